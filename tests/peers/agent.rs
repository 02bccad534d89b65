//! The cost of being a subagent.

use std::io::Write;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use async_snmp::{Auth, Client, Oid, UdpClient, Value, VarBind};
use lab::{Process, Station};
use mib::objects::*;

use crate::figures::*;
use crate::*;

pub(crate) fn idle() {
    let station = Station::new(DAEMON).started();
    sleep(Duration::from_secs(1));
    let before = wake_ups(station.daemon());
    sleep(Duration::from_secs(20));
    print(
        "peak resident memory",
        &[peak_mebibytes(station.daemon())],
        "MiB",
    );
    print(
        "wake-ups in 20 s",
        &[wake_ups(station.daemon()) - before],
        "",
    );
}

pub(crate) fn walk() {
    for (tests, probes) in [(10_000, 10), (100_000, 1)] {
        let (station, _targets) = station_with_targets();
        start_pings(&station, tests, &[(PING_CTL_PROBE_COUNT.object, probes)]);
        station
            .row("many", &(tests - 1).to_string())
            .wait_for("pingResultsOperStatus", "completed");
        let mut null = Process::spawn(
            Command::new(own_path()).args(["--null-agent", &station.agentx]),
            &station.path("null.log"),
        );
        null.wait_for_log("registered", 1);
        for process in [station.daemon(), station.snmpd.as_ref().unwrap(), &null] {
            station
                .host
                .sh(&format!("taskset --all-tasks --pid 1 {}", process.id()));
        }
        let rate = |subtree: &str| {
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
                "127.0.0.1",
                subtree,
            ]);
            let mut lines = 0;
            let seconds = seconds(|| {
                lines = walk
                    .output()
                    .unwrap()
                    .stdout
                    .iter()
                    .filter(|octet| **octet == b'\n')
                    .count()
            });
            assert_eq!(lines, null_agent::ROWS as usize);
            lines as f64 / seconds
        };
        let column = subagent::Dotted(PING_PROBE_HISTORY_RESPONSE.object.oid).to_string();
        let [ours, theirs] = rounds(|| [rate(&column), rate(null_agent::SUBTREE)]);
        print(
            &format!("bulk walk of 100,000 history rows of {tests} tests"),
            &ours,
            "varbinds/s",
        );
        print("a subagent that does nothing", &theirs, "varbinds/s");
        print_ratio("ratio", &ours, &theirs);
        print(
            "peak resident memory",
            &[peak_mebibytes(station.daemon())],
            "MiB",
        );
    }
}

pub(crate) fn get() {
    let (station, targets) = station_with_targets();
    targets.fall_silent();
    start_pings(
        &station,
        1000,
        &[
            (PING_CTL_FREQUENCY.object, 1),
            (PING_CTL_PROBE_COUNT.object, 15),
        ],
    );
    print_get_times(&station, "while 1,000 tests wait on silent hosts");
}

/// Through snmpd, one request every 2 ms.
pub(crate) fn print_get_times(station: &Station, when: &str) {
    let name = Oid::from_slice(&[PING_RESULTS_SENT_PROBES.object.oid, &index(0)].concat());
    let millis = as_manager(station, async |manager| {
        let mut millis = Vec::new();
        for _ in 0..3000 {
            sleep(Duration::from_millis(2));
            let started = Instant::now();
            assert!(matches!(
                manager.get(&name).await.unwrap().varbinds[..],
                [VarBind {
                    value: Value::Gauge32(_),
                    ..
                }]
            ));
            millis.push(started.elapsed().as_secs_f64() * 1e3);
        }
        millis
    });
    print(&format!("GET {when}"), &millis, "ms");
    print("its 99th percentile", &[percentile(&millis, 99)], "ms");
}

/// One SET for each row. The peer is the same with volatile rows, and an fsync of a page after each.
pub(crate) fn store() {
    const ROWS: usize = 10_000;
    let create = |storage: i32| {
        let (station, targets) = station_with_targets();
        let mut file = std::fs::File::create(station.path("journal")).unwrap();
        let seconds = as_manager(&station, async |manager| {
            let started = Instant::now();
            for number in 0..ROWS {
                let settings = [
                    (PING_CTL_FREQUENCY.object, 600),
                    (PING_CTL_STORAGE_TYPE.object, storage.cast_unsigned()),
                ];
                manager
                    .set_many(&ping_row(number, &settings))
                    .await
                    .unwrap();
                if storage == storage_type::VOLATILE {
                    file.write_all(&[0; 4096])
                        .and_then(|()| file.sync_all())
                        .unwrap();
                }
            }
            started.elapsed().as_secs_f64()
        });
        (seconds, station, targets)
    };
    let [ours, theirs, start] = rounds(|| {
        let (ours, mut station, _targets) = create(storage_type::NON_VOLATILE);
        let start = seconds(|| station.start_daemon());
        assert_eq!(station.column("pingCtlRowStatus").len(), ROWS);
        [ours, create(storage_type::VOLATILE).0, start]
    });
    print("creating 10,000 nonVolatile rows", &ours, "s");
    print("volatile rows, and one fsync for each", &theirs, "s");
    print_ratio("ratio", &ours, &theirs);
    print("starting with them, until registered", &start, "s");
}

pub(crate) fn config() {
    let (mut station, _targets) = station_with_targets();
    let test = |number| {
        format!(
            "[[ping]]\nname = 'test {number}'\ntarget = '{}'\nevery = '1m'\ncount = 5\n\n",
            target(number)
        )
    };
    station.write("config.toml", &String::from_iter((0..50_000).map(test)));
    let [start] = rounds(|| {
        station.daemon = None;
        [seconds(|| station.start_daemon())]
    });
    print(
        "starting with 50,000 declared tests, until registered",
        &start,
        "s",
    );
    print(
        "peak resident memory",
        &[peak_mebibytes(station.daemon())],
        "MiB",
    );
}

pub(crate) fn command_line() {
    let (station, _targets) = station_with_targets();
    let program = std::path::Path::new(DAEMON)
        .with_file_name("snmp-probe")
        .display()
        .to_string();
    let ping = [
        "--agent",
        "127.0.0.1",
        "-v2c",
        "-c",
        "private",
        "ping",
        "--count",
        "1",
        "10.0.1.2",
    ];
    let millis = (0..30).map(|_| {
        1e3 * seconds(|| {
            assert!(
                station
                    .program(&program)
                    .args(ping)
                    .output()
                    .unwrap()
                    .status
                    .success()
            )
        })
    });
    print(
        "a ping of one probe from the command line",
        &millis.collect::<Vec<_>>(),
        "ms",
    );
}

pub(crate) fn ping_row(number: usize, settings: &[(&mib::Object, u32)]) -> Vec<(Oid, Value)> {
    let starts = [
        (PING_CTL_ADMIN_STATUS.object, ping_ctl_admin_status::ENABLED),
        (PING_CTL_ROW_STATUS.object, row_status::CREATE_AND_GO),
    ];
    let numbers = settings
        .iter()
        .map(|(column, it)| (*column, it.cast_signed()))
        .chain(starts)
        .map(|(column, number)| {
            (
                column,
                if column.syntax == mib::Syntax::Gauge32 {
                    Value::Gauge32(number.cast_unsigned())
                } else {
                    Value::Integer(number)
                },
            )
        });
    let cells = numbers.chain([(
        PING_CTL_TARGET_ADDRESS.object,
        Value::OctetString(target(number).into()),
    )]);
    cells
        .map(|(column, value)| {
            (
                Oid::from_slice(&[column.oid, &index(number)].concat()),
                value,
            )
        })
        .collect()
}

fn index(number: usize) -> Vec<u32> {
    let arcs = |text: &str| {
        [text.len() as u8]
            .into_iter()
            .chain(text.bytes())
            .map(u32::from)
            .collect::<Vec<_>>()
    };
    [arcs("many"), arcs(&number.to_string())].concat()
}

pub(crate) fn as_manager<T: Send>(
    station: &Station,
    action: impl AsyncFnOnce(UdpClient) -> T + Send,
) -> T {
    station.host.enter(|| {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        runtime.block_on(async {
            action(
                Client::builder("127.0.0.1:161", Auth::v2c("private"))
                    .max_oids_per_request(1000)
                    .connect()
                    .await
                    .unwrap(),
            )
            .await
        })
    })
}
