//! The statistics group.

use measure::capture::{Batch, Frame, LinkErrors, Mac, Sink};
use mib::objects::*;
use mib::{Column, Columns, Counter32, Ticks, View};
use rmon::ControlRow;

use crate::RmonMib;

const MIN_LEN: u32 = 64;
const MAX_LEN: u32 = 1518;
/// The last of the classes of size.
const OVERSIZE: usize = 6;

/// What etherStatsEntry and etherHistoryEntry count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// How often frames were found to have been missed, however many each time.
    pub drop_events: u64,
    /// Of the frames that were captured. Those of damaged frames are not known.
    pub octets: u64,
    /// Without those that are oversize.
    pub broadcasts: u64,
    /// Without broadcasts, and those that are oversize.
    pub multicasts: u64,
    /// Frames of 64 octets, of up to 127, and so on to 1518; and then the longer ones.
    by_size: [u64; OVERSIZE + 1],
    /// What the adapter has counted.
    pub errors: LinkErrors,
}

impl Tally {
    /// All frames, good and bad.
    pub fn packets(&self) -> u64 {
        self.by_size.iter().sum::<u64>() + self.errors.damaged_frames()
    }

    /// Frames above 1518 octets, whether they were captured or the adapter dropped them.
    pub fn oversize(&self) -> u64 {
        self.by_size[OVERSIZE]
    }

    pub(crate) fn count(&mut self, frames: &[Frame]) {
        for frame in frames {
            self.octets += u64::from(frame.length);
            let size = size_class(frame.length);
            self.by_size[size] += 1;
            if frame.destination.is_group() && size != OVERSIZE {
                if frame.destination == Mac::BROADCAST {
                    self.broadcasts += 1;
                } else {
                    self.multicasts += 1;
                }
            }
        }
    }

    /// Counts what never reached the capture.
    pub(crate) fn count_missed(&mut self, batch: &Batch<'_>) {
        self.drop_events += u64::from(batch.has_drops);
        self.errors += batch.errors;
        self.by_size[OVERSIZE] += batch.too_long;
    }
}

impl Sink for Tally {
    fn take(&mut self, batch: &Batch<'_>) {
        self.count(batch.frames);
        self.count_missed(batch);
    }
}

fn size_class(length: u32) -> usize {
    match length {
        ..=MIN_LEN => 0,
        // From 65 on, each power of two begins a class.
        length @ ..=MAX_LEN => (length.ilog2() - MIN_LEN.ilog2()) as usize + 1,
        _ => OVERSIZE,
    }
}

/// For each class of size: the count's low half, its high half, and the whole.
const SIZE_COLUMNS: [(Column<Counter32>, Column<Counter32>, Column<u64>); OVERSIZE] = [
    (
        ETHER_STATS_PKTS64_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS64_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_PKTS64_OCTETS,
    ),
    (
        ETHER_STATS_PKTS65TO127_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS65TO127_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_PKTS65TO127_OCTETS,
    ),
    (
        ETHER_STATS_PKTS128TO255_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS128TO255_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_PKTS128TO255_OCTETS,
    ),
    (
        ETHER_STATS_PKTS256TO511_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS256TO511_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_PKTS256TO511_OCTETS,
    ),
    (
        ETHER_STATS_PKTS512TO1023_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS512TO1023_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_PKTS512TO1023_OCTETS,
    ),
    (
        ETHER_STATS_PKTS1024TO1518_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS1024TO1518_OCTETS,
        ETHER_STATS_HIGH_CAPACITY_PKTS1024TO1518_OCTETS,
    ),
];

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = ControlRow::<Tally>::data_source_column(ETHER_STATS_DATA_SOURCE)
        .with(ETHER_STATS_INDEX, |control| Some(control.index()))
        .with(ETHER_STATS_DROPPED_FRAMES, ControlRow::dropped_frames)
        .with(ETHER_STATS_CREATE_TIME, |control| {
            control.created().map(Ticks::At)
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.statistics.rows, cell)
    });

    let mut counts = Columns::<Tally>::default()
        .with_count(ETHER_STATS_DROP_EVENTS, |tally| tally.drop_events)
        .with_halves(
            [
                ETHER_STATS_OCTETS,
                ETHER_STATS_HIGH_CAPACITY_OVERFLOW_OCTETS,
            ],
            ETHER_STATS_HIGH_CAPACITY_OCTETS,
            |tally| tally.octets,
        )
        .with_halves(
            [ETHER_STATS_PKTS, ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS],
            ETHER_STATS_HIGH_CAPACITY_PKTS,
            Tally::packets,
        )
        .with_count(ETHER_STATS_BROADCAST_PKTS, |tally| tally.broadcasts)
        .with_count(ETHER_STATS_MULTICAST_PKTS, |tally| tally.multicasts)
        .with_count(ETHER_STATS_CRC_ALIGN_ERRORS, |tally| {
            tally.errors.crc_or_alignment
        })
        .with_count(ETHER_STATS_UNDERSIZE_PKTS, |tally| tally.errors.runts)
        .with_count(ETHER_STATS_OVERSIZE_PKTS, Tally::oversize)
        .with_count(ETHER_STATS_FRAGMENTS, |tally| tally.errors.fragments)
        .with_count(ETHER_STATS_JABBERS, |tally| tally.errors.jabbers)
        .with_count(ETHER_STATS_COLLISIONS, |tally| tally.errors.collisions);
    for (size, (low, high, whole)) in SIZE_COLUMNS.into_iter().enumerate() {
        counts = counts.with_halves([low, high], whole, move |tally| tally.by_size[size]);
    }
    view.table(counts, |mib, cursor, cell| {
        cursor.within(&mib.statistics.rows, |cursor, control| {
            let mut tally = Tally::default();
            if control.row.is_active() {
                tally = *control.counting_tap()?.lock();
            }
            cell(cursor, &tally)
        })
    });
}
