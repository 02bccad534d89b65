//! A tracker, and the captures that feed it.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use measure::capture::{Batch, Captures, Nanos, Sink, Source, Tap, Timeline};
use measure::lock;

use crate::{DEPTH, Settings, Tracker};

pub(crate) struct Watch {
    pub tracker: Arc<Mutex<Tracker>>,
    timeline: Timeline,
    started: Instant,
    _taps: Vec<Tap<SharedTracker>>,
}

struct SharedTracker(Arc<Mutex<Tracker>>);

impl Sink for SharedTracker {
    fn take(&mut self, batch: &Batch<'_>) {
        lock(&self.0).take(batch);
    }
}

impl Watch {
    /// `sources` share a timeline. `None` if there are none.
    pub(crate) fn start(
        sources: &[Source],
        settings: &Settings,
        captures: &Captures,
        now: Instant,
    ) -> Option<Self> {
        let timeline = captures.timeline(sources.first()?);
        let tracker = Tracker::new(settings.local.clone(), settings.cp_name);
        let tracker = Arc::new(Mutex::new(tracker));
        let attach = |source| captures.attach(source, SharedTracker(Arc::clone(&tracker)), DEPTH);
        Some(Self {
            _taps: sources.iter().map(attach).collect(),
            tracker,
            timeline,
            started: now,
        })
    }

    /// When the agent saw what happened `at` that time. A file is read at the start.
    pub(crate) fn instant(&self, at: Nanos) -> Instant {
        self.timeline.instant(at).unwrap_or(self.started)
    }
}
