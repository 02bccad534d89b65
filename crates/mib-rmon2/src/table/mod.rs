//! A bounded table of hosts or conversations, made for counting at line rate.
//!
//! A frame costs one hash lookup and no allocation. An entry keeps its slot for as long as it
//! lives, so an earlier copy of the table can be compared slot by slot. Sorting is left to readers,
//! who each do a bounded share of it.

mod order;
mod snapshot;
mod time_filter;

use std::hash::Hash;
use std::hint::black_box;

use hashbrown::HashTable;

use crate::stamp::Stamp;
use crate::traffic::{Counts, Span};
pub(crate) use order::Order;
use order::SortedSlots;
pub(crate) use snapshot::Snapshot;

/// A position among the entries.
type Slot = u16;

pub(crate) const MAX_ENTRIES: usize = Slot::MAX as usize;
/// Choosing whom to remove reads the whole table, so one in this many goes at once.
const EVICTED_SHARE: usize = 8;
/// A table of up to this many entries stays in the processor's cache.
const FITS_IN_CACHE: usize = 4096;

/// What a row is found by. Keys sort as their [`arcs`](Self::arcs) do.
pub(crate) trait Key: Copy + Ord + Hash {
    /// Those in which the MIB lists such keys.
    const ORDERS: &[Order];

    /// The key that stands for this one in [`Order::Reverse`].
    fn reversed(self) -> Self;

    /// Its index, from protocolDirLocalIndex on.
    fn arcs(self) -> impl Iterator<Item = u32>;
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<K, V> {
    pub key: K,
    pub counts: V,
    pub created: Stamp,
    changed: Stamp,
}

/// What has come and gone, as the control tables show it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turnover {
    pub inserts: u64,
    pub deletes: u64,
    /// Frames that were left out because the table may have no entries.
    pub dropped_frames: u64,
}

pub(crate) struct Table<K, V> {
    capacity: usize,
    entries: Vec<Option<Entry<K, V>>>,
    free_slots: Vec<Slot>,
    slots: HashTable<Slot>,
    /// Keyed at random, so that a sender cannot choose addresses that collide.
    hasher: ahash::RandomState,
    /// One for each of [`Key::ORDERS`].
    orders: Vec<SortedSlots>,
    /// Kept between batches for its allocation.
    likely_slots: Vec<Slot>,
    pub turnover: Turnover,
    pub span: Span,
}

impl<K: Key, V: Counts> Table<K, V> {
    /// For `capacity` entries, or [`MAX_ENTRIES`] if that is less.
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            capacity: capacity.min(MAX_ENTRIES),
            entries: Vec::new(),
            free_slots: Vec::new(),
            slots: HashTable::new(),
            hasher: ahash::RandomState::new(),
            orders: K::ORDERS.iter().copied().map(SortedSlots::new).collect(),
            likely_slots: Vec::new(),
            turnover: Turnover::default(),
            span: Span::default(),
        }
    }

    pub(crate) fn has_room(&self) -> bool {
        self.capacity > 0
    }

    /// Has `update` count each item that has a key. The table must [have room](Self::has_room).
    #[inline]
    pub(crate) fn count_all<T>(
        &mut self,
        items: &[T],
        key_of: impl Fn(&T) -> Option<K>,
        update: impl Fn(&mut V, &T),
        now: Stamp,
    ) {
        let likely_slots = self.prefetch(items.iter().map(&key_of));
        for (item, likely) in items.iter().zip(&likely_slots) {
            let Some(key) = key_of(item) else { continue };
            let entry = match self.entries.get_mut(usize::from(*likely)) {
                Some(Some(entry)) if entry.key == key => entry,
                _ => self.find_or_add(key, now),
            };
            entry.changed = now;
            update(&mut entry.counts, item);
        }
        self.likely_slots = likely_slots;
    }

    /// The first entry in `order` that `is_wanted`, among those whose key is not `is_before`.
    /// That is given keys as `order` has them, and must hold for a leading run of them.
    pub(crate) fn first_from(
        &mut self,
        order: Order,
        is_before: impl Fn(K) -> bool,
        is_wanted: impl Fn(&Entry<K, V>) -> bool,
    ) -> Option<&Entry<K, V>> {
        let sorted = self
            .orders
            .iter_mut()
            .find(|sorted| sorted.order == order)?;
        sorted.first_from(&self.entries, is_before, is_wanted)
    }

    pub(crate) fn snapshot(&self) -> Snapshot<K, V> {
        Snapshot::new(self.entries.clone(), self.span)
    }

    /// Where each key probably is. In these short loops the processor waits for many cache misses
    /// at once, where counting would wait for them one by one.
    #[inline]
    fn prefetch(&mut self, keys: impl Iterator<Item = Option<K>>) -> Vec<Slot> {
        let first_candidate =
            |key: Option<K>| self.slots.find(self.hasher.hash_one(key?), |_| true);
        let mut likely_slots = std::mem::take(&mut self.likely_slots);
        likely_slots.clear();
        likely_slots.extend(keys.map(|key| first_candidate(key).copied().unwrap_or(0)));
        if self.entries.len() > FITS_IN_CACHE {
            for slot in &likely_slots {
                if let Some(entry) = &self.entries[usize::from(*slot)] {
                    black_box((entry.changed, entry.counts.octets()));
                }
            }
        }
        likely_slots
    }

    #[cold]
    fn find_or_add(&mut self, key: K, now: Stamp) -> &mut Entry<K, V> {
        let hash = self.hasher.hash_one(key);
        let found = self
            .slots
            .find(hash, |slot| key_at(&self.entries, *slot) == Some(key));
        let slot = match found {
            Some(slot) => *slot,
            None => self.reserve_slot(hash),
        };
        self.entries[usize::from(slot)].get_or_insert(Entry {
            key,
            counts: V::default(),
            created: now,
            changed: now,
        })
    }

    /// An empty slot, listed under `hash`.
    fn reserve_slot(&mut self, hash: u64) -> Slot {
        if self.slots.len() >= self.capacity {
            self.evict();
        }
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.entries.push(None);
            (self.entries.len() - 1) as Slot
        });
        self.slots.insert_unique(hash, slot, |other| {
            key_at(&self.entries, *other).map_or(0, |key| self.hasher.hash_one(key))
        });
        for sorted in &mut self.orders {
            sorted.add(slot);
        }
        self.turnover.inserts += 1;
        slot
    }

    /// Removes those that have been idle longest, from the lighter half. So a flood of addresses
    /// displaces no heavy talker, not even one that pauses, and old ones leave room for new.
    fn evict(&mut self) {
        struct Candidate {
            octets: u64,
            changed: Stamp,
            slot: Slot,
        }
        let mut candidates = Vec::with_capacity(self.entries.len());
        for (slot, entry) in self.entries.iter().enumerate() {
            candidates.extend(entry.as_ref().map(|entry| Candidate {
                octets: entry.counts.octets(),
                changed: entry.changed,
                slot: slot as Slot,
            }));
        }
        let lighter_half = candidates.len().div_ceil(2);
        let evicted = candidates.len().div_ceil(EVICTED_SHARE);
        candidates
            .select_nth_unstable_by_key(lighter_half - 1, |entry| (entry.octets, entry.changed));
        candidates.truncate(lighter_half);
        candidates.select_nth_unstable_by_key(evicted - 1, |entry| (entry.changed, entry.octets));

        let mut is_evicted = vec![false; self.entries.len()];
        for Candidate { slot, .. } in &candidates[..evicted] {
            self.entries[usize::from(*slot)] = None;
            self.free_slots.push(*slot);
            is_evicted[usize::from(*slot)] = true;
        }
        self.slots.retain(|slot| !is_evicted[usize::from(*slot)]);
        for sorted in &mut self.orders {
            sorted.retain(|slot| !is_evicted[usize::from(slot)]);
        }
        self.turnover.deletes += evicted as u64;
    }
}

fn key_at<K: Copy, V>(entries: &[Option<Entry<K, V>>], slot: Slot) -> Option<K> {
    Some(entries[usize::from(slot)].as_ref()?.key)
}

#[cfg(test)]
mod tests;
