//! DISMAN-NSLOOKUP-MIB.

use std::net::UdpSocket;

use lab::{Dns, Row, Station};

use crate::*;

pub(crate) fn start_lookup(station: &Station, name: &str, target: &str) -> Row {
    let row = station.row("lab", name);
    row.set(&format!(
        "lookupCtlTargetAddress={target} lookupCtlRowStatus=createAndGo"
    ));
    row
}

pub(crate) fn look_up(station: &Station, name: &str, target: &str) -> Row {
    let row = start_lookup(station, name, target);
    row.wait_for("lookupCtlOperStatus", "completed");
    row
}

#[test]
fn a_name_gives_every_address_in_the_order_of_getent() {
    let (station, _hosts) = station_with(1);
    let _dns = Dns::start(&station, "10.0.1.2 both.lab\nfd00:1::2 both.lab\n");
    station.write(
        "hosts",
        "10.0.1.9 many.lab\n10.0.1.3 many.lab\nfd00:1::7 many.lab\n10.0.1.3 many.lab\n",
    );
    for name in ["both.lab", "many.lab"] {
        let getent = station
            .with_own_files("getent")
            .args(["ahosts", name])
            .output()
            .unwrap();
        let streams = String::from_utf8(getent.stdout).unwrap();
        let mut expected: Vec<&str> = streams
            .lines()
            .filter(|line| line.contains("STREAM"))
            .map(|line| line.split(' ').next().unwrap())
            .collect();
        expected.dedup();
        assert!(!expected.is_empty());

        let row = look_up(&station, name, name);
        assert_eq!(addresses(&row, "lookupResultsAddress"), expected);
        assert_eq!(
            row.indexes_below("lookupResultsAddress"),
            (1..=expected.len())
                .map(|n| n.to_string())
                .collect::<Vec<_>>()
        );
        let types: Vec<&str> = expected
            .iter()
            .map(|address| {
                if address.contains(':') {
                    "ipv6"
                } else {
                    "ipv4"
                }
            })
            .collect();
        assert_eq!(row.below("lookupResultsAddressType"), types);
        assert_eq!(row.get("lookupCtlRc lookupCtlTargetAddressType"), "0 dns");
    }
}

#[test]
fn an_address_gives_its_name_and_a_failure_its_code() {
    let station = station();
    let _dns = Dns::start(&station, "10.0.1.2 four.lab\nfd00:1::2 six.lab\n");
    for (address, name) in [("10.0.1.2", "four.lab"), ("fd00:1::2", "six.lab")] {
        let row = look_up(&station, address, &lab::hex(address));
        assert_eq!(row.below("lookupResultsAddressType"), ["dns"]);
        assert_eq!(row.below("lookupResultsAddress"), [name]);
    }
    for unknown in ["unknown.lab", "10.0.1.3"] {
        let row = look_up(&station, unknown, unknown);
        // EAI_NONAME.
        assert_eq!(row.get("lookupCtlRc"), "-2");
        assert!(row.below("lookupResultsAddress").is_empty());
    }
}

#[test]
fn a_lookup_runs_once_when_first_active_and_is_purged_later() {
    let station = station();
    let row = station.row("lab", "steps");
    row.set("lookupCtlRowStatus=createAndWait");
    assert_eq!(
        row.get("lookupCtlRowStatus lookupCtlOperStatus lookupCtlTargetAddress lookupCtlRc"),
        "notReady notStarted absent absent"
    );
    row.set("lookupCtlTargetAddressType=dns lookupCtlTargetAddress=localhost");
    row.set("lookupCtlRowStatus=active");
    row.wait_for("lookupCtlOperStatus", "completed");
    row.assert_refuses(
        "lookupCtlTargetAddress=other.lab",
        "inconsistentValue",
        "lookupCtlTargetAddress",
    );
    station.write("hosts", "127.0.0.9 localhost\n");
    row.set("lookupCtlRowStatus=notInService");
    row.set("lookupCtlRowStatus=active");
    assert_eq!(row.get("lookupCtlOperStatus"), "completed");
    assert_eq!(addresses(&row, "lookupResultsAddress"), ["127.0.0.1"]);

    station.set("lookupPurgeTime.0=0");
    assert_eq!(row.get("lookupCtlRowStatus"), "active");
    station.set("lookupPurgeTime.0=1");
    row.wait_for("lookupCtlRowStatus lookupCtlOperStatus", "absent absent");
    assert!(station.walk("lookupResultsTable").is_empty());
}

#[test]
fn the_limit_is_that_of_the_configuration_until_a_manager_writes_it() {
    let station = Station::new(DAEMON);
    station.write("config.toml", "[limits]\nconcurrent_tests = 12\n");
    let mut station = station.started();
    station.set("lookupPurgeTime.0=60");
    assert_eq!(station.get("lookupMaxConcurrentRequests.0"), "12");
    let start = |count: usize| {
        let columns = "lookupCtlTargetAddress=localhost lookupCtlRowStatus=createAndGo";
        let rows = (0..count).map(|n| station.row("lab", &n.to_string()).assign(columns));
        station.try_set(&rows.collect::<String>())
    };
    assert_eq!(start(13).unwrap_err().0, "resourceUnavailable");
    assert_eq!(start(12), Ok(()));

    station.set("lookupMaxConcurrentRequests.0=10");
    station.start_daemon();
    assert_eq!(station.get("lookupMaxConcurrentRequests.0"), "10");
}

#[test]
fn a_stuck_lookup_holds_a_slot_until_it_is_destroyed_or_times_out() {
    let station = station();
    let _dead = station
        .host
        .enter(|| UdpSocket::bind("127.0.0.1:53").unwrap());
    station.write(
        "resolv.conf",
        "nameserver 127.0.0.1\noptions timeout:5 attempts:1\n",
    );
    station.set("lookupMaxConcurrentRequests.0=2");
    let create = |name| {
        station
            .row("lab", name)
            .assign("lookupCtlTargetAddress=stuck.lab. lookupCtlRowStatus=createAndGo")
    };
    assert_eq!(
        station
            .try_set(&["a", "b", "c"].map(create).concat())
            .unwrap_err()
            .0,
        "resourceUnavailable"
    );
    station.set(&["a", "b"].map(create).concat());
    assert_eq!(
        station.try_set(&create("c")).unwrap_err().0,
        "resourceUnavailable"
    );

    station.row("lab", "a").set("lookupCtlRowStatus=destroy");
    let reused = look_up(&station, "a", "localhost");
    let stuck = station.row("lab", "b");
    // EAI_AGAIN.
    stuck.wait_for("lookupCtlOperStatus lookupCtlRc", "completed -3");
    assert!(stuck.number("lookupCtlTime") >= 4900);
    assert_eq!(reused.get("lookupCtlRc"), "0");
}
