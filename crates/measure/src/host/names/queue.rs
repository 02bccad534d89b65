//! Shares threads among lookups.
//!
//! getaddrinfo cannot be interrupted, so a silent server holds a thread for each name until its
//! time-out. Lookups are therefore kept apart by their prospects and by their domain, and none of
//! those groups can take the threads of another.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::hosts_file::fingerprint;

/// What is known of a lookup before it begins. Each class has a [`Queue`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// The name is in the hosts file.
    Listed,
    /// A manager is waiting for it.
    Afresh,
    /// The name's last lookup had a response.
    Responsive,
    /// The name has not been looked up before.
    Untried,
    /// The name's last lookup had no response.
    Silent,
}

impl Class {
    /// In the order of the variants, which is also that of their priority.
    pub(super) const ALL: [Self; 5] = [
        Self::Listed,
        Self::Afresh,
        Self::Responsive,
        Self::Untried,
        Self::Silent,
    ];

    fn max_threads(self) -> usize {
        match self {
            Self::Listed => 8,
            Self::Afresh | Self::Responsive | Self::Untried => 64,
            Self::Silent => 16,
        }
    }
}

/// Identifies a lookup, and sorts it by domain and then by age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct LookupKey {
    domain: u64,
    pub serial: u64,
}

impl LookupKey {
    pub(super) fn new(name: &str, serial: u64) -> Self {
        Self {
            domain: fingerprint(domain_of(name)),
            serial,
        }
    }
}

/// The last two labels, but never the first: names that agree in these tend to share their servers.
fn domain_of(name: &str) -> &str {
    let Some((_host, parent)) = name.trim_end_matches('.').split_once('.') else {
        return "";
    };
    match parent.rmatch_indices('.').nth(1) {
        Some((dot, _)) => &parent[dot + 1..],
        None => parent,
    }
}

/// Domains take turns, and one domain gets half of the threads at most.
pub(super) struct Queue {
    max_threads: usize,
    waiting: BTreeSet<LookupKey>,
    running: usize,
    running_by_domain: FxHashMap<u64, usize>,
    last_domain: u64,
    /// When one of its lookups last had a response.
    pub last_response: Option<Instant>,
}

impl Queue {
    pub(super) fn new(class: Class) -> Self {
        Self {
            max_threads: class.max_threads(),
            waiting: BTreeSet::new(),
            running: 0,
            running_by_domain: FxHashMap::default(),
            last_domain: 0,
            last_response: None,
        }
    }

    pub(super) fn push(&mut self, key: LookupKey) {
        self.waiting.insert(key);
    }

    pub(super) fn remove(&mut self, key: LookupKey) {
        self.waiting.remove(&key);
    }

    /// The lookup that [`begin`](Self::begin) would give.
    pub(super) fn peek(&self) -> Option<LookupKey> {
        if self.running >= self.max_threads {
            return None;
        }
        // Only one domain can be at its limit while the queue is not, so two tries are enough.
        let first = self.first_after(self.last_domain)?;
        let second = self.first_after(first.domain)?;
        [first, second].into_iter().find(|key| {
            let running = self.running_by_domain.get(&key.domain);
            running.is_none_or(|running| *running < self.max_threads / 2)
        })
    }

    /// Gives a thread to the next lookup, until [`finish`](Self::finish).
    pub(super) fn begin(&mut self) -> Option<LookupKey> {
        let key = self.peek()?;
        self.waiting.remove(&key);
        self.running += 1;
        *self.running_by_domain.entry(key.domain).or_default() += 1;
        self.last_domain = key.domain;
        Some(key)
    }

    pub(super) fn finish(&mut self, key: LookupKey) {
        self.running -= 1;
        if let Some(running) = self.running_by_domain.get_mut(&key.domain) {
            *running -= 1;
            if *running == 0 {
                self.running_by_domain.remove(&key.domain);
            }
        }
    }

    /// The oldest lookup of the next domain, going round.
    fn first_after(&self, domain: u64) -> Option<LookupKey> {
        let end_of_domain = LookupKey {
            domain,
            serial: u64::MAX,
        };
        let mut later = self.waiting.range((Excluded(end_of_domain), Unbounded));
        later.next().or(self.waiting.first()).copied()
    }
}
