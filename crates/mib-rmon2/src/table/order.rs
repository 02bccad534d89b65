//! A table's entries in the order of their indexes, for GetNext.

use super::{Entry, Key, Slot, key_at};

/// How many new entries one search puts in their places. It reads the rest one by one, which is
/// much quicker than to sort a whole table.
pub(super) const SORTED_AT_ONCE: usize = 2048;

/// Which address of a conversation comes first in an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// The source. Hosts have only this order.
    Forward,
    /// The destination.
    Reverse,
}

impl Order {
    pub(crate) fn apply<K: Key>(self, key: K) -> K {
        match self {
            Self::Forward => key,
            Self::Reverse => key.reversed(),
        }
    }
}

/// Every slot that is in use is in one of the two lists.
pub(super) struct SortedSlots {
    pub order: Order,
    sorted: Vec<Slot>,
    unsorted: Vec<Slot>,
}

impl SortedSlots {
    pub(super) fn new(order: Order) -> Self {
        Self {
            order,
            sorted: Vec::new(),
            unsorted: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, slot: Slot) {
        self.unsorted.push(slot);
    }

    pub(super) fn retain(&mut self, is_kept: impl Fn(Slot) -> bool) {
        self.sorted.retain(|slot| is_kept(*slot));
        self.unsorted.retain(|slot| is_kept(*slot));
    }

    /// See [`Table::first_from`](super::Table::first_from).
    pub(super) fn first_from<'a, K: Key, V>(
        &mut self,
        entries: &'a [Option<Entry<K, V>>],
        is_before: impl Fn(K) -> bool,
        is_wanted: impl Fn(&Entry<K, V>) -> bool,
    ) -> Option<&'a Entry<K, V>> {
        let order = self.order;
        let key_of = |slot: &Slot| key_at(entries, *slot).map(|key| order.apply(key));
        let wanted_entry = |slot: &Slot| {
            let entry = entries[usize::from(*slot)].as_ref()?;
            is_wanted(entry).then_some(entry)
        };
        self.sort_some(key_of);

        let start = self
            .sorted
            .partition_point(|slot| key_of(slot).is_some_and(&is_before));
        let mut first = self.sorted[start..].iter().find_map(wanted_entry);
        // Keys compare faster than indexes, so the latest key known to be too early is kept.
        let mut too_early = self.sorted[..start].last().and_then(key_of);
        for entry in self.unsorted.iter().filter_map(wanted_entry) {
            let key = order.apply(entry.key);
            if Some(key) < too_early || first.is_some_and(|first| order.apply(first.key) < key) {
                continue;
            }
            if is_before(key) {
                too_early = Some(key);
            } else {
                first = Some(entry);
            }
        }
        first
    }

    fn sort_some<K: Ord + Copy>(&mut self, key_of: impl Fn(&Slot) -> K) {
        if self.unsorted.is_empty() {
            return;
        }
        let left = self.unsorted.len().saturating_sub(SORTED_AT_ONCE);
        let taken = self.unsorted.drain(left..);
        let mut newcomers: Vec<(K, Slot)> = taken.map(|slot| (key_of(&slot), slot)).collect();
        newcomers.sort_unstable();

        let mut merged = Vec::with_capacity(self.sorted.len() + newcomers.len());
        let mut rest = &self.sorted[..];
        for (key, slot) in newcomers {
            let (before, after) = rest.split_at(count_leading(rest, |other| key_of(other) < key));
            merged.extend_from_slice(before);
            merged.push(slot);
            rest = after;
        }
        merged.extend_from_slice(rest);
        self.sorted = merged;
    }
}

/// As `partition_point`, but in few steps if the point is near the start.
fn count_leading(slots: &[Slot], is_leading: impl Fn(&Slot) -> bool) -> usize {
    let mut end = 1;
    while end < slots.len() && is_leading(&slots[end - 1]) {
        end *= 2;
    }
    let start = end / 2;
    start + slots[start..end.min(slots.len())].partition_point(is_leading)
}
