//! What it costs a poller to read large tables.

use std::process::Command;
use std::time::Instant;

use async_snmp::Oid;
use lab::{Process, Station};
use mib::objects::*;

use crate::figures::*;
use crate::*;

pub(crate) fn histories() {
    for (tests, probes) in [(10_000, 10), (100_000, 1)] {
        let (station, _targets) = station_with_targets();
        start_pings(&station, tests, &[(PING_CTL_PROBE_COUNT.object, probes)]);
        wait_until_completed(&station, tests - 1);
        let what = format!("bulk walk of 100,000 history rows of {tests} tests");
        beside_null_agent(&station, &what, PING_PROBE_HISTORY_RESPONSE.object.oid);
        print(
            "peak resident memory",
            &[peak_mebibytes(station.daemon())],
            "MiB",
        );
    }
}

pub(crate) fn running_tests() {
    let (station, _targets) = station_with_targets();
    start_pings(&station, 3000, EVERY_SECOND);
    station
        .row("many", "2999")
        .wait_for_at_least("probePingTotalTests", 2);
    let column = PING_RESULTS_OPER_STATUS.object.oid;
    let entry = &column[..column.len() - 1];
    beside_null_agent(
        &station,
        "bulk walk of pingResultsTable, 3,000 tests",
        entry,
    );
}

/// No test has a threshold, so none has probePingRttAlarm or the column after it.
pub(crate) fn absent_column() {
    const TESTS: usize = 100_000;
    let (station, _targets) = station_with_targets();
    start_pings(&station, TESTS, &[]);
    wait_until_completed(&station, TESTS - 1);
    for (what, column) in [
        (
            "GetNext over 100,000 rows without the column",
            PROBE_PING_LOSS_ALARM.object,
        ),
        ("over two such columns", PROBE_PING_RTT_ALARM.object),
    ] {
        let millis = agent::as_manager(&station, async |manager| {
            let mut millis = Vec::new();
            for _ in 0..100 {
                let started = Instant::now();
                let answer = manager
                    .get_next(&Oid::from_slice(column.oid))
                    .await
                    .unwrap();
                millis.push(started.elapsed().as_secs_f64() * 1e3);
                let found = answer.varbinds[0].oid.arcs();
                assert!(found.starts_with(PROBE_PING_TOTAL_TESTS.object.oid));
            }
            millis
        });
        print(what, &millis, "ms");
    }
}

/// Debian's snmp_exporter reads 10,000 declared pings, with each module and with the released one.
pub(crate) fn scrape() {
    let station = Station::new(DAEMON);
    let mut config = String::new();
    for number in 0..10_000 {
        config += &format!("[[ping]]\ntarget = '{}'\nevery = '10s'\n", target(number));
    }
    station.write("config.toml", &config);
    let station = station.started();
    let _targets = add_targets(&station);
    lab::wait_until("every test to have had an answer", || {
        station.column("probePingAverageRttUs").len() == 10_000
    });

    let repository = format!("{}/..", lab::MIBS);
    let today =
        std::fs::read_to_string(format!("{repository}/deploy/prometheus/snmp.yml")).unwrap();
    let mut git = Command::new("git");
    git.args(["-c", "safe.directory=*", "-C", &repository, "show"]);
    let released = git
        .arg("8b6c8fc:deploy/prometheus/snmp.yml")
        .output()
        .unwrap()
        .stdout;
    let released = String::from_utf8(released)
        .unwrap()
        .replace("snmp_probe:", "released:");
    station.write(
        "snmp.yml",
        &(today + &released).replace("community: public", "community: private"),
    );
    let mut exporter = station.host.command("prometheus-snmp-exporter");
    exporter.arg("--config.file").arg(station.path("snmp.yml"));
    let mut exporter = Process::spawn(&mut exporter, &station.path("exporter.log"));
    exporter.wait_for_log("Listening on", 1);

    let scrape = |module: &str| {
        let url = format!("http://127.0.0.1:9116/snmp?target=127.0.0.1&module={module}");
        seconds(|| {
            drop(
                station
                    .host
                    .sh(&format!("curl -fsS --noproxy '*' -o /dev/null '{url}'")),
            )
        })
    };
    let [lean, released] = rounds(|| [scrape("snmp_probe_lean"), scrape("released")]);
    print("scraping 10,000 pings with snmp_probe_lean", &lean, "s");
    print("with the first release's module", &released, "s");
    print_ratio("ratio", &lean, &released);
    print("with snmp_probe, once", &[scrape("snmp_probe")], "s");
}

fn wait_until_completed(station: &Station, number: usize) {
    let row = station.row("many", &number.to_string());
    row.wait_for("pingResultsOperStatus", "completed");
}

/// Walks `subtree`, and a subagent that does nothing, with every process pinned to one core.
fn beside_null_agent(station: &Station, what: &str, subtree: &[u32]) {
    let mut command = Command::new(own_path());
    command.args(["--null-agent", &station.agentx]);
    let mut null = Process::spawn(&mut command, &station.path("null.log"));
    null.wait_for_log("registered", 1);
    for process in [station.daemon(), station.snmpd.as_ref().unwrap(), &null] {
        station
            .host
            .sh(&format!("taskset --all-tasks --pid 1 {}", process.id()));
    }

    let subtree = subagent::Dotted(subtree).to_string();
    let [ours, theirs] = rounds(|| {
        [
            walk_rate(station, &subtree),
            walk_rate(station, null_agent::SUBTREE),
        ]
    });
    print(what, &ours, "varbinds/s");
    print("a subagent that does nothing", &theirs, "varbinds/s");
    print_ratio("ratio", &ours, &theirs);
}

/// In varbinds a second.
fn walk_rate(station: &Station, subtree: &str) -> f64 {
    let mut walk = station.program("taskset");
    walk.args([
        "1",
        "snmpbulkwalk",
        "-m",
        "",
        "-v2c",
        "-c",
        "private",
        "-Cr50",
        "-On",
    ]);
    walk.args(["127.0.0.1", subtree]);
    let started = Instant::now();
    let output = walk.output().unwrap().stdout;
    let seconds = started.elapsed().as_secs_f64();
    let lines = output.split(|octet| *octet == b'\n');
    let varbinds = lines.filter(|line| line.starts_with(b".")).count();
    assert!(varbinds >= 30_000, "only {varbinds} varbinds in {subtree}");
    varbinds as f64 / seconds
}
