//! How many more ICMP errors each router will send us, so that traces can share them.
//!
//! Linux sends a peer six errors at once, and after that one a second. Every host is taken to do
//! so, until its answers prove that it allows more. Probes leave unhindered at first. Once one is
//! lost while a host's allowance was used up, all traces take turns at that host.

mod background;
mod bucket;

use std::collections::VecDeque;
use std::fmt;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use ipnet::IpNet;
use rustc_hash::FxHashMap;

use crate::host::names::Family;
use background::Lanes;
use bucket::Allowance;
pub(crate) use bucket::BURST;

/// Longer than any time-out.
const KEEP_IDLE_FOR: Duration = Duration::from_secs(70);
const SWEEP_EVERY: Duration = Duration::from_secs(10);

const MAX_LIMITERS: usize = 16_384;
const MAX_KNOWN_HOPS: usize = 65_536;
const MAX_DRAINED_PER_TTL: usize = 8;

/// Whose allowance it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Limiter {
    /// The router or target that answers from this address.
    Host(IpAddr),
    /// All traces' targets in this network together, since they may be addresses of one host.
    /// If they are not, their answers soon prove a large allowance.
    Targets(IpNet),
}

impl Limiter {
    /// The targets with which `destination` may share a host: those of its subnet, and all.
    pub(crate) fn groups_of(destination: IpAddr) -> [Self; 2] {
        let subnet_len = if destination.is_ipv4() { 24 } else { 64 };
        [subnet_len, 0].map(|length| Self::Targets(IpNet::new_assert(destination, length).trunc()))
    }
}

impl fmt::Display for Limiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Host(host) => write!(f, "{host}"),
            Self::Targets(network) => write!(f, "the targets in {network}"),
        }
    }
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
    pub background: Lanes,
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
        if from == destination && ttl.is_some() {
            for group in Limiter::groups_of(destination) {
                if let Some(allowance) = self.entry(group, sent) {
                    allowance.spend(sent);
                }
            }
        }

        let Some(allowance) = self.entry(Limiter::Host(from), sent) else {
            return;
        };
        allowance.spend(sent);
        allowance.ttl = ttl.or(allowance.ttl);
        let Some(ttl) = allowance.ttl else { return };
        let (refilled_at, was_empty) = (allowance.horizon(), allowance.was_empty(sent));
        self.background.note_error(family, ttl, sent..refilled_at);
        if was_empty {
            let drained = self.drained.entry((family, ttl)).or_default();
            drained.retain(|other| *other != from);
            drained.truncate(MAX_DRAINED_PER_TTL - 1);
            drained.push_front(from);
        }
    }

    /// Call before [`spend`](Self::spend) for an IPv4 error that may come of a missing or
    /// forbidding route. Linux charges twice for it, and first cuts the allowance to five.
    pub(crate) fn surcharge(&mut self, from: IpAddr, sent: Instant) {
        if let Some(allowance) = self.entry(Limiter::Host(from), sent) {
            allowance.surcharge(sent);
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
        let allowance = self.limiters.get_mut(&limiter);
        allowance.map_or(now, |allowance| allowance.book(now))
    }

    /// Gives back a turn that will not be used.
    pub(crate) fn cancel(&mut self, limiter: Limiter) {
        if let Some(allowance) = self.limiters.get_mut(&limiter) {
            allowance.cancel();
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
            allowance.relearn_if_due(now);
        }
        self.limiters.retain(|_, allowance| {
            allowance.is_enforced || now < allowance.horizon() + KEEP_IDLE_FOR
        });
        self.known_hops
            .retain(|_, limiter| self.limiters.contains_key(limiter));
    }
}
