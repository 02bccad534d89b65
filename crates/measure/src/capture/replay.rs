//! Feeds a capture file to sinks: as fast as it can be read, with the times that it gives.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use super::batch::FCS_LEN;
use super::feed::Feed;
use super::file::{File, Record};
use super::{Batch, Batcher, Captured, Nanos, State, Timeline};

const ETHERNET: u16 = 1;
const MAX_LINK_TYPES_NAMED: usize = 8;

/// A capture file that stands for an interface.
#[derive(Clone, Debug, PartialEq)]
pub struct Replay {
    pub path: PathBuf,
    pub if_index: u32,
    pub mtu: u16,
    /// Overrides what the file says.
    pub bits_per_second: Option<u64>,
}

impl Replay {
    /// Whether the file can be opened, and starts as a capture does.
    pub fn check(&self) -> Result<(), String> {
        File::open(self.open()?).map(drop)
    }

    /// Passes `input` through `batcher`, for as long as `deliver` returns true. Says what was
    /// skipped or could not be read.
    pub fn play(
        &self,
        input: impl Read,
        batcher: &mut Batcher,
        mut deliver: impl FnMut(&Batch<'_>) -> bool,
    ) -> Result<String, String> {
        let (mut first_time, mut records, mut goes_on) = (None, 0_u64, true);
        let mut other_link_types: BTreeMap<u16, u64> = BTreeMap::new();
        let ending = File::open(input)?.read(|record| {
            records += 1;
            if record.link_type != ETHERNET {
                *other_link_types.entry(record.link_type).or_default() += 1;
                batcher.skipped += 1;
                return true;
            }
            // Times are held to about 290 years, so that sums of them cannot overflow.
            let time = record
                .time
                .map(|time| time.as_nanos().min(i64::MAX as u128) as u64);
            batcher.wall_offset =
                time.map_or(batcher.wall_offset, |time| *first_time.get_or_insert(time));
            batcher.bits_per_second = self.bits_per_second.or(record.bits_per_second);
            batcher.push(captured(
                &record,
                time.unwrap_or(0).saturating_sub(batcher.wall_offset),
            ));
            if batcher.is_full() {
                batcher.flush(0, |batch| goes_on = deliver(batch));
            }
            goes_on
        });
        batcher.flush(0, |batch| goes_on = deliver(batch));

        let skipped =
            other_link_types
                .iter()
                .take(MAX_LINK_TYPES_NAMED)
                .map(|(link_type, count)| {
                    let name = pcap::Linktype((*link_type).into())
                        .get_name()
                        .unwrap_or_else(|_| name_of_link_type(*link_type));
                    format!("skipped {count} frames of link type {name}, which is not Ethernet")
                });
        let cut = ending
            .err()
            .map(|reason| format!("{reason} after {records} frames, which were counted"));
        Ok(skipped.chain(cut).collect::<Vec<_>>().join("; "))
    }

    fn open(&self) -> Result<std::fs::File, String> {
        // Opening a pipe would wait, and it could be read only once.
        match self.path.metadata() {
            Ok(metadata) if !metadata.is_file() => Err("it is not a regular file".to_owned()),
            _ => std::fs::File::open(&self.path).map_err(|error| error.to_string()),
        }
    }
}

/// libpcap knows raw IP under a number that differs from the one in files.
fn name_of_link_type(link_type: u16) -> String {
    if link_type == 101 {
        "RAW".to_owned()
    } else {
        link_type.to_string()
    }
}

fn captured<'a>(record: &Record<'a>, at: Nanos) -> Captured<'a> {
    let length = record.length as usize;
    let data = &record.data[..length.min(record.data.len())];
    let ends_in_its_crc = || {
        data.split_last_chunk()
            .is_some_and(|(frame, fcs)| crc32fast::hash(frame).to_le_bytes() == *fcs)
    };
    let has_fcs = record.declares_fcs || (data.len() == length && ends_in_its_crc());
    let length = if has_fcs {
        length.saturating_sub(FCS_LEN)
    } else {
        length
    };
    Captured {
        at,
        data: &data[..length.min(data.len())],
        length,
        is_as_sent: has_fcs,
    }
}

/// The file is read again for each sink that is attached later.
pub(crate) fn start(if_index: u32, replay: Option<&Replay>) -> Arc<Feed> {
    let feed = Feed::new(
        replay
            .map(|it| it.path.display().to_string())
            .unwrap_or_default(),
        Timeline::File,
    );
    feed.status().if_index = if_index;
    let (shared, replay) = (
        Arc::clone(&feed),
        replay
            .cloned()
            .ok_or("the configuration no longer has this replay".to_owned()),
    );
    let spawned = replay.and_then(|replay| {
        std::thread::Builder::new()
            .name("replay".to_owned())
            .spawn(move || run(&replay, &shared))
            .map_err(|it| it.to_string())
    });
    match spawned {
        Ok(thread) => {
            let shared = Arc::clone(&feed);
            feed.listen(move |_| {
                shared.status().state = State::Replaying;
                thread.thread().unpark();
            });
        }
        Err(reason) => feed.status().report(State::Failed, &reason),
    }
    feed
}

fn run(replay: &Replay, feed: &Feed) {
    let (mut last_served, mut outcome) = (0, (State::Replayed, String::new()));
    while !feed.is_stopped() {
        // Under the lock, so that a sink that comes now is not reported as served.
        let mut status = feed.status();
        let sinks = Vec::from_iter(
            feed.sinks()
                .iter()
                .filter(|sink| sink.id > last_served)
                .cloned(),
        );
        let Some(newest) = sinks.last() else {
            status.report(outcome.0, &outcome.1);
            drop(status);
            std::thread::park();
            continue;
        };
        drop(status);
        last_served = newest.id;
        let mut batcher = Batcher::new(replay.mtu.into());
        batcher.depth = sinks.iter().map(|sink| sink.depth).max().unwrap_or(0);
        let deliver = |batch: &Batch<'_>| {
            sinks.iter().for_each(|sink| sink.deliver(batch));
            feed.sinks()
                .iter()
                .any(|attached| sinks.iter().any(|sink| sink.id == attached.id))
        };
        outcome = match replay
            .open()
            .and_then(|file| replay.play(file, &mut batcher, deliver))
        {
            Ok(problem) => (State::Replayed, problem),
            Err(problem) => (State::Failed, problem),
        };
        let mut status = feed.status();
        (status.frames, status.skipped, status.guessed_segments) = (0, 0, 0);
        batcher.account(&mut status);
    }
}
