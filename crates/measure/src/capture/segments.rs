//! Divides an offloaded super-frame into the frames that it stands for.
//!
//! Nothing in a super-frame says how large its segments are. On an interface the kernel knows,
//! and tells a second socket. Failing that they are taken to fill the MTU.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Captured;
use super::batch::copy;
use super::headers::{Ethernet, Ip, word};
use crate::model::packet::checksum;

const UDP_HEADER_LEN: usize = 8;
const IPV6_HEADER_LEN: usize = 40;
/// BIG TCP stops here. A longer frame is a file's mistake.
const MAX_LEN: usize = 1 << 19;
/// Above what Linux makes of one, and low enough to bound a batch.
const MAX_SEGMENTS: usize = 4096;
/// `struct virtio_net_hdr`, in the host's byte order.
const VIRTIO_HEADER_LEN: usize = 10;

#[derive(Clone, Copy)]
struct Division {
    /// What each segment repeats, from the outermost IP header on.
    headers_len: usize,
    /// 0 for a frame that was not offloaded.
    size: usize,
}

/// What the kernel has said of recent long frames. An entry that is overwritten costs a guess.
#[derive(Default)]
pub(crate) struct SegmentSizes(Vec<Option<(u64, Division)>>);

impl SegmentSizes {
    const SLOTS: usize = 1 << 13;

    /// `message` is from a socket with PACKET_VNET_HDR.
    pub(crate) fn learn(&mut self, message: &[u8]) -> Option<()> {
        const NEEDS_CHECKSUM: u8 = 1;
        const UDP_SEGMENTS: u8 = 5;
        let (&[flags, kind, _, _, size @ .., start_0, start_1, _, _], frame) =
            message.split_first_chunk::<VIRTIO_HEADER_LEN>()?;
        let ip = Ip::parse(frame, Ethernet::parse(frame)?)?;
        // In a tunnel, this leads to the inner transport header.
        let checksum_start = usize::from(u16::from_ne_bytes([start_0, start_1]));
        let transport_at = if flags & NEEDS_CHECKSUM == 0 {
            ip.transport_at
        } else {
            checksum_start.max(ip.transport_at)
        };
        let protocol = if matches!(kind, 0 | UDP_SEGMENTS) {
            Ip::UDP
        } else {
            Ip::TCP
        };
        let headers_len = end_of_transport(frame, protocol, transport_at)? - ip.at;
        self.0.resize(Self::SLOTS, None);
        for key in keys(frame, &ip)? {
            self.0[key as usize % Self::SLOTS] = Some((
                key,
                Division {
                    headers_len,
                    size: u16::from_ne_bytes(size).into(),
                },
            ));
        }
        Some(())
    }

    fn find(&self, key: u64) -> Option<Division> {
        let (found, division) = (*self.0.get(key as usize % Self::SLOTS)?)?;
        (found == key).then_some(division)
    }
}

/// One for frames of this flow and this length, and one for the whole flow.
fn keys(frame: &[u8], ip: &Ip) -> Option<[u64; 2]> {
    let flow = (
        ip.source,
        ip.destination,
        word(frame, ip.transport_at)?,
        word(frame, ip.transport_at + 2)?,
    );
    Some([
        FxBuildHasher.hash_one((flow, ip.length_field)),
        FxBuildHasher.hash_one(flow),
    ])
}

fn end_of_transport(frame: &[u8], protocol: u8, at: usize) -> Option<usize> {
    match protocol {
        Ip::TCP => Some(at + usize::from(frame.get(at + 12)? >> 4).max(5) * 4),
        Ip::UDP => Some(at + UDP_HEADER_LEN),
        _ => None,
    }
}

pub(crate) struct SuperFrame<'a> {
    pub is_guessed: bool,
    data: &'a [u8],
    ip: Ip,
    payload_at: usize,
    payload_len: usize,
    size: usize,
}

impl<'a> SuperFrame<'a> {
    /// `longest` is the longest frame that fits the MTU.
    pub(crate) fn of(captured: Captured<'a>, longest: usize, sizes: &SegmentSizes) -> Option<Self> {
        let Captured { data, length, .. } = captured;
        let ip = Ip::parse(data, Ethernet::parse(data)?)?;
        let [of_frame, of_flow] = keys(data, &ip)?;
        let known = sizes
            .find(of_frame)
            .or_else(|| sizes.find(of_flow).filter(|it| it.size != 0));
        let (payload_at, size) = match known {
            Some(division) => (ip.at + division.headers_len, division.size),
            None => {
                let payload_at = end_of_transport(data, ip.protocol, ip.transport_at)?;
                (payload_at, longest.checked_sub(payload_at)?)
            }
        };
        let payload_len = length.checked_sub(payload_at)?;
        let is_plausible =
            length <= MAX_LEN && payload_len > size && payload_len <= size * MAX_SEGMENTS;
        is_plausible.then_some(Self {
            is_guessed: known.is_none(),
            data,
            ip,
            payload_at,
            payload_len,
            size,
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.payload_len.div_ceil(self.size)
    }

    pub(crate) fn length_of(&self, segment: usize) -> usize {
        self.payload_at + self.size.min(self.payload_len - segment * self.size)
    }

    /// Appends up to `depth` octets of a segment. Its transport checksum is the super-frame's, and
    /// so are the headers inside a tunnel.
    pub(crate) fn write(&self, segment: usize, output: &mut Vec<u8>, depth: usize) {
        let start = output.len();
        copy(output, self.data, self.payload_at);
        if let Some(headers) = output.get_mut(start..start + self.payload_at) {
            self.correct(segment, headers);
            let payload = self
                .data
                .get(self.payload_at + segment * self.size..)
                .unwrap_or_default();
            copy(output, payload, depth.saturating_sub(self.payload_at));
        }
        output.truncate(start + depth);
    }

    fn correct(&self, segment: usize, headers: &mut [u8]) -> Option<()> {
        const FIN_AND_PUSH: u8 = 0x09;
        const WINDOW_REDUCED: u8 = 0x80;
        let (ip, transport) = headers
            .get_mut(self.ip.at..)?
            .split_at_mut_checked(self.ip.transport_at - self.ip.at)?;
        let length = self.length_of(segment);
        if self.ip.source.is_ipv4() {
            put(ip, 2, length - self.ip.at)?;
            put(ip, 4, usize::from(word(ip, 4)?) + segment)?;
            put(ip, 10, 0)?;
            put(ip, 10, checksum(&[ip]).into())?;
        } else {
            put(ip, 4, length - self.ip.at - IPV6_HEADER_LEN)?;
        }
        match self.ip.protocol {
            Ip::TCP => {}
            Ip::UDP => return put(transport, 4, length - self.ip.transport_at),
            _ => return None,
        }
        let sequence: &mut [u8; 4] = transport.get_mut(4..)?.first_chunk_mut()?;
        *sequence = u32::from_be_bytes(*sequence)
            .wrapping_add((segment * self.size) as u32)
            .to_be_bytes();
        let flags = transport.get_mut(13)?;
        *flags &= !(if segment > 0 { WINDOW_REDUCED } else { 0 }
            | if segment + 1 < self.count() {
                FIN_AND_PUSH
            } else {
                0
            });
        Some(())
    }
}

fn put(octets: &mut [u8], at: usize, word: usize) -> Option<()> {
    *octets.get_mut(at..)?.first_chunk_mut()? = (word as u16).to_be_bytes();
    Some(())
}
