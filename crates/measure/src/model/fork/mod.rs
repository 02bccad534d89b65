//! Finds the flows of a test that fare worse than the others, and what their paths share.
//!
//! Three explanations are weighed by the log of their odds: all flows lose alike; some flows lose
//! more; the flows through some routers of one TTL lose more. Each is charged for the choices that
//! it has to make, so a router wins only where the paths really divide the bad from the good.

mod odds;
mod sentence;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::net::IpAddr;

use crate::model::flow::{FlowPath, FlowProbe};
use odds::{LossCount, cost_of_choosing};

/// The latest so many probes of each flow are looked at. A dead flow shows in a short window, and
/// slight loss in a long one.
const WINDOWS: [u32; 13] = [1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64];
/// A fork has mended once the latest probes of its bad flows give these odds for that.
const ODDS_OF_MENDING: f64 = 14.0;
/// While some flows have not been traced, a router must explain the loss this much better than chance.
const ODDS_FROM_A_SAMPLE: f64 = 3.0;
/// A router behind a member explains the loss as well as the member, so it must do this much better.
const ODDS_FOR_A_LATER_HOP: f64 = 2.0;
/// Flows are called lost once each has lost three in a row, or two if that makes this many.
const LOST_TOGETHER: u32 = 8;

/// How much evidence a [`Fork`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// A person is looking now. Chance gives this in less than one case of a hundred.
    ForALook,
    /// The test is judged again and again for years, and a false fork would wake somebody.
    ForAnAlarm,
}

impl Proof {
    fn least_odds(self) -> f64 {
        match self {
            Self::ForALook => 5.0,
            Self::ForAnAlarm => 12.0,
        }
    }
}

/// The latest probes and the path of each flow of one test.
#[derive(Clone, Debug)]
pub struct Flows(Vec<FlowRecord>);

#[derive(Clone, Debug, Default)]
struct FlowRecord {
    /// A bit for each probe, the latest lowest, which is set if it was lost.
    losses: u64,
    /// How many probes it has had, which may be more than `losses` holds.
    probes: u64,
    path: Option<FlowPath>,
    /// The latest path that went further than `path`, or that was put aside.
    earlier_path: Option<FlowPath>,
}

/// Some flows lose clearly more than the others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fork {
    /// The numbers of those flows, in order.
    pub bad_flows: Vec<u16>,
    /// What their paths say.
    pub place: ForkPlace,
    flow_count: usize,
    /// How many turns of all flows came before the probes that prove it.
    turns_before: u64,
    of_bad: LossCount,
    of_good: LossCount,
    /// Whether no bad flow is answered any more.
    is_total: bool,
}

/// Where the bad flows of a [`Fork`] differ from the good ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForkPlace {
    /// Only bad flows pass these routers, which all have this TTL.
    Members {
        /// The routers' distance.
        ttl: u8,
        /// The routers, the one with most flows first.
        routers: Vec<IpAddr>,
    },
    /// Good flows take the same path.
    SamePath {
        /// The TTL and the address of the last router that answers the bad flows, if they all have
        /// one, and the good ones get further.
        ends_at: Option<(u8, IpAddr)>,
    },
    /// Too few flows have been traced, or their paths show nothing.
    Unknown,
}

impl ForkPlace {
    /// The routers that it names.
    pub fn routers(&self) -> Vec<IpAddr> {
        match self {
            Self::Members { routers, .. } => routers.clone(),
            Self::SamePath { ends_at } => Vec::from_iter(ends_at.map(|(_, router)| router)),
            Self::Unknown => Vec::new(),
        }
    }
}

/// One way to divide the flows.
#[derive(Clone, Default)]
struct Division {
    odds: f64,
    bad_flows: Vec<u16>,
    members: Option<ForkPlace>,
}

impl FlowRecord {
    fn latest(&self, window: u32) -> LossCount {
        let probes = self.probes.min(window.into()) as u32;
        let lost = self.losses.unbounded_shl(u64::BITS - probes).count_ones();
        LossCount { lost, probes }
    }

    /// Who is at `position`. Where the path has broken off, an earlier trace may know.
    fn hop(&self, position: usize) -> Option<IpAddr> {
        let path = self.path.as_ref()?;
        if position < path.hops.len() || path.is_whole {
            return *path.hops.get(position).or(path.hops.last())?;
        }
        let earlier = self.earlier_path.as_ref();
        *earlier
            .filter(|earlier| leads_on(earlier, path) && !is_past_routers(earlier, position))?
            .hops
            .get(position)?
    }

    fn is_at_target(&self, position: usize) -> bool {
        let path = self.path.as_ref();
        path.is_some_and(|path| is_past_routers(path, position))
    }
}

impl Flows {
    /// Makes room for `count` flows, of which nothing is known yet.
    pub fn new(count: u16) -> Self {
        Self(vec![FlowRecord::default(); count.into()])
    }

    /// How many flows there are.
    pub fn count(&self) -> u16 {
        self.0.len() as u16
    }

    /// Takes a probe's outcome. They must come in about the order of sending.
    pub fn add(&mut self, probe: FlowProbe) {
        if let Some(flow) = self.0.get_mut(usize::from(probe.flow)) {
            flow.losses = flow.losses << 1 | u64::from(probe.rtt.is_none());
            flow.probes += 1;
        }
    }

    /// Forgets the outcomes, and keeps the paths.
    pub fn forget_probes(&mut self) {
        for flow in &mut self.0 {
            (flow.losses, flow.probes) = (0, 0);
        }
    }

    /// The latest path of a flow.
    pub fn path(&self, flow: u16) -> Option<&FlowPath> {
        self.0.get(usize::from(flow))?.path.as_ref()
    }

    /// Takes what a trace of one flow has found.
    pub fn set_path(&mut self, flow: u16, mut path: FlowPath) {
        let Some(flow) = self.0.get_mut(usize::from(flow)) else {
            return;
        };
        if let Some(old) = flow.path.take() {
            if old.hops.len() > path.hops.len() {
                flow.earlier_path = Some(old);
            } else if old.hops.len() == path.hops.len() && agree(&old, &path) {
                for (hop, known) in path.hops.iter_mut().zip(old.hops) {
                    *hop = hop.or(known);
                }
            }
        }
        flow.path = Some(path);
    }

    /// Has the paths count only where a later trace bears them out.
    pub fn doubt_paths(&mut self) {
        for flow in &mut self.0 {
            flow.earlier_path = flow.path.take().or(flow.earlier_path.take());
        }
    }

    /// How many of the latest probes were lost, and of how many.
    pub fn latest_loss(&self) -> (u32, u32) {
        let all: LossCount = self.0.iter().map(|flow| flow.latest(u64::BITS)).sum();
        (all.lost, all.probes)
    }

    /// Gives the fork that the probes prove, if there is one.
    pub fn find_fork(&self, proof: Proof) -> Option<Fork> {
        let turns = self.turns();
        let mut best = (Division::default(), 0);
        for window in WINDOWS {
            let division = self.divide(window);
            if division.odds > best.0.odds {
                best = (division, window);
            }
            if u64::from(window) >= turns {
                break;
            }
        }
        let (division, window) = best;
        if division.odds < proof.least_odds() {
            return None;
        }

        let bad_flows = division.bad_flows;
        let (of_bad, of_good) = self.counts_of(&bad_flows, window);
        let in_a_row = LOST_TOGETHER.div_ceil(bad_flows.len().max(1) as u32);
        let (latest, _) = self.counts_of(&bad_flows, in_a_row.clamp(2, 3).min(window));
        Some(Fork {
            place: division
                .members
                .unwrap_or_else(|| self.compare_paths(&bad_flows)),
            flow_count: self.0.len(),
            turns_before: turns.saturating_sub(window.into()),
            of_bad,
            of_good,
            is_total: latest.lost == latest.probes,
            bad_flows,
        })
    }

    /// Whether the bad flows of `fork` have come to fare like the others.
    pub fn has_mended(&self, fork: &Fork) -> bool {
        // The longest window alone would drown a young fault in the healthy time before it.
        let shows_one_rate = |window: &u32| {
            let (of_bad, of_good) = self.counts_of(&fork.bad_flows, *window);
            odds_of_two_rates(of_bad, of_good) < 0.0
        };
        if WINDOWS.iter().all(shows_one_rate) {
            return true;
        }
        let is_lost = |flow: &u16| self.0[usize::from(*flow)].latest(2).lost == 2;
        let bad_rate = fork.of_bad.rate().min(0.9);
        let is_like_the_good = |window: &u32| {
            let (of_bad, of_good) = self.counts_of(&fork.bad_flows, *window);
            let good_rate = of_good.rate().max(0.005).min(bad_rate);
            of_bad.fit_to(good_rate) - of_bad.fit_to(bad_rate) >= ODDS_OF_MENDING
        };
        // Answers from before the fault are no sign of its end.
        let age = self.turns().saturating_sub(fork.turns_before);
        let mut windows = WINDOWS.iter().filter(|window| u64::from(**window) <= age);
        !fork.bad_flows.iter().any(is_lost) && windows.any(is_like_the_good)
    }

    /// The most probes that any flow has had.
    fn turns(&self) -> u64 {
        self.0.iter().map(|flow| flow.probes).max().unwrap_or(0)
    }

    /// The latest probes of these flows together, and those of the others.
    fn counts_of(&self, flows: &[u16], window: u32) -> (LossCount, LossCount) {
        let all: LossCount = self.0.iter().map(|flow| flow.latest(window)).sum();
        let chosen = flows.iter().map(|flow| &self.0[usize::from(*flow)]);
        let chosen = chosen.map(|flow| flow.latest(window)).sum();
        (chosen, all - chosen)
    }

    /// The best explanation of the latest probes. Of equal ones, the nearest routers win.
    fn divide(&self, window: u32) -> Division {
        let counts = Vec::from_iter(self.0.iter().map(|flow| flow.latest(window)));
        let all: LossCount = counts.iter().copied().sum();
        if all.lost < 2 {
            return Division::default();
        }
        let mut by_loss = Vec::from_iter(0..self.count());
        let rate_of = |flow: &u16| counts[usize::from(*flow)].rate();
        by_loss.sort_by(|one, other| rate_of(other).total_cmp(&rate_of(one)));

        let mut best = with_worst_of(&by_loss, &[], &counts);
        let is_all_traced = self.0.iter().all(|flow| flow.path.is_some());
        let lengths = self.0.iter().flat_map(|flow| &flow.path);
        for position in 0..lengths.map(|path| path.hops.len()).max().unwrap_or(0) {
            for division in self.divisions_at(position, &by_loss, &counts) {
                let margin = if best.members.is_some() {
                    ODDS_FOR_A_LATER_HOP
                } else if is_all_traced {
                    0.0
                } else {
                    ODDS_FROM_A_SAMPLE
                };
                if division.odds >= best.odds + margin {
                    best = division;
                }
            }
        }
        best.bad_flows.sort_unstable();
        best
    }

    /// Blames the worst router at `position`, then the worst two, and so on.
    fn divisions_at(
        &self,
        position: usize,
        by_loss: &[u16],
        counts: &[LossCount],
    ) -> Vec<Division> {
        let mut through: BTreeMap<IpAddr, Vec<u16>> = BTreeMap::new();
        let mut unknown = Vec::new();
        let mut has_shorter_branch = false;
        for &number in by_loss {
            let flow = &self.0[usize::from(number)];
            if flow.is_at_target(position) {
                has_shorter_branch = true;
            } else if let Some(router) = flow.hop(position) {
                through.entry(router).or_default().push(number);
            } else {
                unknown.push(number);
            }
        }
        let mut routers = Vec::from_iter(through);
        let rate_of = |flows: &[u16]| sum_of(flows, counts).rate();
        routers.sort_by(|(_, one), (_, other)| rate_of(other).total_cmp(&rate_of(one)));

        let branches = routers.len() + usize::from(has_shorter_branch);
        let mut divisions = Vec::new();
        for blamed in 1..branches {
            let mut members = Vec::from_iter(&routers[..blamed]);
            if rate_of(&members[blamed - 1].1) == 0.0 {
                break;
            }
            members.sort_by_key(|(_, flows)| std::cmp::Reverse(flows.len()));
            let flows = Vec::from_iter(members.iter().flat_map(|(_, flows)| flows).copied());
            let mut division = with_worst_of(&unknown, &flows, counts);
            division.odds -= cost_of_choosing(blamed, branches);
            division.members = Some(ForkPlace::Members {
                ttl: position as u8 + 1,
                routers: members.iter().map(|(router, _)| *router).collect(),
            });
            divisions.push(division);
        }
        divisions
    }

    /// Says what the paths show where no router is to blame.
    fn compare_paths(&self, bad_flows: &[u16]) -> ForkPlace {
        let (mut bad, mut good) = (Vec::new(), Vec::new());
        for (number, flow) in (0..).zip(&self.0) {
            match &flow.path {
                Some(path) if bad_flows.contains(&number) => bad.push(path),
                Some(path) => good.push(path),
                None => {}
            }
        }
        let is_shared = |path: &&&FlowPath| good.iter().any(|other| covers(other, path));
        let shared = bad.iter().filter(is_shared).count();
        if shared == 0 || shared * 2 < bad.len() {
            return ForkPlace::Unknown;
        }

        let end_of = |path: &FlowPath| Some((path.hops.len() as u8, (*path.hops.last()?)?));
        let ends_alike = bad
            .iter()
            .all(|path| !path.is_whole && end_of(path) == end_of(bad[0]));
        let has_further = good.iter().any(|other| leads_on(other, bad[0]));
        ForkPlace::SamePath {
            ends_at: end_of(bad[0]).filter(|_| ends_alike && has_further),
        }
    }
}

/// Takes the flows in `given` as bad, and as many of `by_loss` as explains the counts best.
fn with_worst_of(by_loss: &[u16], given: &[u16], counts: &[LossCount]) -> Division {
    let all: LossCount = counts.iter().copied().sum();
    let mut of_bad = sum_of(given, counts);
    let (mut odds, mut best) = (f64::MIN, 0);
    for taken in 0..=by_loss.len() {
        let its_odds =
            odds_of_two_rates(of_bad, all - of_bad) - cost_of_choosing(taken, by_loss.len());
        if its_odds > odds {
            (odds, best) = (its_odds, taken);
        }
        match by_loss.get(taken).map(|flow| counts[usize::from(*flow)]) {
            Some(next) if next.lost > 0 => of_bad = of_bad + next,
            _ => break,
        }
    }
    Division {
        odds,
        bad_flows: [given, &by_loss[..best]].concat(),
        members: None,
    }
}

/// The log of the odds that `bad` has a higher rate of loss than `good`, and not the same.
fn odds_of_two_rates(bad: LossCount, good: LossCount) -> f64 {
    let odds = bad.fit_to_one_rate() + good.fit_to_one_rate() - (bad + good).fit_to_one_rate();
    if bad.rate() > good.rate() {
        odds
    } else {
        -odds.abs()
    }
}

fn sum_of(flows: &[u16], counts: &[LossCount]) -> LossCount {
    flows.iter().map(|flow| counts[usize::from(*flow)]).sum()
}

fn is_past_routers(path: &FlowPath, position: usize) -> bool {
    path.is_whole && position + 1 >= path.hops.len()
}

/// Whether no TTL has one router in one path and another in the other.
fn agree(one: &FlowPath, other: &FlowPath) -> bool {
    let mut pairs = one.hops.iter().zip(&other.hops);
    pairs.all(|(one, other)| one.is_none() || other.is_none() || one == other)
}

/// Whether `path` has been seen to pass every router that `part` has.
fn covers(path: &FlowPath, part: &FlowPath) -> bool {
    let mut hops = part.hops.iter().enumerate();
    hops.all(|(position, hop)| hop.is_none() || path.hops.get(position) == Some(hop))
}

/// Whether `path` comes to where `part` ends, and goes further.
fn leads_on(path: &FlowPath, part: &FlowPath) -> bool {
    let length = part.hops.len();
    path.hops.len() > length && agree(path, part) && path.hops[..length].last() == part.hops.last()
}
