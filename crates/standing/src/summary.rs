//! The standing tests, and which of them have a problem.

use std::cmp::Ordering;
use std::time::Instant;

use mib::Table;

use crate::record::TestRecord;
use crate::subject::Subject;
use crate::wall_time::WallTime;

/// Tests are known by their slot, which their handle holds.
#[derive(Default)]
pub(crate) struct Summary {
    slots: Vec<Option<TestRecord>>,
    free: Vec<usize>,
    listed_count: usize,
    stale_count: usize,
    /// Every slot: the listed ones by name, and then the others. It is sorted only for a reader.
    by_name: Vec<usize>,
    is_sorted: bool,
    /// The slots with a problem, by name.
    problems_by_name: Vec<usize>,
    /// The same slots, under their index in probeProblemTable.
    pub problems: Table<usize>,
}

impl Summary {
    pub(crate) fn test_count(&self) -> usize {
        self.listed_count
    }

    pub(crate) fn problem_count(&self) -> usize {
        self.problems_by_name.len()
    }

    /// How many listed tests go to a stale address.
    pub(crate) fn stale_count(&self) -> usize {
        self.stale_count
    }

    pub(crate) fn set_stale_address(&mut self, slot: usize, is_stale: bool) {
        let test = self.get_mut(slot);
        let is_stale = is_stale && test.is_listed;
        let was_stale = std::mem::replace(&mut test.has_stale_address, is_stale);
        self.stale_count = self.stale_count + usize::from(is_stale) - usize::from(was_stale);
    }

    pub(crate) fn slots_in_use(&self) -> Vec<usize> {
        (0..self.slots.len())
            .filter(|slot| self.slots[*slot].is_some())
            .collect()
    }

    pub(crate) fn listed(&self) -> impl Iterator<Item = (usize, &TestRecord)> {
        let slots = self.slots.iter().enumerate();
        slots.filter_map(|(slot, test)| Some((slot, test.as_ref().filter(|test| test.is_listed)?)))
    }

    pub(crate) fn tests_mut(&mut self) -> impl Iterator<Item = &mut TestRecord> {
        self.slots.iter_mut().flatten()
    }

    /// For a slot that was noted earlier, and may have been given up since.
    pub(crate) fn find(&self, slot: usize) -> Option<&TestRecord> {
        self.slots.get(slot)?.as_ref()
    }

    pub(crate) fn get(&self, slot: usize) -> &TestRecord {
        self.slots[slot].as_ref().expect("a handle keeps its slot")
    }

    pub(crate) fn get_mut(&mut self, slot: usize) -> &mut TestRecord {
        self.slots[slot].as_mut().expect("a handle keeps its slot")
    }

    /// The test is not listed yet.
    pub(crate) fn add(&mut self, test: TestRecord) -> usize {
        let slot = self.free.pop().unwrap_or(self.slots.len());
        if slot == self.slots.len() {
            self.slots.push(None);
            self.by_name.push(slot);
        }
        self.slots[slot] = Some(test);
        slot
    }

    pub(crate) fn remove(&mut self, slot: usize) {
        self.set_listed(slot, false);
        self.slots[slot] = None;
        self.free.push(slot);
    }

    pub(crate) fn set_listed(&mut self, slot: usize, is_listed: bool) {
        if !is_listed {
            self.set_stale_address(slot, false);
        }
        self.unlist_problem(slot);
        let was_listed = std::mem::replace(&mut self.get_mut(slot).is_listed, is_listed);
        self.listed_count = self.listed_count + usize::from(is_listed) - usize::from(was_listed);
        self.is_sorted &= is_listed == was_listed;
        self.list_problem(slot);
    }

    pub(crate) fn rename(&mut self, slot: usize, subject: Subject) {
        self.unlist_problem(slot);
        self.get_mut(slot).rename(subject);
        self.list_problem(slot);
        self.is_sorted = false;
    }

    /// Brings a test's state into line with its verdict. A new state dates from `at`.
    pub(crate) fn review(&mut self, slot: usize, at: Instant) {
        let test = self.get(slot);
        let state = test.verdict.state();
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
    pub(crate) fn at_rank(&self, rank: usize) -> &TestRecord {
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
            let listed = self.slots[slot].as_ref().filter(|test| test.is_listed);
            let subject = listed.map(|test| &*test.subject);
            let name = subject.map(|test| (&test.name, &test.owner, test.kind, test.instance));
            (subject.is_none(), name, slot)
        };
        key(one).cmp(&key(other))
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use mib::standing::TestKind;

    pub(crate) fn standing(name: String) -> TestRecord {
        let subject = Subject {
            kind: TestKind::Ping,
            instance: 0,
            owner: String::new(),
            name,
            group: String::new(),
            target: String::new(),
        };
        let mut test = TestRecord::new(subject, Instant::now());
        test.verdict.rules.down_after = 3;
        test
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
            summary.set_listed(gone, true);
            summary.add(standing("leased".into()));
            let mut expected = Vec::new();
            for (position, name) in names.into_iter().enumerate() {
                let slot = summary.add(standing(name.into()));
                let has_problem = problems >> position & 1 == 1;
                summary.set_listed(slot, true);
                summary.get_mut(slot).verdict.cause = has_problem.then(|| "lost".into());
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
