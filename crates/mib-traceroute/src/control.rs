//! What a traceRouteCtlEntry asks for.

use std::time::Duration;

use disman::{Egress, refuse_misc_options};
use measure::{Hops, Kind, Method, ProbePlan};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Proposal, Refusal, Row};

pub(crate) const KIND: TestKind = TestKind::Trace;
pub(crate) const EGRESS: Egress = Egress::of(KIND);

/// Casts are safe by the ranges in `mibs/`.
pub(crate) fn plan(row: &Row) -> Option<ProbePlan> {
    let mut plan = EGRESS.plan(row, method(row)?, Kind::Trace(hops(row)))?;
    plan.via.bypass_routes = row.get(TRACE_ROUTE_CTL_BY_PASS_ROUTE_TABLE);
    plan.via.tos = row.get(TRACE_ROUTE_CTL_DS_FIELD) as u8;
    plan.size = row.get(TRACE_ROUTE_CTL_DATA_SIZE) as u16;
    plan.dont_fragment = row.get(TRACE_ROUTE_CTL_DONT_FRAGMENT);
    plan.timeout = disman::timeout(row, TRACE_ROUTE_CTL_TIME_OUT, PROBE_TRACE_CTL_TIME_OUT_MS);
    let longest_wait = Duration::from_millis(row.get(PROBE_TRACE_CTL_LONGEST_WAIT_MS).into());
    plan.longest_wait = Some(longest_wait).filter(|wait| *wait > plan.timeout);
    plan.flows = row.get(PROBE_TRACE_CTL_FLOWS) as u16;
    plan.repeat = KIND.columns().period_of(row);
    Some(plan)
}

pub(crate) fn review(proposal: &Proposal<'_>) -> Result<(), Refusal> {
    refuse_misc_options(&proposal.row, TRACE_ROUTE_CTL_MISC_OPTIONS)?;
    let hops = hops(&proposal.row);
    match method(&proposal.row) {
        None => Err(TRACE_ROUTE_CTL_TYPE.refuse_value("is none of the three methods")),
        Some(_) if !proposal.will_be_active => Ok(()),
        Some(_) if hops.first_ttl > hops.last_ttl => Err(Refusal::inconsistent(
            "the initial TTL is above the maximum",
        )
        .blame(TRACE_ROUTE_CTL_INITIAL_TTL.object)
        .blame(TRACE_ROUTE_CTL_MAX_TTL.object)),
        Some(Method::TcpFlow { .. }) if hops.discover_mtu => Err(Refusal::inconsistent(
            "a SYN is too small to discover an MTU",
        )
        .blame(PROBE_TRACE_CTL_DISCOVER_MTU.object)
        .blame(TRACE_ROUTE_CTL_TYPE.object)),
        Some(_) => Ok(()),
    }
}

fn method(row: &Row) -> Option<Method> {
    let flow = row.get(PROBE_TRACE_CTL_FLOW) as u16;
    let port = row.get(TRACE_ROUTE_CTL_PORT) as u16;
    match &row.get(TRACE_ROUTE_CTL_TYPE)[..] {
        TRACE_ROUTE_USING_UDP_PROBES => Some(Method::UdpFlow { flow, port }),
        PROBE_TRACE_USING_ICMP_ECHO => Some(Method::IcmpFlow { flow }),
        PROBE_TRACE_USING_TCP_SYN => Some(Method::TcpFlow { flow, port }),
        _ => None,
    }
}

pub(crate) fn hops(row: &Row) -> Hops {
    Hops {
        first_ttl: row.get(TRACE_ROUTE_CTL_INITIAL_TTL) as u8,
        last_ttl: row.get(TRACE_ROUTE_CTL_MAX_TTL) as u8,
        probes_per_hop: row.get(TRACE_ROUTE_CTL_PROBES_PER_HOP) as u8,
        max_failures: disman::max_failures(row, TRACE_ROUTE_CTL_MAX_FAILURES),
        discover_mtu: row.get(PROBE_TRACE_CTL_DISCOVER_MTU),
    }
}
