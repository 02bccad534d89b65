//! What the engine has ignored or held back.

use std::sync::atomic::{AtomicU64, Ordering};

/// The probe engine's health, since it started.
#[derive(Debug, Default)]
pub struct Counters {
    /// Sound packets that answered no probe of ours.
    pub foreign_packets: Counter,
    /// Packets that were cut short, or had a bad checksum.
    pub malformed_packets: Counter,
    /// Packets that the kernel dropped because one of our sockets was full.
    pub receive_drops: Counter,
    /// How often sending has had to pause for a limit.
    pub probes_delayed: Counter,
}

/// A count that one thread raises and any may read.
#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    /// The count so far.
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn add(&self, count: u64) {
        self.0.fetch_add(count, Ordering::Relaxed);
    }
}
