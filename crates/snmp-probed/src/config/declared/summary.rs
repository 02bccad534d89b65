//! How many tests there are, and how much they send.

use mib::objects::*;

use super::{Kind, Test};

/// One sentence, for `--check` and the log.
pub(crate) fn summary(tests: &[Test]) -> String {
    let counts = Kind::ALL.map(|kind| {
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
        counts.join(", ")
    )
}

/// A trace is taken to go to its last hop, and a stream's request to be one packet.
fn packets_per_second(test: &Test) -> f64 {
    let repeated = |probes: u32, pause, admin_status| match test.get(pause) {
        _ if test.get(admin_status) != ping_ctl_admin_status::ENABLED => 0.0,
        0_u32 => 0.0,
        seconds => f64::from(probes) / f64::from(seconds),
    };
    match test.kind {
        Kind::Ping => repeated(
            test.get(PING_CTL_PROBE_COUNT),
            PING_CTL_FREQUENCY,
            PING_CTL_ADMIN_STATUS,
        ),
        Kind::Traceroute => {
            let hops =
                test.get(TRACE_ROUTE_CTL_MAX_TTL) + 1 - test.get(TRACE_ROUTE_CTL_INITIAL_TTL);
            let probes = hops * test.get(TRACE_ROUTE_CTL_PROBES_PER_HOP);
            repeated(
                probes,
                TRACE_ROUTE_CTL_FREQUENCY,
                TRACE_ROUTE_CTL_ADMIN_STATUS,
            )
        }
        Kind::Stream if test.get(SSPM_SOURCE_CONTROL_ENABLED) => {
            1e6 / f64::from(test.get(SSPM_SOURCE_CONTROL_FREQUENCY))
        }
        Kind::Stream | Kind::Sink | Kind::Alarm => 0.0,
    }
}
