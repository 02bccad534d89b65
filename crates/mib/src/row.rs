//! One conceptual row, as managers wrote it.

use std::fmt;

use subagent::Value;

use crate::leases::LeaseId;
use crate::objects::{row_status, storage_type};
use crate::{Column, Entry, FromValue, Index, Object, Syntax};

/// The writable columns of one row, those of the tables that augment it included.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    entry: &'static Entry,
    index: Index,
    /// Only what was written. The other columns read as their DEFVAL.
    cells: Vec<(&'static Object, Value)>,
    is_declared: bool,
    /// The lease that the row ends with.
    pub(crate) lease: Option<LeaseId>,
}

impl Row {
    pub(crate) fn new(entry: &'static Entry, index: Index) -> Self {
        Self {
            entry,
            index,
            cells: Vec::new(),
            is_declared: false,
            lease: None,
        }
    }

    /// An active row of the agent's own making. Managers cannot write it, and it is not stored.
    pub fn declared(entry: &'static Entry, index: &[u32]) -> Self {
        let mut row = Self {
            is_declared: true,
            ..Self::new(entry, index.into())
        };
        if let Some(status) = entry.status_column() {
            row.put(status, Value::Integer(row_status::ACTIVE));
        }
        if let Some(storage) = entry.column_of(Syntax::StorageType) {
            row.put(storage, Value::Integer(storage_type::READ_ONLY));
        }
        row
    }

    /// Whether it comes from the configuration, and not from a manager.
    pub fn is_declared(&self) -> bool {
        self.is_declared
    }

    /// Whether it ends with a lease, and so is a manager's passing business.
    pub fn is_leased(&self) -> bool {
        self.lease.is_some()
    }

    /// The table that it is a row of.
    pub fn entry(&self) -> &'static Entry {
        self.entry
    }

    /// The arcs that follow a column's OID in its instances.
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// A writable column or a part of the index. Without a value it reads as zero or empty.
    pub fn get<T: FromValue>(&self, column: Column<T>) -> T {
        let value = match self
            .entry
            .index
            .iter()
            .position(|object| *object == column.object)
        {
            Some(position) => self
                .entry
                .decode_index(&self.index)
                .and_then(|values| values.into_iter().nth(position)),
            None => self.value(column.object),
        };
        value.and_then(T::from_value).unwrap_or_default()
    }

    /// The string at this position of the index, such as a test's owner.
    pub fn index_text(&self, position: usize) -> String {
        self.get(Column::new(self.entry.index[position]))
    }

    /// Writes a column. Nothing is checked here.
    pub fn set<T: FromValue>(&mut self, column: Column<T>, value: T) {
        self.put(column.object, value.to_value());
    }

    /// [`set`](Self::set), for building a row in one expression.
    pub fn with<T: FromValue>(mut self, column: Column<T>, value: T) -> Self {
        self.set(column, value);
        self
    }

    /// Gives a starting value to a column that has neither a value nor a DEFVAL.
    pub fn start_at<T: FromValue>(&mut self, column: Column<T>, value: T) {
        if !self.has(column) {
            self.set(column, value);
        }
    }

    /// Gives the empty string to each string column that has neither a value nor a DEFVAL.
    pub fn start_strings_empty(&mut self) {
        for column in self
            .entry
            .columns
            .iter()
            .filter(|column| matches!(column.syntax, Syntax::Octets | Syntax::Text))
        {
            self.start_at(Column::new(column), Vec::<u8>::new());
        }
    }

    /// Whether `column` was written, or has a DEFVAL.
    pub fn has<T>(&self, column: Column<T>) -> bool {
        self.value(column.object).is_some()
    }

    /// Whether `column` was written, even if with its DEFVAL.
    pub fn is_written<T>(&self, column: Column<T>) -> bool {
        self.written(column.object).is_some()
    }

    /// What was written to `column`, without regard to its DEFVAL.
    pub(crate) fn written(&self, column: &Object) -> Option<&Value> {
        let (_, value) = self.cells.iter().find(|(object, _)| *object == column)?;
        Some(value)
    }

    /// What a GET of `column` gives.
    pub fn value(&self, column: &Object) -> Option<Value> {
        match self.written(column) {
            Some(value) => Some(value.clone()),
            None => column
                .default_value()
                .filter(|_| self.entry.columns.contains(&column)),
        }
    }

    /// EntryStatus calls this valid, and gives it the same number.
    pub fn is_active(&self) -> bool {
        self.status() == Some(row_status::ACTIVE)
    }

    pub(crate) fn status(&self) -> Option<i32> {
        i32::from_value(self.value(self.entry.status_column()?)?)
    }

    /// Whether the row belongs in the store. RMON's and RMON2's tables have no StorageType, and
    /// always do.
    pub(crate) fn is_durable(&self) -> bool {
        match self.entry.column_of(Syntax::StorageType) {
            _ if self.is_declared || self.is_leased() => false,
            Some(column) => self.value(column) == Some(Value::Integer(storage_type::NON_VOLATILE)),
            None => self.entry.is_scalars() || self.entry.is_rmon(),
        }
    }

    /// [`set`](Self::set), for a column whose type is not known in advance.
    pub fn put(&mut self, column: &'static Object, value: Value) {
        match self.cells.iter_mut().find(|(object, _)| *object == column) {
            Some((_, cell)) => *cell = value,
            None => {
                self.cells.reserve_exact(1);
                self.cells.push((column, value));
            }
        }
    }

    /// The columns that were written, with their values.
    pub fn cells(&self) -> &[(&'static Object, Value)] {
        &self.cells
    }
}

/// The row's name for the log, such as `pingCtlEntry."owner"."test"`.
impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.entry.name)?;
        self.entry
            .decode_index(&self.index)
            .iter()
            .flatten()
            .try_for_each(|part| write!(f, ".{part}"))
    }
}
