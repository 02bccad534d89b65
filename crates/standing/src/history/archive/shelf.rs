//! The directory of history: which files there are, and which make room.

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::ops::RangeInclusive;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use nix::errno::Errno;
use nix::sys::statvfs::statvfs;

use super::file::{self, DRAFT_EXTENSION, Draft};
use super::record::Record;
use super::segment::{Segment, Tier};
use crate::history::health::Health;
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// A file takes whole blocks of the disk.
const BLOCK: u64 = 4096;

/// Why a file could not be written.
#[derive(Debug, thiserror::Error)]
pub(crate) enum WriteError {
    #[error("[history] max_mib is too small for these tests")]
    PastLimit,
    #[error("only the last tenth of the disk is free, and history leaves that alone")]
    DiskNearlyFull,
    #[error(transparent)]
    Io(#[from] io::Error),
}

struct Shelved {
    octets: u64,
    /// Whether damage has been found in it, which is counted only once.
    is_damaged: bool,
}

pub(crate) struct Shelf {
    directory: PathBuf,
    files: BTreeMap<Segment, Shelved>,
    pub(super) limit: u64,
    /// The room that the file which is being merged may come to take.
    pub(super) reserved: u64,
    /// The size that history had when others took the disk into its last tenth.
    frozen_size: Option<u64>,
    pub(super) health: Health,
}

impl Shelf {
    /// It has no limit yet. A directory that cannot be read is reported, and counts as empty.
    pub(super) fn open(directory: PathBuf, health: Health) -> Self {
        let mut shelf = Self {
            directory,
            files: BTreeMap::new(),
            limit: u64::MAX,
            reserved: 0,
            frozen_size: None,
            health,
        };
        if let Err(error) = shelf.list()
            && error.kind() != ErrorKind::NotFound
        {
            let directory = shelf.directory.display();
            shelf
                .health
                .fail(format!("cannot read {directory}: {error}"));
        }
        shelf.tidy();
        shelf
    }

    /// The files of a tier, oldest first.
    pub(crate) fn segments(&self, tier: Tier) -> impl DoubleEndedIterator<Item = Segment> {
        self.files.keys().copied().filter(move |it| it.tier == tier)
    }

    /// The end of the tier's newest file.
    pub(crate) fn end_of(&self, tier: Tier) -> LogTime {
        self.segments(tier)
            .next_back()
            .map_or(LogTime(0), |it| it.end)
    }

    pub(super) fn size_of(&self, segments: &[Segment]) -> u64 {
        let files = segments
            .iter()
            .filter_map(|segment| self.files.get(segment));
        files.map(|file| file.octets).sum()
    }

    /// What is damaged is counted, and left out. An error is one that may pass.
    pub(super) fn read(
        &mut self,
        segment: Segment,
        keys: &RangeInclusive<TestKey>,
    ) -> io::Result<Vec<(TestKey, Record)>> {
        if !self.files.contains_key(&segment) {
            return Ok(Vec::new());
        }
        let mut records = Vec::new();
        match file::read(&self.path(segment), segment.start, keys) {
            Ok(found) => {
                for (key, record) in found {
                    match record {
                        Some(record) => records.push((key, record)),
                        None => self.note_damage(segment, &file::damage()),
                    }
                }
            }
            Err(error) if is_shortage(&error) => return Err(error),
            Err(error) => self.note_damage(segment, &error),
        }
        Ok(records)
    }

    /// Reads one test's record, which is empty if the file lacks that test.
    pub(crate) fn record(&mut self, segment: Segment, key: TestKey) -> io::Result<Record> {
        let found = self.read(segment, &(key..=key))?.pop();
        Ok(found.map(|(_, record)| record).unwrap_or_default())
    }

    pub(super) fn begin(&self, segment: Segment) -> io::Result<Draft> {
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.directory)?;
        Draft::create(&self.path(segment))
    }

    pub(super) fn finish(&mut self, segment: Segment, draft: Draft) -> io::Result<()> {
        let length = draft.finish()?;
        self.shelve(segment, length);
        self.tidy();
        Ok(())
    }

    /// Drops the finest and oldest files until a new one of `tier` and `length` has room. It drops
    /// none if that would not be enough.
    pub(super) fn make_room(&mut self, tier: Tier, length: u64) -> Result<(), WriteError> {
        let size = self.size();
        let wanted = size + self.reserved + length.next_multiple_of(BLOCK);
        let past_limit = wanted.saturating_sub(self.limit);
        let past_disk = wanted.saturating_sub(self.disk_allowance(size));

        // What has not been merged yet is the only copy of its time, so it goes last.
        let mut victims = Vec::from_iter(self.files.keys().copied());
        let merged_until = self.end_of(Tier::Hours);
        let is_merged = |it: &Segment| it.end <= merged_until;
        let mut unmerged = Vec::from_iter(victims.extract_if(.., |it| !is_merged(it)));
        if self.size_of(&victims) < past_disk {
            return Err(WriteError::DiskNearlyFull);
        }
        unmerged.retain(|it| it.tier != Tier::Journal || tier == Tier::Journal);
        unmerged.sort_by_key(|it| it.start);
        victims.append(&mut unmerged);
        if self.size_of(&victims) < past_limit {
            return Err(WriteError::PastLimit);
        }

        let cause = if past_disk > past_limit {
            "history leaves the last tenth of the disk alone"
        } else {
            "history has reached [history] max_mib"
        };
        let mut missing = past_limit.max(past_disk);
        for victim in victims {
            if missing == 0 {
                break;
            }
            missing = missing.saturating_sub(self.remove(victim));
            self.health.count_dropped(cause);
        }
        self.health.set_size(self.size());
        Ok(())
    }

    fn size(&self) -> u64 {
        self.files.values().map(|file| file.octets).sum()
    }

    /// The most that history may take. Where others have filled the disk, it keeps what it has.
    fn disk_allowance(&mut self, size: u64) -> u64 {
        let Some(disk) = self.directory.parent().and_then(|it| statvfs(it).ok()) else {
            return u64::MAX;
        };
        match disk.blocks_available().checked_sub(disk.blocks() / 10) {
            Some(spare) => {
                self.frozen_size = None;
                size.saturating_add(u64::saturating_mul(spare as _, disk.fragment_size() as _))
            }
            None => *self.frozen_size.get_or_insert(size),
        }
    }

    fn list(&mut self) -> io::Result<()> {
        for entry in self.directory.read_dir()? {
            let entry = entry?;
            let path = entry.path();
            let stem = path.file_stem().and_then(|stem| stem.to_str());
            let Some(segment) = stem.and_then(Segment::of_file_name) else {
                continue;
            };
            match path.extension() {
                None => self.shelve(segment, entry.metadata()?.len()),
                Some(extension) if extension == DRAFT_EXTENSION => drop(fs::remove_file(path)),
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn shelve(&mut self, segment: Segment, length: u64) {
        let file = Shelved {
            octets: length.next_multiple_of(BLOCK),
            is_damaged: false,
        };
        self.files.insert(segment, file);
    }

    /// Removes the minutes that have been merged, and the files whose time is up.
    fn tidy(&mut self) {
        let merged_until = self.end_of(Tier::Minutes);
        let journal = self.segments(Tier::Journal);
        let mut over = Vec::from_iter(journal.filter(|it| it.start < merged_until));
        for tier in Tier::ALL {
            over.extend(self.segments(tier).rev().skip(tier.files_kept()));
        }
        for segment in over {
            self.remove(segment);
        }
        self.health.set_size(self.size());
    }

    /// Returns the octets that it took.
    fn remove(&mut self, segment: Segment) -> u64 {
        let path = self.path(segment);
        if let Err(error) = fs::remove_file(&path)
            && error.kind() != ErrorKind::NotFound
        {
            self.health
                .fail(format!("cannot remove {}: {error}", path.display()));
        }
        self.files.remove(&segment).map_or(0, |file| file.octets)
    }

    fn note_damage(&mut self, segment: Segment, error: &io::Error) {
        if let Some(file) = self.files.get_mut(&segment)
            && !std::mem::replace(&mut file.is_damaged, true)
        {
            let path = self.path(segment);
            self.health
                .fail(format!("cannot read all of {}: {error}", path.display()));
        }
    }

    fn path(&self, segment: Segment) -> PathBuf {
        self.directory.join(segment.file_name())
    }
}

fn is_shortage(error: &io::Error) -> bool {
    let errno = error.raw_os_error().map(Errno::from_raw);
    matches!(errno, Some(Errno::EMFILE | Errno::ENFILE | Errno::ENOMEM))
}
