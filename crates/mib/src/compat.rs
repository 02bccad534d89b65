//! What releases offered, and today's code no longer uses.

use std::time::Instant;

use crate::seek::Wanted;
use crate::{Agent, Cursor, Object};

impl Agent {
    /// The released name of [`run_between_sets`](Self::run_between_sets).
    #[deprecated(note = "renamed to run_between_sets")]
    pub fn set_chore(&mut self, task: impl FnMut(&mut Self, Instant) + 'static) {
        self.run_between_sets(task);
    }

    /// Every object that is served, in OID order.
    #[deprecated(note = "walk the agent instead")]
    pub fn objects(&self) -> impl Iterator<Item = &'static Object> {
        self.registry.served.iter().map(|served| served.object)
    }
}

impl Cursor<'_> {
    /// Whether this is a Get, which only the requested index can answer.
    #[deprecated(note = "the cursor decides that itself")]
    pub fn is_exact(&self) -> bool {
        self.wanted == Wanted::Exactly
    }
}
