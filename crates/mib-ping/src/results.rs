//! What a row's tests have found.

use std::net::IpAddr;
use std::rc::Rc;
use std::time::Instant;

use disman::{Cause, History, HistoryBudget, Record, RepeatingTest};
use measure::model::{FlowProbe, FlowTotals, Histogram};
use measure::{
    Address, Failure, NameError, Outcome, ProbePlan, RecentRtts, Report, Summary, Update,
};
use mib::objects::*;
use mib::{Column, DateAndTime, Row};

use crate::control;
use crate::reporter::Reporter;

pub(crate) struct Results {
    pub running: Option<Figures>,
    pub finished: Option<Figures>,
    pub recent: RecentRtts,
    pub totals: Totals,
    pub counting_since: Instant,
    pub history: History<1, Probe>,
    /// Boxed, as most tests have none.
    pub histogram: Option<Box<Histogram>>,
    /// The counts of each flow, if it has several.
    pub flows: Vec<FlowTotals>,
    /// The flow of the probe that is reported next.
    next_flow: Option<u16>,
    pub reporter: Reporter,
    /// The tests in a row without a response, since the last pingTestFailed.
    pub failed_tests: u32,
    /// No standard notification is asked for, so the row need not be looked at after each test.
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
                let last_good = self.shown().map(|figures| figures.last_good);
                self.running = Some(Figures {
                    resolved: resolved.map(Address::from),
                    last_good: last_good.unwrap_or_default(),
                    ..Figures::default()
                });
                self.reporter.probe_due = now;
                if let Some(ip) = resolved {
                    self.reporter.standing.trace_to(*ip);
                }
            }
            Report::Probe(outcome) => self.record_probe(outcome, name_error),
            Report::Finished(_) => {
                self.finished = self.running.take();
                self.totals.tests += 1;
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
        if let Some(flow) = self.next_flow.take()
            && let Some(totals) = self.flows.get_mut(usize::from(flow))
        {
            totals.add(outcome.rtt());
            let probe = FlowProbe::new(flow, outcome.rtt());
            self.reporter.standing.count_flows(&[probe], outcome.at);
        }
        self.reporter.record(outcome, cause);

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

impl RepeatingTest for Results {
    const MAX_CONCURRENT: Column<u32> = PING_MAX_CONCURRENT_REQUESTS;
    const ENABLED: Column<bool> = control::KIND.columns().enabled;

    fn new(budget: &Rc<HistoryBudget>, now: Instant) -> Self {
        Self {
            running: None,
            finished: None,
            recent: RecentRtts::default(),
            totals: Totals::default(),
            counting_since: now,
            history: History::new(budget),
            histogram: None,
            flows: Vec::new(),
            next_flow: None,
            reporter: Reporter::new(now),
            failed_tests: 0,
            is_quiet: true,
        }
    }

    fn plan(row: &Row) -> Option<ProbePlan> {
        control::plan(row)
    }

    fn configure(&mut self, row: &Row) {
        self.history.set_max_rows(row.get(PING_CTL_MAX_ROWS));
        if row.get(PROBE_PING_CTL_HISTOGRAM) {
            self.histogram.get_or_insert_default();
        } else {
            self.histogram = None;
        }
        if row.get(PROBE_PING_CTL_FLOWS) as usize != self.flows.len() {
            self.flows = control::plan(row).map_or(Vec::new(), |plan| disman::flow_totals(&plan));
        }
        self.is_quiet = row.get(PING_CTL_TRAP_GENERATION) == mib::Bits::default();
    }

    fn reset(&mut self) {
        self.running = Some(Figures::default());
        self.finished = None;
        self.recent = RecentRtts::default();
        self.reporter.reset(Instant::now());
    }

    fn take_note(&mut self, update: &Update, now: Instant) {
        match update {
            Update::InFlow(flow) => self.next_flow = Some(*flow),
            Update::FailedFlow(flow) => self.reporter.standing.failed_in(Some(*flow)),
            Update::Round(probes) => self.reporter.standing.count_round(probes, now),
            _ => {}
        }
    }
}
