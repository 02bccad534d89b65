//! The cost of counting frames: from memory, and live beside tcpdump and darkstat.

use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::{Duration, Instant};

use etherparse::PacketBuilder;
use lab::hpr::{Carrier, Nlp};
use lab::{Host, Process, Station};
use measure::capture::{Batch, Batcher, Captured, FlowTable, Sink};
use mib_rmon::{History, Hosts, Matrix, Tally};

use crate::figures::*;
use crate::*;

const PASSES: usize = 100;

/// Minimum-size UDP frames among `hosts` hosts, in a seeded order that repeats no pattern.
pub(crate) fn traffic(hosts: u32, conversations: u32, count: usize) -> Vec<Vec<u8>> {
    let frame = |conversation: u32| {
        let from = conversation % hosts;
        let to = (from + 1 + conversation / hosts) % hosts;
        let mac = |host: u32| {
            let [a, b, c, d] = host.to_be_bytes();
            [2, 0, a, b, c, d]
        };
        let ip = |host: u32| (10 << 24 | host).to_be_bytes();
        let mut frame = Vec::new();
        PacketBuilder::ethernet2(mac(from), mac(to))
            .ipv4(ip(from), ip(to), 64)
            .udp(9, 9)
            .write(&mut frame, &[0; 18])
            .unwrap();
        frame
    };
    let mut order: Vec<u32> = (0..conversations).cycle().take(count).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    order.into_iter().map(frame).collect()
}

/// Millions of frames a second through `sinks`, which count each frame by itself.
pub(crate) fn rate(
    frames: &[Vec<u8>],
    passes: usize,
    depth: usize,
    sinks: &mut [&mut dyn Sink],
) -> f64 {
    let mut batcher = Batcher::new(1500);
    batcher.depth = depth;
    batcher.parses_packets = sinks.iter().any(|sink| sink.wants_packets());
    let ring = Ring::new(frames);
    let seconds = seconds(|| {
        ring.play(passes, &mut batcher, |batch| {
            for sink in sinks.iter_mut() {
                sink.take(batch);
            }
        })
    });
    (frames.len() * passes) as f64 / seconds / 1e6
}

/// Frames that lie end to end, as in a capture's ring.
struct Ring {
    octets: Vec<u8>,
    lengths: Vec<usize>,
}

impl Ring {
    fn new(frames: &[Vec<u8>]) -> Self {
        Self {
            octets: frames.concat(),
            lengths: frames.iter().map(Vec::len).collect(),
        }
    }

    /// They are timed as at 10 Gbit/s.
    fn play(&self, passes: usize, batcher: &mut Batcher, mut deliver: impl FnMut(&Batch<'_>)) {
        const NANOS_PER_FRAME: u64 = 67;
        let mut at = 0;
        for _ in 0..passes {
            let mut rest = &self.octets[..];
            for length in &self.lengths {
                at += NANOS_PER_FRAME;
                batcher.push(Captured {
                    at,
                    data: rest.split_off(..*length).unwrap(),
                    length: *length,
                    is_as_sent: false,
                });
                if batcher.is_full() {
                    batcher.flush(at, &mut deliver);
                }
            }
        }
    }
}

pub(crate) type SharedSink = Arc<Mutex<dyn Sink>>;

pub(crate) fn shared(sink: impl Sink) -> SharedSink {
    Arc::new(Mutex::new(sink))
}

/// The RMON rows of a monitored interface.
pub(crate) fn monitor_sinks() -> Vec<SharedSink> {
    vec![
        shared(Tally::default()),
        shared(History::new(30, 50)),
        shared(History::new(1800, 50)),
        shared(Hosts::default()),
        shared(Matrix::default()),
    ]
}

/// Millions of frames a second, with capture threads that are busy, and so add frames up by flow.
/// Each thread sees every conversation, which is the worst case.
pub(crate) fn busy_rate(frames: &[Vec<u8>], threads: usize, sinks: &[SharedSink]) -> f64 {
    const TICK: Duration = Duration::from_millis(200);
    let (of_flows, of_frames): (Vec<&SharedSink>, Vec<&SharedSink>) = sinks
        .iter()
        .partition(|sink| sink.lock().unwrap().takes_flows());
    let parses_packets = sinks
        .iter()
        .any(|sink| sink.lock().unwrap().wants_packets());
    let deliver = |sinks: &[&SharedSink], batch: &Batch<'_>| {
        for sink in sinks {
            sink.lock().unwrap().take(batch);
        }
    };
    let ring = Ring::new(frames);
    let work = || {
        let mut batcher = Batcher::new(1500);
        batcher.parses_packets = parses_packets;
        let mut flows = FlowTable::default();
        let mut flushed = Instant::now();
        ring.play(PASSES, &mut batcher, |batch| {
            deliver(&of_frames, batch);
            assert!(flows.gather(batch));
            if flushed.elapsed() >= TICK {
                flushed = Instant::now();
                flows.flush(|gathered| deliver(&of_flows, gathered));
            }
        });
        flows.flush(|gathered| deliver(&of_flows, gathered));
    };
    let seconds = seconds(|| {
        std::thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(work);
            }
        })
    });
    (threads * frames.len() * PASSES) as f64 / seconds / 1e6
}

pub(crate) fn from_memory() {
    for conversations in [2_000, 50_000] {
        let frames = traffic(1000, conversations, 200_000);
        let [one, two] =
            rounds(|| [1, 2].map(|threads| busy_rate(&frames, threads, &monitor_sinks())));
        let what = format!("RMON, 1,000 hosts in {conversations} conversations");
        print(&what, &one, "million frames/s");
        print("with two capture threads", &two, "million frames/s");
        print_ratio("ratio", &two, &one);
    }
    let station = Station::new(DAEMON);
    let frames = traffic(65_535, 65_535, 65_535);
    print_peak_after_replay(
        station,
        &frames,
        "",
        "65,535 hosts and as many conversations",
        "matrixControlTableSize",
        65_535,
    );
}

pub(crate) fn hpr() {
    let udp = |packet: Nlp| packet.frame(Carrier::Udp4);
    let mut setups = Vec::new();
    let mut data = Vec::new();
    for connection in 0..10_000 {
        setups.push(udp(Nlp::setup(connection, "#INTER")));
        setups.push(udp(Nlp::accept(connection)));
        data.push(udp(Nlp::from_a(connection).data(0, 99).asking()));
        data.push(udp(Nlp::from_b(connection).status(100, false)));
    }
    fastrand::Rng::with_seed(1).shuffle(&mut data);
    let [rates] = rounds(|| {
        let mut tracker =
            mib_hpr::Tracker::new(vec![mib_hpr::Node::Ip([192, 0, 2, 1].into())], None);
        rate(&setups, 1, mib_hpr::DEPTH, &mut [&mut tracker]);
        [rate(&data, 50, mib_hpr::DEPTH, &mut [&mut tracker])]
    });
    print("HPR, 10,000 connections", &rates, "million frames/s");
    print_peak_after_replay(
        Station::new(DAEMON),
        &setups,
        "[hpr]\nlocal = ['192.0.2.1']",
        "them",
        "hprRtpGlobeConnSetups",
        10_000,
    );
}

pub(crate) fn print_peak_after_replay(
    station: Station,
    frames: &[Vec<u8>],
    config: &str,
    what: &str,
    column: &str,
    count: usize,
) {
    std::fs::write(
        station.path("frames.pcap"),
        lab::pcap(frames.iter().map(|frame| (0, &frame[..]))),
    )
    .unwrap();
    station.write(
        "config.toml",
        &format!("{config}\n[[replay]]\npath = 'frames.pcap'\nif_index = 1001"),
    );
    let station = station.started();
    lab::wait_until("the file to be read", || {
        station.column(column) == [count.to_string()]
    });
    // So that every sorted order is built.
    let first_rows = station
        .tool("snmpgetnext")
        .args(["hostInPkts", "matrixSDPkts", "matrixDSPkts"])
        .output();
    assert!(first_rows.unwrap().status.success());
    print(
        &format!("the daemon's peak resident memory with {what}"),
        &[peak_mebibytes(station.daemon())],
        "MiB",
    );
}

/// A monitored interface `mon0`, and the far end of its cable.
pub(crate) fn monitored() -> (Station, Host) {
    let station = Station::new(DAEMON);
    let far = Host::default();
    station.host.cable("mon0", &far);
    let frames = traffic(1000, 50_000, 200_000);
    std::fs::write(
        station.path("frames.pcap"),
        lab::pcap(frames.iter().map(|frame| (0, &frame[..]))),
    )
    .unwrap();
    station.write("config.toml", "[rmon]\nmonitor = ['mon0']");
    (station, far)
}

pub(crate) fn tcpreplay(station: &Station, far: &Host, loops: usize) -> Process {
    let mut command = far.command("tcpreplay");
    command
        .args(["-q", "-K", "-t", "-i", "mon0", "-l", &loops.to_string()])
        .arg(station.path("frames.pcap"));
    Process::spawn(&mut command, &station.path("tcpreplay.log"))
}

pub(crate) fn live() {
    const FRAMES: f64 = 2_000_000.0;
    let (mut station, far) = monitored();
    station.start_snmpd();
    let cost = |station: &Station, process: &Process| {
        sleep(Duration::from_millis(500));
        let before = cpu_seconds(process);
        let seconds = seconds(|| assert!(tcpreplay(station, &far, 10).wait().success()));
        sleep(Duration::from_millis(1200));
        (
            (cpu_seconds(process) - before) * 1e9 / FRAMES,
            FRAMES / seconds / 1e6,
        )
    };
    let counted = |station: &Station| station.column("etherStatsPkts")[0].parse::<f64>().unwrap();
    let [ours, tcpdump, darkstat, offered, missed] = rounds(|| {
        station.start_daemon();
        let (ours, offered) = cost(&station, station.daemon());
        let mut sending = tcpreplay(&station, &far, 5);
        assert_eq!(station.column("matrixDSPkts").len(), 50_000);
        sending.wait();
        sleep(Duration::from_millis(300));
        let missed = 1.5 * FRAMES - counted(&station);
        station.daemon = None;
        let peer = |program, arguments: &str| {
            cost(
                &station,
                &Process::spawn(
                    station.host.command(program).args(arguments.split(' ')),
                    &station.path("peer.log"),
                ),
            )
            .0
        };
        [
            ours,
            peer("tcpdump", "-i mon0 -n -Z root -w /dev/null"),
            peer(
                "darkstat",
                "-i mon0 --no-daemon --no-dns --user root -b 127.0.0.1",
            ),
            offered,
            missed,
        ]
    });
    print("CPU for each frame, 50,000 conversations", &ours, "ns");
    for (name, theirs) in [("tcpdump to /dev/null", tcpdump), ("darkstat", darkstat)] {
        print(name, &theirs, "ns");
        print_ratio("ratio", &ours, &theirs);
    }
    print("tcpreplay's top speed", &offered, "million frames/s");
    print(
        "frames missed of 3 million, a third of them during a walk",
        &missed,
        "",
    );
}

pub(crate) fn get_under_load() {
    let (station, far) = monitored();
    let station = station.started();
    let _targets = add_targets(&station);
    start_pings(&station, 10_000, EVERY_SECOND);
    let _sending = tcpreplay(&station, &far, 500);
    agent::print_get_times(&station, "under 10,000 tests a second and tcpreplay");
}
