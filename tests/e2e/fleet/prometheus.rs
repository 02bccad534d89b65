//! Real probes, scraped by a real Prometheus.

use lab::{Host, Station};
use serde_json::Value;

use super::prometheus_server::{Exporter, Prometheus};
use super::{BusyProbe, deployed};
use crate::{DAEMON, ping};

const PROBES: [&str; 2] = ["10.0.11.2:1161", "10.0.12.2:1161"];

/// As Grafana fills them in when "All" is chosen.
fn with_variables(query: &str) -> String {
    let mut query = query.to_owned();
    for variable in ["$probe", "$group", "$owner", "$name"] {
        query = query.replace(variable, ".*");
    }
    query
        .replace("$__rate_interval", "1m")
        .replace("$__range", "1h")
}

fn query_of_panel(title: &str) -> String {
    let dashboard: Value = serde_json::from_str(&deployed("prometheus/dashboard.json")).unwrap();
    let mut panels = dashboard["panels"].as_array().unwrap().iter();
    let panel = panels.find(|panel| panel["title"] == title).unwrap();
    with_variables(panel["targets"][0]["expr"].as_str().unwrap())
}

fn assert_dashboard_has_data(prometheus: &Prometheus, probes: &[&str]) {
    let dashboard: Value = serde_json::from_str(&deployed("prometheus/dashboard.json")).unwrap();
    for panel in dashboard["panels"].as_array().unwrap() {
        if panel["type"] == "row" {
            continue;
        }
        let adds_probes_up = panel["type"] == "stat" || panel["type"] == "heatmap";
        for target in panel["targets"].as_array().unwrap() {
            let query = with_variables(target["expr"].as_str().unwrap());
            prometheus.wait_for(
                &query,
                "instance",
                if adds_probes_up { &[""] } else { probes },
            );
            for label in shown_labels(panel, target) {
                prometheus.wait_for_label(&query, label);
            }
        }
    }
    for variable in dashboard["templating"]["list"].as_array().unwrap() {
        let query = with_variables(variable["query"].as_str().unwrap());
        if let Some(arguments) = query.strip_prefix("label_values(") {
            let (series, label) = arguments.trim_end_matches(')').rsplit_once(", ").unwrap();
            prometheus.wait_for_label(series, label);
        }
    }
}

/// The labels in a graph's legend, or in a table's columns.
fn shown_labels<'a>(panel: &'a Value, target: &'a Value) -> Vec<&'a str> {
    let mut labels = Vec::new();
    let legend = target["legendFormat"].as_str().unwrap_or_default();
    for rest in legend.split("{{").skip(1) {
        labels.push(rest.split("}}").next().unwrap());
    }
    if let Some(columns) = panel["transformations"][0]["options"]["renameByName"].as_object() {
        labels.extend(
            columns
                .keys()
                .map(String::as_str)
                .filter(|column| *column != "Value"),
        );
    }
    labels
}

#[test]
fn two_probes_fill_the_dashboard_and_a_cut_link_fires_an_alert() {
    let centre = Host::default();
    let first = BusyProbe::start("");
    let mut second = BusyProbe::start("");
    centre.link(11, &first.station.host);
    centre.link(12, &second.station.host);
    // Its loss stays at 100% for good, and must alarm nobody.
    ping(&first.station, "once", "10.0.1.99", "pingCtlTimeOut=1");
    let prometheus = Prometheus::start(centre, Exporter::Debian12, "snmp_probe", &PROBES);

    assert_dashboard_has_data(&prometheus, &PROBES);
    prometheus.wait_for(
        "probePingAverageRttUs > 0",
        "owner name group target",
        &[
            "config far.away branches 10.0.2.2",
            "config slow core 10.0.1.2",
        ],
    );
    prometheus.wait_for(
        "probeStreamReceived > 0",
        "owner name",
        &["config voice", "config web"],
    );
    prometheus.wait_for(
        "traceRouteHopsIpTgtAddress",
        "name ttl traceRouteHopsIpTgtAddress",
        &["path 1 10.0.1.2", "path 2 10.0.2.2"],
    );
    prometheus.wait_for("probePingLoss == 100", "name", &["once"]);
    prometheus.wait_for_critical_alerts(&[]);

    first.routers[0].sh("ip link set net2 down");
    prometheus.wait_for_critical_alerts(&[&format!("ProbeTargetDown {} far.away", PROBES[0])]);
    first.routers[0].sh("ip link set net2 up");
    prometheus.wait_for_critical_alerts(&[]);

    second.station.daemon = None;
    prometheus.wait_for_critical_alerts(&[&format!("ProbeDaemonMissing {}", PROBES[1])]);
    second.station.snmpd = None;
    prometheus.wait_for_critical_alerts(&[&format!("ProbeUnreachable {}", PROBES[1])]);
}

#[test]
fn debian_13s_exporter_fills_the_dashboard_beside_a_users_own_file() {
    let centre = Host::default();
    let probe = BusyProbe::start("");
    centre.link(11, &probe.station.host);
    let prometheus = Prometheus::start(centre, Exporter::Debian13, "snmp_probe", &PROBES[..1]);

    assert_dashboard_has_data(&prometheus, &PROBES[..1]);
    // A veth's round trip is far below a second, and the buckets say so.
    prometheus.wait_for(
        "histogram_quantile(0.5, rate(probePingBucketResponses[1m])) > 0 < 1000000",
        "name",
        &["far.away"],
    );
}

#[test]
fn the_lean_module_is_enough_for_the_alerts_of_declared_tests() {
    let centre = Host::default();
    let mut probe = BusyProbe::start(
        "[[ping]]\nname = 'Zürich \"1\"'\ntarget = '10.0.1.2'\nevery = '1s'\nsource = '10.0.1.77'",
    );
    centre.link(11, &probe.station.host);
    let prometheus = Prometheus::start(centre, Exporter::Debian13, "snmp_probe_lean", &PROBES[..1]);
    let wait_for_alert = |alert: &str, expected: &str| {
        let query = format!("ALERTS{{alertstate='firing', alertname='{alert}'}}");
        prometheus.wait_for(&query, "name group target", &[expected]);
    };

    wait_for_alert("ProbeTargetSlow", "slow core 10.0.1.2");
    wait_for_alert("ProbeTestNotSending", "Zürich \"1\" 10.0.1.2");
    wait_for_alert("ProbeCertificateExpiring", "web core 10.0.1.2");
    let alerts = prometheus.ask("alerts", "");
    let mut alerts = alerts["alerts"].as_array().unwrap().iter();
    let unable = alerts.find(|alert| alert["labels"]["alertname"] == "ProbeTestNotSending");
    let description = unable.unwrap()["annotations"]["description"].to_string();
    assert!(description.contains("source address"), "{description}");

    let problem_count = query_of_panel("Tests with a problem");
    prometheus.wait_for(&format!("({problem_count}) == 2"), "", &[""]);
    prometheus.wait_for(
        &query_of_panel("What is broken"),
        "name",
        &["Zürich \"1\"", "slow"],
    );

    probe.routers[0].firewall("forward", "drop");
    probe.station.host.firewall("input", "udp dport 862 drop");
    wait_for_alert("ProbeTargetDown", "far.away branches 10.0.2.2");
    wait_for_alert("ProbeStreamDown", "voice core 127.0.0.1");
    wait_for_alert("ProbeSinkDown", "from here core 127.0.0.1");
    wait_for_alert("ProbeOutageLogged", "");
    wait_for_alert("ProbeTraceUnreached", "path branches 10.0.2.2");

    // Without a daemon, the count is not known. It is not 0.
    probe.station.daemon = None;
    prometheus.wait_for(
        "up == 1 unless on (instance) probeSummaryTests",
        "instance",
        &PROBES[..1],
    );
    prometheus.wait_for(&problem_count, "", &[]);
}

#[test]
fn the_lean_module_reads_eight_varbinds_of_a_ping_at_most_and_five_of_an_incident() {
    let centre = Host::default();
    let mut stations = Vec::new();
    for (network, pings) in [(11, 0), (12, 100)] {
        let mut station = Station::new(DAEMON);
        station.snmpd_config = "agentaddress udp:1161\nrocommunity fleet".to_owned();
        // The worst case, in which each has a problem.
        let mut config = String::new();
        for host in 1..=pings {
            config +=
                &format!("[[ping]]\ntarget = '127.0.1.{host}'\nevery = 1\nrtt_threshold = '1us'\n");
        }
        station.write("config.toml", &config);
        centre.link(network, &station.host);
        stations.push(station.started());
    }
    let prometheus = Prometheus::start(centre, Exporter::Debian13, "snmp_probe_lean", &PROBES);

    let [idle, busy] =
        PROBES.map(|probe| format!("sum(snmp_scrape_pdus_returned{{instance='{probe}'}})"));
    let of_pings = format!("{busy} - {idle} - 5 * count(probeOpenIncidentPhase)");
    let query = format!("{of_pings} <= 800 and count(probeProblemIncident) > 90");
    prometheus.wait_for(&query, "instance", &[""]);
}
