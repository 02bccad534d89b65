//! probeSinkTable and probeSenderTable.

use std::net::IpAddr;

use measure::stream::{Results, SenderResults};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Columns, Counter32, View, inet};
use standing::StandingTest;

use super::shared::{CountColumns, clock_problem, gauge};
use crate::kind;
use crate::sinks::Sink;
use crate::sinks::row::source_text;

/// An address's type, its length and its octets.
const IPV4_INDEX_LEN: usize = 2 + 4;
const IPV6_INDEX_LEN: usize = 2 + 16;

const COUNTS: CountColumns = CountColumns {
    received: (PROBE_SINK_RECEIVED, PROBE_SINK_INTERVAL_RECEIVED),
    lost: (PROBE_SINK_LOST, PROBE_SINK_INTERVAL_LOST),
    duplicated: (PROBE_SINK_DUPLICATED, PROBE_SINK_INTERVAL_DUPLICATED),
    reordered: (PROBE_SINK_REORDERED, PROBE_SINK_INTERVAL_REORDERED),
    late: (PROBE_SINK_LATE, PROBE_SINK_INTERVAL_LATE),
    loss: PROBE_SINK_LOSS,
    loss_hundredths: PROBE_SINK_LOSS_HUNDREDTHS,
    malformed: PROBE_SINK_MALFORMED_PACKETS,
};

pub(crate) fn declare(view: &mut View<Sink>) {
    view.columns(of_rows());
    let verdict = StandingTest::columns(TestKind::Sink);
    view.table(verdict, |sink, cursor, cell| cell(cursor, &sink.standing));
    view.table(of_results(), |sink, cursor, cell| {
        cell(cursor, &sink.job.as_ref()?.results())
    });
    view.table(of_senders(), |sink, cursor, cell| {
        let results = sink.job.as_ref()?.results();
        let count = results.sender_count();
        let address = |rank| results.sender(rank).address;
        let visit = |cursor: &mut mib::Cursor<'_>, rank| cell(cursor, results.sender(rank));
        // The senders of one sink are of one family.
        if count > 0 && address(0).is_ipv4() {
            cursor.within_ranks(count, |rank| index::<IPV4_INDEX_LEN>(address(rank)), visit)
        } else {
            cursor.within_ranks(count, |rank| index::<IPV6_INDEX_LEN>(address(rank)), visit)
        }
    });
}

fn index<const LEN: usize>(ip: IpAddr) -> [u32; LEN] {
    let octets = inet::encode(ip, None);
    std::array::from_fn(|position| match position {
        0 => inet::address_type(ip, false).cast_unsigned(),
        1 => octets.len() as u32,
        _ => octets[position - 2].into(),
    })
}

fn of_rows() -> Columns<Sink> {
    Columns::<Sink>::default()
        .with(SSPM_SINK_LAST_SEQUENCE_INVALID, |sink| {
            let job = sink.job.as_ref();
            Some(Counter32(
                job.map_or(0, |job| job.results().out_of_sequence),
            ))
        })
        .with(PROBE_SINK_SOURCE, |sink| {
            sink.row.is_active().then(|| source_text(&sink.row))
        })
        .with(PROBE_SINK_DISCONTINUITY_TIME, |sink| {
            sink.job.is_some().then_some(sink.since)
        })
        .with(PROBE_SINK_OVERDUE, |sink| {
            let last_arrival = sink.job.as_ref()?.results().last_arrival;
            let silence = last_arrival.unwrap_or(sink.since).elapsed();
            let period = sink.row.get(SSPM_SINK_EXPECTED_RATE);
            silence.as_micros().checked_div(period.into()).map(gauge)
        })
        .with(PROBE_SINK_UNREFLECTED, |sink| {
            let reflects = sink.row.get(SSPM_SINK_TYPE) == kind::STAMP;
            reflects.then_some(sink.job.as_ref()?.results().unreflected)
        })
}

fn of_results() -> Columns<Results> {
    let mut columns = COUNTS
        .columns()
        .with(SSPM_SINK_LAST_SEQUENCE_NUMBER, |results| {
            results.last_sequence
        })
        .with(PROBE_SINK_JITTER_US, |results| {
            results.last_interval?.jitter.map(gauge)
        })
        .with(PROBE_SINK_PEER_SYNCHRONISED, |results| {
            results.is_peer_synchronised
        })
        .always(PROBE_SINK_LAST_FAILURE, |results| {
            results.last_failure.clone()
        })
        .always(PROBE_SINK_INCOMPARABLE, |results| results.incomparable)
        .with(PROBE_SINK_CLOCK_PROBLEM, clock_problem)
        .always(PROBE_SINK_SESSIONS_REFUSED, |results| {
            results.sessions_refused
        })
        .with(PROBE_SINK_MIN_DELAY_US, |results| {
            results.last_interval?.min
        })
        .with(PROBE_SINK_AVERAGE_DELAY_US, |results| {
            results.last_interval?.mean
        })
        .with(PROBE_SINK_MAX_DELAY_US, |results| {
            results.last_interval?.max
        });
    let percentiles = [
        PROBE_SINK_P50_DELAY_US,
        PROBE_SINK_P95_DELAY_US,
        PROBE_SINK_P99_DELAY_US,
    ];
    for (position, column) in percentiles.into_iter().enumerate() {
        columns = columns.with(column, move |results| {
            results.last_interval?.percentiles[position]
        });
    }
    columns
}

fn of_senders() -> Columns<SenderResults> {
    Columns::<SenderResults>::default()
        .always(PROBE_SENDER_SOURCE, |sender| sender.address.to_string())
        .always(PROBE_SENDER_RECEIVED, |sender| sender.totals.received)
        .always(PROBE_SENDER_LOST, |sender| sender.totals.lost)
        .always(PROBE_SENDER_DUPLICATED, |sender| sender.totals.duplicated)
        .always(PROBE_SENDER_REORDERED, |sender| sender.totals.reordered)
        .always(PROBE_SENDER_LATE, |sender| sender.totals.late)
        .with(PROBE_SENDER_LOSS_HUNDREDTHS, |sender| {
            sender.last_interval?.loss_hundredths()
        })
        .with(PROBE_SENDER_JITTER_US, |sender| {
            sender.last_interval?.jitter.map(gauge)
        })
        .with(PROBE_SENDER_AVERAGE_DELAY_US, |sender| {
            sender.last_interval?.mean
        })
        .always(PROBE_SENDER_SILENT_SECONDS, |sender| {
            gauge(sender.last_arrival.elapsed().as_secs())
        })
        .always(PROBE_SENDER_DISCONTINUITY_TIME, |sender| sender.since)
}
