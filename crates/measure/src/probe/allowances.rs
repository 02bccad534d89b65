//! How many more ICMP errors each router will send us, so that traces can share them.
//!
//! Linux sends a peer six errors at once, and after that one a second. Every host is taken to do
//! so, until its answers prove that it allows more. Probes leave unhindered at first. Once one is
//! lost while a host's allowance was used up, all traces take turns at that host.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::host::names::Family;

/// Linux's XRLIM_BURST_FACTOR.
pub(crate) const BURST: u32 = 6;
/// Linux's net.ipv4.icmp_ratelimit.
const DEFAULT_GAP: Duration = Duration::from_secs(1);
const SMALLEST_GAP: Duration = Duration::from_micros(10);
/// A router's settings can change, and taking turns gives it no chance to show that.
const RELEARN_AFTER: Duration = Duration::from_secs(600);
/// Probes that leave this close together may arrive in either order.
const REORDERING: Duration = Duration::from_millis(2);
/// Longer than any time-out.
const KEEP_IDLE_FOR: Duration = Duration::from_secs(70);
const SWEEP_EVERY: Duration = Duration::from_secs(10);

const MAX_LIMITERS: usize = 16_384;
const MAX_KNOWN_HOPS: usize = 65_536;
const MAX_RECENT_ERRORS: usize = 32;
const MAX_EMPTY_SPANS: usize = 64;
const MAX_DRAINED_PER_TTL: usize = 8;

/// Whose allowance it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Limiter {
    /// The router or target that answers from this address.
    Host(IpAddr),
    /// All targets together, since many addresses may belong to one host. If they do not, their
    /// answers soon prove a large allowance.
    Targets(Family),
}

/// The hop at some distance on the way to a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub destination: IpAddr,
    pub ttl: u8,
}

#[derive(Default)]
pub(crate) struct Allowances {
    limiters: FxHashMap<Limiter, Allowance>,
    /// Where a limit has cost a probe, so that the next trace waits for its turn from the start.
    known_hops: FxHashMap<Place, Limiter>,
    /// Who has lately run out at each distance, newest first. A silent hop may be one of them.
    drained: FxHashMap<(Family, u8), VecDeque<IpAddr>>,
    sweep_at: Option<Instant>,
}

impl Allowances {
    /// Counts an ICMP error from `from`, about a packet that left for `destination` at `sent`.
    /// `ttl` is that of a trace's probe.
    pub(crate) fn spend(
        &mut self,
        from: IpAddr,
        destination: IpAddr,
        ttl: Option<u8>,
        sent: Instant,
    ) {
        self.sweep(sent);
        let family = Family::of(destination);
        if from == destination
            && let Some(targets) = self.entry(Limiter::Targets(family), sent)
        {
            targets.spend(sent);
        }

        let Some(allowance) = self.entry(Limiter::Host(from), sent) else {
            return;
        };
        allowance.spend(sent);
        allowance.ttl = ttl.or(allowance.ttl);
        if let Some(ttl) = allowance.ttl
            && allowance.was_empty(sent)
        {
            let drained = self.drained.entry((family, ttl)).or_default();
            drained.retain(|other| *other != from);
            drained.truncate(MAX_DRAINED_PER_TTL - 1);
            drained.push_front(from);
        }
    }

    /// Whether a probe that left at `sent` found nothing left of this allowance.
    pub(crate) fn was_empty(&self, limiter: Limiter, sent: Instant) -> bool {
        let allowance = self.limiters.get(&limiter);
        allowance.is_some_and(|allowance| allowance.was_empty(sent))
    }

    /// Those who have lately run out at the distance of `place`, on the way to anywhere.
    pub(crate) fn drained_near(&self, place: Place) -> impl Iterator<Item = Limiter> {
        let key = (Family::of(place.destination), place.ttl);
        let hosts = self.drained.get(&key).into_iter().flatten();
        hosts.copied().map(Limiter::Host)
    }

    /// Notes that this limit has cost a probe at `place`. From now on, traces take turns there.
    pub(crate) fn blame(&mut self, limiter: Limiter, place: Place) {
        if let Some(allowance) = self.limiters.get_mut(&limiter) {
            allowance.is_enforced = true;
        }
        if self.known_hops.len() < MAX_KNOWN_HOPS {
            self.known_hops.insert(place, limiter);
        }
    }

    /// Notes that no limit explains what happens at `place`.
    pub(crate) fn acquit(&mut self, place: Place) {
        self.known_hops.remove(&place);
    }

    /// Whether this limit has lately cost a probe.
    pub(crate) fn is_enforced(&self, limiter: Limiter) -> bool {
        let allowance = self.limiters.get(&limiter);
        allowance.is_some_and(|allowance| allowance.is_enforced)
    }

    /// Where a probe for `place` has to take its turn, if anywhere.
    pub(crate) fn limiter_at(&self, place: Place, responder: Option<IpAddr>) -> Option<Limiter> {
        let known = self.known_hops.get(&place).copied();
        let mut limiters = responder.map(Limiter::Host).into_iter().chain(known);
        limiters.find(|limiter| self.is_enforced(*limiter))
    }

    /// How long a probe would wait for its turn.
    pub(crate) fn wait(&self, limiter: Limiter, now: Instant) -> Duration {
        let allowance = self.limiters.get(&limiter);
        allowance.map_or(Duration::ZERO, |allowance| allowance.wait(now))
    }

    /// Takes the next turn, and says when that is. Turns go in order of asking.
    pub(crate) fn book(&mut self, limiter: Limiter, now: Instant) -> Instant {
        let Some(allowance) = self.limiters.get_mut(&limiter) else {
            return now;
        };
        let turn = now + allowance.wait(now);
        allowance.booked_until = allowance.horizon().max(now) + allowance.gap + allowance.margin();
        turn
    }

    /// Gives back a turn that will not be used.
    pub(crate) fn cancel(&mut self, limiter: Limiter) {
        if let Some(allowance) = self.limiters.get_mut(&limiter)
            && let Some(earlier) = allowance.booked_until.checked_sub(allowance.gap)
        {
            allowance.booked_until = earlier;
        }
    }

    /// `None` if the table is full. That host is then taken to have no limit.
    fn entry(&mut self, limiter: Limiter, now: Instant) -> Option<&mut Allowance> {
        if self.limiters.len() >= MAX_LIMITERS {
            return self.limiters.get_mut(&limiter);
        }
        let entry = self.limiters.entry(limiter);
        Some(entry.or_insert_with(|| Allowance::new(now)))
    }

    fn sweep(&mut self, now: Instant) {
        if self.sweep_at.is_some_and(|at| now < at) {
            return;
        }
        self.sweep_at = Some(now + SWEEP_EVERY);
        for allowance in self.limiters.values_mut() {
            if now >= allowance.relearn_at {
                allowance.relearn(now);
            }
        }
        self.limiters.retain(|_, allowance| {
            allowance.is_enforced || now < allowance.horizon() + KEEP_IDLE_FOR
        });
        self.known_hops
            .retain(|_, limiter| self.limiters.contains_key(limiter));
    }
}

/// A token bucket that holds [`BURST`] errors, and gains one in each `gap`.
struct Allowance {
    gap: Duration,
    full_at: Instant,
    /// When it will be full if every booked turn is used.
    booked_until: Instant,
    /// When the probes left that drew the latest errors, oldest first.
    recent: VecDeque<Instant>,
    empty_spans: VecDeque<Range<Instant>>,
    is_enforced: bool,
    relearn_at: Instant,
    /// Its distance in the last trace that met it.
    ttl: Option<u8>,
}

impl Allowance {
    fn new(now: Instant) -> Self {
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

    fn relearn(&mut self, now: Instant) {
        self.gap = DEFAULT_GAP;
        self.is_enforced = false;
        self.relearn_at = now + RELEARN_AFTER;
    }

    fn spend(&mut self, sent: Instant) {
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

    fn was_empty(&self, sent: Instant) -> bool {
        let covers = |span: &Range<Instant>| span.start <= sent + REORDERING && sent < span.end;
        self.empty_spans.iter().rev().any(covers)
    }

    fn wait(&self, now: Instant) -> Duration {
        let until_full = self.horizon().saturating_duration_since(now);
        until_full.saturating_sub(self.gap * (BURST - 1))
    }

    /// When it is sure to be full, with all that has been spent and booked.
    fn horizon(&self) -> Instant {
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
