//! The Zabbix template, against `mibs/` and against what a probe serves. `zabbix_server.rs` tries
//! it in a real server.

use std::collections::BTreeSet;

use lab::Station;
use serde_json::Value;

use super::{BusyProbe, deployed, output_of};

pub(super) const TEMPLATE: &str = "zabbix/snmp-probe.yaml";

fn list<'a>(parent: &'a Value, key: &str) -> &'a [Value] {
    parent[key].as_array().map_or(&[], Vec::as_slice)
}

fn text<'a>(parent: &'a Value, key: &str) -> &'a str {
    parent[key].as_str().unwrap_or_default()
}

/// The instances below `oid` that a poller sees, each as its index.
fn indexes(station: &Station, oid: &str) -> BTreeSet<String> {
    let mut walk = station.program("snmpwalk");
    walk.args(["-v2c", "-c", "fleet", "-Onq", "127.0.0.1:1161", oid]);
    let mut indexes = BTreeSet::new();
    for line in output_of(&mut walk).lines() {
        if let Some(rest) = line.strip_prefix(&format!(".{oid}.")) {
            indexes.insert(rest.split(' ').next().unwrap().to_owned());
        }
    }
    indexes
}

/// Checks an item against the declaration of its object, and gives that object's OID. `index` is
/// what the item's OID ends in.
fn check_item(station: &Station, item: &Value, index: &str) -> String {
    let descriptor = text(item, "key").split('[').next().unwrap();
    let mut translate = station.program("snmptranslate");
    let declaration = output_of(translate.args(["-IR", "-On", "-Td", descriptor]));
    let oid = &declaration.lines().next().unwrap()[1..];
    assert_eq!(
        text(item, "snmp_oid"),
        format!("{oid}{index}"),
        "{descriptor}"
    );

    let steps = list(item, "preprocessing");
    assert_eq!(steps[0]["type"], "CHECK_NOT_SUPPORTED", "{descriptor}");
    assert_eq!(
        text(item, "value_type") == "CHAR",
        declaration.contains("SYNTAX\tOCTET STRING"),
        "{descriptor}"
    );
    let is_counter =
        declaration.contains("SYNTAX\tCounter") && !declaration.contains("CounterBasedGauge64");
    if is_counter {
        let takes_change = steps
            .iter()
            .any(|step| text(step, "type").contains("CHANGE"));
        assert!(takes_change, "{descriptor} is a counter");
    }
    if declaration.contains("UNITS\t\"microseconds\"") {
        assert_eq!(item["units"], "s", "{descriptor}");
        assert_eq!(steps[1]["parameters"][0], "0.000001", "{descriptor}");
    }
    oid.to_owned()
}

#[test]
fn every_item_has_the_oid_and_type_of_its_object_and_a_value() {
    let source = deployed(TEMPLATE);
    let export: Value = serde_yaml_ng::from_str(&source).unwrap();
    let template = &export["zabbix_export"]["templates"][0];
    let probe = BusyProbe::start("");
    let station = &probe.station;
    station.row_at("1").set(crate::history::ENDLESS_WINDOW);

    let mut keys = BTreeSet::new();
    for item in list(template, "items") {
        let oid = check_item(station, item, ".0");
        assert_eq!(Vec::from_iter(indexes(station, &oid)), ["0"], "{oid}");
        keys.insert(text(item, "key"));
    }
    for rule in list(template, "discovery_rules") {
        // The arguments are pairs of a macro and a column.
        let arguments = text(rule, "snmp_oid").trim_end_matches(']').split(',');
        let mut columns = Vec::from_iter(arguments.skip(1).step_by(2).map(str::to_owned));
        for item in list(rule, "item_prototypes") {
            columns.push(check_item(station, item, ".{#SNMPINDEX}"));
            keys.insert(text(item, "key"));
        }
        lab::wait_for_value(
            &format!("a row with all columns of {}", rule["name"]),
            || Vec::from_iter(columns.iter().map(|column| indexes(station, column))),
            |rows| {
                rows[0]
                    .iter()
                    .any(|row| rows.iter().all(|others| others.contains(row)))
            },
        );
    }

    let opening = format!("(/{}/", text(template, "template"));
    let mut used = BTreeSet::new();
    for rest in source.split(&opening).skip(1) {
        used.insert(rest.split([',', ')']).next().unwrap());
    }
    assert!(
        !used.is_empty() && used.is_subset(&keys),
        "triggers use {used:?}"
    );
}
