//! Why a name gave no address.

use crate::model::shortage::Shortage;

/// Why a name gave no address. Its text is written for an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NameError {
    /// NXDOMAIN, or a name without an address of the wanted family.
    #[error("no such name")]
    NoSuchName,
    /// Every server is silent or out of reach.
    #[error("no answer from the name servers")]
    NoAnswer,
    /// SERVFAIL, or another error that the C library cannot recover from.
    #[error("the name server failed")]
    ServerFailure,
    /// REFUSED.
    #[error("the name server refused the query")]
    Refused,
    /// The name has a NUL in it, or has no punycode form.
    #[error("not a valid host name")]
    Invalid,
    /// The servers answer, but more names are asked for than can be looked up in time.
    #[error("too many names are waiting to be looked up")]
    Backlog,
    /// The C library has failed for a reason of this host's.
    #[error("this host could not look the name up")]
    System,
    /// This host lacks what a lookup takes.
    #[error("{0}")]
    Shortage(Shortage),
}

impl NameError {
    /// The limit of this host's that the lookup met, if that is why it failed.
    pub fn shortage(self) -> Option<Shortage> {
        match self {
            Self::Shortage(shortage) => Some(shortage),
            Self::Backlog => Some(Shortage::Backlog),
            _ => None,
        }
    }

    /// Whether the failure says nothing about the name, so that its last address may still hold.
    pub fn is_temporary(self) -> bool {
        !matches!(self, Self::NoSuchName | Self::Invalid)
    }
}
