//! The outage log, as it is served. The file follows it, and is read only at a start.

mod availability;
mod file;
mod format_2;
mod incidents;
mod measured;
mod outage;
mod search;
mod storage;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use measure::model::LogLimit;
use mib::Notification;
use mib::objects::probe_outage_ending::{AGENT_STOPPED, ANSWERED};
use mib::objects::probe_outage_trace::{PENDING, SKIPPED};
use mib::objects::{PROBE_OUTAGE_BEGAN, PROBE_OUTAGE_ENDED, PROBE_OUTAGE_TRACED};
use tracing::warn;

use crate::subject::TestKey;
use crate::timeline::{LogTime, Timeline};
use crate::verdict::Losses;
use crate::wall_time::WallTime;
use file::Contents;
use measured::Ledger;

pub(crate) use availability::Availability;
pub(crate) use incidents::{Incident, IncidentLog, IncidentSnapshot, TestList};
pub(crate) use measured::Measured;
pub(crate) use outage::{Finding, Outage};
pub(crate) use storage::Storage;

/// How many outages the log keeps, unless it is told otherwise.
pub const DEFAULT_LOG_CAPACITY: usize = 100_000;
/// How long probeOutageBegan waits for the trace.
const TRACE_PATIENCE: Duration = Duration::from_secs(20);
/// Notifications wait only for the next poll. This bounds a log that no module serves.
const MAX_NOTICES: usize = 200_000;
/// A reload replaces a changed test by removing it and adding it again, within this time.
const RECLAIM_AFTER_REMOVAL: Duration = Duration::from_secs(1);
/// At a start, the stored and the declared tests have all been added within this time.
const RECLAIM_AFTER_START: Duration = Duration::from_secs(5);

/// Where the outages that last stand in the order of ends.
const LASTS: LogTime = LogTime(i64::MAX);

/// A notification that is due, with the outage as it was then.
pub(crate) struct Notice {
    pub notification: &'static Notification,
    pub index: u32,
    pub outage: Outage,
}

pub(crate) struct Log {
    outages: BTreeMap<[u32; 1], Outage>,
    /// The index of each under its end, or under [`LASTS`].
    by_end: BTreeSet<(LogTime, u32)>,
    capacity: usize,
    pub last_index: u32,
    /// The end of the latest outage that the log does not hold.
    incomplete_until: LogTime,
    /// probeOutagesLost.
    pub lost: u64,
    pub timeline: Timeline,
    pub ledger: Ledger,
    pub incidents: IncidentLog,
    /// When to see to the tests that have gone.
    next_sweep: Option<Instant>,
    /// The outages that the file is behind on, and those that it should no longer hold.
    unwritten: BTreeSet<u32>,
    undeleted: Vec<u32>,
    notices: Vec<Notice>,
    /// When to stop waiting for the trace of each of these outages.
    unannounced: VecDeque<(Instant, u32)>,
    full_warnings: LogLimit,
}

impl Default for Log {
    fn default() -> Self {
        let now = Instant::now();
        Self::resume(Contents::default(), LogTime(0), now, WallTime::of(now))
    }
}

impl Log {
    /// Begins a run of the agent. What lasted when the previous one stopped has ended there.
    fn resume(contents: Contents, not_before: LogTime, now: Instant, wall: WallTime) -> Self {
        let latest = contents.latest().max(not_before);
        let mut log = Self {
            outages: contents.outages,
            by_end: BTreeSet::new(),
            capacity: DEFAULT_LOG_CAPACITY,
            last_index: contents.last_index,
            incomplete_until: contents.incomplete_until,
            lost: 0,
            timeline: Timeline::resume(contents.runs, latest, now, wall),
            next_sweep: (!contents.ledger.tests().is_empty()).then(|| now + RECLAIM_AFTER_START),
            ledger: contents.ledger,
            incidents: contents.incidents,
            unwritten: BTreeSet::new(),
            undeleted: Vec::new(),
            notices: Vec::new(),
            unannounced: VecDeque::new(),
            full_warnings: LogLimit::default(),
        };

        let mut cut_short = Vec::new();
        for (&[index], outage) in &log.outages {
            if outage.is_lasting() {
                cut_short.push(index);
            } else {
                log.by_end.insert((outage.end, index));
            }
        }
        for index in cut_short {
            log.close(index, AGENT_STOPPED);
        }
        log
    }

    pub(crate) fn outages(&self) -> &BTreeMap<[u32; 1], Outage> {
        &self.outages
    }

    pub(crate) fn complete_since(&self) -> LogTime {
        self.incomplete_until.max(self.timeline.first_start())
    }

    /// Whether the test's last outage ended without an answer, and none has come since.
    pub(crate) fn was_cut_short(&self, key: TestKey) -> bool {
        let Some(test) = self.ledger.tests().get(&key) else {
            return false;
        };
        let last = test.outages.back();
        last.and_then(|index| self.outages.get(&[*index]))
            .is_some_and(|outage| outage.ending != ANSWERED && test.last_end() <= Some(outage.end))
    }

    /// The test is no longer listed, but a reload may list its successor at once.
    pub(crate) fn release(&mut self, key: TestKey, now: Instant) {
        self.ledger.entry(key).slot = None;
        self.next_sweep.get_or_insert(now + RECLAIM_AFTER_REMOVAL);
    }

    pub(crate) fn mark_incomplete_until(&mut self, time: LogTime) {
        self.incomplete_until = self.incomplete_until.max(time);
    }

    pub(crate) fn set_capacity(&mut self, capacity: usize) {
        self.capacity = capacity;
        self.shrink_to(capacity);
    }

    /// Returns its index, or `None` if the log is full of outages that last.
    pub(crate) fn begin(&mut self, outage: Outage, now: Instant) -> Option<u32> {
        self.shrink_to(self.capacity.saturating_sub(1));
        let next_index = self.last_index.checked_add(1);
        let Some(index) = next_index.filter(|_| self.outages.len() < self.capacity) else {
            self.lost += 1;
            self.mark_incomplete_until(outage.end);
            if let Some(held_back) = self.full_warnings.admit(now) {
                warn!(
                    held_back,
                    "the outage log is full, and leaves out {}", outage.subject
                );
            }
            return None;
        };
        let waits_for_trace = outage.notifies && outage.trace.outcome == PENDING;
        self.last_index = index;
        self.ledger.entry(outage.key).outages.push_back(index);
        self.outages.insert([index], outage);
        self.by_end.insert((LASTS, index));
        self.unwritten.insert(index);
        if waits_for_trace {
            self.unannounced.push_back((now + TRACE_PATIENCE, index));
        } else {
            self.announce(index);
        }
        Some(index)
    }

    pub(crate) fn extend(&mut self, index: u32, run: Losses, length: Duration, cause: String) {
        let Some(outage) = self.outages.get_mut(&[index]) else {
            return;
        };
        outage.extend(run, length);
        outage.cause = cause;
        if outage.length >= outage.stored_length + allowed_lag(outage.length) {
            self.unwritten.insert(index);
        }
    }

    /// Has the file catch up with an outage that it may lag behind.
    pub(crate) fn store(&mut self, index: u32) {
        self.unwritten.insert(index);
    }

    /// Sends probeOutageBegan for an outage that began in maintenance, and has outlasted it.
    pub(crate) fn tell_late(&mut self, index: u32) {
        if let Some(outage) = self.outages.get_mut(&[index]).filter(|it| !it.notifies) {
            (outage.notifies, outage.is_announced) = (true, false);
            self.announce(index);
        }
    }

    pub(crate) fn set_incident(&mut self, index: u32, incident: u32) {
        if let Some(outage) = self.outages.get_mut(&[index]) {
            outage.incident = Some(incident);
            self.unwritten.insert(index);
        }
    }

    pub(crate) fn traced(&mut self, index: u32, finding: Finding) {
        let outage = self.outages.get_mut(&[index]);
        let Some(outage) = outage.filter(|it| it.is_lasting() && it.trace != finding) else {
            return;
        };
        outage.trace = finding;
        self.unwritten.insert(index);
        if !outage.is_announced {
            self.announce(index);
        } else if finding.outcome != SKIPPED {
            self.notify(PROBE_OUTAGE_TRACED, index);
        }
    }

    pub(crate) fn end(&mut self, index: u32, ending: i32, end: LogTime, length: Duration) {
        let Some(outage) = self.outages.get_mut(&[index]) else {
            return;
        };
        outage.end = end.max(outage.start);
        outage.length = length;
        self.close(index, ending);
    }

    pub(crate) fn poll(&mut self, now: Instant) {
        self.keep_places_of_forgotten_incidents();
        while let Some((_, index)) = self.unannounced.pop_front_if(|(due, _)| *due <= now) {
            self.announce(index);
        }
        if self.next_sweep.take_if(|due| *due <= now).is_some() {
            self.ledger.sweep(self.timeline.time_of(now));
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        let deadlines = [
            (!self.notices.is_empty() || self.incidents.has_notices()).then(Instant::now),
            self.unannounced.front().map(|(due, _)| *due),
            self.next_sweep,
        ];
        deadlines.into_iter().flatten().min()
    }

    pub(crate) fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    fn close(&mut self, index: u32, ending: i32) {
        let Some(outage) = self.outages.get_mut(&[index]) else {
            return;
        };
        outage.ending = ending;
        if outage.trace.outcome == PENDING {
            outage.trace.outcome = SKIPPED;
        }
        self.by_end.remove(&(LASTS, index));
        self.by_end.insert((outage.end, index));
        self.unwritten.insert(index);
        self.announce(index);
        self.notify(PROBE_OUTAGE_ENDED, index);
    }

    /// Sends probeOutageBegan, unless it has been sent.
    fn announce(&mut self, index: u32) {
        if let Some(outage) = self.outages.get_mut(&[index])
            && !outage.is_announced
        {
            outage.is_announced = true;
            self.unwritten.insert(index);
            self.notify(PROBE_OUTAGE_BEGAN, index);
        }
    }

    fn notify(&mut self, notification: &'static Notification, index: u32) {
        if let Some(outage) = self.outages.get(&[index])
            && outage.notifies
            && self.notices.len() < MAX_NOTICES
        {
            self.notices.push(Notice {
                notification,
                index,
                outage: outage.clone(),
            });
        }
    }

    /// Lasting outages stay, however many they are.
    fn shrink_to(&mut self, count: usize) {
        while self.outages.len() > count
            && self.by_end.first().is_some_and(|(end, _)| *end != LASTS)
            && let Some((_, index)) = self.by_end.pop_first()
            && let Some(gone) = self.outages.remove(&[index])
        {
            self.mark_incomplete_until(gone.end);
            let siblings = &mut self.ledger.entry(gone.key).outages;
            if let Ok(rank) = siblings.binary_search(&index) {
                siblings.remove(rank);
            }
            self.unwritten.remove(&index);
            if gone.is_in_file {
                self.undeleted.push(index);
            }
        }
    }
}

#[cfg(test)]
mod histories;
#[cfg(test)]
mod tests;

/// A crash ends an outage or an incident where the file has it. But a target that is dead for a
/// year must not wear the disk out, so the file may lag more as the entry ages.
fn allowed_lag(age: Duration) -> Duration {
    (age / 10).clamp(Duration::from_secs(1), Duration::from_secs(60))
}
