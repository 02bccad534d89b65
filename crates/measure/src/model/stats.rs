//! Statistics of round trips.

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::time::Duration;

use crate::model::delays::Delays;

/// A time in whole microseconds. It is never zero, since the MIBs use zero for "none".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rtt(NonZeroU32);

impl Rtt {
    /// 0 becomes 1, and a time of over 71 minutes is cut to that.
    pub fn from_micros(micros: u64) -> Self {
        Self(NonZeroU32::new(micros.try_into().unwrap_or(u32::MAX)).unwrap_or(NonZeroU32::MIN))
    }

    /// At least 1.
    pub fn micros(self) -> u32 {
        self.0.get()
    }

    /// Rounded, and at least 1.
    pub fn millis(self) -> u32 {
        (self.micros().saturating_add(500) / 1000).max(1)
    }
}

impl From<Duration> for Rtt {
    fn from(duration: Duration) -> Self {
        Self::from_micros(((duration.as_nanos() + 500) / 1000) as u64)
    }
}

/// The figures of one series of probes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    /// The probes whose outcome is known.
    pub sent: u32,
    /// The probes that were answered.
    pub responses: u32,
    /// The shortest round trip.
    pub min: Option<Rtt>,
    /// The longest round trip.
    pub max: Option<Rtt>,
    /// Of the round trips as [`Rtt::millis`] gives them. It saturates.
    pub sum_of_squared_millis: u32,
    delays: Delays,
    /// The round trip of the probe before, if that was answered.
    previous: Option<Rtt>,
}

impl Summary {
    /// Counts the next probe. `None` is one that was lost.
    pub fn add(&mut self, rtt: Option<Rtt>) {
        self.sent += 1;
        let previous = std::mem::replace(&mut self.previous, rtt);
        let Some(rtt) = rtt else { return };

        self.delays.add(rtt.micros().into());
        if let Some(previous) = previous {
            let variation = rtt.micros().abs_diff(previous.micros());
            self.delays.add_variation(variation.into());
        }

        self.responses += 1;
        self.min = self.delays.min().map(rtt_of);
        self.max = self.delays.max().map(rtt_of);
        self.sum_of_squared_millis = self
            .sum_of_squared_millis
            .saturating_add(rtt.millis().saturating_pow(2));
    }

    /// The mean round trip of the answered probes.
    pub fn mean(&self) -> Option<Rtt> {
        self.delays.mean().map(rtt_of)
    }

    /// The population standard deviation.
    pub fn deviation_micros(&self) -> Option<u32> {
        self.delays.deviation().map(|micros| micros as u32)
    }

    /// The mean absolute IPDV (RFC 3393) of consecutive probes that were both answered.
    pub fn jitter_micros(&self) -> Option<u32> {
        self.delays.jitter().map(|micros| micros as u32)
    }

    /// Rounded down, so that 100 means every probe.
    pub fn loss_percent(&self) -> Option<u32> {
        (u64::from(self.sent - self.responses) * 100)
            .checked_div(self.sent.into())
            .map(|percent| percent as u32)
    }
}

fn rtt_of(micros: i64) -> Rtt {
    Rtt::from_micros(micros.unsigned_abs())
}

/// The last hundred probes. Lost ones take their place too, so old responses age out.
#[derive(Debug, Default)]
pub struct RecentRtts(VecDeque<Option<Rtt>>);

impl RecentRtts {
    const PROBES: usize = 100;

    /// Counts the next probe. `None` is one that was lost.
    pub fn add(&mut self, rtt: Option<Rtt>) {
        if self.0.len() == Self::PROBES {
            self.0.pop_front();
        }
        self.0.push_back(rtt);
    }

    /// Oldest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Rtt>> {
        self.0.iter().copied()
    }

    /// By nearest rank.
    pub fn percentile(&self, percent: usize) -> Option<Rtt> {
        nearest_rank(
            &mut Vec::from_iter(self.0.iter().flatten().copied()),
            percent,
        )
    }
}

/// The least value that `percent` of `values` do not exceed. It reorders them.
pub(crate) fn nearest_rank<T: Ord + Copy>(values: &mut [T], percent: usize) -> Option<T> {
    let rank = (values.len() * percent.min(100))
        .div_ceil(100)
        .checked_sub(1)?;
    Some(*values.select_nth_unstable(rank).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(micros: &[Option<u64>]) -> Summary {
        let mut summary = Summary::default();
        for micros in micros {
            summary.add(micros.map(Rtt::from_micros));
        }
        summary
    }

    #[test]
    fn figures_match_a_textbook_series() {
        let series = summary(&[2, 4, 4, 4, 5, 5, 7, 9].map(|millis| Some(millis * 1000)));
        assert_eq!(
            (
                series.min.unwrap().millis(),
                series.mean().unwrap().millis(),
                series.max.unwrap().millis()
            ),
            (2, 5, 9)
        );
        assert_eq!(series.deviation_micros(), Some(2000));
        assert_eq!(series.jitter_micros(), Some(1000));
        assert_eq!(series.sum_of_squared_millis, 232);
        assert_eq!(series.loss_percent(), Some(0));
    }

    #[test]
    fn what_was_not_measured_is_absent() {
        assert_eq!(summary(&[]).loss_percent(), None);
        let lost = summary(&[None, None]);
        assert_eq!(
            (lost.mean(), lost.deviation_micros(), lost.loss_percent()),
            (None, None, Some(100))
        );
        let gap = summary(&[Some(10), None, Some(90)]);
        assert_eq!((gap.jitter_micros(), gap.loss_percent()), (None, Some(33)));
    }

    #[test]
    fn milliseconds_round_and_are_never_zero() {
        assert_eq!(
            [0, 499, 1499, 1500].map(|micros| Rtt::from_micros(micros).millis()),
            [1, 1, 1, 2]
        );
        assert_eq!(
            summary(&[Some(60_000_000); 15]).sum_of_squared_millis,
            u32::MAX
        );
    }

    #[test]
    fn percentiles_are_by_nearest_rank_and_age_out() {
        let mut recent = RecentRtts::default();
        for micros in (1..=300).rev() {
            recent.add(Some(Rtt::from_micros(micros)));
        }
        assert_eq!(
            [50, 95, 99].map(|percent| recent.percentile(percent).unwrap().micros()),
            [50, 95, 99]
        );
        for _ in 0..100 {
            recent.add(None);
        }
        assert_eq!(recent.percentile(50), None);
    }
}
