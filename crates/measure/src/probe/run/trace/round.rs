//! One probe to the target in each of some flows, all under way together.

use std::net::IpAddr;
use std::time::Instant;

use super::hop::{Hop, State};
use super::verdict::Verdict;
use crate::model::flow::FlowProbe;
use crate::probe::allowances::{Allowances, Place};
use crate::probe::report::Outcome;
use crate::probe::run::{Context, PROBE_GAP, ROUND_SLOT, Request};

pub(crate) struct Round {
    /// A ping's probes have no TTL of their own, and no error is an answer to them.
    ttl: Option<u8>,
    /// Each flow's probe is a hop of its own, so that it takes its turn at the target's allowance.
    probes: Vec<(u16, Hop)>,
    begun: usize,
    next_begins: Instant,
}

impl Round {
    pub(crate) fn new(
        flows: impl Iterator<Item = u16>,
        destination: IpAddr,
        ttl: Option<u8>,
        now: Instant,
    ) -> Self {
        let place = Place {
            destination,
            ttl: ttl.unwrap_or(0),
        };
        let mut probes = Vec::from_iter(flows.map(|flow| (flow, Hop::new(place, 1))));
        // In a fixed order, a policer would always drop the same flows.
        fastrand::shuffle(&mut probes);
        Self {
            ttl,
            probes,
            begun: 0,
            next_begins: now + PROBE_GAP,
        }
    }

    pub(crate) fn due(&self) -> Option<Instant> {
        self.next_probe().map(|(due, _)| due)
    }

    /// `None` if the probe that was due has to wait for its turn.
    pub(crate) fn send(&mut self, context: &mut Context<'_>) -> Option<Request> {
        let (_, position) = self.next_probe()?;
        if position == self.begun {
            self.begun += 1;
            self.next_begins = context.now + PROBE_GAP;
        }
        let (flow, hop) = &mut self.probes[position];
        Some(Request {
            slot: ROUND_SLOT,
            flow: *flow,
            ttl: self.ttl,
            ..hop.send(true, context)?
        })
    }

    pub(crate) fn settle(&mut self, flow: u16, outcome: Outcome, context: &mut Context<'_>) {
        if let Some((_, hop)) = self.probes.iter_mut().find(|(its, _)| *its == flow) {
            hop.settle(0, outcome, true, context);
        }
    }

    /// The probes that say something of the network, once all have ended. The target also answers
    /// from `aliases`.
    pub(crate) fn outcomes(&self, aliases: &[IpAddr]) -> Option<Vec<FlowProbe>> {
        if !self.probes.iter().all(|(_, hop)| hop.has_ended()) {
            return None;
        }
        let mut outcomes = Vec::new();
        for (flow, hop) in &self.probes {
            let State::Ended(outcome, verdict) = &hop.probes[0].state else {
                continue;
            };
            if matches!(verdict, Verdict::Stopped(failure) if !failure.is_loss()) {
                continue;
            }
            let rtt = match self.ttl {
                Some(_) => outcome.elapsed.filter(|_| verdict.is_target(aliases)),
                None => outcome.rtt(),
            };
            outcomes.push(FlowProbe::new(*flow, rtt));
        }
        Some(outcomes)
    }

    pub(crate) fn close(self, allowances: &mut Allowances) {
        for (_, mut hop) in self.probes {
            hop.cancel_turn(allowances);
        }
    }

    /// The position of the probe that is due first, and when.
    fn next_probe(&self) -> Option<(Instant, usize)> {
        let begun = self.probes[..self.begun].iter().enumerate();
        let due = begun.filter_map(|(position, (_, hop))| Some((hop.due(true)?, position)));
        let fresh = (self.begun < self.probes.len()).then_some((self.next_begins, self.begun));
        due.chain(fresh).min()
    }
}
