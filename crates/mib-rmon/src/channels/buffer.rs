//! The capture group's store of frames.

use measure::capture::{Nanos, WHOLE_FRAMES};
use mib::objects::buffer_control_full_action::{LOCK_WHEN_FULL, WRAP_WHEN_FULL};
use mib::objects::*;
use mib::{Proposal, Readiness, Refusal, Row, Series};
use rmon::{needs, refuse_below};

const MAX_OCTETS: usize = 16 << 20;
/// What a frame takes besides its slice.
const OVERHEAD: usize = 64;
/// The bit of captureBufferPacketStatus for the first frame after some were missed.
const AFTER_LOSS: u8 = 1 << 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Shape {
    pub slice: usize,
    octets: usize,
    wraps: bool,
}

impl Shape {
    pub(super) fn of(row: &Row) -> Self {
        let slice = match row.get(BUFFER_CONTROL_CAPTURE_SLICE_SIZE) as usize {
            0 => WHOLE_FRAMES,
            slice => slice.min(WHOLE_FRAMES),
        };
        Self {
            slice,
            octets: octets_granted(row),
            wraps: row.get(BUFFER_CONTROL_FULL_ACTION) == WRAP_WHEN_FULL,
        }
    }
}

/// A request of -1 asks for the most.
pub(crate) fn octets_granted(row: &Row) -> usize {
    usize::try_from(row.get(BUFFER_CONTROL_MAX_OCTETS_REQUESTED))
        .map_or(MAX_OCTETS, |octets| octets.min(MAX_OCTETS))
}

#[derive(Clone)]
pub(super) struct Packet {
    pub id: u32,
    /// Since the buffer was turned on.
    pub after: Nanos,
    pub length: u32,
    pub status: u8,
    pub data: Box<[u8]>,
}

#[derive(Default)]
pub(super) struct Buffer {
    pub packets: Series<1, (u32, Packet)>,
    pub is_full: bool,
    /// Frames have been missed since the last one that was kept.
    pub has_loss: bool,
    shape: Shape,
    used: usize,
    last_index: u32,
}

impl Buffer {
    pub(super) fn reshape(&mut self, shape: Shape) {
        self.is_full &= shape.octets <= self.shape.octets;
        self.shape = shape;
        self.make_room(0);
        // Gives back the room of those that went.
        self.packets.keep_newest(self.packets.len());
    }

    /// `packet` is called only if the frame is kept, with the slice of it to keep.
    pub(super) fn add(&mut self, frame: &[u8], packet: impl FnOnce(Box<[u8]>) -> Packet) {
        let slice = &frame[..frame.len().min(self.shape.slice)];
        let size = slice.len() + OVERHEAD;
        self.is_full |= self.used + size > self.shape.octets;
        if (self.is_full && !self.shape.wraps) || size > self.shape.octets {
            return;
        }
        self.make_room(size);
        let mut packet = packet(slice.into());
        if std::mem::take(&mut self.has_loss) {
            packet.status |= AFTER_LOSS;
        }
        self.last_index = self.last_index % i32::MAX as u32 + 1;
        self.packets
            .push([self.last_index], (self.last_index, packet));
        self.used += size;
    }

    fn make_room(&mut self, size: usize) {
        while self.used + size > self.shape.octets
            && let Some((_, oldest)) = self.packets.pop_oldest()
        {
            self.used -= oldest.data.len() + OVERHEAD;
            self.is_full = true;
        }
    }
}

pub(super) fn review(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    proposal
        .row
        .start_at(BUFFER_CONTROL_FULL_ACTION, LOCK_WHEN_FULL);
    let sizes = [
        BUFFER_CONTROL_CAPTURE_SLICE_SIZE,
        BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE,
        BUFFER_CONTROL_DOWNLOAD_OFFSET,
    ];
    refuse_below(0, &sizes, proposal)?;
    refuse_below(-1, &[BUFFER_CONTROL_MAX_OCTETS_REQUESTED], proposal)?;
    proposal.freeze_while_active(&[
        BUFFER_CONTROL_FULL_ACTION.object,
        BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE.object,
        BUFFER_CONTROL_DOWNLOAD_OFFSET.object,
        BUFFER_CONTROL_MAX_OCTETS_REQUESTED.object,
        BUFFER_CONTROL_OWNER.object,
    ])?;
    Ok(needs(BUFFER_CONTROL_CHANNEL_INDEX, proposal))
}
