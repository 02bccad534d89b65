//! One sink: the sessions of one sender.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::stamp::{Head, Timestamp};
use super::window::Window;
use super::{Results, Shared, SinkPlan};
use crate::model::mailbox::lock;

/// How long a missing packet may still come.
const TIMEOUT: Duration = Duration::from_secs(2);
const WINDOW: usize = 512;
/// Over all sinks.
pub(crate) const MAX_SESSIONS: usize = 8192;
const FORGET_AFTER: Duration = Duration::from_secs(3 * 3600);
/// No sender is taken to be faster. A larger jump in its numbers is a restart, and no loss.
const LEAST_PERIOD: Duration = Duration::from_micros(100);
const USUAL_PERIOD: Duration = Duration::from_millis(20);
/// If only old packets have come for this long, the sender has restarted with its clock set back.
const STALE_FOR: Duration = Duration::from_secs(5);
const TICK: Duration = Duration::from_millis(250);

pub(crate) struct Sink {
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
    /// By the sender's clock.
    last_sent: Timestamp,
    reflected: u32,
}

impl Sink {
    pub(crate) fn new(plan: SinkPlan, results: Shared, now: Instant) -> Self {
        Self {
            plan,
            results,
            sessions: BTreeMap::new(),
            started: now,
            interval_ends: now + plan.interval,
            next_tick: None,
        }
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
        let mut results = lock(&self.results);
        self.sessions.retain(|_, session| {
            session.window.advance(heard_until, &mut results, drop);
            now.saturating_duration_since(session.last_heard) < FORGET_AFTER
        });
        self.next_tick = self
            .sessions
            .values()
            .any(|session| session.window.deadline().is_some())
            .then(|| now + TICK);
        let has_ended = self.interval_ends <= now;
        if has_ended {
            self.interval_ends = (self.interval_ends + self.plan.interval).max(now);
            let silence =
                now.saturating_duration_since(results.last_arrival.unwrap_or(self.started));
            results.end_interval(
                self.plan
                    .expected_period
                    .is_some_and(|period| silence >= 2 * period),
            );
        }
        has_ended
    }

    /// Gives the number for a reflection. Without `has_room`, a new session displaces the quietest.
    pub(crate) fn take(
        &mut self,
        port: u16,
        head: Head,
        at: Instant,
        wall: Timestamp,
        has_room: bool,
    ) -> u32 {
        let SinkPlan {
            first_sequence,
            expected_period,
            ..
        } = self.plan;
        if !has_room && !self.sessions.contains_key(&port) {
            let quietest = self
                .sessions
                .iter()
                .take(64)
                .min_by_key(|(_, session)| session.last_heard)
                .map(|(port, _)| *port);
            quietest.map(|port| self.sessions.remove(&port));
        }
        let is_new = !self.sessions.contains_key(&port);
        let session = self.sessions.entry(port).or_insert_with(|| Session {
            window: Window::new(first_sequence, TIMEOUT, WINDOW),
            expected: first_sequence,
            last_heard: self.started,
            last_sent: head.sent,
            reflected: 0,
        });
        let mut results = lock(&self.results);
        let number = session.reflected;
        session.reflected = number.wrapping_add(1);
        let silence = at.saturating_duration_since(session.last_heard);
        // Its slot has gone, and it must not be taken for a restart.
        let is_behind = head
            .sequence
            .wrapping_sub(session.window.next())
            .cast_signed()
            < 0;
        let is_old = head.sent.nanos_since(session.last_sent) < 0 && silence < STALE_FOR;
        if is_behind && is_old && session.window.slot(head.sequence).is_none() {
            results.out_of_sequence += 1;
            return number;
        }
        let most_missed = match (is_new, results.last_arrival) {
            (false, _) => silence.as_nanos() / LEAST_PERIOD.as_nanos() + WINDOW as u128,
            // What a sender sent before this sink started was not lost.
            (true, None) => silence.as_nanos() / expected_period.unwrap_or(USUAL_PERIOD).as_nanos(),
            // It may be a known stream from a new port, as after a NAT has forgotten it.
            (true, Some(_)) => 0,
        };
        session.catch_up(head.sequence, most_missed, at, &mut results);
        let delay = head
            .comparable(head.sent)
            .map(|sent| wall.nanos_since(sent) / 1000);
        session
            .window
            .arrive(head.sequence, at, delay, &mut results);
        session.window.advance(self.started, &mut results, drop);

        results.out_of_sequence += u64::from(head.sequence != session.expected);
        (results.last_sequence, results.last_arrival) = (Some(head.sequence), Some(at));
        results.is_peer_synchronised = Some(head.is_synchronised());
        (session.expected, session.last_heard, session.last_sent) =
            (head.sequence.wrapping_add(1), at, head.sent);
        self.next_tick.get_or_insert(at + TICK);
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
        let kept = if is_plausible {
            missed.min(WINDOW as u32 - 1)
        } else {
            0
        };
        if kept != missed {
            self.window.advance(at + TIMEOUT, results, drop);
            self.window = Window::new(sequence.wrapping_sub(kept), TIMEOUT, WINDOW);
            results.count(|it| {
                it.lost += if is_plausible {
                    u64::from(missed - kept)
                } else {
                    0
                }
            });
        }
        (0..=kept).for_each(|_| self.window.open(at));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::SystemTime;

    /// Received, lost and out of sequence. Each packet has its port, when it was sent and came, and its number.
    fn counts_of(packets: impl IntoIterator<Item = (u16, [u32; 2], u32)>) -> [u64; 3] {
        let (start, second) = (Instant::now(), Duration::from_secs(1));
        let wall = |seconds| Timestamp::from(SystemTime::UNIX_EPOCH + second * seconds);
        let sender = std::net::IpAddr::from([192, 0, 2, 1]).into();
        let plan = SinkPlan {
            sender,
            reflects: false,
            expected_period: Some(second),
            first_sequence: 0,
            interval: second,
        };
        let mut sink = Sink::new(plan, Shared::default(), start);
        for (port, [sent, came], sequence) in packets {
            sink.take(
                port,
                Head {
                    sequence,
                    sent: wall(sent),
                    error: 1,
                },
                start + second * came,
                wall(came),
                true,
            );
            sink.advance(start + second * came, start + second * came);
        }
        sink.advance(start + second * 9999, start + second * 9999);
        let results = lock(&sink.results);
        [
            results.totals.received,
            results.totals.lost,
            results.out_of_sequence,
        ]
    }

    /// Of packets that come at once, at these seconds.
    fn counts(packets: &[(u32, u32)]) -> [u64; 3] {
        counts_of(
            packets
                .iter()
                .map(|&(seconds, sequence)| (9, [seconds; 2], sequence)),
        )
    }

    #[test]
    fn a_stale_packet_a_clock_set_back_and_a_new_port_make_no_loss() {
        let steady =
            |port, seconds: std::ops::Range<u32>| seconds.map(move |it| (port, [it; 2], it));
        assert_eq!(
            counts_of(
                steady(9, 0..50)
                    .chain([(9, [20, 50], 20)])
                    .chain(steady(9, 50..60))
            ),
            [60, 0, 1]
        );
        assert_eq!(
            counts_of(steady(9, 0..50).chain((50..60).map(|it| (9, [it - 4, it], it)))),
            [60, 0, 0]
        );
        assert_eq!(
            counts_of(steady(9, 0..50).chain(steady(10, 50..60))),
            [60, 0, 1]
        );
    }

    #[test]
    fn only_what_can_have_been_sent_is_lost() {
        assert_eq!(counts(&[(5, 3), (6, 4)]), [2, 3, 1]);
        assert_eq!(counts(&[(1, 5000), (2, 5001)]), [2, 0, 1]);
        assert_eq!(counts(&[(0, 0), (2000, 2000)]), [2, 1999, 1]);
        assert_eq!(
            counts(&[(0, 0), (1, 4_000_000_000), (2, 4_000_000_001)]),
            [3, 0, 1]
        );
        assert_eq!(counts(&[(0, 0), (1, 2), (1, 1), (2, 3)]), [4, 0, 3]);
    }
}
