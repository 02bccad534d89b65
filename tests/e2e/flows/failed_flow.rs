//! The trace on failure takes the protocol and the ports of the packets that were lost.

use lab::NameServer;

use super::*;
use crate::config::reload;

/// The second of three routers drops what `rule` matches, and lets all else pass.
fn assert_router_is_named(test: &str, rule: impl Fn(&lab::Packet) -> String) {
    let (mut station, hosts) = station_with(3);
    let mut server = Station::new(DAEMON).started();
    hosts[2].link(4, &server.host);
    hosts[2].route_lab(4, 2);
    server.host.route_lab(4, 1);
    crate::serve_echo(&server.host, "10.0.4.2:4443");
    let _names = NameServer::start(&server.host, "10.0.4.2", "10.0.4.2 erp.lab");
    reload(&mut server, "[[sink]]\nsource = '10.0.1.1'");
    let arrivals = lab::Capture::start(&server.host);
    let common = "target = '10.0.4.2'\ntimeout = '1s'\ntrace_on_failure = true";
    reload(&mut station, &format!("{test}\n{common}"));
    wait_for_states(&station, &["ok"]);

    // A trace comes with a TTL of 1.
    let is_of_the_test = |packet: &lab::Packet| packet.ttl > 30 && packet.protocol.0 != 1;
    let packet = arrivals.take().into_iter().rfind(is_of_the_test).unwrap();
    hosts[1].firewall("forward", &format!("{} drop", rule(&packet)));
    wait_for_words(&station, "probeOpenIncidentText", 1, "after 10.0.2.2");
}

fn both_ports(packet: &lab::Packet) -> String {
    format!("th sport {} th dport {}", packet.word(0), packet.word(2))
}

fn server_port(packet: &lab::Packet) -> String {
    format!(
        "meta l4proto {} th dport {}",
        packet.protocol.0,
        packet.word(2)
    )
}

#[test]
fn a_router_that_drops_one_stamp_streams_source_port_is_named() {
    assert_router_is_named("[[stream]]\nevery = '100ms'", both_ports);
}

#[test]
fn a_router_that_drops_a_source_port_of_the_users_choice_is_named() {
    assert_router_is_named(
        "[[stream]]\nevery = '100ms'\nsource_port = 5004",
        both_ports,
    );
}

#[test]
fn a_router_that_drops_dns_is_named() {
    let stream = "[[stream]]\ntype = 'dns'\nparameter = 'erp.lab'\nevery = '200ms'";
    assert_router_is_named(stream, server_port);
}

#[test]
fn a_router_that_drops_a_pings_port_is_named() {
    for method in ["udp", "tcp"] {
        let ping = format!("[[ping]]\nmethod = '{method}'\nport = 4443\nevery = '1s'");
        assert_router_is_named(&ping, server_port);
    }
}

#[test]
fn the_trace_has_the_ports_of_a_probe_that_was_lost() {
    for test in [
        "[[ping]]\nmethod = 'tcp'\nevery = '1s'",
        "[[ping]]\nmethod = 'udp'\nevery = '1s'",
        "[[stream]]\ntype = 'tcp'\nevery = '500ms'",
    ] {
        let (mut station, hosts) = station_with(3);
        hosts[1].firewall("forward", "drop");
        let capture = lab::Capture::start(&hosts[0]);
        let common = "target = '10.0.3.2'\nport = 4443\ntimeout = '500ms'\ntrace_on_failure = true";
        reload(&mut station, &format!("{test}\n{common}"));
        wait_for_words(&station, "probeOpenIncidentText", 1, "after 10.0.2.2");

        let mut packets = capture.take();
        packets.retain(|packet| packet.word(2) == 4443);
        let (probes, traces): (Vec<_>, Vec<_>) = packets.iter().partition(|it| it.ttl > 30);
        let has_ports_of_a_probe = |trace: &&lab::Packet| {
            let mut probes = probes.iter();
            probes.any(|probe| (probe.protocol, probe.word(0)) == (trace.protocol, trace.word(0)))
        };
        assert!(traces.iter().any(has_ports_of_a_probe), "{test}");
    }
}
