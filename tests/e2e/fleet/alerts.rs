//! The alert rules under promtool, with their real waiting times.

use std::fs;
use std::ops::Range;
use std::process::Command;

use serde_json::{Value, json};

use super::{REPOSITORY, deployed, output_of};

const SCRAPE_SECONDS: u32 = 30;
/// The default of `down_after`.
const DOWN_AFTER: u32 = 3;
const FIRING: &str = r#"count by (alertname) (ALERTS{alertstate="firing"})"#;
const EVER_FIRED: &str =
    r#"sgn(count by (alertname) (last_over_time(ALERTS{alertstate="firing"}[1d])))"#;

/// A standing ping.
#[derive(Clone, Copy, Debug)]
struct Schedule {
    count: u32,
    every_seconds: u32,
}

const SCHEDULES: [Schedule; 4] = [
    Schedule::new(1, 10),
    Schedule::new(5, 10),
    Schedule::new(1, 120),
    Schedule::new(5, 120),
];

/// Loses one probe in `one_in` during `minutes`, and at most `limit` in all.
struct Fault {
    minutes: Range<u32>,
    one_in: u32,
    limit: u32,
}

impl Schedule {
    const fn new(count: u32, every_seconds: u32) -> Self {
        Self {
            count,
            every_seconds,
        }
    }

    /// What the lean module would read of this ping in its first `minutes`.
    fn series(self, fault: &Fault, minutes: u32) -> Value {
        let mut lost = 0;
        let mut answered = 0;
        let mut lost_in_a_row = 0;
        let mut probes_in_fault = 0;
        let mut states = String::new();
        let mut losts = String::new();
        let mut answereds = String::new();
        for second in 0..=minutes * 60 {
            let is_due = second % self.every_seconds == 0;
            for _ in 0..if is_due { self.count } else { 0 } {
                let is_in_fault = fault.minutes.contains(&(second / 60));
                probes_in_fault += u32::from(is_in_fault);
                if is_in_fault && probes_in_fault % fault.one_in == 0 && lost < fault.limit {
                    lost += 1;
                    lost_in_a_row += 1;
                } else {
                    answered += 1;
                    lost_in_a_row = 0;
                }
            }
            if second % SCRAPE_SECONDS == 0 {
                states += if lost_in_a_row >= DOWN_AFTER {
                    "2 "
                } else {
                    "1 "
                };
                losts += &format!("{lost} ");
                answereds += &format!("{answered} ");
            }
        }
        json!([
            {"series": "probePingState", "values": states.trim_end()},
            {"series": "probePingTotalLost", "values": losts.trim_end()},
            {"series": "probePingTotalResponses", "values": answereds.trim_end()},
        ])
    }
}

/// That `query` gives exactly these alerts at `minute`.
fn expect(query: &str, minute: u32, alerts: &[&str]) -> Value {
    let mut samples = Vec::new();
    for alert in alerts {
        samples.push(json!({"labels": format!("{{alertname='{alert}'}}"), "value": 1}));
    }
    json!({"expr": query, "eval_time": format!("{minute}m"), "exp_samples": samples})
}

#[track_caller]
fn check(schedules: &[Schedule], fault: &Fault, minutes: u32, expectations: &[Value]) {
    let mut tests = Vec::new();
    for schedule in schedules {
        tests.push(json!({
            "name": format!("{schedule:?}"),
            "interval": format!("{SCRAPE_SECONDS}s"),
            "input_series": schedule.series(fault, minutes),
            "promql_expr_test": expectations,
        }));
    }
    let cases = json!({
        "rule_files": [format!("{REPOSITORY}/deploy/prometheus/alerts.yml")],
        "evaluation_interval": format!("{SCRAPE_SECONDS}s"),
        "tests": tests,
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, cases.to_string()).unwrap();
    output_of(
        Command::new("promtool")
            .args(["test", "rules"])
            .arg(file.path()),
    );
}

#[test]
fn one_lost_packet_alerts_nobody() {
    // Also as the very first probe, where increase() extrapolates most.
    for start in [0, 1, 30] {
        let fault = Fault {
            minutes: start..60,
            one_in: 1,
            limit: 1,
        };
        check(&SCHEDULES, &fault, 60, &[expect(EVER_FIRED, 60, &[])]);
    }
}

#[test]
fn a_quarter_lost_for_twenty_minutes_is_loss_and_clears() {
    let fault = Fault {
        minutes: 30..50,
        one_in: 4,
        limit: u32::MAX,
    };
    let expectations = [
        expect(FIRING, 50, &["ProbeTargetLossy"]),
        expect(FIRING, 72, &[]),
        expect(EVER_FIRED, 72, &["ProbeTargetLossy"]),
    ];
    check(&SCHEDULES, &fault, 72, &expectations);
}

#[test]
fn an_outage_pages_and_is_never_also_called_loss() {
    let fault = Fault {
        minutes: 30..40,
        one_in: 1,
        limit: u32::MAX,
    };
    let expectations = [
        expect(FIRING, 36, &["ProbeTargetDown"]),
        expect(FIRING, 41, &[]),
        expect(EVER_FIRED, 72, &["ProbeTargetDown"]),
    ];
    check(&SCHEDULES, &fault, 72, &expectations);
}

#[test]
fn a_rare_test_is_judged_over_hours() {
    let rare = [Schedule::new(1, 600)];
    let mut fault = Fault {
        minutes: 0..120,
        one_in: 4,
        limit: u32::MAX,
    };
    check(
        &rare,
        &fault,
        120,
        &[expect(FIRING, 120, &["ProbeTargetLossy"])],
    );
    fault.limit = 1;
    check(&rare, &fault, 120, &[expect(EVER_FIRED, 120, &[])]);
}

#[test]
fn each_rule_fires_in_its_time_on_metrics_that_both_modules_have() {
    let path = format!("{REPOSITORY}/tests/e2e/fleet/alerts.test.yml");
    output_of(Command::new("promtool").args(["test", "rules", &path]));

    let cases = fs::read_to_string(path).unwrap();
    let rules = deployed("prometheus/alerts.yml");
    for line in rules.lines() {
        if let Some(alert) = line.trim().strip_prefix("- alert: ") {
            let has_case = cases.contains(&format!("alertname=\"{alert}\""));
            assert!(has_case, "{alert} has no case");
        }
    }

    let modules: Value = serde_yaml_ng::from_str(&deployed("prometheus/modules.yml")).unwrap();
    for module in ["snmp_probe", "snmp_probe_lean"] {
        let metrics = modules["modules"][module]["metrics"].as_array().unwrap();
        for rest in cases.split("series: '").skip(1) {
            let name = rest.split(['{', '\'']).next().unwrap();
            let is_there = name == "up" || metrics.iter().any(|metric| metric["name"] == name);
            assert!(is_there, "{module} lacks {name}");
        }
    }
}
