//! The rows of DISMAN-PING-MIB.

use anyhow::Result;
use mib::objects::*;

use super::{Kind, Sample, State, Test};
use crate::address::Address;
use crate::probe::{Rtt, Status};
use crate::snmp::{Agent, Record, columns};

pub(crate) async fn read(agent: &Agent, indexes: &[Vec<u32>]) -> Result<Vec<Test>> {
    let wanted = columns![
        PING_CTL_ROW_STATUS,
        PING_CTL_ADMIN_STATUS,
        PING_CTL_TARGET_ADDRESS_TYPE,
        PING_CTL_TARGET_ADDRESS,
        PING_CTL_FREQUENCY,
        PING_RESULTS_OPER_STATUS,
        PING_RESULTS_SENT_PROBES,
        PING_RESULTS_PROBE_RESPONSES,
        PING_RESULTS_AVERAGE_RTT,
        PROBE_PING_AVERAGE_RTT_US,
        PROBE_PING_JITTER_US,
        PROBE_PING_LAST_FAILURE,
    ];
    Ok(agent
        .get_all(indexes, wanted)
        .await?
        .iter()
        .filter_map(test)
        .collect())
}

fn test(record: &Record) -> Option<Test> {
    let is_on = record.integer(PING_CTL_ROW_STATUS)? == row_status::ACTIVE
        && record.integer(PING_CTL_ADMIN_STATUS) != Some(ping_ctl_admin_status::DISABLED);
    let (sent, received) = (
        record.number(PING_RESULTS_SENT_PROBES),
        record.number(PING_RESULTS_PROBE_RESPONSES),
    );
    let failure = record
        .text(PROBE_PING_LAST_FAILURE)
        .filter(|text| !text.is_empty());
    let has_ended =
        record.integer(PING_RESULTS_OPER_STATUS) == Some(ping_results_oper_status::COMPLETED);
    let average_ms = Rtt::read(record, PROBE_PING_AVERAGE_RTT_US, PING_RESULTS_AVERAGE_RTT)
        .filter(|_| received > Some(0));
    Some(Test {
        target: Address::read(
            record,
            PING_CTL_TARGET_ADDRESS_TYPE,
            PING_CTL_TARGET_ADDRESS,
        ),
        every_s: record
            .number(PING_CTL_FREQUENCY)
            .filter(|seconds| *seconds > 0)
            .map(|seconds| seconds as f64),
        state: match State::of_counts(sent, received) {
            _ if !is_on => State::Stopped,
            Some(state) => state,
            None if failure.is_some() || (has_ended && sent == Some(0)) => State::Error,
            None => State::Pending,
        },
        sent,
        received,
        loss_percent: super::loss_percent(sent, received),
        average_ms,
        jitter_ms: record.number(PROBE_PING_JITTER_US).map(Rtt::Micros),
        resolution_ms: Rtt::resolution(average_ms),
        failure,
        ..Test::named(Kind::Ping, &record.index)
    })
}

/// The last `count` probes of a ping, oldest first.
pub(crate) async fn history(agent: &Agent, row: &[u32], count: usize) -> Result<Vec<Sample>> {
    let (status, micros, millis) = (
        PING_PROBE_HISTORY_STATUS,
        PROBE_PING_HISTORY_RTT_US,
        PING_PROBE_HISTORY_RESPONSE,
    );
    let indexes = agent.indexes(status.object, row).await?;
    let records = agent
        .get_all(
            &indexes[indexes.len().saturating_sub(count)..],
            columns![status, micros, millis],
        )
        .await?;
    let sample = |record: &Record| match Status(record.integer(status)?) {
        status if status.is_response() => Rtt::read(record, micros, millis).map(Sample::Answered),
        status if status.was_sent() => Some(Sample::Lost),
        _ => Some(Sample::NotSent),
    };
    Ok(records.iter().filter_map(sample).collect())
}
