//! The history group.

use measure::capture::{Batch, Nanos, Sink};
use mib::objects::*;
use mib::{Change, Columns, Context, Row, Series, Ticks, View};

use crate::watched::{Group, Watched, ticks};
use crate::{RmonMib, Tally};

const SECOND: Nanos = 1_000_000_000;
const HOUR: Nanos = 3600 * SECOND;
/// A frame's preamble, and the gap after it.
const OVERHEAD_OCTETS: u128 = 20;

pub struct History {
    interval: Nanos,
    buckets: usize,
    /// When the sample that is being collected begins. It may be yet to come.
    start: Option<Nanos>,
    tally: Tally,
    taken: u64,
    samples: Series<1, Sample>,
}

#[derive(Clone, Copy)]
struct Sample {
    index: u32,
    start: Nanos,
    tally: Tally,
    utilization: Option<i32>,
}

impl History {
    pub fn new(seconds: u32, buckets: usize) -> Self {
        let (tally, samples) = Default::default();
        Self {
            interval: u64::from(seconds) * SECOND,
            buckets,
            start: None,
            tally,
            taken: 0,
            samples,
        }
    }

    fn finish_samples(&mut self, start: &mut Nanos, until: Nanos, bits_per_second: Option<u64>) {
        let due = until.saturating_sub(*start) / self.interval;
        // After a long gap in a file, most of the empty samples would be dropped at once.
        for number in (0..due.min(1)).chain(due.saturating_sub(self.buckets as u64).max(1)..due) {
            let tally = std::mem::take(&mut self.tally);
            let bits =
                8 * (u128::from(tally.octets) + OVERHEAD_OCTETS * u128::from(tally.packets()));
            let capacity =
                bits_per_second.map(|speed| u128::from(speed) * u128::from(self.interval / SECOND));
            let utilization =
                capacity.map(|capacity| (bits * 10_000 / capacity).min(10_000) as i32);
            let index = ((self.taken + number) % i32::MAX as u64) as u32 + 1;
            self.samples.push(
                [index],
                Sample {
                    index,
                    start: *start + number * self.interval,
                    tally,
                    utilization,
                },
            );
            self.samples.keep_newest(self.buckets);
        }
        self.taken += due;
        *start += due * self.interval;
    }
}

impl Sink for History {
    fn take(&mut self, batch: &Batch<'_>) {
        // RFC 2819: the first sample waits, so that one will begin on the next full hour.
        let to_next_hour = (HOUR - (batch.since + batch.wall_offset) % HOUR) % HOUR;
        let mut start = self
            .start
            .unwrap_or(batch.since + to_next_hour % self.interval);
        // Frames that another capture thread brings after their sample has ended go in the next.
        let first_start = if self.taken == 0 { start } else { 0 };
        let mut frames =
            &batch.frames[batch.frames.partition_point(|frame| frame.at < first_start)..];
        while let Some(first) = frames.first() {
            self.finish_samples(&mut start, first.at, batch.bits_per_second);
            let (within, later) =
                frames.split_at(frames.partition_point(|frame| frame.at < start + self.interval));
            self.tally.count(within);
            frames = later;
        }
        if batch.until >= first_start {
            self.tally.count_mishaps(batch);
        }
        self.finish_samples(&mut start, batch.until, batch.bits_per_second);
        self.start = Some(start);
    }
}

pub(crate) fn apply(group: &mut Group<History>, change: &Change, context: &mut Context<'_>) {
    let buckets = change
        .row
        .as_ref()
        .map_or(0, |row| row.get(HISTORY_CONTROL_BUCKETS_REQUESTED) as usize);
    let make = |row: &Row| History::new(row.get(HISTORY_CONTROL_INTERVAL).cast_unsigned(), buckets);
    if let Some(tap) = group.apply(change, context, make) {
        let mut history = tap.lock();
        history.buckets = buckets;
        history.samples.keep_newest(buckets);
    }
}

struct Shown {
    control: i32,
    start: Ticks,
    sample: Sample,
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Watched::<History>::columns(HISTORY_CONTROL_INDEX, HISTORY_CONTROL_DATA_SOURCE)
        .with(HISTORY_CONTROL_BUCKETS_GRANTED, |it| {
            Some(it.row.get(HISTORY_CONTROL_BUCKETS_REQUESTED))
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.history.rows, cell)
    });

    let samples = Columns::<Shown>::default()
        .with(ETHER_HISTORY_INDEX, |it| Some(it.control))
        .with(ETHER_HISTORY_SAMPLE_INDEX, |it| {
            Some(it.sample.index.cast_signed())
        })
        .with(ETHER_HISTORY_INTERVAL_START, |it| Some(it.start))
        .with_count(ETHER_HISTORY_DROP_EVENTS, |it| it.sample.tally.drop_events)
        .with_count(ETHER_HISTORY_OCTETS, |it| it.sample.tally.octets)
        .with_count(ETHER_HISTORY_PKTS, |it| it.sample.tally.packets())
        .with_count(ETHER_HISTORY_BROADCAST_PKTS, |it| {
            it.sample.tally.broadcasts
        })
        .with_count(ETHER_HISTORY_MULTICAST_PKTS, |it| {
            it.sample.tally.multicasts
        })
        .with_count(ETHER_HISTORY_CRC_ALIGN_ERRORS, |it| {
            it.sample.tally.errors.crc_or_alignment
        })
        .with_count(ETHER_HISTORY_UNDERSIZE_PKTS, |it| {
            it.sample.tally.errors.runts
        })
        .with_count(ETHER_HISTORY_OVERSIZE_PKTS, |it| it.sample.tally.oversize())
        .with_count(ETHER_HISTORY_FRAGMENTS, |it| {
            it.sample.tally.errors.fragments
        })
        .with_count(ETHER_HISTORY_JABBERS, |it| it.sample.tally.errors.jabbers)
        .with_count(ETHER_HISTORY_COLLISIONS, |it| {
            it.sample.tally.errors.collisions
        })
        .with(ETHER_HISTORY_UTILIZATION, |it| it.sample.utilization)
        .with(ETHER_HISTORY_HIGH_CAPACITY_OVERFLOW_PKTS, |it| {
            Some((it.sample.tally.packets() >> 32) as u32)
        })
        .with(ETHER_HISTORY_HIGH_CAPACITY_PKTS, |it| {
            Some(it.sample.tally.packets())
        })
        .with(ETHER_HISTORY_HIGH_CAPACITY_OVERFLOW_OCTETS, |it| {
            Some((it.sample.tally.octets >> 32) as u32)
        })
        .with(ETHER_HISTORY_HIGH_CAPACITY_OCTETS, |it| {
            Some(it.sample.tally.octets)
        });
    view.table(samples, |mib, cursor, cell| {
        cursor.within(&mib.history.rows, |cursor, row| {
            let tap = row.tap.as_ref()?;
            cursor.within(&tap.lock().samples, |cursor, sample| {
                cell(
                    cursor,
                    &Shown {
                        control: row.index(),
                        start: ticks(tap.timeline(), sample.start),
                        sample: *sample,
                    },
                )
            })
        })
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use measure::capture::{Batcher, Captured};

    #[test]
    fn a_frame_that_another_thread_brings_late_is_counted() {
        let mut history = History::new(1, 9);
        for at in [SECOND + 1, SECOND - 1, 2 * SECOND] {
            let mut batcher = Batcher::new(1500);
            batcher.push(Captured {
                at,
                data: &[0; 60],
                length: 60,
                is_as_sent: true,
            });
            batcher.flush(at, |batch| history.take(batch));
        }
        assert_eq!(
            Vec::from_iter(history.samples.iter().map(|sample| sample.tally.packets())),
            [0, 2]
        );
    }
}
