//! The probes that need a socket each. A TCP connection does by nature. A UDP echo does because
//! its data is exactly the fill, so that only the source port tells its reply from another's.

use std::collections::VecDeque;
use std::io;
use std::num::NonZeroU32;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use rustc_hash::FxHashMap;
use socket2::{Domain, Socket, Type};

use super::events::Events;
use crate::host::descriptors::Use;
use crate::host::sys::{self, Queue, ReceiveBatch};
use crate::model::address::Address;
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
        let (socket, opened) = match method {
            Method::TcpConnect { port } => connect(probe, peer, port)?,
            Method::SnmpQuery { port } => send_udp(
                probe,
                peer,
                port,
                &snmp::request(key.tag, probe.size, &probe.plan.fill),
            )?,
            Method::UdpEcho { port } => {
                let mut data = Vec::new();
                append_data(&mut data, &probe.plan.fill, probe.size.into());
                send_udp(probe, peer, port, &data)?
            }
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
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

fn open(probe: &Probe<'_>, socket_type: Type) -> io::Result<Socket> {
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
    if let Some(ip) = path.source {
        sys::choose_port_on_connecting(&socket)?;
        socket.bind(
            &Address {
                ip,
                zone: path.interface,
            }
            .with_port(0)
            .into(),
        )?;
    }
    Ok(socket)
}

fn send_udp(
    probe: &Probe<'_>,
    peer: Address,
    port: u16,
    data: &[u8],
) -> io::Result<(Socket, Instant)> {
    let socket = open(probe, Type::DGRAM)?;
    sys::enable_timestamps(&socket)?;
    socket.connect(&peer.with_port(port).into())?;
    let opened = Instant::now();
    socket.send(data)?;
    Ok((socket, opened))
}

fn connect(probe: &Probe<'_>, peer: Address, port: u16) -> io::Result<(Socket, Instant)> {
    let socket = open(probe, Type::STREAM)?;
    // Closing with a reset leaves no connection in TIME-WAIT at either end.
    socket.set_linger(Some(Duration::ZERO))?;
    let opened = Instant::now();
    match socket.connect(&peer.with_port(port).into()) {
        Err(error) if error.raw_os_error() != Some(libc::EINPROGRESS) => Err(error),
        _ => Ok((socket, opened)),
    }
}
