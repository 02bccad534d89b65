//! One test, as a state machine: which probe leaves when, and what its outcome means.

mod flow_check;
mod memory;
mod ping;
mod resend;
mod trace;

use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::debug;

use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::probe::allowances::Allowances;
use crate::probe::flights::Owner;
use crate::probe::plan::{Kind, Method, ProbePlan};
use crate::probe::report::{Ending, Outcome, Report, Update};
pub(crate) use memory::Memory;
use ping::Ping;
use trace::{Survey, Trace};

/// The least time between two probes of a ping, or of one hop.
pub(super) const PROBE_GAP: Duration = Duration::from_millis(20);
/// The slot of the one probe that a trace has in flight while it is not going through its hops.
const SIDE_SLOT: u16 = u16::MAX;
/// The slot of each flow's probe in a round.
const ROUND_SLOT: u16 = u16::MAX - 1;

pub(crate) enum Run {
    Ping(Ping),
    Trace(Box<Trace>),
    Survey(Box<Survey>),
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
    /// Names the probe within its flow.
    pub slot: u16,
    /// The number of its flow within the test.
    pub flow: u16,
    pub ttl: Option<u8>,
    /// The whole IP packet's size, for a probe that tests the MTU.
    pub packet_size: Option<u16>,
    /// In place of the plan's.
    pub method: Option<Method>,
    /// In place of the plan's.
    pub timeout: Option<Duration>,
}

impl Request {
    pub(crate) fn is_of_round(&self) -> bool {
        self.slot == ROUND_SLOT
    }

    /// Whether its time-out would stand as silence, so that it is worth a longer wait.
    pub(crate) fn deserves_patience(&self) -> bool {
        self.slot != SIDE_SLOT && self.timeout.is_none()
    }
}

/// What a test is lent for one step.
pub(crate) struct Context<'a> {
    pub job: JobId,
    pub plan: &'a ProbePlan,
    /// The outgoing interface's MTU, if the plan discovers the path's.
    pub first_mtu: Option<u16>,
    pub updates: &'a mut Vec<(JobId, Update)>,
    pub allowances: &'a mut Allowances,
    pub memory: &'a mut Memory,
    pub now: Instant,
}

impl Run {
    pub(crate) fn new(
        plan: &ProbePlan,
        destination: IpAddr,
        memory: &mut Memory,
        now: Instant,
    ) -> Self {
        match plan.kind {
            Kind::Ping { count } => Self::Ping(Ping::new(count, plan.flows, destination, now)),
            Kind::Trace(hops) if plan.flows > 0 => {
                let survey = Survey::new(hops, plan.flows, destination, memory, now);
                Self::Survey(Box::new(survey))
            }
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
            Self::Survey(survey) => survey.due(),
        }
    }

    pub(crate) fn step(&mut self, context: &mut Context<'_>) -> Step {
        match self {
            Self::Ping(ping) => ping.step(context),
            Self::Trace(trace) => trace.step(context),
            Self::Survey(survey) => survey.step(context),
        }
    }

    /// Takes a probe's outcome, in which any ICMP error counts as a failure. Reports what that
    /// settles, and says whether the test is over.
    pub(crate) fn settle(
        &mut self,
        probe: Owner,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> bool {
        match self {
            Self::Ping(ping) => ping.settle(probe.flow, outcome, context),
            Self::Trace(trace) => trace.settle(probe.slot, outcome, context),
            Self::Survey(survey) => survey.settle(probe, outcome, context),
        }
    }

    /// Gives back the turns that the test has booked at routers.
    pub(crate) fn close(self, allowances: &mut Allowances) {
        match self {
            Self::Ping(ping) => ping.close(allowances),
            Self::Trace(trace) => trace.close(allowances),
            Self::Survey(survey) => survey.close(allowances),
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
        self.tell(Update::Report(report));
    }

    fn tell(&mut self, update: Update) {
        self.updates.push((self.job, update));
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
