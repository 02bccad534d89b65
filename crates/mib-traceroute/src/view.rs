//! The read-only columns.

use disman::{Record, RttColumns, Test, address_octets, address_type};
use measure::{Address, MplsLabel, Rtt};
use mib::objects::*;
use mib::{Column, Columns, Cursor, Value, View};
use standing::StandingTest;

use crate::control::KIND;
use crate::hop::Hop;
use crate::results::{Progress, Results};
use crate::totals::HopTotals;

/// The size of an SnmpAdminString.
const MAX_NAME_LEN: usize = 255;

pub(crate) fn declare(view: &mut View<Test<Results>>) {
    view.columns(Test::label_columns(KIND));
    view.columns(test());
    view.table(StandingTest::columns(KIND), |test, cursor, cell| {
        cell(cursor, &test.state.standing)
    });
    view.table(progress(), |test, cursor, cell| {
        cell(cursor, test.state.progress.as_ref()?)
    });
    view.table(history(), |test, cursor, cell| {
        cursor.within(test.state.history.rows(), cell)
    });
    view.table(hop(), |test, cursor, cell| {
        cursor.within(&test.state.hops, cell)
    });
    view.table(name(PROBE_TRACE_HOP_NAME), |test, cursor, cell| {
        cursor.within(&test.state.hops, |cursor, hop| {
            cell(cursor, &name_of(test, hop.address?)?)
        })
    });
    view.table(hop_totals(), |test, cursor, cell| {
        within_totals(cursor, test, cell)
    });
    view.table(name(PROBE_TRACE_PATH_NAME), |test, cursor, cell| {
        within_totals(cursor, test, |cursor, hop| {
            cell(cursor, &name_of(test, hop.address?)?)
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
    Columns::default().always(column, |name: &String| name.clone())
}

fn name_of(test: &Test<Results>, address: Address) -> Option<String> {
    Some(test.state.names.get(address, MAX_NAME_LEN)?.to_owned())
}

fn test() -> Columns<Test<Results>> {
    Columns::<Test<Results>>::default()
        .with(TRACE_ROUTE_RESULTS_OPER_STATUS, |test| test.status)
        .with(PROBE_TRACE_STALE_ADDRESS, |test| {
            let resolved = test.state.progress.as_ref()?.resolved;
            resolved.map(|_| test.has_stale_address)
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
        .always(TRACE_ROUTE_RESULTS_CUR_HOP_COUNT, |test| test.ttl.into())
        .always(TRACE_ROUTE_RESULTS_CUR_PROBE_COUNT, |test| {
            test.probe.into()
        })
        .always(TRACE_ROUTE_RESULTS_IP_TGT_ADDR_TYPE, |test| {
            address_type(test.resolved)
        })
        .always(TRACE_ROUTE_RESULTS_IP_TGT_ADDR, |test| {
            address_octets(test.resolved)
        })
        .always(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS, |test| test.attempts)
        .always(TRACE_ROUTE_RESULTS_TEST_SUCCESSES, |test| test.successes)
        .always(TRACE_ROUTE_RESULTS_LAST_GOOD_PATH, |test| {
            test.last_good_path
        })
        .with(PROBE_TRACE_PATH_MTU, |test| test.path_mtu)
        .with(PROBE_TRACE_LAST_FAILURE, |test| test.last_failure.clone())
        .always(PROBE_TRACE_PATH_CHANGES, |test| test.path_changes)
}

fn history() -> Columns<(Record, Option<Address>)> {
    Columns::<(Record, Option<Address>)>::default()
        .always(TRACE_ROUTE_PROBE_HISTORY_H_ADDR_TYPE, |(_, from)| {
            address_type(*from)
        })
        .always(TRACE_ROUTE_PROBE_HISTORY_H_ADDR, |(_, from)| {
            address_octets(*from)
        })
        .always(TRACE_ROUTE_PROBE_HISTORY_RESPONSE, |(probe, _)| {
            probe.response_millis()
        })
        .always(TRACE_ROUTE_PROBE_HISTORY_STATUS, |(probe, _)| {
            probe.status()
        })
        .always(TRACE_ROUTE_PROBE_HISTORY_LAST_RC, |(probe, _)| {
            probe.last_rc()
        })
        .always(TRACE_ROUTE_PROBE_HISTORY_TIME, |(probe, _)| probe.time)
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
        .always(TRACE_ROUTE_HOPS_IP_TGT_ADDRESS_TYPE, |hop| {
            address_type(hop.address)
        })
        .always(TRACE_ROUTE_HOPS_IP_TGT_ADDRESS, |hop| {
            address_octets(hop.address)
        })
        .always(TRACE_ROUTE_HOPS_LAST_GOOD_PROBE, |hop| hop.last_good)
        .always(PROBE_TRACE_HOP_TTL, |hop| hop.ttl.into())
        .with(PROBE_TRACE_HOP_MPLS_LABELS, |hop| label_stack(&hop.labels))
}

fn hop_totals() -> Columns<HopTotals> {
    Columns::<HopTotals>::default()
        .always(PROBE_TRACE_PATH_ADDRESS, |hop| {
            hop.address
                .map(|address| address.ip.to_string())
                .unwrap_or_default()
        })
        .always(PROBE_TRACE_PATH_SENT, |hop| hop.sent)
        .always(PROBE_TRACE_PATH_RESPONSES, |hop| hop.responses)
        .always(PROBE_TRACE_PATH_TOTAL_RTT_US, |hop| hop.rtt_micros)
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
