//! The headers of a frame that may be cut short, or be a super-frame whose length fields are 0.

use std::net::IpAddr;

pub(crate) const ETHERNET_HEADER_LEN: usize = 14;
const TAG_LEN: usize = 4;
const MAX_TAGS: usize = 4;
const TAGS: [u16; 3] = [0x8100, 0x88a8, 0x9100];
const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
/// Hop-by-hop options, routing, and destination options.
const IPV6_EXTENSIONS: [u8; 3] = [0, 43, 60];

#[derive(Clone, Copy)]
pub struct Ethernet {
    /// With the tags.
    pub header_len: usize,
    /// Or, up to 1500, the length of an 802.3 frame's data.
    pub ether_type: u16,
}

impl Ethernet {
    pub fn parse(frame: &[u8]) -> Option<Self> {
        (0..=MAX_TAGS)
            .map(|tags| ETHERNET_HEADER_LEN + tags * TAG_LEN)
            .find_map(|header_len| {
                let ether_type = word(frame, header_len - 2)?;
                (!TAGS.contains(&ether_type)).then_some(Self {
                    header_len,
                    ether_type,
                })
            })
    }
}

/// A packet that is no fragment. Offsets count from the start of its frame.
#[derive(Clone, Copy)]
pub struct Ip {
    pub at: usize,
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    pub transport_at: usize,
    /// As the header gives it: of the whole packet in IPv4, of the payload in IPv6.
    pub length_field: u16,
}

impl Ip {
    pub const TCP: u8 = 6;
    pub const UDP: u8 = 17;

    pub fn parse(frame: &[u8], ethernet: Ethernet) -> Option<Self> {
        let at = ethernet.header_len;
        let packet = frame.get(at..)?;
        match ethernet.ether_type {
            IPV4 => {
                let header: &[u8; 20] = packet.first_chunk()?;
                let is_whole = (0x45..=0x4f).contains(&header[0]) && word(header, 6)? & 0x3fff == 0;
                is_whole.then_some(Self {
                    at,
                    source: (*header[12..].first_chunk::<4>()?).into(),
                    destination: (*header[16..].first_chunk::<4>()?).into(),
                    protocol: header[9],
                    transport_at: at + usize::from(header[0] & 15) * 4,
                    length_field: word(header, 2)?,
                })
            }
            IPV6 => {
                let header: &[u8; 40] = packet.first_chunk()?;
                let (mut protocol, mut transport_at) = (header[6], at + header.len());
                while IPV6_EXTENSIONS.contains(&protocol) {
                    let &[next, length] = frame.get(transport_at..)?.first_chunk()?;
                    (protocol, transport_at) = (next, transport_at + 8 + usize::from(length) * 8);
                }
                let (source, destination) = (
                    *header[8..].first_chunk::<16>()?,
                    *header[24..].first_chunk::<16>()?,
                );
                let length_field = word(header, 4)?;
                Some(Self {
                    at,
                    source: source.into(),
                    destination: destination.into(),
                    protocol,
                    transport_at,
                    length_field,
                })
            }
            _ => None,
        }
    }
}

pub(crate) fn word(octets: &[u8], at: usize) -> Option<u16> {
    octets
        .get(at..)?
        .first_chunk()
        .copied()
        .map(u16::from_be_bytes)
}
