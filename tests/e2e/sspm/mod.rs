//! Streams and sinks.

pub(crate) mod applications;
mod outages;
mod paths;
mod peers;
mod results;
mod rows;
mod servers;
mod twamp_control;
mod twamp_light;
mod wire;

use std::net::UdpSocket;
use std::process::Command;
use std::time::Duration;

use lab::{Host, Process, Row, Station};

use crate::DAEMON;

/// Two probes with a router between them. The far one is 10.0.2.2 and fd00:2::2.
pub(crate) fn two_sites() -> (Station, Host, Station) {
    let near = Station::new(DAEMON).started();
    let far = Station::new(DAEMON).started();
    let router = lab::chain(&near.host, 1).remove(0);
    router.link(2, &far.host);
    far.host.route_lab(2, 1);
    (near, router, far)
}

/// Spells out the prefixes that the columns of a profile, a stream and a sink share.
fn prefixed(prefix: &str, settings: &str) -> String {
    let mut assignments = String::new();
    for setting in settings.split_whitespace() {
        if !setting.starts_with("probe") {
            assignments += prefix;
        }
        assignments += setting;
        assignments += " ";
    }
    assignments
}

pub(crate) fn profile(settings: &str) -> String {
    prefixed("sspmSourceProfile", settings)
}

pub(crate) fn control(settings: &str) -> String {
    prefixed("sspmSourceControl", settings)
}

/// A profile and its stream, both at `index` and in one SET.
pub(crate) fn stream(
    station: &Station,
    index: u32,
    profile_settings: &str,
    target: &str,
    settings: &str,
) -> Row {
    let row = station.row_at(&index.to_string());
    let stream = control(&format!(
        "Status=createAndGo Profile={index} DestAddr={target} {settings}"
    ));
    row.set(&(stream + &profile(&format!("{profile_settings} Status=createAndGo"))));
    row
}

pub(crate) fn sink(station: &Station, index: u32, settings: &str) -> Row {
    let row = station.row_at(&index.to_string());
    row.set(&prefixed(
        "sspmSink",
        &format!("{settings} Status=createAndGo"),
    ));
    let listeners = format!("ss -Hlun sport = {}", row.get("probeSinkCtlPort"));
    lab::wait_until("the sink's port to open", || {
        !station.host.sh(&listeners).is_empty()
    });
    row
}

/// Pauses a stream once it has sent `least`, and waits for every outcome. Gives how many it sent.
fn stop_after(row: &Row, least: u64) -> u64 {
    row.wait_for_at_least("probeStreamSent", least);
    row.set(&control("Enabled=false"));
    lab::wait_for("every outcome", || {
        let numbers =
            row.get("sspmSourceControlFirstSeqNum sspmSourceControlLastSeqNum probeStreamSent");
        let numbers = numbers.split(' ').map(|number| number.parse().unwrap());
        let [first, last, sent]: [u32; 3] = Vec::from_iter(numbers).try_into().unwrap();
        (last.wrapping_sub(first) + 1 == sent).then_some(sent.into())
    })
}

/// Runs a script of Debian's Python on `host`, until it prints "ready".
fn python(station: &Station, host: &Host, name: &str, script: &str) -> Process {
    let mut command = host.command("/usr/bin/python3");
    let mut process = Process::spawn(
        command.current_dir(station.path("")).args(["-uc", script]),
        &station.path(name),
    );
    process.wait_for_log("ready\n", 1);
    process
}

/// A socket on `host` whose reads give up after a minute.
fn udp_socket(host: &Host, address: &str) -> UdpSocket {
    let socket = host.enter(|| UdpSocket::bind(address).unwrap());
    let patience = Some(Duration::from_secs(60));
    socket.set_read_timeout(patience).unwrap();
    socket
}

/// Starts to capture on the router's link to the near site, into `seen.pcapng` of `station`.
fn start_dumpcap(station: &Station, router: &Host) -> Process {
    let mut command = router.command("dumpcap");
    command.args(["-q", "-i", "net1", "-w"]);
    command.arg(station.path("seen.pcapng"));
    let mut dumpcap = Process::spawn(&mut command, &station.path("dumpcap.log"));
    dumpcap.wait_for_log("File:", 1);
    dumpcap
}

/// tshark's lines for the captured packets that match `filter`, with tabs between the `fields`.
fn decode(station: &Station, filter: &str, fields: &str) -> Vec<String> {
    let mut tshark = Command::new("tshark");
    tshark.args([
        "-d",
        "udp.port==862,twamp.test",
        "-T",
        "fields",
        "-Y",
        filter,
        "-r",
    ]);
    tshark.arg(station.path("seen.pcapng"));
    tshark.args(fields.split(' ').map(|field| format!("-e{field}")));
    let output = String::from_utf8(tshark.output().unwrap().stdout).unwrap();
    output.lines().map(str::to_owned).collect()
}

/// Makes rows from index 20 on that have the objects which only some streams and sinks have.
pub(crate) fn make_rare_objects(station: &Station) {
    let network = "Type=3 SourceAddress=127.0.0.0 probeSinkCtlPrefixLength=8";
    sink(
        station,
        20,
        &format!("{network} probeSinkCtlPort=8620 probeSinkCtlInterval=1"),
    );
    stream(
        station,
        20,
        "Type=3 probeProfilePort=8620",
        "127.0.0.1",
        "Frequency=100000",
    );
    stream(
        station,
        21,
        "Type=9",
        "localhost",
        "probeStreamCtlHistogram=true",
    );
}
