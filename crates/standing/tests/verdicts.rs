//! The rules on a virtual clock, with seeded loss and noise.

use std::time::{Duration, Instant};

use mib::objects::*;
use mib::standing::TestState::{Lossy, Ok, Slow};
use mib::standing::{TestKind, TestState};
use mib::{Columns, Row, Times, Value};
use standing::{StandingTest, StandingTests};

const PERCENTS: [u32; 4] = [1, 3, 10, 40];
const RUNS: u64 = 200;
const MILLISECOND: u32 = 1000;
/// A `down_after` that no run of losses reaches.
const NO_OUTAGES: u32 = u32::MAX;

/// A test that is answered at first.
struct Test {
    kind: TestKind,
    standing: StandingTest,
    columns: Columns<StandingTest>,
    now: Instant,
    lost_in_a_row: u64,
    random: fastrand::Rng,
}

impl Test {
    fn new(kind: TestKind, row: &Row, seed: u64) -> Self {
        let now = Instant::now();
        let mut standing = StandingTest::new(kind);
        standing.configure(&StandingTests::default(), row, String::new(), || None, now);
        standing.answered(now);
        Self {
            kind,
            standing,
            columns: StandingTest::columns(kind),
            now,
            lost_in_a_row: 0,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// A ping with this loss threshold, which is slow from 50 ms.
    fn ping(percent: u32, down_after: u32, seed: u64) -> Self {
        let row = Row::declared(PING_CTL_ENTRY, &TestKind::Ping.index(0, b"lab", b"line"))
            .with(PING_CTL_ADMIN_STATUS, ping_ctl_admin_status::ENABLED)
            .with(PING_CTL_FREQUENCY, 1)
            .with(PROBE_PING_CTL_DOWN_AFTER, down_after)
            .with(PROBE_PING_CTL_LOSS_THRESHOLD, percent)
            .with(PROBE_PING_CTL_RTT_THRESHOLD_US, 50 * MILLISECOND);
        Self::new(TestKind::Ping, &row, seed)
    }

    fn state(&self) -> TestState {
        let now = self.now;
        let uptime = subagent::Uptime { ticks: 0, at: now };
        let column = self.kind.columns().state.object;
        match self
            .columns
            .read(column, &self.standing, &Times { uptime, now })
        {
            Some(Value::Integer(state)) => TestState::from_number(state).unwrap(),
            other => panic!("{other:?}"),
        }
    }

    fn probe(&mut self, is_lost: bool) -> TestState {
        self.now += Duration::from_secs(1);
        if is_lost {
            self.lost_in_a_row += 1;
            self.standing.lost(1, self.now..=self.now, &"no answer");
        } else {
            let lost = std::mem::take(&mut self.lost_in_a_row);
            self.standing.count(lost, 1, self.now);
            self.standing.answered(self.now);
        }
        self.state()
    }

    /// The state after each of `count` probes, of which `percent` are lost at random.
    fn lose(&mut self, percent: f64, count: u32) -> Vec<TestState> {
        let lost = Vec::from_iter((0..count).map(|_| self.random.f64() * 100.0 < percent));
        lost.into_iter()
            .map(|is_lost| self.probe(is_lost))
            .collect()
    }

    /// The same for round trips that are spread evenly over a range of milliseconds.
    fn take(&mut self, least: u32, most: u32, count: u32) -> Vec<TestState> {
        let mut state = |_| {
            let micros = self.random.u32(least * MILLISECOND..=most * MILLISECOND);
            self.standing.time(micros, 1, self.now);
            self.state()
        };
        (0..count).map(&mut state).collect()
    }
}

fn changes(states: &[TestState]) -> usize {
    states.windows(2).filter(|pair| pair[0] != pair[1]).count()
}

#[test]
fn twice_the_loss_threshold_is_lossy_soon_stays_so_and_clears_as_soon() {
    for percent in PERCENTS {
        let soon = 900 / percent;
        let mut in_time = 0;
        for seed in 0..RUNS {
            let mut ping = Test::ping(percent, NO_OUTAGES, seed);
            ping.lose(0.0, seed as u32 % 2 * 2000);
            let states = ping.lose(2.0 * f64::from(percent), soon + 10_000);
            in_time += u64::from(states[..soon as usize].contains(&Lossy));
            let first = states.iter().position(|state| *state == Lossy).unwrap();
            assert!(changes(&states[first..]) <= 3, "{percent}%, seed {seed}");
            assert_eq!(
                ping.lose(0.0, soon).last(),
                Some(&Ok),
                "{percent}%, seed {seed}"
            );
        }
        assert!(in_time * 10 >= RUNS * 9, "{percent}%: {in_time}");
    }
}

#[test]
fn a_sixth_of_the_loss_threshold_is_hardly_ever_lossy() {
    for percent in PERCENTS {
        let states = Test::ping(percent, NO_OUTAGES, 1).lose(f64::from(percent) / 6.0, 1_000_000);
        let lossy = states.iter().filter(|state| **state == Lossy).count();
        assert!(lossy < states.len() / 100, "{percent}%: {lossy}");
    }
}

#[test]
fn one_lost_probe_in_twenty_passes_three_percent_for_good() {
    let mut ping = Test::ping(3, 3, 0);
    let states = Vec::from_iter((1..=10_000).map(|number| ping.probe(number % 20 == 0)));
    assert!(states[299] == Lossy && changes(&states) == 1);
}

#[test]
fn neither_one_lost_probe_nor_one_outage_is_lossy_but_heavy_loss_between_outages_is() {
    for (percent, lost) in [(1, 1), (100, 1), (1, 5000), (40, 10)] {
        let mut ping = Test::ping(percent, 3, 0);
        ping.lose(100.0, lost);
        assert_eq!(ping.probe(false), Ok, "{lost} at {percent}%");
    }
    let states = Test::ping(60, 3, 0).lose(80.0, 10_000);
    assert!(states.contains(&Lossy) && !states[100..].contains(&Ok));
}

#[test]
fn a_fast_stream_is_judged_over_its_interval() {
    let row = Row::declared(SSPM_SOURCE_CONTROL_ENTRY, &[1])
        .with(SSPM_SOURCE_CONTROL_ENABLED, true)
        .with(PROBE_STREAM_CTL_INTERVAL, 10)
        .with(PROBE_STREAM_CTL_LOSS_THRESHOLD, 3);
    let mut stream = Test::new(TestKind::Stream, &row, 0);
    // Each second has 1000 packets, of which a burst of `lost` are lost two at a time.
    let mut second = |lost: u64| {
        stream.now += Duration::from_secs(1);
        stream.standing.count(0, 1000 - 2 * lost, stream.now);
        (0..lost / 2).for_each(|_| stream.standing.count(2, 2, stream.now));
        stream.state()
    };
    assert!(
        [0; 10]
            .into_iter()
            .chain([20; 60])
            .all(|lost| second(lost) == Ok)
    );
    assert_eq!([60; 10].map(&mut second)[9], Lossy);
    assert_eq!([0; 10].map(&mut second)[9], Ok);
}

#[test]
fn noise_around_the_round_trip_threshold_does_not_flap() {
    for (least, most) in [(49, 51), (40, 60), (25, 75), (20, 60), (45, 80)] {
        for seed in 0..20 {
            let states = Test::ping(0, 3, seed).take(least, most, 10_000);
            assert!(changes(&states) <= 3, "{least} to {most} ms, seed {seed}");
        }
    }
}

#[test]
fn a_large_change_of_the_round_trip_is_told_soon_and_a_small_one_in_the_end() {
    let mut ping = Test::ping(0, 3, 0);
    ping.take(5, 5, 100);
    assert_eq!(ping.take(900, 900, 3), [Ok, Ok, Slow]);
    assert_eq!(ping.take(5, 5, 11).last(), Some(&Ok));
    assert_eq!(ping.take(50, 50, 30).last(), Some(&Slow));
    assert_eq!(ping.take(49, 49, 30).last(), Some(&Ok));
}
