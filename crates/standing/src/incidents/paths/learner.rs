//! Chooses whose path is walked next. The engine paces the probes, and lets other traces go first.

use std::net::IpAddr;
use std::rc::Rc;
use std::time::Duration;

use measure::ProbePlan;
use measure::probe::KnownHop;
use mib::standing::TestState;

use super::atlas::{Hop, way_back};
use super::walk::Walk;
use super::{Atlas, Route, Step};
use crate::incidents::prefix::share_subnet;
use crate::incidents::traces::{Orders, Ticket, Trail, one_hop};
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;

/// Enough to keep every distance busy while some walks wait for silent hops.
const MAX_WALKS: usize = 16;
/// How often the tests are searched for those that need a walk.
const SEARCH_EVERY: Duration = Duration::from_secs(2);
/// A path is walked again when it is this old, but no more than one in `REFRESH_GAP`.
const REFRESH_AFTER: Duration = Duration::from_secs(60);
const REFRESH_GAP: Duration = Duration::from_secs(3);
const SWEEP_EVERY: Duration = Duration::from_secs(60);
/// Silence is put down to loss unless so many of the test's latest probes were answered.
const PROBES_WITHOUT_LOSS: u64 = 20;

#[derive(Default)]
pub(crate) struct Learner {
    /// The slots whose path is unknown or in doubt, and those whose path is merely old.
    unknown: Vec<usize>,
    old: Vec<usize>,
    running: Vec<Running>,
    next_search: LogTime,
    next_refresh: LogTime,
    next_sweep: LogTime,
}

struct Running {
    slot: usize,
    destination: IpAddr,
    plan: ProbePlan,
    walk: Walk,
    /// Whether it goes back to the first router, past the hops that are known.
    is_whole: bool,
    /// The test's own route so far, or that of another in its subnet.
    expected: Option<Route>,
    /// The hops that the walk sets out to confirm. Another router is believed only once they stay
    /// away, since a link may be balanced by packet.
    known: Vec<KnownHop>,
    /// The hop that is being asked.
    ticket: Ticket,
    ttl: u8,
}

impl Learner {
    pub(crate) fn poll(
        &mut self,
        summary: &mut Summary,
        atlas: &mut Atlas,
        orders: &mut Orders,
        now: LogTime,
    ) {
        if now >= self.next_sweep {
            self.next_sweep = now.plus(SWEEP_EVERY);
            atlas.sweep();
        }
        if now >= self.next_search && self.unknown.is_empty() {
            self.next_search = now.plus(SEARCH_EVERY);
            self.search(summary, now);
        }
        // Until the first path is known, every walk would have to begin at the first router.
        let limit = MAX_WALKS.min(2 * atlas.destinations.len() + 4);
        while self.running.len() < limit
            && let Some(slot) = self.next_slot(now)
        {
            self.start(slot, summary, atlas, orders, now);
        }
    }

    /// Passes over a trail that is not of a walk.
    pub(crate) fn take_trail(
        &mut self,
        (ticket, trail): (Ticket, &Trail),
        summary: &mut Summary,
        atlas: &mut Atlas,
        orders: &mut Orders,
        now: LogTime,
    ) {
        let Some(position) = self.running.iter().position(|it| it.ticket == ticket) else {
            return;
        };
        let mut running = self.running.swap_remove(position);
        let test = summary.get_mut(running.slot);
        if !is_well(test) {
            test.evidence.walked_at = None;
            return;
        }
        if !running.walk.record(running.ttl, trail) {
            return;
        }
        let is_known =
            |step| !running.is_whole && atlas.confirmed(&running.plan.via, step, now).is_some();
        if let Some(ttl) = running.walk.next_ttl(is_known) {
            running.ticket = orders.trace(ask_hop(&running.plan, &running.known, ttl));
            running.ttl = ttl;
            self.running.push(running);
        } else if !vet_walk(&running, test, atlas, now) {
            if test.route().is_none() {
                test.evidence.walked_at = None;
            }
        } else if let Some((route, linked)) = chart(&running, atlas, now) {
            let has_met_silence = running.walk.has_gap() || route.distance.is_none();
            if has_met_silence && test.route().is_none() {
                test.evidence.silence_found_at = now;
            }
            for step in running.walk.steps() {
                orders.name(step.address, now);
            }
            weigh_links(&linked, running.destination, summary, atlas);
            replace_route(running.slot, route, summary, atlas);
        }
    }

    pub(crate) fn forget(&mut self, slot: usize, orders: &mut Orders) {
        for running in self.running.extract_if(.., |it| it.slot == slot) {
            orders.stop(running.ticket);
        }
    }

    fn search(&mut self, summary: &Summary, now: LogTime) {
        let needs_old = self.old.is_empty();
        for (slot, test) in summary.listed() {
            if test.trace.is_none() || !is_well(test) {
                continue;
            }
            match test.evidence.walked_at {
                None => self.unknown.push(slot),
                Some(at) if needs_old && now.since(at) >= REFRESH_AFTER => self.old.push(slot),
                Some(_) => {}
            }
        }
        // Tests are mostly declared site by site. In this order, each site is soon seen.
        let scattered = |slot: &usize| std::cmp::Reverse(slot.reverse_bits());
        self.unknown.sort_unstable_by_key(scattered);
        if needs_old {
            self.old.sort_unstable_by_key(scattered);
        }
    }

    fn next_slot(&mut self, now: LogTime) -> Option<usize> {
        if !self.unknown.is_empty() || now < self.next_refresh {
            return self.unknown.pop();
        }
        self.next_refresh = now.plus(REFRESH_GAP);
        self.old.pop()
    }

    fn start(
        &mut self,
        slot: usize,
        summary: &mut Summary,
        atlas: &mut Atlas,
        orders: &mut Orders,
        now: LogTime,
    ) {
        let test = summary.find(slot).filter(|test| is_well(test));
        let Some((destination, plan)) = test.and_then(TestRecord::aimed_trace) else {
            return;
        };
        if self.running.iter().any(|it| it.slot == slot) {
            return;
        }
        let evidence = &mut summary.get_mut(slot).evidence;
        let is_refresh = evidence.walked_at.replace(now).is_some();
        let is_whole = std::mem::take(&mut evidence.is_witness);
        let own = summary.get(slot).route();
        let neighbour = atlas.nearest(destination).map(|slot| summary.get(slot));
        let guide = own.or(neighbour.and_then(TestRecord::route));

        // Another test of this target will do until the refresh.
        let neighbours_plan = neighbour.and_then(|test| test.trace.as_ref());
        if let (None, Some(route)) = (own, guide)
            && route.destination == destination
            && neighbours_plan.is_some_and(|other| other.via == plan.via)
        {
            return replace_route(slot, route.clone(), summary, atlas);
        }
        let ttl = guide.map_or(1, |route| route.distance.unwrap_or(route.next_ttl()));
        let expected = guide.filter(|route| share_subnet(route.destination, destination));
        // Any other walk follows a change that is known already.
        let known = own
            .filter(|_| is_refresh || is_whole)
            .map_or(Vec::new(), hops_of);
        self.running.push(Running {
            expected: expected.cloned(),
            slot,
            destination,
            ticket: orders.trace(ask_hop(&plan, &known, ttl)),
            known,
            plan,
            walk: Walk::default(),
            is_whole,
            ttl,
        });
    }
}

fn hops_of(route: &Route) -> Vec<KnownHop> {
    let routers = route
        .proven_steps()
        .map(|step| (step.ttl, Some(step.address)));
    let hops = routers.chain(route.distance.map(|ttl| (ttl, None)));
    Vec::from_iter(hops.map(|(ttl, router)| KnownHop::new(route.destination, ttl, router)))
}

fn ask_hop(trace: &ProbePlan, known: &[KnownHop], ttl: u8) -> ProbePlan {
    let mut plan = one_hop(trace, ttl);
    plan.known_hops = Vec::from_iter(known.iter().copied().filter(|hop| hop.ttl == ttl));
    plan
}

/// A lossy or slow test has a path too, and its incident needs that.
fn is_well(test: &TestRecord) -> bool {
    let is_answered = matches!(
        test.state,
        TestState::Ok | TestState::Lossy | TestState::Slow
    );
    test.is_listed && is_answered
}

/// Tells the known routers on the walk's way whether they answered. Returns false if it has missed
/// one that has not been silent for long.
fn vet_walk(running: &Running, test: &TestRecord, atlas: &Atlas, now: LogTime) -> bool {
    let mut furthest = None;
    for step in running.walk.steps() {
        if let Some(hop) = atlas.hop(&running.plan.via, step) {
            hop.note_answer();
            furthest = Some(hop);
        }
    }
    let has_loss = test.evidence.probes.latest(PROBES_WITHOUT_LOSS).lost > 0;
    if has_loss && running.walk.has_gap() && test.route().is_some() {
        return false;
    }
    let known = way_back(furthest).chain(running.expected.iter().flat_map(Route::hops));
    let mut is_believable = true;
    for hop in known.filter(|hop| running.walk.has_gap_at(hop.step.ttl)) {
        is_believable &= hop.note_silence(now);
    }
    is_believable
}

/// Enters what a walk has found, and gives the hops whose way in it has seen. `None` if there is no room for it.
fn chart(running: &Running, atlas: &mut Atlas, now: LogTime) -> Option<(Route, Vec<Rc<Hop>>)> {
    let via = &running.plan.via;
    let steps = Vec::from_iter(running.walk.steps());
    if !atlas.admit(via, &steps) {
        return None;
    }
    let mut last_hop = None;
    let mut new_steps = &steps[..];
    if !running.walk.has_asked_first_hop() {
        let confirmed =
            |(rank, step): (usize, &Step)| Some((rank, atlas.confirmed(via, *step, now)?));
        let (rank, hop) = steps.iter().enumerate().find_map(confirmed)?;
        (last_hop, new_steps) = (Some(hop), &steps[rank + 1..]);
    }
    let mut linked = Vec::new();
    for step in new_steps {
        last_hop = Some(atlas.link(via, last_hop, *step, now));
        linked.extend(last_hop.clone());
    }
    let route = Route {
        destination: running.destination,
        distance: running.walk.distance(),
        last_hop,
    };
    Some((route, linked))
}

/// A walk that finds another way to a known hop may have met a change, or only a fork. The test that
/// first found that hop is asked which.
fn weigh_links(linked: &[Rc<Hop>], destination: IpAddr, summary: &mut Summary, atlas: &mut Atlas) {
    for hop in linked {
        let Some(witness) = hop.dissenting_witness() else {
            if !hop.has_witness() {
                hop.prove(destination);
            }
            continue;
        };
        let mut slots = atlas
            .destinations
            .range((witness, 0)..=(witness, usize::MAX));
        let can_testify = |test: &TestRecord| {
            is_well(test) && test.route().is_some_and(|it| it.passes(hop.step.address))
        };
        match slots.find(|(_, slot)| can_testify(summary.get(*slot))) {
            Some((_, slot)) if witness != destination => {
                let evidence = &mut summary.get_mut(*slot).evidence;
                (evidence.walked_at, evidence.is_witness) = (None, true);
            }
            _ => {
                hop.prove(destination);
                atlas
                    .moved
                    .extend(atlas.destinations.iter().map(|(_, slot)| slot));
            }
        }
    }
}

fn replace_route(slot: usize, route: Route, summary: &mut Summary, atlas: &mut Atlas) {
    let old = summary.get(slot).evidence.route.as_ref();
    let old = old.filter(|old| old.destination == route.destination);
    // A walk that falls short may have met a fault that the test has yet to notice.
    if route.distance.is_none() && old.is_some_and(|old| old.distance.is_some()) {
        return;
    }
    let former_last = old.and_then(Route::last_step);
    let has_moved = former_last.is_some() && former_last != route.last_step();
    summary
        .get_mut(slot)
        .evidence
        .set_route(slot, Some(route), atlas);
    if !has_moved {
        return;
    }
    // A change further up is shared through the hops. This one each test has to find itself.
    for (_, other) in &atlas.destinations {
        let evidence = &mut summary.get_mut(*other).evidence;
        if evidence.route.as_ref().and_then(Route::last_step) == former_last {
            evidence.walked_at = None;
        }
    }
}
