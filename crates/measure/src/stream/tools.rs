//! What the thread lends to each stream and sink in its turn.

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::os::fd::RawFd;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant, SystemTime};

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token, Waker};
use tokio::runtime::{Builder, Handle};
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;

use super::apps::{Exchange, Outcome};
use super::endpoints::{SendError, explain_socket_error, shortage_of};
use super::pulse::Pulse;
use super::tracker::Arrival;
use super::twamp::SessionState;
use super::{SenderPlan, SharedState};
use crate::host::clock::Clock;
use crate::host::descriptors::Use;
use crate::host::names::Resolver;
use crate::host::routes::Routes;
use crate::host::sys::{Message, ReceiveBatch};
use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::model::mailbox::Mailbox;
use crate::model::shortage::Shortage;
use crate::model::spread::Spread;

/// Each stream may have one request under way. All together may have this many more, each of which
/// takes a descriptor, and a TLS session perhaps.
const MAX_FURTHER_REQUESTS: usize = 1024;
pub(crate) const MAX_FLOWS: usize = 256;
/// A turn that is asked for within this time of the last is spread with it.
const SPREAD_TOGETHER: Duration = Duration::from_secs(1);

/// What a task on the requests' thread tells its stream.
pub(crate) enum Report {
    Request { sequence: u32, outcome: Outcome },
    Session { attempt: u32, state: SessionState },
}

/// Carries one stream's reports to the streams' thread.
pub(crate) struct Reporter {
    job: JobId,
    reports: Mailbox<(JobId, Report)>,
    waker: Arc<Waker>,
}

impl Reporter {
    pub(crate) fn post(&self, report: Report) {
        if self.reports.post([(self.job, report)]) == 0 {
            self.waker.wake().expect("an eventfd can always be written");
        }
    }
}

pub(crate) struct Tools {
    pub state: Arc<SharedState>,
    pub resolver: Resolver,
    pub routes: Routes,
    pub clock: Clock,
    /// What our STAMP packets say of our clock.
    pub error_estimate: u16,
    pub batch: ReceiveBatch,
    /// The packet that is being sent.
    pub packet: Vec<u8>,
    pub reports: Mailbox<(JobId, Report)>,
    registry: Registry,
    waker: Arc<Waker>,
    further_requests: Arc<Semaphore>,
    pulse: Weak<Pulse>,
    /// The requests' thread, which starts with the first task.
    runtime: Option<Handle>,
    /// Both ends of each flow that was given its source port, by that port.
    flows: BTreeMap<(u16, JobId), (SocketAddr, SocketAddr)>,
    spread: Spread,
    last_spread: Instant,
}

impl Tools {
    pub(crate) fn new(
        state: Arc<SharedState>,
        registry: Registry,
        waker: Arc<Waker>,
    ) -> io::Result<Self> {
        Ok(Self {
            state,
            resolver: Resolver::new(Arc::clone(&waker)),
            routes: Routes::new()?,
            clock: Clock::new(),
            error_estimate: 0,
            batch: ReceiveBatch::new(),
            packet: Vec::new(),
            reports: Mailbox::new(),
            registry,
            waker,
            further_requests: Arc::new(Semaphore::new(MAX_FURTHER_REQUESTS)),
            pulse: Weak::new(),
            runtime: None,
            flows: BTreeMap::new(),
            spread: Spread::default(),
            last_spread: Instant::now(),
        })
    }

    /// When to send the first packet after a start, a pause or a stall. Many streams may ask at
    /// once, and their burst could overflow a policer.
    pub(crate) fn spread_turn(&mut self, plan: &SenderPlan, now: Instant) -> Instant {
        if now > self.last_spread + SPREAD_TOGETHER {
            self.spread.end_batch();
        }
        self.last_spread = now;
        let size = plan.test.payload().map_or(0, |payload| payload.size);
        now + self.spread.next_for(plan.period, 1, size)
    }

    /// Has the thread woken for the socket of a stream's flow, until it is closed.
    pub(crate) fn listen_to_flow(&self, socket: RawFd, job: JobId, flow: u16) -> io::Result<()> {
        self.listen(
            socket,
            Token(job.0 as usize * MAX_FLOWS + usize::from(flow)),
        )
    }

    /// Has the thread woken for this socket, until it is closed.
    pub(crate) fn listen(&self, socket: RawFd, token: Token) -> io::Result<()> {
        self.registry
            .register(&mut SourceFd(&socket), token, Interest::READABLE)
    }

    /// Of two sockets with the same ends, the kernel would give one the answers of both.
    pub(crate) fn claim_flow(
        &mut self,
        job: JobId,
        local: SocketAddr,
        peer: SocketAddr,
    ) -> Result<(), SendError> {
        let port = local.port();
        if port == 0 {
            return Ok(());
        }
        self.flows.remove(&(port, job));
        let is_same = |(other_local, other_peer): &(SocketAddr, SocketAddr)| {
            let may_share_address = local.ip() == other_local.ip()
                || local.ip().is_unspecified()
                || other_local.ip().is_unspecified();
            may_share_address && (peer.ip(), peer.port()) == (other_peer.ip(), other_peer.port())
        };
        let mut others = self.flows.range((port, JobId(0))..=(port, JobId(u64::MAX)));
        if others.any(|(_, ends)| is_same(ends)) {
            return Err(SendError::SameFlow(port));
        }
        self.flows.insert((port, job), (local, peer));
        Ok(())
    }

    /// Lets go of all that is kept for a stream that has stopped.
    pub(crate) fn forget(&mut self, job: JobId, source_ports: impl Iterator<Item = u16>) {
        self.resolver.cancel(job);
        for port in source_ports {
            self.flows.remove(&(port, job));
        }
    }

    pub(crate) fn reporter(&self, job: JobId) -> Reporter {
        Reporter {
            job,
            reports: self.reports.clone(),
            waker: Arc::clone(&self.waker),
        }
    }

    /// `is_further` says that the stream has another under way.
    pub(crate) fn start_request(
        &mut self,
        job: JobId,
        sequence: u32,
        exchange: Exchange,
        is_further: bool,
    ) -> Result<(), Failure> {
        let mut permit = None;
        if is_further {
            let acquired = Arc::clone(&self.further_requests).try_acquire_owned();
            permit = Some(acquired.map_err(|_| Shortage::Backlog)?);
        }
        let mut socket = exchange.socket();
        if is_further {
            socket = socket.and_then(|socket| Use::FurtherRequest.admit(socket));
        }
        let socket = socket.map_err(|error| explain_socket_error(&error))?;
        let reporter = self.reporter(job);
        let pulse = self.pulse()?;
        self.spawn(async move {
            let report = |outcome| reporter.post(Report::Request { sequence, outcome });
            exchange.run(socket, &pulse, report).await;
            drop(permit);
        })?;
        Ok(())
    }

    /// The pulse of the requests' thread.
    pub(crate) fn pulse(&mut self) -> Result<Arc<Pulse>, Failure> {
        if let Some(pulse) = self.pulse.upgrade() {
            return Ok(pulse);
        }
        let pulse = Pulse::new();
        self.spawn(Pulse::keep_beating(Arc::downgrade(&pulse)))?;
        self.pulse = Arc::downgrade(&pulse);
        Ok(pulse)
    }

    /// Runs a task on the requests' thread.
    pub(crate) fn spawn(
        &mut self,
        task: impl Future<Output = ()> + Send + 'static,
    ) -> Result<AbortHandle, Failure> {
        let runtime = match self.runtime.take() {
            Some(runtime) => runtime,
            None => spawn_runtime().map_err(|error| shortage_of(&error))?,
        };
        Ok(self.runtime.insert(runtime).spawn(task).abort_handle())
    }
}

/// The stream and the flow whose socket has this token, unless it is a sink's.
pub(crate) fn flow_of_token(token: Token) -> (JobId, u16) {
    let job = JobId((token.0 / MAX_FLOWS) as u64);
    (job, (token.0 % MAX_FLOWS) as u16)
}

/// `stamped` is the kernel's stamp on the monotonic clock, if the message has one.
pub(crate) fn arrival_of(
    message: &Message<'_>,
    stamped: Option<Instant>,
    is_from_peer: bool,
) -> Arrival {
    Arrival {
        at: stamped.unwrap_or_else(Instant::now),
        wall: message.timestamp.unwrap_or_else(SystemTime::now).into(),
        is_from_peer,
    }
}

fn spawn_runtime() -> io::Result<Handle> {
    let runtime = Builder::new_current_thread().enable_all().build()?;
    let handle = runtime.handle().clone();
    std::thread::Builder::new()
        .name("requests".to_owned())
        .spawn(move || runtime.block_on(std::future::pending::<()>()))?;
    Ok(handle)
}
