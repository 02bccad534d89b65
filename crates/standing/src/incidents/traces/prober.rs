//! Carries out orders with the probe engine and the C library.

use std::net::IpAddr;
use std::sync::Arc;

use measure::{
    Client, Ending, Failure, Found, IcmpKind, JobId, LookupId, Lookups, Outcome, Query, Report,
    Start, Update,
};
use rustc_hash::FxHashMap;

use super::{Order, Reply, Ticket, Trail, TrailEnd};
use crate::incidents::paths::Step;

const LOOKUP_THREADS: usize = 4;

pub(crate) struct Prober {
    client: Client,
    traces: FxHashMap<JobId, (Ticket, Trail)>,
    lookups: Lookups,
    asked: FxHashMap<LookupId, IpAddr>,
}

impl Prober {
    pub(crate) fn new(client: Client) -> Self {
        Self {
            client,
            traces: FxHashMap::default(),
            // Names wake nobody. They wait for the board's next pulse.
            lookups: Lookups::new(LOOKUP_THREADS, Arc::default()),
            asked: FxHashMap::default(),
        }
    }

    pub(crate) fn carry_out(&mut self, order: Order) {
        match order {
            Order::Trace(ticket, plan) => {
                let job = self.client.run(Arc::new(plan), Start::Now);
                self.traces.insert(job, (ticket, Trail::default()));
            }
            Order::Stop(ticket) => {
                for (job, _) in self.traces.extract_if(|_, (its, _)| *its == ticket) {
                    self.client.stop(job);
                }
            }
            Order::Name(address) => {
                let lookup = self.lookups.ask(Query::NameOf(address.into()));
                self.asked.insert(lookup, address);
            }
        }
    }

    pub(crate) fn take_replies(&mut self) -> Vec<Reply> {
        let mut replies = Vec::new();
        for (job, update) in self.client.take_updates() {
            if let Update::Report(Report::Probe(outcome)) = &update
                && let Some((_, trail)) = self.traces.get_mut(&job)
            {
                record(trail, outcome);
            } else if let Update::Report(Report::Finished(ending)) = update
                && let Some((ticket, mut trail)) = self.traces.remove(&job)
            {
                self.client.stop(job);
                trail.end = end_of(ending);
                replies.push(Reply::Trail(ticket, trail));
            }
        }
        for answer in self.lookups.take_answers() {
            let name = match answer.result {
                Ok(Found::Name(name)) => Some(name),
                Ok(Found::Addresses(_)) | Err(_) => None,
            };
            let address = self.asked.remove(&answer.id);
            replies.extend(address.map(|address| Reply::Name(address, name)));
        }
        replies
    }
}

fn record(trail: &mut Trail, outcome: &Outcome) {
    let (Some(from), Some(icmp)) = (outcome.from, outcome.icmp) else {
        return;
    };
    let is_router = icmp.kind == IcmpKind::TtlExceeded || outcome.failure.is_some();
    if is_router && trail.steps.iter().all(|step| step.address != from.ip) {
        trail.steps.push(Step {
            ttl: outcome.ttl,
            address: from.ip,
        });
    }
}

fn end_of(ending: Ending) -> TrailEnd {
    match ending {
        Ending::Reached { .. } => TrailEnd::Reached,
        Ending::Done | Ending::OutOfHops => TrailEnd::Silence,
        // The silent neighbour may be the target itself.
        Ending::GaveUp(Failure::TimedOut | Failure::NoNeighbour) => TrailEnd::Silence,
        Ending::GaveUp(Failure::Rejected) => TrailEnd::Rejected,
        Ending::GaveUp(failure) if failure.is_loss() => TrailEnd::Blocked,
        Ending::GaveUp(_) => TrailEnd::Unable,
    }
}
