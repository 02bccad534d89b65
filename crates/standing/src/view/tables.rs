//! The objects of probeSummary and probeOutages.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use mib::objects::*;
use mib::{Column, Columns, View};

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
    let gauge = |read: fn(&Board) -> usize| move |module: &M| read(&board(module).borrow()) as u32;
    let tests = gauge(|board| board.summary.test_count());
    let problems = gauge(|board| board.summary.problem_count());
    let logged = gauge(|board| board.log.outages().len());
    Columns::default()
        .always(PROBE_SUMMARY_TESTS, tests)
        .always(PROBE_SUMMARY_PROBLEMS, problems)
        .always(PROBE_OUTAGES_LOGGED, logged)
        .always(PROBE_OUTAGES_LAST_INDEX, move |module| {
            board(module).borrow().log.last_index
        })
        .always(PROBE_OUTAGES_COMPLETE_SINCE, move |module| {
            board(module).borrow().log.complete_since().date()
        })
        .always(PROBE_OUTAGES_LOST, move |module| {
            board(module).borrow().log.lost
        })
}

/// The owner, name, group and target of a test, which three tables have.
fn naming<R: 'static>(columns: [Column<String>; 4], subject: fn(&R) -> &Subject) -> Columns<R> {
    let [owner, name, group, target] = columns;
    Columns::default()
        .always(owner, move |row| subject(row).owner.clone())
        .always(name, move |row| subject(row).name.clone())
        .always(group, move |row| subject(row).group.clone())
        .always(target, move |row| subject(row).target.clone())
}

fn problem() -> Columns<TestRecord> {
    let columns = [
        PROBE_PROBLEM_OWNER,
        PROBE_PROBLEM_NAME,
        PROBE_PROBLEM_GROUP,
        PROBE_PROBLEM_TARGET,
    ];
    naming(columns, |test: &TestRecord| &test.subject)
        .always(PROBE_PROBLEM_STATE, |test| test.state as i32)
        .always(PROBE_PROBLEM_SINCE, |test| test.since.date())
        .always(PROBE_PROBLEM_REASON, reason)
}

fn listed() -> Columns<TestRecord> {
    let columns = [
        PROBE_LISTED_OWNER,
        PROBE_LISTED_NAME,
        PROBE_LISTED_GROUP,
        PROBE_LISTED_TARGET,
    ];
    naming(columns, |test: &TestRecord| &test.subject)
        .always(PROBE_LISTED_KIND, |test| test.subject.kind as i32)
        .always(PROBE_LISTED_INSTANCE, |test| test.subject.instance)
        .always(PROBE_LISTED_STATE, |test| test.state as i32)
        .always(PROBE_LISTED_SINCE, |test| test.since.date())
        .always(PROBE_LISTED_REASON, reason)
        .always(PROBE_LISTED_SECONDS_UP, |test| {
            seconds(test.verdict.availability.up)
        })
        .always(PROBE_LISTED_SECONDS_DOWN, |test| {
            seconds(test.verdict.availability.down)
        })
        .with(PROBE_LISTED_WATCHED_SINCE, |test| {
            test.watched_since.map(WallTime::date)
        })
}

pub(crate) fn outage() -> Columns<Outage> {
    let columns = [
        PROBE_OUTAGE_OWNER,
        PROBE_OUTAGE_NAME,
        PROBE_OUTAGE_GROUP,
        PROBE_OUTAGE_TARGET,
    ];
    naming(columns, |outage: &Outage| &outage.subject)
        .always(PROBE_OUTAGE_KIND, |outage| outage.subject.kind as i32)
        .always(PROBE_OUTAGE_INSTANCE, |outage| outage.subject.instance)
        .always(PROBE_OUTAGE_START, |outage| outage.start.date())
        .with(PROBE_OUTAGE_END, |outage| {
            (!outage.is_lasting()).then(|| outage.end.date())
        })
        .always(PROBE_OUTAGE_SECONDS, |outage| seconds(outage.length))
        .always(PROBE_OUTAGE_ENDING, |outage| outage.ending)
        .always(PROBE_OUTAGE_PROBES_LOST, |outage| outage.probes_lost)
        .always(PROBE_OUTAGE_CAUSE, |outage| outage.cause.clone())
        .always(PROBE_OUTAGE_TRACE, |outage| outage.trace.outcome)
        .always(PROBE_OUTAGE_LAST_HOP, |outage| outage.trace.last_hop_text())
        .always(PROBE_OUTAGE_LAST_HOP_TTL, |outage| outage.trace.ttl.into())
        .always(PROBE_OUTAGE_IS_SEQUEL, |outage| outage.is_sequel)
}

fn run() -> Columns<Run> {
    Columns::<Run>::default()
        .always(PROBE_RUN_START, |run| run.start.date())
        .always(PROBE_RUN_END, |run| run.end.date())
}

fn reason(test: &TestRecord) -> String {
    test.verdict.reason().unwrap_or_default()
}

fn seconds(span: Duration) -> u32 {
    span.as_secs().try_into().unwrap_or(u32::MAX)
}
