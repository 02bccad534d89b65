//! The thread that probes, and the handles through which others use it.

use std::cell::Cell;
use std::io;
use std::num::NonZeroU32;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mio::Waker;
use tokio::sync::Notify;

use crate::model::counters::Counters;
use crate::model::job::JobId;
use crate::model::mailbox::Mailbox;
use crate::model::policy::TargetPolicy;
use crate::model::rate_limit::RateLimit;
use crate::probe::plan::{ProbePlan, Start};
use crate::probe::report::Update;
use crate::probe::scheduler::{NewJob, Scheduler};
use crate::probe::sockets::Linux;

/// Reports are handed over no more often than this, since waking a thread costs as much as a probe.
const HANDOVER_GAP: Duration = Duration::from_millis(10);
/// Probing pauses while a client has this many reports unread, so that none is ever dropped.
const MAX_UNREAD: usize = 200_000;

enum Command {
    AddClient(Mailbox<(JobId, Update)>),
    Limit {
        client: usize,
        limit: Option<NonZeroU32>,
    },
    Start(NewJob),
    Stop(JobId),
    RateLimit(RateLimit),
}

/// A handle to the probing thread, which runs until the process ends.
#[derive(Clone)]
pub struct Engine(Rc<Shared>);

struct Shared {
    commands: Mailbox<Command>,
    /// `None` in an engine without a thread.
    waker: Option<Arc<Waker>>,
    policy: Arc<TargetPolicy>,
    counters: Arc<Counters>,
    clients: Cell<usize>,
    last_job: Cell<u64>,
}

impl Engine {
    /// `wake` is notified whenever a client has reports to take.
    pub fn spawn(
        policy: Arc<TargetPolicy>,
        limit: RateLimit,
        wake: Arc<Notify>,
    ) -> io::Result<Self> {
        let counters = Arc::<Counters>::default();
        let commands = Mailbox::new();
        let network = Linux::new(Arc::clone(&counters))?;
        let waker = network.waker();
        let worker = Worker {
            scheduler: Scheduler::new(
                Arc::clone(&policy),
                limit,
                Arc::clone(&counters),
                Instant::now(),
            ),
            network,
            commands: commands.clone(),
            outboxes: Vec::new(),
            wake,
            next_handover: Instant::now(),
            is_held: false,
        };
        std::thread::Builder::new()
            .name("probes".to_owned())
            .spawn(|| worker.run())?;
        Ok(Self(Rc::new(Shared {
            commands,
            waker: Some(waker),
            policy,
            counters,
            clients: Cell::new(0),
            last_job: Cell::new(0),
        })))
    }

    /// An engine with no thread and no socket, for reviewing tests. Its clients run nothing.
    pub fn idle(policy: Arc<TargetPolicy>) -> Self {
        Self(Rc::new(Shared {
            commands: Mailbox::new(),
            waker: None,
            policy,
            counters: Arc::default(),
            clients: Cell::new(0),
            last_job: Cell::new(0),
        }))
    }

    /// Changes the limit that all clients' probes share.
    pub fn set_rate_limit(&self, limit: RateLimit) {
        self.send(Command::RateLimit(limit));
    }

    /// A new client, with no limit on its concurrent tests yet.
    pub fn client(&self) -> Client {
        let updates = Mailbox::new();
        self.send(Command::AddClient(updates.clone()));
        let number = self.0.clients.get();
        self.0.clients.set(number + 1);
        Client {
            engine: self.clone(),
            number,
            updates,
        }
    }

    /// What the engine has ignored or held back, for all clients together.
    pub fn counters(&self) -> Arc<Counters> {
        Arc::clone(&self.0.counters)
    }

    fn send(&self, command: Command) {
        let Some(waker) = &self.0.waker else { return };
        if self.0.commands.post([command]) == 0 {
            waker.wake().expect("an eventfd can always be written");
        }
    }
}

/// Runs plans under one limit on concurrent tests. No method waits.
pub struct Client {
    engine: Engine,
    number: usize,
    updates: Mailbox<(JobId, Update)>,
}

impl Client {
    /// What the engine checks each target against, so that a review can refuse it beforehand.
    pub fn policy(&self) -> &TargetPolicy {
        &self.engine.0.policy
    }

    /// 0 lifts the limit. Tests that are running go on.
    pub fn set_limit(&self, limit: u32) {
        self.engine.send(Command::Limit {
            client: self.number,
            limit: NonZeroU32::new(limit),
        });
    }

    /// The job lasts until it is stopped, so that it can report duplicates after its last test.
    pub fn run(&self, plan: Arc<ProbePlan>, start: Start) -> JobId {
        self.engine.0.last_job.update(|last| last + 1);
        let id = JobId(self.engine.0.last_job.get());
        self.engine.send(Command::Start(NewJob {
            client: self.number,
            id,
            plan,
            start,
        }));
        id
    }

    /// Reports that are already on their way still arrive.
    pub fn stop(&self, id: JobId) {
        self.engine.send(Command::Stop(id));
    }

    /// What has happened since the last call, in order.
    pub fn take_updates(&self) -> Vec<(JobId, Update)> {
        self.updates.take()
    }
}

/// The probing thread's loop.
struct Worker {
    scheduler: Scheduler,
    network: Linux,
    commands: Mailbox<Command>,
    outboxes: Vec<Mailbox<(JobId, Update)>>,
    wake: Arc<Notify>,
    next_handover: Instant,
    is_held: bool,
}

impl Worker {
    fn run(mut self) {
        let mut events = Vec::new();
        loop {
            let heard_until = Instant::now();
            let handover = self.hand_over(heard_until);
            let deadline = self.scheduler.deadline().into_iter().chain(handover).min();
            self.network.exchange(deadline, &mut events);

            let now = Instant::now();
            for command in self.commands.take() {
                self.obey(command, now);
            }
            for event in events.drain(..) {
                self.scheduler.handle(event, &mut self.network, now);
            }
            self.scheduler
                .advance(&mut self.network, heard_until, Instant::now());
        }
    }

    fn obey(&mut self, command: Command, now: Instant) {
        match command {
            Command::AddClient(outbox) => {
                self.outboxes.push(outbox);
                self.scheduler.add_client();
            }
            Command::Limit { client, limit } => self.scheduler.set_limit(client, limit),
            Command::Start(job) => self.scheduler.start(job, &mut self.network, now),
            Command::Stop(id) => self.scheduler.stop(id, &mut self.network),
            Command::RateLimit(limit) => self.scheduler.set_rate_limit(limit),
        }
    }

    /// Returns when to try again, if anything is left to do.
    fn hand_over(&mut self, now: Instant) -> Option<Instant> {
        if !self.is_held && !self.scheduler.has_updates() {
            return None;
        }
        if now < self.next_handover {
            return Some(self.next_handover);
        }
        self.next_handover = now + HANDOVER_GAP;
        self.is_held = false;
        for (client, outbox) in self.outboxes.iter().enumerate() {
            let unread = outbox.post(self.scheduler.updates(client).drain(..));
            self.is_held |= unread > MAX_UNREAD;
        }
        self.scheduler.hold(self.is_held);
        self.wake.notify_one();
        self.is_held.then_some(self.next_handover)
    }
}
