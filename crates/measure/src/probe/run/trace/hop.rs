//! The probes of one TTL, and how they share the allowance of whoever answers there.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::debug;

use super::verdict::Verdict;
use crate::probe::allowances::{Allowances, BURST, Limiter, Place};
use crate::probe::plan::Method;
use crate::probe::report::Outcome;
use crate::probe::run::resend::Resend;
use crate::probe::run::{Context, PROBE_GAP, Request};

/// A little more than Linux takes to allow one more ICMP error.
pub(super) const GAP_AFTER_BURST: Duration = Duration::from_millis(1050);
/// How often a time-out is put down to a limit, before that is given up.
pub(super) const MAX_DOUBTS: u8 = 4;
/// A hop that has answered is not asked again if the turn is further off than this. The turn is
/// better spent on a trace that has yet to hear from it.
const LONGEST_WAIT_FOR_MORE: Duration = Duration::from_secs(3);
/// For a probe that leaves while an allowance seems used up. Waiting longer would be idle, since
/// it is sent again anyway.
const SHORT_TIMEOUT: Duration = Duration::from_secs(1);

pub(super) struct Hop {
    pub place: Place,
    wanted: usize,
    pub probes: Vec<HopProbe>,
    /// The first address that answered.
    pub responder: Option<IpAddr>,
    pub has_router: bool,
    /// How many probes have been reported.
    pub reported: u8,
    /// Whose limit has cost this hop a probe, or is expected to.
    limiter: Option<Limiter>,
    turn: Option<Turn>,
    /// Probes that were sent again for a limit, and timed out again.
    doubts: u8,
    /// A probe has timed out with no limit to explain it, and none has been answered.
    is_silent: bool,
    /// Its probes get in each other's way, so only one may be in flight.
    is_one_at_a_time: bool,
}

pub(super) struct HopProbe {
    pub state: State,
    /// When it last left.
    pub sent: Instant,
    is_repeat: bool,
    /// It has left with [`SHORT_TIMEOUT`], and that time-out cannot stand as loss.
    is_hasty: bool,
    resend: Resend,
}

pub(super) enum State {
    InFlight,
    /// To be sent again, because this host is to blame for its failure.
    Unsent,
    /// It timed out while an allowance was used up, and is to be sent again in its turn.
    Doubtful(Outcome),
    /// It says nothing about the network, and is not reported.
    Skipped,
    Ended(Outcome, Verdict),
}

#[derive(Clone, Copy)]
struct Turn {
    limiter: Limiter,
    at: Instant,
}

impl HopProbe {
    /// Whether it breaks a row of time-outs.
    pub(super) fn is_answered(&self) -> bool {
        match self.state {
            State::Skipped => true,
            State::Ended(_, verdict) => verdict != Verdict::Silence,
            _ => false,
        }
    }

    fn is_to_be_resent(&self) -> bool {
        matches!(self.state, State::Unsent | State::Doubtful(_))
    }
}

impl Hop {
    pub(super) fn new(place: Place, wanted: usize) -> Self {
        Self {
            place,
            wanted,
            probes: Vec::with_capacity(wanted),
            responder: None,
            has_router: false,
            reported: 0,
            limiter: None,
            turn: None,
            doubts: 0,
            is_silent: false,
            is_one_at_a_time: false,
        }
    }

    /// When its next probe may leave, once one has left or has a turn. `may_add` if the trace
    /// needs a probe beyond those that have been sent.
    pub(super) fn due(&self, may_add: bool) -> Option<Instant> {
        let has_resend = self.probes.iter().any(HopProbe::is_to_be_resent);
        let has_more = may_add && self.probes.len() < self.wanted;
        if !has_resend && !has_more {
            return None;
        }
        if let Some(turn) = self.turn {
            return Some(turn.at);
        }
        // Until somebody answers, the limiter is a guess, and worth only one turn at a time.
        let is_in_flight = |probe: &HopProbe| matches!(probe.state, State::InFlight);
        let takes_one = self.awaited_limiter().is_some() || self.is_one_at_a_time;
        if takes_one && self.probes.iter().any(is_in_flight) {
            return None;
        }

        let last_sent = self.probes.iter().map(|probe| probe.sent).max()?;
        let is_past_burst = !has_resend && self.probes.len() >= BURST as usize;
        Some(if is_past_burst {
            last_sent + GAP_AFTER_BURST
        } else {
            last_sent + PROBE_GAP
        })
    }

    /// Whether a probe has left, or has a turn.
    pub(super) fn has_begun(&self) -> bool {
        !self.probes.is_empty() || self.turn.is_some()
    }

    /// Whether every probe has its outcome, or is done without.
    pub(super) fn has_ended(&self) -> bool {
        let is_over = |probe: &HopProbe| matches!(probe.state, State::Ended(..) | State::Skipped);
        self.probes.len() == self.wanted && self.probes.iter().all(is_over)
    }

    /// Whose allowance the hop needs for its first answer.
    pub(super) fn awaited_limiter(&self) -> Option<Limiter> {
        self.limiter.filter(|_| self.responder.is_none())
    }

    /// The probe to send now, with its number from 0 as the slot. `None` if it has to wait, or
    /// is skipped. `may_be_target` unless a router has answered from here or further away.
    pub(super) fn send(
        &mut self,
        may_be_target: bool,
        context: &mut Context<'_>,
    ) -> Option<Request> {
        if self.turn.take().is_none() && !self.is_its_turn(context) {
            return None;
        }
        let mut request = Request {
            ttl: Some(self.place.ttl),
            ..Request::default()
        };
        if let Some(number) = self.probes.iter().position(HopProbe::is_to_be_resent) {
            let probe = &mut self.probes[number];
            probe.is_repeat = matches!(probe.state, State::Doubtful(_));
            probe.is_hasty = false;
            probe.state = State::InFlight;
            probe.sent = context.now;
            request.slot = number as u16;
            return Some(request);
        }

        let number = self.probes.len();
        self.push(State::InFlight, context.now);
        let culprit = self.find_culprit(context.now, may_be_target, context);
        if culprit.is_some() && context.plan.timeout > SHORT_TIMEOUT {
            self.probes[number].is_hasty = true;
            request.timeout = Some(SHORT_TIMEOUT);
        }
        request.slot = number as u16;
        Some(request)
    }

    /// Takes a probe's outcome, and gives its verdict unless this host is to blame for it.
    pub(super) fn settle(
        &mut self,
        number: usize,
        outcome: Outcome,
        may_be_target: bool,
        context: &mut Context<'_>,
    ) -> Option<Verdict> {
        let probe = self.probes.get_mut(number)?;
        if !matches!(probe.state, State::InFlight) {
            return None;
        }
        if probe.resend.is_called_for(&outcome, context.plan) {
            probe.state = State::Unsent;
            return None;
        }
        let verdict = Verdict::of(&outcome, self.place.destination, context.plan.method);
        if verdict == Verdict::Silence && self.was_cut_off(&outcome, context.plan.method) {
            self.is_one_at_a_time = true;
            self.probes[number].state = State::Unsent;
            return None;
        }
        if verdict == Verdict::Silence {
            self.time_out(number, outcome, may_be_target, context);
        } else {
            self.answer(number, outcome, verdict, context.allowances);
        }
        Some(verdict)
    }

    /// Files any outcome but a time-out.
    pub(super) fn answer(
        &mut self,
        number: usize,
        outcome: Outcome,
        verdict: Verdict,
        allowances: &mut Allowances,
    ) {
        if let Some(from) = outcome.from
            && self.responder.is_none()
        {
            self.responder = Some(from.ip);
            let was_guessed_right = match self.limiter {
                Some(Limiter::Host(host)) => host == from.ip,
                Some(Limiter::Targets(_)) => verdict == Verdict::Target,
                None => true,
            };
            if !was_guessed_right {
                self.drop_limiter(allowances);
            }
        }
        self.has_router |= verdict == Verdict::Router;
        self.probes[number].state = State::Ended(outcome, verdict);
    }

    /// Does without the probes that are still to be sent.
    pub(super) fn skip_the_rest(&mut self, now: Instant) {
        for probe in &mut self.probes {
            if probe.is_to_be_resent() {
                probe.state = State::Skipped;
            }
        }
        while self.probes.len() < self.wanted {
            self.push(State::Skipped, now);
        }
    }

    pub(super) fn cancel_turn(&mut self, allowances: &mut Allowances) {
        if let Some(turn) = self.turn.take() {
            allowances.cancel(turn.limiter);
        }
    }

    fn push(&mut self, state: State, now: Instant) {
        self.probes.push(HopProbe {
            state,
            sent: now,
            is_repeat: false,
            is_hasty: false,
            resend: Resend::default(),
        });
    }

    /// Whether a SYN left while an earlier one was on its way to the target and back. All belong to
    /// one connection, so after the reset of the first, a stateful firewall drops the other answers.
    fn was_cut_off(&self, unanswered: &Outcome, method: Method) -> bool {
        let overlaps = |probe: &HopProbe| match &probe.state {
            State::Ended(answer, Verdict::Target) => {
                (answer.departure()..answer.at).contains(&unanswered.departure())
            }
            _ => false,
        };
        matches!(method, Method::TcpFlow { .. }) && self.probes.iter().any(overlaps)
    }

    /// Books a turn, where the hop is known to have a limit.
    fn is_its_turn(&mut self, context: &mut Context<'_>) -> bool {
        if self.limiter.is_none() && (self.responder.is_some() || !self.is_silent) {
            self.limiter = context.allowances.limiter_at(self.place, self.responder);
        }
        let Some(limiter) = self.limiter else {
            return true;
        };
        let wait = context.allowances.wait(limiter, context.now);
        if self.responder.is_some() && wait > LONGEST_WAIT_FOR_MORE {
            self.skip_the_rest(context.now);
            return false;
        }
        let at = context.allowances.book(limiter, context.now);
        if at > context.now {
            self.turn = Some(Turn { limiter, at });
        }
        self.turn.is_none()
    }

    fn time_out(
        &mut self,
        number: usize,
        outcome: Outcome,
        may_be_target: bool,
        context: &mut Context<'_>,
    ) {
        let culprit = self.find_culprit(outcome.departure(), may_be_target, context);
        if culprit.is_some() && self.probes[number].is_repeat {
            self.doubts = self.doubts.saturating_add(1);
        }
        self.probes[number].state = match culprit {
            Some(limiter) if self.doubts < MAX_DOUBTS => {
                debug!(
                    ttl = self.place.ttl,
                    "probing {} again in its turn, as {limiter} had no ICMP errors to spare",
                    context.plan.target
                );
                context.allowances.blame(limiter, self.place);
                self.limiter = Some(limiter);
                State::Doubtful(outcome)
            }
            Some(_) if self.responder.is_some() => State::Skipped,
            _ if self.probes[number].is_hasty => State::Unsent,
            _ => {
                if self.responder.is_none() {
                    self.fall_silent(context.allowances);
                }
                State::Ended(outcome, Verdict::Silence)
            }
        };
    }

    /// Who might be at this hop, and could not have answered a probe that left at `sent`.
    fn find_culprit(
        &self,
        sent: Instant,
        may_be_target: bool,
        context: &Context<'_>,
    ) -> Option<Limiter> {
        let allowances = &*context.allowances;
        let destination = self.place.destination;
        let mut suspects = Vec::new();
        match self.responder {
            Some(responder) => suspects.push(Limiter::Host(responder)),
            None if self.is_silent => return None,
            None => {
                suspects.extend(self.limiter);
                suspects.extend(allowances.drained_near(self.place));
            }
        }

        // A target answers the other methods without an ICMP error.
        let is_udp = matches!(context.plan.method, Method::UdpFlow { .. });
        if is_udp && self.responder.map_or(may_be_target, |ip| ip == destination) {
            suspects.push(Limiter::Host(destination));
            if !allowances.is_enforced(Limiter::Host(destination)) {
                suspects.extend(Limiter::groups_of(destination));
            }
        }
        let was_empty = |limiter: &Limiter| allowances.was_empty(*limiter, sent);
        suspects.into_iter().find(was_empty)
    }

    /// The hop does not answer even when it could, so its time-outs all stand.
    fn fall_silent(&mut self, allowances: &mut Allowances) {
        self.is_silent = true;
        self.drop_limiter(allowances);
        for probe in &mut self.probes {
            if let State::Doubtful(outcome) = &probe.state {
                probe.state = State::Ended(outcome.clone(), Verdict::Silence);
            }
        }
    }

    fn drop_limiter(&mut self, allowances: &mut Allowances) {
        if self.limiter.take().is_some() {
            allowances.acquit(self.place);
            self.cancel_turn(allowances);
        }
    }
}
