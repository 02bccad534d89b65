//! Chooses when tests begin that come all at once, so that they make no burst.

use std::time::Duration;

/// Declared tests begin this far apart, until they fill their period.
const GAP: Duration = Duration::from_millis(20);
/// Steps of the golden ratio spread any number of points evenly.
const STEP: f64 = 0.618_033_988_749_895;

#[derive(Default)]
pub(crate) struct Spread {
    /// From 0 to 1.
    phase: f64,
    /// How many tests the present start or reload has declared.
    declared: u32,
}

impl Spread {
    /// The delay of a stored test, which is anywhere in its period.
    pub(crate) fn restored(&mut self, period: Duration) -> Duration {
        let delay = period.mul_f64(self.phase);
        self.phase = (self.phase + STEP).fract();
        delay
    }

    /// The delay of a declared test. A few have results at once, and many go round their period.
    pub(crate) fn declared(&mut self, period: Duration) -> Duration {
        let delay = GAP * self.declared + self.restored(GAP);
        self.declared += 1;
        let nanos = delay.as_nanos().checked_rem(period.as_nanos());
        Duration::from_nanos(nanos.unwrap_or(0) as u64)
    }

    /// The next declared test is the first of another reload.
    pub(crate) fn end_batch(&mut self) {
        self.declared = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_tenth_of_a_second_has_much_more_than_its_share_of_declared_tests() {
        for (tests, seconds) in [(10, 60), (300, 3), (1000, 60), (50_000, 10)] {
            let mut spread = Spread::default();
            let mut tenths = vec![0; seconds * 10];
            for _ in 0..tests {
                let delay = spread.declared(Duration::from_secs(seconds as u64));
                tenths[delay.as_millis() as usize / 100] += 1;
            }
            let share = tests / tenths.len();
            assert!(tenths.iter().all(|count| *count <= share + 5), "{tenths:?}");
        }
    }
}
