//! The read-only columns.

use disman::{OneShot, Stage};
use mib::objects::remops_status::{ACTIVE, COMPLETED, NOT_STARTED};
use mib::objects::*;
use mib::{Column, Columns, View};

use crate::RemopsMib;
use crate::operations::Operation;
use crate::results;

pub(crate) fn declare(view: &mut View<RemopsMib>) {
    view.scalars(
        Columns::<RemopsMib>::default()
            .with(REMOPS_PING_MAX_CONCURRENT_REQUESTS, |mib| {
                Some(mib.pings.limit.get())
            })
            .with(REMOPS_TRACE_ROUTE_MAX_CONCURRENT_REQUESTS, |mib| {
                Some(mib.traces.limit.get())
            }),
    );
    view.table(status(REMOPS_PING_OPER_STATUS), |mib, cursor, cell| {
        cursor.within(&mib.pings.table.rows, cell)
    });
    view.table(
        status(REMOPS_TRACE_ROUTE_OPER_STATUS),
        |mib, cursor, cell| cursor.within(&mib.traces.table.rows, cell),
    );
    view.table(results::ping_columns(), |mib, cursor, cell| {
        cursor.within(&mib.pings.table.rows, |cursor, ping| {
            cursor.within(&ping.state.probes, cell)
        })
    });
    view.table(results::trace_columns(), |mib, cursor, cell| {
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
