//! What a test found.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use crate::host::names::NameError;
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::flow::{Flow, FlowPath, FlowProbe};
use crate::model::icmp::{IcmpError, MplsLabel};
use crate::model::stats::Rtt;
use crate::probe::plan::KnownHop;

/// All that the engine tells about a job. More kinds may be added.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Update {
    /// A step of a test.
    Report(Report),
    /// The test that has just started aims at its name's last good address, for this reason.
    StaleAddress(NameError),
    /// The test that has just started has no address, for this reason. Its probe fails next.
    Unresolved(NameError),
    /// The ping's probe that is reported next was in the flow with this number.
    InFlow(u16),
    /// A ping's probe of UDP or TCP has failed in this flow.
    FailedFlow(Flow),
    /// Every flow has been probed to the target once. These probes are not reported otherwise.
    Round(Vec<FlowProbe>),
    /// The flow with this number has been traced.
    FlowPath(u16, FlowPath),
    /// A hop that was asked again, since its answers were all new, has also had this answer.
    AlsoHeard(KnownHop),
}

/// Each test gives `Started`, at least one `Probe`, and `Finished`.
#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    /// A test has begun.
    Started {
        /// The address of a target that is a name, if that resolved.
        resolved: Option<IpAddr>,
    },
    /// A probe has ended. Those of a trace come in order of TTL and number.
    Probe(Outcome),
    /// The test is over, until it repeats.
    Finished(Ending),
    /// A further reply to a probe that had one.
    Duplicate,
    /// A reply to a probe that had failed.
    Late,
}

/// Why a test is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A ping has sent all that it could.
    Done,
    /// A trace heard from its target.
    Reached {
        /// In octets, if the plan discovers it and the search came to an end.
        path_mtu: Option<u32>,
    },
    /// A trace tried every TTL.
    OutOfHops,
    /// A trace met an error, or too many time-outs.
    GaveUp(Failure),
}

/// How one probe ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// In a trace, the probe's TTL.
    pub ttl: u8,
    /// The probe's number within its ping or hop, from 1.
    pub number: u8,
    /// `None` for an answer. In a trace, a router's time exceeded is one.
    pub failure: Option<Failure>,
    /// From the probe's departure to its end. `None` if it never left.
    pub elapsed: Option<Rtt>,
    /// Who answered, or sent the error.
    pub from: Option<Address>,
    /// The error that came back, also where a trace takes it as an answer.
    pub icmp: Option<IcmpError>,
    /// The MPLS label stack that the error carried (RFC 4950), from the top.
    pub labels: Box<[MplsLabel]>,
    /// When the probe ended, which may be well before it is reported.
    pub at: Instant,
}

impl Outcome {
    pub(crate) fn failed(failure: Failure, elapsed: Option<Duration>, at: Instant) -> Self {
        let elapsed = elapsed.map(Rtt::from);
        Self {
            ttl: 0,
            number: 0,
            failure: Some(failure),
            elapsed,
            from: None,
            icmp: None,
            labels: Box::default(),
            at,
        }
    }

    /// When the kernel sent the probe, which may be well after it was asked to.
    pub(crate) fn departure(&self) -> Instant {
        let micros = self.elapsed.map_or(0, |elapsed| elapsed.micros());
        let elapsed = Duration::from_micros(micros.into());
        self.at.checked_sub(elapsed).unwrap_or(self.at)
    }

    /// Whether it is an answer or a refusal, before a trace has made an answer of a router's error.
    pub(crate) fn is_from_far_end(&self) -> bool {
        self.failure.is_none() || self.icmp.is_some_and(|icmp| icmp.is_refusal())
    }

    /// The round trip, if the probe succeeded.
    pub fn rtt(&self) -> Option<Rtt> {
        self.elapsed.filter(|_| self.failure.is_none())
    }
}
