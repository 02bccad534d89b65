//! The objects of probeSummary and probeOutages.

use std::cell::{RefCell, RefMut};
use std::time::Instant;

use mib::objects::*;
use mib::{Column, Columns, View};

use super::availability::{self, pointer, whole_seconds};
use crate::board::Board;
use crate::log::Outage;
use crate::record::TestRecord;
use crate::subject::Subject;
use crate::timeline::{Run, Timeline};
use crate::wall_time::WallTime;

/// An outage with its calendar times.
pub(crate) struct DatedOutage {
    outage: Outage,
    start: WallTime,
    end: WallTime,
}

impl DatedOutage {
    pub(crate) fn new(outage: Outage, timeline: &Timeline) -> Self {
        let start = timeline.wall_time(outage.start);
        let end = timeline.wall_time_of_end(outage.end).max(start);
        Self { outage, start, end }
    }
}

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
    let watched_since = Columns::default().with(PROBE_LISTED_WATCHED_SINCE, |since: &Option<_>| {
        since.map(WallTime::date)
    });
    view.table(watched_since, move |module, cursor, cell| {
        let Board { summary, log, .. } = &mut *board(module).borrow_mut();
        summary.sort();
        cursor.within_numbered(summary.test_count(), |cursor, rank| {
            let test = log
                .ledger
                .tests()
                .get(&summary.at_rank(rank).outage_key()?)?;
            cell(
                cursor,
                &test.watched_since.map(|it| log.timeline.wall_time(it)),
            )
        })
    });
    view.table(outage(), move |module, cursor, cell| {
        let log = &board(module).borrow().log;
        cursor.within(log.outages(), |cursor, outage| {
            cell(cursor, &DatedOutage::new(outage.clone(), &log.timeline))
        })
    });
    view.table(run(), move |module, cursor, cell| {
        cursor.within(up_to_date(board(module)).log.timeline.runs(), cell)
    });
    availability::declare(view, board);
    super::incidents::declare(view, board);
}

/// Follows the clocks first, since some objects tell the agent's present time.
pub(super) fn up_to_date(board: &RefCell<Board>) -> RefMut<'_, Board> {
    let mut board = board.borrow_mut();
    let now = Instant::now();
    board.follow_clocks(now, WallTime::of(now));
    board
}

fn scalars<M: 'static>(board: fn(&M) -> &RefCell<Board>) -> Columns<M> {
    let gauge = |read: fn(&Board) -> usize| move |module: &M| read(&board(module).borrow()) as u32;
    let tests = gauge(|board| board.summary.test_count());
    let problems = gauge(|board| board.summary.problem_count());
    let stale = gauge(|board| board.summary.stale_count());
    let logged = gauge(|board| board.log.outages().len());
    Columns::default()
        .always(PROBE_SUMMARY_TESTS, tests)
        .always(PROBE_SUMMARY_PROBLEMS, problems)
        .always(PROBE_SUMMARY_STALE_ADDRESSES, stale)
        .always(PROBE_OUTAGES_LOGGED, logged)
        .always(PROBE_OUTAGES_LAST_INDEX, move |module| {
            board(module).borrow().log.last_index
        })
        .always(PROBE_OUTAGES_COMPLETE_SINCE, move |module| {
            up_to_date(board(module)).log.whole_span().start.date()
        })
        .always(PROBE_OUTAGES_LOST, move |module| {
            board(module).borrow().log.lost
        })
}

/// The owner, name, group and target of a test, which four tables have.
pub(super) fn naming<R: 'static>(
    columns: [Column<String>; 4],
    subject: fn(&R) -> &Subject,
) -> Columns<R> {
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
        .with(PROBE_PROBLEM_INCIDENT, TestRecord::incident)
        .with(PROBE_PROBLEM_MAINTENANCE, |test| test.window)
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
            whole_seconds(test.verdict.uptime.up)
        })
        .always(PROBE_LISTED_SECONDS_DOWN, |test| {
            whole_seconds(test.verdict.uptime.down)
        })
        .with(PROBE_LISTED_AVAILABILITY, |test| {
            test.outage_key().map(pointer)
        })
        .always(PROBE_LISTED_STALE_ADDRESS, |test| test.has_stale_address)
        .with(PROBE_LISTED_INCIDENT, TestRecord::incident)
}

pub(crate) fn outage() -> Columns<DatedOutage> {
    let columns = [
        PROBE_OUTAGE_OWNER,
        PROBE_OUTAGE_NAME,
        PROBE_OUTAGE_GROUP,
        PROBE_OUTAGE_TARGET,
    ];
    naming(columns, |row: &DatedOutage| &row.outage.subject)
        .always(PROBE_OUTAGE_KIND, |row| row.outage.subject.kind as i32)
        .always(PROBE_OUTAGE_INSTANCE, |row| row.outage.subject.instance)
        .always(PROBE_OUTAGE_START, |row| row.start.date())
        .with(PROBE_OUTAGE_END, |row| {
            (!row.outage.is_lasting()).then(|| row.end.date())
        })
        .always(PROBE_OUTAGE_SECONDS, |row| whole_seconds(row.outage.length))
        .always(PROBE_OUTAGE_ENDING, |row| row.outage.ending)
        .always(PROBE_OUTAGE_PROBES_LOST, |row| row.outage.probes_lost)
        .always(PROBE_OUTAGE_CAUSE, |row| row.outage.cause.clone())
        .always(PROBE_OUTAGE_TRACE, |row| row.outage.trace.outcome)
        .always(PROBE_OUTAGE_LAST_HOP, |row| {
            row.outage.trace.last_hop_text()
        })
        .always(PROBE_OUTAGE_LAST_HOP_TTL, |row| row.outage.trace.ttl.into())
        .always(PROBE_OUTAGE_IS_SEQUEL, |row| row.outage.is_sequel)
        .always(PROBE_OUTAGE_AVAILABILITY, |row| pointer(row.outage.key))
        .with(PROBE_OUTAGE_INCIDENT, |row| row.outage.incident)
}

fn run() -> Columns<Run> {
    Columns::<Run>::default()
        .always(PROBE_RUN_START, |run| run.wall_time(run.start).date())
        .always(PROBE_RUN_END, |run| run.wall_time(run.end).date())
}

fn reason(test: &TestRecord) -> String {
    test.verdict.reason().unwrap_or_default()
}
