//! Some cells of one row. A cell that is missing, or of a type that its column cannot have, is absent.

use async_snmp::Value;
use mib::{Column, Object};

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
        self.cell(column)?.as_i32()
    }

    /// Any number that is not negative.
    pub(crate) fn number<T>(&self, column: Column<T>) -> Option<u64> {
        match *self.cell(column)? {
            Value::Integer(number) => number.try_into().ok(),
            Value::Gauge32(number) | Value::Counter32(number) | Value::TimeTicks(number) => {
                Some(number.into())
            }
            Value::Counter64(number) => Some(number),
            _ => None,
        }
    }

    /// An OCTET STRING, as it came.
    pub(crate) fn octets<T>(&self, column: Column<T>) -> Option<&[u8]> {
        match self.cell(column)? {
            Value::OctetString(octets) => Some(octets),
            _ => None,
        }
    }

    /// An OCTET STRING, with what is not UTF-8 replaced.
    pub(crate) fn text<T>(&self, column: Column<T>) -> Option<String> {
        self.octets(column)
            .map(|octets| String::from_utf8_lossy(octets).into_owned())
    }

    /// For a column in which the empty string means that there is nothing to say.
    pub(crate) fn nonempty_text<T>(&self, column: Column<T>) -> Option<String> {
        self.text(column).filter(|text| !text.is_empty())
    }

    /// The arcs of an OBJECT IDENTIFIER.
    pub(crate) fn oid(&self, column: Column<mib::Oid>) -> Option<&[u32]> {
        self.cell(column)?.as_oid().map(async_snmp::Oid::arcs)
    }
}

/// Takes a string, with its length before it, from the front of an index (RFC 2578 section 7.7).
pub(crate) fn split_string(index: &[u32]) -> Option<(Vec<u8>, &[u32])> {
    let (length, rest) = index.split_first()?;
    let (arcs, rest) = rest.split_at_checked(*length as usize)?;
    let octets: Option<Vec<u8>> = arcs.iter().map(|arc| u8::try_from(*arc).ok()).collect();
    Some((octets?, rest))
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
