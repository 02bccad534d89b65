//! Groups outages by where their paths stop.
//!
//! An answered test clears every router on its path, and so does a trace that hears them. The cause
//! lies before the first router that nothing clears (Duffield, 2006).

use std::net::IpAddr;

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::witnesses::Witnesses;
use super::{CROWD, Case, Group, Key};
use crate::incidents::onset::{Onset, coincident};
use crate::incidents::paths::{Atlas, Route, Step};
use crate::incidents::place::{Place, PlaceKind};
use crate::incidents::prefix::share_subnet;
use crate::incidents::traces::TrailEnd;

/// So many of a router's links that fail at once have one cause, such as a switch or a line card.
const MANY_LINKS: usize = 3;

/// Where one test's packets stop.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub last_good: Option<Step>,
    next: Next,
}

/// What follows the last good hop on a test's path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Next {
    Router(Step),
    /// Silent routers, and then this one or the target.
    Silent(Option<Step>, IpAddr),
    Target(IpAddr),
    /// The path of the test with this address is not known any further.
    Unknown(Option<IpAddr>),
}

impl Stop {
    /// `None` if nothing is known of the test's path.
    pub(super) fn of(case: Case<'_>) -> Option<Self> {
        let (route, onset) = (case.test.route(), case.trouble.onset);
        if let Some(traced) = &case.trouble.traced {
            if traced.end == TrailEnd::Reached {
                return route.map(|route| Self {
                    last_good: route.last_step(),
                    next: Next::Target(route.destination),
                });
            }
            let Some(route) = route.filter(|_| traced.is_on_route) else {
                if traced.has_fallen_short() {
                    return Some(Self {
                        last_good: traced.last,
                        next: Next::Unknown(case.test.address),
                    });
                }
                return Self::by_routers(route?, onset);
            };
            // The trace holds, unless other tests have since got further.
            let next = route.hop_after(traced.last.map(|step| step.address));
            if next
                .as_ref()
                .is_none_or(|hop| !hop.router.still_forwards(onset))
            {
                return Some(Self::before(route, next.map(|hop| hop.step)));
            }
        }
        Self::by_routers(route?, onset)
    }

    fn by_routers(route: &Route, onset: Onset) -> Option<Self> {
        let mut first_bad = None;
        for hop in route.hops() {
            if hop
                .router
                .doubted_for
                .get()
                .is_some_and(|it| it.overlaps(onset))
            {
                return None;
            }
            if !hop.router.is_cleared(onset) {
                first_bad = Some(hop.step);
            }
        }
        Some(Self::before(route, first_bad))
    }

    /// Without `first_bad`, every router of the path is good.
    fn before(route: &Route, first_bad: Option<Step>) -> Self {
        let mut steps = route.hops().map(|hop| hop.step);
        let last_good = steps.find(|step| first_bad.is_none_or(|bad| step.ttl < bad.ttl));
        let next_ttl = last_good.map_or(0, |step| step.ttl) + 1;
        let next = match (first_bad, route.distance) {
            (Some(step), _) if step.ttl == next_ttl => Next::Router(step),
            (Some(step), _) => Next::Silent(Some(step), step.address),
            (None, Some(ttl)) if ttl == next_ttl => Next::Target(route.destination),
            (None, Some(_)) => Next::Silent(None, route.destination),
            (None, None) => Next::Unknown(Some(route.destination)),
        };
        Self { last_good, next }
    }
}

/// The cases that stop at one hop, and would go on to the same one.
struct Branch<'a> {
    last_good: Option<Step>,
    next: Next,
    onset: Onset,
    cases: Vec<Case<'a>>,
}

pub(super) fn group(stops: &[(Case<'_>, Stop)], witnesses: &Witnesses<'_>) -> Vec<Group> {
    let mut forks: FxHashMap<Option<IpAddr>, FxHashMap<Next, Branch<'_>>> = FxHashMap::default();
    for &(case, Stop { last_good, next }) in stops {
        let fork = forks.entry(last_good.map(|step| step.address)).or_default();
        let branch = fork.entry(next).or_insert_with(|| Branch {
            last_good,
            next,
            onset: case.trouble.onset,
            cases: Vec::new(),
        });
        branch.onset = branch.onset.narrowed_by(case.trouble.onset);
        branch.cases.push(case);
    }

    let mut groups = Vec::new();
    for fork in forks.into_values() {
        for together in coincident(fork.into_values().collect(), |branch| branch.onset) {
            let bundles = bundle(together, witnesses);
            groups.extend(
                bundles
                    .iter()
                    .map(|branches| describe(branches, witnesses.atlas)),
            );
        }
    }
    groups
}

/// Says which of the branches that have failed together, after one hop, have one cause.
fn bundle<'a>(branches: Vec<Branch<'a>>, witnesses: &Witnesses<'_>) -> Vec<Vec<Branch<'a>>> {
    let atlas = witnesses.atlas;
    let onsets = branches.iter().map(|branch| branch.onset);
    let onset = onsets.reduce(Onset::narrowed_by).unwrap_or_default();
    let fork = match branches[0].last_good {
        Some(step) => atlas.router(step.address),
        None => Some(&atlas.probe),
    };
    let is_router = |branch: &&Branch<'_>| matches!(branch.next, Next::Router(_));
    let has_many_links = branches.iter().filter(is_router).count() >= MANY_LINKS;
    let is_cut_off = branches[0].last_good.is_none() && !atlas.probe.has_forwarded_since(onset);
    if has_many_links || is_cut_off {
        return vec![branches];
    }

    let mut links = Vec::new();
    let (mut silent, mut targets, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
    for branch in branches {
        match branch.next {
            Next::Router(_) => links.push(vec![branch]),
            Next::Silent(..) => silent.push(branch),
            Next::Target(_) => targets.push(branch),
            Next::Unknown(_) => unknown.push(branch),
        }
    }
    let is_lone_host = |branch: &mut Branch<'_>| match branch.next {
        Next::Silent(None, address) => witnesses.has_answering_neighbour(address, branch.onset),
        _ => false,
    };
    let mut lone_hosts = Vec::from_iter(silent.extract_if(.., is_lone_host));
    if lone_hosts.len() >= CROWD {
        silent.append(&mut lone_hosts);
    }
    // One silent router cannot be told from two.
    links.extend(Some(silent).filter(|silent| !silent.is_empty()));
    let has_answering_target = fork.is_some_and(|it| onset.is_before(it.target_answered_at.get()));
    let is_network_down = targets.len() >= CROWD || !has_answering_target;

    let size = |link: &&mut Vec<Branch<'_>>| link.iter().map(|it| it.cases.len()).sum::<usize>();
    if let Some(largest) = links.iter_mut().max_by_key(size) {
        largest.append(&mut unknown);
        // A test of a router that has died stops one hop before it, like that of a dead host.
        let mut is_the_router = |it: &mut Branch<'_>| is_network_down || is_beside(it, largest);
        let routers = Vec::from_iter(targets.extract_if(.., &mut is_the_router));
        largest.extend(routers);
    }
    if is_network_down {
        unknown.append(&mut targets);
    }
    links.extend(Some(unknown).filter(|unknown| !unknown.is_empty()));
    links.extend(targets.into_iter().chain(lone_hosts).map(|it| vec![it]));
    links
}

/// Whether `target` shares its subnet with the router that `link` leads to, or with an address behind.
fn is_beside(target: &Branch<'_>, link: &[Branch<'_>]) -> bool {
    let Next::Target(address) = target.next else {
        return false;
    };
    let is_near = |route: &Route| {
        let mut behind = route
            .hops()
            .take_while(|hop| Some(hop.step) != target.last_good);
        share_subnet(address, route.destination)
            || behind.any(|hop| share_subnet(address, hop.step.address))
    };
    let cases = link.iter().flat_map(|branch| &branch.cases);
    cases.filter_map(|case| case.test.route()).any(is_near)
}

fn describe(branches: &[Branch<'_>], atlas: &Atlas) -> Group {
    let Branch {
        last_good,
        next,
        onset,
        ..
    } = branches[0];
    let cases = || branches.iter().flat_map(|branch| &branch.cases);
    let bears_out = |case: &Case<'_>| {
        let traced = case.trouble.traced?;
        let is_here = traced.last.map(|it| it.address) == last_good.map(|it| it.address);
        (is_here || !traced.has_fallen_short()).then_some((case.slot, traced))
    };
    let traces = cases().filter_map(bears_out);
    let traced = traces.max_by_key(|(_, it)| (it.has_fallen_short(), it.ended_at));

    let mut onward = branches.iter().filter_map(|branch| match branch.next {
        Next::Router(step) => Some(Some(step)),
        Next::Silent(step, _) => Some(step),
        Next::Target(_) | Next::Unknown(_) => None,
    });
    let first_bad = onward.next().flatten();
    let first_bad = first_bad.filter(|_| onward.all(|other| other == first_bad));
    let lone_target = match (branches.len(), next) {
        (1, Next::Target(address) | Next::Silent(None, address)) => Some(address),
        (1, Next::Unknown(address)) => address,
        _ => None,
    };

    let end = traced.map(|(_, traced)| traced.end);
    let is_first_router_silent = match first_bad {
        Some(step) => step.ttl == 1,
        None => branches.len() > 1 && !atlas.probe.has_forwarded_since(onset),
    };
    let kind = match (end, last_good) {
        (Some(TrailEnd::Reached), _) => PlaceKind::Target,
        (Some(TrailEnd::Blocked), None) => PlaceKind::Probe,
        (Some(TrailEnd::Silence), None) if is_first_router_silent => PlaceKind::Probe,
        _ => match (branches.len(), next) {
            (1, Next::Target(_)) => PlaceKind::Target,
            _ => PlaceKind::Path,
        },
    };
    let mut place = Place::at(kind);
    if end != Some(TrailEnd::Reached) {
        place.last_good = last_good;
        // Without a trace, the cause may lie anywhere up to where the failed paths part.
        let is_traced = traced.is_some_and(|(_, traced)| traced.has_fallen_short());
        place.first_bad = first_bad.filter(|step| is_traced || part_at(*step, cases()));
    }
    let cut = first_bad.map(|step| Key::Cut(step.address));
    let key = cut.or(lone_target.map(Key::Target));
    Group {
        traced,
        is_open_ended: branches
            .iter()
            .all(|it| matches!(it.next, Next::Unknown(_))),
        ..Group::new(
            TestState::Down,
            key,
            place,
            cases().map(|case| case.slot).collect(),
        )
    }
}

/// Whether the paths of `cases` go different ways from `router`.
fn part_at<'a>(router: Step, cases: impl Iterator<Item = &'a Case<'a>>) -> bool {
    let mut ways = cases.filter_map(|case| case.test.route()).map(|route| {
        let next = route.hop_after(Some(router.address));
        next.map_or(route.destination, |hop| hop.step.address)
    });
    let first = ways.next();
    ways.any(|other| Some(other) != first)
}
