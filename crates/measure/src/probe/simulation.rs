//! A network that is a function, and a clock that jumps from one deadline to the next.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::icmp::Reply;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::model::policy::TargetPolicy;
use crate::model::rate_limit::RateLimit;
use crate::probe::network::{Event, Key, Network, Probe};
use crate::probe::plan::{Method, Plan, Start};
use crate::probe::report::Report;
use crate::probe::scheduler::Scheduler;

/// Gives the replies to a probe, each with its delay in milliseconds.
type Answers = Box<dyn FnMut(&Probe<'_>) -> Vec<(u64, Reply)>>;

pub(crate) struct Simulation {
    pub scheduler: Scheduler,
    network: Simulated,
    /// Each with its time in milliseconds.
    pub reports: Vec<(u64, JobId, Report)>,
}

struct Simulated {
    epoch: Instant,
    now: Instant,
    answers: Answers,
    coming: BTreeMap<Instant, Vec<Event>>,
    departures: Vec<u64>,
}

impl Simulation {
    /// It sends 1,000 octets a millisecond at most.
    pub(crate) fn new(
        probes_per_second: u32,
        answers: impl FnMut(&Probe<'_>) -> Vec<(u64, Reply)> + 'static,
    ) -> Self {
        let [packets_per_second, megabits_per_second] =
            [probes_per_second, 8].map(|it| NonZeroU32::new(it).unwrap());
        let (now, rate) = (
            Instant::now(),
            RateLimit {
                packets_per_second,
                megabits_per_second,
            },
        );
        let policy = Arc::new(TargetPolicy::default());
        let mut scheduler = Scheduler::new(policy, rate, Arc::default(), now);
        scheduler.add_pool();
        let network = Simulated {
            epoch: now,
            now,
            answers: Box::new(answers),
            coming: BTreeMap::new(),
            departures: Vec::new(),
        };
        Self {
            scheduler,
            network,
            reports: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, id: u64, plan: Plan, start: Start) {
        let now = self.network.now;
        self.scheduler
            .start(0, JobId(id), Arc::new(plan), start, &mut self.network, now);
    }

    pub(crate) fn stop(&mut self, id: u64) {
        self.scheduler.stop(JobId(id), &mut self.network);
    }

    /// When each probe left, in milliseconds.
    pub(crate) fn departures(&self) -> &[u64] {
        &self.network.departures
    }

    pub(crate) fn run_until(&mut self, millis: u64) {
        let end = self.network.epoch + Duration::from_millis(millis);
        loop {
            let next = self
                .scheduler
                .deadline()
                .into_iter()
                .chain(self.network.coming.keys().next().copied())
                .min();
            let now = next.unwrap_or(end).clamp(self.network.now, end);
            self.network.now = now;
            for event in self.network.coming.remove(&now).unwrap_or_default() {
                self.scheduler.handle(event, &mut self.network, now);
            }
            self.scheduler.advance(&mut self.network, now, now);
            let time = self.network.millis();
            self.reports.extend(
                self.scheduler
                    .reports(0)
                    .drain(..)
                    .map(|(job, report)| (time, job, report)),
            );
            if now == end {
                return;
            }
        }
    }
}

impl Simulated {
    fn millis(&self) -> u64 {
        (self.now - self.epoch).as_millis() as u64
    }
}

/// Its DNS server never answers.
impl Network for Simulated {
    fn resolve(&mut self, _: JobId, _: &str, _: Option<IpAddr>) {}

    fn cancel_resolve(&mut self, _: JobId) {}

    fn find_path(&mut self, _: &Plan, destination: Address) -> Result<Path, Failure> {
        Ok(Path {
            destination: destination.ip,
            source: None,
            interface: 0,
            mtu: None,
        })
    }

    fn key(&self, method: Method, destination: IpAddr, serial: u32) -> Key {
        crate::probe::wire::key(method, destination, serial)
    }

    fn send(&mut self, key: Key, probe: &Probe<'_>) {
        self.departures.push(self.millis());
        for (delay, reply) in (self.answers)(probe) {
            let at = self.now + Duration::from_millis(delay);
            self.coming
                .entry(at)
                .or_default()
                .push(Event::Replied { key, reply, at });
        }
    }

    fn forget(&mut self, _: Key) {}

    fn explain_stuck(&mut self, _: &Path) -> Option<Failure> {
        None
    }

    fn is_own_address(&mut self, _: Address) -> bool {
        false
    }
}
