//! One test, as a state machine: which probe leaves when, and what its outcome means.

mod ping;
mod resend;
mod trace;

use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::debug;

use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::probe::allowances::Allowances;
use crate::probe::plan::{Kind, Method, ProbePlan};
use crate::probe::report::{Ending, Outcome, Report, Update};
use ping::Ping;
use trace::Trace;

/// The least time between two probes of a ping, or of one hop.
const PROBE_GAP: Duration = Duration::from_millis(20);

pub(crate) enum Run {
    Ping(Ping),
    Trace(Box<Trace>),
}

/// What a test wants next.
pub(crate) enum Step {
    Send(Request),
    /// Nothing, until it is due again or a probe ends.
    Wait,
    /// It has reported its end.
    Over,
}

/// A probe to send.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request {
    /// Names the probe within its test.
    pub slot: u16,
    pub ttl: Option<u8>,
    /// The whole IP packet's size, for a probe that tests the MTU.
    pub packet_size: Option<u16>,
    /// In place of the plan's.
    pub method: Option<Method>,
    /// In place of the plan's.
    pub timeout: Option<Duration>,
}

/// What a test is lent for one step.
pub(crate) struct Context<'a> {
    pub job: JobId,
    pub plan: &'a ProbePlan,
    /// The outgoing interface's MTU, if the plan discovers the path's.
    pub first_mtu: Option<u16>,
    pub updates: &'a mut Vec<(JobId, Update)>,
    pub allowances: &'a mut Allowances,
    pub now: Instant,
}

impl Run {
    pub(crate) fn new(plan: &ProbePlan, destination: IpAddr, now: Instant) -> Self {
        match plan.kind {
            Kind::Ping { count } => Self::Ping(Ping::new(count, now)),
            Kind::Trace(hops) => Self::Trace(Box::new(Trace::new(hops, destination, now))),
        }
    }

    /// Reports a test that cannot begin as one whose first probe could not be sent.
    pub(crate) fn refuse(failure: Failure, context: &mut Context<'_>) {
        let (ttl, ending) = match context.plan.kind {
            Kind::Ping { .. } => (0, Ending::Done),
            Kind::Trace(hops) => (hops.first_ttl, Ending::GaveUp(failure)),
        };
        context.report(Report::Probe(Outcome {
            ttl,
            number: 1,
            ..Outcome::failed(failure, None, context.now)
        }));
        context.report(Report::Finished(ending));
    }

    /// When to call [`step`](Self::step). `None` while the test waits for an outcome.
    pub(crate) fn due(&self) -> Option<Instant> {
        match self {
            Self::Ping(ping) => ping.due(),
            Self::Trace(trace) => trace.due(),
        }
    }

    pub(crate) fn step(&mut self, context: &mut Context<'_>) -> Step {
        match self {
            Self::Ping(ping) => Step::Send(ping.send(context.now)),
            Self::Trace(trace) => trace.step(context),
        }
    }

    /// Takes a probe's outcome, in which any ICMP error counts as a failure. Reports what that
    /// settles, and says whether the test is over.
    pub(crate) fn settle(
        &mut self,
        slot: u16,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> bool {
        match self {
            Self::Ping(ping) => ping.settle(outcome, context),
            Self::Trace(trace) => trace.settle(slot, outcome, context),
        }
    }

    /// Gives back the turns that the test has booked at routers.
    pub(crate) fn close(self, allowances: &mut Allowances) {
        if let Self::Trace(trace) = self {
            trace.close(allowances);
        }
    }
}

impl Context<'_> {
    fn report(&mut self, report: Report) {
        if let Report::Probe(outcome) = &report
            && let Some(failure) = outcome.failure
        {
            self.log_failure(outcome, failure);
            if let Some(shortage) = failure.shortage() {
                shortage.count();
            }
        }
        self.updates.push((self.job, Update::Report(report)));
    }

    fn log_failure(&self, outcome: &Outcome, failure: Failure) {
        let target = &self.plan.target;
        let ttl = (outcome.ttl != 0).then_some(outcome.ttl);
        match (outcome.from, outcome.icmp) {
            (Some(from), Some(icmp)) => {
                debug!(ttl, "a probe of {target} failed: {} says {icmp}", from.ip);
            }
            _ => debug!(ttl, "a probe of {target} failed: {failure}"),
        }
    }
}
