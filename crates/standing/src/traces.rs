//! Runs the trace that an outage sets off, at a pace that routers can answer.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::num::NonZeroU8;
use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::{
    Client, Ending, Failure, Hops, JobId, Kind, Method, Outcome, ProbePlan, Report, Start, Target,
    Update,
};
use mib::objects::probe_outage_trace::{FELL_SHORT, REACHED, SKIPPED};

use crate::log::{Finding, Log};
use crate::summary::Summary;

const PROBES_PER_HOP: u8 = 2;
const SILENT_HOPS: u8 = 3;
/// A Linux router sends us six errors at once, and then one a second. Two traces at once, and then
/// one in three seconds, leave a third of that to the other tests.
const GAP: Duration = Duration::from_secs(3);
const BURST: u32 = 2;
const MAX_RUNNING: usize = 16;

/// The trace for a test that sends such probes. It has their protocol, size and way out, so that
/// firewalls and narrow links treat the two alike.
pub(crate) fn trace_for(mut probes: ProbePlan) -> ProbePlan {
    probes.method = match probes.method {
        Method::IcmpEcho => Method::IcmpFlow { flow: 0 },
        Method::UdpEcho { port } | Method::SnmpQuery { port } => Method::UdpFlow { flow: 0, port },
        Method::TcpConnect { port } => Method::TcpFlow { flow: 0, port },
        Method::IcmpFlow { .. } | Method::UdpFlow { .. } | Method::TcpFlow { .. } => probes.method,
    };
    probes.kind = Kind::Trace(Hops {
        first_ttl: 1,
        last_ttl: 30,
        probes_per_hop: PROBES_PER_HOP,
        max_failures: NonZeroU8::new(SILENT_HOPS * PROBES_PER_HOP),
        discover_mtu: false,
    });
    probes.timeout = Duration::from_secs(1);
    probes.repeat = None;
    probes
}

pub(crate) struct Traces {
    client: Client,
    /// The slots of the tests that wait, under the indexes of their outages.
    waiting: BTreeMap<u32, usize>,
    running: Vec<Running>,
    next_start: Instant,
}

struct Running {
    job: JobId,
    log_index: u32,
    slot: usize,
    /// Those who have answered, each with the lowest TTL at which it did.
    hops: Vec<(IpAddr, u8)>,
}

impl Traces {
    pub(crate) fn new(client: Client, now: Instant) -> Self {
        Self {
            client,
            waiting: BTreeMap::new(),
            running: Vec::new(),
            next_start: now.checked_sub(GAP * BURST).unwrap_or(now),
        }
    }

    pub(crate) fn ask(&mut self, log_index: u32, slot: usize) {
        self.waiting.insert(log_index, slot);
    }

    /// Stops the trace of an outage that has ended, since it would find the mended path.
    pub(crate) fn cancel(&mut self, log_index: u32) {
        self.waiting.remove(&log_index);
        let is_its = |trace: &Running| trace.log_index == log_index;
        if let Some(position) = self.running.iter().position(is_its) {
            self.client.stop(self.running.remove(position).job);
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        (!self.waiting.is_empty() && self.running.len() < MAX_RUNNING).then_some(self.next_start)
    }

    pub(crate) fn poll(&mut self, log: &mut Log, summary: &Summary, now: Instant) {
        for (job, update) in self.client.take_updates() {
            let Some(position) = self.running.iter().position(|trace| trace.job == job) else {
                continue;
            };
            if let Update::Report(Report::Probe(outcome)) = &update {
                self.running[position].record(outcome);
            } else if let Update::Report(Report::Finished(ending)) = update {
                let trace = self.running.remove(position);
                self.client.stop(job);
                let rejected_by = summary.get(trace.slot).rejected_by;
                log.traced(trace.log_index, trace.conclude(ending, rejected_by));
            }
        }

        // The newest first, so that a fresh fault does not wait behind a thousand old ones.
        while self.deadline().is_some_and(|due| due <= now)
            && let Some((log_index, slot)) = self.waiting.pop_last()
        {
            let test = summary.get(slot);
            let Some(mut plan) = test.trace.as_deref().cloned() else {
                log.traced(log_index, Finding::without_hop(SKIPPED));
                continue;
            };
            if let (Target::Name(_), Some(ip)) = (&plan.target, test.resolved) {
                plan.target = Target::Address(ip.into());
            }
            self.running.push(Running {
                job: self.client.run(Arc::new(plan), Start::Now),
                log_index,
                slot,
                hops: Vec::new(),
            });
            let earliest = now.checked_sub(GAP * (BURST - 1)).unwrap_or(now);
            self.next_start = self.next_start.max(earliest) + GAP;
        }
    }
}

impl Running {
    fn record(&mut self, outcome: &Outcome) {
        if let Some(from) = outcome.from
            && !self.has_heard(from.ip)
        {
            self.hops.push((from.ip, outcome.ttl));
        }
    }

    fn has_heard(&self, router: IpAddr) -> bool {
        self.hops.iter().any(|(ip, _)| *ip == router)
    }

    fn conclude(&self, ending: Ending, rejected_by: Option<IpAddr>) -> Finding {
        let unheard = rejected_by.filter(|router| !self.has_heard(*router));
        match (ending, unheard) {
            (Ending::Reached { .. }, _) => Finding::without_hop(REACHED),
            (Ending::GaveUp(failure), _) if !failure.is_loss() => Finding::without_hop(SKIPPED),
            (Ending::GaveUp(Failure::TimedOut), Some(router)) => Finding {
                outcome: FELL_SHORT,
                last_hop: Some(router),
                ttl: 0,
            },
            _ => Finding {
                outcome: FELL_SHORT,
                last_hop: self.hops.last().map(|(ip, _)| *ip),
                ttl: self.hops.last().map_or(0, |(_, ttl)| *ttl),
            },
        }
    }
}
