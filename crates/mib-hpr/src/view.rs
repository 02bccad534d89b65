//! The objects. What has no column here is what the wire does not show.

use std::time::{Duration, Instant, SystemTime};

use measure::capture::Nanos;
use measure::{Rtt, lock};
use mib::objects::hpr_anr_counter_state::{ACTIVE, NOT_ACTIVE};
use mib::objects::hpr_rtp_state::{
    RTP_CALLING, RTP_CONNECTED, RTP_DISCONNECTING, RTP_LISTENING, RTP_PATH_SWITCHING,
};
use mib::objects::*;
use mib::{Bits, Columns, Counter32, Cursor, DateAndTime, Ticks, Value, View};

use crate::tracker::{Assigned, Connection, Counts, Endpoint, State, Totals, Way};
use crate::wire::End;
use crate::{Counting, HprMib, Tracker, Watch};

pub(crate) fn declare(view: &mut View<HprMib>) {
    view.scalars(scalars());
    view.table(labels(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, watch, tracker| {
            cursor.within(&tracker.labels.assigned, |cursor, label: &Assigned| {
                let (packets, since) =
                    mib.counted(mib.label_counting, watch, label.first_seen, label.packets);
                cell(
                    cursor,
                    &ShownLabel {
                        is_link: label.is_link,
                        packets,
                        since,
                    },
                )
            })
        })
    });
    view.table(endpoints(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, _, tracker| {
            cursor.within(&tracker.labels.endpoints, cell)
        })
    });
    view.table(connections(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, watch, tracker| {
            cursor.within(&tracker.rows, |cursor, slot| {
                cell(
                    cursor,
                    &mib.show(watch, tracker.connection(*slot)?, tracker.now),
                )
            })
        })
    });
    view.table(switches(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, _, tracker| {
            cursor.within(&tracker.rows, |cursor, slot| {
                let Connection {
                    switches,
                    remote,
                    remote_tcid,
                    ..
                } = tracker.connection(*slot)?;
                cursor.within(switches, |cursor, times| {
                    cell(
                        cursor,
                        &ShownSwitch {
                            times: *times,
                            remote: *remote,
                            tcid: *remote_tcid,
                        },
                    )
                })
            })
        })
    });
}

impl HprMib {
    fn search(
        &self,
        cursor: &mut Cursor<'_>,
        visit: impl Fn(&mut Cursor<'_>, &Watch, &Tracker) -> Option<Value>,
    ) -> Option<Value> {
        cursor.within_any(&self.watches, |cursor, watch| {
            visit(cursor, watch, &lock(&watch.tracker))
        })
    }

    /// Absent if nothing is watched.
    fn total(&self, count: impl Fn(&Tracker) -> u64) -> Option<u64> {
        self.watches
            .iter()
            .map(|watch| count(&lock(&watch.tracker)))
            .reduce(u64::wrapping_add)
    }

    /// The counts if they are wanted, and when they began.
    fn counted<T>(
        &self,
        counting: Counting,
        watch: &Watch,
        first_seen: Nanos,
        counts: T,
    ) -> (Option<T>, Instant) {
        (
            counting.is_on.then_some(counts),
            watch
                .timeline
                .instant(first_seen)
                .unwrap_or(self.started)
                .max(counting.since),
        )
    }

    fn show(&self, watch: &Watch, connection: &Connection, now: Nanos) -> Shown {
        let flows =
            [Way::Sent, Way::Received].map(|way| connection.flow(way).map(|flow| flow.counts));
        // After a setup, a direction without packets is known to have had none.
        let flows = flows.map(|counts| counts.or(connection.has_setup.then(Counts::default)));
        let (flows, since) = self.counted(
            self.connection_counting,
            watch,
            connection.first_seen,
            flows,
        );
        let [sent, received] = flows.unwrap_or_default();
        let until = if let State::Ended(at) = connection.state {
            at
        } else {
            now
        };
        Shown {
            remote: connection.remote,
            remote_tcid: connection.remote_tcid,
            topic: connection
                .topic
                .map(|topic| std::array::from_fn(|at| topic.get(at).copied().unwrap_or(b' '))),
            state: connection.state,
            up_time: connection
                .has_setup
                .then(|| Duration::from_nanos(until - connection.first_seen)),
            liveness_seconds: connection.timer(|it| it.liveness_seconds),
            path_switch_millis: connection.timer(|it| it.path_switch_millis),
            rates: connection.rates.read(now),
            round_trip: connection.round_trip,
            sent,
            received,
            since,
        }
    }
}

fn scalars() -> Columns<HprMib> {
    let state = |counting: Counting| Some(if counting.is_on { ACTIVE } else { NOT_ACTIVE });
    let total =
        |count: fn(&Totals) -> u64| move |mib: &HprMib| mib.total(|tracker| count(&tracker.totals));
    Columns::<HprMib>::default()
        .with(HPR_NODE_CP_NAME, |mib| {
            mib.cp_name
                .or_else(|| {
                    mib.watches
                        .iter()
                        .rev()
                        .find_map(|it| lock(&it.tracker).learned_name)
                })
                .map(|name| name.to_vec())
        })
        .with(HPR_OPERATOR_PATH_SWITCH_SUPPORT, |_| {
            Some(hpr_operator_path_switch_support::NOT_SUPPORTED)
        })
        .with(HPR_ANRS_ASSIGNED, |mib| {
            mib.total(|tracker| tracker.labels.ever_seen).map(Counter32)
        })
        .with(HPR_ANR_COUNTER_STATE, move |mib| state(mib.label_counting))
        .with(HPR_ANR_COUNTER_STATE_TIME, |mib| {
            Some(mib.label_counting.since_by_calendar)
        })
        .with(HPR_RTP_GLOBE_CONN_SETUPS, |mib| {
            mib.total(|tracker| tracker.totals.setups).map(Counter32)
        })
        .with(HPR_RTP_GLOBE_CTR_STATE, move |mib| {
            state(mib.connection_counting)
        })
        .with(HPR_RTP_GLOBE_CTR_STATE_TIME, |mib| {
            Some(mib.connection_counting.since_by_calendar)
        })
        .with(PROBE_HPR_PACKETS, total(|it| it.packets))
        .with(PROBE_HPR_MALFORMED_PACKETS, total(|it| it.malformed))
        .with(PROBE_HPR_UNRELATED_PACKETS, total(|it| it.unrelated))
        .with(PROBE_HPR_REFUSED_PACKETS, total(|it| it.refused))
}

struct ShownLabel {
    is_link: bool,
    packets: Option<u64>,
    since: Instant,
}

fn labels() -> Columns<ShownLabel> {
    Columns::<ShownLabel>::default()
        .with(HPR_ANR_TYPE, |it| {
            Some(if it.is_link {
                hpr_anr_type::TG
            } else {
                hpr_anr_type::NCE
            })
        })
        .with(HPR_ANR_OUT_TG_DEST, |it| (!it.is_link).then(Vec::new))
        .with(HPR_ANR_OUT_TG_NUM, |it| (!it.is_link).then_some(0))
        .with(HPR_ANR_PACKETS_RECEIVED, |it| it.packets.map(Counter32))
        .with(HPR_ANR_COUNTER_DISCON_TIME, |it| Some(it.since))
}

fn endpoints() -> Columns<Endpoint> {
    const CONTROL_POINT: u8 = 0;
    const ROUTE_SETUP: u8 = 3;
    Columns::<Endpoint>::default()
        .with(HPR_NCE_INSTANCE_ID, |it| it.instance.map(Vec::from))
        .with(HPR_NCE_TYPE, |it| {
            let known = [
                it.is_control_point.then_some(CONTROL_POINT),
                it.is_route_setup.then_some(ROUTE_SETUP),
            ];
            Some(Bits::of(&Vec::from_iter(known.into_iter().flatten())))
                .filter(|bits| *bits != Bits::default())
        })
}

struct Shown {
    remote: End,
    remote_tcid: Option<u64>,
    topic: Option<[u8; 8]>,
    state: State,
    up_time: Option<Duration>,
    liveness_seconds: Option<u32>,
    path_switch_millis: Option<u32>,
    rates: Option<[u32; 3]>,
    round_trip: Option<Nanos>,
    sent: Option<Counts>,
    received: Option<Counts>,
    since: Instant,
}

fn connections() -> Columns<Shown> {
    let sent = |count: fn(Counts) -> u64| move |it: &Shown| it.sent.map(count).map(Counter32);
    let received =
        |count: fn(Counts) -> u64| move |it: &Shown| it.received.map(count).map(Counter32);
    Columns::<Shown>::default()
        .with(HPR_RTP_REM_CP_NAME, |it| Some(it.remote.name?.to_vec()))
        .with(HPR_RTP_REM_NCE_ID, |it| Some(it.remote.nce?.to_vec()))
        .with(HPR_RTP_REM_TCID, |it| {
            Some(it.remote_tcid?.to_be_bytes().to_vec())
        })
        .with(HPR_RTP_PATH_SWITCH_TRIGGER, |_| {
            Some(hpr_rtp_path_switch_trigger::READY)
        })
        .with(HPR_RTP_TOPIC, |it| it.topic.map(Vec::from))
        .with(HPR_RTP_STATE, |it| {
            Some(match it.state {
                State::Calling(Way::Sent) => RTP_CALLING,
                State::Calling(Way::Received) => RTP_LISTENING,
                State::Connected => RTP_CONNECTED,
                State::Switching(..) => RTP_PATH_SWITCHING,
                State::Disconnecting | State::Ended(_) => RTP_DISCONNECTING,
            })
        })
        .with(HPR_RTP_UP_TIME, |it| it.up_time.map(Ticks::Span))
        .with(HPR_RTP_LIVENESS_TIMER, |it| {
            it.liveness_seconds?.checked_mul(100)
        })
        .with(HPR_RTP_PATH_SW_TIMER, |it| {
            Some(it.path_switch_millis? / 10)
        })
        .with(HPR_RTP_CUR_SEND_RATE, |it| Some(it.rates?[0]))
        .with(HPR_RTP_MIN_SEND_RATE, |it| Some(it.rates?[1]))
        .with(HPR_RTP_MAX_SEND_RATE, |it| Some(it.rates?[2]))
        .with(HPR_RTP_SM_RD_TRIP_DELAY, |it| {
            Some(Rtt::from(Duration::from_nanos(it.round_trip?)).millis())
        })
        .with(HPR_RTP_SEND_PACKETS, sent(|it| it.packets))
        .with(HPR_RTP_RECV_PACKETS, received(|it| it.packets - it.repeats))
        .with(HPR_RTP_SEND_BYTES, sent(|it| it.octets))
        .with(HPR_RTP_RECV_BYTES, received(|it| it.octets))
        .with(HPR_RTP_RETR_PACKETS, sent(|it| it.repeats))
        .with(HPR_RTP_PACKETS_DISCARDED, received(|it| it.repeats))
        .with(HPR_RTP_DETECT_GAPS, sent(|it| it.gaps_reported))
        .with(HPR_RTP_RATE_REQ_SENDS, sent(|it| it.rate_requests))
        .with(HPR_RTP_COUNTER_DISCON_TIME, |it| Some(it.since))
}

struct ShownSwitch {
    times: [Nanos; 2],
    remote: End,
    tcid: Option<u64>,
}

fn switches() -> Columns<ShownSwitch> {
    let calendar = |nanos| {
        Some(DateAndTime::from(
            SystemTime::UNIX_EPOCH + Duration::from_nanos(nanos),
        ))
    };
    Columns::<ShownSwitch>::default()
        .with(HPR_RTP_STATUS_START_TIME, move |it| calendar(it.times[0]))
        .with(HPR_RTP_STATUS_END_TIME, move |it| calendar(it.times[1]))
        .with(HPR_RTP_STATUS_REM_CP_NAME, |it| {
            Some(it.remote.name?.to_vec())
        })
        .with(HPR_RTP_STATUS_REM_NCE_ID, |it| {
            Some(it.remote.nce?.to_vec())
        })
        .with(HPR_RTP_STATUS_REM_TCID, |it| {
            Some(it.tcid?.to_be_bytes().to_vec())
        })
        .with(HPR_RTP_STATUS_LAST_ATTEMPT_RESULT, |_| {
            Some(hpr_rtp_status_last_attempt_result::SUCCESSFUL)
        })
}
