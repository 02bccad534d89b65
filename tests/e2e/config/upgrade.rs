//! A site that ran version 0.1.0. That version wrote `released/store.sql`, and served
//! `released/columns.txt` from it and from `released/snmp-probe.toml`. The three never change.

use std::collections::BTreeMap;

use crate::*;

/// What is meant to differ.
const CHANGED: [(&str, &str); 7] = [
    // A declared ICMP ping carries as much as `ping` does.
    (
        "pingCtlDataSize.6.99.111.110.102.105.103.9.49.50.55.46.48.46.48.46.49",
        "56",
    ),
    // A file's history has room for more of it.
    ("historyControlBucketsRequested.1799", "2880"),
    ("historyControlBucketsRequested.1800", "2880"),
    // A declared trace gives up after five silent hops, and not five probes.
    (
        "traceRouteCtlMaxFailures.6.99.111.110.102.105.103.4.112.97.116.104",
        "10",
    ),
    // A limit that no manager has written is `concurrent_tests`.
    ("lookupMaxConcurrentRequests.0", "1000"),
    ("remopsPingMaxConcurrentRequests.0", "100"),
    ("remopsTraceRouteMaxConcurrentRequests.0", "100"),
];

fn served(station: &Station) -> BTreeMap<String, String> {
    let subtrees = [
        "pingMIB",
        "traceRouteMIB",
        "lookupMIB",
        "remopsMIB",
        "rmon",
        "hprMIB",
        "snmpProbeMIB",
    ];
    subtrees
        .iter()
        .flat_map(|subtree| station.walk(subtree))
        .collect()
}

#[test]
fn every_stored_row_and_every_key_means_what_it_did() {
    let mut station = Station::new(DAEMON);
    let _hosts = lab::chain(&station.host, 1);
    station.write("config.toml", include_str!("released/snmp-probe.toml"));
    std::fs::write(station.path("empty.pcap"), lab::pcap([])).unwrap();
    std::fs::create_dir(station.path("state")).unwrap();
    let store = rusqlite::Connection::open(station.path("state/rows.sqlite")).unwrap();
    store
        .execute_batch(include_str!("released/store.sql"))
        .unwrap();
    drop(store);
    station.start_snmpd();

    let lines = include_str!("released/columns.txt").lines();
    let mut expected =
        BTreeMap::from_iter(lines.map(|line| line.split_once(' ').unwrap_or((line, ""))));
    expected.extend(CHANGED);
    // The first start migrates the store, and the second reads the result.
    for _ in 0..2 {
        station.start_daemon();
        let differences = || {
            let served = served(&station);
            let mut differences = Vec::new();
            for (instance, value) in &expected {
                let found = served.get(*instance).map(|value| value.trim_end());
                if found != Some(value) {
                    differences.push(format!("{instance} is {found:?}, and was {value:?}"));
                }
            }
            differences
        };
        lab::wait_for_value("every column", differences, Vec::is_empty);
        let log = station.daemon().log();
        assert!(!log.contains("ERROR"), "{log}");
    }
}
