//! Gives a store a past on a virtual clock, for tests and the benchmark.
//!
//! The probes go through the daemon's own verdicts, log, recorder and archive.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use mib::history::Level;
use mib::standing::{DECLARED_OWNER, TestKind};
use mib::{Store, StoreError};

use super::{Archive, Health};
use crate::board::Board;
use crate::log::Storage;
use crate::record::TestRecord;
use crate::subject::Subject;
use crate::timeline::LogTime;
use crate::wall_time::WallTime;

/// A declared ping's name, group and target.
pub type Ping = [String; 3];
/// How many probes were lost, and how often each round trip in microseconds came. A stretch with
/// neither is unmeasured, and one with losses alone is an outage.
pub type Probes = (u64, Vec<(u32, u64)>);

/// Fills the new store in `state_dir`. `stretches` are in seconds since 1970, in order and in the
/// past. `probes` is given the position of a ping and a stretch, which is filed under its first minute.
pub fn fill(
    state_dir: &Path,
    pings: &[Ping],
    stretches: &[Range<i64>],
    mut probes: impl FnMut(usize, &Range<i64>) -> Probes,
) -> Result<(), StoreError> {
    let (Some(first), Some(last)) = (stretches.first(), stretches.last()) else {
        return Ok(());
    };
    let now = Instant::now();
    let wall = WallTime::of(now);
    let instant = |seconds: i64| now - wall.since(WallTime(seconds * 1000));
    // The log's clock rounds to a millisecond, which must not put a stretch into the minute before.
    let start_of = |stretch: &Range<i64>| instant(stretch.start) + Duration::from_millis(5);

    let store = Store::open(state_dir)?;
    let mut archive = Archive::open(store.history_directory(), Health::default());
    let (storage, log) = Storage::open(&store, LogTime(0), start_of(first));
    let mut board = Board::default();
    board.log = log;
    let time = board.log.timeline.time_of(start_of(first));
    board.history.recorder.switch(true, time);
    let slots = Vec::from_iter(
        pings
            .iter()
            .map(|ping| list(&mut board, ping, start_of(first))),
    );

    for stretch in stretches {
        let span = start_of(stretch)..instant(stretch.end);
        for (position, slot) in slots.iter().enumerate() {
            play(&mut board, *slot, probes(position, stretch), &span);
        }
        board.poll(span.end, WallTime(stretch.end * 1000));
        let end = board.log.timeline.time_of(span.end);
        board.history.recorder.cut(end);
        for minute in board.history.recorder.take_finished() {
            archive.keep(minute);
        }
        while archive.has_work() {
            archive.work();
        }
    }
    board.wind_up(instant(last.end), WallTime(last.end * 1000));
    if let Some(storage) = storage {
        storage.close(&mut board.log, instant(last.end));
    }
    Ok(())
}

fn list(board: &mut Board, [name, group, target]: &Ping, now: Instant) -> usize {
    let subject = Subject {
        kind: TestKind::Ping,
        instance: 0,
        owner: DECLARED_OWNER.to_owned(),
        name: name.clone(),
        group: group.clone(),
        target: target.clone(),
    };
    let mut test = TestRecord::new(subject, now);
    test.verdict.rules.down_after = 1;
    let slot = board.summary.add(test);
    board.list(slot);
    slot
}

fn play(board: &mut Board, slot: usize, (lost, round_trips): Probes, span: &Range<Instant>) {
    let answered = round_trips.iter().map(|(_, count)| count).sum();
    let mut usual = round_trips
        .iter()
        .max_by_key(|(_, count)| count)
        .map(|(micros, _)| *micros);
    board.record(slot, [answered, lost], usual.as_slice(), span.start);
    let (Some(_), Some(key)) = (usual, board.summary.get(slot).key) else {
        if lost == 0 {
            return board.leave_gap(slot, span.end);
        }
        return board.lost(slot, lost, span.start..=span.end, &"no answer in time");
    };
    board.answered(slot, span.start);
    board.answered(slot, span.end);

    // The others are added by their counts, since a year has too many to add one by one.
    let time = board.log.timeline.time_of(span.start);
    if let Some(notes) = board.history.recorder.notes_of(key, time) {
        for (micros, count) in round_trips {
            let added = u64::from(usual.take_if(|it| *it == micros).is_some());
            notes
                .tally
                .round_trips
                .add(Level::of_micros(micros), count - added);
        }
    }
}
