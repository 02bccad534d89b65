//! The settings that SNMP-PROBE-MIB adds: interface names, family, fragmentation and time-outs.

use lab::{Behaviour, Host, NameServer, Uplinks};

use crate::*;

fn last_status(row: &Row) -> String {
    row.below("pingProbeHistoryStatus")
        .pop()
        .unwrap_or_default()
}

#[track_caller]
fn wait_for_status(row: &Row, status: &str) {
    lab::wait_for_value(status, || last_status(row), |last| last == status);
}

#[test]
fn a_test_follows_its_interface_or_zone_by_name_also_across_a_restart() {
    let mut station = station();
    let neighbour = Host::router();
    let link = |station: &Station| {
        station.host.link(1, &neighbour);
        neighbour.sh("ip addr add fe80::42/64 dev net1 nodad");
    };
    let early = start_ping(&station, "early", "fe80::42%net1", "pingCtlFrequency=1");
    wait_for_status(&early, "interfaceInactiveToTarget");
    link(&station);
    let index = station.host.if_index("net1");
    let settings = format!("pingCtlFrequency=1 pingCtlIfIndex={index}");
    let rows = [
        early,
        start_ping(
            &station,
            "zone",
            &format!("fe80::42%{index}"),
            "pingCtlFrequency=1",
        ),
        start_ping(&station, "index", "10.0.1.2", &settings),
    ];
    let all_come_to = |status: &str| {
        for row in &rows {
            wait_for_status(row, status);
            assert_eq!(row.get("probePingCtlInterface"), "net1");
        }
    };
    all_come_to("responseReceived");
    assert_eq!(rows[1].get("probePingCtlTarget"), "fe80::42%net1");

    station.host.sh("ip link del net1");
    all_come_to("interfaceInactiveToTarget");
    link(&station);
    assert_ne!(station.host.if_index("net1"), index);
    all_come_to("responseReceived");
    station.start_daemon();
    all_come_to("responseReceived");
}

#[test]
fn the_interfaces_name_keeps_step_with_the_index_and_the_zone() {
    let station = station();
    let _uplinks = Uplinks::new(&station.host);
    let [primary, backup] = ["net1", "net3"].map(|name| station.host.if_index(name));
    let row = station.row("lab", "steps");
    row.set("pingCtlRowStatus=createAndWait");
    for (assignments, name) in [
        (format!("pingCtlIfIndex={primary}"), "net1"),
        (format!("pingCtlIfIndex={backup}"), "net3"),
        ("pingCtlIfIndex=0".to_owned(), ""),
        ("pingCtlTargetAddress=fe80::1%later".to_owned(), "later"),
        ("pingCtlDescr=edited".to_owned(), "later"),
        (
            "pingCtlTargetAddressType=ipv4 pingCtlTargetAddress=10.0.2.2".to_owned(),
            "",
        ),
        ("probePingCtlInterface=net3".to_owned(), "net3"),
        ("pingCtlTargetAddress=10.0.4.2".to_owned(), "net3"),
    ] {
        row.set(&assignments);
        assert_eq!(row.get("probePingCtlInterface"), name, "{assignments}");
    }
    let both = format!("pingCtlIfIndex={primary} probePingCtlInterface=net3");
    row.assert_refuses(&both, "inconsistentValue", "probePingCtlInterface");
    row.assert_refuses(
        "probePingCtlInterface=a/b",
        "wrongValue",
        "probePingCtlInterface",
    );
}

#[test]
fn the_family_chooses_among_a_names_addresses() {
    let (station, _hosts) = station_with(1);
    station.write("hosts", "10.0.1.2 both.lab\nfd00:1::2 both.lab\n");
    for (family, address) in [
        ("any", "10.0.1.2"),
        ("ipv4", "10.0.1.2"),
        ("ipv6", "fd00:1::2"),
    ] {
        let row = ping(
            &station,
            family,
            "both.lab",
            &format!("probePingCtlFamily={family}"),
        );
        assert_eq!(
            lab::address(&row.get("pingResultsIpTargetAddress")),
            address
        );
        let settings = format!("probeTraceCtlFamily={family} traceRouteCtlProbesPerHop=1");
        let row = trace(&station, family, "both.lab", &settings);
        assert_eq!(addresses(&row, "traceRouteHopsIpTgtAddress"), [address]);
    }
    let mismatch = ping_row("10.0.1.2", "probePingCtlFamily=ipv6");
    station.row("lab", "mismatch").assert_refuses(
        &mismatch,
        "inconsistentValue",
        "probePingCtlFamily",
    );
}

#[test]
fn a_test_shows_that_its_address_is_stale_and_why_a_name_failed() {
    let (station, _hosts) = station_with(1);
    let server = NameServer::start(&station.host, "127.0.0.1", "10.0.1.2 xn--bro-hoa.lab");
    let ping = start_ping(&station, "named", "büro.lab", "pingCtlFrequency=1");
    let settings = "traceRouteCtlFrequency=1 traceRouteCtlProbesPerHop=1";
    let trace = start_trace(&station, "named", "büro.lab", settings);
    let columns = "probePingState probePingStaleAddress probeTraceState probeTraceStaleAddress";
    ping.wait_for(columns, "ok false ok false");
    server.behave(Behaviour::Fail);
    ping.wait_for(columns, "ok true ok true");

    server.set_records("");
    server.behave(Behaviour::Answer);
    ping.wait_for("probePingState probeTraceState", "cannotRun cannotRun");
    let reason = "the target's name did not resolve: no such name";
    assert_eq!(station.column("probeProblemReason"), [reason; 2]);
    assert_eq!(ping.get("probePingLastFailure"), reason);
    assert_eq!(
        addresses(&trace, "traceRouteHopsIpTgtAddress"),
        ["10.0.1.2"]
    );
}

#[test]
fn a_probe_that_may_not_be_fragmented_names_the_narrow_link_and_its_router() {
    let (station, hosts) = station_with(2);
    hosts[0].narrow(2, &hosts[1], 1400);
    let size = "pingCtlDataSize=1450";
    let fragmented = ping(&station, "fragmented", "10.0.2.2", size);
    assert_eq!(fragmented.get(SENT_AND_ANSWERED), "1 1");
    let whole = ping(
        &station,
        "whole",
        "10.0.2.2",
        &format!("{size} probePingCtlDontFragment=true"),
    );
    assert_eq!(whole.below("probePingHistoryResponder"), ["10.0.1.2"]);
    assert_eq!(whole.below("probePingHistoryNextHopMtu"), ["1400"]);
}

#[test]
fn a_time_out_can_be_below_a_second() {
    let station = station();
    let _path = lab::Responder::start(&station.host, |probe| vec![(900, lab::echo_reply(probe))]);
    let row = ping(&station, "hasty", "10.0.99.2", "probePingCtlTimeOutMs=100");
    assert_eq!(last_status(&row), "requestTimedOut");
    let row = ping(&station, "patient", "10.0.99.2", "");
    assert_eq!(last_status(&row), "responseReceived");
}
