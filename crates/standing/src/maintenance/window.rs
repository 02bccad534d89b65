//! One window of planned work: whom it covers, and when.

use std::collections::BTreeSet;
use std::ops::Range;

use jiff::{Timestamp, ToSpan, ZonedDateTime};
use mib::objects::probe_maintenance_repeat::{DAILY, WEEKLY};
use mib::objects::*;
use mib::{Column, Refusal, Row, calendar};

use crate::spans::overlap;
use crate::subject::Subject;
use crate::wall_time::WallTime;

const MILLIS_A_DAY: i64 = 86_400_000;

pub(crate) struct Window {
    groups: BTreeSet<String>,
    tests: BTreeSet<String>,
    /// These two are in the zone by whose clocks it repeats.
    from: ZonedDateTime,
    until: ZonedDateTime,
    repeat_days: Option<i64>,
}

impl Window {
    /// The row has both its times.
    pub(super) fn of(row: &Row) -> Result<Self, Refusal> {
        let zone_name = Some(row.get(PROBE_MAINTENANCE_TIME_ZONE)).filter(|it| !it.is_empty());
        let zone = zone_name.map(|name| calendar::zone(&name)).transpose();
        let zone = zone.map_err(|error| refuse(PROBE_MAINTENANCE_TIME_ZONE, error))?;
        let moment = |column: Column<String>| {
            calendar::moment(&row.get(column), zone.as_ref()).map_err(|it| refuse(column, it))
        };
        let (from, until) = (
            moment(PROBE_MAINTENANCE_FROM)?,
            moment(PROBE_MAINTENANCE_UNTIL)?,
        );
        let zone = zone.unwrap_or_else(|| from.time_zone().clone());
        let window = Self {
            groups: lines(row, PROBE_MAINTENANCE_GROUPS)?,
            tests: lines(row, PROBE_MAINTENANCE_TESTS)?,
            from: from.with_time_zone(zone.clone()),
            until: until.with_time_zone(zone),
            repeat_days: match row.get(PROBE_MAINTENANCE_REPEAT) {
                DAILY => Some(1),
                WEEKLY => Some(7),
                _ => None,
            },
        };

        let length = millis(&until).0 - millis(&from).0;
        if length <= 0 {
            let begins = row.get(PROBE_MAINTENANCE_FROM);
            let cause = format!("the window must end after it begins, which is at {begins}");
            return Err(refuse(PROBE_MAINTENANCE_UNTIL, cause).blame(PROBE_MAINTENANCE_FROM.object));
        }
        if window
            .repeat_days
            .is_some_and(|days| length >= days * MILLIS_A_DAY)
        {
            let cause = "the window would begin again before it has ended; give its first end";
            return Err(
                refuse(PROBE_MAINTENANCE_UNTIL, cause).blame(PROBE_MAINTENANCE_REPEAT.object)
            );
        }
        Ok(window)
    }

    /// A test whose name is no longer known is covered only by a window for all.
    pub(super) fn covers(&self, test: Option<&Subject>) -> bool {
        let is_named = |test: &Subject| {
            self.groups.contains(&test.group)
                || self.tests.contains(&test.name)
                || (!self.tests.is_empty() && self.tests.contains(&test.label()))
        };
        (self.groups.is_empty() && self.tests.is_empty()) || test.is_some_and(is_named)
    }

    pub(crate) fn holds_at(&self, moment: WallTime) -> bool {
        self.times_from(moment)
            .next()
            .is_some_and(|time| time.start <= moment)
    }

    /// The parts of `span` that lie in the window, in order.
    pub(super) fn within(&self, span: &Range<WallTime>) -> Vec<Range<WallTime>> {
        let times = self
            .times_from(span.start)
            .take_while(|it| it.start < span.end);
        times.map(|time| overlap(&time, span)).collect()
    }

    /// Each time that it takes place and is not over at `moment`, in order.
    pub(super) fn times_from(&self, moment: WallTime) -> impl Iterator<Item = Range<WallTime>> {
        let repetitions = match self.repeat_days {
            // Where the clocks have been set back since, the one before may not be over yet.
            Some(days) => {
                ((moment.0 - millis(&self.until).0) / (days * MILLIS_A_DAY) - 1).max(0)..i64::MAX
            }
            None => 0..1,
        };
        let times = repetitions.map_while(|number| self.repetition(number));
        times.filter(move |time| time.end > moment && !time.is_empty())
    }

    /// Where the clocks show a time twice, the window takes in both. `None` past the year 9999.
    fn repetition(&self, number: i64) -> Option<Range<WallTime>> {
        if number == 0 {
            return Some(millis(&self.from)..millis(&self.until));
        }
        let later = (number * self.repeat_days?).clamp(0, 7_000_000).days();
        let candidates = |first: &ZonedDateTime| {
            let local = first.datetime().checked_add(later).ok()?;
            Some(first.time_zone().to_ambiguous_timestamp(local))
        };
        let start = candidates(&self.from)?.compatible().ok()?;
        let end = candidates(&self.until)?.later().ok()?;
        Some(wall_time(start)..wall_time(end))
    }
}

fn millis(moment: &ZonedDateTime) -> WallTime {
    wall_time(moment.timestamp())
}

fn wall_time(timestamp: Timestamp) -> WallTime {
    WallTime(timestamp.as_millisecond())
}

fn lines(row: &Row, column: Column<Vec<u8>>) -> Result<BTreeSet<String>, Refusal> {
    let text =
        String::from_utf8(row.get(column)).map_err(|_| column.refuse_value("is not UTF-8"))?;
    let lines = text.lines().filter(|line| !line.is_empty());
    Ok(lines.map(str::to_owned).collect())
}

fn refuse<T>(column: Column<T>, cause: impl ToString) -> Refusal {
    Refusal::inconsistent(cause.to_string()).blame(column.object)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(from: &str, until: &str, zone: &str, span: [&str; 2]) -> Vec<String> {
        let row = Row::declared(PROBE_MAINTENANCE_ENTRY, &[1])
            .with(PROBE_MAINTENANCE_FROM, from.to_owned())
            .with(PROBE_MAINTENANCE_UNTIL, until.to_owned())
            .with(PROBE_MAINTENANCE_TIME_ZONE, zone.to_owned())
            .with(PROBE_MAINTENANCE_REPEAT, DAILY);
        let [start, end] = span.map(|text| wall_time(text.parse().unwrap()));
        let text = |time: WallTime| Timestamp::from_millisecond(time.0).unwrap();
        let times = Window::of(&row).unwrap().within(&(start..end));
        let line = |it: &Range<WallTime>| {
            format!(
                "{} {}",
                text(it.start).strftime("%d %R"),
                text(it.end).strftime("%R")
            )
        };
        times.iter().map(line).collect()
    }

    // zdump -v -c 2026,2028 Europe/Berlin has the changes at 01:00 UTC on 25 October and 28 March.
    #[test]
    fn a_repeating_window_follows_the_clocks_of_its_zone_and_otherwise_keeps_its_offset() {
        let (from, until) = ("2026-01-05T02:00+01:00", "2026-01-05T02:30+01:00");
        let autumn = ["2026-10-23T12:00Z", "2026-10-26T12:00Z"];
        assert_eq!(
            times(from, until, "Europe/Berlin", autumn),
            ["24 00:00 00:30", "25 00:00 01:30", "26 01:00 01:30"]
        );
        let spring = ["2027-03-26T12:00Z", "2027-03-29T12:00Z"];
        assert_eq!(
            times(from, until, "Europe/Berlin", spring),
            ["27 01:00 01:30", "28 01:00 01:30", "29 00:00 00:30"]
        );
        assert_eq!(
            times(from, until, "", autumn),
            ["24 01:00 01:30", "25 01:00 01:30", "26 01:00 01:30"]
        );
    }

    #[test]
    fn a_window_repeats_only_forwards_and_is_cut_to_the_span() {
        let span = ["2026-01-01T00:00Z", "2026-01-06T23:30Z"];
        assert_eq!(
            times("2026-01-05T23:00Z", "2026-01-06T01:00Z", "", span),
            ["05 23:00 01:00", "06 23:00 23:30"]
        );
    }
}
