//! The command line against the real daemon under Debian's snmpd. These need root: see tests/run.

mod access;
mod active;
mod check;
mod desk;
mod distant;
mod faults;
mod filters;
mod incidents;
mod passive;
mod standing;
mod terminal;

use std::path::Path;
use std::process::Command;

use lab::{Host, Process, Station};
use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_snmp-probe");
/// The community `standard` sees mib-2, and so nothing of SNMP-PROBE-MIB. `reader` cannot write.
const COMMUNITIES: &str =
    "view mib2 included .1.3.6.1.2.1\nrwcommunity standard default -V mib2\nrocommunity reader";
const STATUS_COLUMNS: [&str; 10] = [
    "probeLeaseStatus",
    "probeTopStatus",
    "filterStatus",
    "pingCtlRowStatus",
    "traceRouteCtlRowStatus",
    "lookupCtlRowStatus",
    "hostControlStatus",
    "matrixControlStatus",
    "channelStatus",
    "bufferControlStatus",
];

/// Not yet started.
fn new_station() -> Station {
    let daemon = Path::new(PROGRAM).with_file_name("snmp-probed");
    assert!(
        daemon.exists(),
        "{} is missing: run `cargo build -p snmp-probed` first",
        daemon.display()
    );
    let mut station = Station::new(daemon.to_str().unwrap());
    station.snmpd_config = COMMUNITIES.to_owned();
    std::fs::create_dir(station.path("desk")).unwrap();
    station.write("desk/snmp.conf", "defVersion 2c\ndefCommunity private\n");
    station
}

fn station_with(hops: u8) -> (Station, Vec<Host>) {
    let station = new_station().started();
    let hosts = lab::chain(&station.host, hops);
    (station, hosts)
}

/// Started with `config`, and `hops` routers in a line.
fn configured(hops: u8, config: &str) -> (Station, Vec<Host>) {
    let station = new_station();
    let hosts = lab::chain(&station.host, hops);
    station.write("config.toml", config);
    (station.started(), hosts)
}

#[track_caller]
fn wait_for_problems(station: &Station, count: u32) {
    station
        .row_at("0")
        .wait_for("probeSummaryProblems", &count.to_string());
}

/// The dotted OID of a descriptor, by net-snmp's reading of the MIBs.
fn oid_of(station: &Station, name: &str) -> String {
    let mut snmptranslate = station.program("snmptranslate");
    let output = snmptranslate.args(["-IR", "-On", name]).output().unwrap();
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

/// Has snmpd itself serve `cells`, each `column=type=value`, so that a state stands still.
fn serve_fixed(station: &mut Station, instance: u32, cells: &str) {
    for cell in cells.split(' ') {
        let (name, value) = cell.split_once('=').unwrap();
        let (oid, value) = (oid_of(station, name), value.replace('=', " "));
        station.snmpd_config += &format!("\noverride {oid}.{instance} {value}");
    }
}

/// A field of each frame in a capture file, or several with tabs between them.
fn tshark_where(station: &Station, file: &str, filter: &str, fields: &str) -> Vec<String> {
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-T",
        "fields",
        "-o",
        "frame.generate_md5_hash:true",
        "-Y",
        filter,
    ]);
    tshark
        .args([
            "-o",
            "ip.defragment:false",
            "-o",
            "ipv6.defragment:false",
            "-r",
        ])
        .arg(station.path(file));
    tshark.args(fields.split(' ').map(|field| format!("-e{field}")));
    let output = tshark.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let text = String::from_utf8(output.stdout).unwrap();
    text.lines().map(str::to_owned).collect()
}

fn command(station: &Station, arguments: &str) -> Command {
    let mut command = station.host.command(PROGRAM);
    command
        .env("SNMPCONFPATH", station.path("desk"))
        .current_dir(station.path(""))
        .args(arguments.split(' '));
    command
}

/// Standard output, then standard error.
#[track_caller]
fn text(station: &Station, arguments: &str, status: i32) -> String {
    let output = command(station, arguments).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{arguments}: {text}");
    text
}

#[track_caller]
fn json(station: &Station, arguments: &str, status: i32) -> Value {
    let output = command(station, arguments).arg("--json").output().unwrap();
    assert_eq!(
        output.status.code(),
        Some(status),
        "{arguments}: {output:?}"
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

fn spawn(station: &Station, arguments: &str) -> Process {
    station.write("cli.log", "");
    Process::spawn(&mut command(station, arguments), &station.path("cli.log"))
}

/// The named fields of an object, as JSON with spaces between them.
#[track_caller]
fn fields(object: &Value, names: &str) -> String {
    let field = |name| {
        object
            .get(name)
            .unwrap_or_else(|| panic!("no {name} in {object}"))
            .to_string()
            .replace('"', "")
    };
    Vec::from_iter(names.split(' ').map(field)).join(" ")
}

#[track_caller]
fn each(array: &Value, names: &str) -> Vec<String> {
    array
        .as_array()
        .unwrap()
        .iter()
        .map(|object| fields(object, names))
        .collect()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

#[track_caller]
fn assert_no_rows(station: &Station) {
    for column in STATUS_COLUMNS {
        assert_eq!(station.column(column), [""; 0], "{column}");
    }
}
