//! The columns of the history group.

use mib::objects::*;
use mib::{Columns, Ticks, View};
use rmon::{ControlRow, ticks};

use super::History;
use crate::{RmonMib, Tally};

struct Shown {
    control: i32,
    index: u32,
    start: Ticks,
    tally: Tally,
    utilization: Option<i32>,
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = ControlRow::<History>::data_source_column(HISTORY_CONTROL_DATA_SOURCE)
        .with(HISTORY_CONTROL_INDEX, |control| Some(control.index()))
        .with(HISTORY_CONTROL_DROPPED_FRAMES, ControlRow::dropped_frames)
        .with(HISTORY_CONTROL_BUCKETS_GRANTED, |control| {
            Some(control.row.get(HISTORY_CONTROL_BUCKETS_REQUESTED))
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.history.rows, cell)
    });

    view.table(sample_columns(), |mib, cursor, cell| {
        cursor.within(&mib.history.rows, |cursor, control| {
            let tap = control.tap.as_ref()?;
            cursor.within(tap.lock().samples.series(), |cursor, sample| {
                let shown = Shown {
                    control: control.index(),
                    index: sample.index,
                    start: ticks(tap.timeline(), sample.start),
                    tally: sample.tally,
                    utilization: sample.utilization,
                };
                cell(cursor, &shown)
            })
        })
    });
}

fn sample_columns() -> Columns<Shown> {
    Columns::<Shown>::default()
        .with(ETHER_HISTORY_INDEX, |sample| Some(sample.control))
        .with(ETHER_HISTORY_SAMPLE_INDEX, |sample| {
            Some(sample.index.cast_signed())
        })
        .with(ETHER_HISTORY_INTERVAL_START, |sample| Some(sample.start))
        .with_count(ETHER_HISTORY_DROP_EVENTS, |sample| sample.tally.drop_events)
        .with_count(ETHER_HISTORY_OCTETS, |sample| sample.tally.octets)
        .with_count(ETHER_HISTORY_PKTS, |sample| sample.tally.packets())
        .with_count(ETHER_HISTORY_BROADCAST_PKTS, |sample| {
            sample.tally.broadcasts
        })
        .with_count(ETHER_HISTORY_MULTICAST_PKTS, |sample| {
            sample.tally.multicasts
        })
        .with_count(ETHER_HISTORY_CRC_ALIGN_ERRORS, |sample| {
            sample.tally.errors.crc_or_alignment
        })
        .with_count(ETHER_HISTORY_UNDERSIZE_PKTS, |sample| {
            sample.tally.errors.runts
        })
        .with_count(ETHER_HISTORY_OVERSIZE_PKTS, |sample| {
            sample.tally.oversize()
        })
        .with_count(ETHER_HISTORY_FRAGMENTS, |sample| {
            sample.tally.errors.fragments
        })
        .with_count(ETHER_HISTORY_JABBERS, |sample| sample.tally.errors.jabbers)
        .with_count(ETHER_HISTORY_COLLISIONS, |sample| {
            sample.tally.errors.collisions
        })
        .with(ETHER_HISTORY_UTILIZATION, |sample| sample.utilization)
        .with(ETHER_HISTORY_HIGH_CAPACITY_OVERFLOW_PKTS, |sample| {
            Some(high_half(sample.tally.packets()))
        })
        .with(ETHER_HISTORY_HIGH_CAPACITY_PKTS, |sample| {
            Some(sample.tally.packets())
        })
        .with(ETHER_HISTORY_HIGH_CAPACITY_OVERFLOW_OCTETS, |sample| {
            Some(high_half(sample.tally.octets))
        })
        .with(ETHER_HISTORY_HIGH_CAPACITY_OCTETS, |sample| {
            Some(sample.tally.octets)
        })
}

fn high_half(count: u64) -> u32 {
    (count >> 32) as u32
}
