//! ping, trace and lookup.

use std::process::Stdio;

use lab::{Capture, Responder, Signal, echo_reply, icmp_error};

use crate::*;

/// The kernel's own count.
fn echo_requests(host: &Host) -> String {
    host.sh("nstat -asz IcmpInEchos")
        .split_whitespace()
        .nth(2)
        .unwrap()
        .to_owned()
}

#[test]
fn a_long_ping_sends_what_was_asked_and_counts_each_loss() {
    let (station, hosts) = station_with(1);
    hosts[0].firewall(
        "input",
        "icmp type echo-request numgen inc mod 16 == 15 drop",
    );
    let ping = json(&station, "ping 10.0.1.2 --count 32 -W 1", 0);
    assert_eq!(
        fields(&ping, "sent received loss_percent resolution_ms"),
        "32 30 6.25 0.001"
    );
    assert_eq!(echo_requests(&hosts[0]), "30");
    let lost = each(&ping["probes"], "sequence status rtt_ms")
        .into_iter()
        .filter(|probe| !probe.contains("responseReceived"));
    assert_eq!(
        Vec::from_iter(lost),
        ["16 requestTimedOut null", "32 requestTimedOut null"]
    );
    assert!(
        ping["min_ms"].as_f64() <= ping["average_ms"].as_f64()
            && ping["average_ms"].as_f64() <= ping["max_ms"].as_f64()
    );
    assert_no_rows(&station);
}

#[test]
fn a_ping_reads_like_ping_by_name_over_ipv6_and_with_a_zone() {
    let (station, hosts) = station_with(1);
    station.write("hosts", "10.0.1.2 gw01\n");
    // snmpd caches its list of interfaces.
    lab::wait_until("snmpd to see net1", || {
        station
            .column(".1.3.6.1.2.1.31.1.1.1.1")
            .iter()
            .any(|name| name.contains("net1"))
    });
    let output = text(&station, "ping gw01 --count 2 -i 0.05 -s 100 -I net1", 0);
    for part in [
        "PING gw01 (10.0.1.2): 100 data bytes",
        "reply from 10.0.1.2: seq=2 time=",
        "2 received, 0% packet loss",
    ] {
        assert_has(&output, part);
    }
    hosts[0].sh("ip addr add fe80::2/64 dev net1 nodad");
    for target in ["fd00:1::2", "fe80::2%net1"] {
        assert_eq!(
            fields(
                &json(&station, &format!("ping {target} --count 1"), 0),
                "address received"
            ),
            format!("{target} 1")
        );
    }
    assert_eq!(
        fields(
            &json(&station, "ping gw01 --count 1 -W 1 -I lo", 1),
            "received"
        ),
        "0"
    );
}

#[test]
fn silence_is_a_failure_without_times_and_a_test_that_cannot_run_is_an_error() {
    let (station, hosts) = station_with(1);
    hosts[0].fall_silent();
    let ping = json(&station, "ping 10.0.1.2 --count 1 -W 1", 1);
    assert_eq!(
        fields(&ping, "sent received min_ms average_ms stddev_ms"),
        "1 0 null null null"
    );
    for command in ["ping", "trace"] {
        assert_has(
            &fields(
                &json(&station, &format!("{command} nowhere.test"), 2),
                "error",
            ),
            "cannot resolve the name",
        );
        assert_has(
            &text(&station, &format!("{command} 10.0.1.2 -c reader"), 2),
            "may not write",
        );
    }
    assert_has(&text(&station, "ping 10.0.1.256", 2), "not a valid address");
    assert_no_rows(&station);
}

#[test]
fn a_signal_or_a_closed_pipe_leaves_no_row() {
    let (station, hosts) = station_with(1);
    let mut ping = spawn(&station, "ping 10.0.1.2 --count 10000");
    ping.wait_for_log("seq=3 ", 1);
    ping.signal(Signal::SIGINT);
    assert_eq!(ping.wait().code(), Some(0));
    assert_has(
        &ping.log(),
        &format!(
            "{0} packets transmitted, {0} received",
            ping.log().matches("reply from").count()
        ),
    );

    let mut ping = command(&station, "ping 10.0.1.2 --count 10000")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    drop(ping.stdout.take());
    assert_eq!(ping.wait().unwrap().code(), Some(2));

    hosts[0].fall_silent();
    for (command, storage) in [
        ("ping", "pingCtlStorageType"),
        ("trace", "traceRouteCtlStorageType"),
    ] {
        let mut process = spawn(&station, &format!("{command} 10.0.1.2 -W 60"));
        lab::wait_until("a volatile row", || station.column(storage) == ["volatile"]);
        assert_eq!(fields(&json(&station, "tests", 0), "tests"), "[]");
        process.signal(Signal::SIGTERM);
        assert_eq!(process.wait().code(), Some(2));
    }
    assert_no_rows(&station);
}

#[test]
fn a_lost_answer_to_the_set_neither_fails_the_ping_nor_runs_it_twice() {
    let (station, hosts) = station_with(1);
    // The answers are to the greeting, to the lease (lost, and then again), and to the test.
    let rule = "udp sport 161 numgen inc mod 1000 { 1, 3 } drop";
    station.host.firewall("input", rule);
    assert_eq!(
        fields(
            &json(&station, "ping 10.0.1.2 --count 2", 0),
            "sent received"
        ),
        "2 2"
    );
    assert_eq!(echo_requests(&hosts[0]), "2");
    assert_no_rows(&station);
}

#[test]
fn a_trace_finds_the_hops_that_traceroute_finds() {
    let (station, hosts) = station_with(4);
    // Five traces in a row are more than a router answers by default.
    for host in &hosts {
        host.lift_icmp_rate_limit();
    }
    for host in &hosts[1..3] {
        host.firewall("output", "icmp type time-exceeded drop");
    }
    let theirs = station.host.sh("traceroute -n -q1 -w1 10.0.4.2");
    let theirs = Vec::from_iter(
        theirs
            .lines()
            .skip(1)
            .map(|line| line.split_whitespace().nth(1).unwrap().replace('*', "null")),
    );
    assert_eq!(theirs.len(), 4);
    for method in ["-q 3", "--icmp", "--tcp", "-p 4000"] {
        let trace = json(&station, &format!("trace 10.0.4.2 -W 1 {method}"), 0);
        let ours = trace["hops"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hop| fields(&hop["probes"][2], "address"));
        assert_eq!(Vec::from_iter(ours), theirs, "{method}");
    }
    assert_has(
        &text(&station, "trace 10.0.4.2 -W 1 -m 2", 1),
        "\n 2  *  *  *\n10.0.4.2 was not reached",
    );
    hosts[0].firewall("forward", "reject with icmpx admin-prohibited");
    assert_has(
        &text(&station, "trace 10.0.4.2 -q 1", 1),
        " 2  10.0.1.2  !X\n",
    );
    assert_no_rows(&station);
}

#[test]
fn a_lookup_goes_both_ways() {
    let (station, _hosts) = station_with(1);
    let _dns = lab::Dns::start(&station, "10.0.1.2 gw.test\nfd00:1::2 gw.test");
    let output = text(&station, "lookup gw.test", 0);
    assert_has(&output, "gw.test has address 10.0.1.2\n");
    assert_has(&output, "gw.test has IPv6 address fd00:1::2\n");
    assert_eq!(
        fields(&json(&station, "lookup 10.0.1.2", 0), "answers code"),
        "[gw.test] 0"
    );
    assert_has(&text(&station, "lookup nowhere.test", 1), "no such name");
    assert_no_rows(&station);
}

#[test]
fn the_standard_mibs_alone_give_whole_milliseconds() {
    let (station, _hosts) = station_with(2);
    let ping = json(&station, "-c standard ping 10.0.2.2 --count 17", 0);
    assert_eq!(
        fields(&ping, "sent received resolution_ms stddev_ms"),
        "17 17 1.0 null"
    );
    assert_eq!(ping["min_ms"].as_f64().unwrap().fract(), 0.0);
    let trace = json(&station, "-c standard trace 10.0.2.2", 0);
    assert_eq!(fields(&trace, "reached resolution_ms"), "true 1.0");
    assert_eq!(each(&trace["hops"], "ttl"), ["1", "2"]);
    assert_has(
        &text(&station, "-c standard lookup localhost", 0),
        "has address 127.0.0.1",
    );
    assert_no_rows(&station);
}

#[test]
fn the_flags_of_ping_and_trace_show_on_the_wire() {
    let (station, hosts) = station_with(1);
    station.write("hosts", "10.0.1.2 gw\nfd00:1::2 gw\n");
    station.host.sh("ip addr add 10.0.1.7/24 dev net1");
    let wire = Capture::start(&hosts[0]);
    for command in ["ping --count 1", "trace -q 1 -m 1 -n --icmp"] {
        for (flags, expected) in [
            ("-4 -s 100 -Q 0xb8 -F", "10.0.1.1 108 184 true"),
            ("-6 -s 8 --dscp af41", "fd00:1::1 16 136 false"),
            ("--source 10.0.1.7 -s 4 --tos cs1", "10.0.1.7 12 32 false"),
            ("-I 10.0.1.7 -s 4 -W 500ms", "10.0.1.7 12 0 false"),
        ] {
            text(&station, &format!("{command} gw {flags}"), 0);
            let probe = wire.take().remove(0);
            let seen = format!(
                "{} {} {} {}",
                probe.source,
                probe.payload.len(),
                probe.tos,
                probe.dont_fragment
            );
            assert_eq!(seen, expected, "{command} {flags}");
        }
    }

    for (flags, status, protocol, port) in [
        ("--tcp -p 443", 0, 6, 443),
        ("--udp", 1, 17, 7),
        ("--snmp", 1, 17, 161),
    ] {
        text(
            &station,
            &format!("ping 10.0.1.2 --count 1 {flags}"),
            status,
        );
        let probe = wire.take().remove(0);
        assert_eq!((probe.protocol.0, probe.word(2)), (protocol, port));
    }
    assert_has(&text(&station, "ping -6 10.0.1.2", 2), "one version of IP");
    assert_no_rows(&station);
}

#[test]
fn a_ping_shows_duplicates_and_waits_less_than_a_second() {
    let (station, _) = station_with(0);
    let _network = Responder::start(&station.host, |request| {
        match request.destination.to_string().as_str() {
            "10.0.99.2" => vec![(0, echo_reply(request)), (0, echo_reply(request))],
            "10.0.99.3" => vec![(700, echo_reply(request))],
            _ => Vec::new(),
        }
    });
    let ping = json(&station, "ping 10.0.99.2 --count 17", 0);
    assert_eq!(fields(&ping, "sent received duplicates"), "17 17 17");
    let output = text(&station, "ping 10.0.99.2 --count 2 -i 0.1", 0);
    assert_has(&output, "1 duplicate reply from 10.0.99.2: seq=2 (DUP!)");
    assert_has(&output, "2 received, +2 duplicates, 0% packet loss");
    assert_has(
        &text(&station, "ping 10.0.99.3 --count 1 -W 0.2", 1),
        "no answer in time",
    );
}

#[test]
fn a_ping_names_the_router_that_refused() {
    let (station, hosts) = station_with(2);
    hosts[0].route(7, 2, 2);
    hosts[1].route(7, 2, 1);
    let theirs = station.host.sh("ping -n -c1 10.0.7.7 || true");
    let (_, router) = theirs.split_once("From ").unwrap();
    let router = router.split(' ').next().unwrap();
    assert_has(&theirs, "Time to live exceeded");
    assert_has(
        &text(&station, "ping 10.0.7.7 --count 1", 1),
        &format!("seq=1: TTL exceeded, from {router} "),
    );

    hosts[0].narrow(2, &hosts[1], 1300);
    let ping = json(&station, "ping 10.0.2.2 --count 1 -F -s 1400", 1);
    assert_eq!(
        fields(&ping["probes"][0], "responder next_hop_mtu"),
        "10.0.1.2 1300"
    );
}

#[test]
fn trace_and_path_show_names_and_labels() {
    let (station, _) = station_with(0);
    station.write("hosts", "10.0.99.11 core.test\n");
    let _network = Responder::start(&station.host, |probe| {
        // RFC 4884: a quote of 128 octets, and a label stack without a checksum (RFC 4950).
        let mut body = probe.octets.clone();
        body.resize(128, 0);
        body.extend([0x20, 0, 0, 0, 0, 8, 1, 1]);
        body.extend((16_004_u32 << 12 | 1 << 8 | 1).to_be_bytes());
        match probe.ttl {
            _ if probe.source.is_ipv6() => Vec::new(),
            1 => vec![(
                0,
                icmp_error(probe, "10.0.99.11", [11, 0], [0, 32, 0, 0], &body),
            )],
            _ => vec![(0, echo_reply(probe))],
        }
    });
    let output = text(&station, "trace 10.0.99.2 --icmp", 0);
    assert_has(&output, " 1  core.test (10.0.99.11)  ");
    assert_has(&output, "MPLS at hop 1: L=16004,E=0,S=1,T=1");
    assert_has(
        &text(&station, "trace 10.0.99.2 --icmp -n", 0),
        " 1  10.0.99.11  ",
    );
    let path = json(&station, "path 10.0.99.2 --count 3", 0);
    assert_eq!(
        each(&path["hops"], "ttl name mpls"),
        ["1 core.test L=16004,E=0,S=1,T=1", "2 null null"]
    );
    assert_no_rows(&station);
}

#[test]
fn path_keeps_to_one_address_of_a_name() {
    let (station, _hosts) = station_with(2);
    let records = "10.0.1.2 both.test\n10.0.2.2 both.test";
    let server = lab::NameServer::start(&station.host, "127.0.0.1", records);
    server.behave(lab::Behaviour::Rotate);
    let path = json(&station, "path both.test --count 7 -n", 0);
    let target = path["hops"].as_array().unwrap().last().unwrap();
    assert_eq!(target["address"], path["address"]);
    assert!(target["received"].as_u64() >= Some(7), "{path}");
}
