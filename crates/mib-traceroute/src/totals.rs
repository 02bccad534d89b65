//! Each hop's totals, since the path last changed.

use std::net::IpAddr;
use std::time::Instant;

use measure::{Address, Ending, MplsLabel, Rtt};

use crate::blame::{Blame, Window, blame};
use crate::delay::{DelayStep, RoundTrips, largest_step};
use crate::hop::Hop;
use crate::path::KnownPath;

/// So many tests in a row that do not reach the target are a cut, and no matter of chance.
const TESTS_FOR_A_CUT: u32 = 2;

/// A row's part of probeTracePathTable.
pub(crate) struct PathTotals {
    /// From the first TTL on.
    pub hops: Vec<HopTotals>,
    pub since: Instant,
    pub blame: Option<Blame>,
    pub delay_step: Option<DelayStep>,
    target_position: Option<usize>,
    /// The tests since the last that reached the target.
    unreached: u32,
    /// The furthest TTL that has answered in the latest two of them, the latest first.
    furthest_answers: [u8; 2],
}

#[derive(Default)]
pub(crate) struct HopTotals {
    pub ttl: u8,
    pub address: Option<Address>,
    /// The other routers that answer at this TTL.
    pub others: Vec<IpAddr>,
    pub labels: Box<[MplsLabel]>,
    pub sent: u64,
    pub responses: u64,
    pub rtt_micros: u64,
    pub min: Option<Rtt>,
    pub max: Option<Rtt>,
    pub last: Option<Rtt>,
    window: Window,
    round_trips: RoundTrips,
}

/// One test that has ended.
pub(crate) struct Trace<'a> {
    /// Empty if no probe left this host.
    pub hops: &'a [Hop],
    pub ending: Ending,
    pub first_ttl: u8,
    pub probes_per_hop: u8,
    /// The path that all tests have shown, with this one.
    pub path: &'a KnownPath,
}

impl PathTotals {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            hops: Vec::new(),
            since: now,
            blame: None,
            delay_step: None,
            target_position: None,
            unreached: 0,
            furthest_answers: [0; 2],
        }
    }

    pub(crate) fn add(&mut self, trace: &Trace<'_>) {
        // The target has moved to where a silent hop was, and must not inherit its loss.
        if let (Some(before), Some(now)) = (self.target_position, trace.path.target_position())
            && now < before
        {
            self.hops.truncate(now);
        }
        self.target_position = trace.path.target_position();

        for (position, hop) in trace.hops.iter().enumerate() {
            if position == self.hops.len() {
                self.hops.push(HopTotals {
                    ttl: hop.ttl,
                    ..HopTotals::default()
                });
            }
            self.hops[position].add(hop, trace.path.routers_at(position));
        }
        if trace.hops.iter().any(Hop::has_target) {
            self.unreached = 0;
        } else {
            self.count_unreached(trace);
        }

        let Some(position) = self.target_position else {
            self.blame = self.first_unheard(trace).map(Blame::cut_at);
            return;
        };
        // Later probes that the target answered tell nothing new.
        self.hops.truncate(position + 1);
        self.judge(trace.first_ttl);
    }

    fn count_unreached(&mut self, trace: &Trace<'_>) {
        // A trace that gave up sent nothing to the hops further on, and could not have reached them.
        for hop in self.hops.iter_mut().skip(trace.hops.len()) {
            for _ in 0..trace.probes_per_hop {
                hop.window.add(true);
            }
        }
        let furthest = trace.hops.iter().rfind(|hop| hop.address.is_some());
        let furthest = furthest.map_or(trace.first_ttl - 1, |hop| hop.ttl);
        self.furthest_answers = [furthest, self.furthest_answers[0]];
        self.unreached = self.unreached.saturating_add(1);
    }

    fn judge(&mut self, first_ttl: u8) {
        let heard = Vec::from_iter(self.hops.iter().filter(|hop| hop.responses > 0));
        let round_trips = Vec::from_iter(heard.iter().map(|hop| (hop.ttl, &hop.round_trips)));
        self.delay_step = largest_step(&round_trips);

        let [latest, before] = self.furthest_answers;
        let behind_cut = heard.iter().find(|hop| hop.ttl > latest.max(before));
        self.blame = match behind_cut.filter(|_| self.unreached >= TESTS_FOR_A_CUT) {
            Some(hop) => Some(Blame {
                first: latest.max(before) + 1,
                ..Blame::cut_at(hop.ttl)
            }),
            None => blame(
                first_ttl,
                &Vec::from_iter(heard.iter().map(|hop| (hop.ttl, &hop.window))),
            ),
        };
        if self.blame.is_none() {
            for hop in &mut self.hops {
                hop.window.forget_the_past();
            }
        }
    }

    /// On a path whose target has never answered, loss begins behind the last hop that does.
    fn first_unheard(&self, trace: &Trace<'_>) -> Option<u8> {
        let Some(last) = self.hops.iter().rposition(|hop| hop.window.has_answer()) else {
            return Some(trace.first_ttl);
        };
        if trace.ending == Ending::OutOfHops && last + 1 == self.hops.len() {
            return None;
        }
        self.hops[last].ttl.checked_add(1)
    }
}

impl HopTotals {
    fn add(&mut self, hop: &Hop, mut routers: Vec<IpAddr>) {
        let is_stranger =
            hop.only_rejects() && self.address.is_some_and(|own| Some(own) != hop.address);
        // Among equal routers, the hop keeps its address.
        let is_equal = self.address != hop.address
            && self.address.is_some_and(|own| routers.contains(&own.ip));
        if hop.address.is_some() && !is_stranger && !is_equal {
            self.address = hop.address;
            self.labels.clone_from(&hop.labels);
        }
        routers.retain(|router| self.address.is_none_or(|own| own.ip != *router));
        self.others = routers;
        for rtt in &hop.rtts {
            self.count(if is_stranger { None } else { *rtt });
        }
    }

    fn count(&mut self, rtt: Option<Rtt>) {
        self.sent += 1;
        self.window.add(rtt.is_none());
        let Some(rtt) = rtt else { return };
        self.responses += 1;
        self.rtt_micros = self.rtt_micros.wrapping_add(rtt.micros().into());
        self.min = Some(self.min.map_or(rtt, |min| min.min(rtt)));
        self.max = self.max.max(Some(rtt));
        self.last = Some(rtt);
        self.round_trips.add(rtt.micros());
    }
}
