//! The objects of probeSummary and probeOutages.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use mib::objects::*;
use mib::{Column, Columns, DateAndTime, View};

use crate::board::Board;
use crate::log::{Outage, Run};
use crate::record::TestRecord;
use crate::subject::Subject;
use crate::wall_time::WallTime;

pub(crate) fn declare<M: 'static>(view: &mut View<M>, board: fn(&M) -> &RefCell<Board>) {
    view.scalars(scalars(board));
    view.table(problem(), move |module, cursor, cell| {
        let summary = &board(module).borrow().summary;
        cursor.within(&summary.problems, |cursor, slot| {
            cell(cursor, summary.get(*slot))
        })
    });
    view.table(listed(), move |module, cursor, cell| {
        let summary = &mut board(module).borrow_mut().summary;
        summary.sort();
        cursor.within_numbered(summary.test_count(), |cursor, rank| {
            cell(cursor, summary.at_rank(rank))
        })
    });
    view.table(outage(), move |module, cursor, cell| {
        cursor.within(board(module).borrow().log.outages(), cell)
    });
    view.table(run(), move |module, cursor, cell| {
        let runs = &mut board(module).borrow_mut().log.runs;
        runs.extend_to(WallTime::of(Instant::now()));
        cursor.within(runs.all(), cell)
    });
}

fn scalars<M: 'static>(board: fn(&M) -> &RefCell<Board>) -> Columns<M> {
    let gauge =
        |read: fn(&Board) -> usize| move |module: &M| Some(read(&board(module).borrow()) as u32);
    Columns::default()
        .with(
            PROBE_SUMMARY_TESTS,
            gauge(|board| board.summary.test_count()),
        )
        .with(
            PROBE_SUMMARY_PROBLEMS,
            gauge(|board| board.summary.problem_count()),
        )
        .with(
            PROBE_OUTAGES_LOGGED,
            gauge(|board| board.log.outages().len()),
        )
        .with(PROBE_OUTAGES_LAST_INDEX, move |module| {
            Some(board(module).borrow().log.last_index)
        })
        .with(PROBE_OUTAGES_COMPLETE_SINCE, move |module| {
            Some(board(module).borrow().log.complete_since().date())
        })
        .with(PROBE_OUTAGES_LOST, move |module| {
            Some(board(module).borrow().log.lost)
        })
}

/// The columns that name a test, which three tables have.
struct SubjectColumns {
    owner: Column<String>,
    name: Column<String>,
    group: Column<String>,
    target: Column<String>,
}

impl SubjectColumns {
    fn over<R: 'static>(self, subject: fn(&R) -> &Subject) -> Columns<R> {
        Columns::default()
            .with(self.owner, move |row| Some(subject(row).owner.clone()))
            .with(self.name, move |row| Some(subject(row).name.clone()))
            .with(self.group, move |row| Some(subject(row).group.clone()))
            .with(self.target, move |row| Some(subject(row).target.clone()))
    }
}

fn problem() -> Columns<TestRecord> {
    let subject = SubjectColumns {
        owner: PROBE_PROBLEM_OWNER,
        name: PROBE_PROBLEM_NAME,
        group: PROBE_PROBLEM_GROUP,
        target: PROBE_PROBLEM_TARGET,
    };
    subject
        .over(|test: &TestRecord| &test.subject)
        .with(PROBE_PROBLEM_STATE, |test| Some(test.state as i32))
        .with(PROBE_PROBLEM_SINCE, since)
        .with(PROBE_PROBLEM_REASON, reason)
}

fn listed() -> Columns<TestRecord> {
    let subject = SubjectColumns {
        owner: PROBE_LISTED_OWNER,
        name: PROBE_LISTED_NAME,
        group: PROBE_LISTED_GROUP,
        target: PROBE_LISTED_TARGET,
    };
    subject
        .over(|test: &TestRecord| &test.subject)
        .with(PROBE_LISTED_KIND, |test| Some(test.subject.kind as i32))
        .with(PROBE_LISTED_INSTANCE, |test| Some(test.subject.instance))
        .with(PROBE_LISTED_STATE, |test| Some(test.state as i32))
        .with(PROBE_LISTED_SINCE, since)
        .with(PROBE_LISTED_REASON, reason)
        .with(PROBE_LISTED_SECONDS_UP, |test| {
            seconds(test.verdict.availability.up)
        })
        .with(PROBE_LISTED_SECONDS_DOWN, |test| {
            seconds(test.verdict.availability.down)
        })
        .with(PROBE_LISTED_WATCHED_SINCE, |test| {
            test.watched_since.map(WallTime::date)
        })
}

pub(crate) fn outage() -> Columns<Outage> {
    let subject = SubjectColumns {
        owner: PROBE_OUTAGE_OWNER,
        name: PROBE_OUTAGE_NAME,
        group: PROBE_OUTAGE_GROUP,
        target: PROBE_OUTAGE_TARGET,
    };
    subject
        .over(|outage: &Outage| &outage.subject)
        .with(PROBE_OUTAGE_KIND, |outage| Some(outage.subject.kind as i32))
        .with(PROBE_OUTAGE_INSTANCE, |outage| {
            Some(outage.subject.instance)
        })
        .with(PROBE_OUTAGE_START, |outage| Some(outage.start.date()))
        .with(PROBE_OUTAGE_END, |outage| {
            (!outage.is_lasting()).then(|| outage.end.date())
        })
        .with(PROBE_OUTAGE_SECONDS, |outage| seconds(outage.length))
        .with(PROBE_OUTAGE_ENDING, |outage| Some(outage.ending))
        .with(PROBE_OUTAGE_PROBES_LOST, |outage| Some(outage.probes_lost))
        .with(PROBE_OUTAGE_CAUSE, |outage| Some(outage.cause.clone()))
        .with(PROBE_OUTAGE_TRACE, |outage| Some(outage.trace.outcome))
        .with(PROBE_OUTAGE_LAST_HOP, |outage| {
            Some(outage.trace.last_hop_text())
        })
        .with(PROBE_OUTAGE_LAST_HOP_TTL, |outage| {
            Some(outage.trace.ttl.into())
        })
        .with(PROBE_OUTAGE_IS_SEQUEL, |outage| Some(outage.is_sequel))
}

fn run() -> Columns<Run> {
    Columns::<Run>::default()
        .with(PROBE_RUN_START, |run| Some(run.start.date()))
        .with(PROBE_RUN_END, |run| Some(run.end.date()))
}

fn since(test: &TestRecord) -> Option<DateAndTime> {
    Some(test.since.date())
}

fn reason(test: &TestRecord) -> Option<String> {
    Some(test.verdict.reason().unwrap_or_default())
}

fn seconds(span: Duration) -> Option<u32> {
    Some(span.as_secs().try_into().unwrap_or(u32::MAX))
}
