//! Firewalls, NAT, anycast and narrow links.

use lab::{Capture, Process, Responder, icmp_error, wait_until};

use super::{TRACE_METHODS, assert_clean_path, hops};
use crate::*;

#[test]
fn a_flow_that_a_firewall_drops_is_given_up_and_one_that_works_is_kept() {
    for wrapper in ["", UNPRIVILEGED] {
        let mut station = Station::new(DAEMON);
        station.host.sysctl("ipv4.ping_group_range=0\t0");
        station.wrapper = wrapper.to_owned();
        let hosts = lab::chain(&station.host, 2);
        hosts[0].sh("nft 'table ip stuck {
            set first { typeof icmp id; size 1; flags dynamic; }
            chain rules {
                type filter hook forward priority 0
                icmp type echo-request add @first { icmp id } drop
            }
        }'");
        let capture = Capture::start(&hosts[1]);
        let station = station.started();

        let settings = "pingCtlFrequency=1 pingCtlTimeOut=1";
        let row = start_ping(&station, "stuck", "10.0.2.2", settings);
        row.wait_for_at_least("probePingTotalResponses", 3);
        assert_eq!(row.get("probePingTotalLost"), "1");
        let mut identifiers: Vec<u16> =
            capture.take().iter().map(|packet| packet.word(4)).collect();
        identifiers.dedup();
        assert_eq!(identifiers.len(), 1);
    }
}

#[test]
fn an_anycast_address_is_answered_from_another() {
    let (station, _router) = station_with(1);
    let theirs = station.host.sh("ping -n -c 1 fd00:1::");
    assert!(theirs.contains("bytes from fd00:1::2"), "{theirs}");
    let row = ping(&station, "anycast", "fd00:1::", "pingCtlProbeCount=3");
    assert_eq!(row.get(SENT_AND_ANSWERED), "3 3");
}

#[test]
fn packet_too_big_is_no_loss_unless_fragments_are_forbidden() {
    let (station, hosts) = station_with(2);
    hosts[0].narrow(2, &hosts[1], 1280);
    // The kernel learns the MTU for each address apart.
    for last in [3, 5, 6] {
        hosts[1].sh(&format!("ip addr add fd00:2::{last}/64 dev net2 nodad"));
    }

    let row = ping(&station, "icmp", "fd00:2::2", "pingCtlDataSize=1400");
    assert_eq!(row.get(SENT_AND_ANSWERED), "1 1");

    let settings = "pingCtlDataSize=1400 probePingCtlDontFragment=true";
    let row = ping(&station, "whole", "fd00:2::3", settings);
    assert_eq!(row.get(SENT_AND_ANSWERED), "1 0");
    assert!(row.get("probePingLastFailure").contains("MTU 1280"));

    for (method, target) in TRACE_METHODS.iter().zip(["fd00:2::5", "fd00:2::6"]) {
        let settings = format!("traceRouteCtlType={method} traceRouteCtlDataSize=1400");
        let row = trace(&station, method, target, &settings);
        assert_clean_path(&row, &["fd00:1::2", target]);
    }
}

#[test]
fn a_router_that_rejects_all_before_routing_is_not_the_target() {
    let (station, hosts) = station_with(2);
    let rules = "ip daddr 10.0.9.9 reject; ip6 daddr fd00:9::9 reject";
    hosts[1].firewall("prerouting", rules);
    hosts[0].route_lab(2, 2);
    for (target, router) in [("10.0.9.9", "10.0.2.2"), ("fd00:9::9", "fd00:2::2")] {
        // By the second trace, the router has few errors left for the echo request.
        for name in ["first", "second"] {
            let row = trace(&station, &format!("{name}{target}"), target, "");
            assert_eq!(row.get("traceRouteResultsTestSuccesses"), "0", "{target}");
            let failure = row.get("probeTraceLastFailure");
            assert!(failure.contains(router), "{failure}");
        }
    }
}

#[test]
fn a_target_that_answers_from_another_address_is_reached() {
    let (station, hosts) = station_with(2);
    hosts[0].route_lab(2, 2);
    hosts[1].sh("ip addr add 10.0.9.9/32 dev lo");
    hosts[1].firewall(
        "output",
        "ip saddr 10.0.9.9 icmp type 3 ip saddr set 10.0.2.2",
    );
    let row = trace(&station, "alias", "10.0.9.9", "");
    assert_clean_path(&row, &["10.0.1.2", "10.0.2.2"]);
}

#[test]
fn a_router_that_rewrites_the_identification_hides_nothing() {
    let (station, hosts) = station_with(3);
    hosts[0].firewall("forward", "ip protocol udp ip id set 0");
    let row = trace(&station, "id", "10.0.3.2", "traceRouteCtlTimeOut=1");
    assert_clean_path(&row, &["10.0.1.2", "10.0.2.2", "10.0.3.2"]);
}

#[test]
fn a_nat_that_leaves_its_own_checksum_in_the_quote_hides_nothing() {
    const UDP_CHECKSUM_AT: usize = 26;
    let station = station();
    let _path = Responder::start(&station.host, |probe| {
        let mut quote = probe.octets[..28].to_vec();
        // No NAT gives a checksum to a datagram that has none.
        if probe.ttl > 1 && probe.word(6) != 0 {
            quote[UDP_CHECKSUM_AT] ^= 0x55;
        }
        let (from, kind) = match probe.ttl {
            1 => ("10.0.99.11", [11, 0]),
            2 => ("10.0.99.12", [11, 0]),
            _ => ("10.0.99.2", [3, 3]),
        };
        vec![(0, icmp_error(probe, from, kind, [0; 4], &quote))]
    });
    let settings = "traceRouteCtlDataSize=32 traceRouteCtlTimeOut=1";
    let row = trace(&station, "checksum", "10.0.99.2", settings);
    assert_clean_path(&row, &["10.0.99.11", "10.0.99.12", "10.0.99.2"]);
}

#[test]
fn every_method_sees_through_a_nat() {
    let (station, hosts) = station_with(3);
    hosts[0].masquerade(2);
    hosts[2].route(2, 3, 1);
    let paths = [
        ["10.0.1.2", "10.0.2.2", "10.0.3.2"],
        ["fd00:1::2", "fd00:2::2", "fd00:3::2"],
    ];
    for path in paths {
        let target = path[2];
        let row = ping(&station, target, target, "pingCtlProbeCount=2");
        assert_eq!(row.get(SENT_AND_ANSWERED), "2 2");
        for (number, method) in TRACE_METHODS.iter().enumerate() {
            let settings = format!("traceRouteCtlType={method} traceRouteCtlProbesPerHop=2");
            let row = trace(&station, &format!("{target}/{number}"), target, &settings);
            assert_clean_path(&row, &path);
        }
    }
}

#[test]
fn a_flow_label_that_another_program_holds_stops_no_trace() {
    let (station, hosts) = station_with(2);
    let capture = Capture::start(&hosts[1]);
    // It takes the label of flow 0 for itself.
    let mut command = station.host.command("ping");
    command.args(["-6", "-F", "1", "-c", "120", "fd00:1::2"]);
    let _holder = Process::spawn(&mut command, &station.path("ping.log"));
    wait_until("the label to be held", || {
        station
            .host
            .sh("cat /proc/net/ip6_flowlabel")
            .lines()
            .count()
            > 1
    });

    for flow in [7, 0] {
        for (number, method) in TRACE_METHODS.iter().enumerate() {
            let settings = format!(
                "traceRouteCtlType={method} probeTraceCtlFlow={flow} traceRouteCtlProbesPerHop=1"
            );
            let row = trace(
                &station,
                &format!("{flow}/{number}"),
                "fd00:2::2",
                &settings,
            );
            assert_eq!(hops(&row), ["fd00:1::2", "fd00:2::2"], "{settings}");
            if flow == 7 {
                assert_eq!(capture.take()[0].flow_label, 8, "{settings}");
            }
        }
    }
}

#[test]
fn a_dead_host_behind_a_nat_is_not_reached_but_one_that_refuses_is() {
    let (station, hosts) = station_with(2);
    hosts[0].sh("nft 'table inet forwarded {
        chain rules {
            type nat hook prerouting priority -100
            ip daddr 10.0.9.9 dnat ip to 10.0.2.99
            ip6 daddr fd00:9::9 dnat ip6 to fd00:2::99
        }
    }'");
    for target in ["10.0.9.9", "fd00:9::9"] {
        let theirs = station
            .host
            .sh(&format!("traceroute -n -w 10 -q 1 -N 1 {target}"));
        assert!(theirs.contains(&format!("2  {target} ")), "{theirs}");
        assert!(theirs.contains("!H"), "{theirs}");
        let row = trace(&station, target, target, "traceRouteCtlTimeOut=10");
        assert_eq!(row.get("traceRouteResultsTestSuccesses"), "0", "{target}");
        assert!(
            row.get("probeTraceLastFailure")
                .contains("host unreachable")
        );
    }

    hosts[1].firewall("input", "ip protocol udp reject with icmp host-prohibited");
    let row = trace(&station, "refuses", "10.0.2.2", "");
    assert_eq!(row.get("traceRouteResultsTestSuccesses"), "1");
}

#[test]
fn syns_that_overlap_behind_a_stateful_firewall_are_no_loss() {
    let (station, hosts) = station_with(1);
    let target = lab::Host::default();
    let _link = hosts[0].delayed_link(2, &target, std::time::Duration::from_millis(80));
    target.route_lab(2, 1);
    let settings = "traceRouteCtlType=probeTraceUsingTcpSyn traceRouteCtlPort=81";
    let row = trace(&station, "closed", "10.0.2.2", settings);
    assert_clean_path(&row, &["10.0.1.2", "10.0.2.2"]);
}
