//! Carries out orders with the probe engine and the C library.

use std::net::IpAddr;
use std::sync::Arc;

use measure::probe::KnownHop;
use measure::{
    Client, Ending, Failure, Found, IcmpError, IcmpKind, JobId, LookupId, Lookups, Outcome, Query,
    Report, Start, Update,
};
use rustc_hash::FxHashMap;

use super::{Order, Reply, Ticket, Trail, TrailEnd};
use crate::incidents::paths::Step;

const LOOKUP_THREADS: usize = 4;

pub(crate) struct Prober {
    client: Client,
    traces: FxHashMap<JobId, Running>,
    lookups: Lookups,
    asked: FxHashMap<LookupId, IpAddr>,
}

struct Running {
    ticket: Ticket,
    trail: Trail,
    /// Who was known at the one hop that is asked, and whether it has answered after another had.
    known: Option<KnownHop>,
    is_balanced: bool,
}

impl Running {
    /// Under balancing by packet, the known router stands for its equals, so no path changes.
    fn finish(mut self, ending: Ending) -> Reply {
        self.trail.end = end_of(ending);
        if let Some(KnownHop { ttl, router, .. }) = self.known.filter(|_| self.is_balanced) {
            self.trail.steps = Vec::from_iter(router.map(|address| Step { ttl, address }));
            self.trail.end = match router {
                Some(_) => TrailEnd::Silence,
                None => TrailEnd::Reached,
            };
        }
        Reply::Trail(self.ticket, self.trail)
    }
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
                let running = Running {
                    ticket,
                    trail: Trail::default(),
                    known: plan.known_hops.first().copied(),
                    is_balanced: false,
                };
                let job = self.client.run(Arc::from(plan), Start::Now);
                self.traces.insert(job, running);
            }
            Order::Stop(ticket) => {
                for (job, _) in self.traces.extract_if(|_, it| it.ticket == ticket) {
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
            let Some(running) = self.traces.get_mut(&job) else {
                continue;
            };
            match update {
                Update::Report(Report::Probe(outcome)) => record(&mut running.trail, &outcome),
                Update::AlsoHeard(hop) => running.is_balanced |= running.known == Some(hop),
                Update::Report(Report::Finished(ending)) => {
                    self.client.stop(job);
                    replies.extend(self.traces.remove(&job).map(|it| it.finish(ending)));
                }
                _ => {}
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
    let Some(from) = outcome.from else { return };
    let is_router =
        |icmp: IcmpError| icmp.kind == IcmpKind::TtlExceeded || outcome.failure.is_some();
    if !outcome.icmp.is_some_and(is_router) {
        trail.distance.get_or_insert(outcome.ttl);
    } else if trail.steps.iter().all(|step| step.address != from.ip) {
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
