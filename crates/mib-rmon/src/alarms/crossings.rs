//! Turns an alarm's samples into values, and its values into crossings (RFC 2819, alarmEntry).

use std::time::{Duration, Instant};

use mib::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Rising,
    Falling,
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub interval: Duration,
    pub is_delta: bool,
    pub rising: i128,
    pub falling: i128,
    /// The one direction that the first value may not cross in.
    pub quiet_at_start: Option<Direction>,
}

#[derive(Default)]
pub(super) struct AlarmState {
    /// Of the last interval, if that gave one.
    pub value: Option<i128>,
    /// The last value that there was, however long ago.
    previous: Option<i128>,
    last_sample: Option<Sample>,
    last_crossing: Option<Direction>,
}

#[derive(Clone, Copy)]
struct Sample {
    number: i128,
    at: Instant,
}

/// `None` for a value that no alarm can watch.
pub(super) fn number(value: &Value) -> Option<i128> {
    match *value {
        Value::Integer(number) => Some(number.into()),
        Value::Counter32(number) | Value::Gauge32(number) | Value::TimeTicks(number) => {
            Some(number.into())
        }
        Value::Counter64(number) => Some(number.into()),
        _ => None,
    }
}

impl AlarmState {
    /// The interval gave no sample, or the variable has started afresh.
    pub(super) fn miss(&mut self) {
        self.value = None;
        self.last_sample = None;
    }

    /// `ends_interval` is false for the sample that is taken as the alarm starts.
    pub(super) fn observe(
        &mut self,
        rule: &Rule,
        sample: &Value,
        ends_interval: bool,
        at: Instant,
    ) -> Option<Direction> {
        let number = number(sample)?;
        let last = self.last_sample.replace(Sample { number, at });
        self.value = if rule.is_delta {
            // A change over a much longer or shorter time is not the one that the thresholds mean.
            last.filter(|last| (at - last.at).abs_diff(rule.interval) <= rule.interval / 2)
                .and_then(|last| unwrapped(sample, number - last.number))
        } else {
            ends_interval.then_some(number)
        };
        self.cross(rule, self.value?)
    }

    fn cross(&mut self, rule: &Rule, value: i128) -> Option<Direction> {
        let previous = self.previous.replace(value);
        // An alarm is armed again when the value reaches the other threshold, which may be equal.
        self.last_crossing.take_if(|last| match last {
            Direction::Rising => value < rule.rising && value <= rule.falling,
            Direction::Falling => value > rule.falling && value >= rule.rising,
        });
        for direction in [Direction::Rising, Direction::Falling] {
            let was_beyond = match previous {
                Some(previous) => rule.is_beyond(direction, previous),
                None => rule.quiet_at_start == Some(direction),
            };
            let is_armed = self.last_crossing != Some(direction);
            if is_armed && !was_beyond && rule.is_beyond(direction, value) {
                self.last_crossing = Some(direction);
                return Some(direction);
            }
        }
        None
    }
}

impl Rule {
    fn is_beyond(&self, direction: Direction, value: i128) -> bool {
        match direction {
            Direction::Rising => value >= self.rising,
            Direction::Falling => value <= self.falling,
        }
    }
}

/// The change in a variable of `sample`'s type, whose number has moved by `difference`.
fn unwrapped(sample: &Value, difference: i128) -> Option<i128> {
    match sample {
        Value::Counter32(_) | Value::TimeTicks(_) => Some(difference.rem_euclid(1 << 32)),
        Value::Counter64(_) => {
            // Only one that was near its end has wrapped. Any other was reset.
            let change = difference.rem_euclid(1 << 64);
            (change < 1 << 63).then_some(change)
        }
        _ => Some(difference),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULE: Rule = Rule {
        interval: Duration::from_secs(10),
        is_delta: false,
        rising: 100,
        falling: 10,
        quiet_at_start: None,
    };

    /// One character for each sample: ^ and v for crossings.
    fn crossings(rule: Rule, samples: &[i32]) -> String {
        let mut state = AlarmState::default();
        let now = Instant::now();
        let mark = |sample: &i32| match state.observe(&rule, &Value::Integer(*sample), true, now) {
            Some(Direction::Rising) => '^',
            Some(Direction::Falling) => 'v',
            None => '.',
        };
        samples.iter().map(mark).collect()
    }

    #[test]
    fn a_threshold_fires_again_only_after_the_other_has() {
        assert_eq!(
            crossings(RULE, &[50, 100, 200, 11, 150, 10, 99, 5, 100]),
            ".^...v..^"
        );
        assert_eq!(
            crossings(
                Rule {
                    rising: 1,
                    falling: 1,
                    ..RULE
                },
                &[0, 1, 0, 1, 0, 5]
            ),
            "v^.^.^"
        );
    }

    #[test]
    fn the_first_value_crosses_only_as_the_startup_alarm_allows() {
        let quiet = |direction| Rule {
            quiet_at_start: Some(direction),
            ..RULE
        };
        assert_eq!(
            [crossings(RULE, &[100]), crossings(RULE, &[10])],
            ["^", "v"]
        );
        assert_eq!(
            crossings(quiet(Direction::Rising), &[100, 101, 99, 100]),
            "...^"
        );
        assert_eq!(
            crossings(quiet(Direction::Falling), &[0, 1, 11, 10]),
            "...v"
        );
    }

    #[test]
    fn counters_wrap_and_gauges_fall_but_a_reset_or_a_late_sample_gives_no_change() {
        let change = |first, second, seconds| {
            let mut state = AlarmState::default();
            let start = Instant::now();
            let rule = Rule {
                is_delta: true,
                ..RULE
            };
            state.observe(&rule, &first, false, start);
            state.observe(&rule, &second, true, start + Duration::from_secs(seconds));
            state.value
        };
        assert_eq!(
            change(Value::Counter32(u32::MAX - 4), Value::Counter32(5), 10),
            Some(10)
        );
        assert_eq!(
            change(Value::Counter64(u64::MAX), Value::Counter64(1 << 40), 10),
            Some((1 << 40) + 1)
        );
        assert_eq!(change(Value::Gauge32(9), Value::Gauge32(2), 10), Some(-7));
        assert_eq!(
            change(Value::Counter64(1000), Value::Counter64(3), 10),
            None
        );
        assert_eq!(change(Value::Counter32(0), Value::Counter32(5), 30), None);
    }
}
