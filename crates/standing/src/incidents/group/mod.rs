//! Divides the tests with a problem by their causes, as the evidence stands. It remembers nothing.

mod degraded;
mod down;
mod forked;
mod hindered;
mod pathless;
mod point;
mod witnesses;

use std::net::IpAddr;

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::evidence::Trouble;
use super::paths::Atlas;
use super::place::Place;
use super::traces::Traced;
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;
use forked::Forked;
use point::Point;
use witnesses::Witnesses;
pub(super) use witnesses::{Symptom, is_lossy_since};

/// So many that fail at once, and have nothing else in common, are no coincidence.
const CROWD: usize = 5;

/// A test with a problem.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub slot: usize,
    pub test: &'a TestRecord,
    pub trouble: &'a Trouble,
}

/// Names a cause. Groups and incidents with the same key are the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// Nothing gets through this router.
    Cut(IpAddr),
    /// What goes through this point is lossy or slow.
    Degraded(Point),
    /// Some flows fail at this router, or just after it.
    Fork(IpAddr),
    Target(IpAddr),
    /// Heavy loss among the tests whose paths are not known.
    PathlessLoss,
    NameServers,
    /// Tests cannot run for this reason.
    Obstacle(Box<str>),
}

/// Tests that seem to have one cause.
pub(super) struct Group {
    pub problem: TestState,
    pub key: Option<Key>,
    pub place: Place,
    pub slots: Vec<usize>,
    /// A member's trace that bears out the place, with that member's slot.
    pub traced: Option<(usize, Traced)>,
    /// No member's path is known beyond the last good hop.
    pub is_open_ended: bool,
    /// Of the members that are only presumed to belong, the least sure one that can be traced.
    pub presumed: Option<usize>,
}

impl Group {
    fn new(problem: TestState, key: Option<Key>, place: Place, slots: Vec<usize>) -> Self {
        Self {
            problem,
            key,
            place,
            slots,
            traced: None,
            is_open_ended: false,
            presumed: None,
        }
    }

    /// Paths that meet again give one cause two last good hops, of which neither is the one.
    fn absorb(&mut self, other: Self) {
        if self.place.hops() != other.place.hops() && self.place.first_bad.is_some() {
            self.place.last_good = None;
        }
        self.problem = worse(self.problem, other.problem);
        self.traced = self.traced.or(other.traced);
        self.slots.extend(other.slots);
    }
}

/// Puts each case into one group. The routers must know the latest answers.
pub(super) fn group(
    cases: &[Case<'_>],
    summary: &Summary,
    atlas: &Atlas,
    now: LogTime,
) -> Vec<Group> {
    let mut witnesses = Witnesses::new(summary, atlas, now);
    let (mut cut_off, mut degraded, mut hindered) = (Vec::new(), Vec::new(), Vec::new());
    let mut pathless = Vec::new();
    let (mut forks, mut others) = (Vec::new(), Vec::new());
    for &case in cases {
        match Forked::of(case) {
            Some(fork) => forks.push(fork),
            None => others.push(case),
        }
    }
    for case in others {
        if case.trouble.problem == TestState::CannotRun {
            hindered.push(case);
            continue;
        }
        let mut stop = None;
        let mut symptom = Symptom::of(case);
        if case.trouble.problem == TestState::Down {
            stop = down::Stop::of(case);
            let last_good = stop.and_then(|stop| stop.last_good);
            symptom = witnesses.heavy_loss(case, last_good);
        }
        if let Some(Symptom::Loss { .. }) = symptom
            && let Some(fork) = forks.iter_mut().find(|fork| fork.explains(case))
        {
            fork.group.slots.push(case.slot);
            continue;
        }
        match (symptom, stop, case.test.route()) {
            (Some(symptom), _, Some(route)) => degraded.push((case, route, symptom)),
            (Some(symptom), _, None) => pathless.push((case, symptom.problem())),
            (None, Some(stop), _) => cut_off.push((case, stop)),
            (None, None, _) => pathless.push((case, TestState::Down)),
        }
    }

    let mut groups = down::group(&cut_off, &witnesses);
    groups.extend(forks.into_iter().map(|fork| fork.group));
    groups.extend(degraded::group(&degraded, &mut witnesses));
    pathless::group(pathless, &mut groups, &mut witnesses);
    groups.extend(hindered::group(hindered));
    join_equals(groups)
}

fn join_equals(groups: Vec<Group>) -> Vec<Group> {
    let mut joined: Vec<Group> = Vec::new();
    let mut positions = FxHashMap::default();
    for group in groups {
        let position = match &group.key {
            Some(key) => *positions.entry(key.clone()).or_insert(joined.len()),
            None => joined.len(),
        };
        match joined.get_mut(position) {
            Some(equal) => equal.absorb(group),
            None => joined.push(group),
        }
    }
    joined
}

/// The MIB numbers down, lossy and slow in that order.
fn worse(one: TestState, other: TestState) -> TestState {
    std::cmp::min_by_key(one, other, |state| *state as i32)
}
