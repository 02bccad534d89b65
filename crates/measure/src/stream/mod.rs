//! Steady streams of test packets or requests, and the sinks that take STAMP packets (RFC 8762).
//!
//! One thread keeps every schedule, to the microsecond. Whatever needs a connection runs on a
//! second one. Results are kept behind a lock, for the owner of each [`Running`] to read.

mod apps;
mod datagrams;
mod direction;
mod endpoints;
mod events;
mod figures;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod name;
mod overflow;
mod plan;
mod pulse;
mod results;
mod sender;
mod shared;
mod sink;
mod stamp;
mod tagged;
mod tools;
mod tracker;
mod turns;
mod twamp;
mod window;
mod worker;

use std::cell::{Cell, OnceCell};
use std::io;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, MutexGuard, OnceLock};

use mio::Waker;
use tokio::sync::{Notify, watch};
pub use url::Url;

pub use apps::{SMTP_TLS_PORT, check_ca_file, check_expected_answer, record_type};
pub use endpoints::shortage_of;
pub use events::{Event, LostRun, Stretch};
pub use figures::{Counts, Interval};
pub use plan::{
    Fill, Header, Login, Payload, ReceiverPlan, Request, RequestOptions, SenderPlan, Test, Trust,
};
pub use results::{Outcomes, Results, SenderResults};
pub use shared::News;
use shared::{Command, Shared, SharedState};
pub use stamp::{ClockProblem, PORT as STAMP_PORT, SENDER_LEN as STAMP_LEN};

pub use crate::compat::stream::*;
pub use crate::host::sys::ClockState;
use crate::model::counters::{Counter, Counters};
use crate::model::flow::FlowTotals;
use crate::model::job::JobId;
use crate::model::mailbox::{Mailbox, lock};
use crate::model::policy::TargetPolicy;

/// Until [`Streams::limit_short_reflections`] says otherwise.
const SHORT_REFLECTIONS_PER_SECOND: u32 = 10_000;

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
            health: OnceLock::new(),
            short_reflections_per_second: AtomicU32::new(SHORT_REFLECTIONS_PER_SECOND),
            is_ending: watch::Sender::new(false),
        };
        Rc::new(Self {
            state: Arc::new(state),
            waker: OnceCell::new(),
            last_job: Cell::new(0),
        })
    }

    /// The policy that every packet's destination must pass.
    pub fn policy(&self) -> &TargetPolicy {
        &self.state.policy
    }

    /// Adds what our sockets drop to [`Counters::receive_drops`]. Only the first call counts.
    pub fn count_drops_in(&self, health: Arc<Counters>) {
        self.state.health.get_or_init(|| health);
    }

    /// Limits the reflections that are longer than their requests, over all sinks.
    pub fn limit_short_reflections(&self, per_second: u32) {
        let limit = &self.state.short_reflections_per_second;
        limit.store(per_second, Ordering::Relaxed);
    }

    /// Starts a stream. It fails only if the thread cannot be started: see [`shortage_of`].
    pub fn start_sender(self: &Rc<Self>, plan: SenderPlan) -> io::Result<Running> {
        self.start(|results| {
            lock(&results).histogram = plan.has_histogram.then(Box::default);
            lock(&results).flows = vec![FlowTotals::default(); plan.flows.into()];
            Command::Send(Box::new(plan), results)
        })
    }

    /// Starts a sink. It fails only if the thread cannot be started: see [`shortage_of`].
    pub fn start_receiver(self: &Rc<Self>, plan: ReceiverPlan) -> io::Result<Running> {
        self.start(|results| Command::Take(plan, results))
    }

    /// Gets the start of an http, https or ftp document, to fill packets with.
    pub fn fetch(self: &Rc<Self>, url: Url) -> io::Result<Running> {
        self.start(|_| Command::Fetch(url))
    }

    /// The news since the last call, in order.
    pub fn take_news(&self) -> Vec<(JobId, News)> {
        self.state.news.take()
    }

    /// Packets on a sink's port from senders without a sink.
    pub fn stray_packets(&self) -> u64 {
        self.state.stray_packets.get()
    }

    /// Has each TWAMP session stopped, for good. The future ends when all servers have been told.
    pub fn stop_sessions(&self) -> impl Future<Output = ()> + use<> {
        let is_ending = self.state.is_ending.clone();
        is_ending.send_replace(true);
        async move { is_ending.closed().await }
    }

    fn start(self: &Rc<Self>, command: impl FnOnce(Shared) -> Command) -> io::Result<Running> {
        if self.waker.get().is_none() {
            let waker = worker::spawn(Arc::clone(&self.state))?;
            self.waker.get_or_init(|| waker);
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

/// A stream, a sink or a fetch. Dropping it stops the job.
pub struct Running {
    /// Names the job in [`Streams::take_news`].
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
        let waiting = self.streams.state.commands.post([(self.id, command)]);
        if waiting == 0
            && let Some(waker) = self.streams.waker.get()
        {
            waker.wake().expect("an eventfd can always be written");
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.order(Command::Stop);
    }
}
