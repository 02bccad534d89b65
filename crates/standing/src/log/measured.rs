//! When each test was measured.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::subject::{Subject, TestKey};
use crate::timeline::LogTime;

/// All tests share these, within [`PERIODS_PER_TEST`].
const MAX_PERIODS: usize = 1_000_000;
const PERIODS_PER_TEST: Range<usize> = 8..1000;
/// A test that is gone is remembered for this long, unless there are too many such.
const REMEMBER_FOR: Duration = Duration::from_secs(400 * 86_400);
const MAX_GONE: usize = 100_000;

/// A time in which a test was up or down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Period {
    pub start: LogTime,
    pub end: LogTime,
    /// The unmeasured time inside it, if it was joined from several to save room.
    pub gaps: Duration,
}

impl From<Range<LogTime>> for Period {
    fn from(span: Range<LogTime>) -> Self {
        Self {
            start: span.start,
            end: span.end.max(span.start),
            gaps: Duration::ZERO,
        }
    }
}

impl Period {
    /// The time of `span` that was certainly measured.
    fn within(&self, span: &Range<LogTime>) -> Duration {
        let overlap = self.end.min(span.end).since(self.start.max(span.start));
        overlap.saturating_sub(self.gaps)
    }
}

/// What the log knows of one test.
#[derive(Default)]
pub(crate) struct Measured {
    /// Its latest description. A store of format 2 has none of a test without outages.
    pub subject: Option<Arc<Subject>>,
    /// The periods are in order, and do not overlap.
    pub periods: Vec<Period>,
    /// The start of the present period. Only the test's record knows how far that has come.
    pub open_since: Option<LogTime>,
    /// The probeListedWatchedSince.
    pub watched_since: Option<LogTime>,
    /// The indexes of its outages, in order.
    pub outages: VecDeque<u32>,
    /// Where the summary has the test, while it is listed.
    pub slot: Option<usize>,
    /// The file lacks the periods that start from here on.
    unwritten_from: Option<LogTime>,
}

impl Measured {
    pub(crate) fn last_end(&self) -> Option<LogTime> {
        self.periods.last().map(|period| period.end)
    }

    /// How much of `span` was measured, if the present period has come as far as `open_until`.
    pub(crate) fn within(&self, span: &Range<LogTime>, open_until: Option<LogTime>) -> Duration {
        let first = self.periods.partition_point(|it| it.end < span.start);
        let closed = self.periods[first..].iter().copied();
        let open = self.open_since.zip(open_until);
        let periods = closed.chain(open.map(|(start, end)| Period::from(start..end)));
        let periods = periods.take_while(|period| period.start < span.end);
        periods.map(|period| period.within(span)).sum()
    }

    /// Joins the periods that have the shortest gaps between them, until `count` are left.
    pub(super) fn join_down_to(&mut self, count: usize) {
        let gap_before = |rank: usize| self.periods[rank].start.since(self.periods[rank - 1].end);
        let mut to_join = Vec::from_iter(1..self.periods.len());
        to_join.sort_by_key(|rank| gap_before(*rank));
        to_join.truncate(self.periods.len().saturating_sub(count));
        to_join.sort_unstable();

        let mut joined: Vec<Period> = Vec::new();
        for (rank, period) in self.periods.iter().enumerate() {
            match joined.last_mut() {
                Some(last) if to_join.binary_search(&rank).is_ok() => {
                    last.gaps += period.start.since(last.end) + period.gaps;
                    last.end = period.end;
                }
                _ => joined.push(*period),
            }
        }
        self.periods = joined;
    }
}

/// All that the file has to learn of one test.
pub(super) struct Change {
    pub key: TestKey,
    pub subject: Option<Arc<Subject>>,
    /// The file's periods that start from here on are replaced.
    pub from: LogTime,
    pub periods: Vec<Period>,
    pub open_since: Option<LogTime>,
    pub watched_since: Option<LogTime>,
}

/// Every test that has been measured, whether or not it still exists.
#[derive(Default)]
pub(crate) struct Ledger {
    tests: BTreeMap<TestKey, Measured>,
    unwritten: BTreeSet<TestKey>,
}

impl Ledger {
    pub(super) const EVER: LogTime = LogTime(i64::MIN);

    pub(crate) fn tests(&self) -> &BTreeMap<TestKey, Measured> {
        &self.tests
    }

    /// What is changed through this does not reach the file.
    pub(crate) fn entry(&mut self, key: TestKey) -> &mut Measured {
        self.tests.entry(key).or_default()
    }

    pub(crate) fn describe(&mut self, key: TestKey, subject: &Arc<Subject>) {
        let old = self.entry(key).subject.replace(Arc::clone(subject));
        if old.as_ref() != Some(subject) {
            self.mark_unwritten(key, LogTime(i64::MAX));
        }
    }

    /// Begins a period, no earlier than the last one ended.
    pub(crate) fn open(&mut self, key: TestKey, start: LogTime) {
        let test = self.entry(key);
        let start = test.last_end().map_or(start, |end| end.max(start));
        test.open_since = Some(start);
        test.watched_since.get_or_insert(start);
        self.mark_unwritten(key, start);
    }

    pub(crate) fn close(&mut self, key: TestKey, end: LogTime) {
        let limit = self.periods_per_test();
        let test = self.entry(key);
        let Some(start) = test.open_since.take() else {
            return;
        };
        let mut changed_from = start;
        match test.periods.last_mut() {
            Some(last) if last.end >= start => {
                last.end = last.end.max(end);
                changed_from = last.start;
            }
            _ => test.periods.push((start..end).into()),
        }
        if test.periods.len() > limit {
            // Many at once, since the file then gets all of the test's periods anew.
            test.join_down_to(limit * 3 / 4);
            changed_from = Self::EVER;
        }
        self.mark_unwritten(key, changed_from);
    }

    /// The test has missed time in which the agent ran.
    pub(crate) fn unwatch(&mut self, key: TestKey) {
        if self.entry(key).watched_since.take().is_some() {
            self.mark_unwritten(key, LogTime(i64::MAX));
        }
    }

    /// Sees to the tests that are not listed: they are not watched, and in the end forgotten.
    pub(super) fn sweep(&mut self, now: LogTime) {
        let mut gone = Vec::new();
        for (key, test) in &self.tests {
            if test.slot.is_none() {
                gone.push((test.last_end(), !test.outages.is_empty(), *key));
            }
        }
        gone.sort_unstable();
        let surplus = gone.len().saturating_sub(MAX_GONE);
        for (rank, (last_end, has_outages, key)) in gone.into_iter().enumerate() {
            let is_old = last_end.is_none_or(|end| now.since(end) > REMEMBER_FOR);
            if has_outages || !(is_old || rank < surplus) {
                self.unwatch(key);
                continue;
            }
            self.tests.remove(&key);
            self.unwritten.insert(key);
        }
    }

    pub(super) fn periods_per_test(&self) -> usize {
        let share = MAX_PERIODS / self.tests.len().max(1);
        share.clamp(PERIODS_PER_TEST.start, PERIODS_PER_TEST.end)
    }

    pub(super) fn mark_unwritten(&mut self, key: TestKey, from: LogTime) {
        if let Some(test) = self.tests.get_mut(&key) {
            test.unwritten_from = Some(test.unwritten_from.map_or(from, |old| old.min(from)));
        }
        self.unwritten.insert(key);
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.unwritten.is_empty()
    }

    /// They must be written together with the runs, whose end is that of an open period.
    pub(super) fn take_changes(&mut self) -> Vec<Change> {
        let mut changes = Vec::new();
        for key in std::mem::take(&mut self.unwritten) {
            let mut forgotten = Measured::default();
            let test = self.tests.get_mut(&key).unwrap_or(&mut forgotten);
            let from = test.unwritten_from.take().unwrap_or(Self::EVER);
            let first = test.periods.partition_point(|period| period.start < from);
            changes.push(Change {
                key,
                subject: test.subject.clone(),
                from,
                periods: test.periods[first..].to_vec(),
                open_since: test.open_since,
                watched_since: test.watched_since,
            });
        }
        changes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_with_too_many_gaps_keeps_its_total_and_its_long_gaps() {
        let key = TestKey([0, 1]);
        let mut ledger = Ledger::default();
        let pause = LogTime(100_000)..LogTime(200_000);
        for second in (0..100).chain(200..5100) {
            ledger.open(key, LogTime(second * 1000));
            ledger.close(key, LogTime(second * 1000 + 600));
        }
        let test = ledger.entry(key);
        assert!(test.periods.len() <= PERIODS_PER_TEST.end);
        let all = LogTime(0)..LogTime(i64::MAX);
        assert_eq!(test.within(&all, None), Duration::from_millis(600) * 5000);
        assert_eq!(test.within(&pause, None), Duration::ZERO);
        let first_minute = LogTime(0)..LogTime(60_000);
        assert!(test.within(&first_minute, None) <= Duration::from_secs(36));
    }
}
