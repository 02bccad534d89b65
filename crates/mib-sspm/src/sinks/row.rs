//! What an sspmSinkEntry asks for.

use std::time::Duration;

use disman::{AddressColumns, DECLARED_OWNER, Host, is_link_local};
use ipnet::IpNet;
use measure::stream::{SinkOptions, SinkPlan};
use measure::{Address, Failure, TargetPolicy};
use mib::objects::*;
use mib::{Readiness, Refusal, Row};
use outages::{Kind, Settings, Subject};

use crate::alarm::SINK_LOSS;
use crate::columns::{duration, instance, refuse, text};
use crate::interface::InterfaceColumns;
use crate::kind;
use crate::listing::Listing;

pub(super) const SENDER: AddressColumns = AddressColumns {
    kind: SSPM_SINK_SOURCE_ADDRESS_TYPE,
    address: SSPM_SINK_SOURCE_ADDRESS,
};
pub(super) const INTERFACE: InterfaceColumns = InterfaceColumns {
    name: PROBE_SINK_CTL_INTERFACE,
    if_index: None,
    addresses: &[SENDER],
};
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
            zone: text(row, INTERFACE.name).unwrap_or_else(|| INTERFACE.index(row).to_string()),
        })
    }
}

/// Gives a sink's columns their starting values, and checks them. One that is about to start must
/// also be allowed to answer its sender.
pub fn complete(
    row: &mut Row,
    will_start: bool,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    row.start_at(SENDER.kind, inet_address_type::UNKNOWN);
    row.start_at(SSPM_SINK_EXPECTED_RATE, 0);
    row.start_at(SSPM_SINK_ENABLE, true);
    row.start_at(SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM, 0);
    row.start_at(SSPM_SINK_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
    let kind = row.get(SSPM_SINK_TYPE);
    if ![0, kind::STAMP, kind::STAMP_ONE_WAY].contains(&kind) {
        return Err(refuse(SSPM_SINK_TYPE, "must be one of the two STAMP types"));
    }
    SINK_LOSS.review(row)?;
    INTERFACE.take_zone_names(row)?;
    let sender = match SENDER.normalize(row)? {
        Err(lacking) => return Ok(Readiness::Lacks(lacking)),
        Ok(Host::Name(_)) => return Err(SENDER.refuse("must be an address, not a name")),
        Ok(Host::Address(sender)) => sender,
    };
    let has_zone = sender.zone != 0 || text(row, INTERFACE.name).is_some();
    if has_zone && !is_link_local(sender.ip) {
        let refusal = SENDER.refuse("can have a zone only if it is link-local IPv6");
        return Err(refusal.blame(INTERFACE.name.object));
    }
    let prefix_len = row.get(PROBE_SINK_CTL_PREFIX_LENGTH);
    if sender.canonical().ip.is_ipv4() && (33..ONE_HOST).contains(&prefix_len) {
        let complaint = "must be 32 at most for IPv4";
        return Err(refuse(PROBE_SINK_CTL_PREFIX_LENGTH, complaint));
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
        return Err(SENDER.refuse(&format!("cannot be answered: {failure}")));
    }
    Ok(Readiness::Ready)
}

/// `None` unless the sink is to take packets.
pub(super) fn plan(row: &Row) -> Option<(SinkPlan, SinkOptions)> {
    if !row.is_active() || !row.get(SSPM_SINK_ENABLE) {
        return None;
    }
    let expected_period = duration(row, SSPM_SINK_EXPECTED_RATE);
    let plan = SinkPlan {
        sender: sender(row)?,
        reflects: row.get(SSPM_SINK_TYPE) == kind::STAMP,
        expected_period: (!expected_period.is_zero()).then_some(expected_period),
        first_sequence: row.get(SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM),
        interval: Duration::from_secs(row.get(PROBE_SINK_CTL_INTERVAL).into()),
    };
    let mut options = SinkOptions::default();
    options.port = row.get(PROBE_SINK_CTL_PORT) as u16;
    options.prefix_len = network(row)?.prefix_len();
    options.interface = text(row, INTERFACE.name);
    Some((plan, options))
}

/// `None` unless the sink is a standing test.
pub(super) fn listing(row: &Row) -> Option<Listing> {
    if !row.is_active() || !row.get(SSPM_SINK_ENABLE) || row.is_leased() {
        return None;
    }
    let target = source_text(row);
    let owner = if row.is_declared() {
        DECLARED_OWNER
    } else {
        ""
    };
    Some(Listing {
        subject: Subject {
            kind: Kind::Sink,
            instance: instance(row),
            owner: owner.to_owned(),
            name: text(row, PROBE_SINK_CTL_NAME).unwrap_or_else(|| target.clone()),
            group: row.get(PROBE_SINK_CTL_GROUP),
            target,
        },
        settings: Settings {
            down_after: row.get(PROBE_SINK_CTL_DOWN_AFTER),
            notifies: row.get(PROBE_SINK_CTL_NOTIFY),
            trace: None,
        },
        is_measuring: true,
    })
}

/// The sender or its network, as an operator would write it.
pub(crate) fn source_text(row: &Row) -> String {
    match network(row) {
        Some(network) if is_network(row) => network.to_string(),
        _ => INTERFACE.address_text(row),
    }
}

fn sender(row: &Row) -> Option<Address> {
    Some(SENDER.read(row)?.address()?.canonical())
}

fn network(row: &Row) -> Option<IpNet> {
    let ip = sender(row)?.ip;
    let network = IpNet::new(ip, row.get(PROBE_SINK_CTL_PREFIX_LENGTH) as u8);
    Some(network.map_or(ip.into(), |network| network.trunc()))
}

fn is_network(row: &Row) -> bool {
    network(row).is_some_and(|network| network.prefix_len() < network.max_prefix_len())
}
