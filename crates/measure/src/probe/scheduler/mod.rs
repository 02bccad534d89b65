//! Decides what is done when. It has no I/O and no clock of its own.
//!
//! This file keeps the timers and the limits on rate. `life_cycle.rs` takes a test from its name
//! to its end, and `probes.rs` follows single probes.

mod job;
mod life_cycle;
mod probes;
mod spreader;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::hint::black_box;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use tracing::info;

use crate::model::counters::Counters;
use crate::model::job::JobId;
use crate::model::log_limit::LogLimit;
use crate::model::policy::TargetPolicy;
use crate::model::rate_limit::{Pacer, RateLimit};
use crate::model::spread;
use crate::probe::allowances::Allowances;
use crate::probe::flights::Flights;
use crate::probe::network::{Event, Network};
use crate::probe::plan::{Kind, ProbePlan, Start};
use crate::probe::report::Update;
use crate::probe::run::Memory;
pub(crate) use job::NewJob;
use job::{Job, State};
use spreader::{Spreader, Urgency};

/// Sending pauses after this many steps, so that replies are read before they overflow. One
/// system call reads them all, and a tick of the grid at 10,000 tests a second fits.
const BATCH: usize = 47;
/// Repeats start on a grid this fine, so that many share one wake-up and one system call.
const REPEAT_GRID: Duration = Duration::from_millis(4);
/// A probe that is this late has been held up, and most likely together with others.
const HELD_UP: Duration = Duration::from_millis(100);

pub(crate) struct Scheduler {
    jobs: FxHashMap<JobId, Job>,
    /// The jobs that have something to do at a known time.
    timers: BTreeSet<(Instant, JobId)>,
    /// The running UDP traces over IPv4, by destination.
    udp_traces: BTreeSet<(IpAddr, JobId)>,
    clients: Vec<ClientState>,
    flights: Flights,
    allowances: Allowances,
    /// It stands in for the memory of a job that has none, and stays empty.
    no_memory: Memory,
    spreader: Spreader,
    pacer: Pacer,
    policy: Arc<TargetPolicy>,
    counters: Arc<Counters>,
    epoch: Instant,
    serial: u32,
    last_identifier: u16,
    is_held: bool,
    is_delaying: bool,
    delay_log: LogLimit,
    refusal_log: LogLimit,
}

/// One client's jobs share a limit on how many run at once.
#[derive(Default)]
struct ClientState {
    limit: Option<NonZeroU32>,
    running: u32,
    /// In order of arrival.
    waiting: BTreeSet<(Instant, JobId)>,
    updates: Vec<(JobId, Update)>,
}

impl ClientState {
    fn has_slot(&self) -> bool {
        self.limit.is_none_or(|limit| self.running < limit.get())
    }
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
            udp_traces: BTreeSet::new(),
            clients: Vec::new(),
            flights: Flights::default(),
            allowances: Allowances::default(),
            no_memory: Memory::default(),
            spreader: Spreader::new(now),
            pacer: Pacer::new(limit, now),
            policy,
            counters,
            epoch: now,
            // Random, so that our probes are not mistaken for another program's.
            serial: fastrand::u32(..),
            last_identifier: fastrand::u16(..),
            is_held: false,
            is_delaying: false,
            delay_log: LogLimit::default(),
            refusal_log: LogLimit::default(),
        }
    }

    /// Clients are numbered from 0, in the order in which they are added.
    pub(crate) fn add_client(&mut self) {
        self.clients.push(ClientState::default());
    }

    pub(crate) fn set_limit(&mut self, client: usize, limit: Option<NonZeroU32>) {
        self.clients[client].limit = limit;
    }

    pub(crate) fn set_rate_limit(&mut self, limit: RateLimit) {
        self.pacer.set_limit(limit);
    }

    pub(crate) fn has_updates(&self) -> bool {
        self.clients.iter().any(|client| !client.updates.is_empty())
    }

    pub(crate) fn updates(&mut self, client: usize) -> &mut Vec<(JobId, Update)> {
        &mut self.clients[client].updates
    }

    /// While held, no probe leaves.
    pub(crate) fn hold(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    pub(crate) fn start(&mut self, order: NewJob, network: &mut impl Network, now: Instant) {
        let NewJob { id, start, .. } = order;
        if let Some(period) = order.plan.repeat {
            self.spreader.add(period, weight_of(&order.plan), now);
        }
        self.last_identifier = self.last_identifier.wrapping_add(1);
        self.jobs.insert(id, Job::new(order, self.last_identifier));
        match start {
            Start::Now => {
                if self.begin(id, network, now) {
                    self.set_timer(id, Some(now));
                }
            }
            Start::After(delay) => self.set_timer(id, self.on_grid(now, delay)),
        }
    }

    pub(crate) fn stop(&mut self, id: JobId, network: &mut impl Network) {
        self.set_timer(id, None);
        let Some(job) = self.jobs.remove(&id) else {
            return;
        };
        if let Some(period) = job.plan.repeat {
            self.spreader.remove(period, weight_of(&job.plan));
        }
        match job.state {
            State::Idle => {}
            State::Resolving { .. } => network.cancel_resolve(id),
            State::Waiting { since, .. } => {
                self.clients[job.client].waiting.remove(&(since, id));
            }
            State::Running(running) => self.release(id, job.client, running),
        }
    }

    pub(crate) fn handle(&mut self, event: Event, network: &mut impl Network, now: Instant) {
        match event {
            Event::Resolved { job, resolution } => self.resolved(job, resolution, now),
            Event::Bound { key, flow } => {
                if let Some(flight) = self.flights.pending(&key) {
                    flight.flow = Some(flow);
                }
            }
            Event::Departed { key, at } => self.flights.depart(key, at),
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
        self.admit_waiting(now);

        self.prefetch_due(now);
        for _ in 0..BATCH {
            if self.next_due().is_none_or(|due| due > now) {
                self.is_delaying = false;
                break;
            }
            if self.is_blocked() || self.pacer.next() > now {
                self.note_delay(now);
                break;
            }
            if let Some((id, is_idle)) = self.take_due(now)
                && (!is_idle || self.begin(id, network, now))
            {
                self.step(id, network, now);
            }
        }
        self.admit_waiting(now);
    }

    /// When [`advance`](Self::advance) next has something to do.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        let timer = match self.next_due() {
            Some(due) if !self.is_blocked() => Some(due.max(self.pacer.next())),
            _ => None,
        };
        timer.into_iter().chain(self.flights.deadline()).min()
    }

    fn next_due(&self) -> Option<Instant> {
        let timer = self.timers.first().map(|(due, _)| *due);
        let turn = self.spreader.deadline();
        let turn = turn.and_then(|turn| self.on_grid(turn, Duration::ZERO));
        timer.into_iter().chain(turn).min()
    }

    /// A job that may go ahead, and whether it is between tests. `None` if the first that was due
    /// has been put off.
    fn take_due(&mut self, now: Instant) -> Option<(JobId, bool)> {
        if let Some(id) = self.spreader.release(now, |id| self.jobs.contains_key(&id)) {
            return Some((id, matches!(self.jobs.get(&id)?.state, State::Idle)));
        }

        if self.timers.first()?.0 > now {
            return None;
        }
        let (due, id) = self.timers.pop_first()?;
        let job = self.jobs.get_mut(&id)?;
        job.timer = None;
        let is_idle = matches!(job.state, State::Idle);
        let is_ping = matches!(job.plan.kind, Kind::Ping { .. });
        let urgency = match job.plan.repeat {
            Some(period) if is_idle && job.test > 0 => Urgency::Repeat(period),
            Some(_) if is_idle || (is_ping && now - due > HELD_UP) => Urgency::Prompt,
            _ => return Some((id, is_idle)),
        };
        let is_admitted = self.spreader.admit(id, urgency, weight_of(&job.plan), now);
        is_admitted.then_some((id, is_idle))
    }

    /// In this short loop the processor waits for the cache misses of a whole batch at once.
    fn prefetch_due(&self, now: Instant) {
        for (due, id) in self.timers.iter().take(BATCH) {
            if *due > now {
                break;
            }
            if let Some(job) = self.jobs.get(id) {
                let plan = &job.plan;
                black_box((job.timer, job.test, job.identifier));
                black_box((plan.method, plan.timeout, plan.via.source));
                black_box(plan.fill.first().copied());
            }
        }
    }

    fn is_blocked(&self) -> bool {
        self.is_held || self.flights.is_full()
    }

    fn note_delay(&mut self, now: Instant) {
        if self.is_delaying {
            return;
        }
        self.is_delaying = true;
        self.counters.probes_delayed.add(1);
        if let Some(held_back) = self.delay_log.admit(now) {
            let cause = if self.is_held {
                "their results to be read"
            } else if self.flights.is_full() {
                "others to be answered or to time out"
            } else {
                "the rate limit in [limits]"
            };
            info!(held_back, "probes are waiting for {cause}");
        }
    }

    fn on_grid(&self, now: Instant, delay: Duration) -> Option<Instant> {
        let since_epoch = now.checked_add(delay)? - self.epoch;
        let nanos = u64::try_from(since_epoch.as_nanos()).ok()?;
        let nanos = nanos.checked_next_multiple_of(REPEAT_GRID.as_nanos() as u64)?;
        self.epoch.checked_add(Duration::from_nanos(nanos))
    }

    fn set_timer(&mut self, id: JobId, due: Option<Instant>) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        if let Some(old) = std::mem::replace(&mut job.timer, due) {
            self.timers.remove(&(old, id));
        }
        if let Some(due) = due {
            self.timers.insert((due, id));
        }
    }
}

fn weight_of(plan: &ProbePlan) -> f64 {
    spread::weight(plan.burst(), plan.size)
}
