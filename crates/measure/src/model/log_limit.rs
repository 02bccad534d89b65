//! Keeps a message that can recur at any rate from flooding the log.

use std::time::{Duration, Instant};

/// Lets one log line through in each period, and counts those that it holds back.
///
/// ```
/// # use std::time::Instant;
/// # let mut limit = measure::model::LogLimit::default();
/// if let Some(held_back) = limit.admit(Instant::now()) {
///     tracing::warn!(held_back, "the table is full");
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct LogLimit {
    period: Duration,
    last_line: Option<Instant>,
    held_back: u64,
}

impl LogLimit {
    /// A limit of one line in each `period`. The first line always passes.
    pub const fn new(period: Duration) -> Self {
        Self {
            period,
            last_line: None,
            held_back: 0,
        }
    }

    /// `Some` if a line may be logged now, with the number held back since the previous one.
    pub fn admit(&mut self, now: Instant) -> Option<u64> {
        let is_too_soon = self
            .last_line
            .is_some_and(|last| now.saturating_duration_since(last) < self.period);
        if is_too_soon {
            self.held_back += 1;
            return None;
        }

        self.last_line = Some(now);
        Some(std::mem::take(&mut self.held_back))
    }
}

impl Default for LogLimit {
    /// One line a minute.
    fn default() -> Self {
        Self::new(Duration::from_secs(60))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_line_passes_in_each_period_and_tells_how_many_did_not() {
        let start = Instant::now();
        let mut limit = LogLimit::default();
        let admitted = [0, 1, 59, 60, 61, 500, 600]
            .map(|seconds| limit.admit(start + Duration::from_secs(seconds)));
        assert_eq!(
            admitted,
            [Some(0), None, None, Some(2), None, Some(1), Some(0)]
        );
    }
}
