//! What a test is held to.

use std::time::Duration;

/// A threshold of 0 is off.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rules {
    pub down_after: u32,
    pub loss_hundredths: u32,
    pub round_trip_micros: u32,
    /// Without it, a fast stream's loss would be judged by a fraction of a second.
    pub interval: Duration,
}
