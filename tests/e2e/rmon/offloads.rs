//! Super-frames count as the segments that they stand for.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};

use nix::sys::socket::{setsockopt, sockopt};

use super::*;

/// With addresses, and no ARP.
fn probe(config: &str) -> Probe {
    let probe = Probe::new(&format!("monitor = ['mon0']\n{config}"));
    probe.add_addresses();
    probe
}

fn send_ten_segments(probe: &Probe) {
    let _receiver = probe
        .far
        .enter(|| UdpSocket::bind("10.0.1.2:7000").unwrap());
    let sender = probe
        .station
        .host
        .enter(|| UdpSocket::bind("10.0.1.1:0").unwrap());
    setsockopt(&sender, sockopt::UdpGsoSegment, &1000).unwrap();
    sender
        .send_to(
            &Vec::from_iter((0..10).flat_map(|segment| [segment; 1000])),
            "10.0.1.2:7000",
        )
        .unwrap();
}

#[test]
fn one_segmented_udp_send_counts_alike_with_offloads_on_and_off() {
    for offload in ["on", "off"] {
        let probe = probe("");
        probe
            .station
            .host
            .sh(&format!("ethtool -K mon0 tx-udp-segmentation {offload}"));
        send_ten_segments(&probe);
        let columns =
            "etherStatsPkts etherStatsOctets etherStatsPkts1024to1518Octets etherStatsOversizePkts";
        probe.monitor_row().wait_for(columns, "10 10460 10 0");
    }
}

#[test]
fn a_buffer_holds_the_segments_with_headers_of_their_own() {
    let probe = probe("packet_capture = true");
    let buffer = channels::capture_all(
        &probe,
        "bufferControlCaptureSliceSize=0 bufferControlDownloadSliceSize=2000",
    );
    send_ten_segments(&probe);
    buffer.wait_for("bufferControlCapturedPackets", "10");
    for (segment, data) in (0..).zip(buffer.below("captureBufferPacketData")) {
        let frame: Vec<u8> = data
            .split_whitespace()
            .map(|octet| u8::from_str_radix(octet, 16).unwrap())
            .collect();
        let packet = etherparse::PacketHeaders::from_ethernet_slice(&frame).unwrap();
        let (ip, _) = packet.net.as_ref().unwrap().ipv4_ref().unwrap();
        assert_eq!(
            (ip.header_checksum, packet.payload.slice()),
            (ip.calc_header_checksum(), &[segment; 1000][..])
        );
    }
}

/// The sender's own count of segments is the witness. The MSS is not the one that the MTU suggests.
#[test]
fn a_tcp_transfer_has_as_many_frames_as_the_kernel_sent_segments() {
    let probe = probe("");
    let host = &probe.station.host;
    host.sh("ip route add 10.0.1.2 dev mon0 mtu 1000");
    // Now and then TCP joins a segment and a short tail. That fits the link's MTU, so it is one frame.
    host.firewall(
        "postrouting",
        "meta length 1001-1500 counter; meta length 1006-1500 counter",
    );
    let listener = probe
        .far
        .enter(|| TcpListener::bind("10.0.1.2:7000").unwrap());
    let mut sender = host.enter(|| TcpStream::connect("10.0.1.2:7000").unwrap());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            listener
                .accept()
                .unwrap()
                .0
                .read_to_end(&mut Vec::new())
                .unwrap()
        });
        sender.write_all(&vec![0; 3_000_000]).unwrap();
        drop(sender);
    });
    let row = probe
        .station
        .row_at(&format!("{}.6.2.0.0.0.0.1", probe.if_index));
    // The host has no row until the ring hands over its first frames.
    row.wait_for_at_least("hostOutPkts", 1);
    lab::wait_until("the counts to agree", || {
        let sent = host.sh("nstat -asz TcpOutSegs TcpRetransSegs");
        let sent: u64 = sent
            .lines()
            .filter_map(|line| line.split_whitespace().nth(1)?.parse::<u64>().ok())
            .sum();
        let joined = counted_by_rule(host, 0);
        sent > 3000 && row.number("hostOutPkts") + joined == sent
    });
    let joined_from_1024_octets = counted_by_rule(host, 1);
    assert_eq!(
        probe.monitor_row().get(
            "etherStatsPkts1024to1518Octets etherStatsOversizePkts probeSourceGuessedSegments"
        ),
        format!("{joined_from_1024_octets} 0 0")
    );
}

fn counted_by_rule(host: &lab::Host, rule: usize) -> u64 {
    let rules = host.sh("nft list table inet lab");
    let counter = rules.split("counter packets ").nth(rule + 1).unwrap();
    counter.split(' ').next().unwrap().parse().unwrap()
}
