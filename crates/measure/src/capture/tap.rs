//! The handle by which a sink's owner reads it.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use super::feed::{Attached, Feed, Needs};
use super::sink::Sink;
use super::status::{Coverage, Status};
use super::timeline::Timeline;
use crate::model::mailbox::lock;

/// A source that is being read. Its threads end when its last tap goes.
pub(super) struct Reader {
    pub feed: Arc<Feed>,
    pub is_stale: Cell<bool>,
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.feed.stop();
    }
}

/// An attached sink. Dropping the tap detaches it.
pub struct Tap<S> {
    sink: Arc<Mutex<S>>,
    reader: Rc<Reader>,
    attached: Attached,
    created: Instant,
}

impl<S: Sink> Tap<S> {
    pub(super) fn new(reader: Rc<Reader>, sink: S, depth: usize) -> Self {
        let needs = Needs {
            depth,
            packets: sink.wants_packets(),
        };
        let takes_flows = sink.takes_flows();
        let sink = Arc::new(Mutex::new(sink));
        let attached = reader.feed.attach(sink.clone(), needs, takes_flows);
        Self {
            sink,
            reader,
            attached,
            created: Instant::now(),
        }
    }
}

impl<S> Tap<S> {
    /// The capture waits meanwhile, so be brief.
    pub fn lock(&self) -> MutexGuard<'_, S> {
        lock(&self.sink)
    }

    /// Changes how many octets of each frame the sink needs, from the next frame on.
    pub fn set_depth(&self, depth: usize) {
        self.reader.feed.set_depth(self.attached.id, depth);
    }

    /// The source's, which all its taps share.
    pub fn status(&self) -> MutexGuard<'_, Status> {
        self.reader.feed.status()
    }

    /// The clock of the times in the sink's batches.
    pub fn timeline(&self) -> Timeline {
        self.reader.feed.timeline
    }

    /// When the sink was attached, and its counts began.
    pub fn created(&self) -> Instant {
        self.created
    }

    /// How many frames were captured but never reached the sink, as it cannot read their link's
    /// header. These are RFC 4502's DroppedFrames.
    pub fn dropped_frames(&self) -> u64 {
        let progress = &self.attached.progress;
        progress.frames_left_out.load(Ordering::Relaxed)
    }

    /// Whether the sink's counts are true. They are not if the source has failed or gone, or has
    /// no frames of a kind that the sink counts.
    pub fn is_counting(&self) -> bool {
        let needed = if self.attached.needs.packets {
            Coverage::Packets
        } else {
            Coverage::Ethernet
        };
        let has_failed = self.attached.progress.has_failed.load(Ordering::Acquire);
        !has_failed && *self.reader.feed.coverage() >= needed
    }

    /// Whether the source is a file whose end this sink has yet to see.
    pub fn is_replaying(&self) -> bool {
        matches!(self.timeline(), Timeline::File)
            && !self.reader.feed.is_stopped()
            && !self.attached.progress.is_served.load(Ordering::Acquire)
    }

    /// Whether a reload has changed or removed the source's file. Its owner then attaches anew.
    pub fn is_stale(&self) -> bool {
        self.reader.is_stale.get()
    }
}

impl<S> Drop for Tap<S> {
    fn drop(&mut self) {
        self.reader.feed.detach(self.attached.id);
    }
}
