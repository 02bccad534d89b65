//! Turns a ping's outcomes into answered, lost or unmeasured.

use std::time::{Duration, Instant};

use disman::Cause;
use measure::{Failure, Outcome, Rtt};
use standing::{Culprit, StandingTest};

use crate::control::KIND;

/// A router that rejects a probe may stay silent for this long, to limit its ICMP errors. The
/// time-outs meanwhile have the same cause.
const ERROR_GAP: Duration = Duration::from_secs(5);

pub(crate) struct Reporter {
    pub standing: StandingTest,
    /// When the present probe was due. One that waits for a neighbour has no time of departure.
    pub probe_due: Instant,
    lost_in_a_row: u64,
    /// The latest ICMP error since the last answer, and when it came.
    rejection: Option<(Cause, Instant)>,
}

impl Reporter {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            standing: StandingTest::new(KIND),
            probe_due: now,
            lost_in_a_row: 0,
            rejection: None,
        }
    }

    /// Forgets the probes of a test that has been started afresh.
    pub(crate) fn reset(&mut self, now: Instant) {
        self.lost_in_a_row = 0;
        self.rejection = None;
        self.standing.failed_in(None);
        self.standing.forget_probes(now);
    }

    /// `cause` is `None` for a probe that was answered.
    pub(crate) fn record(&mut self, outcome: &Outcome, cause: Option<Cause>) {
        let due = std::mem::replace(&mut self.probe_due, outcome.at);
        match cause {
            None => self.answered(outcome),
            Some(cause) if cause.is_loss() => self.lost(outcome, cause, due),
            Some(cause) if cause.is_shortage() => self.standing.hindered(&cause, outcome.at),
            Some(cause) => {
                let culprit = Culprit::of_name(cause.name_error());
                self.standing.unmeasured(&cause, culprit, outcome.at);
            }
        }
    }

    fn answered(&mut self, outcome: &Outcome) {
        self.rejection = None;
        let lost = std::mem::take(&mut self.lost_in_a_row);
        self.standing.count(lost, 1, outcome.at);
        let micros = outcome.rtt().map(Rtt::micros);
        if let Some(micros) = micros {
            self.standing.time(micros, 1, outcome.at);
        }
        self.standing.record(1, 0, micros.as_slice(), outcome.at);
        self.standing.answered(outcome.at);
    }

    fn lost(&mut self, outcome: &Outcome, mut cause: Cause, due: Instant) {
        let elapsed = match outcome.elapsed {
            Some(elapsed) => Duration::from_micros(elapsed.micros().into()),
            None => outcome.at.saturating_duration_since(due),
        };
        let sent = outcome.at.checked_sub(elapsed).unwrap_or(outcome.at);
        if let (Some(_), Some(router)) = (outcome.icmp, outcome.from) {
            self.standing.rejected_by(router.ip);
            self.rejection = Some((cause, outcome.at));
        } else if outcome.failure == Some(Failure::TimedOut)
            && let Some((rejection, at)) = self.rejection
            && sent < at + ERROR_GAP
        {
            cause = rejection;
        }
        self.lost_in_a_row += 1;
        self.standing.record(0, 1, &[], outcome.at);
        self.standing.lost(1, sent..=outcome.at, &cause);
    }
}
