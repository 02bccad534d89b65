//! Turns what tests report into states, log entries and incidents.

mod history;
mod logging;
mod maintenance;

use std::cell::RefCell;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::Engine;
use measure::model::Shortage;
use mib::Store;
use mib::objects::probe_outage_ending::{ANSWERED, COULD_NOT_RUN, TEST_STOPPED};
use mib::standing::{TestKind, TestState};
use tracing::{debug, warn};

use crate::history::{Archive, Health, History, Keeper, Recent, Traffic};
use crate::incidents::{Culprit, Incidents, Prober};
use crate::log::{Availability, Log, Measured, Storage};
use crate::maintenance::Windows;
use crate::subject::{Subject, TestKey};
use crate::summary::Summary;
use crate::timeline::LogTime;
use crate::verdict::Losses;
use crate::wall_time::WallTime;

/// How often the board is polled while it has tests, to notice a stall or a step of the clock.
const PULSE: Duration = Duration::from_secs(1);
/// After a gap of this length the daemon has been frozen, as in a paused virtual machine.
const STALL: Duration = Duration::from_secs(3);

/// A handle to the summary and the log. The default keeps them in memory alone, and runs no traces.
#[derive(Clone, Default)]
pub struct StandingTests(pub(crate) Rc<RefCell<Board>>);

impl StandingTests {
    /// Reads the log that `store` holds, and starts the threads that write it and history. A log
    /// that cannot be read is reported and begins empty, since it must stop nothing else. `wake`
    /// is called from another thread when the agent should be polled.
    pub fn open(
        store: &Store,
        engine: &Engine,
        wake: impl Fn() + Send + 'static,
        now: Instant,
    ) -> Self {
        let health = Health::default();
        let archive = Archive::open(store.history_directory(), health.clone());
        let (storage, log) = Storage::open(store, archive.end(), now);
        let keeper = Keeper::spawn(archive, health.clone(), wake);
        let mut incidents = Incidents::resume(&log, now);
        incidents.can_trace = true;
        Self(Rc::new(RefCell::new(Board {
            storage,
            incidents,
            history: History::new(health, keeper),
            prober: Some(Prober::new(engine.client())),
            ..Board::with_pulse(log)
        })))
    }

    /// Limits the log to `entries`. The outages that ended first make room.
    pub fn set_log_capacity(&self, entries: usize) {
        self.0.borrow_mut().log.set_capacity(entries);
    }

    /// Lets history take so many MiB of the disk. None is recorded before this is called, and 0
    /// removes what there is.
    pub fn set_history_limit(&self, mib: u32, now: Instant) {
        let Board { history, log, .. } = &mut *self.0.borrow_mut();
        history.set_limit(mib, log.timeline.time_of(now));
    }

    /// Keeps who used the interface `source` in `span`, as the text columns of probePastTopTable.
    pub fn keep_traffic(&self, source: &str, span: Range<Instant>, texts: [String; 4]) {
        let Board { history, log, .. } = &mut *self.0.borrow_mut();
        let [start, end] = [span.start, span.end].map(|moment| log.timeline.time_of(moment).0);
        let traffic = Traffic { start, end, texts };
        history
            .recorder
            .add_traffic(TestKey::of_source(source), traffic);
    }

    /// Writes what is still unwritten, and waits a moment for the disk. Nothing is written after it.
    pub fn close(&self, now: Instant) {
        let board = &mut *self.0.borrow_mut();
        board.wind_up(now, WallTime::of(now));
        board.history.close(board.log.timeline.time_of(now), now);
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
    pub incidents: Incidents,
    pub history: History,
    pub windows: Windows,
    storage: Option<Storage>,
    prober: Option<Prober>,
    has_pulse: bool,
    /// When the daemon was last seen to run. `None` while there is no pulse.
    last_alive: Option<Instant>,
}

impl Board {
    /// A board that will be polled at its deadlines, and so can tell a stall.
    pub(crate) fn with_pulse(log: Log) -> Self {
        Self {
            log,
            has_pulse: true,
            ..Self::default()
        }
    }

    pub(crate) fn poll(&mut self, now: Instant, wall: WallTime) {
        self.follow_clocks(now, wall);
        self.follow_windows(now, wall);
        for reply in self.prober.iter_mut().flat_map(Prober::take_replies) {
            let now = self.log.timeline.time_of(now);
            self.incidents.take_reply(reply, &mut self.summary, now);
        }
        self.incidents.poll(&mut self.summary, &mut self.log, now);
        if let Some(prober) = &mut self.prober {
            for order in self.incidents.orders.take() {
                prober.carry_out(order);
            }
        }
        self.poll_history(now);
        self.log.poll(now);
        if let Some(storage) = &mut self.storage {
            storage.poll(&mut self.log, self.summary.test_count() > 0, now);
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        let has_tests = self.summary.test_count() > 0;
        let storage = self.storage.as_ref();
        let deadlines = [
            self.last_alive.map(|last| last + PULSE),
            self.incidents.deadline(&self.summary),
            self.log.deadline(),
            self.history_deadline(),
            self.windows.has_lost_row().then(Instant::now),
            storage.and_then(|storage| storage.deadline(&self.log, has_tests)),
        ];
        deadlines.into_iter().flatten().min()
    }

    pub(crate) fn follow_clocks(&mut self, now: Instant, wall: WallTime) {
        self.check_for_stall(now);
        let alive = self.last_alive.map_or(now, |last| last.max(now));
        self.last_alive = (self.has_pulse && self.summary.test_count() > 0).then_some(alive);
        self.log.timeline.follow_clocks(now, wall);
    }

    /// Gives each period its true end, as the daemon stops.
    pub(crate) fn wind_up(&mut self, now: Instant, wall: WallTime) {
        self.follow_clocks(now, wall);
        for slot in self.summary.slots_in_use() {
            self.leave_gap(slot, now);
        }
    }

    pub(crate) fn availability(&self, test: &Measured, span: Range<WallTime>) -> Availability {
        let record = test.slot.map(|slot| self.summary.get(slot));
        let open_until = record.and_then(|record| record.verdict.uptime.counted_until);
        let maintenance = self.maintenance(test, &span);
        self.log.availability(test, open_until, span, &maintenance)
    }

    /// The parts of `span` that a test has spent in maintenance, and in outages at the probe.
    pub(crate) fn left_out(
        &self,
        key: TestKey,
        span: &Range<WallTime>,
    ) -> (Vec<Range<WallTime>>, Vec<Range<LogTime>>) {
        let Some(test) = self.log.ledger.tests().get(&key) else {
            return Default::default();
        };
        let at_probe = self
            .log
            .times_at_probe(test, &self.log.timeline.log_span(span));
        (self.maintenance(test, span), at_probe)
    }

    /// What is yet to come is not counted.
    fn maintenance(&self, test: &Measured, span: &Range<WallTime>) -> Vec<Range<WallTime>> {
        let past = span.start..span.end.min(self.log.whole_span().end);
        self.windows.within(test.subject.as_deref(), &past)
    }

    pub(crate) fn list(&mut self, slot: usize) {
        let was_listed = self.summary.get(slot).is_listed;
        if !was_listed {
            self.summary.set_listed(slot, true);
        }
        self.claim_key(slot);
        if !was_listed {
            self.place_in_window(slot);
            self.incidents.welcome(slot, self.summary.get_mut(slot));
        }
    }

    /// Unlists the test, and forgets all but its seconds. A reload may list its successor at once.
    pub(crate) fn stop(&mut self, slot: usize, now: Instant) {
        self.begin_afresh(slot, now);
        self.summary.set_listed(slot, false);
    }

    /// Another target ends the present outage.
    pub(crate) fn rename(&mut self, slot: usize, subject: Subject, now: Instant) {
        let old = Arc::clone(&self.summary.get(slot).subject);
        if *old == subject {
            return;
        }
        if old.key_with_instance() != subject.key_with_instance() {
            self.begin_afresh(slot, now);
            self.summary.get_mut(slot).address = None;
        }
        self.summary.rename(slot, subject);
        self.place_in_window(slot);
        self.claim_key(slot);
    }

    pub(crate) fn answered(&mut self, slot: usize, at: Instant) {
        self.check_for_stall(at);
        let time = self.log.timeline.time_of(at);
        let test = self.summary.get_mut(slot);
        let outage = test.verdict.uptime.outage();
        test.rejected_by = None;
        test.verdict.uptime.answered(time);
        test.evidence.last_answer = time;
        // Nearly every call is for a healthy test, and ends here.
        if test.state == TestState::Ok && test.is_period_logged {
            return;
        }
        test.verdict.obstacle = None;
        test.verdict.has_answered = true;
        test.was_cut_short = false;
        self.log_period(slot);
        if let Some(run) = outage {
            self.end_outage(slot, ANSWERED, run.first_sent..time);
        }
        self.summary.review(slot, at);
    }

    /// `span` is from when the first of them was sent until the last was given up.
    pub(crate) fn lost(
        &mut self,
        slot: usize,
        count: u64,
        span: RangeInclusive<Instant>,
        cause: &dyn Display,
    ) {
        let (first_sent, until) = span.into_inner();
        self.check_for_stall(until);
        let losses = Losses {
            count,
            first_sent: self.log.timeline.time_of(first_sent),
            until: self.log.timeline.time_of(until),
        };
        let test = self.summary.get_mut(slot);
        test.verdict.obstacle = None;
        // Waiting for more losses would tell pollers that a dead target has recovered.
        let down_after = if test.was_cut_short {
            1
        } else {
            test.verdict.losses_for_outage()
        };
        test.verdict.uptime.lost(losses, down_after);
        let Some(run) = test.verdict.uptime.outage() else {
            self.summary.review(slot, until);
            return;
        };

        if let (TestKind::Sink, Some(key)) = (test.subject.kind, test.key) {
            let recorder = &mut self.history.recorder;
            recorder.add_overdue((key, &mut test.recent), count, losses.until);
        }
        let cause = cause.to_string();
        let is_new = test.verdict.cause.replace(cause.as_str().into()).is_none();
        if is_new {
            debug!("{} is down: {cause}", test.subject);
        }
        self.log_period(slot);
        self.log_outage(slot, run, cause, is_new.then_some(until));
        let test = self.summary.get_mut(slot);
        test.was_cut_short = false;
        // Of several losses, `until` is when the last was sent. Of one, it is when that was given up.
        let last_sent = if count == 1 {
            losses.first_sent
        } else {
            losses.until
        };
        if is_new && test.is_listed {
            self.incidents.begin_outage(slot, test, last_sent);
        } else if let Some(trouble) = &mut test.evidence.trouble {
            trouble.last_lost = last_sent;
        }
        let began = until.checked_sub(losses.until.since(run.first_sent));
        self.summary.review(slot, began.unwrap_or(until));
    }

    /// Takes `lost` probes in a row, and then `answered` ones.
    pub(crate) fn count(&mut self, slot: usize, lost: u64, answered: u64, now: Instant) {
        let test = self.summary.get_mut(slot);
        test.evidence
            .probes
            .add(lost, answered, self.log.timeline.time_of(now));
        if test.verdict.rules.loss_hundredths != 0 {
            test.verdict.count(None, lost, answered, now);
            self.summary.review(slot, now);
        }
    }

    pub(crate) fn time(&mut self, slot: usize, mean_micros: u32, probes: u64, now: Instant) {
        let test = self.summary.get_mut(slot);
        test.evidence
            .delay
            .add(mean_micros, self.log.timeline.time_of(now));
        if test.verdict.rules.round_trip_micros != 0 {
            test.verdict.time(mean_micros, probes);
            self.summary.review(slot, now);
        }
    }

    /// Ends the present outage, since the obstacle may last for good.
    pub(crate) fn cannot_run(
        &mut self,
        slot: usize,
        reason: &dyn Display,
        culprit: Culprit,
        at: Instant,
    ) {
        self.interrupt(slot, COULD_NOT_RUN, at);
        self.hindered(slot, reason, at);
        self.summary.get_mut(slot).evidence.culprit = culprit;
    }

    /// Leaves a gap, and the outage and the losses as they are.
    pub(crate) fn hindered(&mut self, slot: usize, reason: &dyn Display, at: Instant) {
        self.leave_gap(slot, at);
        let test = self.summary.get_mut(slot);
        test.verdict.obstacle = Some(reason.to_string().into());
        test.evidence.culprit = Culprit::Probe;
        if let Some(key) = test.key {
            self.log.ledger.unwatch(key);
        }
        self.summary.review(slot, at);
    }

    /// A stall is left out of the log's time, so that it is neither up nor down, and ends nothing.
    fn check_for_stall(&mut self, now: Instant) {
        let Some(last_alive) = self.last_alive.filter(|last| now > *last + STALL) else {
            return;
        };
        Shortage::Stall.count();
        warn!(
            "the daemon did not run for up to {} s",
            (now - last_alive).as_secs()
        );
        self.last_alive = Some(now);
        self.log.timeline.skip_stall(last_alive, now);
    }

    fn begin_afresh(&mut self, slot: usize, now: Instant) {
        self.interrupt(slot, TEST_STOPPED, now);
        let test = self.summary.get_mut(slot);
        if let Some(key) = test.key.take() {
            self.log.release(key, now);
        }
        test.was_cut_short = false;
        test.recent = Recent::default();
        test.failed_flow = None;
        self.incidents.forget(slot, test, &mut self.log);
        test.verdict.obstacle = None;
        test.verdict.forget_probes();
        self.summary.set_stale_address(slot, false);
        self.summary.review(slot, now);
    }

    /// Without an answer, an outage ends at its last lost probe.
    fn interrupt(&mut self, slot: usize, ending: i32, at: Instant) {
        if let Some(run) = self.summary.get(slot).verdict.uptime.outage() {
            self.end_outage(slot, ending, run.first_sent..run.until);
            self.summary.get_mut(slot).was_cut_short = true;
        }
        self.leave_gap(slot, at);
        let test = self.summary.get_mut(slot);
        test.verdict.uptime.forget_losses();
        test.verdict.has_answered = false;
        test.rejected_by = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::tests::standing;

    #[test]
    fn a_frozen_daemon_counts_the_gap_as_neither_up_nor_down_and_ends_no_outage() {
        let mut board = Board::with_pulse(Log::default());
        let start = Instant::now();
        let at = |second| start + Duration::from_secs(second);
        let [up, down] = ["up", "down"].map(|name| board.summary.add(standing(name.into())));
        board.list(up);
        board.list(down);
        for (sent, ended) in [(0, 1), (2, 3), (4, 3600), (3601, 3602)] {
            board.answered(up, at(ended));
            board.lost(down, 3, at(sent)..=at(ended), &"no answer");
            board.poll(at(ended), WallTime::of(at(ended)));
        }

        assert_eq!(board.summary.get(up).verdict.uptime.up.as_secs(), 2 + 2);
        assert_eq!(board.summary.get(down).verdict.uptime.down.as_secs(), 3 + 2);
        let outages = board.log.outages().values();
        let outages = Vec::from_iter(outages.map(|it| (it.length.as_secs(), it.is_lasting())));
        assert_eq!(outages, [(5, true)]);
        assert_eq!(board.log.timeline.runs().len(), 2);
    }

    #[test]
    fn a_stream_keeps_its_figures_at_another_index_and_never_gets_its_twins() {
        let mut board = Board::default();
        let add = |board: &mut Board, instance| {
            let mut test = standing("voice".into());
            let subject = Arc::get_mut(&mut test.subject).unwrap();
            (subject.kind, subject.instance) = (TestKind::Stream, instance);
            let slot = board.summary.add(test);
            board.list(slot);
            board.answered(slot, Instant::now());
            (slot, board.summary.get(slot).key)
        };
        let [(first, first_key), (twin, twin_key)] = [1, 2].map(|it| add(&mut board, it));
        assert_ne!(first_key, twin_key);
        board.stop(first, Instant::now());
        board.stop(twin, Instant::now());
        assert_eq!(add(&mut board, 2).1, twin_key);
        assert_eq!(add(&mut board, 7).1, first_key);
    }
}
