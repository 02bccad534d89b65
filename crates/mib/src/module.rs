//! What a MIB crate implements, and what it is given.

use std::fmt::Display;
use std::rc::Rc;
use std::time::Instant;

use subagent::{Status, Subtree};

use crate::registry::Registry;
use crate::{Column, Context, Entry, Object, Reading, Row, Times, View};

/// One MIB's behaviour. The agent keeps its writable rows, and calls it on the main thread alone,
/// so no method may wait.
pub trait Module: Sized + 'static {
    /// Where its objects are, under the name that the log and sysORTable show.
    const SUBTREE: Subtree;
    /// What managers can write. The agent keeps these rows and serves their columns.
    const ENTRIES: &'static [&'static Entry];
    /// The columns that are never logged.
    const SECRETS: &'static [&'static Object] = &[];

    /// The read-only objects, and the writable ones whose values move by themselves.
    fn view(view: &mut View<Self>);

    /// Whether a reload that changes `column` of a declared row is applied as a SET would be. For
    /// any other column the row is removed and made again, and its results are lost.
    fn can_change_in_place(_column: &Object) -> bool {
        false
    }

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

/// Whether a row has all that it needs to become active.
#[derive(Clone, Copy)]
pub enum Readiness {
    /// It may become active.
    Ready,
    /// This column still needs a value.
    Lacks(&'static Object),
}

/// A row as a SET would leave it.
pub struct Proposal<'a> {
    /// With the new values in it. The module may change it.
    pub row: Row,
    /// The row as it is now, if it exists.
    pub before: Option<&'a Row>,
    /// Whether the SET leaves the row active, or makes it so.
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

    /// Whether the SET names `column`, even if with the value that it has already.
    pub fn wrote<T>(&self, column: Column<T>) -> bool {
        self.written.contains(&column.object)
    }

    /// Whether the row is active now, before the SET.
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
    pub(crate) is_tolerated_at_start: bool,
}

impl Refusal {
    /// `reason` is a sentence for the operator, without the row's name.
    pub fn new(status: Status, reason: impl Into<String>) -> Self {
        Self {
            status,
            reason: reason.into(),
            suspects: Vec::new(),
            is_tolerated_at_start: false,
        }
    }

    /// The usual refusal: inconsistentValue.
    pub fn inconsistent(reason: impl Into<String>) -> Self {
        Self::new(Status::INCONSISTENT_VALUE, reason)
    }

    /// The error points at the first such column that the SET wrote, or else at the row's status.
    pub fn blame(mut self, column: &'static Object) -> Self {
        self.suspects.push(column);
        self
    }

    /// For what a release accepted in the configuration. Such a file must still start the daemon,
    /// which then leaves out only this test.
    pub fn tolerate_at_start(mut self) -> Self {
        self.is_tolerated_at_start = true;
        self
    }

    /// Whether [`tolerate_at_start`](Self::tolerate_at_start) was called.
    pub fn is_tolerated_at_start(&self) -> bool {
        self.is_tolerated_at_start
    }

    /// Why, in words for the operator.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The columns that were [blamed](Self::blame), the likeliest first.
    pub fn suspects(&self) -> &[&'static Object] {
        &self.suspects
    }

    /// For a value that [`Object::check`] has failed with `status`.
    pub(crate) fn of_value(column: &'static Object, status: Status) -> Self {
        let fault = match status {
            Status::WRONG_TYPE => "takes another type",
            Status::WRONG_LENGTH => "cannot be that long or short",
            _ => "cannot have that value",
        };
        Self::new(status, format!("{} {fault}", column.name)).blame(column)
    }

    pub(crate) fn lacking(column: &'static Object) -> Self {
        Self::inconsistent(format!("the row needs {}", column.name)).blame(column)
    }

    pub(crate) fn table_full(rows_per_table: usize) -> Self {
        let reason = format!("the table is full; [limits] rows_per_table is {rows_per_table}");
        Self::new(Status::RESOURCE_UNAVAILABLE, reason)
    }
}

impl<T> Column<T> {
    /// An inconsistentValue that blames this column, and whose reason begins with its name.
    pub fn refuse(self, complaint: impl Display) -> Refusal {
        Refusal::inconsistent(format!("{} {complaint}", self.object.name)).blame(self.object)
    }

    /// The same as a wrongValue.
    pub fn refuse_value(self, complaint: impl Display) -> Refusal {
        let reason = format!("{} {complaint}", self.object.name);
        Refusal::new(Status::WRONG_VALUE, reason).blame(self.object)
    }
}

/// What happened to one row.
#[derive(Debug)]
pub struct Change {
    /// The row's table.
    pub entry: &'static Entry,
    /// The row's place in that table.
    pub index: crate::Index,
    /// `None` if the row is gone.
    pub row: Option<Rc<Row>>,
    /// Who made the change.
    pub cause: Cause,
}

/// Where a change comes from.
#[derive(Debug)]
pub enum Cause {
    /// A SET, with the columns that it wrote.
    Set(Vec<&'static Object>),
    /// The daemon has started, and found the row in the store.
    Restored {
        /// What the module had stored beside it, with [`Context::note`].
        note: Option<String>,
    },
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
        if self.entry.is_scalars() {
            self.row.as_deref()
        } else {
            None
        }
    }

    /// Whether a SET named `column`.
    pub fn wrote<T>(&self, column: Column<T>) -> bool {
        matches!(&self.cause, Cause::Set(written) if written.contains(&column.object))
    }
}
