//! What the host and matrix groups count: a frame, or a flow of them.

use measure::capture::{Batch, Mac, Nanos};

/// Frames between the same two addresses, all good or all bad.
#[derive(Clone, Copy)]
pub(crate) struct Amount {
    pub source: Mac,
    pub destination: Mac,
    pub is_good: bool,
    pub frames: u64,
    pub octets: u64,
    pub at: Nanos,
}

impl Amount {
    pub(crate) fn of_frames(batch: &Batch<'_>) -> impl Iterator<Item = Self> + Clone {
        batch.frames.iter().map(|frame| Self {
            source: frame.source,
            destination: frame.destination,
            is_good: frame.is_good,
            frames: 1,
            octets: frame.length.into(),
            at: frame.at,
        })
    }

    pub(crate) fn of_flows(batch: &Batch<'_>) -> impl Iterator<Item = Self> + Clone {
        batch.flows.iter().map(|flow| Self {
            source: flow.source,
            destination: flow.destination,
            is_good: true,
            frames: flow.frames.into(),
            octets: flow.octets,
            at: batch.until,
        })
    }
}
