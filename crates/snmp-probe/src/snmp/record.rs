//! Some cells of one row. A cell that is missing, or of a type that its column cannot have, is absent.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use mib::objects::truth_value;
use mib::{Column, DateAndTime, Object, Value, split_string};

/// The cells that were asked for, and the index of their row.
pub(crate) struct Record {
    pub index: Vec<u32>,
    pub(super) cells: Vec<(&'static Object, Value)>,
}

impl Record {
    fn cell<T>(&self, column: Column<T>) -> Option<&Value> {
        self.cells
            .iter()
            .find(|(object, _)| *object == column.object)
            .map(|(_, value)| value)
    }

    /// An INTEGER, such as an enumeration.
    pub(crate) fn integer<T>(&self, column: Column<T>) -> Option<i32> {
        match *self.cell(column)? {
            Value::Integer(number) => Some(number),
            _ => None,
        }
    }

    /// Any number that is not negative.
    pub(crate) fn number<T>(&self, column: Column<T>) -> Option<u64> {
        number_of(self.cell(column)?)
    }

    /// An OCTET STRING, as it came.
    pub(crate) fn octets<T>(&self, column: Column<T>) -> Option<&[u8]> {
        match self.cell(column)? {
            Value::Octets(octets) => Some(octets),
            _ => None,
        }
    }

    /// An OCTET STRING, with what is not UTF-8 replaced.
    pub(crate) fn text<T>(&self, column: Column<T>) -> Option<String> {
        text_of(self.cell(column)?)
    }

    /// For a column in which the empty string means that there is nothing to say.
    pub(crate) fn nonempty_text<T>(&self, column: Column<T>) -> Option<String> {
        self.text(column).filter(|text| !text.is_empty())
    }

    /// The arcs of an OBJECT IDENTIFIER.
    pub(crate) fn oid(&self, column: Column<mib::Oid>) -> Option<&[u32]> {
        match self.cell(column)? {
            Value::Oid(arcs) => Some(arcs),
            _ => None,
        }
    }

    /// A DateAndTime. One that stands for "never" is absent.
    pub(crate) fn time(&self, column: Column<DateAndTime>) -> Option<Timestamp> {
        time_of(self.cell(column)?)
    }

    /// A TruthValue.
    pub(crate) fn truth(&self, column: Column<bool>) -> Option<bool> {
        self.integer(column).map(|value| value == truth_value::TRUE)
    }
}

/// The value of any type of number, if it is not negative.
pub(crate) fn number_of(value: &Value) -> Option<u64> {
    match *value {
        Value::Integer(number) => number.try_into().ok(),
        Value::Gauge32(number) | Value::Counter32(number) | Value::TimeTicks(number) => {
            Some(number.into())
        }
        Value::Counter64(number) => Some(number),
        _ => None,
    }
}

/// The text of an OCTET STRING, with what is not UTF-8 replaced.
pub(crate) fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::Octets(octets) => Some(String::from_utf8_lossy(octets).into_owned()),
        _ => None,
    }
}

/// A DateAndTime (RFC 2579). Without its offset from UTC, it names no moment.
pub(crate) fn time_of(value: &Value) -> Option<Timestamp> {
    const NANOS_PER_TENTH: i32 = 100_000_000;
    let Value::Octets(octets) = value else {
        return None;
    };
    let (year, rest) = octets.split_first_chunk()?;
    let fields = <[u8; 9]>::try_from(rest).ok()?.map(u8::cast_signed);
    let [
        month,
        day,
        hour,
        minute,
        second,
        tenths,
        sign,
        zone_hours,
        zone_minutes,
    ] = fields;
    let nanos = i32::from(tenths).checked_mul(NANOS_PER_TENTH)?;
    let local = DateTime::new(
        i16::from_be_bytes(*year),
        month,
        day,
        hour,
        minute,
        second,
        nanos,
    );
    let mut offset = i32::from(zone_hours) * 3600 + i32::from(zone_minutes) * 60;
    if sign.cast_unsigned() == b'-' {
        offset = -offset;
    }
    Offset::from_seconds(offset)
        .ok()?
        .to_timestamp(local.ok()?)
        .ok()
}

/// The two strings that an index begins with.
pub(crate) fn split_strings(index: &[u32]) -> Option<[Vec<u8>; 2]> {
    let (first, rest) = split_string(index)?;
    let (second, _) = split_string(rest)?;
    Some([first, second])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_as_in_the_example_of_rfc_2579() {
        let time = |octets: &[u8]| time_of(&Value::Octets(octets.to_vec()));
        let example = [0x07, 0xc8, 5, 26, 13, 30, 15, 0, b'-', 4, 0];
        assert_eq!(time(&example).unwrap().to_string(), "1992-05-26T17:30:15Z");
        assert_eq!([time(&[0; 8]), time(&[0xff; 11]), time(&[])], [None; 3]);
    }

    #[test]
    fn a_malformed_index_gives_no_strings() {
        assert_eq!(
            split_strings(&[1, 97, 0]),
            Some([b"a".to_vec(), Vec::new()])
        );
        for index in [&[][..], &[1, 97], &[u32::MAX, 97], &[1, 256, 0]] {
            assert_eq!(split_strings(index), None);
        }
    }
}
