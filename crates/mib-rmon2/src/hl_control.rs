//! What hlHostControlTable and hlMatrixControlTable have in common: all their columns, and which
//! frames they count.

use measure::capture::{Batch, Sink};
use mib::{Column, Columns, Counter32, Oid, Proposal, Readiness, Refusal, Row};
use rmon::{ControlRow, ControlTable, MIB};

use crate::amount::Amount;
use crate::table::{Key, MAX_ENTRIES, Table, Turnover};
use crate::traffic::Counts;

/// As a number of entries: as many as the agent will keep.
const UNLIMITED: i32 = -1;
/// An entry with its share of the hash table, the orders, and what an eviction needs.
const OCTETS_PER_ENTRY: u64 = 128;

/// One of the two tables, by its columns.
pub(crate) struct HlControl {
    pub data_source: Column<Oid>,
    pub dropped_frames: Column<Counter32>,
    pub inserts: Column<Counter32>,
    pub deletes: Column<Counter32>,
    pub max_desired: Column<i32>,
    /// There are no application-layer tables, so these stay 0.
    pub application_counters: [Column<Counter32>; 3],
    pub application_max_desired: Column<i32>,
    pub owner: Column<Vec<u8>>,
    /// A conversation is a row in each of two tables, and RFC 4502 counts both.
    pub rows_per_entry: u64,
}

impl HlControl {
    /// Gives the columns that have no DEFVAL their starting values.
    pub(crate) fn complete(&self, row: &mut Row) {
        row.start_at(self.max_desired, UNLIMITED);
        row.start_at(self.application_max_desired, 0);
    }

    pub(crate) fn review<S: Sink>(
        &self,
        table: &ControlTable<S>,
        proposal: &mut Proposal<'_>,
    ) -> Result<Readiness, Refusal> {
        self.complete(&mut proposal.row);
        table.review(proposal, &[self.owner.object])
    }

    /// How many entries the table of `row` may have.
    pub(crate) fn capacity(&self, row: &Row) -> usize {
        match u64::try_from(row.get(self.max_desired)) {
            Ok(rows) => MAX_ENTRIES.min((rows / self.rows_per_entry) as usize),
            Err(_) => MAX_ENTRIES,
        }
    }

    /// The most octets that the table of `row` can come to take.
    pub(crate) fn memory(&self, row: &Row) -> u64 {
        memory_for(self.capacity(row))
    }

    pub(crate) fn columns<S: Sink>(&self, turnover: fn(&S) -> Turnover) -> Columns<ControlRow<S>> {
        let read = move |row: &ControlRow<S>| Some(turnover(&row.counting_tap()?.lock()));
        let rows_per_entry = self.rows_per_entry;
        let mut columns = ControlRow::<S>::data_source_column(self.data_source)
            .with(self.dropped_frames, move |row| {
                Some(Counter32(
                    row.dropped_frames()?.0 + read(row)?.dropped_frames,
                ))
            })
            .with(self.inserts, move |row| {
                Some(Counter32(read(row)?.inserts * rows_per_entry))
            })
            .with(self.deletes, move |row| {
                Some(Counter32(read(row)?.deletes * rows_per_entry))
            });
        for column in self.application_counters {
            columns = columns.with_count(column, |_| 0);
        }
        columns
    }
}

/// Whether `table` is to count `batch`. If it may have no entries, the IP frames are dropped.
pub(crate) fn admit<K: Key, V: Counts>(table: &mut Table<K, V>, batch: &Batch<'_>) -> bool {
    table.span.extend(batch);
    if !table.has_room() {
        table.turnover.dropped_frames += ip_frames(batch.flows) + ip_frames(batch.packets);
    }
    table.has_room()
}

fn ip_frames(amounts: &[impl Amount]) -> u64 {
    let of_ip = amounts.iter().filter(|amount| amount.pair().is_some());
    of_ip.map(|amount| amount.traffic().frames).sum()
}

/// A row that looks at every frame counts for a MiB at least, which also bounds the work.
pub(crate) const fn memory_for(entries: usize) -> u64 {
    MIB + OCTETS_PER_ENTRY * entries as u64
}
