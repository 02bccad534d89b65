//! Tables, queues and files at a large size and at ten times that, under a cap on memory.

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use async_snmp::{Oid, Value};
use lab::{Host, Station};
use mib::objects::*;

use crate::capture::traffic;
use crate::figures::{peak_mebibytes, print, seconds};
use crate::{DAEMON, add_targets, agent, target};

/// An allocation past this fails, and ends the daemon.
const CAP: &str = "prlimit --data=2147483648";
const ROOM: &str = "[limits]\nrows_per_table = 500000\noutage_log_entries = 1000000\n";

struct Case {
    what: &'static str,
    size: usize,
    /// Fills a station whose daemon is stopped, and gives the seconds that the daemon took.
    fill: fn(&mut Station, &Host, usize) -> f64,
}

const CASES: &[Case] = &[
    Case {
        what: "targets of a list",
        size: 50_000,
        fill: listed_targets,
    },
    Case {
        what: "names",
        size: 10_000,
        fill: names,
    },
    Case {
        what: "tests that go down",
        size: 10_000,
        fill: problems,
    },
    Case {
        what: "stored outages",
        size: 100_000,
        fill: stored_outages,
    },
    Case {
        what: "alarms",
        size: 1_000,
        fill: alarms,
    },
    Case {
        what: "leases",
        size: 2_000,
        fill: leases,
    },
    Case {
        what: "senders at a sink",
        size: 10_000,
        fill: senders,
    },
    Case {
        what: "hosts in a file",
        size: 65_000,
        fill: hosts,
    },
];

pub(crate) fn all() {
    for case in CASES {
        for size in [case.size, 10 * case.size] {
            let mut station = Station::new(DAEMON);
            station.wrapper = CAP.to_owned();
            let mut station = station.started();
            let targets = add_targets(&station);
            station.daemon = None;
            let seconds = (case.fill)(&mut station, &targets, size);
            print(&format!("{size} {}", case.what), &[seconds], "s");
            let peak = peak_mebibytes(station.daemon());
            print("peak resident memory", &[peak], "MiB");
        }
    }
}

/// Declares a ping with `keys` for each of `count` targets.
fn declare_pings(station: &Station, count: usize, keys: &str, target_of: fn(usize) -> String) {
    let row = |number| format!("{number},{}\n", target_of(number));
    let rows = String::from_iter((0..count).map(row));
    station.write("targets.csv", &format!("name,address\n{rows}"));
    let config = format!("{ROOM}[[ping]]\ntargets_file = 'targets.csv'\n{keys}");
    station.write("config.toml", &config);
}

/// Until they are served.
fn listed_targets(station: &mut Station, _: &Host, count: usize) -> f64 {
    declare_pings(station, count, "every = '1m'", target);
    let seconds = seconds(|| station.start_daemon());
    assert_eq!(station.get("probeSummaryTests.0"), count.to_string());
    seconds
}

/// Until the last has been resolved from the hosts file, and has answered.
fn names(station: &mut Station, _: &Host, count: usize) -> f64 {
    let name = |number| format!("host{number}.listed.test");
    let line = |number| format!("{} {}\n", target(number), name(number));
    station.write("hosts", &String::from_iter((0..count).map(line)));
    declare_pings(station, count, "every = '5s'", name);
    seconds(|| {
        station.start_daemon();
        let last = station.row("config", &(count - 1).to_string());
        last.wait_for_at_least("probePingTotalResponses", 3);
    })
}

/// Until each is in the log, with a trace and a notification waiting.
fn problems(station: &mut Station, targets: &Host, count: usize) -> f64 {
    targets.fall_silent();
    let keys = "every = '5s'\ntimeout = '1s'\nnotify = true\ntrace_on_failure = true";
    declare_pings(station, count, keys, target);
    seconds(|| {
        station.start_daemon();
        let summary = station.row_at("0");
        summary.wait_for_at_least("probeOutagesLogged", count as u64);
    })
}

/// Until a log of that many copies of a real outage is served.
fn stored_outages(station: &mut Station, targets: &Host, count: usize) -> f64 {
    targets.fall_silent();
    declare_pings(
        station,
        1,
        "every = '1s'\ntimeout = '100ms'\ndown_after = 1",
        target,
    );
    station.start_daemon();
    let file = rusqlite::Connection::open(station.path("state/outages.sqlite")).unwrap();
    let stored = || file.query_row("SELECT count(*) FROM outage", [], |row| row.get(0));
    lab::wait_until("an outage in the file", || stored() == Ok(1));
    station.daemon = None;
    file.execute_batch(&format!(
        "CREATE TEMP TABLE copies AS
             WITH RECURSIVE numbers(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})
             SELECT outage.* FROM numbers, outage;
         UPDATE copies SET id = rowid + 1, name = rowid % 10000;
         INSERT INTO outage SELECT * FROM copies;"
    ))
    .unwrap();
    drop(file);

    station.write("config.toml", ROOM);
    let seconds = seconds(|| station.start_daemon());
    assert_eq!(station.get("probeOutagesLogged.0"), count.to_string());
    seconds
}

/// Until they are served.
fn alarms(station: &mut Station, _: &Host, count: usize) -> f64 {
    let mut config = "[rmon]\nmemory_mib = 4096\n".to_owned();
    for number in 0..count {
        config += &format!(
            "[[alarm]]\nname = '{number}'\nvariable = 'probeSummaryTests.0'\nrising = 1\n"
        );
    }
    station.write("config.toml", &config);
    let seconds = seconds(|| station.start_daemon());
    assert_eq!(station.column("alarmStatus").len(), count);
    seconds
}

/// Until a manager has made them.
fn leases(station: &mut Station, _: &Host, count: usize) -> f64 {
    station.start_daemon();
    let instance =
        |column: &mib::Object, index: u32| Oid::from_slice(&[column.oid, &[index]].concat());
    seconds(|| {
        agent::as_manager(station, async |manager| {
            for index in 1..=count as u32 {
                let create = Value::Integer(row_status::CREATE_AND_GO);
                let varbinds = [
                    (instance(PROBE_LEASE_STATUS.object, index), create),
                    (
                        instance(PROBE_LEASE_SECONDS.object, index),
                        Value::Gauge32(3600),
                    ),
                ];
                manager.set_many(&varbinds).await.unwrap();
            }
        })
    })
}

/// Until each has had its packet reflected, one after another.
fn senders(station: &mut Station, _: &Host, count: usize) -> f64 {
    station.write("config.toml", "[[sink]]\nsource = '127.0.0.0/8'");
    station.start_daemon();
    lab::wait_until("the sink's port to open", || {
        !station.host.sh("ss -Hlun sport = 862").is_empty()
    });
    // Packet 0, with a timestamp and an error estimate.
    let mut request = [0; 44];
    request[4..14].fill(1);
    seconds(|| {
        station.host.enter(|| {
            for number in 0..count as u32 {
                let address = Ipv4Addr::from_bits(0x7f01_0000 + number);
                let socket = UdpSocket::bind((address, 0)).unwrap();
                socket
                    .set_read_timeout(Some(Duration::from_secs(5)))
                    .unwrap();
                socket.send_to(&request, "127.0.0.1:862").unwrap();
                socket.recv(&mut [0; 64]).unwrap();
            }
        })
    })
}

/// Until the file is counted by MAC and by IP address.
fn hosts(station: &mut Station, _: &Host, count: usize) -> f64 {
    let frames = traffic(count as u32, count as u32, count);
    let file = lab::pcap(frames.iter().map(|frame| (0, &frame[..])));
    std::fs::write(station.path("frames.pcap"), file).unwrap();
    let config = "[rmon]\nip_tables = true\n[[replay]]\npath = 'frames.pcap'\nif_index = 1001";
    station.write("config.toml", config);
    seconds(|| {
        station.start_daemon();
        let source = station.row_at("1001");
        source.wait_for(
            "probeSourceState etherStatsPkts",
            &format!("replayed {count}"),
        );
    })
}
