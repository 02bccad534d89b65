//! A throw-away copy of this machine, with its own systemd and a stock snmpd.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use lab::{Host, Process};
use tempfile::TempDir;

use super::REPOSITORY;

pub(crate) struct Machine {
    /// Its neighbour, at 10.0.1.2.
    _far: Host,
    systemd: u32,
    // Dropped in this order.
    _boot: Process,
    _cgroup: Cgroup,
    _directory: TempDir,
}

impl Machine {
    /// Returns once systemd and snmpd run, with no snmp-probe installed.
    pub(crate) fn boot() -> Self {
        let host = Host::default();
        let far = Host::default();
        let directory = TempDir::with_prefix("snmp-probe-lab.").unwrap();
        host.link(1, &far);
        let cgroup = Cgroup::new(directory.path().file_name().unwrap().as_ref());
        let layers = directory.path().join("layers");
        fs::create_dir(&layers).unwrap();
        let mut command = host.command(&format!("{REPOSITORY}/tests/e2e/package/boot"));
        let boot = Process::spawn(
            command.arg(layers).arg(&cgroup.0),
            &directory.path().join("boot.log"),
        );
        // Until it is systemd, its root may still be the real one, where no test command must run.
        let systemd = lab::wait_for("systemd to boot on an overlay of the root", || {
            let child = fs::read_to_string(format!("/proc/{0}/task/{0}/children", boot.id()))
                .ok()?
                .trim()
                .parse()
                .ok()?;
            (fs::read_to_string(format!("/proc/{child}/comm")).ok()? == "systemd\n")
                .then_some(child)
        });
        let machine = Self {
            _far: far,
            systemd,
            _boot: boot,
            _cgroup: cgroup,
            _directory: directory,
        };
        machine.wait_for("systemctl is-active lab.target snmpd", "active\nactive");
        let root = std::env::var("LAB_ROOT").unwrap_or_default();
        let release = fs::read_to_string(format!("{root}/etc/debian_version")).unwrap();
        assert_eq!(machine.sh("cat /etc/debian_version"), release.trim());
        machine.sh("dpkg --purge snmp-probe");
        machine
    }

    pub(crate) fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        fs::write(format!("/proc/{}/root{path}", self.systemd), contents).unwrap();
    }

    pub(crate) fn install(&self, package: &Path) {
        self.write("/tmp/package.deb", fs::read(package).unwrap());
        self.sh("dpkg --install /tmp/package.deb");
    }

    /// Runs `script` as root, and gives its output, trimmed.
    #[track_caller]
    pub(crate) fn sh(&self, script: &str) -> String {
        let output = self.run(script);
        assert!(output.status.success(), "{script}: {output:?}");
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    pub(crate) fn succeeds(&self, script: &str) -> bool {
        self.run(script).status.success()
    }

    #[track_caller]
    pub(crate) fn wait_for(&self, script: &str, expected: &str) {
        lab::wait_until(&format!("`{script}` to print {expected:?}"), || {
            String::from_utf8_lossy(&self.run(script).stdout).contains(expected)
        });
    }

    fn run(&self, script: &str) -> Output {
        let mut command = Command::new("nsenter");
        command
            .env_clear()
            .env("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")
            .env("HOME", "/root")
            .stdin(Stdio::null());
        command
            .args([
                "--all",
                "--target",
                &self.systemd.to_string(),
                "bash",
                "-ec",
                script,
            ])
            .output()
            .unwrap()
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!(
                "{}",
                String::from_utf8_lossy(&self.run("journalctl --lines 40").stdout)
            );
        }
    }
}

/// A new group below the test's own, for systemd to manage.
struct Cgroup(PathBuf);

impl Cgroup {
    fn new(name: &Path) -> Self {
        let [mounts, groups] = ["mounts", "cgroup"]
            .map(|file| fs::read_to_string(format!("/proc/self/{file}")).unwrap());
        let mount = mounts
            .lines()
            .find(|line| line.contains(" cgroup2 "))
            .expect("systemd needs a cgroup2 mount");
        let own = groups
            .lines()
            .find_map(|line| line.strip_prefix("0::/"))
            .unwrap();
        let path = Path::new(mount.split(' ').nth(1).unwrap())
            .join(own)
            .join(name);
        fs::create_dir(&path)
            .unwrap_or_else(|error| panic!("cannot make the cgroup {}: {error}", path.display()));
        Self(path)
    }
}

impl Drop for Cgroup {
    fn drop(&mut self) {
        lab::wait_until("the machine's processes to end", || {
            let mut remove = Command::new("find");
            remove
                .arg(&self.0)
                .args(["-type", "d", "-delete"])
                .output()
                .is_ok_and(|output| output.status.success())
        });
    }
}
