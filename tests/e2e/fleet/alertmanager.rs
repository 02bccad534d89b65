//! Runs Debian's Alertmanager with the shipped example, and receives its pages.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use lab::{Host, Process};
use serde_json::Value;
use tempfile::TempDir;

use super::{REPOSITORY, deployed, output_of};

pub(super) struct Alertmanager {
    host: Host,
    /// What the example's webhook has been sent.
    notifications: Arc<Mutex<Vec<Value>>>,
    _server: Process,
    _directory: TempDir,
}

impl Alertmanager {
    /// Only the waiting times are changed. A group is looked at more often than in the example,
    /// which gives an alert more chances to slip through.
    pub(super) fn start(host: Host) -> Self {
        let webhook = host.enter(|| TcpListener::bind("127.0.0.1:5001").unwrap());
        let notifications = Arc::new(Mutex::new(Vec::new()));
        let received = Arc::clone(&notifications);
        thread::spawn(move || {
            for connection in webhook.incoming() {
                let notification = receive(&connection.unwrap());
                received.lock().unwrap().push(notification);
            }
        });

        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        let config = deployed("prometheus/alertmanager.yml")
            .replace("group_wait: 30s", "group_wait: 6s")
            .replace("group_interval: 5m", "group_interval: 2s");
        fs::write(directory.path().join("alertmanager.yml"), config).unwrap();
        // Debian's build reads its templates from where the package would be installed.
        let package = format!("{REPOSITORY}/target/alertmanager");
        let mut command = host.command("unshare");
        command.current_dir(directory.path());
        command.args(["--mount", "sh", "-ec"]).arg(format!(
            "mount --bind '{package}/usr/share/prometheus' /usr/share/prometheus; \
             exec '{package}/usr/bin/prometheus-alertmanager' --config.file=alertmanager.yml \
             --storage.path=data --web.listen-address=127.0.0.1:9093 --cluster.listen-address="
        ));
        let mut server = Process::spawn(&mut command, &directory.path().join("alertmanager.log"));
        server.wait_for_log("Listening on", 1);
        Self {
            host,
            notifications,
            _server: server,
            _directory: directory,
        }
    }

    /// Each alert of each notification so far, as its status, name, severity, and incident or test.
    fn pages(&self) -> Vec<String> {
        let mut pages = Vec::new();
        for notification in self.notifications.lock().unwrap().iter() {
            let mut alerts = Vec::new();
            for alert in notification["alerts"].as_array().unwrap() {
                let status = alert["status"].as_str().unwrap();
                let labels = labels(alert, &["alertname", "severity", "incident", "name"]);
                alerts.push(format!("{status} {labels}"));
            }
            pages.push(alerts.join(", "));
        }
        pages
    }

    /// Waits for as many notifications as `expected` has, which must be all that there are.
    #[track_caller]
    pub(super) fn expect_pages(&self, expected: &[&str]) {
        let pages = lab::wait_for_value(
            &format!("the pages {expected:?}"),
            || self.pages(),
            |pages| pages.len() >= expected.len(),
        );
        assert_eq!(pages, expected);
    }

    /// The summary in the notification at this place, counted from 0.
    pub(super) fn summary(&self, page: usize) -> String {
        let notifications = self.notifications.lock().unwrap();
        let summary = &notifications[page]["commonAnnotations"]["summary"];
        summary.as_str().unwrap().to_owned()
    }

    /// Waits until exactly these alerts are held back, each given as its name and its test's.
    #[track_caller]
    pub(super) fn wait_for_held_back(&self, expected: &[&str]) {
        lab::wait_for_value(
            &format!("{expected:?} to be held back"),
            || self.held_back(),
            |held_back| held_back == expected,
        );
    }

    fn held_back(&self) -> Vec<String> {
        let mut curl = self.host.command("curl");
        curl.args(["-sS", "--noproxy", "*"]);
        curl.arg("http://127.0.0.1:9093/api/v2/alerts?active=false");
        let alerts: Vec<Value> = serde_json::from_str(&output_of(&mut curl)).unwrap();
        let mut held_back = Vec::new();
        for alert in &alerts {
            held_back.push(labels(alert, &["alertname", "name"]));
        }
        held_back.sort();
        held_back
    }
}

/// The values of those of `names` that the alert has.
fn labels(alert: &Value, names: &[&str]) -> String {
    let values = names
        .iter()
        .filter_map(|name| alert["labels"][name].as_str());
    Vec::from_iter(values).join(" ")
}

/// Answers one HTTP request, and gives its body.
fn receive(mut connection: &TcpStream) -> Value {
    let mut reader = BufReader::new(connection);
    let mut length = 0;
    for line in reader.by_ref().lines() {
        let line = line.unwrap();
        if line.is_empty() {
            break;
        }
        if let Some(value) = line.strip_prefix("Content-Length: ") {
            length = value.parse().unwrap();
        }
    }
    let body = serde_json::from_reader(reader.take(length)).unwrap();
    connection
        .write_all(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
        .unwrap();
    body
}
