//! The worked example of docs/site.md, and tests that notify.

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
