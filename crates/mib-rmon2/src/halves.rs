//! Counts that HC-RMON-MIB serves three times.

use mib::{Column, Columns};

/// The columns of one count: its low half, its high half, and the whole.
pub(crate) struct Halves(pub Column<u32>, pub Column<u32>, pub Column<u64>);

pub(crate) trait WithHalves<R> {
    /// As [`Columns::with_halves`], for RMON2's counters, which are Gauge32 on the wire and yet wrap.
    fn with_count_in(self, columns: Halves, read: fn(&R) -> u64) -> Self;
}

impl<R: 'static> WithHalves<R> for Columns<R> {
    fn with_count_in(self, Halves(low, high, whole): Halves, read: fn(&R) -> u64) -> Self {
        self.with(low, move |row| Some(read(row) as u32))
            .with(high, move |row| Some((read(row) >> 32) as u32))
            .with(whole, move |row| Some(read(row)))
    }
}
