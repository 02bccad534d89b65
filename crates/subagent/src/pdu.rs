//! The PDUs that a subagent sends or receives (RFC 2741 section 6).

use std::fmt;

use crate::{Oid, VarBind};

/// One message, in either direction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pdu {
    /// What matches it to its session and its answer.
    pub header: Header,
    /// `None` is the default context.
    pub context: Option<Vec<u8>>,
    /// Its type and payload.
    pub body: Body,
}

/// The fields of section 6.1 that the type and the payload do not imply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// Each PDU names its own.
    pub order: ByteOrder,
    /// Given by the master, in its answer to Open.
    pub session: u32,
    /// Shared by all PDUs that one SNMP request causes.
    pub transaction: u32,
    /// Repeated in the Response.
    pub packet: u32,
}

/// How a PDU's numbers are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ByteOrder {
    /// Network byte order.
    #[default]
    Big,
    /// The least significant octet first.
    Little,
}

/// A PDU's type, with its payload.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// Asks the master for a session.
    Open {
        /// Names the subagent, and may be empty.
        id: Oid,
        /// The same in words.
        description: Vec<u8>,
    },
    /// Ends the session, from either side.
    Close(CloseReason),
    /// Claims a region of the OID tree, at the default priority.
    Register {
        /// The region's root.
        subtree: Oid,
    },
    /// Asks for the instance at the start of each range.
    Get(Vec<SearchRange>),
    /// Asks for the first instance in each range.
    GetNext(Vec<SearchRange>),
    /// A GetNext that repeats. snmpd never sends it.
    GetBulk {
        /// How many of the first ranges are answered only once.
        non_repeaters: u16,
        /// How often the others are answered.
        max_repetitions: u16,
        /// Where each search begins.
        ranges: Vec<SearchRange>,
    },
    /// The first phase of a SET, with all its varbinds.
    TestSet(Vec<VarBind>),
    /// The second phase.
    CommitSet,
    /// Follows a commit that failed, here or in another agent.
    UndoSet,
    /// The last phase. It has no Response.
    CleanupSet,
    /// Hands the master a notification for its sinks.
    Notify(Vec<VarBind>),
    /// Asks whether the master is still there.
    Ping,
    /// Adds a row to the master's sysORTable.
    AddAgentCaps {
        /// Becomes sysORID.
        id: Oid,
        /// Becomes sysORDescr.
        description: Vec<u8>,
    },
    /// The answer to any of the others.
    Response(Response),
}

/// Where to look for one varbind (section 5.2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SearchRange {
    /// The name that the manager gave, or the start of our region.
    pub start: Oid,
    /// Whether `start` itself may be the answer.
    pub include: bool,
    /// Exclusive. Empty means no bound.
    pub end: Oid,
}

impl SearchRange {
    /// Whether `name`, and so all that follows it, lies past the range.
    pub fn ends_before(&self, name: &[u32]) -> bool {
        !self.end.is_empty() && *name >= *self.end
    }
}

/// Section 6.2.16.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Response {
    /// The master's sysUpTime. A subagent sends 0.
    pub uptime: u32,
    /// Whether the request succeeded.
    pub status: Status,
    /// The varbind at fault, counted from 1.
    pub index: u16,
    /// What a read has found.
    pub varbinds: Vec<VarBind>,
}

/// Why a session ends (section 6.2.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CloseReason(pub u8);

impl CloseReason {
    /// The peer sent octets that are no PDU.
    pub const PARSE_ERROR: Self = Self(2);
    /// The peer sent a PDU that it may not send.
    pub const PROTOCOL_ERROR: Self = Self(3);
    /// The peer does not answer, or does not read.
    pub const TIMEOUTS: Self = Self(4);
    /// The sender is stopping.
    pub const SHUTDOWN: Self = Self(5);
}

/// An error status of SNMP (RFC 3416 section 3) or of AgentX (RFC 2741 section 6.2.16).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status(pub u16);

macro_rules! statuses {
    ($($constant:ident = $code:literal $name:literal,)*) => {
        impl Status {
            $(#[doc = concat!("`", $name, "`")]
            pub const $constant: Self = Self($code);)*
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
    GEN_ERR = 5 "genErr",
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
