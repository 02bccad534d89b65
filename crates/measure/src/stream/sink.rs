//! One sink: the sessions of one sender.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::stamp::{Head, Timestamp};
use super::window::Window;
use super::{Results, Shared, SinkPlan};
use crate::mailbox::lock;

/// How long a missing packet may still come.
const TIMEOUT: Duration = Duration::from_secs(2);
const WINDOW: usize = 512;
/// Over all sinks.
pub const MAX_SESSIONS: usize = 16_384;
const FORGET_AFTER: Duration = Duration::from_secs(3 * 3600);
/// No sender is taken to be faster. A larger jump in its numbers is a restart, and no loss.
const LEAST_PERIOD: Duration = Duration::from_micros(100);
const TICK: Duration = Duration::from_millis(250);

pub struct Sink {
    pub plan: SinkPlan,
    pub results: Shared,
    /// By source port.
    sessions: BTreeMap<u16, Session>,
    started: Instant,
    interval_ends: Instant,
    next_tick: Option<Instant>,
}

struct Session {
    window: Window,
    expected: u32,
    last_heard: Instant,
    reflected: u32,
}

impl Sink {
    pub fn new(plan: SinkPlan, results: Shared, now: Instant) -> Self {
        Self {
            plan,
            results,
            sessions: BTreeMap::new(),
            started: now,
            interval_ends: now + plan.interval,
            next_tick: None,
        }
    }

    pub fn session_count(&self) -> usize {
        self.sessions.len()
    }

    pub fn deadline(&self) -> Instant {
        self.next_tick.map_or(self.interval_ends, |tick| tick.min(self.interval_ends))
    }

    /// Returns whether an interval has ended.
    pub fn advance(&mut self, heard_until: Instant, now: Instant) -> bool {
        let mut results = lock(&self.results);
        self.sessions.retain(|_, session| {
            session.window.advance(heard_until, &mut results, drop);
            now.saturating_duration_since(session.last_heard) < FORGET_AFTER
        });
        self.next_tick = self.sessions.values().any(|session| session.window.deadline().is_some()).then(|| now + TICK);
        let has_ended = self.interval_ends <= now;
        if has_ended {
            self.interval_ends = (self.interval_ends + self.plan.interval).max(now);
            let silence = now.saturating_duration_since(results.last_arrival.unwrap_or(self.started));
            results.end_interval(self.plan.expected_period.is_some_and(|period| silence >= 2 * period));
        }
        has_ended
    }

    /// Gives the number for a reflection. Without `has_room`, a new session displaces the quietest.
    pub fn take(&mut self, port: u16, head: Head, at: Instant, wall: Timestamp, has_room: bool) -> u32 {
        let SinkPlan { first_sequence, expected_period, .. } = self.plan;
        if !has_room && !self.sessions.contains_key(&port) {
            let quietest =
                self.sessions.iter().take(64).min_by_key(|(_, session)| session.last_heard).map(|(port, _)| *port);
            quietest.map(|port| self.sessions.remove(&port));
        }
        let is_new = !self.sessions.contains_key(&port);
        let session = self.sessions.entry(port).or_insert_with(|| Session {
            window: Window::new(first_sequence, TIMEOUT, WINDOW),
            expected: first_sequence,
            last_heard: self.started,
            reflected: 0,
        });
        let mut results = lock(&self.results);
        // What a sender sent before this sink started was not lost.
        let (least_period, leeway) =
            if is_new { (expected_period.unwrap_or(Duration::from_millis(20)), 0) } else { (LEAST_PERIOD, WINDOW) };
        let most_missed =
            at.saturating_duration_since(session.last_heard).as_nanos() / least_period.as_nanos() + leeway as u128;
        session.catch_up(head.sequence, most_missed, at, &mut results);
        let delay = head.comparable(head.sent).map(|sent| wall.nanos_since(sent) / 1000);
        session.window.arrive(head.sequence, at, delay, &mut results);
        session.window.advance(self.started, &mut results, drop);

        results.out_of_sequence += u64::from(head.sequence != session.expected);
        (results.last_sequence, results.last_arrival) = (Some(head.sequence), Some(at));
        results.is_peer_synchronised = Some(head.is_synchronised());
        (session.expected, session.last_heard) = (head.sequence.wrapping_add(1), at);
        self.next_tick.get_or_insert(at + TICK);
        let number = session.reflected;
        session.reflected = number.wrapping_add(1);
        number
    }
}

impl Session {
    /// Opens the slots up to `sequence`.
    fn catch_up(&mut self, sequence: u32, most_missed: u128, at: Instant, results: &mut Results) {
        if self.window.slot(sequence).is_some() {
            return;
        }
        let missed = sequence.wrapping_sub(self.window.next());
        let is_plausible = u128::from(missed) <= most_missed;
        let kept = if is_plausible { missed.min(WINDOW as u32 - 1) } else { 0 };
        if kept != missed {
            self.window.advance(at + TIMEOUT, results, drop);
            self.window = Window::new(sequence.wrapping_sub(kept), TIMEOUT, WINDOW);
            results.count(|it| it.lost += if is_plausible { u64::from(missed - kept) } else { 0 });
        }
        (0..=kept).for_each(|_| self.window.open(at));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::SystemTime;

    /// Received, lost and out of sequence, after packets that come at these seconds.
    fn counts(packets: &[(u64, u32)]) -> [u64; 3] {
        let (start, second, wall) = (Instant::now(), Duration::from_secs(1), Timestamp::from(SystemTime::UNIX_EPOCH));
        let sender = std::net::IpAddr::from([192, 0, 2, 1]).into();
        let plan =
            SinkPlan { sender, reflects: false, expected_period: Some(second), first_sequence: 0, interval: second };
        let mut sink = Sink::new(plan, Shared::default(), start);
        for (seconds, sequence) in packets {
            sink.take(
                9,
                Head { sequence: *sequence, sent: wall, error: 1 },
                start + second * *seconds as u32,
                wall,
                true,
            );
        }
        sink.advance(start + second * 9999, start + second * 9999);
        let results = lock(&sink.results);
        [results.totals.received, results.totals.lost, results.out_of_sequence]
    }

    #[test]
    fn only_what_can_have_been_sent_is_lost() {
        assert_eq!(counts(&[(5, 3), (6, 4)]), [2, 3, 1]);
        assert_eq!(counts(&[(1, 5000), (2, 5001)]), [2, 0, 1]);
        assert_eq!(counts(&[(0, 0), (2000, 2000)]), [2, 1999, 1]);
        assert_eq!(counts(&[(0, 0), (1, 4_000_000_000), (2, 4_000_000_001)]), [3, 0, 1]);
        assert_eq!(counts(&[(0, 0), (1, 2), (1, 1), (2, 3)]), [4, 0, 3]);
    }
}
