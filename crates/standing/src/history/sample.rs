//! The probes of a stretch of time: in full as a tally, and in short as a sample.

use std::ops::Range;

use mib::history::{self, Level};

use super::sketch::{Sketch, rank};
use crate::timeline::LogTime;

/// In milliseconds, as are all widths here.
pub(crate) const MINUTE: i64 = 60_000;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;
/// The widths of the samples that are kept, the finest first.
pub(super) const WIDTHS: [i64; 3] = [MINUTE, 5 * MINUTE, HOUR];

/// The stretch of this width that `time` lies in.
pub(super) fn stretch(time: LogTime, width: i64) -> Range<LogTime> {
    let start = time.0.saturating_sub(time.0.rem_euclid(width));
    LogTime(start)..LogTime(start.saturating_add(width))
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tally {
    pub sent: u64,
    pub lost: u64,
    pub round_trips: Sketch,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub span: Range<LogTime>,
    pub sent: u64,
    pub lost: u64,
    pub levels: Option<[Level; 6]>,
}

impl Tally {
    pub(super) fn merge(&mut self, other: &Self) {
        self.sent = self.sent.saturating_add(other.sent);
        self.lost = self.lost.saturating_add(other.lost);
        self.round_trips.merge(&other.round_trips);
    }

    /// Adds a sample. Each of its levels stands for the round trips that were nearest to it in
    /// order, so that no value is made up between two that were measured.
    pub(super) fn add_estimate(&mut self, sample: &Sample) {
        /// Up to which thousandth of the round trips each level but the last stands.
        const REACHES: [u64; 5] = [0, 375, 625, 875, 1000];
        self.sent = self.sent.saturating_add(sample.sent);
        self.lost = self.lost.saturating_add(sample.lost);
        let Some(levels) = sample.levels else { return };
        let count = sample.sent.saturating_sub(sample.lost).max(1);
        let ranks = history::Sample::PERCENTILES.map(|percent| rank(percent, 100, count));
        let mut passed = 0;
        for (position, reach) in REACHES.into_iter().enumerate() {
            let before_next = ranks[position + 1] - 1;
            let last = rank(reach, 1000, count)
                .min(before_next)
                .max(ranks[position]);
            self.round_trips.add(levels[position], last - passed);
            passed = last;
        }
        self.round_trips.add(levels[REACHES.len()], count - passed);
    }

    pub(super) fn sample(&self, span: Range<LogTime>) -> Sample {
        let levels = self
            .round_trips
            .levels_at(history::Sample::PERCENTILES, 100);
        Sample {
            span,
            sent: self.sent,
            lost: self.lost,
            levels: levels.try_into().ok(),
        }
    }
}

/// Makes samples of `width` from tallies, which come in order with the time when each began.
pub(super) fn samples_of(tallies: &[(LogTime, &Tally)], width: i64) -> Vec<Sample> {
    let mut samples = Vec::new();
    for together in tallies.chunk_by(|one, other| stretch(one.0, width).contains(&other.0)) {
        let mut sum = together[0].1.clone();
        for (_, tally) in &together[1..] {
            sum.merge(tally);
        }
        if sum.sent > 0 {
            samples.push(sum.sample(stretch(together[0].0, width)));
        }
    }
    samples
}

/// Joins the samples of each `step` from `origin` on. One that is as wide stays as it is.
pub(super) fn join(samples: &[Sample], origin: LogTime, step: i64) -> Vec<Sample> {
    let column = |sample: &Sample| {
        let is_narrow = sample.span.end.0 - sample.span.start.0 < step;
        let start = sample.span.start.0 - (sample.span.start.0 - origin.0).rem_euclid(step);
        is_narrow.then_some(LogTime(start)..LogTime(start + step))
    };
    let mut joined = Vec::new();
    for together in samples.chunk_by(|one, other| column(one) == column(other)) {
        let Some(span) = column(&together[0]) else {
            joined.extend_from_slice(together);
            continue;
        };
        let mut sum = Tally::default();
        for sample in together {
            sum.add_estimate(sample);
        }
        joined.push(sum.sample(span));
    }
    joined
}
