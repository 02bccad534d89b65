//! Goes through a trace's outcomes in order, and decides where it ends.

use std::collections::VecDeque;

use tracing::debug;

use super::firewall::FirewallCheck;
use super::hop::{GAP_AFTER_BURST, State};
use super::verdict::Verdict;
use super::{Manner, Phase, Trace};
use crate::model::failure::Failure;
use crate::probe::report::{Ending, Outcome, Report};
use crate::probe::run::Context;

/// Each costs a whole time-out where the target is really dead.
const MAX_HOPS_ASKED_AGAIN: usize = 5;

impl Trace {
    /// Reports the outcomes whose predecessors are all known. Gives the ending once there is one.
    pub(super) fn report_in_order(&mut self, context: &mut Context<'_>) -> Option<Ending> {
        loop {
            if let Some(ending) = self.reason_to_stop() {
                let is_in_doubt = self.ending.is_none() && self.manner == Manner::Thorough;
                if is_in_doubt && self.start_asking_again(context) {
                    return None;
                }
                self.report_held(context);
                return Some(self.ending.unwrap_or(ending));
            }

            let verdict = match self.probe(self.examined)?.state {
                State::InFlight | State::Unsent | State::Doubtful(_) => return None,
                State::Ended(_, Verdict::Silence) => {
                    self.held += 1;
                    self.examined += 1;
                    continue;
                }
                State::Skipped => {
                    self.report_held(context);
                    self.examined += 1;
                    continue;
                }
                State::Ended(_, verdict) => self.unmask(verdict, context)?,
            };
            self.report_held(context);
            self.report_slot(self.examined, verdict, context);
            self.examined += 1;

            let is_reached = matches!(self.ending, Some(Ending::Reached { .. }));
            match verdict {
                Verdict::Target => self.ending = Some(Ending::Reached { path_mtu: None }),
                Verdict::Stopped(failure) if !is_reached => {
                    self.ending = Some(Ending::GaveUp(failure));
                }
                _ => {}
            }
            // What has stopped this probe inside this host would stop the others too.
            if matches!(verdict, Verdict::Stopped(failure) if failure != Failure::Rejected) {
                return self.ending;
            }
        }
    }

    /// Takes the outcome of asking again. Gives the ending if all have stayed silent.
    pub(super) fn settle_asking_again(
        &mut self,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> Option<Ending> {
        let Phase::AskingAgain { slots, due } = &mut self.phase else {
            return None;
        };
        let slot = slots.pop_front()?;
        let Some(from) = outcome.from else {
            if slots.is_empty() {
                let ending = self.reason_to_stop();
                self.report_held(context);
                return ending;
            }
            *due = Some(context.now.max(self.last_sent + GAP_AFTER_BURST));
            return None;
        };

        // The hop is alive, and cannot keep up. Those behind it are traced afresh.
        let per_hop = self.per_hop();
        let index = slot / per_hop;
        let verdict = Verdict::of(&outcome, self.destination, context.plan.method);
        let hop = &mut self.hops[index];
        for probe in &mut hop.probes[slot % per_hop..] {
            if !probe.is_answered() {
                probe.state = State::Skipped;
            }
        }
        hop.skip_the_rest(context.now);
        hop.answer(slot % per_hop, outcome, verdict, context.allowances);
        self.forget_hops_from(index + 1, context.allowances);
        self.learn(index, verdict, Some(from.ip), context.allowances);
        self.examined -= self.held;
        self.held = 0;
        self.phase = Phase::Hops;
        None
    }

    /// Why a sequential run would send nothing after the slots that have been examined.
    fn reason_to_stop(&self) -> Option<Ending> {
        let last_examined = self.examined.checked_sub(1)?;
        let has_more_ttls = self.ttl(last_examined / self.per_hop()) < self.extent.last_ttl;
        let gives_up = self.has_too_many_timeouts();
        if gives_up && has_more_ttls {
            Some(Ending::GaveUp(Failure::TimedOut))
        } else if gives_up || self.examined >= self.hop_limit * self.per_hop() {
            Some(Ending::OutOfHops)
        } else {
            None
        }
    }

    fn has_too_many_timeouts(&self) -> bool {
        let limit = self.extent.max_failures;
        limit.is_some_and(|limit| self.held >= limit.get().into())
    }

    /// Picks one probe of each hop that has been wholly silent. False if there is none to pick.
    fn start_asking_again(&mut self, context: &Context<'_>) -> bool {
        let per_hop = self.per_hop();
        let held = self.examined - self.held..self.examined;
        let mut slots: VecDeque<usize> = held
            .clone()
            .filter(|slot| slot % per_hop == 0 && self.hops[slot / per_hop].responder.is_none())
            .take(MAX_HOPS_ASKED_AGAIN)
            .collect();
        if slots.is_empty() && self.has_too_many_timeouts() {
            slots.push_back(held.start);
        }
        if slots.is_empty() {
            return false;
        }
        debug!("asking again for {}, before giving up", context.plan.target);
        let due = Some(context.now.max(self.last_sent + GAP_AFTER_BURST));
        self.phase = Phase::AskingAgain { slots, due };
        true
    }

    /// Decides between the target and a firewall. `None` if that takes a check, which has begun.
    fn unmask(&mut self, verdict: Verdict, context: &mut Context<'_>) -> Option<Verdict> {
        let Verdict::TargetOrFirewall(from) = verdict else {
            return Some(verdict);
        };
        if self.routers.contains(&from) {
            return Some(Verdict::Stopped(Failure::Rejected));
        }
        if self.aliases.contains(&from) {
            return Some(Verdict::Target);
        }
        let ttl = self.ttl(self.examined / self.per_hop());
        self.phase = Phase::FirewallCheck(FirewallCheck::new(from, ttl, context));
        None
    }

    fn report_held(&mut self, context: &mut Context<'_>) {
        for slot in self.examined - self.held..self.examined {
            self.report_slot(slot, Verdict::Silence, context);
        }
        self.held = 0;
    }

    fn report_slot(&mut self, slot: usize, verdict: Verdict, context: &mut Context<'_>) {
        let per_hop = self.per_hop();
        let hop = &mut self.hops[slot / per_hop];
        let State::Ended(outcome, _) = &hop.probes[slot % per_hop].state else {
            return;
        };
        hop.reported += 1;
        let mut outcome = Outcome {
            ttl: hop.place.ttl,
            number: hop.reported,
            ..outcome.clone()
        };
        // These ICMP errors are what a trace asks for.
        if matches!(verdict, Verdict::Router | Verdict::Target) {
            outcome.failure = None;
        }
        context.report(Report::Probe(outcome));
    }
}
