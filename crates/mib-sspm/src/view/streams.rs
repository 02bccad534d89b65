//! probeStreamTable and probeStreamBucketTable.

use std::time::SystemTime;

use measure::stream::{Counts, Interval, Results};
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Columns, View};
use standing::StandingTest;

use super::shared::{CountColumns, clock_problem, with_count};
use crate::kind::StreamType;
use crate::sources::row::EGRESS;
use crate::sources::{Source, Stage, Stream};

const SECONDS_PER_DAY: f64 = 86_400.0;

const COUNTS: CountColumns = CountColumns {
    received: (PROBE_STREAM_RECEIVED, PROBE_STREAM_INTERVAL_RECEIVED),
    lost: (PROBE_STREAM_LOST, PROBE_STREAM_INTERVAL_LOST),
    duplicated: (PROBE_STREAM_DUPLICATED, PROBE_STREAM_INTERVAL_DUPLICATED),
    reordered: (PROBE_STREAM_REORDERED, PROBE_STREAM_INTERVAL_REORDERED),
    late: (PROBE_STREAM_LATE, PROBE_STREAM_INTERVAL_LATE),
    loss: PROBE_STREAM_LOSS,
    loss_hundredths: PROBE_STREAM_LOSS_HUNDREDTHS,
    malformed: PROBE_STREAM_MALFORMED_PACKETS,
};

pub(crate) fn declare(view: &mut View<Source>) {
    view.columns(of_rows());
    let verdict = StandingTest::columns(TestKind::Stream);
    view.table(verdict, |source, cursor, cell| {
        cell(cursor, &source.standing)
    });
    serve(view, of_all(), |_| true);
    serve(view, COUNTS.columns(), |stream| stream.kind.is_answered());
    serve(view, of_round_trips(), |stream| stream.kind.is_answered());
    serve(view, of_reflections(), |stream| stream.kind.has_reflector());

    let columns = Columns::<Results>::default;
    let score = columns().with(PROBE_STREAM_MOS, |results| results.voice_score);
    serve(view, score, |stream| {
        stream.kind.sends_packets() && stream.kind.is_answered()
    });
    let session = columns().always(PROBE_STREAM_SESSION_UP, |results| results.is_session_up);
    serve(view, session, |stream| stream.kind == StreamType::Twamp);
    let stale = columns().always(PROBE_STREAM_STALE_ADDRESS, |results| {
        results.is_address_stale
    });
    serve(view, stale, |stream| stream.has_name);

    let counts = [
        PROBE_STREAM_FLOW_SENT,
        PROBE_STREAM_FLOW_RESPONSES,
        PROBE_STREAM_FLOW_TOTAL_RTT_US,
    ];
    view.table(
        disman::flow_columns(PROBE_STREAM_FLOW_SOURCE_PORT, counts),
        |source, cursor, cell| {
            let stream = source.stream().filter(|stream| stream.kind.is_answered())?;
            disman::within_flows(cursor, &stream.job.results().flows, cell)
        },
    );
    let buckets = Columns::<u64>::default().always(PROBE_STREAM_BUCKET_RESPONSES, |count| *count);
    view.table(buckets, |source, cursor, cell| {
        let results = source.stream()?.job.results();
        disman::within_buckets(cursor, results.histogram.as_ref()?, cell)
    });
}

/// Serves `columns` for the running streams that they apply to.
fn serve(view: &mut View<Source>, columns: Columns<Results>, applies: fn(&Stream) -> bool) {
    view.table(columns, move |source, cursor, cell| {
        let stream = source.stream().filter(|stream| applies(stream))?;
        cell(cursor, &stream.job.results())
    });
}

fn of_rows() -> Columns<Source> {
    Columns::<Source>::default()
        .with(SSPM_SOURCE_CONTROL_STATUS, |source| match source.stage {
            Stage::Failed(_) => Some(row_status::NOT_READY),
            _ => Some(source.row.get(SSPM_SOURCE_CONTROL_STATUS)),
        })
        .with(PROBE_STREAM_LAST_FAILURE, |source| match &source.stage {
            Stage::Idle => source.row.is_active().then(String::new),
            Stage::Failed(reason) => Some(reason.clone()),
            Stage::Hindered(shortage) => Some(shortage.to_string()),
            Stage::Running(stream) => Some(stream.job.results().last_failure.clone()),
        })
        .with(PROBE_STREAM_TARGET, |source| {
            let row = &source.row;
            row.is_active().then(|| EGRESS.target_text(row))
        })
        .with(PROBE_STREAM_DISCONTINUITY_TIME, |source| {
            Some(source.stream()?.since)
        })
}

fn of_all() -> Columns<Results> {
    let sent = (PROBE_STREAM_SENT, PROBE_STREAM_INTERVAL_SENT);
    with_count(Columns::default(), sent, Counts::sent)
        .with(SSPM_SOURCE_CONTROL_LAST_SEQ_NUM, |results| {
            results.last_sequence
        })
        .always(PROBE_STREAM_SKIPPED, |results| results.skipped)
}

fn of_round_trips() -> Columns<Results> {
    let micros = |read: fn(Interval) -> Option<i32>| {
        move |results: &Results| read(results.last_interval?).map(i32::cast_unsigned)
    };
    let mut columns = Columns::<Results>::default()
        .always(PROBE_STREAM_TOTAL_RTT_US, |results| results.total_delay)
        .with(PROBE_STREAM_LAST_RTT_US, |results| {
            results.last_delay.map(i32::cast_unsigned)
        })
        .with(PROBE_STREAM_MIN_RTT_US, micros(|interval| interval.min))
        .with(
            PROBE_STREAM_AVERAGE_RTT_US,
            micros(|interval| interval.mean),
        )
        .with(PROBE_STREAM_MAX_RTT_US, micros(|interval| interval.max))
        .with(PROBE_STREAM_JITTER_US, micros(|interval| interval.jitter))
        .with(PROBE_STREAM_HISTOGRAM_SUM_US, |results| {
            Some(results.histogram.as_ref()?.sum_micros())
        })
        .with(PROBE_STREAM_CERTIFICATE_DAYS, |results| {
            results.certificate_expires.map(days_until)
        });
    let percentiles = [
        PROBE_STREAM_P50_RTT_US,
        PROBE_STREAM_P95_RTT_US,
        PROBE_STREAM_P99_RTT_US,
    ];
    for (position, column) in percentiles.into_iter().enumerate() {
        columns = columns.with(column, move |results| {
            results.last_interval?.percentiles[position].map(i32::cast_unsigned)
        });
    }
    let phases = [
        PROBE_STREAM_CONNECT_US,
        PROBE_STREAM_TLS_US,
        PROBE_STREAM_FIRST_BYTE_US,
    ];
    for (position, column) in phases.into_iter().enumerate() {
        columns = columns.with(column, move |results| results.phases[position]);
    }
    columns
}

fn of_reflections() -> Columns<Results> {
    Columns::<Results>::default()
        .with(PROBE_STREAM_PEER_SYNCHRONISED, |results| {
            results.is_peer_synchronised
        })
        .with(PROBE_STREAM_LOST_FORWARD, |results| {
            results.lost_by_direction.map(|[forward, _]| forward)
        })
        .with(PROBE_STREAM_LOST_BACKWARD, |results| {
            results.lost_by_direction.map(|[_, backward]| backward)
        })
        .with(PROBE_STREAM_FORWARD_DELAY_US, |results| {
            let [forward, _] = results.last_interval?.one_way;
            forward
        })
        .with(PROBE_STREAM_BACKWARD_DELAY_US, |results| {
            let [_, backward] = results.last_interval?.one_way;
            backward
        })
        .always(PROBE_STREAM_UNCORRECTED, |results| results.uncorrected)
        .always(PROBE_STREAM_INCOMPARABLE, |results| results.incomparable)
        .with(PROBE_STREAM_CLOCK_PROBLEM, clock_problem)
}

/// Rounded down, so that it is negative from the moment of expiry.
fn days_until(moment: SystemTime) -> i32 {
    let seconds = match moment.duration_since(SystemTime::now()) {
        Ok(ahead) => ahead.as_secs_f64(),
        Err(behind) => -behind.duration().as_secs_f64(),
    };
    (seconds / SECONDS_PER_DAY).floor() as i32
}
