//! The notifications of thresholds, which follow the verdict.

use measure::{Rtt, Summary};
use mib::objects::PROBE_PROBLEM_REASON;
use mib::standing::{TestState, ThresholdColumns};
use mib::{Column, Context, Row, VarBind};

use super::StandingTest;
use super::alarm::bind;
use crate::record::TestRecord;
use crate::verdict::Reading;

impl StandingTest {
    /// Sends what the verdict calls for. Call it after each batch of results, with the test's row.
    pub fn notify(&mut self, row: &Row, context: &mut Context<'_>) {
        if !self.has_alarm() {
            return;
        }
        let readings = self.on_board(|board, slot| {
            let TestRecord { state, verdict, .. } = board.summary.get(slot);
            // Without evidence, an alarm stays as it is.
            let has_evidence = ![TestState::CannotRun, TestState::Waiting].contains(state);
            has_evidence.then(|| [verdict.round_trip_reading(), verdict.loss_reading()])
        });
        if let Some(Some(readings)) = readings {
            // A threshold that is still crossed after maintenance is told then.
            let is_held = self.is_in_maintenance();
            let due = |reading: Reading| (!(is_held && reading.is_crossed)).then_some(reading);
            self.announce(readings.map(due), row, context);
        }
    }

    /// Judges a test that does not repeat by the one run that `summary` describes.
    pub fn judge_run(&mut self, summary: &Summary, row: &Row, context: &mut Context<'_>) {
        if self.is_judged || !self.has_alarm() {
            return;
        }
        let columns = self.kind.columns();
        let reading = |threshold: &Option<ThresholdColumns>, figure: Option<u32>| {
            let threshold = threshold.as_ref()?;
            let figure = figure? * threshold.scale;
            let is_crossed = (1..=figure).contains(&threshold.limit_of(row));
            Some(Reading {
                is_crossed,
                figure: Some(figure),
            })
        };
        let readings = [
            reading(&columns.round_trip, summary.mean().map(Rtt::micros)),
            reading(&columns.loss, summary.loss_percent()),
        ];
        self.announce(readings, row, context);
    }

    fn announce(&mut self, readings: [Option<Reading>; 2], row: &Row, context: &mut Context<'_>) {
        let Some(seat) = &self.seat else { return };
        let columns = self.kind.columns();
        let alarms = [
            (&mut self.round_trip_alarm, &columns.round_trip),
            (&mut self.loss_alarm, &columns.loss),
        ];
        for ((alarm, threshold), reading) in alarms.into_iter().zip(readings) {
            if let (Some(threshold), Some(reading)) = (threshold, reading)
                && let Some(mut varbinds) = alarm.follow(&reading, threshold, row)
            {
                let board = seat.board.borrow();
                let test = board.summary.get(seat.slot);
                // Its incident tells of it.
                if test.is_listed && test.notifies_incidents && !test.notifies {
                    continue;
                }
                varbinds.extend(labels(test, row));
                let notification = if reading.is_crossed {
                    threshold.crossed
                } else {
                    threshold.cleared
                };
                context.send(notification, varbinds);
            }
        }
    }
}

/// These follow a notification's own objects, since a released OBJECTS clause cannot grow.
fn labels(test: &TestRecord, row: &Row) -> Vec<VarBind> {
    let subject = &test.subject;
    let columns = subject.kind.columns();
    let label = |column: Column<String>, text: &str| bind(column, row.index(), text.to_owned());
    let mut labels = vec![
        label(columns.name, &subject.name),
        label(columns.target_text, &subject.target),
        label(columns.group, &subject.group),
    ];
    if let Some(reason) = test.verdict.reason().filter(|_| test.has_problem()) {
        labels.push(bind(PROBE_PROBLEM_REASON, &subject.problem_index(), reason));
    }
    labels
}
