//! A length of time, as people write it: 10, "10s", "1m 30s", "1.5 hours", "00:05:00", "PT10S".

use std::time::Duration;

use jiff::{Span, SpanRelativeTo};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(try_from = "Written")]
pub(crate) struct Time(pub Duration);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a length of time, such as \"10s\"")]
enum Written {
    Seconds(f64),
    Text(String),
}

impl TryFrom<Written> for Time {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let text = match written {
            Written::Seconds(seconds) => seconds.to_string(),
            Written::Text(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
        };
        let with_units = || {
            let span: Span = text.to_lowercase().parse().ok()?;
            span.to_duration(SpanRelativeTo::days_are_24_hours())
                .ok()?
                .try_into()
                .ok()
        };
        let duration = text
            .parse()
            .ok()
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .or_else(with_units);
        duration.filter(|it| !it.is_zero()).map(Self).ok_or(format!(
            "{text:?} is not a length of time above zero, such as \"10s\""
        ))
    }
}

impl Time {
    pub(crate) fn seconds(self) -> Result<u32, &'static str> {
        self.0
            .as_secs()
            .try_into()
            .ok()
            .filter(|_| self.0.subsec_nanos() == 0)
            .ok_or("it must be a whole number of seconds")
    }

    pub(crate) fn micros(self) -> Result<u32, &'static str> {
        self.0
            .as_micros()
            .try_into()
            .map_err(|_| "it must be within 71 minutes")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_agree() {
        let read = |text: &str| {
            Time::try_from(Written::Text(text.to_owned())).map(|time| time.0.as_millis())
        };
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
