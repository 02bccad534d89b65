//! Frames from interfaces and files, for whoever wants to count or keep them.
//!
//! Each source is read once, on its own threads, however many [`Sink`]s are attached to it. A sink
//! is locked for one batch at a time, so its owner can read it in between through a [`Tap`].

mod adapter;
mod batch;
mod ethtool;
mod feed;
mod file;
mod headers;
mod live;
mod replay;
mod ring;
mod segments;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::rc::{Rc, Weak};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

pub use batch::{Batch, Batcher, Captured, Frame, Mac, Nanos, Timeline};
pub use feed::{State, Status};
pub use headers::{Ethernet, Ip};
pub use replay::Replay;

pub use crate::host::links::LinkErrors;
use crate::host::links::Links;
use crate::model::mailbox::lock;
use feed::Feed;

/// As a depth: all of every frame.
pub const WHOLE_FRAMES: usize = 1 << 18;

pub trait Sink: Send + 'static {
    fn take(&mut self, batch: &Batch<'_>);
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// By name, because an interface that is made anew has another index.
    Interface(String),
    /// By the ifIndex that it was given.
    Replay(u32),
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SourceError {
    #[error("there is no such interface")]
    Unknown,
    #[error("{0} is not an Ethernet interface")]
    NotEthernet(String),
    #[error("capturing on {0} needs CAP_NET_RAW")]
    Unprivileged(String),
}

/// The sources that are being read, and those that could be.
pub struct Captures {
    replays: Vec<Replay>,
    threads: NonZeroU16,
    epoch: Instant,
    is_privileged: bool,
    links: RefCell<Links>,
    readers: RefCell<BTreeMap<Source, Weak<Reader>>>,
}

impl Captures {
    /// Each interface is read by `threads` threads.
    pub fn new(replays: Vec<Replay>, threads: NonZeroU16) -> std::io::Result<Self> {
        let (links, is_privileged) = (RefCell::new(Links::new()?), ring::is_permitted());
        Ok(Self {
            replays,
            threads,
            epoch: Instant::now(),
            is_privileged,
            links,
            readers: RefCell::default(),
        })
    }

    pub fn replays(&self) -> &[Replay] {
        &self.replays
    }

    /// A file hides an interface with the same index.
    pub fn source_at(&self, if_index: u32) -> Result<Source, SourceError> {
        if self
            .replays
            .iter()
            .any(|replay| replay.if_index == if_index)
        {
            return Ok(Source::Replay(if_index));
        }
        let link = self
            .links
            .borrow_mut()
            .by_index(if_index)
            .ok_or(SourceError::Unknown)?;
        match (link.is_ethernet, self.is_privileged) {
            (false, _) => Err(SourceError::NotEthernet(link.name)),
            (true, false) => Err(SourceError::Unprivileged(link.name)),
            (true, true) => Ok(Source::Interface(link.name)),
        }
    }

    /// Has `sink` take every frame from now on; of a file, every frame. `depth` is how many octets
    /// of each it needs, besides the addresses and the length.
    pub fn attach<S: Sink>(&self, source: &Source, sink: S, depth: usize) -> Tap<S> {
        let mut readers = self.readers.borrow_mut();
        readers.retain(|_, reader| reader.strong_count() > 0);
        let reader = readers
            .get(source)
            .and_then(Weak::upgrade)
            .unwrap_or_else(|| Rc::new(self.start(source)));
        readers.insert(source.clone(), Rc::downgrade(&reader));
        let sink = Arc::new(Mutex::new(sink));
        let id = reader.0.attach(sink.clone(), depth);
        Tap { sink, reader, id }
    }

    pub fn timeline(&self, source: &Source) -> Timeline {
        match source {
            Source::Interface(_) => Timeline::Live(self.epoch),
            Source::Replay(_) => Timeline::File,
        }
    }

    /// Of the sources that have a sink.
    pub fn statuses(&self) -> Vec<Status> {
        self.readers
            .borrow()
            .values()
            .filter_map(Weak::upgrade)
            .map(|reader| reader.0.status().clone())
            .collect()
    }

    fn start(&self, source: &Source) -> Reader {
        Reader(match source {
            Source::Interface(name) => live::start(name, self.threads, self.epoch),
            Source::Replay(if_index) => replay::start(
                *if_index,
                self.replays.iter().find(|it| it.if_index == *if_index),
            ),
        })
    }
}

/// Ends a source's threads when its last tap goes.
struct Reader(Arc<Feed>);

impl Drop for Reader {
    fn drop(&mut self) {
        self.0.stop();
    }
}

/// An attached sink. Dropping the tap detaches it.
pub struct Tap<S> {
    sink: Arc<Mutex<S>>,
    reader: Rc<Reader>,
    id: u64,
}

impl<S> Tap<S> {
    /// The capture waits meanwhile, so be brief.
    pub fn lock(&self) -> MutexGuard<'_, S> {
        lock(&self.sink)
    }

    pub fn set_depth(&self, depth: usize) {
        self.reader.0.set_depth(self.id, depth);
    }

    pub fn status(&self) -> MutexGuard<'_, Status> {
        self.reader.0.status()
    }

    pub fn timeline(&self) -> Timeline {
        self.reader.0.timeline
    }
}

impl<S> Drop for Tap<S> {
    fn drop(&mut self) {
        self.reader.0.detach(self.id);
    }
}
