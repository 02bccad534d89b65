//! The clock by which a source times its frames.

use std::time::{Duration, Instant};

/// Time on a source's own [`Timeline`].
pub type Nanos = u64;

/// Where a source's time begins.
#[derive(Clone, Copy, Debug)]
pub enum Timeline {
    /// The monotonic clock, from this instant.
    Live(Instant),
    /// A file's clock, from its first frame.
    File,
}

impl Timeline {
    /// The time from which a sink that is attached now takes frames.
    pub fn now(self) -> Nanos {
        self.at(Instant::now())
    }

    /// A file is always at its start.
    pub fn at(self, instant: Instant) -> Nanos {
        match self {
            Self::Live(epoch) => instant.saturating_duration_since(epoch).as_nanos() as Nanos,
            Self::File => 0,
        }
    }

    /// `None` in a file, whose times are not this host's.
    pub fn instant(self, at: Nanos) -> Option<Instant> {
        match self {
            Self::Live(epoch) => Some(epoch + Duration::from_nanos(at)),
            Self::File => None,
        }
    }
}
