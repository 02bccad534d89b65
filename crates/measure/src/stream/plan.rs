//! What a stream sends, and what a sink takes.

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use url::Url;

use super::stamp;
use crate::host::names::Family;
use crate::model::address::{Address, Target};

/// A test that repeats on a schedule, whether or not the last one has been answered.
#[derive(Clone)]
#[non_exhaustive]
pub struct SenderPlan {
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
    /// One of this host's addresses. Without it the kernel chooses.
    pub source: Option<Address>,
    /// The UDP port of STAMP packets. With 0 the kernel chooses.
    pub source_port: u16,
    /// How many flows a stream of STAMP packets takes in turn, or 0. Each has the next source port
    /// and the next flow label.
    pub flows: u16,
    /// The name of the interface to leave by, which wins over indexes and zones.
    pub interface: Option<String>,
    /// Which addresses of a name are used.
    pub family: Option<Family>,
    /// The session identifier of RFC 8972, or 0.
    pub session_id: u16,
    /// Whether STAMP packets need a session, which TWAMP-Control sets up (RFC 5357).
    pub has_control_session: bool,
    /// Whether [`Results::histogram`](super::Results::histogram) is kept.
    pub has_histogram: bool,
    /// The options of a test that is a [`Request`].
    pub request: RequestOptions,
}

impl SenderPlan {
    /// A test each second that waits 3 s for its answer, with figures for every 10 s.
    pub fn new(target: Target, test: Test) -> Self {
        Self {
            target,
            test,
            header: Header::default(),
            timeout: Duration::from_secs(3),
            period: Duration::from_secs(1),
            is_poisson: false,
            first_sequence: 0,
            interval: Duration::from_secs(10),
            has_stateful_reflector: false,
            is_paused: false,
            source: None,
            source_port: 0,
            flows: 0,
            interface: None,
            family: None,
            session_id: 0,
            has_control_session: false,
            has_histogram: false,
            request: RequestOptions::default(),
        }
    }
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

impl Test {
    /// `None` for a request.
    pub(super) fn payload(&self) -> Option<&Payload> {
        match self {
            Self::Echo(payload) | Self::Stamp { payload, .. } => Some(payload),
            Self::Request(_) => None,
        }
    }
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

/// More about a [`Request`]. Each protocol reads only its own.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct RequestOptions {
    /// The port that DNS, SMTP and NNTP use in place of the well-known one.
    pub port: Option<u16>,
    /// The only HTTP status that passes. Without it, any below 400 does.
    pub expect_status: Option<u16>,
    /// Which certificates pass.
    pub trust: Trust,
    /// A [`record_type`](super::record_type). The default is A for a name, and PTR for an address.
    pub record_type: Option<u16>,
    /// The data that one of the records must have.
    pub expect_answer: Option<String>,
    /// Whether SMTP must use STARTTLS.
    pub needs_starttls: bool,
    /// Whether `trust` also holds for TLS that SMTP takes up only in order to log in.
    pub always_verifies: bool,
}

/// Who vouches for a server's certificate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Trust {
    /// The authorities that this host trusts.
    #[default]
    Host,
    /// The certificates in this PEM file, and no others.
    File(PathBuf),
    /// Nobody: any certificate passes.
    Anyone,
}

/// A user and a password. It has no `Debug`, so that it cannot reach a log.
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
#[derive(Clone)]
#[non_exhaustive]
pub struct ReceiverPlan {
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
    /// The UDP port to listen on.
    pub port: u16,
    /// If it is shorter than the sender's address, that stands for a network.
    pub prefix_len: u8,
    /// The name of the link or the VRF that packets must come in by.
    pub interface: Option<String>,
}

impl ReceiverPlan {
    /// Counts one sender on the STAMP port without answering it, with figures for every 10 s.
    pub fn new(sender: Address) -> Self {
        Self {
            sender,
            reflects: false,
            expected_period: None,
            first_sequence: 0,
            interval: Duration::from_secs(10),
            port: stamp::PORT,
            prefix_len: u8::MAX,
            interface: None,
        }
    }
}
