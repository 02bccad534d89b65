//! A host that runs snmpd and the daemon.

use std::fs;
use std::ops::Deref;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::manager::split_varbind;
use crate::{Host, Manager, Process, Signal};

/// The files under `/etc` that the daemon sees the station's own version of.
const OWN_FILES: [(&str, &str); 3] = [
    (
        "resolv.conf",
        "nameserver 127.0.0.1\noptions timeout:2 attempts:1\n",
    ),
    ("hosts", "127.0.0.1 localhost\n"),
    ("nsswitch.conf", "hosts: files dns\n"),
];
const BASE_CONFIG: &str = "\
agentaddress udp:127.0.0.1:161,udp6:[::1]:161
rwcommunity private
trap2sink 127.0.0.1 public
master agentx
dontLogTCPWrappersConnects yes
";
/// The access that Debian's snmpd.conf grants. It follows a test's own lines, so that those win.
const STOCK_ACCESS: &str = "\
view systemonly included .1.3.6.1.2.1.1
view systemonly included .1.3.6.1.2.1.25.1
rocommunity public default -V systemonly
rocommunity6 public default -V systemonly
";
/// The daemon logs this once for each session, after its other registrations.
const REGISTERED: &str = "registered SNMP-PROBE-MIB";

/// Dereferences to a manager of its own agent.
pub struct Station {
    /// snmp-probed, while it runs. Setting this to `None` kills it.
    pub daemon: Option<Process>,
    /// The master agent, while it runs. Setting this to `None` kills it.
    pub snmpd: Option<Process>,
    snmptrapd: Option<Process>,
    /// The namespace that they run in.
    pub host: Host,
    /// Where snmpd listens for subagents.
    pub agentx: String,
    /// A command to run the daemon under, such as `env NAME=value`.
    pub wrapper: String,
    /// More lines for snmpd.conf.
    pub snmpd_config: String,
    /// The host name that the daemon and [`with_own_files`](Self::with_own_files) see.
    pub host_name: String,
    program: String,
    manager: Manager,
    directory: TempDir,
}

/// A notification, as snmptrapd logged it.
#[derive(Debug)]
pub struct Trap {
    /// The descriptor of its snmpTrapOID.
    pub name: String,
    /// Instances and their values, from sysUpTime.0 on.
    pub varbinds: Vec<(String, String)>,
}

impl Trap {
    /// The value of the first varbind of this column, whatever its index.
    #[track_caller]
    pub fn get(&self, column: &str) -> &str {
        let found = self
            .varbinds
            .iter()
            .find(|(name, _)| name.split('.').next() == Some(column));
        &found.unwrap_or_else(|| panic!("no {column} in {self:?}")).1
    }
}

impl Station {
    /// Starts nothing yet. `program` is the daemon's path.
    pub fn new(program: &str) -> Self {
        let host = Host::default();
        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        let station = Self {
            daemon: None,
            snmpd: None,
            snmptrapd: None,
            agentx: directory.path().join("agentx").display().to_string(),
            wrapper: String::new(),
            snmpd_config: String::new(),
            host_name: "probe".to_owned(),
            program: program.to_owned(),
            manager: Manager {
                host: host.clone(),
                directory: directory.path().to_owned(),
            },
            host,
            directory,
        };
        station.write("config.toml", "");
        for (name, text) in OWN_FILES {
            station.write(name, text);
        }
        station
    }

    /// With snmpd running, and the daemon registered.
    pub fn started(mut self) -> Self {
        self.start_snmpd();
        self.start_daemon();
        self
    }

    /// Where the station's file `name` is, in a directory that goes with the station.
    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Writes `config.toml`, `hosts`, `resolv.conf` or any other file of the station.
    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Kills an snmpd that runs already, starts another, and waits until it listens.
    pub fn start_snmpd(&mut self) {
        self.snmpd = None;
        let config = format!(
            "{BASE_CONFIG}{}\n{STOCK_ACCESS}agentXSocket {}\n",
            self.snmpd_config, self.agentx
        );
        self.write("snmpd.conf", &config);
        self.write("snmpd.log", "");
        let mut command = self.program("snmpd");
        command
            .env("MIBS", "")
            .args(["-f", "-Le", "-I", "-smux", "-C", "-c"])
            .arg(self.path("snmpd.conf"));
        let mut snmpd = Process::spawn(&mut command, &self.path("snmpd.log"));
        snmpd.wait_for_log("NET-SNMP version", 1);
        self.snmpd = Some(snmpd);
    }

    /// Kills a daemon that runs already, starts another, and waits for it to register.
    pub fn start_daemon(&mut self) {
        self.spawn_daemon();
        self.wait_for_session(1);
    }

    /// Kills a daemon that runs already and starts another, without waiting for it.
    pub fn spawn_daemon(&mut self) {
        self.daemon = None;
        self.write("daemon.log", "");
        let mut command = self.with_own_files(&format!("{} {}", self.wrapper, self.program));
        command.args([
            "--agentx",
            &self.agentx,
            "--config",
            "config.toml",
            "--state-dir",
            "state",
        ]);
        self.daemon = Some(Process::spawn(&mut command, &self.path("daemon.log")));
    }

    /// A command that resolves names as the daemon does.
    pub fn with_own_files(&self, program: &str) -> std::process::Command {
        let mounts: String = OWN_FILES
            .iter()
            .map(|(name, _)| format!("mount --bind {name} /etc/{name}; "))
            .collect();
        let rename = format!("echo {} >/proc/sys/kernel/hostname", self.host_name);
        let mut command = self.host.command("unshare");
        command.current_dir(self.directory.path()).args([
            "--mount",
            "--uts",
            "sh",
            "-ec",
            &format!("{mounts}{rename}; exec {program} \"$@\""),
            "sh",
        ]);
        command
    }

    /// Waits until this daemon has registered for the `count`th time.
    pub fn wait_for_session(&mut self, count: usize) {
        self.daemon
            .as_mut()
            .unwrap()
            .wait_for_log(REGISTERED, count);
    }

    /// The running snmp-probed.
    pub fn daemon(&self) -> &Process {
        self.daemon.as_ref().unwrap()
    }

    /// Signals the running snmpd, for instance to freeze it.
    pub fn signal_snmpd(&self, signal: Signal) {
        self.snmpd.as_ref().unwrap().signal(signal);
    }

    /// Starts the receiver whose notifications [`traps`](Self::traps) gives.
    pub fn start_snmptrapd(&mut self) {
        self.write(
            "snmptrapd.conf",
            "disableAuthorization yes\ndontLogTCPWrappersConnects yes\n",
        );
        let mut command = self.program("snmptrapd");
        command
            .args([
                "-f",
                "-n",
                "-Le",
                "-OqsUt",
                "--hexOutputLength=0",
                "-F",
                "TRAP\\t%v\\n",
                "-C",
                "-c",
            ])
            .arg(self.path("snmptrapd.conf"))
            .arg("udp:127.0.0.1:162");
        let log = self.path("snmptrapd.log");
        self.snmptrapd
            .insert(Process::spawn(&mut command, &log))
            .wait_for_log("NET-SNMP version", 1);
    }

    /// The daemon's notifications so far, in order.
    pub fn traps(&self) -> Vec<Trap> {
        let log = self
            .snmptrapd
            .as_ref()
            .expect("snmptrapd is not running")
            .log();
        let lines = log
            .split_inclusive('\n')
            .filter_map(|line| line.strip_prefix("TRAP\t")?.strip_suffix('\n'));
        let traps = lines.map(|line| {
            let varbinds: Vec<(String, String)> = line.split('\t').map(split_varbind).collect();
            Trap {
                name: varbinds[1].1.clone(),
                varbinds,
            }
        });
        // snmpd's own notifications have no names in our MIB files.
        traps.filter(|trap| !trap.name.contains('.')).collect()
    }

    /// The names of the notifications so far, once there are at least `count`.
    #[track_caller]
    pub fn wait_for_traps(&self, count: usize) -> Vec<String> {
        let traps = crate::wait_for_value(
            &format!("{count} notifications"),
            || self.traps(),
            |traps| traps.len() >= count,
        );
        traps.into_iter().map(|trap| trap.name).collect()
    }
}

impl Deref for Station {
    type Target = Manager;

    fn deref(&self) -> &Manager {
        &self.manager
    }
}
