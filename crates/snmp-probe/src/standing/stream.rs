//! The streams of SSPM-MIB. That MIB has no results, so all figures are SNMP-PROBE-MIB's.

use mib::objects::*;

use super::key::Table;
use super::{Kind, Sample, State, Test};
use crate::address::Address;
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::{Record, columns};
use crate::units;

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
    fn read(record: &Record) -> Option<Self> {
        Some(Self {
            since: record.number(PROBE_STREAM_DISCONTINUITY_TIME),
            received: record.number(PROBE_STREAM_RECEIVED)?,
            lost: record.number(PROBE_STREAM_LOST)?,
            skipped: record.number(PROBE_STREAM_SKIPPED)?,
            rtt_micros: record.number(PROBE_STREAM_TOTAL_RTT_US)?,
        })
    }

    /// Nothing if no packet was due meanwhile, or if the counters have started afresh.
    pub(crate) fn sample_since(self, earlier: Self) -> Option<Sample> {
        if self.since != earlier.since {
            return None;
        }
        let received = self.received.checked_sub(earlier.received)?;
        let rtt_micros = self.rtt_micros.checked_sub(earlier.rtt_micros)?;
        match rtt_micros.checked_div(received) {
            _ if self.lost > earlier.lost => Some(Sample::Lost),
            Some(mean) => Some(Sample::Answered(Rtt::Micros(mean))),
            None => (self.skipped > earlier.skipped).then_some(Sample::NotSent),
        }
    }
}

pub(super) const TABLE: Table = Table {
    status: SSPM_SOURCE_CONTROL_STATUS,
    group: PROBE_STREAM_CTL_GROUP,
    target: PROBE_STREAM_TARGET,
    identity: columns![
        SSPM_SOURCE_CONTROL_STATUS,
        SSPM_SOURCE_CONTROL_OWNER,
        SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
        SSPM_SOURCE_CONTROL_DEST_ADDR,
        PROBE_STREAM_CTL_NAME,
        PROBE_STREAM_CTL_GROUP,
    ],
    results: columns![
        SSPM_SOURCE_CONTROL_ENABLED,
        SSPM_SOURCE_CONTROL_FREQUENCY,
        PROBE_STREAM_INTERVAL_SENT,
        PROBE_STREAM_INTERVAL_RECEIVED,
        PROBE_STREAM_LOSS,
        PROBE_STREAM_AVERAGE_RTT_US,
        PROBE_STREAM_JITTER_US,
        PROBE_STREAM_LAST_FAILURE,
        PROBE_STREAM_DISCONTINUITY_TIME,
        PROBE_STREAM_SENT,
        PROBE_STREAM_RECEIVED,
        PROBE_STREAM_LOST,
        PROBE_STREAM_SKIPPED,
        PROBE_STREAM_TOTAL_RTT_US,
        PROBE_STREAM_STATE,
    ],
    test,
};

fn test(record: &Record) -> Option<Test> {
    let status = record.integer(SSPM_SOURCE_CONTROL_STATUS)?;
    let is_paused = record.truth(SSPM_SOURCE_CONTROL_ENABLED) == Some(false);
    let sent = record.number(PROBE_STREAM_INTERVAL_SENT);
    let received = record.number(PROBE_STREAM_INTERVAL_RECEIVED);
    // Nothing is sent while a TWAMP server is out of reach, and the agent calls that all lost.
    let agents_loss = record
        .number(PROBE_STREAM_LOSS)
        .map(|percent| percent as f64);
    let loss_percent = units::loss_percent(sent, received).or(agents_loss);
    let mut failure = record.nonempty_text(PROBE_STREAM_LAST_FAILURE);
    let state = match record.number(PROBE_STREAM_SENT) {
        _ if status == row_status::NOT_READY && failure.is_some() => State::Error,
        _ if status != row_status::ACTIVE || is_paused => State::Stopped,
        // SNMPv1 has the interval's gauges, but no totals.
        None => State::of_loss(loss_percent).unwrap_or(State::Unknown),
        Some(total) if failure.is_some() && (total == 0 || sent == Some(0)) => State::Error,
        Some(1..) if record.number(PROBE_STREAM_RECEIVED).is_none() => State::Sending,
        Some(_) => State::of_loss(loss_percent).unwrap_or(State::Pending),
    };
    // The agent keeps the latest failure, however long ago it was.
    if state == State::Ok {
        failure = None;
    }
    let name = record.nonempty_text(PROBE_STREAM_CTL_NAME);
    let target = Address::read(
        record,
        SSPM_SOURCE_CONTROL_DEST_ADDR_TYPE,
        SSPM_SOURCE_CONTROL_DEST_ADDR,
    );
    let period = record.number(SSPM_SOURCE_CONTROL_FREQUENCY);
    let average_ms = record.number(PROBE_STREAM_AVERAGE_RTT_US).map(Rtt::Micros);

    Some(Test {
        totals: Totals::read(record),
        owner: record.text(SSPM_SOURCE_CONTROL_OWNER),
        name: name.or(Some(or_dash(record.index.first()))),
        target: target.as_ref().map(Address::to_string),
        every_s: period.map(|micros| micros as f64 / 1e6),
        state,
        sent,
        received,
        loss_percent,
        average_ms,
        jitter_ms: record.number(PROBE_STREAM_JITTER_US).map(Rtt::Micros),
        resolution_ms: Rtt::resolution(average_ms),
        failure,
        ..Test::new(Kind::Stream, record, PROBE_STREAM_STATE)
    })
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
