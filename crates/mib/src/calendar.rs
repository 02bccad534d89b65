//! How people write a moment, in the file, in a SET and on the command line alike.

use jiff::ZonedDateTime;
use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

/// Why a text names no single moment.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    /// It has none of the known forms, or the calendar lacks that day.
    #[error("{0:?} is not a time such as 2026-11-29T02:00+01:00")]
    Unreadable(String),
    /// The host's tz database does not have the zone.
    #[error("there is no time zone {0:?}; write it as in Europe/Berlin")]
    UnknownZone(String),
    /// It could be in any zone.
    #[error("{0} is ambiguous without a zone; add an offset such as +01:00, or name a time zone")]
    NoZone(DateTime),
    /// The clocks are set back over it.
    #[error("{0} is ambiguous, as the clocks show it twice; add the offset {1} or {2}")]
    Twice(DateTime, Offset, Offset),
    /// The clocks are set forward over it.
    #[error("{0} does not exist, as the clocks skip it")]
    Skipped(DateTime),
}

/// The zone that the host's tz database has under `name`.
pub fn zone(name: &str) -> Result<TimeZone, TimeError> {
    TimeZone::get(name).map_err(|_| TimeError::UnknownZone(name.to_owned()))
}

/// Takes a zone's name off the end of `text`, as in `02:15 Europe/Berlin`.
pub fn split_zone(text: &str) -> Result<(&str, Option<TimeZone>), TimeError> {
    match text.trim().rsplit_once(' ') {
        Some((rest, name)) if name.starts_with(char::is_alphabetic) => {
            Ok((rest.trim_end(), Some(zone(name)?)))
        }
        _ => Ok((text.trim(), None)),
    }
}

/// Reads a date, with or without a time of day, and then an offset or a zone's name. A text that
/// has neither is in `usual_zone`.
pub fn moment(text: &str, usual_zone: Option<&TimeZone>) -> Result<ZonedDateTime, TimeError> {
    let unreadable = |_| TimeError::Unreadable(text.to_owned());
    let (rest, named) = split_zone(text)?;
    let rest = rest.replace(" +", "+").replace(" -", "-");
    let pieces = Pieces::parse(&rest).map_err(unreadable)?;
    let own_zone = named.or(pieces.to_time_zone().map_err(unreadable)?);
    let zone = own_zone.or(usual_zone.cloned());
    let local = pieces.date().to_datetime(pieces.time().unwrap_or_default());

    if let Some(offset) = pieces.to_numeric_offset() {
        let timestamp = offset.to_timestamp(local).map_err(unreadable)?;
        return Ok(timestamp.to_zoned_datetime(zone.unwrap_or(offset.to_time_zone())));
    }
    let zone = zone.ok_or(TimeError::NoZone(local))?;
    let candidates = zone.to_ambiguous_zoned_datetime(local);
    // Where the clocks change at midnight, a date still means the beginning of its day.
    match pieces.time().map(|_| candidates.offset()) {
        Some(AmbiguousOffset::Fold { before, after }) => {
            Err(TimeError::Twice(local, before, after))
        }
        Some(AmbiguousOffset::Gap { .. }) => Err(TimeError::Skipped(local)),
        Some(AmbiguousOffset::Unambiguous { .. }) | None => {
            candidates.compatible().map_err(unreadable)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, zone_name: Option<&str>) -> String {
        let usual = zone_name.map(|name| zone(name).unwrap());
        match moment(text, usual.as_ref()) {
            Ok(moment) => moment.timestamp().to_string(),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn the_usual_spellings_of_a_moment_agree() {
        // date -u -d 'TZ="Europe/Berlin" 2026-11-29 02:00'
        for text in [
            "2026-11-29T02:00:00+01:00",
            "2026-11-29 02:00 +0100",
            "2026-11-29t01:00z",
            "2026-11-29 01:00 UTC",
            "2026-11-29 02:00 Europe/Berlin",
            "2026-11-29T02:00[Europe/Berlin]",
        ] {
            assert_eq!(read(text, None), "2026-11-29T01:00:00Z", "{text}");
        }
        let berlin = Some("Europe/Berlin");
        assert_eq!(read("2026-11-29 02:00", berlin), "2026-11-29T01:00:00Z");
        assert_eq!(read("2026-07-01", berlin), "2026-06-30T22:00:00Z");
    }

    #[test]
    fn a_time_that_names_no_single_moment_is_refused_with_the_cause() {
        let berlin = Some("Europe/Berlin");
        for (text, zone, cause) in [
            ("2026-10-25T02:30", berlin, "show it twice"),
            ("2026-03-29T02:30", berlin, "the clocks skip it"),
            ("2026-11-29T02:00", None, "without a zone"),
            ("2026-11-29T02:00 Mars/Olympus", None, "no time zone"),
            ("01/02/2026", berlin, "is not a time"),
            ("2026-02-30", berlin, "is not a time"),
        ] {
            assert!(read(text, zone).contains(cause), "{}", read(text, zone));
        }
    }
}
