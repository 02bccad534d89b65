//! The probes that need a socket each. A TCP connection does by nature. A UDP echo does because
//! its data is exactly the fill, so that only the source port tells its reply from another's.

use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroU32;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use rustc_hash::FxHashMap;
use socket2::{Domain, SockAddr, Socket, Type};

use super::events::Events;
use crate::host::descriptors::Use;
use crate::host::sys::{self, Queue, ReceiveBatch};
use crate::model::address::{Address, unspecified};
use crate::model::flow::{Flow, FlowProtocol, is_trace_data, may_be_about_trace};
use crate::model::icmp::Reply;
use crate::model::packet::append_data;
use crate::model::shortage::Shortage;
use crate::probe::network::{Event, Key, Probe};
use crate::probe::plan::Method;
use crate::probe::wire::{Unusable, snmp};

/// Leaves a good half of the ephemeral ports to the rest of the host.
const MAX_SOCKETS: usize = 12_000;
/// How many answered UDP sockets stay open to count duplicates.
const MAX_LINGERING: usize = 128;
/// When TCP first sends a SYN or a SYN-ACK again (RFC 6298 section 2.1).
const FIRST_RETRANSMISSION: Duration = Duration::from_secs(1);
/// A daemon that runs looks at a socket within this time of its probe's time-out.
const HELD_UP: Duration = Duration::from_millis(50);

pub(crate) struct OwnSockets {
    registry: Registry,
    sockets: FxHashMap<Token, OwnSocket>,
    tokens: FxHashMap<Key, Token>,
    lingering: VecDeque<Key>,
}

struct OwnSocket {
    socket: Socket,
    key: Key,
    method: Method,
    peer: Address,
    opened: Instant,
    timeout: Duration,
    is_answered: bool,
    /// Whether it has the ports of a numbered flow, which a trace may take too.
    shares_flow: bool,
}

impl OwnSockets {
    pub(crate) fn new(registry: Registry) -> Self {
        Self {
            registry,
            sockets: FxHashMap::default(),
            tokens: FxHashMap::default(),
            lingering: VecDeque::new(),
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.sockets.len() >= MAX_SOCKETS
    }

    pub(crate) fn send(
        &mut self,
        key: Key,
        probe: &Probe<'_>,
        batch: &mut ReceiveBatch,
        events: &mut Events,
    ) -> io::Result<()> {
        let method = probe.method;
        let path = probe.path;
        let peer = Address {
            ip: path.destination,
            zone: path.interface,
        };
        if probe.flow.is_some() {
            // The flow's last socket may still be open, and would be given this one's answer.
            self.close(key);
            self.lingering.retain(|other| *other != key);
        }
        let (socket, mut flow) = open(key, probe)?;
        let opened = match method {
            Method::TcpConnect { .. } => connect(&socket, peer, flow)?,
            Method::SnmpQuery { .. } => {
                let request = snmp::request(key.tag, probe.size, &probe.plan.fill);
                send_udp(&socket, peer, flow, &request)?
            }
            Method::UdpEcho { .. } => {
                let mut data = Vec::new();
                append_data(&mut data, &probe.plan.fill, probe.size.into());
                send_udp(&socket, peer, flow, &data)?
            }
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
        if let Some(local) = socket.local_addr()?.as_socket() {
            flow.source_port = local.port();
            events.departures.push(Event::Bound { key, flow });
        }
        let is_tcp = matches!(method, Method::TcpConnect { .. });
        let token = Token(socket.as_raw_fd() as usize);
        let interest = if is_tcp {
            Interest::WRITABLE
        } else {
            Interest::READABLE
        };
        self.registry
            .register(&mut SourceFd(&socket.as_raw_fd()), token, interest)?;
        self.sockets.insert(
            token,
            OwnSocket {
                socket,
                key,
                method,
                peer,
                opened,
                timeout: probe.plan.timeout,
                is_answered: false,
                shares_flow: probe.flow.is_some(),
            },
        );
        self.tokens.insert(key, token);
        if is_tcp {
            // A reset has no timestamp, so one that is here already must not wait for the batch.
            self.read(token, batch, events);
        }
        Ok(())
    }

    /// False if `token` is none of these sockets.
    pub(crate) fn read(
        &mut self,
        token: Token,
        batch: &mut ReceiveBatch,
        events: &mut Events,
    ) -> bool {
        let Some(own) = self.sockets.get_mut(&token) else {
            return false;
        };
        let key = own.key;
        if let Method::TcpConnect { .. } = own.method {
            if own.read_connection(batch, events) {
                self.close(key);
            }
            return true;
        }
        let outcomes_before = events.outcomes.len();
        own.read_datagrams(batch, events);
        if events.outcomes.len() > outcomes_before && !own.is_answered {
            own.is_answered = true;
            self.lingering.push_back(key);
            if self.lingering.len() > MAX_LINGERING
                && let Some(oldest) = self.lingering.pop_front()
            {
                self.close(oldest);
            }
        }
        true
    }

    pub(crate) fn close(&mut self, key: Key) {
        if let Some(token) = self.tokens.remove(&key) {
            self.sockets.remove(&token);
        }
    }
}

impl OwnSocket {
    fn read_datagrams(&self, batch: &mut ReceiveBatch, events: &mut Events) {
        batch.drain(&self.socket, Queue::Data, |message| {
            if self.shares_flow && is_trace_data(message.data) {
                return;
            }
            let is_reply = !matches!(self.method, Method::SnmpQuery { .. })
                || snmp::answers(self.key.tag, message.data);
            let parsed = if is_reply {
                Ok((self.key, Reply::new(self.peer, None)))
            } else {
                Err(Unusable::Foreign)
            };
            events.reply(parsed, message);
        });
        self.read_error_queue(batch, events);
    }

    /// Whether it held an ICMP error.
    fn read_error_queue(&self, batch: &mut ReceiveBatch, events: &mut Events) -> bool {
        let mut is_rejected = false;
        batch.drain(&self.socket, Queue::Errors, |message| {
            if message.is_departure {
                events.departure(self.key, message);
            } else if let Some(reply) = &message.icmp {
                let is_of_trace = |error| may_be_about_trace(error, message.data);
                if self.shares_flow && reply.icmp.is_some_and(is_of_trace) {
                    return;
                }
                is_rejected = true;
                events.reply(Ok((self.key, reply.clone())), message);
            }
        });
        is_rejected
    }

    /// Whether the attempt is over.
    fn read_connection(&self, batch: &mut ReceiveBatch, events: &mut Events) -> bool {
        let handshake = sys::handshake(&self.socket);
        let error = self.socket.take_error();
        let key = self.key;
        let at = Instant::now();
        // An ICMP port unreachable gives the same errno as a reset, so the queue decides.
        if self.read_error_queue(batch, events) {
            return true;
        }
        let is_reset = |error: &io::Error| {
            matches!(
                error.raw_os_error(),
                Some(libc::ECONNREFUSED | libc::ECONNRESET | libc::EPIPE)
            )
        };
        let departed = match (handshake, error) {
            // The target has had to repeat its SYN-ACK.
            (Ok(Some(rtt)), _) if rtt >= FIRST_RETRANSMISSION => return true,
            (Ok(Some(rtt)), _) => at.checked_sub(rtt).unwrap_or(self.opened),
            (_, Ok(Some(error))) if !is_reset(&error) => return true,
            (_, Ok(Some(_))) => self.opened,
            _ if self.socket.peer_addr().is_ok() => self.opened,
            _ => return false,
        };
        // The probe was the first SYN. An answer to a later one is none, so the probe times out.
        if sys::has_retransmitted(&self.socket).unwrap_or(false) {
            return true;
        }
        // A reset has no timestamp. If it is read this late, it has been waiting for the daemon.
        if departed == self.opened
            && at - departed > self.timeout.min(FIRST_RETRANSMISSION) + HELD_UP
        {
            events.not_sent(key, Shortage::Stall.into());
            return true;
        }
        events
            .departures
            .push(Event::Departed { key, at: departed });
        events.outcomes.push(Event::Replied {
            key,
            reply: Reply::new(self.peer, None),
            at,
        });
        true
    }
}

/// Gives the socket, and its flow but for a source port that the kernel has yet to choose.
fn open(key: Key, probe: &Probe<'_>) -> io::Result<(Socket, Flow)> {
    // Like a client's connections, probes without a flow have many labels.
    let any_flow = || probe.plan.numbered_flow(key.tag as u16);
    let mut flow = probe.flow.unwrap_or_else(any_flow);
    let socket_type = match flow.protocol {
        FlowProtocol::Tcp => Type::STREAM,
        FlowProtocol::Udp | FlowProtocol::Icmp => Type::DGRAM,
    };
    let path = probe.path;
    let is_v4 = path.destination.is_ipv4();
    let socket = Use::Probe.socket(
        if is_v4 { Domain::IPV4 } else { Domain::IPV6 },
        socket_type,
        None,
    )?;
    sys::set_routing(
        &socket,
        is_v4,
        probe.plan.via.bypass_routes,
        probe.dont_fragment,
    )?;
    sys::enable_error_queue(&socket, is_v4)?;
    let tos = probe.plan.via.tos.into();
    if is_v4 {
        socket.set_tos_v4(tos)?
    } else {
        socket.set_tclass_v6(tos)?
    }
    if let Some(interface) = NonZeroU32::new(path.interface) {
        socket.bind_device_by_index_v4(Some(interface))?;
    }
    flow.label = take_label(&socket, path.destination, flow)?;

    let any = unspecified(is_v4);
    let local = Address {
        ip: path.source.unwrap_or(any),
        zone: path.interface,
    };
    if probe.flow.is_some() {
        // Tests of other targets have this port too. The kernel tells connected sockets apart.
        socket.set_reuse_port(true)?;
        socket.bind(&local.with_port(flow.source_port).into())?;
    } else if path.source.is_some() {
        sys::choose_port_on_connecting(&socket)?;
        socket.bind(&local.with_port(0).into())?;
    }
    Ok((socket, flow))
}

/// Gives the socket a flow label that a trace can take too. `None` if the kernel has to choose one.
fn take_label(socket: &Socket, destination: IpAddr, flow: Flow) -> io::Result<Option<u32>> {
    let (IpAddr::V6(destination), Some(label)) = (destination, flow.label) else {
        return Ok(None);
    };
    if sys::lease_flow_label(socket, destination, label).is_err() {
        return Ok(None);
    }
    sys::use_given_flow_labels(socket)?;
    Ok(Some(label))
}

fn socket_address(peer: Address, flow: Flow) -> SockAddr {
    let mut address = peer.with_port(flow.port);
    if let (SocketAddr::V6(address), Some(label)) = (&mut address, flow.label) {
        address.set_flowinfo(label.to_be());
    }
    address.into()
}

fn send_udp(socket: &Socket, peer: Address, flow: Flow, data: &[u8]) -> io::Result<Instant> {
    sys::enable_timestamps(socket)?;
    socket.connect(&socket_address(peer, flow))?;
    let opened = Instant::now();
    socket.send(data)?;
    Ok(opened)
}

fn connect(socket: &Socket, peer: Address, flow: Flow) -> io::Result<Instant> {
    // Closing with a reset leaves no connection in TIME-WAIT at either end.
    socket.set_linger(Some(Duration::ZERO))?;
    let opened = Instant::now();
    sys::start_connecting(socket, &socket_address(peer, flow))?;
    Ok(opened)
}
