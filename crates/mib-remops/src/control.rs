//! What the rows of the two control tables ask for.

use std::time::Duration;

use disman::{AddressColumns, Host, address_octets, refuse_misc_options, review_ends};
use measure::{Address, Hops, Interface, Kind, Method, ProbePlan, Target, Via};
use mib::objects::remops_host_address_type::{DNS_NAME, IPV4, IPV6};
use mib::objects::remops_trace_route_ctl_type::{BYPASS_ROUTE_TABLE, NO_DNS_LOOKUP};
use mib::objects::*;
use mib::{Bits, Column, Notification, Proposal, Refusal, Row};

/// How the ping table and the traceroute table differ.
pub(crate) struct Control {
    pub max_concurrent: Column<u32>,
    pub purge_time: Column<u32>,
    pub notification: &'static Notification,
    pub plan: fn(&Row) -> Option<ProbePlan>,
    pub names_hops: fn(&Row) -> bool,
    target: AddressColumns,
    options: Column<Bits>,
}

pub(crate) const PING: Control = Control {
    max_concurrent: REMOPS_PING_MAX_CONCURRENT_REQUESTS,
    purge_time: REMOPS_PING_PURGE_TIME,
    notification: REMOPS_PING_NOTIFICATION,
    plan: plan_ping,
    names_hops: |_| false,
    target: AddressColumns {
        kind: REMOPS_PING_HOST_ADDRESS_TYPE,
        address: REMOPS_PING_HOST_ADDRESS,
    },
    options: REMOPS_PING_CTL_TYPE,
};

pub(crate) const TRACE: Control = Control {
    max_concurrent: REMOPS_TRACE_ROUTE_MAX_CONCURRENT_REQUESTS,
    purge_time: REMOPS_TRACE_ROUTE_PURGE_TIME,
    notification: REMOPS_TRACE_ROUTE_HOP_NOTIFICATION,
    plan: plan_trace,
    names_hops: |row| !row.get(REMOPS_TRACE_ROUTE_CTL_TYPE).contains(NO_DNS_LOOKUP),
    target: AddressColumns {
        kind: REMOPS_TRACE_ROUTE_HOST_ADDRESS_TYPE,
        address: REMOPS_TRACE_ROUTE_HOST_ADDRESS,
    },
    options: REMOPS_TRACE_ROUTE_CTL_TYPE,
};

const SOURCE: AddressColumns = AddressColumns {
    kind: REMOPS_TRACE_ROUTE_SOURCE_ADDRESS_TYPE,
    address: REMOPS_TRACE_ROUTE_SOURCE_ADDRESS,
};

impl Control {
    /// The target is in the index.
    pub(crate) fn target(&self, row: &Row) -> Option<Target> {
        host(self.target, row).map(Host::into_target)
    }

    /// It is the same bit in both tables.
    pub(crate) fn notifies(&self, row: &Row) -> bool {
        row.get(self.options)
            .contains(remops_ping_ctl_type::ENABLE_NOTIFICATIONS)
    }
}

pub(crate) fn review_trace(proposal: &mut Proposal<'_>) -> Result<(), Refusal> {
    let row = &mut proposal.row;
    refuse_misc_options(row, REMOPS_TRACE_ROUTE_MISC_OPTIONS)?;
    let source = source(row);
    if source.is_some() {
        row.set(SOURCE.address, address_octets(source));
    }
    // While the row is being built, the type and the address may come in separate SETs.
    if !proposal.will_be_active {
        return Ok(());
    }
    if source.is_none() && (!row.get(SOURCE.address).is_empty() || row.get(SOURCE.kind) == DNS_NAME)
    {
        return Err(SOURCE.refuse("must be an IPv4 or IPv6 address of its type"));
    }
    let ends = TRACE
        .target(row)
        .map_or(Ok(()), |target| review_ends(&target, source, 0));
    ends.map_err(|refusal| refusal.blame(SOURCE.address.object))
}

fn plan_ping(row: &Row) -> Option<ProbePlan> {
    let count = row.get(REMOPS_PING_PROBE_COUNT) as u8;
    let mut plan = ProbePlan::new(PING.target(row)?, Method::IcmpEcho, Kind::Ping { count });
    plan.size = row.get(REMOPS_PING_PACKET_SIZE) as u16;
    plan.timeout = Duration::from_secs(row.get(REMOPS_PING_TIME_OUT).into());
    Some(plan)
}

fn plan_trace(row: &Row) -> Option<ProbePlan> {
    let port = row.get(REMOPS_TRACE_ROUTE_PORT) as u16;
    let method = Method::UdpFlow { flow: 0, port };
    let hops = Hops {
        first_ttl: 1,
        last_ttl: row.get(REMOPS_TRACE_ROUTE_MAX_TTL) as u8,
        probes_per_hop: row.get(REMOPS_TRACE_ROUTE_PROBES_PER_HOP) as u8,
        max_failures: disman::max_failures(row, REMOPS_TRACE_ROUTE_MAX_FAILURES),
        discover_mtu: false,
    };
    let mut plan = ProbePlan::new(TRACE.target(row)?, method, Kind::Trace(hops));
    let interface = row.get(REMOPS_TRACE_ROUTE_INTERFACE_NAME);
    let options = row.get(REMOPS_TRACE_ROUTE_CTL_TYPE);
    plan.via = Via {
        source: source(row),
        interface: (!interface.is_empty()).then_some(Interface::Name(interface)),
        bypass_routes: options.contains(BYPASS_ROUTE_TABLE),
        tos: row.get(REMOPS_TRACE_ROUTE_TOS) as u8,
    };
    plan.size = row.get(REMOPS_TRACE_ROUTE_PACKET_SIZE) as u16;
    plan.timeout = Duration::from_secs(row.get(REMOPS_TRACE_ROUTE_TIME_OUT).into());
    Some(plan)
}

fn source(row: &Row) -> Option<Address> {
    host(SOURCE, row)?.address()
}

/// The draft numbers its address types differently from RFC 4001.
fn host(columns: AddressColumns, row: &Row) -> Option<Host> {
    let kind = match row.get(columns.kind) {
        DNS_NAME => inet_address_type::DNS,
        IPV4 => inet_address_type::IPV4,
        IPV6 => inet_address_type::IPV6,
        _ => return None,
    };
    Host::read(kind, &row.get(columns.address))
}
