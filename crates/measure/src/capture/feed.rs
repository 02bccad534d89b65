//! Where a source's threads meet its sinks.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use super::batch::Batch;
use super::sink::Sink;
use super::status::{Coverage, Notes, Status, Totals};
use super::timeline::{Nanos, Timeline};
use crate::model::mailbox::lock;

/// What sinks need of each frame.
#[derive(Clone, Copy, Default)]
pub(super) struct Needs {
    pub depth: usize,
    pub packets: bool,
}

impl Needs {
    pub(super) fn of_all(sinks: &[Attached]) -> Self {
        let mut all = Self::default();
        for sink in sinks {
            all.depth = all.depth.max(sink.needs.depth);
            all.packets |= sink.needs.packets;
        }
        all
    }
}

/// What has become of one sink.
#[derive(Default)]
pub(super) struct Progress {
    /// The reading of a file that it took part in has ended.
    pub is_served: AtomicBool,
    /// That reading could not begin.
    pub has_failed: AtomicBool,
    pub frames_left_out: AtomicU64,
}

/// A sink, as the source's threads know it.
#[derive(Clone)]
pub(super) struct Attached {
    pub id: u64,
    pub needs: Needs,
    pub progress: Arc<Progress>,
    pub takes_flows: bool,
    /// Earlier frames are not for it.
    pub since: Nanos,
    pub sink: Arc<Mutex<dyn Sink>>,
}

impl Attached {
    /// Gives `take` the part of `batch` that is for this sink.
    fn deliver(&self, batch: &Batch<'_>, take: impl FnOnce(&Batch<'_>)) {
        let first_frame = batch.frames.partition_point(|frame| frame.at < self.since);
        let first_packet = batch
            .packets
            .partition_point(|packet| packet.at < self.since);
        take(&Batch {
            frames: &batch.frames[first_frame..],
            packets: &batch.packets[first_packet..],
            since: self.since,
            ..*batch
        });
        let left_out = if self.needs.packets {
            batch.left_out.of_packets
        } else {
            batch.left_out.of_frames
        };
        if left_out > 0 {
            let total = &self.progress.frames_left_out;
            total.fetch_add(left_out, Ordering::Relaxed);
        }
    }
}

/// Gives `batch` to each sink. One that a request or another capture thread has locked comes last,
/// so that the others count meanwhile.
pub(super) fn deliver(sinks: &[Attached], batch: &Batch<'_>) {
    let mut busy = Vec::new();
    for attached in sinks {
        match attached.sink.try_lock() {
            Ok(mut sink) => attached.deliver(batch, |batch| sink.take(batch)),
            Err(_) => busy.push(attached),
        }
    }
    for attached in busy {
        attached.deliver(batch, |batch| lock(&attached.sink).take(batch));
    }
}

/// Told the new needs, on the thread that changed the sinks or stopped the feed.
type Listener = Box<dyn Fn(Needs) + Send>;

/// The state that one source's threads share with the owners of its sinks.
pub(super) struct Feed {
    pub timeline: Timeline,
    /// Replaced as a whole, so that nobody waits here for a batch to be delivered.
    sinks: Mutex<Arc<[Attached]>>,
    last_id: AtomicU64,
    status: Mutex<Status>,
    totals: Mutex<Totals>,
    coverage: Mutex<Coverage>,
    listeners: Mutex<Vec<Listener>>,
    is_stopped: AtomicBool,
}

impl Feed {
    pub(super) fn new(name: String, timeline: Timeline) -> Arc<Self> {
        Arc::new(Self {
            timeline,
            sinks: Mutex::default(),
            last_id: AtomicU64::new(0),
            status: Mutex::new(Status {
                name,
                ..Status::default()
            }),
            totals: Mutex::default(),
            coverage: Mutex::default(),
            listeners: Mutex::default(),
            is_stopped: AtomicBool::new(false),
        })
    }

    pub(super) fn listen(&self, listener: impl Fn(Needs) + Send + 'static) {
        lock(&self.listeners).push(Box::new(listener));
    }

    pub(super) fn attach(
        &self,
        sink: Arc<Mutex<dyn Sink>>,
        needs: Needs,
        takes_flows: bool,
    ) -> Attached {
        let attached = Attached {
            id: self.last_id.fetch_add(1, Ordering::Relaxed) + 1,
            needs,
            progress: Arc::default(),
            takes_flows,
            since: self.timeline.now(),
            sink,
        };
        self.change(|sinks| sinks.push(attached.clone()));
        attached
    }

    pub(super) fn detach(&self, id: u64) {
        self.change(|sinks| sinks.retain(|sink| sink.id != id));
    }

    pub(super) fn set_depth(&self, id: u64, depth: usize) {
        self.change(|sinks| {
            if let Some(sink) = sinks.iter_mut().find(|sink| sink.id == id) {
                sink.needs.depth = depth;
            }
        });
    }

    /// Ends the source's threads.
    pub(super) fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        for listener in lock(&self.listeners).drain(..) {
            listener(Needs::default());
        }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    pub(super) fn sinks(&self) -> Arc<[Attached]> {
        Arc::clone(&lock(&self.sinks))
    }

    pub(super) fn needs(&self) -> Needs {
        Needs::of_all(&self.sinks())
    }

    pub(super) fn status(&self) -> MutexGuard<'_, Status> {
        lock(&self.status)
    }

    pub(super) fn coverage(&self) -> MutexGuard<'_, Coverage> {
        lock(&self.coverage)
    }

    pub(super) fn update_totals(&self, update: impl FnOnce(&mut Totals)) {
        let mut totals = lock(&self.totals);
        update(&mut totals);
        let mut status = self.status();
        status.frames = totals.frames;
        status.drops = totals.drops;
        status.skipped = totals.skipped;
        status.guessed_segments = totals.guessed;
    }

    pub(super) fn notes(&self) -> Notes {
        let is_file = matches!(self.timeline, Timeline::File);
        let totals = *lock(&self.totals);
        let coverage = *self.coverage();
        Notes {
            if_index: self.status().if_index,
            text: totals.notes(is_file, self.needs().packets),
            has_ethernet: (coverage != Coverage::Nothing).then_some(coverage == Coverage::Ethernet),
        }
    }

    fn change(&self, change: impl FnOnce(&mut Vec<Attached>)) {
        let mut sinks = self.sinks().to_vec();
        change(&mut sinks);
        let needs = Needs::of_all(&sinks);
        *lock(&self.sinks) = sinks.into();
        for listener in lock(&self.listeners).iter() {
            listener(needs);
        }
    }
}
