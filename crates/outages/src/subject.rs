//! Which test is watched, and what it asks for.

use std::fmt;

use measure::Plan;
use mib::Index;
use mib::objects::probe_test_kind;

/// The table that a test is a row of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// pingCtlTable.
    Ping,
    /// traceRouteCtlTable. A trace can be down, but that is not logged as an outage.
    Traceroute,
    /// sspmSourceControlTable.
    Stream,
    /// sspmSinkTable.
    Sink,
}

impl Kind {
    /// The ProbeTestKind.
    pub(crate) fn number(self) -> i32 {
        match self {
            Self::Ping => probe_test_kind::PING,
            Self::Traceroute => probe_test_kind::TRACEROUTE,
            Self::Stream => probe_test_kind::STREAM,
            Self::Sink => probe_test_kind::SINK,
        }
    }

    pub(crate) fn from_number(number: i32) -> Option<Self> {
        [Self::Ping, Self::Traceroute, Self::Stream, Self::Sink]
            .into_iter()
            .find(|kind| kind.number() == number)
    }
}

/// A test, as the summary and the log name it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subject {
    /// Its table.
    pub kind: Kind,
    /// The index of a stream or a sink. 0 for a ping or a traceroute.
    pub instance: u32,
    /// For a ping or a traceroute, the first part of its index.
    pub owner: String,
    /// For a ping or a traceroute, the second part of its index.
    pub name: String,
    /// May be empty.
    pub group: String,
    /// The target, or a sink's source, as an operator would write it.
    pub target: String,
}

impl Subject {
    /// Its index in probeProblemTable.
    pub(crate) fn problem_index(&self) -> Index {
        let strings = match self.kind {
            Kind::Ping | Kind::Traceroute => [self.owner.as_str(), self.name.as_str()],
            Kind::Stream | Kind::Sink => ["", ""],
        };
        let mut arcs = vec![self.kind.number().cast_unsigned(), self.instance];
        for string in strings {
            arcs.push(string.len() as u32);
            arcs.extend(string.bytes().map(u32::from));
        }
        arcs.into()
    }

    /// Recognises the same test of the same target after a restart. The store holds these
    /// numbers, so the hash (FNV-1a) must never change, as the standard library's may.
    pub(crate) fn identity(&self) -> i64 {
        const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
        const PRIME: u64 = 0x100_0000_01b3;
        let parts: [&[u8]; 5] = [
            &self.kind.number().to_be_bytes(),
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

/// What makes an outage of a test, and what follows from one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// This many lost probes in a row are an outage.
    pub down_after: u32,
    /// Whether an outage sends notifications.
    pub notifies: bool,
    /// The trace that an outage sets off, from [`failure_trace`](crate::failure_trace).
    pub trace: Option<Plan>,
}
