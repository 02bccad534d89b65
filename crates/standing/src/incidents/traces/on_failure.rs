//! Runs the traces that incidents need, at a pace that routers can answer.

use std::cmp::Reverse;
use std::time::Duration;

use mib::objects::probe_outage_trace::{FELL_SHORT, REACHED, SKIPPED};
use mib::standing::TestState;

use super::{Orders, Ticket, Trail, TrailEnd};
use crate::incidents::onset::Onset;
use crate::incidents::paths::{Atlas, Route, Step};
use crate::log::Finding;
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;

/// A Linux router sends us six errors at once, and then one a second. Two traces at once, and then
/// one in three seconds, leave a third of that to the other tests.
const GAP: Duration = Duration::from_secs(3);
const BURST: u32 = 2;
const MAX_RUNNING: usize = 16;

/// Why an incident wants a trace, the most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    /// The incident's place is not known yet.
    Place,
    /// One of its tests has no path, and is only presumed to belong.
    Presumption,
    /// The fault may have moved since the last trace.
    Refresh,
    /// An earlier trace reached its target, which says nothing of the other outages.
    OwnOutage,
}

/// What a test's own trace has found in its present outage.
#[derive(Clone, Copy)]
pub(crate) struct Traced {
    pub ended_at: LogTime,
    pub end: TrailEnd,
    pub last: Option<Step>,
    /// Whether it stopped where the learnt path allows.
    pub is_on_route: bool,
}

impl Traced {
    pub(crate) fn has_fallen_short(&self) -> bool {
        !matches!(self.end, TrailEnd::Reached | TrailEnd::Unable)
    }

    pub(crate) fn finding(&self) -> Finding {
        match self.end {
            TrailEnd::Reached => Finding::without_hop(REACHED),
            TrailEnd::Unable => Finding::without_hop(SKIPPED),
            TrailEnd::Silence | TrailEnd::Rejected | TrailEnd::Blocked => Finding {
                outcome: FELL_SHORT,
                last_hop: self.last.map(|step| step.address),
                ttl: self.last.map_or(0, |step| step.ttl),
            },
        }
    }
}

#[derive(Default)]
pub(crate) struct FailureTraces {
    wishes: Vec<Wish>,
    running: Vec<Running>,
    next_start: LogTime,
}

struct Wish {
    need: Need,
    incident: u32,
    test_count: usize,
    slot: usize,
}

struct Running {
    ticket: Ticket,
    incident: u32,
    slot: usize,
    /// Tells the outage from a later one of the same test.
    onset: Onset,
    started: LogTime,
}

impl FailureTraces {
    pub(crate) fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Asks for a trace of the test in `slot`. The wish lapses at the next [`start`](Self::start).
    pub(crate) fn wish(&mut self, need: Need, incident: u32, test_count: usize, slot: usize) {
        if self
            .running
            .iter()
            .all(|it| it.incident != incident && it.slot != slot)
        {
            self.wishes.push(Wish {
                need,
                incident,
                test_count,
                slot,
            });
        }
    }

    /// Returns the need and the incident of each trace that begins.
    pub(crate) fn start(
        &mut self,
        summary: &Summary,
        orders: &mut Orders,
        now: LogTime,
    ) -> Vec<(Need, u32)> {
        // The trace of an outage that has ended would find the mended path.
        for ended in self.running.extract_if(.., |it| !it.is_wanted(summary)) {
            orders.stop(ended.ticket);
        }
        let mut wishes = std::mem::take(&mut self.wishes);
        // A fresh fault does not wait behind a thousand old ones.
        wishes.sort_by_key(|it| (Reverse(it.need), it.test_count, it.incident));
        let mut started = Vec::new();
        while self.next_start <= now
            && self.running.len() < MAX_RUNNING
            && let Some(wish) = wishes.pop()
        {
            let test = summary.get(wish.slot);
            let (Some((_, mut plan)), Some(trouble)) = (test.aimed_trace(), &test.evidence.trouble)
            else {
                continue;
            };
            if let Some(flow) = test.failed_flow {
                plan.take_flow(flow);
            }
            self.running.push(Running {
                ticket: orders.trace(plan),
                incident: wish.incident,
                slot: wish.slot,
                onset: trouble.onset,
                started: now,
            });
            self.next_start = self.next_start.max(now.minus(GAP * (BURST - 1))).plus(GAP);
            started.push((wish.need, wish.incident));
        }
        started
    }

    /// Gives the slot of the test that was traced, and the result. `None` for any other trail.
    pub(crate) fn take_trail(
        &mut self,
        (ticket, trail): (Ticket, &Trail),
        summary: &Summary,
        atlas: &Atlas,
        now: LogTime,
    ) -> Option<(usize, Traced)> {
        let position = self.running.iter().position(|it| it.ticket == ticket)?;
        let running = self.running.swap_remove(position);
        if !running.is_wanted(summary) {
            return None;
        }
        let test = summary.get(running.slot);
        let mut traced = Traced {
            ended_at: now,
            end: trail.end,
            last: last_step(trail, test),
            is_on_route: false,
        };
        for step in &trail.steps {
            if let Some(router) = atlas.router(step.address) {
                router.heard_at.set(running.started);
            }
        }
        if let Some(route) = test.route().filter(|_| traced.has_fallen_short()) {
            traced.is_on_route = running.compare(route, trail, traced.last);
        }
        Some((running.slot, traced))
    }
}

impl Running {
    fn is_wanted(&self, summary: &Summary) -> bool {
        let test = summary.find(self.slot);
        let down = test.filter(|test| test.state == TestState::Down);
        let trouble = down.and_then(|test| test.evidence.trouble.as_ref());
        trouble.is_some_and(|trouble| trouble.onset == self.onset)
    }

    /// Marks the routers of `route` by what the trace has shown. False if the two disagree.
    fn compare(&self, route: &Route, trail: &Trail, last: Option<Step>) -> bool {
        let last = last.map(|step| step.address);
        if last.is_some_and(|address| !route.passes(address)) {
            let is_heard = |address| trail.steps.iter().any(|step| step.address == address);
            if let Some(left) = route
                .hops()
                .filter(|hop| !is_heard(hop.step.address))
                .last()
            {
                left.router.doubted_for.set(Some(self.onset));
            }
            return false;
        }
        // Other tests get past this point, as behind a filter, a lost route or equal paths.
        if let Some(next) = route.hop_after(last)
            && next.router.still_forwards(self.onset)
        {
            next.router.doubted_for.set(Some(self.onset));
            return false;
        }
        let mut heard_at = LogTime::default();
        for hop in route.hops() {
            if Some(hop.step.address) == last {
                heard_at = self.started;
            }
            hop.router.heard_at.set(heard_at);
        }
        true
    }
}

/// A router that rejects the test's own probes may have no ICMP errors left for the trace.
fn last_step(trail: &Trail, test: &TestRecord) -> Option<Step> {
    let is_unheard = |router: &_| trail.steps.iter().all(|step| step.address != *router);
    match (trail.end, test.rejected_by.filter(is_unheard)) {
        (TrailEnd::Reached | TrailEnd::Unable, _) => None,
        (TrailEnd::Silence, Some(address)) => Some(Step { ttl: 0, address }),
        _ => trail.steps.last().copied(),
    }
}
