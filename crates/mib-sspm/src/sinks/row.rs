//! What an sspmSinkEntry asks for.

use std::time::Duration;

use disman::{Egress, Host, is_link_local};
use ipnet::IpNet;
use measure::stream::ReceiverPlan;
use measure::{Address, Failure, TargetPolicy};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Readiness, Refusal, Row};

use crate::columns::refuse_two_loss_thresholds;
use crate::kind;

/// Its target is the sender.
pub(super) const EGRESS: Egress = Egress::of(TestKind::Sink);
/// The default of probeSinkCtlPrefixLength, which fits either family.
const ONE_HOST: u32 = 128;

/// What no two active sinks may have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SinkKey {
    kind: u32,
    network: IpNet,
    port: u32,
    /// By name where that is known.
    zone: String,
}

impl SinkKey {
    pub(crate) fn of(row: &Row) -> Option<Self> {
        Some(Self {
            kind: row.get(SSPM_SINK_TYPE),
            network: network(row)?,
            port: row.get(PROBE_SINK_CTL_PORT),
            zone: EGRESS
                .interface(row)
                .unwrap_or_else(|| EGRESS.interface_index(row).to_string()),
        })
    }
}

/// Gives a sink's columns their starting values.
pub(crate) fn fill_in(row: &mut Row) {
    row.start_at(EGRESS.target.kind, inet_address_type::UNKNOWN);
    row.start_at(SSPM_SINK_EXPECTED_RATE, 0);
    row.start_at(SSPM_SINK_ENABLE, true);
    row.start_at(SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM, 0);
    row.start_at(SSPM_SINK_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
}

/// Checks a row whose sender is in normal form. A sink that is about to start must also be allowed
/// to answer it.
pub(crate) fn review(
    row: &Row,
    will_start: bool,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    let kind = row.get(SSPM_SINK_TYPE);
    if ![0, kind::STAMP, kind::STAMP_ONE_WAY].contains(&kind) {
        return Err(SSPM_SINK_TYPE.refuse("must be one of the two STAMP types"));
    }
    refuse_two_loss_thresholds(row, TestKind::Sink)?;
    let sender = match EGRESS.target.read(row) {
        None => return Ok(Readiness::Lacks(EGRESS.target.address.object)),
        Some(Host::Name(_)) => return Err(EGRESS.target.refuse("must be an address, not a name")),
        Some(Host::Address(sender)) => sender,
    };
    if sender.zone != 0 && !is_link_local(sender.ip) {
        let complaint = "can have a zone only if it is link-local IPv6; name an interface instead";
        return Err(EGRESS.target.refuse(complaint).tolerate_at_start());
    }
    let prefix_len = row.get(PROBE_SINK_CTL_PREFIX_LENGTH);
    if sender.canonical().ip.is_ipv4() && (33..ONE_HOST).contains(&prefix_len) {
        let complaint = "must be 32 at most for IPv4";
        return Err(PROBE_SINK_CTL_PREFIX_LENGTH.refuse(complaint));
    }
    if kind == 0 {
        return Ok(Readiness::Lacks(SSPM_SINK_TYPE.object));
    }

    // Each sender of a network is judged as its packets come. A sink that only listens sends nothing.
    if will_start
        && !is_network(row)
        && let Err(failure) = policy.check(sender.ip)
        && (failure != Failure::Denied || kind == kind::STAMP)
    {
        let complaint = format!("cannot be answered: {failure}");
        return Err(EGRESS.target.refuse(&complaint));
    }
    Ok(Readiness::Ready)
}

/// `None` unless the sink is to take packets.
pub(super) fn plan(row: &Row) -> Option<ReceiverPlan> {
    if !row.is_active() || !row.get(SSPM_SINK_ENABLE) {
        return None;
    }
    let mut plan = ReceiverPlan::new(sender(row)?);
    plan.reflects = row.get(SSPM_SINK_TYPE) == kind::STAMP;
    plan.expected_period = TestKind::Sink.columns().period_of(row);
    plan.first_sequence = row.get(SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM);
    plan.interval = Duration::from_secs(row.get(PROBE_SINK_CTL_INTERVAL).into());
    plan.port = row.get(PROBE_SINK_CTL_PORT) as u16;
    plan.prefix_len = network(row)?.prefix_len();
    plan.interface = EGRESS.interface(row);
    Some(plan)
}

/// The sender or its network, as an operator would write it.
pub(crate) fn source_text(row: &Row) -> String {
    match network(row) {
        Some(network) if is_network(row) => network.to_string(),
        _ => EGRESS.target_text(row),
    }
}

fn sender(row: &Row) -> Option<Address> {
    Some(EGRESS.target.read(row)?.address()?.canonical())
}

fn network(row: &Row) -> Option<IpNet> {
    let ip = sender(row)?.ip;
    let network = IpNet::new(ip, row.get(PROBE_SINK_CTL_PREFIX_LENGTH) as u8);
    Some(network.map_or(ip.into(), |network| network.trunc()))
}

fn is_network(row: &Row) -> bool {
    network(row).is_some_and(|network| network.prefix_len() < network.max_prefix_len())
}
