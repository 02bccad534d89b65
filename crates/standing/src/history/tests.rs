//! The recorder, the archive and the reader together, on a virtual clock and with real files.

use std::ops::Range;
use std::path::PathBuf;

use fastrand::Rng;
use mib::history::{EventKind, Level, Sample as SampleOnWire};
use tempfile::TempDir;

use super::archive::Tier;
use super::sample::{DAY, HOUR, MINUTE, Sample, WIDTHS};
use super::shifts::ShiftDetector;
use super::{Archive, Health, Reader, Recent, Recorder};
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// This is a midnight in UTC.
const START: i64 = 20_800 * DAY;
const SECOND: i64 = 1000;

/// A path gives the round trip at a time in microseconds, or `None` for a lost probe.
type Path = fn(i64, &mut Rng) -> Option<u32>;

fn lognormal(median: f64, sigma: f64, random: &mut Rng) -> u32 {
    let normal =
        (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
    (median * (sigma * normal).exp()).max(1.0) as u32
}

const LOOPBACK: Path = |_, random| Some(lognormal(18.0, 0.4, random));
/// A host of a LAN now and then answers many times later.
const LAN: Path = |_, random| {
    let spike = if random.u8(..100) < 2 {
        random.u32(..20_000)
    } else {
        0
    };
    Some(lognormal(300.0, 0.3, random) + spike)
};
/// It has two ways, and takes the longer for a share of the probes that grows with the day.
const FORKED: Path = |time, random| {
    let is_long = random.i64(0..DAY) < time % DAY / 2;
    Some(if is_long { 85_000 } else { 5000 } + lognormal(600.0, 0.2, random))
};
/// It loses a probe in twenty, and the others spread over a factor of a thousand.
const CONGESTED: Path = |_, random| (random.u8(..20) > 0).then(|| lognormal(40_000.0, 1.0, random));
const PATHS: [Path; 4] = [LOOPBACK, LAN, FORKED, CONGESTED];

struct Probe {
    directory: TempDir,
    health: Health,
    archive: Archive,
    recorder: Recorder,
    recent: Vec<Recent>,
    random: Rng,
    now: i64,
    /// Every probe so far, by test.
    truth: Vec<Vec<(i64, Option<u32>)>>,
}

fn key(test: usize) -> TestKey {
    TestKey::of_source(&test.to_string())
}

impl Probe {
    fn new(tests: usize) -> Self {
        // Thousands of files are synced, which in memory takes no time.
        let directory = TempDir::new_in("/dev/shm")
            .or_else(|_| TempDir::new())
            .unwrap();
        let health = Health::default();
        let mut probe = Self {
            archive: Archive::open(directory.path().join("history"), health.clone()),
            directory,
            health,
            recorder: Recorder::default(),
            recent: (0..tests).map(|_| Recent::default()).collect(),
            random: Rng::with_seed(27),
            now: START,
            truth: vec![Vec::new(); tests],
        };
        probe.recorder.switch(true, LogTime(START));
        probe
    }

    /// The tests take the `paths` in turn, and each sends once in a `period`.
    fn run(&mut self, length: i64, period: i64, paths: &[Path]) {
        let end = self.now + length;
        while self.now < end {
            for (test, recent) in self.recent.iter_mut().enumerate() {
                let micros = paths[test % paths.len()](self.now, &mut self.random);
                let outcomes = [micros.is_some(), micros.is_none()].map(u64::from);
                self.recorder.add_probes(
                    (key(test), recent),
                    outcomes,
                    micros.as_slice(),
                    LogTime(self.now),
                );
                self.truth[test].push((self.now, micros));
            }
            self.now += period;
            self.hand_over();
        }
    }

    fn hand_over(&mut self) {
        self.recorder.advance(LogTime(self.now));
        for minute in self.recorder.take_finished() {
            self.archive.keep(minute);
            while self.archive.has_work() {
                self.archive.work();
            }
        }
    }

    /// Starts again from the files alone.
    fn restart(&mut self) {
        self.archive = Archive::open(self.directory.path().join("history"), self.health.clone());
        self.recorder = Recorder::default();
        self.recorder.switch(true, LogTime(self.now));
    }

    fn reader(&mut self, test: usize) -> Reader<'_> {
        Reader {
            shelf: &mut self.archive.shelf,
            key: key(test),
            unwritten: self.recorder.unwritten(key(test), LogTime(self.now)),
        }
    }

    fn whole_span(&self) -> Range<LogTime> {
        LogTime(START)..LogTime(self.now)
    }

    fn samples(&mut self, test: usize, step: i64) -> Vec<Sample> {
        let span = self.whole_span();
        self.reader(test)
            .samples(&span, step, usize::MAX >> 1)
            .unwrap()
    }

    fn sent(&mut self, test: usize, step: i64) -> u64 {
        self.samples(test, step)
            .iter()
            .map(|sample| sample.sent)
            .sum()
    }

    /// Gives the probes sent within `spans`, and the round trips in order.
    fn true_figures(&self, test: usize, spans: &[Range<LogTime>]) -> (u64, Vec<u32>) {
        let all = &self.truth[test];
        let rank = |time: LogTime| all.partition_point(|(sent, _)| *sent < time.0);
        let probes = Vec::from_iter(
            spans
                .iter()
                .flat_map(|it| &all[rank(it.start)..rank(it.end)]),
        );
        let mut round_trips = Vec::from_iter(probes.iter().filter_map(|(_, micros)| *micros));
        round_trips.sort_unstable();
        (probes.len() as u64, round_trips)
    }

    fn files(&self, prefix: &str) -> Vec<PathBuf> {
        let entries = self.directory.path().join("history").read_dir().unwrap();
        let mut paths = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
        paths.retain(|path| {
            path.file_name()
                .unwrap()
                .to_str()
                .unwrap()
                .starts_with(prefix)
        });
        paths.sort();
        paths
    }

    fn count(&self, tier: Tier) -> usize {
        self.archive.shelf.segments(tier).count()
    }
}

/// By how many percent `level` is off the nearest-rank percentile of `sorted`.
fn error(level: Level, sorted: &[u32], percent: u64) -> f64 {
    let rank = (sorted.len() * percent as usize).div_ceil(100).max(1);
    (level.micros() / f64::from(sorted[rank - 1]) - 1.0).abs() * 100.0
}

#[track_caller]
fn assert_samples_are_true(probe: &mut Probe, test: usize, width: i64) {
    let samples = probe.samples(test, width);
    assert_eq!(
        samples.iter().map(|it| it.sent).sum::<u64>(),
        probe.truth[test].len() as u64
    );
    for sample in samples {
        let (sent, round_trips) = probe.true_figures(test, std::slice::from_ref(&sample.span));
        assert_eq!(
            (sample.sent, sample.sent - sample.lost),
            (sent, round_trips.len() as u64)
        );
        assert_eq!(sample.levels.is_none(), round_trips.is_empty());
        for (level, percent) in sample
            .levels
            .into_iter()
            .flatten()
            .zip(SampleOnWire::PERCENTILES)
        {
            assert!(
                error(level, &round_trips, percent) < 3.0,
                "{test} {percent} {sample:?}"
            );
        }
    }
}

#[test]
fn counts_are_exact_and_percentiles_within_3_percent_at_every_resolution_and_in_a_summary() {
    let mut probe = Probe::new(PATHS.len());
    probe.run(HOUR, SECOND / 10, &PATHS);
    probe.run(3 * DAY + 90 * MINUTE + 7 * SECOND, 5 * SECOND, &PATHS);
    assert_eq!(Tier::ALL.map(|tier| probe.count(tier)), [90, 48, 3, 3]);
    for test in 0..PATHS.len() {
        for width in WIDTHS {
            assert_samples_are_true(&mut probe, test, width);
        }
        let lengths = |samples: &[Sample]| {
            Vec::from_iter(samples.iter().map(|it| it.span.end.0 - it.span.start.0))
        };
        let finest = lengths(&probe.samples(test, MINUTE));
        assert_eq!(
            finest.iter().filter(|it| **it == MINUTE).count(),
            48 * 60 + 91
        );

        let whole = probe.whole_span();
        let last_ten_minutes = LogTime(probe.now / MINUTE * MINUTE - 10 * MINUTE)..whole.end;
        for span in [
            whole,
            LogTime(START + DAY)..LogTime(START + 53 * HOUR),
            last_ten_minutes,
        ] {
            let tally = probe.reader(test).tally(&span, &[]).unwrap();
            let (sent, round_trips) = probe.true_figures(test, std::slice::from_ref(&span));
            assert_eq!(
                (tally.sent, tally.sent - tally.lost),
                (sent, round_trips.len() as u64)
            );
            for (level, percent) in tally
                .round_trips
                .levels_at([50, 95], 100)
                .into_iter()
                .zip([50, 95])
            {
                assert!(
                    error(level, &round_trips, percent) < 3.0,
                    "{test} {percent} {span:?}"
                );
            }
        }
    }
}

#[test]
fn four_hundred_days_of_a_probe_a_second_take_less_than_400_kb() {
    for path in [LAN, CONGESTED] {
        let mut probe = Probe::new(1);
        probe.run(DAY + 2 * HOUR - MINUTE, SECOND, &[path]);
        let mut octets = 0;
        for (prefix, kept) in [("journal", 120), ("1m", 48), ("5m", 35), ("1h", 400)] {
            let lengths = probe
                .files(prefix)
                .into_iter()
                .map(|it| it.metadata().unwrap().len());
            octets += kept * lengths.max().unwrap();
        }
        println!("{octets} octets");
        assert!(octets < 400_000, "{octets}");
    }
}

#[test]
fn a_summary_leaves_out_every_sample_that_reaches_into_maintenance() {
    let mut probe = Probe::new(1);
    let window = LogTime(START + 2 * HOUR + 90 * SECOND)..LogTime(START + 3 * HOUR);
    probe.run(2 * HOUR + 90 * SECOND, 10 * SECOND, &[LAN]);
    probe.run(HOUR - 90 * SECOND, 10 * SECOND, &[|_, _| None]);
    for (later, lost_too) in [(10 * MINUTE, 9 - 6), (DAY, 9 - 6), (2 * DAY, 9)] {
        probe.run(later, MINUTE, &[LAN]);
        let span = probe.whole_span();
        let tally = probe
            .reader(0)
            .tally(&span, std::slice::from_ref(&window))
            .unwrap();
        let (sent, _) = probe.true_figures(0, &[span.start..window.start, window.end..span.end]);
        assert_eq!((tally.sent, tally.lost), (sent - lost_too, 0));
    }
}

#[test]
fn a_kill_loses_its_minute_alone_and_time_without_probes_has_no_sample() {
    let mut probe = Probe::new(1);
    probe.run(30 * MINUTE + 20 * SECOND, SECOND, &[FORKED]);
    probe.truth[0].truncate(30 * 60);
    probe.now += 10 * MINUTE;
    probe.restart();
    probe.run(5 * SECOND, SECOND, &[FORKED]);
    // A stop and a start within one minute lose nothing.
    probe.recorder.cut(LogTime(probe.now));
    probe.hand_over();
    probe.restart();
    probe.run(2 * HOUR, SECOND, &[FORKED]);
    for width in WIDTHS {
        assert_samples_are_true(&mut probe, 0, width);
    }
    let starts = Vec::from_iter(
        probe
            .samples(0, MINUTE)
            .iter()
            .map(|it| (it.span.start.0 - START) / MINUTE),
    );
    assert_eq!(starts[28..32], [28, 29, 40, 41]);
}

#[test]
fn a_kill_in_the_middle_of_a_merge_counts_nothing_twice() {
    let mut probe = Probe::new(1);
    probe.run(2 * HOUR - MINUTE, 10 * SECOND, &[LAN]);
    let journal = probe.files("journal");
    let saved = Vec::from_iter(journal.iter().map(|path| std::fs::read(path).unwrap()));
    probe.run(MINUTE, 10 * SECOND, &[LAN]);
    assert_eq!(probe.count(Tier::Minutes), 1);
    for (path, octets) in journal.iter().zip(saved) {
        std::fs::write(path, octets).unwrap();
    }
    std::fs::write(probe.files("1m")[0].with_extension("new"), "torn").unwrap();
    probe.restart();
    assert_samples_are_true(&mut probe, 0, MINUTE);
    assert_eq!(
        (probe.files("journal").len(), probe.files("1m").len()),
        (60, 1)
    );
}

#[test]
fn past_its_limit_the_finest_and_oldest_go_first_and_that_is_counted() {
    let mut probe = Probe::new(2);
    probe.run(4 * DAY + 12 * HOUR, 20 * MINUTE, &[LAN]);
    assert_eq!(probe.health.figures().files_dropped, 0);
    let all = probe.sent(0, HOUR);
    // Each of these files takes one block.
    let mut left_after = |blocks: u64| {
        probe.archive.set_limit(blocks * 4096);
        assert!(probe.files("").len() as u64 <= blocks);
        (
            Tier::ALL.map(|tier| probe.count(tier)),
            probe.sent(0, MINUTE),
        )
    };
    assert_eq!(left_after(100), ([6, 48, 4, 4], all));
    assert_eq!(left_after(40), ([6, 26, 4, 4], all));
    assert_eq!(left_after(21), ([6, 10, 1, 4], all));
    assert_eq!(left_after(18), ([6, 10, 0, 2], all - 2 * 72));
    assert_eq!(probe.health.figures().files_dropped, 62 - 18);

    probe.archive.set_limit(40 * 4096);
    probe.run(30 * DAY, 20 * MINUTE, &[LAN]);
    assert!(probe.files("").len() <= 40 && probe.count(Tier::Hours) > 5);
    assert_eq!(probe.health.figures().failures, 0);
    probe.archive.set_limit(0);
    assert_eq!(probe.files(""), [""; 0].map(PathBuf::from));
}

#[test]
fn each_resolution_is_kept_for_its_time_even_across_a_leap_of_the_clock() {
    let mut probe = Probe::new(1);
    probe.run(410 * DAY, 6 * HOUR, &[LAN]);
    probe.now += 3650 * DAY;
    probe.run(6 * HOUR, 6 * HOUR, &[LAN]);
    assert_eq!(Tier::ALL.map(|tier| probe.count(tier)), [1, 48, 35, 400]);
    assert_eq!(probe.sent(0, HOUR), 400 * 4 + 1);
    assert_eq!(probe.health.figures().files_dropped, 0);
}

#[test]
fn damage_loses_what_it_has_hit_is_counted_and_never_gives_a_wrong_figure() {
    let mut probe = Probe::new(3);
    probe.run(3 * HOUR, 10 * SECOND, &[CONGESTED]);
    let true_samples = Vec::from_iter((0..3).map(|test| probe.samples(test, MINUTE)));
    let path = probe.files("1m").remove(0);
    let whole = std::fs::read(&path).unwrap();
    let mut random = Rng::with_seed(1);
    for round in 0..300 {
        let mut octets = whole.clone();
        match round % 3 {
            0 => octets[random.usize(..whole.len())] ^= random.u8(1..),
            1 => octets[whole.len() - 1 - random.usize(..56)] ^= random.u8(1..),
            _ => octets.truncate(random.usize(..whole.len())),
        }
        std::fs::write(&path, octets).unwrap();
        probe.restart();
        for (test, expected) in true_samples.iter().enumerate() {
            let found = probe.samples(test, MINUTE);
            assert!(found == *expected || found == expected[60..], "{round}");
        }
    }
    assert!((250..=300).contains(&probe.health.figures().failures));
    probe.run(DAY, 10 * MINUTE, &[CONGESTED]);
    assert_eq!(probe.count(Tier::Hours), 1);
}

#[test]
fn thousands_of_tests_are_merged_in_steps_and_each_keeps_its_own() {
    let mut probe = Probe::new(3000);
    probe.run(2 * HOUR + MINUTE, 5 * MINUTE, &PATHS);
    assert_eq!(probe.count(Tier::Minutes), 1);
    for test in (0..3000).step_by(7) {
        assert_samples_are_true(&mut probe, test, HOUR);
    }
}

#[test]
fn a_shift_is_dated_by_its_beginning_and_outlives_the_merges() {
    let mut probe = Probe::new(1);
    let short: Path = |_, random| Some(5400 + random.u32(..400));
    let long: Path = |_, random| Some(85_400 + random.u32(..400));
    probe.run(HOUR, SECOND, &[short]);
    // Ten seconds are no lasting shift.
    probe.run(10 * SECOND, SECOND, &[long]);
    probe.run(23 * HOUR - 20 * SECOND, SECOND, &[short]);
    let began = probe.now;
    for length in [MINUTE, 3 * HOUR, 3 * DAY] {
        probe.run(length, (length / 60).min(10 * MINUTE), &[long]);
        let first_day = LogTime(START)..LogTime(START + DAY);
        let events = probe.reader(0).events(&first_day, 100).unwrap();
        let [
            (
                time,
                EventKind::Shift {
                    from_micros,
                    to_micros,
                },
            ),
        ] = events[..]
        else {
            panic!("{events:?}");
        };
        assert!((began..began + 4 * SECOND).contains(&time.0));
        assert!(from_micros.abs_diff(5600) < 200 && to_micros.abs_diff(85_600) < 200);
    }
}

#[test]
fn a_steady_path_gives_next_to_no_shift() {
    const DAYS: i64 = 5;
    // A router that balances packet by packet gives two round trips at random.
    let balanced: Path = |_, random| Some([5000, 9000][random.usize(..2)] + random.u32(..100));
    for (path, a_day) in [(LOOPBACK, 1), (LAN, 1), (balanced, 3)] {
        let (mut detector, mut random) = (ShiftDetector::default(), Rng::with_seed(3));
        let times = (0..DAYS * DAY).step_by(4 * SECOND as usize);
        let shifts = times.filter_map(|time| detector.add((), path(time, &mut random)?));
        let count = shifts.count();
        assert!(count < a_day * DAYS as usize, "{count}");
    }
}

#[test]
fn a_sinks_overdue_packets_are_counted_when_they_are_due_and_only_once() {
    let mut probe = Probe::new(1);
    let (recorder, recent) = (&mut probe.recorder, &mut probe.recent[0]);
    let at = |seconds| LogTime(START + seconds * SECOND);
    recorder.add_overdue((key(0), recent), 50, at(30));
    recorder.add_overdue((key(0), recent), 30, at(70));
    recorder.add_probes((key(0), recent), [1, 82], &[], at(130));
    // The next sender begins anew, and so never counts what was missed.
    recorder.add_overdue((key(0), recent), 9, at(190));
    recorder.add_probes((key(0), recent), [1, 0], &[], at(200));
    recorder.add_probes((key(0), recent), [1, 4], &[], at(250));
    probe.now = at(251).0;
    let lost = Vec::from_iter(probe.samples(0, MINUTE).iter().map(|sample| sample.lost));
    assert_eq!(lost, [50, 30, 2, 9, 4]);
}

/// docs/history.md has these figures.
#[test]
#[ignore = "it only prints figures"]
fn figures_of_estimates() {
    let mut probe = Probe::new(PATHS.len());
    probe.run(40 * DAY, SECOND, &PATHS);
    let nightly = (0..40)
        .map(|day| LogTime(START + day * DAY + 2 * HOUR)..LogTime(START + day * DAY + 4 * HOUR));
    let nightly = Vec::from_iter(nightly);
    for (what, start, length, left_out) in [
        ("30 days from 23:00", 23 * HOUR, 30 * DAY, &[][..]),
        ("30 days without two hours a night", 0, 30 * DAY, &nightly),
        (
            "six hours by five minutes",
            20 * DAY + 9 * HOUR,
            6 * HOUR,
            &[],
        ),
        ("six hours by the hour", 9 * HOUR, 6 * HOUR, &[]),
    ] {
        let span = LogTime(START + start)..LogTime(START + start + length);
        for test in 0..PATHS.len() {
            let tally = probe.reader(test).tally(&span, left_out).unwrap();
            let (_, round_trips) =
                probe.true_figures(test, &crate::spans::without(&span, left_out));
            let levels = tally.round_trips.levels_at([50, 95], 100);
            let [median, p95] = [0, 1].map(|it| error(levels[it], &round_trips, [50, 95][it]));
            println!(
                "{what}, path {test}: median off by {median:.1}%, 95th percentile by {p95:.1}%"
            );
        }
    }
}
