//! A trace. Hops are probed concurrently, but reported as a sequential run would have: in order
//! of TTL and probe, up to where that run would have stopped.
//!
//! Probes are numbered in that order, by their *slot*. This file chooses what to send, and
//! `reporting.rs` goes through the outcomes.

mod balancing;
mod firewall;
mod hop;
mod mtu;
mod reporting;
mod round;
mod survey;
mod verdict;

use std::collections::VecDeque;
use std::net::IpAddr;
use std::time::Instant;

use super::{Context, PROBE_GAP, Request, SIDE_SLOT, Step};
use crate::probe::allowances::{Allowances, BURST, Place};
use crate::probe::plan::Hops;
use crate::probe::report::{Ending, Outcome, Report};
use balancing::BalanceCheck;
use firewall::FirewallCheck;
use hop::{Hop, HopProbe};
use mtu::MtuSearch;
pub(super) use round::Round;
pub(super) use survey::Survey;
use verdict::Verdict;

pub(crate) struct Trace {
    extent: Hops,
    manner: Manner,
    destination: IpAddr,
    started: Instant,
    last_sent: Instant,
    phase: Phase,
    /// The hops that have been started, from the first TTL on.
    hops: Vec<Hop>,
    /// How many hops there can be, from what has been heard so far.
    hop_limit: usize,
    /// The first slot whose outcome has not been looked at.
    examined: usize,
    /// The time-outs just before that slot. They are reported once they are sure to stand.
    held: usize,
    /// What ends the trace once the hop that is being reported is complete.
    ending: Option<Ending>,
    /// Those known not to be the target, as they forward or reject what is meant for it.
    routers: Vec<IpAddr>,
    /// Other addresses of the target.
    aliases: Vec<IpAddr>,
}

/// How much a trace does to be sure of its hops.
#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Thorough,
    /// It gives up without asking again, since other flows tell whether the target is there.
    Prompt,
    /// Beside that, one answer for each hop will do, and nothing is compared with earlier tests.
    Sketchy,
}

enum Phase {
    Hops,
    /// The trace is about to give up, and asks again for these slots, one at a time. A limit that
    /// we know nothing of may have silenced them.
    AskingAgain {
        slots: VecDeque<usize>,
        due: Option<Instant>,
    },
    FirewallCheck(FirewallCheck),
    BalanceCheck(BalanceCheck),
    MtuSearch(MtuSearch),
}

impl Trace {
    pub(super) fn new(extent: Hops, destination: IpAddr, now: Instant) -> Self {
        Self {
            extent,
            manner: Manner::Thorough,
            destination,
            started: now,
            last_sent: now,
            phase: Phase::Hops,
            hops: Vec::new(),
            hop_limit: usize::from(extent.last_ttl.saturating_sub(extent.first_ttl)) + 1,
            examined: 0,
            held: 0,
            ending: None,
            routers: Vec::new(),
            aliases: Vec::new(),
        }
    }

    pub(super) fn due(&self) -> Option<Instant> {
        match &self.phase {
            Phase::Hops => self.next_hop().map(|(due, _)| due),
            Phase::AskingAgain { due, .. } => *due,
            Phase::FirewallCheck(check) => check.due,
            Phase::BalanceCheck(check) => check.due(),
            Phase::MtuSearch(search) => search.due,
        }
    }

    pub(super) fn step(&mut self, context: &mut Context<'_>) -> Step {
        let request = match &mut self.phase {
            Phase::Hops => match self.probe_next_hop(context) {
                Some(request) => request,
                // Probes may have been skipped, and they may have been the last.
                None if self.conclude(context) => return Step::Over,
                None => return Step::Wait,
            },
            Phase::AskingAgain { slots, due } => {
                *due = None;
                let slot = slots[0];
                Request {
                    slot: SIDE_SLOT,
                    ttl: Some(self.ttl(slot / self.per_hop())),
                    ..Request::default()
                }
            }
            Phase::FirewallCheck(check) => check.send(context),
            Phase::BalanceCheck(check) => match check.send(context) {
                Some(request) => request,
                None => return Step::Wait,
            },
            Phase::MtuSearch(search) => search.send(self.extent.last_ttl),
        };
        self.last_sent = context.now;
        Step::Send(request)
    }

    pub(super) fn settle(
        &mut self,
        slot: u16,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> bool {
        if slot != SIDE_SLOT {
            self.settle_hop(slot.into(), outcome, context);
            return matches!(self.phase, Phase::Hops) && self.conclude(context);
        }

        let ending = match &mut self.phase {
            Phase::Hops => None,
            Phase::AskingAgain { .. } => {
                if let Some(ending) = self.settle_asking_again(outcome, context) {
                    return self.end_hops(ending, context);
                }
                None
            }
            Phase::BalanceCheck(_) => {
                let ending = self.settle_balance_check(outcome, context);
                return ending.is_some_and(|ending| self.finish(ending, context));
            }
            Phase::FirewallCheck(check) => {
                if let Some(is_firewall) = check.settle(&outcome, self.destination, context) {
                    if is_firewall {
                        self.routers.push(check.suspect);
                    } else {
                        self.aliases.push(check.suspect);
                    }
                    self.phase = Phase::Hops;
                }
                None
            }
            Phase::MtuSearch(search) => {
                let verdict = Verdict::of(&outcome, self.destination, context.plan.method);
                search.settle(&outcome, verdict.is_target(&self.aliases))
            }
        };
        if let Some(ending) = ending {
            context.report(Report::Finished(ending));
            return true;
        }
        matches!(self.phase, Phase::Hops) && self.conclude(context)
    }

    pub(super) fn close(mut self, allowances: &mut Allowances) {
        self.forget_hops_from(0, allowances);
        if let Phase::BalanceCheck(check) = self.phase {
            check.close(allowances);
        }
    }

    /// Reports what can be reported, and says whether the trace is over.
    fn conclude(&mut self, context: &mut Context<'_>) -> bool {
        let ending = self.report_in_order(context);
        ending.is_some_and(|ending| self.end_hops(ending, context))
    }

    /// Goes on from the last hop, and says whether the trace is over.
    fn end_hops(&mut self, ending: Ending, context: &mut Context<'_>) -> bool {
        if self.manner == Manner::Sketchy {
            context.report(Report::Finished(ending));
            return true;
        }
        let ending = self.check_balance(0, ending, context);
        ending.is_some_and(|ending| self.finish(ending, context))
    }

    /// Says whether the trace is over, which it is unless the MTU is still to be found.
    fn finish(&mut self, ending: Ending, context: &mut Context<'_>) -> bool {
        if let (Ending::Reached { .. }, Some(mtu)) = (ending, context.first_mtu) {
            self.phase = Phase::MtuSearch(MtuSearch::new(mtu, context.now));
            return false;
        }
        context.report(Report::Finished(ending));
        true
    }

    fn probe_next_hop(&mut self, context: &mut Context<'_>) -> Option<Request> {
        let (_, index) = self.next_hop()?;
        if index == self.hops.len() {
            let place = Place {
                destination: self.destination,
                ttl: self.ttl(index),
            };
            self.hops.push(Hop::new(place, self.per_hop()));
        }
        let may_be_target = self.may_be_target(index);
        let mut request = self.hops[index].send(may_be_target, context)?;
        request.slot += (index * self.per_hop()) as u16;
        Some(request)
    }

    fn may_be_target(&self, index: usize) -> bool {
        !self.hops.iter().skip(index).any(|hop| hop.has_router)
    }

    fn settle_hop(&mut self, slot: usize, outcome: Outcome, context: &mut Context<'_>) {
        let index = slot / self.per_hop();
        let number = slot % self.per_hop();
        let may_be_target = self.may_be_target(index);
        let from = outcome.from.map(|from| from.ip);
        if let Some(hop) = self.hops.get_mut(index)
            && let Some(verdict) = hop.settle(number, outcome, may_be_target, context)
        {
            if self.manner == Manner::Sketchy && verdict != Verdict::Silence {
                hop.cancel_turn(context.allowances);
                hop.skip_the_rest(context.now);
            }
            self.learn(index, verdict, from, context.allowances);
        }
    }

    /// Takes in what an answer at the hop `index` says about the path.
    fn learn(
        &mut self,
        index: usize,
        verdict: Verdict,
        from: Option<IpAddr>,
        allowances: &mut Allowances,
    ) {
        if let (Verdict::Router, Some(router)) = (verdict, from)
            && !self.routers.contains(&router)
        {
            self.routers.push(router);
        }
        if verdict.ends_path() {
            self.hop_limit = self.hop_limit.min(index + 1);
            self.forget_hops_from(self.hop_limit, allowances);
        }
    }

    fn forget_hops_from(&mut self, index: usize, allowances: &mut Allowances) {
        for mut hop in self.hops.drain(index.min(self.hops.len())..) {
            hop.cancel_turn(allowances);
        }
    }

    /// The hop whose next probe is due first, and when.
    fn next_hop(&self) -> Option<(Instant, usize)> {
        let open = self.examined / self.per_hop()..self.hop_limit.min(self.hops.len() + 1);
        open.filter_map(|index| Some((self.hop_due(index)?, index)))
            .min()
    }

    fn hop_due(&self, index: usize) -> Option<Instant> {
        let first_slot = index * self.per_hop();
        let previous = index.checked_sub(1).map(|previous| &self.hops[previous]);
        let Some(hop) = self.hops.get(index) else {
            if !self.is_sure_to_be_needed(first_slot) {
                return None;
            }
            return previous.map_or(Some(self.started), |hop| self.start_after(hop));
        };

        // Two hops that wait for one host are the target, and a probe that overshoots it.
        let limiter = hop.awaited_limiter();
        if limiter.is_some() && limiter == previous.and_then(Hop::awaited_limiter) {
            return None;
        }
        hop.due(self.is_sure_to_be_needed(first_slot + hop.probes.len()))
    }

    /// When the hop after `previous` may start.
    fn start_after(&self, previous: &Hop) -> Option<Instant> {
        let first_sent = previous.probes.iter().map(|probe| probe.sent).min()?;
        if previous.probes.iter().any(HopProbe::is_answered) {
            return Some(first_sent + PROBE_GAP);
        }
        // The silent hop may be a distant target. Its own probes go first, so that those which
        // overshoot it do not use up its allowance.
        let burst = self.per_hop().min(BURST as usize);
        let last_of_burst = previous.probes.get(burst - 1)?;
        Some(last_of_burst.sent.max(first_sent + PROBE_GAP))
    }

    /// False while the probes just before `slot` could all time out, and so end the trace.
    fn is_sure_to_be_needed(&self, slot: usize) -> bool {
        let Some(limit) = self.extent.max_failures else {
            return true;
        };
        let Some(first) = slot.checked_sub(limit.get().into()) else {
            return true;
        };
        let mut just_before = (first..slot).rev().filter_map(|slot| self.probe(slot));
        just_before.any(HopProbe::is_answered)
    }

    fn probe(&self, slot: usize) -> Option<&HopProbe> {
        let hop = self.hops.get(slot / self.per_hop())?;
        hop.probes.get(slot % self.per_hop())
    }

    fn per_hop(&self) -> usize {
        self.extent.probes_per_hop.max(1).into()
    }

    fn ttl(&self, index: usize) -> u8 {
        self.extent.first_ttl + index as u8
    }
}
