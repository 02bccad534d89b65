//! The tests of one incident. Each keeps its position, which is its index less one.

use std::sync::Arc;

use crate::subject::Subject;

const NAMES_GIVEN: usize = 5;
/// This leaves room for the count of the others, in an SnmpAdminString.
const MAX_NAMES_OCTETS: usize = 230;

#[derive(Default)]
pub(crate) struct TestList {
    positions: Vec<Option<Arc<Subject>>>,
    free: Vec<usize>,
}

impl TestList {
    pub(super) fn from_positions(positions: Vec<Option<Arc<Subject>>>) -> Self {
        let free = (0..positions.len()).filter(|it| positions[*it].is_none());
        Self {
            free: free.collect(),
            positions,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.positions.len() - self.free.len()
    }

    pub(crate) fn positions(&self) -> &[Option<Arc<Subject>>] {
        &self.positions
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &Subject)> {
        let positions = self.positions.iter().enumerate();
        positions.filter_map(|(position, test)| Some((position, test.as_deref()?)))
    }

    pub(super) fn add(&mut self, test: Arc<Subject>) -> usize {
        let position = self.free.pop().unwrap_or(self.positions.len());
        if position == self.positions.len() {
            self.positions.push(None);
        }
        self.positions[position] = Some(test);
        position
    }

    pub(super) fn remove(&mut self, position: usize) {
        if self.positions[position].take().is_some() {
            self.free.push(position);
        }
    }

    /// As in `a, b, c and 57 more`.
    pub(super) fn first_names(&self) -> String {
        let mut names: Vec<&str> = Vec::new();
        let mut octets = 0;
        for (_, test) in self.iter().take(NAMES_GIVEN) {
            octets += test.name.len() + ", ".len();
            if octets > MAX_NAMES_OCTETS && !names.is_empty() {
                break;
            }
            names.push(&test.name);
        }
        names.sort_unstable();
        match self.len() - names.len() {
            0 => names.join(", "),
            more => format!("{} and {more} more", names.join(", ")),
        }
    }
}
