//! Paths through real routers.

use std::collections::BTreeSet;

use lab::{Host, Station};

use super::{METHODS, hops, lift_icmp_rate_limits, run_again};
use crate::*;

fn debian_traceroute(station: &Station, arguments: &str) -> Vec<String> {
    let output = station
        .host
        .sh(&format!("traceroute -n -q 1 -N 1 {arguments}"));
    output
        .lines()
        .skip(1)
        .map(|line| line.split_whitespace().nth(1).unwrap().to_owned())
        .collect()
}

#[test]
fn every_method_agrees_with_debians_traceroute() {
    let (station, hosts) = station_with(4);
    lift_icmp_rate_limits(&hosts);
    let _listener = hosts[3].enter(|| std::net::TcpListener::bind("[::]:443").unwrap());
    for target in ["10.0.4.2", "fd00:4::2"] {
        for (n, (method, flag, port)) in [
            (METHODS[0], "", 33434),
            (METHODS[1], "-I", 1),
            (METHODS[2], "-T", 80),
            (METHODS[2], "-T -p 443", 443),
        ]
        .into_iter()
        .enumerate()
        {
            let row = trace(
                &station,
                &format!("{target} {n}"),
                target,
                &format!("traceRouteCtlType={method} traceRouteCtlPort={port}"),
            );
            assert_eq!(
                hops(&row),
                debian_traceroute(&station, &format!("{flag} {target}")),
                "{method}"
            );
            assert_eq!(
                row.below("traceRouteProbeHistoryStatus"),
                ["responseReceived"; 12],
                "{method} {target}"
            );
            assert_eq!(
                row.get("traceRouteResultsTestAttempts traceRouteResultsTestSuccesses"),
                "1 1"
            );
        }
    }
}

/// A router that splits by port between branches of 2 and 4 routers, which meet at the target.
fn equal_cost_split() -> (Station, Vec<Host>) {
    let (mut station, mut hosts) = station_with(1);
    station.start_snmptrapd();
    let target = Host::router();
    target.sh("ip addr add 10.0.50.2/32 dev lo; ip addr add fd00:50::2/128 dev lo");
    for (first, routers) in [(10, 2), (20, 4)] {
        let mut previous = hosts[0].clone();
        for n in first..=first + routers {
            let next = if n == first + routers {
                target.clone()
            } else {
                Host::router()
            };
            // Replies may return by the other branch, where connection tracking would drop them.
            if n < first + routers {
                next.remove_stateful_firewall();
            }
            previous.link(n, &next);
            previous.route(50, n, 2);
            next.route(1, n, 1);
            hosts.push(next.clone());
            previous = next;
        }
    }
    lift_icmp_rate_limits(&hosts);
    // The routers have no routes to the links further on, from which the errors come.
    for host in &hosts {
        host.remove_reverse_path_filter();
    }
    // Addresses, protocol and ports. Policy 1 would take a hash that veth carries over from the sender's socket.
    for family in ["ipv4", "ipv6"] {
        hosts[0].sysctl(&format!(
            "{family}.fib_multipath_hash_fields=0x37 {family}.fib_multipath_hash_policy=3"
        ));
    }
    hosts[0].sh("ip route replace 10.0.50.0/24 nexthop via 10.0.10.2 nexthop via 10.0.20.2");
    hosts[0].sh("ip route replace fd00:50::/64 nexthop via fd00:10::2 nexthop via fd00:20::2");
    (station, hosts)
}

fn branches(network: fn(u8) -> String) -> BTreeSet<Vec<String>> {
    [&[1, 10, 11, 50][..], &[1, 20, 21, 22, 23, 50]]
        .iter()
        .map(|branch| branch.iter().copied().map(network).collect())
        .collect()
}

#[test]
fn twenty_runs_over_equal_cost_branches_each_show_the_same_real_one() {
    let (station, _hosts) = equal_cost_split();
    let families: [fn(u8) -> String; 2] = [|n| format!("10.0.{n}.2"), |n| format!("fd00:{n}::2")];
    for network in families {
        let row = trace(
            &station,
            &network(50),
            &network(50),
            "traceRouteCtlTrapGeneration=pathChange traceRouteCtlMaxRows=999",
        );
        let path = hops(&row);
        assert!(branches(network).contains(&path), "{path:?}");
        for _ in 1..20 {
            run_again(&row);
        }
        let every_probe: Vec<String> = path
            .iter()
            .flat_map(|hop| [hop; 3])
            .cycle()
            .take(20 * 3 * path.len())
            .cloned()
            .collect();
        assert_eq!(addresses(&row, "traceRouteProbeHistoryHAddr"), every_probe);
    }
    trace(
        &station,
        "end",
        "127.0.0.1",
        "traceRouteCtlTrapGeneration=testCompletion",
    );
    assert_eq!(station.wait_for_traps(1), ["traceRouteTestCompleted"]);
}

#[test]
fn flow_numbers_reach_the_branches_that_traceroute_finds_with_those_ports() {
    let (station, _hosts) = equal_cost_split();
    let row = trace(
        &station,
        "flows",
        "10.0.50.2",
        "traceRouteCtlProbesPerHop=1",
    );
    let mut seen = BTreeSet::new();
    for flow in 0..40 {
        row.set(&format!("probeTraceCtlFlow={flow}"));
        run_again(&row);
        assert_eq!(
            hops(&row),
            debian_traceroute(
                &station,
                &format!("-U -p 33434 --sport={} 10.0.50.2", 61440 + flow)
            )
        );
        seen.insert(hops(&row));
        if seen.len() == 2 && flow >= 4 {
            break;
        }
    }
    assert_eq!(seen, branches(|n| format!("10.0.{n}.2")));
}

fn silence(router: &Host) {
    router.firewall(
        "output",
        "icmp type time-exceeded drop; icmpv6 type time-exceeded drop",
    );
}

#[test]
fn a_silent_hop_times_out_and_later_hops_keep_their_numbers() {
    let (station, hosts) = station_with(4);
    silence(&hosts[1]);
    let row = trace(&station, "silent", "10.0.4.2", "traceRouteCtlTimeOut=1");
    assert_eq!(hops(&row), ["10.0.1.2", "*", "10.0.3.2", "10.0.4.2"]);
    let indexes: Vec<String> = (1..=4)
        .flat_map(|ttl| (1..=3).map(move |probe| format!("1.{ttl}.{probe}")))
        .collect();
    assert_eq!(row.indexes_below("traceRouteProbeHistoryStatus"), indexes);
    assert_eq!(
        row.below("traceRouteProbeHistoryStatus")[2..7],
        [
            "responseReceived",
            "requestTimedOut",
            "requestTimedOut",
            "requestTimedOut",
            "responseReceived"
        ]
    );
    assert_eq!(
        row.below("traceRouteProbeHistoryLastRC"),
        [["11"; 3], ["0"; 3], ["11"; 3], ["3"; 3]].concat()
    );
    assert_eq!(row.below("probeTraceHopLoss"), ["0", "100", "0", "0"]);
    assert_eq!(row.indexes_below("probeTraceHopMinRttUs"), ["1", "3", "4"]);
    assert_eq!(
        row.get("traceRouteResultsTestSuccesses traceRouteResultsCurHopCount traceRouteResultsCurProbeCount"),
        "1 4 3"
    );

    // Two silent hops make six time-outs in a row, and the default gives up after five.
    silence(&hosts[2]);
    run_again(&row);
    assert_eq!(
        row.get("traceRouteResultsTestSuccesses traceRouteResultsCurHopCount traceRouteResultsCurProbeCount"),
        "0 3 2"
    );
    assert_eq!(
        row.indexes_below("traceRouteProbeHistoryStatus")
            .last()
            .unwrap(),
        "2.3.2"
    );
    row.set("traceRouteCtlMaxFailures=0");
    run_again(&row);
    assert_eq!(hops(&row), ["10.0.1.2", "*", "*", "10.0.4.2"]);
}

#[test]
fn routers_with_the_default_rate_limit_answer_every_probe() {
    let (station, _hosts) = station_with(4);
    let rows = [("10.0.4.2", 8), ("fd00:4::2", 3)].map(|(target, probes)| {
        (
            start_trace(
                &station,
                target,
                target,
                &format!("traceRouteCtlProbesPerHop={probes}"),
            ),
            probes,
        )
    });
    for (row, probes) in rows {
        row.wait_for("traceRouteResultsOperStatus", "completed");
        assert_eq!(
            row.parse_below::<u32>("traceRouteHopsProbeResponses"),
            [probes; 4]
        );
    }
}

#[test]
fn only_a_real_change_is_notified_and_the_unchanged_prefix_keeps_its_indexes() {
    let (mut station, hosts) = station_with(3);
    station.start_snmptrapd();
    let row = trace(
        &station,
        "moves",
        "10.0.3.2",
        "traceRouteCtlTimeOut=1 traceRouteCtlTrapGeneration=x:e0",
    );
    silence(&hosts[1]);
    run_again(&row);
    assert_eq!(
        row.indexes_below("traceRouteHopsSentProbes"),
        ["1", "2", "3"]
    );

    let detour = Host::router();
    hosts[0].link(8, &detour);
    detour.link(9, &hosts[2]);
    hosts[0].route(3, 8, 2);
    detour.route(3, 9, 2);
    detour.route(1, 8, 1);
    run_again(&row);
    assert_eq!(hops(&row), ["10.0.1.2", "10.0.8.2", "10.0.3.2"]);
    assert_eq!(
        (
            row.indexes_below("probeTraceHopTtl"),
            row.below("probeTraceHopTtl")
        ),
        (
            vec!["1".into(), "4".into(), "5".into()],
            vec!["1".into(), "2".into(), "3".into()]
        )
    );
    assert_eq!(row.get("probeTracePathChanges"), "1");

    detour.sh("ip route replace prohibit 10.0.3.0/24");
    run_again(&row);
    assert_eq!(hops(&row), ["10.0.1.2", "10.0.8.2"]);
    // The router's limit on errors may leave some of the last hop's probes unanswered.
    let statuses = row.below("traceRouteProbeHistoryStatus");
    let mut last_hop = statuses.iter().rev().take(3);
    assert!(
        last_hop.any(|status| status == "noRouteToTarget"),
        "{statuses:?}"
    );
    assert_eq!(
        row.get("probeTraceLastFailure"),
        "destination unreachable (ICMP type 3 code 13) from 10.0.8.2"
    );
    let completed = "traceRouteTestCompleted";
    assert_eq!(
        station.wait_for_traps(5),
        [
            completed,
            completed,
            "traceRoutePathChange",
            completed,
            "traceRouteTestFailed"
        ]
    );
    assert_eq!(
        (
            station.traps()[2].varbinds.len(),
            lab::address(station.traps()[2].get("traceRouteCtlTargetAddress"))
        ),
        (6, "10.0.3.2".into())
    );
}

#[test]
fn a_firewalls_port_unreachable_is_not_the_target() {
    let (station, hosts) = station_with(3);
    hosts[1].firewall("forward", "reject");
    for target in ["10.0.3.2", "fd00:3::2"] {
        let row = trace(&station, target, target, "traceRouteCtlProbesPerHop=1");
        assert_eq!(
            row.below("traceRouteProbeHistoryStatus"),
            ["responseReceived", "responseReceived", "noRouteToTarget"]
        );
        assert_eq!(
            (
                hops(&row).len(),
                row.number("traceRouteResultsTestSuccesses")
            ),
            (2, 0)
        );
    }
}
