//! Amounts of traffic, the time that they cover, and the largest of many.

use std::ops::AddAssign;

use measure::capture::{Batch, Nanos};

use crate::amount::Amount;

const NANOS_PER_SECOND: u128 = 1_000_000_000;

/// What is counted for a host or a conversation.
pub(crate) trait Counts: Copy + Default + PartialEq {
    /// The heavier an entry is by this, the longer it is kept.
    fn octets(&self) -> u64;

    /// What has been added to `earlier`.
    fn since(self, earlier: Self) -> Self;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traffic {
    pub frames: u64,
    pub octets: u64,
}

impl Traffic {
    #[inline]
    pub(crate) fn count(&mut self, amount: &impl Amount) {
        *self += amount.traffic();
    }

    /// `None` if no time has passed.
    pub(crate) fn bits_per_second(self, span: Nanos) -> Option<u64> {
        let rate = (u128::from(self.octets) * 8 * NANOS_PER_SECOND).checked_div(span.into())?;
        Some(rate.try_into().unwrap_or(u64::MAX))
    }
}

impl AddAssign for Traffic {
    fn add_assign(&mut self, other: Self) {
        self.frames += other.frames;
        self.octets += other.octets;
    }
}

impl Counts for Traffic {
    fn octets(&self) -> u64 {
        self.octets
    }

    fn since(self, earlier: Self) -> Self {
        Self {
            frames: self.frames.saturating_sub(earlier.frames),
            octets: self.octets.saturating_sub(earlier.octets),
        }
    }
}

/// The time whose frames a table has had, on its source's own clock.
///
/// Rates are taken over this and not over the agent's timer, because frames are handed over in
/// batches, and late.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    since: Nanos,
    until: Nanos,
}

impl Span {
    pub(crate) fn extend(&mut self, batch: &Batch<'_>) {
        self.since = batch.since;
        self.until = self.until.max(batch.until);
    }

    /// How much of it came after `earlier`, which is what it was before.
    pub(crate) fn length_after(self, earlier: Option<Self>) -> Nanos {
        let start = earlier.map_or(0, |earlier| earlier.until).max(self.since);
        self.until.saturating_sub(start)
    }
}

/// The `count` items that come first by `rank`, in that order.
pub(crate) fn first_by<T, R: Ord>(
    mut items: Vec<T>,
    count: usize,
    rank: impl Fn(&T) -> R,
) -> Vec<T> {
    if count < items.len() {
        items.select_nth_unstable_by_key(count, &rank);
        items.truncate(count);
        items.shrink_to_fit();
    }
    items.sort_unstable_by_key(rank);
    items
}
