//! The ports that sinks listen on. Each is open while it has a sink.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant, SystemTime};

use ipnet::IpNet;
use mio::Token;
use rustc_hash::FxHashMap;
use socket2::Socket;

use super::port::{Networks, PortKey};
use super::{Incoming, Sink};
use crate::host::sys::{self, Envelope, Message, Queue};
use crate::model::address::Address;
use crate::model::job::JobId;
use crate::model::mailbox::lock;
use crate::model::path::Path;
use crate::stream::egress::NamedInterface;
use crate::stream::stamp::{self, Head, Reflection, TestPacket};
use crate::stream::tools::{Tools, arrival_of};
use crate::stream::{News, Shared, SharedState, SinkOptions, SinkPlan};

/// Over all sinks.
const MAX_SESSIONS: usize = 8192;
/// How often a port that is in use is tried again, and a zone's name looked up.
const CHECK_EVERY: Duration = Duration::from_secs(2);
/// Below this are services such as echo and chargen, which answer whatever they get.
const FIRST_USER_PORT: u16 = 1024;
/// With many sinks, one pass serves all that are due around the same time.
const PAUSE_PER_SINK: Duration = Duration::from_micros(10);
const ECN_BITS: u8 = 3;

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
    interface: Option<NamedInterface>,
    /// The index that the interface has now, if it exists.
    zone: Option<u32>,
}

#[derive(Default)]
struct Port {
    socket: Option<Socket>,
    drops: u32,
    networks: Networks,
}

struct Reflector {
    /// When the short reflections so far would have been sent, at the permitted rate.
    paid_until: Instant,
    packet: Vec<u8>,
}

impl Listener {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            sinks: FxHashMap::default(),
            ports: BTreeMap::new(),
            sessions: 0,
            reflector: Reflector {
                paid_until: now,
                packet: Vec::new(),
            },
            next_check: None,
            deadline: None,
        }
    }

    pub(crate) fn add(
        &mut self,
        id: JobId,
        plan: SinkPlan,
        options: SinkOptions,
        results: Shared,
        now: Instant,
    ) {
        let host = IpNet::from(plan.sender.ip);
        let network =
            IpNet::new(plan.sender.ip, options.prefix_len).map_or(host, |net| net.trunc());
        let port = PortKey {
            number: options.port,
            is_v4: plan.sender.ip.is_ipv4(),
        };
        self.ports
            .entry(port)
            .or_default()
            .networks
            .insert(network, id);
        let entry = Entry {
            sink: Sink::new(plan, network != host, results, now),
            port,
            network,
            interface: NamedInterface::new(options.interface, plan.sender.zone),
            zone: None,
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

    pub(crate) fn advance(&mut self, tools: &Tools, heard_until: Instant, now: Instant) {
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
        let Some(Port {
            socket: Some(socket),
            drops,
            networks,
        }) = self.ports.get_mut(&key)
        else {
            return;
        };
        tools.batch.drain(socket, Queue::Data, |message| {
            tools.state.count_drops(drops, message.drops);
            let Some(peer) = message.peer else { return };
            let arrival = arrival_of(&tools.clock, message, true);
            let is_from_service = message.port < FIRST_USER_PORT
                && message.port != stamp::PORT
                && message.port != key.number;
            let packet = TestPacket::read(message.data, arrival.wall);

            let mut is_stray = true;
            for reflects in [true, false] {
                let is_for = |id: &JobId| self.sinks[id].takes(peer, reflects);
                let id = networks.holding(peer.ip).find(is_for);
                let Some(Entry { sink, .. }) = id.and_then(|id| self.sinks.get_mut(&id)) else {
                    continue;
                };
                is_stray = false;
                let (Some(packet), false) = (packet, is_from_service) else {
                    lock(&sink.results).malformed += 1;
                    continue;
                };
                let incoming = Incoming {
                    sender: peer.ip,
                    port: message.port,
                    packet,
                    at: arrival.at,
                    wall: arrival.wall,
                };
                let other_sessions = self.sessions - sink.session_count();
                let sequence = sink.take(incoming, self.sessions < MAX_SESSIONS);
                self.sessions = other_sessions + sink.session_count();
                self.deadline = self.deadline.min(Some(sink.deadline()));
                if !reflects {
                    continue;
                }

                let head = Head {
                    sequence,
                    sent: SystemTime::now().into(),
                    error: tools.error_estimate,
                };
                let sent = self
                    .reflector
                    .reflect(socket, message, incoming, head, &tools.state);
                if let Err(error) = sent {
                    let mut results = lock(&sink.results);
                    results.unreflected += 1;
                    results.fail(format_args!("cannot reflect to {}: {error}", peer.ip));
                }
            }
            tools.state.stray_packets.add(is_stray.into());
        });
    }

    /// Opens the ports that are not open yet, and finds the zones.
    fn check(&mut self, tools: &Tools, now: Instant) {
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
                entry.zone = interface.index();
                if entry.zone.is_none() {
                    lock(&entry.sink.results).fail("the sender's interface does not exist");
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

impl Reflector {
    fn reflect(
        &mut self,
        socket: &Socket,
        request: &Message<'_>,
        incoming: Incoming,
        head: Head,
        state: &SharedState,
    ) -> io::Result<()> {
        let Some(own_address) = request.own_address else {
            return Err(io::Error::other(
                "it sent to a broadcast or multicast address",
            ));
        };
        state
            .policy
            .check(incoming.sender)
            .map_err(io::Error::other)?;
        if stamp::is_short(request.data) && !self.may_amplify(incoming.at, state) {
            return Err(io::Error::other(
                "short requests come faster than [limits] probes_per_second",
            ));
        }

        let reflection = Reflection {
            head,
            received: incoming.wall,
            sender: incoming.packet.head,
        };
        request.data.clone_into(&mut self.packet);
        reflection.write_over(&mut self.packet, incoming.packet.session_id, request.ttl);
        let envelope = Envelope {
            path: Path {
                source: Some(own_address),
                interface: request.peer.map_or(0, |peer| peer.zone),
                ..Path::to(incoming.sender)
            },
            port: incoming.port,
            tos: request.tos & !ECN_BITS,
            ttl: Some(u8::MAX),
            flow_label: None,
        };
        sys::send_batch(socket, [(&envelope, &self.packet[..])].into_iter())?;
        Ok(())
    }

    /// Takes one reflection from an allowance that holds a second's worth.
    fn may_amplify(&mut self, now: Instant, state: &SharedState) -> bool {
        const BURST: Duration = Duration::from_secs(1);
        let per_second = state.short_reflections_per_second.load(Ordering::Relaxed);
        let paid_until = self.paid_until.max(now) + BURST / per_second.max(1);
        let is_allowed = paid_until <= now + BURST;
        if is_allowed {
            self.paid_until = paid_until;
        }
        is_allowed
    }
}

fn open(key: PortKey, tools: &Tools) -> io::Result<Socket> {
    let socket = key.open()?;
    tools.listen(socket.as_raw_fd(), key.token())?;
    Ok(socket)
}
