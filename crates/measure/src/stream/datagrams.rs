//! A stream's own socket, for ICMP echo or STAMP.

use std::io;
use std::net::IpAddr;
use std::os::fd::{AsRawFd, RawFd};

use socket2::{Protocol, Socket, Type};

use super::endpoints::{Endpoints, SendError, explain_socket_error};
use super::tagged::Tagged;
use crate::host::routes::{RouteQuery, Routes};
use crate::host::sys::{self, Message, Queue, ReceiveBatch};
use crate::host::{filters, paths};
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::flow::{Flow, FlowProtocol};
use crate::model::icmp::write_echo_header;
use crate::model::packet::{UDP_HEADER_LEN, checksum, protocol};

/// What a stream's packets are.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub transport: Transport,
    /// For an 802.1Q tag.
    pub tag: Option<u16>,
    pub expects_answers: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Transport {
    /// The kernel's ICMP socket chooses the identifier itself. Until it is known, it is 0.
    Echo { identifier: u16 },
    /// A source port of 0 leaves the choice to the kernel.
    Udp { source_port: u16, port: u16 },
}

impl Transport {
    /// What the kernel is asked for the route of such a packet.
    pub(crate) fn query(self, endpoints: &Endpoints) -> RouteQuery {
        match self {
            Self::Udp { source_port, port } => endpoints.query(protocol::UDP, source_port, port),
            Self::Echo { .. } if endpoints.destination.is_ipv4() => {
                endpoints.query(protocol::ICMP, 0, 0)
            }
            Self::Echo { .. } => endpoints.query(protocol::ICMPV6, 0, 0),
        }
    }
}

pub(crate) struct Datagrams {
    pub endpoints: Endpoints,
    /// What the name had resolved to before. Answers from there may still be on their way.
    former: IpAddr,
    /// With the identifier or the source port filled in.
    pub transport: Transport,
    socket: Socket,
    /// A raw socket hears all ICMP errors, and gives IPv4's header too.
    is_raw: bool,
    /// A given source port may be shared with other streams. The kernel then tells their answers
    /// apart by the peers that their sockets are connected to.
    is_connected: bool,
    tagged: Option<Tagged>,
}

impl Datagrams {
    pub(crate) fn open(
        endpoints: Endpoints,
        shape: Shape,
        routes: &mut Routes,
    ) -> Result<Self, SendError> {
        let explain = |error| SendError::from(explain_socket_error(&error));
        let (socket, transport) = match shape.transport {
            Transport::Echo { .. } => open_icmp(&endpoints).map_err(explain)?,
            Transport::Udp { source_port, port } => open_udp(&endpoints, source_port, port)?,
        };
        let mut datagrams = Self {
            former: endpoints.destination,
            endpoints,
            transport,
            is_raw: socket.r#type().is_ok_and(|kind| kind == Type::RAW),
            socket,
            is_connected: matches!(
                shape.transport,
                Transport::Udp {
                    source_port: 1..,
                    ..
                }
            ),
            tagged: None,
        };
        datagrams.prepare(shape).map_err(explain)?;
        datagrams.connect(routes)?;
        Ok(datagrams)
    }

    /// Keeps the socket, and with it the source port, if it can serve `endpoints` too.
    pub(crate) fn redirect(&mut self, endpoints: Endpoints, routes: &mut Routes) -> bool {
        if endpoints.header.interface != self.endpoints.header.interface {
            return false;
        }
        if endpoints.destination == self.endpoints.destination {
            return !self.has_stale_source(routes);
        }
        let is_alike = endpoints.destination.is_ipv4() == self.former.is_ipv4();
        self.former = std::mem::replace(&mut self.endpoints, endpoints).destination;
        is_alike && self.tagged.is_none() && !self.is_connected
    }

    /// Sends to another UDP port from now on.
    pub(crate) fn aim_at(&mut self, new_port: u16, routes: &mut Routes) -> Result<(), Failure> {
        if let Transport::Udp { port, .. } = &mut self.transport {
            *port = new_port;
        }
        self.connect(routes)
    }

    pub(crate) fn query(&self) -> RouteQuery {
        self.transport.query(&self.endpoints)
    }

    /// `None` for ICMP, which has no ports.
    pub(crate) fn flow(&self) -> Option<Flow> {
        match self.transport {
            Transport::Udp { source_port, port } => {
                Some(self.endpoints.flow(FlowProtocol::Udp, source_port, port))
            }
            Transport::Echo { .. } => None,
        }
    }

    /// Whether the errors about other programs' packets can fill its buffer.
    pub(crate) fn is_raw(&self) -> bool {
        self.is_raw
    }

    /// The socket that answers come to.
    pub(crate) fn fd(&self) -> RawFd {
        self.receiving_socket().as_raw_fd()
    }

    /// `packet` begins with eight spare octets. An echo request's header is written there, and a
    /// UDP payload follows them.
    pub(crate) fn send(
        &mut self,
        packet: &mut [u8],
        sequence: u32,
        routes: &mut Routes,
    ) -> Result<(), SendError> {
        let sent = if let Some(tagged) = &mut self.tagged {
            let payload = &packet[UDP_HEADER_LEN..];
            tagged.send(payload, sequence as u16, &self.endpoints, routes)?
        } else {
            let (datagram, port) = match self.transport {
                Transport::Udp { port, .. } => (&packet[UDP_HEADER_LEN..], port),
                Transport::Echo { identifier } => {
                    write_echo_header(
                        packet,
                        self.endpoints.destination,
                        identifier,
                        sequence as u16,
                    );
                    (&*packet, 0)
                }
            };
            let peer = self.endpoints.peer(port).into();
            let send = || self.socket.send_to(datagram, &peer);
            // An earlier packet's ICMP error is reported once, here.
            send().or_else(|_| send())
        };
        match sent {
            Ok(_) => Ok(()),
            Err(error) => Err(self.explain_send_error(&error, routes).into()),
        }
    }

    /// Gives `visit` each answer, which is an echo reply or a UDP payload, and whether it is from
    /// the address and the port that we send to.
    pub(crate) fn read(
        &self,
        batch: &mut ReceiveBatch,
        mut visit: impl FnMut(&[u8], &Message<'_>, bool),
    ) {
        if let Some(tagged) = &self.tagged {
            return tagged.read(batch, |answer, message| visit(answer, message, true));
        }
        let destination = self.endpoints.destination;
        batch.drain(&self.socket, Queue::Data, |message| {
            let is_from_host = message
                .peer
                .is_some_and(|peer| [destination, self.former].contains(&peer.ip));
            let is_from_peer = match self.transport {
                Transport::Udp { port, .. } => is_from_host && message.port == port,
                // RFC 4443 section 4.2: an anycast target answers from an address of its own.
                Transport::Echo { .. } => is_from_host || destination.is_ipv6(),
            };
            if !self.is_raw || destination.is_ipv6() {
                visit(message.data, message, is_from_peer);
            } else if let Some(reply) = icmp_of_ipv4(message.data) {
                visit(reply, message, is_from_peer);
            }
        });
    }

    /// Gives `visit` the stamps of our departures, and the ICMP errors about our packets.
    pub(crate) fn read_errors(
        &self,
        batch: &mut ReceiveBatch,
        mut visit: impl FnMut(&Message<'_>),
    ) {
        batch.drain(self.receiving_socket(), Queue::Errors, |message| {
            let is_ours = match self.transport {
                Transport::Echo { identifier } if self.is_raw && message.icmp.is_some() => {
                    message.data.get(4..6) == Some(&identifier.to_be_bytes())
                }
                _ => true,
            };
            if is_ours {
                visit(message);
            }
        });
    }

    /// Whether an entry of the error queue is the stamp of a departure.
    pub(crate) fn is_departure(&self, message: &Message<'_>) -> bool {
        // A packet socket's queue holds nothing else.
        message.is_departure || self.tagged.is_some()
    }

    pub(crate) fn receiving_socket(&self) -> &Socket {
        self.tagged.as_ref().map_or(&self.socket, Tagged::socket)
    }

    fn prepare(&mut self, shape: Shape) -> io::Result<()> {
        if let Some(tag) = shape.tag {
            self.tagged = Some(Tagged::open(
                self.endpoints.destination,
                self.transport,
                tag,
            )?);
            // The packet socket hears the answers. This one keeps the port from other programs.
            self.socket.attach_filter(filters::NOTHING)?;
        } else {
            sys::enable_error_queue(&self.socket, self.endpoints.destination.is_ipv4())?;
        }
        if shape.expects_answers {
            sys::stamp_departures(self.receiving_socket())?;
        }
        Ok(())
    }

    fn connect(&self, routes: &mut Routes) -> Result<(), Failure> {
        match self.transport {
            Transport::Udp { port, .. } if self.is_connected => self
                .socket
                .connect(&self.endpoints.peer(port).into())
                .map_err(|error| self.explain_send_error(&error, routes)),
            _ => Ok(()),
        }
    }

    /// Connecting has fixed the source address, and the routes may since have chosen another.
    fn has_stale_source(&self, routes: &mut Routes) -> bool {
        if !self.is_connected {
            return false;
        }
        let local = self
            .socket
            .local_addr()
            .ok()
            .and_then(|local| local.as_socket());
        paths::choose_source(routes, self.transport.query(&self.endpoints))
            .is_ok_and(|source| local.is_some_and(|local| local.ip() != source))
    }

    fn explain_send_error(&self, error: &io::Error, routes: &mut Routes) -> Failure {
        let query = self.transport.query(&self.endpoints);
        let path = query.path;
        if error.kind() == io::ErrorKind::WouldBlock {
            return paths::explain_stuck(routes, query).unwrap_or(paths::failure_of_system(error));
        }
        let zone = path.interface;
        if path
            .source
            .is_some_and(|ip| !routes.is_local(Address { ip, zone }))
        {
            return Failure::BadSource;
        }
        paths::explain_send_error(routes, query, error)
    }
}

fn open_icmp(endpoints: &Endpoints) -> io::Result<(Socket, Transport)> {
    let is_v4 = endpoints.destination.is_ipv4();
    let protocol = Some(if is_v4 {
        Protocol::ICMPV4
    } else {
        Protocol::ICMPV6
    });
    // Many raw sockets slow down all of the host's ICMP, so they are the second choice. But an
    // ICMPv6 datagram socket takes a routing header, and then leaves it out.
    if is_v4 || endpoints.header.route.is_empty() {
        match endpoints.socket(Type::DGRAM, protocol) {
            Ok(socket) => {
                socket.bind(&endpoints.local(0).into())?;
                let identifier = local_port(&socket)?;
                return Ok((socket, Transport::Echo { identifier }));
            }
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
            Err(error) => return Err(error),
        }
    }
    let socket = endpoints.socket(Type::RAW, protocol)?;
    let identifier = fastrand::u16(..);
    socket.attach_filter(&filters::echo_replies(is_v4, identifier))?;
    socket.bind(&endpoints.local(0).into())?;
    Ok((socket, Transport::Echo { identifier }))
}

fn open_udp(
    endpoints: &Endpoints,
    wanted: u16,
    port: u16,
) -> Result<(Socket, Transport), SendError> {
    let open = || -> io::Result<(Socket, Transport)> {
        let socket = endpoints.socket(Type::DGRAM, None)?;
        if endpoints.destination.is_ipv6() {
            socket.set_only_v6(true)?;
        }
        // Unlike SO_REUSEADDR, this shares the port only with sockets of the same user.
        socket.set_reuse_port(wanted != 0)?;
        socket.bind(&endpoints.local(wanted).into())?;
        let source_port = local_port(&socket)?;
        Ok((socket, Transport::Udp { source_port, port }))
    };
    open().map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse | io::ErrorKind::PermissionDenied if wanted != 0 => {
            SendError::SourcePort(wanted, error)
        }
        _ => explain_socket_error(&error).into(),
    })
}

fn local_port(socket: &Socket) -> io::Result<u16> {
    let local = socket.local_addr()?.as_socket();
    Ok(local.map_or(0, |local| local.port()))
}

/// The ICMP message of an IPv4 packet, if its checksum is right.
fn icmp_of_ipv4(packet: &[u8]) -> Option<&[u8]> {
    let header_len = usize::from(packet.first()? & 0xf) * 4;
    let message = packet.get(header_len..)?;
    (checksum(&[message]) == 0).then_some(message)
}
