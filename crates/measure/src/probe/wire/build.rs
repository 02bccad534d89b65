//! Builds the probes that go out through shared sockets.

use std::net::IpAddr;

use super::{CHECKSUM_LEN, IPV4_HEADER_LEN, SHORT_HEADER_LEN, TCP, UDP, flow_port};
use crate::model::icmp::write_echo_header;
use crate::model::packet::{append_data, checksum, put};
use crate::probe::network::{Key, Probe};
use crate::probe::plan::Method;

/// Whether the probe is told apart by its IPv4 identification, having too little data to set its
/// checksum. Only these carry our own IP header, as the kernel does not fragment such a packet.
pub(crate) fn needs_ip_header(probe: &Probe<'_>) -> bool {
    matches!(probe.plan.method, Method::UdpFlow { .. })
        && probe.path.destination.is_ipv4()
        && usize::from(probe.size) < CHECKSUM_LEN
}

pub(crate) fn append_probe(packet: &mut Vec<u8>, key: Key, probe: &Probe<'_>) {
    match probe.plan.method {
        Method::UdpFlow { flow, port } => {
            append_udp(packet, key.tag as u16, [flow_port(flow), port], probe)
        }
        Method::TcpFlow { flow, port } => {
            append_syn(packet, key.tag, [flow_port(flow), port], probe)
        }
        _ => append_echo(packet, key.tag, probe),
    }
}

fn append_echo(packet: &mut Vec<u8>, tag: u32, probe: &Probe<'_>) {
    let start = packet.len();
    packet.extend([0; SHORT_HEADER_LEN]);
    let mut size = usize::from(probe.size);
    if let Some(flow) = probe.plan.method.flow() {
        // Some routers hash the checksum as if it were a port. This word cancels the sequence
        // number out of it, and brings the flow in even where the kernel sets the identifier.
        packet
            .extend(checksum(&[&(tag as u16).to_be_bytes(), &(!flow).to_be_bytes()]).to_be_bytes());
        size = size.saturating_sub(CHECKSUM_LEN);
    }
    append_data(packet, &probe.plan.fill, size);
    write_echo_header(
        &mut packet[start..],
        probe.path.destination,
        (tag >> 16) as u16,
        tag as u16,
    );
}

fn append_udp(packet: &mut Vec<u8>, tag: u16, ports: [u16; 2], probe: &Probe<'_>) {
    let tag_is_in_ip_header = needs_ip_header(probe);
    let size = usize::from(probe.size).max(if tag_is_in_ip_header { 0 } else { CHECKSUM_LEN });
    let length = (SHORT_HEADER_LEN + size) as u16;
    if tag_is_in_ip_header {
        append_ipv4_header(packet, tag, length, probe);
    }
    let start = packet.len();
    packet.extend(
        [ports[0], ports[1], length, 0]
            .into_iter()
            .flat_map(u16::to_be_bytes),
    );
    append_data(packet, &probe.plan.fill, size);
    if tag_is_in_ip_header {
        let sum = transport_checksum(UDP, &packet[start..], probe);
        put(packet, start + 6, if sum == 0 { 0xffff } else { sum });
    } else {
        // The checksum is the tag, and the first word of data is whatever makes that right.
        put(packet, start + 6, tag);
        put(packet, start + SHORT_HEADER_LEN, 0);
        let correction = transport_checksum(UDP, &packet[start..], probe);
        put(packet, start + SHORT_HEADER_LEN, correction);
    }
}

fn append_syn(packet: &mut Vec<u8>, sequence: u32, ports: [u16; 2], probe: &Probe<'_>) {
    const SIX_WORDS_AND_SYN: u16 = 0x6002;
    const WINDOW: u16 = 64240;
    // Some firewalls drop a SYN that names no maximum segment size.
    const MSS_OPTION: [u8; 4] = [2, 4, 0x04, 0xc4];
    let start = packet.len();
    packet.extend(ports.into_iter().flat_map(u16::to_be_bytes));
    packet.extend(sequence.to_be_bytes());
    packet.extend(
        [0, 0, SIX_WORDS_AND_SYN, WINDOW, 0, 0]
            .into_iter()
            .flat_map(u16::to_be_bytes),
    );
    packet.extend(MSS_OPTION);
    let sum = transport_checksum(TCP, &packet[start..], probe);
    put(packet, start + 16, sum);
}

/// The kernel fills in the header's checksum.
fn append_ipv4_header(
    packet: &mut Vec<u8>,
    identification: u16,
    payload_len: u16,
    probe: &Probe<'_>,
) {
    let flags = if probe.dont_fragment { 0x4000 } else { 0 };
    packet.extend([0x45, probe.plan.via.tos]);
    packet.extend(
        [IPV4_HEADER_LEN as u16 + payload_len, identification, flags]
            .into_iter()
            .flat_map(u16::to_be_bytes),
    );
    packet.extend([probe.ttl.unwrap_or(64), UDP, 0, 0]);
    packet.extend(addresses(probe));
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
