//! A ping: one probe at a time.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use super::flow_check::FlowCheck;
use super::resend::Resend;
use super::{Context, PROBE_GAP, Request, Step};
use crate::probe::allowances::Allowances;
use crate::probe::report::{Ending, Outcome, Report, Update};

pub(crate) struct Ping {
    count: u8,
    reported: u8,
    is_waiting: bool,
    next_at: Instant,
    resend: Resend,
    /// It is boxed, as few pings have several flows.
    flows: Option<Box<PingFlows>>,
}

struct PingFlows {
    destination: IpAddr,
    /// The flow of the present probe, which it keeps if it is sent again.
    present: Option<u16>,
    check: Option<FlowCheck>,
}

impl Ping {
    pub(super) fn new(count: u8, flows: u16, destination: IpAddr, now: Instant) -> Self {
        let with_flows = || PingFlows {
            destination,
            present: None,
            check: None,
        };
        Self {
            count,
            reported: 0,
            is_waiting: false,
            next_at: now,
            resend: Resend::default(),
            flows: (flows > 0).then(|| Box::new(with_flows())),
        }
    }

    pub(super) fn due(&self) -> Option<Instant> {
        match self.flows.as_ref().and_then(|flows| flows.check.as_ref()) {
            Some(check) => check.due(),
            None => (!self.is_waiting).then_some(self.next_at),
        }
    }

    pub(super) fn step(&mut self, context: &mut Context<'_>) -> Step {
        let mut request = Request::default();
        if let Some(flows) = &mut self.flows {
            if let Some(check) = &mut flows.check {
                return check.send(context).map_or(Step::Wait, Step::Send);
            }
            let take_turn = || context.memory.take_turn(context.plan.flows);
            request.flow = *flows.present.get_or_insert_with(take_turn);
        }
        self.is_waiting = true;
        self.next_at = context.now + PROBE_GAP;
        Step::Send(request)
    }

    pub(super) fn settle(
        &mut self,
        flow: u16,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> bool {
        if let Some(flows) = &mut self.flows
            && let Some(check) = &mut flows.check
        {
            if !check.settle(flow, outcome, context) {
                return false;
            }
            flows.check = None;
            self.next_at = context.now + PROBE_GAP;
            return self.finish_if(self.reported >= self.count, context);
        }

        self.is_waiting = false;
        // The probe may have left well after it was due, for instance behind an ARP request.
        if let Some(elapsed) = outcome.elapsed {
            let elapsed = Duration::from_micros(elapsed.micros().into());
            let rest_of_gap = PROBE_GAP.saturating_sub(elapsed);
            self.next_at = self.next_at.max(outcome.at + rest_of_gap);
        }
        if self.resend.is_called_for(&outcome, context.plan) {
            return false;
        }

        self.resend = Resend::default();
        self.reported += 1;
        let cannot_run = outcome.failure.is_some_and(|failure| !failure.is_loss());
        let mut is_checking = false;
        if !cannot_run && let Some(flows) = &mut self.flows {
            context.tell(Update::InFlow(flow));
            flows.present = None;
            let is_lost = outcome.failure.is_some();
            flows.check = FlowCheck::after(flow, is_lost, flows.destination, context);
            is_checking = flows.check.is_some();
        }
        context.report(Report::Probe(Outcome {
            number: self.reported,
            ..outcome
        }));
        !is_checking && self.finish_if(cannot_run || self.reported >= self.count, context)
    }

    pub(super) fn close(self, allowances: &mut Allowances) {
        if let Some(check) = self.flows.and_then(|flows| flows.check) {
            check.close(allowances);
        }
    }

    fn finish_if(&self, is_over: bool, context: &mut Context<'_>) -> bool {
        if is_over {
            context.report(Report::Finished(Ending::Done));
        }
        is_over
    }
}
