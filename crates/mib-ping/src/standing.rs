//! What a standing ping tells the summary and the outage log.

use std::time::{Duration, Instant};

use disman::Cause;
use measure::{Failure, Method, Outcome, Plan, Rtt};
use mib::Row;
use mib::objects::*;
use outages::{Losses, Outages, Settings, Watch, failure_trace};

use crate::control::{self, EXTENSION};

/// The state lossy is judged over this many probes, since one test may have only one.
const LOSS_WINDOW: u32 = 20;
/// One lost packet is no problem.
const LEAST_LOST: u32 = 2;

/// A router that rejects a probe may stay silent for this long, to limit its ICMP errors. The
/// time-outs meanwhile have the same cause.
const ERROR_GAP: Duration = Duration::from_secs(5);

pub(crate) struct Standing {
    pub watch: Watch,
    /// In percent, or 0.
    loss_threshold: u32,
    /// A bit for each probe, the newest lowest, which is set if it was lost.
    losses: u32,
    probes: u32,
    /// When the present probe was due. One that waits for a neighbour has no time of departure.
    pub probe_due: Instant,
    /// The latest ICMP error since the last answer, and when it came.
    rejection: Option<(Cause, Instant)>,
    lossy: Option<String>,
    slow: Option<String>,
}

impl Standing {
    /// What `row` makes of the `present` one. `None` if it is not a standing test.
    pub(crate) fn of(
        row: &Row,
        present: Option<Self>,
        outages: &Outages,
        now: Instant,
    ) -> Option<Self> {
        let subject = EXTENSION.standing(row)?;
        let mut standing = match present {
            Some(standing) => {
                standing.watch.update(subject, settings(row));
                standing
            }
            None => Self {
                watch: outages.watch(subject, settings(row), now),
                loss_threshold: 0,
                losses: 0,
                probes: 0,
                probe_due: now,
                rejection: None,
                lossy: None,
                slow: None,
            },
        };
        standing.loss_threshold = row.get(PROBE_PING_CTL_LOSS_THRESHOLD);
        standing.lossy = standing.loss_reason();
        if row.get(PROBE_PING_CTL_RTT_THRESHOLD_US) == 0 {
            standing.slow = None;
        }
        standing.publish(now);
        Some(standing)
    }

    /// Forgets the probes of a test that has been started afresh.
    pub(crate) fn reset(&mut self, now: Instant) {
        self.losses = 0;
        self.probes = 0;
        self.rejection = None;
        self.lossy = None;
        self.slow = None;
        self.publish(now);
    }

    /// `cause` is `None` for a probe that was answered.
    pub(crate) fn record(&mut self, outcome: &Outcome, cause: Option<Cause>) {
        let due = std::mem::replace(&mut self.probe_due, outcome.at);
        let Some(mut cause) = cause else {
            if self.losses & 1 == 1 && self.watch.state() == probe_test_state::DOWN {
                // The outage has told of these losses.
                let lost = self.losses.trailing_ones();
                self.losses >>= lost;
                self.probes -= lost;
            }
            self.rejection = None;
            self.count(false, outcome.at);
            self.watch.answered(outcome.at);
            return;
        };
        if !cause.is_loss() {
            self.watch.cannot_run(&cause, outcome.at);
            return;
        }
        let elapsed = match outcome.elapsed {
            Some(elapsed) => Duration::from_micros(elapsed.micros().into()),
            None => outcome.at.saturating_duration_since(due),
        };
        let losses = Losses {
            count: 1,
            first_sent: outcome.at.checked_sub(elapsed).unwrap_or(outcome.at),
            until: outcome.at,
        };
        if let (Some(_), Some(router)) = (outcome.icmp, outcome.from) {
            self.watch.rejected_by(router.ip);
            self.rejection = Some((cause, outcome.at));
        } else if outcome.failure == Some(Failure::TimedOut)
            && let Some((rejection, at)) = self.rejection
            && losses.first_sent < at + ERROR_GAP
        {
            cause = rejection;
        }
        self.watch.lost(losses, &cause);
        self.count(true, outcome.at);
    }

    /// Takes the mean round trip of a test that has ended.
    pub(crate) fn judge_rtt(&mut self, mean: Rtt, threshold_micros: u32, now: Instant) {
        let millis = |micros: u32| f64::from(micros) / 1000.0;
        let slow = (threshold_micros != 0 && mean.micros() >= threshold_micros).then(|| {
            format!(
                "the mean round trip is {} ms; the threshold is {} ms",
                millis(mean.micros()),
                millis(threshold_micros)
            )
        });
        if slow != self.slow {
            self.slow = slow;
            self.publish(now);
        }
    }

    fn count(&mut self, is_lost: bool, now: Instant) {
        self.losses = (self.losses << 1 | u32::from(is_lost)) % (1 << LOSS_WINDOW);
        self.probes = (self.probes + 1).min(LOSS_WINDOW);
        let lossy = self.loss_reason();
        if lossy != self.lossy {
            self.lossy = lossy;
            self.publish(now);
        }
    }

    fn loss_reason(&self) -> Option<String> {
        let lost = self.losses.count_ones();
        let threshold = self.loss_threshold;
        if threshold == 0 || lost < LEAST_LOST || lost * 100 < threshold * self.probes {
            return None;
        }
        let probes = self.probes;
        Some(format!(
            "{lost} of the last {probes} probes were lost; the threshold is {threshold}%"
        ))
    }

    fn publish(&self, now: Instant) {
        self.watch
            .set_thresholds(self.lossy.clone(), self.slow.clone(), now);
    }
}

fn settings(row: &Row) -> Settings {
    let trace = if row.get(PROBE_PING_CTL_TRACE_ON_FAILURE) {
        control::plan(row).map(trace_for)
    } else {
        None
    };
    Settings {
        down_after: row.get(PROBE_PING_CTL_DOWN_AFTER),
        notifies: row.get(PROBE_PING_CTL_NOTIFY_OUTAGES),
        trace,
    }
}

/// In the ping's protocol, so that firewalls treat the two alike.
fn trace_for(ping: Plan) -> Plan {
    let method = match ping.method {
        Method::UdpEcho { port } | Method::SnmpQuery { port } => Method::UdpFlow { flow: 0, port },
        Method::TcpConnect { port } => Method::TcpFlow { flow: 0, port },
        _ => Method::IcmpFlow { flow: 0 },
    };
    failure_trace(ping.target, ping.via, method)
}
