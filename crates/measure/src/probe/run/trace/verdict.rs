//! What one outcome says about the path.

use std::net::IpAddr;

use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::probe::plan::Method;
use crate::probe::report::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Silence,
    /// A router tried to forward the probe.
    Router,
    Target,
    /// A port unreachable came from this other address. Either the target has several, or a
    /// firewall rejects the probes.
    TargetOrFirewall(IpAddr),
    /// The probe was rejected, or could not leave.
    Stopped(Failure),
}

impl Verdict {
    pub(super) fn of(outcome: &Outcome, destination: IpAddr, method: Method) -> Self {
        let (from, icmp) = match (outcome.failure, outcome.from, outcome.icmp) {
            (None, ..) => return Self::Target,
            (Some(Failure::TimedOut), ..) => return Self::Silence,
            (Some(Failure::Rejected), Some(from), Some(icmp)) => (from.ip, icmp),
            (Some(failure), ..) => return Self::Stopped(failure),
        };
        match icmp.kind {
            IcmpKind::TtlExceeded => Self::Router,
            // A NAT says "host unreachable" from the very address that it cannot deliver to.
            _ if from == destination && icmp.is_refusal() => Self::Target,
            IcmpKind::PortUnreachable if matches!(method, Method::UdpFlow { .. }) => {
                Self::TargetOrFirewall(from)
            }
            _ => Self::Stopped(Failure::Rejected),
        }
    }

    /// Whether the target has answered, which it may also do from `aliases`.
    pub(super) fn is_target(self, aliases: &[IpAddr]) -> bool {
        match self {
            Self::TargetOrFirewall(from) => aliases.contains(&from),
            verdict => verdict == Self::Target,
        }
    }

    /// Whether no probe gets further than this one did.
    pub(super) fn ends_path(self) -> bool {
        !matches!(self, Self::Silence | Self::Router)
    }
}
