//! The life cycle of tests: resolving, waiting for a slot, running, repeating.
//!
//! It has no I/O and no clock of its own. `probes.rs` is the half that follows single probes.

mod probes;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::hint::black_box;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::model::address::{Address, Target};
use crate::model::counters::Counters;
use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::model::policy::TargetPolicy;
use crate::model::rate_limit::Pacer;
use crate::model::rate_limit::RateLimit;
use crate::probe::flights::Flights;
use crate::probe::network::{Event, Network};
use crate::probe::plan::{Plan, Start};
use crate::probe::report::{Outcome, Report};
use crate::probe::run::Run;

/// Sending pauses after this many steps, so that replies are read before they overflow.
pub(crate) const BATCH: usize = 32;
/// Repeats start on a grid this fine, so that many share one wake-up and one system call.
const REPEAT_GRID: Duration = Duration::from_millis(4);

pub(crate) struct Scheduler {
    jobs: FxHashMap<JobId, Job>,
    /// The jobs that have something to do at a known time.
    timers: BTreeSet<(Instant, JobId)>,
    pools: Vec<Pool>,
    flights: Flights,
    pacer: Pacer,
    policy: Arc<TargetPolicy>,
    counters: Arc<Counters>,
    epoch: Instant,
    serial: u32,
    is_held: bool,
    is_delaying: bool,
}

/// One client's jobs, which share a limit on how many run at once.
#[derive(Default)]
struct Pool {
    limit: Option<NonZeroU32>,
    running: u32,
    /// In order of arrival.
    waiting: BTreeSet<(Instant, JobId)>,
    reports: Vec<(JobId, Report)>,
}

impl Pool {
    fn has_slot(&self) -> bool {
        self.limit.is_none_or(|limit| self.running < limit.get())
    }
}

struct Job {
    plan: Arc<Plan>,
    pool: usize,
    state: State,
    /// Counts the job's tests, so that one is not given another's probes.
    test: u32,
    may_wait: bool,
    timer: Option<Instant>,
}

enum State {
    Idle,
    Resolving,
    Waiting {
        since: Instant,
        destination: Address,
    },
    Running {
        run: Run,
        destination: Address,
        path: Option<Path>,
    },
}

impl Scheduler {
    pub(crate) fn new(
        policy: Arc<TargetPolicy>,
        limit: RateLimit,
        counters: Arc<Counters>,
        now: Instant,
    ) -> Self {
        Self {
            jobs: FxHashMap::default(),
            timers: BTreeSet::new(),
            pools: Vec::new(),
            flights: Flights::default(),
            pacer: Pacer::new(limit, now),
            policy,
            counters,
            epoch: now,
            // Random, so that our probes are not mistaken for another program's.
            serial: fastrand::u32(..),
            is_held: false,
            is_delaying: false,
        }
    }

    /// Pools are numbered from 0, in the order in which they are added.
    pub(crate) fn add_pool(&mut self) {
        self.pools.push(Pool::default());
    }

    pub(crate) fn set_limit(&mut self, pool: usize, limit: Option<NonZeroU32>) {
        self.pools[pool].limit = limit;
    }

    pub(crate) fn set_rate_limit(&mut self, limit: RateLimit) {
        self.pacer.set_limit(limit);
    }

    pub(crate) fn reports(&mut self, pool: usize) -> &mut Vec<(JobId, Report)> {
        &mut self.pools[pool].reports
    }

    /// While held, no probe leaves.
    pub(crate) fn hold(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    pub(crate) fn start(
        &mut self,
        pool: usize,
        id: JobId,
        plan: Arc<Plan>,
        start: Start,
        network: &mut impl Network,
        now: Instant,
    ) {
        self.jobs.insert(
            id,
            Job {
                plan,
                pool,
                state: State::Idle,
                test: 0,
                may_wait: start != Start::Now,
                timer: None,
            },
        );
        match start {
            Start::Now => self.begin(id, network, now),
            Start::After(delay) => self.set_timer(id, self.on_grid(now, delay)),
        }
    }

    pub(crate) fn stop(&mut self, id: JobId, network: &mut impl Network) {
        self.set_timer(id, None);
        let Some(job) = self.jobs.remove(&id) else {
            return;
        };
        let pool = &mut self.pools[job.pool];
        match job.state {
            State::Idle => {}
            State::Resolving => network.cancel_resolve(id),
            State::Waiting { since, .. } => drop(pool.waiting.remove(&(since, id))),
            State::Running { .. } => pool.running -= 1,
        }
    }

    pub(crate) fn handle(&mut self, event: Event, network: &mut impl Network, now: Instant) {
        match event {
            Event::Resolved { job, address } => self.resolved(job, address, now),
            Event::Departed { key, at } => self.departed(key, at),
            Event::Replied { key, reply, at } => self.replied(key, reply, at, network, now),
            Event::NotSent { key, failure } => self.not_sent(key, failure, now),
        }
    }

    /// Does a batch of what is due. Every reply that came before `heard_until` must have been
    /// handled: a stalled host then delays time-outs, but does not cause them.
    pub(crate) fn advance(
        &mut self,
        network: &mut impl Network,
        heard_until: Instant,
        now: Instant,
    ) {
        while let Some(key) = self.flights.next_overdue(heard_until) {
            self.timed_out(key, network, now);
        }
        self.flights.sweep(now, |key| network.forget(key));
        self.prefetch_due(now);
        let mut probes = 0;
        for _ in 0..4 * BATCH {
            self.admit_waiting(now);
            let Some(&(_, id)) = self
                .timers
                .first()
                .filter(|(due, _)| *due <= now && probes < BATCH)
            else {
                self.is_delaying = false;
                break;
            };
            if self.is_blocked() || self.pacer.next() > now {
                self.counters
                    .probes_delayed
                    .add((!std::mem::replace(&mut self.is_delaying, true)).into());
                break;
            }
            self.set_timer(id, None);
            if self
                .jobs
                .get(&id)
                .is_some_and(|job| matches!(job.state, State::Idle))
            {
                self.begin(id, network, now);
            } else {
                probes += 1;
                self.send_probe(id, network, now);
            }
        }
        self.admit_waiting(now);
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        let timer = self
            .timers
            .first()
            .filter(|_| !self.is_blocked())
            .map(|(due, _)| self.pacer.next().max(*due));
        timer.into_iter().chain(self.flights.deadline()).min()
    }

    /// In this short loop the processor waits for the cache misses of a whole batch at once.
    fn prefetch_due(&self, now: Instant) {
        let due = self
            .timers
            .iter()
            .take(BATCH)
            .take_while(|(due, _)| *due <= now);
        for Job {
            plan, timer, test, ..
        } in due.filter_map(|(_, id)| self.jobs.get(id))
        {
            black_box((
                *timer,
                *test,
                plan.method,
                plan.timeout,
                plan.via.source,
                plan.fill.first().copied(),
            ));
        }
    }

    fn is_blocked(&self) -> bool {
        self.is_held || self.flights.is_full()
    }

    /// A test takes its slot only after resolving, so that a dead DNS server ties up none.
    fn begin(&mut self, id: JobId, network: &mut impl Network, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        match job.plan.target {
            Target::Address(address) => self.ask_for_slot(id, address, now),
            Target::Name(ref name) => {
                job.state = State::Resolving;
                network.resolve(
                    id,
                    name,
                    job.plan.via.source.map(|source| source.ip.to_canonical()),
                );
            }
        }
    }

    fn resolved(&mut self, id: JobId, address: Option<IpAddr>, now: Instant) {
        match address {
            Some(address) => self.ask_for_slot(id, address.into(), now),
            None => self.refuse(id, None, Failure::Unresolved, now),
        }
    }

    fn ask_for_slot(&mut self, id: JobId, destination: Address, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let (pool, destination) = (&mut self.pools[job.pool], destination.canonical());
        if let Err(failure) = self.policy.check(destination.ip) {
            self.refuse(id, Some(destination), failure, now);
        } else if pool.has_slot() && (pool.waiting.is_empty() || !job.may_wait) {
            self.run(id, destination, now);
        } else if job.may_wait {
            job.state = State::Waiting {
                since: now,
                destination,
            };
            pool.waiting.insert((now, id));
        } else {
            self.refuse(id, Some(destination), Failure::NoSlot, now);
        }
    }

    fn admit_waiting(&mut self, now: Instant) {
        for pool in 0..self.pools.len() {
            while self.pools[pool].has_slot()
                && let Some((_, id)) = self.pools[pool].waiting.pop_first()
            {
                if let Some(&Job {
                    state: State::Waiting { destination, .. },
                    ..
                }) = self.jobs.get(&id)
                {
                    self.run(id, destination, now);
                }
            }
        }
    }

    fn run(&mut self, id: JobId, destination: Address, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        job.state = State::Running {
            run: Run::new(&job.plan, now),
            destination,
            path: None,
        };
        let pool = &mut self.pools[job.pool];
        pool.running += 1;
        pool.reports
            .push((id, started(&job.plan, Some(destination))));
        self.set_timer(id, Some(now));
    }

    /// Reports a test that cannot begin as one whose first probe could not be sent.
    fn refuse(&mut self, id: JobId, destination: Option<Address>, failure: Failure, now: Instant) {
        let Some(job) = self.jobs.get(&id) else {
            return;
        };
        let reports = &mut self.pools[job.pool].reports;
        reports.push((id, started(&job.plan, destination)));
        let mut run = Run::new(&job.plan, now);
        if let Some(shot) = run.shoot(now) {
            run.settle(
                shot.slot,
                Outcome::failed(failure, None, now),
                None,
                |report| reports.push((id, report)),
            );
        }
        self.finish(id, now);
    }

    fn finish(&mut self, id: JobId, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        if let State::Running { .. } = std::mem::replace(&mut job.state, State::Idle) {
            self.pools[job.pool].running -= 1;
        }
        job.test = job.test.wrapping_add(1);
        job.may_wait = true;
        let next = job.plan.repeat.and_then(|pause| self.on_grid(now, pause));
        self.set_timer(id, next);
    }

    fn on_grid(&self, now: Instant, delay: Duration) -> Option<Instant> {
        let nanos = (now.checked_add(delay)? - self.epoch)
            .as_nanos()
            .next_multiple_of(REPEAT_GRID.as_nanos());
        self.epoch
            .checked_add(Duration::from_nanos(nanos.try_into().ok()?))
    }

    fn set_timer(&mut self, id: JobId, due: Option<Instant>) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        if let Some(old) = std::mem::replace(&mut job.timer, due) {
            self.timers.remove(&(old, id));
        }
        self.timers.extend(due.map(|due| (due, id)));
    }
}

fn started(plan: &Plan, destination: Option<Address>) -> Report {
    let is_name = matches!(plan.target, Target::Name(_));
    Report::Started {
        resolved: destination
            .filter(|_| is_name)
            .map(|destination| destination.ip),
    }
}
