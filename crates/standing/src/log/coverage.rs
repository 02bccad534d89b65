//! For which times the log can speak: when the agent ran, and since when each test has.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::subject::Subject;
use crate::wall_time::WallTime;

const MAX_RUNS: usize = 1000;
/// A reload replaces a changed test by removing it and adding it again, within this time.
const RECLAIM_AFTER_REMOVAL: Duration = Duration::from_secs(1);
/// At a start, the stored and the declared tests have all been added within this time.
const RECLAIM_AFTER_START: Duration = Duration::from_secs(5);
/// Changes that the disk does not take are kept for this many tests.
const MAX_UNWRITTEN: usize = 500_000;

/// One run of the agent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Run {
    pub start: WallTime,
    pub end: WallTime,
}

/// The last is the present one.
#[derive(Default)]
pub(crate) struct Runs(BTreeMap<[u32; 1], Run>);

impl Runs {
    pub(crate) fn restore(&mut self, index: u32, run: Run) {
        self.0.insert([index], run);
    }

    pub(crate) fn begin(&mut self, start: WallTime) {
        let last = self.0.last_key_value().map_or(0, |([index], _)| *index);
        self.restore(last.saturating_add(1), Run { start, end: start });
        while self.0.len() > MAX_RUNS {
            self.0.pop_first();
        }
    }

    pub(crate) fn extend_to(&mut self, now: WallTime) {
        if let Some(mut present) = self.0.last_entry() {
            let run = present.get_mut();
            run.end = now.max(run.start);
        }
    }

    pub(crate) fn all(&self) -> &BTreeMap<[u32; 1], Run> {
        &self.0
    }

    pub(crate) fn first_start(&self) -> Option<WallTime> {
        self.0.values().next().map(|run| run.start)
    }
}

/// Since when each test has been measuring, under its [`Subject::identity`].
#[derive(Default)]
pub(crate) struct Watched {
    /// Of tests that have no watch at present, but may be about to get one.
    unclaimed: FxHashMap<i64, WallTime>,
    /// Those of them that were in an outage.
    pub cut_short: FxHashSet<i64>,
    pub forget_unclaimed_at: Option<Instant>,
    /// `None` is a time to delete.
    pub unwritten: BTreeMap<i64, Option<WallTime>>,
}

impl Watched {
    pub(crate) fn restored(unclaimed: FxHashMap<i64, WallTime>, now: Instant) -> Self {
        Self {
            forget_unclaimed_at: (!unclaimed.is_empty()).then(|| now + RECLAIM_AFTER_START),
            unclaimed,
            cut_short: FxHashSet::default(),
            unwritten: BTreeMap::new(),
        }
    }

    pub(crate) fn claim(&mut self, subject: &Subject) -> Option<WallTime> {
        self.unclaimed.remove(&subject.identity())
    }

    pub(crate) fn release(&mut self, subject: &Subject, since: WallTime, now: Instant) {
        self.unclaimed.insert(subject.identity(), since);
        self.forget_unclaimed_at
            .get_or_insert(now + RECLAIM_AFTER_REMOVAL);
    }

    pub(crate) fn begin(&mut self, subject: &Subject, since: WallTime) {
        self.change(subject.identity(), Some(since));
    }

    pub(crate) fn end(&mut self, subject: &Subject) {
        self.change(subject.identity(), None);
    }

    pub(crate) fn poll(&mut self, now: Instant) {
        if self
            .forget_unclaimed_at
            .take_if(|due| *due <= now)
            .is_some()
        {
            self.cut_short = FxHashSet::default();
            for identity in std::mem::take(&mut self.unclaimed).into_keys() {
                self.change(identity, None);
            }
        }
    }

    fn change(&mut self, identity: i64, since: Option<WallTime>) {
        if self.unwritten.len() < MAX_UNWRITTEN {
            self.unwritten.insert(identity, since);
        }
    }
}
