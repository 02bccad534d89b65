//! The life cycle that ping and traceroute share: AdminStatus, OperStatus, repeats, restarts.
//!
//! The engine runs the repeats and the concurrency limit. This side tells it what rows want.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::{Client, JobId, Plan, Report, Start};
// Traceroute numbers these alike.
use mib::objects::ping_ctl_admin_status as admin_status;
use mib::objects::ping_results_oper_status::{COMPLETED, DISABLED, ENABLED};
use mib::{Cause, Change, Context, Proposal, Readiness, Refusal, Row};
use rustc_hash::FxHashMap;

use crate::slots::Slots;
use crate::{Control, HistoryBudget, Services};

/// The owner of the rows that come from the configuration file.
pub const DECLARED_OWNER: &str = "config";
/// The note in the store on a single test that has run.
const FINISHED: &str = "finished";

/// What one MIB keeps for each control row.
pub trait TestState {
    const CONTROL: Control;

    fn new(budget: &Rc<HistoryBudget>, now: Instant) -> Self;

    /// `None` for a row that is not ready.
    fn plan(row: &Row) -> Option<Plan>;

    /// Takes up the columns that have an effect without a new test.
    fn configure(&mut self, row: &Row);

    /// Makes the results those of a new entry.
    fn reset(&mut self);
}

pub struct Test<T> {
    pub row: Rc<Row>,
    /// The OperStatus. `None` until the row is first started, and it has no results entry.
    pub status: Option<i32>,
    pub state: T,
    job: Option<(JobId, Arc<Plan>)>,
    repeats: bool,
    slot: usize,
}

pub struct Tests<T> {
    pub rows: Slots<Test<T>>,
    jobs: Jobs,
    budget: Rc<HistoryBudget>,
    /// Where in its period the next restored test begins, from 0 to 1.
    phase: f64,
}

struct Jobs {
    client: Client,
    /// For declared tests, which are outside the limit on concurrent ones.
    unlimited: Client,
    slots: FxHashMap<JobId, usize>,
}

impl<T: TestState> Tests<T> {
    pub fn new(services: &Services) -> Self {
        let jobs = Jobs {
            client: services.engine.client(),
            unlimited: services.engine.client(),
            slots: FxHashMap::default(),
        };
        Self {
            rows: Slots::new(),
            jobs,
            budget: Rc::clone(&services.history_budget),
            phase: 0.0,
        }
    }

    pub fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let owner = mib::Column::<String>::new(proposal.row.entry().index[0]);
        if proposal.row.get(owner) == DECLARED_OWNER && !proposal.row.is_declared() {
            return Err(Refusal::new(
                mib::Status::INCONSISTENT_NAME,
                "this owner is kept for the configuration file",
            ));
        }
        let is_running = self
            .rows
            .get(proposal.row.index())
            .is_some_and(|test| test.status == Some(ENABLED));
        if is_running && !proposal.will_be_active && is_enabled::<T>(&proposal.row) {
            return Err(Refusal::inconsistent(
                "its test is running; disable that first",
            ));
        }
        T::CONTROL.review(proposal, self.jobs.client.policy())
    }

    /// Returns the test of a row that has been destroyed.
    pub fn apply(&mut self, change: &Change, context: &mut Context<'_>) -> Option<Test<T>> {
        let Some(row) = &change.row else {
            let mut test = self.rows.remove(&change.index)?;
            self.jobs.stop(&mut test);
            return Some(test);
        };
        if let Some(scalars) = change.scalars() {
            self.jobs
                .client
                .set_limit(scalars.get(T::CONTROL.max_concurrent));
            return None;
        }
        let count = self.rows.len() as u32;
        let test = self.rows.get_or_insert(&change.index, |slot| {
            let state = T::new(&self.budget, context.times.now);
            Test {
                row: Rc::clone(row),
                status: None,
                state,
                job: None,
                repeats: false,
                slot,
            }
        });
        test.row = Rc::clone(row);
        test.state.configure(row);

        match (
            T::plan(row).filter(|_| row.is_active() && is_enabled::<T>(row)),
            &change.cause,
        ) {
            (None, _) => {
                self.jobs.stop(test);
                test.status = test.status.map(|_| DISABLED);
            }
            (Some(plan), Cause::Restored { note }) => match plan.repeat {
                Some(period) => {
                    test.status = Some(COMPLETED);
                    self.jobs.start(test, plan, spread(&mut self.phase, period));
                }
                None if note.as_deref() == Some(FINISHED) => test.status = Some(COMPLETED),
                None => self
                    .jobs
                    .start_afresh(test, plan, Start::After(Duration::ZERO)),
            },
            (Some(plan), Cause::Declared) => {
                // A few start at once, and many over their period.
                let span = plan
                    .repeat
                    .unwrap_or_default()
                    .min(Duration::from_millis(20) * count);
                self.jobs
                    .start_afresh(test, plan, spread(&mut self.phase, span));
            }
            (Some(plan), Cause::Set(_)) => {
                let is_changed = test
                    .job
                    .as_ref()
                    .is_none_or(|(_, running)| **running != plan);
                let starts = match test.status {
                    Some(ENABLED) => is_changed,
                    Some(COMPLETED) => {
                        change.wrote(T::CONTROL.admin_status)
                            || (is_changed && plan.repeat.is_some())
                    }
                    _ => true,
                };
                if starts {
                    self.jobs.start_afresh(test, plan, Start::Now);
                } else if test.status == Some(COMPLETED) && plan.repeat.is_none() {
                    self.jobs.stop(test);
                    context.note(row, FINISHED);
                }
            }
        }
        None
    }

    /// Hands each report to `record`, with its test's status already brought up to date.
    pub fn poll(
        &mut self,
        context: &mut Context<'_>,
        mut record: impl FnMut(&mut Test<T>, &Report, &mut Context<'_>),
    ) {
        let both = [&self.jobs.client, &self.jobs.unlimited].map(Client::take_reports);
        for reports in both
            .iter()
            .flat_map(|reports| reports.chunk_by(|(one, _), (next, _)| one == next))
        {
            let Some(test) = self
                .jobs
                .slots
                .get(&reports[0].0)
                .and_then(|slot| self.rows.at(*slot))
            else {
                continue;
            };
            for (_, report) in reports {
                match report {
                    Report::Started { .. } => test.status = Some(ENABLED),
                    Report::Finished(_) => {
                        test.status = Some(COMPLETED);
                        if !test.repeats {
                            context.note(&test.row, FINISHED);
                        }
                    }
                    _ => {}
                }
                record(test, report, context);
            }
        }
    }
}

impl Jobs {
    fn start_afresh<T: TestState>(&mut self, test: &mut Test<T>, plan: Plan, start: Start) {
        test.state.reset();
        test.status = Some(ENABLED);
        self.start(test, plan, start);
    }

    fn start<T>(&mut self, test: &mut Test<T>, plan: Plan, start: Start) {
        self.stop(test);
        let plan = Arc::new(plan);
        let id = if test.row.is_declared() {
            &self.unlimited
        } else {
            &self.client
        }
        .start(Arc::clone(&plan), start);
        self.slots.insert(id, test.slot);
        test.repeats = plan.repeat.is_some();
        test.job = Some((id, plan));
    }

    fn stop<T>(&mut self, test: &mut Test<T>) {
        if let Some((id, _)) = test.job.take() {
            self.client.stop(id);
            self.slots.remove(&id);
        }
    }
}

/// Steps of the golden ratio spread any number of tests evenly.
fn spread(phase: &mut f64, span: Duration) -> Start {
    Start::After(span.mul_f64(std::mem::replace(
        phase,
        (*phase + 0.618_033_988_749_895).fract(),
    )))
}

fn is_enabled<T: TestState>(row: &Row) -> bool {
    row.get(T::CONTROL.admin_status) == admin_status::ENABLED
}
