//! The log's own clock, and how its times become calendar times.
//!
//! That clock never goes back, and stands still while the daemon is frozen, so the difference of
//! two of its times is always a true length. Each run knows how far the wall clock was from it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use crate::wall_time::WallTime;

const MAX_RUNS: usize = 1000;
/// NTP slews both clocks alike, so they part by this many milliseconds only in a step or a sleep.
const SMALLEST_STEP: u64 = 500;

/// Milliseconds. At each start it is set to the wall clock, unless that would take it back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LogTime(pub i64);

impl LogTime {
    /// Zero if `earlier` is in fact later.
    pub(crate) fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).try_into().unwrap_or(0))
    }

    pub(crate) fn plus(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span.as_millis() as i64))
    }

    pub(crate) fn minus(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(span.as_millis() as i64))
    }
}

/// A time in which the agent ran, and the wall clock was not set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Run {
    pub start: LogTime,
    pub end: LogTime,
    /// By how many milliseconds the wall clock was ahead of the log's.
    pub clock_offset: i64,
    /// The offset that dates this run. It differs where the wall clock has since been set back.
    offset: i64,
}

impl Run {
    pub(crate) fn new(start: LogTime, end: LogTime, clock_offset: i64) -> Self {
        Self {
            start,
            end: end.max(start),
            clock_offset,
            offset: clock_offset,
        }
    }

    pub(crate) fn wall_time(&self, time: LogTime) -> WallTime {
        WallTime(time.0.saturating_add(self.offset))
    }

    fn length(&self) -> i64 {
        self.end.0.saturating_sub(self.start.0)
    }
}

/// One moment, by the monotonic clock and by the log's.
#[derive(Clone, Copy)]
struct Anchor {
    instant: Instant,
    time: LogTime,
}

impl Anchor {
    fn time_of(self, moment: Instant) -> LogTime {
        let before = self.instant.saturating_duration_since(moment).as_millis() as i64;
        let after = moment.saturating_duration_since(self.instant);
        LogTime(self.time.plus(after).0.saturating_sub(before))
    }
}

#[derive(Clone)]
pub(crate) struct Timeline {
    /// The last is the present one.
    runs: BTreeMap<[u32; 1], Run>,
    anchor: Anchor,
    /// The anchor from before the latest stall, for results that were not yet told then.
    former_anchor: Anchor,
    /// Whether the file lacks more than the end of the present run.
    pub has_new_run: bool,
}

impl Timeline {
    /// Begins a run after `runs`, and no earlier than `latest`, the last time that the log holds.
    pub(crate) fn resume(
        runs: BTreeMap<[u32; 1], Run>,
        latest: LogTime,
        now: Instant,
        wall: WallTime,
    ) -> Self {
        let anchor = Anchor {
            instant: now,
            time: latest.max(LogTime(wall.0)),
        };
        let mut timeline = Self {
            runs,
            anchor,
            former_anchor: anchor,
            has_new_run: true,
        };
        timeline.begin_run(anchor.time, wall.0.saturating_sub(anchor.time.0));
        timeline
    }

    pub(crate) fn runs(&self) -> &BTreeMap<[u32; 1], Run> {
        &self.runs
    }

    pub(crate) fn first_start(&self) -> LogTime {
        self.runs
            .values()
            .next()
            .map_or(LogTime(0), |run| run.start)
    }

    /// When the clocks were last followed.
    pub(crate) fn present_end(&self) -> LogTime {
        self.runs
            .values()
            .next_back()
            .map_or(LogTime(0), |run| run.end)
    }

    pub(crate) fn time_of(&self, moment: Instant) -> LogTime {
        if moment >= self.anchor.instant {
            self.anchor.time_of(moment)
        } else {
            self.former_anchor.time_of(moment).min(self.anchor.time)
        }
    }

    /// The moment at which the log's clock will show `time`, unless a stall comes first.
    pub(crate) fn instant_of(&self, time: LogTime) -> Instant {
        self.anchor.instant + time.since(self.anchor.time)
    }

    /// Extends the present run, and begins another if the wall clock has been set.
    pub(crate) fn follow_clocks(&mut self, now: Instant, wall: WallTime) {
        let time = self.time_of(now);
        let clock_offset = wall.0.saturating_sub(time.0);
        let Some(present) = self.runs.values_mut().next_back() else {
            return;
        };
        if time < present.end || now < self.anchor.instant {
            return;
        }
        present.end = time;
        if present.clock_offset.abs_diff(clock_offset) >= SMALLEST_STEP {
            self.begin_run(time, clock_offset);
        }
    }

    /// Leaves out the time from `last_alive` until `resumed`.
    pub(crate) fn skip_stall(&mut self, last_alive: Instant, resumed: Instant) {
        let time = self.time_of(last_alive);
        let stall = self.time_of(resumed).0.saturating_sub(time.0);
        let Some(present) = self.runs.values_mut().next_back() else {
            return;
        };
        present.end = time.max(present.start);
        let clock_offset = present.clock_offset.saturating_add(stall);
        self.former_anchor = self.anchor;
        self.anchor = Anchor {
            instant: resumed,
            time,
        };
        self.begin_run(time, clock_offset);
    }

    pub(crate) fn wall_time(&self, time: LogTime) -> WallTime {
        let run = self.runs.values().rfind(|run| run.start <= time);
        let run = run.or(self.runs.values().next());
        run.map_or(WallTime(time.0), |run| run.wall_time(time))
    }

    /// As [`wall_time`](Self::wall_time), but a time between two runs belongs to the earlier one.
    pub(crate) fn wall_time_of_end(&self, time: LogTime) -> WallTime {
        let just_before = LogTime(time.0.saturating_sub(1));
        WallTime(self.wall_time(just_before).0.saturating_add(1))
    }

    /// A calendar time that the wall clock jumped over has the time of that jump.
    pub(crate) fn log_time(&self, wall: WallTime) -> LogTime {
        let mut next_start = LogTime(i64::MAX);
        for run in self.runs.values().rev() {
            if run.wall_time(run.start) <= wall {
                return LogTime(wall.0.saturating_sub(run.offset)).min(next_start);
            }
            next_start = run.start;
        }
        // History may be older than the first run, where a damaged log has begun anew.
        let offset = self.runs.values().next().map_or(0, |run| run.offset);
        LogTime(wall.0.saturating_sub(offset)).min(next_start)
    }

    pub(crate) fn log_span(&self, span: &Range<WallTime>) -> Range<LogTime> {
        self.log_time(span.start)..self.log_time(span.end)
    }

    fn begin_run(&mut self, start: LogTime, clock_offset: i64) {
        let last = self.runs.last_key_value().map_or(0, |([index], _)| *index);
        let run = Run::new(start, start, clock_offset);
        self.runs.insert([last.saturating_add(1)], run);
        self.has_new_run = true;
        self.put_in_order();
        if self.runs.len() > MAX_RUNS {
            self.forget_a_run();
        }
    }

    /// Dates the runs so that none overlaps the next. Where the wall clock has contradicted itself,
    /// its present setting is believed first, and then those that it kept for longest.
    fn put_in_order(&mut self) {
        // A run is in order if the idle time before it, from 1970 on, is no less than the last one's.
        let mut runs = Vec::new();
        let mut busy: i64 = 0;
        for run in self.runs.values_mut() {
            let length = run.length();
            runs.push((run.start.0.saturating_sub(busy), run));
            busy = busy.saturating_add(length);
        }
        let present = runs.len() - 1;
        let mut by_trust = Vec::from_iter(0..runs.len());
        by_trust.sort_by_key(|rank| (*rank != present, Reverse(runs[*rank].1.length())));

        let mut idle_times = BTreeMap::new();
        for rank in by_trust {
            let (idle_by_log, run) = &mut runs[rank];
            let mut idle = idle_by_log.saturating_add(run.clock_offset);
            if let Some((_, before)) = idle_times.range(..rank).next_back() {
                idle = idle.max(*before);
            }
            if let Some((_, after)) = idle_times.range(rank..).next() {
                idle = idle.min(*after);
            }
            run.offset = idle.saturating_sub(*idle_by_log);
            idle_times.insert(rank, idle);
        }
    }

    /// The run before it dates its times from now on, so the one whose offset is nearest goes.
    fn forget_a_run(&mut self) {
        let followers = self.runs.iter().skip(1).take(self.runs.len() - 2);
        let pairs = self.runs.values().zip(followers);
        let nearest = pairs.min_by_key(|(before, (_, run))| before.offset.abs_diff(run.offset));
        if let Some((_, (&index, _))) = nearest {
            self.runs.remove(&index);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: i64 = 1_800_000_000_000;
    const HOUR: i64 = 3_600_000;

    /// Each is the wall clock at the start of a run, and the run's length. Gives the dated starts.
    fn starts(runs: &[(i64, i64)]) -> Vec<i64> {
        let mut now = Instant::now();
        let mut timeline = Timeline::resume(BTreeMap::new(), LogTime(0), now, WallTime(runs[0].0));
        for (wall, length) in runs {
            timeline.follow_clocks(now, WallTime(*wall));
            now += Duration::from_millis(*length as u64);
            timeline.follow_clocks(now, WallTime(wall + length));
        }
        let runs = timeline.runs.values();
        runs.map(|run| run.wall_time(run.start).0).collect()
    }

    #[test]
    fn a_clock_that_is_set_back_moves_what_came_before_out_of_its_way() {
        let set_back = NOON + HOUR - 10_000;
        assert_eq!(
            starts(&[(NOON, HOUR), (set_back, 1000)]),
            [NOON - 10_000, set_back]
        );
    }

    #[test]
    fn a_clock_that_was_wrong_for_a_minute_leaves_older_times_as_they_were() {
        let corrected = NOON + HOUR + 60_000;
        for wrong in [0, NOON + 24 * HOUR] {
            assert_eq!(
                starts(&[(NOON, HOUR), (wrong, 60_000), (corrected, 1000)]),
                [NOON, NOON + HOUR, corrected]
            );
        }
    }

    #[test]
    fn thousands_of_restarts_leave_the_date_of_an_old_time_as_it_was() {
        let now = Instant::now();
        let mut timeline = Timeline::resume(BTreeMap::new(), LogTime(0), now, WallTime(NOON));
        timeline.follow_clocks(now + Duration::from_secs(1), WallTime(NOON + HOUR));
        let old = timeline.time_of(now + Duration::from_secs(2));
        for restart in 0..1200 {
            let wall = WallTime(NOON + 2 * HOUR + restart * 5000);
            timeline = Timeline::resume(timeline.runs, old, now, wall);
        }
        assert_eq!(timeline.runs.len(), MAX_RUNS);
        assert_eq!(timeline.wall_time(old), WallTime(NOON + HOUR + 1000));
    }
}
