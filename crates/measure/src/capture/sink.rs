//! What takes batches, and how several threads feed it without waiting for each other.

use std::any::Any;
use std::sync::{Arc, Mutex};

use super::batch::Batch;
use crate::model::mailbox::lock;

/// What counts or keeps frames. It runs on a capture thread.
pub trait Sink: Any + Send {
    /// The capture waits meanwhile. A batch without frames tells that time has passed.
    fn take(&mut self, batch: &Batch<'_>);

    /// Whether it counts [`Batch::packets`], which every link has, rather than Ethernet frames.
    /// It is asked once, when it is attached.
    fn wants_packets(&self) -> bool {
        false
    }

    /// An empty set of counts for one thread, if the sink is costly enough to need that.
    fn partial(&self) -> Option<Box<dyn Partial>> {
        None
    }
}

/// Counts that one thread keeps to itself for a while, and then adds to their sink's.
pub trait Partial: Send {
    /// Counts the batch, or returns false if only the sink itself can.
    fn try_take(&mut self, batch: &Batch<'_>) -> bool;

    /// Moves all its counts into `sink`, which is the one that made it.
    fn drain_into(&mut self, sink: &mut dyn Any);
}

/// One thread's way to a sink that others feed too. Dropping it settles it.
pub struct SinkShare {
    sink: Arc<Mutex<dyn Sink>>,
    partial: Option<Box<dyn Partial>>,
}

impl SinkShare {
    /// A sink that has no [`Partial`] is simply locked for each batch.
    pub fn new(sink: Arc<Mutex<dyn Sink>>) -> Self {
        let partial = lock(&sink).partial();
        Self { sink, partial }
    }

    /// The sink may not show the batch before the next [`settle`](Self::settle).
    pub fn take(&mut self, batch: &Batch<'_>) {
        if let Some(partial) = &mut self.partial
            && partial.try_take(batch)
        {
            return;
        }
        self.settle();
        lock(&self.sink).take(batch);
    }

    /// Brings the sink up to date with what this thread has counted.
    pub fn settle(&mut self) {
        if let Some(partial) = &mut self.partial {
            let sink: &mut dyn Sink = &mut *lock(&self.sink);
            partial.drain_into(sink);
        }
    }
}

impl Drop for SinkShare {
    fn drop(&mut self) {
        self.settle();
    }
}
