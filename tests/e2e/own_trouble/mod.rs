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
use crate::command_line::{command_line, json, number};
use crate::config::reload;
pub(crate) use disk::SmallDisk;

/// The rows of probeShortageTable.
const DESCRIPTORS: &str = "descriptors";
const THREADS: &str = "threads";
const PORTS: &str = "ports";
const BUFFERS: &str = "buffers";
const STALL: &str = "stall";

/// A station that is not started yet, with `hops` routers in a line behind it.
pub(crate) fn site(hops: u8, config: &str) -> (Station, Vec<Host>) {
    let station = Station::new(DAEMON);
    let hosts = lab::chain(&station.host, hops);
    station.write("config.toml", config);
    (station, hosts)
}

/// Waits until the tests, by name, have these states.
#[track_caller]
pub(crate) fn wait_for_states(station: &Station, expected: &str) {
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

pub(crate) fn stop(station: &mut Station) {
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
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

/// Has the daemon run under libfaketime, which steps its clock alone. tests/guest sets a real one.
pub(crate) fn with_own_clock(station: &mut Station) {
    let library = station.host.sh("ls /usr/lib/*/faketime/libfaketimeMT.so.1");
    station.write("clock", "+0");
    station.wrapper = format!(
        "env LD_PRELOAD={} FAKETIME_TIMESTAMP_FILE=clock FAKETIME_NO_CACHE=1 FAKETIME_DONT_FAKE_MONOTONIC=1",
        library.trim()
    );
}

/// `offset` is from the true time, as in `-1h`.
pub(crate) fn set_clock(station: &Station, offset: &str) {
    station.write("clock.next", offset);
    std::fs::rename(station.path("clock.next"), station.path("clock")).unwrap();
}
