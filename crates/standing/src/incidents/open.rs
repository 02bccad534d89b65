//! The incidents that last, and which tests belong to them.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use mib::standing::TestState;

use super::evidence::{Membership, Trouble};
use super::group::Key;
use super::place::Place;
use super::traces::Need;
use crate::log::IncidentLog;
use crate::record::TestRecord;
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// Beyond this many, a test that leaves an incident is also taken off its list.
const MAX_ABSENT: usize = 65_536;

/// What is known of a lasting incident beside its entry in the log.
#[derive(Default)]
pub(crate) struct Open {
    pub index: u32,
    /// Whether it has ceased to form, and so is kept even if it is merged.
    pub is_established: bool,
    /// How many of its tests have a problem.
    pub problem_count: usize,
    /// Whether each of those is in maintenance.
    pub is_planned: bool,
    pub(super) key: Option<Key>,
    pub(super) opened_at: LogTime,
    /// The slots of its tests, by their position in the log's list.
    members: BTreeMap<usize, usize>,
    pub(super) grew_at: LogTime,
    pub(super) has_new_list: bool,
    /// How many of its tests are in the present review.
    pub(super) case_count: usize,
    /// When one of its outages last ended with an answer.
    pub(super) last_recovery: Option<LogTime>,
    /// The router that a trace could not reach, and when that last held.
    pub(super) traced_cut: Option<(IpAddr, LogTime)>,
    /// Whether it has been told as an outage.
    pub(super) was_down: bool,
    /// Whether it is of an earlier run, and none of its tests has had a problem in this one.
    pub(super) is_of_last_run: bool,
    pub(super) quiet_since: Option<LogTime>,
    /// The longest time for which its fault has seemed to be over.
    pub(super) longest_lull: Duration,
    /// Another problem or place that the evidence has given since that time.
    pub(super) proposal: Option<(TestState, Place, LogTime)>,
    /// Whether its place has moved in the present review.
    pub(super) has_moved: bool,
    pub(super) is_waiting_for_trace: bool,
    pub(super) traced_at: LogTime,
    pub(super) presumptions_traced: u32,
}

impl Open {
    pub(super) fn new(index: u32, key: Option<Key>, now: LogTime) -> Self {
        Self {
            index,
            key,
            opened_at: now,
            traced_at: now,
            ..Self::default()
        }
    }

    pub(super) fn member_count(&self) -> usize {
        self.members.len()
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = usize> {
        self.members.values().copied()
    }

    pub(super) fn has_mended_since(&self, time: LogTime) -> bool {
        self.last_recovery.is_some_and(|recovery| recovery > time)
    }

    /// Whether so many of its tests outnumber those that have recovered, or may have.
    pub(super) fn is_mostly(&self, count: usize) -> bool {
        count > self.member_count().saturating_sub(self.case_count)
    }

    pub(super) fn note_trace(&mut self, need: Need, now: LogTime) {
        self.traced_at = now;
        self.presumptions_traced += u32::from(need == Need::Presumption);
    }
}

#[derive(Default)]
pub(crate) struct Roster {
    pub open: BTreeMap<[u32; 1], Open>,
    /// The positions of the tests that are on a lasting incident's list, and not its members now.
    absent: BTreeMap<(TestKey, u32), usize>,
}

impl Roster {
    pub(super) fn resume(log: &IncidentLog, now: LogTime) -> Self {
        let mut roster = Self::default();
        let entries = log.entries().iter();
        for (&[index], entry) in entries.filter(|(_, entry)| entry.incident.is_lasting()) {
            for (position, test) in entry.tests.iter() {
                roster
                    .absent
                    .insert((test.key_with_instance(), index), position);
            }
            let incident = &entry.incident;
            let was_down = incident.problem == TestState::Down;
            let first_bad = incident.place.first_bad.filter(|_| was_down);
            let open = Open {
                is_established: incident.is_established,
                was_down,
                is_of_last_run: true,
                ..Open::new(index, first_bad.map(|step| Key::Cut(step.address)), now)
            };
            roster.open.insert([index], open);
        }
        roster
    }

    pub(super) fn has(&self, index: u32) -> bool {
        self.open.contains_key(&[index])
    }

    pub(super) fn open_of(&mut self, trouble: &Trouble) -> Option<&mut Open> {
        self.open.get_mut(&[trouble.incident()?])
    }

    /// A test that a reload or a restart has replaced goes on in its newest incident.
    pub(super) fn welcome(&mut self, slot: usize, test: &mut TestRecord) {
        if self.absent.is_empty() || test.evidence.trouble.is_some() {
            return;
        }
        let key = test.subject.key_with_instance();
        let mut places = self.absent.range((key, 0)..=(key, u32::MAX));
        if let Some((&(_, incident), &position)) = places.next_back()
            && let Some(open) = self.open.get_mut(&[incident])
        {
            self.absent.remove(&(key, incident));
            open.members.insert(position, slot);
            let seat = Membership { incident, position };
            test.evidence.trouble = Some(Box::new(Trouble::past(Some(seat))));
        }
    }

    /// The test has a problem, or has had one, and belongs to no incident.
    pub(super) fn join(
        &mut self,
        incident: u32,
        (slot, test): (usize, &mut TestRecord),
        log: &mut IncidentLog,
        now: LogTime,
    ) {
        let Some(open) = self.open.get_mut(&[incident]) else {
            return;
        };
        let mut position = None;
        if !self.absent.is_empty() {
            position = self
                .absent
                .remove(&(test.subject.key_with_instance(), incident));
        }
        let position =
            position.unwrap_or_else(|| log.add_test(incident, Arc::clone(&test.subject)));
        open.members.insert(position, slot);
        (open.grew_at, open.has_new_list) = (now, true);
        let trouble = test.trouble_mut();
        trouble.seat = Some(Membership { incident, position });
        trouble.apart_since = None;
    }

    /// A test stays on the list if the incident has really hit it.
    pub(super) fn leave(
        &mut self,
        test: &mut TestRecord,
        stays_listed: bool,
        log: &mut IncidentLog,
    ) {
        let trouble = test.evidence.trouble.as_mut();
        let Some(Membership { incident, position }) = trouble.and_then(|it| it.seat.take()) else {
            return;
        };
        let Some(open) = self.open.get_mut(&[incident]) else {
            return;
        };
        open.members.remove(&position);
        if stays_listed && self.absent.len() < MAX_ABSENT {
            self.absent
                .insert((test.subject.key_with_instance(), incident), position);
        } else {
            log.remove_test(incident, position);
            open.has_new_list = true;
        }
    }

    /// Takes an incident off the roster. The caller must clear the `seat` of each of its members.
    pub(super) fn remove(&mut self, index: u32) -> Option<Open> {
        self.absent.retain(|(_, incident), _| *incident != index);
        self.open.remove(&[index])
    }
}
