//! Holds all probes together to a rate.

use std::num::NonZeroU32;
use std::time::{Duration, Instant};

/// How much unused rate may be made up for in a burst.
const CREDIT: Duration = Duration::from_millis(10);
/// IPv6's header and UDP's.
const HEADERS_LEN: u128 = 48;

#[derive(Clone, Copy, Debug)]
pub struct RateLimit {
    pub packets_per_second: NonZeroU32,
    pub megabits_per_second: NonZeroU32,
}

impl RateLimit {
    /// Makes the two limits one: `packets` with `size` octets of data count as this many small ones.
    pub fn weigh(self, packets: u64, size: u16) -> u64 {
        let bits = u128::from(packets) * 8 * (HEADERS_LEN + u128::from(size));
        let by_size = bits * u128::from(self.packets_per_second.get())
            / (u128::from(self.megabits_per_second.get()) * 1_000_000);
        packets.max(by_size.try_into().unwrap_or(u64::MAX))
    }
}

pub(crate) struct Pacer {
    limit: RateLimit,
    next: Instant,
}

impl Pacer {
    pub(crate) fn new(limit: RateLimit, now: Instant) -> Self {
        Self { limit, next: now }
    }

    /// When the next probe may leave.
    pub(crate) fn next(&self) -> Instant {
        self.next
    }

    pub(crate) fn spend(&mut self, size: u16, now: Instant) {
        let nanos =
            self.limit.weigh(1_000_000_000, size) / u64::from(self.limit.packets_per_second.get());
        self.next =
            self.next.max(now.checked_sub(CREDIT).unwrap_or(now)) + Duration::from_nanos(nanos);
    }
}
