//! Divides any span of a test's time into up, down and unmeasured.

use std::ops::Range;
use std::time::Duration;

use super::{Log, Measured};
use crate::timeline::LogTime;
use crate::wall_time::WallTime;

/// The three times add up to the span.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Availability {
    pub up: Duration,
    pub down: Duration,
    pub unmeasured: Duration,
    /// How many outages have a part in `down`.
    pub outages: u32,
}

impl Log {
    /// From when the log is complete until now.
    pub(crate) fn whole_span(&self) -> Range<WallTime> {
        let timeline = &self.timeline;
        timeline.wall_time(self.complete_since())..timeline.wall_time(timeline.present_end())
    }

    /// `open_until` is how far the test's present period has come. Time for which the log may have
    /// dropped an outage is unmeasured.
    pub(crate) fn availability(
        &self,
        test: &Measured,
        open_until: Option<LogTime>,
        span: Range<WallTime>,
    ) -> Availability {
        let since = self.timeline.log_time(span.start);
        let since = since.max(self.complete_since());
        let until = self.timeline.log_time(span.end);

        let mut times = Availability::default();
        let mut counted_until = since;
        for index in &test.outages {
            let Some(outage) = self.outages.get(&[*index]) else {
                continue;
            };
            let part = outage.start.max(counted_until)..outage.end.min(until);
            let down = test.within(&part, open_until);
            times.down += down;
            times.outages += u32::from(!down.is_zero());
            counted_until = counted_until.max(part.end);
        }
        let measured = test.within(&(since..until), open_until);
        times.up = measured.saturating_sub(times.down);
        let length = span.end.since(span.start);
        times.unmeasured = length.saturating_sub(times.up + times.down);
        times
    }
}
