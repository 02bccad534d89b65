//! Which columns are read of each kind of test, and what is made of them.

use mib::Object;
use mib::objects::*;
use mib::standing::{DECLARED_OWNER, TestKind, TestState};

use super::key::Key;
use super::results::{Results, Sample, State, Totals};
use super::test::Test;
use crate::address::Address;
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::{Record, columns};

/// The columns that only one kind has, and what gives its results from them and whether it
/// has a latest failure.
type OwnResults = (&'static [&'static Object], fn(&Record, bool) -> Results);

/// In the order of the kinds.
const OWN: [OwnResults; TestKind::ALL.len()] =
    [(PING, ping), (TRACE, trace), (STREAM, stream), (SINK, sink)];

/// How much to read of a test.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// Enough to name it and to filter it.
    Identity,
    Results,
}

pub(super) fn wanted(kind: TestKind, detail: Detail) -> Vec<&'static Object> {
    let has = kind.columns();
    let mut wanted = columns![has.status, has.target.0, has.target.1, has.group].to_vec();
    if kind.is_numbered() {
        let owner = has.owner.map(|owner| owner.object);
        let owner = owner.unwrap_or(SSPM_SINK_STORAGE_TYPE.object);
        wanted.extend([owner, has.name.object, has.target_text.object]);
    }
    if detail == Detail::Results {
        wanted.extend(columns![has.enabled, has.period]);
        wanted.extend(columns![has.state, has.last_failure, has.maintenance]);
        wanted.extend(has.stale_address.map(|column| column.object));
        wanted.extend(OWN[kind.position()].0);
    }
    wanted
}

/// `None` for a row that is gone.
pub(super) fn test(key: &Key, record: &Record) -> Option<Test> {
    let has = key.kind.columns();
    let status = record.integer(has.status)?;
    let failure = record.nonempty_text(has.last_failure);
    let cannot_start = status == row_status::NOT_READY && failure.is_some();
    let mut results = (OWN[key.kind.position()].1)(record, failure.is_some());
    if cannot_start && key.kind == TestKind::Stream {
        results.state = State::Error;
    } else if status != row_status::ACTIVE || record.truth(has.enabled) == Some(false) {
        results.state = State::Stopped;
    }
    // The agent keeps the latest failure of a stream or a sink, however long ago it was.
    if results.state != State::Ok || !key.kind.is_numbered() {
        results.failure = failure;
    }

    let is_declared = record.integer(SSPM_SINK_STORAGE_TYPE) == Some(storage_type::READ_ONLY);
    let (owner, name) = match (key.names(), has.owner) {
        (Some([owner, name]), _) => (Some(owner), Some(name)),
        (None, Some(owner)) => (record.text(owner), record.nonempty_text(has.name)),
        (None, None) => (
            is_declared.then(|| DECLARED_OWNER.to_owned()),
            record.nonempty_text(has.name),
        ),
    };
    let address = Address::read(record, has.target.0, has.target.1);
    let period = record.number(has.period).filter(|period| *period > 0);
    Some(Test {
        key: key.clone(),
        kind: key.kind,
        owner,
        is_unnamed: name.is_none(),
        name: name.or(Some(or_dash(key.index.first()))),
        group: record.nonempty_text(has.group),
        target: record
            .nonempty_text(has.target_text)
            .or(address.map(|address| address.to_string())),
        every_s: period.map(|period| period as f64 * has.period_unit.as_micros() as f64 / 1e6),
        verdict: record.integer(has.state).and_then(TestState::from_number),
        problem: None,
        since: None,
        reason: None,
        incident: None,
        stale_address: has.stale_address.and_then(|column| record.truth(column)) == Some(true),
        maintenance: record.number(has.maintenance).is_some(),
        results,
    })
}

const PING: &[&Object] = columns![
    PING_RESULTS_OPER_STATUS,
    PING_RESULTS_SENT_PROBES,
    PING_RESULTS_PROBE_RESPONSES,
    PING_RESULTS_AVERAGE_RTT,
    PROBE_PING_AVERAGE_RTT_US,
    PROBE_PING_JITTER_US,
    PROBE_PING_RECENT_RTTS,
];

fn ping(record: &Record, has_failure: bool) -> Results {
    let has_ended =
        record.integer(PING_RESULTS_OPER_STATUS) == Some(ping_results_oper_status::COMPLETED);
    let sent = record.number(PING_RESULTS_SENT_PROBES);
    let received = record.number(PING_RESULTS_PROBE_RESPONSES);
    let average = Rtt::read(record, PROBE_PING_AVERAGE_RTT_US, PING_RESULTS_AVERAGE_RTT);
    let average = average.filter(|_| received > Some(0));
    let mut results = Results::new(sent, received, average, record.number(PROBE_PING_JITTER_US));
    if results.state == State::Pending && (has_failure || (has_ended && sent == Some(0))) {
        results.state = State::Error;
    }
    results.recent = record.octets(PROBE_PING_RECENT_RTTS).map(samples);
    results
}

fn samples(recent_rtts: &[u8]) -> Vec<Sample> {
    let (probes, _) = recent_rtts.as_chunks();
    let sample = |octets: &[u8; 4]| match u32::from_be_bytes(*octets) {
        0 => Sample::Lost,
        micros => Sample::Answered(Rtt::Micros(micros.into())),
    };
    probes.iter().map(sample).collect()
}

const TRACE: &[&Object] = columns![
    TRACE_ROUTE_RESULTS_OPER_STATUS,
    TRACE_ROUTE_RESULTS_CUR_HOP_COUNT,
    TRACE_ROUTE_RESULTS_TEST_ATTEMPTS,
    TRACE_ROUTE_RESULTS_TEST_SUCCESSES,
];

fn trace(record: &Record, has_failure: bool) -> Results {
    let attempts = record.number(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS);
    let successes = record.number(TRACE_ROUTE_RESULTS_TEST_SUCCESSES);
    // The standard MIB has only totals, which tell of the last test only if all went alike.
    let state = if attempts.unwrap_or(0) == 0 {
        State::Pending
    } else if has_failure || successes == Some(0) {
        State::Unreached
    } else if record.text(PROBE_TRACE_LAST_FAILURE).is_some() || successes == attempts {
        State::Ok
    } else {
        State::Unknown
    };
    let has_ended = record.integer(TRACE_ROUTE_RESULTS_OPER_STATUS)
        == Some(trace_route_results_oper_status::COMPLETED);
    let hops = record.number(TRACE_ROUTE_RESULTS_CUR_HOP_COUNT);
    Results {
        state,
        hops: hops.filter(|_| has_ended && state == State::Ok),
        ..Results::default()
    }
}

/// SSPM-MIB has no results, so these and a sink's are all SNMP-PROBE-MIB's.
const STREAM: &[&Object] = columns![
    PROBE_STREAM_INTERVAL_SENT,
    PROBE_STREAM_INTERVAL_RECEIVED,
    PROBE_STREAM_LOSS,
    PROBE_STREAM_AVERAGE_RTT_US,
    PROBE_STREAM_JITTER_US,
    PROBE_STREAM_DISCONTINUITY_TIME,
    PROBE_STREAM_SENT,
    PROBE_STREAM_RECEIVED,
    PROBE_STREAM_LOST,
    PROBE_STREAM_SKIPPED,
    PROBE_STREAM_TOTAL_RTT_US,
];

fn stream(record: &Record, has_failure: bool) -> Results {
    let sent = record.number(PROBE_STREAM_INTERVAL_SENT);
    let received = record.number(PROBE_STREAM_INTERVAL_RECEIVED);
    let average = record.number(PROBE_STREAM_AVERAGE_RTT_US).map(Rtt::Micros);
    let jitter = record.number(PROBE_STREAM_JITTER_US);
    let mut results = Results::new(sent, received, average, jitter);
    // Nothing is sent while a TWAMP server is out of reach, and the agent calls that all lost.
    let agents_loss = record.number(PROBE_STREAM_LOSS).map(|loss| loss as f64);
    results.loss_percent = results.loss_percent.or(agents_loss);
    results.state = match record.number(PROBE_STREAM_SENT) {
        // SNMPv1 has the interval's gauges, but no totals.
        None => State::of_loss(results.loss_percent).unwrap_or(State::Unknown),
        Some(total) if has_failure && (total == 0 || sent == Some(0)) => State::Error,
        Some(1..) if record.number(PROBE_STREAM_RECEIVED).is_none() => State::Sending,
        Some(_) => State::of_loss(results.loss_percent).unwrap_or(State::Pending),
    };
    results.totals = Totals::read(record);
    results
}

const SINK: &[&Object] = columns![
    PROBE_SINK_INTERVAL_RECEIVED,
    PROBE_SINK_INTERVAL_LOST,
    PROBE_SINK_JITTER_US
];

fn sink(record: &Record, _: bool) -> Results {
    let received = record.number(PROBE_SINK_INTERVAL_RECEIVED);
    let lost = record.number(PROBE_SINK_INTERVAL_LOST);
    let sent = lost.and_then(|lost| received?.checked_add(lost));
    let mut results = Results::new(sent, received, None, record.number(PROBE_SINK_JITTER_US));
    if results.state == State::Pending && record.text(PROBE_SINK_LAST_FAILURE).is_none() {
        results.state = State::Unknown;
    }
    results
}
