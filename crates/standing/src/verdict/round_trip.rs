//! The rule for `slow`.
//!
//! It is a cumulative sum. Each round trip on the other side of the threshold adds its distance
//! from it, as a share of the threshold, and one on the present side takes that away. So a large
//! change is told soon, and noise around the threshold cancels out.

use std::collections::VecDeque;

const EVIDENCE_FOR_SLOW: f64 = 2.0;
const EVIDENCE_FOR_OK: f64 = 8.0;
/// However slow a probe is, it takes three to make a test slow.
const MOST_FROM_ONE_PROBE: f64 = 0.7;
/// A slow test's round trips count in its favour below this share of the threshold.
const RECOVERS_BELOW: f64 = 0.9;
/// The round trips of one interval are much alike, so it counts for this many at most.
const MOST_PROBES_FROM_ONE_SAMPLE: u64 = 10;
/// This many samples in a row on the other side change the state, however near the threshold.
const STEADY_SAMPLES: usize = 30;
/// How many samples the figure is the mean of.
const SHOWN_SAMPLES: usize = 10;

/// The mean of some round trips.
#[derive(Clone, Copy)]
pub(super) struct Mean {
    pub micros: u32,
    pub probes: u64,
}

#[derive(Default)]
pub(super) struct RoundTrips {
    pub is_slow: bool,
    /// The sum that speaks for the state that the test is not in.
    evidence: f64,
    samples_in_evidence: usize,
    samples_in_a_row: usize,
    /// The samples that the figure is the mean of, the newest first.
    latest: VecDeque<Mean>,
}

impl RoundTrips {
    /// Drops the evidence for an old threshold. A slow test stays so if it is past the new one.
    pub(super) fn judge_anew(&mut self, threshold_micros: u32) {
        let mean = self.mean().map(|mean| mean.micros);
        self.enter(self.is_slow && mean >= Some(threshold_micros));
    }

    pub(super) fn add(&mut self, sample: Mean, threshold_micros: u32) {
        self.latest.truncate(SHOWN_SAMPLES - 1);
        self.latest.push_front(sample);

        let share = f64::from(sample.micros) / f64::from(threshold_micros);
        let (step, needed) = if self.is_slow {
            (RECOVERS_BELOW - share, EVIDENCE_FOR_OK)
        } else {
            ((share - 1.0).min(MOST_FROM_ONE_PROBE), EVIDENCE_FOR_SLOW)
        };
        let weight = sample.probes.min(MOST_PROBES_FROM_ONE_SAMPLE) as f64;
        self.evidence = (self.evidence + weight * step).max(0.0);
        let count_if = |holds: bool, count: usize| if holds { count + 1 } else { 0 };
        self.samples_in_evidence = count_if(self.evidence > 0.0, self.samples_in_evidence);
        self.samples_in_a_row = count_if((share >= 1.0) != self.is_slow, self.samples_in_a_row);

        if self.evidence >= needed || self.samples_in_a_row >= STEADY_SAMPLES {
            // The figure of the new state rests on what led to it.
            self.latest
                .truncate(self.samples_in_evidence.max(self.samples_in_a_row));
            self.enter(!self.is_slow);
        }
    }

    pub(super) fn mean(&self) -> Option<Mean> {
        let probes: u64 = self.latest.iter().map(|sample| sample.probes).sum();
        let sums = self
            .latest
            .iter()
            .map(|sample| u64::from(sample.micros) * sample.probes);
        let micros = sums.sum::<u64>().checked_div(probes)? as u32;
        Some(Mean { micros, probes })
    }

    fn enter(&mut self, is_slow: bool) {
        self.is_slow = is_slow;
        self.evidence = 0.0;
        self.samples_in_evidence = 0;
        self.samples_in_a_row = 0;
    }
}
