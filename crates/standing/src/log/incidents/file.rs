//! Reads and writes the incidents in the log's file.

use std::collections::BTreeMap;
use std::sync::Arc;

use mib::objects::probe_incident_ending::{LASTING, MERGED};
use mib::standing::TestState;
use rusqlite::{Connection, Result, Row, Transaction, params};
use tracing::error;

use super::{Incident, IncidentEntry, IncidentLog, MAX_TESTS, TestList};
use crate::incidents::{Place, PlaceKind, Step};
use crate::log::file::Subjects;
use crate::subject::Subject;
use crate::timeline::LogTime;

/// Changes that are written with those of the outages.
#[derive(Default)]
pub(in crate::log) struct IncidentBatch {
    changed: Vec<Changed>,
    deleted: Vec<u32>,
}

struct Changed {
    index: u32,
    incident: Incident,
    /// These replace its tests from the position `first` on.
    first: usize,
    tests: Vec<Option<Arc<Subject>>>,
}

impl IncidentLog {
    pub(in crate::log) fn has_changes(&self) -> bool {
        !(self.unwritten.is_empty() && self.undeleted.is_empty())
    }

    pub(in crate::log) fn take_batch(&mut self, max_incidents: usize) -> IncidentBatch {
        let mut changed = Vec::new();
        while changed.len() < max_incidents
            && let Some((index, first)) = self.unwritten.pop_first()
        {
            let Some(entry) = self.entries.get_mut(&[index]) else {
                continue;
            };
            entry.stored_end = entry.incident.end;
            let positions = entry.tests.positions();
            let first = first.min(positions.len());
            changed.push(Changed {
                index,
                incident: entry.incident.clone(),
                first,
                tests: positions[first..].to_vec(),
            });
        }
        let deleted = std::mem::take(&mut self.undeleted);
        IncidentBatch { changed, deleted }
    }

    pub(in crate::log) fn note_written(&mut self, batch: IncidentBatch) {
        for Changed { index, .. } in batch.changed {
            match self.entries.get_mut(&[index]) {
                Some(entry) => entry.is_in_file = true,
                None => self.undeleted.push(index),
            }
        }
    }

    /// Marks a failed batch for another try.
    pub(in crate::log) fn take_back(&mut self, batch: IncidentBatch) {
        self.undeleted.extend(batch.deleted);
        for Changed { index, first, .. } in batch.changed {
            if self.entries.contains_key(&[index]) {
                self.mark_unwritten(index, first);
            }
        }
    }
}

pub(in crate::log) fn read(
    connection: &Connection,
    subjects: &mut Subjects,
) -> Result<IncidentLog> {
    let mut skipped = 0;
    let mut lists: BTreeMap<u32, Vec<Option<Arc<Subject>>>> = BTreeMap::new();
    let mut query =
        connection.prepare("SELECT * FROM incident_test ORDER BY incident, position")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let position = row.get::<_, u32>("position").map(|it| it as usize);
        let (Ok(index), Ok(position @ ..MAX_TESTS)) = (row.get("incident"), position) else {
            skipped += 1;
            continue;
        };
        let list = lists.entry(index).or_default();
        list.resize(position, None);
        list.push(subjects.read(row));
    }

    let mut log = IncidentLog::default();
    let mut query = connection.prepare("SELECT * FROM incident ORDER BY ended, id")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let (Ok(index @ 1..), Some(incident)) = (row.get::<_, u32>("id"), read_incident(row))
        else {
            skipped += 1;
            continue;
        };
        if !incident.is_lasting() {
            log.ended.push_back(index);
        }
        let entry = IncidentEntry {
            index,
            stored_end: incident.end,
            incident,
            tests: TestList::from_positions(lists.remove(&index).unwrap_or_default()),
            is_in_file: true,
        };
        log.last_index = log.last_index.max(index);
        log.test_count += entry.tests.len();
        log.entries.insert([index], entry);
    }
    if skipped > 0 {
        error!("skipping {skipped} entries of the incident log that are not valid");
    }
    Ok(log)
}

fn read_incident(row: &Row<'_>) -> Option<Incident> {
    let step = |address: &str, ttl: &str| {
        Some(Step {
            address: row.get::<_, String>(address).ok()?.parse().ok()?,
            ttl: row.get(ttl).ok()?,
        })
    };
    let incident = Incident {
        start: LogTime(row.get("started").ok()?),
        end: LogTime(row.get("ended").ok()?),
        ending: row.get("ending").ok()?,
        merged_into: row.get("merged_into").ok()?,
        problem: TestState::from_number(row.get("problem").ok()?)?,
        who: row.get("who").ok()?,
        cause: row.get("cause").ok()?,
        place: Place {
            kind: PlaceKind::from_number(row.get("place").ok()?)?,
            last_good: step("last_good", "last_good_ttl"),
            first_bad: step("first_bad", "first_bad_ttl"),
        },
        hop_names: [
            row.get("last_good_name").ok()?,
            row.get("first_bad_name").ok()?,
        ],
        is_established: row.get("established").ok()?,
        notifies: row.get("notifies").ok()?,
        is_announced: row.get("announced").ok()?,
    };
    (LASTING..=MERGED)
        .contains(&incident.ending)
        .then_some(incident)
}

pub(in crate::log) fn write(transaction: &Transaction<'_>, batch: &IncidentBatch) -> Result<()> {
    let sql = "DELETE FROM incident_test WHERE incident = ? AND position >= ?";
    let mut delete_tests = transaction.prepare_cached(sql)?;
    for &index in &batch.deleted {
        delete_tests.execute([index, 0])?;
        transaction.execute("DELETE FROM incident WHERE id = ?", [index])?;
    }

    let sql = "INSERT INTO incident_test VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
    let mut insert_test = transaction.prepare_cached(sql)?;
    for changed in &batch.changed {
        write_incident(transaction, changed.index, &changed.incident)?;
        delete_tests.execute([changed.index, changed.first as u32])?;
        for (position, test) in (changed.first as u32..).zip(&changed.tests) {
            let Some(test) = test else { continue };
            insert_test.execute(params![
                changed.index,
                position,
                test.kind as i32,
                test.instance,
                test.owner,
                test.name,
                test.group,
                test.target,
            ])?;
        }
    }
    Ok(())
}

fn write_incident(transaction: &Transaction<'_>, index: u32, incident: &Incident) -> Result<usize> {
    let sql = "REPLACE INTO incident VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    let Place {
        kind,
        last_good,
        first_bad,
    } = incident.place;
    transaction.prepare_cached(sql)?.execute(params![
        index,
        incident.start.0,
        incident.end.0,
        incident.ending,
        incident.merged_into,
        incident.problem as i32,
        incident.who,
        incident.cause,
        kind as i32,
        last_good.map(|step| step.address.to_string()),
        last_good.map(|step| step.ttl),
        incident.hop_names[0],
        first_bad.map(|step| step.address.to_string()),
        first_bad.map(|step| step.ttl),
        incident.hop_names[1],
        incident.is_established,
        incident.notifies,
        incident.is_announced,
    ])
}
