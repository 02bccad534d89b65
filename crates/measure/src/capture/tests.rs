//! The packets of every link type, against what etherparse has built.

use etherparse::PacketBuilder;

use super::*;

const SOURCE_V6: u128 = 0xfd00 << 112 | 1;
const DESTINATION_V6: u128 = 0xfd00 << 112 | 2;
const PORTS: Ports = Ports {
    source: 5000,
    destination: 53,
};

fn udp_v4(payload_len: usize) -> Vec<u8> {
    let mut packet = Vec::new();
    PacketBuilder::ipv4([10, 0, 0, 1], [10, 0, 0, 2], 64)
        .udp(PORTS.source, PORTS.destination)
        .write(&mut packet, &vec![0; payload_len])
        .unwrap();
    packet
}

/// `payload` begins with a header of the kind `next`.
fn ipv6(next: u8, payload: &[u8]) -> Vec<u8> {
    let [high, low] = (payload.len() as u16).to_be_bytes();
    let start = [0x60, 0, 0, 0, high, low, next, 64];
    let addresses = [SOURCE_V6, DESTINATION_V6].map(u128::to_be_bytes);
    [&start[..], addresses.as_flattened(), payload].concat()
}

fn packets(link_type: LinkType, data: &[u8]) -> Vec<Packet> {
    let mut batcher = Batcher::new(1500);
    batcher.parses_packets = true;
    let captured = Captured {
        at: 0,
        data,
        length: data.len(),
        is_as_sent: false,
    };
    batcher.push_from(link_type, captured);
    let mut packets = Vec::new();
    batcher.flush(0, |batch| {
        assert_eq!(batch.frames.is_empty(), link_type != LinkType::Ethernet);
        packets = batch.packets.to_vec();
    });
    packets
}

fn cooked(hardware: u16) -> Vec<u8> {
    [&[0, 0][..], &hardware.to_be_bytes(), &[0; 10], &[8, 0]].concat()
}

#[test]
fn every_link_leads_to_the_same_packet() {
    let ethernet = |rest: &[u8]| [&[2; 12], rest].concat();
    let links = [
        (LinkType::Ethernet, ethernet(&[8, 0])),
        (
            LinkType::Ethernet,
            ethernet(&[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0]),
        ),
        (
            LinkType::Ethernet,
            ethernet(&[0x88, 0x47, 0, 1, 0, 9, 0, 2, 1, 9]),
        ),
        (
            LinkType::Ethernet,
            ethernet(&[0x88, 0x64, 0x11, 0, 0, 1, 0, 102, 0, 0x21]),
        ),
        (
            LinkType::Ethernet,
            ethernet(&[0, 108, 0xaa, 0xaa, 3, 0, 0, 0, 8, 0]),
        ),
        (LinkType::Cooked, cooked(libc::ARPHRD_ETHER)),
        (LinkType::CookedV2, [&[8, 0][..], &[0; 18]].concat()),
        (LinkType::RawIp, Vec::new()),
        (LinkType::BsdLoopback, vec![2, 0, 0, 0]),
        (LinkType::BsdLoopback, vec![0, 0, 0, 2]),
        (LinkType::BsdLoopback, vec![0x0f, 0, 8, 0]),
        (LinkType::LinuxLoopback, ethernet(&[8, 0])),
        (LinkType::Ppp, vec![0xff, 3, 0, 0x21]),
        (LinkType::Ppp, vec![0x21]),
        (LinkType::CiscoHdlc, vec![0x0f, 0, 8, 0]),
    ];
    for (link_type, header) in links {
        let is_ethernet = link_type == LinkType::Ethernet;
        let frame = [header, udp_v4(72)].concat();
        let expected = Packet {
            at: 0,
            length: if is_ethernet {
                frame.len() as u32 + 4
            } else {
                100
            },
            is_good: true,
            is_to_group: is_ethernet.then_some(false),
            ether_type: Packet::IPV4,
            has_addresses: true,
            source: 0x0a00_0001,
            destination: 0x0a00_0002,
            protocol: Some(Ip::UDP),
            ports: Some(PORTS),
        };
        assert_eq!(packets(link_type, &frame), [expected], "{frame:02x?}");
    }
}

#[test]
fn only_the_first_fragment_has_ports() {
    let udp = &udp_v4(8)[20..];
    for (offset, ports) in [(0, Some(PORTS)), (1, None)] {
        let mut v4 = udp_v4(8);
        v4[6..8].copy_from_slice(&[0x20, offset]);
        let hop_by_hop = [44, 0, 1, 4, 0, 0, 0, 0];
        let fragment = [Ip::UDP, 0, 0, offset << 3 | 1, 0, 0, 0, 7];
        let v6 = ipv6(0, &[&hop_by_hop, &fragment, udp].concat());
        for packet in [v4, v6] {
            let found = packets(LinkType::RawIp, &packet)[0];
            assert_eq!((found.protocol, found.ports), (Some(Ip::UDP), ports));
        }
    }
}

#[test]
fn a_packet_that_is_cut_off_has_the_layers_before_the_cut() {
    let whole = ipv6(Ip::UDP, &udp_v4(8)[20..]);
    for length in 1..whole.len() {
        let found = packets(LinkType::RawIp, &whole[..length])[0];
        assert_eq!(found.ether_type, Packet::IPV6);
        assert_eq!(found.has_addresses, length >= 40);
        assert_eq!(found.ports, (length >= 44).then_some(PORTS));
    }
}

#[test]
fn a_long_packet_is_divided_unless_it_was_on_a_loopback() {
    let lengths = |hardware| {
        let frame = [cooked(hardware), udp_v4(3000)].concat();
        let packets = packets(LinkType::Cooked, &frame);
        Vec::from_iter(packets.iter().map(|packet| packet.length))
    };
    assert_eq!(lengths(libc::ARPHRD_ETHER), [1500, 1500, 84]);
    assert_eq!(lengths(libc::ARPHRD_LOOPBACK), [3028]);
}

#[test]
fn ethernet_over_mpls_makes_no_ip_host_whatever_its_address_begins_with() {
    for first_octet in [0x45, 0x6c] {
        let labelled = [&[2; 12][..], &[0x88, 0x47, 0, 2, 1, 9]].concat();
        let inner = [&[first_octet; 12][..], &[8, 0]].concat();
        let frame = [labelled, inner, udp_v4(100)].concat();
        assert!(!packets(LinkType::Ethernet, &frame)[0].has_addresses);
    }
}
