//! An alarm that fires once when a limit is reached, and once when it no longer is.

/// A change of a [`Threshold`]'s state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crossing {
    /// The value has reached the limit.
    Crossed,
    /// The value is below the limit again.
    Cleared,
}

/// Remembers on which side of its limit a value was.
#[derive(Clone, Copy, Debug, Default)]
pub struct Threshold {
    is_crossed: bool,
}

impl Threshold {
    /// A `limit` of 0 turns the alarm off. Without a `value` it stays as it is.
    pub fn observe(&mut self, value: Option<u32>, limit: u32) -> Option<Crossing> {
        if limit == 0 {
            self.is_crossed = false;
            return None;
        }
        let is_crossed = value? >= limit;
        let changed = std::mem::replace(&mut self.is_crossed, is_crossed) != is_crossed;
        changed.then_some(if is_crossed {
            Crossing::Crossed
        } else {
            Crossing::Cleared
        })
    }

    /// Whether the latest value was at or above the limit.
    pub fn is_crossed(self) -> bool {
        self.is_crossed
    }
}

#[cfg(test)]
mod tests {
    use super::Crossing::{Cleared, Crossed};
    use super::*;

    #[test]
    fn it_fires_once_each_way_and_ignores_gaps() {
        let mut threshold = Threshold::default();
        let seen = [
            Some(9),
            Some(10),
            Some(11),
            None,
            Some(12),
            Some(9),
            Some(1),
        ]
        .map(|value| threshold.observe(value, 10));
        assert_eq!(
            seen,
            [None, Some(Crossed), None, None, None, Some(Cleared), None]
        );
        assert_eq!(threshold.observe(Some(50), 0), None);
    }
}
