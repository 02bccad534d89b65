//! Counts of packets, and the figures of one interval.

use crate::model::delays::Delays;
use crate::model::stats::nearest_rank;

/// Past this many delays in an interval, percentiles are of a random sample.
const MAX_SAMPLES: usize = 1024;

/// One thing that has been learnt about a series of packets. Times are in microseconds.
#[derive(Clone, Copy)]
pub(super) enum Observation {
    Received {
        is_reordered: bool,
    },
    Lost(u64),
    /// Lost packets that an earlier interval has told of already.
    LostEarlier(u64),
    /// Packets whose outcome is final, as is that of all before them.
    Settled {
        count: u64,
        is_lost: bool,
    },
    Late,
    Duplicated,
    SentOneWay,
    Delay(i32),
    /// The difference between the delays of two consecutive packets.
    Variation(u64),
}

/// What became of packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// In time, each counted once.
    pub received: u64,
    /// Those that failed, or did not come in time.
    pub lost: u64,
    /// Sent one way, so that no outcome will be known.
    pub unanswered: u64,
    /// Further copies.
    pub duplicated: u64,
    /// Received after a later one (RFC 4737).
    pub reordered: u64,
    /// Lost ones that came after all.
    pub late: u64,
}

impl Counts {
    /// Those whose outcome is known, or never will be.
    pub fn sent(&self) -> u64 {
        self.received + self.lost + self.unanswered
    }

    pub(super) fn observe(&mut self, observation: Observation) {
        match observation {
            Observation::Received { is_reordered } => {
                self.received += 1;
                self.reordered += u64::from(is_reordered);
            }
            Observation::Lost(count) | Observation::LostEarlier(count) => self.lost += count,
            Observation::Late => self.late += 1,
            Observation::Duplicated => self.duplicated += 1,
            Observation::SentOneWay => self.unanswered += 1,
            Observation::Settled { .. } | Observation::Delay(_) | Observation::Variation(_) => {}
        }
    }

    /// The loss in parts of `whole`, rounded down.
    fn loss(&self, whole: u64) -> Option<u32> {
        let parts = (self.lost * whole).checked_div(self.received + self.lost)?;
        Some(parts as u32)
    }
}

/// Times are in microseconds. A delay is a stream's round trip, or a sink's one-way delay.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    /// The packets whose outcome became known in it.
    pub counts: Counts,
    /// Rounded down. It is 100 without any counts where silence is loss.
    pub loss_percent: Option<u32>,
    /// The least delay.
    pub min: Option<i32>,
    /// The mean delay.
    pub mean: Option<i32>,
    /// The greatest delay.
    pub max: Option<i32>,
    /// The 50th, 95th and 99th.
    pub percentiles: [Option<i32>; 3],
    /// The mean absolute variation between consecutive packets (RFC 3393).
    pub jitter: Option<i32>,
    /// The mean delays forward and backward, which include the offset between the clocks.
    pub one_way: [Option<i32>; 2],
}

impl Interval {
    /// [`loss_percent`](Self::loss_percent) in hundredths of a percent.
    pub fn loss_hundredths(&self) -> Option<u32> {
        let of_silence = self.loss_percent.map(|percent| percent * 100);
        self.counts.loss(10_000).or(of_silence)
    }

    /// In hundredths, for G.711: Cole and Rosenbluth, "Voice over IP performance monitoring", 2001.
    /// A listener hears the loss of one direction, which is between half of the round trip's and all of it.
    pub(crate) fn voice_score(&self, worse_direction: Option<f64>) -> Option<u32> {
        const CODEC_MILLIS: f64 = 20.0;
        const WORST_SCORE: u32 = 100;
        self.loss_percent?;
        let Some(round_trip) = self.mean else {
            return Some(WORST_SCORE);
        };
        let both_ways = self.counts.lost as f64 / self.counts.sent().max(1) as f64;
        let loss = worse_direction
            .unwrap_or(0.0)
            .clamp(both_ways / 2.0, both_ways);
        let jitter = f64::from(self.jitter.unwrap_or(0));
        let millis = (f64::from(round_trip) / 2.0 + 2.0 * jitter) / 1e3 + CODEC_MILLIS;

        let delay_impairment = 0.024 * millis + 0.11 * (millis - 177.3).max(0.0);
        let loss_impairment = 30.0 * (1.0 + 15.0 * loss).ln();
        let rating = (94.2 - delay_impairment - loss_impairment).max(0.0);
        let score = 1.0 + 0.035 * rating + 7e-6 * rating * (rating - 60.0) * (100.0 - rating);
        Some(((score * 100.0).round() as u32).max(WORST_SCORE))
    }
}

/// The interval that has not ended yet.
#[derive(Default)]
pub(super) struct OpenInterval {
    pub counts: Counts,
    pub forward: Delays,
    pub backward: Delays,
    delays: Delays,
    samples: Vec<i32>,
}

impl OpenInterval {
    pub(super) fn observe(&mut self, observation: Observation) {
        match observation {
            Observation::LostEarlier(_) => {}
            Observation::Delay(micros) => self.delays.add(micros.into()),
            Observation::Variation(micros) => self.delays.add_variation(micros),
            _ => self.counts.observe(observation),
        }
    }

    /// Offers the delay that was just observed for the percentiles.
    pub(super) fn sample(&mut self, micros: i32) {
        if self.samples.len() < MAX_SAMPLES {
            self.samples.push(micros);
            return;
        }
        let position = fastrand::usize(..self.delays.count() as usize);
        if let Some(replaced) = self.samples.get_mut(position) {
            *replaced = micros;
        }
    }

    /// Begins the next one. With `silence_is_loss`, an interval without counts is all loss.
    pub(super) fn end(&mut self, silence_is_loss: bool) -> Interval {
        let mut ended = std::mem::take(self);
        let narrow = |micros: Option<i64>| i32::try_from(micros?).ok();
        let jitter = ended.delays.jitter();
        Interval {
            counts: ended.counts,
            loss_percent: ended.counts.loss(100).or(silence_is_loss.then_some(100)),
            min: narrow(ended.delays.min()),
            mean: narrow(ended.delays.mean()),
            max: narrow(ended.delays.max()),
            percentiles: [50, 95, 99].map(|percent| nearest_rank(&mut ended.samples, percent)),
            jitter: jitter.and_then(|micros| micros.try_into().ok()),
            one_way: [narrow(ended.forward.mean()), narrow(ended.backward.mean())],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interval(round_trip: Option<i32>, lost: u64, sent: u64) -> Interval {
        let counts = Counts {
            received: sent - lost,
            lost,
            ..Counts::default()
        };
        Interval {
            counts,
            loss_percent: counts.loss(100),
            mean: round_trip,
            ..Interval::default()
        }
    }

    #[test]
    fn the_voice_score_follows_the_formula() {
        // R is 93.72, then 94.2 - 7.68 - 15.70 = 70.82, then 93.72 - 30 ln 1.75 = 76.93.
        assert_eq!(interval(Some(0), 0, 100).voice_score(None), Some(442));
        assert_eq!(interval(Some(600_000), 0, 100).voice_score(None), Some(364));
        assert_eq!(interval(Some(0), 5, 100).voice_score(Some(0.05)), Some(390));
        assert_eq!(interval(None, 100, 100).voice_score(None), Some(100));
    }

    #[test]
    fn the_voice_score_takes_the_loss_of_one_direction() {
        // 2% each way. R is 93.72 - 30 ln 1.3 = 85.85.
        let both_ways = interval(Some(0), 396, 10_000);
        assert_eq!(both_ways.voice_score(Some(0.02)), Some(422));
        assert_eq!(interval(Some(0), 4, 100).voice_score(None), Some(422));
        assert_eq!(both_ways.loss_hundredths(), Some(396));
    }
}
