//! The daemon under Debian's snmpd, driven by net-snmp's own tools. These need root: see tests/run.

mod agent;
mod branches;
mod command_line;
mod config;
mod differential;
mod docs;
mod engine;
mod fleet;
mod flows;
mod history;
mod hpr;
mod incidents;
mod lookup;
mod names;
mod outages;
mod own_trouble;
mod package;
mod ping;
mod remops;
mod rmon;
mod rmon2;
mod sspm;
mod standing;
mod trace;

use lab::{Row, Station};

const DAEMON: &str = env!("CARGO_BIN_EXE_snmp-probed");

/// A running station with `hops` routers in a line behind it.
fn station_with(hops: u8) -> (Station, Vec<lab::Host>) {
    let station = Station::new(DAEMON).started();
    let hosts = lab::chain(&station.host, hops);
    (station, hosts)
}

/// A running station with nothing but its loopback.
fn station() -> Station {
    station_with(0).0
}

fn start_ping(station: &Station, name: &str, target: &str, settings: &str) -> Row {
    let row = station.row("lab", name);
    row.set(&ping_row(target, settings));
    row
}

fn ping_row(target: &str, settings: &str) -> String {
    format!(
        "pingCtlTargetAddress={target} {settings} pingCtlAdminStatus=enabled pingCtlRowStatus=createAndGo"
    )
}

/// Runs a ping to its end.
fn ping(station: &Station, name: &str, target: &str, settings: &str) -> Row {
    let row = start_ping(station, name, target, settings);
    row.wait_for("pingResultsOperStatus", "completed");
    row
}

/// Starts `count` pings, named by their number.
fn start_pings(station: &Station, count: usize, target: impl Fn(usize) -> String, settings: &str) {
    station.create_rows(count, |n| ping_row(&target(n), settings));
}

fn start_trace(station: &Station, name: &str, target: &str, settings: &str) -> Row {
    let row = station.row("lab", name);
    row.set(&format!(
        "traceRouteCtlTargetAddress={target} {settings} traceRouteCtlCreateHopsEntries=true \
         traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo"
    ));
    row
}

/// Runs a trace to its end.
fn trace(station: &Station, name: &str, target: &str, settings: &str) -> Row {
    let row = start_trace(station, name, target, settings);
    row.wait_for("traceRouteResultsOperStatus", "completed");
    row
}

fn addresses(row: &Row, column: &str) -> Vec<String> {
    row.below(column)
        .iter()
        .map(|value| lab::address(value))
        .collect()
}

/// Answers UDP pings at `address` for as long as the tests run.
fn serve_echo(host: &lab::Host, address: &str) {
    let socket = host.enter(|| std::net::UdpSocket::bind(address).unwrap());
    std::thread::spawn(move || {
        let mut data = [0; 100];
        while let Ok((length, peer)) = socket.recv_from(&mut data) {
            let _ = socket.send_to(&data[..length], peer);
        }
    });
}

const SENT_AND_ANSWERED: &str = "pingResultsSentProbes pingResultsProbeResponses";
/// Takes CAP_NET_RAW and CAP_NET_ADMIN from the daemon.
const UNPRIVILEGED: &str =
    "setpriv --bounding-set -net_raw,-net_admin --inh-caps -net_raw,-net_admin";
