//! Traces the flows of the tests that have several.
//!
//! Once some flows fail, bad and good ones are traced, for their paths to be compared. While all is
//! well each is traced now and then, since a dead member may no longer answer when it matters.

use std::time::Duration;

use measure::model::{FlowPath, FlowProtocol, ForkPlace};
use measure::{Kind, ProbePlan};
use mib::standing::TestState;

use super::plans::of_flow;
use super::{Orders, Ticket, Trail, TrailEnd};
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;

/// A Linux router answers six traces at once, and then one a second.
const GAP: Duration = Duration::from_secs(1);
const BURST: u32 = 5;
const GAP_WHILE_WELL: Duration = Duration::from_secs(2);
const MAX_RUNNING: usize = 16;
/// More flows are traced only while these give no place.
const BAD_FLOWS_TRACED: usize = 8;
const GOOD_FLOWS_TRACED: usize = 12;
const REFRESH_FORK_AFTER: Duration = Duration::from_secs(600);
const REFRESH_AFTER: Duration = Duration::from_secs(3600);

/// When a flow was last traced, and whether it was bad then.
#[derive(Clone, Copy)]
pub(crate) struct FlowTraced {
    at: LogTime,
    was_bad: bool,
}

#[derive(Default)]
pub(crate) struct FlowTraces {
    running: Vec<Running>,
    next_start: LogTime,
    last_start: LogTime,
    /// The slot of the latest test that was traced, so that all take turns.
    last_slot: usize,
}

struct Running {
    ticket: Ticket,
    slot: usize,
    flow: u16,
}

impl FlowTraces {
    /// Healthy tests are traced only if `has_spare_turns`.
    pub(crate) fn poll(
        &mut self,
        summary: &mut Summary,
        orders: &mut Orders,
        has_spare_turns: bool,
        now: LogTime,
    ) {
        let with_flows = summary
            .listed()
            .filter(|(_, it)| it.verdict.flows.is_some());
        let mut slots = Vec::from_iter(with_flows.map(|(slot, _)| slot));
        for &slot in &slots {
            name_routers(summary.get_mut(slot), orders, now);
        }

        while self.next_start <= now && self.running.len() < MAX_RUNNING {
            slots.sort_by_key(|slot| (*slot <= self.last_slot, *slot));
            let find = |due: fn(&TestRecord, LogTime) -> Option<u16>| {
                let traced = slots.iter().filter(|it| summary.get(**it).trace.is_some());
                traced
                    .copied()
                    .find_map(|slot| Some((slot, due(summary.get(slot), now)?)))
            };
            let mut next = find(due_in_fork);
            if next.is_none() && has_spare_turns && now.since(self.last_start) >= GAP_WHILE_WELL {
                next = find(due_while_well);
            }
            let Some((slot, flow)) = next else { return };
            self.start(slot, flow, summary.get_mut(slot), orders, now);
        }
    }

    /// Says whether the trail was a flow's.
    pub(crate) fn take_trail(
        &mut self,
        ticket: Ticket,
        trail: &Trail,
        summary: &mut Summary,
    ) -> bool {
        let Some(position) = self.running.iter().position(|it| it.ticket == ticket) else {
            return false;
        };
        let Running { slot, flow, .. } = self.running.swap_remove(position);
        let test = summary.get_mut(slot);
        if let (Some(flows), Some(address)) = (&mut test.verdict.flows, test.address)
            && trail.end != TrailEnd::Unable
        {
            let mut path = FlowPath::default();
            for step in &trail.steps {
                path.add(step.ttl, step.address);
            }
            if let Some(ttl) = trail.distance {
                path.add(ttl, address);
                path.is_whole = true;
            }
            flows.flows.set_path(flow, path);
            flows.locate_fork();
        }
        true
    }

    pub(crate) fn forget(&mut self, slot: usize, orders: &mut Orders) {
        for running in self.running.extract_if(.., |it| it.slot == slot) {
            orders.stop(running.ticket);
        }
    }

    fn start(
        &mut self,
        slot: usize,
        flow: u16,
        test: &mut TestRecord,
        orders: &mut Orders,
        now: LogTime,
    ) {
        let fork = test.verdict.fork();
        let was_bad = fork.is_some_and(|fork| fork.bad_flows.contains(&flow));
        let traced = FlowTraced { at: now, was_bad };
        test.evidence.traced_flows.insert(flow, traced);
        if let Some(plan) = plan_for(test, flow) {
            let ticket = orders.trace(plan);
            self.running.push(Running { ticket, slot, flow });
        }
        self.next_start = self.next_start.max(now.minus(GAP * (BURST - 1))).plus(GAP);
        (self.last_start, self.last_slot) = (now, slot);
    }
}

fn plan_for(test: &TestRecord, number: u16) -> Option<ProbePlan> {
    let (_, trace) = test.aimed_trace()?;
    let key = test.verdict.flows.as_ref()?.keys[usize::from(number)];
    let flow = key.unwrap_or_else(|| trace.numbered_flow(number));
    let mut plan = of_flow(trace, flow);
    // A reflector would count the probes that reached it, and answer none of them with an error.
    let distance = test.route().and_then(|route| route.distance);
    if let (FlowProtocol::Udp, Some(distance @ 2..), Kind::Trace(hops)) =
        (flow.protocol, distance, &mut plan.kind)
    {
        hops.last_ttl = distance - 1;
    }
    Some(plan)
}

/// The next flow to trace, of a test that is lossy for some of its flows. Bad and good take turns.
fn due_in_fork(test: &TestRecord, now: LogTime) -> Option<u16> {
    let flows = test.verdict.flows.as_ref()?;
    let fork = flows
        .fork
        .as_ref()
        .filter(|_| test.state == TestState::Lossy)?;
    let is_good = |flow: &u16| !fork.bad_flows.contains(flow);
    let good = Vec::from_iter((0..flows.flows.count()).filter(is_good));
    let first_due = |candidates: &[u16], enough: usize, is_bad: bool| {
        let is_due = |flow: &u16| match test.evidence.traced_flows.get(flow) {
            Some(it) => now.since(it.at) >= REFRESH_FORK_AFTER || (is_bad && !it.was_bad),
            None => true,
        };
        let rank = candidates.iter().position(is_due)?;
        (rank < enough || fork.place == ForkPlace::Unknown).then_some((rank, candidates[rank]))
    };
    let bad = first_due(&fork.bad_flows, BAD_FLOWS_TRACED, true);
    let good = first_due(&good, GOOD_FLOWS_TRACED, false);
    let next = bad.into_iter().chain(good).min_by_key(|(rank, _)| *rank);
    next.map(|(_, flow)| flow)
}

fn due_while_well(test: &TestRecord, now: LogTime) -> Option<u16> {
    let flows = test.verdict.flows.as_ref()?;
    if test.state != TestState::Ok || test.route().is_none() || !flows.has_every_key() {
        return None;
    }
    let is_due = |flow: &u16| {
        let traced = test.evidence.traced_flows.get(flow);
        traced.is_none_or(|it| it.was_bad || now.since(it.at) >= REFRESH_AFTER)
    };
    (0..flows.flows.count()).find(is_due)
}

/// Has the names that a fork's sentence needs looked up, and hands it those that are known.
fn name_routers(test: &mut TestRecord, orders: &mut Orders, now: LogTime) {
    let Some(flows) = &mut test.verdict.flows else {
        return;
    };
    flows.names.clear();
    for router in flows.fork.iter().flat_map(|fork| fork.place.routers()) {
        orders.name(router, now);
        if let Some(name) = orders.names.get(router) {
            flows.names.push((router, name.to_owned()));
        }
    }
}
