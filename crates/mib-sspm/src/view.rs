//! The read-only columns.

use measure::stream::{ClockState, Counts, Interval, Results};
use mib::objects::*;
use mib::{Column, Columns, Counter32, View};

use crate::profiles::{Profile, State};
use crate::sinks::Sink;
use crate::sources::{MIN_PERIOD_MICROS, Source, Stream};
use crate::{SspmMib, kind};

type Count = (Column<u64>, Column<u32>, fn(&Counts) -> u64);

pub(crate) fn declare(view: &mut View<SspmMib>) {
    view.scalars(
        Columns::<SspmMib>::default()
            .with(SSPM_GENERAL_CLOCK_RESOLUTION, |_| {
                Some(ClockState::now().resolution_micros)
            })
            .with(SSPM_GENERAL_CLOCK_MAX_SKEW, |_| {
                Some(ClockState::now().max_skew_seconds.cast_signed())
            })
            .with(SSPM_GENERAL_CLOCK_SOURCE, |_| {
                Some(ClockState::now().has_pulse.into())
            })
            .with(SSPM_GENERAL_MIN_FREQUENCY, |_| Some(MIN_PERIOD_MICROS))
            .with(PROBE_CLOCK_SYNCHRONISED, |_| {
                Some(ClockState::now().is_synchronised)
            })
            .with(PROBE_STAMP_STRAY_PACKETS, |mib| {
                Some(mib.streams.stray_packets())
            }),
    );
    view.table(
        Columns::<u32>::default().with(SSPM_CAPABILITIES_INSTANCE, |kind| Some(*kind)),
        |_, cursor, cell| {
            cursor.within_numbered(kind::NNTP as usize, |cursor, rank| {
                cell(cursor, &(rank as u32 + 1))
            })
        },
    );
    view.table(profiles(), |mib, cursor, cell| {
        cursor.within(&mib.profiles.rows, cell)
    });
    view.table(sources(), |mib, cursor, cell| {
        cursor.within(&mib.sources.rows, cell)
    });
    view.table(sinks(), |mib, cursor, cell| {
        cursor.within(&mib.sinks.rows, cell)
    });

    // Which streams each set of columns is there for.
    type Applies = fn(&Stream) -> bool;
    let sets: [(Columns<Results>, Applies); 3] = [
        (of_every_stream(), |_| true),
        (of_round_trips(), |stream| {
            stream.kind != kind::STAMP_ONE_WAY
        }),
        (
            Columns::<Results>::default().with(PROBE_STREAM_MOS, |it| it.last_interval?.mos()),
            |stream| stream.kind <= kind::STAMP,
        ),
    ];
    for (columns, applies) in sets {
        view.table(columns, move |mib, cursor, cell| {
            cursor.within(&mib.sources.rows, |cursor, source| {
                cell(
                    cursor,
                    &source
                        .stream
                        .as_ref()
                        .ok()
                        .filter(|it| applies(it))?
                        .job
                        .results(),
                )
            })
        });
    }
    view.table(of_sinks(), |mib, cursor, cell| {
        cursor.within(&mib.sinks.rows, |cursor, sink| {
            cell(cursor, &sink.job.as_ref()?.results())
        })
    });
}

fn admin_string(text: &str) -> String {
    text[..text.floor_char_boundary(255)].to_owned()
}

fn profiles() -> Columns<Profile> {
    Columns::<Profile>::default()
        .with(SSPM_SOURCE_PROFILE_PASSWORD, |_| Some(String::new()))
        .with(SSPM_SOURCE_PROFILE_STATUS, |it| {
            Some(if let State::Failed(_) = it.state {
                row_status::NOT_READY
            } else {
                it.row.get(SSPM_SOURCE_PROFILE_STATUS)
            })
        })
        .with(PROBE_PROFILE_PROBLEM, |it| {
            Some(if let State::Failed(reason) = &it.state {
                admin_string(reason)
            } else {
                String::new()
            })
        })
}

fn sources() -> Columns<Source> {
    let alarm = |limit: Column<u32>, read: fn(&Stream) -> bool| {
        move |it: &Source| {
            it.stream
                .as_ref()
                .ok()
                .filter(|_| it.row.get(limit) != 0)
                .map(read)
        }
    };
    Columns::<Source>::default()
        .with(SSPM_SOURCE_CONTROL_STATUS, |it| {
            Some(
                if it.stream.as_ref().is_err_and(|reason| !reason.is_empty()) {
                    row_status::NOT_READY
                } else {
                    it.row.get(SSPM_SOURCE_CONTROL_STATUS)
                },
            )
        })
        .with(PROBE_STREAM_LAST_FAILURE, |it| {
            it.row.is_active().then(|| {
                it.stream.as_ref().map_or_else(
                    |reason| admin_string(reason),
                    |it| it.job.results().last_failure.clone(),
                )
            })
        })
        .with(PROBE_STREAM_DISCONTINUITY_TIME, |it| {
            Some(it.stream.as_ref().ok()?.since)
        })
        .with(
            PROBE_STREAM_RTT_ALARM,
            alarm(PROBE_STREAM_CTL_RTT_THRESHOLD_US, |it| {
                it.rtt_alarm.is_crossed()
            }),
        )
        .with(
            PROBE_STREAM_LOSS_ALARM,
            alarm(PROBE_STREAM_CTL_LOSS_THRESHOLD, |it| {
                it.loss_alarm.is_crossed()
            }),
        )
}

fn sinks() -> Columns<Sink> {
    Columns::<Sink>::default()
        .with(SSPM_SINK_LAST_SEQUENCE_INVALID, |it| {
            Some(Counter32(
                it.job
                    .as_ref()
                    .map_or(0, |job| job.results().out_of_sequence),
            ))
        })
        .with(PROBE_SINK_DISCONTINUITY_TIME, |it| {
            it.job.as_ref().map(|_| it.since)
        })
        .with(PROBE_SINK_LOSS_ALARM, |it| {
            it.job
                .as_ref()
                .filter(|_| it.row.get(PROBE_SINK_CTL_LOSS_THRESHOLD) != 0)
                .map(|_| it.loss_alarm.is_crossed())
        })
        .with(PROBE_SINK_OVERDUE, |it| {
            let silence = it
                .job
                .as_ref()?
                .results()
                .last_arrival
                .unwrap_or(it.since)
                .elapsed();
            Some(
                silence
                    .as_micros()
                    .checked_div(it.row.get(SSPM_SINK_EXPECTED_RATE).into())?
                    .try_into()
                    .unwrap_or(u32::MAX),
            )
        })
}

/// Each as a total, and for the last interval.
fn counts<const N: usize>(counts: [Count; N]) -> Columns<Results> {
    counts
        .into_iter()
        .fold(Columns::default(), |columns, (total, of_interval, read)| {
            columns
                .with(total, move |it: &Results| Some(read(&it.totals)))
                .with(of_interval, move |it| {
                    Some(
                        read(&it.last_interval?.counts)
                            .try_into()
                            .unwrap_or(u32::MAX),
                    )
                })
        })
}

fn of_every_stream() -> Columns<Results> {
    counts([(PROBE_STREAM_SENT, PROBE_STREAM_INTERVAL_SENT, Counts::sent)])
        .with(SSPM_SOURCE_CONTROL_LAST_SEQ_NUM, |it| it.last_sequence)
        .with(PROBE_STREAM_SKIPPED, |it| Some(it.skipped))
}

fn of_round_trips() -> Columns<Results> {
    let micros = |read: fn(Interval) -> Option<i32>| {
        move |it: &Results| read(it.last_interval?).map(i32::cast_unsigned)
    };
    counts([
        (
            PROBE_STREAM_RECEIVED,
            PROBE_STREAM_INTERVAL_RECEIVED,
            |it| it.received,
        ),
        (PROBE_STREAM_LOST, PROBE_STREAM_INTERVAL_LOST, |it| it.lost),
        (
            PROBE_STREAM_DUPLICATED,
            PROBE_STREAM_INTERVAL_DUPLICATED,
            |it| it.duplicated,
        ),
        (
            PROBE_STREAM_REORDERED,
            PROBE_STREAM_INTERVAL_REORDERED,
            |it| it.reordered,
        ),
        (PROBE_STREAM_LATE, PROBE_STREAM_INTERVAL_LATE, |it| it.late),
    ])
    .with(PROBE_STREAM_LOSS, |it| it.last_interval?.loss_percent)
    .with(PROBE_STREAM_JITTER_US, micros(|it| it.jitter))
    .with(PROBE_STREAM_MALFORMED_PACKETS, |it| Some(it.malformed))
    .with(PROBE_STREAM_PEER_SYNCHRONISED, |it| it.is_peer_synchronised)
    .with(PROBE_STREAM_LOST_FORWARD, |it| {
        Some(it.lost_by_direction?[0])
    })
    .with(PROBE_STREAM_LOST_BACKWARD, |it| {
        Some(it.lost_by_direction?[1])
    })
    .with(PROBE_STREAM_TOTAL_RTT_US, |it| Some(it.total_delay))
    .with(PROBE_STREAM_LAST_RTT_US, |it| {
        it.last_delay.map(i32::cast_unsigned)
    })
    .with(PROBE_STREAM_MIN_RTT_US, micros(|it| it.min))
    .with(PROBE_STREAM_AVERAGE_RTT_US, micros(|it| it.mean))
    .with(PROBE_STREAM_MAX_RTT_US, micros(|it| it.max))
    .with(PROBE_STREAM_P50_RTT_US, micros(|it| it.percentiles[0]))
    .with(PROBE_STREAM_P95_RTT_US, micros(|it| it.percentiles[1]))
    .with(PROBE_STREAM_P99_RTT_US, micros(|it| it.percentiles[2]))
    .with(PROBE_STREAM_FORWARD_DELAY_US, |it| {
        it.last_interval?.one_way[0]
    })
    .with(PROBE_STREAM_BACKWARD_DELAY_US, |it| {
        it.last_interval?.one_way[1]
    })
    .with(PROBE_STREAM_CONNECT_US, |it| it.phases[0])
    .with(PROBE_STREAM_TLS_US, |it| it.phases[1])
    .with(PROBE_STREAM_FIRST_BYTE_US, |it| it.phases[2])
}

fn of_sinks() -> Columns<Results> {
    counts([
        (PROBE_SINK_RECEIVED, PROBE_SINK_INTERVAL_RECEIVED, |it| {
            it.received
        }),
        (PROBE_SINK_LOST, PROBE_SINK_INTERVAL_LOST, |it| it.lost),
        (
            PROBE_SINK_DUPLICATED,
            PROBE_SINK_INTERVAL_DUPLICATED,
            |it| it.duplicated,
        ),
        (PROBE_SINK_REORDERED, PROBE_SINK_INTERVAL_REORDERED, |it| {
            it.reordered
        }),
        (PROBE_SINK_LATE, PROBE_SINK_INTERVAL_LATE, |it| it.late),
    ])
    .with(SSPM_SINK_LAST_SEQUENCE_NUMBER, |it| it.last_sequence)
    .with(PROBE_SINK_LOSS, |it| it.last_interval?.loss_percent)
    .with(PROBE_SINK_JITTER_US, |it| {
        it.last_interval?.jitter.map(i32::cast_unsigned)
    })
    .with(PROBE_SINK_MALFORMED_PACKETS, |it| Some(it.malformed))
    .with(PROBE_SINK_PEER_SYNCHRONISED, |it| it.is_peer_synchronised)
    .with(PROBE_SINK_LAST_FAILURE, |it| Some(it.last_failure.clone()))
    .with(PROBE_SINK_MIN_DELAY_US, |it| it.last_interval?.min)
    .with(PROBE_SINK_AVERAGE_DELAY_US, |it| it.last_interval?.mean)
    .with(PROBE_SINK_MAX_DELAY_US, |it| it.last_interval?.max)
    .with(PROBE_SINK_P50_DELAY_US, |it| {
        it.last_interval?.percentiles[0]
    })
    .with(PROBE_SINK_P95_DELAY_US, |it| {
        it.last_interval?.percentiles[1]
    })
    .with(PROBE_SINK_P99_DELAY_US, |it| {
        it.last_interval?.percentiles[2]
    })
}
