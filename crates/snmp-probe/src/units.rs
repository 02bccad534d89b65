//! Rates, shares and spans of time, as people read them.

use jiff::Timestamp;
use mib::history::Level;
use serde::Serializer;

/// With three significant digits, such as `12.3 Mbit/s`.
pub(crate) fn bit_rate(bits_per_second: f64) -> String {
    let mut number = bits_per_second;
    let mut unit = "bit/s";
    for larger in ["kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"] {
        if number < 999.5 {
            break;
        }
        number /= 1000.0;
        unit = larger;
    }
    let decimals = match number {
        _ if unit == "bit/s" => 0,
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{number:.decimals$} {unit}")
}

/// Milliseconds with three significant digits, or more before the point, and no zeros after it.
pub(crate) fn millis(millis: f64) -> String {
    significant(millis, 3).to_string()
}

/// The milliseconds of a level of history, without the digits that its steps cannot tell.
pub(crate) fn level_in_millis(level: Level) -> f64 {
    significant(level.micros() / 1000.0, 4)
}

fn significant(number: f64, digits: i32) -> f64 {
    let decimals = (digits - 1 - number.max(1e-6).log10().floor() as i32).max(0);
    (number * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals)
}

/// A loss in whole percent, never rounded to none or all.
pub(crate) fn loss(percent: f64) -> String {
    if percent > 0.0 && percent < 1.0 {
        "<1%".to_owned()
    } else {
        format!("{}%", percent.floor())
    }
}

/// The share of `sent` that was not `received`. Absent if nothing was sent.
pub(crate) fn loss_percent(sent: Option<u64>, received: Option<u64>) -> Option<f64> {
    let sent = sent.filter(|sent| *sent > 0)?;
    Some(sent.saturating_sub(received?) as f64 * 100.0 / sent as f64)
}

/// In its two largest units, such as `3m 20s`.
pub(crate) fn span(seconds: u64) -> String {
    let minutes = seconds / 60;
    let hours = minutes / 60;
    match seconds {
        ..60 => format!("{seconds}s"),
        60..3600 => format!("{minutes}m {:02}s", seconds % 60),
        3600..86_400 => format!("{hours}h {:02}m", minutes % 60),
        _ => format!("{}d {:02}h", hours / 24, hours % 24),
    }
}

/// As [`span`], but without seconds from a minute on, such as `3m`.
pub(crate) fn rough_span(seconds: u64) -> String {
    match seconds {
        60..3600 => format!("{}m", seconds / 60),
        _ => span(seconds),
    }
}

/// RFC 3339 in UTC, to the second.
pub(crate) fn time(moment: Timestamp) -> String {
    format!("{moment:.0}")
}

/// Serializes a time as [`time`] writes it.
pub(crate) fn time_in_seconds<S: Serializer>(moment: &Timestamp, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&time(*moment))
}

/// Serializes a time of the agent's logs, which have tenths of a second.
pub(crate) fn time_in_tenths<S: Serializer>(moment: &Timestamp, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(&format_args!("{moment:.1}"))
}

/// As [`time_in_tenths`], for a time that may not have come.
pub(crate) fn time_in_tenths_or_null<S: Serializer>(
    moment: &Option<Timestamp>,
    to: S,
) -> Result<S::Ok, S::Error> {
    match moment {
        Some(moment) => time_in_tenths(moment, to),
        None => to.serialize_none(),
    }
}

/// Such as `1 test` or `2 tests`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_never_rounds_up_to_a_fourth_digit() {
        assert_eq!(
            [0.0, 999.4, 999.6, 12_345_678.0, 99_960.0].map(bit_rate),
            [
                "0 bit/s",
                "999 bit/s",
                "1.00 kbit/s",
                "12.3 Mbit/s",
                "100 kbit/s"
            ]
        );
    }

    #[test]
    fn a_span_has_two_units() {
        assert_eq!(
            [59, 200, 3600, 90_000].map(span),
            ["59s", "3m 20s", "1h 00m", "1d 01h"]
        );
    }
}
