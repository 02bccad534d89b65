//! The sockets that probes share, and the batches in which they leave.
//!
//! With CAP_NET_RAW they are raw sockets, and one more for each family hears all ICMP. Without it
//! they are ICMP datagram sockets.

mod socket;

use std::io;
use std::num::NonZeroU32;
use std::ops::Range;
use std::time::{Duration, Instant};

use mio::{Registry, Token};
use tracing::{info, warn};

use super::events::Events;
use super::path;
use crate::host::paths;
use crate::host::routes::{RouteQuery, Routes, Traffic};
use crate::host::sys::{self, Envelope, ReceiveBatch};
use crate::model::failure::Failure;
use crate::model::flow::NUMBERED_PORTS;
use crate::probe::network::{Carrier, Key, Probe};
use crate::probe::plan::Method;
use crate::probe::wire;
use socket::{Role, Settings, SharedSocket, without_identifier};

/// Packets that wait for a neighbour stay charged to their socket. When they fill it, another
/// like it is opened, so that probes to live targets still leave.
const MAX_SOCKETS: usize = 1024;
const FULL_FOR: Duration = Duration::from_secs(1);
/// The longest time-out that a probe can have, and some more for late replies.
const IDLE_AFTER: Duration = Duration::from_secs(70);
/// How many ICMP identifiers the tests can take turns with, where each needs a socket.
const IDENTIFIER_GROUPS: u16 = 4;
/// Each ICMP error that a socket hears fails one call, and errors come in bursts.
const MAX_TRIES: u32 = 64;

pub(super) struct SharedSockets {
    registry: Registry,
    has_raw: bool,
    sockets: Vec<SharedSocket>,
    queued: Vec<Queued>,
    /// The queued packets, end to end.
    packets: Vec<u8>,
}

struct Queued {
    key: Key,
    settings: Settings,
    envelope: Envelope,
    traffic: Traffic,
    /// The VRF whose answers only a socket that is bound to it hears.
    closed_vrf: Option<NonZeroU32>,
    packet: Range<usize>,
}

impl Queued {
    fn route_query(&self) -> RouteQuery {
        RouteQuery {
            path: self.envelope.path,
            traffic: self.traffic,
        }
    }
}

impl SharedSockets {
    pub(super) fn new(registry: Registry) -> io::Result<Self> {
        let open = |role, is_v4| SharedSocket::open(role, Settings::plain_icmp(is_v4), &registry);
        let mut sockets = Vec::new();
        match open(Role::Listener, true) {
            Ok(listener) => sockets.push(listener),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
            Err(error) => return Err(error),
        }

        let has_raw = !sockets.is_empty();
        if has_raw {
            match open(Role::Listener, false) {
                Ok(listener) => sockets.push(listener),
                Err(error) => warn!("IPv6 cannot be probed: {error}"),
            }
        } else {
            match open(Role::Datagram, true) {
                Ok(_) => info!(
                    "no CAP_NET_RAW: using ICMP datagram sockets; UDP and TCP traces will fail"
                ),
                Err(error) => warn!(
                    "ICMP probes and traces will fail ({error}). Grant CAP_NET_RAW (setcap \
                     cap_net_raw+ep on the program, or AmbientCapabilities= in its unit), or add \
                     our group to the sysctl net.ipv4.ping_group_range"
                ),
            }
        }
        Ok(Self {
            registry,
            has_raw,
            sockets,
            queued: Vec::new(),
            packets: Vec::new(),
        })
    }

    /// As much of `key` as a probe's reply will bear.
    pub(super) fn visible_part(&self, key: Key) -> Key {
        match self.role_for(key.carrier) {
            Role::Datagram => without_identifier(key),
            Role::Listener | Role::RawSender => key,
        }
    }

    pub(super) fn queue(&mut self, key: Key, probe: &Probe<'_>, routes: &mut Routes) {
        let start = self.packets.len();
        wire::append_probe(&mut self.packets, key, probe);

        let path = *probe.path;
        let via = &probe.plan.via;
        let is_v4 = path.destination.is_ipv4();
        let mut settings = Settings {
            carrier: key.carrier,
            bypasses_routes: via.bypass_routes,
            dont_fragment: probe.dont_fragment,
            ..Settings::plain_icmp(is_v4)
        };
        let closed_vrf = self.closed_vrf_of(path.interface, routes);
        if key.carrier == Carrier::Tcp {
            settings.device = closed_vrf;
            let port = probe.flow.map(|flow| flow.source_port);
            settings.other_port = port.filter(|port| !NUMBERED_PORTS.contains(port));
        }
        let flow_label = probe.flow.and_then(|flow| flow.label);
        settings.is_unlabelled = !is_v4 && flow_label == Some(0);
        // Given a source, IPv6 takes a packet's interface as a mere hint, but obeys its socket's.
        if !is_v4 && path.source.is_some() {
            settings.device = NonZeroU32::new(path.interface);
            // An ICMPv6 datagram socket ignores a packet's source altogether.
            if self.role_for(key.carrier) == Role::Datagram {
                settings.source = path.source;
            }
        }
        if !self.has_raw && probe.method == Method::IcmpEcho {
            settings.identifier_group = probe.identifier % IDENTIFIER_GROUPS;
        }
        self.queued.push(Queued {
            key,
            settings,
            envelope: Envelope {
                path,
                port: 0,
                tos: via.tos,
                ttl: probe.ttl,
                flow_label: flow_label.filter(|label| *label != 0),
            },
            traffic: path::traffic(probe.method, via.tos, is_v4),
            closed_vrf,
            packet: start..self.packets.len(),
        });
    }

    /// Sends all that is queued, with one call for each socket.
    pub(super) fn flush(&mut self, routes: &mut Routes, events: &mut Events) {
        let mut queued = std::mem::take(&mut self.queued);
        queued.retain(|probe| {
            let listening = self.listen_in_vrf(probe);
            if let Err(error) = &listening {
                events.not_sent(probe.key, paths::failure_of_system(error));
            }
            listening.is_ok()
        });
        queued.sort_by_key(|probe| probe.settings);
        for alike in queued.chunk_by_mut(|one, next| one.settings == next.settings) {
            self.send(alike, routes, events);
        }
        queued.clear();
        self.queued = queued;
        self.packets.clear();
    }

    /// Reads the replies of a socket that is ready.
    pub(super) fn read_replies(
        &mut self,
        token: Token,
        batch: &mut ReceiveBatch,
        events: &mut Events,
    ) {
        let Some(shared) = self
            .sockets
            .iter_mut()
            .find(|shared| shared.token() == token)
        else {
            return;
        };
        shared.read_replies(batch, events);
        if shared.role != Role::Listener {
            shared.read_error_queue(batch, events);
        }
    }

    /// A probe may have left, and been answered, since the sockets said which were ready.
    pub(super) fn read_late_departures(&mut self, batch: &mut ReceiveBatch, events: &mut Events) {
        for shared in &mut self.sockets {
            if shared.unstamped > 0 {
                shared.read_error_queue(batch, events);
            }
        }
    }

    pub(super) fn look_for_drops(&mut self, events: &mut Events) {
        for shared in &mut self.sockets {
            shared.look_for_drops(events);
        }
    }

    pub(super) fn close_idle(&mut self) {
        if self.deadline().is_some() {
            let now = Instant::now();
            self.sockets
                .retain(|shared| shared.close_at.is_none_or(|at| at > now));
        }
    }

    /// When the next socket will have been idle for long enough.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let times = self.sockets.iter().filter_map(|shared| shared.close_at);
        times.min()
    }

    /// The VRF of `interface`, unless the listeners that are bound to nothing hear it too.
    fn closed_vrf_of(&mut self, interface: u32, routes: &mut Routes) -> Option<NonZeroU32> {
        let vrf = routes.stacking(interface).vrf.filter(|_| self.has_raw)?;
        if routes.sysctls.raw_sockets_hear_vrfs() {
            // One that is left from before the setting was changed would hear each answer again.
            let is_of_vrf =
                |it: &SharedSocket| it.role == Role::Listener && it.settings.device.is_some();
            self.sockets.retain(|shared| !is_of_vrf(shared));
            return None;
        }
        NonZeroU32::new(vrf)
    }

    /// Opens the listener that a probe into a closed VRF needs, or keeps it from going idle.
    fn listen_in_vrf(&mut self, probe: &Queued) -> io::Result<()> {
        if probe.closed_vrf.is_none() {
            return Ok(());
        }
        let settings = Settings {
            device: probe.closed_vrf,
            ..Settings::plain_icmp(probe.settings.is_v4)
        };
        let is_it = |it: &SharedSocket| it.role == Role::Listener && it.settings == settings;
        let position = match self.sockets.iter().position(is_it) {
            Some(position) => position,
            None => {
                let listener = SharedSocket::open(Role::Listener, settings, &self.registry)?;
                self.sockets.push(listener);
                self.sockets.len() - 1
            }
        };
        self.sockets[position].close_at = Some(Instant::now() + IDLE_AFTER);
        Ok(())
    }

    /// Sends probes that have the same settings.
    fn send(&mut self, mut probes: &mut [Queued], routes: &mut Routes, events: &mut Events) {
        let now = Instant::now();
        while let Some(first) = probes.first() {
            let key = first.key;
            let sent = match self.socket_for(first.settings, now) {
                Ok(index) => self.send_some(index, probes, routes, now),
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                    Err(Failure::Unprivileged)
                }
                Err(error) => {
                    let query = first.route_query();
                    Err(paths::explain_send_error(routes, query, &error))
                }
            };
            match sent {
                Ok(count) => probes = &mut probes[count..],
                Err(failure) => {
                    events.not_sent(key, failure);
                    probes = &mut probes[1..];
                }
            }
        }
    }

    /// Returns how many have left, which is none if the socket is full. A failure is the first's.
    fn send_some(
        &mut self,
        index: usize,
        probes: &mut [Queued],
        routes: &mut Routes,
        now: Instant,
    ) -> Result<usize, Failure> {
        let shared = &mut self.sockets[index];
        let mut tries = 0;
        loop {
            let packets = probes
                .iter()
                .map(|probe| (&probe.envelope, &self.packets[probe.packet.clone()]));
            let error = match sys::send_batch(&shared.socket, packets) {
                Ok(count) => {
                    shared.unstamped += count;
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    shared.full_until = Some(now + FULL_FOR);
                    return Ok(0);
                }
                Err(error) => error,
            };

            tries += 1;
            let first = &mut probes[0];
            let may_try_again = if tries == MAX_TRIES {
                false
            } else if error.raw_os_error() == Some(libc::EINVAL) {
                shared.mend_flow_label(&mut first.envelope)
            } else {
                // A probe without a route has an error of its own, and needs no more tries.
                shared.hears_own_errors()
                    && may_come_of_icmp(&error)
                    && (tries != 2 || routes.get(first.route_query()).is_ok())
            };
            if !may_try_again {
                let query = first.route_query();
                return Err(paths::explain_send_error(routes, query, &error));
            }
        }
    }

    /// The index of a socket that has these settings, and room.
    fn socket_for(&mut self, settings: Settings, now: Instant) -> io::Result<usize> {
        let is_alike =
            |shared: &SharedSocket| shared.role != Role::Listener && shared.settings == settings;
        let has_room = |shared: &SharedSocket| shared.full_until.is_none_or(|until| until <= now);
        let usable = |shared: &SharedSocket| is_alike(shared) && has_room(shared);
        if let Some(index) = self.sockets.iter().position(usable) {
            if let Some(close_at) = &mut self.sockets[index].close_at {
                *close_at = now + IDLE_AFTER;
            }
            return Ok(index);
        }
        if self.sockets.len() >= MAX_SOCKETS {
            return Err(io::Error::from_raw_os_error(libc::ENOBUFS));
        }

        let role = self.role_for(settings.carrier);
        let mut shared = SharedSocket::open(role, settings, &self.registry)?;
        // The first ICMP socket of a kind stays, and with it its identifier. An open UDP or TCP
        // socket makes the kernel look at every such packet of the host, so those go when idle.
        let stays = settings.carrier == Carrier::Icmp
            && settings.device.is_none()
            && settings.source.is_none()
            && !self.sockets.iter().any(is_alike);
        if !stays {
            shared.close_at = Some(now + IDLE_AFTER);
        }
        self.sockets.push(shared);
        Ok(self.sockets.len() - 1)
    }

    fn role_for(&self, carrier: Carrier) -> Role {
        if carrier == Carrier::Icmp && !self.has_raw {
            Role::Datagram
        } else {
            Role::RawSender
        }
    }
}

/// Whether the kernel turns some ICMP error into this errno, so that it may be another probe's.
fn may_come_of_icmp(error: &io::Error) -> bool {
    matches!(
        error.raw_os_error(),
        Some(
            libc::ENETUNREACH
                | libc::EHOSTUNREACH
                | libc::EHOSTDOWN
                | libc::ENONET
                | libc::ECONNREFUSED
                | libc::EACCES
                | libc::EMSGSIZE
                | libc::ENOPROTOOPT
                | libc::EOPNOTSUPP
                | libc::EPROTO
                | libc::EREMOTEIO
        )
    )
}
