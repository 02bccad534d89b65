//! The read-only columns.

use disman::{Record, RttColumns, Test, address_octets, address_type};
use measure::{Address, MplsLabel, Rtt};
use mib::objects::*;
use mib::{Column, Columns, Cursor, Value, View};
use standing::StandingTest;

use crate::TraceRouteMib;
use crate::control::KIND;
use crate::hop::Hop;
use crate::results::{Progress, Results};
use crate::totals::HopTotals;

/// The size of an SnmpAdminString.
const MAX_NAME_LEN: usize = 255;

pub(crate) fn declare(view: &mut View<TraceRouteMib>) {
    view.scalars(Columns::default().with(
        TRACE_ROUTE_MAX_CONCURRENT_REQUESTS,
        |mib: &TraceRouteMib| Some(mib.tests.max_concurrent()),
    ));
    for columns in [Test::label_columns(KIND), test()] {
        view.table(columns, |mib, cursor, cell| {
            cursor.within(&mib.tests.rows, cell)
        });
    }
    view.table(StandingTest::columns(KIND), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cell(cursor, &test.state.standing)
        })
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
    view.table(name(PROBE_TRACE_HOP_NAME), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            cursor.within(&test.state.hops, |cursor, hop| {
                cell(cursor, &name_of(test, hop.address?)?)
            })
        })
    });
    view.table(hop_totals(), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            within_totals(cursor, test, cell)
        })
    });
    view.table(name(PROBE_TRACE_PATH_NAME), |mib, cursor, cell| {
        cursor.within(&mib.tests.rows, |cursor, test| {
            within_totals(cursor, test, |cursor, hop| {
                cell(cursor, &name_of(test, hop.address?)?)
            })
        })
    });
}

fn within_totals(
    cursor: &mut Cursor<'_>,
    test: &Test<Results>,
    visit: impl Fn(&mut Cursor<'_>, &HopTotals) -> Option<Value>,
) -> Option<Value> {
    let hops = &test.state.totals.as_ref()?.hops;
    cursor.within_ranks(
        hops.len(),
        |rank| [hops[rank].ttl.into()],
        |cursor, rank| visit(cursor, &hops[rank]),
    )
}

fn name(column: Column<String>) -> Columns<String> {
    Columns::default().with(column, |name: &String| Some(name.clone()))
}

fn name_of(test: &Test<Results>, address: Address) -> Option<String> {
    test.state
        .names
        .get(address, MAX_NAME_LEN)
        .map(str::to_owned)
}

fn test() -> Columns<Test<Results>> {
    Columns::<Test<Results>>::default()
        .with(TRACE_ROUTE_RESULTS_OPER_STATUS, |test| test.status)
        .with(PROBE_TRACE_STALE_ADDRESS, |test| {
            test.state
                .progress
                .as_ref()?
                .resolved
                .map(|_| test.has_stale_address)
        })
        .with(PROBE_TRACE_PATH_SINCE, |test| {
            Some(test.state.totals.as_ref()?.since)
        })
        .with(PROBE_TRACE_LOSS_BEGINS_AT, |test| {
            let ttl = test.state.totals.as_ref()?.loss_begins_at;
            Some(ttl.map_or(0, u32::from))
        })
}

pub(crate) fn progress() -> Columns<Progress> {
    Columns::<Progress>::default()
        .with(TRACE_ROUTE_RESULTS_CUR_HOP_COUNT, |test| {
            Some(test.ttl.into())
        })
        .with(TRACE_ROUTE_RESULTS_CUR_PROBE_COUNT, |test| {
            Some(test.probe.into())
        })
        .with(TRACE_ROUTE_RESULTS_IP_TGT_ADDR_TYPE, |test| {
            Some(address_type(test.resolved))
        })
        .with(TRACE_ROUTE_RESULTS_IP_TGT_ADDR, |test| {
            Some(address_octets(test.resolved))
        })
        .with(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS, |test| {
            Some(test.attempts)
        })
        .with(TRACE_ROUTE_RESULTS_TEST_SUCCESSES, |test| {
            Some(test.successes)
        })
        .with(TRACE_ROUTE_RESULTS_LAST_GOOD_PATH, |test| {
            Some(test.last_good_path)
        })
        .with(PROBE_TRACE_PATH_MTU, |test| test.path_mtu)
        .with(PROBE_TRACE_LAST_FAILURE, |test| test.last_failure.clone())
        .with(PROBE_TRACE_PATH_CHANGES, |test| Some(test.path_changes))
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
            probe.next_hop_mtu()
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
        .with(PROBE_TRACE_HOP_MPLS_LABELS, |hop| label_stack(&hop.labels))
}

fn hop_totals() -> Columns<HopTotals> {
    Columns::<HopTotals>::default()
        .with(PROBE_TRACE_PATH_ADDRESS, |hop| {
            Some(
                hop.address
                    .map(|address| address.ip.to_string())
                    .unwrap_or_default(),
            )
        })
        .with(PROBE_TRACE_PATH_SENT, |hop| Some(hop.sent))
        .with(PROBE_TRACE_PATH_RESPONSES, |hop| Some(hop.responses))
        .with(PROBE_TRACE_PATH_TOTAL_RTT_US, |hop| Some(hop.rtt_micros))
        .with(PROBE_TRACE_PATH_MIN_RTT_US, |hop| hop.min.map(Rtt::micros))
        .with(PROBE_TRACE_PATH_MAX_RTT_US, |hop| hop.max.map(Rtt::micros))
        .with(PROBE_TRACE_PATH_LAST_RTT_US, |hop| {
            hop.last.map(Rtt::micros)
        })
        .with(PROBE_TRACE_PATH_MPLS_LABELS, |hop| label_stack(&hop.labels))
}

fn label_stack(labels: &[MplsLabel]) -> Option<String> {
    let labels: Vec<String> = labels.iter().map(ToString::to_string).collect();
    (!labels.is_empty()).then(|| labels.join("/"))
}
