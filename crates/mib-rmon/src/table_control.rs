//! hostControlTable and matrixControlTable, which have the same columns under other names.

use std::hash::Hash;

use mib::{Column, Columns, Counter32, Oid, Ticks};
use rmon::{ControlRow, ticks};

use crate::lru_table::LruTable;

pub(crate) struct ControlColumns {
    pub index: Column<i32>,
    pub data_source: Column<Oid>,
    pub table_size: Column<i32>,
    pub last_delete_time: Column<Ticks>,
    pub dropped_frames: Column<Counter32>,
    pub create_time: Column<Ticks>,
}

impl ControlColumns {
    /// Reads them from the rows whose sink `S` counts in `table`.
    pub(crate) fn of<S, K, V>(self, table: fn(&S) -> &LruTable<K, V>) -> Columns<ControlRow<S>>
    where
        S: 'static,
        K: Copy + Ord + Hash + 'static,
        V: Default + 'static,
    {
        ControlRow::<S>::data_source_column(self.data_source)
            .with(self.index, |control| Some(control.index()))
            .with(self.dropped_frames, ControlRow::dropped_frames)
            .with(self.create_time, |control| control.created().map(Ticks::At))
            .with(self.table_size, move |control| {
                let tap = control.counting_tap();
                Some(tap.map_or(0, |tap| table(&tap.lock()).entries().len() as i32))
            })
            .with(self.last_delete_time, move |control| {
                if let Some(tap) = &control.tap
                    && let Some(at) = table(&tap.lock()).last_removal
                {
                    return Some(ticks(tap.timeline(), at));
                }
                Some(Ticks::NEVER)
            })
    }
}
