//! What one test of a job leaves for the next.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use crate::probe::plan::{KnownHop, ProbePlan};

/// The hops that were heard first make room.
const MAX_KNOWN_HOPS: usize = 512;

#[derive(Default)]
pub(crate) struct Memory {
    known_hops: Vec<KnownHop>,
    /// The round trip to a trace's target, while its tests reach it.
    pub target_rtt: Option<Duration>,
    /// The destination to which every flow has been traced.
    pub mapped: Option<IpAddr>,
    /// The flow whose turn it is to be pinged, or to be traced again.
    next_flow: u16,
    /// The flows that have lost their latest ping.
    pub losing_flows: Vec<u16>,
    /// When all flows were last checked at once.
    pub checked_at: Option<Instant>,
}

impl Memory {
    pub(crate) fn new(plan: &ProbePlan) -> Self {
        Self {
            known_hops: plan.known_hops.clone(),
            ..Self::default()
        }
    }

    /// Gives the flow whose turn it is, of `count`.
    pub(crate) fn take_turn(&mut self, count: u16) -> u16 {
        let flow = self.next_flow % count;
        self.next_flow = flow + 1;
        flow
    }

    /// Whether others are known at the place of these hops, and none of them.
    pub(crate) fn are_strangers(&self, hops: &[KnownHop]) -> bool {
        let is_there = |known: &KnownHop| {
            let place = |hop: &KnownHop| (hop.destination, hop.ttl);
            hops.first().is_some_and(|hop| place(hop) == place(known))
        };
        self.known_hops.iter().any(is_there) && !hops.iter().any(|it| self.known_hops.contains(it))
    }

    pub(crate) fn learn(&mut self, hop: KnownHop) {
        if self.known_hops.contains(&hop) {
            return;
        }
        if self.known_hops.len() >= MAX_KNOWN_HOPS {
            self.known_hops.remove(0);
        }
        self.known_hops.push(hop);
    }

    /// Forgets the path to `destination` from `ttl` on, since it has changed there.
    pub(crate) fn forget_from(&mut self, destination: IpAddr, ttl: u8) {
        self.known_hops
            .retain(|hop| hop.destination != destination || hop.ttl < ttl);
    }
}
