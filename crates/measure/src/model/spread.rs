//! Chooses when tests begin that come all at once, so that they make no burst.

use std::time::Duration;

/// The tests of a batch begin this far apart, until they fill their period.
const GAP: Duration = Duration::from_millis(20);
/// Steps of the golden ratio spread any number of points evenly.
const STEP: f64 = 0.618_033_988_749_895;

/// Gives each test of a batch, such as a start or a reload, the delay before it first sends.
#[derive(Default)]
pub struct Spread {
    /// From 0 to 1.
    phase: f64,
    /// How many tests the present batch has had.
    in_batch: u32,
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
        let delay = GAP * self.in_batch + self.anywhere_in(GAP);
        self.in_batch = self.in_batch.wrapping_add(1);
        let nanos = delay.as_nanos().checked_rem(period.as_nanos());
        Duration::from_nanos(nanos.unwrap_or(0) as u64)
    }

    /// The next test is the first of another batch.
    pub fn end_batch(&mut self) {
        self.in_batch = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
