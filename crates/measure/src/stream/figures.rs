//! What a stream or a sink has found: totals, and the figures of each interval.

use std::time::Instant;

use crate::model::stats::nearest_rank;

/// Past this many delays in an interval, percentiles are of a random sample.
const MAX_SAMPLES: usize = 1024;
const MAX_FAILURE_LEN: usize = 255;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub received: u64,
    pub lost: u64,
    /// Sent one way, so that no outcome will be known.
    pub unanswered: u64,
    pub duplicated: u64,
    pub reordered: u64,
    pub late: u64,
}

impl Counts {
    pub fn sent(&self) -> u64 {
        self.received + self.lost + self.unanswered
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: i64,
    count: i64,
}

impl Mean {
    fn add(&mut self, value: i64) {
        (self.sum, self.count) = (self.sum.saturating_add(value), self.count + 1);
    }

    fn get(self) -> Option<i32> {
        (self.count > 0).then(|| (self.sum as f64 / self.count as f64).round() as i32)
    }
}

/// Times are in microseconds. A delay is a stream's round trip, or a sink's one-way delay.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    pub counts: Counts,
    pub loss_percent: Option<u32>,
    pub min: Option<i32>,
    pub mean: Option<i32>,
    pub max: Option<i32>,
    /// The 50th, 95th and 99th.
    pub percentiles: [Option<i32>; 3],
    pub jitter: Option<i32>,
    /// Forward, and backward.
    pub one_way: [Option<i32>; 2],
}

impl Interval {
    /// For G.711, in hundredths: Cole and Rosenbluth, "Voice over IP performance monitoring", 2001.
    pub fn mos(&self) -> Option<u32> {
        const CODEC_MILLIS: f64 = 20.0;
        let loss = self
            .loss_percent
            .map(|_| self.counts.lost as f64 / self.counts.sent() as f64)?;
        let Some(round_trip) = self.mean else {
            return Some(100);
        };
        let delay = (f64::from(round_trip) / 2.0 + 2.0 * f64::from(self.jitter.unwrap_or(0))) / 1e3
            + CODEC_MILLIS;
        let r = (94.2
            - 0.024 * delay
            - 0.11 * (delay - 177.3).max(0.0)
            - 30.0 * (1.0 + 15.0 * loss).ln())
        .max(0.0);
        Some(
            ((1.0 + 0.035 * r + 7e-6 * r * (r - 60.0) * (100.0 - r)).max(1.0) * 100.0).round()
                as u32,
        )
    }
}

#[derive(Default)]
struct Collecting {
    counts: Counts,
    extremes: Option<(i32, i32)>,
    delay: Mean,
    variation: Mean,
    one_way: [Mean; 2],
    samples: Vec<i32>,
    has_skipped: bool,
}

#[derive(Default)]
pub struct Results {
    pub totals: Counts,
    pub last_interval: Option<Interval>,
    pub total_delay: u64,
    pub last_delay: Option<i32>,
    pub last_sequence: Option<u32>,
    pub last_arrival: Option<Instant>,
    pub out_of_sequence: u64,
    pub skipped: u64,
    pub malformed: u64,
    /// Forward, and backward.
    pub lost_by_direction: Option<[u64; 2]>,
    pub is_peer_synchronised: Option<bool>,
    /// The latest request's times to connect, for TLS, and to the first octet.
    pub phases: [Option<u32>; 3],
    pub last_failure: String,
    collecting: Collecting,
}

impl Results {
    pub(super) fn count(&mut self, add: impl Fn(&mut Counts)) {
        add(&mut self.totals);
        add(&mut self.collecting.counts);
    }

    /// The text may come from the network.
    pub(super) fn fail(&mut self, reason: impl std::fmt::Display) {
        self.last_failure = reason.to_string().replace(char::is_control, "?");
        self.last_failure
            .truncate(self.last_failure.floor_char_boundary(MAX_FAILURE_LEN));
    }

    pub(super) fn add_delay(&mut self, micros: i32) {
        self.last_delay = Some(micros);
        self.total_delay = self.total_delay.wrapping_add(micros.max(0) as u64);
        let Collecting {
            extremes,
            delay,
            samples,
            ..
        } = &mut self.collecting;
        *extremes = Some(extremes.map_or((micros, micros), |(min, max)| {
            (min.min(micros), max.max(micros))
        }));
        delay.add(micros.into());
        if samples.len() < MAX_SAMPLES {
            samples.push(micros);
        } else if let Some(replaced) = samples.get_mut(fastrand::usize(..delay.count as usize)) {
            *replaced = micros;
        }
    }

    pub(super) fn add_variation(&mut self, micros: u64) {
        self.collecting.variation.add(micros as i64);
    }

    pub(super) fn add_one_way(&mut self, micros: [i32; 2]) {
        self.collecting
            .one_way
            .iter_mut()
            .zip(micros)
            .for_each(|(mean, micros)| mean.add(micros.into()));
    }

    pub(super) fn skip(&mut self, count: u32) {
        self.skipped += u64::from(count);
        self.collecting.has_skipped = true;
    }

    /// Whether anything was due in this interval. If none of it could be sent, old figures must not stand.
    pub(super) fn has_news(&self) -> bool {
        self.collecting.counts.sent() > 0 || self.collecting.has_skipped
    }

    /// With `silence_is_loss`, an interval in which nothing was heard is all loss.
    pub(super) fn end_interval(&mut self, silence_is_loss: bool) {
        let Collecting {
            counts,
            extremes,
            delay,
            variation,
            one_way,
            mut samples,
            ..
        } = std::mem::take(&mut self.collecting);
        let loss = (counts.lost * 100).checked_div(counts.received + counts.lost);
        self.last_interval = Some(Interval {
            counts,
            loss_percent: loss
                .map(|percent| percent as u32)
                .or(silence_is_loss.then_some(100)),
            min: extremes.map(|(min, _)| min),
            mean: delay.get(),
            max: extremes.map(|(_, max)| max),
            percentiles: [50, 95, 99].map(|percent| nearest_rank(&mut samples, percent)),
            jitter: variation.get(),
            one_way: one_way.map(Mean::get),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_voice_score_follows_the_formula() {
        let mos = |round_trip, lost| {
            let counts = Counts {
                received: 100 - lost,
                lost,
                ..Counts::default()
            };
            Interval {
                counts,
                loss_percent: Some(lost as u32),
                mean: round_trip,
                ..Interval::default()
            }
            .mos()
            .unwrap()
        };
        // R is 93.72, then 94.2 - 7.68 - 15.70 = 70.82, then 93.72 - 30 ln 1.75 = 76.93.
        assert_eq!(
            [
                mos(Some(0), 0),
                mos(Some(600_000), 0),
                mos(Some(0), 5),
                mos(None, 100)
            ],
            [442, 364, 390, 100]
        );
    }
}
