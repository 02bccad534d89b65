//! A length of time, as people write it: 10, "10s", "1m 30s", "1.5 hours", "00:05:00", "PT10S".

use std::time::Duration;

use jiff::{Span, SpanRelativeTo};

/// A bare number is in seconds. Zero is refused.
pub(crate) fn parse(text: &str) -> Result<Duration, String> {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let duration = match text.parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => with_units(&text),
    };
    match duration {
        Some(duration) if !duration.is_zero() => Ok(duration),
        _ => Err(format!(
            "{text:?} is not a length of time above zero, such as \"10s\""
        )),
    }
}

fn with_units(text: &str) -> Option<Duration> {
    let span: Span = text.to_lowercase().parse().ok()?;
    let signed = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    signed.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_agree() {
        let read = |text: &str| parse(text).map(|time| time.as_millis());
        for text in [
            "90",
            "90s",
            " 90 S ",
            "90 sec",
            "90\u{a0}seconds",
            "1m30s",
            "1 min 30 s",
            "1.5m",
            "1,5 min",
            "00:01:30",
            "PT1M30S",
            "90000ms",
        ] {
            assert_eq!(read(text), Ok(90_000), "{text}");
        }
        assert_eq!(read("1d"), Ok(86_400_000));
        for text in ["", "0", "-5s", "soon", "1 month", "nan"] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
