//! The sockets that probes share.
//!
//! A lane is one socket, for the probes that agree on what cannot be set packet by packet. With
//! CAP_NET_RAW, lanes are raw sockets, and one more for each family hears all ICMP. Without it
//! they are ICMP datagram sockets, each of which hears its own replies and errors.

use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use socket2::{Domain, Protocol, SockFilter, Socket, Type};
use tracing::{info, warn};

use super::Heard;
use crate::host::routes::Routes;
use crate::host::sys::{self, Envelope, Message, Queue, ReceiveBatch};
use crate::host::{filters, paths};
use crate::model::failure::Failure;
use crate::model::icmp::Reply;
use crate::probe::network::{Carrier, Key, Probe};
use crate::probe::wire::{self, Unusable};

/// Packets that wait for a neighbour stay charged to their socket. When they fill it, another
/// lane of the same kind is opened, so that probes to live targets still leave.
const MAX_LANES: usize = 256;
const FULL_FOR: Duration = Duration::from_secs(1);
/// The longest time-out that a probe can have, and some more for late replies.
const IDLE_AFTER: Duration = Duration::from_secs(70);
const BUFFER_SIZE: usize = 4 << 20;

pub(crate) struct Lanes {
    registry: Registry,
    is_raw: bool,
    lanes: Vec<Lane>,
    queued: Vec<Queued>,
    /// The queued packets, end to end.
    packets: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
struct LaneKind {
    is_v4: bool,
    carrier: Carrier,
    has_ip_header: bool,
    bypasses_routes: bool,
    dont_fragment: bool,
}

struct Lane {
    socket: Socket,
    is_v4: bool,
    /// `None` for the sockets that only listen.
    kind: Option<LaneKind>,
    full_until: Option<Instant>,
    /// `None` keeps the lane open.
    idle_at: Option<Instant>,
    drops: u32,
}

struct Queued {
    key: Key,
    kind: LaneKind,
    envelope: Envelope,
    packet: Range<usize>,
}

impl Lanes {
    pub(crate) fn new(registry: Registry) -> io::Result<Self> {
        let mut lanes = Self {
            registry,
            is_raw: true,
            lanes: Vec::new(),
            queued: Vec::new(),
            packets: Vec::new(),
        };
        match lanes.open(true, None) {
            Ok(()) => lanes
                .open(false, None)
                .unwrap_or_else(|error| warn!("IPv6 cannot be probed: {error}")),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                lanes.is_raw = false;
                let plain = LaneKind {
                    is_v4: true,
                    carrier: Carrier::Icmp,
                    has_ip_header: false,
                    bypasses_routes: false,
                    dont_fragment: false,
                };
                match lanes.open(true, Some(plain)) {
                    Ok(()) => info!(
                        "no CAP_NET_RAW: using ICMP datagram sockets; UDP and TCP traces will fail"
                    ),
                    Err(error) => warn!(
                        "ICMP probes and traces will fail ({error}). Grant CAP_NET_RAW (setcap cap_net_raw+ep on the \
                         program, or AmbientCapabilities= in its unit), or add our group to the sysctl \
                         net.ipv4.ping_group_range"
                    ),
                }
            }
            Err(error) => return Err(error),
        }
        Ok(lanes)
    }

    /// A datagram socket overwrites the ICMP identifier, which leaves the sequence number.
    pub(crate) fn visible_part(&self, key: Key) -> Key {
        visible_part(self.is_raw, key)
    }

    pub(crate) fn queue(&mut self, key: Key, probe: &Probe<'_>) {
        let (start, mut path) = (self.packets.len(), *probe.path);
        wire::append_probe(&mut self.packets, key, probe);
        // IPv6 keeps to an interface only while the kernel chooses the source, as it did for the path.
        if path.destination.is_ipv6() && path.interface != 0 && probe.plan.via.source.is_none() {
            path.source = None;
        }
        let kind = LaneKind {
            is_v4: path.destination.is_ipv4(),
            carrier: key.carrier,
            has_ip_header: wire::needs_ip_header(probe),
            bypasses_routes: probe.plan.via.bypass_routes,
            dont_fragment: probe.dont_fragment,
        };
        let flow_label = probe.plan.method.flow().map(|flow| u32::from(flow) + 1);
        let envelope = Envelope {
            path,
            port: 0,
            tos: probe.plan.via.tos,
            ttl: probe.ttl,
            flow_label,
        };
        self.queued.push(Queued {
            key,
            kind,
            envelope,
            packet: start..self.packets.len(),
        });
    }

    pub(crate) fn flush(&mut self, routes: &mut Routes, heard: &mut Heard) {
        let mut queued = std::mem::take(&mut self.queued);
        for run in queued.chunk_by(|one, next| one.kind == next.kind) {
            self.send(run, routes, heard);
        }
        queued.clear();
        self.queued = queued;
        self.packets.clear();
    }

    /// Sends probes of one kind.
    fn send(&mut self, mut probes: &[Queued], routes: &mut Routes, heard: &mut Heard) {
        let now = Instant::now();
        let mut has_failed_once = false;
        while let Some(first) = probes.first() {
            let sent = self.lane_for(first.kind, now).map(|lane| {
                let packets = probes
                    .iter()
                    .map(|probe| (&probe.envelope, &self.packets[probe.packet.clone()]));
                (lane, sys::send_batch(&self.lanes[lane].socket, packets))
            });
            let failure = match sent {
                Ok((_, Ok(count))) => {
                    (probes, has_failed_once) = (&probes[count..], false);
                    continue;
                }
                Ok((lane, Err(error))) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.lanes[lane].full_until = Some(now + FULL_FOR);
                    continue;
                }
                // A socket that hears ICMP errors reports an earlier probe's error once, here.
                Ok((_, Err(_))) if !has_failed_once => {
                    has_failed_once = true;
                    continue;
                }
                Ok((_, Err(error))) => {
                    paths::explain_send_error(routes, &first.envelope.path, &error)
                }
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                    Failure::Unprivileged
                }
                Err(error) => paths::failure_of_system(&error),
            };
            heard.not_sent(first.key, failure);
            (probes, has_failed_once) = (&probes[1..], false);
        }
    }

    fn lane_for(&mut self, kind: LaneKind, now: Instant) -> io::Result<usize> {
        let is_usable = |lane: &Lane| {
            lane.kind == Some(kind) && lane.full_until.is_none_or(|until| until <= now)
        };
        let position = match self.lanes.iter().position(is_usable) {
            Some(position) => position,
            None if self.lanes.len() >= MAX_LANES => {
                return Err(io::Error::from_raw_os_error(libc::ENOBUFS));
            }
            None => self
                .open(kind.is_v4, Some(kind))
                .map(|()| self.lanes.len() - 1)?,
        };
        let lane = &mut self.lanes[position];
        lane.idle_at = lane.idle_at.map(|_| now + IDLE_AFTER);
        Ok(position)
    }

    fn open(&mut self, is_v4: bool, kind: Option<LaneKind>) -> io::Result<()> {
        let carrier = kind.map_or(Carrier::Icmp, |kind| kind.carrier);
        let protocol = match carrier {
            Carrier::Udp => Protocol::UDP,
            Carrier::Tcp => Protocol::TCP,
            _ if is_v4 => Protocol::ICMPV4,
            _ => Protocol::ICMPV6,
        };
        let is_raw = self.is_raw || carrier != Carrier::Icmp;
        let socket_type = if is_raw { Type::RAW } else { Type::DGRAM };
        let socket = Socket::new(
            if is_v4 { Domain::IPV4 } else { Domain::IPV6 },
            socket_type.nonblocking(),
            Some(protocol),
        )?;
        if is_raw {
            let filter: &[SockFilter] = match (kind, carrier) {
                (None, _) => filters::icmp_answers(is_v4),
                (_, Carrier::Tcp) => &filters::tcp_answers(is_v4, wire::FLOW_PORTS),
                _ => filters::NOTHING,
            };
            socket.attach_filter(filter)?;
            if kind.is_some() && carrier == Carrier::Icmp {
                sys::ignore_icmp(&socket, is_v4)?;
            }
        }
        sys::enable_timestamps(&socket)?;
        sys::enlarge_buffers(&socket, BUFFER_SIZE)?;
        if let Some(kind) = kind {
            sys::set_routing(&socket, is_v4, kind.bypasses_routes, kind.dont_fragment)?;
            if kind.has_ip_header {
                socket.set_header_included_v4(true)?;
            }
            // Raw UDP over IPv6 learns the path MTU, and so can fragment to it, only this way.
            if !is_raw || (!is_v4 && carrier == Carrier::Udp) {
                sys::enable_error_queue(&socket, is_v4)?;
            }
        }
        self.registry.register(
            &mut SourceFd(&socket.as_raw_fd()),
            Token(socket.as_raw_fd() as usize),
            Interest::READABLE,
        )?;

        // The first ICMP lane of a kind stays, and with it its identifier. An open UDP or TCP
        // lane makes the kernel look at every such packet of the host, so those go when idle.
        let stays = carrier == Carrier::Icmp
            && (kind.is_none() || self.lanes.iter().all(|lane| lane.kind != kind));
        let idle_at = (!stays).then(|| Instant::now() + IDLE_AFTER);
        self.lanes.push(Lane {
            socket,
            is_v4,
            kind,
            full_until: None,
            idle_at,
            drops: 0,
        });
        Ok(())
    }

    pub(crate) fn read_replies(
        &mut self,
        token: Token,
        batch: &mut ReceiveBatch,
        heard: &mut Heard,
    ) {
        let is_raw = self.is_raw;
        let Some(lane) = self
            .lanes
            .iter_mut()
            .find(|lane| lane.socket.as_raw_fd() as usize == token.0)
        else {
            return;
        };
        let is_tcp = lane.kind.is_some_and(|kind| kind.carrier == Carrier::Tcp);
        if is_raw && lane.kind.is_some() && !is_tcp {
            return;
        }
        batch.drain(&lane.socket, Queue::Data, |message| {
            if let Some(drops) = message.drops {
                heard.counters.receive_drops.add(
                    drops
                        .wrapping_sub(std::mem::replace(&mut lane.drops, drops))
                        .into(),
                );
            }
            let parsed = message
                .peer
                .ok_or(Unusable::Malformed)
                .and_then(|from| match is_tcp {
                    true => wire::parse_tcp(message.data, from),
                    false => wire::parse_icmp(message.data, from, is_raw && lane.is_v4),
                });
            heard.reply(
                parsed.map(|(key, reply)| (visible_part(is_raw, key), reply)),
                message,
            );
        });
    }

    /// Reads departure times, and the ICMP errors of datagram sockets.
    pub(crate) fn read_error_queues(&mut self, batch: &mut ReceiveBatch, heard: &mut Heard) {
        for lane in self.lanes.iter().filter(|lane| lane.kind.is_some()) {
            batch.drain(&lane.socket, Queue::Errors, |message| match &message.icmp {
                _ if message.is_departure => {
                    if let Some(key) = wire::key_of_frame(message.data) {
                        heard.departure(self.visible_part(key), message);
                    }
                }
                Some(reply) if !self.is_raw => {
                    heard.reply(
                        quoted_echo(message)
                            .map(|key| (self.visible_part(key), Reply::clone(reply))),
                        message,
                    );
                }
                _ => {}
            });
        }
    }

    pub(crate) fn close_idle(&mut self) {
        if let Some(now) = self.deadline().map(|_| Instant::now()) {
            self.lanes
                .retain(|lane| lane.idle_at.is_none_or(|idle_at| idle_at > now));
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.lanes.iter().filter_map(|lane| lane.idle_at).min()
    }
}

fn visible_part(is_raw: bool, key: Key) -> Key {
    if !is_raw && key.carrier == Carrier::Icmp {
        Key {
            tag: key.tag & 0xffff,
            ..key
        }
    } else {
        key
    }
}

/// An entry of the error queue is addressed to the probe's destination, and holds its ICMP header.
fn quoted_echo(message: &Message<'_>) -> Result<Key, Unusable> {
    let destination = message.peer.ok_or(Unusable::Malformed)?.ip;
    Ok(Key {
        destination,
        carrier: Carrier::Icmp,
        tag: wire::echo_tag(message.data)?,
    })
}
