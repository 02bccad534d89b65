//! The notifications of thresholds, which follow the verdict.

use measure::{Rtt, Summary};
use mib::objects::PROBE_PROBLEM_REASON;
use mib::standing::{TestState, ThresholdColumns};
use mib::{Context, FromValue, Object, Row, Value, VarBind};

use super::StandingTest;
use crate::record::TestRecord;
use crate::verdict::Reading;

/// What managers have been told of one threshold.
#[derive(Default)]
pub(super) struct Alarm {
    pub is_on: bool,
    is_crossed: bool,
}

impl Alarm {
    /// A test that is judged tells when its threshold goes, since its state changes with that.
    pub(super) fn configure(&mut self, limit: u32, is_judged: bool) {
        self.is_on = limit != 0;
        self.is_crossed &= self.is_on || is_judged;
    }

    pub(super) fn shown(&self) -> Option<bool> {
        self.is_on.then_some(self.is_crossed)
    }

    /// The varbinds of the notification that `reading` calls for, if any.
    fn follow(
        &mut self,
        reading: &Reading,
        columns: &ThresholdColumns,
        row: &Row,
    ) -> Option<Vec<VarBind>> {
        if std::mem::replace(&mut self.is_crossed, reading.is_crossed) == reading.is_crossed {
            return None;
        }
        // Both notifications of a threshold have the same objects.
        let mut varbinds = columns.crossed.varbinds(row.index(), |object| {
            if object == columns.figure.object {
                Some(Value::Gauge32(reading.figure? / columns.scale))
            } else {
                row.value(object)
            }
        });
        if let Some((limit, figure)) = columns.fine
            && row.get(limit) != 0
        {
            varbinds.extend(
                reading
                    .figure
                    .map(|value| bind(figure.object, row.index(), value)),
            );
            varbinds.push(bind(limit.object, row.index(), row.get(limit)));
        }
        Some(varbinds)
    }
}

impl StandingTest {
    /// Sends what the verdict calls for. Call it after each batch of results, with the test's row.
    pub fn notify(&mut self, row: &Row, context: &mut Context<'_>) {
        if !self.has_alarm() {
            return;
        }
        let readings = self.on_board(|board, slot| {
            let test = board.summary.get(slot);
            // Without evidence, an alarm stays as it is.
            let has_evidence = ![TestState::CannotRun, TestState::Waiting].contains(&test.state);
            has_evidence.then(|| {
                [
                    test.verdict.round_trip_reading(),
                    test.verdict.loss_reading(),
                ]
            })
        });
        if let Some(Some(readings)) = readings {
            self.announce(readings.map(Some), row, context);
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

    pub(super) fn has_alarm(&self) -> bool {
        let alarms = [&self.loss_alarm, &self.round_trip_alarm];
        alarms.iter().any(|alarm| alarm.is_on || alarm.is_crossed)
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
                varbinds.extend(labels(seat.board.borrow().summary.get(seat.slot), row));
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
    let mut labels = vec![
        bind(columns.name.object, row.index(), subject.name.clone()),
        bind(
            columns.target_text.object,
            row.index(),
            subject.target.clone(),
        ),
        bind(columns.group.object, row.index(), subject.group.clone()),
    ];
    if let Some(reason) = test.verdict.reason().filter(|_| test.has_problem()) {
        labels.push(bind(
            PROBE_PROBLEM_REASON.object,
            &subject.problem_index(),
            reason,
        ));
    }
    labels
}

fn bind(object: &Object, index: &[u32], value: impl FromValue) -> VarBind {
    VarBind {
        name: [object.oid, index].concat(),
        value: object.fit(value.to_value()),
    }
}
