//! The forms that capture files come in.

use super::files::{replaying, started_with};
use super::pcapng::{self, ETHERNET, interface, option, packet, section};
use super::*;

const FILE_HEADER_LEN: usize = 24;
const RECORD_HEADER_LEN: usize = 16;
const LINK_TYPE_AT: usize = 20;

fn big_endian(little: &[u8]) -> Vec<u8> {
    let mut file = little.to_vec();
    for field in [0..4, 4..6, 6..8, 16..20, 20..24] {
        file[field].reverse();
    }
    let mut at = FILE_HEADER_LEN;
    while at < file.len() {
        for field in file[at..at + RECORD_HEADER_LEN].chunks_mut(4) {
            field.reverse();
        }
        let captured_len = u32::from_be_bytes(file[at + 8..at + 12].try_into().unwrap());
        at += RECORD_HEADER_LEN + captured_len as usize;
    }
    file
}

fn with_fcs(frame: &[u8]) -> Vec<u8> {
    let mut padded = frame.to_vec();
    padded.resize(frame.len().max(60), 0);
    padded.extend(crc32fast::hash(&padded).to_le_bytes());
    padded
}

/// With options that a strict reader refuses, a block of 3 MB, and frames without a time.
fn odd_pcapng(frames: &[Vec<u8>]) -> Vec<u8> {
    let latin_1_description = option(3, b"Z\xfcrich");
    let short_mac_address = option(6, &[1]);
    let picoseconds = option(9, &[12]);
    let options = [latin_1_description, short_mac_address, picoseconds].concat();
    let key_log = [
        &b"KSLT"[..],
        &3_000_000_u32.to_le_bytes(),
        &vec![b'#'; 3_000_000],
    ]
    .concat();
    let mut blocks = vec![
        section(),
        interface(ETHERNET, &options),
        pcapng::block(pcapng::SECRETS, &key_log),
    ];
    let (timed, simple) = frames.split_at(frames.len() / 2);
    let comment = option(1, b"\xff\xfe");
    blocks.extend(timed.iter().map(|frame| packet(7, frame, &comment)));
    blocks.extend(simple.iter().map(|frame| pcapng::simple_packet(frame)));
    blocks.concat()
}

#[test]
fn every_form_of_a_file_gives_the_same_counts() {
    let station = Station::new(DAEMON);
    let frames = mixed_traffic(300);
    let altered = |alter: fn(&[u8]) -> Vec<u8>| {
        pcap_of(&Vec::from_iter(frames.iter().map(|frame| alter(frame))))
    };
    let plain = pcap_of(&frames);
    let mut declared = altered(|frame| [frame, &[0; 4]].concat());
    // The flag for an FCS, and its length.
    declared[LINK_TYPE_AT + 3] = 0x24;
    let mut cooked = pcap_of(&frames[..7]);
    cooked[LINK_TYPE_AT] = 113;
    for (name, contents) in [
        ("big", big_endian(&plain)),
        ("cut", [&plain[..], &plain[24..50]].concat()),
        ("plain", plain),
        ("evident", altered(with_fcs)),
        ("declared", declared),
        ("cooked", cooked),
        ("odd", odd_pcapng(&frames)),
    ] {
        std::fs::write(station.path(name), contents).unwrap();
    }
    station.host.sh(&format!(
        "cd {}
         editcap -F pcapng plain ng
         editcap -F nsecpcap plain nano
         editcap -F modpcap plain modified
         editcap -F pcap -s 20 plain short
         mergecap -F pcapng -w mixed plain cooked
         cat ng ng | head -c $(($(wc -c <ng) + 30)) >cut-ng
         for tool in gzip zstd lz4; do
             (head -c 9999 ng | $tool; tail -c +10000 ng | $tool) >$tool
         done
         (cat plain; head -c 999999 /dev/zero | tr '\\0' '\\377') | zstd | head -c -6 >cut-zstd",
        station.path("").display()
    ));
    let names = "mixed cut cut-ng cut-zstd plain big evident declared ng nano modified short odd \
                 gzip zstd lz4";
    let names: Vec<&str> = names.split_whitespace().collect();
    let expected = oracle::read(&station.path("odd"), false);
    let station = started_with(station, &names);
    assert_eq!(expected.len(), 300);
    oracle::assert_tables(&station, 1005, &expected);
    for column in [
        "etherStatsOctets",
        "etherStatsPkts64Octets",
        "etherStatsOversizePkts",
        "hostOutOctets",
        "hostOutErrors",
    ] {
        let of_plain = values_of(&station, column, 1005);
        for (if_index, name) in (1001..).zip(&names) {
            assert_eq!(
                values_of(&station, column, if_index),
                of_plain,
                "{column} of {name}"
            );
        }
    }

    let problems = station.column("probeSourceProblem");
    assert_eq!(
        problems[0],
        "skipped 7 frames of link type LINUX_SLL, which is not Ethernet"
    );
    assert_eq!(station.get("etherStatsDroppedFrames.1001"), "7");
    let cut_short = "the file is cut short after 300 frames, which were counted";
    assert_eq!(problems[1..3], [cut_short; 2]);
    assert!(problems[3].ends_with("after 300 frames, which were counted"));
    assert_eq!(problems[4..].concat(), "");
    assert!(
        station
            .daemon()
            .log()
            .contains("cut: the file is cut short")
    );
}

fn values_of(station: &Station, column: &str, if_index: u32) -> Vec<String> {
    station.column(&format!("{column}.{if_index}"))
}

#[test]
fn any_resolution_of_timestamps_gives_the_same_history() {
    let one = frame(mac(1), mac(2), 60);
    let file = |resolution: u8, ticks_per_second: u64| {
        let mut file = [section(), interface(ETHERNET, &option(9, &[resolution]))].concat();
        for second in [0, 29, 30, 95] {
            file.extend(packet(second * ticks_per_second, &one, &[]));
        }
        file
    };
    let station = replaying(&[
        ("seconds", file(0, 1)),
        ("picoseconds", file(12, 1_000_000_000_000)),
        ("binary", file(0x80 + 40, 1 << 40)),
    ]);
    for history in ["2001", "2003", "2005"] {
        let packets = station.row_at(history).below("etherHistoryPkts");
        assert_eq!(packets, ["2", "1", "0", "1"]);
    }
}

#[test]
fn drops_that_a_file_records_are_drop_events() {
    let one = frame(mac(1), mac(2), 60);
    let count = |code, drops: u64| option(code, &drops.to_le_bytes());
    let file = [
        section(),
        interface(ETHERNET, &[]),
        packet(0, &one, &count(4, 0)),
        packet(40_000_000, &one, &count(4, 5)),
        packet(70_000_000, &one, &[]),
        // Those five, and four more.
        pcapng::statistics(&[count(5, 7), count(7, 2)].concat()),
    ];
    let station = replaying(&[("lossy", file.concat())]);
    let counts = "etherStatsPkts etherStatsDropEvents probeSourceDrops";
    assert_eq!(station.row_at("1001").get(counts), "3 2 9");
    let by_sample = station.row_at("2001").below("etherHistoryDropEvents");
    assert_eq!(by_sample, ["0", "1", "1"]);
}

#[test]
fn a_file_without_ethernet_frames_has_no_ethernet_counters() {
    let of_link = |link_type: u8, header: &[u8]| {
        let mut file = pcap_of(&vec![[header, &tcp_packet(100)].concat(); 3]);
        file[LINK_TYPE_AT] = link_type;
        file
    };
    let station = replaying(&[
        ("raw", of_link(101, &[])),
        ("loopback", of_link(0, &[2, 0, 0, 0])),
        ("wireless", of_link(105, &[])),
        ("empty", pcap_of(&[])),
    ]);
    let columns = "etherStatsPkts etherStatsStatus probeSourceFrames probeSourceHasEthernet";
    let found = ["1001", "1002", "1003", "1004"].map(|index| station.row_at(index).get(columns));
    let expected = [
        "absent valid 3 false",
        "absent valid 3 false",
        "absent valid 0 absent",
        "0 valid 0 true",
    ];
    assert_eq!(found, expected);
    assert_eq!(station.column("etherHistoryPkts").len(), 0);
    assert!(station.get("probeSourceNotes.1001").contains("ip_tables"));
    assert!(
        station
            .get("probeSourceProblem.1003")
            .contains("IEEE802_11")
    );
}

#[test]
fn a_file_of_another_format_is_named_with_the_command_that_converts_it() {
    let station = Station::new(DAEMON);
    let frames = [frame(mac(1), mac(2), 60)];
    std::fs::write(station.path("plain"), pcap_of(&frames)).unwrap();
    let directory = station.path("").display().to_string();
    for (format, name) in [("snoop", "snoop"), ("netmon2", "NetMon")] {
        station
            .host
            .sh(&format!("cd {directory}; editcap -F {format} plain other"));
        station.write("config.toml", "[[replay]]\npath = 'other'\nif_index = 1001");
        let mut check = station.host.command(DAEMON);
        check
            .arg("--check")
            .arg("--config")
            .arg(station.path("config.toml"));
        let output = check.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success());
        assert!(message.contains(&format!("{name} format")), "{message}");

        let command = message.split('`').find(|part| part.starts_with("editcap"));
        let command = command.unwrap().replace("FILE", "other");
        station
            .host
            .sh(&format!("cd {directory}; {command}; mv NEW.pcapng other"));
        assert!(check.output().unwrap().status.success());
    }
}

#[test]
fn a_record_that_claims_gigabytes_ends_the_file_there() {
    let one = frame(mac(1), mac(2), 60);
    let huge = 0xf000_0000_u32.to_le_bytes();
    let classic = [
        &pcap_of(std::slice::from_ref(&one))[..],
        &[0; 8],
        &huge,
        &huge,
    ]
    .concat();
    let start = [section(), interface(ETHERNET, &[]), packet(0, &one, &[])].concat();
    let station = replaying(&[
        ("classic", classic),
        ("packet", [&start[..], &6_u32.to_le_bytes(), &huge].concat()),
        (
            "secrets",
            [&start[..], &pcapng::SECRETS.to_le_bytes(), &huge].concat(),
        ),
    ]);
    assert_eq!(station.column("etherStatsPkts"), ["1"; 3]);
    let problems = station.column("probeSourceProblem");
    assert!(problems[0].contains("a frame claims 4026531840 octets"));
    assert!(problems[1].contains("a block claims 4026531840 octets"));
    assert!(problems[2].contains("cut short"));
}

#[test]
fn a_file_that_expands_without_end_takes_little_memory_and_can_be_stopped() {
    let station = Station::new(DAEMON);
    let half_a_terabyte = pcapng::expanding(2000, &frame(mac(1), mac(2), 60));
    std::fs::write(station.path("endless"), half_a_terabyte).unwrap();
    station.write(
        "config.toml",
        "[[replay]]\npath = 'endless'\nif_index = 1001",
    );
    let station = station.started();
    let process = format!("/proc/{}", station.daemon().id());
    // A row that joins after the reading has begun waits for its end, so no row's count is sure to
    // move. Two seconds of CPU expand far more than the memory that is allowed below.
    let cpu_ticks = || {
        let script = format!("awk '{{ print $14 + $15 }}' {process}/stat");
        station.host.sh(&script).trim().parse().unwrap()
    };
    lab::wait_for_value("two seconds of work", cpu_ticks, |ticks: &u64| {
        *ticks >= 200
    });
    assert_eq!(station.get("probeSourceState.1001"), "replaying");
    let peak = station
        .host
        .sh(&format!("awk '/VmHWM/ {{ print $2 }}' {process}/status"));
    let peak_kibibytes: u64 = peak.trim().parse().unwrap();
    assert!(peak_kibibytes < 100 << 10, "{peak_kibibytes} KiB");

    station.write("config.toml", "");
    station.daemon().signal(lab::Signal::SIGHUP);
    lab::wait_until("the replay's thread to end", || {
        let names = station
            .host
            .sh(&format!("cat {process}/task/*/comm || true"));
        !names.contains("replay")
    });
}
