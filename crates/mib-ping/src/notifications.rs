//! The three notifications of RFC 4560 with their filters, and our thresholds.

use disman::Test;
use measure::{Crossing, Report, Rtt};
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
            _ if test.state.is_quiet => {}
            Report::Probe(outcome) if outcome.failure.is_some() => self.probe_failed(test, context),
            Report::Finished(_) => {
                self.test_ended(test, context);
                self.check_thresholds(test, context);
            }
            _ => {}
        }
    }

    fn probe_failed(&self, test: &Test<Results>, context: &mut Context<'_>) {
        let filter = test.row.get(PING_CTL_TRAP_PROBE_FAILURE_FILTER).max(1);
        // The count starts again after each notification.
        let is_due = test
            .state
            .running
            .as_ref()
            .is_some_and(|figures| figures.failures_in_a_row.is_multiple_of(filter));
        if is_due
            && test
                .row
                .get(PING_CTL_TRAP_GENERATION)
                .contains(PROBE_FAILURE)
        {
            self.send(PING_PROBE_FAILED, test, context);
        }
    }

    fn test_ended(&self, test: &Test<Results>, context: &mut Context<'_>) {
        let wanted = test.row.get(PING_CTL_TRAP_GENERATION);
        // The filter keeps the meaning of RFC 2925: failed probes within one test.
        let has_failed = |figures: &Figures| {
            let lost = figures.summary.sent - figures.summary.responses;
            figures.is_aborted || lost >= test.row.get(PING_CTL_TRAP_TEST_FAILURE_FILTER).max(1)
        };
        if wanted.contains(TEST_FAILURE) && test.state.shown().is_some_and(has_failed) {
            self.send(PING_TEST_FAILED, test, context);
        }
        if wanted.contains(TEST_COMPLETION) {
            self.send(PING_TEST_COMPLETED, test, context);
        }
    }

    fn check_thresholds(&self, test: &mut Test<Results>, context: &mut Context<'_>) {
        let Some(summary) = test.state.shown().map(|figures| figures.summary) else {
            return;
        };
        match test.state.rtt_alarm.observe(
            summary.mean().map(Rtt::micros),
            test.row.get(PROBE_PING_CTL_RTT_THRESHOLD_US),
        ) {
            Some(Crossing::Crossed) => self.send(PROBE_PING_RTT_CROSSED, test, context),
            Some(Crossing::Cleared) => self.send(PROBE_PING_RTT_CLEARED, test, context),
            None => {}
        }
        match test.state.loss_alarm.observe(
            summary.loss_percent(),
            test.row.get(PROBE_PING_CTL_LOSS_THRESHOLD),
        ) {
            Some(Crossing::Crossed) => self.send(PROBE_PING_LOSS_CROSSED, test, context),
            Some(Crossing::Cleared) => self.send(PROBE_PING_LOSS_CLEARED, test, context),
            None => {}
        }
    }

    /// A notification describes the test that caused it, even while the table shows the one before.
    fn send(&self, notification: &Notification, test: &Test<Results>, context: &mut Context<'_>) {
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
