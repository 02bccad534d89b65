//! The status requests of one direction, which show its sender's timers.

use measure::capture::Nanos;

use super::SECOND;

/// A request and six retries, which is RTP's usual limit. Then its sender looks for another path.
const TRIES_BEFORE_GIVING_UP: u32 = 7;
/// A request that follows more closely is a copy, as a mirror port makes them.
const LEAST_RETRY_TIME: Nanos = SECOND / 1000;

/// The requests that no status report has answered yet.
#[derive(Clone, Copy, Default)]
pub(super) struct Requests {
    last_at: Option<Nanos>,
    /// There are several, and a report may answer any of them.
    is_ambiguous: bool,
    retries: u32,
}

impl Requests {
    /// Notes a request. If it is a retry, gives how long its sender had waited.
    pub(super) fn ask(&mut self, has_new_data: bool, at: Nanos) -> Option<Nanos> {
        let previous = self.last_at.replace(at)?;
        self.is_ambiguous = true;
        let waited = at.saturating_sub(previous);
        if has_new_data || waited < LEAST_RETRY_TIME {
            return None;
        }
        self.retries = self.retries.saturating_add(1);
        Some(waited)
    }

    /// Notes a report. Gives the round trip, if there was just one request.
    pub(super) fn answer(&mut self, at: Nanos) -> Option<Nanos> {
        let answered = std::mem::take(self);
        if answered.is_ambiguous {
            return None;
        }
        Some(at.saturating_sub(answered.last_at?))
    }

    pub(super) fn is_waiting(&self) -> bool {
        self.last_at.is_some()
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.retries >= TRIES_BEFORE_GIVING_UP - 1
    }
}
