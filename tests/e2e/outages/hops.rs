//! Each hop over time, and the hop where loss begins.

use super::*;

/// As `snmp-probe path` traces.
const LIKE_MTR: &str = "traceRouteCtlType=probeTraceUsingIcmpEcho traceRouteCtlFrequency=1 \
                        traceRouteCtlProbesPerHop=1 probeTraceCtlTimeOutMs=200";

/// Stops the trace, and gives the probes that each hop has lost.
fn lost(row: &Row) -> Vec<u64> {
    row.set("traceRouteCtlAdminStatus=disabled");
    let sent: Vec<u64> = row.parse_below("probeTracePathSent");
    let responses: Vec<u64> = row.parse_below("probeTracePathResponses");
    sent.iter()
        .zip(responses)
        .map(|(sent, responses)| sent - responses)
        .collect()
}

#[test]
fn loss_on_one_link_is_blamed_on_it_and_a_router_that_limits_its_icmp_is_not() {
    let (lossy_station, lossy_hosts) = station_with(4);
    let (limited_station, limited_hosts) = station_with(4);
    // One packet in five, of each TTL. A single counter would fall into step with the trace.
    let rules = [
        "ip ttl 1 numgen inc mod 5 == 2",
        "ip ttl 2 numgen inc mod 5 == 4",
    ]
    .map(|rule| format!("ip daddr 10.0.4.2 {rule} drop"));
    lossy_hosts[2].firewall("prerouting", &rules.join("; "));
    for router in [&lossy_hosts[0], &limited_hosts[1]] {
        router.firewall(
            "output",
            "icmp type time-exceeded limit rate over 20/minute burst 1 packets drop",
        );
    }
    let [lossy, limited] = [&lossy_station, &limited_station]
        .map(|station| start_trace(station, "path", "10.0.4.2", LIKE_MTR));

    lossy.wait_for_at_least("traceRouteResultsTestAttempts", 15);
    lossy.wait_for("probeTraceLossBeginsAt", "3");
    let lost_by_hop = lost(&lossy);
    assert!(lost_by_hop[0] > 0 && lost_by_hop[1] == 0, "{lost_by_hop:?}");
    let path = ["10.0.1.2", "10.0.2.2", "10.0.3.2", "10.0.4.2"];
    assert_eq!(lossy.below("probeTracePathAddress"), path);
    assert_eq!(lossy.get("probeTracePathChanges"), "0");

    let lost_by_hop = lost(&limited);
    assert!(
        matches!(lost_by_hop[..], [0, limiter, 0, 0] if limiter >= 2),
        "{lost_by_hop:?}"
    );
    assert_eq!(limited.get("probeTraceLossBeginsAt"), "0");
}

#[test]
fn totals_are_those_of_the_history_and_start_again_when_the_path_changes() {
    let (station, hosts) = station_with(3);
    let settings = "traceRouteCtlProbesPerHop=1 probeTraceCtlTimeOutMs=300";
    let row = trace(&station, "totals", "10.0.3.2", settings);
    trace::run_again(&row);
    let rtts: Vec<u64> = row.parse_below("probeTraceHistoryRttUs");
    let by_hop = |figure: fn(u64, u64) -> u64| {
        Vec::from_iter((0..3).map(|hop| figure(rtts[hop], rtts[hop + 3])))
    };
    for (column, expected) in [
        ("Sent", vec![2; 3]),
        ("Responses", vec![2; 3]),
        ("TotalRttUs", by_hop(|first, second| first + second)),
        ("MinRttUs", by_hop(u64::min)),
        ("MaxRttUs", by_hop(u64::max)),
        ("LastRttUs", by_hop(|_, second| second)),
    ] {
        let served: Vec<u64> = row.parse_below(&format!("probeTracePath{column}"));
        assert_eq!(served, expected, "{column}");
    }

    // A cut is loss on the same path.
    hosts[0].firewall("forward", "drop");
    row.set("traceRouteCtlMaxFailures=1");
    trace::run_again(&row);
    trace::run_again(&row);
    assert_eq!(row.below("probeTracePathSent"), ["4", "4", "2"]);
    assert_eq!(row.get("probeTraceLossBeginsAt"), "2");

    hosts[0].firewall("forward", "");
    hosts[0].link(8, &hosts[2]);
    hosts[0].route(3, 8, 2);
    hosts[2].route(1, 8, 1);
    trace::run_again(&row);
    assert_eq!(row.below("probeTracePathAddress"), ["10.0.1.2", "10.0.3.2"]);
    assert_eq!(row.below("probeTracePathSent"), ["1", "1"]);
    assert_eq!(
        row.get("probeTraceLossBeginsAt probeTracePathChanges"),
        "0 1"
    );
}

#[test]
fn a_target_does_not_inherit_the_loss_of_a_silent_hop_that_has_gone() {
    let (station, hosts) = station_with(3);
    hosts[1].firewall("output", "icmp type time-exceeded drop");
    let settings = "traceRouteCtlType=probeTraceUsingIcmpEcho traceRouteCtlFrequency=1 \
                    traceRouteCtlProbesPerHop=1 traceRouteCtlTimeOut=1";
    let row = start_trace(&station, "shorter", "10.0.3.2", settings);
    row.wait_for_at_least("traceRouteResultsTestSuccesses", 3);
    assert_eq!(row.below("probeTracePathResponses")[1], "0");

    hosts[1].sh("ip addr add 10.0.3.2/32 dev lo");
    let is_shorter = |addresses: &Vec<String>| *addresses == ["10.0.1.2", "10.0.3.2"];
    lab::wait_for_value(
        "two hops",
        || row.below("probeTracePathAddress"),
        is_shorter,
    );
    assert_eq!(row.get("probeTraceLossBeginsAt"), "0");
}
