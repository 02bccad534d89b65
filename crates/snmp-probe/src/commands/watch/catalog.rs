//! The names of the tests that a watch is about, kept up to date a few requests at a time.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use mib::objects::PROBE_PROBLEM_INCIDENT;

use crate::snmp::{Walk, number_of};
use crate::standing::{Counts, Detail, Filter, IncidentSizes, Key, Order, Scan, Standing, Test};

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
    /// The incident of each problem. Only a filter needs it, to tell which incidents concern it.
    incidents: HashMap<Key, u32>,
    /// Its finds replace `incidents` when it ends.
    incident_walk: Walk,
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
            incidents: HashMap::new(),
            incident_walk: incident_walk(),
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
            if standing.has_incidents() && !self.filter.is_empty() {
                self.update_incidents(standing, summary.problems).await?;
            }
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
        step_through_problems(standing, &mut self.problem_walk, count).await?;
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

    async fn update_incidents(&mut self, standing: &Standing<'_>, problems: usize) -> Result<()> {
        step_through_problems(standing, &mut self.incident_walk, problems).await?;
        let has_ended = problems == 0 || self.incident_walk.is_done();
        if has_ended {
            self.incidents.clear();
        }
        for (index, value) in &self.incident_walk.found {
            if let Some(key) = Key::of_problem(index)
                && let Some(id) = number_of(value).and_then(|id| id.try_into().ok())
            {
                self.incidents.insert(key, id);
            }
        }
        if has_ended {
            self.incident_walk = incident_walk();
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

    /// The incidents of the tests that the filter accepts, each with the count of those tests.
    pub(super) fn incident_sizes(&self) -> IncidentSizes {
        let is_shown = |key| self.entries.contains_key(key) && self.problems.contains(key);
        let shown = self.incidents.iter().filter(|(key, _)| is_shown(*key));
        IncidentSizes::count(shown.map(|(_, id)| *id))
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

fn incident_walk() -> Walk {
    Walk::new(PROBE_PROBLEM_INCIDENT.object.oid, &[])
}

/// Takes a walk of probeProblemTable, which has `count` rows, one request further.
async fn step_through_problems(
    standing: &Standing<'_>,
    walk: &mut Walk,
    count: usize,
) -> Result<()> {
    if count == 0 {
        return Ok(());
    }
    let depth = count.min(PROBLEMS_PER_REQUEST) + 1;
    standing
        .agent
        .advance(std::slice::from_mut(walk), depth)
        .await
}
