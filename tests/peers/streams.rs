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

pub fn many() {
    let (near, far) = two_sites();
    let stream = |number| format!("[[stream]]\nname = '{number}'\ntarget = '10.0.1.2'\nevery = '20ms'\n");
    near.write("config.toml", &String::from_iter((0..1000).map(stream)));
    let near = near.started();
    let [sender, reflector] = rounds(|| {
        let cpu = || [near.daemon(), far.daemon()].map(cpu_seconds);
        let (before, started) = (cpu(), Instant::now());
        sleep(Duration::from_secs(3));
        [0, 1].map(|end| (cpu()[end] - before[end]) / started.elapsed().as_secs_f64())
    });
    print("1,000 STAMP streams of 50 packets a second", &sender, "cores");
    print("their reflector", &reflector, "cores");
    print("peak resident memory", &[peak_mebibytes(near.daemon())], "MiB");
    for count in ["Received", "Lost", "Skipped"] {
        let total = near.column(&format!("probeStream{count}")).iter().map(|it| it.parse::<f64>().unwrap()).sum();
        print(&count.to_lowercase(), &[total], "packets");
    }
}

/// By tcpdump's timestamps, against the grid of the earliest packet.
pub fn punctuality() {
    let (near, _far) = two_sites();
    near.write("config.toml", "[[stream]]\ntarget = '10.0.1.2'\nevery = '1ms'");
    let near = near.started();
    let [median, p99] = rounds(|| {
        near.write("tcpdump.log", "");
        let arguments = "-i net1 -nq -tt --nano -c 2000 -s 64 -Z root udp dst port 862".split(' ');
        let mut tcpdump = Process::spawn(near.host.command("tcpdump").args(arguments), &near.path("tcpdump.log"));
        sleep(Duration::from_millis(3200));
        tcpdump.wait();
        let log = tcpdump.log();
        let nanos = log.lines().filter_map(|line| line.split_once(" IP ")?.0.replace('.', "").parse::<i64>().ok());
        let offsets: Vec<i64> = nanos.zip(0..).map(|(nanos, number)| nanos - number * 1_000_000).collect();
        let earliest = offsets.iter().min().unwrap();
        let late = Vec::from_iter(offsets.iter().map(|offset| (offset - earliest) as f64 / 1e3));
        [50, 99].map(|percent| percentile(&late, percent))
    });
    print("lateness of a 1 ms stream", &median, "µs");
    print("its 99th percentile", &p99, "µs");
}
