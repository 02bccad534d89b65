//! Recent round trips, as one character each.

use std::collections::HashMap;

use crate::standing::{Sample, Test, Totals};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// What the streams on the page did from each reading to the next, by their index.
#[derive(Default)]
pub(crate) struct StreamHistories(HashMap<Vec<u32>, (Totals, Vec<Sample>)>);

impl StreamHistories {
    /// Keeps `count` samples of each stream in `tests`, and forgets the other streams.
    pub(crate) fn note(&mut self, tests: &[Test], count: usize) {
        let mut earlier = std::mem::take(&mut self.0);
        for (test, totals) in tests.iter().filter_map(|test| Some((test, test.totals?))) {
            let (before, mut samples) = earlier.remove(&test.index).unwrap_or((totals, Vec::new()));
            samples.extend(totals.sample_since(before));
            samples.drain(..samples.len().saturating_sub(count));
            self.0.insert(test.index.clone(), (totals, samples));
        }
    }

    pub(crate) fn of(&self, test: &Test) -> &[Sample] {
        self.0.get(&test.index).map_or(&[], |(_, samples)| samples)
    }
}

/// Scaled from zero, so that a steady link looks steady.
pub(crate) fn sparkline(samples: &[Sample]) -> String {
    let millis = |sample: &Sample| {
        if let Sample::Answered(rtt) = sample {
            rtt.millis()
        } else {
            0.0
        }
    };
    let highest = samples.iter().map(millis).fold(f64::MIN_POSITIVE, f64::max);
    let mark = |sample: &Sample| match sample {
        Sample::Answered(rtt) => {
            BARS[((rtt.millis() / highest * 8.0).ceil() as usize).clamp(1, 8) - 1]
        }
        Sample::Lost => '×',
        Sample::NotSent => '?',
    };
    samples.iter().map(mark).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::probe::Rtt;

    #[test]
    fn a_sparkline_tells_loss_from_a_short_round_trip() {
        let [none, half, whole] = [0, 4, 8].map(|millis| Sample::Answered(Rtt::Millis(millis)));
        assert_eq!(
            sparkline(&[none, half, Sample::Lost, whole, Sample::NotSent]),
            "▁▄×█?"
        );
        assert_eq!(sparkline(&[none]), "▁");
    }
}
