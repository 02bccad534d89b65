//! What arrives at a host, as etherparse reads it.

use std::io::Read;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use etherparse::{EtherType, IpNumber, IpSlice};
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Protocol, Socket, Type};

use crate::Host;

/// The ICMPv6 types of RFC 4861.
const NEIGHBOUR_DISCOVERY: RangeInclusive<u8> = 133..=137;

/// Collects the IP packets that arrive on any of a host's interfaces.
pub struct Capture {
    sockets: [Socket; 2],
}

/// An IP packet, or one fragment of it.
#[derive(Clone, Debug)]
pub struct Packet {
    /// The IP header's source.
    pub source: IpAddr,
    /// The IP header's destination.
    pub destination: IpAddr,
    /// What follows the IP header and its extensions.
    pub protocol: IpNumber,
    /// The TTL, or the hop limit.
    pub ttl: u8,
    /// The whole DS field, or the traffic class.
    pub tos: u8,
    /// Always false in IPv6.
    pub dont_fragment: bool,
    /// Always 0 in IPv4.
    pub flow_label: u32,
    /// True for the first fragment too.
    pub is_fragment: bool,
    /// From the transport header on.
    pub payload: Vec<u8>,
    /// From the IP header on.
    pub octets: Vec<u8>,
}

impl Capture {
    /// Packets are kept from now on, up to 16 MiB for each family.
    pub fn start(host: &Host) -> Self {
        let open = |ether_type: u16| {
            let socket = Socket::new(
                Domain::PACKET,
                Type::DGRAM.nonblocking(),
                Some(Protocol::from(i32::from(ether_type.to_be()))),
            )
            .unwrap();
            setsockopt(&socket, sockopt::RcvBufForce, &(16 << 20)).unwrap();
            socket
        };
        Self {
            sockets: host.enter(|| [EtherType::IPV4.0, EtherType::IPV6.0].map(open)),
        }
    }

    /// The packets since the last call, IPv4 first, without neighbour discovery and multicast.
    pub fn take(&self) -> Vec<Packet> {
        let mut buffer = vec![0; 1 << 17];
        let mut packets = Vec::new();
        for mut socket in &self.sockets {
            while let Ok(length) = socket.read(&mut buffer) {
                packets.extend(Packet::parse(&buffer[..length]));
            }
        }
        packets
    }
}

impl Packet {
    pub(crate) fn parse(octets: &[u8]) -> Option<Self> {
        let ip = IpSlice::from_slice(octets).ok()?;
        let mut packet = Self {
            source: ip.source_addr(),
            destination: ip.destination_addr(),
            protocol: ip.payload_ip_number(),
            ttl: 0,
            tos: 0,
            dont_fragment: false,
            flow_label: 0,
            is_fragment: ip.is_fragmenting_payload(),
            payload: ip.payload().payload.to_vec(),
            octets: octets.to_vec(),
        };
        match &ip {
            IpSlice::Ipv4(ip) => {
                packet.ttl = ip.header().ttl();
                packet.tos = ip.header().slice()[1];
                packet.dont_fragment = ip.header().dont_fragment();
            }
            IpSlice::Ipv6(ip) => {
                packet.ttl = ip.header().hop_limit();
                packet.tos = ip.header().traffic_class();
                packet.flow_label = ip.header().flow_label().value();
            }
        }

        let is_discovery = packet.protocol == IpNumber::IPV6_ICMP
            && !packet.is_fragment
            && packet
                .payload
                .first()
                .is_some_and(|kind| NEIGHBOUR_DISCOVERY.contains(kind));
        (!is_discovery && !packet.destination.is_multicast()).then_some(packet)
    }

    /// The 16-bit field at `offset` of the transport header.
    pub fn word(&self, offset: usize) -> u16 {
        u16::from_be_bytes([self.payload[offset], self.payload[offset + 1]])
    }
}
