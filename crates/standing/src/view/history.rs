//! The scalars of probeHistory, and its tables whose rows are read from the disk.

use std::cell::RefCell;
use std::io;
use std::ops::{Range, RangeInclusive};

use mib::history::{Event, LeftOut, Sample, SpanSummary, write_page};
use mib::objects::*;
use mib::{Column, Columns, Cursor, Object, View};

use super::split_text;
use super::tables::up_to_date;
use crate::board::Board;
use crate::history::{Answer, Reader, Traffic};
use crate::spans::union;
use crate::subject::TestKey;
use crate::timeline::{LogTime, Timeline};
use crate::wall_time::WallTime;

const ROOM: RangeInclusive<u32> = 512..=16_384;
const LEAST_STEP: u32 = 60;
/// More than this many of the smallest events fit no page.
const MOST_EVENTS_IN_A_PAGE: usize = 2400;

type Job = Box<dyn FnOnce(Reader<'_>) -> io::Result<Answer> + Send>;
type JobFor = fn(Block, &Board) -> Job;

/// The index of a row of probeBlockTable.
struct Block {
    key: TestKey,
    span: Range<WallTime>,
    step_millis: i64,
    room: usize,
}

pub(super) fn declare<M: 'static>(view: &mut View<M>, board: fn(&M) -> &RefCell<Board>) {
    view.scalars(scalars(board));
    let from_disk: [(Column<Vec<u8>>, JobFor); 3] = [
        (PROBE_BLOCK_SAMPLES, samples),
        (PROBE_BLOCK_EVENTS, events),
        (PROBE_BLOCK_SUMMARY, summary),
    ];
    for (column, job) in from_disk {
        view.table(
            Columns::default().always(column, Vec::clone),
            move |module, cursor, cell| {
                let index = cursor.exact_index()?;
                let board = &mut *up_to_date(board(module));
                let block = Block::of(&index, board)?;
                match read(board, cursor, column.object, block.key, |board| {
                    job(block, board)
                })? {
                    Answer::Block(octets) => cursor.at(&index, |cursor| cell(cursor, &octets)),
                    Answer::Traffic(_) | Answer::Absent => None,
                }
            },
        );
    }
    view.table(
        Columns::default().always(PROBE_BLOCK_LEFT_OUT, Vec::clone),
        move |module, cursor, cell| {
            let index = cursor.exact_index()?;
            let board = up_to_date(board(module));
            let page = left_out(&Block::of(&index, &board)?, &board);
            cursor.at(&index, |cursor| cell(cursor, &page))
        },
    );
    view.table(past_top(), move |module, cursor, cell| {
        let index = cursor.exact_index()?;
        let (source, &[seconds]) = split_text(&index)? else {
            return None;
        };
        let board = &mut *up_to_date(board(module));
        let time = board.log.timeline.log_time(WallTime::of_seconds(seconds));
        let job = |_: &Board| -> Job {
            Box::new(move |reader| {
                Ok(reader
                    .traffic(time)?
                    .map_or(Answer::Absent, Answer::Traffic))
            })
        };
        let key = TestKey::of_source(&source);
        let Answer::Traffic(traffic) = read(board, cursor, PROBE_PAST_TOP_START.object, key, job)?
        else {
            return None;
        };
        let start = board.log.timeline.wall_time(LogTime(traffic.start));
        cursor.at(&index, |cursor| cell(cursor, &(start, traffic)))
    });
}

/// Has `job` read the instance that `cursor` asks for. `None` while the request waits for that.
fn read(
    board: &mut Board,
    cursor: &Cursor<'_>,
    column: &Object,
    key: TestKey,
    job: impl FnOnce(&Board) -> Job,
) -> Option<Answer> {
    let name = [column.oid, cursor.remaining()].concat();
    let now = cursor.times().now;
    let keeper = board.history.keeper.as_mut()?;
    keeper.poll(now);
    if let Some(answer) = keeper.answer(&name) {
        return Some(answer);
    }
    cursor.postpone();
    if !keeper.has_been_asked(&name) {
        let job = job(board);
        let unwritten = board
            .history
            .recorder
            .unwritten(key, board.log.timeline.time_of(now));
        let keeper = board.history.keeper.as_mut()?;
        keeper.ask(
            name,
            Box::new(move |shelf| {
                job(Reader {
                    shelf,
                    key,
                    unwritten,
                })
            }),
            now,
        );
    }
    None
}

impl Block {
    /// `None` for an index that the MIB does not allow, or a test that is not known.
    fn of(index: &[u32], board: &Board) -> Option<Self> {
        let &[high, low, since, until, step, room] = index else {
            return None;
        };
        let key = TestKey([high, low]);
        let is_valid = since <= until && step >= LEAST_STEP && ROOM.contains(&room);
        (is_valid && board.log.ledger.tests().contains_key(&key)).then(|| Self {
            key,
            span: WallTime::of_seconds(since)..WallTime::of_seconds(until),
            step_millis: i64::from(step) * 1000,
            room: room as usize,
        })
    }
}

fn samples(block: Block, board: &Board) -> Job {
    let timeline = board.log.timeline.clone();
    Box::new(move |reader| {
        let span = timeline.log_span(&block.span);
        let mut samples = Vec::new();
        for sample in reader.samples(&span, block.step_millis, block.room / Sample::LEN + 1)? {
            samples.push(Sample {
                // It is rounded up, so that the next page does not reach back into this one.
                start: seconds(&timeline, LogTime(sample.span.start.0 + 999)),
                seconds: sample.span.end.since(sample.span.start).as_secs() as u32,
                sent: sample.sent,
                lost: sample.lost,
                levels: sample.levels,
            });
        }
        Ok(Answer::Block(write_page(&samples, block.room)))
    })
}

fn events(block: Block, board: &Board) -> Job {
    let timeline = board.log.timeline.clone();
    Box::new(move |reader| {
        let mut events = Vec::new();
        for (time, kind) in reader.events(&timeline.log_span(&block.span), MOST_EVENTS_IN_A_PAGE)? {
            events.push(Event {
                time: seconds(&timeline, time),
                kind,
            });
        }
        Ok(Answer::Block(write_page(&events, block.room)))
    })
}

fn summary(block: Block, board: &Board) -> Job {
    let timeline = &board.log.timeline;
    let span = timeline.log_span(&block.span);
    let (maintenance, mut left_out) = board.left_out(block.key, &block.span);
    left_out.extend(maintenance.iter().map(|part| timeline.log_span(part)));
    Box::new(move |reader| {
        let tally = reader.tally(&span, &union(left_out))?;
        let summary = SpanSummary {
            sent: tally.sent,
            lost: tally.lost,
            levels: tally
                .round_trips
                .levels_at(1..=SpanSummary::PARTS, SpanSummary::PARTS),
        };
        Ok(Answer::Block(summary.to_octets()))
    })
}

fn left_out(block: &Block, board: &Board) -> Vec<u8> {
    let timeline = &board.log.timeline;
    let (maintenance, at_probe) = board.left_out(block.key, &block.span);
    let mut parts = Vec::new();
    for part in maintenance {
        let [start, end] = [part.start, part.end].map(WallTime::seconds);
        parts.push(LeftOut {
            start,
            end,
            is_maintenance: true,
        });
    }
    for part in at_probe {
        let [start, end] = [part.start, part.end].map(|time| seconds(timeline, time));
        parts.push(LeftOut {
            start,
            end,
            is_maintenance: false,
        });
    }
    parts.sort_by_key(|part| part.start);
    write_page(&parts, block.room)
}

fn seconds(timeline: &Timeline, time: LogTime) -> u32 {
    timeline.wall_time(time).seconds()
}

fn scalars<M: 'static>(board: fn(&M) -> &RefCell<Board>) -> Columns<M> {
    let health = move |module: &M| board(module).borrow().history.health.clone();
    Columns::default()
        .always(PROBE_HISTORY_LIMIT, move |module| {
            board(module).borrow().history.limit_mib
        })
        .always(PROBE_HISTORY_SIZE, move |module| {
            (health(module).figures().octets >> 10)
                .try_into()
                .unwrap_or(u32::MAX)
        })
        .with_count(PROBE_HISTORY_FILES_DROPPED, move |module| {
            health(module).figures().files_dropped
        })
        .with_count(PROBE_HISTORY_FAILURES, move |module| {
            health(module).figures().failures
        })
        .always(PROBE_HISTORY_PROBLEM, move |module| {
            health(module).figures().problem.clone()
        })
}

fn past_top() -> Columns<(WallTime, Traffic)> {
    let mut columns = Columns::<(WallTime, Traffic)>::default()
        .always(PROBE_PAST_TOP_START, |(start, _)| start.date());
    let texts = [
        PROBE_PAST_TOP_TOTALS,
        PROBE_PAST_TOP_HOSTS,
        PROBE_PAST_TOP_PAIRS,
        PROBE_PAST_TOP_PORTS,
    ];
    for (position, column) in texts.into_iter().enumerate() {
        columns = columns.always(column, move |(_, traffic)| {
            traffic.texts[position].clone().into()
        });
    }
    columns
}
