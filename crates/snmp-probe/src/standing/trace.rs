//! The rows of DISMAN-TRACEROUTE-MIB.

use anyhow::Result;
use mib::objects::*;

use super::{Kind, State, Test};
use crate::address::Address;
use crate::probe::Status;
use crate::snmp::{Agent, Record, columns};

pub(crate) async fn read(agent: &Agent, indexes: &[Vec<u32>]) -> Result<Vec<Test>> {
    let wanted = columns![
        TRACE_ROUTE_CTL_ROW_STATUS,
        TRACE_ROUTE_CTL_ADMIN_STATUS,
        TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
        TRACE_ROUTE_CTL_TARGET_ADDRESS,
        TRACE_ROUTE_CTL_FREQUENCY,
        TRACE_ROUTE_RESULTS_OPER_STATUS,
        TRACE_ROUTE_RESULTS_CUR_HOP_COUNT,
        TRACE_ROUTE_RESULTS_TEST_ATTEMPTS,
        TRACE_ROUTE_RESULTS_TEST_SUCCESSES,
        PROBE_TRACE_LAST_FAILURE,
    ];
    let mut tests = Vec::from_iter(
        agent
            .get_all(indexes, wanted)
            .await?
            .iter()
            .filter_map(test),
    );
    for test in tests
        .iter_mut()
        .filter(|test| matches!(test.state, State::Unreached | State::Unknown))
    {
        if last_status(agent, &test.index)
            .await?
            .is_some_and(|status| !status.was_sent())
        {
            test.state = State::Error;
        }
    }
    Ok(tests)
}

async fn last_status(agent: &Agent, row: &[u32]) -> Result<Option<Status>> {
    let column = TRACE_ROUTE_PROBE_HISTORY_STATUS;
    let Some(last) = agent.indexes(column.object, row).await?.pop() else {
        return Ok(None);
    };
    Ok(agent
        .get(&last, columns![column])
        .await?
        .integer(column)
        .map(Status))
}

fn test(record: &Record) -> Option<Test> {
    let is_on = record.integer(TRACE_ROUTE_CTL_ROW_STATUS)? == row_status::ACTIVE
        && record.integer(TRACE_ROUTE_CTL_ADMIN_STATUS)
            != Some(trace_route_ctl_admin_status::DISABLED);
    let failure = record.text(PROBE_TRACE_LAST_FAILURE);
    let attempts = record.number(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS);
    let successes = record.number(TRACE_ROUTE_RESULTS_TEST_SUCCESSES);
    let state = match failure.as_deref() {
        _ if !is_on => State::Stopped,
        _ if attempts.unwrap_or(0) == 0 => State::Pending,
        Some("") => State::Ok,
        Some(_) => State::Unreached,
        // The standard MIB has only totals, which tell of the last test only if all went alike.
        None if successes == attempts => State::Ok,
        None if successes == Some(0) => State::Unreached,
        None => State::Unknown,
    };
    let has_ended = record.integer(TRACE_ROUTE_RESULTS_OPER_STATUS)
        == Some(trace_route_results_oper_status::COMPLETED);
    Some(Test {
        target: Address::read(
            record,
            TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
            TRACE_ROUTE_CTL_TARGET_ADDRESS,
        ),
        every_s: record
            .number(TRACE_ROUTE_CTL_FREQUENCY)
            .filter(|seconds| *seconds > 0)
            .map(|seconds| seconds as f64),
        state,
        hops: record
            .number(TRACE_ROUTE_RESULTS_CUR_HOP_COUNT)
            .filter(|_| has_ended && state == State::Ok),
        failure: failure.filter(|text| !text.is_empty()),
        ..Test::named(Kind::Trace, &record.index)
    })
}
