//! Builds the probes that go out through shared sockets.

use std::net::IpAddr;

use super::{CHECKSUM_LEN, source_port};
use crate::model::flow::NUMBERED_PORTS;
use crate::model::icmp::write_echo_header;
use crate::model::packet::protocol::{TCP, UDP};
use crate::model::packet::{
    ICMP_HEADER_LEN, IPV4_HEADER_LEN, UDP_HEADER_LEN, append_data, checksum, put,
};
use crate::probe::network::{Carrier, Key, Probe, UdpTag};
use crate::probe::plan::Method;

const UDP_CHECKSUM_AT: usize = 6;
const TCP_CHECKSUM_AT: usize = 16;

#[derive(Clone, Copy)]
struct Ports {
    source: u16,
    destination: u16,
}

/// Appends the probe from its transport header on. One whose tag is in the IPv4 header has that
/// header too.
pub(crate) fn append_probe(packet: &mut Vec<u8>, key: Key, probe: &Probe<'_>) {
    let ports = |destination| Ports {
        source: source_port(probe),
        destination,
    };
    match (probe.method, key.carrier) {
        (Method::UdpFlow { port, .. }, Carrier::Udp(UdpTag::Identification)) => {
            append_ipv4_and_udp(packet, key.tag as u16, ports(port), probe);
        }
        (Method::UdpFlow { port, .. }, _) => {
            append_udp_with_checksum(packet, key.tag as u16, ports(port), probe);
        }
        (Method::TcpFlow { port, .. }, _) => {
            append_syn(packet, key.tag, ports(port), probe);
        }
        _ => append_echo(packet, key.tag, probe),
    }
}

fn append_echo(packet: &mut Vec<u8>, tag: u32, probe: &Probe<'_>) {
    let identifier = (tag >> 16) as u16;
    let sequence = tag as u16;
    let start = packet.len();
    packet.extend([0; ICMP_HEADER_LEN]);
    let mut size = usize::from(probe.size);
    if let Some(flow) = probe.flow {
        let flow = flow.source_port.wrapping_sub(NUMBERED_PORTS.start);
        // Some routers hash the checksum as if it were a port. This word cancels the sequence
        // number out of it, and brings the flow in even where the kernel sets the identifier.
        let correction = checksum(&[&sequence.to_be_bytes(), &(!flow).to_be_bytes()]);
        packet.extend(correction.to_be_bytes());
        size = size.saturating_sub(CHECKSUM_LEN);
    }
    append_data(packet, &probe.plan.fill, size);
    let destination = probe.path.destination;
    write_echo_header(&mut packet[start..], destination, identifier, sequence);
}

/// The checksum is the tag, and the first word of data is whatever makes that right.
fn append_udp_with_checksum(packet: &mut Vec<u8>, tag: u16, ports: Ports, probe: &Probe<'_>) {
    let start = packet.len();
    let size = usize::from(probe.size).max(CHECKSUM_LEN);
    append_udp(packet, ports, size, probe);
    put(packet, start + UDP_CHECKSUM_AT, tag);
    put(packet, start + UDP_HEADER_LEN, 0);
    let correction = transport_checksum(UDP, &packet[start..], probe);
    put(packet, start + UDP_HEADER_LEN, correction);
}

/// The identification is the tag. A quote shows that by having too little data to set the
/// checksum, or else by having no checksum, as IPv4 allows (RFC 768).
fn append_ipv4_and_udp(packet: &mut Vec<u8>, tag: u16, ports: Ports, probe: &Probe<'_>) {
    let size = usize::from(probe.size);
    append_ipv4_header(packet, tag, (UDP_HEADER_LEN + size) as u16, probe);
    let start = packet.len();
    append_udp(packet, ports, size, probe);
    if size < CHECKSUM_LEN {
        let sum = match transport_checksum(UDP, &packet[start..], probe) {
            0 => 0xffff,
            sum => sum,
        };
        put(packet, start + UDP_CHECKSUM_AT, sum);
    }
}

/// Leaves the checksum 0.
fn append_udp(packet: &mut Vec<u8>, ports: Ports, size: usize, probe: &Probe<'_>) {
    let length = (UDP_HEADER_LEN + size) as u16;
    append_words(packet, &[ports.source, ports.destination, length, 0]);
    append_data(packet, &probe.plan.fill, size);
}

fn append_syn(packet: &mut Vec<u8>, sequence: u32, ports: Ports, probe: &Probe<'_>) {
    const SIX_WORDS_AND_SYN: u16 = 0x6002;
    const WINDOW: u16 = 64240;
    // Some firewalls drop a SYN that names no maximum segment size.
    const MSS_OPTION: [u8; 4] = [2, 4, 0x04, 0xc4];
    let start = packet.len();
    append_words(packet, &[ports.source, ports.destination]);
    packet.extend(sequence.to_be_bytes());
    append_words(packet, &[0, 0, SIX_WORDS_AND_SYN, WINDOW, 0, 0]);
    packet.extend(MSS_OPTION);
    let sum = transport_checksum(TCP, &packet[start..], probe);
    put(packet, start + TCP_CHECKSUM_AT, sum);
}

/// The kernel fills in the header's checksum.
fn append_ipv4_header(
    packet: &mut Vec<u8>,
    identification: u16,
    payload_len: u16,
    probe: &Probe<'_>,
) {
    const VERSION_4_AND_FIVE_WORDS: u8 = 0x45;
    const DONT_FRAGMENT: u16 = 0x4000;
    const DEFAULT_TTL: u8 = 64;
    let flags = if probe.dont_fragment {
        DONT_FRAGMENT
    } else {
        0
    };
    let length = payload_len.saturating_add(IPV4_HEADER_LEN as u16);
    packet.extend([VERSION_4_AND_FIVE_WORDS, probe.plan.via.tos]);
    append_words(packet, &[length, identification, flags]);
    packet.extend([probe.ttl.unwrap_or(DEFAULT_TTL), UDP, 0, 0]);
    packet.extend(addresses(probe));
}

fn append_words(packet: &mut Vec<u8>, words: &[u16]) {
    for word in words {
        packet.extend(word.to_be_bytes());
    }
}

fn transport_checksum(protocol: u8, segment: &[u8], probe: &Probe<'_>) -> u16 {
    checksum(&[
        &addresses(probe),
        &[0, protocol],
        &(segment.len() as u16).to_be_bytes(),
        segment,
    ])
}

/// The source, which the path of a UDP or TCP flow always has, and the destination.
fn addresses(probe: &Probe<'_>) -> Vec<u8> {
    let mut octets = Vec::with_capacity(32);
    for address in probe
        .path
        .source
        .into_iter()
        .chain([probe.path.destination])
    {
        match address {
            IpAddr::V4(ip) => octets.extend(ip.octets()),
            IpAddr::V6(ip) => octets.extend(ip.octets()),
        }
    }
    octets
}
