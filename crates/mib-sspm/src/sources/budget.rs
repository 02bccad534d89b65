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
    total: i128,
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
        let packets = MILLION * MILLION / period_micros;
        self.limit.weigh(packets, size as u16)
    }

    /// By how much the rate of all would rise, if `stream` had this one.
    pub(crate) fn increase(&self, stream: u32, rate: u64) -> i128 {
        let held = self.by_stream.get(&stream).copied().unwrap_or(0);
        i128::from(rate) - i128::from(held)
    }

    pub(crate) fn allows(&self, increase: i128) -> bool {
        let most = u64::from(self.limit.packets_per_second.get()) * MILLION;
        self.total + increase <= most.into()
    }

    /// Sets a rate aside for `stream`. If that is too much, it is left with none.
    pub(crate) fn reserve(&mut self, stream: u32, rate: u64) -> bool {
        self.release(stream);
        let is_allowed = self.allows(rate.into());
        if is_allowed {
            self.total += i128::from(rate);
            self.by_stream.insert(stream, rate);
        }
        is_allowed
    }

    pub(crate) fn release(&mut self, stream: u32) {
        self.total -= i128::from(self.by_stream.remove(&stream).unwrap_or(0));
    }
}
