//! One pass through a file, from its records to batches.

use std::collections::{BTreeMap, VecDeque};

use super::clock::FileClock;
use crate::capture::batch::{Batch, Captured};
use crate::capture::batcher::Batcher;
use crate::capture::file::{File, Record, Step};
use crate::capture::headers::FCS_LEN;
use crate::capture::link_type::LinkType;
use crate::capture::timeline::Nanos;

/// How many later records a timestamp is compared with.
const LOOKAHEAD: usize = 8;
/// Between frames, the sinks are asked this often whether to go on.
const MAX_STEPS_PER_BATCH: u32 = 1024;
const MAX_LINK_TYPES_NAMED: usize = 8;

/// See [`Replay::play`](super::Replay::play).
pub(super) fn play(
    mut file: File<'_>,
    bits_per_second: Option<u64>,
    batcher: &mut Batcher,
    deliver: impl FnMut(&Batch<'_>) -> bool,
) -> String {
    batcher.is_recorded = true;
    batcher.is_last = false;
    let mut player = Player {
        batcher,
        deliver,
        bits_per_second,
        clock: FileClock::default(),
        waiting: VecDeque::new(),
        records: 0,
        drops: 0,
        skipped: BTreeMap::new(),
        steps_since_batch: 0,
        is_wanted: true,
    };
    let ending = player.read(&mut file);
    player.finish(file.drops());

    let mut problems = Vec::new();
    for (link_type, count) in player.skipped.iter().take(MAX_LINK_TYPES_NAMED) {
        let name = name_of_link_type(*link_type);
        problems.push(format!(
            "skipped {count} frames of link type {name}, which is not Ethernet"
        ));
    }
    if let Err(reason) = ending {
        let records = player.records;
        problems.push(format!(
            "{reason} after {records} frames, which were counted"
        ));
    }
    problems.join("; ")
}

struct Player<'a, D> {
    batcher: &'a mut Batcher,
    deliver: D,
    bits_per_second: Option<u64>,
    clock: FileClock,
    /// Records that were read ahead.
    waiting: VecDeque<Record>,
    records: u64,
    /// Those that the sinks have been told of.
    drops: u64,
    /// The frames that no sink counts, by link type.
    skipped: BTreeMap<u16, u64>,
    steps_since_batch: u32,
    is_wanted: bool,
}

impl<D: FnMut(&Batch<'_>) -> bool> Player<'_, D> {
    fn read(&mut self, file: &mut File<'_>) -> Result<(), String> {
        let mut record = Record::default();
        while self.is_wanted {
            match file.step(&mut record)? {
                Step::Record => {
                    self.waiting.push_back(std::mem::take(&mut record));
                    if self.waiting.len() > LOOKAHEAD
                        && let Some(oldest) = self.waiting.pop_front()
                    {
                        self.push(&oldest);
                        // Its buffer is used again.
                        record = oldest;
                    }
                }
                Step::Other => {}
                Step::End => break,
            }
            self.steps_since_batch += 1;
            if self.batcher.is_full() || self.steps_since_batch >= MAX_STEPS_PER_BATCH {
                self.flush();
            }
        }
        Ok(())
    }

    fn finish(&mut self, drops: u64) {
        while let Some(record) = self.waiting.pop_front() {
            self.push(&record);
        }
        self.note_drops(drops);
        self.batcher.totals.mistimed += self.clock.mistimed;
        self.batcher.is_last = true;
        self.flush();
    }

    fn push(&mut self, record: &Record) {
        self.records += 1;
        let link_type = LinkType::from_number(record.link_type);
        let is_counted = link_type == Some(LinkType::Ethernet)
            || (link_type.is_some() && self.batcher.parses_packets);
        if !is_counted {
            *self.skipped.entry(record.link_type).or_default() += 1;
        }
        let Some(link_type) = link_type else {
            return self.batcher.skip();
        };

        let following = self.waiting.iter().filter_map(|next| next.time);
        let at = self.clock.time_of(record.time, following);
        self.batcher.wall_offset = self.clock.wall_offset();
        if link_type == LinkType::Ethernet {
            self.batcher.bits_per_second = self.bits_per_second.or(record.bits_per_second);
        }
        self.batcher
            .push_from(link_type, captured(record, link_type, at));
        // A batch of its own puts the drop in the history sample of its frame.
        if self.note_drops(record.drops_so_far) {
            self.flush();
        }
    }

    /// Returns whether any are new.
    fn note_drops(&mut self, so_far: u64) -> bool {
        if so_far <= self.drops {
            return false;
        }
        self.batcher.has_drops = true;
        self.batcher.totals.drops += so_far - self.drops;
        self.drops = so_far;
        true
    }

    fn flush(&mut self) {
        self.steps_since_batch = 0;
        self.batcher.flush(0, |batch| {
            self.is_wanted = self.is_wanted && (self.deliver)(batch);
        });
    }
}

fn captured(record: &Record, link_type: LinkType, at: Nanos) -> Captured<'_> {
    // Some writers leave the original length at 0.
    let mut length = match record.length {
        0 => record.data.len(),
        length => length as usize,
    };
    let data = &record.data[..length.min(record.data.len())];
    let has_fcs = link_type == LinkType::Ethernet
        && (record.declares_fcs || (data.len() == length && ends_in_its_crc(data)));
    if has_fcs {
        length = length.saturating_sub(FCS_LEN);
    }
    Captured {
        at,
        data: &data[..length.min(data.len())],
        length,
        is_as_sent: has_fcs,
    }
}

fn ends_in_its_crc(data: &[u8]) -> bool {
    data.split_last_chunk()
        .is_some_and(|(frame, fcs)| crc32fast::hash(frame).to_le_bytes() == *fcs)
}

fn name_of_link_type(link_type: u16) -> String {
    // libpcap knows raw IP under a number that differs from the one in files.
    const RAW: u16 = 101;
    if link_type == RAW {
        return "RAW".to_owned();
    }
    let name = pcap::Linktype(link_type.into()).get_name();
    name.unwrap_or_else(|_| link_type.to_string())
}
