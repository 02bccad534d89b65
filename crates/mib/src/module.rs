//! What a MIB crate implements, and what it is given.

use std::rc::Rc;
use std::time::Instant;

use subagent::{Status, Subtree};

use crate::registry::Registry;
use crate::{Column, Context, Entry, Object, Reading, Row, Times, View};

pub trait Module: Sized + 'static {
    const SUBTREE: Subtree;
    /// What managers can write. The agent keeps these rows and serves their columns.
    const ENTRIES: &'static [&'static Entry];
    /// The columns that are never logged.
    const SECRETS: &'static [&'static Object] = &[];

    /// The read-only objects, and the writable ones whose values move by themselves.
    fn view(view: &mut View<Self>);

    /// Judges a row that a SET would leave behind, and may put its values in normal form.
    /// Types, ranges and the RowStatus table have been checked. Nothing else may change yet.
    fn review(&self, _proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        Ok(Readiness::Ready)
    }

    /// Judges a SET that would destroy `row`.
    fn review_removal(&self, _row: &Row, _earlier: &[Change]) -> Result<(), Refusal> {
        Ok(())
    }

    /// Acts on a change that has been committed or restored. It cannot fail.
    fn apply(&mut self, _change: &Change, _context: &mut Context<'_>) {}

    /// Takes in what has happened in the background.
    fn poll(&mut self, _context: &mut Context<'_>) {}

    /// Takes what [`Context::read`] has asked for.
    fn take_reading(&mut self, _ticket: u64, _reading: Reading, _context: &mut Context<'_>) {}

    /// When `poll` has something to do, even without a wake-up.
    fn deadline(&self) -> Option<Instant> {
        None
    }
}

#[derive(Clone, Copy)]
pub enum Readiness {
    Ready,
    Lacks(&'static Object),
}

/// A row as a SET would leave it.
pub struct Proposal<'a> {
    pub row: Row,
    pub before: Option<&'a Row>,
    pub will_be_active: bool,
    /// What the same SET does to the rows that were reviewed before this one.
    pub earlier: &'a [Change],
    pub(crate) written: &'a [&'static Object],
    pub(crate) registry: &'a Registry,
    pub(crate) times: Times,
}

impl Proposal<'_> {
    /// The columns, other than the row's status, whose values would change.
    pub fn changed(&self) -> impl Iterator<Item = &'static Object> {
        let columns = self.row.entry().columns.iter().copied();
        columns.filter(|column| {
            !column.is_status()
                && self.before.and_then(|before| before.value(column)) != self.row.value(column)
        })
    }

    pub fn wrote<T>(&self, column: Column<T>) -> bool {
        self.written.contains(&column.object)
    }

    pub fn was_active(&self) -> bool {
        self.before.is_some_and(Row::is_active)
    }

    /// Refuses a change to a row that is active and stays so, but for one to the columns `free`.
    pub fn freeze_while_active(&self, free: &[&Object]) -> Result<(), Refusal> {
        match self
            .changed()
            .find(|column| !free.contains(column) && self.written.contains(column))
        {
            Some(column) if self.was_active() && self.will_be_active => Err(Refusal::inconsistent(
                format!("{} cannot change while the row is active", column.name),
            )
            .blame(column)),
            _ => Ok(()),
        }
    }

    /// Any instance of this agent, as it is before the SET.
    pub fn read(&self, name: &[u32]) -> Reading {
        self.registry.read(name, &self.times)
    }
}

/// Why a SET fails. SNMP carries only the status and a varbind, so the reason goes to the log.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub struct Refusal {
    pub(crate) status: Status,
    pub(crate) reason: String,
    pub(crate) suspects: Vec<&'static Object>,
}

impl Refusal {
    pub fn new(status: Status, reason: impl Into<String>) -> Self {
        Self {
            status,
            reason: reason.into(),
            suspects: Vec::new(),
        }
    }

    pub fn inconsistent(reason: impl Into<String>) -> Self {
        Self::new(Status::INCONSISTENT_VALUE, reason)
    }

    /// The error points at the first such column that the SET wrote, or else at the row's status.
    pub fn blame(mut self, column: &'static Object) -> Self {
        self.suspects.push(column);
        self
    }
}

/// What happened to one row.
#[derive(Debug)]
pub struct Change {
    pub entry: &'static Entry,
    pub index: crate::Index,
    /// `None` if the row is gone.
    pub row: Option<Rc<Row>>,
    pub cause: Cause,
}

#[derive(Debug)]
pub enum Cause {
    /// A SET, with the columns that it wrote.
    Set(Vec<&'static Object>),
    /// The daemon has started. `note` is from [`Context::note`].
    Restored { note: Option<String> },
    /// The configuration has it, or no longer has it.
    Declared,
}

impl Change {
    pub(crate) fn declared(row: Row) -> Self {
        Self {
            entry: row.entry(),
            index: Rc::clone(row.index()),
            row: Some(Rc::new(row)),
            cause: Cause::Declared,
        }
    }

    /// The module's scalars, if they are what changed.
    pub fn scalars(&self) -> Option<&Row> {
        self.row.as_deref().filter(|_| self.entry.is_scalars())
    }

    pub fn wrote<T>(&self, column: Column<T>) -> bool {
        matches!(&self.cause, Cause::Set(written) if written.contains(&column.object))
    }
}
