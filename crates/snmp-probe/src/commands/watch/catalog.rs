//! The names of the tests that a watch is about, kept up to date a few requests at a time.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use crate::snmp::Walk;
use crate::standing::{Counts, Detail, Filter, Key, Order, Scan, Standing, Test};

/// What one reading may spend here. The rest of its ten are for the rows on the screen.
const REQUESTS_PER_READING: usize = 5;
/// The identities of so many tests fit one answer.
const KEYS_PER_REQUEST: usize = 25;
const PROBLEMS_PER_REQUEST: usize = 100;

pub(super) struct Catalog {
    filter: Filter,
    /// The pass that is under way, and the tests that it has found but not read.
    scan: Option<Scan>,
    unread: Vec<Key>,
    /// How many passes have ended.
    passes: u64,
    entries: HashMap<Key, Entry>,
    problems: HashSet<Key>,
    /// Its finds replace `problems` when it ends.
    problem_walk: Walk,
}

struct Entry {
    order: Order,
    /// The pass that last found it.
    pass: u64,
}

impl Catalog {
    pub(super) fn new(filter: Filter) -> Self {
        Self {
            filter,
            scan: None,
            unread: Vec::new(),
            passes: 0,
            entries: HashMap::new(),
            problems: HashSet::new(),
            problem_walk: Standing::problem_walk(),
        }
    }

    /// Whether the first pass is still under way, so that tests are missing.
    pub(super) fn is_partial(&self) -> bool {
        self.passes == 0
    }

    /// Goes on where the last reading stopped.
    pub(super) async fn update(&mut self, standing: &Standing<'_>) -> Result<()> {
        let budget = standing.agent.requests() + REQUESTS_PER_READING;
        if let Some(summary) = standing.summary {
            self.update_problems(standing, summary.problems).await?;
        }

        let mut scan = match self.scan.take() {
            Some(scan) => scan,
            None => standing.scan(&self.filter)?,
        };
        while standing.agent.requests() < budget {
            if !self.unread.is_empty() {
                self.read_some(standing).await?;
            } else if !scan.is_done() {
                self.unread = scan.step(standing.agent).await?;
            } else {
                break;
            }
        }

        if scan.is_done() && self.unread.is_empty() {
            self.entries.retain(|_, entry| entry.pass == self.passes);
            self.passes += 1;
        } else {
            self.scan = Some(scan);
        }
        Ok(())
    }

    async fn update_problems(&mut self, standing: &Standing<'_>, count: usize) -> Result<()> {
        if count > 0 {
            let walks = std::slice::from_mut(&mut self.problem_walk);
            standing
                .agent
                .advance(walks, count.min(PROBLEMS_PER_REQUEST) + 1)
                .await?;
        }
        let found = self.problem_walk.found.iter();
        let found = found.filter_map(|(index, _)| Key::of_problem(index));
        if count == 0 || self.problem_walk.is_done() {
            self.problems = found.take(count).collect();
            self.problem_walk = Standing::problem_walk();
        } else {
            self.problems.extend(found);
        }
        Ok(())
    }

    async fn read_some(&mut self, standing: &Standing<'_>) -> Result<()> {
        let keys = self
            .unread
            .split_off(self.unread.len().saturating_sub(KEYS_PER_REQUEST));
        // Without a summary, only its results tell whether a test has a problem.
        let has_summary = standing.summary.is_some();
        let detail = if has_summary {
            Detail::Identity
        } else {
            Detail::Results
        };
        let tests = standing.read(&keys, detail).await?;
        if !has_summary {
            self.note(&tests);
        }
        for test in tests {
            if test.passes(&self.filter) {
                let entry = Entry {
                    order: test.order(),
                    pass: self.passes,
                };
                self.entries.insert(test.key, entry);
            }
        }
        Ok(())
    }

    /// Takes the problems of tests whose results have just been read.
    pub(super) fn note(&mut self, tests: &[Test]) {
        for test in tests {
            if test.problem.is_some() {
                self.problems.insert(test.key.clone());
            } else {
                self.problems.remove(&test.key);
            }
        }
    }

    pub(super) fn counts(&self) -> Counts {
        Counts {
            tests: self.entries.len(),
            problems: self
                .entries
                .keys()
                .filter(|key| self.problems.contains(key))
                .count(),
            stale: 0,
        }
    }

    /// `count` tests from position `first`: problems first, and each part by name.
    pub(super) fn page(&self, first: usize, count: usize) -> Vec<Key> {
        let mut entries = Vec::from_iter(&self.entries);
        entries.sort_by_cached_key(|(key, entry)| (!self.problems.contains(key), &entry.order));
        entries
            .into_iter()
            .skip(first)
            .take(count)
            .map(|(key, _)| key.clone())
            .collect()
    }
}
