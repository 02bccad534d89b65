//! The rows of DISMAN-PING-MIB.

use mib::objects::*;

use super::key::Table;
use super::{Kind, Sample, State, Test};
use crate::address::Address;
use crate::probe::Rtt;
use crate::snmp::{Record, columns};
use crate::units;

pub(super) const TABLE: Table = Table {
    status: PING_CTL_ROW_STATUS,
    group: PROBE_PING_CTL_GROUP,
    target: PROBE_PING_CTL_TARGET,
    identity: columns![
        PING_CTL_ROW_STATUS,
        PING_CTL_TARGET_ADDRESS_TYPE,
        PING_CTL_TARGET_ADDRESS,
        PROBE_PING_CTL_GROUP,
    ],
    results: columns![
        PING_CTL_ADMIN_STATUS,
        PING_CTL_FREQUENCY,
        PING_RESULTS_OPER_STATUS,
        PING_RESULTS_SENT_PROBES,
        PING_RESULTS_PROBE_RESPONSES,
        PING_RESULTS_AVERAGE_RTT,
        PROBE_PING_AVERAGE_RTT_US,
        PROBE_PING_JITTER_US,
        PROBE_PING_LAST_FAILURE,
        PROBE_PING_STATE,
        PROBE_PING_RECENT_RTTS,
    ],
    test,
};

fn test(record: &Record) -> Option<Test> {
    let is_on = record.integer(PING_CTL_ROW_STATUS)? == row_status::ACTIVE
        && record.integer(PING_CTL_ADMIN_STATUS) != Some(ping_ctl_admin_status::DISABLED);
    let has_ended =
        record.integer(PING_RESULTS_OPER_STATUS) == Some(ping_results_oper_status::COMPLETED);
    let sent = record.number(PING_RESULTS_SENT_PROBES);
    let received = record.number(PING_RESULTS_PROBE_RESPONSES);
    let loss_percent = units::loss_percent(sent, received);
    let failure = record.nonempty_text(PROBE_PING_LAST_FAILURE);
    let mut average_ms = None;
    if received > Some(0) {
        average_ms = Rtt::read(record, PROBE_PING_AVERAGE_RTT_US, PING_RESULTS_AVERAGE_RTT);
    }
    let target = Address::read(
        record,
        PING_CTL_TARGET_ADDRESS_TYPE,
        PING_CTL_TARGET_ADDRESS,
    );
    let frequency = record
        .number(PING_CTL_FREQUENCY)
        .filter(|seconds| *seconds > 0);

    Some(Test {
        recent: record.octets(PROBE_PING_RECENT_RTTS).map(samples),
        target: target.as_ref().map(Address::to_string),
        every_s: frequency.map(|seconds| seconds as f64),
        state: match State::of_loss(loss_percent) {
            _ if !is_on => State::Stopped,
            Some(state) => state,
            None if failure.is_some() || (has_ended && sent == Some(0)) => State::Error,
            None => State::Pending,
        },
        sent,
        received,
        loss_percent,
        average_ms,
        jitter_ms: record.number(PROBE_PING_JITTER_US).map(Rtt::Micros),
        resolution_ms: Rtt::resolution(average_ms),
        failure,
        ..Test::new(Kind::Ping, record, PROBE_PING_STATE)
    })
}

fn samples(recent_rtts: &[u8]) -> Vec<Sample> {
    let (probes, _) = recent_rtts.as_chunks();
    let sample = |octets: &[u8; 4]| match u32::from_be_bytes(*octets) {
        0 => Sample::Lost,
        micros => Sample::Answered(Rtt::Micros(micros.into())),
    };
    probes.iter().map(sample).collect()
}
