//! A test's latest results, whatever its kind.

use mib::objects::*;
use serde::Serialize;

use crate::probe::Rtt;
use crate::snmp::Record;

/// A test's latest figures, as its JSON has them.
#[derive(Default, Serialize)]
pub(crate) struct Results {
    pub state: State,
    pub sent: Option<u64>,
    pub received: Option<u64>,
    pub loss_percent: Option<f64>,
    pub average_ms: Option<Rtt>,
    pub jitter_ms: Option<Rtt>,
    pub resolution_ms: Option<f64>,
    pub hops: Option<u64>,
    pub failure: Option<String>,
    #[serde(skip)]
    pub totals: Option<Totals>,
    /// A ping's latest probes, oldest first.
    #[serde(skip)]
    pub recent: Option<Vec<Sample>>,
}

impl Results {
    /// The results of a kind that counts packets, in the state that their loss shows.
    pub(super) fn new(
        sent: Option<u64>,
        received: Option<u64>,
        average_ms: Option<Rtt>,
        jitter_us: Option<u64>,
    ) -> Self {
        let loss_percent = crate::units::loss_percent(sent, received);
        Self {
            state: State::of_loss(loss_percent).unwrap_or(State::Pending),
            sent,
            received,
            loss_percent,
            average_ms,
            jitter_ms: jitter_us.map(Rtt::Micros),
            resolution_ms: Rtt::resolution(average_ms),
            ..Self::default()
        }
    }
}

/// One mark of a sparkline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sample {
    Answered(Rtt),
    Lost,
    NotSent,
}

/// What the latest results show.
#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(into = "&str")]
pub(crate) enum State {
    Ok,
    Loss,
    Down,
    Unreached,
    /// The test could not run, which says nothing about the network.
    Error,
    /// A one-way stream, whose results are at its sink.
    Sending,
    Stopped,
    Pending,
    #[default]
    Unknown,
}

impl From<State> for &str {
    fn from(state: State) -> Self {
        match state {
            State::Ok => "ok",
            State::Loss => "loss",
            State::Down => "down",
            State::Unreached => "unreached",
            State::Error => "error",
            State::Sending => "sending",
            State::Stopped => "stopped",
            State::Pending => "pending",
            State::Unknown => "unknown",
        }
    }
}

impl State {
    /// The state that this loss shows. There is none if nothing was sent.
    pub(super) fn of_loss(percent: Option<f64>) -> Option<Self> {
        Some(match percent? {
            0.0 => Self::Ok,
            100.0 => Self::Down,
            _ => Self::Loss,
        })
    }
}

/// A stream has no history table. Its sparkline comes from how these grow between two readings.
#[derive(Clone, Copy)]
pub(crate) struct Totals {
    since: Option<u64>,
    received: u64,
    lost: u64,
    skipped: u64,
    rtt_micros: u64,
}

impl Totals {
    pub(super) fn read(record: &Record) -> Option<Self> {
        Some(Self {
            since: record.number(PROBE_STREAM_DISCONTINUITY_TIME),
            received: record.number(PROBE_STREAM_RECEIVED)?,
            lost: record.number(PROBE_STREAM_LOST)?,
            skipped: record.number(PROBE_STREAM_SKIPPED)?,
            rtt_micros: record.number(PROBE_STREAM_TOTAL_RTT_US)?,
        })
    }

    /// Gives nothing if no packet was due meanwhile, or if the counters have started afresh.
    pub(crate) fn sample_since(self, earlier: Self) -> Option<Sample> {
        if self.since != earlier.since {
            return None;
        }
        let received = self.received.checked_sub(earlier.received)?;
        let rtt_micros = self.rtt_micros.checked_sub(earlier.rtt_micros)?;
        if self.lost > earlier.lost {
            Some(Sample::Lost)
        } else if let Some(mean) = rtt_micros.checked_div(received) {
            Some(Sample::Answered(Rtt::Micros(mean)))
        } else {
            (self.skipped > earlier.skipped).then_some(Sample::NotSent)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_is_what_happened_between_two_readings() {
        let earlier = Totals {
            since: Some(1),
            received: 10,
            lost: 1,
            skipped: 1,
            rtt_micros: 1000,
        };
        let later = Totals {
            received: 14,
            rtt_micros: 3000,
            ..earlier
        };
        assert_eq!(
            later.sample_since(earlier),
            Some(Sample::Answered(Rtt::Micros(500)))
        );
        assert_eq!(
            Totals { lost: 2, ..later }.sample_since(earlier),
            Some(Sample::Lost)
        );
        assert_eq!(
            Totals {
                skipped: 2,
                ..earlier
            }
            .sample_since(earlier),
            Some(Sample::NotSent)
        );
        for unrelated in [
            earlier,
            Totals {
                since: Some(2),
                ..later
            },
            Totals {
                received: 0,
                ..later
            },
        ] {
            assert_eq!(unrelated.sample_since(earlier), None);
        }
    }
}
