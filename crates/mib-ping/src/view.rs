//! The read-only columns.

use disman::{RttColumns, Test, address_octets, address_type};
use measure::model::Histogram;
use measure::{RecentRtts, Rtt};
use mib::objects::*;
use mib::{Columns, View};
use standing::StandingTest;

use crate::PingMib;
use crate::control::KIND;
use crate::results::{Figures, Probe, Results};

/// The probes in probePingRecentRtts.
const RECENT_PROBES: usize = 60;

pub(crate) fn declare(view: &mut View<PingMib>) {
    view.scalars(
        Columns::default().with(PING_MAX_CONCURRENT_REQUESTS, |mib: &PingMib| {
            Some(mib.tests.max_concurrent())
        }),
    );
    view.table(Test::label_columns(KIND), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, cell)
    });
    view.table(lasting(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            // In this order, a row without the column costs one cache miss and not two.
            let value = cell(cursor, test)?;
            test.status.and(Some(value))
        })
    });
    view.table(figures(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cell(cursor, test.state.shown()?)
        })
    });
    view.table(history(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cursor.within(test.state.history.rows(), cell)
        })
    });
    view.table(StandingTest::columns(KIND), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            let value = cell(cursor, &test.state.reporter.standing)?;
            test.status.and(Some(value))
        })
    });
    let bucket = Columns::default().with(PROBE_PING_BUCKET_RESPONSES, |count: &u64| Some(*count));
    view.table(bucket, |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            let histogram = test.state.histogram.as_ref()?;
            let bounds = &Histogram::BOUNDS_MICROS;
            cursor.within_ranks(
                bounds.len(),
                |rank| [bounds[rank]],
                |cursor, rank| cell(cursor, &histogram.cumulative(rank)),
            )
        })
    });
}

/// What outlasts a single test.
fn lasting() -> Columns<Test<Results>> {
    let percentile = |percent| {
        move |test: &Test<Results>| test.state.recent.percentile(percent).map(Rtt::micros)
    };
    Columns::<Test<Results>>::default()
        .with(PING_RESULTS_OPER_STATUS, |test| test.status)
        .with(PROBE_PING_P50_RTT_US, percentile(50))
        .with(PROBE_PING_P95_RTT_US, percentile(95))
        .with(PROBE_PING_P99_RTT_US, percentile(99))
        .with(PROBE_PING_TOTAL_TESTS, |test| Some(test.state.totals.tests))
        .with(PROBE_PING_TOTAL_SENT, |test| Some(test.state.totals.sent))
        .with(PROBE_PING_TOTAL_RESPONSES, |test| {
            Some(test.state.totals.responses)
        })
        .with(PROBE_PING_TOTAL_LOST, |test| {
            Some(test.state.totals.sent - test.state.totals.responses)
        })
        .with(PROBE_PING_TOTAL_RTT_US, |test| {
            Some(test.state.totals.rtt_micros)
        })
        .with(PROBE_PING_DUPLICATES, |test| {
            Some(test.state.totals.duplicates)
        })
        .with(PROBE_PING_LATE_REPLIES, |test| Some(test.state.totals.late))
        .with(PROBE_PING_DISCONTINUITY_TIME, |test| {
            Some(test.state.counting_since)
        })
        .with(PROBE_PING_STALE_ADDRESS, |test| {
            test.state.shown()?.resolved.map(|_| test.has_stale_address)
        })
        .with(PROBE_PING_HISTOGRAM_SUM_US, |test| {
            Some(test.state.histogram.as_ref()?.sum_micros())
        })
        .with(PROBE_PING_RECENT_RTTS, |test| {
            Some(packed(&test.state.recent))
        })
}

fn packed(recent: &RecentRtts) -> Vec<u8> {
    let older = recent.iter().len().saturating_sub(RECENT_PROBES);
    let micros = recent
        .iter()
        .skip(older)
        .map(|rtt| rtt.map_or(0, Rtt::micros));
    micros.flat_map(u32::to_be_bytes).collect()
}

pub(crate) fn figures() -> Columns<Figures> {
    let rtts = RttColumns {
        millis: [
            PING_RESULTS_MIN_RTT,
            PING_RESULTS_AVERAGE_RTT,
            PING_RESULTS_MAX_RTT,
        ],
        micros: [
            PROBE_PING_MIN_RTT_US,
            PROBE_PING_AVERAGE_RTT_US,
            PROBE_PING_MAX_RTT_US,
        ],
        sum_of_squares: PING_RESULTS_RTT_SUM_OF_SQUARES,
        sent: PING_RESULTS_SENT_PROBES,
        responses: PING_RESULTS_PROBE_RESPONSES,
        loss: PROBE_PING_LOSS,
    };
    rtts.over(|test: &Figures| &test.summary)
        .with(PING_RESULTS_IP_TARGET_ADDRESS_TYPE, |test| {
            Some(address_type(test.resolved))
        })
        .with(PING_RESULTS_IP_TARGET_ADDRESS, |test| {
            Some(address_octets(test.resolved))
        })
        .with(PING_RESULTS_LAST_GOOD_PROBE, |test| Some(test.last_good))
        .with(PROBE_PING_STD_DEV_RTT_US, |test| {
            test.summary.deviation_micros()
        })
        .with(PROBE_PING_JITTER_US, |test| test.summary.jitter_micros())
        .with(PROBE_PING_LAST_FAILURE, |test| {
            Some(
                test.last_failure
                    .map(|cause| cause.to_string())
                    .unwrap_or_default(),
            )
        })
}

fn history() -> Columns<Probe> {
    Columns::<Probe>::default()
        .with(PING_PROBE_HISTORY_RESPONSE, |probe| {
            Some(probe.record.response_millis())
        })
        .with(PING_PROBE_HISTORY_STATUS, |probe| {
            Some(probe.record.status())
        })
        .with(PING_PROBE_HISTORY_LAST_RC, |probe| {
            Some(probe.record.last_rc())
        })
        .with(PING_PROBE_HISTORY_TIME, |probe| Some(probe.record.time))
        .with(PROBE_PING_HISTORY_RTT_US, |probe| probe.record.rtt_micros())
        .with(PROBE_PING_HISTORY_ICMP_TYPE, |probe| {
            Some(probe.record.icmp?.icmp_type.into())
        })
        .with(PROBE_PING_HISTORY_ICMP_CODE, |probe| {
            Some(probe.record.icmp?.code.into())
        })
        .with(PROBE_PING_HISTORY_RESPONDER, |probe| {
            Some(probe.responder.as_ref()?.to_string())
        })
        .with(PROBE_PING_HISTORY_NEXT_HOP_MTU, |probe| {
            probe.record.next_hop_mtu()
        })
}
