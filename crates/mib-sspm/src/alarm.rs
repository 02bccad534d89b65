//! The thresholds on an interval's loss and round trip, and their notifications.

use measure::stream::Interval;
use measure::{Crossing, Threshold};
use mib::objects::*;
use mib::{Column, Context, Notification, Refusal, Row, Value, VarBind};

use crate::columns::refuse;

/// The objects of a stream's or a sink's loss threshold.
pub(crate) struct LossColumns {
    pub percent: Column<u32>,
    pub hundredths: Column<u32>,
    loss_hundredths: Column<u32>,
    crossed: &'static Notification,
    cleared: &'static Notification,
}

pub(crate) const STREAM_LOSS: LossColumns = LossColumns {
    percent: PROBE_STREAM_CTL_LOSS_THRESHOLD,
    hundredths: PROBE_STREAM_CTL_LOSS_THRESHOLD_HUNDREDTHS,
    loss_hundredths: PROBE_STREAM_LOSS_HUNDREDTHS,
    crossed: PROBE_STREAM_LOSS_CROSSED,
    cleared: PROBE_STREAM_LOSS_CLEARED,
};

pub(crate) const SINK_LOSS: LossColumns = LossColumns {
    percent: PROBE_SINK_CTL_LOSS_THRESHOLD,
    hundredths: PROBE_SINK_CTL_LOSS_THRESHOLD_HUNDREDTHS,
    loss_hundredths: PROBE_SINK_LOSS_HUNDREDTHS,
    crossed: PROBE_SINK_LOSS_CROSSED,
    cleared: PROBE_SINK_LOSS_CLEARED,
};

impl LossColumns {
    /// In hundredths of a percent. 0 is off.
    pub(crate) fn limit(&self, row: &Row) -> u32 {
        row.get(self.hundredths).max(row.get(self.percent) * 100)
    }

    pub(crate) fn review(&self, row: &Row) -> Result<(), Refusal> {
        if row.get(self.percent) != 0 && row.get(self.hundredths) != 0 {
            let complaint = format!("cannot go with {}", self.percent.object.name);
            return Err(refuse(self.hundredths, complaint).blame(self.percent.object));
        }
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Alarms {
    pub loss: Threshold,
    pub round_trip: Threshold,
    /// Each in words, while the summary should show it.
    pub lossy: Option<String>,
    pub slow: Option<String>,
}

impl Alarms {
    pub(crate) fn judge_loss(
        &mut self,
        columns: &LossColumns,
        row: &Row,
        interval: &Interval,
        context: &mut Context<'_>,
    ) {
        let limit = columns.limit(row);
        let was_crossed = self.loss.is_crossed();
        let crossing = self.loss.observe(interval.loss_hundredths(), limit);
        if !self.loss.is_crossed() {
            self.lossy = None;
        }
        let Some(loss) = interval.loss_hundredths() else {
            return;
        };
        // One lost packet is no problem, even if it was the interval's only one.
        if self.loss.is_crossed() && (was_crossed || interval.counts.lost > 1) {
            let [loss, limit] = [loss, limit].map(|hundredths| f64::from(hundredths) / 100.0);
            self.lossy = Some(format!("{loss}% loss; the threshold is {limit}%"));
        }

        let notification = match crossing {
            Some(Crossing::Crossed) => columns.crossed,
            Some(Crossing::Cleared) => columns.cleared,
            None => return,
        };
        let mut varbinds = notification.varbinds(row.index(), |object| {
            row.value(object).or(Some(Value::Gauge32(loss / 100)))
        });
        if row.get(columns.hundredths) != 0 {
            for (column, value) in [(columns.loss_hundredths, loss), (columns.hundredths, limit)] {
                varbinds.push(VarBind {
                    name: [column.object.oid, row.index()].concat(),
                    value: Value::Gauge32(value),
                });
            }
        }
        context.send(notification, varbinds);
    }

    pub(crate) fn judge_round_trip(
        &mut self,
        row: &Row,
        interval: &Interval,
        context: &mut Context<'_>,
    ) {
        let limit = row.get(PROBE_STREAM_CTL_RTT_THRESHOLD_US);
        let mean = interval.mean.map(i32::cast_unsigned);
        let crossing = self.round_trip.observe(mean, limit);
        if !self.round_trip.is_crossed() {
            self.slow = None;
        }
        let Some(mean) = mean else { return };
        if self.round_trip.is_crossed() {
            let [mean, limit] = [mean, limit].map(|micros| f64::from(micros) / 1000.0);
            self.slow = Some(format!(
                "a round trip of {mean} ms; the threshold is {limit} ms"
            ));
        }

        let notification = match crossing {
            Some(Crossing::Crossed) => PROBE_STREAM_RTT_CROSSED,
            Some(Crossing::Cleared) => PROBE_STREAM_RTT_CLEARED,
            None => return,
        };
        // The mean is the one object that is no column of the row.
        context.notify(notification, row.index(), |object, _| {
            row.value(object).or(Some(Value::Gauge32(mean)))
        });
    }
}
