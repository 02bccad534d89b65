//! Pings and traces behind firewalls, NAT, policers and policy routing.

mod middleboxes;
mod own_loss;
mod rate_limits;
mod routing;

use lab::Row;

const TRACE_METHODS: [&str; 3] = [
    "traceRouteUsingUdpProbes",
    "probeTraceUsingIcmpEcho",
    "probeTraceUsingTcpSyn",
];

fn hops(row: &Row) -> Vec<String> {
    crate::addresses(row, "traceRouteHopsIpTgtAddress")
}

/// The trace has reached its target by this path, and has reported no probe as lost.
#[track_caller]
fn assert_clean_path(row: &Row, path: &[&str]) {
    assert_eq!(hops(row), path, "{}", row.get("probeTraceLastFailure"));
    assert_eq!(row.get("traceRouteResultsTestSuccesses"), "1");
    let mut statuses = row.below("traceRouteProbeHistoryStatus");
    statuses.dedup();
    assert_eq!(statuses, ["responseReceived"]);
}

/// The sum of a column over all rows.
fn total(station: &lab::Station, column: &str) -> u64 {
    let values = station.column(column);
    let numbers = values.iter().map(|value| value.parse::<u64>().unwrap());
    numbers.sum()
}
