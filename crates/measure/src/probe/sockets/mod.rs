//! The [`Network`] of a Linux host.

mod own;
mod path;
mod shared;

use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use mio::{Events, Poll, Token, Waker};

use crate::host::clock::Clock;
use crate::host::names::resolver::Resolver;
use crate::host::paths;
use crate::host::routes::Routes;
use crate::host::sys::{Message, ReceiveBatch};
use crate::model::address::Address;
use crate::model::counters::Counters;
use crate::model::failure::Failure;
use crate::model::icmp::Reply;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::probe::network::{Carrier, Event, Key, Network, Probe};
use crate::probe::plan::{Method, Plan};
use crate::probe::wire::Unusable;
use own::OwnSockets;
use shared::Lanes;

/// Other tokens are the descriptors of their sockets.
const WAKER: Token = Token(usize::MAX);

pub(crate) struct Linux {
    poll: Poll,
    readiness: Events,
    waker: Arc<Waker>,
    lanes: Lanes,
    own_sockets: OwnSockets,
    routes: Routes,
    resolver: Resolver,
    batch: ReceiveBatch,
    heard: Heard,
}

/// What the sockets have had to say since the scheduler last listened.
struct Heard {
    /// Handed over first, so that no reply is timed before its probe's departure is known.
    departures: Vec<Event>,
    outcomes: Vec<Event>,
    clock: Clock,
    counters: Arc<Counters>,
}

impl Heard {
    fn departure(&mut self, key: Key, message: &Message<'_>) {
        let at = message
            .timestamp
            .and_then(|stamp| self.clock.instant_of(stamp));
        self.departures
            .extend(at.map(|at| Event::Departed { key, at }));
    }

    fn reply(&mut self, parsed: Result<(Key, Reply), Unusable>, message: &Message<'_>) {
        match parsed {
            Ok((key, reply)) => {
                let at = message
                    .timestamp
                    .and_then(|stamp| self.clock.instant_of(stamp))
                    .unwrap_or_else(Instant::now);
                self.outcomes.push(Event::Replied { key, reply, at });
            }
            Err(Unusable::Foreign) => self.counters.foreign_packets.add(1),
            Err(Unusable::Malformed) => self.counters.malformed_packets.add(1),
        }
    }

    fn not_sent(&mut self, key: Key, failure: Failure) {
        self.outcomes.push(Event::NotSent { key, failure });
    }
}

impl Linux {
    pub(crate) fn new(counters: Arc<Counters>) -> io::Result<Self> {
        let poll = Poll::new()?;
        let waker = Arc::new(Waker::new(poll.registry(), WAKER)?);
        Ok(Self {
            readiness: Events::with_capacity(1024),
            lanes: Lanes::new(poll.registry().try_clone()?)?,
            own_sockets: OwnSockets::new(poll.registry().try_clone()?)?,
            routes: Routes::new()?,
            resolver: Resolver::new(Arc::clone(&waker)),
            batch: ReceiveBatch::new(),
            heard: Heard {
                departures: Vec::new(),
                outcomes: Vec::new(),
                clock: Clock::new(),
                counters,
            },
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
        self.lanes.flush(&mut self.routes, &mut self.heard);
        let deadline = deadline.into_iter().chain(self.lanes.deadline()).min();
        let mut wait = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if !self.heard.outcomes.is_empty() {
            wait = Some(Duration::ZERO);
        }
        loop {
            match self.poll.poll(&mut self.readiness, wait) {
                Ok(()) if self.read_ready() < self.readiness.capacity() => break,
                Ok(()) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => panic!("epoll_wait failed: {error}"),
            }
            wait = Some(Duration::ZERO);
        }
        events.append(&mut self.heard.departures);
        events.append(&mut self.heard.outcomes);
        events.extend(
            self.resolver
                .take_results()
                .map(|(job, address)| Event::Resolved { job, address }),
        );
    }

    /// Returns how many sockets were ready.
    fn read_ready(&mut self) -> usize {
        self.heard.clock.follow_wall_clock();
        let mut is_lane_ready = false;
        for token in self
            .readiness
            .iter()
            .map(|ready| ready.token())
            .filter(|token| *token != WAKER)
        {
            if !self
                .own_sockets
                .read(token, &mut self.batch, &mut self.heard)
            {
                self.lanes
                    .read_replies(token, &mut self.batch, &mut self.heard);
                is_lane_ready = true;
            }
        }
        if is_lane_ready {
            self.lanes
                .read_error_queues(&mut self.batch, &mut self.heard);
        }
        self.lanes.close_idle();
        self.readiness.iter().count()
    }
}

impl Network for Linux {
    fn resolve(&mut self, job: JobId, name: &str, like: Option<IpAddr>) {
        self.resolver.resolve(job, name, like);
    }

    fn cancel_resolve(&mut self, job: JobId) {
        self.resolver.cancel(job);
    }

    fn find_path(&mut self, plan: &Plan, destination: Address) -> Result<Path, Failure> {
        path::find(&mut self.routes, plan, destination)
    }

    fn key(&self, method: Method, destination: IpAddr, serial: u32) -> Key {
        self.lanes
            .visible_part(crate::probe::wire::key(method, destination, serial))
    }

    fn send(&mut self, key: Key, probe: &Probe<'_>) {
        if key.carrier != Carrier::OwnSocket {
            self.lanes.queue(key, probe);
        } else if let Err(error) =
            self.own_sockets
                .send(key, probe, &mut self.batch, &mut self.heard)
        {
            self.heard.not_sent(
                key,
                paths::explain_send_error(&mut self.routes, probe.path, &error),
            );
        }
    }

    fn forget(&mut self, key: Key) {
        if key.carrier == Carrier::OwnSocket {
            self.own_sockets.close(key);
        }
    }

    fn explain_stuck(&mut self, path: &Path) -> Option<Failure> {
        paths::explain_stuck(&mut self.routes, path)
    }

    fn is_own_address(&mut self, address: Address) -> bool {
        self.routes.is_local(address)
    }
}
