//! The headers of a frame that may be cut short, or be a super-frame whose length fields are 0.

use std::net::IpAddr;

use crate::model::packet::{IPV4_HEADER_LEN, IPV6_HEADER_LEN, UDP_HEADER_LEN};

pub(super) const ETHERNET_HEADER_LEN: usize = 14;
pub(super) const ETHERNET_MTU: usize = 1500;
pub(super) const FCS_LEN: usize = 4;
pub(super) const IPV4: u16 = 0x0800;
pub(super) const IPV6: u16 = 0x86dd;
/// Values below this are the lengths of 802.3 frames.
pub(super) const FIRST_ETHER_TYPE: u16 = 0x0600;

const TAGS: [u16; 3] = [0x8100, 0x88a8, 0x9100];
const TAG_LEN: usize = 4;
const MAX_TAGS: usize = 4;
const MPLS: [u16; 2] = [0x8847, 0x8848];
const MPLS_LABEL_LEN: usize = 4;
const PPPOE_SESSION: u16 = 0x8864;
const PPPOE_HEADER_LEN: usize = 6;
/// An LLC header, and the start of a SNAP header that goes on with an EtherType (RFC 1042).
const SNAP: [u8; 6] = [0xaa, 0xaa, 0x03, 0, 0, 0];
/// Tags, labels and the like, before the network layer.
const MAX_WRAPPERS: usize = 16;
/// Hop-by-hop options, routing, and destination options.
pub(super) const IPV6_EXTENSIONS: [u8; 3] = [0, 43, 60];
const MIN_TCP_HEADER_LEN: usize = 20;

/// Where a link's header ends, and what follows it.
#[derive(Clone, Copy)]
pub struct Ethernet {
    /// With the tags.
    pub header_len: usize,
    /// Or, up to 1500, the length of an 802.3 frame's data.
    pub ether_type: u16,
}

impl Ethernet {
    /// Reads past up to four VLAN tags.
    #[inline]
    pub fn parse(frame: &[u8]) -> Option<Self> {
        for tags in 0..=MAX_TAGS {
            let header_len = ETHERNET_HEADER_LEN + tags * TAG_LEN;
            let ether_type = word(frame, header_len - 2)?;
            if !TAGS.contains(&ether_type) {
                return Some(Self {
                    header_len,
                    ether_type,
                });
            }
        }
        None
    }

    /// Goes on past tags, MPLS labels, PPPoE and SNAP, as far as it can read.
    #[inline(always)]
    pub(super) fn network(self, frame: &[u8]) -> Self {
        match self.ether_type {
            IPV4 | IPV6 => self,
            _ => self.past_wrappers(frame),
        }
    }

    fn past_wrappers(mut self, frame: &[u8]) -> Self {
        for _ in 0..MAX_WRAPPERS {
            match self.unwrapped(frame) {
                Some(inner) => self = inner,
                None => break,
            }
        }
        self
    }

    pub(super) fn is_mpls(self) -> bool {
        MPLS.contains(&self.ether_type)
    }

    /// The length that the following IP header gives its packet.
    pub(super) fn ip_len(self, frame: &[u8]) -> Option<usize> {
        match self.ether_type {
            IPV4 => word(frame, self.header_len + 2).map(usize::from),
            IPV6 => Some(IPV6_HEADER_LEN + usize::from(word(frame, self.header_len + 4)?)),
            _ => None,
        }
    }

    fn unwrapped(self, frame: &[u8]) -> Option<Self> {
        let rest = frame.get(self.header_len..)?;
        let followed_by = |length: usize, ether_type: u16| Self {
            header_len: self.header_len + length,
            ether_type,
        };
        if TAGS.contains(&self.ether_type) {
            Some(followed_by(TAG_LEN, word(rest, 2)?))
        } else if self.is_mpls() {
            // Nothing names what follows the last label, so routers too look at the IP version.
            let is_last = rest.get(2)? & 1 == 1;
            let inner = if is_last {
                ip_version(rest.get(MPLS_LABEL_LEN..)?).unwrap_or(0)
            } else {
                self.ether_type
            };
            Some(followed_by(MPLS_LABEL_LEN, inner))
        } else if self.ether_type == PPPOE_SESSION {
            let inner = ppp_protocol(word(rest, PPPOE_HEADER_LEN)?)?;
            Some(followed_by(PPPOE_HEADER_LEN + 2, inner))
        } else if (1..FIRST_ETHER_TYPE).contains(&self.ether_type) && rest.starts_with(&SNAP) {
            Some(followed_by(SNAP.len() + 2, word(rest, SNAP.len())?))
        } else {
            None
        }
    }
}

/// The EtherType of a packet that has no link header to name it.
pub(super) fn ip_version(packet: &[u8]) -> Option<u16> {
    match packet.first()? >> 4 {
        4 => Some(IPV4),
        6 => Some(IPV6),
        _ => None,
    }
}

/// The EtherType for a PPP protocol number (RFC 1332, RFC 5072).
pub(super) fn ppp_protocol(number: u16) -> Option<u16> {
    match number {
        0x0021 => Some(IPV4),
        0x0057 => Some(IPV6),
        _ => None,
    }
}

/// A packet that is no fragment. Offsets count from the start of its frame.
#[derive(Clone, Copy)]
pub struct Ip {
    /// Where the IP header begins.
    pub at: usize,
    /// The sender's address.
    pub source: IpAddr,
    /// As in the header, whatever a routing header says.
    pub destination: IpAddr,
    /// What follows the header and its extensions.
    pub protocol: u8,
    /// Where that begins. It may be past what was captured.
    pub transport_at: usize,
    /// As the header gives it: of the whole packet in IPv4, of the payload in IPv6.
    pub length_field: u16,
}

impl Ip {
    /// The protocol number of TCP.
    pub const TCP: u8 = 6;
    /// The protocol number of UDP.
    pub const UDP: u8 = 17;

    /// The header that follows `ethernet`, if that says IPv4 or IPv6.
    pub fn parse(frame: &[u8], ethernet: Ethernet) -> Option<Self> {
        match ethernet.ether_type {
            IPV4 => Self::parse_v4(frame, ethernet.header_len),
            IPV6 => Self::parse_v6(frame, ethernet.header_len),
            _ => None,
        }
    }

    /// The packet's length, in a frame of `frame_len` that may have a trailer.
    pub(super) fn packet_len(&self, frame_len: usize) -> usize {
        let room = frame_len.saturating_sub(self.at);
        let uncounted = if self.source.is_ipv4() {
            0
        } else {
            IPV6_HEADER_LEN
        };
        // Offloads leave the field 0, and it cannot hold the length of a BIG TCP packet.
        if self.length_field == 0 || room > uncounted + usize::from(u16::MAX) {
            return room;
        }
        room.min(uncounted + usize::from(self.length_field))
    }

    fn parse_v4(frame: &[u8], at: usize) -> Option<Self> {
        const MORE_FRAGMENTS_AND_OFFSET: u16 = 0x3fff;
        let header: &[u8; IPV4_HEADER_LEN] = frame.get(at..)?.first_chunk()?;
        if word(header, 6)? & MORE_FRAGMENTS_AND_OFFSET != 0 {
            return None;
        }
        Some(Self {
            at,
            source: (*header[12..].first_chunk::<4>()?).into(),
            destination: (*header[16..].first_chunk::<4>()?).into(),
            protocol: header[9],
            transport_at: at + ipv4_header_len(header[0])?,
            length_field: word(header, 2)?,
        })
    }

    fn parse_v6(frame: &[u8], at: usize) -> Option<Self> {
        let header: &[u8; IPV6_HEADER_LEN] = frame.get(at..)?.first_chunk()?;
        let mut protocol = header[6];
        let mut transport_at = at + IPV6_HEADER_LEN;
        while IPV6_EXTENSIONS.contains(&protocol) {
            let &[next, length] = frame.get(transport_at..)?.first_chunk()?;
            protocol = next;
            transport_at += ipv6_extension_len(length);
        }
        Some(Self {
            at,
            source: (*header[8..].first_chunk::<16>()?).into(),
            destination: (*header[24..].first_chunk::<16>()?).into(),
            protocol,
            transport_at,
            length_field: word(header, 4)?,
        })
    }
}

/// `None` if no IPv4 header begins with this octet.
#[inline]
pub(super) fn ipv4_header_len(first_octet: u8) -> Option<usize> {
    let length = usize::from(first_octet & 15) * 4;
    (first_octet >> 4 == 4 && length >= IPV4_HEADER_LEN).then_some(length)
}

pub(super) fn ipv6_extension_len(length_field: u8) -> usize {
    (usize::from(length_field) + 1) * 8
}

/// Where the payload begins, after the TCP or UDP header at `at`.
pub(super) fn end_of_transport(frame: &[u8], protocol: u8, at: usize) -> Option<usize> {
    match protocol {
        Ip::TCP => {
            let header_len = usize::from(frame.get(at + 12)? >> 4) * 4;
            Some(at + header_len.max(MIN_TCP_HEADER_LEN))
        }
        Ip::UDP => Some(at + UDP_HEADER_LEN),
        _ => None,
    }
}

/// The big-endian 16 bits at `at`.
#[inline]
pub(super) fn word(octets: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*octets.get(at..)?.first_chunk()?))
}
