//! The read-only columns.

use disman::{Record, RttColumns, Test, address_octets, address_type};
use measure::Address;
use mib::objects::*;
use mib::{Columns, View};

use crate::TraceRouteMib;
use crate::results::{Hop, Progress, Results};

/// The size of an SnmpAdminString.
const MAX_NAME_LEN: usize = 255;

pub(crate) fn declare(view: &mut View<TraceRouteMib>) {
    view.table(test(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| cell(cursor, test))
    });
    view.table(progress(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cell(cursor, test.state.progress.as_ref()?)
        })
    });
    view.table(history(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cursor.within(test.state.history.rows(), cell)
        })
    });
    view.table(hop(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cursor.within(&test.state.hops, cell)
        })
    });
    view.table(
        Columns::default().with(PROBE_TRACE_HOP_NAME, |name: &String| Some(name.clone())),
        |mib, cursor, cell| {
            cursor.within(&mib.tests.rows, |cursor, test| {
                cursor.within(&test.state.hops, |cursor, hop| {
                    cell(
                        cursor,
                        &test.state.names.get(hop.address?, MAX_NAME_LEN)?.to_owned(),
                    )
                })
            })
        },
    );
}

fn test() -> Columns<Test<Results>> {
    Columns::<Test<Results>>::default()
        .with(PROBE_TRACE_CTL_OWNER, |test| {
            Some(test.row.get(TRACE_ROUTE_CTL_OWNER_INDEX))
        })
        .with(PROBE_TRACE_CTL_NAME, |test| {
            Some(test.row.get(TRACE_ROUTE_CTL_TEST_NAME))
        })
        .with(TRACE_ROUTE_RESULTS_OPER_STATUS, |test| test.status)
}

pub(crate) fn progress() -> Columns<Progress> {
    Columns::<Progress>::default()
        .with(TRACE_ROUTE_RESULTS_CUR_HOP_COUNT, |it| Some(it.ttl.into()))
        .with(TRACE_ROUTE_RESULTS_CUR_PROBE_COUNT, |it| {
            Some(it.probe.into())
        })
        .with(TRACE_ROUTE_RESULTS_IP_TGT_ADDR_TYPE, |it| {
            Some(address_type(it.resolved))
        })
        .with(TRACE_ROUTE_RESULTS_IP_TGT_ADDR, |it| {
            Some(address_octets(it.resolved))
        })
        .with(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS, |it| Some(it.attempts))
        .with(TRACE_ROUTE_RESULTS_TEST_SUCCESSES, |it| Some(it.successes))
        .with(TRACE_ROUTE_RESULTS_LAST_GOOD_PATH, |it| {
            Some(it.last_good_path)
        })
        .with(PROBE_TRACE_PATH_MTU, |it| it.path_mtu)
        .with(PROBE_TRACE_LAST_FAILURE, |it| it.last_failure.clone())
        .with(PROBE_TRACE_PATH_CHANGES, |it| Some(it.path_changes))
}

fn history() -> Columns<(Record, Option<Address>)> {
    Columns::<(Record, Option<Address>)>::default()
        .with(TRACE_ROUTE_PROBE_HISTORY_H_ADDR_TYPE, |(_, from)| {
            Some(address_type(*from))
        })
        .with(TRACE_ROUTE_PROBE_HISTORY_H_ADDR, |(_, from)| {
            Some(address_octets(*from))
        })
        .with(TRACE_ROUTE_PROBE_HISTORY_RESPONSE, |(probe, _)| {
            Some(probe.response_millis())
        })
        .with(TRACE_ROUTE_PROBE_HISTORY_STATUS, |(probe, _)| {
            Some(probe.status())
        })
        .with(TRACE_ROUTE_PROBE_HISTORY_LAST_RC, |(probe, _)| {
            Some(probe.last_rc())
        })
        .with(TRACE_ROUTE_PROBE_HISTORY_TIME, |(probe, _)| {
            Some(probe.time)
        })
        .with(PROBE_TRACE_HISTORY_RTT_US, |(probe, _)| probe.rtt_micros())
        .with(PROBE_TRACE_HISTORY_ICMP_TYPE, |(probe, _)| {
            Some(probe.icmp?.icmp_type.into())
        })
        .with(PROBE_TRACE_HISTORY_ICMP_CODE, |(probe, _)| {
            Some(probe.icmp?.code.into())
        })
        .with(PROBE_TRACE_HISTORY_NEXT_HOP_MTU, |(probe, _)| {
            Some(probe.icmp?.mtu.into()).filter(|mtu| *mtu != 0)
        })
}

fn hop() -> Columns<Hop> {
    let rtts = RttColumns {
        millis: [
            TRACE_ROUTE_HOPS_MIN_RTT,
            TRACE_ROUTE_HOPS_AVERAGE_RTT,
            TRACE_ROUTE_HOPS_MAX_RTT,
        ],
        micros: [
            PROBE_TRACE_HOP_MIN_RTT_US,
            PROBE_TRACE_HOP_AVERAGE_RTT_US,
            PROBE_TRACE_HOP_MAX_RTT_US,
        ],
        sum_of_squares: TRACE_ROUTE_HOPS_RTT_SUM_OF_SQUARES,
        sent: TRACE_ROUTE_HOPS_SENT_PROBES,
        responses: TRACE_ROUTE_HOPS_PROBE_RESPONSES,
        loss: PROBE_TRACE_HOP_LOSS,
    };
    rtts.over(|hop: &Hop| &hop.summary)
        .with(TRACE_ROUTE_HOPS_IP_TGT_ADDRESS_TYPE, |hop| {
            Some(address_type(hop.address))
        })
        .with(TRACE_ROUTE_HOPS_IP_TGT_ADDRESS, |hop| {
            Some(address_octets(hop.address))
        })
        .with(TRACE_ROUTE_HOPS_LAST_GOOD_PROBE, |hop| Some(hop.last_good))
        .with(PROBE_TRACE_HOP_TTL, |hop| Some(hop.ttl.into()))
        .with(PROBE_TRACE_HOP_MPLS_LABELS, |hop| {
            let labels: Vec<String> = hop.labels.iter().map(ToString::to_string).collect();
            (!labels.is_empty()).then(|| labels.join("/"))
        })
}
