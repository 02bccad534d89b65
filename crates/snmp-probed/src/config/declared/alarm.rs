//! `[[alarm]]`: an RMON alarm, and the event that it sets off.

use std::rc::Rc;

use mib::objects::*;
use mib::standing::DECLARED_OWNER;
use mib::{Column, Oid};

use super::drafts::{Draft, Origin};
use super::settings::Settings;
use super::variable::Variable;
use super::{Kind, Test, values};
use crate::config::reader::{Item, Section};

const USUAL_INTERVAL_SECONDS: i32 = 30;
/// A threshold of hcAlarmTable is a sign and 64 bits.
const MAX_THRESHOLD: i128 = u64::MAX as i128;

/// What alarmTable and hcAlarmTable say in different columns. They number their labels alike.
struct Alarm {
    variable: Oid,
    interval: i32,
    sample_type: i32,
    startup: i32,
    rising: i128,
    falling: i128,
}

/// The draft of an `[[alarm]]`. Its event has the alarm's name for a description.
pub(super) fn draft(mut section: Section<'_>) -> Option<Draft> {
    use alarm_startup_alarm::{FALLING_ALARM, RISING_ALARM, RISING_OR_FALLING_ALARM};
    use event_type::{LOG, LOGANDTRAP};
    let name = section.get("name", |item| {
        values::fitting(item.word()?, EVENT_DESCRIPTION.object)?;
        item.word()
    });
    let variable = section.require("variable", |item| {
        let text = item.word()?;
        Ok((text, Variable::parse(text)?))
    });
    let interval = section.get("every", |item| {
        values::seconds(item, HC_ALARM_INTERVAL.object)
    });
    let is_delta = section.get("delta", Item::flag).unwrap_or(false);
    let thresholds = read_thresholds(&mut section);
    let startups = [
        ("rising", RISING_ALARM),
        ("falling", FALLING_ALARM),
        ("both", RISING_OR_FALLING_ALARM),
    ];
    let startup = section.get("at_start", |item| item.choice(&startups));
    // A healthy value is no news, so by default a start tells only of the side that is watched.
    let usual_startup = if section.has("rising") {
        RISING_ALARM
    } else {
        FALLING_ALARM
    };
    let wants_64_bits = section.get("high_capacity", Item::flag).unwrap_or(false);
    let notifies = section.get("notify", Item::flag).unwrap_or(true);
    let community = section.get("community", |item| {
        values::fitting(item.text()?, EVENT_COMMUNITY.object)
    });

    let mut settings = Settings::new(&section);
    let place = section.place_of("variable");
    settings.is_whole = section.finish();
    let (subject, variable) = variable?;
    let (rising, falling) = thresholds?;

    let mut test = Test {
        kind: Kind::Alarm,
        name: name.unwrap_or(subject).to_owned(),
        cells: Vec::new(),
    };
    let description = EVENT_DESCRIPTION
        .object
        .fit(mib::Value::Octets(test.name.clone().into()));
    test.cells.push((EVENT_DESCRIPTION.object, description));
    test.set(EVENT_TYPE, if notifies { LOGANDTRAP } else { LOG });
    test.set(EVENT_COMMUNITY, community.unwrap_or_default());
    test.set(EVENT_OWNER, DECLARED_OWNER.into());

    let alarm = Alarm {
        variable: variable.oid,
        interval: match interval.as_deref() {
            Some([mib::Value::Integer(seconds)]) => *seconds,
            _ => USUAL_INTERVAL_SECONDS,
        },
        sample_type: match is_delta {
            true => alarm_sample_type::DELTA_VALUE,
            false => alarm_sample_type::ABSOLUTE_VALUE,
        },
        startup: startup.unwrap_or(usual_startup),
        rising,
        falling,
    };
    let fits_32_bits = i32::try_from(rising).is_ok() && i32::try_from(falling).is_ok();
    if variable.has_64_bits || wants_64_bits || !fits_32_bits {
        alarm.write_high_capacity(&mut test);
    } else {
        alarm.write_plain(&mut test);
    }
    let origin = Origin {
        settings: Rc::new(settings),
        subject: subject.to_owned(),
        place,
        key: Some("variable"),
    };
    Some(Draft { test, origin })
}

/// Rising and falling. With only one, the alarm is cleared as soon as the value is back past it.
fn read_thresholds(section: &mut Section<'_>) -> Option<(i128, i128)> {
    let threshold = |item: &Item<'_>| item.number(-MAX_THRESHOLD..=MAX_THRESHOLD);
    if !section.has("rising") && !section.has("falling") {
        section.lacks("rising");
    }
    match (
        section.get("rising", threshold),
        section.get("falling", threshold),
    ) {
        (Some(rising), Some(falling)) if falling > rising => {
            section.refuse("falling", "it must not be above `rising`");
            None
        }
        (Some(rising), Some(falling)) => Some((rising, falling)),
        (Some(rising), None) => Some((rising, (rising - 1).max(-MAX_THRESHOLD))),
        (None, Some(falling)) => Some(((falling + 1).min(MAX_THRESHOLD), falling)),
        (None, None) => None,
    }
}

impl Alarm {
    /// The thresholds fit 32 bits.
    fn write_plain(self, test: &mut Test) {
        test.set(ALARM_VARIABLE, self.variable);
        test.set(ALARM_INTERVAL, self.interval);
        test.set(ALARM_SAMPLE_TYPE, self.sample_type);
        test.set(ALARM_STARTUP_ALARM, self.startup);
        test.set(ALARM_RISING_THRESHOLD, self.rising as i32);
        test.set(ALARM_FALLING_THRESHOLD, self.falling as i32);
        test.set(ALARM_OWNER, DECLARED_OWNER.into());
    }

    fn write_high_capacity(self, test: &mut Test) {
        test.set(HC_ALARM_VARIABLE, self.variable);
        test.set(HC_ALARM_INTERVAL, self.interval);
        test.set(HC_ALARM_SAMPLE_TYPE, self.sample_type);
        test.set(HC_ALARM_STARTUP_ALARM, self.startup);
        test.set(HC_ALARM_OWNER, DECLARED_OWNER.into());
        let mut write =
            |threshold: i128, low: Column<u32>, high: Column<u32>, sign: Column<i32>| {
                let magnitude = threshold.unsigned_abs();
                test.set(low, magnitude as u32);
                test.set(high, (magnitude >> u32::BITS) as u32);
                match threshold {
                    0.. => test.set(sign, hc_value_status::VALUE_POSITIVE),
                    _ => test.set(sign, hc_value_status::VALUE_NEGATIVE),
                }
            };
        write(
            self.rising,
            HC_ALARM_RISING_THRESH_ABS_VALUE_LO,
            HC_ALARM_RISING_THRESH_ABS_VALUE_HI,
            HC_ALARM_RISING_THRESHOLD_VAL_STATUS,
        );
        write(
            self.falling,
            HC_ALARM_FALLING_THRESH_ABS_VALUE_LO,
            HC_ALARM_FALLING_THRESH_ABS_VALUE_HI,
            HC_ALARM_FALLING_THRESHOLD_VAL_STATUS,
        );
    }
}
