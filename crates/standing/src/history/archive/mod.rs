//! History on disk. Each minute is a file, which is later merged into those of its hour and its day.
//!
//! No file is ever changed, so little is written beyond what is kept, and a kill tears nothing.

mod file;
mod merging;
mod record;
mod segment;
mod shelf;

use std::path::PathBuf;

use super::health::Health;
use super::recorder::Minute;
use crate::timeline::LogTime;
use merging::Merging;
pub(crate) use record::Record;
pub(crate) use segment::{Segment, Tier};
pub(crate) use shelf::Shelf;
use shelf::WriteError;

pub(crate) struct Archive {
    pub shelf: Shelf,
    merging: Option<Merging>,
    /// The end of the latest minute, until all merges that were due then are done or have failed.
    merge_by: Option<LogTime>,
}

impl Archive {
    /// It reads the names and lengths of the files, and nothing of what they hold.
    pub(crate) fn open(directory: PathBuf, health: Health) -> Self {
        Self {
            shelf: Shelf::open(directory, health),
            merging: None,
            merge_by: None,
        }
    }

    /// Nothing that it holds is later than this.
    pub(crate) fn end(&self) -> LogTime {
        let ends = Tier::ALL.map(|tier| self.shelf.end_of(tier));
        ends.into_iter().max().unwrap_or_default()
    }

    pub(crate) fn set_limit(&mut self, octets: u64) {
        if octets < self.shelf.limit {
            self.merging = None;
            self.shelf.reserved = 0;
        }
        self.shelf.limit = octets;
        self.keep_to_limit();
    }

    /// A minute that cannot be written is counted, and lost.
    pub(crate) fn keep(&mut self, minute: Minute) {
        self.merge_by = Some(minute.span.end);
        if let Err(error) = self.write(minute) {
            self.shelf.health.fail(format!("a minute is lost: {error}"));
        }
    }

    pub(crate) fn has_work(&self) -> bool {
        self.merge_by.is_some()
    }

    /// Does a few milliseconds of merging. What fails is tried again after the next minute.
    pub(crate) fn work(&mut self) {
        let Some(now) = self.merge_by else { return };
        let was_merging = self.merging.is_some();
        let outcome = match self.merging.take() {
            Some(merging) => merging.step(&mut self.shelf).map_err(WriteError::Io),
            None => Merging::begin(&mut self.shelf, now),
        };
        match outcome {
            Ok(Some(merging)) => return self.merging = Some(merging),
            Ok(None) if was_merging => {}
            Ok(None) => self.merge_by = None,
            Err(error) => {
                self.merge_by = None;
                self.shelf
                    .health
                    .fail(format!("cannot merge its files: {error}"));
            }
        }
        self.shelf.reserved = 0;
        if was_merging {
            self.keep_to_limit();
        }
    }

    fn write(&mut self, Minute { span, notes }: Minute) -> Result<(), WriteError> {
        let mut records = Vec::with_capacity(notes.len());
        for (key, notes) in notes {
            let record = Record {
                notes,
                ..Record::default()
            };
            records.push((key, record.to_octets(span.start)));
        }
        records.sort_unstable_by_key(|(key, _)| *key);
        self.shelf
            .make_room(Tier::Journal, file::length_for(&records))?;

        let segment = Segment {
            tier: Tier::Journal,
            start: span.start,
            end: span.end,
        };
        let mut draft = self.shelf.begin(segment)?;
        for (key, octets) in &records {
            draft.add(*key, octets)?;
        }
        Ok(self.shelf.finish(segment, draft)?)
    }

    fn keep_to_limit(&mut self) {
        if let Err(error) = self.shelf.make_room(Tier::Journal, 0) {
            self.shelf.health.fail(format!("cannot make room: {error}"));
        }
    }
}
