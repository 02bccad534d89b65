//! The package beside a stock snmpd, under systemd.

use super::Package;
use super::machine::Machine;

const ALARM_SETTINGS: &str = "/etc/snmp-probe/conf.d/alarm.toml";
const PUBLIC_NAMES: &str =
    "snmpbulkwalk -v2c -c public -On 127.0.0.1 .1 | cut -d' ' -f1 | grep -v '^.1.3.6.1.2.1.1.9.'";
const ANSWERS: &str = "pingResultsProbeResponses.\\\"noc\\\".\\\"far\\\"";

/// Adds the community `private`, and makes it the tools' default.
fn grant_access(machine: &Machine) {
    machine.write(
        "/etc/snmp/snmpd.conf.d/site.conf",
        "rwcommunity private 127.0.0.1\n",
    );
    machine.sh("mkdir ~/.snmp; systemctl restart snmpd");
    machine.write(
        "/root/.snmp/snmp.conf",
        "defVersion 2c\ndefCommunity private\nmibdirs /usr/share/snmp-probe/mibs\nmibs ALL\n",
    );
}

fn wait_for_daemon(machine: &Machine) {
    machine.wait_for("snmpget 127.0.0.1 probeHealthStartTime.0", "Timeticks");
}

fn process_id(machine: &Machine, unit: &str) -> String {
    machine.sh(&format!("systemctl show --value --property MainPID {unit}"))
}

/// Samples ifNumber, which is one of snmpd's own objects.
fn sample_with_alarm(machine: &Machine, index: u8) {
    let interfaces = machine.sh("snmpget -Oqv 127.0.0.1 .1.3.6.1.2.1.2.1.0");
    machine.sh(&format!(
        "snmpset 127.0.0.1 alarmStatus.{index} = createRequest alarmVariable.{index} o .1.3.6.1.2.1.2.1.0 \
             alarmInterval.{index} i 1 alarmSampleType.{index} = absoluteValue
         snmpset 127.0.0.1 alarmStatus.{index} = valid"
    ));
    machine.wait_for(
        &format!("snmpget 127.0.0.1 alarmValue.{index}"),
        &format!("INTEGER: {interfaces}\n"),
    );
}

#[test]
fn it_installs_upgrades_and_leaves_snmpd_as_it_was() {
    let machine = Machine::boot();
    let first = Package::build(1);
    let second = Package::build(2);
    let public_names = machine.sh(PUBLIC_NAMES);
    let listeners = "ss -Hlntu | awk '{print $1, $5}' | sort";
    let stock_listeners = machine.sh(listeners);
    let stock_files = machine.sh("find /etc/snmp /var/agentx -printf '%p %m\\n'");
    grant_access(&machine);
    let own_objects = "for group in 1.1 2 4.20 25.1; do snmpbulkwalk -On 127.0.0.1 .1.3.6.1.2.1.$group; done | cut -d' ' -f1";
    let own_names = machine.sh(own_objects);

    machine.install(&first.path);
    assert_eq!(
        machine.sh("systemctl is-enabled snmp-probe; systemctl is-active snmp-probe"),
        "enabled\nactive"
    );
    wait_for_daemon(&machine);
    assert_eq!(
        (machine.sh(PUBLIC_NAMES), machine.sh(own_objects)),
        (public_names.clone(), own_names)
    );
    assert_eq!(machine.sh(listeners), stock_listeners);
    assert!(
        machine
            .sh("snmp-probe ping --count 2 10.0.1.2")
            .contains("2 received")
    );
    machine.sh(
        r#"row='"noc"."far"'
        snmpset 127.0.0.1 pingCtlTargetAddress.$row s 10.0.1.2 pingCtlFrequency.$row u 1 pingCtlProbeCount.$row u 3 \
            pingCtlStorageType.$row = nonVolatile pingCtlAdminStatus.$row = enabled pingCtlRowStatus.$row = createAndGo"#,
    );

    machine.sh("echo '# edited' >>/etc/snmp-probe/snmp-probe.toml");
    let settings = format!("cat /etc/snmp-probe/snmp-probe.toml {ALARM_SETTINGS}");
    let edited = machine.sh(&settings);
    let snmpd = process_id(&machine, "snmpd");
    let daemon = process_id(&machine, "snmp-probe");
    machine.install(&second.path);
    assert_eq!(
        (machine.sh(&settings), process_id(&machine, "snmpd")),
        (edited.clone(), snmpd)
    );
    assert_ne!(process_id(&machine, "snmp-probe"), daemon);
    machine.wait_for(&format!("snmpget 127.0.0.1 {ANSWERS}"), "Gauge32: 3");

    machine.sh("dpkg --remove snmp-probe");
    assert!(!machine.succeeds("pgrep snmp-probed"));
    machine.sh("systemctl restart snmpd; test ! -e /run/snmp-probe-alarm.sock");
    assert_eq!(
        (machine.sh(PUBLIC_NAMES), machine.sh(&settings)),
        (public_names.clone(), edited)
    );

    machine.install(&second.path);
    machine.wait_for(&format!("snmpget 127.0.0.1 {ANSWERS}"), "Gauge32: 3");
    sample_with_alarm(&machine, 1);

    machine.sh("dpkg --purge snmp-probe; rm /etc/snmp/snmpd.conf.d/site.conf");
    assert_eq!(
        machine.sh("find /etc /var/lib /usr/share /usr/libexec /lib/systemd -name '*snmp-probe*'"),
        ""
    );
    assert_eq!(
        machine.sh("getfacl --skip-base --recursive /var/agentx"),
        ""
    );
    machine.sh("systemctl restart snmpd");
    assert_eq!(
        machine.sh("find /etc/snmp /var/agentx -printf '%p %m\\n'"),
        stock_files
    );
    assert_eq!(machine.sh(PUBLIC_NAMES), public_names);
}

#[test]
fn the_confined_daemon_does_all_its_work() {
    let machine = Machine::boot();
    grant_access(&machine);
    machine.install(&Package::build(1).path);
    machine.write(
        "/etc/snmp-probe/snmp-probe.toml",
        "[rmon]\nmonitor = ['net1']\n",
    );
    machine.sh("systemctl restart snmp-probe");
    wait_for_daemon(&machine);

    let daemon = process_id(&machine, "snmp-probe");
    assert_eq!(
        machine.sh(&format!(
            "stat -c %U /proc/{daemon}/status; stat -c '%U %a' /var/lib/snmp-probe"
        )),
        "snmp-probe\nsnmp-probe 700"
    );
    // CAP_NET_RAW and CAP_NET_BIND_SERVICE.
    assert_eq!(
        machine.sh(&format!("grep CapEff /proc/{daemon}/status")),
        "CapEff:\t0000000000002400"
    );

    assert!(machine.sh("snmp-probe trace 10.0.1.2").contains(" ms"));
    assert!(
        machine
            .sh("snmp-probe lookup localhost")
            .contains("127.0.0.1")
    );
    machine.wait_for(
        "snmpwalk -Oqv 127.0.0.1 hostAddress | wc -l | awk '{print ($1 >= 2)}'",
        "1",
    );
    assert!(machine.sh("ip -d link show net1").contains("promiscuity 1"));

    // The alarms' community is a secret, reads only, and only on its socket.
    sample_with_alarm(&machine, 1);
    let with_secret =
        format!("secret=$(sed -n 's/^community = \"\\(.*\\)\"/\\1/p' {ALARM_SETTINGS}); ");
    let socket = "unix:/run/snmp-probe-alarm.sock";
    machine.sh(&format!(
        "{with_secret} snmpget -c $secret {socket} .1.3.6.1.2.1.1.3.0"
    ));
    assert!(!machine.succeeds(&format!(
        "{with_secret} snmpget -c $secret -r 0 127.0.0.1 .1.3.6.1.2.1.1.3.0"
    )));
    assert!(!machine.succeeds(&format!(
        "{with_secret} snmpset -c $secret {socket} pingMaxConcurrentRequests.0 u 5"
    )));
    assert_eq!(
        machine.sh(&format!(
            "{with_secret} runuser -u nobody -- grep -rls $secret /etc/snmp /etc/snmp-probe || true"
        )),
        ""
    );
    for path in ["/run/snmp-probe-alarm.sock", "/var/agentx/master"] {
        assert!(
            !machine.succeeds(&format!("runuser -u nobody -- test -w {path}")),
            "{path}"
        );
    }

    for (action, index) in [("reload", 2), ("restart", 3)] {
        machine.sh(&format!("systemctl {action} snmpd"));
        wait_for_daemon(&machine);
        sample_with_alarm(&machine, index);
    }

    machine.write(
        "/etc/snmp-probe/conf.d/far.toml",
        "[[ping]]\nname = 'far'\ntarget = '10.0.1.2'\nevery = '1s'\ncount = 2\n",
    );
    let stamp = "[[sink]]\nsource = '127.0.0.1'\ntype = 'stamp'\n[[stream]]\ntarget = '127.0.0.1'\ntype = 'stamp'\n";
    machine.write("/etc/snmp-probe/conf.d/stamp.toml", stamp);
    machine.sh("systemctl reload snmp-probe");
    machine.wait_for("snmpwalk 127.0.0.1 probeStreamLastRttUs", "Gauge32");
    machine.wait_for(
        "snmpwalk 127.0.0.1 pingResultsProbeResponses",
        "\"config\".\"far\" = Gauge32: 2",
    );
    machine.write("/etc/snmp-probe/conf.d/typo.toml", "[[pnig]]\n");
    assert!(!machine.succeeds("systemctl reload snmp-probe"));
    assert_eq!(process_id(&machine, "snmp-probe"), daemon);
}

#[test]
fn the_watchdog_replaces_a_frozen_daemon() {
    let machine = Machine::boot();
    grant_access(&machine);
    machine.sh("mkdir /etc/systemd/system/snmp-probe.service.d");
    machine.write(
        "/etc/systemd/system/snmp-probe.service.d/quick.conf",
        "[Service]\nWatchdogSec=4\nRestartSec=0\nLimitCORE=0\n",
    );
    machine.install(&Package::build(1).path);
    let last_sign_of_life =
        || machine.sh("systemctl show --value --property WatchdogTimestampMonotonic snmp-probe");
    let daemon = process_id(&machine, "snmp-probe");
    let first_sign = last_sign_of_life();
    lab::wait_until("the daemon to feed the watchdog", || {
        last_sign_of_life() != first_sign
    });
    assert_eq!(process_id(&machine, "snmp-probe"), daemon);

    machine.sh(&format!("kill -STOP {daemon}"));
    machine.wait_for(
        "systemctl show --property NRestarts snmp-probe",
        "NRestarts=1",
    );
    wait_for_daemon(&machine);
}

#[test]
fn a_customised_snmpd_keeps_its_subagents_and_its_default_address() {
    let machine = Machine::boot();
    machine.sh("adduser --system --group other
         sed -i 's/^master.*/&\\nagentXPerms 0660 0750 root other/' /etc/snmp/snmpd.conf
         rm -r /var/agentx; install -d -m 0750 -g other /var/agentx");
    grant_access(&machine);
    machine.install(&Package::build(1).path);
    wait_for_daemon(&machine);
    machine.sh("runuser -u other -- test -w /var/agentx/master");

    // The usual way to make snmpd listen everywhere.
    machine.sh("sed -i '/^agentaddress/d' /etc/snmp/snmpd.conf; systemctl restart snmpd");
    assert!(machine.sh("ss -Hlnu").contains("0.0.0.0:161"));
    wait_for_daemon(&machine);
    machine.wait_for(
        "journalctl --unit snmpd",
        "until snmpd.conf has an agentaddress line",
    );

    machine.sh("dpkg --purge snmp-probe; runuser -u other -- test -w /var/agentx/master");
}

#[test]
fn a_new_user_can_follow_the_manual() {
    let machine = Machine::boot();
    machine.install(&Package::build(1).path);
    machine.sh("snmp-probe setup -A AUTH-PASSPHRASE -X PRIV-PASSPHRASE");
    lab::wait_until("the daemon to find the restarted snmpd", || {
        machine.succeeds("snmp-probe doctor 10.0.1.2")
    });
    assert!(
        machine
            .sh("snmp-probe ping 10.0.1.2")
            .contains("5 received")
    );

    machine.sh("mkdir ~/.snmp");
    machine.write(
        "/root/.snmp/snmp.conf",
        include_str!("../../../docs/install.md")
            .split("```\n")
            .nth(1)
            .unwrap(),
    );
    machine.sh("snmpset localhost eventStatus.1 = createRequest eventCommunity.1 s hidden eventDescription.1 s shown");

    let section = include_str!("../../../docs/fleet.md")
        .split("\n## ")
        .nth(1)
        .unwrap();
    let commands: Vec<&str> = section
        .lines()
        .filter(|line| line.starts_with("    "))
        .collect();
    machine.sh(&commands
        .join("\n")
        .replace("sudo ", "")
        .replace("192.0.2.10", "10.0.1.1"));
    let poll = "snmpbulkwalk -v2c -c SECRET 10.0.1.1 .1";
    machine.wait_for(poll, "probeHealthStartTime");
    let seen = machine.sh(poll);
    assert!(seen.contains("shown") && !seen.contains("hidden"), "{seen}");
}
