//! When the agent made or changed a row.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);

/// An instant, in half the room.
///
/// A row has the time at which it was *counted*, not that of its frame. A frame may wait in the
/// ring while a poller reads the row. With the frame's time, that poller's next TimeFilter would
/// hide the change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp(u64);

impl Stamp {
    pub(crate) fn now() -> Self {
        Self(EPOCH.elapsed().as_nanos() as u64)
    }

    /// Any instant before the first stamp gives the lowest.
    pub(crate) fn of(instant: Instant) -> Self {
        Self(instant.saturating_duration_since(*EPOCH).as_nanos() as u64)
    }

    pub(crate) fn instant(self) -> Instant {
        *EPOCH + Duration::from_nanos(self.0)
    }
}
