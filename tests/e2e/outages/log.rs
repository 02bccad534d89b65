//! What is logged, when, and with which last hop.

use lab::{Capture, Uplinks};

use super::*;
use crate::ping::scripted;

#[test]
fn a_cut_behind_the_second_router_is_logged_with_that_router_and_its_times() {
    let (mut station, hosts) = station_with(4);
    station.start_snmptrapd();
    let settings = "probePingCtlTraceOnFailure=true probePingCtlGroup=branches";
    let notifying = format!("{settings} probePingCtlNotifyOutages=true");
    let ping = healthy_ping(&station, "v4", "10.0.4.2", &notifying);
    healthy_ping(&station, "v6", "fd00:4::2", settings);

    let cut = now();
    hosts[1].firewall("forward", "drop");
    let outage = outage_of(&station, "v4");
    assert_eq!(
        outage.get("probeOutageKind probeOutageOwner probeOutageGroup probeOutageTarget probeOutageEnding probeOutageEnd"),
        "ping lab branches 10.0.4.2 lasting absent"
    );
    let trace = "probeOutageTrace probeOutageLastHop probeOutageLastHopTtl";
    outage.wait_for(trace, "fellShort 10.0.2.2 2");
    outage_of(&station, "v6").wait_for(trace, "fellShort fd00:2::2 2");
    assert_eq!(outage.get("probeOutageCause"), "no answer in time");

    hosts[1].firewall("forward", "");
    outage.wait_for("probeOutageEnding", "answered");
    // The history has the time at which each probe ended.
    let statuses = ping.below("pingProbeHistoryStatus");
    let times = ping.below("pingProbeHistoryTime");
    let is_lost = |status: &String| status == "requestTimedOut";
    let first_timed_out = time_of(&station, &times[statuses.iter().position(is_lost).unwrap()]);
    let answered = time_of(
        &station,
        &times[statuses.iter().rposition(is_lost).unwrap() + 1],
    );
    let start = time_of(&station, &outage.get("probeOutageStart"));
    let end = time_of(&station, &outage.get("probeOutageEnd"));
    assert_between(cut, start, first_timed_out - 0.15);
    assert_between(answered, end, answered + 0.11);
    assert_eq!(
        outage.get("probeOutageProbesLost"),
        ping.get("probePingTotalLost")
    );
    let seconds = outage.number("probeOutageSeconds");
    assert_between(end - start - 1.0, seconds as f64, end - start + 0.11);
    assert_eq!(ping.number("probePingSecondsDown"), seconds);
    ping.wait_for_at_least("probePingSecondsUp", ping.number("probePingSecondsUp") + 1);

    assert_eq!(
        station.wait_for_traps(2),
        ["probeOutageBegan", "probeOutageEnded"]
    );
    let traps = station.traps();
    assert_eq!(traps[0].get("probeOutageName"), "v4");
    assert_eq!(traps[0].get("probeOutageLastHop"), "10.0.2.2");
    assert_eq!(traps[1].get("probeOutageSeconds"), seconds.to_string());
}

#[test]
fn a_router_that_rejects_is_the_last_hop_although_the_pings_use_up_its_errors() {
    let (station, hosts) = station_with(4);
    hosts[1].sh("ip route add unreachable 10.0.4.0/24");
    let settings = "pingCtlFrequency=3 probePingCtlTimeOutMs=300 pingCtlProbeCount=15 \
                    probePingCtlTraceOnFailure=true";
    let row = start_ping(&station, "withdrawn", "10.0.4.2", settings);
    let outage = outage_of(&station, "withdrawn");
    outage.wait_for("probeOutageTrace", "fellShort");
    assert_eq!(outage.get("probeOutageLastHop"), "10.0.2.2");
    let cause = "host unreachable (ICMP type 3 code 1) from 10.0.2.2";
    let both = format!(
        "probeOutageCause.{} probePingLastFailure.{}",
        outage.index, row.index
    );
    lab::wait_for_value(
        "a time-out that is put down to the rejection",
        || station.get_all(&both),
        |both| *both == [cause, "no answer in time"],
    );
}

#[test]
fn the_trace_leaves_by_the_tests_own_interface_source_or_ds_field() {
    let station = station();
    let uplinks = Uplinks::new(&station.host);
    station.host.steer("tos 0x10", 3);
    let ways = [
        ("interface", "probePingCtlInterface=net3"),
        ("source", "pingCtlSourceAddress=10.0.3.1"),
        ("tos", "pingCtlDSField=16"),
    ];
    uplinks.backup.firewall("forward", "drop");
    for (name, way) in ways {
        let settings =
            format!("{EVERY_SECOND} {way} probePingCtlDownAfter=1 probePingCtlTraceOnFailure=true");
        start_ping(&station, name, "10.0.2.2", &settings);
    }
    healthy_ping(&station, "primary", "10.0.2.2", "");
    for (name, _) in ways {
        outage_of(&station, name).wait_for("probeOutageLastHop", "10.0.3.2");
    }
    assert_eq!(station.get("probeOutagesLogged.0"), "3");
}

#[test]
fn only_enough_losses_in_a_row_are_an_outage() {
    let (station, _path) = scripted(".x.xx.xx. .x.xx.xx.");
    let settings = "pingCtlProbeCount=9 pingCtlFrequency=600";
    let patient = ping(&station, "patient", "10.0.99.2", settings);
    assert_eq!(patient.get("probePingState probePingTotalLost"), "ok 5");
    assert_eq!(station.get("probeOutagesLogged.0"), "0");

    ping(
        &station,
        "strict",
        "10.0.99.2",
        &format!("{settings} probePingCtlDownAfter=2"),
    );
    assert_eq!(station.column("probeOutageProbesLost"), ["2", "2"]);
    assert_eq!(station.column("probeOutageEnding"), ["answered"; 2]);
    assert_eq!(station.column("probeOutageTrace"), ["notAsked"; 2]);
    assert_eq!(
        station.get("probeOutageCause.1"),
        "destination unreachable (ICMP type 3 code 0) from 10.0.99.7"
    );
}

#[test]
fn an_outage_does_not_pass_for_mended_when_its_test_stops_or_cannot_run() {
    let (station, hosts) = station_with(1);
    hosts[0].fall_silent();
    station.host.sh("ip addr add 10.0.1.9/24 dev net1");
    let settings = format!("{EVERY_SECOND} probePingCtlDownAfter=1 pingCtlSourceAddress=10.0.1.9");
    let names = ["disabled", "retargeted", "destroyed", "sourceless"];
    let rows = names.map(|name| start_ping(&station, name, "10.0.1.2", &settings));
    let outages = names.map(|name| outage_of(&station, name));
    rows[0].set("pingCtlAdminStatus=disabled");
    rows[1].set("pingCtlTargetAddress=10.0.1.1");
    rows[2].set("pingCtlRowStatus=destroy");
    rows[1].wait_for("probePingState", "ok");
    station.host.sh("ip addr del 10.0.1.9/24 dev net1");
    rows[3].wait_for("probePingState", "cannotRun");
    assert_eq!(
        outages.map(|outage| outage.get("probeOutageEnding")),
        ["testStopped", "testStopped", "testStopped", "couldNotRun"]
    );
}

#[test]
fn a_thousand_failures_are_all_logged_and_their_traces_disturb_no_other_test() {
    let (mut station, hosts) = station_with(3);
    hosts[1].sh("ip route add 10.0.128.0/17 via 10.0.3.2");
    hosts[1].firewall("forward", "ip daddr 10.0.128.0/17 drop");
    let failing = "every = '5s'\ntimeout = '1s'\ndown_after = 1\ntrace_on_failure = true";
    let mut config = String::new();
    for number in 0..1000 {
        let target = format!("10.0.{}.{}", 128 + number / 250, 1 + number % 250);
        config += &format!("[[ping]]\ntarget = '{target}'\n{failing}\n");
    }
    station.write("config.toml", &config);
    let wire = Capture::start(&hosts[0]);
    let began = now();
    station.start_daemon();
    let healthy = healthy_ping(&station, "healthy", "10.0.3.2", "");
    station
        .row_at("0")
        .wait_for("probeOutagesLogged probeSummaryProblems", "1000 1000");

    let bystander = trace(
        &station,
        "bystander",
        "10.0.3.2",
        "traceRouteCtlProbesPerHop=1",
    );
    assert_eq!(
        addresses(&bystander, "traceRouteHopsIpTgtAddress"),
        ["10.0.1.2", "10.0.2.2", "10.0.3.2"]
    );
    let last_hops = lab::wait_for_value(
        "three traces",
        || {
            Vec::from_iter(
                station
                    .column("probeOutageLastHop")
                    .into_iter()
                    .filter(|hop| !hop.is_empty()),
            )
        },
        |hops| hops.len() >= 3,
    );
    assert!(
        last_hops.iter().all(|hop| hop == "10.0.2.2"),
        "{last_hops:?}"
    );
    assert_eq!(healthy.get("probePingTotalLost"), "0");
    // What a router with Linux's defaults answers: six at once, and then one a second.
    let at_first_hop = wire
        .take()
        .iter()
        .filter(|packet| packet.ttl == 1 && packet.source.is_ipv4())
        .count();
    assert!(at_first_hop as f64 <= 6.0 + now() - began, "{at_first_hop}");
}

#[test]
fn an_outage_of_a_neighbour_begins_when_its_first_probe_was_due() {
    let (station, _hosts) = station_with(1);
    let asked = now();
    let settings = "pingCtlFrequency=60 probePingCtlDownAfter=1";
    start_ping(&station, "gone", "10.0.1.99", settings);
    let start = outage_of(&station, "gone").get("probeOutageStart");
    // The kernel asks for the neighbour for three seconds.
    assert_between(asked, time_of(&station, &start), now() - 2.0);
}
