//! The cost of counting by IP address too, and of reading a table that a flood keeps full.

use std::thread::sleep;
use std::time::Duration;

use lab::{Process, Station};

use crate::capture::{
    SharedSink, busy_rate, monitor_sinks, monitored, rate, shared, tcpreplay, traffic,
};
use crate::figures::*;

const WITH_IP_TABLES: &str = "[rmon]\nmonitor = ['mon0']\nip_tables = true";

/// Every row that a monitored interface has.
fn all_sinks() -> Vec<SharedSink> {
    let mut sinks = monitor_sinks();
    sinks.push(shared(mib_rmon2::Distribution::default()));
    sinks.push(shared(mib_rmon2::Hosts::default()));
    sinks.push(shared(mib_rmon2::Matrix::default()));
    sinks
}

pub(crate) fn from_memory() {
    for conversations in [2_000, 50_000] {
        let frames = traffic(1000, conversations, 200_000);
        let [one, two, unaided] = rounds(|| {
            let sinks = all_sinks();
            let mut guards = Vec::from_iter(sinks.iter().map(|sink| sink.lock().unwrap()));
            let mut locked = Vec::from_iter(guards.iter_mut().map(|guard| &mut **guard));
            [
                busy_rate(&frames, 1, &all_sinks()),
                busy_rate(&frames, 2, &all_sinks()),
                rate(&frames, 50, 0, &mut locked),
            ]
        });
        let what = format!("RMON and RMON2, 1,000 hosts in {conversations} conversations");
        print(&what, &one, "million frames/s");
        print("with two capture threads", &two, "million frames/s");
        print_ratio("ratio", &two, &one);
        print("one thread, frame by frame", &unaided, "million frames/s");
    }
}

/// The CPU that each frame costs, beside tcpdump and darkstat.
pub(crate) fn live() {
    const LOOPS: usize = 10;
    const FRAMES: f64 = 2_000_000.0;
    let (mut station, far) = monitored();
    station.write("config.toml", WITH_IP_TABLES);
    station.start_snmpd();
    let nanos_per_frame = |station: &Station, process: &Process| {
        sleep(Duration::from_millis(500));
        let before = cpu_seconds(process);
        assert!(tcpreplay(station, &far, LOOPS).wait().success());
        sleep(Duration::from_millis(1200));
        (cpu_seconds(process) - before) * 1e9 / FRAMES
    };
    let [ours, missed, tcpdump, darkstat] = rounds(|| {
        station.start_daemon();
        let ours = nanos_per_frame(&station, station.daemon());
        let counted: f64 = station.column("protocolDistStatsPkts")[0].parse().unwrap();
        station.daemon = None;
        let peer = |program, arguments: &str| {
            let mut command = station.host.command(program);
            let process = Process::spawn(
                command.args(arguments.split(' ')),
                &station.path("peer.log"),
            );
            nanos_per_frame(&station, &process)
        };
        [
            ours,
            FRAMES - counted,
            peer("tcpdump", "-i mon0 -n -Z root -w /dev/null"),
            peer(
                "darkstat",
                "-i mon0 --no-daemon --no-dns --user root -b 127.0.0.1",
            ),
        ]
    });
    print("CPU for each frame, with the IP tables", &ours, "ns");
    for (name, theirs) in [("tcpdump to /dev/null", tcpdump), ("darkstat", darkstat)] {
        print(name, &theirs, "ns");
        print_ratio("ratio", &ours, &theirs);
    }
    print("frames missed of 2 million", &missed, "");
}

/// GetNext in full tables that nobody has read yet, and the memory that they take.
pub(crate) fn flood() {
    const ADDRESSES: u32 = 500_000;
    const REQUESTS: usize = 40;
    let (station, far) = monitored();
    station.write("config.toml", WITH_IP_TABLES);
    let mut frames = Vec::new();
    let mut frame = traffic(2, 1, 1).remove(0);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..ADDRESSES {
        // The source address, in 10.0.0.0/8.
        random.fill(&mut frame[27..30]);
        frames.push(frame.clone());
    }
    let file = lab::pcap(frames.iter().map(|frame| (0, &frame[..])));
    std::fs::write(station.path("frames.pcap"), file).unwrap();
    let station = station.started();
    let if_index = station.host.if_index("mon0");
    let source = station.row_at(&if_index.to_string());
    source.wait_for("probeSourceState", "capturing");
    assert!(tcpreplay(&station, &far, 1).wait().success());
    source.wait_for_at_least("hlMatrixControlNlDeletes", 1);
    sleep(Duration::from_secs(1));

    // snmpgetnext takes longer to start than the answer does, so the daemon's CPU time stands for it.
    let millis_of = |name: &str| {
        let before = cpu_seconds(station.daemon());
        assert!(
            station
                .tool("snmpgetnext")
                .arg(name)
                .output()
                .unwrap()
                .status
                .success()
        );
        (cpu_seconds(station.daemon()) - before) * 1e3
    };
    let uptime = station.get(".1.3.6.1.2.1.1.3.0");
    for (what, column, mark) in [
        ("from the time mark 0", "nlMatrixSDPkts", "0".to_owned()),
        ("that no row has changed since", "nlMatrixDSPkts", uptime),
    ] {
        let name = format!("{column}.{if_index}.{mark}");
        let millis = Vec::from_iter((0..REQUESTS).map(|_| millis_of(&name)));
        print(&format!("CPU for a GetNext {what}"), &millis, "ms");
    }
    let ranking = millis_of("probeTotalSpanUs");
    print("CPU to rank full tables for probeTop", &[ranking], "ms");
    print(
        "the daemon's peak resident memory",
        &[peak_mebibytes(station.daemon())],
        "MiB",
    );
}
