//! Tells a changed path from one that is balanced by packet.
//!
//! Where a trace has heard only routers that are new at their TTL, it asks there again, until one
//! of the known routers answers or none is likely to.

use std::time::{Duration, Instant};

use super::SIDE_SLOT;
use super::hop::{Hop, State};
use super::verdict::Verdict;
use super::{Phase, Trace};
use crate::probe::allowances::Allowances;
use crate::probe::plan::KnownHop;
use crate::probe::report::{Ending, Outcome, Update};
use crate::probe::run::{Context, PROBE_GAP, Request};

/// With this many answers for each new router, an equal one is missed in one case of 2,000.
const ANSWERS_PER_ROUTER: usize = 12;
const MAX_ANSWERS: usize = 64;
const MAX_TIMEOUTS: u8 = 4;
/// Once a router has given half of the six errors that Linux allows at once, it is asked no faster
/// than it gains them. A change of path is often followed by a fault, whose trace needs the rest.
const QUICK_ANSWERS: usize = 3;
const SLOW_GAP: Duration = Duration::from_secs(1);

pub(super) struct BalanceCheck {
    /// The position of the hop that is being asked.
    index: usize,
    /// Who has given each of its answers in this test.
    answers: Vec<KnownHop>,
    timeouts: u8,
    probe: Hop,
    not_before: Instant,
    /// How the trace ends afterwards.
    ending: Ending,
}

impl BalanceCheck {
    pub(super) fn due(&self) -> Option<Instant> {
        if self.probe.has_begun() {
            self.probe.due(true)
        } else {
            Some(self.not_before)
        }
    }

    pub(super) fn send(&mut self, context: &mut Context<'_>) -> Option<Request> {
        let request = self.probe.send(true, context)?;
        Some(Request {
            slot: SIDE_SLOT,
            ..request
        })
    }

    pub(super) fn close(mut self, allowances: &mut Allowances) {
        self.probe.cancel_turn(allowances);
    }

    fn has_asked_enough(&self) -> bool {
        let answers = &self.answers;
        let is_first = |position: &usize| !answers[..*position].contains(&answers[*position]);
        let routers = (0..answers.len()).filter(is_first).count();
        answers.len() >= MAX_ANSWERS.min(routers * ANSWERS_PER_ROUTER)
            || self.timeouts >= MAX_TIMEOUTS
    }
}

fn gap_after(answers: &[KnownHop]) -> Duration {
    let of_latest = answers.iter().filter(|it| Some(*it) == answers.last());
    if of_latest.count() < QUICK_ANSWERS {
        PROBE_GAP
    } else {
        SLOW_GAP
    }
}

impl Trace {
    /// Learns the hops from `first` on. Gives the ending, unless one of them needs a check first.
    pub(super) fn check_balance(
        &mut self,
        first: usize,
        ending: Ending,
        context: &mut Context<'_>,
    ) -> Option<Ending> {
        for (index, hop) in self.hops.iter().enumerate().skip(first) {
            if hop.reported == 0 {
                break;
            }
            let answers = self.answers_of(hop);
            if context.memory.are_strangers(&answers) {
                self.phase = Phase::BalanceCheck(BalanceCheck {
                    index,
                    not_before: context.now + gap_after(&answers),
                    answers,
                    timeouts: 0,
                    probe: Hop::new(hop.place, 1),
                    ending,
                });
                return None;
            }
            for answer in answers {
                context.memory.learn(answer);
            }
        }
        Some(ending)
    }

    /// Takes an outcome of the check. Gives the ending once no hop needs one any more.
    pub(super) fn settle_balance_check(
        &mut self,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> Option<Ending> {
        let Phase::BalanceCheck(mut check) = std::mem::replace(&mut self.phase, Phase::Hops) else {
            return None;
        };
        check.probe.settle(0, outcome, true, context);
        let place = check.probe.place;
        if check.probe.has_ended() {
            let answer = self.answers_of(&check.probe).pop();
            if let Some(answer) = answer.filter(|answer| !check.answers.contains(answer)) {
                context.tell(Update::AlsoHeard(answer));
            }
            check.timeouts += u8::from(answer.is_none());
            check.answers.extend(answer);
            check.probe = Hop::new(place, 1);
            check.not_before = context.now + gap_after(&check.answers);
        }

        if context.memory.are_strangers(&check.answers) {
            if !check.has_asked_enough() {
                self.phase = Phase::BalanceCheck(check);
                return None;
            }
            context.memory.forget_from(place.destination, place.ttl);
        }
        for answer in check.answers {
            context.memory.learn(answer);
        }
        self.check_balance(check.index + 1, check.ending, context)
    }

    /// A router that only rejects probes is no part of the path.
    fn answers_of(&self, hop: &Hop) -> Vec<KnownHop> {
        let mut answers = Vec::new();
        for probe in &hop.probes {
            let router = match &probe.state {
                State::Ended(outcome, Verdict::Router) => outcome.from.map(|from| from.ip),
                State::Ended(_, verdict) if verdict.is_target(&self.aliases) => None,
                _ => continue,
            };
            answers.push(KnownHop::new(self.destination, hop.place.ttl, router));
        }
        answers
    }
}
