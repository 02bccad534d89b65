//! How the summary and the log name a test.

use std::borrow::Borrow;
use std::fmt;
use std::net::IpAddr;

use mib::standing::{DECLARED_OWNER, TestKind};
use mib::{Index, Row};

/// What the log knows a test by. Its halves begin the index of probeAvailabilityTable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TestKey(pub [u32; 2]);

impl TestKey {
    /// History keeps the traffic of an interface as it does a test.
    pub(crate) fn of_source(name: &str) -> Self {
        Self::of_parts(&[name.as_bytes()])
    }

    /// The store holds these numbers, so the hash (FNV-1a) must never change, as the standard
    /// library's may.
    fn of_parts(parts: &[&[u8]]) -> Self {
        const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
        const PRIME: u64 = 0x100_0000_01b3;
        let mut hash = OFFSET_BASIS;
        for part in parts {
            // No UTF-8 text holds 0xff, so it keeps the parts apart.
            for octet in part.iter().chain(&[0xff]) {
                hash = (hash ^ u64::from(*octet)).wrapping_mul(PRIME);
            }
        }
        hash.into()
    }
}

impl From<i64> for TestKey {
    fn from(hash: i64) -> Self {
        Self([(hash >> 32) as u32, hash as u32])
    }
}

impl From<TestKey> for i64 {
    fn from(TestKey([high, low]): TestKey) -> Self {
        Self::from(high) << 32 | Self::from(low)
    }
}

impl From<u64> for TestKey {
    fn from(hash: u64) -> Self {
        hash.cast_signed().into()
    }
}

impl From<TestKey> for u64 {
    fn from(key: TestKey) -> Self {
        i64::from(key).cast_unsigned()
    }
}

impl Borrow<[u32]> for TestKey {
    fn borrow(&self) -> &[u32] {
        &self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subject {
    pub kind: TestKind,
    /// The index of a stream or a sink. 0 for a ping or a trace, whose index is the owner and name.
    pub instance: u32,
    pub owner: String,
    pub name: String,
    pub group: String,
    /// The target, or a sink's source, as an operator would write it.
    pub target: String,
}

impl Subject {
    /// A stream or a sink without a name is called after its target.
    pub(crate) fn of(kind: TestKind, row: &Row, target: String) -> Self {
        let columns = kind.columns();
        let (instance, owner, name) = if kind.is_numbered() {
            let owner = match columns.owner {
                Some(column) => String::from_utf8_lossy(&row.get(column)).into_owned(),
                None if row.is_declared() => DECLARED_OWNER.to_owned(),
                None => String::new(),
            };
            let name = Some(row.get(columns.name)).filter(|name| !name.is_empty());
            (row.index()[0], owner, name.unwrap_or(target.clone()))
        } else {
            (0, row.index_text(0), row.index_text(1))
        };
        Self {
            kind,
            instance,
            owner,
            name,
            group: row.get(columns.group),
            target,
        }
    }

    /// The target without its zone or prefix length, unless it is a name.
    pub(crate) fn address(&self) -> Option<IpAddr> {
        self.target.split(['%', '/']).next()?.parse().ok()
    }

    /// Whether it is of a kind that has outages, and so an availability.
    pub(crate) fn has_outages(&self) -> bool {
        self.kind.columns().outages.is_some()
    }

    /// `owner/name`, or the name alone if it has no owner.
    pub(crate) fn label(&self) -> String {
        if self.owner.is_empty() {
            self.name.clone()
        } else {
            format!("{}/{}", self.owner, self.name)
        }
    }

    pub(crate) fn problem_index(&self) -> Index {
        let (owner, name) = (self.owner.as_bytes(), self.name.as_bytes());
        let index = self.kind.index(self.instance, owner, name);
        self.kind.problem_index(&index).into()
    }

    /// A test is known by its kind, owner, name and target.
    pub(crate) fn key(&self) -> TestKey {
        self.hash_with(0)
    }

    /// Tells apart streams or sinks that agree in those four. Store format 2 has no other keys.
    pub(crate) fn key_with_instance(&self) -> TestKey {
        self.hash_with(self.instance)
    }

    fn hash_with(&self, instance: u32) -> TestKey {
        TestKey::of_parts(&[
            &(self.kind as i32).to_be_bytes(),
            &instance.to_be_bytes(),
            self.owner.as_bytes(),
            self.name.as_bytes(),
            self.target.as_bytes(),
        ])
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?} of {:?}", self.kind, self.name, self.owner)
    }
}
