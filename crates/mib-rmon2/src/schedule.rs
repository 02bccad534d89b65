//! When rankings are made.

use std::time::{Duration, Instant};

use measure::capture::{Tap, Timeline};

/// How soon a ranking that waits for a file to be read looks again.
pub(crate) const LOOK_AGAIN_AFTER: Duration = Duration::from_millis(100);

/// The end of the interval after the one that ended at `due`. After a stall, it is a whole one.
pub(crate) fn next_due(due: Instant, interval: Duration, now: Instant) -> Instant {
    if now.saturating_duration_since(due) < interval / 2 {
        due + interval
    } else {
        now + interval
    }
}

/// A file has no intervals: each ranking covers all of it.
pub(crate) fn is_file<S>(tap: &Tap<S>) -> bool {
    matches!(tap.timeline(), Timeline::File)
}
