//! How much a connection sends in a second.

use measure::capture::Nanos;

use super::SECOND;

/// Octets in each whole second since the first packet.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    /// The start of the second that is being counted.
    start: Nanos,
    octets: u32,
    /// Of the seconds before that.
    past: Option<SendRates>,
}

/// In octets a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SendRates {
    /// Of the last whole second.
    pub current: u32,
    /// Of the seconds that had any.
    pub least: u32,
    pub most: u32,
}

impl Rates {
    /// Counts a packet. Times do not go back.
    pub fn add(&mut self, octets: u32, at: Nanos) {
        self.advance(at);
        self.octets = self.octets.saturating_add(octets);
    }

    /// `None` until a second has passed.
    pub(crate) fn as_of(mut self, now: Nanos) -> Option<SendRates> {
        self.advance(now);
        self.past
    }

    fn advance(&mut self, now: Nanos) {
        if self.octets == 0 && self.past.is_none() {
            self.start = now;
        }
        let seconds = now.saturating_sub(self.start) / SECOND;
        if seconds == 0 {
            return;
        }
        let octets = std::mem::take(&mut self.octets);
        let past = self.past.get_or_insert(SendRates {
            current: octets,
            least: octets,
            most: octets,
        });
        if octets > 0 {
            past.least = past.least.min(octets);
            past.most = past.most.max(octets);
        }
        past.current = if seconds == 1 { octets } else { 0 };
        self.start += seconds * SECOND;
    }
}
