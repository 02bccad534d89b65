//! The two generated files of snmp_exporter.

use std::fs;
use std::process::Command;

use serde_json::Value;

use super::prometheus_server::Exporter;
use super::{REPOSITORY, deployed, output_of};

#[test]
fn each_file_is_what_its_generator_makes_of_the_mibs() {
    let directory = tempfile::tempdir().unwrap();
    for exporter in [Exporter::Debian12, Exporter::Debian13] {
        let name = exporter.file_name();
        let made = directory.path().join(name);
        let mut generate = Command::new(format!("{REPOSITORY}/deploy/prometheus/generate"));
        output_of(generate.arg(&made).arg(exporter.program("generator")));
        assert!(
            fs::read_to_string(made).unwrap() == deployed(&format!("prometheus/{name}")),
            "{name} is out of date; docs/contributing.md says how to renew it"
        );
    }
}

#[test]
fn every_released_metric_keeps_its_name_and_type() {
    let mut git = Command::new("git");
    // The checkout may belong to another user than root, who runs the tests.
    git.args(["-c", "safe.directory=*", "-C", REPOSITORY]);
    let shown = git.args(["show", "8b6c8fc:deploy/prometheus/snmp.yml"]);
    let shown = shown.output().unwrap();
    if !shown.status.success() {
        return eprintln!("this copy lacks the history, so there is no release to compare with");
    }
    let released = metrics(&serde_yaml_ng::from_slice(&shown.stdout).unwrap());
    assert!(released.len() > 100);

    let old_form: Value = serde_yaml_ng::from_str(&deployed("prometheus/snmp.yml")).unwrap();
    let new_form: Value = serde_yaml_ng::from_str(&deployed("prometheus/modules.yml")).unwrap();
    for today in [metrics(&old_form), metrics(&new_form["modules"])] {
        for metric in &released {
            assert!(today.contains(metric), "{metric} is gone");
        }
    }
}

/// The name, OID and type of each metric of the module snmp_probe.
fn metrics(modules: &Value) -> Vec<String> {
    let mut metrics = Vec::new();
    for metric in modules["snmp_probe"]["metrics"].as_array().unwrap() {
        metrics.push(format!(
            "{} {} {}",
            metric["name"], metric["oid"], metric["type"]
        ));
    }
    metrics
}
