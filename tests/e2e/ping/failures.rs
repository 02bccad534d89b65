//! Every status that can arise.

use std::net::UdpSocket;

use lab::{Dns, Station};

use super::assert_always_answered;
use crate::*;

#[test]
fn a_silent_ipv6_target_times_out_probe_by_probe() {
    let (station, hosts) = station_with(1);
    hosts[0].fall_silent();
    let started = std::time::Instant::now();
    let row = ping(
        &station,
        "silent",
        "fd00:1::2",
        "pingCtlProbeCount=3 pingCtlTimeOut=1",
    );
    assert_eq!(row.below("pingProbeHistoryStatus"), ["requestTimedOut"; 3]);
    assert_eq!(row.below("pingProbeHistoryResponse"), ["1000"; 3]);
    assert!(started.elapsed().as_secs() >= 3);
    assert_eq!(row.get("pingResultsLastGoodProbe"), "0-0-0,0:0:0.0");
}

#[test]
fn a_routers_error_goes_to_the_test_that_caused_it() {
    let (station, hosts) = station_with(1);
    hosts[0].fall_silent();
    hosts[0].sh("ip route add prohibit 10.0.5.0/24; ip route add prohibit fd00:5::/64");
    for (router, rejected, codes) in [
        ("10.0.1.2", "10.0.5.5", ["13", "3", "13"]),
        ("fd00:1::2", "fd00:5::5", ["1", "1", "1"]),
    ] {
        let ignored = start_ping(&station, router, router, "pingCtlTimeOut=2");
        let rejected = ping(&station, rejected, rejected, "");
        assert_eq!(
            rejected.below("pingProbeHistoryStatus"),
            ["noRouteToTarget"]
        );
        let columns = [
            "pingProbeHistoryLastRC",
            "probePingHistoryIcmpType",
            "probePingHistoryIcmpCode",
        ];
        assert_eq!(columns.map(|column| rejected.below(column).concat()), codes);
        assert!(rejected.get("probePingLastFailure").ends_with(router));
        ignored.wait_for(SENT_AND_ANSWERED, "1 0");
        assert_eq!(
            (
                ignored.below("pingProbeHistoryStatus"),
                rejected.get(SENT_AND_ANSWERED)
            ),
            (vec!["requestTimedOut".into()], "1 0".into())
        );
    }
}

#[test]
fn a_routing_loop_is_told_from_an_unreachable() {
    let (station, hosts) = station_with(2);
    hosts[1].route(5, 2, 1);
    let row = ping(&station, "loop", "10.0.5.5", "");
    assert_eq!(
        ["pingProbeHistoryStatus", "pingProbeHistoryLastRC"]
            .map(|column| row.below(column).concat()),
        ["noRouteToTarget", "11"]
    );
}

#[test]
fn no_route_fails_at_once_and_a_new_route_is_used() {
    let station = station();
    let rows = ["10.0.1.2", "fd00:1::2"].map(|target| {
        ping(
            &station,
            target,
            target,
            "pingCtlProbeCount=2 pingCtlTimeOut=60",
        )
    });
    let _hosts = lab::chain(&station.host, 1);
    for row in rows {
        assert_eq!(
            (
                row.below("pingProbeHistoryResponse"),
                row.get(SENT_AND_ANSWERED)
            ),
            (vec!["0".into(); 2], "2 0".into())
        );
        row.set("pingCtlAdminStatus=enabled");
        row.wait_for(SENT_AND_ANSWERED, "2 2");
        assert_eq!(
            row.below("pingProbeHistoryStatus"),
            [
                "noRouteToTarget",
                "noRouteToTarget",
                "responseReceived",
                "responseReceived"
            ]
        );
    }
}

#[test]
fn unusable_targets_and_interfaces_have_their_own_status() {
    let (station, _hosts) = station_with(1);
    station
        .host
        .sh("ip link add name idle type veth peer name idle2");
    let idle = format!("pingCtlIfIndex={}", station.host.if_index("idle"));
    for (n, (target, settings, status)) in [
        ("0.0.0.0", "", "unknownDestinationAddress"),
        ("224.0.0.1", "", "invalidHostAddress"),
        ("ff02::1", "", "invalidHostAddress"),
        ("10.0.1.255", "", "invalidHostAddress"),
        ("10.0.1.2", &idle, "interfaceInactiveToTarget"),
        (
            "fd00:1::2",
            "pingCtlIfIndex=9999",
            "interfaceInactiveToTarget",
        ),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(
            ping(&station, &n.to_string(), target, settings).below("pingProbeHistoryStatus"),
            [status],
            "{target} {settings}"
        );
    }
}

#[test]
fn absent_neighbours_are_arp_failures_and_do_not_hold_up_a_live_target() {
    for wrapper in ["", UNPRIVILEGED] {
        let mut station = Station::new(DAEMON);
        station.host.sysctl("ipv4.ping_group_range=0\t0");
        station.wrapper = wrapper.to_owned();
        let station = station.started();
        let _hosts = lab::chain(&station.host, 1);
        station.set("pingMaxConcurrentRequests.0=0");
        let live = ping(
            &station,
            "live",
            "10.0.1.2",
            "pingCtlProbeCount=15 pingCtlFrequency=1 pingCtlDataSize=1400",
        );
        start_pings(
            &station,
            200,
            |n| format!("10.0.1.{}", n + 10),
            "pingCtlDataSize=1400",
        );
        // Enough to fill a socket's send buffer, whatever its size.
        for n in 0..90 {
            start_ping(
                &station,
                &n.to_string(),
                &format!("fd00:1::1:{n}"),
                "pingCtlDataSize=65000 pingCtlTimeOut=9",
            );
        }
        let tcp = start_ping(
            &station,
            "tcp",
            "10.0.1.250",
            "pingCtlType=pingTcpConnectionAttempt pingCtlTimeOut=1",
        );
        tcp.wait_for("pingResultsOperStatus", "completed");

        let failures = || {
            station
                .column("pingProbeHistoryStatus")
                .into_iter()
                .filter(|status| status != "responseReceived")
                .collect::<Vec<_>>()
        };
        lab::wait_until("all to fail", || failures().len() >= 291);
        assert_eq!(failures(), ["arpFailure"; 291], "{wrapper}");
        let totals = live.get("probePingTotalSent probePingTotalResponses");
        assert_eq!(totals.split(' ').next(), totals.split(' ').nth(1));
        assert!(live.number("probePingP95RttUs") < 50_000);
    }
}

#[test]
fn a_name_is_resolved_anew_for_each_test() {
    let (station, _hosts) = station_with(2);
    let dns = Dns::start(&station, "");
    let other = start_ping(&station, "other", "10.0.1.2", "pingCtlFrequency=1");
    let row = ping(
        &station,
        "name",
        "moving.lab",
        "pingCtlTargetAddressType=dns pingCtlProbeCount=2",
    );
    assert_eq!(
        row.below("pingProbeHistoryStatus"),
        ["unableToResolveDnsName"]
    );
    assert_eq!(
        row.get("pingResultsSentProbes pingResultsIpTargetAddressType"),
        "0 unknown"
    );
    drop(dns);

    let finds = |address: &str| {
        row.set("pingCtlAdminStatus=enabled");
        row.wait_for("pingResultsOperStatus", "completed");
        assert_eq!(
            (
                row.get(SENT_AND_ANSWERED),
                lab::address(&row.get("pingResultsIpTargetAddress"))
            ),
            ("2 2".into(), address.into())
        );
    };
    for (records, address) in [
        ("10.0.1.2 moving.lab\nfd00:1::2 moving.lab", "10.0.1.2"),
        ("10.0.2.2 moving.lab", "10.0.2.2"),
        ("fd00:2::2 moving.lab", "fd00:2::2"),
        // The station has no route to the first.
        ("10.7.0.1 moving.lab\nfd00:1::2 moving.lab", "fd00:1::2"),
    ] {
        let _dns = Dns::start(&station, records);
        finds(address);
    }
    let _dns = Dns::start(&station, "10.0.2.2 moving.lab.example");
    station.write("resolv.conf", "nameserver 127.0.0.1\nsearch example\n");
    finds("10.0.2.2");
    station.write("hosts", "10.0.1.2 moving.lab\n");
    finds("10.0.1.2");
    assert_always_answered(&other);
}

#[test]
fn a_dead_dns_server_delays_only_the_tests_that_need_it() {
    let station = station();
    let _dead = station
        .host
        .enter(|| UdpSocket::bind("127.0.0.1:53").unwrap());
    station.write(
        "resolv.conf",
        "nameserver 127.0.0.1\noptions timeout:30 attempts:2\n",
    );
    start_pings(&station, 300, |n| format!("host{n}.lab"), "");
    let stuck = start_trace(&station, "stuck", "stuck.lab", "");
    let lookup = lookup::start_lookup(&station, "stuck", "stuck.lab");
    for target in ["127.0.0.1", "localhost"] {
        assert_eq!(
            ping(&station, target, target, "").get(SENT_AND_ANSWERED),
            "1 1"
        );
        assert_eq!(
            trace(&station, target, target, "").get("traceRouteResultsTestSuccesses"),
            "1"
        );
    }
    assert_eq!(
        trace(&station, "unnamed", "127.0.0.9", "").get("traceRouteResultsTestSuccesses"),
        "1"
    );
    assert_eq!(
        lookup::look_up(&station, "hosts", "localhost").get("lookupCtlRc"),
        "0"
    );
    assert_eq!(
        [
            stuck.get("traceRouteResultsOperStatus"),
            lookup.get("lookupCtlOperStatus"),
            station.row("many", "0").get("pingResultsOperStatus")
        ],
        ["enabled"; 3]
    );
}
