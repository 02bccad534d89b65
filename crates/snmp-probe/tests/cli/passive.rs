//! top, capture and hpr.

use lab::hpr::{Carrier, exchange};
use lab::{Signal, Wire};

use crate::*;

/// From 02:00:00:00:00:`from` to 02:00:00:00:00:`to`.
fn frame(from: u8, to: u8, length: usize) -> Vec<u8> {
    let header = [2, 0, 0, 0, 0, to, 2, 0, 0, 0, 0, from, 0x88, 0xb5];
    header
        .into_iter()
        .chain((0..=250).cycle())
        .take(length)
        .collect()
}

fn traffic() -> Vec<Vec<u8>> {
    [
        vec![frame(1, 2, 100); 3],
        vec![frame(3, 1, 1514); 40],
        vec![frame(2, 1, 60)],
    ]
    .concat()
}

/// RFC 2819 counts the FCS.
const TALKERS: [&str; 3] = [
    "02:00:00:00:00:03 60720 40 0",
    "02:00:00:00:00:01 312 3 60784",
    "02:00:00:00:00:02 64 1 312",
];
const TALKER: &str = "address sent_octets sent_frames received_octets";

fn cabled(rmon: &str) -> (Station, Host, Wire) {
    let station = new_station();
    let far = Host::default();
    let wire = station.host.cable("mon0", &far);
    station.write("config.toml", &format!("[rmon]\n{rmon}"));
    (station.started(), far, wire)
}

pub(crate) fn replaying(frames: &[Vec<u8>], config: &str) -> Station {
    let station = new_station();
    let times = (1_577_836_800_000_000..).step_by(100_001);
    std::fs::write(
        station.path("old.pcap"),
        lab::pcap(times.zip(frames.iter().map(Vec::as_slice))),
    )
    .unwrap();
    station.write(
        "config.toml",
        &format!("{config}\n[[replay]]\npath = './old.pcap'\nif_index = 1001"),
    );
    let station = station.started();
    station
        .row_at("1001")
        .wait_for("probeSourceState", "replayed");
    station
}

fn tshark(station: &Station, file: &str, fields: &str) -> Vec<String> {
    let fields = Vec::from_iter(fields.split(' ').map(|field| format!("frame.{field}")));
    tshark_where(station, file, "frame", &fields.join(" "))
}

#[test]
fn top_ranks_a_monitored_interface_without_writing() {
    let (station, _far, wire) = cabled("monitor = ['mon0']");
    let row = station.row_at(&station.host.if_index("mon0").to_string());
    row.wait_for("probeSourceState", "capturing");
    for frame in traffic() {
        wire.send(&frame);
    }
    row.wait_for("etherStatsPkts", "44");
    for community in ["reader", "standard"] {
        let top = json(&station, &format!("top mon0 -c {community}"), 0);
        assert_eq!(each(&top["talkers"], TALKER), TALKERS);
        assert_eq!(
            fields(&top["conversations"][1], "source destination octets frames"),
            "02:00:00:00:00:01 02:00:00:00:00:02 312 3"
        );
    }
    let output = text(&station, "top mon0 --limit 1 -c reader", 0);
    assert!(
        output.contains("60720") && !output.contains("312"),
        "{output}"
    );
    assert_eq!(
        fields(&json(&station, "top mon0 -d 0.1", 0), "duration_s talkers"),
        "0.1 []"
    );
    assert_has(
        &output,
        "IP talkers need write access or `ip_tables = true`",
    );
    assert_has(
        &text(&station, "top mon9", 2),
        "no interface mon9; it has lo, mon0",
    );
    station.host.sh("ip link set mon0 down");
    row.wait_for("probeSourceState", "waiting");
    assert_has(&text(&station, "top mon0", 2), "cannot capture on mon0");
}

#[test]
fn top_counts_on_rows_of_its_own_and_removes_them() {
    let (station, _far, wire) = cabled("");
    let mut top = spawn(
        &station,
        &format!("top {} -d 0.5 --json", station.host.if_index("mon0")),
    );
    lab::wait_until("the report", || {
        wire.send(&frame(7, 8, 60));
        top.log().ends_with('\n')
    });
    assert_eq!(top.wait().code(), Some(0));
    assert_has(&top.log(), r#""source":"02:00:00:00:00:07""#);
    let mut top = spawn(&station, "top mon0 -d 600");
    lab::wait_until("its rows", || {
        station.column("matrixControlStatus") == ["valid"]
    });
    top.signal(Signal::SIGINT);
    assert_eq!(top.wait().code(), Some(2));
    assert_has(
        &text(&station, "capture mon0 -w new.pcapng", 2),
        "packet_capture = true",
    );
    assert!(!station.path("new.pcapng").exists());
    assert_no_rows(&station);
}

#[test]
fn ctrl_c_downloads_the_frames_that_were_sent() {
    let (station, _far, wire) = cabled("packet_capture = true");
    let now = || std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    let started = now();
    let mut capture = spawn(&station, "capture mon0 -w new.pcapng --json");
    lab::wait_until("the capture", || {
        station.column("bufferControlStatus") == ["valid"]
            && station.column("probeSourceState") == ["capturing"]
    });
    let frames = traffic();
    for frame in &frames {
        wire.send(frame);
    }
    lab::wait_until("the frames", || {
        station.column("bufferControlCapturedPackets") == ["44"]
    });
    capture.signal(Signal::SIGINT);
    assert_eq!(capture.wait().code(), Some(0), "{}", capture.log());
    assert_eq!(
        fields(
            &serde_json::from_str(&capture.log()).unwrap(),
            "frames gaps buffer_full"
        ),
        "44 0 false"
    );
    std::fs::write(
        station.path("sent.pcap"),
        lab::pcap(frames.iter().map(|frame| (0, &frame[..]))),
    )
    .unwrap();
    assert_eq!(
        tshark(&station, "new.pcapng", "len md5_hash"),
        tshark(&station, "sent.pcap", "len md5_hash")
    );
    let time: f64 = tshark(&station, "new.pcapng", "time_epoch")[0]
        .parse()
        .unwrap();
    assert!((started..now()).contains(&time));

    assert_has(
        &text(&station, "-c standard capture mon0 -w new.pcapng -d 0.1", 0),
        "0 frames",
    );
    assert_eq!(tshark(&station, "new.pcapng", "len"), [""; 0]);
    assert_has(
        &text(&station, "capture mon0 -w missing/new.pcapng", 2),
        "cannot write missing/new.pcapng",
    );
    assert_no_rows(&station);
}

#[test]
fn a_replayed_file_is_ranked_and_downloaded_by_its_name() {
    let station = replaying(&traffic(), "[rmon]\npacket_capture = true");
    assert_eq!(
        each(&json(&station, "top old.pcap", 0)["talkers"], TALKER),
        TALKERS
    );
    text(&station, "capture old.pcap -w new.pcapng", 0);
    let compared = "time_relative len md5_hash";
    assert_eq!(
        tshark(&station, "new.pcapng", compared),
        tshark(&station, "old.pcap", compared)
    );
    text(&station, "capture 1001 -w new.pcapng --count 4 -s 200", 0);
    assert_eq!(
        tshark(&station, "new.pcapng", "len cap_len"),
        ["100\t100", "100\t100", "100\t100", "1514\t200"]
    );
}

#[test]
fn hpr_lists_a_connection() {
    let frames = Vec::from_iter(exchange(1).iter().map(|packet| packet.frame(Carrier::Udp4)));
    let station = replaying(&frames, "[hpr]\nlocal = ['192.0.2.1']");
    let hpr = json(&station, "hpr -c standard", 0);
    assert_eq!(fields(&hpr, "node"), "NETA.ALPHA");
    let names = "local_nce local_tcid partner topic state sent_packets received_packets retransmitted_packets";
    assert_eq!(
        each(&hpr["connections"], names),
        ["D001 000000000A000001 NETB.BRAVO #INTER connected 6 5 1"]
    );
    station.set("hprRtpGlobeCtrState.0=notActive");
    assert_has(
        &text(&station, "hpr", 0),
        "000000000A000001  NETB.BRAVO  #INTER  connected     -         -       -",
    );
    assert_has(&text(&station, "hpr -c public", 2), "shows no HPR-MIB");
}

#[test]
fn the_rows_of_a_killed_capture_end_by_themselves_and_those_of_a_running_one_do_not() {
    let (station, _far, _wire) = cabled("packet_capture = true");
    let mut running = spawn(&station, "capture mon0 -w running.pcapng");
    lab::wait_until("the first buffer", || {
        station.column("bufferControlStatus") == ["valid"]
    });
    let own = station.walk("bufferControlStatus");
    let mut killed = spawn(&station, "capture mon0 -w killed.pcapng --protocol arp");
    lab::wait_until("the second buffer", || {
        station.column("bufferControlStatus") == ["valid"; 2]
    });

    killed.signal(Signal::SIGKILL);
    killed.wait();
    lab::wait_until("its rows to end", || {
        station.column("channelStatus").len() < 2
    });
    assert_eq!(station.walk("bufferControlStatus"), own);
    running.signal(Signal::SIGTERM);
    assert_eq!(running.wait().code(), Some(0));
    assert_no_rows(&station);
}

/// Replaces the station's file, and has the daemon read it.
fn replay_anew(station: &mut Station, contents: &[u8]) {
    std::fs::write(station.path("old.pcap"), contents).unwrap();
    station.start_daemon();
    station
        .row_at("1001")
        .wait_for("probeSourceState", "replayed");
}

#[test]
fn a_file_that_rmon_cannot_capture_is_an_error_and_not_an_empty_capture() {
    const LINK_TYPE_AT: usize = 20;
    const RAW_IP: u8 = 101;
    const IEEE_802_11: u8 = 105;
    let frame = &traffic()[0];
    let mut station = replaying(&[], "[rmon]\npacket_capture = true\nip_tables = true");
    station.write("kept.pcapng", "kept");
    for (link_type, reason) in [(RAW_IP, "Ethernet"), (IEEE_802_11, "IEEE802_11")] {
        let mut file = lab::pcap([(0, &frame[14..])]);
        file[LINK_TYPE_AT] = link_type;
        replay_anew(&mut station, &file);
        assert_has(
            &text(&station, "capture old.pcap -w kept.pcapng", 2),
            reason,
        );
        assert_eq!(std::fs::read(station.path("kept.pcapng")).unwrap(), b"kept");
    }
    assert_has(&text(&station, "top old.pcap", 2), "IEEE802_11");
}

#[test]
fn frames_that_cannot_be_timed_or_read_are_told() {
    const MONTH_IN_MICROS: u64 = 30 * 86_400 * 1_000_000;
    let frame = &traffic()[0][..];
    let mut station = replaying(&[], "[rmon]\npacket_capture = true");
    let later = MONTH_IN_MICROS;
    let records = [
        (0, frame),
        (1, &frame[..9]),
        (later, frame),
        (later + 1, frame),
    ];
    replay_anew(&mut station, &lab::pcap(records));
    let output = text(&station, "capture old.pcap -w new.pcapng", 0);
    assert_has(&output, "1 frame too short to read");
    assert_has(&output, "the last 2 frames came after the 24 days");
    assert_eq!(tshark(&station, "new.pcapng", "len").len(), 3);
}

#[test]
fn two_distant_readers_of_top_both_get_their_lists() {
    let mut station = new_station();
    let desk = crate::desk::Desk::new(&mut station, 100);
    station.write("config.toml", "[rmon]\nmonitor = 'lo'\nip_tables = true");
    let station = station.started();
    station
        .host
        .sh("for host in $(seq 120); do ping -qc 1 127.0.1.$host; done");
    let mut readers = Vec::new();
    for number in 0..2 {
        let requests = desk.requests();
        readers.push(desk.spawn(&station, "top lo --limit 100", &format!("{number}.log")));
        lab::wait_until("it to be under way", || desk.requests() >= requests + 2);
    }
    for reader in &mut readers {
        assert!(reader.wait().success(), "{}", reader.log());
        assert_has(&reader.log(), "127.0.1.");
    }
}
