//! A ping: one probe at a time.

use std::time::{Duration, Instant};

use super::resend::Resend;
use super::{Context, PROBE_GAP, Request};
use crate::probe::report::{Ending, Outcome, Report};

pub(crate) struct Ping {
    count: u8,
    reported: u8,
    is_waiting: bool,
    next_at: Instant,
    resend: Resend,
}

impl Ping {
    pub(super) fn new(count: u8, now: Instant) -> Self {
        Self {
            count,
            reported: 0,
            is_waiting: false,
            next_at: now,
            resend: Resend::default(),
        }
    }

    pub(super) fn due(&self) -> Option<Instant> {
        (!self.is_waiting).then_some(self.next_at)
    }

    pub(super) fn send(&mut self, now: Instant) -> Request {
        self.is_waiting = true;
        self.next_at = now + PROBE_GAP;
        Request::default()
    }

    pub(super) fn settle(&mut self, outcome: Outcome, context: &mut Context<'_>) -> bool {
        self.is_waiting = false;
        // The probe may have left well after it was due, for instance behind an ARP request.
        if let Some(elapsed) = outcome.elapsed {
            let elapsed = Duration::from_micros(elapsed.micros().into());
            let rest_of_gap = PROBE_GAP.saturating_sub(elapsed);
            self.next_at = self.next_at.max(outcome.at + rest_of_gap);
        }
        if self.resend.is_called_for(&outcome, context.plan) {
            return false;
        }

        self.resend = Resend::default();
        self.reported += 1;
        let cannot_run = outcome.failure.is_some_and(|failure| !failure.is_loss());
        context.report(Report::Probe(Outcome {
            number: self.reported,
            ..outcome
        }));
        let is_over = cannot_run || self.reported >= self.count;
        if is_over {
            context.report(Report::Finished(Ending::Done));
        }
        is_over
    }
}
