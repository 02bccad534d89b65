//! One test, as a state machine: which probe leaves when, and what its outcome means.

mod mtu;
mod ping;
mod trace;

use std::time::{Duration, Instant};

use crate::model::path::Path;
use crate::probe::plan::{Kind, Plan};
use crate::probe::report::{Outcome, Report};

/// The least time between two probes of a ping, or of one hop.
const PROBE_GAP: Duration = Duration::from_millis(20);

/// A probe to send.
#[derive(Clone, Copy)]
pub(crate) struct Shot {
    /// Names the probe within its test.
    pub slot: u16,
    pub ttl: Option<u8>,
    /// The whole IP packet's size, for a probe that tests the MTU.
    pub packet_size: Option<u16>,
}

pub(crate) enum Run {
    Ping(ping::Ping),
    Trace(Box<trace::Trace>),
}

impl Run {
    pub(crate) fn new(plan: &Plan, now: Instant) -> Self {
        match plan.kind {
            Kind::Ping { count } => Self::Ping(ping::Ping::new(count, now)),
            Kind::Trace(hops) => Self::Trace(Box::new(trace::Trace::new(hops, plan.method, now))),
        }
    }

    /// When the next probe may leave. `None` while the test waits for an outcome.
    pub(crate) fn due(&self) -> Option<Instant> {
        match self {
            Self::Ping(ping) => ping.due(),
            Self::Trace(trace) => trace.due(),
        }
    }

    /// The probe that is due.
    pub(crate) fn shoot(&mut self, now: Instant) -> Option<Shot> {
        match self {
            Self::Ping(ping) => Some(ping.shoot(now)),
            Self::Trace(trace) => trace.shoot(now),
        }
    }

    /// Takes a probe's outcome, in which any ICMP error counts as a failure. Reports what that
    /// settles, and says whether the test is over.
    pub(crate) fn settle(
        &mut self,
        slot: u16,
        outcome: Outcome,
        path: Option<&Path>,
        report: impl FnMut(Report),
    ) -> bool {
        match self {
            Self::Ping(ping) => ping.settle(outcome, report),
            Self::Trace(trace) => trace.settle(slot, outcome, path, report),
        }
    }
}
