//! hprRtpTable.

use std::sync::Arc;
use std::time::{Duration, Instant};

use measure::Rtt;
use measure::capture::Nanos;
use mib::objects::hpr_rtp_state::{
    OTHER, RTP_CALLING, RTP_CONNECTED, RTP_DISCONNECTING, RTP_LISTENING, RTP_PATH_SWITCHING,
};
use mib::objects::*;
use mib::{Columns, Counter32, Ticks, View};

use crate::tracker::{Connection, Counts, SendRates, State, Way};
use crate::wire::{End, Name};
use crate::{Counting, HprMib, Watch};

const TOPIC_LEN: usize = 8;
const NANOS_PER_CENTISECOND: u64 = 10_000_000;

struct ConnectionRow {
    remote: End,
    remote_tcid: Option<u64>,
    route: Option<Arc<[u8]>>,
    topic: Option<Name>,
    state: State,
    up_time: Option<Duration>,
    liveness_seconds: Option<u32>,
    path_switch_millis: Option<u32>,
    short_request_time: Option<Nanos>,
    rates: Option<SendRates>,
    round_trip: Option<Nanos>,
    sent: Option<Counts>,
    received: Option<Counts>,
    counted_since: Instant,
}

pub(super) fn declare(view: &mut View<HprMib>) {
    view.table(columns(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, watch, tracker| {
            let now = tracker.now;
            tracker.within_rows(cursor, |cursor, connection| {
                let row = ConnectionRow::new(connection, mib.connection_counting, watch, now);
                cell(cursor, &row)
            })
        })
    });
}

impl ConnectionRow {
    fn new(connection: &Connection, counting: Counting, watch: &Watch, now: Nanos) -> Self {
        let counts = |way| match connection.flow(way) {
            _ if !counting.is_on => None,
            Some(flow) => Some(flow.counts),
            // After a setup, a direction without packets is known to have had none.
            None => connection.has_setup.then(Counts::default),
        };
        let up_until = match connection.state {
            State::Ended(at) | State::Lost(at) => at,
            _ => now,
        };
        let up_time = Duration::from_nanos(up_until.saturating_sub(connection.first_seen));
        Self {
            remote: connection.remote,
            remote_tcid: connection.remote_tcid,
            route: connection.route.clone(),
            topic: connection.topic,
            state: connection.state,
            up_time: connection.has_setup.then_some(up_time),
            liveness_seconds: connection.timer(|path| path.liveness_seconds),
            path_switch_millis: connection.timer(|path| path.path_switch_millis),
            short_request_time: connection.short_request_time,
            rates: connection.rates.as_of(now),
            round_trip: connection.round_trip,
            sent: counts(Way::Sent),
            received: counts(Way::Received),
            counted_since: watch.instant(connection.first_seen).max(counting.since),
        }
    }
}

fn columns() -> Columns<ConnectionRow> {
    let sent =
        |count: fn(Counts) -> u64| move |row: &ConnectionRow| Some(Counter32(count(row.sent?)));
    let received =
        |count: fn(Counts) -> u64| move |row: &ConnectionRow| Some(Counter32(count(row.received?)));
    Columns::<ConnectionRow>::default()
        .with(HPR_RTP_REM_CP_NAME, |row| Some(row.remote.name?.to_vec()))
        .with(HPR_RTP_REM_NCE_ID, |row| Some(row.remote.nce?.to_vec()))
        .with(HPR_RTP_REM_TCID, |row| {
            Some(row.remote_tcid?.to_be_bytes().to_vec())
        })
        .with(HPR_RTP_PATH_SWITCH_TRIGGER, |_| {
            Some(hpr_rtp_path_switch_trigger::READY)
        })
        .with(HPR_RTP_RSCV, |row| Some(row.route.as_ref()?.to_vec()))
        .with(HPR_RTP_TOPIC, |row| {
            let mut topic = row.topic?.to_vec();
            topic.resize(TOPIC_LEN, b' ');
            Some(topic)
        })
        .with(HPR_RTP_STATE, |row| Some(state_label(row.state)))
        .with(HPR_RTP_UP_TIME, |row| row.up_time.map(Ticks::Span))
        .with(HPR_RTP_LIVENESS_TIMER, |row| {
            row.liveness_seconds?.checked_mul(100)
        })
        .with(HPR_RTP_SHORT_REQ_TIMER, |row| {
            let centiseconds = row.short_request_time? / NANOS_PER_CENTISECOND;
            centiseconds.max(1).try_into().ok()
        })
        .with(HPR_RTP_PATH_SW_TIMER, |row| {
            Some(row.path_switch_millis? / 10)
        })
        .with(
            HPR_RTP_LIVENESS_TIMEOUTS,
            sent(|counts| counts.liveness_timeouts),
        )
        .with(
            HPR_RTP_SHORT_REQ_TIMEOUTS,
            sent(|counts| counts.short_request_timeouts),
        )
        .with(HPR_RTP_CUR_SEND_RATE, |row| Some(row.rates?.current))
        .with(HPR_RTP_MIN_SEND_RATE, |row| Some(row.rates?.least))
        .with(HPR_RTP_MAX_SEND_RATE, |row| Some(row.rates?.most))
        .with(HPR_RTP_SM_RD_TRIP_DELAY, |row| {
            Some(Rtt::from(Duration::from_nanos(row.round_trip?)).millis())
        })
        .with(HPR_RTP_SEND_PACKETS, sent(|counts| counts.packets))
        .with(
            HPR_RTP_RECV_PACKETS,
            received(|counts| counts.packets - counts.repeats),
        )
        .with(HPR_RTP_SEND_BYTES, sent(|counts| counts.octets))
        .with(HPR_RTP_RECV_BYTES, received(|counts| counts.octets))
        .with(HPR_RTP_RETR_PACKETS, sent(|counts| counts.repeats))
        .with(HPR_RTP_PACKETS_DISCARDED, received(|counts| counts.repeats))
        .with(HPR_RTP_DETECT_GAPS, sent(|counts| counts.gaps_reported))
        .with(HPR_RTP_RATE_REQ_SENDS, sent(|counts| counts.rate_requests))
        .with(HPR_RTP_COUNTER_DISCON_TIME, |row| Some(row.counted_since))
}

fn state_label(state: State) -> i32 {
    match state {
        State::Calling(Way::Sent) => RTP_CALLING,
        State::Calling(Way::Received) => RTP_LISTENING,
        State::Connected => RTP_CONNECTED,
        State::Switching => RTP_PATH_SWITCHING,
        State::Disconnecting | State::Ended(_) => RTP_DISCONNECTING,
        State::Lost(_) => OTHER,
    }
}
