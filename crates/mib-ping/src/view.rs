//! The read-only columns.

use disman::{Cause, RttColumns, Test, address_octets, address_type};
use measure::{RecentRtts, Rtt};
use mib::objects::*;
use mib::{Columns, View};
use standing::StandingTest;

use crate::control::KIND;
use crate::results::{Figures, Probe, Results};

/// The probes in probePingRecentRtts.
const RECENT_PROBES: usize = 60;

pub(crate) fn declare(view: &mut View<Test<Results>>) {
    view.columns(Test::label_columns(KIND));
    view.table(lasting(), |test, cursor, cell| {
        // In this order, a row without the column costs one cache miss and not two.
        let value = cell(cursor, test)?;
        test.status.and(Some(value))
    });
    view.table(figures(), |test, cursor, cell| {
        cell(cursor, test.state.shown()?)
    });
    view.table(history(), |test, cursor, cell| {
        cursor.within(test.state.history.rows(), cell)
    });
    view.table(StandingTest::columns(KIND), |test, cursor, cell| {
        let value = cell(cursor, &test.state.reporter.standing)?;
        test.status.and(Some(value))
    });
    let counts = [
        PROBE_PING_FLOW_SENT,
        PROBE_PING_FLOW_RESPONSES,
        PROBE_PING_FLOW_TOTAL_RTT_US,
    ];
    view.table(
        disman::flow_columns(PROBE_PING_FLOW_SOURCE_PORT, counts),
        |test, cursor, cell| disman::within_flows(cursor, &test.state.flows, cell),
    );
    let bucket = Columns::default().always(PROBE_PING_BUCKET_RESPONSES, |count: &u64| *count);
    view.table(bucket, |test, cursor, cell| {
        disman::within_buckets(cursor, test.state.histogram.as_ref()?, cell)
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
        .always(PROBE_PING_TOTAL_TESTS, |test| test.state.totals.tests)
        .always(PROBE_PING_TOTAL_SENT, |test| test.state.totals.sent)
        .always(PROBE_PING_TOTAL_RESPONSES, |test| {
            test.state.totals.responses
        })
        .always(PROBE_PING_TOTAL_LOST, |test| {
            test.state.totals.sent - test.state.totals.responses
        })
        .always(PROBE_PING_TOTAL_RTT_US, |test| test.state.totals.rtt_micros)
        .always(PROBE_PING_DUPLICATES, |test| test.state.totals.duplicates)
        .always(PROBE_PING_LATE_REPLIES, |test| test.state.totals.late)
        .always(PROBE_PING_DISCONTINUITY_TIME, |test| {
            test.state.counting_since
        })
        .with(PROBE_PING_STALE_ADDRESS, |test| {
            test.state.shown()?.resolved.map(|_| test.has_stale_address)
        })
        .with(PROBE_PING_HISTOGRAM_SUM_US, |test| {
            Some(test.state.histogram.as_ref()?.sum_micros())
        })
        .always(PROBE_PING_RECENT_RTTS, |test| packed(&test.state.recent))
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
        .always(PING_RESULTS_IP_TARGET_ADDRESS_TYPE, |test| {
            address_type(test.resolved)
        })
        .always(PING_RESULTS_IP_TARGET_ADDRESS, |test| {
            address_octets(test.resolved)
        })
        .always(PING_RESULTS_LAST_GOOD_PROBE, |test| test.last_good)
        .with(PROBE_PING_STD_DEV_RTT_US, |test| {
            test.summary.deviation_micros()
        })
        .with(PROBE_PING_JITTER_US, |test| test.summary.jitter_micros())
        .always(PROBE_PING_LAST_FAILURE, |test| {
            let cause = test.last_failure.as_ref();
            cause.map_or(String::new(), Cause::to_string)
        })
}

fn history() -> Columns<Probe> {
    Columns::<Probe>::default()
        .always(PING_PROBE_HISTORY_RESPONSE, |probe| {
            probe.record.response_millis()
        })
        .always(PING_PROBE_HISTORY_STATUS, |probe| probe.record.status())
        .always(PING_PROBE_HISTORY_LAST_RC, |probe| probe.record.last_rc())
        .always(PING_PROBE_HISTORY_TIME, |probe| probe.record.time)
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
