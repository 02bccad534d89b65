//! The life cycle that ping and traceroute share: AdminStatus, OperStatus, repeats, restarts.
//!
//! The engine runs the repeats and the concurrency limit. This side tells it what rows want.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use measure::model::Spread;
use measure::probe::KnownHop;
use measure::{Client, JobId, NameError, ProbePlan, Report, Start, Target, Update};
// Traceroute numbers these alike.
use mib::objects::ping_results_oper_status::{COMPLETED, DISABLED, ENABLED};
use mib::standing::{DECLARED_OWNER, TestKind};
use mib::{Cause, Change, Column, Columns, Context, Proposal, Readiness, Refusal, Row, Status};
use rustc_hash::FxHashMap;

use crate::slots::Slots;
use crate::{AddressColumns, ConcurrencyLimit, Egress, HistoryBudget, Host, Services, is_denied};

/// The note in the store on a single test that has run.
const FINISHED: &str = "finished";

/// What one MIB keeps for each control row.
pub trait RepeatingTest {
    /// The scalar MaxConcurrentRequests.
    const MAX_CONCURRENT: Column<u32>;
    /// The AdminStatus, which is numbered as a TruthValue is.
    const ENABLED: Column<bool>;

    /// The state of a row that has just been made.
    fn new(budget: &Rc<HistoryBudget>, now: Instant) -> Self;

    /// `None` for a row that is not ready.
    fn plan(row: &Row) -> Option<ProbePlan>;

    /// Takes up the columns that have an effect without a new test.
    fn configure(&mut self, row: &Row);

    /// Makes the results those of a new entry.
    fn reset(&mut self);

    /// Gives the hops that earlier tests have found, for a plan that is about to run.
    fn known_hops(&self, _plan: &ProbePlan) -> Vec<KnownHop> {
        Vec::new()
    }

    /// Takes an update about flows or hops, which is no report.
    fn take_note(&mut self, _update: &Update, _now: Instant) {}
}

/// One control row, with its results.
pub struct Test<T> {
    /// As it was last written.
    pub row: Rc<Row>,
    /// The OperStatus. `None` until the row is first started, and it has no results entry.
    pub status: Option<i32>,
    /// What the MIB keeps for it.
    pub state: T,
    /// Whether the latest test went to its name's last good address, for want of an answer.
    pub has_stale_address: bool,
    /// Why the latest test's name gave no address.
    pub name_error: Option<NameError>,
    job: Option<Job>,
    /// As the plan says, which would cost a cache miss after each test.
    repeats: bool,
    slot: usize,
}

struct Job {
    id: JobId,
    plan: Arc<ProbePlan>,
}

/// The tests of one control table.
pub struct Tests<T> {
    /// Under the index of their control rows.
    pub rows: Slots<Test<T>>,
    jobs: Jobs,
    budget: Rc<HistoryBudget>,
    limit: ConcurrencyLimit,
    spread: Spread,
}

struct Jobs {
    client: Client,
    /// For declared tests, which are outside the limit on concurrent ones.
    unlimited: Client,
    slots: FxHashMap<JobId, usize>,
}

impl<T: RepeatingTest> Tests<T> {
    /// An empty table.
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
            limit: ConcurrencyLimit::default(),
            spread: Spread::default(),
        }
    }

    /// Sets what MaxConcurrentRequests is until a manager writes it.
    pub fn set_concurrent_tests(&mut self, tests: u32) {
        self.limit.configure(tests, &self.jobs.client);
    }

    /// The MaxConcurrentRequests in force.
    pub fn max_concurrent(&self) -> u32 {
        self.limit.get()
    }

    /// Judges a control row's life cycle and its way out, and puts its addresses in normal form.
    pub fn review_row(
        &self,
        egress: &Egress,
        proposal: &mut Proposal<'_>,
    ) -> Result<Readiness, Refusal> {
        self.review_life_cycle(proposal)?;
        let readiness = egress.review(proposal)?;
        self.review_target(egress.target, proposal)?;
        Ok(readiness)
    }

    pub(crate) fn review_life_cycle(&self, proposal: &Proposal<'_>) -> Result<(), Refusal> {
        if proposal.row.index_text(0) == DECLARED_OWNER && !proposal.row.is_declared() {
            let reason = "this owner is kept for the configuration file";
            return Err(Refusal::new(Status::INCONSISTENT_NAME, reason));
        }
        let test = self.rows.get(proposal.row.index());
        let is_running = test.is_some_and(|test| test.status == Some(ENABLED));
        if is_running && !proposal.will_be_active && proposal.row.get(T::ENABLED) {
            return Err(Refusal::inconsistent(
                "its test is running; disable that first",
            ));
        }
        Ok(())
    }

    pub(crate) fn review_target(
        &self,
        columns: AddressColumns,
        proposal: &Proposal<'_>,
    ) -> Result<(), Refusal> {
        let policy = self.jobs.client.policy();
        let Some(target) = columns.read(&proposal.row).map(Host::into_target) else {
            return Ok(());
        };
        // A stored row whose target has since been denied can still be stopped and edited.
        let is_new = proposal.changed().any(|it| it == columns.address.object);
        if is_new && is_denied(&target, policy) {
            return Err(columns.refuse("is denied by [targets] in the configuration"));
        }
        // A manager learns of these from the test's status. A file's author is told at once.
        if proposal.row.is_declared()
            && let Target::Address(address) = target
            && let Err(failure) = policy.check(address.ip)
        {
            let reason = format!("{} cannot be probed: {failure}", address.ip);
            let refusal = Refusal::inconsistent(reason).blame(columns.address.object);
            return Err(refusal.tolerate_at_start());
        }
        Ok(())
    }

    /// Returns the test of a row that has been destroyed.
    pub fn apply(&mut self, change: &Change, context: &mut Context<'_>) -> Option<Test<T>> {
        let Some(row) = &change.row else {
            let mut test = self.rows.remove(&change.index)?;
            self.jobs.stop(&mut test);
            return Some(test);
        };
        if let Some(scalars) = change.scalars() {
            self.limit
                .apply(scalars, T::MAX_CONCURRENT, &self.jobs.client);
            return None;
        }
        let test = self.rows.get_or_insert(&change.index, |slot| {
            let state = T::new(&self.budget, context.times.now);
            Test {
                row: Rc::clone(row),
                status: None,
                state,
                has_stale_address: false,
                name_error: None,
                job: None,
                repeats: false,
                slot,
            }
        });
        test.row = Rc::clone(row);
        test.state.configure(row);

        let is_wanted = row.is_active() && row.get(T::ENABLED);
        let plan = if is_wanted { T::plan(row) } else { None };
        let Some(plan) = plan else {
            self.jobs.stop(test);
            test.status = test.status.map(|_| DISABLED);
            return None;
        };
        match (&change.cause, plan.repeat) {
            (Cause::Restored { .. }, Some(period)) => {
                test.status = Some(COMPLETED);
                self.jobs
                    .start(test, plan, Start::After(self.spread.anywhere_in(period)));
            }
            (Cause::Restored { note }, None) if note.as_deref() == Some(FINISHED) => {
                test.status = Some(COMPLETED);
            }
            (Cause::Restored { .. } | Cause::Declared, period) => {
                let period = period.unwrap_or_default();
                let delay = self.spread.next_for(period, plan.burst(), plan.size);
                self.jobs.start_afresh(test, plan, Start::After(delay));
            }
            (Cause::Set(_), _) if is_started_by(change, test, &plan) => {
                self.jobs.start_afresh(test, plan, Start::Now);
            }
            (Cause::Set(_), None) if test.status == Some(COMPLETED) => {
                self.jobs.stop(test);
                context.note(row, FINISHED);
            }
            (Cause::Set(_), _) => {}
        }
        None
    }

    /// Hands each report to `record`, with its test's status already brought up to date.
    pub fn poll(
        &mut self,
        context: &mut Context<'_>,
        mut record: impl FnMut(&mut Test<T>, &Report, &mut Context<'_>),
    ) {
        self.spread.end_batch();
        for client in [&self.jobs.client, &self.jobs.unlimited] {
            let updates = client.take_updates();
            // One lookup serves all the reports of a test that have come together.
            for together in updates.chunk_by(|(one, _), (next, _)| one == next) {
                let (job, _) = &together[0];
                let slot = self.jobs.slots.get(job);
                let Some(test) = slot.and_then(|slot| self.rows.at(*slot)) else {
                    continue;
                };
                for (_, update) in together {
                    match update {
                        Update::Report(report) => {
                            test.follow(report, context);
                            record(test, report, context);
                        }
                        Update::StaleAddress(_) => test.has_stale_address = true,
                        Update::Unresolved(error) => test.name_error = Some(*error),
                        note => test.state.take_note(note, context.times.now),
                    }
                }
            }
        }
    }
}

impl<T: 'static> Test<T> {
    /// The read-only columns that repeat a row's index and its target as text.
    pub fn label_columns(kind: TestKind) -> Columns<Self> {
        let own = kind.columns();
        let mut columns = Columns::<Self>::default()
            .always(own.name, |test| test.row.index_text(1))
            .always(own.target_text, move |test| {
                Egress::of(kind).target_text(&test.row)
            });
        if let Some(owner) = own.owner {
            columns = columns.always(owner, |test| test.row.index_text(0).into_bytes());
        }
        columns
    }
}

impl<T> Test<T> {
    fn follow(&mut self, report: &Report, context: &mut Context<'_>) {
        match report {
            Report::Started { .. } => {
                self.status = Some(ENABLED);
                self.has_stale_address = false;
                self.name_error = None;
            }
            Report::Finished(_) => {
                self.status = Some(COMPLETED);
                if !self.repeats {
                    context.note(&self.row, FINISHED);
                }
            }
            _ => {}
        }
    }
}

impl Jobs {
    fn start_afresh<T: RepeatingTest>(
        &mut self,
        test: &mut Test<T>,
        plan: ProbePlan,
        start: Start,
    ) {
        test.state.reset();
        test.status = Some(ENABLED);
        self.start(test, plan, start);
    }

    fn start<T: RepeatingTest>(&mut self, test: &mut Test<T>, plan: ProbePlan, start: Start) {
        self.stop(test);
        let known_hops = test.state.known_hops(&plan);
        let plan = Arc::new(plan);
        // Later plans are compared with this one, so only the engine's copy has the hops.
        let mut prepared = Arc::clone(&plan);
        if !known_hops.is_empty() {
            Arc::make_mut(&mut prepared).known_hops = known_hops;
        }
        let client = if test.row.is_declared() {
            &self.unlimited
        } else {
            &self.client
        };
        let id = client.run(prepared, start);
        self.slots.insert(id, test.slot);
        test.repeats = plan.repeat.is_some();
        test.job = Some(Job { id, plan });
    }

    fn stop<T>(&mut self, test: &mut Test<T>) {
        if let Some(Job { id, .. }) = test.job.take() {
            self.client.stop(id);
            self.slots.remove(&id);
        }
    }
}

/// Whether a SET that leaves the row enabled, with this plan, starts a new test.
fn is_started_by<T: RepeatingTest>(change: &Change, test: &Test<T>, plan: &ProbePlan) -> bool {
    let is_changed = test.job.as_ref().is_none_or(|job| *job.plan != *plan);
    match test.status {
        Some(ENABLED) => is_changed,
        Some(COMPLETED) => change.wrote(T::ENABLED) || (is_changed && plan.repeat.is_some()),
        _ => true,
    }
}
