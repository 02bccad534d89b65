//! Chooses when tests begin that come all at once, so that they make no burst.

use std::time::Duration;

/// The tests of a batch begin this far apart, until they fill their period.
const GAP: Duration = Duration::from_millis(20);
/// A test that sends more octets than this takes a longer gap, which holds a batch to 256 kbit/s.
const OCTETS_PER_GAP: u32 = 640;
/// One huge test must not hold up the first results of all others.
const MAX_WEIGHT: f64 = 25.0;
/// What a packet's IP and transport headers add to its data, at most.
const HEADERS_LEN: u32 = 48;
/// Steps of the golden ratio spread any number of points evenly.
const STEP: f64 = 0.618_033_988_749_895;

/// Gives each test of a batch, such as a start or a reload, the delay before it first sends.
#[derive(Default)]
pub struct Spread {
    /// It runs from 0 to 1.
    phase: f64,
    /// The time that the tests of the present batch have taken up.
    taken: Duration,
}

impl Spread {
    /// For a test whose first result is in no hurry.
    pub fn anywhere_in(&mut self, period: Duration) -> Duration {
        let delay = period.mul_f64(self.phase);
        self.phase = (self.phase + STEP).fract();
        delay
    }

    /// For the next test of the batch. A few have results at once, and many go round their period.
    pub fn next_in(&mut self, period: Duration) -> Duration {
        self.next_of_weight(period, 1.0)
    }

    /// As [`next_in`](Self::next_in), for a test that sends `packets` with `size` octets of data.
    pub fn next_for(&mut self, period: Duration, packets: u32, size: u16) -> Duration {
        self.next_of_weight(period, weight(packets, size))
    }

    /// The next test is the first of another batch.
    pub fn end_batch(&mut self) {
        self.taken = Duration::ZERO;
    }

    fn next_of_weight(&mut self, period: Duration, weight: f64) -> Duration {
        if self.taken + GAP > period {
            return self.anywhere_in(period);
        }
        let delay = self.taken + self.anywhere_in(GAP);
        self.taken += GAP.mul_f64(weight);
        delay
    }
}

/// A test that sends `packets` with `size` octets of data counts as this many small ones.
pub(crate) fn weight(packets: u32, size: u16) -> f64 {
    let octets = f64::from(packets) * f64::from(HEADERS_LEN + u32::from(size));
    (octets / f64::from(OCTETS_PER_GAP)).clamp(1.0, MAX_WEIGHT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_of_large_tests_sends_little_more_in_any_second_than_it_will_on_average() {
        let mut spread = Spread::default();
        let mut seconds = [0; 10];
        for _ in 0..62 {
            seconds[spread.next_for(Duration::from_secs(10), 5, 1400).as_secs() as usize] += 1;
        }
        assert!(seconds.iter().all(|tests| *tests <= 8), "{seconds:?}");
    }

    #[test]
    fn no_tenth_of_a_second_has_much_more_than_its_share_of_a_batch() {
        for (tests, seconds) in [(10, 60), (300, 3), (1000, 60), (50_000, 10)] {
            let mut spread = Spread::default();
            let mut tenths = vec![0; seconds * 10];
            for _ in 0..tests {
                let delay = spread.next_in(Duration::from_secs(seconds as u64));
                tenths[delay.as_millis() as usize / 100] += 1;
            }
            let share = tests / tenths.len();
            assert!(tenths.iter().all(|count| *count <= share + 5), "{tenths:?}");
        }
    }
}
