//! Credentials, setup and doctor.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::*;

const DROP_IN: &str = "desk/snmpd.conf.d/snmp-probe-access.conf";

fn restart_with_drop_in(station: &mut Station) {
    station.snmpd_config = format!("includeDir {}", station.path("desk/snmpd.conf.d").display());
    // An orderly stop makes snmpd store its users, as it does in service.
    if let Some(snmpd) = &mut station.snmpd {
        snmpd.signal(lab::Signal::SIGTERM);
        snmpd.wait();
    }
    station.start_snmpd();
    station.start_daemon();
}

/// The name and the detail of the check that failed.
#[track_caller]
fn broken_link(station: &Station, arguments: &str) -> String {
    let report = json(station, arguments, 1);
    let failed = report["checks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|check| check["status"] == "failed")
        .unwrap();
    assert!(failed["remedy"].is_string());
    fields(failed, "name detail")
}

#[test]
fn setup_makes_a_user_for_the_probes_mibs_alone_and_is_safe_to_repeat() {
    let mut station = new_station();
    let _router = lab::chain(&station.host, 1);
    assert_eq!(
        fields(
            &json(&station, "setup --directory desk", 0),
            "user changed restarted"
        ),
        "probe true false"
    );
    let files = || {
        [DROP_IN, "desk/snmp-probe.conf"]
            .map(|name| fs::read_to_string(station.path(name)).unwrap())
    };
    let first = files();
    assert_eq!(
        fields(&json(&station, "setup --directory desk", 0), "changed"),
        "false"
    );
    assert_eq!(files(), first);
    for name in [DROP_IN, "desk/snmp-probe.conf"] {
        assert_eq!(
            fs::metadata(station.path(name))
                .unwrap()
                .permissions()
                .mode()
                & 0o007,
            0
        );
    }
    restart_with_drop_in(&mut station);
    assert_eq!(
        fields(
            &json(&station, "ping 127.0.0.1 --count 1 -I lo", 0),
            "received resolution_ms"
        ),
        "1 0.001"
    );
    assert!(
        each(&json(&station, "doctor", 0)["checks"], "status")
            .iter()
            .all(|status| status == "ok")
    );

    text(
        &station,
        "setup --directory desk -a SHA-512 -A first-secret -x AES-256 -X second-secret",
        0,
    );
    restart_with_drop_in(&mut station);
    let flags = "-v3 -u probe -l authPriv -a SHA-512 -A first-secret -x AES-256 -X second-secret";
    let net_snmp = |tool: &str, arguments: &str| {
        let output = station
            .program(tool)
            .args(format!("{flags} 127.0.0.1 {arguments}").split(' '))
            .output()
            .unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_has(
        &net_snmp("snmpget", "pingMaxConcurrentRequests.0"),
        " requests",
    );
    assert_has(
        &net_snmp("snmpget", ".1.3.6.1.2.1.25.1.1.0"),
        "No Such Object",
    );
    assert_has(
        &net_snmp("snmpset", ".1.3.6.1.2.1.1.5.0 s name"),
        "noAccess",
    );

    fs::remove_file(station.path("desk/snmp-probe.conf")).unwrap();
    text(
        &station,
        &format!("{flags} --agent [::1]:161 lookup localhost"),
        0,
    );
    assert_has(
        &broken_link(
            &station,
            &format!("{} doctor -r 1", flags.replace("first-", "wrong-")),
        ),
        "credentials ",
    );
    assert_has(
        &text(&station, "-u other tests", 2),
        "does not know this user",
    );
    assert_has(
        &text(&station, "-u probe -a SHA-512 -A first-secret tests", 2),
        "security level",
    );

    text(&station, "setup --directory desk --read-only", 0);
    restart_with_drop_in(&mut station);
    text(&station, "tests", 0);
    assert_has(&text(&station, "ping 127.0.0.1", 2), "may not write");
}

#[test]
fn flags_that_would_be_ignored_or_would_break_a_file_are_refused() {
    let station = new_station();
    for (arguments, cause) in [
        ("tests -v4", "version 4 is not supported"),
        ("tests -v2c -u name", "are for SNMPv3"),
        ("tests -v3 -c private", "-c is for SNMPv2c"),
        (
            "tests -u name -l authNoPriv -A long-enough -X long-enough",
            "need -l authPriv",
        ),
        (
            "tests -u name -A long-enough -x ROT13 -X long-enough",
            "ROT13 is not supported",
        ),
        ("tests -t 1e99", "timeout"),
        ("tests --agent 127.0.0.1:0", "HOST[:PORT]"),
        ("setup --directory desk -c private", "takes none"),
        ("setup --directory desk -u a\nrwcommunity", "the user (-u)"),
        ("setup --directory desk -A short", "a passphrase takes"),
    ] {
        assert_has(&text(&station, arguments, 2), cause);
    }
    assert!(!station.path(DROP_IN).exists());
}

#[test]
fn doctor_names_the_link_that_is_broken() {
    let mut station = new_station();
    assert_has(
        &broken_link(&station, "doctor -v3"),
        "settings SNMPv3 needs a user",
    );
    assert_has(
        &broken_link(&station, "doctor -t 0.1 -r 0"),
        "snmpd no answer from 127.0.0.1:161",
    );
    station.start_snmpd();
    assert_has(
        &broken_link(&station, "doctor -c wrong -r 0"),
        "credentials snmpd is there",
    );
    assert_has(&broken_link(&station, "doctor"), "subagent nothing serves");
    assert_has(&text(&station, "tests", 2), "shows neither");
    station.write("config.toml", "[targets]\ndeny = ['10.0.9.0/24']");
    station.start_daemon();
    assert_has(&broken_link(&station, "doctor -c public"), "view ");
    assert_has(&broken_link(&station, "doctor -c reader"), "write ");
    assert_has(
        &broken_link(&station, "doctor 10.0.9.1"),
        "packet the agent does not allow this target",
    );
    assert_has(
        &broken_link(&station, "doctor 10.0.1.2"),
        "packet 10.0.1.2 does not answer",
    );
    assert_has(
        &text(&station, "doctor -c standard", 0),
        "cannot see REMOPS-MIB, SNMP-PROBE-MIB",
    );
    assert_no_rows(&station);
    station.host.sh("ip link add mon0 type veth peer name mon1");
    station.write("config.toml", "[rmon]\nmonitor = ['mon0']");
    station.start_daemon();
    assert_has(
        &broken_link(&station, "doctor"),
        "capture cannot capture on mon0",
    );
}

#[test]
fn the_package_gets_its_manual_pages_and_completions() {
    let station = new_station();
    text(&station, "generate out", 0);
    for name in [
        "man/snmp-probe-ping.1",
        "completions/snmp-probe.bash",
        "completions/_snmp-probe",
        "completions/snmp-probe.fish",
    ] {
        assert_has(
            &fs::read_to_string(station.path(&format!("out/{name}"))).unwrap(),
            "count",
        );
    }
}

#[test]
fn wrong_credentials_are_named_and_each_version_and_protocol_works() {
    let mut station = new_station();
    station.snmpd_config += "\ncreateUser noc SHA-256 first-secret AES second-secret\nrwuser noc\n\
                             createUser old MD5 first-secret DES second-secret\nrwuser old";
    let station = station.started();
    for flags in [
        "-v1 -c private",
        "-u noc -a SHA-256 -A first-secret -X second-secret",
        "-u old -A first-secret -x DES -X second-secret",
    ] {
        let ping = json(&station, &format!("ping 127.0.0.1 --count 2 {flags}"), 0);
        assert_eq!(fields(&ping, "received"), "2", "{flags}");
        assert_eq!(
            fields(&json(&station, &format!("tests {flags}"), 0), "tests"),
            "[]"
        );
    }
    assert_no_rows(&station);

    for (flags, cause) in [
        // These are told at once. A wait for the time-out would take a day.
        (
            "-t 86400 -u nobody -a SHA-256 -A first-secret -X second-secret",
            "does not know this user",
        ),
        (
            "-t 86400 -u noc -a SHA-256 -A wrong-secret -X second-secret",
            "check -a and -A",
        ),
        (
            "-t 86400 -u noc -a SHA -A first-secret -X second-secret",
            "check -a and -A",
        ),
        (
            "-r 1 -u noc -a SHA-256 -A first-secret -X wrong-secret",
            "-x and -X",
        ),
        ("-t 0.2 -r 0 -c 3", "did you mean --count 3?"),
    ] {
        assert_has(
            &text(&station, &format!("ping 127.0.0.1 {flags}"), 2),
            cause,
        );
    }
}

#[test]
fn each_address_of_the_agents_name_is_tried() {
    let mut station = new_station();
    station.snmpd_config += "\nrwcommunity6 private";
    let station = station.started();
    station.write("hosts", "::1 probe\n127.0.0.1 probe\n");
    for silent in ["ipv6", "ipv4"] {
        station.host.firewall(
            "input",
            &format!("meta nfproto {silent} udp dport 161 drop"),
        );
        let mut command = station.with_own_files(PROGRAM);
        let output = command
            .args(["--agent", "probe", "-c", "private", "tests"])
            .output()
            .unwrap();
        assert!(output.status.success(), "{silent}: {output:?}");
    }
}

#[test]
fn a_hosts_own_file_gives_its_address_its_community_and_our_source() {
    let mut station = new_station();
    station.snmpd_config += "\nrocommunity guarded 127.0.0.7";
    let station = station.started();
    fs::create_dir(station.path("desk/hosts")).unwrap();
    let settings = "transport udp:127.0.0.1:161\ndefCommunity guarded\n";
    station.write("desk/hosts/branch.conf", settings);
    assert_has(
        &text(&station, "tests --agent branch -t 0.2 -r 0", 2),
        "no answer from 127.0.0.1:161",
    );
    station.write("desk/hosts/branch.local.conf", "clientaddr 127.0.0.7\n");
    assert_has(
        &text(&station, "tests --agent branch", 0),
        "no standing tests",
    );
}
