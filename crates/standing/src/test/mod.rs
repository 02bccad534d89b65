//! The handle through which a MIB reports on one test.

mod alarm;
mod flows;
mod notifications;
mod senders;

use std::cell::RefCell;
use std::fmt::Display;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::ProbePlan;
use mib::history::Hops;
use mib::standing::{TestKind, ThresholdColumns};
use mib::{Columns, Row};

use crate::board::{Board, StandingTests};
use crate::incidents::{Culprit, trace_for};
use crate::record::TestRecord;
use crate::subject::Subject;
use crate::verdict::{FlowVerdict, Rules, Uptime};
use alarm::Alarm;

/// A trace, which has no column for it, is down once this many probes have not reached its target.
const USUAL_DOWN_AFTER: u32 = 3;

/// Judges the probes of one row. While that is enabled, repeats and has no lease, it is listed in
/// the summary. Dropping it ends its outage.
pub struct StandingTest {
    kind: TestKind,
    /// `None` until the row first repeats or has a threshold.
    seat: Option<Seat>,
    /// Whether the row is enabled and repeats. Otherwise what the test is told is ignored.
    is_judged: bool,
    is_leased: bool,
    is_answered: bool,
    loss_alarm: Alarm,
    round_trip_alarm: Alarm,
    silence: Silence,
}

/// What the quietest sender makes of the other senders' packets.
#[derive(Clone, Copy, PartialEq)]
enum Silence {
    None,
    /// A packet that was due then is missing, so the time since may yet be an outage.
    Since(Instant),
    /// A sender is down, and with it the sink.
    Outage,
}

/// A test's record on the board, which goes when this does.
pub(crate) struct Seat {
    pub board: Rc<RefCell<Board>>,
    pub slot: usize,
}

impl StandingTest {
    /// It does nothing until it is configured.
    pub fn new(kind: TestKind) -> Self {
        Self {
            kind,
            seat: None,
            is_judged: false,
            is_leased: false,
            is_answered: true,
            loss_alarm: Alarm::default(),
            round_trip_alarm: Alarm::default(),
            silence: Silence::None,
        }
    }

    /// Says whether answers can come. A test without them is listed only while it cannot run.
    /// Call it before [`configure`](Self::configure).
    pub fn expect_answers(&mut self, is_answered: bool) {
        self.is_answered = is_answered;
    }

    /// Takes up `row`, whose far end is `target`. `probes` is asked what the test sends, if an
    /// outage is to be traced.
    pub fn configure(
        &mut self,
        tests: &StandingTests,
        row: &Row,
        target: String,
        probes: impl FnOnce() -> Option<ProbePlan>,
        now: Instant,
    ) {
        let columns = self.kind.columns();
        let outages = columns.outages.as_ref();
        let limit =
            |threshold: Option<&ThresholdColumns>| threshold.map_or(0, |it| it.limit_of(row));
        let interval = columns.interval.map_or(0, |column| row.get(column));
        let rules = Rules {
            down_after: outages.map_or(USUAL_DOWN_AFTER, |outages| row.get(outages.down_after)),
            loss_hundredths: limit(columns.loss.as_ref()),
            round_trip_micros: limit(columns.round_trip.as_ref()),
            interval: Duration::from_secs(interval.into()),
        };
        let repeats = self.kind.is_numbered() || columns.period_of(row).is_some();
        let was_judged = self.is_judged;
        self.is_judged = repeats && row.is_active() && row.get(columns.enabled);
        self.is_leased = row.is_leased();
        self.loss_alarm
            .configure(rules.loss_hundredths, self.is_judged);
        self.round_trip_alarm
            .configure(rules.round_trip_micros, self.is_judged);
        if !self.is_judged && !self.has_alarm() && self.seat.is_none() {
            return;
        }

        let subject = Subject::of(self.kind, row, target);
        let seat = self
            .seat
            .get_or_insert_with(|| Seat::new(tests, subject.clone(), now));
        let (mut board, slot) = (seat.board.borrow_mut(), seat.slot);
        if was_judged && !self.is_judged {
            board.stop(slot, now);
        }
        board.rename(slot, subject, now);
        let test = board.summary.get_mut(slot);
        let is_traced = columns.trace_on_failure.is_some_and(|flag| row.get(flag));
        let probes = is_traced.then(probes).flatten();
        test.trace = probes.map(trace_for).map(Box::new);
        test.notifies = outages.is_some_and(|outages| row.get(outages.notify));
        test.notifies_incidents = row.get(columns.notify_incidents);
        test.verdict.set_rules(rules, now);
        let flow_count = columns.flows.map_or(0, |column| row.get(column) as u16);
        let has_new_flows =
            test.verdict.flows.as_ref().map_or(0, |it| it.flows.count()) != flow_count;
        if has_new_flows {
            test.verdict.flows = (flow_count > 0).then(|| Box::new(FlowVerdict::new(flow_count)));
        }
        if test.trace.is_none() || has_new_flows {
            let Board {
                incidents, summary, ..
            } = &mut *board;
            incidents.forget_path(slot, summary.get_mut(slot));
        }
        board.summary.review(slot, now);
        if self.is_judged && self.is_answered && !self.is_leased {
            board.list(slot);
        }
    }

    /// A probe was answered, which ends an outage. The seconds up move only with this call.
    pub fn answered(&self, at: Instant) {
        self.on_board(|board, slot| match self.silence {
            Silence::None => board.answered(slot, at),
            Silence::Since(since) => board.answered(slot, at.min(since)),
            Silence::Outage => {}
        });
    }

    /// `count` further probes were lost in a row, from when the first was sent until the last was
    /// given up. `cause` replaces the run's earlier one.
    pub fn lost(&self, count: u64, span: RangeInclusive<Instant>, cause: &dyn Display) {
        if self.silence != Silence::Outage {
            self.on_board(|board, slot| board.lost(slot, count, span, cause));
        }
    }

    /// The test says nothing about the network, until its next answer or loss.
    pub fn unmeasured(&self, reason: &dyn Display, culprit: Culprit, at: Instant) {
        self.on_board(|board, slot| {
            if !self.is_leased {
                board.list(slot);
            }
            board.cannot_run(slot, reason, culprit, at);
        });
    }

    /// As [`unmeasured`](Self::unmeasured), for a probe that met a limit of this host's. That ends
    /// no outage, and the losses before it still count.
    pub fn hindered(&self, reason: &dyn Display, at: Instant) {
        self.on_board(|board, slot| {
            if !self.is_leased {
                board.list(slot);
            }
            board.hindered(slot, reason, at);
        });
    }

    /// Nothing is known of the time between the test's last result and `at`.
    pub fn leave_gap(&self, at: Instant) {
        self.on_board(|board, slot| board.leave_gap(slot, at));
    }

    /// Says whether the test goes to its name's last good address, for want of a newer one.
    pub fn set_stale_address(&self, is_stale: bool) {
        self.on_board(|board, slot| board.summary.set_stale_address(slot, is_stale));
    }

    /// The test can run again, although it has had no answer or loss yet.
    pub fn resumed(&self, now: Instant) {
        self.on_board(|board, slot| {
            board.summary.get_mut(slot).verdict.obstacle = None;
            board.summary.review(slot, now);
            let is_listed = self.is_answered && !self.is_leased;
            board.summary.set_listed(slot, is_listed);
        });
    }

    /// Counts `lost` probes in a row, and the `answered` ones after them, towards the test's loss.
    pub fn count(&self, lost: u64, answered: u64, now: Instant) {
        self.on_board(|board, slot| board.count(slot, lost, answered, now));
    }

    /// Takes the mean round trip of so many `probes`.
    pub fn time(&self, mean_micros: u32, probes: u64, now: Instant) {
        self.on_board(|board, slot| board.time(slot, mean_micros, probes, now));
    }

    /// Adds probes to the test's history, with the `round_trips` of the answered ones in microseconds.
    pub fn record(&self, answered: u64, lost: u64, round_trips: &[u32], at: Instant) {
        self.on_board(|board, slot| board.record(slot, [answered, lost], round_trips, at));
    }

    /// Adds a change of path that the test has found by itself to its history.
    pub fn record_path(&self, before: Hops, after: Hops, at: Instant) {
        self.on_board(|board, slot| board.record_path(slot, before, after, at));
    }

    /// Whether its notifications are held back for planned work.
    pub fn is_in_maintenance(&self) -> bool {
        self.read(|test| test.window.is_some()) == Some(true)
    }

    /// Forgets what the thresholds rest on, for a test that has been started afresh.
    pub fn forget_probes(&self, now: Instant) {
        self.change(now, |test| test.verdict.forget_probes());
    }

    /// Gives the address of a target that is a name, so that a trace goes where the test went.
    pub fn trace_to(&self, ip: IpAddr) {
        self.on_board(|board, slot| board.summary.get_mut(slot).address = Some(ip));
    }

    /// Names a router that answered a lost probe with an error. It is the last hop if those errors
    /// have used up its ICMP allowance, so that the trace does not hear from it.
    pub fn rejected_by(&self, router: IpAddr) {
        self.on_board(|board, slot| board.summary.get_mut(slot).rejected_by = Some(router));
    }

    /// The read-only columns that a test of this kind has from its verdict.
    pub fn columns(kind: TestKind) -> Columns<Self> {
        let own = kind.columns();
        let state = |test: &Self| test.read(|record| record.state as i32);
        let mut columns = Columns::default()
            .with(own.state, state)
            .with(own.maintenance, |test| test.read(|record| record.window)?);
        if let Some(outages) = &own.outages {
            let seconds = |span: fn(&Uptime) -> Duration| {
                move |test: &Self| {
                    let span = test.read(|record| span(&record.verdict.uptime))?;
                    test.is_answered.then_some(span.as_secs())
                }
            };
            columns = columns
                .with(outages.seconds_up, seconds(|time| time.up))
                .with(outages.seconds_down, seconds(|time| time.down));
        }
        if let Some(loss) = &own.loss {
            columns = columns.with(loss.alarm, |test| test.loss_alarm.shown());
        }
        if let Some(round_trip) = &own.round_trip {
            columns = columns.with(round_trip.alarm, |test| test.round_trip_alarm.shown());
        }
        columns
    }

    fn has_alarm(&self) -> bool {
        let alarms = [&self.loss_alarm, &self.round_trip_alarm];
        alarms.iter().any(|alarm| alarm.is_on || alarm.is_crossed)
    }

    /// `None` unless the test is listed.
    fn read<T>(&self, read: impl FnOnce(&TestRecord) -> T) -> Option<T> {
        let seat = self.seat.as_ref()?;
        let board = seat.board.borrow();
        let test = board.summary.get(seat.slot);
        test.is_listed.then(|| read(test))
    }

    fn change(&self, now: Instant, change: impl FnOnce(&mut TestRecord)) {
        self.on_board(|board, slot| {
            change(board.summary.get_mut(slot));
            board.summary.review(slot, now);
        });
    }

    fn on_board<T>(&self, action: impl FnOnce(&mut Board, usize) -> T) -> Option<T> {
        let seat = self.seat.as_ref().filter(|_| self.is_judged)?;
        Some(action(&mut seat.board.borrow_mut(), seat.slot))
    }
}

impl Seat {
    pub(crate) fn new(tests: &StandingTests, subject: Subject, now: Instant) -> Self {
        let board = Rc::clone(&tests.0);
        let test = TestRecord::new(subject, now);
        let slot = board.borrow_mut().summary.add(test);
        Self { board, slot }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut board = self.board.borrow_mut();
        board.stop(self.slot, Instant::now());
        board.summary.remove(self.slot);
    }
}
