//! A ping: one probe at a time.

use std::time::{Duration, Instant};

use super::{PROBE_GAP, Shot};
use crate::probe::report::{Ending, Outcome, Report};

pub(crate) struct Ping {
    count: u8,
    sent: u8,
    is_waiting: bool,
    next_at: Instant,
}

impl Ping {
    pub(crate) fn new(count: u8, now: Instant) -> Self {
        Self {
            count,
            sent: 0,
            is_waiting: false,
            next_at: now,
        }
    }

    pub(crate) fn due(&self) -> Option<Instant> {
        (!self.is_waiting).then_some(self.next_at)
    }

    pub(crate) fn shoot(&mut self, now: Instant) -> Shot {
        self.sent += 1;
        self.is_waiting = true;
        self.next_at = now + PROBE_GAP;
        Shot {
            slot: self.sent.into(),
            ttl: None,
            packet_size: None,
        }
    }

    pub(crate) fn settle(&mut self, outcome: Outcome, mut report: impl FnMut(Report)) -> bool {
        self.is_waiting = false;
        // The probe may have left well after it was due, for instance behind an ARP request.
        if let Some(elapsed) = outcome.elapsed {
            let rest_of_gap =
                PROBE_GAP.saturating_sub(Duration::from_micros(elapsed.micros().into()));
            self.next_at = self.next_at.max(outcome.at + rest_of_gap);
        }
        let is_over =
            self.sent >= self.count || outcome.failure.is_some_and(|failure| !failure.is_loss());
        report(Report::Probe(Outcome {
            number: self.sent,
            ..outcome
        }));
        if is_over {
            report(Report::Finished(Ending::Done));
        }
        is_over
    }
}
