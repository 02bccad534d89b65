//! A manager's host, some way from the probe.

use std::time::Duration;

use lab::DelayedLink;

use crate::terminal::Terminal;
use crate::*;

const AGENT: &str = "10.0.9.1";

pub(crate) struct Desk {
    pub host: Host,
    _link: DelayedLink,
}

impl Desk {
    /// For a station that has not started yet.
    pub(crate) fn new(station: &mut Station, round_trip_ms: u64) -> Self {
        let host = Host::default();
        let link = station
            .host
            .delayed_link(9, &host, Duration::from_millis(round_trip_ms));
        station.snmpd_config += &format!("\nagentaddress udp:{AGENT}:161");
        Self { host, _link: link }
    }

    #[track_caller]
    pub(crate) fn json(&self, station: &Station, arguments: &str) -> Value {
        let mut command = self.command(station, &format!("--json {arguments}"));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{arguments}: {output:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    pub(crate) fn spawn(&self, station: &Station, arguments: &str, log: &str) -> Process {
        Process::spawn(&mut self.command(station, arguments), &station.path(log))
    }

    fn command(&self, station: &Station, arguments: &str) -> Command {
        let mut command = self.host.command(PROGRAM);
        command
            .env("SNMPCONFPATH", station.path("desk"))
            .current_dir(station.path(""))
            .args(["--agent", AGENT])
            .args(arguments.split(' '));
        command
    }

    pub(crate) fn terminal(&self, station: &Station, locale: &str, arguments: &str) -> Terminal {
        Terminal::start(
            station,
            &self.host,
            locale,
            &format!("--agent {AGENT} {arguments}"),
        )
    }

    /// The datagrams that it has sent, by the kernel's count.
    pub(crate) fn requests(&self) -> u64 {
        let counter = self.host.sh("nstat -asz UdpOutDatagrams");
        counter.split_whitespace().nth(2).unwrap().parse().unwrap()
    }
}
