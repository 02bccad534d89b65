//! What a pingCtlEntry asks for.

use disman::Egress;
use measure::{Kind, Method, ProbePlan};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Proposal, Refusal, Row};

pub(crate) const KIND: TestKind = TestKind::Ping;
pub(crate) const EGRESS: Egress = Egress::of(KIND);

const ECHO_PORT: u16 = 7;
const SNMP_PORT: u16 = 161;

/// Casts are safe by the ranges in `mibs/`.
pub(crate) fn plan(row: &Row) -> Option<ProbePlan> {
    let count = row.get(PING_CTL_PROBE_COUNT) as u8;
    let mut plan = EGRESS.plan(row, method(row)?, Kind::Ping { count })?;
    plan.via.bypass_routes = row.get(PING_CTL_BY_PASS_ROUTE_TABLE);
    plan.via.tos = row.get(PING_CTL_DS_FIELD) as u8;
    plan.size = row.get(PING_CTL_DATA_SIZE) as u16;
    plan.fill = row.get(PING_CTL_DATA_FILL);
    plan.dont_fragment = row.get(PROBE_PING_CTL_DONT_FRAGMENT);
    plan.timeout = disman::timeout(row, PING_CTL_TIME_OUT, PROBE_PING_CTL_TIME_OUT_MS);
    plan.flows = row.get(PROBE_PING_CTL_FLOWS) as u16;
    // A connection could not have a flow's ports while another test or a trace has them.
    if let (Method::TcpConnect { port }, 1..) = (plan.method, plan.flows) {
        plan.method = Method::TcpFlow { flow: 0, port };
    }
    plan.repeat = KIND.columns().period_of(row);
    Some(plan)
}

pub(crate) fn review(proposal: &Proposal<'_>) -> Result<(), Refusal> {
    let row = &proposal.row;
    let (reason, column) = match method(row) {
        None => return Err(PING_CTL_TYPE.refuse_value("is none of the four methods")),
        Some(_) if !proposal.will_be_active => return Ok(()),
        Some(Method::IcmpEcho) if row.get(PROBE_PING_CTL_PORT) != 0 => {
            ("ICMP has no port", PROBE_PING_CTL_PORT.object)
        }
        Some(Method::IcmpEcho) if row.get(PROBE_PING_CTL_FLOWS) != 0 => {
            let reason = "flows differ in their ports, so they need UDP or TCP";
            (reason, PROBE_PING_CTL_FLOWS.object)
        }
        Some(Method::TcpConnect { .. }) if row.get(PROBE_PING_CTL_DONT_FRAGMENT) => {
            let reason = "a SYN is too small to be fragmented";
            (reason, PROBE_PING_CTL_DONT_FRAGMENT.object)
        }
        Some(_) => return Ok(()),
    };
    let refusal = Refusal::inconsistent(reason).blame(column);
    Err(refusal.blame(PING_CTL_TYPE.object))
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
