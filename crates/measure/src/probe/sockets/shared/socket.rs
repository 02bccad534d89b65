//! One shared socket: how it is opened, and how what it hears is read.

use std::io;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::os::fd::AsRawFd;
use std::time::Instant;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use socket2::{Domain, Protocol, Socket, Type};

use crate::host::descriptors::Use;
use crate::host::filters;
use crate::host::sys::{self, Envelope, Message, Queue, ReceiveBatch};
use crate::model::address::Address;
use crate::model::flow::NUMBERED_PORTS;
use crate::probe::network::{Carrier, Key, UdpTag};
use crate::probe::sockets::events::Events;
use crate::probe::wire::{self, Unusable};

const BUFFER_SIZE: usize = 4 << 20;

/// What cannot be set packet by packet. Probes that agree on it share a socket.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Settings {
    pub is_v4: bool,
    pub carrier: Carrier,
    pub bypasses_routes: bool,
    pub dont_fragment: bool,
    pub device: Option<NonZeroU32>,
    /// The address to bind to.
    pub source: Option<IpAddr>,
    /// Tells apart datagram sockets, each of which gives its probes its own ICMP identifier.
    pub identifier_group: u16,
    /// The local TCP port whose answers it hears, in place of those of the numbered flows.
    pub other_port: Option<u16>,
    /// Its packets have the flow label 0, where the kernel would choose one.
    pub is_unlabelled: bool,
}

impl Settings {
    pub(super) fn plain_icmp(is_v4: bool) -> Self {
        Self {
            is_v4,
            carrier: Carrier::Icmp,
            bypasses_routes: false,
            dont_fragment: false,
            device: None,
            source: None,
            identifier_group: 0,
            other_port: None,
            is_unlabelled: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A raw socket that hears all echo replies and ICMP errors of its family.
    Listener,
    /// Only for TCP does it also hear the answers.
    RawSender,
    /// An ICMP datagram socket, which hears its own replies and errors.
    Datagram,
}

pub(super) struct SharedSocket {
    pub socket: Socket,
    pub role: Role,
    pub settings: Settings,
    pub full_until: Option<Instant>,
    /// `None` keeps it open.
    pub close_at: Option<Instant>,
    /// Probes whose departure has not been read yet.
    pub unstamped: usize,
    drops: u32,
    /// One for each flow at most.
    leased_labels: Vec<u32>,
}

impl SharedSocket {
    pub(super) fn open(role: Role, settings: Settings, registry: &Registry) -> io::Result<Self> {
        let is_v4 = settings.is_v4;
        let protocol = match settings.carrier {
            Carrier::Udp(_) => Protocol::UDP,
            Carrier::Tcp => Protocol::TCP,
            _ if is_v4 => Protocol::ICMPV4,
            _ => Protocol::ICMPV6,
        };
        let domain = if is_v4 { Domain::IPV4 } else { Domain::IPV6 };
        let socket_type = match role {
            Role::Datagram => Type::DGRAM,
            Role::Listener | Role::RawSender => Type::RAW,
        };
        let shared = Self {
            socket: Use::Probe.socket(domain, socket_type, Some(protocol))?,
            role,
            settings,
            full_until: None,
            close_at: None,
            unstamped: 0,
            drops: 0,
            leased_labels: Vec::new(),
        };
        shared.attach_filter()?;
        shared.set_options()?;
        let fd = shared.socket.as_raw_fd();
        registry.register(&mut SourceFd(&fd), shared.token(), Interest::READABLE)?;
        Ok(shared)
    }

    pub(super) fn token(&self) -> Token {
        Token(self.socket.as_raw_fd() as usize)
    }

    /// Raw UDP over IPv6 learns the path MTU, and so can fragment to it, only by hearing errors.
    pub(super) fn hears_own_errors(&self) -> bool {
        let is_udp = matches!(self.settings.carrier, Carrier::Udp(_));
        self.role == Role::Datagram || (is_udp && !self.settings.is_v4)
    }

    /// Leases the label of a packet that the kernel has refused. Where another program holds that
    /// very label, the kernel is left to choose one. False if the label was not the trouble.
    pub(super) fn mend_flow_label(&mut self, envelope: &mut Envelope) -> bool {
        let (IpAddr::V6(destination), Some(label)) =
            (envelope.path.destination, envelope.flow_label)
        else {
            return false;
        };
        if self.leased_labels.contains(&label) {
            return false;
        }
        match sys::lease_flow_label(&self.socket, destination, label) {
            Ok(()) => self.leased_labels.push(label),
            Err(_) => envelope.flow_label = None,
        }
        true
    }

    pub(super) fn read_replies(&mut self, batch: &mut ReceiveBatch, events: &mut Events) {
        if !self.hears_replies() {
            return;
        }
        let mut drops = self.drops;
        batch.drain(&self.socket, Queue::Data, |message| {
            drops = message.drops.unwrap_or(drops);
            let parsed = match message.peer {
                None => Err(Unusable::Malformed),
                Some(from) if self.settings.carrier == Carrier::Tcp => {
                    wire::parse_tcp(message.data, from)
                }
                Some(from) => {
                    let has_ip_header = self.role == Role::Listener && self.settings.is_v4;
                    wire::parse_icmp(message.data, from, has_ip_header)
                }
            };
            let parsed = parsed.map(|(key, reply)| (self.as_sent(key), reply));
            events.reply(parsed, message);
        });
        self.count_drops(drops, events);
    }

    /// Reads departure times, and the ICMP errors of a datagram socket.
    pub(super) fn read_error_queue(&mut self, batch: &mut ReceiveBatch, events: &mut Events) {
        let mut stamps = 0;
        batch.drain(&self.socket, Queue::Errors, |message| {
            if message.is_departure {
                stamps += 1;
                if let Some(key) = wire::key_of_frame(message.data) {
                    events.departure(self.as_sent(key), message);
                }
            } else if let Some(reply) = &message.icmp
                && self.role == Role::Datagram
            {
                let parsed = quoted_echo(message).map(|key| (self.as_sent(key), reply.clone()));
                events.reply(parsed, message);
            }
        });
        self.unstamped = self.unstamped.saturating_sub(stamps);
    }

    /// A raw socket tells of drops only with its next packet, and a datagram socket never.
    pub(super) fn look_for_drops(&mut self, events: &mut Events) {
        if self.hears_replies()
            && let Ok(drops) = sys::dropped_packets(&self.socket)
        {
            self.count_drops(drops, events);
        }
    }

    fn count_drops(&mut self, total: u32, events: &mut Events) {
        // A packet that has waited in the queue tells an older total.
        let more = total.wrapping_sub(self.drops);
        if more.cast_signed() > 0 {
            self.drops = total;
            events.overflow(more);
        }
    }

    fn hears_replies(&self) -> bool {
        self.role != Role::RawSender || self.settings.carrier == Carrier::Tcp
    }

    fn as_sent(&self, key: Key) -> Key {
        match self.role {
            Role::Datagram => without_identifier(key),
            Role::Listener | Role::RawSender => key,
        }
    }

    fn attach_filter(&self) -> io::Result<()> {
        let socket = &self.socket;
        let is_v4 = self.settings.is_v4;
        match (self.role, self.settings.carrier) {
            (Role::Datagram, _) => Ok(()),
            (Role::Listener, _) => socket.attach_filter(filters::icmp_answers(is_v4)),
            (Role::RawSender, Carrier::Tcp) => {
                let ports = match self.settings.other_port {
                    Some(port) => port..=port,
                    None => NUMBERED_PORTS.start..=NUMBERED_PORTS.end - 1,
                };
                socket.attach_filter(&filters::tcp_answers(is_v4, ports))
            }
            (Role::RawSender, Carrier::Icmp) => {
                socket.attach_filter(filters::NOTHING)?;
                sys::ignore_icmp(socket, is_v4)
            }
            (Role::RawSender, _) => socket.attach_filter(filters::NOTHING),
        }
    }

    fn set_options(&self) -> io::Result<()> {
        let socket = &self.socket;
        let Settings {
            is_v4,
            bypasses_routes,
            dont_fragment,
            ..
        } = self.settings;
        sys::enable_timestamps(socket)?;
        sys::enlarge_buffers(socket, BUFFER_SIZE)?;
        sys::set_routing(socket, is_v4, bypasses_routes, dont_fragment)?;
        if self.settings.device.is_some() {
            socket.bind_device_by_index_v6(self.settings.device)?;
        }
        if let Some(ip) = self.settings.source {
            let zone = self.settings.device.map_or(0, NonZeroU32::get);
            socket.bind(&Address { ip, zone }.with_port(0).into())?;
        }
        if self.settings.carrier == Carrier::Udp(UdpTag::Identification) {
            socket.set_header_included_v4(true)?;
        }
        if self.settings.is_unlabelled {
            sys::use_given_flow_labels(socket)?;
        }
        if self.hears_own_errors() {
            sys::enable_error_queue(socket, is_v4)?;
        }
        Ok(())
    }
}

/// A datagram socket overwrites the ICMP identifier, which leaves the sequence number.
pub(super) fn without_identifier(key: Key) -> Key {
    Key {
        tag: key.tag & 0xffff,
        ..key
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
