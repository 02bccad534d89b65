//! The matrix group.

use measure::capture::{Batch, Mac, Sink};
use mib::objects::*;
use mib::{Columns, View};

use crate::RmonMib;
use crate::amount::Amount;
use crate::hosts::{ADDRESS_ARCS, arcs};
use crate::lru_table::{Entry, LruTable};
use crate::table_control::ControlColumns;

/// The sink of one matrixControlEntry. Only a good frame makes a conversation known (RFC 2819).
#[derive(Default)]
pub struct Matrix {
    table: LruTable<Pair, Counts>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Pair {
    source: Mac,
    destination: Mac,
}

impl Pair {
    fn of(amount: Amount) -> Self {
        Self {
            source: amount.source,
            destination: amount.destination,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Counts {
    packets: u64,
    octets: u64,
    errors: u64,
}

impl Matrix {
    fn count(&mut self, amounts: impl Iterator<Item = Amount> + Clone) {
        let table = &mut self.table;
        let hints = table.hints(amounts.clone().map(Pair::of));
        for (amount, hint) in amounts.zip(hints) {
            if let Some(counts) = table.touch(Pair::of(amount), hint, amount.is_good, amount.at) {
                counts.packets += amount.frames;
                counts.octets += amount.octets;
                if !amount.is_good {
                    counts.errors += amount.frames;
                }
            }
        }
    }
}

impl Sink for Matrix {
    fn take(&mut self, batch: &Batch<'_>) {
        self.count(Amount::of_flows(batch));
        self.count(Amount::of_frames(batch));
    }

    fn takes_flows(&self) -> bool {
        true
    }
}

/// Which address comes first in a table's index.
#[derive(Clone, Copy)]
enum Order {
    SourceFirst,
    DestinationFirst,
}

impl Order {
    fn arrange(self, pair: Pair) -> [Mac; 2] {
        match self {
            Self::SourceFirst => [pair.source, pair.destination],
            Self::DestinationFirst => [pair.destination, pair.source],
        }
    }

    fn index(self, pair: Pair) -> [u32; 2 * ADDRESS_ARCS] {
        let mut index = [0; 2 * ADDRESS_ARCS];
        index.copy_from_slice(self.arrange(pair).map(arcs).as_flattened());
        index
    }
}

struct Shown {
    control: i32,
    entry: Entry<Pair, Counts>,
}

/// The two tables have the same columns under other names.
macro_rules! columns {
    (
        source: $source:ident,
        destination: $destination:ident,
        index: $index:ident,
        errors: $errors:ident,
        $($field:ident: $low:ident $high:ident $whole:ident,)*
    ) => {
        Columns::<Shown>::default()
            .with($source, |shown| Some(shown.entry.key.source.octets().to_vec()))
            .with($destination, |shown| Some(shown.entry.key.destination.octets().to_vec()))
            .with($index, |shown| Some(shown.control))
            .with_count($errors, |shown| shown.entry.counts.errors)
            $(.with_halves([$low, $high], $whole, |shown| shown.entry.counts.$field))*
    };
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    declare_control(view);
    let by_source = columns! {
        source: MATRIX_SD_SOURCE_ADDRESS,
        destination: MATRIX_SD_DEST_ADDRESS,
        index: MATRIX_SD_INDEX,
        errors: MATRIX_SD_ERRORS,
        packets: MATRIX_SD_PKTS
            MATRIX_SD_HIGH_CAPACITY_OVERFLOW_PKTS MATRIX_SD_HIGH_CAPACITY_PKTS,
        octets: MATRIX_SD_OCTETS
            MATRIX_SD_HIGH_CAPACITY_OVERFLOW_OCTETS MATRIX_SD_HIGH_CAPACITY_OCTETS,
    };
    declare_conversations(view, by_source, Order::SourceFirst);
    let by_destination = columns! {
        source: MATRIX_DS_SOURCE_ADDRESS,
        destination: MATRIX_DS_DEST_ADDRESS,
        index: MATRIX_DS_INDEX,
        errors: MATRIX_DS_ERRORS,
        packets: MATRIX_DS_PKTS
            MATRIX_DS_HIGH_CAPACITY_OVERFLOW_PKTS MATRIX_DS_HIGH_CAPACITY_PKTS,
        octets: MATRIX_DS_OCTETS
            MATRIX_DS_HIGH_CAPACITY_OVERFLOW_OCTETS MATRIX_DS_HIGH_CAPACITY_OCTETS,
    };
    declare_conversations(view, by_destination, Order::DestinationFirst);
    declare_ranking(view);
}

fn declare_control(view: &mut View<RmonMib>) {
    let names = ControlColumns {
        index: MATRIX_CONTROL_INDEX,
        data_source: MATRIX_CONTROL_DATA_SOURCE,
        table_size: MATRIX_CONTROL_TABLE_SIZE,
        last_delete_time: MATRIX_CONTROL_LAST_DELETE_TIME,
        dropped_frames: MATRIX_CONTROL_DROPPED_FRAMES,
        create_time: MATRIX_CONTROL_CREATE_TIME,
    };
    let columns = names.of(|matrix: &Matrix| &matrix.table);
    view.table(columns, |mib, cursor, cell| {
        cursor.within(&mib.matrix.rows, cell)
    });
}

fn declare_conversations(view: &mut View<RmonMib>, columns: Columns<Shown>, order: Order) {
    view.table(columns, move |mib, cursor, cell| {
        cursor.within(&mib.matrix.rows, |cursor, control| {
            let table = &mut control.counting_tap()?.lock().table;
            let (entries, positions) = table.sorted(order as usize, |pair| order.arrange(pair));
            let entry = |rank: usize| entries[usize::from(positions[rank])];
            let index_of = |rank| order.index(entry(rank).key);
            cursor.within_ranks(positions.len(), index_of, |cursor, rank| {
                let shown = Shown {
                    control: control.index(),
                    entry: entry(rank),
                };
                cell(cursor, &shown)
            })
        })
    });
}

fn declare_ranking(view: &mut View<RmonMib>) {
    let columns = Columns::<Pair>::default()
        .with(PROBE_MATRIX_RANK_SOURCE, |pair| {
            Some(pair.source.octets().to_vec())
        })
        .with(PROBE_MATRIX_RANK_DEST, |pair| {
            Some(pair.destination.octets().to_vec())
        });
    view.table(columns, |mib, cursor, cell| {
        let now = cursor.times().now;
        cursor.within(&mib.matrix.rows, |cursor, control| {
            let mut matrix = control.counting_tap()?.lock();
            let ranking = matrix.table.heaviest(|counts| counts.octets, now);
            cursor.within_numbered(ranking.len(), |cursor, rank| cell(cursor, &ranking[rank]))
        })
    });
}
