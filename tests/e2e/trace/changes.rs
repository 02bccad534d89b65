//! What is a path change, and what the hops table keeps.

use lab::NameServer;

use super::{hops, run_again};
use crate::*;

const BRIEF: &str = "traceRouteCtlProbesPerHop=1 probeTraceCtlTimeOutMs=500";

#[test]
fn another_address_of_the_same_name_is_no_change() {
    let (station, hosts) = station_with(3);
    hosts[2].sh("ip addr add 10.0.3.3/24 dev net3");
    // Two addresses behind the same routers, and one that is nearer.
    let records = "10.0.3.2 pool.lab\n10.0.3.3 pool.lab\n10.0.2.2 pool.lab";
    let server = NameServer::start(&station.host, "127.0.0.1", records);
    let row = trace(&station, "pool", "pool.lab", BRIEF);
    let mut targets = std::collections::BTreeSet::new();
    for record in records.lines().cycle().take(5) {
        server.set_records(record);
        run_again(&row);
        assert_eq!(row.get("probeTracePathChanges"), "0", "{record}");
        targets.insert(hops(&row).pop().unwrap());
    }
    assert_eq!(
        Vec::from_iter(targets),
        ["10.0.2.2", "10.0.3.2", "10.0.3.3"]
    );
}

#[test]
fn a_hop_that_has_gone_from_behind_a_silent_one_is_a_change() {
    let (station, hosts) = station_with(3);
    hosts[0].firewall("output", "icmp type time-exceeded drop");
    let row = trace(&station, "shorter", "10.0.3.2", BRIEF);
    assert_eq!(hops(&row), ["*", "10.0.2.2", "10.0.3.2"]);

    station.host.link(8, &hosts[2]);
    station.host.route(3, 8, 2);
    // Each start counts afresh.
    for changes in ["1", "0"] {
        run_again(&row);
        assert_eq!(hops(&row), ["10.0.3.2"]);
        assert_eq!(row.get("probeTracePathChanges"), changes);
    }
}

#[test]
fn a_router_that_rejects_at_its_own_ttl_is_a_hop_and_no_change() {
    let (station, hosts) = station_with(3);
    let row = trace(&station, "rejected", "10.0.3.2", BRIEF);
    hosts[1].sh("ip route add unreachable 10.0.3.2/32");
    run_again(&row);
    assert_eq!(hops(&row), ["10.0.1.2", "10.0.2.2"]);
    assert_eq!(
        row.get("traceRouteResultsTestSuccesses probeTracePathChanges"),
        "0 0"
    );

    hosts[1].sh("ip route del unreachable 10.0.3.2/32");
    run_again(&row);
    assert_eq!(
        row.get("traceRouteResultsTestSuccesses probeTracePathChanges"),
        "1 0"
    );
}

#[test]
fn a_test_that_could_not_run_leaves_the_hops_as_they_were() {
    let (station, _hosts) = station_with(2);
    let server = NameServer::start(&station.host, "127.0.0.1", "10.0.2.2 far.lab");
    let row = trace(&station, "kept", "far.lab", BRIEF);
    server.set_records("");
    run_again(&row);
    assert_eq!(
        row.below("traceRouteProbeHistoryStatus")[2],
        "unableToResolveDnsName"
    );
    assert_eq!(hops(&row), ["10.0.1.2", "10.0.2.2"]);
    assert_eq!(row.below("probeTracePathSent"), ["1", "1"]);
}
