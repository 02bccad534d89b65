//! The objects of probeIncidents.

use std::cell::RefCell;

use mib::objects::probe_open_incident_phase::{ESTABLISHED, FORMING, MAINTENANCE, RECOVERING};
use mib::objects::*;
use mib::{Columns, View};

use super::availability::whole_seconds;
use super::tables::naming;
use crate::board::Board;
use crate::incidents::Open;
use crate::log::IncidentSnapshot;
use crate::record::TestRecord;
use crate::subject::Subject;
use crate::timeline::Timeline;
use crate::wall_time::WallTime;

/// An incident with its calendar times.
pub(crate) struct DatedIncident {
    snapshot: IncidentSnapshot,
    start: WallTime,
    end: WallTime,
}

impl DatedIncident {
    pub(crate) fn new(snapshot: IncidentSnapshot, timeline: &Timeline) -> Self {
        let start = timeline.wall_time(snapshot.incident.start);
        let end = timeline.wall_time_of_end(snapshot.incident.end).max(start);
        Self {
            snapshot,
            start,
            end,
        }
    }

    fn hop(&self, side: usize) -> String {
        let hop = self.snapshot.incident.place.hops()[side];
        hop.map(|address| address.to_string()).unwrap_or_default()
    }
}

struct OpenRow {
    snapshot: IncidentSnapshot,
    phase: i32,
    problem_count: usize,
}

pub(crate) fn declare<M: 'static>(view: &mut View<M>, board: fn(&M) -> &RefCell<Board>) {
    view.scalars(scalars(board));
    view.table(incident(), move |module, cursor, cell| {
        let log = &board(module).borrow().log;
        cursor.within(log.incidents.entries(), |cursor, entry| {
            cell(cursor, &DatedIncident::new(entry.snapshot(), &log.timeline))
        })
    });
    view.table(test(), move |module, cursor, cell| {
        let log = &board(module).borrow().log;
        cursor.within(log.incidents.entries(), |cursor, entry| {
            let tests = entry.tests.positions();
            cursor.within_numbered(tests.len(), |cursor, rank| {
                cell(cursor, tests[rank].as_deref()?)
            })
        })
    });
    view.table(open(), move |module, cursor, cell| {
        let Board { log, incidents, .. } = &*board(module).borrow();
        cursor.within(&incidents.roster.open, |cursor, open| {
            let row = OpenRow {
                snapshot: log.incidents.entries().get(&[open.index])?.snapshot(),
                phase: phase(open),
                problem_count: open.problem_count,
            };
            cell(cursor, &row)
        })
    });
}

fn phase(open: &Open) -> i32 {
    match (open.is_established, open.problem_count) {
        (false, _) => FORMING,
        (true, 0) => RECOVERING,
        (true, _) if open.is_planned => MAINTENANCE,
        (true, _) => ESTABLISHED,
    }
}

fn scalars<M: 'static>(board: fn(&M) -> &RefCell<Board>) -> Columns<M> {
    let gauge = |read: fn(&Board) -> usize| move |module: &M| read(&board(module).borrow()) as u32;
    let tests = |counts: fn(&TestRecord) -> bool| {
        move |module: &M| {
            let summary = &board(module).borrow().summary;
            summary.listed().filter(|(_, test)| counts(test)).count() as u32
        }
    };
    Columns::default()
        .always(
            PROBE_INCIDENTS_OPEN,
            gauge(|board| board.incidents.roster.open.len()),
        )
        .always(
            PROBE_INCIDENTS_LOGGED,
            gauge(|board| board.log.incidents.entries().len()),
        )
        .always(PROBE_INCIDENTS_LAST_INDEX, move |module| {
            board(module).borrow().log.incidents.last_index
        })
        .always(PROBE_PATHS_WANTED, tests(|test| test.trace.is_some()))
        .always(PROBE_PATHS_LEARNT, tests(|test| test.route().is_some()))
        .always(PROBE_PATHS_REFUSED, move |module| {
            board(module).borrow().incidents.atlas.refused
        })
}

pub(crate) fn incident() -> Columns<DatedIncident> {
    Columns::<DatedIncident>::default()
        .always(PROBE_INCIDENT_NUMBER, |row| row.snapshot.index)
        .always(PROBE_INCIDENT_START, |row| row.start.date())
        .with(PROBE_INCIDENT_END, |row| {
            (!row.snapshot.incident.is_lasting()).then(|| row.end.date())
        })
        .always(PROBE_INCIDENT_SECONDS, |row| {
            whole_seconds(row.end.since(row.start))
        })
        .always(PROBE_INCIDENT_ENDING, |row| row.snapshot.incident.ending)
        .with(PROBE_INCIDENT_MERGED_INTO, |row| {
            row.snapshot.incident.merged_into
        })
        .always(PROBE_INCIDENT_PROBLEM, |row| {
            row.snapshot.incident.problem as i32
        })
        .always(PROBE_INCIDENT_PLACE, |row| {
            row.snapshot.incident.place.kind.shown()
        })
        .always(PROBE_INCIDENT_LAST_GOOD_HOP, |row| row.hop(0))
        .always(PROBE_INCIDENT_LAST_GOOD_HOP_NAME, |row| {
            row.snapshot.incident.hop_names[0].clone()
        })
        .always(PROBE_INCIDENT_FIRST_BAD_HOP, |row| row.hop(1))
        .always(PROBE_INCIDENT_FIRST_BAD_HOP_NAME, |row| {
            row.snapshot.incident.hop_names[1].clone()
        })
        .always(PROBE_INCIDENT_TESTS, |row| row.snapshot.test_count as u32)
        .always(PROBE_INCIDENT_TEST_NAMES, |row| {
            row.snapshot.test_names.clone()
        })
        .always(PROBE_INCIDENT_TEXT, |row| row.snapshot.text())
}

fn test() -> Columns<Subject> {
    let columns = [
        PROBE_INCIDENT_TEST_OWNER,
        PROBE_INCIDENT_TEST_NAME,
        PROBE_INCIDENT_TEST_GROUP,
        PROBE_INCIDENT_TEST_TARGET,
    ];
    naming(columns, |test: &Subject| test)
        .always(PROBE_INCIDENT_TEST_KIND, |test| test.kind as i32)
        .always(PROBE_INCIDENT_TEST_INSTANCE, |test| test.instance)
}

fn open() -> Columns<OpenRow> {
    Columns::<OpenRow>::default()
        .always(PROBE_OPEN_INCIDENT_PHASE, |row| row.phase)
        .always(PROBE_OPEN_INCIDENT_PROBLEM, |row| {
            row.snapshot.incident.problem as i32
        })
        .always(PROBE_OPEN_INCIDENT_PLACE, |row| {
            row.snapshot.incident.place.kind.shown()
        })
        .always(PROBE_OPEN_INCIDENT_TESTS, |row| row.problem_count as u32)
        .always(PROBE_OPEN_INCIDENT_TEXT, |row| row.snapshot.text())
}
