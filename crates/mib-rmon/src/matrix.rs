//! The matrix group.

use measure::capture::{Batch, Frame, Mac, Sink};
use mib::objects::*;
use mib::{Columns, Ticks, View};

use crate::RmonMib;
use crate::hosts::arcs;
use crate::roster::{Entry, Roster};
use crate::watched::{Watched, ticks};

/// By source and destination.
#[derive(Default)]
pub struct Matrix(Roster<(Mac, Mac), Counts>);

#[derive(Clone, Copy, Default)]
struct Counts {
    packets: u64,
    octets: u64,
    errors: u64,
}

impl Sink for Matrix {
    fn take(&mut self, batch: &Batch<'_>) {
        let key = |frame: &Frame| (frame.source, frame.destination);
        for (frame, guess) in batch
            .frames
            .iter()
            .zip(self.0.guess(batch.frames.iter().map(key)))
        {
            if let Some(counts) = self.0.touch(key(frame), guess, frame.is_good, frame.at) {
                counts.packets += 1;
                counts.octets += u64::from(frame.length);
                counts.errors += u64::from(!frame.is_good);
            }
        }
    }
}

struct Shown {
    control: i32,
    conversation: Entry<(Mac, Mac), Counts>,
}

/// The two tables have the same columns under other names.
macro_rules! columns {
    ($source:ident $destination:ident $index:ident $errors:ident $($field:ident: $low:ident $high:ident $whole:ident)*) => {
        Columns::<Shown>::default()
            .with($source, |it| Some(it.conversation.key.0.octets().to_vec()))
            .with($destination, |it| Some(it.conversation.key.1.octets().to_vec()))
            .with($index, |it| Some(it.control))
            .with_count($errors, |it| it.conversation.counts.errors)
            $(.with_halves([$low, $high], $whole, |it| it.conversation.counts.$field))*
    };
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Watched::<Matrix>::columns(MATRIX_CONTROL_INDEX, MATRIX_CONTROL_DATA_SOURCE)
        .with(MATRIX_CONTROL_TABLE_SIZE, |it| {
            Some(
                it.tap
                    .as_ref()
                    .map_or(0, |tap| tap.lock().0.entries().len() as i32),
            )
        })
        .with(MATRIX_CONTROL_LAST_DELETE_TIME, |it| {
            it.tap
                .as_ref()
                .and_then(|tap| Some(ticks(tap.timeline(), tap.lock().0.last_removal?)))
                .or(Some(Ticks::NEVER))
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.matrix.rows, cell)
    });

    let by_source = columns!(
        MATRIX_SD_SOURCE_ADDRESS MATRIX_SD_DEST_ADDRESS MATRIX_SD_INDEX MATRIX_SD_ERRORS
        packets: MATRIX_SD_PKTS MATRIX_SD_HIGH_CAPACITY_OVERFLOW_PKTS MATRIX_SD_HIGH_CAPACITY_PKTS
        octets: MATRIX_SD_OCTETS MATRIX_SD_HIGH_CAPACITY_OVERFLOW_OCTETS MATRIX_SD_HIGH_CAPACITY_OCTETS
    );
    let by_destination = columns!(
        MATRIX_DS_SOURCE_ADDRESS MATRIX_DS_DEST_ADDRESS MATRIX_DS_INDEX MATRIX_DS_ERRORS
        packets: MATRIX_DS_PKTS MATRIX_DS_HIGH_CAPACITY_OVERFLOW_PKTS MATRIX_DS_HIGH_CAPACITY_PKTS
        octets: MATRIX_DS_OCTETS MATRIX_DS_HIGH_CAPACITY_OVERFLOW_OCTETS MATRIX_DS_HIGH_CAPACITY_OCTETS
    );
    for (order, columns) in [by_source, by_destination].into_iter().enumerate() {
        let ordered = move |(source, destination)| {
            if order == 0 {
                [source, destination]
            } else {
                [destination, source]
            }
        };
        view.table(columns, move |mib, cursor, cell| {
            cursor.within(&mib.matrix.rows, |cursor, row| {
                let mut matrix = row.tap.as_ref()?.lock();
                let (entries, positions) = matrix.0.sorted(order, ordered);
                let entry = |rank: usize| entries[usize::from(positions[rank])];
                let index_of = |rank| {
                    let halves = ordered(entry(rank).key).map(arcs);
                    std::array::from_fn::<u32, 14, _>(|at| halves.as_flattened()[at])
                };
                cursor.within_ranks(positions.len(), index_of, |cursor, rank| {
                    cell(
                        cursor,
                        &Shown {
                            control: row.index(),
                            conversation: entry(rank),
                        },
                    )
                })
            })
        });
    }
}
