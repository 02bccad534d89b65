//! Hands items from one thread to another in batches.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Its clones share one queue.
pub(crate) struct Mailbox<T>(Arc<Mutex<Vec<T>>>);

impl<T> Mailbox<T> {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    /// Returns how many items were waiting already. If none, the reader needs waking.
    pub(crate) fn post(&self, items: impl IntoIterator<Item = T>) -> usize {
        let mut waiting = lock(&self.0);
        let before = waiting.len();
        waiting.extend(items);
        before
    }

    pub(crate) fn take(&self) -> Vec<T> {
        std::mem::take(&mut lock(&self.0))
    }
}

impl<T> Clone for Mailbox<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// Locks `mutex`. Poison is ignored, because a panic ends the whole daemon.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
