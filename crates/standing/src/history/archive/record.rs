//! What one file holds of one test, and its octets. docs/history.md describes the format.

use mib::history::{EventKind, Level};
use serde::{Deserialize, Serialize};

use crate::history::notes::{Notes, Traffic};
use crate::history::sample::{Sample, Tally, WIDTHS};
use crate::history::sketch::Sketch;
use crate::timeline::LogTime;

/// A level is stored as it is if it has one in so many of the round trips.
const PEAK_SHARE: u64 = 64;
/// Any other goes to the nearest multiple of this. With its own rounding, that is within 2.8%.
const GRID: u16 = 5;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Record {
    /// These are about the whole span of the file.
    pub notes: Notes,
    /// A list for each of [`WIDTHS`].
    pub samples: [Vec<Sample>; 3],
}

/// postcard writes a small number in one octet, so most of these are differences. Their order and
/// types are the format.
#[derive(Default, Serialize, Deserialize)]
struct StoredRecord {
    sent: u64,
    lost: u64,
    /// Each has its rise from the level before, and its count.
    peaks: Vec<(u16, u64)>,
    first_on_grid: u16,
    counts_on_grid: Vec<u64>,
    samples: [Vec<StoredRun>; 3],
    /// Each has its time after the start of the file, and the octets that the MIB gives it.
    events: Vec<(i64, Vec<u8>)>,
    traffic: Vec<Traffic>,
}

/// Samples that follow each other without a gap.
#[derive(Serialize, Deserialize)]
struct StoredRun {
    /// How many widths after the start of the file it begins.
    position: u16,
    samples: Vec<StoredSample>,
}

#[derive(Serialize, Deserialize)]
struct StoredSample {
    more_sent: i64,
    lost: u64,
    /// The change in the least level plus one, which is 0 without round trips.
    more_least: i16,
    rises: [u16; 5],
}

impl Record {
    /// `start` is that of the file.
    pub(super) fn to_octets(&self, start: LogTime) -> Vec<u8> {
        let Notes {
            tally,
            events,
            traffic,
        } = &self.notes;
        let mut stored = StoredRecord {
            sent: tally.sent,
            lost: tally.lost,
            samples: std::array::from_fn(|it| pack(&self.samples[it], start, WIDTHS[it])),
            traffic: traffic.clone(),
            ..StoredRecord::default()
        };
        stored.put_round_trips(&tally.round_trips);
        for (time, event) in events {
            let mut octets = Vec::new();
            event.write(&mut octets);
            stored.events.push((time.0 - start.0, octets));
        }
        postcard::to_allocvec(&stored).expect("numbers and lists can always be written")
    }

    /// `None` if the octets make no sense.
    pub(super) fn from_octets(octets: &[u8], start: LogTime) -> Option<Self> {
        let stored: StoredRecord = postcard::from_bytes(octets).ok()?;
        let mut events = Vec::new();
        for (time, octets) in &stored.events {
            let event = EventKind::read(&mut &octets[..])?;
            events.push((LogTime(start.0.checked_add(*time)?), event));
        }
        let tally = Tally {
            sent: stored.sent,
            lost: stored.lost,
            round_trips: stored.round_trips(),
        };
        Some(Self {
            samples: std::array::from_fn(|it| unpack(&stored.samples[it], start, WIDTHS[it])),
            notes: Notes {
                tally,
                events,
                traffic: stored.traffic,
            },
        })
    }
}

impl StoredRecord {
    fn put_round_trips(&mut self, sketch: &Sketch) {
        let least_peak = sketch.count().div_ceil(PEAK_SHARE);
        let mut last_peak = 0;
        for (Level(level), count) in sketch.bins() {
            if count >= least_peak {
                self.peaks.push((level - last_peak, count));
                last_peak = level;
                continue;
            }
            let on_grid = level.saturating_add(GRID / 2) / GRID;
            if self.counts_on_grid.is_empty() {
                self.first_on_grid = on_grid;
            }
            let position = usize::from(on_grid - self.first_on_grid);
            self.counts_on_grid.resize(position + 1, 0);
            self.counts_on_grid[position] += count;
        }
    }

    fn round_trips(&self) -> Sketch {
        let mut sketch = Sketch::default();
        for (on_grid, count) in (self.first_on_grid..=u16::MAX / GRID).zip(&self.counts_on_grid) {
            sketch.add(Level(on_grid * GRID), *count);
        }
        let mut level: u16 = 0;
        for (rise, count) in &self.peaks {
            level = level.saturating_add(*rise);
            sketch.add(Level(level), *count);
        }
        sketch
    }
}

fn pack(samples: &[Sample], start: LogTime, width: i64) -> Vec<StoredRun> {
    let (mut sent, mut least) = (0, 0);
    let mut pack_next = |sample: &Sample| {
        let own_least = sample
            .levels
            .map_or(0, |[level, ..]| level.0.wrapping_add(1));
        let rise = |at: usize| sample.levels.map_or(0, |it| it[at + 1].0 - it[at].0);
        let stored = StoredSample {
            more_sent: sample.sent.wrapping_sub(sent).cast_signed(),
            lost: sample.lost,
            more_least: own_least.wrapping_sub(least).cast_signed(),
            rises: std::array::from_fn(rise),
        };
        (sent, least) = (sample.sent, own_least);
        stored
    };
    let mut runs = Vec::new();
    for run in samples.chunk_by(|one, next| one.span.end == next.span.start) {
        runs.push(StoredRun {
            position: ((run[0].span.start.0 - start.0) / width) as u16,
            samples: run.iter().map(&mut pack_next).collect(),
        });
    }
    runs
}

fn unpack(runs: &[StoredRun], start: LogTime, width: i64) -> Vec<Sample> {
    let (mut sent, mut least) = (0_u64, 0_u16);
    let mut samples = Vec::new();
    for run in runs {
        for (position, sample) in (i64::from(run.position)..).zip(&run.samples) {
            sent = sent.wrapping_add_signed(sample.more_sent);
            least = least.wrapping_add_signed(sample.more_least);
            let start = start.0 + position * width;
            samples.push(Sample {
                span: LogTime(start)..LogTime(start + width),
                sent,
                lost: sample.lost,
                levels: least.checked_sub(1).map(|it| levels(it, sample.rises)),
            });
        }
    }
    samples
}

fn levels(least: u16, rises: [u16; 5]) -> [Level; 6] {
    let mut levels = [Level(least); 6];
    for (at, rise) in rises.into_iter().enumerate() {
        levels[at + 1] = Level(levels[at].0.saturating_add(rise));
    }
    levels
}
