//! Faults in a real network, and the pages that Prometheus and Alertmanager send for them.

use lab::Host;

use super::alertmanager::Alertmanager;
use super::prometheus_server::{Exporter, Prometheus};
use crate::branches::Branches;

/// An incident forms for up to 20 s of real time, and is then scraped. The tests' own alerts must
/// wait longer than that, as their shipped minute does. Those of loss wait longer still.
const WAITS: [&str; 2] = ["24s", "36s"];

const EVERY_OTHER_PING: &str = "icmp type echo-request numgen inc mod 2 0 drop";

const LOSSY_TESTS: &str = "
[[stream]]
name = 'voice'
group = 'calls'
type = 'icmp'
target = '10.0.4.2'
every = '100ms'
timeout = '1s'
report_every = '1s'
loss_threshold = 20
trace_on_failure = true

[[ping]]
name = 'video'
group = 'calls'
target = '10.0.4.2'
size = 1000
every = '1s'
count = 5
timeout = '200ms'
loss_threshold = 20
trace_on_failure = true
";

const STREAM_TO_BONN: &str = "
[[stream]]
name = 'voice'
group = 'east'
type = 'icmp'
target = '10.0.4.11'
every = '200ms'
trace_on_failure = true
";

fn monitor(branches: &Branches, exporter: Exporter, module: &str) -> (Prometheus, Alertmanager) {
    let centre = Host::default();
    centre.link(11, &branches.station.host);
    let alertmanager = Alertmanager::start(centre.clone());
    let probes = ["10.0.11.2:1161"];
    let prometheus = Prometheus::start_with_waits(centre, exporter, module, &probes, WAITS);
    prometheus.wait_for("probeSummaryProblems == 0", "instance", &probes);
    (prometheus, alertmanager)
}

#[test]
fn one_cut_is_one_page_and_an_unrelated_fault_is_a_second() {
    let branches = Branches::start(STREAM_TO_BONN);
    let (prometheus, alertmanager) = monitor(&branches, Exporter::Debian12, "snmp_probe");

    branches.cut_east();
    let cut = branches.wait_for_incident("5 of 5 in east are down");
    let cut_began = format!("firing ProbeIncident critical {}", cut.number);
    alertmanager.expect_pages(&[&cut_began]);
    assert_eq!(
        alertmanager.summary(0),
        "5 of 5 in east are down, after core (10.0.2.2) and before agg-east (10.0.3.2)"
    );
    alertmanager.wait_for_held_back(&[
        "ProbeStreamDown voice",
        "ProbeTargetDown Bonn",
        "ProbeTargetDown Jena",
        "ProbeTargetDown Kiel",
        "ProbeTargetDown Zürich",
    ]);
    prometheus.wait_for(
        "ALERTS{severity='info'}",
        "alertname",
        &["ProbeOutageLogged"],
    );

    // Any page for the alerts above would come before this one.
    branches.stop_gent();
    let host = branches.wait_for_incident("Gent is down");
    let host_began = format!("firing ProbeIncident critical {}", host.number);
    alertmanager.expect_pages(&[&cut_began, &host_began]);
    assert_eq!(alertmanager.summary(1), host.text);

    branches.mend_east();
    alertmanager.wait_for_held_back(&["ProbeTargetDown Gent"]);
    let cut_ended = format!("resolved ProbeIncident critical {}", cut.number);
    alertmanager.expect_pages(&[&cut_began, &host_began, &cut_ended]);
}

#[test]
fn the_loss_of_an_incident_is_held_back_and_other_loss_pages() {
    let branches = Branches::start(LOSSY_TESTS);
    let (_prometheus, alertmanager) = monitor(&branches, Exporter::Debian13, "snmp_probe_lean");

    // A counter for each test, so that neither loses enough in a row to be down.
    let mut rules = String::new();
    for length in ["< 1000", "> 1000"] {
        rules += &format!("ip daddr 10.0.4.2 ip length {length} {EVERY_OTHER_PING}\n");
    }
    branches.agg_east.firewall("forward", &rules);
    let loss = branches.wait_for_incident("2 tests of 10.0.4.2");
    let loss_began = format!("firing ProbeIncident warning {}", loss.number);
    alertmanager.expect_pages(&[&loss_began]);
    let held_back = ["ProbeStreamLossy voice", "ProbeTargetLossy video"];
    alertmanager.wait_for_held_back(&held_back);

    // Lyon has no threshold, so the probe sees no problem in its loss.
    let lyon = format!("ip daddr 10.0.6.12 {EVERY_OTHER_PING}");
    branches.west.firewall("input", &lyon);
    let lyon_began = "firing ProbeTargetLossy warning Lyon";
    alertmanager.expect_pages(&[&loss_began, lyon_began]);

    // Prometheus judges loss over 20 minutes, so these alerts outlast their incident.
    branches.agg_east.firewall("forward", "accept");
    lab::wait_for_value(
        "the loss to clear",
        || branches.station.get("probeSummaryProblems.0"),
        |problems| problems == "0",
    );
    let loss_ended = format!("resolved ProbeIncident warning {}", loss.number);
    alertmanager.expect_pages(&[&loss_began, lyon_began, &loss_ended]);
    alertmanager.wait_for_held_back(&held_back);
}

#[test]
fn a_probe_that_shows_no_incidents_pages_for_its_tests() {
    let mut branches = Branches::start("");
    // What a release before incidents lacks: probeIncidents, and probeProblemIncident.
    for subtree in ["12", "7.3.1.12"] {
        branches.station.snmpd_config += &format!(
            "\nview snmp-probe-poll excluded .1.3.6.1.4.1.8072.9999.9999.2925.1.{subtree}"
        );
    }
    branches.station.start_snmpd();
    branches.station.wait_for_session(2);
    let (_prometheus, alertmanager) = monitor(&branches, Exporter::Debian13, "snmp_probe");

    branches.stop_gent();
    alertmanager.expect_pages(&["firing ProbeTargetDown critical Gent"]);
}
