//! The rows that the configuration declares.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::registry::Registry;
use crate::{Cause, Change, Entry, Index, Row};

/// What turns the present declared rows into the wanted ones.
pub(crate) struct Difference {
    /// From the last table back, so that no row goes while another refers to it.
    pub removals: Vec<Change>,
    pub additions: Vec<Change>,
}

/// The rows of one module that share an index, such as a stream and its profile, are one test.
/// If one of them differs, all are replaced.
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

    let mut changed = BTreeSet::new();
    for row in &wanted {
        let counterpart = unmatched.remove(&(row.entry().name, Rc::clone(row.index())));
        if counterpart != Some(row) {
            changed.insert(test_of(row));
        }
    }
    changed.extend(unmatched.into_values().map(test_of));

    let is_changed = |row: &Row| changed.contains(&test_of(row));
    let removed = present.into_iter().filter(|row| is_changed(row));
    let added = wanted.into_iter().filter(|row| is_changed(row));
    Difference {
        removals: removed.map(removal_of).collect(),
        additions: added.map(Change::declared).collect(),
    }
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
