//! A network that is a function, and a clock that jumps from one deadline to the next.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::host::interface::FollowedInterface;
use crate::host::names::{Family, Question, Resolution};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::flow::Flow;
use crate::model::icmp::Reply;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::model::policy::TargetPolicy;
use crate::model::rate_limit::RateLimit;
use crate::probe::network::{Event, Key, Network, Probe};
use crate::probe::plan::{ProbePlan, Start};
use crate::probe::report::{Report, Update};
use crate::probe::scheduler::{NewJob, Scheduler};
use crate::probe::wire;

/// Is given a probe and the time, and gives the replies, each with its delay. All in milliseconds.
type Answers = Box<dyn FnMut(&Probe<'_>, u64) -> Vec<(u64, Reply)>>;

pub(crate) struct Simulation {
    pub scheduler: Scheduler,
    pub network: Simulated,
    /// Each with its time in milliseconds.
    pub reports: Vec<(u64, JobId, Report)>,
    /// The updates that are no reports.
    pub notes: Vec<Update>,
}

pub(crate) struct Simulated {
    epoch: Instant,
    pub now: Instant,
    answers: Answers,
    coming: BTreeMap<Instant, Vec<Event>>,
    departures: Vec<u64>,
    /// What every name resolves to. Without it, the name server never answers.
    pub resolution: Option<Resolution>,
    /// Until when, in milliseconds, the sockets drop packets.
    pub overflows_until: Option<u64>,
}

impl Simulation {
    /// It sends 1,000 octets a millisecond at most.
    pub(crate) fn new(
        probes_per_second: u32,
        answers: impl FnMut(&Probe<'_>, u64) -> Vec<(u64, Reply)> + 'static,
    ) -> Self {
        let rate = RateLimit {
            packets_per_second: NonZeroU32::new(probes_per_second).unwrap(),
            megabits_per_second: NonZeroU32::new(8).unwrap(),
        };
        let now = Instant::now();
        let policy = Arc::new(TargetPolicy::default());
        let mut scheduler = Scheduler::new(policy, rate, Arc::default(), now);
        scheduler.add_client();
        let network = Simulated {
            epoch: now,
            now,
            answers: Box::new(answers),
            coming: BTreeMap::new(),
            departures: Vec::new(),
            resolution: None,
            overflows_until: None,
        };
        Self {
            scheduler,
            network,
            reports: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, id: u64, plan: ProbePlan, start: Start) {
        let order = NewJob {
            client: 0,
            id: JobId(id),
            plan: Arc::new(plan),
            start,
        };
        let now = self.network.now;
        self.scheduler.start(order, &mut self.network, now);
    }

    pub(crate) fn stop(&mut self, id: u64) {
        self.scheduler.stop(JobId(id), &mut self.network);
    }

    /// When each probe left, in milliseconds.
    pub(crate) fn departures(&self) -> &[u64] {
        &self.network.departures
    }

    /// Lets the time pass without the scheduler, as when the process is stopped.
    pub(crate) fn stall(&mut self, millis: u64) {
        self.network.now += Duration::from_millis(millis);
    }

    pub(crate) fn run_until(&mut self, millis: u64) {
        let end = self.network.epoch + Duration::from_millis(millis);
        loop {
            let next_event = self.network.coming.keys().next().copied();
            let next = self.scheduler.deadline().into_iter().chain(next_event);
            let now = next.min().unwrap_or(end).clamp(self.network.now, end);
            self.network.now = now;
            while let Some(entry) = self.network.coming.first_entry()
                && *entry.key() <= now
            {
                for event in entry.remove() {
                    self.scheduler.handle(event, &mut self.network, now);
                }
            }
            self.scheduler.advance(&mut self.network, now, now);

            let time = self.network.millis();
            for (job, update) in self.scheduler.updates(0).drain(..) {
                match update {
                    Update::Report(report) => self.reports.push((time, job, report)),
                    note => self.notes.push(note),
                }
            }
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

impl Network for Simulated {
    fn resolve(&mut self, _: JobId, _: Question<'_>, _: Instant) -> Option<Resolution> {
        self.resolution
    }

    fn cancel_resolve(&mut self, _: JobId) {}

    fn only_family(&mut self, _: &mut FollowedInterface) -> Option<Family> {
        None
    }

    fn find_path(
        &mut self,
        _: &ProbePlan,
        _: Option<Flow>,
        _: Option<&mut FollowedInterface>,
        destination: Address,
    ) -> Result<Path, Failure> {
        Ok(Path::to(destination.ip))
    }

    fn key(&self, probe: &Probe<'_>, serial: u32) -> Key {
        wire::key(probe, serial)
    }

    fn send(&mut self, key: Key, probe: &Probe<'_>, _: Instant) {
        let time = self.millis();
        self.departures.push(time);
        for (delay, reply) in (self.answers)(probe, time) {
            let mut key = key;
            // Only an error quotes the destination. An answer has its own source.
            if reply.icmp.is_none() {
                key.destination = reply.from.ip;
            }
            let at = self.now + Duration::from_millis(delay);
            let events = self.coming.entry(at).or_default();
            events.push(Event::Replied { key, reply, at });
        }
    }

    fn forget(&mut self, _: Key) {}

    fn explain_stuck(&mut self, _: &ProbePlan, _: &Path, _: Instant) -> Option<Failure> {
        None
    }

    fn has_overflowed(&mut self, since: Instant) -> bool {
        self.overflows_until
            .is_some_and(|millis| since < self.epoch + Duration::from_millis(millis))
    }

    fn is_own_address(&mut self, _: Address) -> bool {
        false
    }
}
