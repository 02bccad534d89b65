//! What to measure.

use std::time::Duration;

use crate::host::interface::Interface;
use crate::model::address::{Address, Target};

/// A test, and how it repeats.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub target: Target,
    pub via: Via,
    pub method: Method,
    pub kind: Kind,
    /// Octets after the transport header. A method that cannot send this many sends the closest.
    pub size: u16,
    /// Repeated to make up the data. Empty means zeros.
    pub fill: Vec<u8>,
    pub dont_fragment: bool,
    pub timeout: Duration,
    /// The pause between the end of one test and the start of the next.
    pub repeat: Option<Duration>,
}

/// How probes leave the host.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Via {
    pub source: Option<Address>,
    pub interface: Option<Interface>,
    /// Use no gateway.
    pub bypass_routes: bool,
    pub tos: u8,
}

/// What one probe is. The `*Flow` methods keep all probes in the numbered flow, so that routers
/// with equal-cost paths send them the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    IcmpEcho,
    UdpEcho { port: u16 },
    SnmpQuery { port: u16 },
    TcpConnect { port: u16 },
    IcmpFlow { flow: u16 },
    UdpFlow { flow: u16, port: u16 },
    TcpFlow { flow: u16, port: u16 },
}

impl Method {
    pub(crate) fn flow(self) -> Option<u16> {
        match self {
            Self::IcmpFlow { flow } | Self::UdpFlow { flow, .. } | Self::TcpFlow { flow, .. } => {
                Some(flow)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ping { count: u8 },
    Trace(Hops),
}

/// The extent of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hops {
    pub first_ttl: u8,
    pub last_ttl: u8,
    pub probes_per_hop: u8,
    /// Give up after this many time-outs in a row.
    pub max_failures: Option<std::num::NonZeroU8>,
    pub discover_mtu: bool,
}

/// When a plan's first test runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// At once. It fails if its client has no free slot.
    Now,
    /// After this long, and once there is a slot, like a repeat.
    After(Duration),
}
