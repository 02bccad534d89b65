//! The Rust types of columns, and their SNMP values.

use std::time::{Duration, Instant, SystemTime};

use jiff::Timestamp;
use jiff::tz::Offset;
use subagent::{Oid, Uptime, Value};

use crate::objects::truth_value;

/// What a TimeStamp is read against.
#[derive(Clone, Copy)]
pub struct Times {
    /// The master's sysUpTime.
    pub uptime: Uptime,
    /// When the request or the event is handled.
    pub now: Instant,
}

/// A type that a column can be served from.
pub trait IntoValue {
    /// `times` turns an instant into the master's ticks.
    fn into_value(self, times: &Times) -> Value;
}

/// A type that managers can write.
pub trait FromValue: Default {
    /// `None` if `value` has another SNMP type.
    fn from_value(value: Value) -> Option<Self>;
    /// The value as it is sent and stored.
    fn to_value(self) -> Value;
}

impl<T: FromValue> IntoValue for T {
    fn into_value(self, _: &Times) -> Value {
        self.to_value()
    }
}

macro_rules! convert {
    ($type:ty, $variant:ident, $from:expr, $to:expr) => {
        impl FromValue for $type {
            fn from_value(value: Value) -> Option<Self> {
                match value {
                    Value::$variant(inner) => ($from)(inner),
                    _ => None,
                }
            }

            fn to_value(self) -> Value {
                Value::$variant(($to)(self))
            }
        }
    };
    ($type:ty, $variant:ident) => {
        convert!($type, $variant, Some, std::convert::identity);
    };
}

convert!(i32, Integer);
convert!(u32, Gauge32);
convert!(u64, Counter64);
convert!(Vec<u8>, Octets);
convert!(Oid, Oid);
convert!(
    String,
    Octets,
    |octets| String::from_utf8(octets).ok(),
    String::into_bytes
);
convert!(
    Bits,
    Octets,
    |octets: Vec<u8>| Some(Bits::new(&octets)),
    |bits: Bits| {
        bits.0.to_be_bytes()[..(Bits::MAX_OCTETS - bits.0.trailing_zeros() as usize / 8).max(1)]
            .to_vec()
    }
);
convert!(
    bool,
    Integer,
    |number| Some(number == truth_value::TRUE),
    |truth| match truth {
        true => truth_value::TRUE,
        false => truth_value::FALSE,
    }
);

/// A BITS value. Bit 0 is the top bit of the first octet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bits(u64);

impl Bits {
    pub(crate) const MAX_OCTETS: usize = 8;

    pub(crate) fn new(octets: &[u8]) -> Self {
        Self(u64::from_be_bytes(std::array::from_fn(|at| {
            octets.get(at).copied().unwrap_or(0)
        })))
    }

    /// The value in which just these bits, each below 64, are set.
    pub fn of(bits: &[u8]) -> Self {
        Self(bits.iter().fold(0, |all, bit| all | 1 << (63 - bit)))
    }

    /// Whether the bit with this number is set.
    pub fn contains(self, bit: u8) -> bool {
        self.0
            .reverse_bits()
            .checked_shr(bit.into())
            .is_some_and(|rest| rest & 1 == 1)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = u8> {
        (0..64).filter(move |bit| self.contains(*bit))
    }
}

impl IntoValue for Instant {
    fn into_value(self, times: &Times) -> Value {
        Value::TimeTicks(times.uptime.timestamp(self, times.now))
    }
}

/// TimeTicks that are no TimeStamp by their syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ticks {
    /// What sysUpTime was then.
    At(Instant),
    /// A length of time.
    Span(Duration),
}

impl Ticks {
    /// The zero that stands for an event that has not happened.
    pub const NEVER: Self = Self::Span(Duration::ZERO);
}

impl IntoValue for Ticks {
    fn into_value(self, times: &Times) -> Value {
        match self {
            Self::At(instant) => instant.into_value(times),
            Self::Span(span) => Value::TimeTicks((span.as_millis() / 10) as u32),
        }
    }
}

/// A count, of which a manager sees the low 32 bits.
#[derive(Clone, Copy, Debug)]
pub struct Counter32(pub u64);

impl IntoValue for Counter32 {
    fn into_value(self, _: &Times) -> Value {
        Value::Counter32(self.0 as u32)
    }
}

/// A calendar time, in tenths of a second since 1970. The default stands for "never".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DateAndTime(u64);

impl From<SystemTime> for DateAndTime {
    fn from(time: SystemTime) -> Self {
        let since_epoch = time
            .duration_since(SystemTime::UNIX_EPOCH)
            .unwrap_or_default();
        Self(since_epoch.as_secs() * 10 + u64::from(since_epoch.subsec_millis() / 100))
    }
}

impl IntoValue for DateAndTime {
    fn into_value(self, _: &Times) -> Value {
        let Some(time) = Timestamp::from_second((self.0 / 10).cast_signed())
            .ok()
            .filter(|_| self.0 != 0)
        else {
            // RFC 4560's value for a time that is not known.
            return Value::Octets(vec![0; 8]);
        };
        let time = Offset::UTC.to_datetime(time);
        let mut octets = Vec::with_capacity(11);
        octets.extend(time.year().to_be_bytes());
        octets.extend(
            [
                time.month(),
                time.day(),
                time.hour(),
                time.minute(),
                time.second(),
            ]
            .map(i8::cast_unsigned),
        );
        octets.extend([(self.0 % 10) as u8, b'+', 0, 0]);
        Value::Octets(octets)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn date_and_time_has_the_layout_of_rfc_2579() {
        let now = Instant::now();
        let times = Times {
            uptime: Uptime { ticks: 0, at: now },
            now,
        };
        // date -u -d '1992-05-26 17:30:15' +%s
        let time = SystemTime::UNIX_EPOCH + Duration::from_millis(706_901_415_390);
        let expected = vec![0x07, 0xc8, 5, 26, 17, 30, 15, 3, b'+', 0, 0];
        assert_eq!(
            DateAndTime::from(time).into_value(&times),
            Value::Octets(expected)
        );
        assert_eq!(
            DateAndTime::default().into_value(&times),
            Value::Octets(vec![0; 8])
        );
    }

    #[test]
    fn bits_count_from_the_top_of_the_first_octet() {
        assert_eq!(
            Bits::new(&[0xa0, 0x01]).iter().collect::<Vec<_>>(),
            [0, 2, 15]
        );
    }
}
