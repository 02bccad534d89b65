//! What an sspmSourceControlEntry asks for, and whether that can be done with its profile.

use std::net::IpAddr;
use std::time::Duration;

use disman::Egress;
use measure::stream::{Header, Request, SenderPlan, Test};
use measure::{Family, Kind, Method, ProbePlan, Target, TargetPolicy};
use mib::objects::sspm_source_control_sampling_dist::{DETERMINISTIC, POISSON};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Readiness, Refusal, Row};

use crate::columns::{duration, refuse_two_loss_thresholds};
use crate::kind::StreamType;
use crate::profile;

pub(crate) const EGRESS: Egress = Egress::of(TestKind::Stream);
pub(crate) const MIN_PERIOD_MICROS: u32 = 1000;
const MIN_REQUEST_PERIOD_MICROS: u32 = 10_000;
const USUAL_PERIOD_MICROS: u32 = 1_000_000;
const USUAL_TIMEOUT_MICROS: u32 = 3_000_000;
const MAX_TIMEOUT_MICROS: u32 = 60_000_000;
const MAX_IN_FLIGHT: u32 = 16_384;

/// Gives a stream's columns their starting values.
pub(crate) fn fill_in(row: &mut Row) {
    row.start_at(SSPM_SOURCE_CONTROL_SRC, 0);
    row.start_at(EGRESS.target.kind, inet_address_type::UNKNOWN);
    row.start_at(SSPM_SOURCE_CONTROL_ENABLED, true);
    row.start_at(SSPM_SOURCE_CONTROL_TIME_OUT, USUAL_TIMEOUT_MICROS);
    row.start_at(SSPM_SOURCE_CONTROL_SAMPLING_DIST, DETERMINISTIC);
    row.start_at(SSPM_SOURCE_CONTROL_FREQUENCY, USUAL_PERIOD_MICROS);
    row.start_at(SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM, 0);
    row.start_at(SSPM_SOURCE_CONTROL_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
}

/// Checks all but the way out. A row that will be active comes with its profile.
pub(crate) fn review(
    row: &Row,
    profile: Option<&Row>,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    let kind = profile.map(profile::type_of).transpose()?;
    review_timing(row, kind)?;
    if EGRESS.target.read(row).is_none() {
        return Ok(Readiness::Lacks(EGRESS.target.address.object));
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
            let complaint = format!("cannot be reached: {ip}: {failure}");
            return Err(EGRESS.target.refuse(&complaint));
        }
    }
    refuse_unused(row, kind)?;
    Ok(Readiness::Ready)
}

pub(crate) fn profile_of(row: &Row) -> u32 {
    row.get(SSPM_SOURCE_CONTROL_PROFILE).cast_unsigned()
}

/// It is checked again, since the profile may have been replaced while the stream waited for it.
pub(super) fn plan(row: &Row, profile: &Row, test: Test) -> Result<SenderPlan, Refusal> {
    let kind = profile::type_of(profile)?;
    review_timing(row, Some(kind))?;
    refuse_unused(row, kind)?;
    let (target, header) = ends(row, profile)?;
    let mut plan = SenderPlan::new(target, test);
    plan.header = header;
    plan.timeout = duration(row, SSPM_SOURCE_CONTROL_TIME_OUT);
    plan.period = duration(row, SSPM_SOURCE_CONTROL_FREQUENCY);
    plan.is_poisson = row.get(SSPM_SOURCE_CONTROL_SAMPLING_DIST) == POISSON;
    plan.first_sequence = row.get(SSPM_SOURCE_CONTROL_FIRST_SEQ_NUM);
    plan.interval = Duration::from_secs(row.get(PROBE_STREAM_CTL_INTERVAL).into());
    plan.has_stateful_reflector = row.get(PROBE_STREAM_CTL_STATEFUL_REFLECTOR);
    plan.is_paused = !row.get(SSPM_SOURCE_CONTROL_ENABLED);
    plan.source = EGRESS.source(row);
    plan.source_port = row.get(PROBE_STREAM_CTL_SOURCE_PORT) as u16;
    plan.flows = row.get(PROBE_STREAM_CTL_FLOWS) as u16;
    plan.interface = EGRESS.interface(row);
    plan.family = EGRESS.family(row);
    plan.session_id = row.get(PROBE_STREAM_CTL_SESSION_ID) as u16;
    plan.has_control_session = kind == StreamType::Twamp;
    plan.has_histogram = row.get(PROBE_STREAM_CTL_HISTOGRAM);
    plan.request = profile::request_options(profile);
    Ok(plan)
}

/// The ping that is most like the stream's packets, for learning its path. A UDP service would not
/// answer a trace, so those streams take ICMP, except in the flow of a packet that has failed.
pub(super) fn as_probes(row: &Row, stream: &SenderPlan) -> Option<ProbePlan> {
    let (tcp_port, size) = match &stream.test {
        Test::Stamp { port, .. } if stream.has_control_session => (Some(*port), 0),
        Test::Echo(payload) | Test::Stamp { payload, .. } => (None, payload.size),
        Test::Request(Request::Dns { .. }) => (None, 0),
        Test::Request(request) => (Some(request.port(&stream.request)), 0),
    };
    let method = tcp_port.map_or(Method::IcmpEcho, |port| Method::TcpConnect { port });
    let mut probes = EGRESS.plan(row, method, Kind::Ping { count: 1 })?;
    if method == Method::IcmpEcho {
        let mut flow = probes.numbered_flow(0);
        flow.label = Some(stream.header.flow_label);
        probes.flow = Some(flow);
    }
    probes.via.tos = stream.header.tos;
    probes.size = size.saturating_sub(profile::HEADER_LEN as u16);
    probes.dont_fragment = stream.header.dont_fragment;
    Some(probes)
}

/// The settings that would have no effect with this type.
pub(super) fn refuse_unused(row: &Row, kind: StreamType) -> Result<(), Refusal> {
    refuse_two_loss_thresholds(row, TestKind::Stream)?;
    if !kind.is_answered() {
        let at_the_sink = "belongs at the sink of a one-way stream";
        for column in [
            PROBE_STREAM_CTL_RTT_THRESHOLD_US,
            PROBE_STREAM_CTL_LOSS_THRESHOLD,
            PROBE_STREAM_CTL_LOSS_THRESHOLD_HUNDREDTHS,
        ] {
            if row.get(column) != 0 {
                return Err(column.refuse(at_the_sink));
            }
        }
        if row.get(PROBE_STREAM_CTL_NOTIFY) {
            return Err(PROBE_STREAM_CTL_NOTIFY.refuse(at_the_sink));
        }
        let down_after = PROBE_STREAM_CTL_DOWN_AFTER;
        if row.value(down_after.object) != down_after.object.default_value() {
            return Err(down_after.refuse(at_the_sink));
        }
        for column in [
            PROBE_STREAM_CTL_TRACE_ON_FAILURE,
            PROBE_STREAM_CTL_HISTOGRAM,
        ] {
            if row.get(column) {
                return Err(column.refuse("needs a type that is answered"));
            }
        }
    }
    if !kind.has_reflector() && row.get(PROBE_STREAM_CTL_STATEFUL_REFLECTOR) {
        let complaint = "needs a type with a reflector";
        return Err(PROBE_STREAM_CTL_STATEFUL_REFLECTOR.refuse(complaint));
    }
    if !kind.sends_stamp() && row.get(PROBE_STREAM_CTL_SOURCE_PORT) != 0 {
        let complaint = "is only for STAMP and TWAMP";
        return Err(PROBE_STREAM_CTL_SOURCE_PORT.refuse(complaint));
    }
    let is_stamp = kind.sends_stamp() && kind != StreamType::Twamp;
    if !is_stamp && row.get(PROBE_STREAM_CTL_SESSION_ID) != 0 {
        return Err(PROBE_STREAM_CTL_SESSION_ID.refuse("is only for STAMP"));
    }
    let flows = row.get(PROBE_STREAM_CTL_FLOWS);
    if !is_stamp && flows != 0 {
        return Err(PROBE_STREAM_CTL_FLOWS.refuse("is only for STAMP"));
    }
    if row.get(PROBE_STREAM_CTL_SOURCE_PORT) + flows > u32::from(u16::MAX) + 1 {
        let refusal = PROBE_STREAM_CTL_FLOWS.refuse("would need source ports above 65535");
        return Err(refusal.blame(PROBE_STREAM_CTL_SOURCE_PORT.object));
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
        return Err(SSPM_SOURCE_CONTROL_FREQUENCY.refuse(complaint));
    }
    let timeout = row.get(SSPM_SOURCE_CONTROL_TIME_OUT);
    let is_crowded = kind.is_some() && timeout / period > MAX_IN_FLIGHT;
    if is_crowded || !(1..=MAX_TIMEOUT_MICROS).contains(&timeout) {
        let complaint =
            format!("must be above 0, within a minute, and within {MAX_IN_FLIGHT} packets");
        return Err(SSPM_SOURCE_CONTROL_TIME_OUT.refuse(complaint));
    }
    Ok(())
}

/// The destination and the header, if one packet can have them and the source.
fn ends(row: &Row, profile: &Row) -> Result<(Target, Header), Refusal> {
    let missing = || EGRESS.target.refuse("is missing");
    let target = EGRESS.target.read(row).ok_or_else(missing)?.into_target();
    let interface = row.get(SSPM_SOURCE_CONTROL_SRC).cast_unsigned();
    let header = profile::header(profile, address_of(&target), interface)
        .map_err(|complaint| EGRESS.target.refuse(complaint))?;
    let of_source = EGRESS.source(row).map(|source| Family::of(source.ip));
    if header.flow_label != 0 && [EGRESS.family(row), of_source].contains(&Some(Family::Ipv4)) {
        let refusal =
            Refusal::inconsistent("a flow label needs IPv6").blame(PROBE_STREAM_CTL_FAMILY.object);
        return Err(refusal.blame(PROBE_STREAM_CTL_SOURCE_ADDRESS.object));
    }
    Ok((target, header))
}

fn address_of(target: &Target) -> Option<IpAddr> {
    match target {
        Target::Address(address) => Some(address.canonical().ip),
        Target::Name(_) => None,
    }
}
