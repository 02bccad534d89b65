//! dnsmasq on a station's loopback, where its `resolv.conf` points.

use crate::{Process, Station};

/// A running dnsmasq. Dropping it stops the server.
pub struct Dns {
    _process: Process,
}

impl Dns {
    /// Serves `records`, written as in a hosts file, and denies every other name.
    pub fn start(station: &Station, records: &str) -> Self {
        station.write("dns.hosts", records);
        station.write("dnsmasq.log", "");
        let mut command = station.host.command("dnsmasq");
        command.args([
            "--no-daemon",
            "--conf-file=/dev/null",
            "--no-resolv",
            "--no-hosts",
            "--local=/#/",
            "--log-facility=-",
        ]);
        command.args(["--bind-interfaces", "--listen-address=127.0.0.1"]);
        command.arg(format!(
            "--addn-hosts={}",
            station.path("dns.hosts").display()
        ));
        let mut process = Process::spawn(&mut command, &station.path("dnsmasq.log"));
        process.wait_for_log("dns.hosts", 1);
        Self { _process: process }
    }
}
