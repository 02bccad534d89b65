//! The cost, the punctuality and the accuracy of test streams.

use std::collections::BTreeMap;
use std::thread::sleep;
use std::time::{Duration, Instant};

use lab::{Process, Station};

use crate::figures::*;
use crate::*;

/// Two probes on one cable. The far one reflects.
fn two_sites() -> (Station, Station) {
    let near = Station::new(DAEMON);
    let far = Station::new(DAEMON);
    near.host.link(1, &far.host);
    far.write("config.toml", "[[sink]]\nsource = '10.0.1.1'");
    (near, far.started())
}

pub(crate) fn many() {
    let (near, far) = two_sites();
    let stream =
        |number| format!("[[stream]]\nname = '{number}'\ntarget = '10.0.1.2'\nevery = '20ms'\n");
    near.write("config.toml", &String::from_iter((0..1000).map(stream)));
    let near = near.started();
    let [sender, reflector] = rounds(|| {
        let cpu = || [near.daemon(), far.daemon()].map(cpu_seconds);
        let before = cpu();
        let started = Instant::now();
        sleep(Duration::from_secs(3));
        [0, 1].map(|end| (cpu()[end] - before[end]) / started.elapsed().as_secs_f64())
    });
    print(
        "1,000 STAMP streams of 50 packets a second",
        &sender,
        "cores",
    );
    print("their reflector", &reflector, "cores");
    print(
        "peak resident memory",
        &[peak_mebibytes(near.daemon())],
        "MiB",
    );
    for count in ["Received", "Lost", "Skipped"] {
        let total = near
            .column(&format!("probeStream{count}"))
            .iter()
            .map(|count| count.parse::<f64>().unwrap())
            .sum();
        print(&count.to_lowercase(), &[total], "packets");
    }
}

/// By tcpdump's timestamps, against the grid of the earliest packet.
pub(crate) fn punctuality() {
    let (near, _far) = two_sites();
    near.write(
        "config.toml",
        "[[stream]]\ntarget = '10.0.1.2'\nevery = '1ms'",
    );
    let near = near.started();
    let [median, p99, bare_median, bare_p99] = rounds(|| {
        near.write("tcpdump.log", "");
        let arguments =
            "-i net1 -c 2000 -s 64 -Z root --nano -w stream.pcap udp dst port 862".split(' ');
        let mut tcpdump = near.host.command("tcpdump");
        let mut tcpdump = Process::spawn(
            tcpdump.current_dir(near.path("")).args(arguments),
            &near.path("tcpdump.log"),
        );
        // Polling for its end would take a core from the stream.
        sleep(Duration::from_millis(3200));
        tcpdump.wait();
        let lines = near.host.sh(&format!(
            "tcpdump -nq -tt --nano -Z root -r {}",
            near.path("stream.pcap").display()
        ));
        let [median, p99] = lateness(
            lines
                .lines()
                .filter_map(|line| line.split_once(" IP ")?.0.replace('.', "").parse().ok()),
        );
        let [bare_median, bare_p99] = lateness(bare_timer());
        [median, p99, bare_median, bare_p99]
    });
    print("lateness of a 1 ms stream", &median, "µs");
    print("its 99th percentile", &p99, "µs");
    print(
        "lateness of a thread that only waits for a timer",
        &bare_median,
        "µs",
    );
    print("its 99th percentile", &bare_p99, "µs");
}

/// The round trips of single packets of an ICMP stream, against tcpdump's on the same interface.
pub(crate) fn accuracy() {
    const SAMPLES: usize = 400;
    let (near, _far) = two_sites();
    let spawn = |program: &str, arguments: &str| {
        let log = near.path(&format!("{program}.log"));
        Process::spawn(near.host.command(program).args(arguments.split(' ')), &log)
    };
    let mut tcpdump = spawn(
        "tcpdump",
        "-i net1 -n -tt --nano --immediate-mode -l -s 128 -Z root icmp",
    );
    tcpdump.wait_for_log("listening on", 1);
    let cores = std::thread::available_parallelism().unwrap().get();
    let _busy = Vec::from_iter((0..2 * cores).map(|_| spawn("sha1sum", "/dev/zero")));
    let stream = "[[stream]]\ntarget = '10.0.1.2'\ntype = 'icmp'\nevery = '50ms'";
    near.write("config.toml", stream);
    let near = near.started();

    let (instance, _) = near.walk("probeStreamReceived").remove(0);
    let row = near.row_at(instance.rsplit('.').next().unwrap());
    row.wait_for_at_least("probeStreamReceived", 1);
    let mut ours = BTreeMap::new();
    while ours.len() < SAMPLES {
        let values = row.get("probeStreamReceived probeStreamLastRttUs probeStreamReceived");
        let values: Vec<usize> = values
            .split(' ')
            .map(|value| value.parse().unwrap())
            .collect();
        if let [before, micros, after] = values[..]
            && before == after
        {
            ours.insert(after - 1, micros as f64);
        }
    }
    assert_eq!(row.get("probeStreamLost"), "0");
    tcpdump.wait_for_log("echo reply", ours.keys().last().unwrap() + 1);

    let log = tcpdump.log();
    let stamps = |kind: &str| -> Vec<u64> {
        let lines = log.lines().filter(|line| line.contains(kind));
        let seconds = lines.map(|line| line.split(' ').next().unwrap());
        seconds
            .map(|text| text.replace('.', "").parse().unwrap())
            .collect()
    };
    let requests = stamps("echo request");
    let replies = stamps("echo reply");
    let mut errors = Vec::new();
    for (number, micros) in ours {
        errors.push(((replies[number] - requests[number]) as f64 / 1e3 - micros).abs());
    }
    print(
        "a stream's round-trip error with every core busy",
        &errors,
        "µs",
    );
    print("its 99th percentile", &[percentile(&errors, 99)], "µs");
}

/// The median and the 99th percentile, of times in nanoseconds that should be 1 ms apart.
fn lateness(nanos: impl Iterator<Item = i64>) -> [f64; 2] {
    let offsets: Vec<i64> = nanos
        .zip(0..)
        .map(|(nanos, number)| nanos - number * 1_000_000)
        .collect();
    let earliest = offsets.iter().min().unwrap();
    let late = Vec::from_iter(
        offsets
            .iter()
            .map(|offset| (offset - earliest) as f64 / 1e3),
    );
    [50, 99].map(|percent| percentile(&late, percent))
}

/// What the machine itself allows.
fn bare_timer() -> impl Iterator<Item = i64> {
    nix::sys::prctl::set_timerslack(1).unwrap();
    let start = Instant::now();
    (1..=2000).map(move |millis| {
        sleep((start + Duration::from_millis(millis)).saturating_duration_since(Instant::now()));
        start.elapsed().as_nanos() as i64
    })
}
