//! Joins the modules into one AgentX handler.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::time::Instant;

use subagent::{Handler, Oid, SetError, Status, Subtree, Uptime, Value, VarBind};
use tracing::{error, info, warn};

use crate::index::SCALAR;
use crate::outbox::Outbox;
use crate::registry::Registry;
use crate::seek::Wanted;
use crate::transaction::{Plan, Planner};
use crate::{
    Cause, Change, Context, Cursor, Entry, Module, Object, Row, Store, StoreError, Syntax, Times,
};

/// Room for nearly every instance name, so that a GetNext allocates it once.
const USUAL_NAME_LEN: usize = 48;

/// What the agent has had to refuse.
#[derive(Debug, Default)]
pub struct Counters {
    pub notifications_dropped: Cell<u64>,
    pub rows_refused: Cell<u64>,
    pub store_failures: Cell<u64>,
}

pub struct Agent {
    registry: Registry,
    store: Store,
    rows_per_table: usize,
    /// The SET under way. It reaches memory only at its end, so undoing it is the store's affair.
    plan: Plan,
    is_committed: bool,
    /// The notes that the commit has cleared.
    cleared_notes: Vec<(Rc<Row>, String)>,
    outbox: Outbox,
    uptime: Uptime,
    counters: Rc<Counters>,
    chore: Option<Chore>,
}

type Chore = Box<dyn FnMut(&mut Agent, Instant)>;

impl Agent {
    pub fn new(store: Store, rows_per_table: usize, now: Instant) -> Self {
        let counters = Rc::<Counters>::default();
        Self {
            registry: Registry::default(),
            store,
            rows_per_table,
            plan: Plan::default(),
            is_committed: false,
            cleared_notes: Vec::new(),
            outbox: Outbox::new(Rc::clone(&counters)),
            uptime: Uptime { ticks: 0, at: now },
            counters,
            chore: None,
        }
    }

    pub fn counters(&self) -> Rc<Counters> {
        Rc::clone(&self.counters)
    }

    /// Serves `module`, and hands it its scalars and stored rows in the order of its entries.
    pub fn add<M: Module>(&mut self, module: M, now: Instant) -> Result<(), StoreError> {
        self.registry.add(module);
        for entry in M::ENTRIES {
            let changes = self
                .stored_rows(entry)?
                .into_iter()
                .map(|(row, note)| Change {
                    entry,
                    index: Rc::clone(row.index()),
                    row: Some(Rc::new(row)),
                    cause: Cause::Restored { note },
                });
            self.act(now, |registry, context| {
                changes.for_each(|change| registry.apply(&change, context))
            });
        }
        Ok(())
    }

    /// Has `chore` called after each poll and each SET, but never in the middle of a SET.
    pub fn set_chore(&mut self, chore: impl FnMut(&mut Self, Instant) + 'static) {
        self.chore = Some(Box::new(chore));
    }

    pub fn rows(&self, entry: &Entry) -> impl Iterator<Item = &Row> {
        self.registry
            .controls
            .iter()
            .filter(move |it| it.entry == entry)
            .flat_map(|it| it.rows.values())
            .map(|row| &**row)
    }

    /// Makes `rows` the declared rows of `entries`. Those that are there already are left alone,
    /// unless another row of the same module and index changes. Says how many came and went.
    pub fn declare(
        &mut self,
        entries: &[&Entry],
        mut rows: Vec<Row>,
        now: Instant,
    ) -> (usize, usize) {
        let key = |row: &Row| {
            (
                self.registry
                    .controls
                    .iter()
                    .find(|it| it.entry == row.entry())
                    .map(|it| it.module),
                Rc::clone(row.index()),
            )
        };
        let old = || {
            entries
                .iter()
                .rev()
                .flat_map(|entry| self.rows(entry))
                .filter(|row| row.is_declared())
        };
        let mut unmatched: BTreeMap<_, &Row> = old()
            .map(|row| ((row.entry().name, Rc::clone(row.index())), row))
            .collect();
        let is_new =
            |row: &&Row| unmatched.remove(&(row.entry().name, Rc::clone(row.index()))) != Some(row);
        let mut changed: BTreeSet<_> = rows.iter().filter(is_new).map(key).collect();
        changed.extend(unmatched.into_values().map(key));

        let gone = old().filter(|row| changed.contains(&key(row)));
        let gone: Vec<Change> = gone
            .map(|row| Change {
                entry: row.entry(),
                index: Rc::clone(row.index()),
                row: None,
                cause: Cause::Declared,
            })
            .collect();
        rows.retain(|row| changed.contains(&key(row)));
        let counts = (rows.len(), gone.len());
        let changes = gone
            .into_iter()
            .chain(rows.into_iter().map(Change::declared));
        self.act(now, |registry, context| {
            changes.for_each(|change| registry.apply(&change, context))
        });
        counts
    }

    /// Every object that is served, in OID order.
    pub fn objects(&self) -> impl Iterator<Item = &'static Object> {
        self.registry.served.iter().map(|served| served.object)
    }

    fn stored_rows(&self, entry: &'static Entry) -> Result<Vec<(Row, Option<String>)>, StoreError> {
        let mut rows = self.store.load(entry)?;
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
        while let Some((module, ticket, name)) = context.readings.pop() {
            let reading = self.registry.read(&name, &times);
            context.module = module;
            self.registry.modules[module].take_reading(ticket, reading, &mut context);
        }
        while let Some(row) = context.declarations.pop() {
            self.registry.apply(&Change::declared(row), &mut context);
        }
        let Context {
            removals, notes, ..
        } = context;
        removals.iter().for_each(|row| self.registry.remove(row));
        let removed = self
            .store
            .replace(removals.iter().map(|row| (Some(&**row), None)));
        if let Err(error) = removed.and_then(|()| self.store.annotate(&notes)) {
            self.store_failed(&error);
        }
    }

    fn do_chore(&mut self, now: Instant) {
        if let Some(mut chore) = self.chore.take_if(|_| self.plan.changes.is_empty()) {
            chore(self, now);
            self.chore = Some(chore);
        }
    }

    fn store_failed(&self, error: &StoreError) {
        self.counters.store_failures.update(|count| count + 1);
        error!("cannot write the store: {error}");
    }

    /// Writes the plan to the store, or takes it out again.
    fn set_committed(&mut self, committed: bool, on_failure: Status) -> Result<(), SetError> {
        let steps = self.plan.changes.iter().zip(&self.plan.origins);
        let pairs = steps
            .clone()
            .map(|(change, (before, _))| (before.as_deref(), change.row.as_deref()));
        if let Err(error) = self
            .store
            .replace(pairs.map(|(old, new)| if committed { (old, new) } else { (new, old) }))
        {
            self.store_failed(&error);
            let stored = steps.filter(|(change, (before, _))| {
                change.row.iter().chain(before).any(|row| row.is_durable())
            });
            let position = stored
                .map(|(_, (_, position))| *position)
                .min()
                .unwrap_or(0);
            return Err(SetError {
                status: on_failure,
                position,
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

    fn get(&self, name: &[u32], now: Instant) -> Value {
        self.registry.get(name, &self.times(now))
    }

    fn next(&self, start: &[u32], include: bool, now: Instant) -> Option<VarBind> {
        let (mut name, times) = (Oid::with_capacity(USUAL_NAME_LEN), self.times(now));
        let wanted = if include {
            Wanted::AtOrAfter
        } else {
            Wanted::After
        };
        let mut cursor = Cursor {
            wanted,
            rest: start,
            name: &mut name,
            times: &times,
        };
        let value = self
            .registry
            .objects_from(start)
            .iter()
            .find_map(|served| self.registry.search(served, &mut cursor))?;
        Some(VarBind { name, value })
    }

    fn test(&mut self, varbinds: &[VarBind]) -> Result<(), SetError> {
        let planner = Planner {
            registry: &self.registry,
            rows_per_table: self.rows_per_table,
            counters: &self.counters,
            times: self.times(Instant::now()),
        };
        self.plan = planner.plan(varbinds).map_err(|(position, refusal)| {
            warn!("SET refused with {}: {}", refusal.status, refusal.reason);
            SetError {
                status: refusal.status,
                position,
            }
        })?;
        Ok(())
    }

    fn commit(&mut self) -> Result<(), SetError> {
        let replaced = self
            .plan
            .origins
            .iter()
            .filter_map(|(before, _)| before.as_ref());
        self.cleared_notes = replaced
            .filter_map(|row| Some((Rc::clone(row), self.store.note(row)?)))
            .collect();
        self.set_committed(true, Status::COMMIT_FAILED)
    }

    fn undo(&mut self) -> Result<(), SetError> {
        self.set_committed(false, Status::UNDO_FAILED)?;
        self.store
            .annotate(&self.cleared_notes)
            .unwrap_or_else(|error| self.store_failed(&error));
        Ok(())
    }

    fn cleanup(&mut self, now: Instant) {
        let plan = std::mem::take(&mut self.plan);
        if std::mem::take(&mut self.is_committed) {
            plan.changes
                .iter()
                .zip(&plan.origins)
                .for_each(|(change, (before, _))| {
                    log(change, before.as_deref(), &self.registry.secrets)
                });
            self.act(now, |registry, context| {
                plan.changes
                    .iter()
                    .for_each(|change| registry.apply(change, context))
            });
        }
        self.do_chore(now);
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
        self.do_chore(now);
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

fn log(change: &Change, before: Option<&Row>, secrets: &[&Object]) {
    match (&change.row, &change.cause, before) {
        (Some(row), Cause::Set(written), _) => {
            let cells = written
                .iter()
                .filter_map(|column| match secrets.contains(column) {
                    true => Some(format!(" {}=(secret)", column.name)),
                    false => Some(format!(" {}={}", column.name, row.value(column)?)),
                });
            info!("SET {row}:{}", cells.collect::<String>());
        }
        (None, _, Some(row)) => info!("SET {row}: destroyed"),
        _ => {}
    }
}
