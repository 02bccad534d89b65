//! The history group.

mod samples;
mod view;

use measure::capture::{Batch, Nanos, Sink, Traffic};
use mib::objects::*;
use mib::{Change, Context, Object, Row};
use rmon::ControlTable;

pub(crate) use view::declare;

use crate::Tally;
use samples::{Sample, Samples};

const SECOND: Nanos = 1_000_000_000;
const HOUR: Nanos = 3600 * SECOND;
/// A frame's preamble, and the gap after it.
const OVERHEAD_OCTETS: u128 = 20;
/// Utilization is in hundredths of a percent.
const FULL_UTILIZATION: f64 = 10_000.0;
/// A longer run of empty samples in a file is left out.
const MAX_EMPTY_RUN_IN_FILE: u64 = 120;

/// What may change while a row is valid.
pub(crate) const FREE_COLUMNS: &[&Object] = &[
    HISTORY_CONTROL_OWNER.object,
    HISTORY_CONTROL_BUCKETS_REQUESTED.object,
];

/// The sink of one historyControlEntry.
pub struct History {
    interval: Nanos,
    /// `None` before the first batch.
    open: Option<OpenSample>,
    samples: Samples,
    /// The last that the interface has counted, for a sample in which its counters stood still.
    latest_traffic: Traffic,
}

/// The sample that is being collected. Its start may be yet to come.
#[derive(Default)]
struct OpenSample {
    /// How many there were before it, kept or not.
    number: u64,
    start: Nanos,
    end: Nanos,
    tally: Tally,
    traffic: Traffic,
    /// Whether the source could be read at some time in it, and whether at some time it could not.
    was_seen: bool,
    was_blind: bool,
}

impl History {
    /// Takes a sample every `seconds`, and keeps `buckets` of them.
    pub fn new(seconds: u32, buckets: usize) -> Self {
        Self {
            interval: u64::from(seconds.max(1)) * SECOND,
            open: None,
            samples: Samples::new(buckets),
            latest_traffic: Traffic::default(),
        }
    }

    pub(crate) fn for_row(row: &Row) -> Self {
        let seconds = row.get(HISTORY_CONTROL_INTERVAL).cast_unsigned();
        Self::new(seconds, buckets(row))
    }

    /// RFC 2819: samples are so placed that one begins on the next full hour. On an interface the
    /// first waits for its turn. A file's first is as much shorter.
    fn first_sample(&self, batch: &Batch<'_>) -> OpenSample {
        let to_next_hour = (HOUR - (batch.since + batch.wall_offset) % HOUR) % HOUR;
        let boundary = batch.since + to_next_hour % self.interval;
        if batch.is_recorded && boundary > batch.since {
            OpenSample::new(0, batch.since, boundary)
        } else {
            OpenSample::new(0, boundary, boundary + self.interval)
        }
    }

    /// Closes the samples that have ended by `now`, and opens the one that holds it.
    fn advance(&mut self, open: &mut OpenSample, now: Nanos, batch: &Batch<'_>) {
        if now < open.end {
            return;
        }
        self.close(open, open.end, batch);
        let interval = self.interval;
        let empty = (now - open.end) / interval;
        let following = |count: u64| {
            let start = open.end + count * interval;
            OpenSample::new(open.number + 1 + count, start, start + interval)
        };
        if !(batch.is_recorded && empty > MAX_EMPTY_RUN_IN_FILE) {
            // The earlier ones would be dropped at once.
            let first_kept = empty.saturating_sub(self.samples.buckets() as u64);
            for count in first_kept..empty {
                let mut sample = following(count);
                sample.note_sight(batch);
                self.close(&sample, sample.end, batch);
            }
        }
        *open = following(empty);
        open.note_sight(batch);
    }

    fn close(&mut self, open: &OpenSample, end: Nanos, batch: &Batch<'_>) {
        if !open.was_seen {
            return;
        }
        let mut tally = open.tally;
        if open.was_blind {
            tally.drop_events = tally.drop_events.max(1);
        }
        let mut traffic = open.traffic;
        if traffic == Traffic::default() {
            traffic = self.latest_traffic;
        }
        let sample = Sample {
            index: (open.number % i32::MAX as u64) as u32 + 1,
            start: open.start,
            tally,
            utilization: batch
                .bits_per_second
                .and_then(|speed| open.utilization(end, speed, traffic)),
        };
        if batch.is_recorded {
            self.samples.push_sparing_traffic(sample);
        } else {
            self.samples.push(sample);
        }
    }
}

impl Sink for History {
    fn take(&mut self, batch: &Batch<'_>) {
        // A file's clock is not known before its first frame.
        if self.open.is_none() && batch.is_recorded && batch.frames.is_empty() {
            return;
        }
        let mut open = self.open.take().unwrap_or_else(|| self.first_sample(batch));
        // Frames that another capture thread brings after their sample has ended go in the next.
        let counts_from = if open.number == 0 { open.start } else { 0 };
        if batch.until >= counts_from {
            open.note_sight(batch);
        }
        let traffic = batch.duplex_traffic.unwrap_or_default();
        if traffic != Traffic::default() || batch.duplex_traffic.is_none() {
            self.latest_traffic = traffic;
        }
        let too_early = batch.frames.partition_point(|frame| frame.at < counts_from);
        let mut frames = &batch.frames[too_early..];
        while let Some(first) = frames.first() {
            self.advance(&mut open, first.at, batch);
            let within = frames.partition_point(|frame| frame.at < open.end);
            open.tally.count(&frames[..within]);
            frames = &frames[within..];
        }
        if batch.until >= counts_from {
            open.tally.count_missed(batch);
            open.traffic += traffic;
        }
        self.advance(&mut open, batch.until, batch);
        if batch.is_last {
            self.close(&open, batch.until, batch);
        }
        self.open = Some(open);
    }
}

impl OpenSample {
    fn new(number: u64, start: Nanos, end: Nanos) -> Self {
        Self {
            number,
            start,
            end,
            ..Self::default()
        }
    }

    fn note_sight(&mut self, batch: &Batch<'_>) {
        self.was_seen |= !batch.is_blind;
        self.was_blind |= batch.is_blind;
    }

    /// On a full-duplex link, that of the busier direction (RFC 3273 section 4). A capture does
    /// not tell directions apart, so the interface's counters give their shares.
    fn utilization(&self, end: Nanos, bits_per_second: u64, traffic: Traffic) -> Option<i32> {
        let seconds = end.checked_sub(self.start)? as f64 / SECOND as f64;
        let capacity = bits_per_second as f64 * seconds;
        if capacity == 0.0 {
            return None;
        }
        let overhead = OVERHEAD_OCTETS * u128::from(self.tally.packets());
        let mut bits = 8.0 * (u128::from(self.tally.octets) + overhead) as f64;
        let Traffic { sent, received } = traffic;
        if sent > 0 && received > 0 {
            bits *= sent.max(received) as f64 / (sent as f64 + received as f64);
        }
        Some((bits * FULL_UTILIZATION / capacity).min(FULL_UTILIZATION) as i32)
    }
}

pub(crate) fn apply(table: &mut ControlTable<History>, change: &Change, context: &mut Context<'_>) {
    if let Some(tap) = table.apply(change, context, History::for_row)
        && let Some(row) = &change.row
    {
        tap.lock().samples.set_buckets(buckets(row));
    }
}

fn buckets(row: &Row) -> usize {
    row.get(HISTORY_CONTROL_BUCKETS_REQUESTED) as usize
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
        let samples = history.samples.series().iter();
        let packets: Vec<u64> = samples.map(|sample| sample.tally.packets()).collect();
        assert_eq!(packets, [0, 2]);
    }
}
