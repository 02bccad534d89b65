//! Matches a review's groups with the incidents that last, which so grow, merge and split.

use std::cmp::Reverse;

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::evidence::Trouble;
use super::group::Group;
use super::open::Open;
use super::place::PlaceKind;
use super::stray::{Move, Stray};
use super::{Incidents, OutageNews};
use crate::log::{Incident, IncidentLog};
use crate::summary::Summary;
use crate::timeline::LogTime;

/// An incident that would go on as a group, of which it has `count` tests.
#[derive(Clone, Copy)]
struct Claim {
    group: usize,
    count: usize,
}

impl Incidents {
    /// Gives the incident of each group. A group has none while its tests are held by others.
    pub(super) fn assign(
        &mut self,
        groups: &[Group],
        summary: &mut Summary,
        log: &mut IncidentLog,
        now: LogTime,
    ) -> Vec<Option<u32>> {
        let claims = self.claims(groups, summary, log);
        let mut owners = self.choose_owners(groups, &claims);
        for (position, group) in groups.iter().enumerate() {
            // An incident may have lost its last test since it was made the owner.
            let mut owner = owners[position].filter(|index| self.roster.has(*index));
            for &slot in &group.slots {
                let trouble = summary.get_mut(slot).trouble_mut();
                let present = trouble.incident();
                if present.is_some() && present == owner {
                    trouble.apart_since = None;
                    continue;
                }
                let since = *trouble.apart_since.get_or_insert(now);
                let mut step = Move::Alone;
                if let Some(index) = present {
                    let claim = claims.get(&index).filter(|claim| claim.group == position);
                    let stray = Stray {
                        test: summary.get(slot),
                        incident: &self.roster.open[&[index]],
                        companions: claim.map(|claim| claim.count),
                        since,
                    };
                    let owner = owner.map(|owner| &self.roster.open[&[owner]]);
                    step = stray.judge(group.problem, owner, now);
                }
                if step == Move::Stay {
                    continue;
                }
                owner = owner.or_else(|| self.open_incident(group, summary.get(slot), log, now));
                match (owner, present) {
                    (Some(new), Some(old)) if step == Move::Together => {
                        self.merge(old, new, summary, log, now);
                    }
                    (Some(new), _) => self.transfer(slot, new, summary, log, now),
                    (None, _) => {}
                }
            }
            owners[position] = owner;
        }
        for owner in &mut owners {
            owner.take_if(|index| !self.roster.has(*index));
        }
        owners
    }

    /// Of the incidents that claim a group, one that has been told of keeps its number.
    fn choose_owners(&self, groups: &[Group], claims: &FxHashMap<u32, Claim>) -> Vec<Option<u32>> {
        let mut owners: Vec<Option<u32>> = vec![None; groups.len()];
        for (&index, claim) in claims {
            let rank = |index: u32| {
                let open = &self.roster.open[&[index]];
                let has_key = open.key.is_some() && open.key == groups[claim.group].key;
                let count = claims[&index].count;
                (open.is_established, has_key, count, Reverse(index))
            };
            let owner = &mut owners[claim.group];
            if owner.is_none_or(|other| rank(index) > rank(other)) {
                *owner = Some(index);
            }
        }
        owners
    }

    /// A test whose last probes were lost just before a mend goes down after it, when nothing is
    /// left to see. It belongs to the incident that is mending on its path.
    pub(super) fn join_mending_incidents(
        &mut self,
        summary: &mut Summary,
        log: &mut IncidentLog,
        now: LogTime,
    ) {
        let mut mending = Vec::new();
        for (&[index], open) in &self.roster.open {
            if open.last_recovery.is_some() && open.member_count() > 1 {
                mending.push((index, open, &log.entries()[&[index]].incident));
            }
        }
        let mut joiners = Vec::new();
        for (slot, test) in summary.listed().take_while(|_| !mending.is_empty()) {
            let trouble = test.evidence.trouble.as_deref();
            let is_unplaced = |it: &&Trouble| it.seat.is_none() && it.problem == TestState::Down;
            let Some(trouble) = trouble.filter(is_unplaced) else {
                continue;
            };
            let fits = |(_, open, incident): &&(u32, &Open, &Incident)| {
                let [last_good, first_bad] = incident.place.hops();
                let way = test.route().zip(first_bad.or(last_good));
                incident.problem == TestState::Down
                    && open.has_mended_since(trouble.started)
                    && !trouble.onset.is_before(incident.start)
                    && way.is_none_or(|(route, hop)| route.passes(hop))
            };
            joiners.extend(mending.iter().rfind(fits).map(|(index, ..)| (slot, *index)));
        }
        for (slot, index) in joiners {
            self.transfer(slot, index, summary, log, now);
        }
    }

    /// Each incident claims the group that has most of its tests, or else the one with its key.
    fn claims(
        &self,
        groups: &[Group],
        summary: &Summary,
        log: &IncidentLog,
    ) -> FxHashMap<u32, Claim> {
        let mut claims: FxHashMap<u32, Claim> = FxHashMap::default();
        let mut counts: FxHashMap<u32, usize> = FxHashMap::default();
        let may_go_on = |index: u32, group: &Group, count: usize| {
            let problem = log.entries()[&[index]].incident.problem;
            may_go_on_as(&self.roster.open[&[index]], problem, group, count)
        };
        for (position, group) in groups.iter().enumerate() {
            for slot in &group.slots {
                if let Some(index) = summary.get(*slot).trouble().incident() {
                    *counts.entry(index).or_default() += 1;
                }
            }
            for (index, count) in counts.drain() {
                let is_larger = claims.get(&index).is_none_or(|claim| count > claim.count);
                if is_larger && may_go_on(index, group, count) {
                    claims.insert(
                        index,
                        Claim {
                            group: position,
                            count,
                        },
                    );
                }
            }
        }

        let keys = groups.iter().enumerate();
        let keys =
            FxHashMap::from_iter(keys.filter_map(|(rank, it)| Some((it.key.as_ref()?, rank))));
        for (&[index], open) in &self.roster.open {
            if let Some(&group) = open.key.as_ref().and_then(|key| keys.get(key))
                && may_go_on(index, &groups[group], 0)
            {
                claims.entry(index).or_insert(Claim { group, count: 0 });
            }
        }
        claims
    }

    fn transfer(
        &mut self,
        slot: usize,
        new: u32,
        summary: &mut Summary,
        log: &mut IncidentLog,
        now: LogTime,
    ) {
        let test = summary.get_mut(slot);
        let old = test.trouble().incident();
        let open = old.and_then(|old| self.roster.open.get(&[old]));
        if let (Some(old), Some(open)) = (old, open) {
            if open.member_count() == 1 {
                return self.merge(old, new, summary, log, now);
            }
            let has_new_problem = test.trouble().problem != log.entries()[&[old]].incident.problem;
            let was_hit = open.is_established && (open.last_recovery.is_some() || has_new_problem);
            self.roster.leave(test, was_hit, log);
        }
        self.seat(slot, new, summary, log, now);
    }

    fn merge(
        &mut self,
        old: u32,
        new: u32,
        summary: &mut Summary,
        log: &mut IncidentLog,
        now: LogTime,
    ) {
        let Some(open) = self.roster.remove(old) else {
            return;
        };
        for slot in open.slots() {
            self.seat(slot, new, summary, log, now);
        }
        log.merge(old, new, now);
    }

    fn seat(
        &mut self,
        slot: usize,
        incident: u32,
        summary: &mut Summary,
        log: &mut IncidentLog,
        now: LogTime,
    ) {
        let test = summary.get_mut(slot);
        self.roster.join(incident, (slot, test), log, now);
        let is_traced = test.trace.is_some();
        let trouble = test.trouble_mut();
        trouble.needs_finding = is_traced && trouble.problem == TestState::Down;
        for outage in &trouble.outages {
            self.news
                .push_back((*outage, OutageNews::Incident(incident)));
        }
    }
}

/// Whether `group`, which has `count` of an incident's tests, is still that incident.
fn may_go_on_as(open: &Open, problem: TestState, group: &Group, count: usize) -> bool {
    if (problem == TestState::CannotRun) != (group.problem == TestState::CannotRun) {
        return false;
    }
    // Whoever was told of loss must hear of an outage.
    if group.problem == TestState::Down && open.is_established && !open.was_down {
        return false;
    }
    let is_same_cause = open.key.is_some() && open.key == group.key;
    let may_be_same_cause = match group.problem {
        // A fault that comes back is placed only roughly until it has been traced again.
        TestState::Down => group.traced.is_none() && group.place.kind != PlaceKind::Target,
        _ => problem != TestState::Down,
    };
    // What is left after a mend is an incident of its own, so that the mend is told.
    is_same_cause || may_be_same_cause || open.is_mostly(count)
}
