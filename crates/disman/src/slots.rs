//! Rows that can also be reached by a number, which costs one cache miss where an index costs twenty.

use std::rc::Rc;

use mib::{Index, Rows, Table};

/// A table whose rows also have a number, their slot.
pub struct Slots<T> {
    by_index: Table<usize>,
    slots: Vec<Option<T>>,
    free: Vec<usize>,
}

impl<T> Slots<T> {
    pub(crate) fn new() -> Self {
        Self {
            by_index: Table::new(),
            slots: Vec::new(),
            free: Vec::new(),
        }
    }

    /// The row of this index.
    pub fn get(&self, index: &[u32]) -> Option<&T> {
        self.slots[*self.by_index.get(index)?].as_ref()
    }

    /// The row of this index, to change.
    pub fn get_mut(&mut self, index: &[u32]) -> Option<&mut T> {
        self.at(*self.by_index.get(index)?)
    }

    pub(crate) fn at(&mut self, slot: usize) -> Option<&mut T> {
        self.slots.get_mut(slot)?.as_mut()
    }

    /// `make` is told the new row's slot.
    pub(crate) fn get_or_insert(&mut self, index: &Index, make: impl FnOnce(usize) -> T) -> &mut T {
        let slot = *self
            .by_index
            .entry(Rc::clone(index))
            .or_insert_with(|| self.free.pop().unwrap_or(self.slots.len()));
        if slot == self.slots.len() {
            self.slots.push(None);
        }
        self.slots[slot].get_or_insert_with(|| make(slot))
    }

    pub(crate) fn remove(&mut self, index: &[u32]) -> Option<T> {
        let slot = self.by_index.remove(index)?;
        self.free.push(slot);
        self.slots[slot].take()
    }
}

impl<T> Rows for Slots<T> {
    type Row = T;

    fn rows_from<'a>(&'a self, index: &[u32]) -> impl Iterator<Item = (&'a [u32], &'a T)> {
        self.by_index
            .rows_from(index)
            .filter_map(|(index, slot)| Some((index, self.slots[*slot].as_ref()?)))
    }
}
