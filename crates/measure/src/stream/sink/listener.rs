//! The ports that sinks listen on. Each is open while it has a sink.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use ipnet::IpNet;
use mio::Token;
use rustc_hash::FxHashMap;
use socket2::Socket;

use super::port::{Networks, PortKey};
use super::reflector::Reflector;
use super::{Incoming, Sink};
use crate::host::clock::Clock;
use crate::host::interface::FollowedInterface;
use crate::host::sys::{Message, Queue};
use crate::model::address::Address;
use crate::model::job::JobId;
use crate::model::mailbox::lock;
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

pub(crate) struct Listener {
    sinks: FxHashMap<JobId, Entry>,
    ports: BTreeMap<PortKey, Port>,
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
}

#[derive(Default)]
struct Port {
    socket: Option<Socket>,
    drops: u32,
    networks: Networks,
}

impl Listener {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            sinks: FxHashMap::default(),
            ports: BTreeMap::new(),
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
            self.deadline = Some(now);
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
            if sink.deadline() <= now && sink.advance(heard_until, now) {
                tools.state.announce(*id, News::IntervalEnded);
            }
            self.sessions += sink.session_count();
            next = Some(next.map_or(sink.deadline(), |due| due.min(sink.deadline())));
        }
        let soonest = now + PAUSE_PER_SINK * self.sinks.len() as u32;
        self.deadline = next.map(|due| due.max(soonest));
    }

    /// Reads the port that has this token, if there is one.
    pub(crate) fn read(&mut self, token: Token, tools: &mut Tools) {
        let Some(key) = PortKey::from_token(token) else {
            return;
        };
        let Some(mut port) = self.ports.remove(&key) else {
            return;
        };
        self.reflector.error_estimate = tools.error_estimate;
        if let Some(socket) = &port.socket {
            tools.batch.drain(socket, Queue::Data, |message| {
                tools.state.count_drops(&mut port.drops, message.drops);
                let Some(peer) = message.peer else { return };
                let incoming = incoming(message, peer, key.number, &tools.clock);
                let mut is_stray = true;
                for reflects in [true, false] {
                    let mut must_reflect = reflects;
                    for id in self.choose(&port.networks, peer, reflects) {
                        is_stray = false;
                        let answer_on = std::mem::take(&mut must_reflect).then_some(socket);
                        self.deliver(*id, incoming, message, answer_on, &tools.state);
                    }
                }
                tools.state.stray_packets.add(is_stray.into());
            });
        }
        self.ports.insert(key, port);
    }

    /// The sinks of one type with the longest prefix that fits. There are several only where one
    /// has a zone and another has none, or one is declared and another stored.
    fn choose<'a>(
        &self,
        networks: &'a Networks,
        sender: Address,
        reflects: bool,
    ) -> Vec<&'a JobId> {
        for ids in networks.holding(sender.ip) {
            let takes = |id: &&JobId| self.sinks[*id].takes(sender, reflects);
            let chosen: Vec<&JobId> = ids.iter().filter(takes).collect();
            if !chosen.is_empty() {
                return chosen;
            }
        }
        Vec::new()
    }

    /// Counts a packet at a sink, and reflects it if there is a socket to `answer_on`.
    fn deliver(
        &mut self,
        id: JobId,
        incoming: Option<Incoming>,
        message: &Message<'_>,
        answer_on: Option<&Socket>,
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

        if let Some(socket) = answer_on
            && let Err(error) = self
                .reflector
                .reflect(socket, message, incoming, sequence, state)
        {
            let mut results = lock(&sink.results);
            results.unreflected += 1;
            results.fail(format_args!(
                "cannot reflect to {}: {error}",
                incoming.sender
            ));
        }
    }

    /// Opens the ports that are not open yet, and finds the zones.
    fn check(&mut self, tools: &mut Tools, now: Instant) {
        let mut errors = BTreeMap::new();
        for (key, port) in &mut self.ports {
            if port.socket.is_none() {
                match open(*key, tools) {
                    Ok(socket) => port.socket = Some(socket),
                    Err(error) => drop(errors.insert(*key, error)),
                }
            }
        }
        let mut has_zones = false;
        for entry in self.sinks.values_mut() {
            if let Some(interface) = &mut entry.interface {
                has_zones = true;
                entry.zone = interface.find(&mut tools.routes).ok();
                if entry.zone.is_none() {
                    lock(&entry.sink.results)
                        .fail("the sender's interface is down or does not exist");
                }
            }
            match errors.get(&entry.port) {
                None => entry.sink.listen(now),
                Some(error) => {
                    let reason =
                        format!("cannot listen on UDP port {}: {error}", entry.port.number);
                    lock(&entry.sink.results).cannot_run(reason, now);
                }
            }
        }
        self.next_check = (has_zones || !errors.is_empty()).then_some(now + CHECK_EVERY);
    }
}

impl Entry {
    fn takes(&self, sender: Address, reflects: bool) -> bool {
        let is_in_zone =
            self.interface.is_none() || sender.zone == 0 || self.zone == Some(sender.zone);
        is_in_zone && self.sink.plan.reflects == reflects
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

fn open(key: PortKey, tools: &Tools) -> io::Result<Socket> {
    let socket = key.open()?;
    tools.listen(socket.as_raw_fd(), key.token())?;
    Ok(socket)
}
