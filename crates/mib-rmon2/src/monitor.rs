//! The rows that `ip_tables` gives each monitored interface and each replayed file.

use mib::objects::*;
use mib::{Context, Entry, Module, Row, Table};
use rmon::{Monitor, Monitored, data_source, removal};

use crate::hl_control::HlControl;
use crate::{MONITOR_OWNER, Rmon2Mib, hosts, matrix};

impl Rmon2Mib {
    pub(crate) fn follow_monitored_sources(&mut self, context: &mut Context<'_>) {
        for row in self.monitor.take_obsolete_rows() {
            self.apply(&removal(&row), context);
            context.remove(row);
        }
        for source in self.monitor.take_new_sources(context.times.now) {
            for row in self.rows_for(&source).into_iter().flatten() {
                self.monitor.declare(&source, row, context);
            }
        }
    }

    /// `None` for a table that has no free index.
    fn rows_for(&self, source: &Monitored) -> [Option<Row>; 4] {
        let monitor = &self.monitor;
        let distribution = new_row(
            monitor,
            source,
            PROTOCOL_DIST_CONTROL_ENTRY,
            &self.distributions.rows,
        );
        let hosts = new_row(monitor, source, HL_HOST_CONTROL_ENTRY, &self.hosts.rows);
        let matrix = new_row(
            monitor,
            source,
            HL_MATRIX_CONTROL_ENTRY,
            &self.matrices.rows,
        );
        let top = new_row(
            monitor,
            source,
            PROBE_TOP_CONTROL_ENTRY,
            &self.tops.control.rows,
        );
        [
            distribution.map(|row| {
                row.with(
                    PROTOCOL_DIST_CONTROL_DATA_SOURCE,
                    data_source(source.if_index),
                )
                .with(PROTOCOL_DIST_CONTROL_OWNER, MONITOR_OWNER.into())
            }),
            hosts.map(|row| fill_in(row, &hosts::CONTROL, source)),
            matrix.map(|row| fill_in(row, &matrix::CONTROL, source)),
            top.map(|row| {
                row.with(PROBE_TOP_DATA_SOURCE, data_source(source.if_index))
                    .with(PROBE_TOP_OWNER, MONITOR_OWNER.into())
            }),
        ]
    }
}

fn new_row<T>(
    monitor: &Monitor,
    source: &Monitored,
    entry: &'static Entry,
    table: &Table<T>,
) -> Option<Row> {
    let index = monitor.free_index(entry, source.if_index, table)?;
    Some(Row::declared(entry, &[index]))
}

fn fill_in(mut row: Row, control: &HlControl, source: &Monitored) -> Row {
    row.set(control.data_source, data_source(source.if_index));
    row.set(control.owner, MONITOR_OWNER.into());
    control.complete(&mut row);
    row
}
