//! What `tests`, `check`, `doctor` and `--check` say of the probe's host and its name servers.

use lab::{Behaviour, NameServer};

use super::*;

const BY_NAME: &str = "[defaults.ping]\nevery = 1\n\
    [[ping]]\nname = 'far'\ntarget = 'far.test'\ngroup = 'named'\n\
    [[ping]]\nname = 'near'\ntarget = '127.0.0.1'\ngroup = 'plain'\n\
    [[stream]]\nname = 'stream'\ntype = 'icmp'\ntarget = 'far.test'\n\
    [[traceroute]]\nname = 'trace'\ntarget = 'far.test'\nevery = 1\nmethod = 'icmp'";
const ALL_OK: &str = "far:ok near:ok stream:ok trace:ok";

/// What `--check` warns of, for a file that it accepts.
fn warnings(station: &Station, wrapper: &str) -> String {
    let program = format!("{wrapper} {DAEMON} --check --config config.toml --state-dir .");
    let output = station.with_own_files(&program).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

/// The checks of `doctor` that warn, each as its name and its detail. None may fail.
fn doctors_warnings(station: &Station) -> String {
    let report = json(station, "doctor");
    assert_eq!(report["ok"], true, "{report}");
    let mut text = String::new();
    for check in report["checks"].as_array().unwrap() {
        // A busy test machine can hold the daemon up.
        if check["status"] == "warning" && check["name"] != "shortage" {
            text += &format!("{} {}\n", check["name"], check["detail"]).replace('"', "");
        }
    }
    text
}

#[test]
fn dead_name_servers_are_told_by_tests_check_and_doctor() {
    let (station, _hosts) = site(1, BY_NAME);
    let server = NameServer::start(&station.host, "127.0.0.1", "10.0.1.2 far.test");
    let station = station.started();
    wait_for_states(&station, ALL_OK);
    assert_eq!(command_line(&station, "check").0, 0);
    assert_eq!(warnings(&station, "") + &doctors_warnings(&station), "");

    server.behave(Behaviour::Silent);
    station
        .row_at("0")
        .wait_for("probeSummaryStaleAddresses", "3");
    let stale = "on a stale address, as the name servers fail";
    assert_eq!(
        command_line(&station, "tests").1.matches(stale).count(),
        1 + 3
    );
    assert_has(
        &command_line(&station, "tests --problems").1,
        &format!("3 {stale}"),
    );
    assert_eq!(
        json(&station, "tests far")["tests"][0]["stale_address"],
        true
    );
    for arguments in ["check", "check far", "check stream", "check --group named"] {
        let (status, line) = command_line(&station, arguments);
        assert_eq!(status, 1, "{line}");
        assert_has(&line, stale);
    }
    for arguments in ["check near", "check --group plain"] {
        assert_eq!(command_line(&station, arguments).0, 0);
    }
    let told = doctors_warnings(&station);
    assert_has(&told, &format!("names 3 tests {stale}"));
    assert_has(&told, "names the name servers are silent");
    assert_has(
        &warnings(&station, ""),
        "\"far.test\" cannot be looked up: no answer",
    );

    server.behave(Behaviour::Answer);
    station
        .row_at("0")
        .wait_for("probeSummaryStaleAddresses", "0");
}

#[test]
fn a_name_that_is_removed_stops_its_tests_although_the_path_drops_aaaa_queries() {
    // With the option, and on a host without IPv6, the C library never sends them.
    for (options, has_ipv6) in [("no-aaaa", true), ("", false)] {
        let (station, _hosts) = site(1, BY_NAME);
        station.write(
            "resolv.conf",
            &format!("nameserver 127.0.0.1\noptions timeout:1 attempts:1 {options}\n"),
        );
        if !has_ipv6 {
            station.host.sysctl("ipv6.conf.net1.disable_ipv6=1");
        }
        // The type follows the UDP header, DNS's header, and the ten octets of far.test.
        station
            .host
            .firewall("input", "udp dport 53 @th,240,16 28 drop");
        let server = NameServer::start(&station.host, "127.0.0.1", "10.0.1.2 far.test");
        let station = station.started();
        wait_for_states(&station, ALL_OK);
        server.set_records("");
        wait_for_states(
            &station,
            "far:cannotRun near:ok stream:cannotRun trace:cannotRun",
        );
    }
}

#[test]
fn too_few_descriptors_a_missing_route_and_a_full_disk_are_foreseen() {
    let config = "[defaults.ping]\nevery = '1h'\n\
        [[ping]]\ntargets = ['10.0.2.2', '10.200.0.1']\n\
        [[stream]]\ntype = 'icmp'\ntargets = '127.0.1.0/24'\nevery = '1h'";
    let (station, _hosts) = site(1, config);
    let told = warnings(&station, "prlimit --nofile=200:200");
    assert_has(
        &told,
        "254 tests take a socket each, and the limit of 200 open files",
    );
    assert_has(&told, "this host has no route to 10.200.0.1");

    station.write(
        "small-disk",
        "mount -t tmpfs -o size=64k none state; exec \"$@\"",
    );
    std::fs::create_dir(station.path("state")).unwrap();
    let program =
        format!("sh -e small-disk {DAEMON} --check --config config.toml --state-dir state");
    let output = station.with_own_files(&program).output().unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "the disk of state is full",
    );
}

#[test]
fn doctor_warns_of_a_host_without_a_route_out_and_of_a_silent_gateway() {
    let station = Station::new(DAEMON).started();
    assert_eq!(
        doctors_warnings(&station),
        "routes this host has no address, and so no route out\n"
    );

    let hosts = lab::chain(&station.host, 1);
    hosts[0].sh("ip address add fe80::2/64 dev net1 nodad");
    station
        .host
        .sh("ip route add default via 10.0.1.2; ip route add default via fe80::2 dev net1");
    wait_for_value(
        "no warning",
        || doctors_warnings(&station),
        String::is_empty,
    );
    let text = command_line(&station, "doctor").1;
    assert_has(&text, "ok       gateway      10.0.1.2 answers");
    let zone = station.host.if_index("net1");
    assert_has(
        &text,
        &format!("ok       gateway      fe80::2%{zone} answers"),
    );

    hosts[0].firewall("input", "icmp type echo-request drop");
    assert_eq!(
        doctors_warnings(&station),
        "gateway 10.0.1.2 does not answer the probe's ping\n"
    );
}
