//! Holds all probes together to a rate.

use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use crate::model::packet::{IPV6_HEADER_LEN, UDP_HEADER_LEN};

/// How much unused rate may be made up for in a burst.
const CREDIT: Duration = Duration::from_millis(10);
/// The most that a probe's headers add to its data.
const HEADERS_LEN: u128 = (IPV6_HEADER_LEN + UDP_HEADER_LEN) as u128;

/// The most that may be sent. Whichever limit is reached first holds.
#[derive(Clone, Copy, Debug)]
pub struct RateLimit {
    /// Whatever their size.
    pub packets_per_second: NonZeroU32,
    /// Of IP packets, headers included.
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

/// Spaces probes so that they keep to a [`RateLimit`].
pub(crate) struct Pacer {
    limit: RateLimit,
    next: Instant,
}

impl Pacer {
    pub(crate) fn new(limit: RateLimit, now: Instant) -> Self {
        Self { limit, next: now }
    }

    pub(crate) fn set_limit(&mut self, limit: RateLimit) {
        self.limit = limit;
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
