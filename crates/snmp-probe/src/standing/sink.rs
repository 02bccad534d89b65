//! The sinks of SSPM-MIB, which count what a stream from elsewhere delivers.

use mib::objects::*;

use super::key::Table;
use super::{Kind, State, Test};
use crate::address::Address;
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::{Record, columns};
use crate::units;

pub(super) const TABLE: Table = Table {
    status: SSPM_SINK_STATUS,
    group: PROBE_SINK_CTL_GROUP,
    target: PROBE_SINK_SOURCE,
    identity: columns![
        SSPM_SINK_STATUS,
        SSPM_SINK_SOURCE_ADDRESS_TYPE,
        SSPM_SINK_SOURCE_ADDRESS,
        PROBE_SINK_SOURCE,
        PROBE_SINK_CTL_NAME,
        PROBE_SINK_CTL_GROUP,
    ],
    results: columns![
        SSPM_SINK_ENABLE,
        SSPM_SINK_EXPECTED_RATE,
        PROBE_SINK_INTERVAL_RECEIVED,
        PROBE_SINK_INTERVAL_LOST,
        PROBE_SINK_JITTER_US,
        PROBE_SINK_LAST_FAILURE,
        PROBE_SINK_STATE,
    ],
    test,
};

fn test(record: &Record) -> Option<Test> {
    let is_on = record.integer(SSPM_SINK_STATUS)? == row_status::ACTIVE
        && record.truth(SSPM_SINK_ENABLE) != Some(false);
    let received = record.number(PROBE_SINK_INTERVAL_RECEIVED);
    let lost = record.number(PROBE_SINK_INTERVAL_LOST);
    let sent = received
        .zip(lost)
        .map(|(received, lost)| received.saturating_add(lost));
    let loss_percent = units::loss_percent(sent, received);
    let state = match State::of_loss(loss_percent) {
        _ if !is_on => State::Stopped,
        Some(state) => state,
        // The standard MIB has no results.
        None if record.text(PROBE_SINK_LAST_FAILURE).is_none() => State::Unknown,
        None => State::Pending,
    };
    let mut failure = None;
    // The agent keeps the latest failure, however long ago it was.
    if state != State::Ok {
        failure = record.nonempty_text(PROBE_SINK_LAST_FAILURE);
    }
    let name = record.nonempty_text(PROBE_SINK_CTL_NAME);
    let address = Address::read(
        record,
        SSPM_SINK_SOURCE_ADDRESS_TYPE,
        SSPM_SINK_SOURCE_ADDRESS,
    );
    let period = record
        .number(SSPM_SINK_EXPECTED_RATE)
        .filter(|micros| *micros > 0);

    Some(Test {
        name: name.or(Some(or_dash(record.index.first()))),
        target: record
            .nonempty_text(PROBE_SINK_SOURCE)
            .or(address.as_ref().map(Address::to_string)),
        every_s: period.map(|micros| micros as f64 / 1e6),
        state,
        sent,
        received,
        loss_percent,
        jitter_ms: record.number(PROBE_SINK_JITTER_US).map(Rtt::Micros),
        failure,
        ..Test::new(Kind::Sink, record, PROBE_SINK_STATE)
    })
}
