//! Frames in files that are longer than the MTU: which are divided, and what is told of it.

use super::files::{replaying, started_with};
use super::*;

const IPV4: u16 = 0x0800;
const MPLS: u16 = 0x8847;
const COUNTS: &str = "etherStatsPkts etherStatsOctets hostControlTableSize";

fn hundred(frame: Vec<u8>) -> Vec<u8> {
    pcap_of(&vec![frame; 100])
}

/// An IPv4 header before `payload`.
fn inside(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    etherparse::PacketBuilder::ipv4([10, 0, 2, 1], [10, 0, 2, 2], 64)
        .write(&mut packet, protocol.into(), payload)
        .unwrap();
    packet
}

#[test]
fn a_frame_whose_ip_packet_fits_is_not_divided() {
    let full = carrying(IPV4, &tcp_packet(1500));
    let labels = [0, 1, 0, 64, 0, 2, 1, 64];
    let station = Station::new(DAEMON);
    for (name, frame) in [
        ("trailer", [&full[..], &[7; 16]].concat()),
        ("fcs", [&full[..], &[7; 4]].concat()),
        (
            "mpls",
            carrying(MPLS, &[&labels[..], &tcp_packet(1500)].concat()),
        ),
    ] {
        std::fs::write(station.path(name), hundred(frame)).unwrap();
    }
    let directory = station.path("").display().to_string();
    station
        .host
        .sh(&format!("cd {directory}; editcap -s 96 fcs cut"));
    let station = started_with(station, &["trailer", "cut", "mpls"]);
    assert_eq!(station.row_at("1001").get(COUNTS), "100 153400 2");
    assert_eq!(station.row_at("1002").get(COUNTS), "100 152200 2");
    assert_eq!(station.row_at("1003").get(COUNTS), "100 152600 2");
    let note = "100 frames made oversize by a trailer";
    assert_eq!(station.column("probeSourceNotes"), [note, note, ""]);
}

#[test]
fn jumbo_frames_are_told_with_the_key_that_makes_them_right() {
    let files = [
        ("tcp", hundred(carrying(IPV4, &tcp_packet(9000)))),
        ("other", hundred(frame(mac(1), mac(2), 9014))),
    ];
    let mut station = replaying(&files);
    let advice = "for jumbo frames, raise mtu in [[replay]]";
    let notes = [
        format!("100 frames above the MTU divided by a guess; {advice}"),
        format!("100 frames above the MTU counted as bad; {advice}"),
    ];
    assert_eq!(station.column("probeSourceNotes"), notes);

    station = configured(
        station,
        "[[replay]]\npath = 'tcp'\nif_index = 1001\nmtu = 9000\n\
         [[replay]]\npath = 'other'\nif_index = 1002\nmtu = 9000",
    );
    for index in ["1001", "1002"] {
        let row = station.row_at(index);
        row.wait_for("probeSourceState", "replayed");
        assert_eq!(row.get(COUNTS), "100 901800 2");
        assert_eq!(row.get("probeSourceNotes"), "");
    }
}

#[test]
fn in_a_tunnel_it_is_the_inner_packet_that_is_divided() {
    // Five segments that each fill 1500 octets with the tunnel's headers.
    let inner = |overhead: usize| tcp_packet(40 + 5 * (1460 - overhead));
    let in_udp = |port: u16, header: &[u8], frame: &[u8]| {
        let length = (8 + header.len() + frame.len()) as u16;
        let udp = [9, port, length, 0].map(u16::to_be_bytes);
        inside(17, &[udp.as_flattened(), header, frame].concat())
    };
    let bridged = carrying(IPV4, &inner(50));
    let tunnels = [
        ("vxlan", in_udp(4789, &[8, 0, 0, 0, 0, 0, 1, 0], &bridged)),
        (
            "geneve",
            in_udp(6081, &[0, 0, 0x65, 0x58, 0, 0, 1, 0], &bridged),
        ),
        (
            "gre",
            inside(47, &[&[0x20, 0, 8, 0, 0, 0, 0, 1], &inner(28)[..]].concat()),
        ),
        ("ipip", inside(4, &inner(20))),
    ];
    let files = tunnels.map(|(name, packet)| (name, pcap_of(&[carrying(IPV4, &packet)])));
    let station = replaying(&files);
    assert_eq!(station.column("etherStatsPkts1024to1518Octets"), ["5"; 4]);
    assert_eq!(station.column("etherStatsOctets"), ["7590"; 4]);
    assert_eq!(station.column("probeSourceGuessedSegments"), ["1"; 4]);
}
