//! How far a module has read the changes that come before a proposal.

use std::rc::Rc;

use crate::{Change, Row};

/// A place in [`Proposal::earlier`](crate::Proposal::earlier). A file may declare thousands of
/// rows, so a review that adds the earlier ones up should read only those since the last review.
#[derive(Default)]
pub struct Bookmark {
    /// How many have been read.
    len: usize,
    /// The row of the last, by which their list is recognised.
    last: Option<Rc<Row>>,
}

impl Bookmark {
    /// Whether `earlier` begins with the changes that were read. If not, start with a new bookmark.
    pub fn is_in(&self, earlier: &[Change]) -> bool {
        let at_last = self.len.checked_sub(1).and_then(|last| earlier.get(last));
        match (&self.last, at_last.and_then(|change| change.row.as_ref())) {
            (Some(known), Some(row)) => Rc::ptr_eq(known, row),
            _ => false,
        }
    }

    /// Moves to the end of `earlier`, and gives the changes that it has passed.
    pub fn read_on<'a>(&mut self, earlier: &'a [Change]) -> &'a [Change] {
        let unread = earlier.get(self.len..).unwrap_or_default();
        self.len = earlier.len();
        self.last = earlier.last().and_then(|change| change.row.clone());
        unread
    }
}
