//! Flows. Routers with equal paths send all packets of one flow the same way.

use std::net::IpAddr;
use std::ops::Range;

use crate::model::icmp::{IcmpError, IcmpKind};
use crate::model::stats::Rtt;

/// The source ports of the numbered flows. They lie above Linux's ephemeral ports, so that answers
/// meet no other program's socket.
pub(crate) const NUMBERED_PORTS: Range<u16> = 61440..61440 + NUMBERED_FLOWS;
const NUMBERED_FLOWS: u16 = 1024;

/// The data of a trace's datagram that has a running test's ports. The test and its sink know it
/// by this, and do not take it for one of their own.
pub(crate) const TRACE_DATA: &[u8] = b"snmp-probe trace";
/// The part of that data which is never changed, and which a STAMP reflector gives back.
pub(crate) const TRACE_MARK: Range<usize> = 4..12;

/// The protocol of a [`Flow`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlowProtocol {
    /// ICMP or ICMPv6 echo.
    Icmp,
    /// UDP.
    Udp,
    /// TCP.
    Tcp,
}

/// What tells one flow from the others between the same two addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flow {
    /// The protocol above IP.
    pub protocol: FlowProtocol,
    /// Our port, or ICMP's identifier.
    pub source_port: u16,
    /// The target's port, or 0 for ICMP.
    pub port: u16,
    /// IPv6's flow label. `None` leaves it to the kernel.
    pub label: Option<u32>,
}

impl Flow {
    /// The flow with this number, which sets its source port and its label.
    pub fn numbered(protocol: FlowProtocol, number: u16, port: u16) -> Self {
        let number = number % NUMBERED_FLOWS;
        Self {
            protocol,
            source_port: NUMBERED_PORTS.start + number,
            port,
            label: Some(u32::from(number) + 1),
        }
    }
}

/// What became of one probe of a test that has several flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlowProbe {
    /// The number of its flow within the test, from 0.
    pub flow: u16,
    /// The round trip, or `None` if the probe was lost.
    pub rtt: Option<Rtt>,
}

impl FlowProbe {
    /// A probe without an `rtt` was lost.
    pub fn new(flow: u16, rtt: Option<Rtt>) -> Self {
        Self { flow, rtt }
    }
}

/// The counts of one flow, since its test started.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FlowTotals {
    /// The flow, once its source port is known.
    pub flow: Option<Flow>,
    /// The probes whose outcome is known.
    pub sent: u64,
    /// The probes that were answered.
    pub answered: u64,
    /// The sum of their round trips.
    pub rtt_micros: u64,
}

impl FlowTotals {
    /// Counts a probe, which was lost if it has no `rtt`.
    pub fn add(&mut self, rtt: Option<Rtt>) {
        self.sent += 1;
        if let Some(rtt) = rtt {
            self.answered += 1;
            self.rtt_micros = self.rtt_micros.wrapping_add(rtt.micros().into());
        }
    }
}

/// What a trace of one flow has found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlowPath {
    /// Who answered at each TTL from 1 on, up to the last that did.
    pub hops: Vec<Option<IpAddr>>,
    /// Whether the last of them is the target.
    pub is_whole: bool,
}

impl FlowPath {
    /// Notes who answered at `ttl`, unless somebody else has.
    pub fn add(&mut self, ttl: u8, address: IpAddr) {
        let Some(position) = usize::from(ttl).checked_sub(1) else {
            return;
        };
        if self.hops.len() <= position {
            self.hops.resize(position + 1, None);
        }
        self.hops[position].get_or_insert(address);
    }
}

/// Whether `data` is that of a trace's datagram, or an echo of one.
pub(crate) fn is_trace_data(data: &[u8]) -> bool {
    data.get(TRACE_MARK) == Some(&TRACE_DATA[TRACE_MARK])
}

/// Whether an error that quotes this data of a datagram may have been drawn by a trace. A router
/// need not quote any data (RFC 792).
pub(crate) fn may_be_about_trace(error: IcmpError, quote: &[u8]) -> bool {
    let says_too_little = quote.len() < TRACE_MARK.end;
    is_trace_data(quote) || (says_too_little && error.kind == IcmpKind::TtlExceeded)
}
