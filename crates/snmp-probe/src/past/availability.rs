//! A test's time over a period, as the agent divides it.

use std::ops::AddAssign;

use anyhow::Result;
use mib::Column;
use mib::objects::*;
use serde::Serialize;

use super::TestKey;
use crate::output::or_dash;
use crate::period::Period;
use crate::snmp::{Agent, Record, columns};

/// How availability is worked out, for whoever reads a report.
pub(crate) const FORMULA: &str = "Availability is up / (up + down). Time in maintenance counts as \
    neither, and nor does unmeasured time, which includes any incident at the probe itself. \
    Loss and round trips leave out both.";

/// A row of probeAvailabilityTable, or the sum of several. The times are in milliseconds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Times {
    pub up: u64,
    pub down: u64,
    pub maintenance: u64,
    pub unmeasured: u64,
    /// How many have a part in `down`.
    pub outages: u64,
}

/// The same as the JSON has it. A traceroute has none of these.
#[derive(Default, Serialize)]
pub(crate) struct TimesInSeconds {
    pub outages: Option<u64>,
    pub up_s: Option<f64>,
    pub down_s: Option<f64>,
    pub maintenance_s: Option<f64>,
    pub unmeasured_s: Option<f64>,
    pub percent: Option<f64>,
}

impl Times {
    /// Gives `None` for a test of which the agent has no such row.
    pub(crate) async fn read_all(
        agent: &Agent,
        keys: &[TestKey],
        period: Period,
    ) -> Result<Vec<Option<Self>>> {
        let index = |key: &TestKey| [*key, [period.since, period.until]].concat();
        let wanted = columns![
            PROBE_AVAILABILITY_UP,
            PROBE_AVAILABILITY_UP_MS,
            PROBE_AVAILABILITY_DOWN,
            PROBE_AVAILABILITY_DOWN_MS,
            PROBE_AVAILABILITY_MAINTENANCE,
            PROBE_AVAILABILITY_MAINTENANCE_MS,
            PROBE_AVAILABILITY_UNMEASURED,
            PROBE_AVAILABILITY_UNMEASURED_MS,
            PROBE_AVAILABILITY_OUTAGES,
        ];
        let records = agent
            .get_all(&Vec::from_iter(keys.iter().map(index)), wanted)
            .await?;
        Ok(records.iter().map(Self::of).collect())
    }

    /// Absent if it was neither up nor down.
    pub(crate) fn percent(self) -> Option<f64> {
        let measured = self.up + self.down;
        (measured > 0).then(|| self.up as f64 * 100.0 / measured as f64)
    }

    /// It is rounded down, so that a test with an outage never reads 100%.
    pub(crate) fn percent_text(self) -> String {
        let thousandths = (u128::from(self.up) * 100_000).checked_div((self.up + self.down).into());
        or_dash(thousandths.map(|it| format!("{}.{:03}%", it / 1000, it % 1000)))
    }

    pub(crate) fn in_seconds(self) -> TimesInSeconds {
        let seconds = |millis: u64| Some(millis as f64 / 1000.0);
        TimesInSeconds {
            outages: Some(self.outages),
            up_s: seconds(self.up),
            down_s: seconds(self.down),
            maintenance_s: seconds(self.maintenance),
            unmeasured_s: seconds(self.unmeasured),
            percent: self.percent(),
        }
    }

    fn of(record: &Record) -> Option<Self> {
        let number =
            |column: Column<u32>| record.number(column).filter(|it| *it <= u32::MAX.into());
        let millis = |seconds, rest| Some(number(seconds)? * 1000 + number(rest)?);
        Some(Self {
            up: millis(PROBE_AVAILABILITY_UP, PROBE_AVAILABILITY_UP_MS)?,
            down: millis(PROBE_AVAILABILITY_DOWN, PROBE_AVAILABILITY_DOWN_MS)?,
            maintenance: millis(
                PROBE_AVAILABILITY_MAINTENANCE,
                PROBE_AVAILABILITY_MAINTENANCE_MS,
            )
            .unwrap_or(0),
            unmeasured: millis(
                PROBE_AVAILABILITY_UNMEASURED,
                PROBE_AVAILABILITY_UNMEASURED_MS,
            )?,
            outages: number(PROBE_AVAILABILITY_OUTAGES)?,
        })
    }
}

impl AddAssign for Times {
    fn add_assign(&mut self, other: Self) {
        self.up += other.up;
        self.down += other.down;
        self.maintenance += other.maintenance;
        self.unmeasured += other.unmeasured;
        self.outages += other.outages;
    }
}
