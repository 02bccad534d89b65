//! The values that flags of several commands take.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mib::notation;
use mib::standing::TestKind;

/// A time, such as `0.5`, `2s` or `200ms`.
pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    match to_seconds(text) {
        Some(seconds @ 0.01..=86_400.0) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give seconds, from 0.01 to 86400"),
    }
}

/// How long a probe waits. The MIBs allow a minute.
pub(crate) fn wait(text: &str) -> Result<Duration, &'static str> {
    match to_seconds(text) {
        Some(seconds @ 0.001..=60.0) => {
            Ok(Duration::from_millis((seconds * 1000.0).round() as u64))
        }
        _ => Err("give seconds, from 0.001 to 60"),
    }
}

/// A span of up to a century, such as `90m`, `24h` or `7d`.
pub(crate) fn span(text: &str) -> Result<Duration, &'static str> {
    match to_seconds(text) {
        Some(seconds @ 1.0..=3.2e9) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give a span such as 90m, 24h or 7d"),
    }
}

/// A kind of test, by its word.
pub(crate) fn kind() -> impl TypedValueParser<Value = TestKind> {
    let kinds = || TestKind::ALL.iter().copied();
    let words = PossibleValuesParser::new(kinds().map(|kind| kind.columns().word));
    words.try_map(move |word| {
        kinds()
            .find(|kind| kind.columns().word == word)
            .ok_or("no such kind")
    })
}

fn to_seconds(text: &str) -> Option<f64> {
    notation::duration(text).map(|time| time.as_secs_f64())
}

/// The whole DS field: a number up to 255, or the name of a code point.
pub(crate) fn ds_field(text: &str) -> Result<u8, &'static str> {
    octet(text)
        .or(notation::ds_field(text))
        .ok_or("give a number from 0 to 255, or a name such as ef, af41 or cs6")
}

/// The DS field for a code point: a number up to 63, or its name.
pub(crate) fn code_point(text: &str) -> Result<u8, &'static str> {
    match octet(text).or(notation::ds_field(text).map(|field| field >> 2)) {
        Some(point @ ..=63) => Ok(point << 2),
        _ => Err("give a number from 0 to 63, or a name such as ef, af41 or cs6"),
    }
}

fn octet(text: &str) -> Option<u8> {
    match text.strip_prefix("0x") {
        Some(hex) => u8::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ds_field_is_a_number_or_a_name() {
        let fields = ["184", "0xb8", "EF", "af41", "cs6"].map(|text| ds_field(text).unwrap());
        assert_eq!(fields, [184, 184, 184, 136, 192]);
        assert_eq!(
            [ds_field("voice-admit"), code_point("default")],
            [Ok(176), Ok(0)]
        );
        assert_eq!(code_point("46"), Ok(184));
        assert!(code_point("64").is_err() && ds_field("256").is_err() && ds_field("af44").is_err());
    }

    #[test]
    fn a_time_may_have_a_unit() {
        assert_eq!(wait("200ms"), wait("0.2"));
        assert_eq!(span("2d"), Ok(Duration::from_secs(172_800)));
        assert_eq!(span("1h 30m"), span("90m"));
        for text in ["", "s", "-1", "nan", "inf", "1e99d", "0"] {
            assert!(seconds(text).is_err() && span(text).is_err(), "{text}");
        }
    }
}
