//! A stream's own socket, for ICMP echo or STAMP.

use std::io;
use std::net::{IpAddr, SocketAddr, SocketAddrV6};
use std::os::fd::{AsRawFd, RawFd};

use socket2::{Domain, Protocol, Socket, Type};

use super::Header;
use super::tagged::Tagged;
use crate::host::routes::Routes;
use crate::host::sys::{self, Message, Queue, ReceiveBatch};
use crate::host::{filters, paths};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::icmp::write_echo_header;
use crate::model::packet::checksum;
use crate::model::path::Path;

/// A socket that sends with `header`, and keeps to its interface.
pub(crate) fn socket(
    destination: Address,
    kind: Type,
    protocol: Option<Protocol>,
    header: &Header,
) -> io::Result<Socket> {
    let is_v4 = destination.ip.is_ipv4();
    let socket = Socket::new(
        if is_v4 { Domain::IPV4 } else { Domain::IPV6 },
        kind.nonblocking(),
        protocol,
    )?;
    let interface = std::num::NonZeroU32::new(header.interface.max(destination.zone));
    if is_v4 {
        socket.set_tos_v4(header.tos.into())?;
        socket.set_ttl_v4(header.ttl.into())?;
    } else {
        socket.set_tclass_v6(header.tos.into())?;
        socket.set_unicast_hops_v6(header.ttl.into())?;
        sys::use_given_flow_labels(&socket)?;
    }
    interface.map_or(Ok(()), |_| socket.bind_device_by_index_v4(interface))?;
    sys::set_routing(&socket, is_v4, false, header.dont_fragment)?;
    sys::set_source_route(&socket, &header.route)?;
    Ok(socket)
}

pub(crate) fn socket_address(destination: Address, port: u16, header: &Header) -> SocketAddr {
    match destination.ip {
        IpAddr::V4(ip) => (ip, port).into(),
        IpAddr::V6(ip) => {
            SocketAddrV6::new(ip, port, header.flow_label.to_be(), destination.zone).into()
        }
    }
}

pub(crate) struct Datagrams {
    destination: Address,
    /// What the name had resolved to before. Answers from there may still be on their way.
    former: IpAddr,
    /// The destination port, or 0 for ICMP.
    port: u16,
    socket: Socket,
    /// A raw socket hears all echo replies, and gives IPv4's header too.
    raw_identifier: Option<u16>,
    tagged: Option<Tagged>,
}

impl Datagrams {
    pub(crate) fn open(
        destination: Address,
        port: u16,
        header: &Header,
        tag: Option<u16>,
    ) -> Result<Self, Failure> {
        Self::try_open(destination, port, header, tag).map_err(|error| match error.raw_os_error() {
            Some(libc::EPERM | libc::EACCES) => Failure::Unprivileged,
            Some(libc::ENODEV | libc::ENXIO) => Failure::InterfaceDown,
            _ => paths::failure_of_system(&error),
        })
    }

    fn try_open(
        destination: Address,
        port: u16,
        header: &Header,
        tag: Option<u16>,
    ) -> io::Result<Self> {
        let is_v4 = destination.ip.is_ipv4();
        let protocol = (port == 0).then_some(if is_v4 {
            Protocol::ICMPV4
        } else {
            Protocol::ICMPV6
        });
        // Many raw sockets slow down all of the host's ICMP, so they are the second choice. But an
        // ICMPv6 datagram socket takes a routing header, and then leaves it out.
        let needs_raw = port == 0 && !is_v4 && !header.route.is_empty();
        let plain = match needs_raw {
            true => Err(io::ErrorKind::PermissionDenied.into()),
            false => socket(destination, Type::DGRAM, protocol, header),
        };
        let (socket, raw_identifier) = match plain {
            Err(error) if port != 0 || error.kind() != io::ErrorKind::PermissionDenied => {
                return Err(error);
            }
            Err(_) => (
                socket(destination, Type::RAW, protocol, header)?,
                Some(fastrand::u16(..)),
            ),
            Ok(socket) => (socket, None),
        };
        let any: IpAddr = if is_v4 {
            [0_u8; 4].into()
        } else {
            [0_u8; 16].into()
        };
        match raw_identifier {
            Some(identifier) => socket.attach_filter(&filters::echo_replies(is_v4, identifier))?,
            None => socket.bind(&SocketAddr::new(any, 0).into())?,
        }
        let own_port = raw_identifier
            .or(socket.local_addr()?.as_socket().map(|local| local.port()))
            .unwrap_or(0);
        let tagged = tag
            .map(|tag| Tagged::open(destination, [own_port, port], tag))
            .transpose()?;
        match tagged {
            // A tagged stream has a packet socket. This one keeps its port from other programs.
            Some(_) => socket.attach_filter(filters::NOTHING)?,
            None => sys::stamp_arrivals(&socket)
                .and_then(|()| sys::enable_error_queue(&socket, is_v4))?,
        }
        Ok(Self {
            destination,
            former: destination.ip,
            port,
            socket,
            raw_identifier,
            tagged,
        })
    }

    /// Keeps the socket, and with it the source port, if it can serve `destination` too.
    pub(crate) fn redirect(mut self, destination: Address) -> Option<Self> {
        if destination != self.destination {
            let is_alike = destination.ip.is_ipv4() == self.former.is_ipv4()
                && destination.zone == self.destination.zone;
            self.former = std::mem::replace(&mut self.destination, destination).ip;
            return (is_alike && self.tagged.is_none()).then_some(self);
        }
        Some(self)
    }

    pub(crate) fn fd(&self) -> RawFd {
        self.tagged
            .as_ref()
            .map_or(&self.socket, Tagged::socket)
            .as_raw_fd()
    }

    /// `packet` begins with eight spare octets. An echo request's header is written there, and a
    /// UDP payload follows them.
    pub(crate) fn send(
        &mut self,
        packet: &mut [u8],
        sequence: u32,
        header: &Header,
        routes: &mut Routes,
    ) -> Result<(), Failure> {
        let interface = header.interface.max(self.destination.zone);
        let path = Path {
            destination: self.destination.ip,
            source: None,
            interface,
            mtu: None,
        };
        let sent = if let Some(tagged) = &mut self.tagged {
            tagged.send(&packet[8..], sequence as u16, &path, header, routes)?
        } else {
            if self.port == 0 {
                write_echo_header(
                    packet,
                    self.destination.ip,
                    self.raw_identifier.unwrap_or(0),
                    sequence as u16,
                );
            }
            let address = socket_address(self.destination, self.port, header).into();
            let send = || {
                self.socket
                    .send_to(if self.port == 0 { packet } else { &packet[8..] }, &address)
            };
            // An earlier packet's ICMP error is reported once, here.
            send().or_else(|_| send())
        };
        sent.map(drop).map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => {
                paths::explain_stuck(routes, &path).unwrap_or(paths::failure_of_system(&error))
            }
            _ => paths::explain_send_error(routes, &path, &error),
        })
    }

    /// Gives `visit` each answer: an echo reply, or a UDP payload.
    pub(crate) fn read(
        &self,
        batch: &mut ReceiveBatch,
        mut visit: impl FnMut(&[u8], &Message<'_>),
    ) {
        if let Some(tagged) = &self.tagged {
            return tagged.read(batch, visit);
        }
        batch.drain(&self.socket, Queue::Data, |message| {
            let has_header = self.raw_identifier.is_some() && self.destination.ip.is_ipv4();
            let header_len = message
                .data
                .first()
                .filter(|_| has_header)
                .map_or(0, |first| usize::from(first & 15) * 4);
            let is_from_peer = message
                .peer
                .is_some_and(|peer| [self.destination.ip, self.former].contains(&peer.ip))
                && (self.port == 0 || message.port == self.port);
            let answer = message
                .data
                .get(header_len..)
                .filter(|it| is_from_peer && (!has_header || checksum(&[it]) == 0));
            answer.into_iter().for_each(|answer| visit(answer, message));
        });
    }

    /// The latest ICMP error about one of our packets, in words.
    pub(crate) fn take_error(&self, batch: &mut ReceiveBatch) -> Option<String> {
        let mut latest = None;
        batch.drain(&self.socket, Queue::Errors, |message| {
            let is_ours = self
                .raw_identifier
                .is_none_or(|ours| message.data.get(4..6) == Some(&ours.to_be_bytes()));
            latest = message.icmp.clone().filter(|_| is_ours).or(latest.take());
        });
        latest.and_then(|reply| Some(format!("{} from {}", reply.icmp?, reply.from.ip)))
    }
}
