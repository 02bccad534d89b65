//! The files in `deploy/prometheus` and `deploy/zabbix`.

mod alertmanager;
mod alerts;
mod modules;
mod pages;
mod prometheus;
mod prometheus_server;
mod quickstart;
mod zabbix;
mod zabbix_server;

use std::process::Command;

use lab::{Host, Process, Station};

use crate::{DAEMON, rmon};

pub(crate) const REPOSITORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// A standing test of each kind. All are healthy but "slow", which no path can satisfy.
const SITE: &str = "
[rmon]
monitor = ['net1']

[[ping]]
name = 'far.away'
group = 'branches'
target = '10.0.2.2'
every = '1s'
count = 2
timeout = '1s'
histogram = true

[[ping]]
name = 'slow'
group = 'core'
target = '10.0.1.2'
every = '1s'
count = 2
rtt_threshold = '1us'

[[traceroute]]
name = 'path'
group = 'branches'
target = '10.0.2.2'
every = '3s'

[[stream]]
name = 'voice'
group = 'core'
target = '127.0.0.1'
every = '100ms'
histogram = true

[[stream]]
name = 'web'
group = 'core'
url = 'https://10.0.1.2/'
verify = false
every = '2s'

[[sink]]
name = 'from here'
group = 'core'
source = '127.0.0.1'
every = '100ms'
";

#[track_caller]
pub(crate) fn output_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}; run tests/run"));
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success(),
        "{command:?} failed:\n{stdout}{stderr}"
    );
    stdout
}

pub(crate) fn deployed(path: &str) -> String {
    std::fs::read_to_string(format!("{REPOSITORY}/deploy/{path}")).unwrap()
}

/// A probe that runs [`SITE`]. On port 1161, the community `fleet` has the package's view for
/// pollers.
struct BusyProbe {
    station: Station,
    routers: Vec<Host>,
    _web_server: Process,
}

impl BusyProbe {
    /// `more` is added to the config file. The web server's certificate has a week left.
    fn start(more: &str) -> Self {
        let mut station = Station::new(DAEMON);
        let routers = lab::chain(&station.host, 2);
        let directory = station.path("");
        routers[0].sh(&format!(
            "cd {}; openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 7 \
             -subj /CN=web.lab -keyout web.key -out web.pem",
            directory.display()
        ));
        let mut openssl = routers[0].command("openssl");
        openssl.current_dir(&directory);
        openssl.args("s_server -www -accept 443 -key web.key -cert web.pem".split(' '));
        let mut web_server = Process::spawn(&mut openssl, &station.path("web.log"));
        web_server.wait_for_log("ACCEPT", 1);

        let access = "agentaddress udp:1161\nrocommunity fleet default -V snmp-probe-poll";
        station.snmpd_config = format!("{}{access}", deployed("debian/snmpd.conf"));
        station.write("config.toml", &format!("{SITE}{more}"));
        let station = station.started();
        // What ip_tables would make, with an interval that a test can wait for.
        station.row_at("1").set(&format!(
            "probeTopDataSource={} probeTopIntervalMs=2000 probeTopSize=2 probeTopStatus=createAndGo",
            rmon::data_source(station.host.if_index("net1"))
        ));
        Self {
            station,
            routers,
            _web_server: web_server,
        }
    }
}
