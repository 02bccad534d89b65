//! `snmp-probe`, run against a station.

use std::path::Path;
use std::process::Command;

use lab::Station;
use serde_json::Value;

use crate::DAEMON;

/// The command line on the station's host, without any defaults.
pub(crate) fn command(station: &Station) -> Command {
    let program = Path::new(DAEMON).with_file_name("snmp-probe");
    let mut command = station.host.command(program.to_str().unwrap());
    command.env("SNMPCONFPATH", station.path("none"));
    command.env("LC_ALL", "C");
    command
}

/// Runs the command line against the station. Gives its exit status and what it printed.
pub(crate) fn command_line(station: &Station, arguments: &str) -> (i32, String) {
    let mut command = command(station);
    command.args(["-v2c", "-c", "private", "-t", "20"]);
    let output = command.args(arguments.split(' ')).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

#[track_caller]
pub(crate) fn json(station: &Station, arguments: &str) -> Value {
    let (_, text) = command_line(station, &format!("{arguments} --json"));
    serde_json::from_str(&text).expect(&text)
}

#[track_caller]
pub(crate) fn number(value: &Value, field: &str) -> f64 {
    value[field]
        .as_f64()
        .unwrap_or_else(|| panic!("no {field} in {value}"))
}
