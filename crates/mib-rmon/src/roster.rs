//! A bounded table of addresses or conversations, made for counting at line rate.
//!
//! A frame costs one hash lookup and no allocation. Entries lie in order of creation, and their
//! sorted orders are brought up to date only when somebody reads them.

use std::hash::Hash;
use std::hint::black_box;

use hashbrown::HashTable;
use measure::capture::Nanos;

/// The most that hostCreationOrder can number.
const CAPACITY: usize = u16::MAX as usize;
/// Each removal renumbers the table and rebuilds its hash, so many entries go at once.
const EVICTED_AT_ONCE: usize = CAPACITY / 16;
/// Up to this many new entries are put in their places one by one.
const FEW: usize = 32;
const STAY_IN_CACHE: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) struct Entry<K, V> {
    pub key: K,
    pub counts: V,
    /// Both by the roster's count of lookups. `created` tells an entry from an earlier one of its key.
    pub created: u64,
    used: u64,
}

/// A position that may be wrong.
#[derive(Clone, Copy)]
pub(crate) struct Guess(u16);

pub(crate) struct Roster<K, V> {
    entries: Vec<Entry<K, V>>,
    positions: HashTable<u16>,
    /// Keyed at random, so that a sender cannot choose addresses that collide.
    hasher: ahash::RandomState,
    lookups: u64,
    orders: [Vec<u16>; 2],
    pub last_removal: Option<Nanos>,
}

impl<K, V> Default for Roster<K, V> {
    fn default() -> Self {
        let (entries, positions, hasher, orders) = Default::default();
        Self {
            entries,
            positions,
            hasher,
            lookups: 0,
            orders,
            last_removal: None,
        }
    }
}

impl<K: Copy + Eq + Hash, V: Default> Roster<K, V> {
    /// In order of creation.
    pub(crate) fn entries(&self) -> &[Entry<K, V>] {
        &self.entries
    }

    /// Where each key probably is. In these short loops the processor waits for many cache misses
    /// at once, which halves the cost of counting.
    pub(crate) fn guess(&self, keys: impl Iterator<Item = K>) -> Vec<Guess> {
        let first_candidate = |key| {
            self.positions
                .find(self.hasher.hash_one(key), |_| true)
                .copied()
                .unwrap_or(0)
        };
        let guesses: Vec<Guess> = keys.map(first_candidate).map(Guess).collect();
        if self.entries.len() > STAY_IN_CACHE {
            let entries = guesses
                .iter()
                .map(|guess| &self.entries[usize::from(guess.0)]);
            entries.for_each(|entry| _ = black_box((entry.key, entry.used)));
        }
        guesses
    }

    /// Marks the entry as used. One that is not there is made, if `creates`.
    #[inline]
    pub(crate) fn touch(
        &mut self,
        key: K,
        guess: Guess,
        creates: bool,
        at: Nanos,
    ) -> Option<&mut V> {
        self.lookups += 1;
        let is_right = self
            .entries
            .get(usize::from(guess.0))
            .is_some_and(|entry| entry.key == key);
        let position = if is_right {
            usize::from(guess.0)
        } else {
            self.find(key, creates, at)?
        };
        let entry = &mut self.entries[position];
        entry.used = self.lookups;
        Some(&mut entry.counts)
    }

    /// The entries, and their positions in the order of `rank`. Each `order` has its own `rank`.
    pub(crate) fn sorted<R: Ord>(
        &mut self,
        order: usize,
        rank: impl Fn(K) -> R,
    ) -> (&[Entry<K, V>], &[u16]) {
        let (entries, sorted) = (&self.entries, &mut self.orders[order]);
        let rank_at = |position: &u16| rank(entries[usize::from(*position)].key);
        let new = sorted.len() as u16..entries.len() as u16;
        if new.len() <= FEW {
            for position in new {
                sorted.insert(
                    sorted.partition_point(|other| rank_at(other) < rank_at(&position)),
                    position,
                );
            }
        } else {
            // A stable sort merges the run that is in order already.
            sorted.extend(new);
            sorted.sort_by_key(rank_at);
        }
        (entries, sorted)
    }

    #[cold]
    fn find(&mut self, key: K, creates: bool, at: Nanos) -> Option<usize> {
        let found = self.positions.find(self.hasher.hash_one(key), |position| {
            self.entries[usize::from(*position)].key == key
        });
        found
            .copied()
            .map(usize::from)
            .or_else(|| creates.then(|| self.create(key, at)))
    }

    fn create(&mut self, key: K, at: Nanos) -> usize {
        if self.entries.len() == CAPACITY {
            self.evict();
            self.last_removal = Some(at);
        }
        self.entries.push(Entry {
            key,
            counts: V::default(),
            created: self.lookups,
            used: 0,
        });
        self.list(self.entries.len() - 1);
        self.entries.len() - 1
    }

    fn list(&mut self, position: usize) {
        let hash_at = |position: &u16| {
            self.hasher
                .hash_one(self.entries[usize::from(*position)].key)
        };
        self.positions
            .insert_unique(hash_at(&(position as u16)), position as u16, hash_at);
    }

    fn evict(&mut self) {
        let mut uses: Vec<u64> = self.entries.iter().map(|entry| entry.used).collect();
        let oldest_kept = *uses.select_nth_unstable(EVICTED_AT_ONCE).1;
        let mut kept = 0..u16::MAX;
        let moves: Vec<Option<u16>> = self
            .entries
            .iter()
            .map(|entry| (entry.used >= oldest_kept).then(|| kept.next())?)
            .collect();
        for order in &mut self.orders {
            order.retain_mut(|position| {
                moves[usize::from(*position)]
                    .map(|moved| *position = moved)
                    .is_some()
            });
        }
        self.entries.retain(|entry| entry.used >= oldest_kept);
        self.positions.clear();
        (0..self.entries.len()).for_each(|position| self.list(position));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_evicts_the_least_recently_used_and_keeps_every_order() {
        let mut roster = Roster::<u32, u64>::default();
        let scattered = |number: u32| number.wrapping_mul(2_654_435_761);
        for number in 1..=200_000 {
            let keys = [scattered(number), 0];
            for (key, guess) in keys.into_iter().zip(roster.guess(keys.into_iter())) {
                *roster.touch(key, guess, true, number.into()).unwrap() += 1;
            }
            if number % 50_000 < 3 {
                let (entries, order) = roster.sorted(0, |key| key);
                assert!(
                    order.len() == entries.len()
                        && order.is_sorted_by_key(|it| entries[usize::from(*it)].key)
                );
            }
        }
        let (busy, rest) = roster.entries().split_first().unwrap();
        assert_eq!((busy.key, busy.counts), (0, 200_000));
        assert!((CAPACITY - EVICTED_AT_ONCE..CAPACITY).contains(&rest.len()));
        assert!(
            rest.iter()
                .map(|entry| entry.key)
                .eq((200_001 - rest.len() as u32..=200_000).map(scattered))
        );
        assert!(
            roster.last_removal > Some(195_000)
                && roster.touch(scattered(1), Guess(0), false, 0).is_none()
        );
    }
}
