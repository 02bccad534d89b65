//! Calendar times.

use std::time::{Duration, Instant, SystemTime};

use mib::DateAndTime;

/// A reading of both clocks that took longer was interrupted, and would look like a step.
const LONGEST_READING: Duration = Duration::from_millis(10);
const MAX_READINGS: usize = 8;

/// Milliseconds since 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WallTime(pub i64);

impl WallTime {
    /// The calendar time of `moment`, by the wall clock as it is set now.
    pub(crate) fn of(moment: Instant) -> Self {
        let mut readings = 0;
        let (now, since_epoch) = loop {
            let now = Instant::now();
            let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            readings += 1;
            if now.elapsed() < LONGEST_READING || readings == MAX_READINGS {
                break (now, since_epoch);
            }
        };
        let ahead = moment.saturating_duration_since(now);
        let behind = now.saturating_duration_since(moment);
        Self((since_epoch + ahead).saturating_sub(behind).as_millis() as i64)
    }

    pub(crate) fn of_seconds(seconds: u32) -> Self {
        Self(i64::from(seconds) * 1000)
    }

    /// The whole seconds since 1970.
    pub(crate) fn seconds(self) -> u32 {
        self.since(Self(0)).as_secs().try_into().unwrap_or(u32::MAX)
    }

    /// Zero if `earlier` is in fact later.
    pub(crate) fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).try_into().unwrap_or(0))
    }

    pub(crate) fn date(self) -> DateAndTime {
        (SystemTime::UNIX_EPOCH + self.since(Self(0))).into()
    }
}
