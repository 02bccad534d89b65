//! A tracker, and the captures that feed it.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use measure::capture::{Batch, Captures, Nanos, Sink, Source, Tap};
use measure::lock;

use crate::{DEPTH, Settings, Tracker};

pub(crate) struct Watch {
    pub tracker: Arc<Mutex<Tracker>>,
    pub sources: Vec<Source>,
    started: Instant,
    taps: Vec<Tap<SharedTracker>>,
}

struct SharedTracker(Arc<Mutex<Tracker>>);

impl Sink for SharedTracker {
    fn take(&mut self, batch: &Batch<'_>) {
        lock(&self.0).take(batch);
    }
}

impl Watch {
    /// `sources` share a timeline.
    pub(crate) fn start(
        sources: Vec<Source>,
        settings: &Settings,
        captures: &Captures,
        now: Instant,
    ) -> Self {
        let tracker = Tracker::new(settings.local.clone(), settings.cp_name);
        let tracker = Arc::new(Mutex::new(tracker));
        let attach = |source| captures.attach(source, SharedTracker(Arc::clone(&tracker)), DEPTH);
        Self {
            taps: sources.iter().map(attach).collect(),
            tracker,
            sources,
            started: now,
        }
    }

    /// Whether its file has gone or changed.
    pub(crate) fn is_stale(&self) -> bool {
        self.taps.iter().any(Tap::is_stale)
    }

    /// Whether any of its sources can be read, and is Ethernet.
    pub(crate) fn is_counting(&self) -> bool {
        self.taps.iter().any(Tap::is_counting)
    }

    /// When the agent saw what happened `at` that time. A file is read at the start.
    pub(crate) fn instant(&self, at: Nanos) -> Instant {
        let live = self.taps.first().and_then(|tap| tap.timeline().instant(at));
        live.unwrap_or(self.started)
    }
}
