//! A test's latest probes and round trips. Every test keeps them, to speak for or against others.

use std::time::Duration;

use crate::timeline::LogTime;
use crate::verdict::Share;

const KEPT: u64 = u128::BITS as u64;
/// A run of this many losses is an outage, and says nothing about a rate of loss.
const SHORTEST_OUTAGE: u64 = 3;
const MIN_RISE_MICROS: u32 = 1000;
const RISE_FADES_IN: Duration = Duration::from_hours(6);

#[derive(Default)]
pub(crate) struct RecentProbes {
    /// A bit for each probe, the latest lowest, which is set if it was lost.
    losses: u128,
    count: u64,
    latest_at: LogTime,
    /// The usual time between two probes.
    gap_micros: u64,
}

impl RecentProbes {
    /// Takes `lost` probes in a row, and then `answered` ones.
    pub(crate) fn add(&mut self, lost: u64, answered: u64, now: LogTime) {
        // A stream tells several stretches at once.
        if self.count > 0 {
            let elapsed = now.since(self.latest_at).as_millis() as u64 * 1000;
            let gap = elapsed / (lost + answered).max(1);
            let weight = self.count.min(8);
            self.gap_micros = (self.gap_micros * (weight - 1) + gap) / weight;
        }
        self.latest_at = now;
        let lost = if lost < SHORTEST_OUTAGE { lost } else { 0 };
        let with_losses = self.losses << lost | ((1 << lost) - 1);
        self.losses = with_losses.unbounded_shl(answered.min(KEPT) as u32);
        self.count = (self.count + lost + answered).min(KEPT);
    }

    pub(super) fn since(&self, time: LogTime) -> Share {
        if self.latest_at <= time {
            return Share::default();
        }
        let micros = self.latest_at.since(time).as_millis() as u64 * 1000;
        self.latest(micros / self.gap_micros.max(1) + 1)
    }

    pub(crate) fn latest(&self, probes: u64) -> Share {
        let probes = probes.min(self.count);
        let lost = self
            .losses
            .unbounded_shl((KEPT - probes) as u32)
            .count_ones();
        Share {
            lost: lost.into(),
            probes,
        }
    }

    /// When the stretch began that holds the latest `losses`, or else all that is kept.
    pub(super) fn start_of_latest(&self, losses: u64) -> LogTime {
        let mut older = self.losses;
        for _ in 1..losses {
            older &= older.wrapping_sub(1);
        }
        let probes = u64::from(older.trailing_zeros()).min(self.count);
        self.latest_at.minus(self.time_of(probes + 1))
    }

    pub(super) fn time_of(&self, probes: u64) -> Duration {
        Duration::from_micros(self.gap_micros.saturating_mul(probes))
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct RecentDelay {
    /// It is 0 before the first round trip.
    usual_micros: f32,
    pub latest_micros: u32,
    pub latest_at: LogTime,
}

impl RecentDelay {
    pub(crate) fn add(&mut self, micros: u32, now: LogTime) {
        // It follows a fall at once. A rise takes as long in every test, so that they stay comparable.
        let rise = micros as f32 - self.usual_micros;
        let weight = now.since(self.latest_at).div_duration_f32(RISE_FADES_IN);
        if rise < 0.0 || self.usual_micros == 0.0 {
            self.usual_micros = micros as f32;
        } else {
            self.usual_micros += rise * weight.min(0.5);
        }
        (self.latest_micros, self.latest_at) = (micros, now);
    }

    /// By how many microseconds the latest round trip was above the usual one.
    pub(super) fn rise(&self) -> u32 {
        (self.latest_micros as f32 - self.usual_micros) as u32
    }

    /// Whether the latest round trip is clearly above the usual one.
    pub(super) fn has_risen(&self) -> bool {
        self.rise() > MIN_RISE_MICROS.max(self.latest_micros / 5)
    }

    /// Whether a rise of this size would stand out from the test's jitter.
    pub(super) fn would_show(&self, rise_micros: u32) -> bool {
        rise_micros > self.latest_micros / 20
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_losses_are_counted_by_time_and_an_outage_is_not() {
        let mut recent = RecentProbes::default();
        let mut second = 0;
        for lost in [0, 0, 1, 0, 0, 50, 0, 2, 0, 0] {
            second += lost + 1;
            recent.add(lost as u64, 1, LogTime(second * 1000));
        }
        let counts = |share: Share| (share.lost, share.probes);
        assert_eq!(counts(recent.latest(1000)), (3, 13));
        assert_eq!(counts(recent.since(LogTime(second * 1000 - 4500))), (2, 5));
        assert_eq!(counts(recent.since(LogTime(second * 1000))), (0, 0));
        assert_eq!(recent.start_of_latest(2), LogTime(second * 1000 - 5000));
        recent.add(0, 5000, LogTime(100_000));
        assert_eq!(counts(recent.latest(1000)), (0, 128));
    }
}
