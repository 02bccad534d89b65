//! Many tests at once, at the daemon's defaults.

use crate::*;

const LIMITS: &str = "pingMaxConcurrentRequests traceRouteMaxConcurrentRequests \
                      remopsPingMaxConcurrentRequests remopsTraceRouteMaxConcurrentRequests";

#[test]
fn the_limits_start_at_concurrent_tests_and_a_managers_value_wins() {
    let mut station = station();
    let scalars = station.row_at("0");
    assert_eq!(scalars.get(LIMITS), "1000 1000 100 100");
    // The DEFVAL too is a manager's value once it has been written.
    scalars.set("pingMaxConcurrentRequests=10 remopsPingPurgeTime=7");
    station.write("config.toml", "[limits]\nconcurrent_tests = 25\n");
    station.start_daemon();
    assert_eq!(scalars.get(LIMITS), "10 25 25 25");
}

#[test]
fn thirty_dead_targets_hold_up_neither_thirty_live_ones_nor_a_repeating_one() {
    let (station, hosts) = station_with(1);
    hosts[0].firewall("prerouting", "ip daddr 10.0.9.0/24 drop");
    // Each holds its slot for the rest of this test.
    let dead = "pingCtlFrequency=1 pingCtlTimeOut=60 pingCtlProbeCount=15";
    for number in 1..=30 {
        start_ping(
            &station,
            &format!("dead {number}"),
            &format!("10.0.9.{number}"),
            dead,
        );
    }
    let repeating = start_ping(&station, "live", "10.0.1.2", "pingCtlFrequency=1");
    start_pings(
        &station,
        30,
        |_| "10.0.1.2".to_owned(),
        "pingCtlProbeCount=15",
    );
    for number in 0..30 {
        station
            .row("many", &number.to_string())
            .wait_for(SENT_AND_ANSWERED, "15 15");
    }
    repeating.wait_for_at_least("probePingTotalResponses", 3);
}

#[test]
fn declared_tests_start_without_a_burst_that_a_policer_would_drop() {
    let (mut station, hosts) = station_with(1);
    hosts[0].police(1, 500, 50);
    let test = |number| format!("[[ping]]\nname = '{number}'\ntarget = '10.0.1.2'\nevery = 3\n");
    station.write("config.toml", &String::from_iter((0..300).map(test)));
    station.start_daemon();
    lab::wait_until("every test to run", || {
        !station
            .column("probePingTotalTests")
            .contains(&"0".to_owned())
    });
    assert_eq!(station.column("probePingTotalLost"), ["0"; 300]);
}
