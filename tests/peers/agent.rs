//! The cost of being a subagent.

use std::io::Write;
use std::thread::sleep;
use std::time::{Duration, Instant};

use async_snmp::{Auth, Client, Oid, UdpClient, Value, VarBind};
use lab::Station;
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
    let mut millis = Vec::new();
    for _ in 0..30 {
        let mut command = snmp_probe(&station, &["ping", "--count", "1", "10.0.1.2"]);
        millis.push(1e3 * seconds(|| assert!(command.output().unwrap().status.success())));
    }
    print("a ping of one probe from the command line", &millis, "ms");
}

/// The varbinds that start the ping of the owner "many" which is named `number`.
pub(crate) fn ping_row(number: usize, settings: &[(&mib::Object, u32)]) -> Vec<(Oid, Value)> {
    let instance = |column: &mib::Object| Oid::from_slice(&[column.oid, &index(number)].concat());
    let mut varbinds = Vec::new();
    for (column, setting) in settings {
        let value = match column.syntax {
            mib::Syntax::Gauge32 => Value::Gauge32(*setting),
            _ => Value::Integer(setting.cast_signed()),
        };
        varbinds.push((instance(column), value));
    }
    varbinds.extend([
        (
            instance(PING_CTL_ADMIN_STATUS.object),
            Value::Integer(ping_ctl_admin_status::ENABLED),
        ),
        (
            instance(PING_CTL_ROW_STATUS.object),
            Value::Integer(row_status::CREATE_AND_GO),
        ),
        (
            instance(PING_CTL_TARGET_ADDRESS.object),
            Value::OctetString(target(number).into()),
        ),
    ]);
    varbinds
}

fn index(number: usize) -> Vec<u32> {
    let mut arcs = Vec::new();
    for part in ["many", &number.to_string()] {
        arcs.push(part.len() as u32);
        arcs.extend(part.bytes().map(u32::from));
    }
    arcs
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
