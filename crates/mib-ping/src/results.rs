//! What a row's tests have found.

use std::net::IpAddr;
use std::rc::Rc;
use std::time::Instant;

use disman::{Cause, Control, History, HistoryBudget, Record, TestState};
use measure::model::Histogram;
use measure::{
    Address, Failure, NameError, Options, Outcome, Plan, RecentRtts, Report, Summary, Threshold,
};
use mib::objects::*;
use mib::{DateAndTime, Row};

use crate::control;
use crate::standing::Standing;

pub(crate) struct Results {
    pub running: Option<Figures>,
    finished: Option<Figures>,
    pub recent: RecentRtts,
    pub totals: Totals,
    pub counting_since: Instant,
    pub history: History<1, Probe>,
    /// Boxed, as most tests have none.
    pub histogram: Option<Box<Histogram>>,
    pub standing: Option<Standing>,
    /// The tests in a row without a response, since the last pingTestFailed.
    pub failed_tests: u32,
    /// These two are the row's, which would cost a GetNext more cache misses for each test.
    pub rtt_threshold_micros: u32,
    pub loss_threshold: u32,
    pub rtt_alarm: Threshold,
    pub loss_alarm: Threshold,
    /// No notification is asked for, so the row need not be looked at after each test.
    pub is_quiet: bool,
}

/// A row of the history.
pub(crate) struct Probe {
    pub record: Record,
    /// Who sent an ICMP error. Boxed, as most probes draw none.
    pub responder: Option<Box<IpAddr>>,
}

/// One test.
#[derive(Default)]
pub(crate) struct Figures {
    pub summary: Summary,
    pub resolved: Option<Address>,
    pub last_good: DateAndTime,
    pub last_failure: Option<Cause>,
    pub failures_in_a_row: u32,
    /// The test ended for a reason that says nothing about the network.
    pub is_aborted: bool,
}

#[derive(Default)]
pub(crate) struct Totals {
    pub tests: u64,
    pub sent: u64,
    pub responses: u64,
    pub rtt_micros: u64,
    pub duplicates: u64,
    pub late: u64,
}

impl Results {
    /// The last finished test, so that a poller never sees half of a repeat. Or else the first.
    pub(crate) fn shown(&self) -> Option<&Figures> {
        self.finished.as_ref().or(self.running.as_ref())
    }

    pub(crate) fn record(&mut self, report: &Report, name_error: Option<NameError>, now: Instant) {
        match report {
            Report::Started { resolved } => {
                let last_good = self
                    .shown()
                    .map(|figures| figures.last_good)
                    .unwrap_or_default();
                self.running = Some(Figures {
                    resolved: resolved.map(Address::from),
                    last_good,
                    ..Figures::default()
                });
                if let Some(standing) = &mut self.standing {
                    standing.probe_due = now;
                    if let Some(ip) = resolved {
                        standing.watch.trace_to(*ip);
                    }
                }
            }
            Report::Probe(outcome) => self.record_probe(outcome, name_error),
            Report::Finished(_) => {
                self.finished = self.running.take();
                self.totals.tests += 1;
                if let Some(standing) = &mut self.standing
                    && let Some(mean) = self.finished.as_ref().and_then(|test| test.summary.mean())
                {
                    standing.judge_rtt(mean, self.rtt_threshold_micros, now);
                }
            }
            Report::Duplicate => self.totals.duplicates += 1,
            Report::Late => self.totals.late += 1,
        }
    }

    fn record_probe(&mut self, outcome: &Outcome, name_error: Option<NameError>) {
        let cause = Cause::of(outcome).map(|cause| cause.with_name_error(name_error));
        let record = Record::new(outcome);
        let responder = outcome.icmp.and(outcome.from).map(|from| Box::new(from.ip));
        self.history.advance();
        self.history
            .push(|index| [index], Probe { record, responder });
        if let Some(standing) = &mut self.standing {
            standing.record(outcome, cause);
        }

        let figures = self.running.get_or_insert_default();
        if let Some(rtt) = outcome.rtt() {
            figures.last_good = record.time;
            figures.failures_in_a_row = 0;
            self.totals.responses += 1;
            self.totals.rtt_micros = self.totals.rtt_micros.wrapping_add(rtt.micros().into());
            if let Some(histogram) = &mut self.histogram {
                histogram.add(rtt.micros());
            }
        } else {
            figures.last_failure = cause;
            figures.failures_in_a_row += 1;
        }
        if outcome.failure.is_none_or(Failure::is_loss) {
            figures.summary.add(outcome.rtt());
            self.recent.add(outcome.rtt());
            self.totals.sent += 1;
        } else {
            figures.is_aborted = true;
        }
    }
}

impl TestState for Results {
    const CONTROL: Control = control::CONTROL;

    fn new(budget: &Rc<HistoryBudget>, now: Instant) -> Self {
        Self {
            running: None,
            finished: None,
            recent: RecentRtts::default(),
            totals: Totals::default(),
            counting_since: now,
            history: History::new(budget),
            histogram: None,
            standing: None,
            failed_tests: 0,
            rtt_threshold_micros: 0,
            loss_threshold: 0,
            rtt_alarm: Threshold::default(),
            loss_alarm: Threshold::default(),
            is_quiet: true,
        }
    }

    fn plan(row: &Row) -> Option<Plan> {
        control::plan(row)
    }

    fn options(row: &Row) -> Options {
        control::EXTENSION.options(row)
    }

    fn configure(&mut self, row: &Row) {
        self.history.set_max_rows(row.get(PING_CTL_MAX_ROWS));
        if row.get(PROBE_PING_CTL_HISTOGRAM) {
            self.histogram.get_or_insert_default();
        } else {
            self.histogram = None;
        }

        self.rtt_threshold_micros = row.get(PROBE_PING_CTL_RTT_THRESHOLD_US);
        self.loss_threshold = row.get(PROBE_PING_CTL_LOSS_THRESHOLD);
        self.is_quiet = self.rtt_threshold_micros == 0
            && self.loss_threshold == 0
            && row.get(PING_CTL_TRAP_GENERATION) == mib::Bits::default();
        // One that has been turned off forgets its state.
        self.rtt_alarm.observe(None, self.rtt_threshold_micros);
        self.loss_alarm.observe(None, self.loss_threshold);
    }

    fn reset(&mut self) {
        self.running = Some(Figures::default());
        self.finished = None;
        self.recent = RecentRtts::default();
        if let Some(standing) = &mut self.standing {
            standing.reset(Instant::now());
        }
    }
}
