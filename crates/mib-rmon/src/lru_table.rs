//! A bounded table of addresses or conversations, made for counting at line rate.
//!
//! A frame costs one hash lookup and no allocation. Entries lie in order of creation, and their
//! sorted orders are brought up to date only when somebody reads them.

use std::cmp::Reverse;
use std::hash::Hash;
use std::hint::black_box;
use std::time::{Duration, Instant};

use hashbrown::HashTable;
use measure::capture::Nanos;

/// The most that hostCreationOrder can number.
const CAPACITY: usize = u16::MAX as usize;
/// Each removal renumbers the table and rebuilds its hash, so many entries go at once.
const EVICTED_AT_ONCE: usize = CAPACITY / 16;
/// Up to this many new entries are put in their places one by one.
const FEW: usize = 32;
/// Up to this many entries stay in the processor's cache by themselves.
const STAY_IN_CACHE: usize = 4096;
const RANKED: usize = 100;
/// A ranking holds still for so long, so that a walk sees each entry once.
const RANKING_LIFE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(crate) struct Entry<K, V> {
    pub key: K,
    pub counts: V,
    /// By the table's count of lookups. It tells an entry from an earlier one of its key.
    pub created: u64,
    /// By the table's count of lookups.
    used: u64,
}

/// A position that may be wrong.
#[derive(Clone, Copy)]
pub(crate) struct Hint(u16);

/// When it is full, the least recently used entries go.
pub(crate) struct LruTable<K, V> {
    entries: Vec<Entry<K, V>>,
    positions: HashTable<u16>,
    /// Keyed at random, so that a sender cannot choose addresses that collide.
    hasher: ahash::RandomState,
    lookups: u64,
    orders: [Vec<u16>; 2],
    ranking: Vec<K>,
    ranked_at: Option<Instant>,
    pub last_removal: Option<Nanos>,
}

impl<K, V> Default for LruTable<K, V> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            positions: HashTable::new(),
            hasher: ahash::RandomState::new(),
            lookups: 0,
            orders: Default::default(),
            ranking: Vec::new(),
            ranked_at: None,
            last_removal: None,
        }
    }
}

impl<K: Copy + Ord + Hash, V: Default> LruTable<K, V> {
    /// In order of creation.
    pub(crate) fn entries(&self) -> &[Entry<K, V>] {
        &self.entries
    }

    /// Where each key probably is. In these short loops the processor waits for many cache misses
    /// at once, which halves the cost of counting.
    pub(crate) fn hints(&self, keys: impl Iterator<Item = K>) -> Vec<Hint> {
        let first_candidate = |key| {
            let position = self.positions.find(self.hasher.hash_one(key), |_| true);
            Hint(position.copied().unwrap_or(0))
        };
        let hints: Vec<Hint> = keys.map(first_candidate).collect();
        if self.entries.len() > STAY_IN_CACHE {
            for hint in &hints {
                let entry = &self.entries[usize::from(hint.0)];
                black_box((entry.key, entry.used));
            }
        }
        hints
    }

    /// Marks the entry as used. One that is not there is made, if `creates`.
    #[inline]
    pub(crate) fn touch(&mut self, key: K, hint: Hint, creates: bool, at: Nanos) -> Option<&mut V> {
        self.lookups += 1;
        let mut position = usize::from(hint.0);
        let hinted = self.entries.get(position);
        if hinted.is_none_or(|entry| entry.key != key) {
            position = self.find(key, creates, at)?;
        }
        let entry = &mut self.entries[position];
        entry.used = self.lookups;
        Some(&mut entry.counts)
    }

    /// The entries, and their positions in the order of `rank`. The table remembers two orders, 0
    /// and 1, and each must always be asked for with the same `rank`.
    pub(crate) fn sorted<R: Ord>(
        &mut self,
        order: usize,
        rank: impl Fn(K) -> R,
    ) -> (&[Entry<K, V>], &[u16]) {
        let entries = &self.entries;
        let sorted = &mut self.orders[order];
        let rank_at = |position: &u16| rank(entries[usize::from(*position)].key);
        let new = sorted.len() as u16..entries.len() as u16;
        if new.len() <= FEW {
            for position in new {
                let place = sorted.partition_point(|other| rank_at(other) < rank_at(&position));
                sorted.insert(place, position);
            }
        } else {
            // A stable sort merges the run that is in order already.
            sorted.extend(new);
            sorted.sort_by_key(rank_at);
        }
        (entries, sorted)
    }

    /// The keys of the heaviest entries, the heaviest first. Those of no weight are left out.
    pub(crate) fn heaviest(&mut self, weight: impl Fn(&V) -> u64, now: Instant) -> &[K] {
        if self.ranked_at.is_none_or(|then| now >= then + RANKING_LIFE) {
            let mut weighed: Vec<(Reverse<u64>, K)> = Vec::new();
            for entry in &self.entries {
                if let weight @ 1.. = weight(&entry.counts) {
                    weighed.push((Reverse(weight), entry.key));
                }
            }
            if weighed.len() > RANKED {
                weighed.select_nth_unstable(RANKED);
                weighed.truncate(RANKED);
            }
            weighed.sort_unstable();
            self.ranking = weighed.iter().map(|(_, key)| *key).collect();
            self.ranked_at = Some(now);
        }
        &self.ranking
    }

    #[cold]
    fn find(&mut self, key: K, creates: bool, at: Nanos) -> Option<usize> {
        let has_key = |position: &u16| self.entries[usize::from(*position)].key == key;
        match self.positions.find(self.hasher.hash_one(key), has_key) {
            Some(position) => Some(usize::from(*position)),
            None if creates => Some(self.create(key, at)),
            None => None,
        }
    }

    fn create(&mut self, key: K, at: Nanos) -> usize {
        if self.entries.len() == CAPACITY {
            self.evict();
            self.last_removal = Some(at);
        }
        let position = self.entries.len();
        self.entries.push(Entry {
            key,
            counts: V::default(),
            created: self.lookups,
            used: 0,
        });
        self.hash_in(position as u16);
        position
    }

    fn hash_in(&mut self, position: u16) {
        let hash_at = |position: &u16| {
            let key = self.entries[usize::from(*position)].key;
            self.hasher.hash_one(key)
        };
        self.positions
            .insert_unique(hash_at(&position), position, hash_at);
    }

    fn evict(&mut self) {
        let mut uses: Vec<u64> = self.entries.iter().map(|entry| entry.used).collect();
        let (_, &mut oldest_kept, _) = uses.select_nth_unstable(EVICTED_AT_ONCE);

        let mut new_positions: Vec<Option<u16>> = Vec::with_capacity(CAPACITY);
        let mut kept: u16 = 0;
        for entry in &self.entries {
            let is_kept = entry.used >= oldest_kept;
            new_positions.push(is_kept.then_some(kept));
            kept += u16::from(is_kept);
        }
        for order in &mut self.orders {
            let moved = order.iter().map(|old| new_positions[usize::from(*old)]);
            *order = moved.flatten().collect();
        }
        self.entries.retain(|entry| entry.used >= oldest_kept);
        self.positions.clear();
        for position in 0..kept {
            self.hash_in(position);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_evicts_the_least_recently_used_and_keeps_every_order() {
        let mut table = LruTable::<u32, u64>::default();
        let scattered = |number: u32| number.wrapping_mul(2_654_435_761);
        for number in 1..=200_000 {
            let keys = [scattered(number), 0];
            for (key, hint) in keys.into_iter().zip(table.hints(keys.into_iter())) {
                *table.touch(key, hint, true, number.into()).unwrap() += 1;
            }
            if number % 50_000 < 3 {
                let (entries, order) = table.sorted(0, |key| key);
                assert_eq!(order.len(), entries.len());
                assert!(order.is_sorted_by_key(|position| entries[usize::from(*position)].key));
            }
        }
        let (busy, rest) = table.entries().split_first().unwrap();
        assert_eq!((busy.key, busy.counts), (0, 200_000));
        assert!((CAPACITY - EVICTED_AT_ONCE..CAPACITY).contains(&rest.len()));
        let newest = (200_001 - rest.len() as u32..=200_000).map(scattered);
        assert!(rest.iter().map(|entry| entry.key).eq(newest));
        assert!(table.last_removal > Some(195_000));
        assert!(table.touch(scattered(1), Hint(0), false, 0).is_none());
    }
}
