//! How alarmTable and hcAlarmTable say the same things.

use std::time::Duration;

use mib::objects::alarm_sample_type::{ABSOLUTE_VALUE, DELTA_VALUE};
use mib::objects::alarm_startup_alarm::{
    FALLING_ALARM as ONLY_FALLING, RISING_ALARM as ONLY_RISING, RISING_OR_FALLING_ALARM,
};
use mib::objects::hc_value_status::{VALUE_NEGATIVE, VALUE_NOT_AVAILABLE, VALUE_POSITIVE};
use mib::objects::*;
use mib::{
    Column, Columns, Counter32, Entry, Notification, Oid, Proposal, Readiness, Refusal, Row,
};
use rmon::{needs, refuse_below};

use super::Alarm;
use super::crossings::{Direction, Rule};

const USUAL_INTERVAL_SECONDS: i32 = 30;

/// Which of the two tables an alarm is in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Plain,
    HighCapacity,
}

/// One table's columns, by their meaning.
pub(super) struct Layout {
    pub variable: Column<Oid>,
    interval: Column<i32>,
    sample_type: Column<i32>,
    startup: Column<i32>,
    pub rising: Reaction,
    pub falling: Reaction,
}

/// What belongs to one of an alarm's two directions.
pub(super) struct Reaction {
    threshold: Threshold,
    pub event: Column<i32>,
    pub notification: &'static Notification,
}

enum Threshold {
    Plain(Column<i32>),
    HighCapacity {
        low: Column<u32>,
        high: Column<u32>,
        sign: Column<i32>,
    },
}

const PLAIN: Layout = Layout {
    variable: ALARM_VARIABLE,
    interval: ALARM_INTERVAL,
    sample_type: ALARM_SAMPLE_TYPE,
    startup: ALARM_STARTUP_ALARM,
    rising: Reaction {
        threshold: Threshold::Plain(ALARM_RISING_THRESHOLD),
        event: ALARM_RISING_EVENT_INDEX,
        notification: RISING_ALARM,
    },
    falling: Reaction {
        threshold: Threshold::Plain(ALARM_FALLING_THRESHOLD),
        event: ALARM_FALLING_EVENT_INDEX,
        notification: FALLING_ALARM,
    },
};

const HIGH_CAPACITY: Layout = Layout {
    variable: HC_ALARM_VARIABLE,
    interval: HC_ALARM_INTERVAL,
    sample_type: HC_ALARM_SAMPLE_TYPE,
    startup: HC_ALARM_STARTUP_ALARM,
    rising: Reaction {
        threshold: Threshold::HighCapacity {
            low: HC_ALARM_RISING_THRESH_ABS_VALUE_LO,
            high: HC_ALARM_RISING_THRESH_ABS_VALUE_HI,
            sign: HC_ALARM_RISING_THRESHOLD_VAL_STATUS,
        },
        event: HC_ALARM_RISING_EVENT_INDEX,
        notification: HC_RISING_ALARM,
    },
    falling: Reaction {
        threshold: Threshold::HighCapacity {
            low: HC_ALARM_FALLING_THRESH_ABS_VALUE_LO,
            high: HC_ALARM_FALLING_THRESH_ABS_VALUE_HI,
            sign: HC_ALARM_FALLING_THRESHOLD_VAL_STATUS,
        },
        event: HC_ALARM_FALLING_EVENT_INDEX,
        notification: HC_FALLING_ALARM,
    },
};

impl Kind {
    pub(super) const ALL: [Self; 2] = [Self::Plain, Self::HighCapacity];

    pub(super) fn of(entry: &Entry) -> Self {
        if entry == ALARM_ENTRY {
            Self::Plain
        } else {
            Self::HighCapacity
        }
    }

    pub(super) fn layout(self) -> &'static Layout {
        match self {
            Self::Plain => &PLAIN,
            Self::HighCapacity => &HIGH_CAPACITY,
        }
    }

    /// The read-only ones.
    pub(super) fn columns(self) -> Columns<Alarm> {
        let columns = Columns::<Alarm>::default();
        match self {
            Self::Plain => columns
                .with(ALARM_INDEX, |alarm| Some(alarm.row.get(ALARM_INDEX)))
                .with(ALARM_VALUE, |alarm| {
                    Some(alarm.state.value?.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
                }),
            Self::HighCapacity => columns
                .with(HC_ALARM_ABS_VALUE, |alarm| {
                    Some(alarm.state.value.unwrap_or(0).unsigned_abs() as u64)
                })
                .with(HC_ALARM_VALUE_FAILED_ATTEMPTS, |alarm| {
                    Some(Counter32(alarm.failures))
                })
                .with(HC_ALARM_VALUE_STATUS, |alarm| {
                    Some(match alarm.state.value {
                        None => VALUE_NOT_AVAILABLE,
                        Some(..0) => VALUE_NEGATIVE,
                        Some(_) => VALUE_POSITIVE,
                    })
                }),
        }
    }
}

impl Layout {
    pub(super) fn rule(&self, row: &Row) -> Rule {
        Rule {
            interval: Duration::from_secs(row.get(self.interval).max(1) as u64),
            is_delta: row.get(self.sample_type) == DELTA_VALUE,
            rising: self.rising.threshold.read(row),
            falling: self.falling.threshold.read(row),
            quiet_at_start: match row.get(self.startup) {
                ONLY_RISING => Some(Direction::Falling),
                ONLY_FALLING => Some(Direction::Rising),
                _ => None,
            },
        }
    }

    /// Judges all but the variable.
    pub(super) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let row = &mut proposal.row;
        row.start_at(self.interval, USUAL_INTERVAL_SECONDS);
        row.start_at(self.sample_type, ABSOLUTE_VALUE);
        row.start_at(self.startup, RISING_OR_FALLING_ALARM);
        row.start_at(self.rising.event, 0);
        row.start_at(self.falling.event, 0);
        match Kind::of(row.entry()) {
            Kind::Plain => review_plain(proposal),
            Kind::HighCapacity => review_high_capacity(proposal),
        }
    }
}

impl Threshold {
    fn read(&self, row: &Row) -> i128 {
        match *self {
            Self::Plain(column) => row.get(column).into(),
            Self::HighCapacity { low, high, sign } => {
                let magnitude = i128::from(row.get(high)) << 32 | i128::from(row.get(low));
                if row.get(sign) == VALUE_NEGATIVE {
                    -magnitude
                } else {
                    magnitude
                }
            }
        }
    }
}

fn review_plain(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    proposal.row.start_at(ALARM_RISING_THRESHOLD, i32::MAX);
    proposal.row.start_at(ALARM_FALLING_THRESHOLD, 0);
    refuse_below(1, &[ALARM_INTERVAL], proposal)?;
    proposal.freeze_while_active(&[ALARM_OWNER.object])?;
    Ok(Readiness::Ready)
}

fn review_high_capacity(proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
    let signs = [
        HC_ALARM_RISING_THRESHOLD_VAL_STATUS,
        HC_ALARM_FALLING_THRESHOLD_VAL_STATUS,
    ];
    let row = &mut proposal.row;
    row.start_at(HC_ALARM_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_at(HC_ALARM_RISING_THRESH_ABS_VALUE_HI, 0);
    row.start_at(HC_ALARM_FALLING_THRESH_ABS_VALUE_LO, 0);
    row.start_at(HC_ALARM_FALLING_THRESH_ABS_VALUE_HI, 0);
    for sign in signs {
        row.start_at(sign, VALUE_POSITIVE);
    }
    refuse_below(VALUE_POSITIVE, &signs, proposal)?;
    proposal.freeze_while_active(&[])?;
    Ok(needs(HC_ALARM_RISING_THRESH_ABS_VALUE_LO, proposal))
}
