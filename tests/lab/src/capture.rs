//! What arrives at a host, as etherparse reads it.

use std::io::Read;
use std::net::IpAddr;

use etherparse::{IpNumber, IpSlice};
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Protocol, Socket, Type};

use crate::Host;

pub struct Capture {
    sockets: [Socket; 2],
}

/// An IP packet, or one fragment of it.
#[derive(Clone, Debug)]
pub struct Packet {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: IpNumber,
    pub ttl: u8,
    pub tos: u8,
    pub dont_fragment: bool,
    pub flow_label: u32,
    pub is_fragment: bool,
    /// From the transport header on.
    pub payload: Vec<u8>,
    pub octets: Vec<u8>,
}

impl Capture {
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
            sockets: host.enter(|| [0x0800, 0x86dd].map(open)),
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
        let (ttl, tos, dont_fragment, flow_label) = match &ip {
            IpSlice::Ipv4(ip) => (
                ip.header().ttl(),
                ip.header().slice()[1],
                ip.header().dont_fragment(),
                0,
            ),
            IpSlice::Ipv6(ip) => (
                ip.header().hop_limit(),
                ip.header().traffic_class(),
                false,
                ip.header().flow_label().value(),
            ),
        };
        let packet = Self {
            source: ip.source_addr(),
            destination: ip.destination_addr(),
            protocol: ip.payload_ip_number(),
            ttl,
            tos,
            dont_fragment,
            flow_label,
            is_fragment: ip.is_fragmenting_payload(),
            payload: ip.payload().payload.to_vec(),
            octets: octets.to_vec(),
        };
        let is_discovery = packet.protocol == IpNumber::IPV6_ICMP
            && !packet.is_fragment
            && matches!(packet.payload.first(), Some(133..=137));
        (!is_discovery && !packet.destination.is_multicast()).then_some(packet)
    }

    /// The 16-bit field at `offset` of the transport header.
    pub fn word(&self, offset: usize) -> u16 {
        u16::from_be_bytes([self.payload[offset], self.payload[offset + 1]])
    }
}
