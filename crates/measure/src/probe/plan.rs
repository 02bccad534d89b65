//! What to measure.

use std::net::IpAddr;
use std::time::Duration;

use crate::host::interface::Interface;
use crate::host::names::Family;
use crate::model::address::{Address, Target};
use crate::model::flow::{Flow, FlowProtocol, TRACE_DATA, TRACE_MARK};

/// A test, and how it repeats.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProbePlan {
    /// A name is resolved for each test.
    pub target: Target,
    /// Limits the addresses of a target that is a name. Without it, the source's family does.
    pub family: Option<Family>,
    /// What is not left to the routing table.
    pub via: Via,
    /// A ping takes any. A trace needs one of the flow methods.
    pub method: Method,
    /// How many probes make a test, and with which TTLs.
    pub kind: Kind,
    /// Octets after the transport header. A method that cannot send this many sends the closest.
    pub size: u16,
    /// Repeated to make up the data. Empty means zeros.
    pub fill: Vec<u8>,
    /// Neither this host nor a router may fragment a probe.
    pub dont_fragment: bool,
    /// How long each probe waits for its answer, from when it has left.
    pub timeout: Duration,
    /// The pause between the end of one test and the start of the next.
    pub repeat: Option<Duration>,
    /// For a trace of one hop: it waits until other traces have no use for that hop's ICMP errors.
    pub is_background: bool,
    /// How many numbered flows the test has, from its method's on. A ping takes them in turn. With
    /// 0, a trace has one, and a ping of UDP or TCP has a new one for each probe.
    pub flows: u16,
    /// The flow that a trace takes in place of its method's: see [`take_flow`](Self::take_flow).
    pub flow: Option<Flow>,
    /// While its target is not known to be nearer, a trace's probe waits up to this long.
    pub longest_wait: Option<Duration>,
    /// What earlier traces have found. A hop that contradicts them is checked for balancing by packet.
    pub known_hops: Vec<KnownHop>,
}

impl ProbePlan {
    /// One test, of probes without data that wait 3 s and leave as the routing table says.
    pub fn new(target: Target, method: Method, kind: Kind) -> Self {
        Self {
            target,
            family: None,
            via: Via::default(),
            method,
            kind,
            size: 0,
            fill: Vec::new(),
            dont_fragment: false,
            timeout: Duration::from_secs(3),
            repeat: None,
            is_background: false,
            flows: 0,
            flow: None,
            longest_wait: None,
            known_hops: Vec::new(),
        }
    }

    /// Has a trace follow the packets of `flow`, which may belong to a test that is running.
    pub fn take_flow(&mut self, flow: Flow) {
        let port = flow.port;
        self.flow = Some(flow);
        self.method = match flow.protocol {
            FlowProtocol::Icmp => Method::IcmpFlow { flow: 0 },
            FlowProtocol::Udp => Method::UdpFlow { flow: 0, port },
            FlowProtocol::Tcp => Method::TcpFlow { flow: 0, port },
        };
        if flow.protocol == FlowProtocol::Udp {
            self.fill = TRACE_DATA.to_vec();
            self.size = self.size.max(TRACE_MARK.end as u16);
        }
    }

    /// The test's flow with this number, from 0.
    pub fn numbered_flow(&self, number: u16) -> Flow {
        let (protocol, port) = match self.method {
            Method::IcmpEcho | Method::IcmpFlow { .. } => (FlowProtocol::Icmp, 0),
            Method::UdpEcho { port }
            | Method::SnmpQuery { port }
            | Method::UdpFlow { port, .. } => (FlowProtocol::Udp, port),
            Method::TcpConnect { port } | Method::TcpFlow { port, .. } => (FlowProtocol::Tcp, port),
        };
        let first = self.method.flow().unwrap_or(0);
        Flow::numbered(protocol, first.wrapping_add(number), port)
    }

    /// The flow of a probe that has this number for it. `None` leaves the flow to the kernel.
    pub(crate) fn flow_of(&self, number: u16) -> Option<Flow> {
        let is_numbered = self.flows > 0 || self.method.flow().is_some();
        self.flow
            .or_else(|| is_numbered.then(|| self.numbered_flow(number)))
    }

    /// How many probes a test sends in quick succession.
    pub fn burst(&self) -> u32 {
        match self.kind {
            Kind::Ping { count } => count.into(),
            Kind::Trace(hops) => hops.probes_per_hop.into(),
        }
    }
}

/// Somebody who has answered a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KnownHop {
    /// Where the trace went.
    pub destination: IpAddr,
    /// The TTL of the probe.
    pub ttl: u8,
    /// The router's address, or `None` for the target.
    pub router: Option<IpAddr>,
}

impl KnownHop {
    /// A hop without a `router` is the target.
    pub fn new(destination: IpAddr, ttl: u8, router: Option<IpAddr>) -> Self {
        Self {
            destination,
            ttl,
            router,
        }
    }
}

/// How probes leave the host.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Via {
    /// One of this host's addresses. Without it, the kernel chooses.
    pub source: Option<Address>,
    /// Probes leave by it or not at all. It wins over the zones of the target and the source.
    pub interface: Option<Interface>,
    /// Use no gateway.
    pub bypass_routes: bool,
    /// The whole octet: IPv4's type of service, or IPv6's traffic class.
    pub tos: u8,
}

/// What one probe is. The `*Flow` methods keep all probes in the numbered flow, so that routers
/// with equal-cost paths send them the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// An echo request, as ping(8) sends it.
    IcmpEcho,
    /// A datagram that the target sends back (RFC 862).
    UdpEcho {
        /// The target's.
        port: u16,
    },
    /// SNMPv3's discovery request, which needs no secret.
    SnmpQuery {
        /// The target's.
        port: u16,
    },
    /// A connection without data. A reset is an answer too.
    TcpConnect {
        /// The target's.
        port: u16,
    },
    /// Echo requests that all have one identifier and one checksum.
    IcmpFlow {
        /// Below 1024. It sets the identifier.
        flow: u16,
    },
    /// Datagrams, which the target answers with a port unreachable.
    UdpFlow {
        /// Below 1024. It sets the source port.
        flow: u16,
        /// The target's, where nothing should listen.
        port: u16,
    },
    /// SYNs, which the target answers with a SYN-ACK or a reset.
    TcpFlow {
        /// Below 1024. It sets the source port.
        flow: u16,
        /// The target's.
        port: u16,
    },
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

/// Whether a test asks the target alone, or every hop on the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Probes to the target, one at a time.
    Ping {
        /// How many make one test.
        count: u8,
    },
    /// Probes with rising TTLs, until the target answers.
    Trace(Hops),
}

/// The extent of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hops {
    /// Nearer hops are not asked.
    pub first_ttl: u8,
    /// A target that is further away is not reached.
    pub last_ttl: u8,
    /// A hop gets fewer while other traces use up its allowance of ICMP errors.
    pub probes_per_hop: u8,
    /// Give up after this many time-outs in a row.
    pub max_failures: Option<std::num::NonZeroU8>,
    /// Find the path MTU, once the target is reached.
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
