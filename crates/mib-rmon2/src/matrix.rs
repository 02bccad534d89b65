//! The network-layer matrix group: traffic by source and destination.

use ahash::AHashMap;
use measure::capture::{Batch, Sink};
use mib::objects::*;
use mib::{Column, Columns, Row, Ticks, View};

use crate::Rmon2Mib;
use crate::address::Pair;
use crate::amount::Amount;
use crate::halves::{Halves, WithHalves};
use crate::hl_control::{HlControl, admit};
use crate::stamp::Stamp;
use crate::table::{Entry, Key, MAX_ENTRIES, Order, Snapshot, Table};
use crate::traffic::Traffic;

pub(crate) const CONTROL: HlControl = HlControl {
    data_source: HL_MATRIX_CONTROL_DATA_SOURCE,
    dropped_frames: HL_MATRIX_CONTROL_NL_DROPPED_FRAMES,
    inserts: HL_MATRIX_CONTROL_NL_INSERTS,
    deletes: HL_MATRIX_CONTROL_NL_DELETES,
    max_desired: HL_MATRIX_CONTROL_NL_MAX_DESIRED_ENTRIES,
    application_counters: [
        HL_MATRIX_CONTROL_AL_DROPPED_FRAMES,
        HL_MATRIX_CONTROL_AL_INSERTS,
        HL_MATRIX_CONTROL_AL_DELETES,
    ],
    application_max_desired: HL_MATRIX_CONTROL_AL_MAX_DESIRED_ENTRIES,
    owner: HL_MATRIX_CONTROL_OWNER,
    rows_per_entry: 2,
};

/// Counts frames by their two IP addresses, for one row of hlMatrixControlTable.
pub struct Matrix(pub(crate) Table<Pair, Traffic>);

pub(crate) type MatrixSnapshot = Snapshot<Pair, Traffic>;

/// One direction between two hosts, and the opposite one.
#[derive(Clone, Copy)]
pub(crate) struct Conversation {
    pub pair: Pair,
    pub forward: Traffic,
    pub reverse: Traffic,
}

impl Matrix {
    pub(crate) fn for_row(row: &Row) -> Self {
        Self(Table::new(CONTROL.capacity(row)))
    }
}

/// One that keeps as many conversations as any can.
impl Default for Matrix {
    fn default() -> Self {
        Self(Table::new(MAX_ENTRIES))
    }
}

impl Sink for Matrix {
    fn take(&mut self, batch: &Batch<'_>) {
        if admit(&mut self.0, batch) {
            let now = Stamp::now();
            self.0
                .count_all(batch.flows, Amount::pair, Traffic::count, now);
            self.0
                .count_all(batch.packets, Amount::pair, Traffic::count, now);
        }
    }

    fn takes_flows(&self) -> bool {
        true
    }

    fn wants_packets(&self) -> bool {
        true
    }
}

/// Each direction that has had traffic since `earlier`, or at all.
pub(crate) fn conversations(
    now: &MatrixSnapshot,
    earlier: Option<&MatrixSnapshot>,
) -> Vec<Conversation> {
    let changes = now.since(earlier);
    let by_pair: AHashMap<Pair, Traffic> = changes.iter().copied().collect();
    let with_reverse = |(pair, forward): (Pair, Traffic)| Conversation {
        pair,
        forward,
        reverse: by_pair.get(&pair.reversed()).copied().unwrap_or_default(),
    };
    changes.into_iter().map(with_reverse).collect()
}

pub(crate) fn declare(view: &mut View<Rmon2Mib>) {
    let control = CONTROL.columns(|matrix: &Matrix| matrix.0.turnover);
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.matrices.rows, cell)
    });

    declare_order(
        view,
        Order::Forward,
        Halves(
            NL_MATRIX_SD_PKTS,
            NL_MATRIX_SD_HIGH_CAPACITY_OVERFLOW_PKTS,
            NL_MATRIX_SD_HIGH_CAPACITY_PKTS,
        ),
        Halves(
            NL_MATRIX_SD_OCTETS,
            NL_MATRIX_SD_HIGH_CAPACITY_OVERFLOW_OCTETS,
            NL_MATRIX_SD_HIGH_CAPACITY_OCTETS,
        ),
        NL_MATRIX_SD_CREATE_TIME,
    );
    declare_order(
        view,
        Order::Reverse,
        Halves(
            NL_MATRIX_DS_PKTS,
            NL_MATRIX_DS_HIGH_CAPACITY_OVERFLOW_PKTS,
            NL_MATRIX_DS_HIGH_CAPACITY_PKTS,
        ),
        Halves(
            NL_MATRIX_DS_OCTETS,
            NL_MATRIX_DS_HIGH_CAPACITY_OVERFLOW_OCTETS,
            NL_MATRIX_DS_HIGH_CAPACITY_OCTETS,
        ),
        NL_MATRIX_DS_CREATE_TIME,
    );
}

fn declare_order(
    view: &mut View<Rmon2Mib>,
    order: Order,
    frames: Halves,
    octets: Halves,
    created: Column<Ticks>,
) {
    let columns = Columns::<Entry<Pair, Traffic>>::default()
        .with_count_in(frames, |entry| entry.counts.frames)
        .with_count_in(octets, |entry| entry.counts.octets)
        .with(created, |entry| Some(Ticks::At(entry.created.instant())));
    view.table(columns, move |mib, cursor, cell| {
        cursor.within(&mib.matrices.rows, |cursor, row| {
            let table = &mut row.counting_tap()?.lock().0;
            table.within_time_filter(cursor, order, |_| true, cell)
        })
    });
}
