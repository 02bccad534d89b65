//! How many tests there are, and how much they send.

use mib::objects::*;
use mib::standing::TestKind;

use super::{Kind, Test};

/// One sentence, for `--check` and the log.
pub(crate) fn summary(tests: &[Test]) -> String {
    // Windows of maintenance send nothing.
    let kinds = Kind::all().filter(|kind| *kind != Kind::Maintenance);
    let counts = kinds.map(|kind| {
        let count = tests.iter().filter(|test| test.kind == kind).count();
        format!(
            "{count} {}{}",
            kind.key(),
            if count == 1 { "" } else { "s" }
        )
    });
    let rate = tests
        .iter()
        .fold(0.0, |sum, test| sum + packets_per_second(test));
    let decimals = if rate < 1.0 { 2 } else { 1 };
    format!(
        "{}; up to {rate:.decimals$} packets a second",
        Vec::from_iter(counts).join(", ")
    )
}

/// A trace is taken to go to its last hop, and a stream's request to be one packet.
fn packets_per_second(test: &Test) -> f64 {
    let Kind::Test(kind) = test.kind else {
        return 0.0;
    };
    let columns = kind.columns();
    let period = columns.period_unit * test.get(columns.period);
    let packets = match kind {
        TestKind::Ping => test.get(PING_CTL_PROBE_COUNT),
        TestKind::Trace => {
            let hops =
                test.get(TRACE_ROUTE_CTL_MAX_TTL) + 1 - test.get(TRACE_ROUTE_CTL_INITIAL_TTL);
            let flows = test.get(PROBE_TRACE_CTL_FLOWS);
            // Each test probes the target in every flow, and traces one further flow with two tries.
            let of_further_flow = if flows > 1 { 2 * hops } else { 0 };
            (hops + flows) * test.get(TRACE_ROUTE_CTL_PROBES_PER_HOP) + of_further_flow
        }
        TestKind::Sink => 0,
        _ => 1,
    };
    if period.is_zero() || !test.get(columns.enabled) {
        return 0.0;
    }
    f64::from(packets) / period.as_secs_f64()
}
