//! Frames as they were on the wire, a batch at a time.

use super::flows::Flow;
use super::mac::Mac;
use super::packet::Packet;
use super::timeline::Nanos;
use crate::host::links::{LinkErrors, Traffic};

/// As a depth: all of every frame.
pub const WHOLE_FRAMES: usize = 1 << 18;

/// One Ethernet frame.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// When it passed the interface.
    pub at: Nanos,
    /// The first address of its header.
    pub destination: Mac,
    /// The second address of its header.
    pub source: Mac,
    /// On the wire: padded, with its tags and its FCS.
    pub length: u32,
    /// Whether it fits Ethernet's usual MTU, or else the interface's.
    pub is_good: bool,
    pub(super) data_start: u32,
    pub(super) data_end: u32,
}

/// What a source has seen since its last batch.
#[derive(Clone, Copy, Default)]
pub struct Batch<'a> {
    /// The Ethernet frames, in order of time. There may be none.
    pub frames: &'a [Frame],
    /// One for each frame of any link, Ethernet included, in order of time. Empty unless a sink
    /// [wants them](super::Sink::wants_packets).
    pub packets: &'a [Packet],
    /// Frames that were added up beforehand, and are in neither list above. Empty unless the sink
    /// [takes them](super::Sink::takes_flows).
    pub flows: &'a [Flow],
    /// When this sink was attached.
    pub since: Nanos,
    /// Every frame from before this has been delivered.
    pub until: Nanos,
    /// Added to a time, gives nanoseconds since 1970.
    pub wall_offset: u64,
    /// The damaged frames that the interface has counted.
    pub errors: LinkErrors,
    /// The frames that the adapter has dropped as too long.
    pub too_long: u64,
    /// Whether frames have been missed.
    pub has_drops: bool,
    /// The link's speed, if it is known.
    pub bits_per_second: Option<u64>,
    /// On a full-duplex link, what the interface has counted in each direction.
    pub duplex_traffic: Option<Traffic>,
    /// Whether the source could not be read in this time, so that no frames does not mean none.
    pub is_blind: bool,
    /// Whether it comes from a file.
    pub is_recorded: bool,
    /// Whether a file ends here.
    pub is_last: bool,
    pub(super) left_out: LeftOut,
    pub(super) data: &'a [u8],
}

/// How many of a source's frames a batch lacks.
#[derive(Clone, Copy, Default)]
pub(super) struct LeftOut {
    pub of_frames: u64,
    pub of_packets: u64,
}

impl Batch<'_> {
    /// The start of a frame, to the depth that was asked for if the source has that much.
    pub fn data(&self, frame: &Frame) -> &[u8] {
        &self.data[frame.data_start as usize..frame.data_end as usize]
    }
}

/// A frame as a capture gives it, without an FCS.
#[derive(Clone, Copy)]
pub struct Captured<'a> {
    /// A time before that of the frame ahead of it counts as that time.
    pub at: Nanos,
    /// Perhaps only its start.
    pub data: &'a [u8],
    /// Of the whole frame.
    pub length: usize,
    /// It is known to have been on the wire as it is, however long.
    pub is_as_sent: bool,
}

/// Appends the first `count` of `octets`, or all there are.
pub(super) fn copy(data: &mut Vec<u8>, octets: &[u8], count: usize) {
    data.extend_from_slice(&octets[..count.min(octets.len())]);
}
