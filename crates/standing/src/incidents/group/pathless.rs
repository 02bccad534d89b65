//! Groups the tests whose paths are not known, by when they failed and by their addresses.
//!
//! One is presumed to belong with the nearest address that has a path, if that failed at the same
//! moment. The rest share a group without a place if they are many.

use std::cmp::Reverse;
use std::net::IpAddr;
use std::time::Duration;

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::witnesses::Witnesses;
use super::{CROWD, Case, Group, Key};
use crate::incidents::onset::{Onset, coincident};
use crate::incidents::paths::Atlas;
use crate::incidents::place::{Place, PlaceKind};
use crate::incidents::prefix::{share_subnet, shared_bits};
use crate::incidents::traces::TrailEnd;
use crate::summary::Summary;

/// Outages are rare and sharp, so fewer than a crowd of them are no coincidence.
const CROWD_OF_OUTAGES: usize = 3;
/// An outage whose beginning is known this closely is not taken to coincide by chance.
const SHARP_ONSET: Duration = Duration::from_secs(15);

/// An address of which something is known.
#[derive(Clone, Copy)]
struct Landmark {
    address: IpAddr,
    /// The position of its test's group, and its onset. `None` for a test that is well.
    failure: Option<(usize, Onset)>,
}

/// Both lists are in the order of the addresses.
struct Landmarks {
    /// The tests that have a path, and are well or placed.
    learnt: Vec<Landmark>,
    /// The tests that only their own trace has placed.
    traced: Vec<Landmark>,
    /// Whether each group has only one target.
    is_lone: Vec<bool>,
    /// The position and the onset of each outage of several targets, the largest first.
    cuts: Vec<(usize, Onset)>,
}

pub(super) fn group(
    cases: Vec<(Case<'_>, TestState)>,
    groups: &mut Vec<Group>,
    witnesses: &mut Witnesses<'_>,
) {
    if cases.is_empty() {
        return;
    }
    let landmarks = Landmarks::new(groups, witnesses.summary, witnesses.atlas);
    // For each group, how many bits its least sure member shares with its landmark.
    let mut least_shared = vec![u32::MAX; groups.len()];
    for problem in [TestState::Down, TestState::Lossy, TestState::Slow] {
        let alike = cases.iter().filter(|(_, its)| *its == problem);
        let alike = Vec::from_iter(alike.map(|(case, _)| *case));
        let crowd = if problem == TestState::Down {
            CROWD_OF_OUTAGES
        } else {
            CROWD
        };
        let is_heavy_loss =
            problem == TestState::Lossy && !alike.is_empty() && witnesses.has_pathless_loss();

        for mut together in coincident(alike, |case| case.trouble.onset) {
            let is_crowd = together.len() >= crowd;
            together.retain(|case| {
                let Some((position, guide)) = landmarks.guide(*case, problem, is_crowd, groups)
                else {
                    return true;
                };
                presume(
                    *case,
                    guide,
                    &mut groups[position],
                    &mut least_shared[position],
                );
                false
            });
            if is_heavy_loss && !together.is_empty() {
                groups.push(placeless(problem, Some(Key::PathlessLoss), &together));
            } else {
                groups.extend(by_target(problem, together, crowd));
            }
        }
    }
}

fn presume(case: Case<'_>, guide: IpAddr, group: &mut Group, least_shared: &mut u32) {
    group.slots.push(case.slot);
    let address = case.test.address.unwrap_or(guide);
    let is_sure = share_subnet(address, guide) && group.slots.len() > 1 + CROWD;
    let can_tell = case.test.trace.is_some() && case.trouble.traced.is_none();
    if can_tell && !is_sure && shared_bits(address, guide) < *least_shared {
        *least_shared = shared_bits(address, guide);
        group.presumed = Some(case.slot);
    }
}

/// Gives one group for a crowd of targets, and otherwise one for each.
fn by_target(problem: TestState, mut cases: Vec<Case<'_>>, crowd: usize) -> Vec<Group> {
    cases.sort_by_key(|case| case.test.address);
    let is_same = |one: &Case<'_>, other: &Case<'_>| {
        one.test.address.is_some() && one.test.address == other.test.address
    };
    if cases.chunk_by(is_same).nth(crowd - 1).is_some() {
        return vec![placeless(problem, None, &cases)];
    }
    let key = |cases: &[Case<'_>]| cases[0].test.address.map(Key::Target);
    let targets = cases.chunk_by(is_same);
    targets
        .map(|cases| placeless(problem, key(cases), cases))
        .collect()
}

fn placeless(problem: TestState, key: Option<Key>, cases: &[Case<'_>]) -> Group {
    let traced = cases
        .iter()
        .find_map(|case| Some((case.slot, case.trouble.traced?)));
    let kind = match traced {
        Some((_, traced)) if traced.end == TrailEnd::Reached => PlaceKind::Target,
        _ => PlaceKind::Path,
    };
    let slots = cases.iter().map(|case| case.slot).collect();
    Group {
        traced,
        ..Group::new(problem, key, Place::at(kind), slots)
    }
}

impl Landmarks {
    fn new(groups: &[Group], summary: &Summary, atlas: &Atlas) -> Self {
        let mut placed = FxHashMap::default();
        let mut traced = Vec::new();
        for (position, group) in groups.iter().enumerate() {
            for &slot in &group.slots {
                let test = summary.get(slot);
                let (Some(address), Some(trouble)) = (test.address, &test.evidence.trouble) else {
                    continue;
                };
                let failure = Some((position, trouble.onset));
                placed.insert(slot, failure);
                if trouble
                    .traced
                    .is_some_and(|it| it.has_fallen_short() && !it.is_on_route)
                {
                    traced.push(Landmark { address, failure });
                }
            }
        }
        traced.sort_by_key(|landmark| landmark.address);

        let mut learnt = Vec::new();
        for &(address, slot) in &atlas.destinations {
            let test = summary.get(slot);
            let failure = placed.get(&slot).copied().flatten();
            if failure.is_some() || !test.has_problem() && test.verdict.uptime.run.is_none() {
                learnt.push(Landmark { address, failure });
            }
        }
        let is_lone = |group: &Group| matches!(group.key, Some(Key::Target(_)));
        let mut cuts = Vec::new();
        for (position, group) in groups.iter().enumerate() {
            if group.problem == TestState::Down && !is_lone(group) {
                let onsets = group
                    .slots
                    .iter()
                    .map(|it| summary.get(*it).trouble().onset);
                cuts.extend(onsets.reduce(Onset::narrowed_by).map(|it| (position, it)));
            }
        }
        cuts.sort_by_key(|(position, _)| Reverse(groups[*position].slots.len()));
        Self {
            cuts,
            learnt,
            traced,
            is_lone: groups.iter().map(is_lone).collect(),
        }
    }

    /// The position of the group that `case` goes with, and the address that says so.
    fn guide(
        &self,
        case: Case<'_>,
        problem: TestState,
        is_crowd: bool,
        groups: &[Group],
    ) -> Option<(usize, IpAddr)> {
        let address = case.test.address?;
        let has_reached = case
            .trouble
            .traced
            .is_some_and(|it| it.end == TrailEnd::Reached);
        let fits = |landmark: &Landmark, may_be_lone: bool| {
            let (position, onset) = landmark.failure?;
            let is_wide = !self.is_lone[position] || may_be_lone;
            let is_alike =
                groups[position].problem == problem && onset.overlaps(case.trouble.onset);
            let is_near = landmark.address == address || is_wide && !has_reached;
            (is_alike && is_near).then_some((position, landmark.address))
        };
        let learnt = nearest(&self.learnt, address).find_map(|it| fits(it, false));
        let traced = nearest(&self.traced, address)
            .find_map(|it| fits(it, is_crowd || share_subnet(address, it.address)));
        let guides = traced.into_iter().chain(learnt);
        let best = guides.max_by_key(|(_, guide)| shared_bits(address, *guide));
        if best.is_none() && problem == TestState::Down && case.test.trace.is_none() {
            return Some((self.simultaneous_cut(case, address)?, address));
        }
        best
    }

    /// The cut that began in the same seconds as an outage that no trace will ever place.
    fn simultaneous_cut(&self, case: Case<'_>, address: IpAddr) -> Option<usize> {
        let onset = case.trouble.onset;
        let is_well_nearby = nearest(&self.learnt, address)
            .any(|it| it.failure.is_none() && share_subnet(address, it.address));
        if is_well_nearby || onset.by.since(onset.after) > SHARP_ONSET {
            return None;
        }
        let (position, _) = self.cuts.iter().find(|(_, its)| its.overlaps(onset))?;
        Some(*position)
    }
}

/// The neighbours of `address` that share most bits with it.
fn nearest(landmarks: &[Landmark], address: IpAddr) -> impl Iterator<Item = &Landmark> {
    let after = landmarks.partition_point(|landmark| landmark.address < address);
    let around = &landmarks[after.saturating_sub(1)..landmarks.len().min(after + 2)];
    let shared = move |landmark: &Landmark| shared_bits(address, landmark.address);
    let most = around.iter().map(shared).max();
    around
        .iter()
        .filter(move |landmark| Some(shared(landmark)) == most)
}
