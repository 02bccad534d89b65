//! Finds the lasting shifts of a round trip, without a threshold.
//!
//! A shift is a run of round trips on one side of a band around the median of those before it.
//! docs/history.md says how the constants were chosen. `examples/shifts.rs` includes this file.

use std::cmp::Ordering;

/// The band is made of so many round trips.
const USUAL_LEN: usize = 30;
/// So many in a row outside the band are a shift. They are also enough for a first band.
const RUN_LEN: usize = 6;
/// Where round trips often lie outside the band, a run must be this unlikely as well. No more than
/// half lie on one side, so that takes 20 at the most.
const CHANCE_OF_RUN: f64 = 1e-6;
/// The band reaches this many median deviations to either side.
const DEVIATIONS: u32 = 4;
/// A host's own noise stays within this, however steady the path is.
const LEAST_BAND_MICROS: u32 = 1000;

/// A shift that began with the round trip that was given `mark`.
#[derive(Debug, PartialEq)]
pub(crate) struct Shift<T> {
    pub mark: T,
    pub from_micros: u32,
    pub to_micros: u32,
}

#[derive(Default)]
pub(crate) struct ShiftDetector<T> {
    /// The latest round trips before the run, oldest first.
    usual: Vec<u32>,
    run: Vec<u32>,
    run_mark: T,
    is_run_above: bool,
}

impl<T: Copy> ShiftDetector<T> {
    /// Whether it has seen too few round trips to have a band.
    pub(crate) fn is_learning(&self) -> bool {
        self.usual.len() < RUN_LEN
    }

    /// Takes the next round trip. `mark` tells when it was measured.
    pub(crate) fn add(&mut self, mark: T, micros: u32) -> Option<Shift<T>> {
        if self.is_learning() {
            self.usual.push(micros);
            return None;
        }
        let from_micros = median(self.usual.iter().copied());
        let side = self.side_of(micros, from_micros);
        let is_above = side == Ordering::Greater;
        if side == Ordering::Equal || is_above != self.is_run_above {
            // A run that has not lasted was noise, and widens the band.
            for short_lived in std::mem::take(&mut self.run) {
                self.take_as_usual(short_lived);
            }
        }
        if side == Ordering::Equal {
            self.take_as_usual(micros);
            return None;
        }

        if self.run.is_empty() {
            (self.run_mark, self.is_run_above) = (mark, is_above);
        }
        self.run.push(micros);
        if self.run.len() < RUN_LEN || self.chance_of_run(side, from_micros) > CHANCE_OF_RUN {
            return None;
        }
        self.usual = std::mem::take(&mut self.run);
        Some(Shift {
            mark: self.run_mark,
            from_micros,
            to_micros: median(self.usual.iter().copied()),
        })
    }

    /// `Equal` is within the band.
    fn side_of(&self, micros: u32, middle: u32) -> Ordering {
        let distance = micros.abs_diff(middle);
        let deviation = || median(self.usual.iter().map(|usual| usual.abs_diff(middle)));
        if distance <= LEAST_BAND_MICROS || distance <= deviation().saturating_mul(DEVIATIONS) {
            Ordering::Equal
        } else {
            micros.cmp(&middle)
        }
    }

    fn chance_of_run(&self, side: Ordering, middle: u32) -> f64 {
        let sides = self.usual.iter().map(|usual| self.side_of(*usual, middle));
        let share = sides.filter(|it| *it == side).count() as f64 / self.usual.len() as f64;
        share.powi(self.run.len() as i32)
    }

    fn take_as_usual(&mut self, micros: u32) {
        if self.usual.len() == USUAL_LEN {
            self.usual.remove(0);
        }
        self.usual.push(micros);
    }
}

/// Takes one to [`USUAL_LEN`] numbers. Of two middle ones, it gives the lower.
fn median(numbers: impl Iterator<Item = u32>) -> u32 {
    let mut copy = [0; USUAL_LEN];
    let mut count = 0;
    for number in numbers {
        copy[count] = number;
        count += 1;
    }
    *copy[..count].select_nth_unstable((count - 1) / 2).1
}
