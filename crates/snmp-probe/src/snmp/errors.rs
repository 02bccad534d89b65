//! SNMP's errors, in words that name the likely cause.

use std::fmt;
use std::net::SocketAddr;

use anyhow::anyhow;
use async_snmp::v3::ReportStatus;
use async_snmp::{Error, ErrorStatus};
use mib::Object;
use mib::objects::*;

use super::Assignment;

/// A SET that the agent answered with an error, and that so changed nothing.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub status: ErrorStatus,
    object: Option<&'static Object>,
}

impl std::error::Error for Refusal {}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use ErrorStatus::*;
        let is_one_of =
            |objects: &[&Object]| self.object.is_some_and(|object| objects.contains(&object));
        let cause = match self.status {
            NoAccess | AuthorizationError => {
                "these credentials may not write there; see `snmp-probe setup`"
            }
            InconsistentValue
                if is_one_of(super::columns![BUFFER_CONTROL_STATUS, BUFFER_CONTROL_OWNER]) =>
            {
                "capturing needs `packet_capture = true` under [rmon] in the agent's configuration"
            }
            NotWritable | NoCreation => {
                "the agent does not serve that object; see `snmp-probe doctor`"
            }
            ResourceUnavailable => "the agent has reached one of its limits",
            InconsistentValue
                if is_one_of(super::columns![
                    PING_CTL_TARGET_ADDRESS,
                    TRACE_ROUTE_CTL_TARGET_ADDRESS
                ]) =>
            {
                "the agent does not allow this target; see [targets] in its configuration"
            }
            InconsistentValue
                if is_one_of(super::columns![
                    HOST_CONTROL_DATA_SOURCE,
                    MATRIX_CONTROL_DATA_SOURCE,
                    CHANNEL_IF_INDEX
                ]) =>
            {
                "the agent cannot capture on this interface, which must be Ethernet"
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

/// An agent is as silent about most wrong credentials as one that is not there.
#[derive(Debug)]
pub(crate) struct Silence(SocketAddr);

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

fn root(error: &Error) -> &Error {
    match error {
        Error::SharedOperation { source } => root(source),
        Error::Exchange { source, .. } => root(source),
        other => other,
    }
}

/// Like [`explain`], but an error status becomes a [`Refusal`] that names its object.
pub(crate) fn explain_set(error: Error, assignments: &[Assignment]) -> anyhow::Error {
    match *root(&error) {
        Error::Snmp { status, index, .. } => {
            let culprit = (index as usize)
                .checked_sub(1)
                .and_then(|at| assignments.get(at));
            Refusal {
                status,
                object: culprit.map(|assignment| assignment.object),
            }
            .into()
        }
        _ => explain(error),
    }
}

/// Says which flag to check. A time-out becomes [`Silence`].
pub(crate) fn explain(error: Error) -> anyhow::Error {
    match root(&error) {
        Error::Timeout { target, .. } => Silence(*target).into(),
        Error::Snmp {
            target,
            status: ErrorStatus::AuthorizationError,
            ..
        } => {
            anyhow!("{target} grants these credentials no access at this security level (-l)")
        }
        Error::Auth { target } => anyhow!("authentication with {target} failed: check -a and -A"),
        Error::Report { target, status, .. } => match **status {
            ReportStatus::UnknownUserName { .. } => {
                anyhow!("{target} does not know this user (-u)")
            }
            ReportStatus::WrongDigest { .. } => {
                anyhow!("authentication with {target} failed: check -a and -A")
            }
            ReportStatus::DecryptionError { .. } => {
                anyhow!("{target} cannot decrypt the request: check -x and -X")
            }
            ReportStatus::UnsupportedSecurityLevel { .. } => {
                anyhow!("{target} has no such level (-l) for this user")
            }
            _ => anyhow!("{error}"),
        },
        other => anyhow!("{other}"),
    }
}
