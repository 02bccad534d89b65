//! Turns what tests report into states, log entries and traces.

use std::cell::RefCell;
use std::fmt::Display;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::Engine;
use mib::Store;
use mib::objects::probe_outage_ending::{AGENT_STOPPED, ANSWERED, COULD_NOT_RUN, TEST_STOPPED};
use mib::standing::TestState;
use tracing::{debug, warn};

use crate::log::{Log, Outage, Storage};
use crate::subject::Subject;
use crate::summary::Summary;
use crate::traces::Traces;
use crate::verdict::Losses;
use crate::wall_time::WallTime;

/// The log's heartbeat has the board polled every 15 s. After a gap of this length the daemon has
/// been frozen, as in a paused virtual machine.
const STALL: Duration = Duration::from_secs(30);

/// A handle to the summary and the log. The default keeps them in memory alone, and runs no traces.
#[derive(Clone, Default)]
pub struct StandingTests(pub(crate) Rc<RefCell<Board>>);

impl StandingTests {
    /// Reads the log that `store` holds, and starts the thread that writes it. A log that cannot
    /// be read is reported and begins empty, since it must stop nothing else.
    pub fn open(store: &Store, engine: &Engine, now: Instant) -> Self {
        let (storage, log) = Storage::open(store, now);
        Self(Rc::new(RefCell::new(Board {
            log,
            storage,
            traces: Some(Traces::new(engine.client(), now)),
            ..Board::default()
        })))
    }

    /// Limits the log to `entries`. The outages that ended first make room.
    pub fn set_log_capacity(&self, entries: usize) {
        self.0.borrow_mut().log.set_capacity(entries);
    }

    /// Writes what is still unwritten, and waits a moment for the disk. Nothing is written after it.
    pub fn close(&self, now: Instant) {
        let board = &mut *self.0.borrow_mut();
        if let Some(storage) = board.storage.take() {
            storage.close(&mut board.log, now);
        }
    }
}

/// Everything that the tests' handles and the module share.
#[derive(Default)]
pub(crate) struct Board {
    pub summary: Summary,
    pub log: Log,
    storage: Option<Storage>,
    traces: Option<Traces>,
    /// When the daemon was last seen to run. `None` while there is no heartbeat.
    last_alive: Option<Instant>,
    /// When the latest stall ended.
    resumed: Option<Instant>,
}

impl Board {
    pub(crate) fn poll(&mut self, now: Instant) {
        self.check_for_stall(now);
        let has_heartbeat = self.storage.is_some() && self.summary.test_count() > 0;
        self.last_alive = has_heartbeat.then_some(now);
        if let Some(traces) = &mut self.traces {
            traces.poll(&mut self.log, &self.summary, now);
        }
        self.log.poll(now);
        if let Some(storage) = &mut self.storage {
            storage.poll(&mut self.log, self.summary.test_count() > 0, now);
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        let has_tests = self.summary.test_count() > 0;
        let storage = self.storage.as_ref();
        let deadlines = [
            self.traces.as_ref().and_then(Traces::deadline),
            self.log.deadline(),
            storage.and_then(|storage| storage.deadline(&self.log, has_tests)),
        ];
        deadlines.into_iter().flatten().min()
    }

    pub(crate) fn list(&mut self, slot: usize) {
        let test = self.summary.get_mut(slot);
        if !test.is_listed {
            test.watched_since = self.log.watched.claim(&test.subject);
            test.was_cut_short = self.log.watched.cut_short.remove(&test.subject.identity());
            self.summary.set_listed(slot, true);
        }
    }

    /// Unlists the test, and forgets all but its seconds. A reload may list its successor at once.
    pub(crate) fn stop(&mut self, slot: usize, now: Instant) {
        let test = self.summary.get_mut(slot);
        if let Some(since) = test.watched_since.take() {
            if test.was_cut_short || test.verdict.availability.outage().is_some() {
                self.log.watched.cut_short.insert(test.subject.identity());
            }
            self.log.watched.release(&test.subject, since, now);
        }
        self.begin_afresh(slot, now);
        self.summary.set_listed(slot, false);
    }

    /// Another target ends the present outage.
    pub(crate) fn rename(&mut self, slot: usize, subject: Subject, now: Instant) {
        let old = Arc::clone(&self.summary.get(slot).subject);
        if *old == subject {
            return;
        }
        if old.identity() != subject.identity() {
            self.begin_afresh(slot, now);
        }
        self.summary.rename(slot, subject);
    }

    pub(crate) fn answered(&mut self, slot: usize, at: Instant) {
        self.check_for_stall(at);
        let at = self.not_before_resuming(at);
        let test = self.summary.get_mut(slot);
        test.rejected_by = None;
        // Nearly every call is for a healthy test, and ends here.
        if test.state == TestState::Ok && test.watched_since.is_some() {
            test.verdict.availability.answered(at);
            return;
        }
        self.end_outage(slot, ANSWERED, Some(at));
        self.mark_measuring(slot, at);
        let test = self.summary.get_mut(slot);
        test.verdict.availability.answered(at);
        test.verdict.has_answered = true;
        test.was_cut_short = false;
        self.summary.review(slot, at);
    }

    pub(crate) fn lost(&mut self, slot: usize, mut losses: Losses, cause: &dyn Display) {
        self.check_for_stall(losses.until);
        losses.first_sent = self.not_before_resuming(losses.first_sent);
        losses.until = self.not_before_resuming(losses.until);
        self.mark_measuring(slot, losses.first_sent);
        let test = self.summary.get_mut(slot);
        // Waiting for more losses would tell pollers that a dead target has recovered.
        let down_after = if test.was_cut_short {
            1
        } else {
            test.verdict.rules.down_after
        };
        test.verdict.availability.lost(losses, down_after);
        let Some(run) = test.verdict.availability.outage() else {
            self.summary.review(slot, losses.until);
            return;
        };

        let cause = cause.to_string();
        let is_new = test.verdict.cause.replace(cause.as_str().into()).is_none();
        if is_new {
            debug!("{} is down: {cause}", test.subject);
        }
        if let Some(index) = test.log_index {
            self.log.extend(index, run, cause);
        } else if is_new && test.is_logged() {
            self.begin_outage(slot, run, cause);
        }
        self.summary.get_mut(slot).was_cut_short = false;
        self.summary.review(slot, run.first_sent);
    }

    pub(crate) fn cannot_run(&mut self, slot: usize, reason: &dyn Display, at: Instant) {
        self.interrupt(slot, COULD_NOT_RUN);
        let test = self.summary.get_mut(slot);
        test.verdict.obstacle = Some(reason.to_string().into());
        self.summary.review(slot, at);
    }

    /// A stall is treated as a stop and a start, so that it counts as neither up nor down.
    fn check_for_stall(&mut self, now: Instant) {
        let Some(last_alive) = self.last_alive.take_if(|last| now > *last + STALL) else {
            return;
        };
        warn!(
            "the daemon did not run for up to {} s",
            (now - last_alive).as_secs()
        );
        self.resumed = Some(now);
        self.log.runs.extend_to(WallTime::of(last_alive));
        self.log.runs.begin(WallTime::of(now));
        for slot in self.summary.slots_in_use() {
            self.end_outage(slot, AGENT_STOPPED, None);
            let test = self.summary.get_mut(slot);
            test.was_cut_short |= test.verdict.availability.outage().is_some();
            test.verdict.availability.interrupt();
            test.verdict.has_answered = false;
            self.summary.review(slot, now);
        }
    }

    /// A probe may have been in flight throughout a stall.
    fn not_before_resuming(&self, moment: Instant) -> Instant {
        self.resumed.map_or(moment, |resumed| resumed.max(moment))
    }

    fn mark_measuring(&mut self, slot: usize, since: Instant) {
        let test = self.summary.get_mut(slot);
        test.verdict.obstacle = None;
        if test.watched_since.is_none() && test.is_logged() {
            let since = WallTime::of(since);
            test.watched_since = Some(since);
            self.log.watched.begin(&test.subject, since);
        }
    }

    fn begin_afresh(&mut self, slot: usize, now: Instant) {
        self.interrupt(slot, TEST_STOPPED);
        let test = self.summary.get_mut(slot);
        test.resolved = None;
        test.verdict.obstacle = None;
        test.verdict.forget_probes();
        self.summary.review(slot, now);
    }

    fn interrupt(&mut self, slot: usize, ending: i32) {
        self.end_outage(slot, ending, None);
        let test = self.summary.get_mut(slot);
        test.verdict.availability.interrupt();
        test.verdict.has_answered = false;
        test.was_cut_short = false;
        test.rejected_by = None;
        if test.watched_since.take().is_some() {
            self.log.watched.end(&test.subject);
        }
    }

    fn begin_outage(&mut self, slot: usize, run: Losses, cause: String) {
        let test = self.summary.get_mut(slot);
        let is_traced = test.trace.is_some() && self.traces.is_some();
        let outage = Outage::new(test, run, cause, is_traced);
        test.log_index = self.log.begin(outage, run.until);
        if is_traced && let (Some(traces), Some(index)) = (&mut self.traces, test.log_index) {
            traces.ask(index, slot);
        }
    }

    /// Without an answer, an outage ends at its last lost probe.
    fn end_outage(&mut self, slot: usize, ending: i32, answered: Option<Instant>) {
        let test = self.summary.get_mut(slot);
        test.verdict.cause = None;
        let Some(run) = test.verdict.availability.outage() else {
            return;
        };
        debug!("{} is no longer down", test.subject);
        let end = answered.unwrap_or(run.until);
        match test.log_index.take() {
            Some(index) => {
                if let Some(traces) = &mut self.traces {
                    traces.cancel(index);
                }
                self.log.end(index, ending, run.first_sent..end);
            }
            None if test.is_logged() => self.log.mark_incomplete_until(WallTime::of(end)),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::tests::standing;

    #[test]
    fn a_frozen_daemon_counts_the_gap_as_neither_up_nor_down() {
        let directory = tempfile::tempdir().unwrap();
        let store = Store::open(directory.path()).unwrap();
        let start = Instant::now();
        let at = |second| start + Duration::from_secs(second);
        let tests = StandingTests::open(&store, &Engine::idle(Arc::default()), start);
        let mut board = tests.0.borrow_mut();
        let [up, down] = ["up", "down"].map(|name| board.summary.add(standing(name.into())));
        board.list(up);
        board.list(down);
        for (sent, ended) in [(0, 1), (10, 11), (20, 3600), (3610, 3611)] {
            let losses = Losses {
                count: 3,
                first_sent: at(sent),
                until: at(ended),
            };
            board.answered(up, at(ended));
            board.lost(down, losses, &"no answer");
            board.poll(at(ended));
        }

        assert_eq!(
            board.summary.get(up).verdict.availability.up.as_secs(),
            10 + 11
        );
        assert_eq!(
            board.summary.get(down).verdict.availability.down.as_secs(),
            11 + 11
        );
        let outages = board.log.outages().values();
        let lengths: Vec<u64> = outages.map(|outage| outage.length.as_secs()).collect();
        assert_eq!(lengths, [11, 11]);
        assert_eq!(board.log.runs.all().len(), 2);
    }
}
