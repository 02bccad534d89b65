//! What the kernel has said of how recent long frames are divided.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::headers::{Ip, end_of_transport, word};
use super::link_type::LinkType;
use super::segments::Division;

const SLOTS: usize = 1 << 13;
/// `struct virtio_net_hdr`, in the host's byte order.
const VIRTIO_HEADER_LEN: usize = 10;
const NEEDS_CHECKSUM: u8 = 1;
const NOT_OFFLOADED: u8 = 0;
const UDP_SEGMENTS: u8 = 5;

/// A cache by hash. An entry that is overwritten costs a guess.
#[derive(Default)]
pub(super) struct SegmentSizes {
    slots: Vec<Option<Slot>>,
}

#[derive(Clone, Copy)]
struct Slot {
    key: u64,
    division: Division,
}

struct Keys {
    /// For the frames of one flow that have one length.
    of_frame: u64,
    of_flow: u64,
}

impl SegmentSizes {
    /// `message` is from a socket with PACKET_VNET_HDR.
    pub(super) fn learn(&mut self, link_type: LinkType, message: &[u8]) {
        let Some((keys, division)) = read_message(link_type, message) else {
            return;
        };
        self.slots.resize(SLOTS, None);
        for key in [keys.of_frame, keys.of_flow] {
            self.slots[key as usize % SLOTS] = Some(Slot { key, division });
        }
    }

    /// What was said of such a frame, or else of another super-frame of its flow.
    pub(super) fn find(&self, frame: &[u8], ip: &Ip) -> Option<Division> {
        let keys = Keys::of(frame, ip)?;
        self.get(keys.of_frame)
            .or_else(|| self.get(keys.of_flow).filter(|division| division.size != 0))
    }

    fn get(&self, key: u64) -> Option<Division> {
        let slot = (*self.slots.get(key as usize % SLOTS)?)?;
        (slot.key == key).then_some(slot.division)
    }
}

impl Keys {
    fn of(frame: &[u8], ip: &Ip) -> Option<Self> {
        let source_port = word(frame, ip.transport_at)?;
        let destination_port = word(frame, ip.transport_at + 2)?;
        let flow = (ip.source, ip.destination, source_port, destination_port);
        Some(Self {
            of_frame: FxBuildHasher.hash_one((flow, ip.length_field)),
            of_flow: FxBuildHasher.hash_one(flow),
        })
    }
}

fn read_message(link_type: LinkType, message: &[u8]) -> Option<(Keys, Division)> {
    let (&[flags, kind, _, _, size @ .., start_0, start_1, _, _], frame) =
        message.split_first_chunk::<VIRTIO_HEADER_LEN>()?;
    let ip = Ip::parse(frame, link_type.network(frame))?;
    let mut transport_at = ip.transport_at;
    if flags & NEEDS_CHECKSUM != 0 {
        // In a tunnel, this leads to the inner transport header.
        let checksum_start = usize::from(u16::from_ne_bytes([start_0, start_1]));
        transport_at = transport_at.max(checksum_start);
    }
    let protocol = match kind {
        NOT_OFFLOADED | UDP_SEGMENTS => Ip::UDP,
        _ => Ip::TCP,
    };
    let division = Division {
        headers_len: end_of_transport(frame, protocol, transport_at)? - ip.at,
        size: u16::from_ne_bytes(size).into(),
    };
    Some((Keys::of(frame, &ip)?, division))
}
