//! ping, trace and lookup.

use std::process::Stdio;

use lab::Signal;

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
    station
        .host
        .firewall("input", "udp sport 161 numgen inc mod 1000 == 0 drop");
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
