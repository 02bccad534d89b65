//! Finds the source behind an ifIndex, and starts to read it for its first sink.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Instant;

use super::live;
use super::replay::{self, Recording, Replay};
use super::sink::Sink;
use super::status::{Notes, Status};
use super::tap::{Reader, Tap};
use crate::host::links::Links;

/// Where frames come from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// By name, because an interface that is made anew has another index.
    Interface(String),
    /// By the ifIndex that it was given.
    Replay(u32),
}

/// Why an ifIndex gives no frames. The text in a variant is the interface's name.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SourceError {
    /// Neither an interface nor a file has the index.
    #[error("there is no such interface")]
    Unknown,
    /// Only sinks that want packets can count it.
    #[error("{0} is not an Ethernet interface")]
    NotEthernet(String),
    /// The process may not open packet sockets.
    #[error("capturing on {0} needs CAP_NET_RAW")]
    Unprivileged(String),
}

/// The sources that are being read, and those that could be.
pub struct Captures {
    /// Only `compat` reads it.
    pub(crate) first_replays: Vec<Replay>,
    /// By ifIndex.
    recordings: RefCell<BTreeMap<u32, Arc<Recording>>>,
    generation: Cell<u64>,
    threads: NonZeroU16,
    pub(crate) epoch: Instant,
    is_privileged: bool,
    links: RefCell<Links>,
    readers: RefCell<BTreeMap<Source, Weak<Reader>>>,
}

impl Captures {
    /// Each interface is read by `threads` threads. A file that cannot be opened fails alone.
    pub fn new(replays: Vec<Replay>, threads: NonZeroU16) -> std::io::Result<Self> {
        let captures = Self {
            first_replays: replays.clone(),
            recordings: RefCell::default(),
            generation: Cell::new(0),
            threads,
            epoch: Instant::now(),
            is_privileged: live::is_permitted(),
            links: RefCell::new(Links::new()?),
            readers: RefCell::default(),
        };
        captures.set_replays(replays);
        Ok(captures)
    }

    /// The files that stand for interfaces now, by ifIndex.
    pub fn current_replays(&self) -> Vec<Replay> {
        let recordings = self.recordings.borrow();
        let replays = recordings.values().map(|recording| &recording.replay);
        replays.cloned().collect()
    }

    /// Changes the files. The taps on one that has gone, has other settings, or has changed on the
    /// disk become [stale](Tap::is_stale). The others go on as they were.
    pub fn set_replays(&self, replays: Vec<Replay>) {
        let mut recordings = self.recordings.borrow_mut();
        let mut old = std::mem::take(&mut *recordings);
        let mut changed = Vec::new();
        for replay in replays {
            let if_index = replay.if_index;
            let recording = match old.remove(&if_index) {
                Some(recording) if recording.stands_for(&replay) => recording,
                _ => {
                    changed.push(if_index);
                    Arc::new(Recording::open(replay))
                }
            };
            recordings.insert(if_index, recording);
        }
        for if_index in changed.into_iter().chain(old.into_keys()) {
            self.retire(if_index);
        }
    }

    /// Whether some file could not be opened.
    pub fn has_missing_files(&self) -> bool {
        let recordings = self.recordings.borrow();
        recordings.values().any(|recording| recording.is_missing())
    }

    /// Tries those files again. The taps on one that has come become [stale](Tap::is_stale).
    pub fn look_for_missing_files(&self) {
        for (if_index, recording) in self.recordings.borrow_mut().iter_mut() {
            if let Some(found) = recording.reopened() {
                *recording = Arc::new(found);
                self.retire(*if_index);
            }
        }
    }

    /// A number that moves whenever a file comes, goes or changes.
    pub fn generation(&self) -> u64 {
        self.generation.get()
    }

    /// The file or the Ethernet interface with this index. A file hides an interface.
    pub fn source_at(&self, if_index: u32) -> Result<Source, SourceError> {
        if self.recordings.borrow().contains_key(&if_index) {
            return Ok(Source::Replay(if_index));
        }
        let link = self.links.borrow_mut().by_index(if_index);
        let link = link.ok_or(SourceError::Unknown)?;
        if link.is_ethernet {
            self.interface(link.name)
        } else {
            Err(SourceError::NotEthernet(link.name))
        }
    }

    /// As [`source_at`](Self::source_at), but the interface may be of any kind.
    pub fn any_source_at(&self, if_index: u32) -> Result<Source, SourceError> {
        match self.source_at(if_index) {
            Err(SourceError::NotEthernet(name)) => self.interface(name),
            other => other,
        }
    }

    /// Has `sink` take every frame from now on; of a file, every frame. `depth` is how many octets
    /// of each it needs, besides the addresses and the length.
    pub fn attach<S: Sink>(&self, source: &Source, sink: S, depth: usize) -> Tap<S> {
        let mut readers = self.readers.borrow_mut();
        readers.retain(|_, reader| reader.strong_count() > 0);
        let running = readers.get(source).and_then(Weak::upgrade);
        let reader = running.unwrap_or_else(|| self.start(source));
        readers.insert(source.clone(), Rc::downgrade(&reader));
        Tap::new(reader, sink, depth)
    }

    /// Of the sources that have a sink.
    pub fn statuses(&self) -> Vec<Status> {
        self.ask_each(|reader| reader.feed.status().clone())
    }

    /// Of the sources that have a sink.
    pub fn notes(&self) -> Vec<Notes> {
        self.ask_each(|reader| reader.feed.notes())
    }

    fn retire(&self, if_index: u32) {
        self.generation.update(|generation| generation + 1);
        let reader = self.readers.borrow_mut().remove(&Source::Replay(if_index));
        if let Some(reader) = reader.as_ref().and_then(Weak::upgrade) {
            reader.is_stale.set(true);
        }
    }

    fn ask_each<T>(&self, ask: impl Fn(Rc<Reader>) -> T) -> Vec<T> {
        let readers = self.readers.borrow();
        let running = readers.values().filter_map(Weak::upgrade);
        running.map(ask).collect()
    }

    fn interface(&self, name: String) -> Result<Source, SourceError> {
        if self.is_privileged {
            Ok(Source::Interface(name))
        } else {
            Err(SourceError::Unprivileged(name))
        }
    }

    fn start(&self, source: &Source) -> Rc<Reader> {
        let feed = match source {
            Source::Interface(name) => live::start(name, self.threads, self.epoch),
            Source::Replay(if_index) => {
                replay::start(*if_index, self.recordings.borrow().get(if_index))
            }
        };
        Rc::new(Reader {
            feed,
            is_stale: Cell::new(false),
        })
    }
}
