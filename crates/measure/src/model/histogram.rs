//! Counts delays in buckets whose bounds are the same for every test, so that tests can be added.

/// Round trips by size, in the cumulative form that Prometheus takes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Histogram {
    /// Each delay is counted only in the lowest bucket that holds it.
    counts: [u64; Self::BOUNDS_MICROS.len()],
    sum_micros: u64,
}

impl Histogram {
    /// Each bucket's greatest delay. The last stands for infinity.
    pub const BOUNDS_MICROS: [u32; 18] = [
        100,
        200,
        500,
        1_000,
        2_000,
        5_000,
        10_000,
        20_000,
        30_000,
        50_000,
        100_000,
        200_000,
        300_000,
        500_000,
        1_000_000,
        2_000_000,
        5_000_000,
        u32::MAX,
    ];

    /// Counts one delay.
    pub fn add(&mut self, micros: u32) {
        let bucket = Self::BOUNDS_MICROS.partition_point(|bound| *bound < micros);
        self.counts[bucket] += 1;
        self.sum_micros = self.sum_micros.wrapping_add(micros.into());
    }

    /// How many delays were at most the bound at this position in [`Self::BOUNDS_MICROS`].
    pub fn cumulative(&self, bucket: usize) -> u64 {
        self.counts.iter().take(bucket + 1).sum()
    }

    /// All the delays, added up.
    pub fn sum_micros(&self) -> u64 {
        self.sum_micros
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucket_holds_its_bound_and_all_below() {
        let mut histogram = Histogram::default();
        for micros in [0, 100, 101, 5_000_001] {
            histogram.add(micros);
        }
        let counts = [0, 1, 16, 17].map(|bucket| histogram.cumulative(bucket));
        assert_eq!(counts, [2, 3, 3, 4]);
        assert_eq!(histogram.sum_micros(), 5_000_202);
    }
}
