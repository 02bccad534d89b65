//! The packets of one sender's port, as a sink sees them. It has no I/O, and is told the time.

use std::time::{Duration, Instant};

use super::deafness::Deafness;
use crate::stream::figures::Observation;
use crate::stream::stamp::{Head, Timestamp};
use crate::stream::window::{Status, Window};

/// How long a missing packet may still come.
pub(super) const TIMEOUT: Duration = Duration::from_secs(2);
const WINDOW: u32 = 512;
/// No sender is taken to be faster. A larger jump in its numbers is a restart, and no loss.
const LEAST_PERIOD: Duration = Duration::from_micros(100);
/// If only old packets have come for this long, the sender has restarted with its clock set back.
const STALE_FOR: Duration = Duration::from_secs(5);

pub(super) struct Session {
    window: Window,
    /// The number that should come next.
    pub expected: u32,
    pub last_heard: Instant,
    /// That of the packet with the highest number, by the sender's clock.
    newest_sent: Option<Timestamp>,
    /// How many packets have come, which numbers the reflections.
    pub count: u32,
    unseen_start: Option<UnseenStart>,
}

/// The packets before the first that came. They were lost if they were sent while we listened,
/// which only the sender's pace can tell.
struct UnseenStart {
    missing: u32,
    first_sequence: u32,
    first_heard: Instant,
    listened_for: Duration,
}

/// How a packet's number and time fit its session.
#[derive(PartialEq)]
pub(super) enum Fit {
    InSession,
    /// An old packet of which nothing is remembered.
    Stale,
    /// A low number with a newer time: the sender has begun again from the same port.
    NewRun,
}

impl Session {
    /// For a session whose first packet has the number `sequence`, and should have had `expected`.
    pub(super) fn new(sequence: u32, expected: u32, at: Instant) -> Self {
        Self {
            window: new_window(sequence),
            expected,
            last_heard: at,
            newest_sent: None,
            count: 0,
            unseen_start: None,
        }
    }

    /// Has a new session count the packets before its first as lost, if they fit `listened_for`.
    pub(super) fn miss_start(&mut self, listened_for: Duration) {
        let first_sequence = self.window.next();
        let missing = first_sequence.wrapping_sub(self.expected);
        if missing > 0 {
            self.unseen_start = Some(UnseenStart {
                missing,
                first_sequence,
                first_heard: self.last_heard,
                listened_for,
            });
        }
    }

    pub(super) fn fit(&mut self, head: Head, at: Instant) -> Fit {
        let status = self.window.slot(head.sequence).map(|slot| slot.status);
        // A missing packet may have been sent again, with a newer time.
        let is_missing = status == Some(Status::Waiting) || self.is_of_unseen_start(head.sequence);
        if is_missing || !self.is_behind(head.sequence) {
            return Fit::InSession;
        }
        let Some((sent, newest)) = head.departure().zip(self.newest_sent) else {
            return Fit::InSession;
        };
        let age = newest.nanos_since(sent);
        if age < 0 {
            Fit::NewRun
        } else if age > 0 && status.is_none() && self.silence(at) < STALE_FOR {
            Fit::Stale
        } else {
            Fit::InSession
        }
    }

    pub(super) fn silence(&self, at: Instant) -> Duration {
        at.saturating_duration_since(self.last_heard)
    }

    /// Whether the sender's clock agrees that the silence before this packet is for the packets
    /// that are missing. Otherwise the packet has overtaken them.
    pub(super) fn has_waited_for(&self, head: Head, at: Instant) -> bool {
        let Some((sent, newest)) = head.departure().zip(self.newest_sent) else {
            return true;
        };
        i128::from(sent.nanos_since(newest)) <= 2 * self.silence(at).as_nanos() as i128
    }

    /// Goes on from a packet before which this host may have missed some, and counts as lost only
    /// the others. Gives how many were excused.
    pub(super) fn excuse(
        &mut self,
        sequence: u32,
        at: Instant,
        deafness: &Deafness,
        mut observe: impl FnMut(Observation),
    ) -> u32 {
        let missing = self.missing_before(sequence, at).unwrap_or(0);
        let excused = deafness.excuses(missing, self.last_heard..at);
        if excused > 0 {
            self.end(&mut observe);
            self.window = new_window(self.window.next().wrapping_add(excused));
        }
        excused
    }

    /// Takes a packet with its one-way delay, and gives how many are missing just before it.
    /// The intervals up to `told_until` have told of this silence as loss already.
    pub(super) fn take(
        &mut self,
        head: Head,
        at: Instant,
        delay: Option<i64>,
        told_until: Option<Instant>,
        mut observe: impl FnMut(Observation),
    ) -> u32 {
        let sequence = head.sequence;
        let mut missing = 0;
        if self.is_of_unseen_start(sequence)
            && let Some(start) = &mut self.unseen_start
        {
            start.missing = start.missing.saturating_sub(1);
            observe(Observation::Received { is_reordered: true });
        } else {
            if self.window.slot(sequence).is_none() {
                missing = self.catch_up(sequence, at, told_until, &mut observe);
                self.newest_sent = head.departure();
            }
            self.window.arrive(sequence, at, delay, &mut observe);
            // This bounds the window. Nothing is overdue at an earlier packet's time.
            self.settle(self.last_heard.min(at), &mut observe);
        }
        self.expected = sequence.wrapping_add(1);
        self.last_heard = at;
        missing
    }

    /// Loses what was overdue at `heard_until`.
    pub(super) fn advance(
        &mut self,
        heard_until: Instant,
        expected_period: Option<Duration>,
        mut observe: impl FnMut(Observation),
    ) {
        self.settle(heard_until, &mut observe);
        let Some(start) = &self.unseen_start else {
            return;
        };
        let steps = self.window.next().wrapping_sub(start.first_sequence);
        let span = self.last_heard.saturating_duration_since(start.first_heard);
        let seen_period = span.checked_div(steps.saturating_sub(1));
        if let Some(period) = seen_period.or(expected_period)
            && start.first_heard + TIMEOUT <= heard_until
        {
            if period.max(LEAST_PERIOD).saturating_mul(start.missing) <= start.listened_for {
                observe(Observation::Lost(start.missing.into()));
            }
            self.unseen_start = None;
        }
    }

    /// Loses all that is still missing.
    pub(super) fn end(&mut self, mut observe: impl FnMut(Observation)) {
        self.settle(self.window.end_of_memory(self.last_heard), &mut observe);
    }

    /// Whether [`advance`](Self::advance) has work to come.
    pub(super) fn is_busy(&self) -> bool {
        self.window.deadline().is_some()
    }

    fn settle(&mut self, heard_until: Instant, observe: &mut impl FnMut(Observation)) {
        while let Some(settled) = self.window.settle_next(heard_until) {
            if settled.has_timed_out {
                observe(Observation::Lost(1));
            }
            let is_lost = settled.slot.status != Status::Received;
            observe(Observation::Settled { count: 1, is_lost });
        }
        while self.window.forget_next(heard_until).is_some() {}
    }

    fn is_behind(&self, sequence: u32) -> bool {
        sequence.wrapping_sub(self.window.next()).cast_signed() < 0
    }

    fn is_of_unseen_start(&self, sequence: u32) -> bool {
        self.unseen_start.as_ref().is_some_and(|start| {
            start.missing > 0 && (1..=WINDOW).contains(&start.first_sequence.wrapping_sub(sequence))
        })
    }

    /// `None` if no sender could have come so far since it was last heard.
    fn missing_before(&self, sequence: u32, at: Instant) -> Option<u32> {
        let jump = sequence.wrapping_sub(self.window.next());
        let most_sent = self.silence(at).as_nanos() / LEAST_PERIOD.as_nanos() + u128::from(WINDOW);
        (u128::from(jump) <= most_sent && !self.is_behind(sequence)).then_some(jump)
    }

    /// Opens the slots up to `sequence`, and gives how many packets are missing before it.
    fn catch_up(
        &mut self,
        sequence: u32,
        at: Instant,
        told_until: Option<Instant>,
        observe: &mut impl FnMut(Observation),
    ) -> u32 {
        let silence = self.silence(at);
        let jump = sequence.wrapping_sub(self.window.next());
        let plausible = self.missing_before(sequence, at);
        let missing = plausible.unwrap_or(0);
        let kept = missing.min(WINDOW - 1);
        if kept != jump {
            self.end(&mut *observe);
            self.window = new_window(sequence.wrapping_sub(kept));
        }
        if plausible.is_none() {
            self.unseen_start = None;
        }
        observe(Observation::Settled {
            count: (missing - kept).into(),
            is_lost: true,
        });
        for _ in 0..=kept {
            self.window.open(at, Timestamp::ZERO);
        }

        let told = told_until.and_then(|until| until.checked_duration_since(self.last_heard));
        if silence < TIMEOUT && told.is_none() {
            observe(Observation::Lost((missing - kept).into()));
            return missing;
        }
        // After a long silence they are lost at once, so that later intervals stay clean.
        for behind in 1..=kept {
            self.window
                .give_up(sequence.wrapping_sub(behind), Status::Lost);
        }
        let share_told = told.unwrap_or_default().div_duration_f64(silence);
        let earlier = ((share_told * (f64::from(missing) + 1.0)) as u32).min(missing);
        observe(Observation::LostEarlier(earlier.into()));
        observe(Observation::Lost((missing - earlier).into()));
        missing
    }
}

fn new_window(first: u32) -> Window {
    Window::new(first, TIMEOUT, WINDOW as usize)
}
