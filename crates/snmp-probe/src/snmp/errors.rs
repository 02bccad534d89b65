//! SNMP's errors, in words that name the likely cause.

use std::fmt;
use std::net::SocketAddr;

use anyhow::anyhow;
use async_snmp::v3::ReportStatus;
use async_snmp::{Error, ErrorStatus};
use mib::Object;
use mib::objects::*;

/// A SET that the agent answered with an error, and that so changed nothing.
#[derive(Debug)]
pub(crate) struct Refusal {
    status: ErrorStatus,
    object: Option<&'static Object>,
}

impl Refusal {
    /// The status with which `error` was refused, if it was.
    pub(crate) fn status_of(error: &anyhow::Error) -> Option<ErrorStatus> {
        error.downcast_ref::<Self>().map(|refusal| refusal.status)
    }

    /// Whether the object is out of reach, whatever its value: hidden, read-only or not served.
    pub(crate) fn is_out_of_reach(error: &anyhow::Error) -> bool {
        use ErrorStatus::*;
        matches!(
            Self::status_of(error),
            Some(NoAccess | AuthorizationError | NotWritable | NoCreation | NoSuchName)
        )
    }

    /// Whether the agent found the value inconsistent, which SNMPv1 calls bad.
    pub(crate) fn is_inconsistent(error: &anyhow::Error) -> bool {
        matches!(
            Self::status_of(error),
            Some(ErrorStatus::InconsistentValue | ErrorStatus::BadValue)
        )
    }
}

impl std::error::Error for Refusal {}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use ErrorStatus::*;
        let is_one_of =
            |objects: &[&Object]| self.object.is_some_and(|object| objects.contains(&object));
        let cause = match self.status {
            _ if is_one_of(super::columns![PROBE_LEASE_SECONDS]) => {
                "this command's rows are gone: the agent restarted, or did not hear from the command for too long"
            }
            NoAccess | AuthorizationError => {
                "these credentials may not write there; see `snmp-probe setup`"
            }
            // SNMPv1 has this one status for both (RFC 3584 section 4.4).
            NoSuchName => {
                "these credentials may not write there, or the agent does not serve that object; see `snmp-probe doctor`"
            }
            InconsistentValue | BadValue
                if is_one_of(super::columns![BUFFER_CONTROL_STATUS, BUFFER_CONTROL_OWNER]) =>
            {
                "capturing needs `packet_capture = true` under [rmon] in the agent's configuration"
            }
            NotWritable | NoCreation => {
                "the agent does not serve that object; see `snmp-probe doctor`"
            }
            ResourceUnavailable => {
                "the agent has reached one of its limits, such as [rmon] memory_mib; its log says which"
            }
            InconsistentValue | BadValue
                if is_one_of(super::columns![
                    PING_CTL_TARGET_ADDRESS,
                    TRACE_ROUTE_CTL_TARGET_ADDRESS
                ]) =>
            {
                "the agent does not allow this target; see [targets] in its configuration"
            }
            InconsistentValue | BadValue
                if is_one_of(super::columns![
                    HOST_CONTROL_DATA_SOURCE,
                    MATRIX_CONTROL_DATA_SOURCE,
                    CHANNEL_IF_INDEX
                ]) =>
            {
                "the agent cannot capture on this interface, which must be Ethernet"
            }
            InconsistentValue | BadValue
                if is_one_of(super::columns![
                    PING_CTL_SOURCE_ADDRESS,
                    TRACE_ROUTE_CTL_SOURCE_ADDRESS
                ]) =>
            {
                "the source must be an address of the probe, and of the target's family"
            }
            _ => "the agent's log has the reason",
        };
        write!(
            f,
            "{cause} ({} for {})",
            self.status,
            self.object.map_or("a SET", |object| object.name)
        )
    }
}

/// An agent is as silent about a wrong community as one that is not there. Holds its addresses.
#[derive(Debug)]
pub(crate) struct Silence(pub(super) String);

impl std::error::Error for Silence {}

impl fmt::Display for Silence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "no answer from {}: snmpd cannot be reached there, or the credentials are wrong",
            self.0
        )
    }
}

/// The agent answers, but not with this one value.
#[derive(Debug)]
pub(crate) struct Oversize;

impl std::error::Error for Oversize {}

impl fmt::Display for Oversize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "the agent answers, but not for one value: that is too large for the path, or the \
             subagent is stuck",
        )
    }
}

fn root(error: &Error) -> &Error {
    match error {
        Error::SharedOperation { source } => root(source),
        Error::Exchange { source, .. } => root(source),
        other => other,
    }
}

/// Which varbind, from 0, an SNMPv1 agent does not have.
pub(super) fn missing_position(error: &Error) -> Option<usize> {
    match *root(error) {
        Error::Snmp {
            status: ErrorStatus::NoSuchName,
            index,
            ..
        } => Some((index as usize).saturating_sub(1)),
        _ => None,
    }
}

/// Like [`explain`], but an error status becomes a [`Refusal`] that names its object.
pub(super) fn explain_set(error: Box<Error>, objects: &[&'static Object]) -> anyhow::Error {
    let Error::Snmp { status, index, .. } = *root(&error) else {
        return explain(error);
    };
    let culprit = (index as usize)
        .checked_sub(1)
        .and_then(|at| objects.get(at));
    Refusal {
        status,
        object: culprit.copied(),
    }
    .into()
}

/// Says which flag to check. A time-out becomes [`Silence`].
pub(super) fn explain(error: Box<Error>) -> anyhow::Error {
    match root(&error) {
        Error::Timeout { target, .. } => Silence(target.to_string()).into(),
        // snmpd gives genErr for a GetBulk whose answer passes its limit, and for a stuck subagent.
        Error::Snmp {
            status: ErrorStatus::TooBig | ErrorStatus::GenErr,
            ..
        } => Oversize.into(),
        Error::Snmp {
            target,
            status: ErrorStatus::AuthorizationError,
            ..
        } => {
            anyhow!("{target} grants these credentials no access at this security level (-l)")
        }
        Error::Auth { target } => anyhow!("authentication with {target} failed: check -a and -A"),
        Error::Report { target, status, .. } => explain_report(*target, status),
        other => anyhow!("{other}"),
    }
}

/// Says which flag an SNMPv3 report is about.
pub(super) fn explain_report(target: SocketAddr, status: &ReportStatus) -> anyhow::Error {
    match status {
        ReportStatus::UnknownUserName { .. } => anyhow!("{target} does not know this user (-u)"),
        ReportStatus::WrongDigest { .. } => anyhow!(
            "authentication with {target} failed: the passphrase or its protocol is wrong; check -a and -A"
        ),
        ReportStatus::DecryptionError { .. } => anyhow!(
            "{target} cannot decrypt the request: the privacy passphrase or its protocol is wrong; check -x and -X"
        ),
        ReportStatus::UnsupportedSecurityLevel { .. } => {
            anyhow!("{target} has no such level (-l) for this user")
        }
        other => anyhow!("{target} reports {other}"),
    }
}
