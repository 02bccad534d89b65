//! The rows that a switch comes with, for each monitored interface and each replayed file.

use measure::capture::Source;
use mib::objects::*;
use mib::{Column, Context, Entry, Module, Oid, Row};
use rmon::{Monitored, data_source};
use tracing::warn;

use crate::RmonMib;

/// RFC 2819 suggests these two histories.
const SHORT_HISTORY_SECONDS: i32 = 30;
const LONG_HISTORY_SECONDS: i32 = 1800;
/// Nobody polls a file while it passes, so its histories keep more: a day, and sixty days.
const FILE_BUCKETS: i32 = 2880;

pub(crate) fn follow_configuration(mib: &mut RmonMib, context: &mut Context<'_>) {
    for row in mib.monitor.take_obsolete_rows() {
        mib.apply(&rmon::removal(&row), context);
        context.remove(row);
    }
    for source in mib.monitor.take_new_sources(context.times.now) {
        if source.is_ethernet {
            declare_rows(mib, &source, context);
        } else if let Source::Interface(name) = &source.source {
            warn!("{name} is not an Ethernet interface, so only ip_tables counts it");
        }
    }
}

fn declare_rows(mib: &mut RmonMib, source: &Monitored, context: &mut Context<'_>) {
    let monitor = &mut mib.monitor;
    let if_index = source.if_index;
    let row = |entry: &'static Entry, index, column: Column<Oid>, owner: Column<Vec<u8>>| {
        Row::declared(entry, &[index])
            .with(column, data_source(if_index))
            .with(owner, b"monitor".to_vec())
    };

    let entry = ETHER_STATS_ENTRY;
    if let Some(index) = monitor.free_index(entry, if_index, &mib.statistics.rows) {
        let row = row(entry, index, ETHER_STATS_DATA_SOURCE, ETHER_STATS_OWNER);
        monitor.declare(source, row, context);
    }
    let entry = HOST_CONTROL_ENTRY;
    if let Some(index) = monitor.free_index(entry, if_index, &mib.hosts.rows) {
        let row = row(entry, index, HOST_CONTROL_DATA_SOURCE, HOST_CONTROL_OWNER);
        monitor.declare(source, row, context);
    }
    let entry = MATRIX_CONTROL_ENTRY;
    if let Some(index) = monitor.free_index(entry, if_index, &mib.matrix.rows) {
        let row = row(
            entry,
            index,
            MATRIX_CONTROL_DATA_SOURCE,
            MATRIX_CONTROL_OWNER,
        );
        monitor.declare(source, row, context);
    }
    let entry = HISTORY_CONTROL_ENTRY;
    for (wanted, seconds) in [
        (2 * if_index - 1, SHORT_HISTORY_SECONDS),
        (2 * if_index, LONG_HISTORY_SECONDS),
    ] {
        if let Some(index) = monitor.free_index(entry, wanted, &mib.history.rows) {
            let mut row = row(
                entry,
                index,
                HISTORY_CONTROL_DATA_SOURCE,
                HISTORY_CONTROL_OWNER,
            );
            row.set(HISTORY_CONTROL_INTERVAL, seconds);
            if source.is_file {
                row.set(HISTORY_CONTROL_BUCKETS_REQUESTED, FILE_BUCKETS);
            }
            monitor.declare(source, row, context);
        }
    }
}
