//! Where a source's threads meet its sinks.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use tracing::{info, warn};

use super::{Batch, Nanos, Sink, Timeline};
use crate::model::mailbox::lock;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    Capturing,
    /// The interface is down or gone.
    #[default]
    Waiting,
    Failed,
    Replaying,
    Replayed,
}

#[derive(Clone, Debug, Default)]
pub struct Status {
    /// The interface's name, or the file's path.
    pub name: String,
    /// The one that it has or last had. 0 if it has never been seen.
    pub if_index: u32,
    pub state: State,
    pub problem: String,
    pub frames: u64,
    pub drops: u64,
    pub skipped: u64,
    pub guessed_segments: u64,
    pub events_dropped: u64,
}

impl Status {
    /// Logs what is new.
    pub(super) fn report(&mut self, state: State, problem: &str) {
        if !problem.is_empty() && problem != self.problem {
            warn!("{}: {problem}", self.name);
        } else if state == State::Capturing && state != self.state {
            info!("capturing on {}", self.name);
        }
        self.state = state;
        problem.clone_into(&mut self.problem);
    }
}

#[derive(Clone)]
pub(crate) struct Attached {
    pub id: u64,
    pub depth: usize,
    since: Nanos,
    sink: Arc<Mutex<dyn Sink>>,
}

impl Attached {
    pub(crate) fn deliver(&self, batch: &Batch<'_>) {
        let frames = &batch.frames[batch.frames.partition_point(|frame| frame.at < self.since)..];
        lock(&self.sink).take(&Batch {
            frames,
            since: self.since,
            ..*batch
        });
    }
}

/// Told the new depth, on the thread that changed the sinks or stopped the feed.
type Listener = Box<dyn Fn(usize) + Send>;

pub(crate) struct Feed {
    pub timeline: Timeline,
    /// Replaced as a whole, so that nobody waits here for a batch to be delivered.
    sinks: Mutex<Arc<[Attached]>>,
    last_id: AtomicU64,
    status: Mutex<Status>,
    listeners: Mutex<Vec<Listener>>,
    is_stopped: AtomicBool,
}

impl Feed {
    pub(crate) fn new(name: String, timeline: Timeline) -> Arc<Self> {
        let (sinks, last_id, listeners, is_stopped) = Default::default();
        let status = Mutex::new(Status {
            name,
            ..Status::default()
        });
        Arc::new(Self {
            timeline,
            sinks,
            last_id,
            status,
            listeners,
            is_stopped,
        })
    }

    pub(crate) fn listen(&self, listener: impl Fn(usize) + Send + 'static) {
        lock(&self.listeners).push(Box::new(listener));
    }

    pub(crate) fn attach(&self, sink: Arc<Mutex<dyn Sink>>, depth: usize) -> u64 {
        let (id, since) = (
            self.last_id.fetch_add(1, Ordering::Relaxed) + 1,
            self.timeline.now(),
        );
        self.change(|sinks| {
            sinks.push(Attached {
                id,
                depth,
                since,
                sink,
            })
        });
        id
    }

    pub(crate) fn detach(&self, id: u64) {
        self.change(|sinks| sinks.retain(|sink| sink.id != id));
    }

    pub(crate) fn set_depth(&self, id: u64, depth: usize) {
        self.change(|sinks| {
            sinks
                .iter_mut()
                .filter(|sink| sink.id == id)
                .for_each(|sink| sink.depth = depth)
        });
    }

    pub(crate) fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        lock(&self.listeners)
            .drain(..)
            .for_each(|listener| listener(0));
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    pub(crate) fn sinks(&self) -> Arc<[Attached]> {
        Arc::clone(&lock(&self.sinks))
    }

    pub(crate) fn depth(&self) -> usize {
        self.sinks()
            .iter()
            .map(|sink| sink.depth)
            .max()
            .unwrap_or(0)
    }

    pub(crate) fn status(&self) -> MutexGuard<'_, Status> {
        lock(&self.status)
    }

    fn change(&self, change: impl FnOnce(&mut Vec<Attached>)) {
        let mut sinks = self.sinks().to_vec();
        change(&mut sinks);
        *lock(&self.sinks) = sinks.into();
        let depth = self.depth();
        lock(&self.listeners)
            .iter()
            .for_each(|listener| listener(depth));
    }
}
