//! Holds a channel's notifications to a rate.
//!
//! A notification may cross the link that its channel watches, and raise the next. Once one is
//! held back, that chain ends.

use std::time::{Duration, Instant};

const BURST: u32 = 5;
const PERIOD: Duration = Duration::from_secs(1);

pub(super) struct Throttle {
    /// When all that were sent would have been, at one a period.
    paid_until: Instant,
}

impl Throttle {
    pub(super) fn new(now: Instant) -> Self {
        Self { paid_until: now }
    }

    /// Whether one more may be sent now. If so, it is counted.
    pub(super) fn admits(&mut self, now: Instant) -> bool {
        let paid_until = self.paid_until.max(now) + PERIOD;
        if paid_until > now + PERIOD * BURST {
            return false;
        }
        self.paid_until = paid_until;
        true
    }
}
