//! Holds all probes together to a rate.

use std::num::NonZeroU32;
use std::time::{Duration, Instant};

/// How much unused rate may be made up for in a burst.
const CREDIT: Duration = Duration::from_millis(10);

pub struct Pacer {
    interval: Duration,
    next: Instant,
}

impl Pacer {
    pub fn new(per_second: NonZeroU32, now: Instant) -> Self {
        Self { interval: Duration::from_secs(1) / per_second.get(), next: now }
    }

    /// When the next probe may leave.
    pub fn next(&self) -> Instant {
        self.next
    }

    pub fn spend(&mut self, now: Instant) {
        self.next = self.next.max(now.checked_sub(CREDIT).unwrap_or(now)) + self.interval;
    }
}
