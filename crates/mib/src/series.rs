//! Rows that are added in index order and removed oldest first, as histories are.

use std::collections::VecDeque;

use crate::Rows;

/// Rows under an index of `N` numbers, which may wrap around to its start.
#[derive(Debug)]
pub struct Series<const N: usize, T>(VecDeque<([u32; N], T)>);

impl<const N: usize, T> Default for Series<N, T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<const N: usize, T> Series<N, T> {
    /// Adds the newest row. Its index follows all others, or has wrapped to below them.
    pub fn push(&mut self, index: [u32; N], row: T) {
        self.0.push_back((index, row));
    }

    /// Removes the oldest rows until at most `count` are left.
    pub fn keep_newest(&mut self, count: usize) {
        self.0.drain(..self.0.len().saturating_sub(count));
        if self.0.capacity() > 4 * (count + 1) {
            self.0.shrink_to(count + 1);
        }
    }

    /// Removes the row that was added first, whatever its index.
    pub fn pop_oldest(&mut self) -> Option<T> {
        self.0.pop_front().map(|(_, row)| row)
    }

    /// How many rows there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The rows, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|(_, row)| row)
    }
}

impl<const N: usize, T> FromIterator<([u32; N], T)> for Series<N, T> {
    fn from_iter<I: IntoIterator<Item = ([u32; N], T)>>(rows: I) -> Self {
        Self(rows.into_iter().collect())
    }
}

impl<const N: usize, T> Rows for Series<N, T> {
    type Row = T;

    fn rows_from<'a>(&'a self, index: &[u32]) -> impl Iterator<Item = (&'a [u32], &'a T)> {
        let rows = &self.0;
        // The rows from `wrap` on are the newest, but have the lowest indexes.
        let wrap = rows.partition_point(|(key, _)| *key >= rows[0].0);
        let is_wrapped = |key: &[u32; N]| *key < rows[0].0;
        let at_most_before_wrap =
            rows.partition_point(|(key, _)| !is_wrapped(key) && key[..] <= *index);
        let at_most_after_wrap =
            rows.partition_point(|(key, _)| !is_wrapped(key) || key[..] <= *index) - wrap;
        let floor = (at_most_before_wrap + at_most_after_wrap).saturating_sub(1);
        (floor..rows.len()).map(move |rank| {
            let (key, row) = &rows[(wrap + rank) % rows.len()];
            (&key[..], row)
        })
    }
}
