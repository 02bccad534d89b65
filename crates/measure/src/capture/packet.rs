//! The network and transport headers of a frame, parsed once for all who count by them.

use super::headers::{
    self, Ethernet, FIRST_ETHER_TYPE, IPV6_EXTENSIONS, Ip, ipv4_header_len, ipv6_extension_len,
    word,
};
use super::timeline::Nanos;
use crate::model::packet::{IPV4_HEADER_LEN, IPV6_HEADER_LEN};

const SCTP: u8 = 132;
const IPV6_FRAGMENT: u8 = 44;
const IPV6_FRAGMENT_HEADER_LEN: usize = 8;

/// A frame of any link, by its outermost IP header. Each layer that can be read is filled in,
/// even if the next is cut off or malformed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Packet {
    /// When it passed the interface.
    pub at: Nanos,
    /// Of an Ethernet frame, as on the wire. On other links, without the link's header.
    pub length: u32,
    /// As [`Frame::is_good`](super::Frame::is_good). On other links it is always true.
    pub is_good: bool,
    /// Whether it went to a broadcast or multicast MAC address. `None` on other links.
    pub is_to_group: Option<bool>,
    /// What follows the tags, labels, PPPoE or SNAP. 0 if that has no EtherType.
    pub ether_type: u16,
    /// Whether `source` and `destination` could be read.
    pub has_addresses: bool,
    /// An IPv4 address is in the low 32 bits.
    pub source: u128,
    /// In the form of `source`.
    pub destination: u128,
    /// What follows the IP header and IPv6's extensions. Every fragment has it.
    pub protocol: Option<u8>,
    /// Of TCP, UDP and SCTP. Only the first fragment has them.
    pub ports: Option<Ports>,
}

/// The start of a transport header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ports {
    /// The sender's port.
    pub source: u16,
    /// The receiver's port.
    pub destination: u16,
}

impl Packet {
    /// The EtherType of IPv4.
    pub const IPV4: u16 = headers::IPV4;
    /// The EtherType of IPv6.
    pub const IPV6: u16 = headers::IPV6;
    /// The EtherType of ARP.
    pub const ARP: u16 = 0x0806;

    /// Fills in the layers that follow the link's headers.
    #[inline(always)]
    pub(super) fn read(&mut self, frame: &[u8], network: Ethernet) {
        if network.ether_type >= FIRST_ETHER_TYPE {
            self.ether_type = network.ether_type;
        }
        let octets = frame.get(network.header_len..).unwrap_or_default();
        let transport = match network.ether_type {
            Self::IPV4 => self.read_ipv4(octets),
            Self::IPV6 => self.read_ipv6(octets),
            _ => None,
        };
        if let Some((Ip::TCP | Ip::UDP | SCTP, &[a, b, c, d, ..])) = transport {
            self.ports = Some(Ports {
                source: u16::from_be_bytes([a, b]),
                destination: u16::from_be_bytes([c, d]),
            });
        }
    }

    /// Returns the protocol and its header, if this packet has it.
    #[inline(always)]
    fn read_ipv4<'a>(&mut self, octets: &'a [u8]) -> Option<(u8, &'a [u8])> {
        const FRAGMENT_OFFSET: u16 = 0x1fff;
        let header: &[u8; IPV4_HEADER_LEN] = octets.first_chunk()?;
        let header_len = ipv4_header_len(header[0])?;
        // Offloads leave the length 0.
        let end = match usize::from(word(header, 2)?) {
            0 => octets.len(),
            length if length < header_len => return None,
            length => length.min(octets.len()),
        };
        self.source = u32::from_be_bytes(*header[12..].first_chunk()?).into();
        self.destination = u32::from_be_bytes(*header[16..].first_chunk()?).into();
        self.has_addresses = true;
        self.protocol = Some(header[9]);
        if word(header, 6)? & FRAGMENT_OFFSET != 0 {
            return None;
        }
        Some((header[9], octets.get(header_len..end)?))
    }

    /// Returns the protocol and its header, if this packet has it.
    fn read_ipv6<'a>(&mut self, octets: &'a [u8]) -> Option<(u8, &'a [u8])> {
        const FRAGMENT_OFFSET: u16 = 0xfff8;
        let (header, mut rest) = octets.split_first_chunk::<IPV6_HEADER_LEN>()?;
        if header[0] >> 4 != 6 {
            return None;
        }
        self.source = u128::from_be_bytes(*header[8..].first_chunk()?);
        self.destination = u128::from_be_bytes(*header[24..].first_chunk()?);
        self.has_addresses = true;

        let mut protocol = header[6];
        while protocol == IPV6_FRAGMENT || IPV6_EXTENSIONS.contains(&protocol) {
            let &[next, length] = rest.first_chunk()?;
            let mut extension_len = ipv6_extension_len(length);
            if protocol == IPV6_FRAGMENT {
                if word(rest, 2)? & FRAGMENT_OFFSET != 0 {
                    self.protocol = Some(next);
                    return None;
                }
                extension_len = IPV6_FRAGMENT_HEADER_LEN;
            }
            protocol = next;
            rest = rest.get(extension_len..).unwrap_or_default();
        }
        self.protocol = Some(protocol);
        Some((protocol, rest))
    }
}
