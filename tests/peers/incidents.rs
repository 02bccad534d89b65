//! How soon paths are learnt and a cut is told, and what that costs a healthy test.

use std::thread::sleep;
use std::time::{Duration, Instant};

use lab::Station;

use crate::figures::*;
use crate::*;

const INCIDENTS: &str = "trace_on_failure = true\nnotify = 'incidents'";

/// A ping each second to each of so many targets, with `keys`.
fn config(tests: usize, keys: &str) -> String {
    let targets = Vec::from_iter((0..tests).map(target));
    format!("[[ping]]\ntargets = {targets:?}\nevery = '1s'\n{keys}")
}

/// 200 targets behind three routers with Linux's ICMP limit, and a cut behind the second.
pub(crate) fn cut() {
    let mut station = Station::new(DAEMON);
    let hosts = lab::chain(&station.host, 4);
    hosts[3].sh("ip route add local 10.0.128.0/17 dev lo");
    station.write("config.toml", &config(200, INCIDENTS));
    station.start_snmptrapd();
    let station = station.started();
    let scalars = station.row_at("0");

    let started = Instant::now();
    while scalars.number("probePathsLearnt") < 200 && started.elapsed().as_secs() < 900 {
        sleep(Duration::from_secs(1));
    }
    assert_eq!(scalars.number("probePathsLearnt"), 200);
    let learning = started.elapsed().as_secs_f64();
    print("until 200 paths are learnt", &[learning], "s");
    let lost = station.column("probePingTotalLost");
    let lost = lost.iter().map(|count| count.parse::<f64>().unwrap());
    print("probes lost meanwhile", &[lost.sum()], "");

    hosts[1].firewall("forward", "drop");
    let until_told = seconds(|| drop(station.wait_for_traps(1)));
    let began = station.traps().remove(0);
    assert_eq!(began.get("probeIncidentTests"), "200");
    assert_eq!(began.get("probeIncidentLastGoodHop"), "10.0.2.2");
    print("from the cut until its notification", &[until_told], "s");
    sleep(Duration::from_secs(60));
    hosts[1].firewall("forward", "");
    scalars.wait_for("probeIncidentsOpen", "0");
    station.wait_for_traps(2);
    print("notifications in all", &[station.traps().len() as f64], "");
}

/// 10,000 healthy tests that learn their paths, beside as many that do not.
pub(crate) fn learning() {
    const TESTS: usize = 10_000;
    let cost = |keys: &str| {
        let station = Station::new(DAEMON);
        let hosts = lab::chain(&station.host, 2);
        hosts[1].sh("ip route add local 10.0.128.0/17 dev lo");
        station.write("config.toml", &config(TESTS, keys));
        let station = station.started();
        let [micros, _] = ping::steady_state(&station, &hosts[1], 10);
        let bytes = resident_mebibytes(station.daemon()) * 1024.0 * 1024.0;
        (micros, bytes / TESTS as f64)
    };
    let [with, without, more_bytes] = rounds(|| {
        let (with, bytes_with) = cost(INCIDENTS);
        let (without, bytes_without) = cost("notify = 'incidents'");
        [with, without, bytes_with - bytes_without]
    });
    print("CPU for each probe, with learning", &with, "µs");
    print_ratio("against a test without", &with, &without);
    print("more memory for each test", &more_bytes, "bytes");
}
