//! A model of one host's limit on ICMP errors, which learns from the errors that come.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

/// Linux's XRLIM_BURST_FACTOR.
pub(crate) const BURST: u32 = 6;
/// Linux's net.ipv4.icmp_ratelimit.
const DEFAULT_GAP: Duration = Duration::from_secs(1);
const SMALLEST_GAP: Duration = Duration::from_micros(10);
/// A router's settings can change, and taking turns gives it no chance to show that.
const RELEARN_AFTER: Duration = Duration::from_secs(600);
/// Probes that leave this close together may arrive in either order.
const REORDERING: Duration = Duration::from_millis(2);
const MAX_RECENT_ERRORS: usize = 32;
const MAX_EMPTY_SPANS: usize = 64;

/// A token bucket that holds [`BURST`] errors, and gains one in each `gap`.
pub(super) struct Allowance {
    gap: Duration,
    full_at: Instant,
    /// When it will be full if every booked turn is used.
    booked_until: Instant,
    /// When the probes left that drew the latest errors, oldest first.
    recent: VecDeque<Instant>,
    empty_spans: VecDeque<Range<Instant>>,
    /// The limit has cost a probe, so traces take turns.
    pub is_enforced: bool,
    relearn_at: Instant,
    /// Its distance in the last trace that met it.
    pub ttl: Option<u8>,
}

impl Allowance {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            gap: DEFAULT_GAP,
            full_at: now,
            booked_until: now,
            recent: VecDeque::new(),
            empty_spans: VecDeque::new(),
            is_enforced: false,
            relearn_at: now + RELEARN_AFTER,
            ttl: None,
        }
    }

    pub(super) fn relearn_if_due(&mut self, now: Instant) {
        if now < self.relearn_at {
            return;
        }
        self.gap = DEFAULT_GAP;
        self.is_enforced = false;
        self.relearn_at = now + RELEARN_AFTER;
    }

    pub(super) fn spend(&mut self, sent: Instant) {
        if self.recent.len() == MAX_RECENT_ERRORS {
            self.recent.pop_front();
        }
        self.recent.push_back(sent);

        self.full_at = self.full_at.max(sent) + self.gap;
        if self.full_at - sent > self.gap * BURST + self.jitter() {
            self.shorten_gap(sent);
        }
        // The host's clock ticks coarsely, so its next token may come a little later than ours.
        let until_full = self.full_at - sent + self.margin() / 2;
        let empty_for = until_full.saturating_sub(self.gap * (BURST - 1));
        if !empty_for.is_zero() {
            self.note_empty(sent..sent + empty_for);
        }
    }

    /// Leaves four tokens at most, and takes one at least.
    pub(super) fn surcharge(&mut self, sent: Instant) {
        self.full_at = self.full_at.max(sent + self.gap) + self.gap;
    }

    /// The host has sent more than `gap` allows. Takes the longest gap that explains its errors.
    fn shorten_gap(&mut self, sent: Instant) {
        let mut gap = self.gap;
        let before_last_burst = self.recent.iter().rev().skip(BURST as usize);
        for (earlier, gaps) in before_last_burst.zip(1..) {
            let span = sent.saturating_duration_since(*earlier) + self.jitter();
            gap = gap.min(span / gaps).max(SMALLEST_GAP);
        }
        let backlog = self.booked_until.saturating_duration_since(sent);
        self.booked_until = sent + backlog.mul_f64(gap.div_duration_f64(self.gap));
        self.gap = gap;
        self.full_at = sent + gap * BURST;
    }

    fn note_empty(&mut self, span: Range<Instant>) {
        if let Some(last) = self.empty_spans.back_mut()
            && span.start <= last.end
        {
            last.end = span.end.max(last.start);
            return;
        }
        if self.empty_spans.len() == MAX_EMPTY_SPANS {
            self.empty_spans.pop_front();
        }
        self.empty_spans.push_back(span);
    }

    pub(super) fn was_empty(&self, sent: Instant) -> bool {
        let covers = |span: &Range<Instant>| span.start <= sent + REORDERING && sent < span.end;
        self.empty_spans.iter().rev().any(covers)
    }

    /// Takes the next turn, and says when that is.
    pub(super) fn book(&mut self, now: Instant) -> Instant {
        let turn = now + self.wait(now);
        self.booked_until = self.horizon().max(now) + self.gap + self.margin();
        turn
    }

    pub(super) fn cancel(&mut self) {
        if let Some(earlier) = self.booked_until.checked_sub(self.gap) {
            self.booked_until = earlier;
        }
    }

    pub(super) fn wait(&self, now: Instant) -> Duration {
        let until_full = self.horizon().saturating_duration_since(now);
        until_full.saturating_sub(self.gap * (BURST - 1))
    }

    /// When it is sure to be full, with all that has been spent and booked.
    pub(super) fn horizon(&self) -> Instant {
        self.booked_until.max(self.full_at + self.margin())
    }

    /// Keeps a turn clear of the moment when its token arrives.
    fn margin(&self) -> Duration {
        self.gap / 20
    }

    /// How much closer together two probes may have arrived than they left.
    fn jitter(&self) -> Duration {
        self.gap / 10
    }
}
