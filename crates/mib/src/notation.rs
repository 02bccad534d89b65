//! How people write times, code points and addresses, in the file and on the command line alike.

use std::net::IpAddr;
use std::time::Duration;

use jiff::{Span, SpanRelativeTo};

/// A length of time above zero: `10`, `10s`, `1m 30s`, `1.5 hours`, `00:05:00` or `PT10S`.
/// A bare number is in seconds.
pub fn duration(text: &str) -> Option<Duration> {
    let words = Vec::from_iter(text.split_whitespace());
    let text = words.join(" ").to_lowercase();
    let duration = match text.parse::<Span>() {
        Ok(span) => {
            let signed = span.to_duration(SpanRelativeTo::days_are_24_hours());
            signed.ok()?.try_into().ok()?
        }
        Err(_) => Duration::try_from_secs_f64(plain_seconds(&text)?).ok()?,
    };
    (!duration.is_zero()).then_some(duration)
}

/// jiff takes neither a bare number, nor `.5s`, nor a fraction of a day.
fn plain_seconds(text: &str) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "ms" => 0.001,
        "" | "s" => 1.0,
        "m" => 60.0,
        "h" => 3600.0,
        "d" => 86_400.0,
        "w" => 604_800.0,
        _ => return None,
    };
    Some(number.parse::<f64>().ok()? * unit)
}

/// The whole DS field for the name of a code point (RFC 2474, 2597, 3246, 5865 and 8622).
pub fn ds_field(name: &str) -> Option<u8> {
    const ECN_BITS: u8 = 2;
    let code_point = match name.to_ascii_lowercase().as_bytes() {
        b"be" | b"df" | b"default" => 0,
        b"le" => 1,
        b"va" | b"voice-admit" => 44,
        b"ef" => 46,
        [b'c', b's', class @ b'0'..=b'7'] => (class - b'0') * 8,
        [b'a', b'f', class @ b'1'..=b'4', drop @ b'1'..=b'3'] => {
            (class - b'0') * 8 + (drop - b'0') * 2
        }
        _ => return None,
    };
    Some(code_point << ECN_BITS)
}

/// An address, and the zone that was written after it (RFC 4007 section 11).
#[non_exhaustive]
pub struct ZonedIp<'a> {
    /// The address alone.
    pub ip: IpAddr,
    /// A zone that is a number, or else 0.
    pub index: u32,
    /// Any other zone, which should be an interface's name.
    pub interface: Option<&'a str>,
}

/// Reads `192.0.2.1`, `[2001:db8::1]`, `fe80::1%3` or `fe80::1%eth0`.
pub fn zoned_ip(text: &str) -> Option<ZonedIp<'_>> {
    let text = without_brackets(text);
    let (ip, zone) = text.split_once('%').unwrap_or((text, "0"));
    let index = zone.parse().ok();
    Some(ZonedIp {
        ip: ip.parse().ok()?,
        index: index.unwrap_or(0),
        interface: index.is_none().then_some(zone),
    })
}

/// Splits `[udp:]HOST[:PORT]`, as net-snmp writes it. Neither part is checked.
pub fn udp_endpoint(text: &str) -> (&str, Option<&str>) {
    const TRANSPORTS: [&str; 5] = ["udp", "udp6", "udpv6", "udpipv6", "ipv6"];
    let text = match text.split_once(':') {
        Some((prefix, rest)) if TRANSPORTS.contains(&prefix.to_ascii_lowercase().as_str()) => rest,
        _ => text,
    };
    match text.rsplit_once(':') {
        // Without brackets, the last group of an IPv6 address is no port.
        Some((host, port)) if host.ends_with(']') || !host.contains(':') => {
            (without_brackets(host), Some(port))
        }
        _ => (without_brackets(text), None),
    }
}

fn without_brackets(text: &str) -> &str {
    let inner = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    inner.unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_agree() {
        let read = |text: &str| duration(text).map(|time| time.as_millis());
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
            assert_eq!(read(text), Some(90_000), "{text}");
        }
        assert_eq!(read("1.5d"), Some(129_600_000));
        assert_eq!(read("1d"), Some(86_400_000));
        for text in ["", "0", "-5s", "soon", "1 month", "nan"] {
            assert!(read(text).is_none(), "{text}");
        }
    }
}
