//! The probe's own trouble is never the network's, and never erases a figure. What needs Debian's
//! own kernel is in tests/guest.

mod disk;
mod foresight;
mod gaps;
mod limits;
mod starvation;

use lab::{Host, Signal, Station, wait_for_value};
use serde_json::Value;

use crate::DAEMON;
use crate::command_line::{command_line, json};

/// The rows of probeShortageTable.
const DESCRIPTORS: &str = "descriptors";
const THREADS: &str = "threads";
const PORTS: &str = "ports";
const BUFFERS: &str = "buffers";
const STALL: &str = "stall";

/// A station that is not started yet, with `hops` routers in a line behind it.
fn site(hops: u8, config: &str) -> (Station, Vec<Host>) {
    let station = Station::new(DAEMON);
    let hosts = lab::chain(&station.host, hops);
    station.write("config.toml", config);
    (station, hosts)
}

/// Waits until the tests, by name, have these states.
#[track_caller]
fn wait_for_states(station: &Station, expected: &str) {
    let states = || {
        let names = station.column("probeListedName");
        let states = names.iter().zip(station.column("probeListedState"));
        let mut states = Vec::from_iter(states.map(|(name, state)| format!("{name}:{state}")));
        states.sort();
        states.join(" ")
    };
    wait_for_value(expected, states, |states| states == expected);
}

fn shortages(station: &Station, kind: &str) -> u64 {
    station.row_at(kind).number("probeShortageCount")
}

fn total(station: &Station, column: &str) -> u64 {
    let values = station.column(column);
    values
        .iter()
        .map(|value| value.parse::<u64>().unwrap())
        .sum()
}

#[track_caller]
fn wait_for_total(station: &Station, column: &str, least: u64) {
    wait_for_value(column, || total(station, column), |total| *total >= least);
}

fn reload(station: &mut Station, config: &str) {
    const RELOADED: &str = "reloaded the configuration";
    let before = station.daemon().log().matches(RELOADED).count();
    station.write("config.toml", config);
    station.daemon().signal(Signal::SIGHUP);
    let daemon = station.daemon.as_mut().unwrap();
    daemon.wait_for_log(RELOADED, before + 1);
}

fn stop(station: &mut Station) {
    station.daemon().signal(Signal::SIGTERM);
    assert!(station.daemon.as_mut().unwrap().wait().success());
}

/// The daemon does not run for this long, which is what is tested.
fn freeze(station: &Station, seconds: u64) {
    station.daemon().signal(Signal::SIGSTOP);
    std::thread::sleep(std::time::Duration::from_secs(seconds));
    station.daemon().signal(Signal::SIGCONT);
}

#[track_caller]
fn number(value: &Value, field: &str) -> f64 {
    value[field]
        .as_f64()
        .unwrap_or_else(|| panic!("no {field} in {value}"))
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
