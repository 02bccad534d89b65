//! From a selection to RMON's filters.
//!
//! A filter compares bits at fixed places, and a channel takes a frame that matches any of its
//! filters. So each way in which a wanted frame can be laid out needs a filter of its own.

use anyhow::{Result, ensure};
use mib::objects::*;

use super::selection::{ICMP, ICMPV6, Network, Protocol, SCTP, Selection, TCP, UDP};
use crate::snmp::{Assignment, put};

/// The agent tries each on every frame, and sets memory aside for it.
const MAX_FILTERS: usize = 512;
/// Where the first EtherType is, and so where every pattern starts.
const ETHER_TYPE_OFFSET: i32 = 12;
const CUSTOMER_TAG: u16 = 0x8100;
const SERVICE_TAG: u16 = 0x88a8;
const TAG_STACKS: [&[u16]; 5] = [
    &[],
    &[CUSTOMER_TAG],
    &[SERVICE_TAG],
    &[CUSTOMER_TAG, CUSTOMER_TAG],
    &[SERVICE_TAG, CUSTOMER_TAG],
];
const TAG_LENGTH: usize = 4;

/// RFC 791. The header's length is in words of four octets.
const IPV4_FRAGMENT_OFFSET: usize = 6;
const IPV4_PROTOCOL: usize = 9;
const IPV4_WORDS: std::ops::RangeInclusive<u8> = 5..=15;
/// RFC 8200. An extension header begins with the number of the next.
const IPV6_NEXT_HEADER: usize = 6;
const IPV6_HEADER_LENGTH: usize = 40;
/// Hop-by-hop options, routing, fragment and destination options.
const IPV6_EXTENSIONS: [u8; 4] = [0, 43, 44, 60];

#[derive(Clone, Copy, PartialEq)]
enum NetworkLayer {
    Arp = 0x0806,
    Ipv4 = 0x0800,
    Ipv6 = 0x86dd,
}

/// Bits that must have these values.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pattern {
    data: Vec<u8>,
    mask: Vec<u8>,
}

impl Pattern {
    fn with(self, offset: usize, data: &[u8]) -> Self {
        self.with_masked(offset, data, &vec![0xff; data.len()])
    }

    fn with_masked(mut self, offset: usize, data: &[u8], mask: &[u8]) -> Self {
        let end = self.data.len().max(offset + data.len());
        self.data.resize(end, 0);
        self.mask.resize(end, 0);
        for (at, (octet, mask)) in data.iter().zip(mask).enumerate() {
            self.data[offset + at] |= octet & mask;
            self.mask[offset + at] |= mask;
        }
        self
    }

    fn and(self, offset: usize, other: &Self) -> Self {
        self.with_masked(offset, &other.data, &other.mask)
    }

    /// The columns of its filterEntry.
    pub(super) fn settings(&self, channel: u32) -> Vec<Assignment> {
        vec![
            put(FILTER_CHANNEL_INDEX, channel.cast_signed()),
            put(FILTER_PKT_DATA_OFFSET, ETHER_TYPE_OFFSET),
            put(FILTER_PKT_DATA, self.data.clone()),
            put(FILTER_PKT_DATA_MASK, self.mask.clone()),
        ]
    }
}

/// None for an empty selection, which takes every frame.
pub(super) fn patterns(selection: &Selection) -> Result<Vec<Pattern>> {
    let mut patterns = Vec::new();
    if selection.is_empty() {
        return Ok(patterns);
    }
    for tags in TAG_STACKS {
        for layer in [NetworkLayer::Ipv4, NetworkLayer::Ipv6, NetworkLayer::Arp] {
            let mut link = Pattern::default();
            for (position, ether_type) in tags.iter().chain(&[layer as u16]).enumerate() {
                link = link.with(position * TAG_LENGTH, &ether_type.to_be_bytes());
            }
            let start = link.data.len();
            let transports = transports(selection, layer, tags.is_empty());
            for host in hosts(&selection.hosts, layer) {
                for transport in &transports {
                    patterns.push(link.clone().and(start, &host).and(start, transport));
                }
                ensure!(
                    patterns.len() <= MAX_FILTERS,
                    "these flags take more than {MAX_FILTERS} RMON filters; give --protocol, or fewer hosts or ports"
                );
            }
        }
    }
    ensure!(
        !patterns.is_empty(),
        "no frame can match all of these --host, --port and --protocol flags"
    );
    patterns.sort();
    patterns.dedup();
    Ok(patterns)
}

/// The ways in which a packet of `layer` can be from or to one of `networks`.
fn hosts(networks: &[Network], layer: NetworkLayer) -> Vec<Pattern> {
    if networks.is_empty() {
        return vec![Pattern::default()];
    }
    let source_and_destination = match layer {
        NetworkLayer::Ipv4 => [12, 16],
        NetworkLayer::Ipv6 => [8, 24],
        NetworkLayer::Arp => [14, 24],
    };
    let mut patterns = Vec::new();
    for network in networks {
        if network.address.is_ipv6() != (layer == NetworkLayer::Ipv6) {
            continue;
        }
        let address = mib::inet::encode(network.address, None);
        let mut mask = vec![0; address.len()];
        for bit in 0..network.prefix_length {
            mask[bit / 8] |= 0x80 >> (bit % 8);
        }
        for offset in source_and_destination {
            patterns.push(Pattern::default().with_masked(offset, &address, &mask));
        }
    }
    patterns
}

/// The ways in which a packet of `layer` can have one of the protocols and ports.
fn transports(selection: &Selection, layer: NetworkLayer, allows_options: bool) -> Vec<Pattern> {
    let mut wants_whole_layer = selection.protocols.is_empty();
    let mut numbers = Vec::new();
    for protocol in &selection.protocols {
        match (*protocol, layer) {
            (Protocol::Arp, NetworkLayer::Arp)
            | (Protocol::Ipv4, NetworkLayer::Ipv4)
            | (Protocol::Ipv6, NetworkLayer::Ipv6) => wants_whole_layer = true,
            (Protocol::Icmp, NetworkLayer::Ipv4) => numbers.push(ICMP),
            (Protocol::Icmp, NetworkLayer::Ipv6) => numbers.push(ICMPV6),
            (Protocol::OverIp(number), NetworkLayer::Ipv4 | NetworkLayer::Ipv6) => {
                numbers.push(number)
            }
            _ => {}
        }
    }
    if selection.ports.is_empty() {
        if wants_whole_layer {
            return vec![Pattern::default()];
        }
        return numbers
            .into_iter()
            .flat_map(|number| carrying(layer, number))
            .collect();
    }

    if wants_whole_layer && layer != NetworkLayer::Arp {
        numbers.extend([TCP, UDP]);
    }
    let mut patterns = Vec::new();
    for number in numbers
        .into_iter()
        .filter(|number| [TCP, UDP, SCTP].contains(number))
    {
        for (header, length) in headers_before_ports(layer, number, allows_options) {
            for port in &selection.ports {
                let port = port.to_be_bytes();
                patterns.push(header.clone().with(length, &port));
                patterns.push(header.clone().with(length + port.len(), &port));
            }
        }
    }
    patterns
}

fn carrying(layer: NetworkLayer, number: u8) -> Vec<Pattern> {
    if layer == NetworkLayer::Ipv4 {
        return vec![Pattern::default().with(IPV4_PROTOCOL, &[number])];
    }
    let mut patterns = vec![Pattern::default().with(IPV6_NEXT_HEADER, &[number])];
    for extension in IPV6_EXTENSIONS {
        let first = Pattern::default().with(IPV6_NEXT_HEADER, &[extension]);
        patterns.push(first.with(IPV6_HEADER_LENGTH, &[number]));
    }
    patterns
}

/// Each IP header after which the ports of protocol `number` follow, with its length.
fn headers_before_ports(
    layer: NetworkLayer,
    number: u8,
    allows_options: bool,
) -> Vec<(Pattern, usize)> {
    if layer == NetworkLayer::Ipv6 {
        return vec![(
            Pattern::default().with(IPV6_NEXT_HEADER, &[number]),
            IPV6_HEADER_LENGTH,
        )];
    }
    // Only the first fragment has ports.
    let first_fragment = Pattern::default()
        .with_masked(IPV4_FRAGMENT_OFFSET, &[0, 0], &[0x1f, 0xff])
        .with(IPV4_PROTOCOL, &[number]);
    let mut headers = Vec::new();
    for words in IPV4_WORDS {
        let header = first_fragment.clone().with_masked(0, &[words], &[0x0f]);
        headers.push((header, usize::from(words) * 4));
        if !allows_options {
            break;
        }
    }
    headers
}
