//! The life cycle that lookups and REMOPS share: run once when first active, then be purged.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::{Duration, Instant};

use mib::{Change, Context, Index, Proposal, Refusal, Row, Table};

/// How far an operation has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Its row has never been active.
    NotStarted,
    /// Its results are not all there yet.
    Running,
    /// Since then. The purge time counts from it.
    Completed(Instant),
}

/// One operation.
pub struct OneShot<T> {
    /// Its control row.
    pub row: Rc<Row>,
    /// What the MIB keeps for it.
    pub state: T,
    stage: Stage,
}

impl<T> OneShot<T> {
    /// What its OperStatus shows.
    pub fn stage(&self) -> Stage {
        self.stage
    }
}

/// What a change asks of the module.
pub enum Applied<'a, T> {
    /// The row was only made or edited.
    Nothing,
    /// The row is active for the first time.
    Start(&'a mut OneShot<T>),
    /// The row has been destroyed, and what runs for it must stop.
    Discard(T),
}

/// The operations of one control table.
pub struct OneShots<T> {
    /// Under the index of their control rows.
    pub rows: Table<OneShot<T>>,
    completed: BTreeSet<(Instant, Index)>,
    purge_after: Option<Duration>,
}

impl<T> Default for OneShots<T> {
    fn default() -> Self {
        Self {
            rows: Table::new(),
            completed: BTreeSet::new(),
            purge_after: None,
        }
    }
}

impl<T: Default> OneShots<T> {
    /// 0 turns purging off. A new time holds for rows that have completed already too.
    pub fn set_purge_time(&mut self, seconds: u32) {
        self.purge_after = (seconds != 0).then(|| Duration::from_secs(seconds.into()));
    }

    /// A row that does not exist has not started.
    pub fn stage(&self, index: &[u32]) -> Stage {
        self.rows
            .get(index)
            .map_or(Stage::NotStarted, OneShot::stage)
    }

    /// Refuses a setting that would come too late to have an effect.
    pub fn review(&self, proposal: &Proposal<'_>) -> Result<(), Refusal> {
        match proposal.changed().next() {
            Some(column) if self.stage(proposal.row.index()) != Stage::NotStarted => Err(
                Refusal::inconsistent("it has started; destroy the row and create another")
                    .blame(column),
            ),
            _ => Ok(()),
        }
    }

    /// Takes up a change to a control row.
    pub fn apply(&mut self, change: &Change) -> Applied<'_, T> {
        let Some(row) = &change.row else {
            let Some(gone) = self.rows.remove(&change.index) else {
                return Applied::Nothing;
            };
            if let Stage::Completed(at) = gone.stage {
                self.completed.remove(&(at, Rc::clone(&change.index)));
            }
            return Applied::Discard(gone.state);
        };
        let new = || OneShot {
            row: Rc::clone(row),
            state: T::default(),
            stage: Stage::NotStarted,
        };
        let operation = self
            .rows
            .entry(Rc::clone(&change.index))
            .or_insert_with(new);
        operation.row = Rc::clone(row);
        if operation.stage != Stage::NotStarted || !row.is_active() {
            return Applied::Nothing;
        }
        operation.stage = Stage::Running;
        Applied::Start(operation)
    }

    /// Ends a running operation, and starts its purge time.
    pub fn complete(&mut self, index: &Index, now: Instant) {
        if let Some(operation) = self
            .rows
            .get_mut(index)
            .filter(|operation| operation.stage == Stage::Running)
        {
            operation.stage = Stage::Completed(now);
            self.completed.insert((now, Rc::clone(index)));
        }
    }

    /// When the next row is to be purged.
    pub fn deadline(&self) -> Option<Instant> {
        Some(self.completed.first()?.0 + self.purge_after?)
    }

    /// Removes the rows whose purge time has passed.
    pub fn purge(&mut self, context: &mut Context<'_>) {
        while self.deadline().is_some_and(|due| due <= context.times.now)
            && let Some(gone) = self
                .completed
                .pop_first()
                .and_then(|(_, index)| self.rows.remove(&index))
        {
            context.remove(gone.row);
        }
    }
}
