//! The read-only columns.

use std::net::IpAddr;

use disman::{Record, RttColumns, Test, address_octets, address_type, flow_columns, within_flows};
use measure::{Address, MplsLabel, Rtt};
use mib::objects::*;
use mib::{Column, Columns, Cursor, Value, View};
use standing::StandingTest;

use crate::control::KIND;
use crate::flows::FlowResults;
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
    declare_flows(view);
}

fn declare_flows(view: &mut View<Test<Results>>) {
    let counts = [
        PROBE_TRACE_FLOW_SENT,
        PROBE_TRACE_FLOW_RESPONSES,
        PROBE_TRACE_FLOW_TOTAL_RTT_US,
    ];
    view.table(
        flow_columns(PROBE_TRACE_FLOW_SOURCE_PORT, counts),
        |test, cursor, cell| within_flows(cursor, &test.state.flows.as_ref()?.totals, cell),
    );
    let is_bad = Columns::<bool>::default().always(PROBE_TRACE_FLOW_IS_BAD, |is_bad| *is_bad);
    view.table(is_bad, |test, cursor, cell| {
        within_flow_numbers(cursor, test, |cursor, flows, flow| {
            cell(cursor, &flows.is_bad(flow))
        })
    });
    view.table(name(PROBE_TRACE_FLOW_HOP_ADDRESS), |test, cursor, cell| {
        within_flow_hops(cursor, test, |cursor, hop| cell(cursor, &text_of(hop)))
    });
    view.table(name(PROBE_TRACE_FLOW_HOP_NAME), |test, cursor, cell| {
        within_flow_hops(cursor, test, |cursor, hop| {
            cell(cursor, &name_of(test, hop?.into())?)
        })
    });
}

fn within_flow_numbers(
    cursor: &mut Cursor<'_>,
    test: &Test<Results>,
    visit: impl Fn(&mut Cursor<'_>, &FlowResults, u16) -> Option<Value>,
) -> Option<Value> {
    let flows = test.state.flows.as_ref()?;
    cursor.within_ranks(
        flows.totals.len(),
        |flow| [flow as u32],
        |cursor, flow| visit(cursor, flows, flow as u16),
    )
}

fn within_flow_hops(
    cursor: &mut Cursor<'_>,
    test: &Test<Results>,
    visit: impl Fn(&mut Cursor<'_>, Option<IpAddr>) -> Option<Value>,
) -> Option<Value> {
    within_flow_numbers(cursor, test, |cursor, flows, flow| {
        let hops = &flows.flows.path(flow)?.hops;
        cursor.within_numbered(hops.len(), |cursor, position| visit(cursor, hops[position]))
    })
}

fn text_of(address: Option<IpAddr>) -> String {
    address.map(|ip| ip.to_string()).unwrap_or_default()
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
    let blame = |test: &Test<Results>| test.state.totals.as_ref()?.blame;
    let step = |test: &Test<Results>| test.state.totals.as_ref()?.delay_step;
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
            let firm = test.state.totals.as_ref()?.blame.filter(|it| it.is_firm);
            Some(firm.map_or(0, |blame| blame.last.into()))
        })
        .with(PROBE_TRACE_LOSS_FIRST_HOP, move |test| {
            Some(blame(test)?.first.into())
        })
        .with(PROBE_TRACE_LOSS_LAST_HOP, move |test| {
            Some(blame(test)?.last.into())
        })
        .with(PROBE_TRACE_LOSS_TESTS_NEEDED, move |test| {
            let probes = blame(test)?.probes_needed?;
            Some(probes.div_ceil(test.row.get(TRACE_ROUTE_CTL_PROBES_PER_HOP)))
        })
        .with(PROBE_TRACE_DELAY_BEGINS_AT, move |test| {
            Some(step(test)?.ttl.into())
        })
        .with(PROBE_TRACE_DELAY_STEP_US, move |test| {
            Some(step(test)?.micros)
        })
        .with(PROBE_TRACE_FLOWS_VERDICT, |test| {
            let flows = test.state.flows.as_ref().filter(|flows| flows.has_run)?;
            let name_of = |router: IpAddr| test.state.names.get(router.into(), MAX_NAME_LEN);
            Some(
                flows
                    .fork
                    .as_ref()
                    .map_or(String::new(), |fork| fork.sentence(name_of)),
            )
        })
        .with(PROBE_TRACE_LOSS_ONLY_VIA, |test| {
            let flows = test.state.flows.as_ref().filter(|flows| flows.has_run)?;
            Some(text_of(flows.loss_only_via()))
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
            text_of(hop.address.map(|address| address.ip))
        })
        .always(PROBE_TRACE_PATH_OTHER_ADDRESSES, |hop| {
            let mut text = String::new();
            // An address that is cut short would be another's.
            for other in hop.others.iter().map(IpAddr::to_string) {
                if text.len() + other.len() < MAX_NAME_LEN {
                    text = text + " " + &other;
                }
            }
            text.trim_start().to_owned()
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
