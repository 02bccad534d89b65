//! The verdicts that depend on the kind of test, or on several tests.

use lab::{Host, Responder, echo_reply};

use crate::command_line::{command_line, json};
use crate::config::reload;
use crate::sspm::two_sites;
use crate::*;

fn trap_names(station: &Station) -> Vec<String> {
    station.traps().into_iter().map(|trap| trap.name).collect()
}

#[track_caller]
fn wait_for_column(station: &Station, column: &str, values: &[&str]) {
    lab::wait_for_value(column, || station.column(column), |now| now == values);
}

#[test]
fn sixty_targets_at_five_percent_loss_are_all_lossy_and_each_says_so_once() {
    let mut station = station();
    station.start_snmptrapd();
    // Each target has its own seeded loss. It is told by an error, so that no probe waits.
    let mut losses = Vec::from_iter((0..64).map(fastrand::Rng::with_seed));
    let _path = Responder::start(&station.host, move |probe| {
        let std::net::IpAddr::V4(target) = probe.destination else {
            return Vec::new();
        };
        if losses[usize::from(target.octets()[3] % 64)].u32(..100) < 5 {
            let error = lab::icmp_error(probe, "10.0.99.7", [3, 0], [0; 4], &probe.octets);
            return vec![(0, error)];
        }
        vec![(0, echo_reply(probe))]
    });
    let targets = Vec::from_iter((2..62).map(|host| format!("10.0.99.{host}")));
    let keys = "every = 1\ncount = 15\nloss_threshold = 3\ndown_after = 10";
    reload(
        &mut station,
        &format!("[[ping]]\ntargets = {targets:?}\n{keys}"),
    );

    wait_for_column(&station, "probePingState", &["lossy"; 60]);
    let last = station.row("config", "10.0.99.61");
    last.wait_for_at_least(
        "probePingTotalSent",
        last.number("probePingTotalSent") + 100,
    );
    assert_eq!(station.column("probePingState"), ["lossy"; 60]);
    assert_eq!(station.wait_for_traps(60), ["probePingLossCrossed"; 60]);
}

#[test]
fn one_lost_probe_of_five_is_neither_a_problem_nor_a_notification() {
    let (mut station, _path) = ping::scripted("..x..");
    let keys = "every = 1\ncount = 5\nloss_threshold = 3\nnotify = ['test-completion']";
    reload(
        &mut station,
        &format!("[[ping]]\ntarget = '10.0.99.2'\n{keys}"),
    );
    assert_eq!(station.wait_for_traps(2)[..2], ["pingTestCompleted"; 2]);
    let row = station.row("config", "10.0.99.2");
    assert_eq!(
        row.get("probePingTotalLost probePingState probePingLossAlarm"),
        "1 ok false"
    );
}

/// Declares one test with a trace on failure, and gives its outage once the trace has ended.
fn traced_outage(section: &str, rule: &str) -> (Station, serde_json::Value) {
    let (mut station, hosts) = station_with(3);
    hosts[1].firewall("forward", rule);
    let keys = "target = '10.0.3.2'\nevery = 1\ntimeout = '300ms'\ntrace_on_failure = true";
    reload(&mut station, &format!("{section}\n{keys}"));
    let has_ended = |trace: &String| ["reached", "fellShort"].contains(&trace.as_str());
    lab::wait_for_value("the trace", || station.get("probeOutageTrace.1"), has_ended);
    let outage = json(&station, "outages")["outages"][0].clone();
    (station, outage)
}

#[test]
fn a_router_that_drops_a_streams_tcp_port_is_its_last_hop() {
    let stream = |keys| format!("[[stream]]\n{keys}");
    let cases = [
        (stream("type = 'smtp'\nparameter = 'a@lab'"), 25),
        (
            stream("type = 'smtp'\nparameter = 'a@lab'\nport = 587"),
            587,
        ),
        (stream("type = 'nntp'\nparameter = 'lab.test'"), 119),
        (stream("type = 'twamp'"), 862),
        (stream("url = 'http://site.lab:8080/'"), 8080),
    ];
    std::thread::scope(|scope| {
        for (section, port) in &cases {
            scope.spawn(move || {
                let (_, outage) = traced_outage(section, &format!("tcp dport {port} drop"));
                assert_eq!(outage["last_hop"], "10.0.2.2", "{section}: {outage}");
            });
        }
    });
}

#[test]
fn a_router_that_drops_only_large_probes_is_the_last_hop() {
    for section in ["[[ping]]", "[[stream]]\ntype = 'icmp'"] {
        let section = format!("{section}\nsize = 1400");
        let (_, outage) = traced_outage(&section, "ip length > 1000 drop");
        assert_eq!(outage["last_hop"], "10.0.2.2", "{section}: {outage}");
        assert_eq!(outage["trace_reached"], false);
    }
}

#[test]
fn a_trace_that_reaches_the_target_blames_no_hop_and_says_so() {
    let (station, outage) = traced_outage("[[stream]]\ntype = 'tcp'\nport = 80", "accept");
    assert!(outage["last_hop"].is_null() && outage["trace_reached"] == true);
    assert_eq!(
        station.get_all("probeOutageLastHop.1 probeOutageLastHopTtl.1"),
        ["", "0"]
    );
    let (_, table) = command_line(&station, "outages --since 1h\u{a0}30m");
    assert!(table.contains("; the trace reached the target"), "{table}");
}

#[test]
fn a_declared_ping_has_the_data_of_ping_and_a_managers_has_none() {
    let (mut station, hosts) = station_with(2);
    hosts[0].firewall("forward", "icmp type echo-request ip length 28 drop");
    station.host.sh("ping -c 1 10.0.2.2");
    let config = "[defaults.ping]\nevery = 1".to_owned();
    let pings = [
        "name = 'a'",
        "name = 'b'\nsize = 0",
        "name = 'c'\nmethod = 'udp'",
    ]
    .map(|keys| format!("\n[[ping]]\ntarget = '10.0.2.2'\n{keys}"));
    reload(&mut station, &(config + &pings.concat()));
    station.row("config", "a").wait_for("probePingState", "ok");
    assert_eq!(station.column("pingCtlDataSize"), ["56", "0", "0"]);
    let row = ping(&station, "bare", "10.0.2.2", "pingCtlTimeOut=1");
    assert_eq!(row.get(SENT_AND_ANSWERED), "1 0");
}

/// A sink of a network, and a router before its senders 10.0.2.2 and 10.0.2.3.
fn two_senders(keys: &str) -> (Station, Host, Station) {
    let (mut near, router, mut far) = two_sites();
    near.start_snmptrapd();
    far.host.sh("ip addr add 10.0.2.3/24 dev net2");
    let both = "type = 'stamp-one-way'\nevery = '50ms'";
    let streams = ["10.0.2.2", "10.0.2.3"].map(|source| {
        format!("[[stream]]\nname = '{source}'\nsource = '{source}'\ntarget = '10.0.1.1'\n{both}\n")
    });
    reload(&mut far, &streams.concat());
    let sink = "[[sink]]\nname = 'hq'\nsource = '10.0.2.0/24'\nreport_every = 1";
    reload(&mut near, &format!("{sink}\n{both}\n{keys}"));
    wait_for_column(&near, "probeSenderSource", &["10.0.2.2", "10.0.2.3"]);
    wait_for_column(&near, "probeSinkState", &["ok"]);
    (near, router, far)
}

#[test]
fn a_sink_of_a_network_is_down_while_any_sender_is_and_names_it() {
    let (near, router, _far) = two_senders("notify = true");
    let expect = |dropped: &str, named: &str| {
        router.firewall("forward", &format!("ip saddr {{ {dropped} }} drop"));
        let reason = format!("no packets came from {named}");
        wait_for_column(&near, "probeProblemReason", &[&reason]);
    };
    expect("10.0.2.3", "10.0.2.3");
    let (status, line) = command_line(&near, "check hq");
    assert!(status == 2 && line.contains("came from 10.0.2.3"), "{line}");
    expect("10.0.2.2, 10.0.2.3", "10.0.2.2, 10.0.2.3");
    expect("10.0.2.2", "10.0.2.2");

    router.firewall("forward", "accept");
    wait_for_column(&near, "probeSinkState", &["ok"]);
    assert_eq!(near.column("probeOutageEnding"), ["answered"]);
    assert_eq!(
        near.wait_for_traps(2),
        ["probeOutageBegan", "probeOutageEnded"]
    );
}

#[test]
fn a_sink_of_a_network_is_lossy_while_any_sender_is_and_names_it() {
    // Both senders together lose an eighth.
    let (near, router, _far) = two_senders("loss_threshold = 15");
    router.firewall("forward", "ip saddr 10.0.2.3 numgen inc mod 4 == 0 drop");
    assert_eq!(near.wait_for_traps(1), ["probeSinkLossCrossed"]);
    assert_eq!(near.column("probeSinkState"), ["lossy"]);
    let trap = near.traps().remove(0);
    assert!(
        trap.get("probeProblemReason")
            .starts_with("from 10.0.2.3: "),
        "{trap:?}"
    );

    router.firewall("forward", "accept");
    wait_for_column(&near, "probeSinkState", &["ok"]);
    near.wait_for_traps(2);
    assert_eq!(
        trap_names(&near),
        ["probeSinkLossCrossed", "probeSinkLossCleared"]
    );
}

#[test]
fn a_sink_does_not_take_overtaken_packets_for_loss() {
    let mut station = station();
    let keys = "source = '127.0.0.1'\ntype = 'stamp-one-way'\nloss_threshold = 10";
    reload(&mut station, &format!("[[sink]]\n{keys}"));
    let sink = station.row_at("65535");
    lab::wait_until("the port", || {
        !station.host.sh("ss -Hlun sport = 862").is_empty()
    });
    let socket = station
        .host
        .enter(|| std::net::UdpSocket::bind("127.0.0.1:0").unwrap());
    for sequence in (0..100_u32).map(|number| number ^ 1) {
        let packet = [&sequence.to_be_bytes()[..], &[0; 40]].concat();
        socket.send_to(&packet, "127.0.0.1:862").unwrap();
    }
    sink.wait_for("probeSinkReceived probeSinkState", "100 ok");
    assert_eq!(sink.get("probeSinkLost probeSinkLossAlarm"), "0 false");
}

#[test]
fn sinks_of_one_name_are_checked_together() {
    let (mut near, _router, mut far) = two_sites();
    let stream = "[[stream]]\ntarget = '10.0.1.1'\nevery = '50ms'";
    reload(&mut far, stream);
    let sink = "[[sink]]\nsource = '10.0.2.2'\nevery = '50ms'";
    reload(&mut near, &format!("{sink}\n{sink}\nport = 8620"));
    wait_for_column(&near, "probeSinkState", &["down", "ok"]);

    let (status, line) = command_line(&near, "check 10.0.2.2");
    assert_eq!(status, 2, "{line}");
    for part in [
        "sink 65534 from 10.0.2.2 down",
        "sink 65535 from 10.0.2.2 ok",
        "'sink_65535_lost'=",
    ] {
        assert!(line.contains(part), "{line}");
    }
}

#[test]
fn check_has_the_same_values_in_the_same_places_while_the_target_is_down() {
    let (mut station, hosts) = station_with(1);
    let keys = "name = 'hq'\ntarget = '10.0.1.2'\ntimeout = '200ms'";
    let config = format!(
        "[[ping]]\n{keys}\nevery = 1\ncount = 2\n[[traceroute]]\n{keys}\nevery = 1\nmax_hops = 1\n\
         [[stream]]\n{keys}\ntype = 'icmp'\nevery = '100ms'\nreport_every = 1"
    );
    reload(&mut station, &config);
    let values_once = |status: i32, part: &str| {
        let check = || command_line(&station, "check hq");
        let (_, line) =
            lab::wait_for_value(part, check, |now| now.0 == status && now.1.contains(part));
        let values = line.split_once('|').unwrap().1.split_whitespace();
        Vec::from_iter(values.map(|value| value.split('=').next().unwrap().to_owned()))
    };
    let while_up = values_once(0, "'trace_hops'=1;");
    hosts[0].fall_silent();
    for unknown in ["'ping_rtt'=U;;;0 ", "'trace_hops'=U;", "'stream_rtt'=U;"] {
        assert_eq!(values_once(2, unknown), while_up);
    }
}

#[test]
fn a_leased_stream_is_not_listed_but_its_thresholds_notify() {
    let (mut station, _hosts) = station_with(1);
    station.start_snmptrapd();
    let stream = sspm::control(
        "Status=createAndGo Profile=1 DestAddr=10.0.1.2 Frequency=50000 \
         probeStreamCtlInterval=1 probeStreamCtlRttThresholdUs=1",
    );
    let rows = station
        .row_at("1")
        .assign(&(stream + &sspm::profile("Type=1 Status=createAndGo")));
    station.set(&format!(
        "probeLeaseSeconds.7=600 probeLeaseStatus.7=createAndGo {rows}"
    ));
    assert_eq!(station.wait_for_traps(1), ["probeStreamRttCrossed"]);
    assert_eq!(
        station.get_all("probeStreamRttAlarm.1 probeStreamState.1 probeSummaryTests.0"),
        ["true", "absent", "0"]
    );
}

#[test]
fn an_unnamed_stream_is_checked_by_its_index_or_by_the_name_in_the_summary() {
    let (station, _hosts) = station_with(1);
    let row = sspm::stream(
        &station,
        1,
        "Type=1",
        "10.0.1.2",
        "Owner=noc Frequency=50000",
    );
    row.wait_for("probeStreamState", "ok");
    assert_eq!(station.column("probeListedName"), ["10.0.1.2"]);
    for name in ["1", "noc/1", "10.0.1.2", "noc/10.0.1.2"] {
        assert_eq!(
            command_line(&station, &format!("check {name}")).0,
            0,
            "{name}"
        );
    }
}

#[test]
fn a_reload_adds_and_removes_a_streams_histogram_while_its_counters_run_on() {
    let mut station = station();
    let config = "[[stream]]\ntarget = '127.0.0.1'\ntype = 'icmp'\nevery = '20ms'\n";
    reload(&mut station, config);
    let row = station.row_at("65535");
    row.wait_for_at_least("probeStreamReceived", 20);
    let since = row.get("probeStreamDiscontinuityTime");
    reload(&mut station, &format!("{config}histogram = true"));
    row.wait_for_at_least("probeStreamHistogramSumUs", 1);
    reload(&mut station, config);
    assert_eq!(row.get("probeStreamHistogramSumUs"), "absent");
    assert_eq!(row.get("probeStreamDiscontinuityTime"), since);
}
