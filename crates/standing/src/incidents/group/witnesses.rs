//! Asks the other tests through a router whether they share one test's loss or delay.
//!
//! They need no threshold for that. Each gives the log of the odds that it does, and these add up.

use std::net::IpAddr;
use std::time::Duration;

use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::Case;
use crate::incidents::paths::{Atlas, Step};
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;
use crate::verdict::Share;

const ODDS_TO_SHARE: f64 = 4.0;
const ODDS_TO_BE_CLEAR: f64 = -3.0;
/// One test with trouble of its own must not outvote several that are well.
const MOST_FROM_ONE_TEST: f64 = 5.0;
/// No further test is asked once the odds are this far from even, or so many have been.
const DECISIVE_ODDS: f64 = 25.0;
const MAX_ASKED: usize = 500;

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
/// A longer outage is a fault of its own, under heavy loss and under very heavy loss.
const SHORT_OUTAGE_PROBES: [u64; 2] = [6, 20];

/// What a lossy or a slow test suffers.
#[derive(Clone, Copy)]
pub(crate) enum Symptom {
    Loss { since: LogTime, rate: f64 },
    Delay { since: LogTime, rise_micros: u32 },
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
                rise_micros: case.test.evidence.delay.rise(),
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
            since: Self::start_of_loss(test),
            rate: test.verdict.lossy_share().map_or(HEAVY_LOSS, Share::rate),
        }
    }

    fn odds(self, test: &TestRecord) -> f64 {
        let odds = match self {
            Self::Loss { since, rate } => {
                let recent = || test.evidence.probes.since(since);
                odds_of_loss(test.verdict.lossy_share().unwrap_or_else(recent), rate)
            }
            Self::Delay { since, rise_micros } => {
                let delay = &test.evidence.delay;
                let is_slow = test.verdict.round_trip_reading().is_crossed;
                let has_risen = delay.rise() >= rise_micros / 2;
                // A test that has always been past its threshold shows no rise to look for.
                let is_marked = rise_micros > 1000.max(delay.latest_micros / 20);
                match (is_marked && delay.latest_at > since, has_risen, is_slow) {
                    (true, false, _) => ODDS_TO_BE_CLEAR,
                    (true, true, true) => MOST_FROM_ONE_TEST,
                    // One slow round trip may be chance.
                    (true, true, false) => ODDS_TO_SHARE / 2.0,
                    (false, ..) => 0.0,
                }
            }
        };
        odds.clamp(-MOST_FROM_ONE_TEST, MOST_FROM_ONE_TEST)
    }
}

/// Whether the test's probes since `time` show by themselves that its loss goes on.
pub(crate) fn is_lossy_since(test: &TestRecord, time: LogTime) -> bool {
    let rate = test.verdict.lossy_share().map_or(HEAVY_LOSS, Share::rate);
    odds_of_loss(test.evidence.probes.since(time), rate) >= ODDS_TO_SHARE
}

pub(super) fn has_very_heavy_loss(test: &TestRecord) -> bool {
    test.evidence.probes.latest(VERY_HEAVY_LOSS.probes).lost >= VERY_HEAVY_LOSS.lost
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
    summary: &'a Summary,
    atlas: &'a Atlas,
    now: LogTime,
    /// A bunch is the slots of the tests that have one last router.
    bunches: Vec<Vec<usize>>,
    /// The bunches through each router, each with the router that it goes on to.
    through: FxHashMap<IpAddr, Vec<(Option<IpAddr>, usize)>>,
    heavy_loss: FxHashMap<IpAddr, Option<Symptom>>,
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
        }
    }

    /// Asks the tests through `router`, but for those that go on to `except`: a router or a target.
    pub(super) fn ask(&mut self, router: IpAddr, except: IpAddr, symptom: Symptom) -> Testimony {
        if self.bunches.is_empty() {
            self.sort_into_bunches();
        }
        let branches = self.through.get(&router).into_iter().flatten();
        let others = branches.filter(|(next, _)| *next != Some(except));
        let slots = others.flat_map(|(_, bunch)| &self.bunches[*bunch]);
        let mut odds = 0.0;
        for test in slots.take(MAX_ASKED).map(|slot| self.summary.get(*slot)) {
            if test.address != Some(except) {
                odds += symptom.odds(test);
            }
            if odds.abs() >= DECISIVE_ODDS {
                break;
            }
        }
        if odds >= ODDS_TO_SHARE {
            Testimony::Shared
        } else if odds <= ODDS_TO_BE_CLEAR {
            Testimony::Clear
        } else {
            Testimony::TooFewProbes
        }
    }

    /// Whether a path goes on from `router` to another one. Call it after [`ask`](Self::ask).
    pub(super) fn forks_to_routers(&self, router: Step) -> bool {
        let mut branches = self.through.get(&router.address).into_iter().flatten();
        branches.any(|(next, _)| next.is_some())
    }

    /// The loss that explains a short outage: the test's own, or that of its last good hop.
    pub(super) fn heavy_loss(
        &mut self,
        case: Case<'_>,
        last_good: Option<Step>,
    ) -> Option<Symptom> {
        let lost = case.test.verdict.uptime.run.map_or(0, |run| run.count);
        let is_very_heavy = has_very_heavy_loss(case.test);
        if lost > SHORT_OUTAGE_PROBES[usize::from(is_very_heavy)] {
            return None;
        }
        let is_lossy = case.test.verdict.lossy_share().is_some();
        if is_lossy || is_very_heavy {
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
        let is_shared = |symptom: &Symptom| self.ask(router, router, *symptom) == Testimony::Shared;
        let symptom = symptoms.into_iter().find(is_shared);
        self.heavy_loss.insert(router, symptom);
        symptom
    }

    fn sort_into_bunches(&mut self) {
        let mut positions = FxHashMap::default();
        for &(_, slot) in &self.atlas.destinations {
            let Some(route) = self.summary.get(slot).route() else {
                continue;
            };
            let position = *positions
                .entry(route.last_step())
                .or_insert(self.bunches.len());
            if position == self.bunches.len() {
                self.bunches.push(Vec::new());
                let mut next = None;
                for hop in route.hops() {
                    let through = self.through.entry(hop.step.address).or_default();
                    through.push((next, position));
                    next = Some(hop.step.address);
                }
            }
            self.bunches[position].push(slot);
        }
    }
}
