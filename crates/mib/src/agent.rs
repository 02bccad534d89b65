//! Joins the modules into one AgentX handler.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use subagent::{Handler, Oid, SearchRange, SetError, Status, Subtree, Uptime, Value, VarBind};
use tracing::{debug, error, info, warn};

use crate::index::SCALAR;
use crate::objects::PROBE_LEASE_ENTRY;
use crate::outbox::Outbox;
use crate::registry::Registry;
use crate::transaction::{Planner, Rejection, Transaction};
use crate::{
    Cause, Change, Context, Entry, Leases, Module, Object, Refusal, Row, Store, StoreError, Syntax,
    Times,
};
use crate::{declare, leases, subtrees};

/// A manager that keeps trying a full table is warned of in the log this often.
const FULL_TABLE_WARNING_PERIOD: Duration = Duration::from_secs(60);

/// What the agent has had to refuse.
#[derive(Debug, Default)]
pub struct Counters {
    /// Those that overflowed the outbox, and those that snmpd refused.
    pub notifications_dropped: Cell<u64>,
    /// Rows that a SET would have added to a full table.
    pub rows_refused: Cell<u64>,
    /// Writes to the store that failed.
    pub store_failures: Cell<u64>,
}

/// Keeps every writable row, and answers snmpd for all the modules that are added to it.
pub struct Agent {
    pub(crate) registry: Registry,
    /// `None` in an agent that only reviews.
    store: Option<Store>,
    rows_per_table: usize,
    /// The SET under way. It reaches memory only at its end, so undoing it is the store's affair.
    transaction: Transaction,
    is_committed: bool,
    /// The notes that the commit has cleared.
    cleared_notes: Vec<(Rc<Row>, String)>,
    outbox: Outbox,
    uptime: Uptime,
    counters: Rc<Counters>,
    between_sets: Option<Task>,
    next_full_table_warning: Instant,
}

type Task = Box<dyn FnMut(&mut Agent, Instant)>;

impl Agent {
    /// An agent with no modules yet. No table may grow past `rows_per_table`.
    pub fn new(store: Store, rows_per_table: usize, now: Instant) -> Self {
        Self {
            store: Some(store),
            ..Self::for_review(rows_per_table, now)
        }
    }

    /// An agent with no store, which can [review](Self::review_declared) a configuration while
    /// another daemon runs.
    pub fn for_review(rows_per_table: usize, now: Instant) -> Self {
        let counters = Rc::<Counters>::default();
        Self {
            registry: Registry::default(),
            store: None,
            rows_per_table,
            transaction: Transaction::default(),
            is_committed: false,
            cleared_notes: Vec::new(),
            outbox: Outbox::new(Rc::clone(&counters)),
            uptime: Uptime { ticks: 0, at: now },
            counters,
            between_sets: None,
            next_full_table_warning: now,
        }
    }

    /// A handle that stays current, for the module that serves these counts.
    pub fn counters(&self) -> Rc<Counters> {
        Rc::clone(&self.counters)
    }

    /// Serves `module`, and hands it its scalars and stored rows in the order of its entries.
    pub fn add<M: Module>(&mut self, module: M, now: Instant) -> Result<(), StoreError> {
        self.registry.add(module);
        for entry in M::ENTRIES {
            let rows = self.stored_rows(entry)?;
            self.act(now, |registry, context| {
                for (row, note) in rows {
                    let change = Change {
                        entry,
                        index: Rc::clone(row.index()),
                        row: Some(Rc::new(row)),
                        cause: Cause::Restored { note },
                    };
                    registry.apply(&change, context);
                }
            });
        }
        Ok(())
    }

    /// Has `task` called after each poll and each SET, but never in the middle of a SET. That is
    /// when a new configuration can be applied.
    pub fn run_between_sets(&mut self, task: impl FnMut(&mut Self, Instant) + 'static) {
        self.between_sets = Some(Box::new(task));
    }

    /// Lets `action` change the module of type `M`, as a reload must. `None` if there is none.
    pub fn with_module<M: Module, T>(
        &mut self,
        now: Instant,
        action: impl FnOnce(&mut M, &mut Context<'_>) -> T,
    ) -> Option<T> {
        let mut result = None;
        self.act(now, |registry, context| {
            if let Some((position, module)) = registry.module::<M>() {
                context.module = position;
                result = Some(action(module, context));
            }
        });
        result
    }

    /// The rows of `entry` in index order, whoever made them.
    pub fn rows(&self, entry: &Entry) -> impl Iterator<Item = &Row> {
        self.registry.rows(entry)
    }

    /// Changes the limit for new rows. Tables that are past it keep their rows.
    pub fn set_rows_per_table(&mut self, rows_per_table: usize) {
        self.rows_per_table = rows_per_table;
    }

    /// Judges rows from [`Row::declared`] as if one SET created them all, in this order, and
    /// changes nothing. Each comes back in its normal form, or with the reason why a SET of it
    /// would fail. The rows after a refused one are judged without it.
    pub fn review_declared(&self, rows: Vec<Row>, now: Instant) -> Vec<Result<Row, Refusal>> {
        declare::review(&self.registry, rows, self.rows_per_table, self.times(now))
    }

    /// Makes `rows` the declared rows of `entries`. Those that are there already are left alone,
    /// unless another row of the same module and index changes. Says how many came and went. One
    /// that [changes in place](Module::can_change_in_place) counts as both.
    pub fn declare(&mut self, entries: &[&Entry], rows: Vec<Row>, now: Instant) -> (usize, usize) {
        let difference = declare::difference(&self.registry, entries, rows);
        let updated = difference.updates.len();
        let counts = (
            difference.additions.len() + updated,
            difference.removals.len() + updated,
        );
        let changes = [
            difference.removals,
            difference.updates,
            difference.additions,
        ];
        self.act(now, |registry, context| {
            for change in changes.into_iter().flatten() {
                registry.apply(&change, context);
            }
        });
        counts
    }

    fn stored_rows(&self, entry: &'static Entry) -> Result<Vec<(Row, Option<String>)>, StoreError> {
        let mut rows = match &self.store {
            Some(store) => store.load(entry)?,
            None => Vec::new(),
        };
        if entry.is_scalars() {
            rows.resize_with(1, || (Row::new(entry, SCALAR.into()), None));
            if let Some(lock) = entry.column_of(Syntax::TestAndIncr) {
                // RFC 2579: after a restart, a lock whose value is not known starts at random.
                rows[0].0.put(lock, Value::Integer(fastrand::i32(0..)));
            }
        }
        Ok(rows)
    }

    /// Lets modules act, and then does what they asked for.
    fn act(&mut self, now: Instant, action: impl FnOnce(&mut Registry, &mut Context<'_>)) {
        let times = self.times(now);
        let mut context = Context::new(times, &mut self.outbox);
        action(&mut self.registry, &mut context);
        while let Some(request) = context.readings.pop() {
            let reading = self.registry.read(&request.name, &times);
            context.module = request.module;
            self.registry.modules[request.module].take_reading(
                request.ticket,
                reading,
                &mut context,
            );
        }
        while let Some(row) = context.declarations.pop() {
            self.registry.apply(&Change::declared(row), &mut context);
        }
        let Context {
            removals, notes, ..
        } = context;
        for row in &removals {
            self.registry.remove(row);
        }

        let Some(store) = &mut self.store else { return };
        let removed = store.replace(removals.iter().map(|row| (Some(&**row), None)));
        if let Err(error) = removed.and_then(|()| store.annotate(&notes)) {
            self.store_failed(&error);
        }
    }

    /// Does the work that would upset a SET which is under way, unless one is.
    fn work_between_sets(&mut self, now: Instant) {
        if !self.transaction.changes.is_empty() {
            return;
        }
        self.destroy_rows_of_ended_leases(now);
        if let Some(mut task) = self.between_sets.take() {
            task(self, now);
            self.between_sets = Some(task);
        }
    }

    /// Each row goes by a SET of its own, so that one which is refused keeps no other.
    fn destroy_rows_of_ended_leases(&mut self, now: Instant) {
        let ended = match self.registry.module::<Leases>() {
            Some((_, leases)) if !leases.ended.is_empty() => std::mem::take(&mut leases.ended),
            _ => return,
        };
        for removal in leases::removals(&self.registry, &ended) {
            // Leased rows are not stored, so there is nothing to commit.
            if self.test(&[removal]).is_ok() {
                let transaction = std::mem::take(&mut self.transaction);
                self.apply(&transaction, now);
            }
        }
    }

    fn apply(&mut self, transaction: &Transaction, now: Instant) {
        for (change, origin) in transaction.steps() {
            log_change(change, origin.before.as_deref(), &self.registry.secrets);
        }
        self.act(now, |registry, context| {
            for change in &transaction.changes {
                registry.apply(change, context);
            }
        });
    }

    fn log_refusal(&mut self, refusal: &Refusal, is_table_full: bool, now: Instant) {
        let Refusal { status, reason, .. } = refusal;
        if is_table_full {
            if now < self.next_full_table_warning {
                debug!("SET refused with {status}: {reason}");
                return;
            }
            self.next_full_table_warning = now + FULL_TABLE_WARNING_PERIOD;
        }
        warn!("SET refused with {status}: {reason}");
    }

    fn store_failed(&self, error: &StoreError) {
        self.counters.store_failures.update(|count| count + 1);
        error!("cannot write the store: {error}");
    }

    /// Writes the SET to the store, or takes it out again.
    fn set_committed(&mut self, committed: bool, on_failure: Status) -> Result<(), SetError> {
        let replacements = self.transaction.steps().map(|(change, origin)| {
            let before = origin.before.as_deref();
            let after = change.row.as_deref();
            if committed {
                (before, after)
            } else {
                (after, before)
            }
        });
        if let Some(store) = &mut self.store
            && let Err(error) = store.replace(replacements)
        {
            self.store_failed(&error);
            return Err(SetError {
                status: on_failure,
                position: self.transaction.first_stored_varbind(),
            });
        }
        self.is_committed = committed;
        Ok(())
    }

    fn times(&self, now: Instant) -> Times {
        Times {
            uptime: self.uptime,
            now,
        }
    }
}

impl Handler for Agent {
    fn subtrees(&self) -> Vec<Subtree> {
        self.registry.subtrees.clone()
    }

    fn regions(&self, subtree: Subtree) -> Vec<Oid> {
        subtrees::regions(self.registry.objects_of(subtree))
    }

    fn get(&self, name: &[u32], now: Instant) -> Value {
        self.registry.get(name, &self.times(now))
    }

    fn take_postponement(&mut self) -> bool {
        std::mem::take(self.registry.is_postponed.get_mut())
    }

    fn next(&self, start: &[u32], include: bool, now: Instant) -> Option<VarBind> {
        let range = SearchRange {
            start: start.to_vec(),
            include,
            end: Oid::new(),
        };
        self.next_in(&range, now)
    }

    fn next_in(&self, range: &SearchRange, now: Instant) -> Option<VarBind> {
        self.registry.next(range, &self.times(now))
    }

    fn test(&mut self, varbinds: &[VarBind]) -> Result<(), SetError> {
        let now = Instant::now();
        let rows_refused = self.counters.rows_refused.get();
        let planner = Planner {
            registry: &self.registry,
            rows_per_table: self.rows_per_table,
            counters: &self.counters,
            times: self.times(now),
        };
        match planner.plan(varbinds) {
            Ok(transaction) => {
                self.transaction = transaction;
                Ok(())
            }
            Err(Rejection { position, refusal }) => {
                let is_table_full = self.counters.rows_refused.get() > rows_refused;
                self.log_refusal(&refusal, is_table_full, now);
                Err(SetError {
                    status: refusal.status,
                    position,
                })
            }
        }
    }

    fn commit(&mut self) -> Result<(), SetError> {
        self.cleared_notes.clear();
        for origin in &self.transaction.origins {
            if let Some(row) = &origin.before
                && let Some(store) = &self.store
                && let Some(note) = store.note(row)
            {
                self.cleared_notes.push((Rc::clone(row), note));
            }
        }
        self.set_committed(true, Status::COMMIT_FAILED)
    }

    fn undo(&mut self) -> Result<(), SetError> {
        self.set_committed(false, Status::UNDO_FAILED)?;
        if let Some(store) = &mut self.store
            && let Err(error) = store.annotate(&self.cleared_notes)
        {
            self.store_failed(&error);
        }
        Ok(())
    }

    fn cleanup(&mut self, now: Instant) {
        let transaction = std::mem::take(&mut self.transaction);
        if std::mem::take(&mut self.is_committed) {
            self.apply(&transaction, now);
        }
        self.work_between_sets(now);
    }

    fn set_uptime(&mut self, uptime: Uptime) {
        self.uptime = uptime;
    }

    fn poll(&mut self, now: Instant) {
        self.act(now, |registry, context| {
            for (position, module) in registry.modules.iter_mut().enumerate() {
                context.module = position;
                module.poll(context);
            }
        });
        self.work_between_sets(now);
    }

    fn deadline(&self) -> Option<Instant> {
        self.registry
            .modules
            .iter()
            .filter_map(|module| module.deadline())
            .min()
    }

    fn take_notification(&mut self, now: Instant) -> Option<Vec<VarBind>> {
        self.outbox.pop(&self.times(now))
    }

    fn notification_refused(&mut self, status: Status) {
        self.counters
            .notifications_dropped
            .update(|count| count + 1);
        warn!("snmpd refused a notification with {status}");
    }
}

fn log_change(change: &Change, before: Option<&Row>, secrets: &[&Object]) {
    match (&change.row, &change.cause, before) {
        // A lease is renewed every few seconds.
        (Some(row), _, Some(_)) if change.entry == PROBE_LEASE_ENTRY => {
            debug!("SET {row}: renewed")
        }
        (Some(row), Cause::Set(written), _) => {
            let mut cells = String::new();
            for column in written {
                if secrets.contains(column) {
                    cells += &format!(" {}=(secret)", column.name);
                } else if let Some(value) = row.value(column) {
                    cells += &format!(" {}={value}", column.name);
                }
            }
            info!("SET {row}:{cells}");
        }
        (None, _, Some(row)) => info!("SET {row}: destroyed"),
        _ => {}
    }
}
