//! What a test found.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::icmp::{IcmpError, MplsLabel};
use crate::model::stats::Rtt;

/// Each test gives `Started`, at least one `Probe`, and `Finished`.
#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    /// With the address of a target that is a name, if that resolved.
    Started {
        resolved: Option<IpAddr>,
    },
    Probe(Outcome),
    Finished(Ending),
    /// A further reply to a probe that had one.
    Duplicate,
    /// A reply to a probe that had failed.
    Late,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A ping has sent all that it could.
    Done,
    /// A trace heard from its target.
    Reached { path_mtu: Option<u32> },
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
    pub failure: Option<Failure>,
    /// From the probe's departure to its end. `None` if it never left.
    pub elapsed: Option<Rtt>,
    pub from: Option<Address>,
    pub icmp: Option<IcmpError>,
    pub labels: Box<[MplsLabel]>,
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

    /// The round trip, if the probe succeeded.
    pub fn rtt(&self) -> Option<Rtt> {
        self.elapsed.filter(|_| self.failure.is_none())
    }
}
