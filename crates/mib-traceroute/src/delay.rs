//! Finds the hop where a step in the round trip begins, if it carries through to the target.

use std::collections::VecDeque;

/// The verdict follows the latest answers of each hop, and needs a few.
const WINDOW: usize = 10;
const LEAST_ANSWERS: usize = 3;
const LEAST_STEP_MICROS: u32 = 5000;
/// A step is at least one part in so many of the target's round trip.
const LEAST_SHARE: u32 = 4;

/// A hop's latest round trips, in microseconds.
#[derive(Default)]
pub(crate) struct RoundTrips(VecDeque<u32>);

impl RoundTrips {
    pub(crate) fn add(&mut self, micros: u32) {
        if self.0.len() == WINDOW {
            self.0.pop_front();
        }
        self.0.push_back(micros);
    }

    /// The lower quartile, the median and the upper quartile.
    fn quartiles(&self) -> Option<[u32; 3]> {
        let mut sorted = Vec::from_iter(self.0.iter().copied());
        sorted.sort_unstable();
        let last = sorted.len().checked_sub(1)?;
        (sorted.len() >= LEAST_ANSWERS)
            .then(|| [last / 4, last / 2, last - last / 4].map(|rank| sorted[rank]))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DelayStep {
    pub ttl: u8,
    pub micros: u32,
}

/// The largest step. `hops` have the target last.
pub(crate) fn largest_step(hops: &[(u8, &RoundTrips)]) -> Option<DelayStep> {
    let [_, at_target, _] = hops.last()?.1.quartiles()?;
    // A router may be slow to answer, but the way to it is no longer than that to any behind it.
    let mut levels = Vec::new();
    let mut level = [u32::MAX; 3];
    for (ttl, round_trips) in hops.iter().rev() {
        if let Some(quartiles) = round_trips.quartiles() {
            level = std::array::from_fn(|rank| level[rank].min(quartiles[rank]));
            levels.push((*ttl, level));
        }
    }
    levels.push((0, [0; 3]));

    let mut largest = None;
    let mut least_micros = LEAST_STEP_MICROS.max(at_target / LEAST_SHARE);
    for pair in levels.windows(2) {
        let [
            (ttl, [low, median, _]),
            (_, [_, median_before, high_before]),
        ] = [pair[0], pair[1]];
        let micros = median - median_before;
        let stands_out = low.saturating_sub(high_before) >= micros / 2;
        if micros >= least_micros && stands_out {
            (largest, least_micros) = (Some(DelayStep { ttl, micros }), micros);
        }
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each hop has these round trips, in milliseconds. Gives the step's TTL and milliseconds.
    fn step(hops: &[&[u32]]) -> Option<(u8, u32)> {
        let in_micros = |hop: &&[u32]| RoundTrips(hop.iter().map(|millis| millis * 1000).collect());
        let hops = Vec::from_iter(hops.iter().map(in_micros));
        let step = largest_step(&Vec::from_iter((1..).zip(&hops)))?;
        Some((step.ttl, step.micros / 1000))
    }

    #[test]
    fn a_step_counts_only_if_it_carries_through_and_stands_out() {
        assert_eq!(step(&[&[1; 3], &[2; 3], &[82; 3], &[83; 3]]), Some((3, 80)));
        assert_eq!(step(&[&[1; 3], &[], &[82; 3]]), Some((3, 81)));
        assert_eq!(step(&[&[1; 3], &[90; 3], &[2; 3], &[3; 3]]), None);
        assert_eq!(step(&[&[1, 1, 40], &[1, 30, 90]]), None);
        assert_eq!(step(&[&[1; 2], &[80; 2]]), None);
    }
}
