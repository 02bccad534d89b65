//! What passes between the streams' thread and its handle.

use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Mutex, OnceLock};

use tokio::sync::{Notify, watch};
use url::Url;

use super::{ReceiverPlan, Results, SenderPlan};
use crate::model::{Counter, Counters, JobId, TargetPolicy, mailbox::Mailbox};

pub(super) type Shared = Arc<Mutex<Results>>;

pub(super) enum Command {
    Send(Box<SenderPlan>, Shared),
    Take(ReceiverPlan, Shared),
    Fetch(Url),
    Pause(bool),
    Stop,
}

/// What a job tells its owner at once. The rest is in its [`Results`].
pub enum News {
    /// [`Results::last_interval`] has changed.
    IntervalEnded,
    /// The document of a [fetch](super::Streams::fetch), or why there is none.
    Fetched(Result<Vec<u8>, String>),
}

/// What the thread shares with its handle.
pub(super) struct SharedState {
    pub commands: Mailbox<(JobId, Command)>,
    pub news: Mailbox<(JobId, News)>,
    pub wake: Arc<Notify>,
    pub policy: Arc<TargetPolicy>,
    pub stray_packets: Counter,
    pub health: OnceLock<Arc<Counters>>,
    pub short_reflections_per_second: AtomicU32,
    /// Becomes true as the process ends. Each TWAMP control connection has a receiver.
    pub is_ending: watch::Sender<bool>,
}

impl SharedState {
    pub(super) fn announce(&self, id: JobId, news: News) {
        self.news.post([(id, news)]);
        self.wake.notify_one();
    }
}
