//! The cost and the accuracy of probes.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::thread::sleep;
use std::time::{Duration, Instant};

use lab::{Host, Process, Signal, Station};

use crate::figures::*;
use crate::*;

const TARGETS: usize = 10_000;
/// fping 5.1 exits after 65,536 probes.
const PASSES: usize = 5;

pub(crate) fn beside_peers() {
    let (mut station, targets) = station_with_targets();
    start_pings(&station, TARGETS, EVERY_SECOND);
    station.write(
        "targets",
        &String::from_iter((0..TARGETS).map(|number| target(number) + "\n")),
    );
    let [ours, fping, surge, blackbox] = rounds(|| {
        station.start_daemon();
        let [ours, _] = steady_state(&station, &targets, PASSES as u64);
        station.daemon = None;
        let peer = |run: &dyn Fn() -> f64| {
            let before = echoes(&targets);
            run() * 1e6 / (echoes(&targets) - before)
        };
        let fping = [
            "-q",
            "-i",
            "0",
            "-p",
            "1000",
            "-c",
            &PASSES.to_string(),
            "-f",
        ];
        [
            ours,
            peer(&|| {
                cpu_seconds_of(
                    station
                        .host
                        .command("fping")
                        .args(fping)
                        .arg(station.path("targets")),
                )
            }),
            peer(&|| cpu_seconds_of(station.host.command(&own_path()).arg("--surge-ping"))),
            peer(&|| blackbox_exporter(&station)),
        ]
    });
    print("CPU for each probe, 10,000 tests a second", &ours, "µs");
    for (name, theirs) in [
        ("fping", fping),
        ("surge-ping", surge),
        ("blackbox_exporter", blackbox),
    ] {
        print(name, &theirs, "µs");
        print_ratio("ratio", &ours, &theirs);
    }
    station.start_daemon();
    station
        .row("many", "0")
        .wait_for_at_least("probePingTotalSent", 55);
    print(
        "peak resident memory, with full histories",
        &[peak_mebibytes(station.daemon())],
        "MiB",
    );
}

/// The same tests with no deny list, and with 10,000 networks that lie among their targets.
pub(crate) fn deny_list() {
    let (mut station, targets) = station_with_targets();
    start_pings(&station, TARGETS, EVERY_SECOND);
    // No target ends in more than 250.
    let networks: Vec<String> = (0..10_000)
        .map(|number| format!("'10.{}.{}.252/30'", number / 256, number % 256))
        .collect();
    let with_list = format!("[targets]\ndeny = [{}]\n", networks.join(", "));
    let [without, with] = rounds(|| {
        ["", with_list.as_str()].map(|config| {
            station.write("config.toml", config);
            station.start_daemon();
            let [cpu, _] = steady_state(&station, &targets, PASSES as u64);
            cpu
        })
    });
    print("CPU for each probe, with no deny list", &without, "µs");
    print("with 10,000 denied networks", &with, "µs");
    print_ratio("ratio", &with, &without);
}

pub(crate) fn scale() {
    let [few, many] = [5_000, 50_000].map(|tests| {
        let (mut station, targets) = station_with_targets();
        start_pings(&station, tests, EVERY_SECOND);
        station.start_daemon();
        let [cpu, rate] = rounds(|| steady_state(&station, &targets, 12));
        print(
            &format!("CPU for each probe, {tests} tests a second for 60 s"),
            &cpu,
            "µs",
        );
        print(
            "due probes sent",
            &Vec::from_iter(rate.iter().map(|rate| rate * 100.0 / tests as f64)),
            "%",
        );
        print(
            "peak resident memory",
            &[peak_mebibytes(station.daemon())],
            "MiB",
        );
        let lost = station
            .column("probePingTotalLost")
            .iter()
            .map(|lost| lost.parse::<f64>().unwrap())
            .sum();
        print("probes reported lost", &[lost], "");
        cpu
    });
    print_ratio("CPU for each probe, 50,000 against 5,000", &many, &few);
}

/// Our round trips against those between tcpdump's timestamps, while every core spins.
pub(crate) fn accuracy() {
    let (station, _targets) = station_with_targets();
    let _busy: Vec<Process> = (0..2 * std::thread::available_parallelism().unwrap().get())
        .map(|_| {
            Process::spawn(
                station.host.command("sha1sum").arg("/dev/zero"),
                &station.path("busy.log"),
            )
        })
        .collect();
    let arguments = [
        "-i",
        "net1",
        "-n",
        "-tt",
        "--nano",
        "--immediate-mode",
        "-l",
        "-s",
        "128",
        "-Z",
        "root",
        "icmp",
    ];
    let mut tcpdump = Process::spawn(
        station.host.command("tcpdump").args(arguments),
        &station.path("tcpdump.log"),
    );
    tcpdump.wait_for_log("listening on", 1);
    let mut ours = Vec::new();
    for number in 0..60 {
        let row = station.row("many", &number.to_string());
        row.set("pingCtlTargetAddress=10.0.1.2 pingCtlProbeCount=15 pingCtlAdminStatus=enabled pingCtlRowStatus=createAndGo");
        row.wait_for("pingResultsOperStatus", "completed");
        ours.extend(row.parse_below::<f64>("probePingHistoryRttUs"));
    }
    tcpdump.wait_for_log("echo reply", ours.len());
    tcpdump.signal(Signal::SIGINT);
    let log = tcpdump.log();
    let stamps = log
        .lines()
        .filter(|line| line.contains("ICMP echo"))
        .map(|line| line.split(' ').next().unwrap());
    let nanos: Vec<u64> = stamps
        .map(|stamp| stamp.replace('.', "").parse().unwrap())
        .collect();
    let errors: Vec<f64> = nanos
        .chunks(2)
        .zip(ours)
        .map(|(pair, ours)| ((pair[1] - pair[0]) as f64 / 1e3 - ours).abs())
        .collect();
    print(
        "round-trip error with every core busy, 900 probes",
        &errors,
        "µs",
    );
    print("its 99th percentile", &[percentile(&errors, 99)], "µs");
}

/// Microseconds of CPU for each probe, and probes a second.
pub(crate) fn steady_state(station: &Station, targets: &Host, seconds: u64) -> [f64; 2] {
    sleep(Duration::from_millis(1500));
    let (probes, cpu, started) = (
        echoes(targets),
        cpu_seconds(station.daemon()),
        Instant::now(),
    );
    sleep(Duration::from_secs(seconds));
    let probes = echoes(targets) - probes;
    [
        (cpu_seconds(station.daemon()) - cpu) * 1e6 / probes,
        probes / started.elapsed().as_secs_f64(),
    ]
}

/// How many echo requests the host's kernel has seen.
fn echoes(host: &Host) -> f64 {
    let table = host.enter(|| std::fs::read_to_string("/proc/thread-self/net/snmp").unwrap());
    let mut lines = table
        .lines()
        .filter(|line| line.starts_with("Icmp:"))
        .map(str::split_whitespace);
    let (_, count) = lines
        .next()
        .unwrap()
        .zip(lines.next().unwrap())
        .find(|(name, _)| *name == "InEchos")
        .unwrap();
    count.parse().unwrap()
}

/// The same work with the surge-ping crate, spread over each second.
pub(crate) fn surge_ping() {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(async {
            let client = surge_ping::Client::new(&surge_ping::Config::default()).unwrap();
            let (start, mut tests) = (tokio::time::Instant::now(), tokio::task::JoinSet::new());
            for number in 0..TARGETS {
                let mut pinger = client
                    .pinger(target(number).parse().unwrap(), (number as u16).into())
                    .await;
                tests.spawn(async move {
                    for pass in 0..PASSES {
                        tokio::time::sleep_until(
                            start
                                + Duration::from_secs(1) * (pass * TARGETS + number) as u32
                                    / TARGETS as u32,
                        )
                        .await;
                        drop(pinger.ping((pass as u16).into(), &[0; 56]).await);
                    }
                });
            }
            tests.join_all().await;
        });
}

/// Its CPU for 2,000 scrapes, one after the other.
fn blackbox_exporter(station: &Station) -> f64 {
    station.write(
        "blackbox.yml",
        "modules: {icmp: {prober: icmp, icmp: {preferred_ip_protocol: ip4}}}",
    );
    station.write("blackbox.log", "");
    let mut command = station.host.command("prometheus-blackbox-exporter");
    command
        .args(["--web.listen-address=127.0.0.1:9115", "--config.file"])
        .arg(station.path("blackbox.yml"));
    let mut exporter = Process::spawn(&mut command, &station.path("blackbox.log"));
    exporter.wait_for_log("TLS is disabled", 1);
    let before = cpu_seconds(&exporter);
    station.host.enter(|| {
        for number in 0..2000 {
            let (mut stream, mut answer) =
                (TcpStream::connect("127.0.0.1:9115").unwrap(), String::new());
            stream
                .write_all(
                    format!(
                        "GET /probe?module=icmp&target={} HTTP/1.0\r\n\r\n",
                        target(number)
                    )
                    .as_bytes(),
                )
                .unwrap();
            stream.read_to_string(&mut answer).unwrap();
            assert!(answer.contains("probe_success 1"));
        }
    });
    cpu_seconds(&exporter) - before
}
