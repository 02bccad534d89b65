//! Which table a test is in, and which row.

use mib::Oid;
use mib::standing::TestKind;

use crate::snmp::split_strings;

/// A row of one of the four tables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub kind: TestKind,
    pub index: Oid,
}

impl Key {
    /// From the parts by which the summary names a test. Each kind uses its own.
    pub(crate) fn new(kind: TestKind, instance: u32, owner: &[u8], name: &[u8]) -> Self {
        let index = kind.index(instance, owner, name);
        Self { kind, index }
    }

    /// From an index of probeProblemTable.
    pub(crate) fn of_problem(index: &[u32]) -> Option<Self> {
        let ([kind, instance], strings) = index.split_first_chunk()?;
        let [owner, name] = split_strings(strings)?;
        let kind = TestKind::from_number(kind.cast_signed())?;
        Some(Self::new(kind, *instance, &owner, &name))
    }

    /// The owner and the name, where the index holds them.
    pub(super) fn names(&self) -> Option<[String; 2]> {
        if self.kind.is_numbered() {
            return None;
        }
        let strings = split_strings(&self.index)?;
        Some(strings.map(|octets| String::from_utf8_lossy(&octets).into_owned()))
    }
}
