//! What a pingCtlEntry asks for.

use disman::{AddressColumns, Control, Extension};
use measure::{Kind, Method, Plan};
use mib::objects::*;
use mib::{Object, Proposal, Refusal, Row, Status};

const ECHO_PORT: u16 = 7;
const SNMP_PORT: u16 = 161;

pub(crate) const CONTROL: Control = Control {
    max_concurrent: PING_MAX_CONCURRENT_REQUESTS,
    target: AddressColumns {
        kind: PING_CTL_TARGET_ADDRESS_TYPE,
        address: PING_CTL_TARGET_ADDRESS,
    },
    source: AddressColumns {
        kind: PING_CTL_SOURCE_ADDRESS_TYPE,
        address: PING_CTL_SOURCE_ADDRESS,
    },
    if_index: PING_CTL_IF_INDEX,
    bypass_routes: PING_CTL_BY_PASS_ROUTE_TABLE,
    ds_field: PING_CTL_DS_FIELD,
    data_size: PING_CTL_DATA_SIZE,
    timeout: PING_CTL_TIME_OUT,
    frequency: PING_CTL_FREQUENCY,
    admin_status: PING_CTL_ADMIN_STATUS,
};

pub(crate) const EXTENSION: Extension = Extension {
    control: CONTROL,
    kind: outages::Kind::Ping,
    owner: PROBE_PING_CTL_OWNER,
    name: PROBE_PING_CTL_NAME,
    target: PROBE_PING_CTL_TARGET,
    group: PROBE_PING_CTL_GROUP,
    family: PROBE_PING_CTL_FAMILY,
    timeout_millis: PROBE_PING_CTL_TIME_OUT_MS,
    interface: PROBE_PING_CTL_INTERFACE,
};

/// The columns that have no effect on what is sent.
pub(crate) const FREE_COLUMNS: &[&Object] = &[
    PING_CTL_DESCR.object,
    PING_CTL_MAX_ROWS.object,
    PING_CTL_TRAP_GENERATION.object,
    PING_CTL_TRAP_PROBE_FAILURE_FILTER.object,
    PING_CTL_TRAP_TEST_FAILURE_FILTER.object,
    PROBE_PING_CTL_GROUP.object,
    PROBE_PING_CTL_RTT_THRESHOLD_US.object,
    PROBE_PING_CTL_LOSS_THRESHOLD.object,
    PROBE_PING_CTL_DOWN_AFTER.object,
    PROBE_PING_CTL_TRACE_ON_FAILURE.object,
    PROBE_PING_CTL_NOTIFY_OUTAGES.object,
    PROBE_PING_CTL_HISTOGRAM.object,
];

pub(crate) fn plan(row: &Row) -> Option<Plan> {
    let kind = Kind::Ping {
        count: row.get(PING_CTL_PROBE_COUNT) as u8,
    };
    let mut plan = CONTROL.plan(row, method(row)?, kind)?;
    plan.fill = row.get(PING_CTL_DATA_FILL);
    plan.dont_fragment = row.get(PROBE_PING_CTL_DONT_FRAGMENT);
    Some(EXTENSION.plan(row, plan))
}

pub(crate) fn review(proposal: &Proposal<'_>) -> Result<(), Refusal> {
    match method(&proposal.row) {
        None => Err(Refusal::new(
            Status::WRONG_VALUE,
            "pingCtlType is none of the four methods",
        )
        .blame(PING_CTL_TYPE.object)),
        Some(Method::IcmpEcho)
            if proposal.will_be_active && proposal.row.get(PROBE_PING_CTL_PORT) != 0 =>
        {
            Err(Refusal::inconsistent("ICMP has no port")
                .blame(PROBE_PING_CTL_PORT.object)
                .blame(PING_CTL_TYPE.object))
        }
        Some(Method::TcpConnect { .. })
            if proposal.will_be_active && proposal.row.get(PROBE_PING_CTL_DONT_FRAGMENT) =>
        {
            Err(Refusal::inconsistent("a SYN is too small to be fragmented")
                .blame(PROBE_PING_CTL_DONT_FRAGMENT.object)
                .blame(PING_CTL_TYPE.object))
        }
        Some(_) => Ok(()),
    }
}

fn method(row: &Row) -> Option<Method> {
    let port_or = |usual| match row.get(PROBE_PING_CTL_PORT) {
        0 => usual,
        port => port as u16,
    };
    match &row.get(PING_CTL_TYPE)[..] {
        PING_ICMP_ECHO => Some(Method::IcmpEcho),
        PING_UDP_ECHO => Some(Method::UdpEcho {
            port: port_or(ECHO_PORT),
        }),
        PING_SNMP_QUERY => Some(Method::SnmpQuery {
            port: port_or(SNMP_PORT),
        }),
        PING_TCP_CONNECTION_ATTEMPT => Some(Method::TcpConnect {
            port: port_or(ECHO_PORT),
        }),
        _ => None,
    }
}
