//! Asks the other tests through a router whether they share one test's loss or delay.
//!
//! They need no threshold for that. Each gives the log of the odds that it does, and these add up.

use std::net::IpAddr;
use std::time::Duration;

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::point::{Point, points};
use super::{CROWD, Case};
use crate::incidents::onset::Onset;
use crate::incidents::paths::{Atlas, Step};
use crate::incidents::prefix::share_subnet;
use crate::incidents::recent::RecentDelay;
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;
use crate::verdict::{ALL_LOST, Share};

const ODDS_TO_SHARE: f64 = 4.0;
const ODDS_TO_BE_CLEAR: f64 = -3.0;
/// One test with trouble of its own must not outvote several that are well.
const MOST_FROM_ONE_TEST: f64 = 5.0;
/// No further test is asked once the odds are this far from even, or so many have been.
const DECISIVE_ODDS: f64 = 25.0;
const MAX_ASKED: usize = 500;
/// So many addresses on either side of a target are asked whether their network is up.
const NEIGHBOURS: usize = 3;

/// As many as make a test lossy.
const LOSSES_SINCE_ONSET: u64 = 9;
/// Loss at this rate makes short outages, and is looked for over each of these spans.
const HEAVY_LOSS: f64 = 0.1;
const HEAVY_LOSS_SPANS: [Duration; 2] = [Duration::from_secs(15), Duration::from_secs(120)];
/// A test that has lost so many of so many probes, apart from outages, has very heavy loss.
const VERY_HEAVY_LOSS: Share = Share {
    lost: 4,
    probes: 24,
};
/// On a healthy network, fewer than one test in `ONE_IN_BY_CHANCE` has lost as much as this.
const RECENT_LOSS: Share = Share {
    lost: 2,
    probes: 12,
};
const ONE_IN_BY_CHANCE: usize = 50;
/// A longer outage is a fault of its own, under heavy loss and under very heavy loss.
const SHORT_OUTAGE_PROBES: [u64; 2] = [6, 20];

/// What a lossy or a slow test suffers.
#[derive(Clone, Copy)]
pub(crate) enum Symptom {
    Loss { since: LogTime, rate: f64 },
    Delay { since: LogTime, of: RecentDelay },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Testimony {
    Shared,
    Clear,
    TooFewProbes,
}

impl Symptom {
    /// `None` unless the test is lossy or slow.
    pub(super) fn of(case: Case<'_>) -> Option<Self> {
        match case.trouble.problem {
            TestState::Lossy => Some(Self::own_loss(case.test)),
            TestState::Slow => Some(Self::Delay {
                since: case.trouble.onset.by,
                of: case.test.evidence.delay,
            }),
            _ => None,
        }
    }

    /// When a test that has just become lossy began to lose its probes.
    pub(crate) fn start_of_loss(test: &TestRecord) -> LogTime {
        test.evidence.probes.start_of_latest(LOSSES_SINCE_ONSET)
    }

    pub(super) fn problem(self) -> TestState {
        match self {
            Self::Loss { .. } => TestState::Lossy,
            Self::Delay { .. } => TestState::Slow,
        }
    }

    fn own_loss(test: &TestRecord) -> Self {
        Self::Loss {
            // A stream loses nine packets before a ping has sent two.
            since: Self::start_of_loss(test).min(test.trouble().onset.by),
            rate: loss_rate(test),
        }
    }

    fn odds(self, test: &TestRecord) -> f64 {
        let odds = match self {
            Self::Loss { since, rate } => {
                let recent = || test.evidence.probes.since(since);
                odds_of_loss(test.verdict.lossy_share().unwrap_or_else(recent), rate)
            }
            Self::Delay { since, of } => odds_of_delay(test, since, of),
        };
        odds.clamp(-MOST_FROM_ONE_TEST, MOST_FROM_ONE_TEST)
    }
}

/// Whether the test's probes since `time` show by themselves that its loss goes on.
pub(crate) fn is_lossy_since(test: &TestRecord, time: LogTime) -> bool {
    odds_of_loss(test.evidence.probes.since(time), loss_rate(test)) >= ODDS_TO_SHARE
}

/// A test stays lossy far below its threshold, at a rate that any network may have.
fn loss_rate(test: &TestRecord) -> f64 {
    let threshold = f64::from(test.verdict.rules.loss_hundredths) / f64::from(ALL_LOST);
    let share = test.verdict.lossy_share();
    share.map_or(HEAVY_LOSS, |share| share.rate().max(threshold))
}

fn has_lost(test: &TestRecord, share: Share) -> bool {
    test.evidence.probes.latest(share.probes).lost >= share.lost
}

fn odds_of_delay(witness: &TestRecord, since: LogTime, slow: RecentDelay) -> f64 {
    let delay = &witness.evidence.delay;
    let is_slow = witness.verdict.round_trip_reading().is_crossed;
    if delay.latest_at <= since {
        return 0.0;
    }
    // A test that has always been past its threshold shows no rise to look for.
    if !slow.has_risen() {
        if delay.latest_micros < slow.latest_micros / 2 {
            return ODDS_TO_BE_CLEAR;
        }
        return if is_slow { MOST_FROM_ONE_TEST } else { 0.0 };
    }
    if !delay.would_show(slow.rise()) {
        0.0
    } else if delay.rise() < slow.rise() / 2 {
        ODDS_TO_BE_CLEAR
    } else if is_slow {
        MOST_FROM_ONE_TEST
    } else {
        // One slow round trip may be chance.
        ODDS_TO_SHARE / 2.0
    }
}

/// Compares most of `rate`, as the test that was noticed has had more than its share, with a
/// quarter of that.
fn odds_of_loss(share: Share, rate: f64) -> f64 {
    let likely = 0.7 * rate.min(0.5);
    let for_a_loss = 2.0 * std::f64::consts::LN_2;
    // This is ln((1 - likely) / (1 - likely / 4)), nearly.
    let for_an_answer = -0.75 * likely * (1.0 + likely);
    share.lost as f64 * for_a_loss + (share.probes - share.lost) as f64 * for_an_answer
}

pub(super) struct Witnesses<'a> {
    pub summary: &'a Summary,
    pub atlas: &'a Atlas,
    now: LogTime,
    /// A bunch is the slots of the tests that have one path up to their targets.
    bunches: Vec<Vec<usize>>,
    /// The bunches through each point, each with the point that it goes on to.
    through: FxHashMap<Point, Vec<(Option<Point>, usize)>>,
    heavy_loss: FxHashMap<IpAddr, Option<Symptom>>,
    has_pathless_loss: Option<bool>,
}

impl<'a> Witnesses<'a> {
    pub(super) fn new(summary: &'a Summary, atlas: &'a Atlas, now: LogTime) -> Self {
        Self {
            summary,
            atlas,
            now,
            bunches: Vec::new(),
            through: FxHashMap::default(),
            heavy_loss: FxHashMap::default(),
            has_pathless_loss: None,
        }
    }

    /// Asks the tests through `point`, but for those that go on to `onward` or to `target`.
    pub(super) fn ask(
        &mut self,
        point: Point,
        onward: Option<Point>,
        target: Option<IpAddr>,
        symptom: Symptom,
    ) -> Testimony {
        if self.bunches.is_empty() {
            self.sort_into_bunches();
        }
        let branches = self.through.get(&point).into_iter().flatten();
        let others = branches.filter(|(next, _)| onward.is_none() || *next != onward);
        let slots = others.flat_map(|(_, bunch)| &self.bunches[*bunch]);
        let is_silent = matches!(point, Point::SilentAfter(_));
        let (mut odds, mut asked, mut sufferers) = (0.0, 0_u32, 0);
        for test in slots.take(MAX_ASKED).map(|slot| self.summary.get(*slot)) {
            // Where only some flows fail, the learnt path need not be theirs.
            if test.address == target || test.verdict.fork().is_some() {
                continue;
            }
            let its_odds = symptom.odds(test);
            odds += its_odds;
            asked += 1;
            sufferers += usize::from(test.has_problem() && its_odds >= MOST_FROM_ONE_TEST);
            if !is_silent && odds.abs() >= DECISIVE_ODDS {
                break;
            }
        }
        // Among many tests, some lose probes by chance.
        let (by_chance, sufferers_by_chance) = match symptom {
            Symptom::Loss { .. } => (2.0 * f64::from(asked.max(1)).ln(), 1),
            Symptom::Delay { .. } => (0.0, 0),
        };
        // The tests that are well may be behind another silent router.
        if odds >= ODDS_TO_SHARE + by_chance || is_silent && sufferers > sufferers_by_chance {
            Testimony::Shared
        } else if odds <= ODDS_TO_BE_CLEAR {
            Testimony::Clear
        } else {
            Testimony::TooFewProbes
        }
    }

    /// Whether a path goes on from `point` to another one. Call it after [`ask`](Self::ask).
    pub(super) fn leads_further(&self, point: Point) -> bool {
        let mut branches = self.through.get(&point).into_iter().flatten();
        branches.any(|(next, _)| next.is_some())
    }

    /// The loss that explains a short outage: the test's own, or that of its last good hop.
    pub(super) fn heavy_loss(
        &mut self,
        case: Case<'_>,
        last_good: Option<Step>,
    ) -> Option<Symptom> {
        let lost = case.test.verdict.uptime.run.map_or(0, |run| run.count);
        let is_very_heavy = has_lost(case.test, VERY_HEAVY_LOSS);
        if lost > SHORT_OUTAGE_PROBES[usize::from(is_very_heavy)] {
            return None;
        }
        let is_lossy = case.test.verdict.lossy_share().is_some();
        if is_lossy || is_very_heavy || case.test.route().is_none() && self.has_pathless_loss() {
            return Some(Symptom::own_loss(case.test));
        }
        let router = last_good?.address;
        if let Some(known) = self.heavy_loss.get(&router) {
            return *known;
        }
        let symptoms = HEAVY_LOSS_SPANS.map(|span| Symptom::Loss {
            since: self.now.minus(span),
            rate: HEAVY_LOSS,
        });
        let point = Point::Router(router);
        let is_shared = |it: &Symptom| self.ask(point, None, None, *it) == Testimony::Shared;
        let symptom = symptoms.into_iter().find(is_shared);
        self.heavy_loss.insert(router, symptom);
        symptom
    }

    /// Whether one of the next targets in the subnet of `address` has been answered since `onset`.
    pub(super) fn has_answering_neighbour(&self, address: IpAddr, onset: Onset) -> bool {
        let destinations = &self.atlas.destinations;
        let before = destinations.range(..(address, 0)).rev().take(NEIGHBOURS);
        let after = destinations.range((address, usize::MAX)..).take(NEIGHBOURS);
        before.chain(after).any(|&(other, slot)| {
            let last_answer = self.summary.get(slot).evidence.last_answer;
            share_subnet(address, other) && onset.is_before(last_answer)
        })
    }

    /// Whether many of the tests whose paths are not known are losing single probes.
    pub(super) fn has_pathless_loss(&mut self) -> bool {
        *self.has_pathless_loss.get_or_insert_with(|| {
            let (mut all, mut losing) = (0, 0);
            for (_, test) in self.summary.listed() {
                if test.route().is_none() {
                    all += 1;
                    losing += usize::from(has_lost(test, RECENT_LOSS));
                }
            }
            losing >= CROWD.max(all / ONE_IN_BY_CHANCE)
        })
    }

    fn sort_into_bunches(&mut self) {
        let mut positions = FxHashMap::default();
        for &(_, slot) in &self.atlas.destinations {
            let Some(route) = self.summary.get(slot).route() else {
                continue;
            };
            let position = *positions
                .entry((route.last_step(), route.is_whole()))
                .or_insert(self.bunches.len());
            if position == self.bunches.len() {
                self.bunches.push(Vec::new());
                let mut next = None;
                for (point, _) in points(route) {
                    self.through
                        .entry(point)
                        .or_default()
                        .push((next, position));
                    next = Some(point);
                }
            }
            self.bunches[position].push(slot);
        }
    }
}
