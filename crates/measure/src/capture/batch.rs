//! Frames as they were on the wire, a batch at a time.

use std::time::{Duration, Instant};

use super::headers::{ETHERNET_HEADER_LEN, Ethernet};
use super::segments::{SegmentSizes, SuperFrame};
use super::{LinkErrors, Status};

/// The least that a frame has on the wire, before its FCS.
const PADDED_LEN: usize = 60;
pub(crate) const FCS_LEN: usize = 4;
/// The longest untagged frame of plain Ethernet, before its FCS.
pub(crate) const USUAL_MAX_LEN: usize = 1514;
/// A batch stays in the processor's cache, and keeps a sink locked for microseconds.
const MAX_FRAMES: usize = 512;
const MAX_DATA: usize = 1 << 18;

/// Time on a source's own [`Timeline`].
pub type Nanos = u64;

#[derive(Clone, Copy, Debug)]
pub enum Timeline {
    /// The monotonic clock, from this instant.
    Live(Instant),
    /// A file's clock, from its first frame.
    File,
}

impl Timeline {
    pub fn now(self) -> Nanos {
        self.at(Instant::now())
    }

    /// A file is always at its start.
    pub fn at(self, instant: Instant) -> Nanos {
        match self {
            Self::Live(epoch) => instant.saturating_duration_since(epoch).as_nanos() as Nanos,
            Self::File => 0,
        }
    }

    pub fn instant(self, at: Nanos) -> Option<Instant> {
        match self {
            Self::Live(epoch) => Some(epoch + Duration::from_nanos(at)),
            Self::File => None,
        }
    }
}

/// A MAC address. These sort as their octets do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mac(u64);

impl Mac {
    pub const BROADCAST: Self = Self(0xffff_ffff_ffff);

    pub fn is_group(self) -> bool {
        self.0 >> 40 & 1 == 1
    }

    pub fn octets(self) -> [u8; 6] {
        let [_, _, octets @ ..] = self.0.to_be_bytes();
        octets
    }
}

impl From<[u8; 6]> for Mac {
    #[inline]
    fn from([a, b, c, d, e, f]: [u8; 6]) -> Self {
        Self(u64::from_be_bytes([0, 0, a, b, c, d, e, f]))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub at: Nanos,
    pub destination: Mac,
    pub source: Mac,
    /// On the wire: padded, with its tags and its FCS.
    pub length: u32,
    /// Whether it fits the interface's MTU.
    pub is_good: bool,
    data: [u32; 2],
}

#[derive(Clone, Copy)]
pub struct Batch<'a> {
    /// In order of time. There may be none.
    pub frames: &'a [Frame],
    /// When this sink was attached.
    pub since: Nanos,
    /// Every frame from before this has been delivered.
    pub until: Nanos,
    /// Added to a time, gives nanoseconds since 1970.
    pub wall_offset: u64,
    /// What the interface has counted since the last batch.
    pub errors: LinkErrors,
    /// Whether frames have been missed since the last batch.
    pub has_drops: bool,
    pub bits_per_second: Option<u64>,
    pub(super) data: &'a [u8],
}

impl Batch<'_> {
    /// The start of a frame, to the depth that was asked for if the source has that much.
    pub fn data(&self, frame: &Frame) -> &[u8] {
        &self.data[frame.data[0] as usize..frame.data[1] as usize]
    }
}

/// A frame as a capture gives it, without an FCS.
#[derive(Clone, Copy)]
pub struct Captured<'a> {
    pub at: Nanos,
    /// Perhaps only its start.
    pub data: &'a [u8],
    pub length: usize,
    /// It is known to have been on the wire as it is, however long.
    pub is_as_sent: bool,
}

/// Gathers a batch. Nothing is allocated once the first few have been.
#[derive(Default)]
pub struct Batcher {
    pub depth: usize,
    pub mtu: usize,
    pub wall_offset: u64,
    pub bits_per_second: Option<u64>,
    pub(super) errors: LinkErrors,
    pub(super) has_drops: bool,
    pub(super) sizes: SegmentSizes,
    frames: Vec<Frame>,
    data: Vec<u8>,
    /// Times never go back before this.
    latest: Nanos,
    /// Since the last [`account`](Self::account).
    frame_count: u64,
    pub(super) skipped: u64,
    guessed: u64,
}

impl Batcher {
    pub fn new(mtu: usize) -> Self {
        Self {
            mtu,
            ..Self::default()
        }
    }

    pub fn is_full(&self) -> bool {
        self.frames.len() >= MAX_FRAMES || self.data.len() >= MAX_DATA
    }

    #[inline]
    pub fn push(&mut self, captured: Captured<'_>) {
        let Some(&[a, b, c, d, e, f, source @ .., _, _]) =
            captured.data.first_chunk::<ETHERNET_HEADER_LEN>()
        else {
            self.skipped += 1;
            return;
        };
        self.latest = self.latest.max(captured.at);
        let (destination, source) = ([a, b, c, d, e, f].into(), source.into());
        let frame = Frame {
            at: self.latest,
            destination,
            source,
            length: 0,
            is_good: true,
            data: [0; 2],
        };
        if captured.length > USUAL_MAX_LEN.min(self.mtu + ETHERNET_HEADER_LEN) {
            self.push_long(frame, captured);
        } else {
            self.add(frame, captured.length, |data, depth| {
                copy(data, captured.data, depth)
            });
        }
    }

    fn push_long(&mut self, mut frame: Frame, captured: Captured<'_>) {
        let link_header_len =
            Ethernet::parse(captured.data).map_or(ETHERNET_HEADER_LEN, |it| it.header_len);
        let longest = link_header_len + self.mtu;
        let found = (!captured.is_as_sent)
            .then(|| SuperFrame::of(captured, longest, &self.sizes))
            .flatten();
        let Some(super_frame) = found else {
            frame.is_good = captured.length <= longest;
            return self.add(frame, captured.length, |data, depth| {
                copy(data, captured.data, depth)
            });
        };
        self.guessed += u64::from(super_frame.is_guessed);
        for segment in 0..super_frame.count() {
            let length = super_frame.length_of(segment);
            frame.is_good = length <= longest;
            self.add(frame, length, |data, depth| {
                super_frame.write(segment, data, depth)
            });
        }
    }

    #[inline]
    fn add(&mut self, mut frame: Frame, length: usize, write: impl FnOnce(&mut Vec<u8>, usize)) {
        if self.depth > 0 {
            let start = self.data.len();
            write(&mut self.data, self.depth.min(length));
            if length < PADDED_LEN && self.data.len() == start + length {
                self.data.resize(start + PADDED_LEN, 0);
            }
            frame.data = [start as u32, self.data.len() as u32];
        }
        frame.length = (length.max(PADDED_LEN) + FCS_LEN)
            .try_into()
            .unwrap_or(u32::MAX);
        self.frames.push(frame);
    }

    /// Hands the batch over. No frame that follows will be timed before `until`.
    pub fn flush(&mut self, until: Nanos, deliver: impl FnOnce(&Batch<'_>)) {
        self.latest = self.latest.max(until);
        deliver(&Batch {
            frames: &self.frames,
            since: 0,
            until: self.latest,
            wall_offset: self.wall_offset,
            errors: std::mem::take(&mut self.errors),
            has_drops: std::mem::take(&mut self.has_drops),
            bits_per_second: self.bits_per_second,
            data: &self.data,
        });
        self.frame_count += self.frames.len() as u64;
        self.frames.clear();
        self.data.clear();
    }

    pub(super) fn account(&mut self, status: &mut Status) {
        status.frames += std::mem::take(&mut self.frame_count);
        status.skipped += std::mem::take(&mut self.skipped);
        status.guessed_segments += std::mem::take(&mut self.guessed);
    }
}

/// Appends the first `count` of `octets`, or all there are.
pub(super) fn copy(data: &mut Vec<u8>, octets: &[u8], count: usize) {
    data.extend_from_slice(&octets[..count.min(octets.len())]);
}
