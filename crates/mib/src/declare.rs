//! The rows that the configuration declares.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use subagent::Status;

use crate::registry::Registry;
use crate::{Cause, Change, Entry, Index, Object, Proposal, Readiness, Refusal, Row, Times};

/// See [`Agent::review_declared`](crate::Agent::review_declared).
pub(crate) fn review(
    registry: &Registry,
    rows: Vec<Row>,
    rows_per_table: usize,
    times: Times,
) -> Vec<Result<Row, Refusal>> {
    let mut review = Review {
        registry,
        rows_per_table,
        times,
        accepted: BTreeMap::new(),
        indexes: BTreeMap::new(),
    };
    let verdicts: Vec<_> = rows.into_iter().map(|row| review.add(row)).collect();
    // With the review gone, each row has one owner, and need not be copied.
    drop(review);
    verdicts
        .into_iter()
        .map(|verdict| verdict.map(Rc::unwrap_or_clone))
        .collect()
}

struct Review<'a> {
    registry: &'a Registry,
    rows_per_table: usize,
    times: Times,
    /// By module, so that one which reads its earlier rows is not slowed by 50,000 pings.
    accepted: BTreeMap<usize, Vec<Change>>,
    /// Those of the accepted rows, by their entry's name.
    indexes: BTreeMap<&'static str, BTreeSet<Index>>,
}

impl Review<'_> {
    fn add(&mut self, row: Row) -> Result<Rc<Row>, Refusal> {
        let entry = row.entry();
        let Some(control) = self.registry.control_of(entry) else {
            return Err(Refusal::new(
                Status::NOT_WRITABLE,
                format!("{} is not served", entry.name),
            ));
        };
        if entry.decode_index(row.index()).is_none() {
            return Err(Refusal::new(
                Status::NO_CREATION,
                "its name or number cannot be an index",
            ));
        }
        let indexes = self.indexes.entry(entry.name).or_default();
        if indexes.contains(row.index()) {
            return Err(Refusal::inconsistent("the row exists already"));
        }
        for (column, value) in row.cells() {
            column
                .check(value)
                .map_err(|status| Refusal::of_value(column, status))?;
        }

        let written: Vec<&'static Object> = row.cells().iter().map(|(column, _)| *column).collect();
        let earlier = self.accepted.entry(control.module).or_default();
        let mut proposal = Proposal {
            row,
            before: None,
            will_be_active: true,
            earlier,
            written: &written,
            registry: self.registry,
            times: self.times,
        };
        if let Readiness::Lacks(column) =
            self.registry.modules[control.module].review(&mut proposal)?
        {
            return Err(Refusal::lacking(column));
        }
        if indexes.len() >= self.rows_per_table {
            return Err(Refusal::table_full(self.rows_per_table));
        }

        let row = Rc::new(proposal.row);
        indexes.insert(Rc::clone(row.index()));
        earlier.push(Change {
            entry,
            index: Rc::clone(row.index()),
            row: Some(Rc::clone(&row)),
            cause: Cause::Declared,
        });
        Ok(row)
    }
}

/// What turns the present declared rows into the wanted ones.
pub(crate) struct Difference {
    /// From the last table back, so that no row goes while another refers to it.
    pub removals: Vec<Change>,
    pub additions: Vec<Change>,
    /// To rows that run on.
    pub updates: Vec<Change>,
}

/// The rows of one module that share an index, such as a stream and its profile, are one test.
/// If one of them differs in a column that cannot change in place, all are replaced.
pub(crate) fn difference(registry: &Registry, entries: &[&Entry], wanted: Vec<Row>) -> Difference {
    let test_of = |row: &Row| -> (Option<usize>, Index) {
        let module = registry
            .control_of(row.entry())
            .map(|control| control.module);
        (module, Rc::clone(row.index()))
    };
    let present = declared_rows(registry, entries);
    let mut unmatched = BTreeMap::new();
    for &row in &present {
        unmatched.insert((row.entry().name, Rc::clone(row.index())), row);
    }

    let mut replaced = BTreeSet::new();
    let mut columns_to_update = Vec::with_capacity(wanted.len());
    for row in &wanted {
        let counterpart = unmatched.remove(&(row.entry().name, Rc::clone(row.index())));
        let columns = counterpart.and_then(|old| columns_changing_in_place(registry, old, row));
        if columns.is_none() {
            replaced.insert(test_of(row));
        }
        columns_to_update.push(columns.unwrap_or_default());
    }
    replaced.extend(unmatched.into_values().map(test_of));

    let is_replaced = |row: &Row| replaced.contains(&test_of(row));
    let removed = present.into_iter().filter(|row| is_replaced(row));
    let mut difference = Difference {
        removals: removed.map(removal_of).collect(),
        additions: Vec::new(),
        updates: Vec::new(),
    };
    for (row, columns) in wanted.into_iter().zip(columns_to_update) {
        if is_replaced(&row) {
            difference.additions.push(Change::declared(row));
        } else if !columns.is_empty() {
            difference.updates.push(Change {
                cause: Cause::Set(columns),
                ..Change::declared(row)
            });
        }
    }
    difference
}

/// The columns in which the rows differ. `None` if one of them cannot change in place.
fn columns_changing_in_place(
    registry: &Registry,
    old: &Row,
    new: &Row,
) -> Option<Vec<&'static Object>> {
    let mut columns = Vec::new();
    if old == new {
        return Some(columns);
    }
    let module = &registry.modules[registry.control_of(new.entry())?.module];
    for (column, _) in old.cells().iter().chain(new.cells()) {
        if old.written(column) == new.written(column) || columns.contains(column) {
            continue;
        }
        if !module.can_change_in_place(column) {
            return None;
        }
        columns.push(*column);
    }
    Some(columns)
}

/// From the last of `entries` back.
fn declared_rows<'a>(registry: &'a Registry, entries: &[&Entry]) -> Vec<&'a Row> {
    let mut rows = Vec::new();
    for entry in entries.iter().rev() {
        rows.extend(registry.rows(entry).filter(|row| row.is_declared()));
    }
    rows
}

fn removal_of(row: &Row) -> Change {
    Change {
        entry: row.entry(),
        index: Rc::clone(row.index()),
        row: None,
        cause: Cause::Declared,
    }
}
