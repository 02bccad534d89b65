//! Recent round trips, as one character each.

use std::collections::HashMap;

use mib::standing::TestKind;

use crate::screen::Charset;
use crate::standing::{Key, Sample, State, Test, Totals};

/// More than any line has room for.
const MAX_SAMPLES: usize = 500;

/// For the tests whose agent keeps no list of round trips: what each did from one reading to the next.
#[derive(Default)]
pub(super) struct Histories(HashMap<Key, History>);

#[derive(Default)]
struct History {
    totals: Option<Totals>,
    samples: Vec<Sample>,
}

impl Histories {
    /// Adds a sample for each of `tests`, and forgets all others.
    pub(super) fn note(&mut self, tests: &[Test]) {
        let mut earlier = std::mem::take(&mut self.0);
        for test in tests.iter().filter(|test| test.results.recent.is_none()) {
            let mut history = earlier.remove(&test.key).unwrap_or_default();
            history
                .samples
                .extend(match (test.kind, test.results.state) {
                    (TestKind::Ping, State::Ok) => test.results.average_ms.map(Sample::Answered),
                    (TestKind::Ping, State::Loss | State::Down) => Some(Sample::Lost),
                    _ => test
                        .results
                        .totals
                        .zip(history.totals)
                        .and_then(|(now, before)| now.sample_since(before)),
                });
            if history.samples.len() > MAX_SAMPLES {
                history.samples.remove(0);
            }
            history.totals = test.results.totals;
            self.0.insert(test.key.clone(), history);
        }
    }

    /// Oldest first.
    pub(super) fn of<'a>(&'a self, test: &'a Test) -> &'a [Sample] {
        let own = self.0.get(&test.key).map(|history| &history.samples);
        test.results
            .recent
            .as_ref()
            .or(own)
            .map_or(&[], Vec::as_slice)
    }
}

pub(super) fn loss_mark(charset: Charset) -> char {
    match charset {
        Charset::Ascii => 'X',
        Charset::Utf8 => '×',
    }
}

/// The last `width` of `samples`, scaled from zero, so that a steady link looks steady.
pub(super) fn sparkline(samples: &[Sample], width: usize, charset: Charset) -> String {
    let bars = match charset {
        Charset::Ascii => ['_', '.', ',', '-', '=', '+', '*', '#'],
        Charset::Utf8 => ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'],
    };
    let samples = &samples[samples.len().saturating_sub(width)..];
    let mut highest = f64::MIN_POSITIVE;
    for sample in samples {
        if let Sample::Answered(rtt) = sample {
            highest = highest.max(rtt.millis());
        }
    }
    let mark = |sample: &Sample| match sample {
        Sample::Answered(rtt) => {
            let level = (rtt.millis() / highest * bars.len() as f64).ceil() as usize;
            bars[level.clamp(1, bars.len()) - 1]
        }
        Sample::Lost => loss_mark(charset),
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
        let samples = [none, half, Sample::Lost, whole, Sample::NotSent];
        assert_eq!(sparkline(&samples, 9, Charset::Utf8), "▁▄×█?");
        assert_eq!(sparkline(&samples, 4, Charset::Ascii), "-X#?");
        assert_eq!(sparkline(&[none], 9, Charset::Utf8), "▁");
    }
}
