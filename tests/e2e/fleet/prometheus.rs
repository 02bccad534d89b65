//! Debian's Prometheus and snmp_exporter, with the files as they are shipped.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use lab::{Host, Process};
use serde_json::Value;
use tempfile::TempDir;

use super::{REPOSITORY, busy_probe, deployed, output_of};
use crate::ping;

const PROBES: [&str; 2] = ["10.0.11.2:1161", "10.0.12.2:1161"];

struct Prometheus {
    host: Host,
    _processes: [Process; 2],
    _directory: TempDir,
}

impl Prometheus {
    /// Only the targets and the waiting times are changed. `alerts.test.yml` covers the real ones.
    fn start(host: Host) -> Self {
        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        let path = |name: &str| directory.path().join(name);
        let config =
            deployed("prometheus/prometheus.yml").replace("[127.0.0.1]", &format!("{PROBES:?}"));
        fs::write(path("prometheus.yml"), config.replace("30s", "4s")).unwrap();
        let rules = deployed("prometheus/alerts.yml");
        fs::write(
            path("alerts.yml"),
            rules
                .replace("for: 1m", "for: 2s")
                .replace("for: 2m", "for: 2s"),
        )
        .unwrap();

        let mut exporter = host.command("prometheus-snmp-exporter");
        exporter.arg(format!(
            "--config.file={REPOSITORY}/deploy/prometheus/snmp.yml"
        ));
        let mut exporter = Process::spawn(&mut exporter, &path("exporter.log"));
        exporter.wait_for_log("Listening on", 1);
        let mut server = host.command("prometheus");
        server
            .current_dir(directory.path())
            .args(["--config.file=prometheus.yml", "--storage.tsdb.path=data"]);
        let mut server = Process::spawn(&mut server, &path("prometheus.log"));
        server.wait_for_log("Server is ready", 1);
        Self {
            host,
            _processes: [exporter, server],
            _directory: directory,
        }
    }

    #[track_caller]
    fn query(&self, query: &str) -> Vec<Value> {
        let mut curl = self.host.command("curl");
        curl.args([
            "-sS",
            "--noproxy",
            "*",
            "http://127.0.0.1:9090/api/v1/query",
            "--data-urlencode",
        ]);
        let answer: Value =
            serde_json::from_str(&output_of(curl.arg(format!("query={query}")))).unwrap();
        answer["data"]["result"]
            .as_array()
            .unwrap_or_else(|| panic!("{query}: {answer}"))
            .clone()
    }

    /// The values of the space-separated `labels` in each series.
    fn labels(&self, query: &str, labels: &str) -> BTreeSet<String> {
        let of_series = |series: &Value| {
            labels
                .split(' ')
                .filter_map(|label| series["metric"][label].as_str())
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.query(query).iter().map(of_series).collect()
    }

    /// On a busy machine a scrape can time out, and leave every query empty until the next.
    #[track_caller]
    fn wait_for(&self, query: &str, labels: &str, expected: &[&str]) {
        lab::wait_until(&format!("{query} to give {expected:?}"), || {
            self.labels(query, labels).iter().eq(expected)
        });
    }

    #[track_caller]
    fn wait_for_label(&self, query: &str, label: &str) {
        lab::wait_until(&format!("the label {label} on all of {query}"), || {
            self.labels(query, label)
                .first()
                .is_some_and(|least| !least.is_empty())
        });
    }

    #[track_caller]
    fn wait_for_alerts(&self, expected: &[&str]) {
        self.wait_for(
            "ALERTS{alertstate='firing', severity='critical'}",
            "alertname instance name",
            expected,
        );
    }
}

/// As Grafana fills them in when "All" is chosen.
fn with_variables(query: &str) -> String {
    ["$probe", "$owner", "$name"]
        .iter()
        .fold(query.replace("$__rate_interval", "1m"), |query, name| {
            query.replace(name, ".*")
        })
}

fn assert_dashboard_has_data(prometheus: &Prometheus) {
    let dashboard: Value = serde_json::from_str(&deployed("prometheus/dashboard.json")).unwrap();
    let panels = dashboard["panels"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|panel| panel["type"] != "row");
    for (panel, target) in panels.flat_map(|panel| {
        panel["targets"]
            .as_array()
            .unwrap()
            .iter()
            .map(move |it| (panel, it))
    }) {
        let query = with_variables(target["expr"].as_str().unwrap());
        prometheus.wait_for(
            &query,
            "instance",
            if panel["type"] == "stat" {
                &[""]
            } else {
                &PROBES
            },
        );
        let legend = target["legendFormat"].as_str().unwrap_or_default();
        for label in legend
            .split("{{")
            .skip(1)
            .map(|rest| rest.split("}}").next().unwrap())
        {
            prometheus.wait_for_label(&query, label);
        }
    }
    for variable in dashboard["templating"]["list"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["type"] == "query")
    {
        let query = with_variables(variable["query"].as_str().unwrap());
        let (series, label) = query["label_values(".len()..query.len() - 1]
            .rsplit_once(", ")
            .unwrap();
        prometheus.wait_for_label(series, label);
    }
}

#[test]
fn two_probes_fill_the_dashboard_and_a_cut_link_fires_an_alert() {
    let (centre, (first, first_routers), (mut second, _routers)) =
        (Host::default(), busy_probe(), busy_probe());
    centre.link(11, &first.host);
    centre.link(12, &second.host);
    // Its loss stays at 100% for good, and must alarm nobody.
    ping(&first, "once", "10.0.1.99", "pingCtlTimeOut=1");
    let prometheus = Prometheus::start(centre);

    assert_dashboard_has_data(&prometheus);
    prometheus.wait_for("probePingAverageRttUs > 0", "owner name", &["lab far.away"]);
    prometheus.wait_for("probeStreamReceived > 0", "owner name", &["config voice"]);
    prometheus.wait_for(
        "traceRouteHopsIpTgtAddress",
        "name ttl traceRouteHopsIpTgtAddress",
        &["path 1 10.0.1.2", "path 2 10.0.2.2"],
    );
    prometheus.wait_for("probePingLoss == 100", "name", &["once"]);
    prometheus.wait_for_alerts(&[]);

    first_routers[0].sh("ip link set net2 down");
    prometheus.wait_for_alerts(&[&format!("ProbeTargetDown {} far.away", PROBES[0])]);
    first_routers[0].sh("ip link set net2 up");
    prometheus.wait_for_alerts(&[]);

    second.daemon = None;
    prometheus.wait_for_alerts(&[&format!("ProbeDaemonMissing {}", PROBES[1])]);
    second.snmpd = None;
    prometheus.wait_for_alerts(&[&format!("ProbeUnreachable {}", PROBES[1])]);
}

#[test]
fn the_module_is_what_the_generator_makes_of_the_mibs() {
    let directory = tempfile::tempdir().unwrap();
    let made = directory.path().join("snmp.yml");
    let mut generator = Command::new("prometheus-snmp-generator");
    generator
        .current_dir(format!("{REPOSITORY}/deploy/prometheus"))
        .env("MIBDIRS", lab::MIBS);
    output_of(
        generator
            .args(["--fail-on-parse-errors", "generate", "--output-path"])
            .arg(&made),
    );
    assert!(
        fs::read_to_string(made).unwrap() == deployed("prometheus/snmp.yml"),
        "see generator.yml for how to renew snmp.yml"
    );
}

#[test]
fn each_rule_fires_in_its_time_on_metrics_that_the_module_has() {
    let cases = format!("{REPOSITORY}/tests/e2e/fleet/alerts.test.yml");
    output_of(Command::new("promtool").args(["test", "rules", &cases]));

    let (cases, module) = (
        fs::read_to_string(cases).unwrap(),
        deployed("prometheus/snmp.yml"),
    );
    for alert in deployed("prometheus/alerts.yml")
        .lines()
        .filter_map(|line| line.trim().strip_prefix("- alert: "))
    {
        assert!(
            cases.contains(&format!("alertname=\"{alert}\"")),
            "{alert} has no case"
        );
    }
    for metric in cases
        .split("series: '")
        .skip(1)
        .map(|rest| rest.split(['{', '\'']).next().unwrap())
    {
        assert!(
            metric == "up" || module.contains(&format!("- name: {metric}\n")),
            "{metric}"
        );
    }
}
