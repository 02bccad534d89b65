//! How alarmTable and hcAlarmTable say the same things.

use std::time::Duration;

use mib::objects::alarm_sample_type::{ABSOLUTE_VALUE, DELTA_VALUE};
use mib::objects::alarm_startup_alarm::{
    FALLING_ALARM as ONLY_FALLING, RISING_ALARM as ONLY_RISING, RISING_OR_FALLING_ALARM,
};
use mib::objects::hc_value_status::{VALUE_NEGATIVE, VALUE_NOT_AVAILABLE, VALUE_POSITIVE};
use mib::objects::*;
use mib::{Column, Columns, Counter32, Notification, Oid, Proposal, Readiness, Refusal, Row};

use super::Alarm;
use super::judge::{Direction, Rule};
use crate::{needs, refuse_below};

pub(crate) struct Layout {
    pub variable: Column<Oid>,
    interval: Column<i32>,
    sample_type: Column<i32>,
    startup: Column<i32>,
    /// Rising, and falling.
    pub events: [Column<i32>; 2],
    pub notifications: [&'static Notification; 2],
    thresholds: fn(&Row) -> [i128; 2],
    pub shown: fn() -> Columns<Alarm>,
}

pub(crate) const PLAIN: usize = 0;
pub(crate) const HIGH_CAPACITY: usize = 1;
pub(crate) const LAYOUTS: [Layout; 2] = [
    Layout {
        variable: ALARM_VARIABLE,
        interval: ALARM_INTERVAL,
        sample_type: ALARM_SAMPLE_TYPE,
        startup: ALARM_STARTUP_ALARM,
        events: [ALARM_RISING_EVENT_INDEX, ALARM_FALLING_EVENT_INDEX],
        notifications: [RISING_ALARM, FALLING_ALARM],
        thresholds: |row| {
            [ALARM_RISING_THRESHOLD, ALARM_FALLING_THRESHOLD].map(|column| row.get(column).into())
        },
        shown: || {
            Columns::<Alarm>::default()
                .with(ALARM_INDEX, |it| Some(it.row.get(ALARM_INDEX)))
                .with(ALARM_VALUE, |it| {
                    Some(it.judge.value?.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
                })
        },
    },
    Layout {
        variable: HC_ALARM_VARIABLE,
        interval: HC_ALARM_INTERVAL,
        sample_type: HC_ALARM_SAMPLE_TYPE,
        startup: HC_ALARM_STARTUP_ALARM,
        events: [HC_ALARM_RISING_EVENT_INDEX, HC_ALARM_FALLING_EVENT_INDEX],
        notifications: [HC_RISING_ALARM, HC_FALLING_ALARM],
        thresholds: |row| {
            HC_THRESHOLDS.map(|(low, high, sign)| {
                let magnitude = i128::from(row.get(high)) << 32 | i128::from(row.get(low));
                if row.get(sign) == VALUE_NEGATIVE {
                    -magnitude
                } else {
                    magnitude
                }
            })
        },
        shown: || {
            Columns::<Alarm>::default()
                .with(HC_ALARM_ABS_VALUE, |it| {
                    Some(
                        it.judge
                            .value
                            .map_or(0, |value| value.unsigned_abs() as u64),
                    )
                })
                .with(HC_ALARM_VALUE_FAILED_ATTEMPTS, |it| {
                    Some(Counter32(it.failures))
                })
                .with(HC_ALARM_VALUE_STATUS, |it| {
                    Some(it.judge.value.map_or(VALUE_NOT_AVAILABLE, |value| {
                        if value < 0 {
                            VALUE_NEGATIVE
                        } else {
                            VALUE_POSITIVE
                        }
                    }))
                })
        },
    },
];

const HC_THRESHOLDS: [(Column<u32>, Column<u32>, Column<i32>); 2] = [
    (
        HC_ALARM_RISING_THRESH_ABS_VALUE_LO,
        HC_ALARM_RISING_THRESH_ABS_VALUE_HI,
        HC_ALARM_RISING_THRESHOLD_VAL_STATUS,
    ),
    (
        HC_ALARM_FALLING_THRESH_ABS_VALUE_LO,
        HC_ALARM_FALLING_THRESH_ABS_VALUE_HI,
        HC_ALARM_FALLING_THRESHOLD_VAL_STATUS,
    ),
];

pub(crate) fn table_of(row_entry: &mib::Entry) -> usize {
    if row_entry == ALARM_ENTRY {
        PLAIN
    } else {
        HIGH_CAPACITY
    }
}

impl Layout {
    pub(crate) fn rule(&self, row: &Row) -> Rule {
        let [rising, falling] = (self.thresholds)(row);
        let quiet_at_start = match row.get(self.startup) {
            ONLY_RISING => Some(Direction::Falling),
            ONLY_FALLING => Some(Direction::Rising),
            _ => None,
        };
        let interval = Duration::from_secs(row.get(self.interval).max(1) as u64);
        Rule {
            interval,
            is_delta: row.get(self.sample_type) == DELTA_VALUE,
            rising,
            falling,
            quiet_at_start,
        }
    }

    /// All but the variable.
    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let row = &mut proposal.row;
        row.start_at(self.interval, 30);
        row.start_at(self.sample_type, ABSOLUTE_VALUE);
        row.start_at(self.startup, RISING_OR_FALLING_ALARM);
        self.events
            .into_iter()
            .for_each(|event| row.start_at(event, 0));
        if row.entry() == ALARM_ENTRY {
            row.start_at(ALARM_RISING_THRESHOLD, i32::MAX);
            row.start_at(ALARM_FALLING_THRESHOLD, 0);
            refuse_below(1, &[ALARM_INTERVAL], proposal)?;
            return proposal
                .freeze_while_active(&[ALARM_OWNER.object])
                .map(|()| Readiness::Ready);
        }
        row.start_at(HC_ALARM_STORAGE_TYPE, storage_type::NON_VOLATILE);
        row.start_at(HC_ALARM_FALLING_THRESH_ABS_VALUE_LO, 0);
        for (_, high, sign) in HC_THRESHOLDS {
            row.start_at(high, 0);
            row.start_at(sign, VALUE_POSITIVE);
        }
        refuse_below(
            VALUE_POSITIVE,
            &HC_THRESHOLDS.map(|(.., sign)| sign),
            proposal,
        )?;
        proposal
            .freeze_while_active(&[])
            .map(|()| needs(HC_ALARM_RISING_THRESH_ABS_VALUE_LO, proposal))
    }
}
