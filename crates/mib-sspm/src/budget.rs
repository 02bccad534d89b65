//! Holds all streams together to `[limits]`.

use std::collections::BTreeMap;

use measure::RateLimit;
use mib::Row;
use mib::objects::{SSPM_SOURCE_CONTROL_FREQUENCY, SSPM_SOURCE_PROFILE_PACKET_SIZE};

const MILLION: u64 = 1_000_000;

/// A rate is in millionths of a packet a second, so that the slowest stream still has a whole
/// number. A large packet counts as several small ones: see [`RateLimit::weigh`].
pub(crate) struct Budget {
    limit: RateLimit,
    total: u128,
    by_stream: BTreeMap<u32, u64>,
}

impl Budget {
    pub(crate) const EXCEEDED: &str =
        "all streams together would pass [limits] probes_per_second or megabits_per_second";

    pub(crate) fn new(limit: RateLimit) -> Self {
        Self {
            limit,
            total: 0,
            by_stream: BTreeMap::new(),
        }
    }

    pub(crate) fn rate(&self, stream: &Row, profile: Option<&Row>) -> u64 {
        let size = profile.map_or(0, |profile| profile.get(SSPM_SOURCE_PROFILE_PACKET_SIZE));
        let period_micros = u64::from(stream.get(SSPM_SOURCE_CONTROL_FREQUENCY).max(1));
        self.limit
            .weigh(MILLION * MILLION / period_micros, size as u16)
    }

    /// Whether the limit would hold, if each of these streams had that rate.
    pub(crate) fn allows(&self, changes: impl Iterator<Item = (u32, u64)>) -> bool {
        let held = |stream| u128::from(self.by_stream.get(&stream).copied().unwrap_or(0));
        let total = changes.fold(self.total, |total, (stream, rate)| {
            total + u128::from(rate) - held(stream)
        });
        total <= u128::from(self.limit.packets_per_second.get()) * u128::from(MILLION)
    }

    /// Sets a rate aside for `stream`. If that is too much, it is left with none.
    pub(crate) fn reserve(&mut self, stream: u32, rate: u64) -> bool {
        self.release(stream);
        let is_allowed = self.allows([(stream, rate)].into_iter());
        if is_allowed {
            self.total += u128::from(rate);
            self.by_stream.insert(stream, rate);
        }
        is_allowed
    }

    pub(crate) fn release(&mut self, stream: u32) {
        self.total -= u128::from(self.by_stream.remove(&stream).unwrap_or(0));
    }
}
