//! The log of incidents. It shares the outage log's file and clock.

pub(super) mod file;
mod incident;
mod test_list;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use mib::Notification;
use mib::objects::probe_incident_ending::MERGED;
use mib::objects::{PROBE_INCIDENT_BEGAN, PROBE_INCIDENT_ENDED};
use tracing::info;

use super::allowed_lag;
use crate::subject::Subject;
use crate::timeline::LogTime;
pub(crate) use incident::Incident;
pub(crate) use test_list::TestList;

/// The incidents that ended first make room beyond either of these. Lasting ones stay.
const MAX_INCIDENTS: usize = 10_000;
const MAX_TESTS: usize = 200_000;
/// Notifications wait only for the next poll. This bounds a log that no module serves.
const MAX_NOTICES: usize = 100_000;

pub(crate) struct IncidentEntry {
    index: u32,
    pub incident: Incident,
    pub tests: TestList,
    stored_end: LogTime,
    is_in_file: bool,
}

/// An incident as it is at one moment, for a row or a notification.
pub(crate) struct IncidentSnapshot {
    pub index: u32,
    pub incident: Incident,
    pub test_count: usize,
    pub test_names: String,
}

impl IncidentSnapshot {
    pub(crate) fn text(&self) -> String {
        self.incident.sentence(self.test_count)
    }
}

impl IncidentEntry {
    pub(crate) fn snapshot(&self) -> IncidentSnapshot {
        IncidentSnapshot {
            index: self.index,
            incident: self.incident.clone(),
            test_count: self.tests.len(),
            test_names: self.tests.first_names(),
        }
    }
}

#[derive(Default)]
pub(crate) struct IncidentLog {
    entries: BTreeMap<[u32; 1], IncidentEntry>,
    /// The indexes of those that have ended, in that order.
    ended: VecDeque<u32>,
    pub last_index: u32,
    test_count: usize,
    /// The incidents that the file is behind on, each with the first such position in its list.
    unwritten: BTreeMap<u32, usize>,
    undeleted: Vec<u32>,
    /// The index and the start of each incident at the probe that has just made room.
    forgotten_at_probe: Vec<(u32, LogTime)>,
    notices: Vec<(&'static Notification, IncidentSnapshot)>,
}

impl IncidentLog {
    pub(crate) fn entries(&self) -> &BTreeMap<[u32; 1], IncidentEntry> {
        &self.entries
    }

    pub(crate) fn has_notices(&self) -> bool {
        !self.notices.is_empty()
    }

    pub(crate) fn take_notices(&mut self) -> Vec<(&'static Notification, IncidentSnapshot)> {
        std::mem::take(&mut self.notices)
    }

    pub(super) fn take_forgotten_at_probe(&mut self) -> Vec<(u32, LogTime)> {
        std::mem::take(&mut self.forgotten_at_probe)
    }

    /// Returns its index, or `None` once those are used up.
    pub(crate) fn begin(&mut self, incident: Incident) -> Option<u32> {
        self.last_index = self.last_index.checked_add(1)?;
        let entry = IncidentEntry {
            index: self.last_index,
            stored_end: incident.end,
            incident,
            tests: TestList::default(),
            is_in_file: false,
        };
        self.entries.insert([self.last_index], entry);
        self.mark_unwritten(self.last_index, 0);
        self.make_room();
        Some(self.last_index)
    }

    /// Returns the test's position in the list.
    pub(crate) fn add_test(&mut self, index: u32, test: Arc<Subject>) -> usize {
        let Some(entry) = self.entries.get_mut(&[index]) else {
            return 0;
        };
        let position = entry.tests.add(test);
        self.test_count += 1;
        self.mark_unwritten(index, position);
        position
    }

    pub(crate) fn remove_test(&mut self, index: u32, position: usize) {
        if let Some(entry) = self.entries.get_mut(&[index]) {
            entry.tests.remove(position);
            self.test_count -= 1;
            self.mark_unwritten(index, position);
        }
    }

    pub(crate) fn change(&mut self, index: u32, change: impl FnOnce(&mut Incident)) {
        let Some(IncidentEntry { incident, .. }) = self.entries.get_mut(&[index]) else {
            return;
        };
        let before = incident.clone();
        change(incident);
        if *incident != before {
            self.mark_unwritten(index, usize::MAX);
        }
    }

    /// One of its tests has a problem `now`.
    pub(crate) fn extend(&mut self, index: u32, now: LogTime) {
        let Some(entry) = self.entries.get_mut(&[index]) else {
            return;
        };
        entry.incident.end = now;
        if now.since(entry.stored_end) >= allowed_lag(now.since(entry.incident.start)) {
            self.mark_unwritten(index, usize::MAX);
        }
    }

    /// Sends probeIncidentBegan, if that is due and has not been sent.
    pub(crate) fn announce(&mut self, index: u32) {
        let is_due = |it: &Incident| it.is_established && it.notifies && !it.is_announced;
        if self
            .entries
            .get(&[index])
            .is_some_and(|entry| is_due(&entry.incident))
        {
            self.change(index, |incident| incident.is_announced = true);
            self.notify(PROBE_INCIDENT_BEGAN, index);
        }
    }

    /// Sends probeIncidentBegan again if it has been sent, as the place has moved.
    pub(crate) fn announce_again(&mut self, index: u32) {
        self.notify(PROBE_INCIDENT_BEGAN, index);
    }

    /// An incident that had not formed yet leaves no entry.
    pub(crate) fn merge(&mut self, index: u32, successor: u32, now: LogTime) {
        let entry = self.entries.get(&[index]);
        if !entry.is_some_and(|entry| entry.incident.is_established) {
            return self.delete(index);
        }
        self.change(index, |incident| {
            (incident.merged_into, incident.end) = (Some(successor), now);
        });
        self.end(index, MERGED);
    }

    pub(crate) fn end(&mut self, index: u32, ending: i32) {
        self.change(index, |incident| incident.ending = ending);
        self.ended.push_back(index);
        self.notify(PROBE_INCIDENT_ENDED, index);
        self.make_room();
    }

    fn notify(&mut self, notification: &'static Notification, index: u32) {
        if let Some(entry) = self.entries.get(&[index])
            && entry.incident.is_announced
            && self.notices.len() < MAX_NOTICES
        {
            let snapshot = entry.snapshot();
            info!("incident {index}: {:?}", snapshot.text());
            self.notices.push((notification, snapshot));
        }
    }

    fn mark_unwritten(&mut self, index: u32, position: usize) {
        let first = self.unwritten.entry(index).or_insert(position);
        *first = position.min(*first);
    }

    fn make_room(&mut self) {
        while (self.entries.len() > MAX_INCIDENTS || self.test_count > MAX_TESTS)
            && let Some(index) = self.ended.pop_front()
        {
            let incident = self.entries.get(&[index]).map(|entry| &entry.incident);
            let at_probe = incident.filter(|it| it.is_outage_at_probe());
            self.forgotten_at_probe
                .extend(at_probe.map(|it| (index, it.start)));
            self.delete(index);
        }
    }

    fn delete(&mut self, index: u32) {
        if let Some(gone) = self.entries.remove(&[index]) {
            self.test_count -= gone.tests.len();
            self.unwritten.remove(&index);
            if gone.is_in_file {
                self.undeleted.push(index);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::tests::standing;
    use mib::objects::probe_incident_ending::RECOVERED;

    #[test]
    fn a_full_log_drops_what_ended_first_and_keeps_what_lasts() {
        let mut log = IncidentLog::default();
        let test = standing("test".into()).subject;
        let begin = |log: &mut IncidentLog, tests| {
            let index = log.begin(Incident::new(LogTime(0), LogTime(0))).unwrap();
            for _ in 0..tests {
                log.add_test(index, Arc::clone(&test));
            }
            index
        };
        let lasting = begin(&mut log, 1);
        for _ in 0..MAX_INCIDENTS + 5 {
            let index = begin(&mut log, 1);
            log.end(index, RECOVERED);
        }
        let first_two = Vec::from_iter(log.entries.keys().take(2).copied());
        assert_eq!(first_two, [[lasting], [8]]);
        assert_eq!(log.entries.len(), MAX_INCIDENTS);

        let huge = begin(&mut log, MAX_TESTS - 3);
        log.end(huge, RECOVERED);
        assert_eq!((log.entries.len(), log.test_count), (4, MAX_TESTS));
    }
}
