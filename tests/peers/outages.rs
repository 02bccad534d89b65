//! The cost of the summary and the outage log.

use std::thread::sleep;
use std::time::{Duration, Instant};

use async_snmp::{Oid, Value};
use lab::Station;
use mib::objects::*;

use crate::figures::*;
use crate::*;

/// snmpInPkts.0, which snmpd counts.
pub(crate) const PACKETS_IN: &str = ".1.3.6.1.2.1.11.1.0";

/// How many requests `tests --problems` makes.
pub(crate) fn problems() {
    let (station, targets) = station_with_targets();
    let dead: Vec<String> = (0..10).map(|number| target(20_000 + number)).collect();
    targets.firewall("input", &format!("ip daddr {{ {} }} drop", dead.join(", ")));
    start_pings(&station, 50_000, &[(PING_CTL_FREQUENCY.object, 5)]);
    station
        .row_at("0")
        .wait_for("probeSummaryTests probeSummaryProblems", "50000 10");

    let packets = || station.get(PACKETS_IN).parse::<f64>().unwrap();
    let [requests, millis] = rounds(|| {
        let mut command = snmp_probe(&station, &["tests", "--problems"]);
        let before = packets();
        let seconds = seconds(|| {
            let listing = String::from_utf8(command.output().unwrap().stdout).unwrap();
            assert!(
                dead.iter().all(|target| listing.contains(target)),
                "{listing}"
            );
        });
        // One of the packets is the second reading of the counter.
        [packets() - before - 1.0, seconds * 1e3]
    });
    print("tests --problems, 10 of 50,000 down", &requests, "requests");
    print("its time", &millis, "ms");
}

/// 10,000 targets fail at once.
pub(crate) fn storm() {
    const TESTS: usize = 10_000;
    let (station, targets) = station_with_targets();
    let settings = [
        (PING_CTL_FREQUENCY.object, 1),
        (PROBE_PING_CTL_TIME_OUT_MS.object, 500),
        (PROBE_PING_CTL_TRACE_ON_FAILURE.object, 1),
        (PROBE_PING_CTL_NOTIFY_INCIDENTS.object, 1),
    ];
    start_pings(&station, TESTS, &settings);
    sleep(Duration::from_secs(3));
    let file = rusqlite::Connection::open(station.path("state/outages.sqlite")).unwrap();
    let stored = || file.query_row("SELECT count(*) FROM outage", [], |row| row.get(0));

    targets.fall_silent();
    let cut = Instant::now();
    let station: &Station = &station;
    let [served, grouped, written] = std::thread::scope(|scope| {
        scope.spawn(|| agent::print_get_times(station, "while 10,000 outages are logged"));
        station
            .row_at("0")
            .wait_for_at_least("probeOutagesLogged", TESTS as u64);
        let served = cut.elapsed();
        lab::wait_until("one incident to have them all", || {
            station.column("probeOpenIncidentTests") == [TESTS.to_string()]
        });
        let grouped = cut.elapsed();
        lab::wait_until("the file to hold them", || stored() == Ok(TESTS as u32));
        [served, grouped, cut.elapsed()]
    });
    let grouping = (grouped - served).as_secs_f64();
    print(
        "from the last outage until all are one incident",
        &[grouping],
        "s",
    );
    // The third probe of the first test to fail cannot have timed out sooner.
    let first_outage = Duration::from_millis(3500);
    for (what, elapsed) in [("all served", served), ("all on disk", written)] {
        let seconds = elapsed.saturating_sub(first_outage).as_secs_f64();
        print(
            &format!("{what}, after the first test's last lost probe"),
            &[seconds],
            "s",
        );
    }
}

/// Standing tests beside leased ones, which run alike but are not in the summary.
pub(crate) fn healthy() {
    const TESTS: usize = 10_000;
    let cpu_for_each_probe = |is_leased: bool| {
        let (station, targets) = station_with_targets();
        station.set("probeLeaseSeconds.1=3600 probeLeaseStatus.1=createAndGo");
        let lease = Oid::from_slice(&[PROBE_LEASE_SECONDS.object.oid, &[1]].concat());
        let volatile = (
            PING_CTL_STORAGE_TYPE.object,
            storage_type::VOLATILE.cast_unsigned(),
        );
        let settings = [EVERY_SECOND, &[volatile]].concat();
        agent::as_manager(&station, async |manager| {
            for first in (0..TESTS).step_by(5) {
                let rows = (first..first + 5).flat_map(|number| agent::ping_row(number, &settings));
                let mut varbinds = Vec::from_iter(rows);
                if is_leased {
                    varbinds.push((lease.clone(), Value::Gauge32(3600)));
                }
                manager.set_many(&varbinds).await.unwrap();
            }
        });
        ping::steady_state(&station, &targets, 5)[0]
    };
    let [listed, unlisted] = rounds(|| [cpu_for_each_probe(false), cpu_for_each_probe(true)]);
    print("CPU for each probe of a standing test", &listed, "µs");
    print("of a test that is not in the summary", &unlisted, "µs");
    print_ratio("ratio", &listed, &unlisted);
}
