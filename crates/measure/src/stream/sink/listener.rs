//! The ports that sinks listen on. Each is open while it has a sink.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use ipnet::IpNet;
use mio::Token;
use rustc_hash::FxHashMap;

use super::port::{Networks, Port, PortKey, PortSocket};
use super::reflector::{Reflector, WayBack};
use super::{Incoming, Sink};
use crate::host::clock::Clock;
use crate::host::interface::FollowedInterface;
use crate::host::paths;
use crate::host::sys::{Message, Queue};
use crate::model::address::Address;
use crate::model::job::JobId;
use crate::model::mailbox::lock;
use crate::model::shortage::Shortage;
use crate::stream::endpoints::follow_interface;
use crate::stream::stamp::{self, TestPacket};
use crate::stream::tools::{Tools, arrival_of};
use crate::stream::{News, ReceiverPlan, Shared, SharedState};

/// Over all sinks.
const MAX_SESSIONS: usize = 8192;
/// How often a port that is in use is tried again, and a zone's name looked up.
const CHECK_EVERY: Duration = Duration::from_secs(2);
/// Below this are services such as echo and chargen, which answer whatever they get.
const FIRST_USER_PORT: u16 = 1024;
/// With many sinks, one pass serves all that are due around the same time.
const PAUSE_PER_SINK: Duration = Duration::from_micros(10);
/// If a pass is this late, the whole host may have been frozen, and have heard nothing.
const STALL: Duration = Duration::from_secs(1);

pub(crate) struct Listener {
    sinks: FxHashMap<JobId, Entry>,
    ports: BTreeMap<PortKey, Port>,
    /// The port and the VRF of each socket.
    tokens: FxHashMap<Token, (PortKey, Option<u32>)>,
    sessions: usize,
    reflector: Reflector,
    next_check: Option<Instant>,
    pub deadline: Option<Instant>,
}

struct Entry {
    sink: Sink,
    port: PortKey,
    network: IpNet,
    interface: Option<FollowedInterface>,
    /// The index that the interface has now, if it is running.
    zone: Option<u32>,
    /// The VRF that the interface was last seen in.
    vrf: Option<u32>,
}

/// Where a packet came in.
#[derive(Clone, Copy)]
struct Ingress {
    link: u32,
    vrf: Option<u32>,
    /// Whether it came to the socket that is bound to no VRF.
    is_unbound: bool,
}

impl Listener {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            sinks: FxHashMap::default(),
            ports: BTreeMap::new(),
            tokens: FxHashMap::default(),
            sessions: 0,
            reflector: Reflector::new(now),
            next_check: None,
            deadline: None,
        }
    }

    pub(crate) fn add(&mut self, id: JobId, plan: ReceiverPlan, results: Shared, now: Instant) {
        let host = IpNet::from(plan.sender.ip);
        let network = IpNet::new(plan.sender.ip, plan.prefix_len).map_or(host, |net| net.trunc());
        let port = PortKey {
            number: plan.port,
            is_v4: plan.sender.ip.is_ipv4(),
        };
        self.ports
            .entry(port)
            .or_default()
            .networks
            .insert(network, id);
        let entry = Entry {
            port,
            network,
            interface: follow_interface(plan.interface.clone(), plan.sender.zone),
            zone: None,
            vrf: None,
            sink: Sink::new(plan, network != host, results, now),
        };
        self.sinks.insert(id, entry);
        self.next_check = Some(now);
        self.deadline = Some(now);
    }

    /// The port stays open until the next pass, for a sink that takes this one's place.
    pub(crate) fn remove(&mut self, id: JobId, now: Instant) {
        if let Some(entry) = self.sinks.remove(&id)
            && let Some(port) = self.ports.get_mut(&entry.port)
        {
            port.networks.remove(entry.network, id);
            self.next_check = Some(now);
            self.deadline = Some(now);
        }
    }

    /// Call it before the sockets are read.
    pub(crate) fn notice_stall(&mut self, now: Instant) {
        if let Some(due) = self.deadline.filter(|due| now > *due + STALL) {
            for entry in self.sinks.values_mut() {
                entry.sink.was_deaf(due..now);
            }
        }
    }

    pub(crate) fn advance(&mut self, tools: &mut Tools, heard_until: Instant, now: Instant) {
        self.ports.retain(|_, port| !port.networks.is_empty());
        if self.next_check.is_some_and(|due| due <= now) {
            self.check(tools, now);
        }
        self.sessions = 0;
        let mut next = self.next_check;
        for (id, Entry { sink, .. }) in &mut self.sinks {
            let is_due = sink.deadline() <= now;
            if is_due && sink.misses_a_packet(now) && tools.routes.sysctls.was_conntrack_full(now) {
                sink.hinder(Shortage::Conntrack, now..now);
            }
            if is_due && sink.advance(heard_until, now) {
                tools.state.announce(*id, News::IntervalEnded);
            }
            self.sessions += sink.session_count();
            next = Some(next.map_or(sink.deadline(), |due| due.min(sink.deadline())));
        }
        let soonest = now + PAUSE_PER_SINK * self.sinks.len() as u32;
        self.deadline = next.map(|due| due.max(soonest));
    }

    /// Reads the socket that has this token, if there is one.
    pub(crate) fn read(&mut self, token: Token, tools: &mut Tools) {
        let Some(&(key, vrf)) = self.tokens.get(&token) else {
            return;
        };
        let Some(mut port) = self.ports.remove(&key) else {
            return;
        };
        if let Some(socket) = port.sockets.get_mut(&vrf) {
            self.read_socket(socket, (key, vrf), &port.networks, tools);
        }
        self.ports.insert(key, port);
    }

    fn read_socket(
        &mut self,
        open: &mut PortSocket,
        (key, bound_to): (PortKey, Option<u32>),
        networks: &Networks,
        tools: &mut Tools,
    ) {
        self.reflector.error_estimate = tools.error_estimate;
        let socket = &open.socket;
        let unread_since = std::mem::replace(&mut open.read_at, Instant::now());
        tools.batch.drain(socket, Queue::Data, |message| {
            if open.overflows.precedes(message, &tools.state) {
                self.overflowed(networks, unread_since);
            }
            let Some(peer) = message.peer else { return };
            if stamp::is_of_trace(message.data) {
                return;
            }
            let ingress = Ingress {
                link: message.interface,
                vrf: tools.routes.stacking(message.interface).vrf,
                is_unbound: bound_to.is_none(),
            };
            let incoming = incoming(message, peer, key.number, &tools.clock);
            let mut is_stray = true;
            for reflects in [true, false] {
                let vrf = ingress.vrf;
                let mut way_back = reflects.then_some(WayBack { socket, vrf });
                for id in self.choose(networks, peer, ingress, reflects) {
                    is_stray = false;
                    self.deliver(*id, incoming, message, way_back.take(), &tools.state);
                }
            }
            tools.state.stray_packets.add(is_stray.into());
        });
        if open.overflows.end_reading(socket, &tools.state) {
            self.overflowed(networks, unread_since);
        }
    }

    /// Nobody can tell whose packets a full socket has dropped.
    fn overflowed(&mut self, networks: &Networks, since: Instant) {
        let span = since..Instant::now();
        for id in networks.sinks() {
            if let Some(entry) = self.sinks.get_mut(id) {
                entry.sink.hinder(Shortage::Buffers, span.clone());
            }
        }
    }

    /// The sinks of one type with the longest prefix that fits. There are several only where one
    /// has an interface and another has none, or one is declared and another stored.
    fn choose<'a>(
        &self,
        networks: &'a Networks,
        sender: Address,
        ingress: Ingress,
        reflects: bool,
    ) -> Vec<&'a JobId> {
        for ids in networks.holding(sender.ip) {
            let takes = |id: &&JobId| self.sinks[*id].takes(ingress, reflects);
            let chosen: Vec<&JobId> = ids.iter().filter(takes).collect();
            if !chosen.is_empty() {
                return chosen;
            }
        }
        Vec::new()
    }

    /// Counts a packet at a sink, and reflects it if it is given a `way_back`.
    fn deliver(
        &mut self,
        id: JobId,
        incoming: Option<Incoming>,
        message: &Message<'_>,
        way_back: Option<WayBack<'_>>,
        state: &SharedState,
    ) {
        let Some(Entry { sink, .. }) = self.sinks.get_mut(&id) else {
            return;
        };
        let Some(incoming) = incoming else {
            lock(&sink.results).malformed += 1;
            return;
        };
        let other_sessions = self.sessions - sink.session_count();
        let sequence = sink.take(incoming, self.sessions < MAX_SESSIONS);
        self.sessions = other_sessions + sink.session_count();
        self.deadline = self.deadline.min(Some(sink.deadline()));

        if let Some(way_back) = way_back
            && let Err(error) = self
                .reflector
                .reflect(way_back, message, incoming, sequence, state)
        {
            let mut results = lock(&sink.results);
            results.unreflected += 1;
            results.fail(format_args!(
                "cannot reflect to {}: {error}",
                incoming.sender
            ));
        }
    }

    /// Finds the interfaces, and has a socket open for each port and VRF that a sink needs.
    fn check(&mut self, tools: &mut Tools, now: Instant) {
        let mut has_interfaces = false;
        let mut wanted = BTreeSet::new();
        for entry in self.sinks.values_mut() {
            has_interfaces |= entry.interface.is_some();
            entry.find_interface(tools);
            wanted.insert((entry.port, entry.vrf));
        }
        self.tokens.retain(|_, socket| wanted.contains(socket));
        for (key, port) in &mut self.ports {
            port.sockets.retain(|vrf, _| wanted.contains(&(*key, *vrf)));
        }

        let mut errors = BTreeMap::new();
        for (key, vrf) in wanted {
            if let Err(error) = self.open(key, vrf, tools) {
                errors.insert((key, vrf), error);
            }
        }
        for entry in self.sinks.values_mut() {
            match errors.get(&(entry.port, entry.vrf)) {
                None => entry.sink.listen(now),
                Some(error) => entry.fail_to_listen(error, now),
            }
        }
        self.next_check = (has_interfaces || !errors.is_empty()).then_some(now + CHECK_EVERY);
    }

    fn open(&mut self, key: PortKey, vrf: Option<u32>, tools: &Tools) -> io::Result<()> {
        let port = self.ports.entry(key).or_default();
        if !port.sockets.contains_key(&vrf) {
            let open = port.open(key, vrf)?;
            tools.listen(open.socket.as_raw_fd(), open.token())?;
            self.tokens.insert(open.token(), (key, vrf));
            port.sockets.insert(vrf, open);
        }
        Ok(())
    }
}

impl Entry {
    fn takes(&self, ingress: Ingress, reflects: bool) -> bool {
        let is_its_way_in = match (&self.interface, self.zone) {
            (None, _) => ingress.is_unbound,
            (Some(_), Some(zone)) => zone == ingress.link || Some(zone) == ingress.vrf,
            (Some(_), None) => false,
        };
        is_its_way_in && self.sink.plan.reflects == reflects
    }

    fn find_interface(&mut self, tools: &mut Tools) {
        let Some(interface) = &mut self.interface else {
            return;
        };
        self.zone = interface.find(&mut tools.routes).ok();
        match self.zone {
            Some(zone) => self.vrf = tools.routes.stacking(zone).vrf,
            None => {
                lock(&self.sink.results).fail("the sender's interface is down or does not exist")
            }
        }
    }

    fn fail_to_listen(&mut self, error: &io::Error, now: Instant) {
        self.sink.was_deaf(now..now + CHECK_EVERY);
        let mut results = lock(&self.sink.results);
        match paths::failure_of_system(error).shortage() {
            // The port that is in use is the sink's own, and no ephemeral one.
            Some(Shortage::Ports) | None => {
                let port = self.port.number;
                results.cannot_run(
                    format_args!("cannot listen on UDP port {port}: {error}"),
                    now,
                );
            }
            Some(shortage) => results.hindered(shortage, now),
        }
    }
}

/// `None` for what is no test packet, or comes from a service that would answer the answer.
fn incoming(
    message: &Message<'_>,
    peer: Address,
    own_port: u16,
    clock: &Clock,
) -> Option<Incoming> {
    if message.port < FIRST_USER_PORT && ![stamp::PORT, own_port].contains(&message.port) {
        return None;
    }
    let stamped = message.timestamp.and_then(|wall| clock.instant_of(wall));
    let arrival = arrival_of(message, stamped, true);
    Some(Incoming {
        sender: peer.ip,
        port: message.port,
        packet: TestPacket::read(message.data, arrival.wall)?,
        at: arrival.at,
        wall: arrival.wall,
    })
}
