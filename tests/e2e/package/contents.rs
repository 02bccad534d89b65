//! What can be told from the file alone.

use std::process::Command;

use super::{Package, output_of};
use crate::DAEMON;

#[test]
fn lintian_finds_no_error() {
    let package = Package::build(1);
    output_of(
        Command::new("lintian")
            .args(["--allow-root", "--fail-on", "error"])
            .arg(&package.path),
    );
}

#[test]
fn it_has_every_part_and_a_confined_unit() {
    let package = Package::build(1);
    let root = package.directory.path().join("root");
    output_of(
        Command::new("dpkg-deb")
            .arg("--extract")
            .arg(&package.path)
            .arg(&root),
    );
    for path in [
        "usr/bin/snmp-probe",
        "usr/share/man/man1/snmp-probe.1.gz",
        "usr/share/bash-completion/completions/snmp-probe",
        "usr/share/zsh/vendor-completions/_snmp-probe",
        "usr/share/fish/vendor_completions.d/snmp-probe.fish",
        "usr/share/snmp-probe/mibs/SNMP-PROBE-MIB.txt",
        "usr/share/snmp-probe/prometheus/snmp.yml",
        "usr/share/snmp-probe/prometheus/alertmanager.yml",
        "usr/share/snmp-probe/zabbix/snmp-probe.yaml",
        "usr/share/doc/snmp-probe/install.md",
        "usr/share/doc/snmp-probe/examples/site.toml",
    ] {
        assert!(root.join(path).is_file(), "{path}");
    }
    assert!(
        !root.join("usr/share/snmp").exists(),
        "other packages' MIBs are there, under the same names"
    );

    let manual =
        output_of(Command::new("zcat").arg(root.join("usr/share/man/man8/snmp-probed.8.gz")))
            .replace('\\', "");
    let help = output_of(Command::new(DAEMON).arg("--help"));
    for option in help
        .split_whitespace()
        .filter(|word| word.starts_with("--"))
    {
        assert!(manual.contains(option), "the man page lacks {option}");
    }

    // The threshold is in tenths.
    let mut security = Command::new("systemd-analyze");
    security.args(["security", "--offline=true", "--threshold=25"]);
    output_of(security.arg(root.join("lib/systemd/system/snmp-probe.service")));
}

#[test]
fn the_examples_in_the_configuration_are_valid() {
    let installed = include_str!("../../../deploy/snmp-probe.toml");
    assert!(
        installed
            .lines()
            .all(|line| line.is_empty() || line.starts_with('#'))
    );
    let examples = installed
        .lines()
        .filter_map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')));
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("snmp-probe.toml");
    std::fs::write(&file, examples.collect::<Vec<_>>().join("\n")).unwrap();
    output_of(Command::new(DAEMON).args(["--check", "--config"]).arg(file));
}
