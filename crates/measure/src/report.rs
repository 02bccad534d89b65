//! What a test found.

use std::fmt;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use crate::{Address, Rtt};

/// Names one started plan, with all its repeats. Never used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct JobId(pub(crate) u64);

/// Each test gives `Started`, at least one `Probe`, and `Finished`.
#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    /// With the address of a target that is a name, if that resolved.
    Started {
        resolved: Option<IpAddr>,
    },
    Probe(Outcome),
    Finished(Ending),
    /// A further reply to a probe that had one.
    Duplicate,
    /// A reply to a probe that had failed.
    Late,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A ping has sent all that it could.
    Done,
    /// A trace heard from its target.
    Reached { path_mtu: Option<u32> },
    /// A trace tried every TTL.
    OutOfHops,
    /// A trace met an error, or too many time-outs.
    GaveUp(Failure),
}

/// How one probe ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// In a trace, the probe's TTL.
    pub ttl: u8,
    /// The probe's number within its ping or hop, from 1.
    pub number: u8,
    pub failure: Option<Failure>,
    /// From the probe's departure to its end. `None` if it never left.
    pub elapsed: Option<Rtt>,
    pub from: Option<Address>,
    pub icmp: Option<IcmpError>,
    pub labels: Box<[MplsLabel]>,
    pub at: Instant,
}

impl Outcome {
    pub(crate) fn failed(failure: Failure, elapsed: Option<Duration>, at: Instant) -> Self {
        let elapsed = elapsed.map(Rtt::from);
        Self {
            ttl: 0,
            number: 0,
            failure: Some(failure),
            elapsed,
            from: None,
            icmp: None,
            labels: Box::default(),
            at,
        }
    }

    /// The round trip, if the probe succeeded.
    pub fn rtt(&self) -> Option<Rtt> {
        self.elapsed.filter(|_| self.failure.is_none())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("no answer in time")]
    TimedOut,
    #[error("an ICMP error came back")]
    Rejected,
    #[error("this host has no route to the target")]
    NoRoute,
    #[error("this host's firewall or routes forbid the probe")]
    Prohibited,
    #[error("the probe is too big for the outgoing interface, and may not be fragmented")]
    TooBig,
    #[error("the outgoing interface is down or does not exist")]
    InterfaceDown,
    #[error("the next hop does not answer ARP or neighbour discovery")]
    NoNeighbour,
    #[error("the target's name did not resolve")]
    Unresolved,
    #[error("[targets] in the configuration denies the address")]
    Denied,
    #[error("the target is a broadcast or multicast address")]
    NotUnicast,
    #[error("the target is the unspecified address, or link-local without a zone")]
    NoSuchDestination,
    #[error("the source address is not one of this host's")]
    BadSource,
    #[error("too many tests are running")]
    NoSlot,
    #[error(
        "this method needs CAP_NET_RAW; for ICMP it is enough that net.ipv4.ping_group_range includes our group"
    )]
    Unprivileged,
    #[error("cannot send: {}", nix::errno::Errno::from_raw((*.0).into()).desc())]
    System(u8),
}

impl Failure {
    /// Whether the network failed the probe. Otherwise the test could not be carried out, and
    /// says nothing about the network.
    pub fn is_loss(self) -> bool {
        use Failure::{
            InterfaceDown, NoNeighbour, NoRoute, Prohibited, Rejected, TimedOut, TooBig,
        };
        matches!(
            self,
            TimedOut | Rejected | NoRoute | Prohibited | TooBig | InterfaceDown | NoNeighbour
        )
    }
}

/// An ICMP or ICMPv6 error that quoted a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IcmpError {
    pub kind: IcmpKind,
    pub icmp_type: u8,
    pub code: u8,
    /// The MTU that a `TooBig` names, or 0.
    pub mtu: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IcmpKind {
    TtlExceeded,
    HostUnreachable,
    PortUnreachable,
    OtherUnreachable,
    TooBig,
    /// A parameter problem, or a reassembly that timed out.
    Other,
}

impl fmt::Display for IcmpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match self.kind {
            IcmpKind::TtlExceeded => "TTL exceeded",
            IcmpKind::HostUnreachable => "host unreachable",
            IcmpKind::PortUnreachable => "port unreachable",
            IcmpKind::OtherUnreachable => "destination unreachable",
            IcmpKind::TooBig => &format!("too big for MTU {}", self.mtu),
            IcmpKind::Other => "packet refused",
        };
        write!(
            f,
            "{words} (ICMP type {} code {})",
            self.icmp_type, self.code
        )
    }
}

/// An entry of an MPLS label stack (RFC 3032).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MplsLabel(pub(crate) u32);

impl fmt::Display for MplsLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "L={},E={},S={},T={}",
            self.0 >> 12,
            self.0 >> 9 & 7,
            self.0 >> 8 & 1,
            self.0 & 0xff
        )
    }
}
