//! Adds up the frames that have the same addresses, before sinks count them.
//!
//! Four tables count by address, with six lookups a frame between them. On a busy link, one lookup
//! here stands for all six, and capture threads seldom meet at those tables' locks.

use std::hash::{Hash, Hasher};
use std::hint::black_box;

use hashbrown::HashTable;

use super::batch::{Batch, Frame};
use super::mac::Mac;
use super::packet::Packet;
use super::timeline::Nanos;

/// They take 4 MiB.
const MAX_FLOWS: usize = u16::MAX as usize;

/// The good Ethernet frames from one pair of MAC and IP addresses to another. It fills one line of
/// the processor's cache.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Flow {
    /// As [`Frame::source`].
    pub source: Mac,
    /// As [`Frame::destination`].
    pub destination: Mac,
    /// [`Packet::IPV4`] or [`Packet::IPV6`], or 0 if no IP addresses were read.
    pub ip_type: u16,
    /// As [`Packet::source`].
    pub ip_source: u128,
    /// As [`Packet::destination`].
    pub ip_destination: u128,
    /// How many there were. No thread reads 2³² between two flushes.
    pub frames: u32,
    /// The sum of their [lengths](Frame::length).
    pub octets: u64,
}

impl Flow {
    /// With nothing counted.
    #[inline]
    fn of(frame: &Frame, packet: &Packet) -> Self {
        Self {
            source: frame.source,
            destination: frame.destination,
            ip_type: if packet.has_addresses {
                packet.ether_type
            } else {
                0
            },
            ip_source: packet.source,
            ip_destination: packet.destination,
            frames: 0,
            octets: 0,
        }
    }

    #[inline]
    fn addresses(&self) -> Addresses {
        Addresses {
            macs: u128::from(self.source.number()) << 64 | u128::from(self.destination.number()),
            ip_source: self.ip_source,
            ip_destination: self.ip_destination,
            ip_type: self.ip_type,
        }
    }
}

/// What a flow is found by.
#[derive(PartialEq, Eq)]
struct Addresses {
    macs: u128,
    ip_source: u128,
    ip_destination: u128,
    ip_type: u16,
}

impl Hash for Addresses {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(self.macs);
        if self.ip_type == Packet::IPV6 {
            state.write_u128(self.ip_source);
            state.write_u128(self.ip_destination);
        } else {
            state.write_u128(self.ip_source << 64 | self.ip_destination);
        }
    }
}

/// One thread's flows since its last [`flush`](Self::flush).
#[derive(Default)]
pub struct FlowTable {
    flows: Vec<Flow>,
    positions: HashTable<u16>,
    /// Keyed at random, so that a sender cannot choose addresses that collide.
    hasher: ahash::RandomState,
    /// Where the flow of each frame of a batch probably is.
    likely_positions: Vec<u16>,
    until: Nanos,
}

impl FlowTable {
    /// Adds up the frames of `batch`. Returns false, and takes none, if the table is full, or if
    /// they are not all good Ethernet frames. Flush it then, and give the sinks the batch itself.
    pub fn gather(&mut self, batch: &Batch<'_>) -> bool {
        let has_room = self.flows.len() + batch.frames.len() <= MAX_FLOWS;
        let are_all_good =
            batch.left_out.of_frames == 0 && batch.frames.iter().all(|frame| frame.is_good);
        if !has_room || !are_all_good {
            return false;
        }
        if batch.packets.is_empty() {
            let unparsed = Packet::default();
            self.count(batch.frames.iter().map(|frame| (frame, &unparsed)));
        } else {
            self.count(batch.frames.iter().zip(batch.packets));
        }
        self.until = batch.until;
        true
    }

    /// Hands the flows over, in the order of their first frames, and begins again.
    pub fn flush(&mut self, deliver: impl FnOnce(&Batch<'_>)) {
        deliver(&Batch {
            flows: &self.flows,
            until: self.until,
            ..Batch::default()
        });
        if !self.flows.is_empty() {
            self.flows.clear();
            self.positions.clear();
        }
    }

    fn count<'a>(&mut self, frames: impl Iterator<Item = (&'a Frame, &'a Packet)> + Clone) {
        // In the first two loops the processor waits for many cache misses at once.
        let mut likely_positions = std::mem::take(&mut self.likely_positions);
        likely_positions.extend(frames.clone().map(|(frame, packet)| {
            let hash = self.hasher.hash_one(Flow::of(frame, packet).addresses());
            let first_candidate = self.positions.find(hash, |_| true);
            first_candidate.copied().unwrap_or(0)
        }));
        let mut touched = 0;
        for position in &likely_positions {
            if let Some(flow) = self.flows.get(usize::from(*position)) {
                touched |= flow.frames;
            }
        }
        black_box(touched);

        for ((frame, packet), likely) in frames.zip(&likely_positions) {
            let flow = match self.flows.get_mut(usize::from(*likely)) {
                Some(flow) if flow.addresses() == Flow::of(frame, packet).addresses() => flow,
                _ => self.find_or_add(frame, packet),
            };
            flow.frames += 1;
            flow.octets += u64::from(frame.length);
        }
        likely_positions.clear();
        self.likely_positions = likely_positions;
    }

    #[cold]
    fn find_or_add(&mut self, frame: &Frame, packet: &Packet) -> &mut Flow {
        let new = Flow::of(frame, packet);
        let addresses_at = |position: &u16| self.flows[usize::from(*position)].addresses();
        let entry = self.positions.entry(
            self.hasher.hash_one(new.addresses()),
            |position| addresses_at(position) == new.addresses(),
            |position| self.hasher.hash_one(addresses_at(position)),
        );
        let position = usize::from(*entry.or_insert(self.flows.len() as u16).get());
        if position == self.flows.len() {
            self.flows.push(new);
        }
        &mut self.flows[position]
    }
}
