//! Counts of lost probes, and how well a guess at their cause explains them.

use std::ops::{Add, Sub};

/// So many lost of so many probes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LossCount {
    pub lost: u32,
    pub probes: u32,
}

impl LossCount {
    pub(crate) fn rate(self) -> f64 {
        f64::from(self.lost) / f64::from(self.probes.max(1))
    }

    /// The log of the chance of these outcomes, if each probe is lost at `rate`.
    pub(crate) fn fit_to(self, rate: f64) -> f64 {
        f64::from(self.lost) * rate.ln() + f64::from(self.probes - self.lost) * (1.0 - rate).ln()
    }

    /// The log of the chance of these outcomes, if all probes have one rate, which may be any.
    pub(crate) fn fit_to_one_rate(self) -> f64 {
        -cost_of_choosing(self.lost as usize, self.probes as usize)
    }
}

impl Add for LossCount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            lost: self.lost + other.lost,
            probes: self.probes + other.probes,
        }
    }
}

impl Sub for LossCount {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self {
            lost: self.lost - part.lost,
            probes: self.probes - part.probes,
        }
    }
}

impl std::iter::Sum for LossCount {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), Add::add)
    }
}

/// The log of the odds against guessing which `some` of `all` things are meant, and how many.
pub(crate) fn cost_of_choosing(some: usize, all: usize) -> f64 {
    log_factorial(all + 1) - log_factorial(some) - log_factorial(all - some)
}

/// Stirling's series is within 0.003 of it from 1 on.
fn log_factorial(number: usize) -> f64 {
    if number <= 1 {
        return 0.0;
    }
    let n = number as f64;
    n * n.ln() - n + (std::f64::consts::TAU * n).ln() / 2.0 + 1.0 / (12.0 * n)
}
