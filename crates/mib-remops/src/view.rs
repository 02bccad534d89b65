//! The read-only columns.

use disman::{OneShot, Stage};
use mib::objects::remops_status::{ACTIVE, COMPLETED, NOT_STARTED};
use mib::objects::*;
use mib::{Column, Columns, View};

use crate::RemopsMib;
use crate::operations::{Operation, Probe};

pub(crate) fn declare(view: &mut View<RemopsMib>) {
    view.table(status(REMOPS_PING_OPER_STATUS), |mib, cursor, cell| {
        cursor.within(&mib.pings.table.rows, cell)
    });
    view.table(
        status(REMOPS_TRACE_ROUTE_OPER_STATUS),
        |mib, cursor, cell| cursor.within(&mib.traces.table.rows, cell),
    );
    view.table(ping_results(), |mib, cursor, cell| {
        cursor.within(&mib.pings.table.rows, |cursor, ping| {
            cursor.within(&ping.state.probes, cell)
        })
    });
    view.table(trace_results(), |mib, cursor, cell| {
        cursor.within(&mib.traces.table.rows, |cursor, trace| {
            cursor.within(&trace.state.hop_probes, cell)
        })
    });
}

fn status(column: Column<i32>) -> Columns<OneShot<Operation>> {
    Columns::<OneShot<Operation>>::default().with(column, |operation| {
        Some(match operation.stage() {
            Stage::NotStarted => NOT_STARTED,
            Stage::Running => ACTIVE,
            Stage::Completed(_) => COMPLETED,
        })
    })
}

pub(crate) fn ping_results() -> Columns<Probe> {
    Columns::<Probe>::default().with(REMOPS_PING_RESULTS_RESPONSE, |probe| Some(probe.response))
}

pub(crate) fn trace_results() -> Columns<Probe> {
    Columns::<Probe>::default()
        .with(REMOPS_TRACE_ROUTE_RESULTS_HOP_DNS_NAME, |probe| {
            Some(probe.name.clone())
        })
        .with(REMOPS_TRACE_ROUTE_RESULTS_HOP_ADDRESS, |probe| {
            Some(probe.address.clone())
        })
        .with(REMOPS_TRACE_ROUTE_RESULTS_RESPONSE, |probe| {
            Some(probe.response)
        })
}
