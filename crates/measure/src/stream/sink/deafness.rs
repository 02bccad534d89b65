//! The latest time in which this host may have missed a sink's packets.

use std::ops::Range;
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub(super) struct Deafness(Option<Range<Instant>>);

impl Deafness {
    /// A span that follows the last within `patience` is joined to it.
    pub(super) fn add(&mut self, span: Range<Instant>, patience: Duration) {
        self.0 = Some(match self.0.take() {
            Some(last) if span.start <= last.end + patience => {
                last.start.min(span.start)..last.end.max(span.end)
            }
            _ => span,
        });
    }

    /// Since when a sender's silence is the network's, if it was last heard at `heard`. One that had
    /// been silent for longer than `patience` before is not excused.
    pub(super) fn silent_since(&self, heard: Instant, patience: Duration) -> Instant {
        match &self.0 {
            Some(span) if span.start <= heard + patience => heard.max(span.end),
            _ => heard,
        }
    }

    /// How many of the `missing` packets between two that came were due in this time.
    pub(super) fn excuses(&self, missing: u32, between: Range<Instant>) -> u32 {
        let Some(span) = &self.0 else { return 0 };
        let start = span.start.max(between.start);
        let Some(overlap) = span.end.min(between.end).checked_duration_since(start) else {
            return 0;
        };
        let silence = between.end.saturating_duration_since(between.start);
        let share = overlap.div_duration_f64(silence.max(Duration::from_nanos(1)));
        // One more, since the packets are not quite evenly spaced.
        let due = (share * (f64::from(missing) + 1.0)).ceil() as u32;
        due.saturating_add(1).min(missing)
    }
}
