//! A copy of a table, which can be ranked while the capture goes on.

use super::{Counts, Entry};
use crate::traffic::Span;

pub(crate) struct Snapshot<K, V> {
    entries: Vec<Option<Entry<K, V>>>,
    pub span: Span,
}

impl<K: Copy + PartialEq, V: Counts> Snapshot<K, V> {
    pub(super) fn new(entries: Vec<Option<Entry<K, V>>>, span: Span) -> Self {
        Self { entries, span }
    }

    /// The keys that have had traffic since `earlier`, or at all, each with that traffic.
    pub(crate) fn since(&self, earlier: Option<&Self>) -> Vec<(K, V)> {
        let mut changes = Vec::new();
        for (slot, entry) in self.entries.iter().enumerate() {
            let Some(entry) = entry else { continue };
            let counts = match earlier.and_then(|earlier| earlier.entries.get(slot)) {
                Some(Some(old)) if old.key == entry.key && old.created == entry.created => {
                    entry.counts.since(old.counts)
                }
                _ => entry.counts,
            };
            if counts != V::default() {
                changes.push((entry.key, counts));
            }
        }
        changes
    }
}
