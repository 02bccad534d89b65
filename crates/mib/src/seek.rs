//! Finds the instance that a Get or GetNext asks for, in rows that may be nested.

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::atomic::{AtomicBool, Ordering};

use subagent::{Oid, Value};

use crate::{Index, Times};

/// Rows in index order. No index may be a prefix of another, which SMI's encoding ensures.
pub trait Rows {
    /// What a column is read from.
    type Row;

    /// The rows in order, from the last whose index is at most `index`, or else from the first.
    fn rows_from<'a>(&'a self, index: &[u32]) -> impl Iterator<Item = (&'a [u32], &'a Self::Row)>;
}

/// Rows under indexes of any shape.
pub type Table<T> = BTreeMap<Index, T>;

impl<K: Borrow<[u32]> + Ord, T> Rows for BTreeMap<K, T> {
    type Row = T;

    fn rows_from<'a>(&'a self, index: &[u32]) -> impl Iterator<Item = (&'a [u32], &'a T)> {
        let floor = self
            .range::<[u32], _>((Bound::Unbounded, Bound::Included(index)))
            .next_back();
        // Lazy, because most searches within a long history end at the floor.
        let after = std::iter::once(index)
            .flat_map(|index| self.range::<[u32], _>((Bound::Excluded(index), Bound::Unbounded)));
        floor
            .into_iter()
            .chain(after)
            .map(|(index, row)| (index.borrow(), row))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Exactly,
    AtOrAfter,
    After,
}

/// A search within one column, part of the way down an index.
pub struct Cursor<'a> {
    pub(crate) wanted: Wanted,
    /// What is left of the requested index.
    pub(crate) rest: &'a [u32],
    /// Empty until a value is found. Its name is then built from the end, on the way back up.
    pub(crate) name: &'a mut Oid,
    pub(crate) times: &'a Times,
    /// A `Cell` would do, but a cursor has been released as `Send` and `Sync`.
    pub(crate) is_postponed: &'a AtomicBool,
}

impl Cursor<'_> {
    /// Offers `visit` each row that could hold the instance, until it yields a value.
    pub fn within<R: Rows>(
        &mut self,
        rows: &R,
        mut visit: impl FnMut(&mut Cursor<'_>, &R::Row) -> Option<Value>,
    ) -> Option<Value> {
        let mut rows = rows.rows_from(self.rest);
        let (index, row) = rows.next()?;
        let found = self.at(index, |cursor| visit(cursor, row));
        if found.is_some() || self.wanted == Wanted::Exactly {
            return found;
        }
        // The other rows lie wholly after the request, so no index is read before a value is found.
        rows.find_map(|(index, row)| {
            self.descend(index, Wanted::AtOrAfter, &[], |cursor| visit(cursor, row))
        })
    }

    /// Likewise for `count` rows that are known by their rank, in the order of their indexes.
    pub fn within_ranks<const N: usize>(
        &mut self,
        count: usize,
        index_of: impl Fn(usize) -> [u32; N],
        mut visit: impl FnMut(&mut Cursor<'_>, usize) -> Option<Value>,
    ) -> Option<Value> {
        // A binary search for the last row whose index is at most the requested one.
        let mut floor = 0;
        let mut above = count;
        while above - floor > 1 {
            let middle = floor.midpoint(above);
            if index_of(middle)[..] <= *self.rest {
                floor = middle;
            } else {
                above = middle;
            }
        }
        let candidates = if self.wanted == Wanted::Exactly {
            1
        } else {
            usize::MAX
        };
        (floor..count)
            .take(candidates)
            .find_map(|rank| self.at(&index_of(rank), |cursor| visit(cursor, rank)))
    }

    /// Likewise for rows that are numbered from 1.
    pub fn within_numbered(
        &mut self,
        count: usize,
        visit: impl FnMut(&mut Cursor<'_>, usize) -> Option<Value>,
    ) -> Option<Value> {
        self.within_ranks(count, |rank| [rank as u32 + 1], visit)
    }

    /// The first instance that `visit` finds in any of `tables`, whose rows may interleave.
    pub fn within_any<T>(
        &mut self,
        tables: &[T],
        mut visit: impl FnMut(&mut Cursor<'_>, &T) -> Option<Value>,
    ) -> Option<Value> {
        let found = tables.iter().filter_map(|table| {
            let mut name = Oid::new();
            let value = visit(
                &mut Cursor {
                    name: &mut name,
                    ..*self
                },
                table,
            )?;
            Some((name, value))
        });
        let (name, value) = found.min_by(|(one, _), (other, _)| one.cmp(other))?;
        *self.name = name;
        Some(value)
    }

    /// What is left of the requested index, for rows that are worked out from it, as under a
    /// TimeFilter. It is empty once the search has passed the request.
    pub fn remaining(&self) -> &[u32] {
        self.rest
    }

    /// What is left of the index of a Get, for rows that no walk shows.
    pub fn exact_index(&self) -> Option<Vec<u32>> {
        (self.wanted == Wanted::Exactly).then(|| self.rest.to_vec())
    }

    /// Has a Get asked again later, as its value is being worked out in the background.
    pub fn postpone(&self) {
        self.is_postponed.store(true, Ordering::Relaxed);
    }

    /// Whether the requested index itself is no answer, as in a GetNext.
    pub fn is_after(&self) -> bool {
        self.wanted == Wanted::After
    }

    /// The clocks at the time of the request.
    pub fn times(&self) -> &Times {
        self.times
    }

    /// Goes down by `arcs`, if the instance could be there.
    pub fn at(
        &mut self,
        arcs: &[u32],
        visit: impl FnOnce(&mut Cursor<'_>) -> Option<Value>,
    ) -> Option<Value> {
        match self.rest.strip_prefix(arcs) {
            Some(rest) => self.descend(arcs, self.wanted, rest, visit),
            None if self.wanted != Wanted::Exactly && arcs > self.rest => {
                self.descend(arcs, Wanted::AtOrAfter, &[], visit)
            }
            None => None,
        }
    }

    /// Searches below `arcs`, and puts them into the name only if a value is found.
    fn descend(
        &mut self,
        arcs: &[u32],
        wanted: Wanted,
        rest: &[u32],
        visit: impl FnOnce(&mut Cursor<'_>) -> Option<Value>,
    ) -> Option<Value> {
        let value = visit(&mut Cursor {
            wanted,
            rest,
            name: self.name,
            times: self.times,
            is_postponed: self.is_postponed,
        })?;
        self.name.splice(..0, arcs.iter().copied());
        Some(value)
    }

    /// Whether an instance whose name ends here answers the request.
    pub(crate) fn is_answer(&self) -> bool {
        self.rest.is_empty() && self.wanted != Wanted::After
    }
}
