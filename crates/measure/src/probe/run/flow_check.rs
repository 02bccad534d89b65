//! After a lost ping, finds out at once whether its flow, some flows or all of them have died.
//!
//! Waiting for each flow's turn would take hours in a slow test with many flows.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use super::trace::Round;
use super::{Context, Request};
use crate::probe::allowances::Allowances;
use crate::probe::report::{Outcome, Update};

/// That is enough to prove a dead member of a fork.
const ROUNDS: u8 = 4;
/// That is enough to tell an outage.
const SILENT_ROUNDS: u8 = 2;
/// This bounds what the checks add to a test's traffic on a lossy path.
const LEAST_GAP: Duration = Duration::from_secs(30);

pub(super) struct FlowCheck {
    destination: IpAddr,
    round: Round,
    /// How many rounds of all flows have begun. Before them, the flow is tried once more alone.
    rounds: u8,
    silent_rounds: u8,
}

impl FlowCheck {
    /// Takes the outcome of a ping in `flow`, and gives the check that it calls for.
    pub(super) fn after(
        flow: u16,
        is_lost: bool,
        destination: IpAddr,
        context: &mut Context<'_>,
    ) -> Option<Self> {
        let was_losing = note_outcome(flow, is_lost, context);
        let checked_at = context.memory.checked_at;
        let is_due = checked_at.is_none_or(|at| at + LEAST_GAP <= context.now);
        if !is_lost || was_losing || !is_due || context.plan.repeat.is_none() {
            return None;
        }
        Some(Self {
            destination,
            round: Round::new([flow].into_iter(), destination, None, context.now),
            rounds: 0,
            silent_rounds: 0,
        })
    }

    pub(super) fn due(&self) -> Option<Instant> {
        self.round.due()
    }

    pub(super) fn send(&mut self, context: &mut Context<'_>) -> Option<Request> {
        self.round.send(context)
    }

    /// Says whether the check is over.
    pub(super) fn settle(
        &mut self,
        flow: u16,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> bool {
        self.round.settle(flow, outcome, context);
        let Some(probes) = self.round.outcomes(&[]) else {
            return false;
        };
        let mut lost = 0;
        for probe in &probes {
            note_outcome(probe.flow, probe.rtt.is_none(), context);
            lost += usize::from(probe.rtt.is_none());
        }
        if self.rounds > 0 {
            self.silent_rounds += u8::from(lost == probes.len());
            context.memory.checked_at = Some(context.now);
            context.tell(Update::Round(probes));
        }
        if lost == 0 || self.rounds == ROUNDS || self.silent_rounds == SILENT_ROUNDS {
            return true;
        }
        self.rounds += 1;
        self.round = Round::new(0..context.plan.flows, self.destination, None, context.now);
        false
    }

    pub(super) fn close(self, allowances: &mut Allowances) {
        self.round.close(allowances);
    }
}

/// Returns whether the flow had lost its probe before this one.
fn note_outcome(flow: u16, is_lost: bool, context: &mut Context<'_>) -> bool {
    let losing = &mut context.memory.losing_flows;
    let was_losing = losing.contains(&flow);
    if !is_lost {
        losing.retain(|other| *other != flow);
    } else if !was_losing {
        losing.push(flow);
    }
    was_losing
}
