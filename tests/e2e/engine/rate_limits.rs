//! Traces through routers that keep Linux's limit on ICMP errors.

use lab::wait_for_value;

use super::{assert_clean_path, hops, total};
use crate::*;

#[test]
fn traces_in_a_row_all_reach_the_target_and_lose_nothing() {
    let (station, _routers) = station_with(3);
    for path in [
        ["10.0.1.2", "10.0.2.2", "10.0.3.2"],
        ["fd00:1::2", "fd00:2::2", "fd00:3::2"],
    ] {
        for number in 0..3 {
            let name = format!("{}/{number}", path[2]);
            let row = trace(&station, &name, path[2], "traceRouteCtlTimeOut=1");
            assert_clean_path(&row, &path);
        }
    }
}

#[test]
fn a_ping_that_a_router_has_no_route_for_costs_a_trace_nothing() {
    let (station, _routers) = station_with(2);
    // One SET starts both, so that the router has no time to recover.
    let lost = station.row("lab", "lost");
    let row = station.row("lab", "trace");
    let settings = "traceRouteCtlTargetAddress=10.0.2.2 traceRouteCtlProbesPerHop=5 \
        traceRouteCtlTimeOut=1 traceRouteCtlCreateHopsEntries=true \
        traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo";
    station.set(&(lost.assign(&ping_row("10.0.77.1", "")) + &row.assign(settings)));
    row.wait_for("traceRouteResultsOperStatus", "completed");
    assert_eq!(lost.below("pingProbeHistoryStatus"), ["noRouteToTarget"]);
    assert_clean_path(&row, &["10.0.1.2", "10.0.2.2"]);
}

#[test]
fn a_dozen_traces_at_once_to_the_addresses_of_one_host_all_reach_it() {
    let (station, routers) = station_with(3);
    routers[1].route_lab(3, 2);
    routers[2].sh("ip route add local 10.0.128.0/24 dev lo");
    let target = |number: usize| format!("10.0.128.{}", number + 1);
    station.create_rows(12, |number| {
        format!(
            "traceRouteCtlTargetAddress={} traceRouteCtlCreateHopsEntries=true \
             traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo",
            target(number)
        )
    });
    let attempts = || total(&station, "traceRouteResultsTestAttempts");
    wait_for_value("all traces to end", attempts, |attempts| *attempts == 12);
    for number in 0..12 {
        let row = station.row("many", &number.to_string());
        assert_clean_path(&row, &["10.0.1.2", "10.0.2.2", &target(number)]);
    }
}

#[test]
fn ten_declared_traces_all_reach_the_target_past_two_silent_routers() {
    let station = Station::new(DAEMON);
    let routers = lab::chain(&station.host, 4);
    for silent in &routers[1..3] {
        silent.firewall("output", "icmp type time-exceeded drop");
    }
    let section = |number| format!("[[traceroute]]\nname = '{number}'\ntarget = '10.0.4.2'\n");
    let sections: String = (0..10).map(section).collect();
    station.write(
        "config.toml",
        &format!("[defaults.traceroute]\nevery = '1s'\ntimeout = '1s'\n{sections}"),
    );
    let station = station.started();

    for number in 0..10 {
        let row = station.row("config", &number.to_string());
        row.wait_for_at_least("traceRouteResultsTestAttempts", 2);
        let counts = row.get("traceRouteResultsTestAttempts traceRouteResultsTestSuccesses");
        let (attempts, successes) = counts.split_once(' ').unwrap();
        assert_eq!(attempts, successes);
        assert_eq!(hops(&row), ["10.0.1.2", "*", "*", "10.0.4.2"]);
    }
    assert_eq!(total(&station, "probeTracePathChanges"), 0);
}
