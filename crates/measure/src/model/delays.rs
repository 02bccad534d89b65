//! The minimum, mean, maximum, deviation and jitter of a series of delays.

/// Accumulates delays in microseconds. A figure that nothing was measured for is `None`.
///
/// Delays are signed, as a one-way delay is negative where the two clocks disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Delays {
    count: u64,
    min: i64,
    max: i64,
    sum: i64,
    sum_of_squares: f64,
    pairs: u64,
    sum_of_variations: u64,
}

impl Delays {
    /// Counts one delay in every figure but the jitter.
    pub fn add(&mut self, micros: i64) {
        if self.count == 0 {
            self.min = micros;
            self.max = micros;
        }
        self.count += 1;
        self.min = self.min.min(micros);
        self.max = self.max.max(micros);
        self.sum = self.sum.saturating_add(micros);
        self.sum_of_squares += (micros as f64).powi(2);
    }

    /// Counts the absolute difference between the delays of two consecutive packets in the jitter.
    /// Only the caller knows which packets were consecutive.
    pub fn add_variation(&mut self, micros: u64) {
        self.pairs += 1;
        self.sum_of_variations = self.sum_of_variations.saturating_add(micros);
    }

    /// How many delays have been added.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The least delay.
    pub fn min(&self) -> Option<i64> {
        (self.count > 0).then_some(self.min)
    }

    /// The greatest delay.
    pub fn max(&self) -> Option<i64> {
        (self.count > 0).then_some(self.max)
    }

    /// Rounded to the nearest microsecond.
    pub fn mean(&self) -> Option<i64> {
        self.exact_mean().map(|mean| mean.round() as i64)
    }

    /// The population standard deviation, as `ping` prints it.
    pub fn deviation(&self) -> Option<u64> {
        let mean = self.exact_mean()?;
        let variance = self.sum_of_squares / self.count as f64 - mean.powi(2);
        Some(variance.max(0.0).sqrt().round() as u64)
    }

    /// The mean absolute inter-packet delay variation (RFC 3393), rounded.
    pub fn jitter(&self) -> Option<u64> {
        self.sum_of_variations
            .saturating_add(self.pairs / 2)
            .checked_div(self.pairs)
    }

    fn exact_mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum as f64 / self.count as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn delays_may_be_negative_and_jitter_needs_a_pair() {
        let mut delays = Delays::default();
        assert_eq!((delays.min(), delays.mean()), (None, None));

        delays.add(-30);
        delays.add(-11);
        assert_eq!(
            (delays.min(), delays.mean(), delays.max()),
            (Some(-30), Some(-21), Some(-11))
        );
        assert_eq!(delays.jitter(), None);

        delays.add_variation(19);
        delays.add_variation(2);
        assert_eq!(delays.jitter(), Some(11));
    }
}
