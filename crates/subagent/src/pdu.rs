//! The PDUs that a subagent sends or receives (RFC 2741 section 6).

use std::fmt;

use crate::{Oid, VarBind};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pdu {
    pub header: Header,
    /// `None` is the default context.
    pub context: Option<Vec<u8>>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub order: ByteOrder,
    pub session: u32,
    pub transaction: u32,
    pub packet: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ByteOrder {
    #[default]
    Big,
    Little,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    Open {
        id: Oid,
        description: Vec<u8>,
    },
    Close(CloseReason),
    Register {
        subtree: Oid,
    },
    Get(Vec<SearchRange>),
    GetNext(Vec<SearchRange>),
    GetBulk {
        non_repeaters: u16,
        max_repetitions: u16,
        ranges: Vec<SearchRange>,
    },
    TestSet(Vec<VarBind>),
    CommitSet,
    UndoSet,
    CleanupSet,
    Notify(Vec<VarBind>),
    Ping,
    AddAgentCaps {
        id: Oid,
        description: Vec<u8>,
    },
    Response(Response),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SearchRange {
    pub start: Oid,
    /// Whether `start` itself may be the answer.
    pub include: bool,
    /// Exclusive. Empty means no bound.
    pub end: Oid,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Response {
    pub uptime: u32,
    pub status: Status,
    /// The varbind at fault, counted from 1.
    pub index: u16,
    pub varbinds: Vec<VarBind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CloseReason(pub u8);

impl CloseReason {
    pub const PARSE_ERROR: Self = Self(2);
    pub const PROTOCOL_ERROR: Self = Self(3);
    pub const TIMEOUTS: Self = Self(4);
    pub const SHUTDOWN: Self = Self(5);
}

/// An error status of SNMP (RFC 3416 section 3) or of AgentX (RFC 2741 section 6.2.16).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status(pub u16);

macro_rules! statuses {
    ($($constant:ident = $code:literal $name:literal,)*) => {
        impl Status {
            $(pub const $constant: Self = Self($code);)*
        }

        impl fmt::Display for Status {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.0 {
                    $($code => f.write_str($name),)*
                    other => write!(f, "error {other}"),
                }
            }
        }
    };
}

statuses! {
    NO_ERROR = 0 "noError",
    TOO_BIG = 1 "tooBig",
    WRONG_TYPE = 7 "wrongType",
    WRONG_LENGTH = 8 "wrongLength",
    WRONG_VALUE = 10 "wrongValue",
    NO_CREATION = 11 "noCreation",
    INCONSISTENT_VALUE = 12 "inconsistentValue",
    RESOURCE_UNAVAILABLE = 13 "resourceUnavailable",
    COMMIT_FAILED = 14 "commitFailed",
    UNDO_FAILED = 15 "undoFailed",
    NOT_WRITABLE = 17 "notWritable",
    INCONSISTENT_NAME = 18 "inconsistentName",
    NOT_OPEN = 257 "notOpen",
    UNSUPPORTED_CONTEXT = 262 "unsupportedContext",
    DUPLICATE_REGISTRATION = 263 "duplicateRegistration",
}
