//! The counts of each flow, which pings, traces and streams serve alike.

use measure::ProbePlan;
use measure::model::FlowTotals;
use mib::{Column, Columns, Cursor, Value};

/// The counts of a plan's flows, all at zero.
pub fn flow_totals(plan: &ProbePlan) -> Vec<FlowTotals> {
    let mut totals = vec![FlowTotals::default(); plan.flows.into()];
    for (number, totals) in (0..).zip(&mut totals) {
        totals.flow = Some(plan.numbered_flow(number));
    }
    totals
}

/// Serves a flow's source port, and its `counts`: the probes, the responses and their round trips.
pub fn flow_columns(source_port: Column<u32>, counts: [Column<u64>; 3]) -> Columns<FlowTotals> {
    let [sent, responses, round_trips] = counts;
    Columns::<FlowTotals>::default()
        .with(source_port, |totals| Some(totals.flow?.source_port.into()))
        .always(sent, |totals| totals.sent)
        .always(responses, |totals| totals.answered)
        .always(round_trips, |totals| totals.rtt_micros)
}

/// Leads `cursor` to each of `flows`, which have their number for an index.
pub fn within_flows(
    cursor: &mut Cursor<'_>,
    flows: &[FlowTotals],
    cell: impl Fn(&mut Cursor<'_>, &FlowTotals) -> Option<Value>,
) -> Option<Value> {
    cursor.within_ranks(
        flows.len(),
        |number| [number as u32],
        |cursor, number| cell(cursor, &flows[number]),
    )
}
