//! What history costs a running probe, and what 400 days of it cost to keep and to read.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use async_snmp::Oid;
use lab::Station;
use mib::history::Level;
use mib::objects::PROBE_SUMMARY_TESTS;
use standing::past::{self, Probes};

use crate::figures::*;
use crate::outages::PACKETS_IN;
use crate::*;

const MINUTE: i64 = 60;
const HOUR: i64 = 3600;
const DAY: i64 = 86_400;

/// 10,000 pings a second with history and without, each over a whole minute.
pub(crate) fn cost() {
    let targets = Vec::from_iter((0..10_000).map(target));
    let cost = |max_mib: u32| {
        let station = Station::new(DAEMON);
        let hosts = lab::chain(&station.host, 1);
        hosts[0].sh("ip route add local 10.0.128.0/17 dev lo");
        let config = format!(
            "[history]\nmax_mib = {max_mib}\n[[ping]]\ntargets = {targets:?}\nevery = '1s'"
        );
        station.write("config.toml", &config);
        let station = station.started();
        // Memory is at its highest at the end of the first whole minute.
        sleep(Duration::from_secs(60));
        let [micros, _] = ping::steady_state(&station, &hosts[0], 60);
        [micros, resident_mebibytes(station.daemon())]
    };
    let [with, without, more_memory] = rounds(|| {
        let ([with, memory_with], [without, memory_without]) = (cost(1024), cost(0));
        [with, without, memory_with - memory_without]
    });
    print("CPU for each probe, with history", &with, "µs");
    print_ratio("against none", &with, &without);
    print("more memory for 10,000 tests", &more_memory, "MiB");
}

pub(crate) fn four_hundred_days() {
    writes();
    for tests in [200, 2000] {
        println!("  {tests} tests");
        let mut station = Station::new(DAEMON);
        let end = now() / HOUR * HOUR;
        // A stretch is as coarse as the finest samples that will be left of its time.
        let all = [
            stretches(end - 402 * DAY..end - 37 * DAY, HOUR),
            stretches(end - 37 * DAY..end - 51 * HOUR, 5 * MINUTE),
            stretches(end - 51 * HOUR..end, MINUTE),
        ];
        fill(&station.path("state"), tests, &all.concat());
        let size = size_of_files(&station.path("state/history"), |_| true);
        print(
            "on disk, for each test",
            &[size / tests as f64 / 1000.0],
            "kB",
        );

        station.start_snmpd();
        let [start] = rounds(|| [seconds(|| station.start_daemon()) * 1e3]);
        print("from the start until it is registered", &start, "ms");
        let page = station.path("report.html").display().to_string();
        for (what, flags) in [
            ("a month's report", vec![]),
            ("the same as a page", vec!["--html", &page]),
        ] {
            report(&station, tests, what, &flags);
        }
    }
}

/// A day by the minute, for 2,000 tests.
fn writes() {
    let written = || {
        let io = std::fs::read_to_string("/proc/self/io").unwrap();
        let line = io
            .lines()
            .find_map(|line| line.strip_prefix("write_bytes: "));
        line.unwrap().parse::<f64>().unwrap()
    };
    let directory = tempfile::tempdir().unwrap();
    let (start, before) = (now() / DAY * DAY - 2 * DAY, written());
    fill(
        directory.path(),
        2000,
        &stretches(start..start + 25 * HOUR, MINUTE),
    );
    let kept = size_of_files(&directory.path().join("history"), |name| {
        !name.starts_with("journal")
    });
    print(
        "written in a day, against what is kept of it",
        &[(written() - before) / kept],
        "x",
    );
}

/// Another manager asks for one object all the while.
fn report(station: &Station, tests: usize, what: &str, flags: &[&str]) {
    let run = || {
        let mut command = snmp_probe(station, &["report", "--month", "last"]);
        let output = command.args(flags).output().unwrap();
        assert!(
            String::from_utf8_lossy(&output.stdout).contains(&format!("{tests} tests from")),
            "{output:?}"
        );
    };
    let packets = || station.get(PACKETS_IN).parse::<f64>().unwrap();
    let before = packets();
    print(what, &[seconds(run)], "s");
    print(
        "its requests for each test",
        &[(packets() - before - 1.0) / tests as f64],
        "",
    );

    let is_done = AtomicBool::new(false);
    let name = Oid::from_slice(&[PROBE_SUMMARY_TESTS.object.oid, &[0]].concat());
    let millis = std::thread::scope(|scope| {
        scope.spawn(|| {
            run();
            is_done.store(true, Ordering::Relaxed);
        });
        agent::as_manager(station, async |manager| {
            let mut millis = Vec::new();
            while !is_done.load(Ordering::Relaxed) {
                let started = Instant::now();
                manager.get(&name).await.unwrap();
                millis.push(started.elapsed().as_secs_f64() * 1e3);
                sleep(Duration::from_millis(1));
            }
            millis
        })
    });
    print("another GET meanwhile", &millis, "ms");
    print("its 99th percentile", &[percentile(&millis, 99)], "ms");
}

/// Each test sends a probe a second. Its round trips have a long tail, and one in a thousand is lost.
fn fill(state: &Path, tests: usize, stretches: &[Range<i64>]) {
    const VARIANTS: usize = 50;
    let mut random = fastrand::Rng::with_seed(27);
    let mut pool: BTreeMap<i64, Vec<Probes>> = BTreeMap::new();
    for length in [MINUTE, 5 * MINUTE, HOUR] {
        pool.insert(
            length,
            (0..VARIANTS).map(|_| probes(length, &mut random)).collect(),
        );
    }
    let pings = Vec::from_iter(
        (0..tests).map(|it| [it.to_string(), format!("site {}", it % 20), target(it)]),
    );
    let any = |_, stretch: &Range<i64>| {
        pool[&(stretch.end - stretch.start)][random.usize(..VARIANTS)].clone()
    };
    past::fill(state, &pings, stretches, any).unwrap();
}

fn probes(count: i64, random: &mut fastrand::Rng) -> Probes {
    let mut lost = 0;
    let mut by_level: BTreeMap<Level, u64> = BTreeMap::new();
    for _ in 0..count {
        let queueing = 500.0 / random.f64().max(1e-6).powf(0.6);
        if random.u16(..1000) == 0 {
            lost += 1;
        } else {
            *by_level
                .entry(Level::of_micros(4000 + queueing as u32))
                .or_default() += 1;
        }
    }
    (
        lost,
        by_level
            .into_iter()
            .map(|(level, count)| (level.micros() as u32, count))
            .collect(),
    )
}

fn stretches(span: Range<i64>, length: i64) -> Vec<Range<i64>> {
    span.step_by(length as usize)
        .map(|start| start..start + length)
        .collect()
}

/// Counts whole blocks of the disk.
fn size_of_files(directory: &Path, is_wanted: fn(&str) -> bool) -> f64 {
    let files = directory.read_dir().unwrap().map(Result::unwrap);
    let wanted = files.filter(|file| is_wanted(file.file_name().to_str().unwrap()));
    wanted
        .map(|file| file.metadata().unwrap().len().next_multiple_of(4096) as f64)
        .sum()
}

fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64
}
