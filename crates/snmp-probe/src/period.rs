//! The time that a command is about: `--since`, `--until`, `--month` and `--at`.

use std::ops::Range;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use mib::calendar::{self, TimeError};

use crate::flags;

/// No zone has changed its clocks on this day, so it has every time of day once.
const PLAIN_DAY: Date = Date::constant(2020, 6, 17);

/// A moment as the user wrote it. What it means may depend on the agent's clock.
#[derive(Clone)]
pub(crate) enum When {
    Ago(Duration),
    /// It has two digits for the hour, and perhaps an offset or a zone's name.
    TimeOfDay(String),
    At(Timestamp),
}

/// Why a flag names no moment.
#[derive(Debug, thiserror::Error)]
pub(crate) enum WhenError {
    #[error(
        "give a span such as 90m, 24h or 7d, a date such as 2026-11-29, or a time such as 02:15 or 2026-11-29T02:15+01:00"
    )]
    Unreadable,
    #[error(transparent)]
    Ambiguous(TimeError),
}

impl When {
    /// Reads a span, a date, or a time of day. What has no zone is in that of this host.
    pub(crate) fn parse(text: &str) -> Result<Self, WhenError> {
        let text = text.trim();
        let hour = text.split_once(':').map(|(hour, _)| hour);
        let parsed = if let Some(hour) = hour.filter(|hour| hour.parse::<u8>().is_ok()) {
            let text = format!("{hour:0>2}{}", &text[hour.len()..]);
            on_day(PLAIN_DAY, &text).map(|_| Self::TimeOfDay(text))
        } else if let Ok(span) = flags::span(text) {
            Ok(Self::Ago(span))
        } else {
            calendar::moment(text, Some(&TimeZone::system())).map(|it| Self::At(it.timestamp()))
        };
        parsed.map_err(|error| match error {
            TimeError::Unreadable(_) => WhenError::Unreadable,
            TimeError::UnknownZone(_) if !text.contains(['-', ':']) => WhenError::Unreadable,
            error => WhenError::Ambiguous(error),
        })
    }

    /// Reads the same forms for the commands to which `01:30:00` has always been a span.
    pub(crate) fn parse_span_first(text: &str) -> Result<Self, WhenError> {
        flags::span(text)
            .map(Self::Ago)
            .or_else(|_| Self::parse(text))
    }

    /// A time of day is the latest such that is not after `now`.
    pub(crate) fn before(&self, now: Timestamp) -> Result<Timestamp> {
        match self {
            Self::Ago(span) => Ok(now.checked_sub(*span)?),
            Self::At(moment) => Ok(*moment),
            Self::TimeOfDay(text) => {
                let today = day_of(now, text)?;
                let moment = on_day(today, text)?;
                if moment <= now {
                    Ok(moment)
                } else {
                    Ok(on_day(today.yesterday()?, text)?)
                }
            }
        }
    }

    /// A time of day is the first such after `since`, unless that is yet to come tomorrow.
    fn after(&self, since: Timestamp, now: Timestamp) -> Result<Timestamp> {
        let Self::TimeOfDay(text) = self else {
            return self.before(now);
        };
        let day = day_of(since, text)?;
        let moment = on_day(day, text)?;
        if moment <= since && day < day_of(now, text)? {
            return Ok(on_day(day.tomorrow()?, text)?);
        }
        Ok(moment)
    }
}

fn on_day(day: Date, time_of_day: &str) -> Result<Timestamp, TimeError> {
    let moment = calendar::moment(&format!("{day}T{time_of_day}"), Some(&TimeZone::system()))?;
    Ok(moment.timestamp())
}

/// The date at `moment`, in the zone that `time_of_day` is in.
fn day_of(moment: Timestamp, time_of_day: &str) -> Result<Date> {
    let (rest, named) = calendar::split_zone(time_of_day)?;
    let fixed = calendar::moment(&format!("{PLAIN_DAY}T{rest}"), None).ok();
    let zone = named.or(fixed.map(|it| it.time_zone().clone()));
    Ok(zone
        .unwrap_or_else(TimeZone::system)
        .to_datetime(moment)
        .date())
}

/// A month as the user wrote it.
#[derive(Clone, Copy)]
pub(crate) enum Month {
    Last,
    Of(Date),
}

impl Month {
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        if text.eq_ignore_ascii_case("last") {
            return Ok(Self::Last);
        }
        let first_day = format!("{}-01", text.trim()).parse();
        first_day
            .map(Self::Of)
            .map_err(|_| "give a month such as 2026-11, or `last`")
    }

    /// It goes by the calendar of this host, and ends at `now` at the latest.
    pub(crate) fn period(self, now: Timestamp) -> Result<Period> {
        let zone = TimeZone::system();
        let first_day = match self {
            Self::Last => zone.to_datetime(now).date().first_of_month() - 1.month(),
            Self::Of(day) => day,
        };
        let start_of = |day: Date| zone.to_timestamp(day.at(0, 0, 0, 0));
        Period::new(
            start_of(first_day)?..start_of(first_day.checked_add(1.month())?)?,
            now,
        )
    }
}

/// A span that has begun, in whole seconds since 1970, as the agent takes it.
#[derive(Clone, Copy)]
pub(crate) struct Period {
    pub since: u32,
    pub until: u32,
}

impl Period {
    /// Without `since`, it begins at what `usual_start` makes of its end.
    pub(crate) fn of_flags(
        since: Option<&When>,
        until: Option<&When>,
        now: Timestamp,
        usual_start: impl FnOnce(Timestamp) -> Timestamp,
    ) -> Result<Self> {
        let since = since
            .map(|since| since.before(now))
            .transpose()
            .context("--since")?;
        let until = match (until, since) {
            (Some(until), Some(since)) => until.after(since, now).context("--until")?,
            (Some(until), None) => until.before(now).context("--until")?,
            (None, _) => now.max(since.map_or(now, |since| since + 1.second())),
        };
        Self::new(
            since.unwrap_or_else(|| usual_start(until.min(now)))..until,
            now,
        )
    }

    fn new(span: Range<Timestamp>, now: Timestamp) -> Result<Self> {
        let (since, until) = (local(span.start), local(span.end));
        if span.is_empty() {
            bail!("the period must end after it begins, but it is from {since} until {until}");
        }
        ensure!(
            span.start < now,
            "{since} is yet to come; by the probe's clock it is {}",
            local(now)
        );
        // To the agent, 0 stands for the ends of its log.
        let seconds = |moment: Timestamp| moment.as_second().clamp(1, u32::MAX.into()) as u32;
        Ok(Self {
            since: seconds(span.start),
            until: seconds(span.end.min(now)),
        })
    }

    pub(crate) fn seconds(self) -> u32 {
        self.until - self.since
    }

    pub(crate) fn span(self) -> Range<Timestamp> {
        moment(self.since)..moment(self.until)
    }
}

impl std::fmt::Display for Period {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "from {} until {}",
            local(moment(self.since)),
            local(moment(self.until))
        )
    }
}

/// The moment that so many seconds since 1970 are.
pub(crate) fn moment(seconds: u32) -> Timestamp {
    Timestamp::UNIX_EPOCH + Duration::from_secs(seconds.into())
}

/// Writes a moment in the zone of this host, as in `2026-11-29 02:15:00 CET`.
pub(crate) fn local(moment: Timestamp) -> String {
    local_as(moment, "%F %T %Z")
}

/// `format` is that of strftime.
pub(crate) fn local_as(moment: Timestamp, format: &str) -> String {
    let zoned = moment.to_zoned_datetime(TimeZone::system());
    zoned.strftime(format).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period(since: &str, until: &str, now: &str) -> String {
        let read = |text: &str| (!text.is_empty()).then(|| When::parse(text).unwrap());
        let (since, until) = (read(since), read(until));
        match Period::of_flags(
            since.as_ref(),
            until.as_ref(),
            now.parse().unwrap(),
            |end| end - 1.hour(),
        ) {
            Ok(period) => format!("{} {}", period.span().start, period.span().end),
            Err(error) => format!("{error:#}"),
        }
    }

    #[test]
    fn a_time_of_day_is_the_latest_such_and_an_end_follows_its_beginning() {
        let now = "2026-11-29T08:00:00Z";
        for (since, until, expected) in [
            ("90m", "", "2026-11-29T06:30:00Z 2026-11-29T08:00:00Z"),
            (
                "2:15Z",
                "3:00 UTC",
                "2026-11-29T02:15:00Z 2026-11-29T03:00:00Z",
            ),
            (
                "23:00Z",
                "01:00Z",
                "2026-11-28T23:00:00Z 2026-11-29T01:00:00Z",
            ),
            (
                "07:00Z",
                "09:00Z",
                "2026-11-29T07:00:00Z 2026-11-29T08:00:00Z",
            ),
            (
                "20:00+13:00",
                "",
                "2026-11-29T07:00:00Z 2026-11-29T08:00:00Z",
            ),
            (
                "",
                "03:00 Europe/Berlin",
                "2026-11-29T01:00:00Z 2026-11-29T02:00:00Z",
            ),
            (
                "2026-11-03 UTC",
                "02:00Z",
                "2026-11-03T00:00:00Z 2026-11-03T02:00:00Z",
            ),
        ] {
            assert_eq!(period(since, until, now), expected);
        }
    }

    #[test]
    fn a_period_that_is_ambiguous_backwards_or_yet_to_come_is_refused_with_the_cause() {
        let now = "2026-10-25T08:00:00Z";
        for (since, until, cause) in [
            ("02:30 Europe/Berlin", "", "the clocks show it twice"),
            ("03:00Z", "02:00Z", "must end after it begins"),
            ("1h", "2h", "must end after it begins"),
            ("2026-11-01 UTC", "", "is yet to come"),
        ] {
            assert!(
                period(since, until, now).contains(cause),
                "{}",
                period(since, until, now)
            );
        }
        for text in [
            "",
            "soon",
            "01/02/2026",
            "25:00",
            "2026-13-01",
            "02:15 Mars/Olympus",
        ] {
            assert!(When::parse(text).is_err(), "{text}");
        }
    }
}
