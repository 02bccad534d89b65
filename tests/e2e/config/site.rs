//! The worked example of docs/site.md, and tests that notify.

use std::collections::BTreeSet;

use lab::Uplinks;

use super::wait_for_trap;
use crate::*;

const SITE: &str = include_str!("../../../deploy/examples/site.toml");
const BRANCHES: &str = include_str!("../../../deploy/examples/branches.csv");

#[test]
fn the_manual_shows_the_example_whole_and_it_has_forty_lines_at_most() {
    let page = docs::page("site");
    assert!(page.contains(SITE) && page.contains(BRANCHES));
    assert!(SITE.lines().count() <= 40);
}

#[test]
fn the_example_watches_200_targets_over_two_uplinks() {
    let mut station = Station::new(DAEMON);
    let uplinks = Uplinks::new(&station.host);
    uplinks.target.sh("ip route add local 10.0.128.0/24 dev lo");
    // Only the backup line is cut, and only to Bonn.
    uplinks
        .backup
        .firewall("forward", "ip daddr 10.0.128.2 drop");

    let mut branches = BRANCHES.to_owned();
    for host in BRANCHES.lines().count()..=200 {
        branches += &format!("Branch {host},10.0.128.{host},east,\n");
    }
    station.write("branches.csv", &branches);
    station.write("config.toml", &SITE.replace("eth1", "net3"));
    station.write(
        "hosts",
        "10.0.2.2 www.example.net\nfd00:2::2 www.example.net\n",
    );
    // The package writes this file.
    std::fs::create_dir(station.path("conf.d")).unwrap();
    station.write("conf.d/alarm.toml", "[rmon.alarm]\ncommunity = 'private'");
    station.start_snmptrapd();
    let station = station.started();

    let began = wait_for_trap(&station, "probeIncidentBegan");
    assert_eq!(began.get("probeIncidentTestNames"), "backup Bonn");
    let answered = || {
        let responses = station.column("probePingTotalResponses");
        responses.iter().filter(|count| *count != "0").count()
    };
    lab::wait_for_value("all tests but one to be answered", answered, |count| {
        *count == 401
    });
    assert_eq!(
        station
            .row("config", "backup Bonn")
            .get("probePingTotalResponses"),
        "0"
    );
    assert_eq!(station.get("probeSummaryTests.0"), "403");

    let groups = BTreeSet::from_iter(station.column("probePingCtlGroup"));
    assert_eq!(Vec::from_iter(groups), ["core", "east", "west"]);
    assert_eq!(
        station.row("config", "Aachen").get("pingCtlDescr"),
        "Router, first floor"
    );
    let by_name = station.row("config", "v6 www.example.net");
    assert_eq!(
        lab::address(&by_name.get("pingResultsIpTargetAddress")),
        "fd00:2::2"
    );
    station
        .row("config", "data centre")
        .wait_for("traceRouteResultsTestSuccesses", "1");
    assert_eq!(
        station
            .row_at("65535")
            .get("hcAlarmStatus hcAlarmRisingThreshAbsValueLo eventDescription"),
        "active 3000000000 uplink busy"
    );
}

#[test]
fn thresholds_of_declared_tests_notify() {
    let mut station = Station::new(DAEMON);
    let _hosts = lab::chain(&station.host, 1);
    let keys = "target = '10.0.1.2'\nevery = '1s'\nrtt_threshold = '1us'";
    station.write(
        "config.toml",
        &format!("[[ping]]\n{keys}\n[[stream]]\n{keys}\ntype = 'icmp'\nreport_every = 1"),
    );
    station.start_snmptrapd();
    let station = station.started();
    wait_for_trap(&station, "probePingRttCrossed");
    wait_for_trap(&station, "probeStreamRttCrossed");
}

#[test]
fn a_long_target_stays_readable_and_an_absent_interface_is_waited_for() {
    let long = "ec2-203-0-113-25.eu-central-1.compute.example.com";
    let mut station = Station::new(DAEMON);
    station.write("hosts", &format!("127.0.0.1 {long}\n"));
    station.write(
        "config.toml",
        &format!("[[ping]]\nevery = 1\ntimeout = '500ms'\ntargets = ['{long}', 'fe80::42%net1']"),
    );
    station = station.started();
    assert_eq!(
        station.column("probePingCtlTarget"),
        ["fe80::42%net1", long]
    );
    let waiting = station.row("config", "fe80::42%net1");
    lab::wait_for_value(
        "its first status",
        || waiting.below("pingProbeHistoryStatus"),
        |statuses| {
            statuses
                .first()
                .is_some_and(|status| status == "interfaceInactiveToTarget")
        },
    );

    let neighbour = lab::chain(&station.host, 1).remove(0);
    neighbour.sh("ip address add fe80::42/64 dev net1 nodad");
    waiting.wait_for_at_least("probePingTotalResponses", 1);
}
