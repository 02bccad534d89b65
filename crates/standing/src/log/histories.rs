//! Plays seeded histories of one test on a virtual clock, with a real file, against the truth.

use std::ops::Range;
use std::time::{Duration, Instant};

use mib::Store;
use rusqlite::Connection;

use super::{Availability, Log, file, storage};
use crate::Culprit;
use crate::board::Board;
use crate::summary::tests::standing;
use crate::timeline::LogTime;
use crate::wall_time::WallTime;

const NOON: i64 = 1_800_000_000;
const HISTORIES: u64 = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Second {
    Up,
    Down,
    Unmeasured,
}

/// A probe that sends at the beginning of each second, and knows the outcome at once.
struct World {
    random: fastrand::Rng,
    file: Connection,
    board: Board,
    slot: usize,
    now: Instant,
    /// In seconds.
    wall: i64,
    /// What each second that has passed really was.
    truth: Vec<Second>,
    /// The lengths of `truth` between which the wall clock has not been set.
    settings: Vec<usize>,
    /// Whether the latest probe was answered, if nothing has come between since.
    latest: Option<bool>,
}

impl World {
    fn new(seed: u64, file: Connection) -> Self {
        let mut world = Self {
            random: fastrand::Rng::with_seed(seed),
            file,
            board: Board::default(),
            slot: 0,
            now: Instant::now(),
            wall: NOON,
            truth: Vec::new(),
            settings: Vec::new(),
            latest: None,
        };
        world.start();
        world
    }

    fn wall(&self) -> WallTime {
        WallTime(self.wall * 1000)
    }

    fn start(&mut self) {
        let contents = file::read(&self.file).unwrap();
        self.board = Board::with_pulse(Log::resume(contents, LogTime(0), self.now, self.wall()));
        let mut test = standing("test".into());
        test.verdict.rules.down_after = 1;
        self.slot = self.board.summary.add(test);
        self.board.list(self.slot);
        self.board.poll(self.now, self.wall());
    }

    fn write(&mut self) {
        let batch = storage::take_batch(&mut self.board.log);
        file::write(&mut self.file, &batch).unwrap();
    }

    fn pass(&mut self, seconds: u32, second: Second, is_running: bool) {
        for _ in 0..seconds {
            self.now += Duration::from_secs(1);
            self.wall += 1;
            self.truth.push(second);
            if is_running {
                self.board.poll(self.now, self.wall());
            }
        }
    }

    /// Each probe vouches for the time until the next.
    fn probe(&mut self, count: u32, is_answered: bool) {
        for _ in 0..count {
            let second = match self.latest {
                Some(true) => Second::Up,
                Some(false) => Second::Down,
                None => Second::Unmeasured,
            };
            self.pass(1, second, true);
            if is_answered {
                self.board.answered(self.slot, self.now);
            } else {
                self.board.lost(self.slot, 1, self.now..=self.now, &"lost");
            }
            self.latest = Some(is_answered);
        }
    }

    /// The file may lag behind a crash by a stated time. Here it has just caught up.
    fn prepare_for_crash(&mut self) {
        self.probe(1, self.latest.unwrap_or(true));
        if let Some(index) = self.board.summary.get(self.slot).log_index {
            self.board.log.store(index);
        }
    }

    fn set_clock(&mut self) {
        let step = [1, 10, 3600, 86_400][self.random.usize(..4)];
        self.wall += if self.random.bool() { step } else { -step };
        self.settings.push(self.truth.len());
    }

    fn play_an_event(&mut self) {
        let seconds = self.random.u32(4..40);
        let event = self.random.u8(..12);
        match event {
            0..=2 => return self.probe(seconds, true),
            3..=4 => return self.probe(seconds, false),
            5 => {
                self.set_clock();
                return self.board.poll(self.now, self.wall());
            }
            6 => {
                self.pass(seconds, Second::Unmeasured, false);
                return self.board.poll(self.now, self.wall());
            }
            7 => self
                .board
                .cannot_run(self.slot, &"no such name", Culprit::Name, self.now),
            8 => self.board.hindered(self.slot, &"no port", self.now),
            9 => self.board.stop(self.slot, self.now),
            10 => self.board.wind_up(self.now, self.wall()),
            _ => self.prepare_for_crash(),
        }
        self.latest = None;
        let is_running = event < 10;
        if !is_running || self.random.bool() {
            self.write();
        }
        self.pass(seconds, Second::Unmeasured, is_running);
        if !is_running {
            if self.random.u8(..4) == 0 {
                self.set_clock();
            }
            self.start();
        }
        self.board.list(self.slot);
        self.board.poll(self.now, self.wall());
    }

    fn availability(&self, span: Range<WallTime>) -> Availability {
        let test = self.board.log.ledger.tests().values().next().unwrap();
        self.board.availability(test, span)
    }
}

fn seconds_of(truth: &[Second], wanted: Second) -> Duration {
    Duration::from_secs(truth.iter().filter(|second| **second == wanted).count() as u64)
}

#[test]
fn up_down_and_unmeasured_add_up_to_any_span_and_each_is_the_truth() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).unwrap();
    for seed in 0..HISTORIES {
        let file = store.log_opener()().unwrap();
        file.execute_batch(
            "PRAGMA synchronous = OFF; DELETE FROM outage; DELETE FROM run; DELETE FROM measured;
             DELETE FROM watched; DELETE FROM extent;",
        )
        .unwrap();
        let mut world = World::new(seed, file);
        world.probe(1, true);
        for _ in 0..40 {
            world.play_an_event();
            check_the_whole_log(&world, seed);
            check_a_recent_span(&mut world, seed);
            check_the_sum_over_any_span(&mut world, seed);
        }
    }
}

/// However the clock has been set, no second is gained or lost.
fn check_the_whole_log(world: &World, seed: u64) {
    let found = world.availability(world.board.log.whole_span());
    let truth = [Second::Up, Second::Down].map(|it| seconds_of(&world.truth, it));
    assert_eq!([found.up, found.down], truth, "seed {seed}");
    let outages = world.board.log.outages().values();
    let lengths: Duration = outages.map(|outage| outage.length).sum();
    assert_eq!(lengths, found.down, "seed {seed}");
}

/// Calendar times have one meaning since the clock was last set, and throughout if it never was.
fn check_a_recent_span(world: &mut World, seed: u64) {
    let now = world.truth.len();
    let earliest = match world.settings.last() {
        None => 0,
        Some(_) => {
            let timeline = &world.board.log.timeline;
            let present = timeline.runs().values().next_back().unwrap();
            now - present.end.since(present.start).as_secs() as usize
        }
    };
    let since = world.random.usize(earliest..=now);
    let until = world.random.usize(since..=now);
    let wall = |second: usize| WallTime((world.wall - (now - second) as i64) * 1000);
    let found = world.availability(wall(since)..wall(until));
    let kinds = [Second::Up, Second::Down, Second::Unmeasured];
    let truth = kinds.map(|it| seconds_of(&world.truth[since..until], it));
    assert_eq!(
        [found.up, found.down, found.unmeasured],
        truth,
        "seed {seed}"
    );
}

/// Two halves of the log make the whole, and neither holds more than its length.
fn check_the_sum_over_any_span(world: &mut World, seed: u64) {
    let whole = world.board.log.whole_span();
    let middle = WallTime(world.random.i64(whole.start.0..=whole.end.0));
    let halves = [whole.start..middle, middle..whole.end].map(|span| {
        let found = world.availability(span.clone());
        let sum = found.up + found.down + found.unmeasured;
        assert_eq!(sum, span.end.since(span.start), "seed {seed}");
        found
    });
    let whole = world.availability(whole);
    assert_eq!(halves[0].up + halves[1].up, whole.up, "seed {seed}");
    assert_eq!(halves[0].down + halves[1].down, whole.down, "seed {seed}");
}
