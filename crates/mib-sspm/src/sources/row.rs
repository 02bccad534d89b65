//! What an sspmSourceControlEntry asks for, and whether that can be done with its profile.

use std::net::IpAddr;
use std::time::Duration;

use disman::{AddressColumns, Host, family_of, is_link_local, review_ends};
use measure::stream::{Header, Request, StreamOptions, StreamPlan, Test};
use measure::{Address, Family, Interface, Method, Target, TargetPolicy, Via};
use mib::objects::sspm_source_control_sampling_dist::{DETERMINISTIC, POISSON};
use mib::objects::*;
use mib::{Readiness, Refusal, Row};
use outages::{Kind, Settings, Subject, failure_trace};

use crate::alarm::STREAM_LOSS;
use crate::interface::InterfaceColumns;
use crate::kind::StreamType;
use crate::standing::Listing;
use crate::{duration, instance, profile, refuse, text};

pub(crate) const MIN_PERIOD_MICROS: u32 = 1000;
const MIN_REQUEST_PERIOD_MICROS: u32 = 10_000;
const USUAL_PERIOD_MICROS: u32 = 1_000_000;
const USUAL_TIMEOUT_MICROS: u32 = 3_000_000;
const MAX_TIMEOUT_MICROS: u32 = 60_000_000;
const MAX_IN_FLIGHT: u32 = 16_384;

pub(super) const DESTINATION: AddressColumns = AddressColumns {
    kind: SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
    address: SSPM_SOURCE_CONTROL_DEST_ADDR,
};
const SOURCE: AddressColumns = AddressColumns {
    kind: PROBE_STREAM_CTL_SOURCE_ADDRESS_TYPE,
    address: PROBE_STREAM_CTL_SOURCE_ADDRESS,
};
pub(crate) const INTERFACE: InterfaceColumns = InterfaceColumns {
    name: PROBE_STREAM_CTL_INTERFACE,
    if_index: Some(SSPM_SOURCE_CONTROL_SRC),
    addresses: &[DESTINATION, SOURCE],
};

/// Gives a stream's columns their starting values, and checks them. A row that will be active comes
/// with its profile.
pub fn complete(
    row: &mut Row,
    profile: Option<&Row>,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    row.start_at(SSPM_SOURCE_CONTROL_SRC, 0);
    row.start_at(DESTINATION.kind, inet_address_type::UNKNOWN);
    row.start_at(SSPM_SOURCE_CONTROL_ENABLED, true);
    row.start_at(SSPM_SOURCE_CONTROL_TIME_OUT, USUAL_TIMEOUT_MICROS);
    row.start_at(SSPM_SOURCE_CONTROL_SAMPLING_DIST, DETERMINISTIC);
    row.start_at(SSPM_SOURCE_CONTROL_FREQUENCY, USUAL_PERIOD_MICROS);
    row.start_at(SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM, 0);
    row.start_at(SSPM_SOURCE_CONTROL_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
    let kind = profile.map(profile::type_of).transpose()?;
    review_timing(row, kind)?;
    INTERFACE.take_zone_names(row)?;
    match SOURCE.normalize(row)? {
        Ok(Host::Name(_)) => return Err(SOURCE.refuse("must be an address, not a name")),
        Err(lacking) if lacking == SOURCE.kind.object => return Ok(Readiness::Lacks(lacking)),
        _ => {}
    }
    if let Err(lacking) = DESTINATION.normalize(row)? {
        return Ok(Readiness::Lacks(lacking));
    }
    let Some((profile, kind)) = profile.zip(kind) else {
        if !row.has(SSPM_SOURCE_CONTROL_PROFILE) {
            return Ok(Readiness::Lacks(SSPM_SOURCE_CONTROL_PROFILE.object));
        }
        return Ok(Readiness::Ready);
    };

    let (target, header) = ends(row, profile)?;
    let literal = address_of(&target);
    for ip in literal.iter().chain(&header.route) {
        if let Err(failure) = policy.check(*ip) {
            return Err(DESTINATION.refuse(&format!("cannot be reached: {ip}: {failure}")));
        }
    }
    let has_interface = INTERFACE.index(row) != 0 || text(row, INTERFACE.name).is_some();
    // A manager learns of this mistake from the stream's state. A file's author is told at once.
    if let Some(ip) = literal
        && is_link_local(ip)
        && !has_interface
        && row.is_declared()
    {
        let complaint = format!("is link-local, and needs its interface, as in {ip}%eth0");
        return Err(DESTINATION.refuse(&complaint));
    }
    refuse_unused(row, kind)?;
    Ok(Readiness::Ready)
}

pub(crate) fn profile_of(row: &Row) -> u32 {
    row.get(SSPM_SOURCE_CONTROL_PROFILE).cast_unsigned()
}

/// It is checked again, since the profile may have been replaced while the stream waited for it.
pub(super) fn plan(
    row: &Row,
    profile: &Row,
    test: Test,
) -> Result<(StreamPlan, StreamOptions), Refusal> {
    let kind = profile::type_of(profile)?;
    review_timing(row, Some(kind))?;
    refuse_unused(row, kind)?;
    let (target, header) = ends(row, profile)?;
    let plan = StreamPlan {
        target,
        test,
        header,
        timeout: duration(row, SSPM_SOURCE_CONTROL_TIME_OUT),
        period: duration(row, SSPM_SOURCE_CONTROL_FREQUENCY),
        is_poisson: row.get(SSPM_SOURCE_CONTROL_SAMPLING_DIST) == POISSON,
        first_sequence: row.get(SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM),
        interval: Duration::from_secs(row.get(PROBE_STREAM_CTL_INTERVAL).into()),
        has_stateful_reflector: row.get(PROBE_STREAM_CTL_STATEFUL_REFLECTOR),
        is_paused: !row.get(SSPM_SOURCE_CONTROL_ENABLED),
    };
    let mut options = StreamOptions::default();
    options.source = source(row);
    options.source_port = row.get(PROBE_STREAM_CTL_SOURCE_PORT) as u16;
    options.interface = text(row, INTERFACE.name);
    options.family = family(row);
    options.session_id = row.get(PROBE_STREAM_CTL_SESSION_ID) as u16;
    options.has_control_session = kind == StreamType::Twamp;
    options.has_histogram = row.get(PROBE_STREAM_CTL_HISTOGRAM);
    options.request = profile::request_options(profile);
    Ok((plan, options))
}

/// The trace that goes the stream's way. Where that is TCP, firewalls treat the two alike. A UDP
/// service would not answer a trace, so the others use ICMP.
pub(super) fn trace(plan: &StreamPlan, options: &StreamOptions) -> measure::Plan {
    let tcp_port = match &plan.test {
        Test::Request(Request::Connect { port }) => Some(*port),
        Test::Request(Request::Http { url, .. }) => url.port_or_known_default(),
        _ => None,
    };
    let method = match tcp_port {
        Some(port) => Method::TcpFlow { flow: 0, port },
        None => Method::IcmpFlow { flow: 0 },
    };
    let interface = match (&options.interface, plan.header.interface) {
        (Some(name), _) => Some(Interface::Name(name.clone().into_bytes())),
        (None, 0) => None,
        (None, index) => Some(Interface::Index(index)),
    };
    let via = Via {
        source: options.source,
        interface,
        bypass_routes: false,
        tos: plan.header.tos,
    };
    failure_trace(plan.target.clone(), via, method)
}

/// `None` unless the stream is a standing test.
pub(super) fn listing(
    row: &Row,
    is_measuring: bool,
    trace: Option<&measure::Plan>,
) -> Option<Listing> {
    if !row.is_active() || !row.get(SSPM_SOURCE_CONTROL_ENABLED) || row.is_leased() {
        return None;
    }
    let target = INTERFACE.address_text(row);
    let wants_trace = row.get(PROBE_STREAM_CTL_TRACE_ON_FAILURE);
    Some(Listing {
        subject: Subject {
            kind: Kind::Stream,
            instance: instance(row),
            owner: String::from_utf8_lossy(&row.get(SSPM_SOURCE_CONTROL_OWNER)).into_owned(),
            name: text(row, PROBE_STREAM_CTL_NAME).unwrap_or_else(|| target.clone()),
            group: row.get(PROBE_STREAM_CTL_GROUP),
            target,
        },
        settings: Settings {
            down_after: row.get(PROBE_STREAM_CTL_DOWN_AFTER),
            notifies: row.get(PROBE_STREAM_CTL_NOTIFY),
            trace: if wants_trace { trace.cloned() } else { None },
        },
        is_measuring,
    })
}

/// The settings that would have no effect with this type.
pub(super) fn refuse_unused(row: &Row, kind: StreamType) -> Result<(), Refusal> {
    STREAM_LOSS.review(row)?;
    if !kind.is_answered() {
        let at_the_sink = "belongs at the sink of a one-way stream";
        for column in [
            PROBE_STREAM_CTL_RTT_THRESHOLD_US,
            STREAM_LOSS.percent,
            STREAM_LOSS.hundredths,
        ] {
            if row.get(column) != 0 {
                return Err(refuse(column, at_the_sink));
            }
        }
        if row.get(PROBE_STREAM_CTL_NOTIFY) {
            return Err(refuse(PROBE_STREAM_CTL_NOTIFY, at_the_sink));
        }
        let down_after = PROBE_STREAM_CTL_DOWN_AFTER;
        if row.value(down_after.object) != down_after.object.default_value() {
            return Err(refuse(down_after, at_the_sink));
        }
        for column in [
            PROBE_STREAM_CTL_TRACE_ON_FAILURE,
            PROBE_STREAM_CTL_HISTOGRAM,
        ] {
            if row.get(column) {
                return Err(refuse(column, "needs a type that is answered"));
            }
        }
    }
    if !kind.has_reflector() && row.get(PROBE_STREAM_CTL_STATEFUL_REFLECTOR) {
        let complaint = "needs a type with a reflector";
        return Err(refuse(PROBE_STREAM_CTL_STATEFUL_REFLECTOR, complaint));
    }
    if !kind.sends_stamp() && row.get(PROBE_STREAM_CTL_SOURCE_PORT) != 0 {
        let complaint = "is only for STAMP and TWAMP";
        return Err(refuse(PROBE_STREAM_CTL_SOURCE_PORT, complaint));
    }
    let is_stamp = kind.sends_stamp() && kind != StreamType::Twamp;
    if !is_stamp && row.get(PROBE_STREAM_CTL_SESSION_ID) != 0 {
        return Err(refuse(PROBE_STREAM_CTL_SESSION_ID, "is only for STAMP"));
    }
    Ok(())
}

/// Without a type, it checks what holds for all.
fn review_timing(row: &Row, kind: Option<StreamType>) -> Result<(), Refusal> {
    let period = row.get(SSPM_SOURCE_CONTROL_FREQUENCY);
    let least_period = if kind.is_none_or(StreamType::sends_packets) {
        MIN_PERIOD_MICROS
    } else {
        MIN_REQUEST_PERIOD_MICROS
    };
    if period < least_period {
        let complaint = format!("must be {least_period} microseconds or more");
        return Err(refuse(SSPM_SOURCE_CONTROL_FREQUENCY, complaint));
    }
    let timeout = row.get(SSPM_SOURCE_CONTROL_TIME_OUT);
    let is_crowded = kind.is_some() && timeout / period > MAX_IN_FLIGHT;
    if is_crowded || !(1..=MAX_TIMEOUT_MICROS).contains(&timeout) {
        let complaint =
            format!("must be above 0, within a minute, and within {MAX_IN_FLIGHT} packets");
        return Err(refuse(SSPM_SOURCE_CONTROL_TIME_OUT, complaint));
    }
    Ok(())
}

/// The destination and the header, if one packet can have them and the source.
fn ends(row: &Row, profile: &Row) -> Result<(Target, Header), Refusal> {
    let destination = DESTINATION.read(row);
    let target = destination
        .ok_or_else(|| DESTINATION.refuse("is missing"))?
        .into_target();
    let interface = row.get(SSPM_SOURCE_CONTROL_SRC).cast_unsigned();
    review_ends(&target, source(row), interface).map_err(|refusal| {
        let refusal = refusal.blame(SOURCE.address.object);
        refusal.blame(SSPM_SOURCE_CONTROL_SRC.object)
    })?;
    let header = profile::header(profile, address_of(&target), interface)
        .map_err(|complaint| DESTINATION.refuse(complaint))?;

    let families = [
        family(row),
        address_of(&target).map(Family::of),
        source(row).map(|source| Family::of(source.ip)),
        (header.flow_label != 0).then_some(Family::Ipv6),
    ];
    if families.contains(&Some(Family::Ipv4)) && families.contains(&Some(Family::Ipv6)) {
        let reason = "the family, the target, the source and the flow label mix IPv4 and IPv6";
        let refusal = Refusal::inconsistent(reason).blame(PROBE_STREAM_CTL_FAMILY.object);
        return Err(refusal.blame(SOURCE.address.object));
    }
    Ok((target, header))
}

fn address_of(target: &Target) -> Option<IpAddr> {
    match target {
        Target::Address(address) => Some(address.canonical().ip),
        Target::Name(_) => None,
    }
}

fn source(row: &Row) -> Option<Address> {
    SOURCE.read(row)?.address()
}

fn family(row: &Row) -> Option<Family> {
    family_of(row.get(PROBE_STREAM_CTL_FAMILY))
}
