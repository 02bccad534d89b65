//! The standing tests, and which of them have a problem.

use std::cmp::Ordering;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use measure::Plan;
use mib::Table;
use mib::objects::probe_test_state::{CANNOT_RUN, DOWN, LOSSY, OK, SLOW, WAITING};

use crate::availability::Availability;
use crate::wall_time::WallTime;
use crate::{Settings, Subject};

/// What is known of one standing test.
pub(crate) struct Standing {
    pub subject: Arc<Subject>,
    pub down_after: u32,
    pub notifies: bool,
    /// Boxed, as few tests have one.
    pub trace: Option<Box<Plan>>,
    /// The address that the target's name last had.
    pub resolved: Option<IpAddr>,
    /// The router that has answered the present run of losses with an error.
    pub rejected_by: Option<IpAddr>,
    pub availability: Availability,
    /// The index of the present outage, if the log has it.
    pub log_index: Option<u32>,
    pub watched_since: Option<WallTime>,
    pub reasons: Reasons,
    pub has_answered: bool,
    /// A restart or a reload has ended its outage, and it has had no result since.
    pub was_cut_short: bool,
    /// The ProbeTestState, and when it was entered.
    pub state: i32,
    pub since: WallTime,
}

/// Each problem that a test has, in words.
#[derive(Default)]
pub(crate) struct Reasons {
    pub cannot_run: Option<Box<str>>,
    pub down: Option<Box<str>>,
    pub lossy: Option<Box<str>>,
    pub slow: Option<Box<str>>,
}

impl Reasons {
    /// The problem that is shown, with its ProbeTestState.
    pub(crate) fn worst(&self) -> Option<(i32, &str)> {
        let in_order = [
            (CANNOT_RUN, &self.cannot_run),
            (DOWN, &self.down),
            (LOSSY, &self.lossy),
            (SLOW, &self.slow),
        ];
        in_order
            .into_iter()
            .find_map(|(state, reason)| Some((state, reason.as_deref()?)))
    }
}

impl Standing {
    pub(crate) fn new(subject: Subject, settings: Settings, now: Instant) -> Self {
        Self {
            subject: Arc::new(subject),
            down_after: settings.down_after,
            notifies: settings.notifies,
            trace: settings.trace.map(Box::new),
            resolved: None,
            rejected_by: None,
            availability: Availability::default(),
            log_index: None,
            watched_since: None,
            reasons: Reasons::default(),
            has_answered: false,
            was_cut_short: false,
            state: WAITING,
            since: WallTime::of(now),
        }
    }

    fn has_problem(&self) -> bool {
        self.state != OK && self.state != WAITING
    }
}

/// Tests are known by their slot, which a watch holds.
#[derive(Default)]
pub(crate) struct Summary {
    slots: Vec<Option<Standing>>,
    free: Vec<usize>,
    /// Every slot: those in use by name, and then the free ones. It is sorted only for a reader.
    by_name: Vec<usize>,
    is_sorted: bool,
    /// The slots with a problem, by name.
    problems_by_name: Vec<usize>,
    /// The same slots, under their index in probeProblemTable.
    pub problems: Table<usize>,
}

impl Summary {
    pub(crate) fn test_count(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    pub(crate) fn problem_count(&self) -> usize {
        self.problems_by_name.len()
    }

    pub(crate) fn slots_in_use(&self) -> Vec<usize> {
        (0..self.slots.len())
            .filter(|slot| self.slots[*slot].is_some())
            .collect()
    }

    pub(crate) fn get(&self, slot: usize) -> &Standing {
        self.slots[slot].as_ref().expect("a watch keeps its slot")
    }

    pub(crate) fn get_mut(&mut self, slot: usize) -> &mut Standing {
        self.slots[slot].as_mut().expect("a watch keeps its slot")
    }

    pub(crate) fn add(&mut self, test: Standing) -> usize {
        let slot = self.free.pop().unwrap_or(self.slots.len());
        if slot == self.slots.len() {
            self.slots.push(None);
            self.by_name.push(slot);
        }
        self.slots[slot] = Some(test);
        self.is_sorted = false;
        slot
    }

    pub(crate) fn remove(&mut self, slot: usize) {
        self.unlist_problem(slot);
        self.slots[slot] = None;
        self.free.push(slot);
        self.is_sorted = false;
    }

    pub(crate) fn rename(&mut self, slot: usize, subject: Subject) {
        self.unlist_problem(slot);
        self.get_mut(slot).subject = Arc::new(subject);
        self.list_problem(slot);
        self.is_sorted = false;
    }

    /// Brings a test's state into line with its reasons. A new state dates from `at`.
    pub(crate) fn review(&mut self, slot: usize, at: Instant) {
        let test = self.get(slot);
        let state = match test.reasons.worst() {
            Some((state, _)) => state,
            None if test.has_answered => OK,
            None => WAITING,
        };
        if state == test.state {
            return;
        }
        self.unlist_problem(slot);
        let test = self.get_mut(slot);
        test.state = state;
        test.since = WallTime::of(at);
        self.list_problem(slot);
    }

    /// Must come before [`at_rank`](Self::at_rank).
    pub(crate) fn sort(&mut self) {
        if !self.is_sorted {
            let mut by_name = std::mem::take(&mut self.by_name);
            // The stable sort is the one that is quick on a list that is nearly in order.
            by_name.sort_by(|one, other| self.compare(*one, *other));
            self.by_name = by_name;
            self.is_sorted = true;
        }
    }

    /// The test at this place in probeListedTable, counted from 0.
    pub(crate) fn at_rank(&self, rank: usize) -> &Standing {
        let Some(healthy_rank) = rank.checked_sub(self.problem_count()) else {
            return self.get(self.problems_by_name[rank]);
        };
        // A binary search for the first position up to which there are enough healthy tests.
        let mut low = healthy_rank;
        let mut high = rank;
        while low < high {
            let middle = low.midpoint(high);
            let problems = self
                .problems_by_name
                .partition_point(|problem| self.compare(*problem, self.by_name[middle]).is_le());
            if middle + 1 - problems > healthy_rank {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        self.get(self.by_name[low])
    }

    fn list_problem(&mut self, slot: usize) {
        if self.get(slot).has_problem()
            && let Err(position) = self.find_problem(slot)
        {
            self.problems_by_name.insert(position, slot);
            let index = self.get(slot).subject.problem_index();
            self.problems.insert(index, slot);
        }
    }

    fn unlist_problem(&mut self, slot: usize) {
        if self.get(slot).has_problem()
            && let Ok(position) = self.find_problem(slot)
        {
            self.problems_by_name.remove(position);
            let index = self.get(slot).subject.problem_index();
            // The test's successor may have taken the index already.
            if self.problems.get(&index) == Some(&slot) {
                self.problems.remove(&index);
            }
        }
    }

    fn find_problem(&self, slot: usize) -> Result<usize, usize> {
        self.problems_by_name
            .binary_search_by(|problem| self.compare(*problem, slot))
    }

    fn compare(&self, one: usize, other: usize) -> Ordering {
        let key = |slot: usize| {
            let subject = self.slots[slot].as_ref().map(|test| &*test.subject);
            let name = subject.map(|test| (&test.name, &test.owner, test.kind, test.instance));
            (subject.is_none(), name, slot)
        };
        key(one).cmp(&key(other))
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::Kind;

    pub(crate) fn standing(name: String) -> Standing {
        let subject = Subject {
            kind: Kind::Ping,
            instance: 0,
            owner: String::new(),
            name,
            group: String::new(),
            target: String::new(),
        };
        let settings = Settings {
            down_after: 3,
            notifies: false,
            trace: None,
        };
        Standing::new(subject, settings, Instant::now())
    }

    fn listed(summary: &mut Summary) -> Vec<String> {
        summary.sort();
        (0..summary.test_count())
            .map(|rank| summary.at_rank(rank).subject.name.clone())
            .collect()
    }

    #[test]
    fn problems_come_first_and_each_part_is_by_name_whichever_tests_they_are() {
        let names = ["m", "b", "zz", "a10", "a9", "c", "y"];
        for problems in 0..1 << names.len() {
            let mut summary = Summary::default();
            let gone = summary.add(standing("gone".into()));
            let mut expected = Vec::new();
            for (position, name) in names.into_iter().enumerate() {
                let slot = summary.add(standing(name.into()));
                let has_problem = problems >> position & 1 == 1;
                summary.get_mut(slot).reasons.slow = has_problem.then(|| "slow".into());
                summary.review(slot, Instant::now());
                expected.push((!has_problem, name));
            }
            summary.remove(gone);
            expected.sort();
            let expected: Vec<&str> = expected.into_iter().map(|(_, name)| name).collect();
            assert_eq!(listed(&mut summary), expected);
            assert_eq!(summary.problems.len(), summary.problem_count());
        }
    }
}
