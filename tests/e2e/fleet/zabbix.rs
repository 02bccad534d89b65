//! The Zabbix template, against `mibs/` and against what a probe serves.

use std::collections::BTreeSet;

use lab::Station;
use serde_json::Value;

use super::{busy_probe, deployed, output_of};

const TEMPLATE: &str = "zabbix/snmp-probe.yaml";

fn list<'a>(parent: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    parent[key].as_array().into_iter().flatten()
}

fn text<'a>(parent: &'a Value, key: &str) -> &'a str {
    parent[key].as_str().unwrap_or_default()
}

/// The instances below `oid` that a poller sees, each as its index.
fn indexes(station: &Station, oid: &str) -> BTreeSet<String> {
    let walk = output_of(station.program("snmpwalk").args([
        "-v2c",
        "-c",
        "public",
        "-Onq",
        "127.0.0.1:1161",
        oid,
    ]));
    walk.lines()
        .filter_map(|line| {
            Some(
                line.strip_prefix(&format!(".{oid}."))?
                    .split(' ')
                    .next()?
                    .to_owned(),
            )
        })
        .collect()
}

/// `index` is what the item's OID ends in, and `rows` what that stands for.
fn check_item(station: &Station, item: &Value, index: &str, rows: &BTreeSet<String>) {
    let descriptor = text(item, "key").split('[').next().unwrap();
    let declaration = output_of(
        station
            .program("snmptranslate")
            .args(["-IR", "-On", "-Td", descriptor]),
    );
    let oid = &declaration.lines().next().unwrap()[1..];
    assert_eq!(
        text(item, "snmp_oid"),
        format!("{oid}{index}"),
        "{descriptor}"
    );
    lab::wait_until(&format!("{descriptor} in {rows:?}"), || {
        indexes(station, oid) == *rows
    });

    let steps: Vec<&str> = list(item, "preprocessing")
        .map(|step| text(step, "type"))
        .collect();
    assert_eq!(steps[0], "CHECK_NOT_SUPPORTED", "{descriptor}");
    assert_eq!(
        text(item, "value_type") == "CHAR",
        declaration.contains("SYNTAX\tOCTET STRING"),
        "{descriptor}"
    );
    if declaration.contains("SYNTAX\tCounter") {
        assert!(
            steps.iter().any(|step| step.contains("CHANGE")),
            "{descriptor} is a counter"
        );
    }
    if declaration.contains("UNITS\t\"microseconds\"") {
        let factor = &item["preprocessing"][1]["parameters"][0];
        assert_eq!(
            (text(item, "units"), factor.as_str()),
            ("s", Some("0.000001")),
            "{descriptor}"
        );
    }
}

#[test]
fn every_item_has_the_oid_and_type_of_its_object_and_a_value() {
    let export: Value = serde_yaml_ng::from_str(&deployed(TEMPLATE)).unwrap();
    let (template, (station, _routers)) = (&export["zabbix_export"]["templates"][0], busy_probe());
    let mut keys = BTreeSet::new();
    for item in list(template, "items") {
        check_item(&station, item, ".0", &["0".to_owned()].into());
        keys.insert(text(item, "key"));
    }
    for rule in list(template, "discovery_rules") {
        let arguments: Vec<&str> = text(rule, "snmp_oid")["discovery[".len()..]
            .trim_end_matches(']')
            .split(',')
            .collect();
        let rows = indexes(&station, arguments[1]);
        assert_eq!(rows.len(), 1, "{}", rule["name"]);
        arguments
            .chunks(2)
            .for_each(|pair| assert_eq!(indexes(&station, pair[1]), rows, "{}", pair[0]));
        let index = match text(rule, "name") {
            "Streams" => {
                let name = output_of(station.program("snmptranslate").args([
                    "-IR",
                    "-On",
                    "probeStreamCtlName",
                ]));
                format!(r#"["index","{}","{{#NAME}}"]"#, &name.trim()[1..])
            }
            _ => ".{#SNMPINDEX}".to_owned(),
        };
        for item in list(rule, "item_prototypes") {
            check_item(&station, item, &index, &rows);
            keys.insert(text(item, "key"));
        }
    }

    let (source, opening) = (
        deployed(TEMPLATE),
        format!("(/{}/", text(template, "template")),
    );
    let uses = source.split(&opening).skip(1);
    let used: BTreeSet<&str> = uses
        .map(|rest| rest.split([',', ')']).next().unwrap())
        .collect();
    assert!(
        !used.is_empty() && used.is_subset(&keys),
        "triggers use {used:?}"
    );
}
