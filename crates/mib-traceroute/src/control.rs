//! What a traceRouteCtlEntry asks for.

use disman::{AddressColumns, Control, Extension, refuse_misc_options};
use measure::{Hops, Kind, Method, Plan};
use mib::objects::*;
use mib::{Object, Proposal, Refusal, Row, Status};

pub(crate) const CONTROL: Control = Control {
    max_concurrent: TRACE_ROUTE_MAX_CONCURRENT_REQUESTS,
    target: AddressColumns {
        kind: TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
        address: TRACE_ROUTE_CTL_TARGET_ADDRESS,
    },
    source: AddressColumns {
        kind: TRACE_ROUTE_CTL_SOURCE_ADDRESS_TYPE,
        address: TRACE_ROUTE_CTL_SOURCE_ADDRESS,
    },
    if_index: TRACE_ROUTE_CTL_IF_INDEX,
    bypass_routes: TRACE_ROUTE_CTL_BY_PASS_ROUTE_TABLE,
    ds_field: TRACE_ROUTE_CTL_DS_FIELD,
    data_size: TRACE_ROUTE_CTL_DATA_SIZE,
    timeout: TRACE_ROUTE_CTL_TIME_OUT,
    frequency: TRACE_ROUTE_CTL_FREQUENCY,
    admin_status: TRACE_ROUTE_CTL_ADMIN_STATUS,
};

pub(crate) const EXTENSION: Extension = Extension {
    control: CONTROL,
    kind: outages::Kind::Traceroute,
    owner: PROBE_TRACE_CTL_OWNER,
    name: PROBE_TRACE_CTL_NAME,
    target: PROBE_TRACE_CTL_TARGET,
    group: PROBE_TRACE_CTL_GROUP,
    family: PROBE_TRACE_CTL_FAMILY,
    timeout_millis: PROBE_TRACE_CTL_TIME_OUT_MS,
    interface: PROBE_TRACE_CTL_INTERFACE,
};

/// The columns that have no effect on what is sent.
pub(crate) const FREE_COLUMNS: &[&Object] = &[
    TRACE_ROUTE_CTL_DESCR.object,
    TRACE_ROUTE_CTL_MAX_ROWS.object,
    TRACE_ROUTE_CTL_TRAP_GENERATION.object,
    TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES.object,
    PROBE_TRACE_CTL_GROUP.object,
];

pub(crate) fn plan(row: &Row) -> Option<Plan> {
    let mut plan = CONTROL.plan(row, method(row)?, Kind::Trace(hops(row)))?;
    plan.dont_fragment = row.get(TRACE_ROUTE_CTL_DONT_FRAGMENT);
    Some(EXTENSION.plan(row, plan))
}

pub(crate) fn review(proposal: &Proposal<'_>) -> Result<(), Refusal> {
    refuse_misc_options(&proposal.row, TRACE_ROUTE_CTL_MISC_OPTIONS)?;
    let hops = hops(&proposal.row);
    match method(&proposal.row) {
        None => Err(Refusal::new(
            Status::WRONG_VALUE,
            "traceRouteCtlType is none of the three methods",
        )
        .blame(TRACE_ROUTE_CTL_TYPE.object)),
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
