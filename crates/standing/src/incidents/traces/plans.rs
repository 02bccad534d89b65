//! The probes of a test's traces.

use std::num::NonZeroU8;
use std::time::Duration;

use measure::model::Flow;
use measure::{Hops, Kind, Method, ProbePlan};

pub(crate) const MAX_TTL: u8 = 30;
/// A trace gives up after so many in a row.
pub(crate) const SILENT_HOPS: u8 = 3;
const PROBES_PER_HOP: u8 = 2;

/// The trace for a test that sends such probes. It has their protocol, size and way out, so that
/// firewalls and narrow links treat the two alike.
pub(crate) fn trace_for(mut probes: ProbePlan) -> ProbePlan {
    // The ping's own datagrams may have the ports of its first flow. An echo request has the
    // label that the kernel gives it, unless the test has said which.
    let mut flow = probes.flow.unwrap_or_else(|| probes.numbered_flow(0));
    if probes.method == Method::IcmpEcho && probes.flow.is_none() {
        flow.label = None;
    }
    if probes.method == Method::IcmpEcho || probes.flows > 0 {
        probes.take_flow(flow);
    }
    probes.flows = 0;
    probes.method = match probes.method {
        Method::IcmpEcho => Method::IcmpFlow { flow: 0 },
        Method::UdpEcho { port } | Method::SnmpQuery { port } => Method::UdpFlow { flow: 0, port },
        Method::TcpConnect { port } => Method::TcpFlow { flow: 0, port },
        Method::IcmpFlow { .. } | Method::UdpFlow { .. } | Method::TcpFlow { .. } => probes.method,
    };
    probes.kind = Kind::Trace(Hops {
        first_ttl: 1,
        last_ttl: MAX_TTL,
        probes_per_hop: PROBES_PER_HOP,
        max_failures: NonZeroU8::new(SILENT_HOPS * PROBES_PER_HOP),
        discover_mtu: false,
    });
    probes.timeout = Duration::from_secs(1);
    probes.repeat = None;
    probes
}

/// The trace of one among several flows. It asks each hop once, as there are many to trace.
pub(super) fn of_flow(mut trace: ProbePlan, flow: Flow) -> ProbePlan {
    trace.take_flow(flow);
    if let Kind::Trace(hops) = &mut trace.kind {
        hops.probes_per_hop = 1;
        hops.max_failures = NonZeroU8::new(SILENT_HOPS);
    }
    trace
}

/// Asks one hop of `trace`, in the background. The engine asks a silent hop twice.
pub(crate) fn one_hop(trace: &ProbePlan, ttl: u8) -> ProbePlan {
    let mut plan = trace.clone();
    plan.is_background = true;
    plan.kind = Kind::Trace(Hops {
        first_ttl: ttl,
        last_ttl: ttl,
        probes_per_hop: 1,
        max_failures: None,
        discover_mtu: false,
    });
    plan
}
