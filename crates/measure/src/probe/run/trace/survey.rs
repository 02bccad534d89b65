//! A trace with several flows.
//!
//! The first flow is traced and reported as any trace is. The first test also traces every other
//! flow, and each later test one of them, since routers answer about one trace a second. Then
//! every flow is probed to the target.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::num::NonZeroU8;
use std::time::Instant;

use super::round::Round;
use super::{Manner, Trace};
use crate::model::flow::FlowPath;
use crate::probe::allowances::Allowances;
use crate::probe::flights::Owner;
use crate::probe::plan::Hops;
use crate::probe::report::{Ending, Outcome, Report, Update};
use crate::probe::run::{Context, Memory, PROBE_GAP, ROUND_SLOT, Request, Step};

/// A router answers six traces at once, and some more may be waiting out a dead flow's silence.
const MAX_TRACES: usize = 12;
/// A hop of a further flow is asked so often at most, and not again once it has answered.
const TRIES_PER_HOP: u8 = 2;

pub(crate) struct Survey {
    extent: Hops,
    destination: IpAddr,
    flow_count: u16,
    is_first_test: bool,
    untraced: VecDeque<u16>,
    next_trace_begins: Instant,
    traces: Vec<FlowTrace>,
    round: Option<Round>,
    rounds_left: u8,
    /// The target also answers from these addresses.
    aliases: Vec<IpAddr>,
    /// The test ends as its first flow does, unless only others have reached the target.
    ending: Ending,
}

struct FlowTrace {
    flow: u16,
    trace: Trace,
    path: FlowPath,
}

impl Survey {
    pub(crate) fn new(
        extent: Hops,
        flow_count: u16,
        destination: IpAddr,
        memory: &mut Memory,
        now: Instant,
    ) -> Self {
        let is_first_test = memory.mapped != Some(destination);
        let mut untraced = VecDeque::from([0]);
        if is_first_test {
            untraced.extend(1..flow_count);
        } else if flow_count > 1 {
            untraced.push_back(memory.take_turn(flow_count - 1) + 1);
        }
        Self {
            extent,
            destination,
            flow_count,
            is_first_test,
            untraced,
            next_trace_begins: now,
            traces: Vec::new(),
            round: None,
            rounds_left: extent.probes_per_hop.max(1),
            aliases: Vec::new(),
            ending: Ending::OutOfHops,
        }
    }

    pub(crate) fn due(&self) -> Option<Instant> {
        match &self.round {
            Some(round) => round.due(),
            None => self.next_trace().map(|(due, _)| due),
        }
    }

    pub(crate) fn step(&mut self, context: &mut Context<'_>) -> Step {
        if let Some(round) = &mut self.round {
            return round.send(context).map_or(Step::Wait, Step::Send);
        }
        let Some((_, position)) = self.next_trace() else {
            return Step::Wait;
        };
        if position == self.traces.len() {
            self.begin_trace(context.now);
        }
        let flow = self.traces[position].flow;
        let step = self.with_trace(position, context, Trace::step);
        match step {
            Step::Send(request) => Step::Send(Request { flow, ..request }),
            Step::Over if self.end_trace(position, context) => Step::Over,
            Step::Over | Step::Wait => Step::Wait,
        }
    }

    /// Says whether the test is over.
    pub(crate) fn settle(
        &mut self,
        probe: Owner,
        outcome: Outcome,
        context: &mut Context<'_>,
    ) -> bool {
        let Owner { flow, slot, .. } = probe;
        if slot == ROUND_SLOT {
            return self.settle_round(flow, outcome, context);
        }
        let Some(position) = self.traces.iter().position(|it| it.flow == flow) else {
            return false;
        };
        let is_over = self.with_trace(position, context, |trace, context| {
            trace.settle(slot, outcome, context)
        });
        is_over && self.end_trace(position, context)
    }

    pub(crate) fn close(self, allowances: &mut Allowances) {
        for FlowTrace { trace, .. } in self.traces {
            trace.close(allowances);
        }
        if let Some(round) = self.round {
            round.close(allowances);
        }
    }

    /// The position of the trace that is due first, which may be a new one, and when.
    fn next_trace(&self) -> Option<(Instant, usize)> {
        let running = self.traces.iter().enumerate();
        let due = running.filter_map(|(position, it)| Some((it.trace.due()?, position)));
        let may_begin = !self.untraced.is_empty() && self.traces.len() < MAX_TRACES;
        let fresh = may_begin.then_some((self.next_trace_begins, self.traces.len()));
        due.chain(fresh).min()
    }

    fn begin_trace(&mut self, now: Instant) {
        let flow = self.untraced.pop_front().unwrap_or_default();
        let mut extent = self.extent;
        let manner = match (flow, self.is_first_test) {
            (0, true) => Manner::Thorough,
            (0, false) => Manner::Prompt,
            _ => Manner::Sketchy,
        };
        if manner == Manner::Sketchy {
            extent.max_failures = extent.max_failures.and_then(|probes| {
                let silent_hops = probes.get().div_ceil(extent.probes_per_hop.max(1));
                NonZeroU8::new(silent_hops.saturating_mul(TRIES_PER_HOP))
            });
            extent.probes_per_hop = TRIES_PER_HOP;
        }
        let mut trace = Trace::new(extent, self.destination, now);
        trace.manner = manner;
        trace.aliases.clone_from(&self.aliases);
        let path = FlowPath::default();
        self.traces.push(FlowTrace { flow, trace, path });
        self.next_trace_begins = now + PROBE_GAP;
    }

    /// Lets a trace act, and takes what it reports. Only the first flow's probes are passed on.
    fn with_trace<T>(
        &mut self,
        position: usize,
        context: &mut Context<'_>,
        action: impl FnOnce(&mut Trace, &mut Context<'_>) -> T,
    ) -> T {
        let FlowTrace { flow, trace, path } = &mut self.traces[position];
        let reported_before = context.updates.len();
        let result = action(trace, context);
        for (_, update) in context.updates.split_off(reported_before) {
            if let Update::Report(Report::Finished(ending)) = update {
                path.is_whole = matches!(ending, Ending::Reached { .. });
                if *flow == 0 {
                    self.ending = ending;
                }
                continue;
            }
            // A router that rejects a probe may lie before its TTL.
            if let Update::Report(Report::Probe(outcome)) = &update
                && let Some(from) = outcome.from
                && (outcome.failure.is_none() || !path.hops.contains(&Some(from.ip)))
            {
                path.add(outcome.ttl, from.ip);
            }
            if *flow == 0 {
                context.tell(update);
            }
        }
        result
    }

    /// Says whether the test is over.
    fn end_trace(&mut self, position: usize, context: &mut Context<'_>) -> bool {
        let FlowTrace { flow, trace, path } = self.traces.swap_remove(position);
        for alias in &trace.aliases {
            if !self.aliases.contains(alias) {
                self.aliases.push(*alias);
            }
        }
        trace.close(context.allowances);
        if matches!(self.ending, Ending::GaveUp(failure) if !failure.is_loss()) {
            context.report(Report::Finished(self.ending));
            return true;
        }
        context.tell(Update::FlowPath(flow, path));
        if self.traces.is_empty() && self.untraced.is_empty() {
            context.memory.mapped = Some(self.destination);
            self.begin_round(context.now);
        }
        false
    }

    fn begin_round(&mut self, now: Instant) {
        let ttl = Some(self.extent.last_ttl);
        self.round = Some(Round::new(0..self.flow_count, self.destination, ttl, now));
        self.rounds_left -= 1;
    }

    /// Says whether the test is over.
    fn settle_round(&mut self, flow: u16, outcome: Outcome, context: &mut Context<'_>) -> bool {
        let Some(round) = &mut self.round else {
            return false;
        };
        round.settle(flow, outcome, context);
        let Some(probes) = round.outcomes(&self.aliases) else {
            return false;
        };
        let is_answered = probes.iter().any(|probe| probe.rtt.is_some());
        if is_answered && !matches!(self.ending, Ending::Reached { .. }) {
            self.ending = Ending::Reached { path_mtu: None };
        }
        context.tell(Update::Round(probes));
        if self.rounds_left > 0 {
            self.begin_round(context.now);
            return false;
        }
        context.report(Report::Finished(self.ending));
        true
    }
}
