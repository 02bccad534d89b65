//! History, maintenance and reports, through the command line and a read-only community.

mod faults;
mod live;
mod maintenance;
mod report;
mod traffic;

use std::time::{Duration, SystemTime};

use lab::{Host, Station, wait_for_value};
use serde_json::Value;

use crate::command_line::{command_line, json, number};
use crate::config::reload;
use crate::own_trouble::{assert_has, site, stop, wait_for_states};

/// These make a row of probeMaintenanceTable that covers every test, now.
pub(crate) const ENDLESS_WINDOW: &str = "probeMaintenanceFrom=2020-01-01T00:00Z probeMaintenanceUntil=2100-01-01T00:00Z probeMaintenanceStatus=createAndGo";
const PING: &str = "[[ping]]\nname = 'far'\ntarget = '10.0.1.2'\nevery = '1s'\ntimeout = '300ms'\n";

/// Seconds since 1970.
fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64
}

fn time(seconds: i64) -> String {
    jiff::Timestamp::from_second(seconds).unwrap().to_string()
}

fn seconds(time: &Value) -> i64 {
    time.as_str()
        .unwrap()
        .parse::<jiff::Timestamp>()
        .unwrap()
        .as_second()
}

/// History's minutes are those of the clock, so only the clock can be waited for.
fn wait_for_end_of_minute() {
    std::thread::sleep(Duration::from_secs((60 - now() % 60) as u64));
}

fn list<'a>(parent: &'a Value, field: &str) -> &'a [Value] {
    parent[field]
        .as_array()
        .unwrap_or_else(|| panic!("no {field} in {parent}"))
}

/// The entry of a report's `tests` or `groups` with this name.
fn named<'a>(report: &'a Value, field: &str, name: &str) -> &'a Value {
    let found = list(report, field)
        .iter()
        .find(|entry| entry["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {report}"))
}

/// The sum of a field over a history's samples.
fn total(history: &Value, field: &str) -> u64 {
    list(history, "samples")
        .iter()
        .map(|it| number(it, field) as u64)
        .sum()
}

/// Waits until the history that these `arguments` ask for has so many probes.
#[track_caller]
fn wait_for_sent(station: &Station, arguments: &str, least: u64) -> Value {
    let history = || json(station, &format!("history {arguments}"));
    wait_for_value("probes in history", history, |it| {
        it["samples"].is_array() && total(it, "sent") >= least
    })
}

/// Gives an instance to each object of history and maintenance that a walk shows. Returns the
/// names of the others that answer a Get.
pub(crate) fn make_every_object(station: &Station) -> Vec<String> {
    station.row_at("1").set(ENDLESS_WINDOW);
    let (first, _) = station.walk("probeKnownKind").remove(0);
    let key = first.split_once('.').unwrap().1;
    let asked = now();
    wait_for_end_of_minute();
    let mut served = Vec::new();
    for (table, columns, index) in [
        (
            "probeBlock",
            "Samples Events LeftOut Summary",
            format!("{key}.1.{}.60.512", now()),
        ),
        ("probeTestSearch", "Found", "0.0.0.0".to_owned()),
        ("probeOutageSearch", "Found", "0.0.0.0.0".to_owned()),
        (
            "probePastTop",
            "Start Totals Hosts Pairs Ports",
            format!("\"net1\".{asked}"),
        ),
    ] {
        for column in columns.split(' ') {
            let instance = format!("{table}{column}.{index}");
            wait_for_value(
                &instance,
                || station.get(&instance),
                |value| value != "absent",
            );
            served.push(format!("{table}{column}"));
        }
    }
    served
}
