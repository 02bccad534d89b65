//! Protocols, hosts and conversations, against tshark.

use std::net::UdpSocket;
use std::path::Path;

use etherparse::{VlanId, ip_number};

use super::oracle::Served;
use super::*;

const ETHERNET_LEN: usize = 14;

/// Seeded frames of both families, tagged or not, among a few hosts and ports.
fn mixed_traffic() -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(4502);
    let ports = [22, 53, 443, 8080, 9, 40_000, 51_820];
    let mut frames = Vec::new();
    for _ in 0..400 {
        let [from, to] = [0; 2].map(|_| random.u8(1..6));
        let [source_port, destination_port] = [0; 2].map(|_| ports[random.usize(..ports.len())]);
        let to_mac = if to == 5 {
            [1, 0, 0x5e, 0, 0, 5]
        } else {
            mac(2)
        };
        let ethernet = PacketBuilder::ethernet2(mac(1), to_mac);
        let v6 =
            |host: u8| std::net::Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, host.into()).octets();
        let vlan = VlanId::try_new(7).unwrap();
        let ip = match random.u8(..4) {
            0 => ethernet.ipv4([10, 0, 0, from], [10, 0, 0, to], 64),
            1 => ethernet
                .double_vlan(vlan, vlan)
                .ipv4([10, 0, 0, from], [10, 0, 0, to], 64),
            2 => ethernet.ipv6(v6(from), v6(to), 64),
            _ => ethernet.single_vlan(vlan).ipv6(v6(from), v6(to), 64),
        };
        let payload = vec![0; random.usize(..1400)];
        let mut frame = Vec::new();
        match random.u8(..6) {
            0 | 1 => ip
                .udp(source_port, destination_port)
                .write(&mut frame, &payload),
            2 | 3 => ip
                .tcp(source_port, destination_port, 0, 1024)
                .write(&mut frame, &payload),
            4 => ip.icmpv4_echo_request(1, 1).write(&mut frame, &payload),
            _ => ip.write(&mut frame, ip_number::ENCAP_SEC, &payload),
        }
        .unwrap();
        frames.push(frame);
    }
    frames
}

/// Fragments, ARP, an unknown EtherType, and headers that are cut short or malformed.
fn odd_frames() -> Vec<Vec<u8>> {
    let long = lab::hpr::Nlp::from_a(1).data(0, 3000);
    let mut frames = long.fragments(lab::hpr::Carrier::Udp4, 1480);
    frames.extend(long.fragments(lab::hpr::Carrier::Udp6, 1232));
    let dns = udp("10.0.0.8", "10.0.0.9", 53, 100);
    frames.extend(
        [ETHERNET_LEN + 10, ETHERNET_LEN + 21, ETHERNET_LEN + 24]
            .map(|length| dns[..length].to_vec()),
    );
    let with = |at: usize, octets: &[u8]| {
        let mut frame = dns.clone();
        frame[at..at + octets.len()].copy_from_slice(octets);
        frame
    };
    // A header length of 8, a total length of 4, ARP, and an EtherType for experiments.
    frames.extend([
        with(14, &[0x42]),
        with(16, &[0, 4]),
        with(12, &[8, 6]),
        with(12, &[0x88, 0xb5]),
    ]);
    frames
}

#[test]
fn a_file_and_a_live_link_give_tsharks_counts_and_a_walk_gives_each_row_once() {
    let frames = [mixed_traffic(), odd_frames()].concat();
    let station = replaying_frames(&frames);
    let expected = oracle::read(&station.path("frames.pcap"), false);
    Served::walk(&station).assert_has(FILE, &expected, "the file");

    let probe = monitoring();
    for frame in &frames {
        probe.wire.send(frame);
    }
    let all_frames = probe.station.row_at(&format!("{}.1000", probe.if_index));
    all_frames.wait_for("protocolDistStatsPkts", &frames.len().to_string());
    Served::walk(&probe.station).assert_has(probe.if_index, &expected, "the link");
}

#[test]
fn files_of_links_without_ethernet_headers_give_tsharks_counts() {
    let packets = mixed_traffic()
        .into_iter()
        .filter(|frame| [0x08, 0x86].contains(&frame[12]));
    let packets = Vec::from_iter(packets.take(60));
    let cooked: fn(&[u8]) -> Vec<u8> =
        |frame| [&[0, 0, 0, 1, 0, 6], &frame[6..12], &[0, 0], &frame[12..]].concat();
    let raw: fn(&[u8]) -> Vec<u8> = |frame| frame[ETHERNET_LEN..].to_vec();
    let station = Station::new(DAEMON);
    for (name, link_type, convert) in [("cooked", 113, cooked), ("raw", 101, raw)] {
        let converted = Vec::from_iter(packets.iter().map(|frame| convert(frame)));
        let mut contents = lab::pcap(converted.iter().map(|packet| (0, &packet[..])));
        contents[20] = link_type;
        std::fs::write(station.path(name), contents).unwrap();
    }
    let station = replayed(station, &["cooked", "raw"]);
    let served = Served::walk(&station);
    for (row, name) in (FILE..).zip(["cooked", "raw"]) {
        served.assert_has(row, &oracle::read(&station.path(name), false), name);
    }
    assert_eq!(station.walk("nlHostOutMacNonUnicastPkts"), []);
}

#[test]
fn the_loopback_counts_each_packet_once_and_without_a_link_header() {
    let station = Station::new(DAEMON);
    station.write("config.toml", "[rmon]\nmonitor = ['lo']\nip_tables = true");
    let station = station.started();
    let if_index = station.host.if_index("lo");
    station
        .row_at(&if_index.to_string())
        .wait_for("probeSourceState", "capturing");
    station.host.enter(|| {
        let receiver = UdpSocket::bind("127.0.0.8:0").unwrap();
        let sender = UdpSocket::bind("127.0.0.7:0").unwrap();
        for _ in 0..5 {
            sender
                .send_to(&[0; 100], receiver.local_addr().unwrap())
                .unwrap();
        }
    });
    let conversation = format!("{if_index}.0.{}", index_of(&["127.0.0.7", "127.0.0.8"]));
    station
        .row_at(&conversation)
        .wait_for("nlMatrixSDPkts nlMatrixSDOctets", "5 640");
}

#[test]
fn public_captures_give_tsharks_counts() {
    let mut paths = Vec::new();
    for folder in ["captures", "field-captures"] {
        let folder = Path::new(lab::MIBS).join("../../shared").join(folder);
        let Ok(files) = std::fs::read_dir(&folder) else {
            return eprintln!("{} does not exist, so it cannot be read", folder.display());
        };
        paths.extend(files.map(|file| file.unwrap().path().display().to_string()));
    }
    let paths = Vec::from_iter(paths.iter().map(String::as_str));
    let station = replayed(Station::new(DAEMON), &paths);
    let served = Served::walk(&station);
    for (row, path) in (FILE..).zip(paths) {
        if path.ends_with("offload-vxlan.pcap") {
            // The oracle cannot divide a frame inside its tunnel. These are five full segments.
            let vxlan = station.row_at(&format!("{row}.204789"));
            assert_eq!(
                vxlan.get("protocolDistStatsPkts protocolDistStatsOctets"),
                "5 7590"
            );
            continue;
        }
        served.assert_has(
            row,
            &oracle::read(Path::new(path), path.contains("fcs")),
            path,
        );
    }
}

#[test]
fn a_flood_of_addresses_stays_bounded_and_leaves_the_heavy_talkers() {
    let mut frames = vec![udp("10.0.0.1", "10.0.0.2", 443, 1000); 3];
    let mut spoofed = udp("11.0.0.0", "10.0.0.3", 53, 64);
    for number in 0..100_000_u32 {
        spoofed[27..30].copy_from_slice(&number.to_be_bytes()[1..]);
        frames.push(spoofed.clone());
    }
    let station = replaying_frames(&frames);
    let row = station.row_at(&FILE.to_string());
    assert_eq!(
        row.get("hlHostControlNlInserts hlMatrixControlNlInserts"),
        "100003 200002"
    );
    assert!(row.number("hlHostControlNlDeletes") >= 100_003 - 65_535);
    assert!(row.number("probeTopActivePairs") <= 65_535);
    assert_eq!(
        row.below("probeTopHostAddress")[..3],
        ["10.0.0.3", "10.0.0.1", "10.0.0.2"]
    );
    assert_eq!(row.below("probeTopHostReceivedFrames")[0], "100000");
    assert_eq!(row.below("probeTopPairOctets")[..2], ["3000", "64"]);
}

#[test]
fn an_alarm_on_a_32_bit_counter_does_not_take_its_wrap_for_a_fall() {
    const MEGABYTES: usize = 4400;
    let station = Station::new(DAEMON);
    let alarm = "[[alarm]]\nvariable = 'protocolDistStatsOctets.1.1001'\n\
                 every = 1\ndelta = true\nfalling = -1";
    let station = replaying(
        station,
        &format!("monitor = 'lo'\nip_tables = true\n{alarm}"),
        &[],
    );
    let alarm = station.row_at("65535");
    let wait_for_sample = || {
        let is_sample = |value: &String| value.parse::<i64>().is_ok();
        lab::wait_for_value("a sample", || alarm.get("alarmValue"), is_sample);
    };
    wait_for_sample();
    station.host.enter(|| {
        let socket = std::net::UdpSocket::bind("127.0.0.1:9").unwrap();
        for _ in 0..MEGABYTES * 20 {
            socket.send_to(&[0; 50_000], "127.0.0.1:9").unwrap();
        }
    });
    let count = station.row_at("1.1001");
    count.wait_for("protocolDistStatsHighCapacityOverflowOctets", "1");
    let is_quiet = |value: &String| value.parse::<i64>().is_ok_and(|change| change < 1_000_000);
    lab::wait_for_value("a quiet interval", || alarm.get("alarmValue"), is_quiet);
    assert_eq!(station.column("logDescription"), [""; 0]);
}
