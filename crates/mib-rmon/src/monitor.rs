//! The rows that a switch comes with, for each monitored interface and each replayed file.

use std::time::{Duration, Instant};

use measure::capture::{Captures, SourceError};
use mib::objects::*;
use mib::{Column, Context, Entry, Oid, Row, Table};
use tracing::{error, warn};

use crate::RmonMib;
use crate::watched::data_source;

const LOOK_AGAIN_AFTER: Duration = Duration::from_millis(500);
const LAST_INDEX: u32 = 65_535;

pub(crate) struct Monitor {
    /// The interfaces that have not been seen yet.
    names: Vec<String>,
    replays: Vec<u32>,
    due: Instant,
    has_warned: bool,
}

impl Monitor {
    pub(crate) fn new(names: Vec<String>, captures: &Captures, now: Instant) -> Self {
        Self {
            names,
            replays: captures.replays().iter().map(|it| it.if_index).collect(),
            due: now,
            has_warned: false,
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        (!self.names.is_empty() || !self.replays.is_empty()).then_some(self.due)
    }

    fn take_present(&mut self, now: Instant) -> Vec<u32> {
        let mut present = std::mem::take(&mut self.replays);
        self.names.retain(|name| {
            nix::net::if_::if_nametoindex(name.as_str())
                .map(|it| present.push(it))
                .is_err()
        });
        if !std::mem::replace(&mut self.has_warned, true) {
            self.names
                .iter()
                .for_each(|name| warn!("there is no interface {name} to monitor; waiting for it"));
        }
        self.due = now + LOOK_AGAIN_AFTER;
        present
    }
}

pub(crate) fn declare_rows(mib: &mut RmonMib, context: &mut Context<'_>) {
    if mib
        .monitor
        .deadline()
        .is_none_or(|due| due > context.times.now)
    {
        return;
    }
    let mut rows: Vec<Row> = Vec::new();
    for if_index in mib.monitor.take_present(context.times.now) {
        if let Err(error @ SourceError::NotEthernet(_)) = mib.captures.source_at(if_index) {
            error!("cannot monitor: {error}");
            continue;
        }
        let mut add = |entry,
                       is_taken: &dyn Fn(u32) -> bool,
                       wanted,
                       columns,
                       finish: &dyn Fn(Row) -> Row| {
            let is_free = |index: &u32| {
                !is_taken(*index)
                    && !rows
                        .iter()
                        .any(|row| row.entry() == entry && row.index()[0] == *index)
            };
            let free = std::iter::once(wanted)
                .filter(|index| *index <= LAST_INDEX)
                .chain((1..=LAST_INDEX).rev())
                .find(is_free);
            let Some(index) = free else { return };
            let row = finish(monitor_row(entry, index, columns, if_index));
            if index != wanted {
                warn!(
                    "the index {wanted} is taken or too large, so ifIndex {if_index} is monitored by {row}"
                );
            }
            rows.push(row);
        };
        let columns = (ETHER_STATS_DATA_SOURCE, ETHER_STATS_OWNER);
        add(
            ETHER_STATS_ENTRY,
            &has(&mib.statistics.rows),
            if_index,
            columns,
            &|row| row,
        );
        let columns = (HOST_CONTROL_DATA_SOURCE, HOST_CONTROL_OWNER);
        add(
            HOST_CONTROL_ENTRY,
            &has(&mib.hosts.rows),
            if_index,
            columns,
            &|row| row,
        );
        let columns = (MATRIX_CONTROL_DATA_SOURCE, MATRIX_CONTROL_OWNER);
        add(
            MATRIX_CONTROL_ENTRY,
            &has(&mib.matrix.rows),
            if_index,
            columns,
            &|row| row,
        );
        for (wanted, seconds) in [(2 * if_index - 1, 30), (2 * if_index, 1800)] {
            let columns = (HISTORY_CONTROL_DATA_SOURCE, HISTORY_CONTROL_OWNER);
            let with_interval = |row: Row| row.with(HISTORY_CONTROL_INTERVAL, seconds);
            add(
                HISTORY_CONTROL_ENTRY,
                &has(&mib.history.rows),
                wanted,
                columns,
                &with_interval,
            );
        }
    }
    rows.into_iter().for_each(|row| context.declare(row));
}

fn has<T>(table: &Table<T>) -> impl Fn(u32) -> bool {
    |index| table.contains_key(&[index][..])
}

fn monitor_row(
    entry: &'static Entry,
    index: u32,
    (source, owner): (Column<Oid>, Column<Vec<u8>>),
    if_index: u32,
) -> Row {
    Row::declared(entry, &[index])
        .with(source, data_source(if_index))
        .with(owner, b"monitor".to_vec())
}
