//! What a stream sends, and what a sink takes. Settings that most leave alone are in `options`.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use url::Url;

use crate::model::address::{Address, Target};

/// A test that repeats on a schedule, whether or not the last one has been answered.
#[derive(Clone)]
pub struct StreamPlan {
    /// Where packets and requests go. For HTTP too, whatever host the URL names.
    pub target: Target,
    /// What is sent each time.
    pub test: Test,
    /// It holds for every kind of test.
    pub header: Header,
    /// An answer that takes longer is late, and its packet lost.
    pub timeout: Duration,
    /// The mean time between packets.
    pub period: Duration,
    /// Whether the gaps are exponential. Otherwise they are even.
    pub is_poisson: bool,
    /// The number of the first packet. Numbers wrap.
    pub first_sequence: u32,
    /// How much time each [`Interval`](super::Interval) covers.
    pub interval: Duration,
    /// Whether the reflector is known to number its replies itself.
    pub has_stateful_reflector: bool,
    /// Whether it waits for [`Running::pause`](super::Running::pause) before it sends.
    pub is_paused: bool,
}

/// What one turn of a stream is.
#[derive(Clone)]
pub enum Test {
    /// An ICMP or ICMPv6 echo request.
    Echo(Payload),
    /// A STAMP packet, which is also one of TWAMP's.
    Stamp {
        /// Its size and fill.
        payload: Payload,
        /// The reflector's UDP port, or the TCP port of a TWAMP server.
        port: u16,
        /// Whether no answer is expected.
        is_one_way: bool,
    },
    /// An exchange with a server.
    Request(Request),
}

/// The size and the contents of a test packet.
#[derive(Clone)]
pub struct Payload {
    /// Of the IP payload.
    pub size: u16,
    /// What follows the test's own header.
    pub fill: Fill,
    /// For an 802.1Q tag.
    pub tag: Option<u16>,
}

/// The padding of a test packet.
#[derive(Clone)]
pub enum Fill {
    /// Different in each packet, so that no link can compress it.
    Random,
    /// Repeated as often as needed. Empty means zeros.
    Pattern(Arc<[u8]>),
}

/// An exchange with a server. No text in it may hold a control character.
#[derive(Clone)]
pub enum Request {
    /// A TCP handshake.
    Connect {
        /// The server's.
        port: u16,
    },
    /// One DNS query.
    Dns {
        /// A name, or an address whose name is wanted.
        name: String,
    },
    /// A GET, as far as the response's header.
    Http {
        /// Gives the scheme, the port, the path and the name of the site.
        url: Url,
        /// For Basic authentication.
        login: Option<Login>,
    },
    /// An SMTP dialogue, as far as RCPT.
    Smtp {
        /// A mailbox, without angle brackets.
        recipient: String,
        /// For AUTH PLAIN or LOGIN.
        login: Option<Login>,
    },
    /// An NNTP dialogue, as far as GROUP.
    Nntp {
        /// The newsgroup.
        group: String,
        /// For AUTHINFO.
        login: Option<Login>,
    },
}

/// It has no `Debug`, so that it cannot reach a log.
#[derive(Clone)]
pub struct Login {
    /// For HTTP it cannot hold a colon.
    pub user: String,
    /// It travels in clear text, except over TLS.
    pub password: String,
}

/// What goes in the IP header.
#[derive(Clone)]
pub struct Header {
    /// 0 leaves the choice to the kernel. The stream follows the name that this index has at first.
    pub interface: u32,
    /// IPv4's TOS octet, or IPv6's traffic class.
    pub tos: u8,
    /// IPv6 calls it the hop limit.
    pub ttl: u8,
    /// If not 0, a name is resolved to IPv6.
    pub flow_label: u32,
    /// Whether a packet that is too big for the path is lost.
    pub dont_fragment: bool,
    /// A loose source route, of the destination's family.
    pub route: Vec<IpAddr>,
}

impl Default for Header {
    fn default() -> Self {
        Self {
            interface: 0,
            tos: 0,
            ttl: 64,
            flow_label: 0,
            dont_fragment: false,
            route: Vec::new(),
        }
    }
}

/// Whose STAMP packets are counted.
#[derive(Clone, Copy)]
pub struct SinkPlan {
    /// One sender, or an address in a network of them.
    pub sender: Address,
    /// Whether each packet is answered.
    pub reflects: bool,
    /// If it is known, silence is loss.
    pub expected_period: Option<Duration>,
    /// The number that a session should begin with.
    pub first_sequence: u32,
    /// How much time each [`Interval`](super::Interval) covers.
    pub interval: Duration,
}
