//! Tells whether the requests' thread has been held up. A request is timed by that thread, so one
//! that was under way then says nothing about its server.

use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use crate::model::mailbox::lock;

const BEAT: Duration = Duration::from_millis(50);
/// The thread has stalled if it has not run for this long.
const STALL: Duration = Duration::from_millis(300);

/// Each request holds it, and it beats while any does.
pub(crate) struct Pulse(Mutex<Beats>);

struct Beats {
    latest: Instant,
    /// When the latest stall ended.
    resumed: Option<Instant>,
}

impl Pulse {
    /// It needs [`keep_beating`](Self::keep_beating) on the requests' thread.
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self(Mutex::new(Beats {
            latest: Instant::now(),
            resumed: None,
        })))
    }

    pub(crate) async fn keep_beating(pulse: Weak<Self>) {
        while pulse.upgrade().map(|pulse| pulse.beat()).is_some() {
            tokio::time::sleep(BEAT).await;
        }
    }

    /// Notes that the thread runs, and gives the time.
    pub(crate) fn beat(&self) -> Instant {
        let now = Instant::now();
        let mut beats = lock(&self.0);
        if now > beats.latest + STALL {
            beats.resumed = Some(now);
        }
        beats.latest = now;
        now
    }

    /// `start` must come from [`beat`](Self::beat).
    pub(crate) fn has_stalled_since(&self, start: Instant) -> bool {
        self.beat();
        lock(&self.0).resumed.is_some_and(|resumed| resumed > start)
    }
}
