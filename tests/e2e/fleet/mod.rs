//! The files in `deploy/prometheus` and `deploy/zabbix`.

mod prometheus;
mod zabbix;

use std::process::Command;

use lab::{Host, Station};

use crate::*;

pub(crate) const REPOSITORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

#[track_caller]
pub(crate) fn output_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}; run tests/run"));
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text).into_owned());
    assert!(
        output.status.success(),
        "{command:?} failed:\n{stdout}{stderr}"
    );
    stdout
}

pub(crate) fn deployed(path: &str) -> String {
    std::fs::read_to_string(format!("{REPOSITORY}/deploy/{path}")).unwrap()
}

/// A probe with a standing test of each kind, and the two routers behind it. On port 1161, the
/// community `public` has the package's view for pollers.
fn busy_probe() -> (Station, Vec<Host>) {
    let mut station = Station::new(DAEMON);
    let hosts = lab::chain(&station.host, 2);
    let access = "agentaddress udp:1161\nrocommunity public default -V snmp-probe-poll";
    station.snmpd_config = format!("{}{access}", deployed("debian/snmpd.conf"));
    let stream = "[[stream]]\nname = 'voice'\ntarget = '10.0.1.2'\ntype = 'icmp'\nevery = '100ms'";
    station.write(
        "config.toml",
        &format!("[rmon]\nmonitor = ['net1']\n{stream}"),
    );
    let station = station.started();
    let settings =
        "pingCtlFrequency=1 pingCtlProbeCount=2 pingCtlTimeOut=1 probePingCtlRttThresholdUs=900000";
    let ping = start_ping(&station, "far.away", "10.0.2.2", settings);
    let trace = start_trace(&station, "path", "10.0.2.2", "traceRouteCtlFrequency=1");
    ping.wait_for_at_least("probePingTotalTests", 1);
    trace.wait_for_at_least("traceRouteResultsTestSuccesses", 1);
    (station, hosts)
}
