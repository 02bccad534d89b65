//! Pings and streams with several flows.

use std::collections::BTreeSet;

use lab::{Capture, Signal};

use super::*;
use crate::command_line::command_line;
use crate::config::reload;
use crate::{ping, ping_row, station};

const SINK: &str = "[[sink]]\nname = 'hq'\nsource = '10.0.1.1'\n\
                    [[sink]]\nname = 'hq6'\nsource = 'fd00:1::1'\n";
const NOTIFYING: &str = "notify = 'incidents'\ntrace_on_failure = true";

/// With 48 flows, one member of four has none in one case of a million.
fn tcp_ping(target: &str) -> String {
    format!(
        "[[ping]]\nname = 'erp'\ntarget = '{target}'\nmethod = 'tcp'\nport = 443\nflows = 48\n\
         every = '1s'\ntimeout = '1s'\n{NOTIFYING}\n"
    )
}

fn stamp_stream(target: &str) -> String {
    format!(
        "[[stream]]\nname = 'voice'\ntarget = '{target}'\nflows = 48\nevery = '20ms'\n\
         timeout = '1s'\nreport_every = '1s'\nstateful_reflector = true\n{NOTIFYING}\n"
    )
}

/// Runs the tests of `config` through a dead member and its repair.
fn assert_member_is_named(config: &str, tests: usize, member: &str) {
    let mut fork = Fork::new();
    fork.station.start_snmptrapd();
    reload(&mut fork.server, SINK);
    reload(&mut fork.station, config);
    let station = &fork.station;
    wait_for_states(station, &vec!["ok"; tests]);

    fork.kill_member();
    let through = format!("through ecmp-b ({member}) at hop 3");
    wait_for_words(station, "probeListedReason", tests, &through);
    wait_for_states(station, &vec!["lossy"; tests]);
    wait_for_words(station, "probeOpenIncidentText", 1, &through);
    assert_eq!(station.wait_for_traps(1), ["probeIncidentBegan"]);
    let text = station.traps()[0].get("probeIncidentText").to_owned();
    assert!(text.contains(&through), "{text}");

    fork.members[1].firewall("forward", "");
    wait_for_states(station, &vec!["ok"; tests]);
    assert_eq!(station.column("probeListedSecondsDown"), vec!["0"; tests]);
}

#[test]
fn a_tcp_ping_names_the_dead_member() {
    assert_member_is_named(&tcp_ping(SERVER), 1, "10.0.6.2");
}

#[test]
fn a_tcp_ping_names_the_dead_member_in_ipv6() {
    assert_member_is_named(&tcp_ping(SERVER_V6), 1, "fd00:6::2");
}

#[test]
fn a_stream_names_the_dead_member_in_ipv6() {
    assert_member_is_named(&stamp_stream(SERVER_V6), 1, "fd00:6::2");
}

#[test]
fn a_stream_and_a_ping_share_the_incident_of_a_dead_member() {
    let config = stamp_stream(SERVER) + &tcp_ping(SERVER);
    assert_member_is_named(&config, 2, "10.0.6.2");
}

#[test]
fn a_udp_ping_is_lossy_when_one_of_its_flows_dies() {
    let (mut station, hosts) = station_with(3);
    crate::serve_echo(&hosts[2], "10.0.3.2:7");
    let config = "[[ping]]\ntarget = '10.0.3.2'\nmethod = 'udp'\nflows = 4\ncount = 1\n\
                  every = '1s'\ntimeout = '500ms'";
    reload(&mut station, config);
    wait_for_states(&station, &["ok"]);
    let port = &station.column("probePingFlowSourcePort")[2];
    hosts[1].firewall("forward", &format!("udp sport {port} drop"));
    wait_for_words(&station, "probeListedReason", 1, "1 of 4 flows is lost");
    assert_eq!(station.column("probeListedState"), ["lossy"]);
}

#[test]
fn a_test_whose_flows_all_die_is_down() {
    let mut fork = Fork::new();
    reload(&mut fork.server, SINK);
    reload(
        &mut fork.station,
        &(stamp_stream(SERVER) + &tcp_ping(SERVER)),
    );
    wait_for_states(&fork.station, &["ok"; 2]);
    fork.join.firewall("forward", "drop");
    wait_for_states(&fork.station, &["down"; 2]);
    let texts = wait_for_words(&fork.station, "probeOpenIncidentText", 1, "are down");
    assert!(!texts[0].contains("flows"), "{texts:?}");
}

#[test]
fn each_flow_keeps_its_port_and_label_and_neither_sink_nor_firewall_loses_any() {
    let mut fork = Fork::new();
    reload(&mut fork.server, SINK);
    let capture = Capture::start(&fork.split);
    let config = stamp_stream(SERVER_V6) + &tcp_ping(SERVER_V6);
    let config = config.replace(NOTIFYING, "").replace("48", "8");
    reload(&mut fork.station, &config.replace("20ms", "100ms"));
    for table in ["probeStreamFlow", "probePingFlow"] {
        let responses = || fork.station.column(&format!("{table}Responses"));
        lab::wait_for_value("three turns", responses, |counts| {
            counts.len() == 8
                && counts
                    .iter()
                    .all(|count| count.parse::<u32>().unwrap() >= 3)
        });
    }
    let packets = capture.take();
    for (table, port) in [("probeStreamFlow", 862), ("probePingFlow", 443)] {
        let sent = packets.iter().filter(|packet| packet.word(2) == port);
        let flows = BTreeSet::from_iter(sent.map(|packet| (packet.word(0), packet.flow_label)));
        let ports = BTreeSet::from_iter(flows.iter().map(|(port, _)| port.to_string()));
        let labels = BTreeSet::from_iter(flows.iter().map(|(_, label)| label));
        assert_eq!(
            [flows.len(), ports.len(), labels.len()],
            [8; 3],
            "{flows:?}"
        );
        let served = fork.station.column(&format!("{table}SourcePort"));
        assert_eq!(BTreeSet::from_iter(served), ports);
    }
    assert_eq!(fork.station.column("probeStreamLost"), ["0"]);
    assert_eq!(fork.station.column("probeListedState"), ["ok"; 2]);
    assert_eq!(fork.server.column("probeSinkLost"), ["0"; 2]);
}

#[test]
fn flows_are_set_by_snmp_and_refused_where_there_are_no_ports() {
    let station = station();
    let tcp = "pingCtlType=pingTcpConnectionAttempt pingCtlProbeCount=8";
    let row = ping(
        &station,
        "tcp",
        "127.0.0.1",
        &format!("{tcp} probePingCtlFlows=4"),
    );
    assert_eq!(row.below("probePingFlowSent"), ["2"; 4]);
    assert_eq!(row.below("probePingFlowResponses"), ["2"; 4]);

    let row = station.row("lab", "icmp");
    row.assert_refuses("probePingCtlFlows=257", "wrongValue", "probePingCtlFlows");
    let icmp = ping_row("127.0.0.1", "probePingCtlFlows=4");
    row.assert_refuses(&icmp, "inconsistentValue", "probePingCtlFlows");
}

#[test]
fn a_member_that_loses_a_third_or_was_dead_from_the_start_is_named() {
    for rule in ["numgen random mod 10 < 3 drop", "drop"] {
        let mut fork = Fork::new();
        fork.members[1].firewall("forward", rule);
        reload(&mut fork.server, SINK);
        reload(&mut fork.station, &stamp_stream(SERVER));
        let through = "through ecmp-b (10.0.6.2) at hop 3";
        wait_for_words(&fork.station, "probeOpenIncidentText", 1, through);
        let (status, text) = command_line(&fork.station, "check voice");
        assert!(status == 1 && text.contains("flows"), "{text}");
    }
}

#[test]
fn a_bad_link_of_a_bundle_gives_an_incident_that_says_the_paths_are_the_same() {
    let (mut station, hosts) = station_with(3);
    reload(&mut station, &tcp_ping("10.0.3.2").replace("48", "16"));
    wait_for_states(&station, &["ok"]);
    hosts[1].firewall("forward", "tcp dport 443 tcp sport & 3 == 0 drop");
    let reasons = wait_for_words(&station, "probeListedReason", 1, "The paths are the same");
    assert!(reasons[0].starts_with("4 of 16 flows"), "{reasons:?}");
    wait_for_words(&station, "probeOpenIncidentText", 1, "bundle");
}

#[test]
fn the_most_flows_pass_a_nat_and_both_kinds_of_sink_without_loss() {
    let (mut station, hosts) = station_with(1);
    let mut server = Station::new(DAEMON).started();
    hosts[0].link(2, &server.host);
    hosts[0].masquerade(2);
    let (mut sinks, mut streams) = (String::new(), String::new());
    for (kind, port) in [("stamp", 862), ("stamp-one-way", 863)] {
        let common = format!("name = '{kind}'\ntype = '{kind}'\nport = {port}");
        sinks += &format!("[[sink]]\n{common}\nsource = '10.0.2.1'\n");
        streams +=
            &format!("[[stream]]\n{common}\ntarget = '10.0.2.2'\nflows = 256\nevery = '5ms'\n");
    }
    reload(&mut server, &sinks);
    reload(&mut station, &streams);
    let is_enough = |count: &String| count.parse::<u32>().unwrap() > 5 * 256;
    let received = || server.column("probeSinkReceived");
    lab::wait_for_value("five turns", received, |all| all.iter().all(is_enough));
    assert_eq!(server.column("probeSinkLost"), ["0"; 2]);
    assert_eq!(server.column("probeListedState"), ["ok"; 2]);
    assert_eq!(station.column("probeStreamLost"), ["0"]);
    assert_eq!(station.column("probeProblemReason"), [""; 0]);
}

#[test]
fn an_incident_outlasts_a_restart_that_its_stream_needs_long_to_prove_again() {
    let (mut station, hosts) = station_with(1);
    let mut server = Station::new(DAEMON).started();
    hosts[0].link(2, &server.host);
    server.host.route_lab(2, 1);
    reload(&mut server, SINK);
    hosts[0].firewall("forward", "udp dport 862 udp sport & 3 == 0 drop");
    let stream = "[[stream]]\ntarget = '10.0.2.2'\nflows = 16\nsource_port = 5000\nevery = '1s'";
    reload(&mut station, stream);
    let has_fork = |station: &Station| {
        let sent = || {
            station
                .column("probeStreamSent")
                .concat()
                .parse()
                .unwrap_or(0)
        };
        lab::wait_until("a turn and a half", || sent() >= 24);
        wait_for_states(station, &["lossy"]);
    };
    has_fork(&station);
    lab::wait_until("its incident", || {
        station.column("probeOpenIncidentPhase") == ["established"]
    });

    station.daemon().signal(Signal::SIGTERM);
    station.daemon.as_mut().unwrap().wait();
    station.start_daemon();
    has_fork(&station);
    let incidents = || station.column("probeListedIncident");
    lab::wait_for_value("the same incident", incidents, |numbers| *numbers == ["1"]);
}
