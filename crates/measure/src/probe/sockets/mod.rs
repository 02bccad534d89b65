//! The [`Network`] of a Linux host.

mod events;
mod own;
mod path;
mod shared;

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mio::{Poll, Token, Waker};

use crate::host::interface::FollowedInterface;
use crate::host::names::{Family, Question, Resolution, Resolver};
use crate::host::paths;
use crate::host::routes::Routes;
use crate::host::sys::ReceiveBatch;
use crate::model::address::Address;
use crate::model::counters::Counters;
use crate::model::failure::Failure;
use crate::model::flow::Flow;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::model::shortage::Shortage;
use crate::probe::network::{Carrier, Event, Key, Network, Probe};
use crate::probe::plan::{Method, ProbePlan};
use crate::probe::wire;
use events::Events;
use own::OwnSockets;
use shared::SharedSockets;

/// Other tokens are the descriptors of their sockets.
const WAKER: Token = Token(usize::MAX);

pub(crate) struct Linux {
    poll: Poll,
    readiness: mio::Events,
    waker: Arc<Waker>,
    shared: SharedSockets,
    own: OwnSockets,
    routes: Routes,
    resolver: Resolver,
    batch: ReceiveBatch,
    events: Events,
    /// Since the last exchange. Once is enough for all the time-outs that follow it.
    has_looked_for_drops: bool,
}

impl Linux {
    pub(crate) fn new(counters: Arc<Counters>) -> io::Result<Self> {
        let poll = Poll::new()?;
        let waker = Arc::new(Waker::new(poll.registry(), WAKER)?);
        Ok(Self {
            readiness: mio::Events::with_capacity(1024),
            shared: SharedSockets::new(poll.registry().try_clone()?)?,
            own: OwnSockets::new(poll.registry().try_clone()?),
            routes: Routes::new()?,
            resolver: Resolver::new(Arc::clone(&waker)),
            batch: ReceiveBatch::new(),
            events: Events::new(counters),
            has_looked_for_drops: false,
            poll,
            waker,
        })
    }

    /// Ends the wait in [`exchange`](Self::exchange), from any thread.
    pub(crate) fn waker(&self) -> Arc<Waker> {
        Arc::clone(&self.waker)
    }

    /// Sends what is queued, waits until `deadline` at the latest, and collects what has happened.
    pub(crate) fn exchange(&mut self, deadline: Option<Instant>, events: &mut Vec<Event>) {
        self.shared.flush(&mut self.routes, &mut self.events);
        let deadline = deadline.into_iter().chain(self.shared.deadline()).min();
        let mut wait = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if !self.events.outcomes.is_empty() {
            wait = Some(Duration::ZERO);
        }
        loop {
            match self.poll.poll(&mut self.readiness, wait) {
                Ok(()) => {
                    if self.read_ready() < self.readiness.capacity() {
                        break;
                    }
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => panic!("epoll_wait failed: {error}"),
            }
            wait = Some(Duration::ZERO);
        }

        self.has_looked_for_drops = false;
        events.append(&mut self.events.departures);
        events.append(&mut self.events.outcomes);
        for (job, resolution) in self.resolver.take_resolutions() {
            events.push(Event::Resolved { job, resolution });
        }
    }

    /// Returns how many sockets were ready.
    fn read_ready(&mut self) -> usize {
        self.events.clock.follow_wall_clock();
        let mut is_shared_ready = false;
        for ready in &self.readiness {
            let token = ready.token();
            if token == WAKER || self.own.read(token, &mut self.batch, &mut self.events) {
                continue;
            }
            self.shared
                .read_replies(token, &mut self.batch, &mut self.events);
            is_shared_ready = true;
        }
        if is_shared_ready {
            self.shared
                .read_late_departures(&mut self.batch, &mut self.events);
        }
        self.shared.close_idle();
        self.readiness.iter().count()
    }
}

impl Network for Linux {
    fn resolve(&mut self, job: JobId, question: Question<'_>, now: Instant) -> Option<Resolution> {
        self.resolver.ask(job, question, now)
    }

    fn cancel_resolve(&mut self, job: JobId) {
        self.resolver.cancel(job);
    }

    fn only_family(&mut self, interface: &mut FollowedInterface) -> Option<Family> {
        interface.only_family(&mut self.routes)
    }

    fn find_path(
        &mut self,
        plan: &ProbePlan,
        flow: Option<Flow>,
        interface: Option<&mut FollowedInterface>,
        destination: Address,
    ) -> Result<Path, Failure> {
        path::find(&mut self.routes, plan, flow, interface, destination)
    }

    fn key(&self, probe: &Probe<'_>, serial: u32) -> Key {
        self.shared.visible_part(wire::key(probe, serial))
    }

    fn send(&mut self, key: Key, probe: &Probe<'_>, now: Instant) {
        let query = path::query(probe.plan, probe.path);
        if let Err(shortage) = paths::spare_neighbours(&mut self.routes, query, now) {
            return self.events.not_sent(key, shortage.into());
        }
        if key.carrier != Carrier::OwnSocket {
            return self.shared.queue(key, probe, &mut self.routes);
        }
        if self.own.is_full() {
            return self.events.not_sent(key, Shortage::Backlog.into());
        }
        if let Err(error) = self.own.send(key, probe, &mut self.batch, &mut self.events) {
            let failure = paths::explain_send_error(&mut self.routes, query, &error);
            self.events.not_sent(key, failure);
        }
    }

    fn forget(&mut self, key: Key) {
        if key.carrier == Carrier::OwnSocket {
            self.own.close(key);
        }
    }

    fn explain_stuck(&mut self, plan: &ProbePlan, path: &Path, sent: Instant) -> Option<Failure> {
        let query = path::query(plan, path);
        let may_have_left = matches!(plan.method, Method::TcpConnect { .. });
        match paths::shortage_of_silence(&mut self.routes, query, sent, may_have_left) {
            Some(shortage) => Some(shortage.into()),
            None => paths::explain_stuck(&mut self.routes, query),
        }
    }

    fn has_overflowed(&mut self, since: Instant) -> bool {
        if !self.has_looked_for_drops {
            self.has_looked_for_drops = true;
            self.shared.look_for_drops(&mut self.events);
        }
        self.events.overflow_seen.is_some_and(|at| at >= since)
    }

    fn is_own_address(&mut self, address: Address) -> bool {
        self.routes.is_local(address)
    }
}
