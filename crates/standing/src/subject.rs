//! How the summary and the log name a test.

use std::fmt;

use mib::standing::{DECLARED_OWNER, TestKind};
use mib::{Index, Row};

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

    pub(crate) fn problem_index(&self) -> Index {
        let (owner, name) = (self.owner.as_bytes(), self.name.as_bytes());
        let index = self.kind.index(self.instance, owner, name);
        self.kind.problem_index(&index).into()
    }

    /// Recognises the same test of the same target after a restart. The store holds these
    /// numbers, so the hash (FNV-1a) must never change, as the standard library's may.
    pub(crate) fn identity(&self) -> i64 {
        const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
        const PRIME: u64 = 0x100_0000_01b3;
        let parts: [&[u8]; 5] = [
            &(self.kind as i32).to_be_bytes(),
            &self.instance.to_be_bytes(),
            self.owner.as_bytes(),
            self.name.as_bytes(),
            self.target.as_bytes(),
        ];
        let mut hash = OFFSET_BASIS;
        for part in parts {
            // No UTF-8 text holds 0xff, so it keeps the parts apart.
            for octet in part.iter().chain(&[0xff]) {
                hash = (hash ^ u64::from(*octet)).wrapping_mul(PRIME);
            }
        }
        hash.cast_signed()
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?} of {:?}", self.kind, self.name, self.owner)
    }
}
