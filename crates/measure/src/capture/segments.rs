//! Divides an offloaded super-frame into the frames that it stands for.
//!
//! Nothing in a super-frame says how large its segments are. On an interface the kernel knows,
//! and tells a second socket. Failing that they are taken to fill the MTU.

use super::batch::{Captured, copy};
use super::headers::{Ethernet, IPV4, IPV6, Ip, end_of_transport, word};
use super::link_type::LinkType;
use crate::model::packet::{IPV6_HEADER_LEN, UDP_HEADER_LEN, checksum};

/// BIG TCP stops here. A longer frame is a file's mistake.
const MAX_LEN: usize = 1 << 19;
/// Above what Linux makes of one, and low enough to bound a batch.
const MAX_SEGMENTS: usize = 4096;

const IP_IN_IP: u8 = 4;
const IPV6_IN_IP: u8 = 41;
const GRE: u8 = 47;
/// IANA's port, and Linux's older default.
const VXLAN_PORTS: [u16; 2] = [4789, 8472];
const GENEVE_PORT: u16 = 6081;
/// Of VXLAN, and of Geneve before its options.
const TUNNEL_HEADER_LEN: usize = 8;
/// The EtherType by which GRE and Geneve announce an Ethernet frame.
const BRIDGED_ETHERNET: u16 = 0x6558;

/// How a super-frame falls into segments.
#[derive(Clone, Copy)]
pub(super) struct Division {
    /// What each segment repeats, from the outermost IP header on.
    pub headers_len: usize,
    /// Of a full segment's payload. 0 for a frame that was not offloaded.
    pub size: usize,
}

pub(super) struct SuperFrame<'a> {
    data: &'a [u8],
    ip: Ip,
    payload_at: usize,
    payload_len: usize,
    size: usize,
}

impl<'a> SuperFrame<'a> {
    /// `None` if that makes one segment, or more than any sender does.
    pub(super) fn new(captured: Captured<'a>, ip: Ip, division: Division) -> Option<Self> {
        let Division { headers_len, size } = division;
        let payload_len = ip.packet_len(captured.length).checked_sub(headers_len)?;
        let is_plausible =
            captured.length <= MAX_LEN && payload_len > size && payload_len <= size * MAX_SEGMENTS;
        is_plausible.then_some(Self {
            data: captured.data,
            ip,
            payload_at: ip.at + headers_len,
            payload_len,
            size,
        })
    }

    /// Guesses that the segments fill `mtu`. In a tunnel, it is the inner packet that is divided.
    pub(super) fn filling(captured: Captured<'a>, ip: Ip, mtu: usize) -> Option<Self> {
        let frame = captured.data;
        let inner = tunnelled(frame, &ip).and_then(|inner| Ip::parse(frame, inner));
        let divided = inner.unwrap_or(ip);
        let headers_len = end_of_transport(frame, divided.protocol, divided.transport_at)? - ip.at;
        let size = mtu.checked_sub(headers_len)?;
        Self::new(captured, ip, Division { headers_len, size })
    }

    pub(super) fn count(&self) -> usize {
        self.payload_len.div_ceil(self.size)
    }

    pub(super) fn length_of(&self, segment: usize) -> usize {
        self.payload_at + self.size.min(self.payload_len - segment * self.size)
    }

    /// Appends up to `depth` octets of a segment. Its transport checksum is the super-frame's, and
    /// so are the headers inside a tunnel.
    pub(super) fn write(&self, segment: usize, output: &mut Vec<u8>, depth: usize) {
        let start = output.len();
        copy(output, self.data, self.payload_at);
        if let Some(headers) = output.get_mut(start..start + self.payload_at) {
            self.correct(segment, headers);
            let payload_at = self.payload_at + segment * self.size;
            let payload = self.data.get(payload_at..).unwrap_or_default();
            copy(output, payload, depth.saturating_sub(self.payload_at));
        }
        output.truncate(start + depth);
    }

    /// Gives the outermost headers the lengths and numbers of one segment.
    fn correct(&self, segment: usize, headers: &mut [u8]) -> Option<()> {
        let (ip, transport) = headers
            .get_mut(self.ip.at..)?
            .split_at_mut_checked(self.ip.transport_at - self.ip.at)?;
        let length = self.length_of(segment);
        if self.ip.source.is_ipv4() {
            correct_ipv4(ip, length - self.ip.at, segment)?;
        } else {
            put_word(ip, 4, length - self.ip.at - IPV6_HEADER_LEN)?;
        }
        match self.ip.protocol {
            Ip::TCP => self.correct_tcp(segment, transport),
            Ip::UDP => put_word(transport, 4, length - self.ip.transport_at),
            _ => None,
        }
    }

    fn correct_tcp(&self, segment: usize, header: &mut [u8]) -> Option<()> {
        const FIN_AND_PUSH: u8 = 0x09;
        const WINDOW_REDUCED: u8 = 0x80;
        let sequence: &mut [u8; 4] = header.get_mut(4..)?.first_chunk_mut()?;
        *sequence = u32::from_be_bytes(*sequence)
            .wrapping_add((segment * self.size) as u32)
            .to_be_bytes();
        let flags = header.get_mut(13)?;
        if segment > 0 {
            *flags &= !WINDOW_REDUCED;
        }
        if segment + 1 < self.count() {
            *flags &= !FIN_AND_PUSH;
        }
        Some(())
    }
}

fn correct_ipv4(header: &mut [u8], length: usize, segment: usize) -> Option<()> {
    const LENGTH_AT: usize = 2;
    const IDENTIFICATION_AT: usize = 4;
    const CHECKSUM_AT: usize = 10;
    let identification = usize::from(word(header, IDENTIFICATION_AT)?);
    put_word(header, LENGTH_AT, length)?;
    put_word(header, IDENTIFICATION_AT, identification + segment)?;
    put_word(header, CHECKSUM_AT, 0)?;
    put_word(header, CHECKSUM_AT, checksum(&[header]).into())
}

/// All that comes before the inner network layer, in the tunnels that Linux offloads.
fn tunnelled(frame: &[u8], outer: &Ip) -> Option<Ethernet> {
    let at = outer.transport_at;
    let (header_len, ether_type) = match outer.protocol {
        IP_IN_IP => (at, IPV4),
        IPV6_IN_IP => (at, IPV6),
        GRE => {
            // RFC 2890: a checksum, a key and a sequence number take four octets each.
            const OPTIONAL_FIELDS: u8 = 0xb0;
            let fields = (frame.get(at)? & OPTIONAL_FIELDS).count_ones() as usize;
            (at + 4 * (1 + fields), word(frame, at + 2)?)
        }
        Ip::UDP => {
            let port = word(frame, at + 2)?;
            let at = at + UDP_HEADER_LEN;
            if VXLAN_PORTS.contains(&port) {
                (at + TUNNEL_HEADER_LEN, BRIDGED_ETHERNET)
            } else if port == GENEVE_PORT {
                let options_len = 4 * usize::from(frame.get(at)? & 0x3f);
                (at + TUNNEL_HEADER_LEN + options_len, word(frame, at + 2)?)
            } else {
                return None;
            }
        }
        _ => return None,
    };
    if ether_type != BRIDGED_ETHERNET {
        return Some(Ethernet {
            header_len,
            ether_type,
        });
    }
    let mut inner = LinkType::Ethernet.network(frame.get(header_len..)?);
    inner.header_len += header_len;
    Some(inner)
}

fn put_word(octets: &mut [u8], at: usize, word: usize) -> Option<()> {
    *octets.get_mut(at..)?.first_chunk_mut()? = (word as u16).to_be_bytes();
    Some(())
}
