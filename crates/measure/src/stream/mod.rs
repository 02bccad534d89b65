//! Steady streams of test packets or requests, and the sinks that take STAMP packets (RFC 8762).
//!
//! One thread keeps every schedule, to the microsecond. Requests that need a connection run on the
//! resolver's thread. Results are kept behind a lock, for the owner of each [`Running`] to read.

mod answers;
mod apps;
mod datagrams;
mod direction;
mod figures;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod listener;
mod plan;
mod sender;
mod sink;
mod stamp;
mod tagged;
mod tools;
mod window;
mod worker;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard};

use mio::Waker;
use tokio::sync::Notify;
pub use url::Url;

pub use figures::{Counts, Interval, Results};
pub use plan::{Fill, Header, Login, Payload, Request, SinkPlan, StreamPlan, Test};
pub use stamp::{PORT as STAMP_PORT, SENDER_LEN as STAMP_LEN};

pub use crate::host::sys::ClockState;
use crate::model::counters::Counter;
use crate::model::job::JobId;
use crate::model::mailbox::{Mailbox, lock};
use crate::model::policy::TargetPolicy;

type Shared = Arc<Mutex<Results>>;

enum Command {
    Send(Box<StreamPlan>, Shared),
    Take(SinkPlan, Shared),
    Fetch(Url),
    Pause(bool),
    Stop,
}

pub enum News {
    IntervalEnded,
    Fetched(Result<Vec<u8>, String>),
}

/// What the thread shares with its handle.
struct SharedState {
    commands: Mailbox<(JobId, Command)>,
    news: Mailbox<(JobId, News)>,
    wake: Arc<Notify>,
    policy: Arc<TargetPolicy>,
    stray_packets: Counter,
}

impl SharedState {
    fn announce(&self, id: JobId, news: News) {
        self.news.post([(id, news)]);
        self.wake.notify_one();
    }
}

/// A handle to the thread, which starts with the first job. No method waits.
pub struct Streams {
    state: Arc<SharedState>,
    waker: OnceCell<Arc<Waker>>,
    last_job: Cell<u64>,
}

impl Streams {
    /// `wake` is notified whenever there is news.
    pub fn new(policy: Arc<TargetPolicy>, wake: Arc<Notify>) -> Rc<Self> {
        let state = SharedState {
            commands: Mailbox::new(),
            news: Mailbox::new(),
            wake,
            policy,
            stray_packets: Counter::default(),
        };
        Rc::new(Self {
            state: Arc::new(state),
            waker: OnceCell::new(),
            last_job: Cell::new(0),
        })
    }

    pub fn policy(&self) -> &TargetPolicy {
        &self.state.policy
    }

    pub fn send(self: &Rc<Self>, plan: StreamPlan) -> std::io::Result<Running> {
        self.start(|results| Command::Send(Box::new(plan), results))
    }

    pub fn take(self: &Rc<Self>, plan: SinkPlan) -> std::io::Result<Running> {
        self.start(|results| Command::Take(plan, results))
    }

    /// Gets the start of an http, https or ftp document, to fill packets with.
    pub fn fetch(self: &Rc<Self>, url: Url) -> std::io::Result<Running> {
        self.start(|_| Command::Fetch(url))
    }

    pub fn take_news(&self) -> Vec<(JobId, News)> {
        self.state.news.take()
    }

    /// Packets on the STAMP port from senders without a sink.
    pub fn stray_packets(&self) -> u64 {
        self.state.stray_packets.get()
    }

    fn start(self: &Rc<Self>, command: impl FnOnce(Shared) -> Command) -> std::io::Result<Running> {
        if self.waker.get().is_none() {
            drop(self.waker.set(worker::spawn(Arc::clone(&self.state))?));
        }
        self.last_job.update(|last| last + 1);
        let running = Running {
            id: JobId(self.last_job.get()),
            results: Shared::default(),
            streams: Rc::clone(self),
        };
        running.order(command(Arc::clone(&running.results)));
        Ok(running)
    }
}

/// Dropping it stops the job.
pub struct Running {
    pub id: JobId,
    results: Shared,
    streams: Rc<Streams>,
}

impl Running {
    /// The stream waits meanwhile, so be brief.
    pub fn results(&self) -> MutexGuard<'_, Results> {
        lock(&self.results)
    }

    /// A paused stream still hears the answers to what it has sent.
    pub fn pause(&self, is_paused: bool) {
        self.order(Command::Pause(is_paused));
    }

    fn order(&self, command: Command) {
        if let (0, Some(waker)) = (
            self.streams.state.commands.post([(self.id, command)]),
            self.streams.waker.get(),
        ) {
            waker.wake().expect("an eventfd can always be written");
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.order(Command::Stop);
    }
}
