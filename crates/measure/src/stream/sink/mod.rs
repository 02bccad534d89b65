//! One sink: the sessions of one sender, or of a network of them. It has no I/O.

mod deafness;
mod listener;
mod port;
mod reflector;
mod session;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use deafness::Deafness;
pub(crate) use listener::Listener;
use session::{Fit, Session, TIMEOUT};

use super::events::LostRun;
use super::figures::Observation;
use super::stamp::{ClockProblem, TestPacket, Timestamp};
use super::{ReceiverPlan, Results, Shared};
use crate::model::mailbox::lock;
use crate::model::shortage::Shortage;

const FORGET_AFTER: Duration = Duration::from_secs(3 * 3600);
/// A session with several packets gives way to a new one only after this much silence.
const DISPLACE_AFTER: Duration = Duration::from_secs(120);
/// How many sessions are looked at to find one that can give way.
const CANDIDATES: usize = 16;
const TICK: Duration = Duration::from_millis(250);
const SILENCE: &str = "no packets came from the sender";

/// A test packet at a sink.
#[derive(Clone, Copy)]
pub(crate) struct Incoming {
    pub sender: IpAddr,
    pub port: u16,
    pub packet: TestPacket,
    pub at: Instant,
    /// The same moment by the wall clock.
    pub wall: Timestamp,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SessionKey {
    sender: IpAddr,
    port: u16,
    session_id: u16,
}

pub(crate) struct Sink {
    pub plan: ReceiverPlan,
    pub results: Shared,
    is_network: bool,
    sessions: BTreeMap<SessionKey, Session>,
    /// Since when the port is open.
    listening_since: Option<Instant>,
    /// Every packet that came after this is of a session that is still known.
    remembers_since: Instant,
    interval_ends: Instant,
    /// The end of the last interval that was all loss for its silence.
    told_until: Option<Instant>,
    /// How many packets of the present silence the outage log has heard of.
    logged_missing: u64,
    next_tick: Option<Instant>,
    deafness: Deafness,
    /// When to say that it listens again, after a shortage, if no packet has said so.
    resumes: Option<Instant>,
}

impl Sink {
    pub(crate) fn new(plan: ReceiverPlan, is_network: bool, results: Shared, now: Instant) -> Self {
        Self {
            results,
            is_network,
            sessions: BTreeMap::new(),
            listening_since: None,
            remembers_since: now,
            interval_ends: now + plan.interval,
            told_until: None,
            logged_missing: 0,
            next_tick: None,
            deafness: Deafness::default(),
            resumes: None,
            plan,
        }
    }

    /// Until the port is open, silence says nothing about the network.
    pub(crate) fn listen(&mut self, now: Instant) {
        if self.listening_since.is_none() {
            self.listening_since = Some(now);
            self.remembers_since = now;
            self.next_tick = Some(now);
        }
        if self.resumes.is_none() {
            lock(&self.results).events.resumed();
        }
    }

    /// Packets that were due in `span` may have been dropped by this host, and are no loss.
    pub(crate) fn was_deaf(&mut self, span: Range<Instant>) {
        self.deafness.add(span, self.patience());
    }

    /// As [`was_deaf`](Self::was_deaf), for a reason that the sink's verdict should give.
    pub(crate) fn hinder(&mut self, shortage: Shortage, span: Range<Instant>) {
        lock(&self.results).hindered(shortage, span.end);
        self.resumes = Some(span.end + self.patience());
        self.was_deaf(span);
    }

    /// Whether a packet that was expected has not come yet.
    pub(crate) fn misses_a_packet(&self, now: Instant) -> bool {
        let heard = lock(&self.results).last_arrival.or(self.listening_since);
        let expected = heard.zip(self.plan.expected_period);
        expected.is_some_and(|(heard, period)| heard + period + TICK < now)
    }

    pub(crate) fn session_count(&self) -> usize {
        self.sessions.len()
    }

    pub(crate) fn deadline(&self) -> Instant {
        self.next_tick
            .map_or(self.interval_ends, |tick| tick.min(self.interval_ends))
    }

    /// Returns whether an interval has ended.
    pub(crate) fn advance(&mut self, heard_until: Instant, now: Instant) -> bool {
        let shared = Arc::clone(&self.results);
        let mut results = lock(&shared);
        if self.resumes.take_if(|due| *due <= now).is_some() {
            results.events.resumed();
        }
        let mut forgotten = Vec::new();
        for (key, session) in &mut self.sessions {
            session.advance(heard_until, self.plan.expected_period, |observation| {
                results.observe_from(key.sender, observation);
            });
            if session.silence(now) >= FORGET_AFTER {
                forgotten.push(*key);
            }
        }
        for key in forgotten {
            self.forget(key, now, &mut results);
        }

        let next_overdue = self.log_silence(heard_until, &mut results);
        self.next_tick = if self.sessions.values().any(Session::is_busy) {
            Some(now + TICK)
        } else {
            next_overdue.map(|due| due.max(now + TICK))
        };

        if now < self.interval_ends {
            return false;
        }
        self.interval_ends = (self.interval_ends + self.plan.interval).max(now);
        let period = self.plan.expected_period;
        let is_overdue = |heard| {
            let since = self.deafness.silent_since(heard, self.patience());
            period.is_some_and(|period| since + 2 * period <= heard_until)
        };
        let is_silent = self
            .expectation(&results)
            .is_some_and(|(since, _)| is_overdue(since));
        results.end_senders_intervals(is_overdue);
        let interval = results.end_interval(is_silent);
        if is_silent && interval.counts.received == 0 {
            self.told_until = Some(now);
        }
        true
    }

    /// Gives the number for a reflection. Without `has_room`, a new session must displace another.
    pub(crate) fn take(&mut self, incoming: Incoming, has_room: bool) -> u32 {
        let shared = Arc::clone(&self.results);
        let mut results = lock(&shared);
        let Incoming { sender, at, .. } = incoming;
        let head = incoming.packet.head;
        let key = SessionKey {
            sender,
            port: incoming.port,
            session_id: incoming.packet.session_id,
        };
        if !self.sessions.contains_key(&key) {
            self.begin_session(key, incoming, has_room, &mut results);
        }
        let Some(session) = self.sessions.get_mut(&key) else {
            let is_reordered = false;
            results.observe_from(sender, Observation::Received { is_reordered });
            self.hear(incoming, &mut results);
            return head.sequence;
        };
        if self.is_network {
            results.hear_sender(sender, at);
        }

        let fit = session.fit(head, at);
        if fit == Fit::NewRun {
            session.end(|observation| results.observe_from(sender, observation));
            *session = Session::new(head.sequence, self.plan.first_sequence, at);
        }
        // Without a period, only the numbers of a session tell whether packets were due in a silence.
        let was_silent = results.last_arrival.is_some_and(|last| last + TIMEOUT < at);
        if session.count == 0 && was_silent && self.plan.expected_period.is_none() {
            results.events.gap(at);
        }
        let number = session.count;
        session.count = number.wrapping_add(1);
        results.out_of_sequence += u64::from(head.sequence != session.expected);
        if fit == Fit::Stale {
            return number;
        }

        let excused = session.excuse(head.sequence, at, &self.deafness, |observation| {
            results.observe_from(sender, observation);
        });
        let silent_since = session.last_heard;
        let was_all_silent = excused == 0
            && results.last_arrival == Some(silent_since)
            && session.has_waited_for(head, at);
        let (delay, problem) = one_way_delay(incoming);
        let missing = session.take(head, at, delay, self.told_until, |observation| {
            match (observation, problem) {
                (Observation::Delay(_), Some(_)) => return,
                (Observation::Received { .. }, Some(problem)) => {
                    results.lack_one_way_delay(problem);
                }
                _ => {}
            }
            results.observe_from(sender, observation);
        });
        if was_all_silent && missing > 0 {
            let period = at.saturating_duration_since(silent_since) / missing.saturating_add(1);
            self.log_missing(missing, silent_since, period, &mut results);
        }
        self.hear(incoming, &mut results);
        number
    }

    fn hear(&mut self, incoming: Incoming, results: &mut Results) {
        let head = incoming.packet.head;
        results.last_sequence = Some(head.sequence);
        results.last_arrival = Some(incoming.at);
        results.is_peer_synchronised = Some(head.is_synchronised());
        results.events.answered(incoming.at);
        self.logged_missing = 0;
        let tick = incoming.at + TICK;
        self.next_tick = Some(self.next_tick.map_or(tick, |next| next.min(tick)));
    }

    /// Begins none if there is no room.
    fn begin_session(
        &mut self,
        key: SessionKey,
        incoming: Incoming,
        has_room: bool,
        results: &mut Results,
    ) {
        let at = incoming.at;
        // Each sink may have one, so that a flood at another cannot shut its sender out.
        if !has_room && !self.sessions.is_empty() {
            results.sessions_refused += 1;
            let Some(quietest) = self.find_quietest(key, at) else {
                return;
            };
            self.forget(quietest, at, results);
        }
        let sequence = incoming.packet.head.sequence;
        let mut session = Session::new(sequence, self.plan.first_sequence, at);
        // A sender's second session may be the same stream, after a NAT has given it a new port.
        if !self.has_session_with(key.sender) {
            session.miss_start(at.saturating_duration_since(self.remembers_since));
        }
        self.sessions.insert(key, session);
    }

    /// A session near `key` that had one packet alone, as a flood's have, or has long been silent.
    fn find_quietest(&self, key: SessionKey, now: Instant) -> Option<SessionKey> {
        let candidates = self.sessions.range(key..).chain(self.sessions.range(..key));
        let (quietest, _) = candidates
            .take(CANDIDATES)
            .filter(|(_, session)| session.count <= 1 || session.silence(now) >= DISPLACE_AFTER)
            .min_by_key(|(_, session)| session.last_heard)?;
        Some(*quietest)
    }

    fn has_session_with(&self, sender: IpAddr) -> bool {
        let first = SessionKey {
            sender,
            port: 0,
            session_id: 0,
        };
        let next = self.sessions.range(first..).next();
        next.is_some_and(|(key, _)| key.sender == sender)
    }

    fn forget(&mut self, key: SessionKey, now: Instant, results: &mut Results) {
        self.sessions.remove(&key);
        self.remembers_since = now;
        if !self.has_session_with(key.sender) {
            results.forget_sender(key.sender);
        }
    }

    /// Since when a packet is expected, and how often.
    fn expectation(&self, results: &Results) -> Option<(Instant, Duration)> {
        let heard = results.last_arrival.or(self.listening_since)?;
        let since = self.deafness.silent_since(heard, self.patience());
        Some((since, self.plan.expected_period?))
    }

    /// A sender that is well may seem silent for this long.
    fn patience(&self) -> Duration {
        2 * (TIMEOUT + self.plan.expected_period.unwrap_or_default())
    }

    /// Tells the outage log of the packets that are overdue, and gives when the next one will be.
    fn log_silence(&mut self, heard_until: Instant, results: &mut Results) -> Option<Instant> {
        let (since, period) = self.expectation(results)?;
        let missing = count_overdue(since, period, heard_until);
        for sender in results.senders_mut() {
            let since = self
                .deafness
                .silent_since(sender.last_arrival, self.patience());
            sender.overdue = count_overdue(since, period, heard_until);
        }
        self.log_missing(missing, since, period, results);
        Some(since + TIMEOUT + period * missing + period)
    }

    /// `missing` packets were due after `since`, one in each `period`.
    fn log_missing(
        &mut self,
        missing: u32,
        since: Instant,
        period: Duration,
        results: &mut Results,
    ) {
        let count = u64::from(missing).saturating_sub(self.logged_missing);
        if count > 0 {
            self.logged_missing += count;
            results.events.lost(LostRun {
                count,
                first_sent: since + period,
                last_sent: since + period * missing,
                cause: SILENCE.to_owned(),
                rejected_by: None,
            });
        }
    }
}

/// How many packets should have come by `heard_until`, if the last came at `since`.
fn count_overdue(since: Instant, period: Duration, heard_until: Instant) -> u32 {
    let overdue_for = heard_until.saturating_duration_since(since + TIMEOUT);
    let missing = overdue_for.as_nanos().checked_div(period.as_nanos());
    missing.unwrap_or(0).try_into().unwrap_or(u32::MAX)
}

/// In microseconds. With a problem, only its variation means anything.
fn one_way_delay(incoming: Incoming) -> (Option<i64>, Option<ClockProblem>) {
    let head = incoming.packet.head;
    let Some(sent) = head.departure() else {
        return (None, Some(ClockProblem::Missing));
    };
    let micros = incoming.wall.nanos_since(sent) / 1000;
    let problem = if head.is_ptp() {
        Some(ClockProblem::Ptp)
    } else if i32::try_from(micros).is_err() {
        Some(ClockProblem::FarOff)
    } else {
        None
    };
    (Some(micros), problem)
}
