//! Runs the rows of one control table, and files their results.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use disman::{Applied, ConcurrencyLimit, HopNames, Names, OneShots, Services, is_denied};
use measure::{Client, JobId, Outcome, Report, Start, Update};
use mib::{Change, Columns, Context, Index, Proposal, Refusal, Row, Series, Status};
use rustc_hash::FxHashMap;

use crate::control::Control;
use crate::results::{self, Probe};

/// The size of remopsTraceRouteResultsHopDnsName.
const MAX_NAME_LEN: usize = 65;

pub(crate) struct Operations {
    pub table: OneShots<Operation>,
    pub limit: ConcurrencyLimit,
    control: &'static Control,
    client: Client,
    jobs: FxHashMap<JobId, Index>,
    hop_names: HopNames,
    notified_columns: [Columns<Probe>; 2],
}

#[derive(Default)]
pub(crate) struct Operation {
    /// A ping's results, by probe.
    pub probes: Series<1, Probe>,
    /// A trace's results, by hop and probe.
    pub hop_probes: Series<2, Probe>,
    job: Option<JobId>,
    /// Outcomes wait here, in order, until their hop's name is known.
    unnamed: VecDeque<Outcome>,
    names: Names,
}

impl Operations {
    pub(crate) fn new(control: &'static Control, services: &Services) -> Self {
        Self {
            table: OneShots::default(),
            limit: ConcurrencyLimit::default(),
            control,
            client: services.engine.client(),
            jobs: FxHashMap::default(),
            hop_names: HopNames::new(services),
            notified_columns: [results::ping_columns(), results::trace_columns()],
        }
    }

    pub(crate) fn set_concurrent_tests(&mut self, tests: u32) {
        self.limit.configure(tests, &self.client);
    }

    pub(crate) fn configure(&mut self, scalars: &Row) {
        self.limit
            .apply(scalars, self.control.max_concurrent, &self.client);
        self.table
            .set_purge_time(scalars.get(self.control.purge_time));
    }

    pub(crate) fn review(&self, proposal: &Proposal<'_>) -> Result<(), Refusal> {
        match self.control.target(&proposal.row) {
            None => Err(Refusal::new(
                Status::NO_CREATION,
                "the address in the index does not fit its type",
            )),
            Some(target) if is_denied(&target, self.client.policy()) => Err(Refusal::inconsistent(
                "the target is denied by [targets] in the configuration",
            )),
            Some(_) => self.table.review(proposal),
        }
    }

    pub(crate) fn apply(&mut self, change: &Change) {
        match self.table.apply(change) {
            Applied::Start(operation) => {
                if let Some(plan) = (self.control.plan)(&operation.row) {
                    let job = self.client.run(Arc::new(plan), Start::Now);
                    operation.state.job = Some(job);
                    self.jobs.insert(job, Rc::clone(&change.index));
                }
            }
            Applied::Discard(mut operation) => {
                self.hop_names.retain(&mut operation.names, |_| false);
                if let Some(job) = operation.job {
                    self.end_job(job);
                }
            }
            Applied::Nothing => {}
        }
    }

    pub(crate) fn poll(&mut self, context: &mut Context<'_>) {
        let now = context.times.now;
        for (job, update) in self.client.take_updates() {
            let Update::Report(report) = update else {
                continue;
            };
            let Some(index) = self.jobs.get(&job).cloned() else {
                continue;
            };
            let Some(operation) = self.table.rows.get_mut(&index) else {
                continue;
            };
            match report {
                Report::Probe(outcome) => {
                    if let Some(from) = outcome.from
                        && (self.control.names_hops)(&operation.row)
                    {
                        self.hop_names
                            .ask(&index, &mut operation.state.names, from, now);
                    }
                    operation.state.unnamed.push_back(outcome);
                }
                Report::Finished(_) => {
                    operation.state.job = None;
                    self.end_job(job);
                }
                _ => continue,
            }
            self.publish(&index, context);
        }
        for answer in self.hop_names.take_answers() {
            if let Some(operation) = self.table.rows.get_mut(&answer.index) {
                operation.state.names.learn(&answer, now);
                self.publish(&answer.index, context);
            }
        }
        self.table.purge(context);
    }

    /// Files the outcomes that are ready, and completes the operation after the last.
    fn publish(&mut self, index: &Index, context: &mut Context<'_>) {
        let Some(operation) = self.table.rows.get_mut(index) else {
            return;
        };
        let Operation {
            probes,
            hop_probes,
            job,
            unnamed,
            names,
        } = &mut operation.state;
        while let Some(outcome) =
            unnamed.pop_front_if(|outcome| outcome.from.is_none_or(|from| !names.is_awaited(from)))
        {
            let name = outcome.from.and_then(|from| names.get(from, MAX_NAME_LEN));
            let probe = Probe::new(&outcome, name);
            let ttl = u32::from(outcome.ttl);
            let number = u32::from(outcome.number);
            let is_ping = ttl == 0;
            if self.control.notifies(&operation.row) {
                let mut instance = index.to_vec();
                if !is_ping {
                    instance.push(ttl);
                }
                instance.push(number);
                context.notify(self.control.notification, &instance, |object, times| {
                    self.notified_columns
                        .iter()
                        .find_map(|columns| columns.read(object, &probe, times))
                });
            }
            if is_ping {
                probes.push([number], probe)
            } else {
                hop_probes.push([ttl, number], probe)
            }
        }
        if job.is_none() && unnamed.is_empty() {
            self.table.complete(index, context.times.now);
        }
    }

    fn end_job(&mut self, job: JobId) {
        self.client.stop(job);
        self.jobs.remove(&job);
    }
}
