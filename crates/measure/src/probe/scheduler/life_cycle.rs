//! Takes a test through resolving, waiting for a slot, running, and on to its repeat.

use std::time::Instant;

use tracing::{debug, warn};

use super::Scheduler;
use super::job::{Job, Running, State};
use crate::host::names::Resolution;
use crate::model::address::{Address, Target};
use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::probe::network::Network;
use crate::probe::plan::Method;
use crate::probe::report::{Report, Update};
use crate::probe::run::{Context, Run};

impl Scheduler {
    /// Begins a job's next test, and says whether that is running and needs its first step.
    /// A test takes its slot only after resolving, so that a dead name server ties up none.
    pub(super) fn begin(&mut self, id: JobId, network: &mut impl Network, now: Instant) -> bool {
        let Some(job) = self.jobs.get_mut(&id) else {
            return false;
        };
        let resolution = match &job.plan.target {
            &Target::Address(address) => return self.ask_for_slot(id, address, now),
            Target::Name(name) => {
                let mut question = job.question(name);
                if let (None, Some(interface)) = (question.family, &mut job.interface) {
                    question.family = network.only_family(interface);
                }
                network.resolve(id, question, now)
            }
        };
        match resolution {
            Some(resolution) => self.aim(id, resolution, now),
            None => {
                job.state = State::Resolving { since: now };
                false
            }
        }
    }

    pub(super) fn resolved(&mut self, id: JobId, resolution: Resolution, now: Instant) {
        let Some(&State::Resolving { since }) = self.jobs.get(&id).map(|job| &job.state) else {
            return;
        };
        // The first probe counts as late, since one slow answer may release many tests at once.
        if self.aim(id, resolution, now) {
            self.set_timer(id, Some(since));
        }
    }

    /// Gives free slots to the tests that have waited longest.
    pub(super) fn admit_waiting(&mut self, now: Instant) {
        for client in 0..self.clients.len() {
            while self.clients[client].has_slot()
                && let Some((_, id)) = self.clients[client].waiting.pop_first()
            {
                let state = self.jobs.get(&id).map(|job| &job.state);
                if let Some(&State::Waiting { destination, .. }) = state {
                    self.run(id, destination, now);
                    self.set_timer(id, Some(now));
                }
            }
        }
    }

    /// Ends a test that has reported its end, and sets the timer for the next.
    pub(super) fn finish(&mut self, id: JobId, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let client = job.client;
        let pause = job.plan.repeat;
        if let State::Running(running) = job.end_test() {
            self.release(id, client, running);
        }
        self.set_timer(id, pause.and_then(|pause| self.on_grid(now, pause)));
    }

    /// Gives back all that a running test holds.
    pub(super) fn release(&mut self, id: JobId, client: usize, running: Running) {
        self.clients[client].running -= 1;
        self.udp_traces.remove(&(running.destination.ip, id));
        running.run.close(&mut self.allowances);
    }

    /// Says whether the test is running.
    fn aim(&mut self, id: JobId, resolution: Resolution, now: Instant) -> bool {
        let Some(job) = self.jobs.get_mut(&id) else {
            return false;
        };
        match resolution {
            Ok(resolved) => {
                job.name_error = resolved.stale;
                self.ask_for_slot(id, resolved.address, now)
            }
            Err(error) => {
                debug!("{} has no address: {error}", job.plan.target);
                job.name_error = Some(error);
                if let Some(shortage) = error.shortage() {
                    shortage.count();
                }
                self.refuse(id, None, Failure::Unresolved, now);
                false
            }
        }
    }

    /// Says whether the test is running.
    fn ask_for_slot(&mut self, id: JobId, destination: Address, now: Instant) -> bool {
        let Some(job) = self.jobs.get_mut(&id) else {
            return false;
        };
        let destination = destination.canonical();
        if let Err(failure) = self.policy.check(destination.ip) {
            self.refuse(id, Some(destination), failure, now);
            return false;
        }

        let client = &mut self.clients[job.client];
        if client.has_slot() && (client.waiting.is_empty() || job.is_on_demand) {
            self.run(id, destination, now);
            return true;
        }
        if job.is_on_demand {
            if let Some(held_back) = self.refusal_log.admit(now) {
                warn!(
                    held_back,
                    "refused a test of {}: {} are running, which is all that \
                     MaxConcurrentRequests allows",
                    job.plan.target,
                    client.running
                );
            }
            self.refuse(id, Some(destination), Failure::NoSlot, now);
        } else {
            job.state = State::Waiting {
                since: now,
                destination,
            };
            client.waiting.insert((now, id));
        }
        false
    }

    fn run(&mut self, id: JobId, destination: Address, now: Instant) {
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let memory = job.memory.as_deref_mut().unwrap_or(&mut self.no_memory);
        job.state = State::Running(Running {
            run: Run::new(&job.plan, destination.ip, memory, now),
            destination,
            path: None,
            path_flow: None,
            put_off: None,
        });
        if matches!(job.plan.method, Method::UdpFlow { .. }) && destination.ip.is_ipv4() {
            self.udp_traces.insert((destination.ip, id));
        }
        let client = &mut self.clients[job.client];
        client.running += 1;
        report_start(id, job, Some(destination), &mut client.updates);
    }

    fn refuse(&mut self, id: JobId, destination: Option<Address>, failure: Failure, now: Instant) {
        let Some(job) = self.jobs.get(&id) else {
            return;
        };
        let updates = &mut self.clients[job.client].updates;
        report_start(id, job, destination, updates);
        let mut context = Context {
            job: id,
            plan: &job.plan,
            first_mtu: None,
            updates,
            allowances: &mut self.allowances,
            memory: &mut self.no_memory,
            now,
        };
        Run::refuse(failure, &mut context);
        self.finish(id, now);
    }
}

fn report_start(
    id: JobId,
    job: &Job,
    destination: Option<Address>,
    updates: &mut Vec<(JobId, Update)>,
) {
    let resolved = match job.plan.target {
        Target::Name(_) => destination.map(|destination| destination.ip),
        Target::Address(_) => None,
    };
    updates.push((id, Update::Report(Report::Started { resolved })));
    match (job.name_error, destination) {
        (Some(error), Some(_)) => updates.push((id, Update::StaleAddress(error))),
        (Some(error), None) => updates.push((id, Update::Unresolved(error))),
        (None, _) => {}
    }
}
