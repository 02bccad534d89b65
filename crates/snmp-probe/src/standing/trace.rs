//! The rows of DISMAN-TRACEROUTE-MIB.

use mib::objects::*;

use super::key::Table;
use super::{Kind, State, Test};
use crate::address::Address;
use crate::snmp::{Record, columns};

pub(super) const TABLE: Table = Table {
    status: TRACE_ROUTE_CTL_ROW_STATUS,
    group: PROBE_TRACE_CTL_GROUP,
    target: PROBE_TRACE_CTL_TARGET,
    identity: columns![
        TRACE_ROUTE_CTL_ROW_STATUS,
        TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
        TRACE_ROUTE_CTL_TARGET_ADDRESS,
        PROBE_TRACE_CTL_GROUP,
    ],
    results: columns![
        TRACE_ROUTE_CTL_ADMIN_STATUS,
        TRACE_ROUTE_CTL_FREQUENCY,
        TRACE_ROUTE_RESULTS_OPER_STATUS,
        TRACE_ROUTE_RESULTS_CUR_HOP_COUNT,
        TRACE_ROUTE_RESULTS_TEST_ATTEMPTS,
        TRACE_ROUTE_RESULTS_TEST_SUCCESSES,
        PROBE_TRACE_LAST_FAILURE,
        PROBE_TRACE_STATE,
    ],
    test,
};

fn test(record: &Record) -> Option<Test> {
    let is_on = record.integer(TRACE_ROUTE_CTL_ROW_STATUS)? == row_status::ACTIVE
        && record.integer(TRACE_ROUTE_CTL_ADMIN_STATUS)
            != Some(trace_route_ctl_admin_status::DISABLED);
    let attempts = record.number(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS);
    let successes = record.number(TRACE_ROUTE_RESULTS_TEST_SUCCESSES);
    let state = match record.text(PROBE_TRACE_LAST_FAILURE).as_deref() {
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
    let mut hops = None;
    if has_ended && state == State::Ok {
        hops = record.number(TRACE_ROUTE_RESULTS_CUR_HOP_COUNT);
    }
    let target = Address::read(
        record,
        TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
        TRACE_ROUTE_CTL_TARGET_ADDRESS,
    );
    let frequency = record
        .number(TRACE_ROUTE_CTL_FREQUENCY)
        .filter(|seconds| *seconds > 0);

    Some(Test {
        target: target.as_ref().map(Address::to_string),
        every_s: frequency.map(|seconds| seconds as f64),
        state,
        hops,
        failure: record.nonempty_text(PROBE_TRACE_LAST_FAILURE),
        ..Test::new(Kind::Trace, record, PROBE_TRACE_STATE)
    })
}
