//! The three notifications of RFC 4560 with their filters, and when ours are due.

use disman::Test;
use measure::Report;
use mib::objects::ping_ctl_trap_generation::{PROBE_FAILURE, TEST_COMPLETION, TEST_FAILURE};
use mib::objects::*;
use mib::{Columns, Context, Notification, Value};

use crate::results::{Figures, Results};

pub(crate) struct Notifier {
    figures: Columns<Figures>,
}

impl Notifier {
    pub(crate) fn new() -> Self {
        Self {
            figures: crate::view::figures(),
        }
    }

    /// Sends what `report` calls for. `test` has recorded it.
    pub(crate) fn follow(
        &self,
        test: &mut Test<Results>,
        report: &Report,
        context: &mut Context<'_>,
    ) {
        match report {
            Report::Probe(outcome) => {
                test.state.reporter.standing.notify(&test.row, context);
                if outcome.failure.is_some() && !test.state.is_quiet {
                    self.probe_failed(test, context);
                }
            }
            Report::Finished(_) => {
                if !test.state.is_quiet {
                    self.test_ended(test, context);
                }
                if let Some(figures) = &test.state.finished {
                    let standing = &mut test.state.reporter.standing;
                    standing.judge_run(&figures.summary, &test.row, context);
                }
            }
            Report::Started { .. } | Report::Duplicate | Report::Late => {}
        }
    }

    fn probe_failed(&self, test: &Test<Results>, context: &mut Context<'_>) {
        let filter = test.row.get(PING_CTL_TRAP_PROBE_FAILURE_FILTER).max(1);
        // The count starts again after each notification.
        let running = test.state.running.as_ref();
        let is_due = running.is_some_and(|run| run.failures_in_a_row.is_multiple_of(filter));
        let wanted = test.row.get(PING_CTL_TRAP_GENERATION);
        if is_due && wanted.contains(PROBE_FAILURE) {
            self.send(PING_PROBE_FAILED, test, context);
        }
    }

    fn test_ended(&self, test: &mut Test<Results>, context: &mut Context<'_>) {
        let wanted = test.row.get(PING_CTL_TRAP_GENERATION);
        if wanted.contains(TEST_FAILURE) && passes_failure_filter(test) {
            self.send(PING_TEST_FAILED, test, context);
        }
        if wanted.contains(TEST_COMPLETION) {
            self.send(PING_TEST_COMPLETED, test, context);
        }
    }

    /// A notification describes the test that caused it, even while the table shows the one before.
    fn send(&self, notification: &Notification, test: &Test<Results>, context: &mut Context<'_>) {
        if test.state.reporter.standing.is_in_maintenance() {
            return;
        }
        let figures = test.state.running.as_ref().or(test.state.shown());
        context.notify(notification, test.row.index(), |object, times| {
            if object == PING_RESULTS_OPER_STATUS.object {
                return test.status.map(Value::Integer);
            }
            test.row
                .value(object)
                .or_else(|| self.figures.read(object, figures?, times))
        });
    }
}

/// Up to the probe count, the filter has RFC 2925's meaning: lost probes within one test. Above
/// it, where that could never be met, it has RFC 4560's: tests in a row without a response.
fn passes_failure_filter(test: &mut Test<Results>) -> bool {
    let Some(figures) = test.state.shown() else {
        return false;
    };
    let (summary, is_aborted) = (&figures.summary, figures.is_aborted);
    let filter = test.row.get(PING_CTL_TRAP_TEST_FAILURE_FILTER).max(1);
    let is_single = test.row.get(PING_CTL_FREQUENCY) == 0;
    if filter <= test.row.get(PING_CTL_PROBE_COUNT) || (is_aborted && is_single) {
        return is_aborted || summary.sent - summary.responses >= filter;
    }

    let in_a_row = if summary.responses == 0 {
        test.state.failed_tests + 1
    } else {
        0
    };
    let passes = in_a_row >= filter;
    test.state.failed_tests = if passes { 0 } else { in_a_row };
    passes
}
