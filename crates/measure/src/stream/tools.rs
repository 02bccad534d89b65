//! What the thread lends to each stream and sink in its turn.

use std::io;
use std::sync::Arc;
use std::time::Instant;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token, Waker};
use tokio::sync::Semaphore;

use super::apps::{self, Timings};
use super::datagrams::Datagrams;
use super::{Request, SharedState, StreamPlan};
use crate::host::clock::Clock;
use crate::host::names::resolver::Resolver;
use crate::host::paths;
use crate::host::routes::Routes;
use crate::host::sys::ReceiveBatch;
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::job::JobId;
use crate::model::mailbox::Mailbox;

/// Each takes a descriptor, and a TLS session perhaps.
const MAX_REQUESTS: usize = 1024;

type Outcome = (JobId, u32, Instant, Result<Timings, apps::Error>);

/// What streams and sinks work with.
pub(crate) struct Tools {
    pub state: Arc<SharedState>,
    pub registry: Registry,
    pub resolver: Resolver,
    pub routes: Routes,
    pub clock: Clock,
    pub error_estimate: u16,
    pub batch: ReceiveBatch,
    pub packet: Vec<u8>,
    waker: Arc<Waker>,
    pub outcomes: Mailbox<Outcome>,
    requests: Arc<Semaphore>,
}

impl Tools {
    pub(crate) fn new(
        state: Arc<SharedState>,
        registry: Registry,
        waker: Arc<Waker>,
    ) -> io::Result<Self> {
        Ok(Self {
            state,
            registry,
            resolver: Resolver::new(Arc::clone(&waker)),
            routes: Routes::new()?,
            clock: Clock::new(),
            error_estimate: 0,
            batch: ReceiveBatch::new(),
            packet: Vec::new(),
            waker,
            outcomes: Mailbox::new(),
            requests: Arc::new(Semaphore::new(MAX_REQUESTS)),
        })
    }

    pub(crate) fn listen(&self, id: JobId, datagrams: Datagrams) -> Result<Datagrams, Failure> {
        let registered = self.registry.register(
            &mut SourceFd(&datagrams.fd()),
            Token(id.0 as usize),
            Interest::READABLE,
        );
        registered
            .map(|()| datagrams)
            .map_err(|error| paths::failure_of_system(&error))
    }

    pub(crate) fn start_request(
        &mut self,
        id: JobId,
        sequence: u32,
        to: Address,
        request: &Request,
        plan: &StreamPlan,
    ) -> Result<(), Failure> {
        let permit = Arc::clone(&self.requests)
            .try_acquire_owned()
            .map_err(|_| Failure::NoSlot)?;
        let request = apps::prepare(request.clone(), to, &plan.header, plan.timeout)?;
        let (outcomes, waker) = (self.outcomes.clone(), Arc::clone(&self.waker));
        let task = async move {
            let (outcome, _held) = (request.await, permit);
            if outcomes.post([(id, sequence, Instant::now(), outcome)]) == 0 {
                waker.wake().expect("an eventfd can always be written");
            }
        };
        self.resolver
            .spawn(task)
            .map(drop)
            .map_err(|error| paths::failure_of_system(&error))
    }
}
