//! The cost and the punctuality of test streams.

use std::thread::sleep;
use std::time::{Duration, Instant};

use lab::{Process, Station};

use crate::figures::*;
use crate::*;

/// Two probes on one cable. The far one reflects.
fn two_sites() -> (Station, Station) {
    let (near, far) = (Station::new(DAEMON), Station::new(DAEMON));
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
        let (before, started) = (cpu(), Instant::now());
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
            .map(|it| it.parse::<f64>().unwrap())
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
        let ours = lateness(
            lines
                .lines()
                .filter_map(|line| line.split_once(" IP ")?.0.replace('.', "").parse().ok()),
        );
        let bare = lateness(bare_timer());
        [ours[0], ours[1], bare[0], bare[1]]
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
