//! Which table a test is in, and which row.

use mib::objects::probe_test_kind;
use mib::{Column, Object, Oid};
use serde::Serialize;

use super::{Test, ping, sink, stream, trace};
use crate::snmp::{Record, split_strings, string_index};

/// The table that a test is a row of.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, clap::ValueEnum,
)]
#[serde(into = "&str")]
pub(crate) enum Kind {
    #[default]
    Ping,
    Trace,
    Stream,
    Sink,
}

/// How to read the tests of one kind.
pub(super) struct Table {
    pub status: Column<i32>,
    pub group: Column<String>,
    /// The target as text.
    pub target: Column<String>,
    /// Enough to name a test and to filter it.
    pub identity: &'static [&'static Object],
    pub results: &'static [&'static Object],
    /// Gives `None` for a row that is gone.
    pub test: fn(&Record) -> Option<Test>,
}

impl Kind {
    /// In the order of ProbeTestKind.
    pub(crate) const ALL: [Self; 4] = [Self::Ping, Self::Trace, Self::Stream, Self::Sink];

    /// From a ProbeTestKind.
    pub(crate) fn from_number(number: i32) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.number() == number)
    }

    fn number(self) -> i32 {
        match self {
            Self::Ping => probe_test_kind::PING,
            Self::Trace => probe_test_kind::TRACEROUTE,
            Self::Stream => probe_test_kind::STREAM,
            Self::Sink => probe_test_kind::SINK,
        }
    }

    /// As text and JSON have it.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Ping => "ping",
            Self::Trace => "trace",
            Self::Stream => "stream",
            Self::Sink => "sink",
        }
    }

    /// Whether its index is a number, and not an owner and a name.
    pub(super) fn is_numbered(self) -> bool {
        matches!(self, Self::Stream | Self::Sink)
    }

    pub(super) fn table(self) -> Table {
        match self {
            Self::Ping => ping::TABLE,
            Self::Trace => trace::TABLE,
            Self::Stream => stream::TABLE,
            Self::Sink => sink::TABLE,
        }
    }
}

impl From<Kind> for &str {
    fn from(kind: Kind) -> Self {
        kind.word()
    }
}

/// A row of one of the four tables.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub kind: Kind,
    pub index: Oid,
}

impl Key {
    /// From the parts by which the summary names a test. Each kind uses its own.
    pub(crate) fn new(kind: Kind, instance: u32, owner: &[u8], name: &[u8]) -> Self {
        let index = if kind.is_numbered() {
            vec![instance]
        } else {
            [string_index(owner), string_index(name)].concat()
        };
        Self { kind, index }
    }

    /// From an index of probeProblemTable.
    pub(super) fn of_problem(index: &[u32]) -> Option<Self> {
        let ([kind, instance], strings) = index.split_first_chunk()?;
        let [owner, name] = split_strings(strings)?;
        Some(Self::new(
            Kind::from_number(kind.cast_signed())?,
            *instance,
            &owner,
            &name,
        ))
    }

    /// Its index in probeProblemTable.
    pub(super) fn problem_index(&self) -> Oid {
        let kind = [self.kind.number().cast_unsigned()];
        if self.kind.is_numbered() {
            [&kind[..], &self.index, &[0, 0]].concat()
        } else {
            [&kind[..], &[0], &self.index].concat()
        }
    }

    /// The owner and the name, where the index holds them.
    pub(super) fn names(&self) -> Option<[String; 2]> {
        if self.kind.is_numbered() {
            return None;
        }
        Some(
            split_strings(&self.index)?.map(|octets| String::from_utf8_lossy(&octets).into_owned()),
        )
    }
}
