//! The statistics group.

use measure::capture::{Batch, Frame, LinkErrors, Mac, Sink};
use mib::objects::*;
use mib::{Columns, View};

use crate::RmonMib;
use crate::watched::Watched;

const MAX_LEN: u32 = 1518;
const OVERSIZE: usize = 6;

/// What etherStatsEntry and etherHistoryEntry count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub drop_events: u64,
    pub octets: u64,
    pub broadcasts: u64,
    pub multicasts: u64,
    /// Frames of 64 octets, of up to 127, and so on to 1518; and then the longer ones.
    by_size: [u64; 7],
    pub errors: LinkErrors,
}

impl Tally {
    pub fn packets(&self) -> u64 {
        self.by_size.iter().sum::<u64>() + self.errors.damaged_frames()
    }

    pub fn oversize(&self) -> u64 {
        self.by_size[OVERSIZE]
    }

    pub(crate) fn count(&mut self, frames: &[Frame]) {
        for frame in frames {
            let fits = frame.length <= MAX_LEN;
            let size = match frame.length {
                ..=64 => 0,
                length @ ..=MAX_LEN => length.ilog2() as usize - 5,
                _ => OVERSIZE,
            };
            self.by_size[size] += 1;
            self.octets += u64::from(frame.length);
            if frame.destination.is_group() && fits {
                *(if frame.destination == Mac::BROADCAST {
                    &mut self.broadcasts
                } else {
                    &mut self.multicasts
                }) += 1;
            }
        }
    }

    pub(crate) fn count_mishaps(&mut self, batch: &Batch<'_>) {
        self.drop_events += u64::from(batch.has_drops);
        self.errors += batch.errors;
    }
}

impl Sink for Tally {
    fn take(&mut self, batch: &Batch<'_>) {
        self.count(batch.frames);
        self.count_mishaps(batch);
    }
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Watched::<Tally>::columns(ETHER_STATS_INDEX, ETHER_STATS_DATA_SOURCE);
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.statistics.rows, cell)
    });

    let counts = Columns::<Tally>::default()
        .with_count(ETHER_STATS_DROP_EVENTS, |it| it.drop_events)
        .with_halves(
            [
                ETHER_STATS_OCTETS,
                ETHER_STATS_HIGH_CAPACITY_OVERFLOW_OCTETS,
            ],
            ETHER_STATS_HIGH_CAPACITY_OCTETS,
            |it| it.octets,
        )
        .with_halves(
            [ETHER_STATS_PKTS, ETHER_STATS_HIGH_CAPACITY_OVERFLOW_PKTS],
            ETHER_STATS_HIGH_CAPACITY_PKTS,
            Tally::packets,
        )
        .with_count(ETHER_STATS_BROADCAST_PKTS, |it| it.broadcasts)
        .with_count(ETHER_STATS_MULTICAST_PKTS, |it| it.multicasts)
        .with_count(ETHER_STATS_CRC_ALIGN_ERRORS, |it| {
            it.errors.crc_or_alignment
        })
        .with_count(ETHER_STATS_UNDERSIZE_PKTS, |it| it.errors.runts)
        .with_count(ETHER_STATS_OVERSIZE_PKTS, Tally::oversize)
        .with_count(ETHER_STATS_FRAGMENTS, |it| it.errors.fragments)
        .with_count(ETHER_STATS_JABBERS, |it| it.errors.jabbers)
        .with_count(ETHER_STATS_COLLISIONS, |it| it.errors.collisions);
    let sizes = [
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
    let counts =
        sizes
            .into_iter()
            .enumerate()
            .fold(counts, |counts, (size, (low, high, whole))| {
                counts.with_halves([low, high], whole, move |it| it.by_size[size])
            });
    view.table(counts, |mib, cursor, cell| {
        cursor.within(&mib.statistics.rows, |cursor, row| {
            let tally = row.tap.as_ref().map(|tap| *tap.lock()).unwrap_or_default();
            row.is_trustworthy().then(|| cell(cursor, &tally))?
        })
    });
}
