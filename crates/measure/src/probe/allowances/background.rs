//! When a probe that is in no hurry may draw an ICMP error.
//!
//! Who will answer it is not known beforehand, but how far away is. So all routers at one distance
//! share a lane, in which no one of them is asked faster than its allowance refills.

use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::host::names::Family;

/// A little more than Linux takes to allow one more ICMP error.
const GAP: Duration = Duration::from_millis(1100);
/// Beside traces that never pause, the background gets one turn in this time.
const LONGEST_YIELD: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct Lanes(FxHashMap<(Family, u8), Lane>);

struct Lane {
    free_at: Instant,
    waiting_since: Option<Instant>,
    /// When every allowance at this distance will be full again.
    refilled_at: Instant,
}

impl Lanes {
    /// `span` is from the probe that drew the error until its sender's allowance is full again.
    pub(super) fn note_error(&mut self, family: Family, ttl: u8, span: Range<Instant>) {
        let lane = self.lane(family, ttl, span.start);
        lane.refilled_at = lane.refilled_at.max(span.end);
    }

    /// Takes the turn if it has come. Otherwise says when to ask again.
    pub(crate) fn take_turn(&mut self, family: Family, ttl: u8, now: Instant) -> Option<Instant> {
        let lane = self.lane(family, ttl, now);
        let waiting_since = *lane.waiting_since.get_or_insert(now);
        let given_way_until = lane.refilled_at.min(waiting_since + LONGEST_YIELD);
        let turn = given_way_until.max(lane.free_at);
        if turn > now {
            return Some(turn);
        }
        lane.waiting_since = None;
        lane.free_at = now + GAP;
        None
    }

    fn lane(&mut self, family: Family, ttl: u8, now: Instant) -> &mut Lane {
        self.0.entry((family, ttl)).or_insert(Lane {
            free_at: now,
            waiting_since: None,
            refilled_at: now,
        })
    }
}
