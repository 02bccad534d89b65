//! Has an incident take its place from its group, and ask for the traces that it needs.

use std::ops::RangeInclusive;
use std::time::Duration;

use mib::standing::TestState;

use super::group::Group;
use super::open::Open;
use super::place::PlaceKind;
use super::stray::bears_out;
use super::traces::{Need, TrailEnd};
use super::{Incidents, OutageNews};
use crate::log::{Incident, IncidentLog};
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;

/// So many tests without a path are traced to see whether they belong.
const MAX_PRESUMPTIONS_TRACED: u32 = 16;
/// A cut is traced again whenever it has doubled its age, within these bounds.
const REFRESH: RangeInclusive<Duration> = Duration::from_secs(30)..=Duration::from_secs(600);

impl Incidents {
    pub(super) fn follow(
        &mut self,
        index: u32,
        group: &Group,
        summary: &mut Summary,
        log: &mut IncidentLog,
        now: LogTime,
    ) {
        let is_member = |slot: &usize| summary.get(*slot).trouble().incident() == Some(index);
        let members = Vec::from_iter(group.slots.iter().copied().filter(is_member));
        let (Some(open), Some(&first)) = (self.roster.open.get_mut(&[index]), members.first())
        else {
            return;
        };
        let incident = &log.entries()[&[index]].incident;
        if (incident.problem, incident.place) == (group.problem, group.place) {
            (open.key, open.proposal) = (group.key.clone(), None);
        } else if is_convincing(group, open, incident, summary, now) {
            open.has_moved = group.place.has_moved_from(&incident.place);
            (open.key, open.proposal) = (group.key.clone(), None);
            log.change(index, |incident| {
                incident.relocate(group.problem, group.place, summary.get(first))
            });
        }

        if group.problem == TestState::Down {
            let is_traced = group.traced.is_some_and(|(_, it)| it.has_fallen_short());
            if let Some(step) = group.place.first_bad.filter(|_| is_traced) {
                open.traced_cut = Some((step.address, now));
            }
            self.give_findings(&members, group, summary);
            self.ask_for_trace(index, &members, group, summary, now);
        }
    }

    /// A trace that fell short speaks for all the outages, and one that reached only for its own.
    fn give_findings(&mut self, members: &[usize], group: &Group, summary: &mut Summary) {
        let shared = group.traced.map(|(_, traced)| traced);
        let shared = shared.filter(|traced| traced.end != TrailEnd::Reached);
        for &slot in members {
            let test = summary.get_mut(slot);
            let outage = test.log_index;
            let trouble = test.trouble_mut();
            if trouble.needs_finding
                && let Some(traced) = trouble.traced.or(shared)
            {
                trouble.needs_finding = false;
                let news = OutageNews::Trace(traced.finding());
                self.news.extend(outage.map(|outage| (outage, news)));
            }
        }
    }

    fn ask_for_trace(
        &mut self,
        index: u32,
        members: &[usize],
        group: &Group,
        summary: &Summary,
        now: LogTime,
    ) {
        let Some(open) = self
            .roster
            .open
            .get_mut(&[index])
            .filter(|_| self.can_trace)
        else {
            return;
        };
        let can_trace = |test: &TestRecord| {
            test.state == TestState::Down && test.trace.is_some() && test.address.is_some()
        };
        let mut traceable = members
            .iter()
            .copied()
            .filter(|slot| can_trace(summary.get(*slot)));
        let age = open.traced_at.since(open.opened_at);
        let is_old = now.since(open.traced_at) >= age.clamp(*REFRESH.start(), *REFRESH.end());
        let presumed = group
            .presumed
            .filter(|_| open.presumptions_traced < MAX_PRESUMPTIONS_TRACED);

        let (need, slot) = match (group.traced, presumed) {
            (None, _) => {
                // A learnt path says more, and the test that probes most confirms the trace soonest.
                let merit = |test: &TestRecord| (test.route().is_some(), test.trouble().last_lost);
                (
                    Need::Place,
                    traceable.max_by_key(|slot| merit(summary.get(*slot))),
                )
            }
            (Some(_), Some(slot)) => (Need::Presumption, Some(slot)),
            (Some((_, traced)), None) if traced.end == TrailEnd::Reached => {
                let is_pending = |slot: &usize| summary.get(*slot).trouble().needs_finding;
                (Need::OwnOutage, traceable.find(is_pending))
            }
            (Some((slot, _)), None) => {
                let may_move = group.place.kind != PlaceKind::Target;
                (Need::Refresh, Some(slot).filter(|_| is_old && may_move))
            }
        };
        if let Some(slot) = slot.filter(|slot| can_trace(summary.get(*slot))) {
            open.is_waiting_for_trace = need <= Need::Presumption;
            self.traces.wish(need, index, members.len(), slot);
        }
    }
}

/// Whether the group's problem and place should replace those of its incident.
fn is_convincing(
    group: &Group,
    open: &mut Open,
    incident: &Incident,
    summary: &Summary,
    now: LogTime,
) -> bool {
    let is_mending = open.last_recovery.is_some() && group.problem == TestState::Down;
    if !open.is_established && !is_mending && !open.is_of_last_run {
        return true;
    }
    if group.problem == TestState::Down {
        // A restart loses the paths, but what they showed still holds.
        let is_same_hop = group.place.hops()[0] == incident.place.hops()[0];
        if group.is_open_ended && is_same_hop && incident.problem == TestState::Down {
            return false;
        }
        // A trace during a mend finds a place that never had a fault.
        return group.traced.is_some_and(|(slot, traced)| {
            traced.end != TrailEnd::Unable
                && bears_out(summary.get(slot), TestState::Down, traced.ended_at, now)
        });
    }
    let proposal = open
        .proposal
        .filter(|(problem, place, _)| (*problem, *place) == (group.problem, group.place));
    let (.., since) = *open
        .proposal
        .insert(proposal.unwrap_or((group.problem, group.place, now)));
    let mut tests = group.slots.iter().map(|slot| summary.get(*slot));
    tests.any(|test| bears_out(test, group.problem, since, now))
}
