//! Runs Debian's Prometheus and an snmp_exporter, with the files as they are shipped.

use std::collections::BTreeSet;
use std::fs;

use lab::{Host, Process};
use serde_json::Value;
use tempfile::TempDir;

use super::{REPOSITORY, deployed, output_of};

/// What a user of the exporter has already: credentials, and a module for other devices.
const USERS_OWN_FILE: &str = "
auths:
  public_v2: {version: 2, community: fleet}
modules:
  uptime:
    get: [1.3.6.1.2.1.1.3.0]
    metrics: [{name: sysUpTime, oid: 1.3.6.1.2.1.1.3, type: gauge}]
";

#[derive(Clone, Copy)]
pub(super) enum Exporter {
    /// 0.21, which is installed.
    Debian12,
    /// 0.28, which tests/run has unpacked.
    Debian13,
}

impl Exporter {
    /// `role` is "exporter" or "generator".
    pub(super) fn program(self, role: &str) -> String {
        match self {
            Self::Debian12 => format!("prometheus-snmp-{role}"),
            Self::Debian13 => {
                format!("{REPOSITORY}/target/exporter-13/usr/bin/prometheus-snmp-{role}")
            }
        }
    }

    /// The file in `deploy/prometheus` that it reads.
    pub(super) fn file_name(self) -> &'static str {
        match self {
            Self::Debian12 => "snmp.yml",
            Self::Debian13 => "modules.yml",
        }
    }

    fn start(self, host: &Host, directory: &TempDir) -> Process {
        let mut command = host.command(&self.program("exporter"));
        command.current_dir(directory.path());
        command.arg(format!("--config.file={}", self.file_name()));
        let mut modules = deployed(&format!("prometheus/{}", self.file_name()));
        match self {
            Self::Debian12 => modules = modules.replace("community: public", "community: fleet"),
            Self::Debian13 => {
                fs::write(directory.path().join("own.yml"), USERS_OWN_FILE).unwrap();
                command.arg("--config.file=own.yml");
            }
        }
        fs::write(directory.path().join(self.file_name()), modules).unwrap();
        let mut process = Process::spawn(&mut command, &directory.path().join("exporter.log"));
        process.wait_for_log("Listening on", 1);
        process
    }
}

pub(super) struct Prometheus {
    host: Host,
    _exporter: Process,
    _server: Process,
    _directory: TempDir,
}

impl Prometheus {
    /// Only the targets, the module and the waiting times are changed. The tests in `alerts.rs`
    /// cover the real times.
    pub(super) fn start(host: Host, exporter: Exporter, module: &str, probes: &[&str]) -> Self {
        Self::start_with_waits(host, exporter, module, probes, ["2s"; 2])
    }

    /// An alert that waits for a minute or two waits for `short` instead, and one of five for `long`.
    pub(super) fn start_with_waits(
        host: Host,
        exporter: Exporter,
        module: &str,
        probes: &[&str],
        [short, long]: [&str; 2],
    ) -> Self {
        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        let config = deployed("prometheus/prometheus.yml")
            .replace("[127.0.0.1]", &format!("{probes:?}"))
            .replace("[snmp_probe]", &format!("[{module}]"))
            .replace("30s", "6s");
        fs::write(directory.path().join("prometheus.yml"), config).unwrap();
        let mut rules = deployed("prometheus/alerts.yml").replace("offset 30s", "offset 6s");
        for (minutes, wait) in [(1, short), (2, short), (5, long)] {
            rules = rules.replace(&format!("for: {minutes}m"), &format!("for: {wait}"));
        }
        fs::write(directory.path().join("alerts.yml"), rules).unwrap();

        let exporter = exporter.start(&host, &directory);
        let mut command = host.command("prometheus");
        command.current_dir(directory.path());
        command.args(["--config.file=prometheus.yml", "--storage.tsdb.path=data"]);
        let mut server = Process::spawn(&mut command, &directory.path().join("prometheus.log"));
        server.wait_for_log("Server is ready", 1);
        Self {
            host,
            _exporter: exporter,
            _server: server,
            _directory: directory,
        }
    }

    /// The `data` of an answer of the HTTP API.
    #[track_caller]
    pub(super) fn ask(&self, path: &str, query: &str) -> Value {
        let mut curl = self.host.command("curl");
        curl.args(["-sS", "--noproxy", "*", "--get", "--data-urlencode"]);
        curl.arg(format!("query={query}"));
        curl.arg(format!("http://127.0.0.1:9090/api/v1/{path}"));
        let answer: Value = serde_json::from_str(&output_of(&mut curl)).unwrap();
        assert_eq!(answer["status"], "success", "{query}: {answer}");
        answer["data"].clone()
    }

    /// The values of the space-separated `labels` in each series that `query` gives.
    #[track_caller]
    fn labels(&self, query: &str, labels: &str) -> BTreeSet<String> {
        let mut found = BTreeSet::new();
        for series in self.ask("query", query)["result"].as_array().unwrap() {
            let values = labels
                .split(' ')
                .filter_map(|label| series["metric"][label].as_str());
            found.insert(Vec::from_iter(values).join(" "));
        }
        found
    }

    /// Waits, since on a busy machine a scrape can time out and leave every query empty.
    #[track_caller]
    pub(super) fn wait_for(&self, query: &str, labels: &str, expected: &[&str]) {
        lab::wait_for_value(
            &format!("{query} to give {expected:?}"),
            || self.labels(query, labels),
            |found| found.iter().eq(expected),
        );
    }

    /// Waits until `query` gives some series, and one of them has `label`.
    #[track_caller]
    pub(super) fn wait_for_label(&self, query: &str, label: &str) {
        lab::wait_for_value(
            &format!("the label {label} on {query}"),
            || self.labels(query, label),
            |values| values.iter().any(|value| !value.is_empty()),
        );
    }

    /// Leaves out ProbeIncident, which `pages.rs` follows.
    #[track_caller]
    pub(super) fn wait_for_critical_alerts(&self, expected: &[&str]) {
        self.wait_for(
            "ALERTS{alertstate='firing', severity='critical', alertname!='ProbeIncident'}",
            "alertname instance name",
            expected,
        );
    }
}
