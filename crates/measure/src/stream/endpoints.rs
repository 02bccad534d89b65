//! How a stream's packets leave this host, and the sockets that send them so.

use std::io;
use std::net::{IpAddr, SocketAddr, SocketAddrV6};
use std::num::NonZeroU32;

use socket2::{Domain, Protocol, Socket, Type};

use super::Header;
use crate::host::descriptors::Use;
use crate::host::interface::{FollowedInterface, Interface};
use crate::host::routes::{RouteQuery, Traffic};
use crate::host::{paths, sys};
use crate::model::address::{Address, unspecified};
use crate::model::failure::Failure;
use crate::model::flow::{Flow, FlowProtocol};
use crate::model::path::Path;
use crate::model::shortage::Shortage;

/// The interface with this name, or else with this index. `None` if there is neither.
pub(crate) fn follow_interface(name: Option<String>, index: u32) -> Option<FollowedInterface> {
    let interface = match name {
        Some(name) => Interface::Name(name.into_bytes()),
        None if index != 0 => Interface::Index(index),
        None => return None,
    };
    Some(FollowedInterface::new(&interface))
}

/// Both ends of a packet and its header, with every name looked up.
#[derive(Clone)]
pub(crate) struct Endpoints {
    pub destination: IpAddr,
    pub source: Option<IpAddr>,
    /// Its interface is also the zone of both addresses.
    pub header: Header,
}

impl Endpoints {
    /// The way that leaves every choice to the kernel.
    pub(crate) fn to(destination: Address) -> Self {
        Self {
            destination: destination.ip.to_canonical(),
            source: None,
            header: Header {
                interface: destination.zone,
                ..Header::default()
            },
        }
    }

    /// One packet, as far as `ip rule` can tell it from others. The ports are 0 for ICMP.
    pub(crate) fn query(&self, protocol: u8, source_port: u16, port: u16) -> RouteQuery {
        RouteQuery {
            path: Path {
                source: self.source,
                interface: self.header.interface,
                ..Path::to(self.destination)
            },
            traffic: Traffic {
                tos: self.header.tos,
                protocol: Some(protocol),
                source_port,
                destination_port: port,
            },
        }
    }

    /// The flow of the packets between these ports.
    pub(crate) fn flow(&self, protocol: FlowProtocol, source_port: u16, port: u16) -> Flow {
        Flow {
            protocol,
            source_port,
            port,
            label: Some(self.header.flow_label),
        }
    }

    /// A socket that sends with the header, and keeps to its interface. It is not bound yet.
    pub(crate) fn socket(&self, kind: Type, protocol: Option<Protocol>) -> io::Result<Socket> {
        let header = &self.header;
        let is_v4 = self.destination.is_ipv4();
        let domain = Domain::for_address(self.peer(0));
        let socket = Use::Stream.socket(domain, kind, protocol)?;
        if is_v4 {
            socket.set_tos_v4(header.tos.into())?;
            socket.set_ttl_v4(header.ttl.into())?;
        } else {
            socket.set_tclass_v6(header.tos.into())?;
            socket.set_unicast_hops_v6(header.ttl.into())?;
            sys::use_given_flow_labels(&socket)?;
        }
        if let (IpAddr::V6(destination), 1..) = (self.destination, header.flow_label) {
            // A lease is needed only once another program has one. If that is for this very
            // label, sending will say so.
            let _ = sys::lease_flow_label(&socket, destination, header.flow_label);
        }
        if header.interface != 0 {
            socket.bind_device_by_index_v4(NonZeroU32::new(header.interface))?;
        }
        sys::set_routing(&socket, is_v4, false, header.dont_fragment)?;
        sys::set_source_route(&socket, &header.route)?;
        Ok(socket)
    }

    /// A TCP or UDP socket with the source address, which is about to be connected.
    pub(crate) fn client_socket(&self, kind: Type) -> io::Result<Socket> {
        let socket = self.socket(kind, None)?;
        if self.source.is_some() {
            sys::choose_port_on_connecting(&socket)?;
            socket.bind(&self.local(0).into())?;
        }
        Ok(socket)
    }

    /// What to send or connect to.
    pub(crate) fn peer(&self, port: u16) -> SocketAddr {
        match self.destination {
            IpAddr::V4(ip) => (ip, port).into(),
            IpAddr::V6(ip) => {
                let label = self.header.flow_label.to_be();
                SocketAddrV6::new(ip, port, label, self.header.interface).into()
            }
        }
    }

    /// What to bind to.
    pub(crate) fn local(&self, port: u16) -> SocketAddr {
        let any = unspecified(self.destination.is_ipv4());
        let address = Address {
            ip: self.source.unwrap_or(any),
            zone: self.header.interface,
        };
        address.with_port(port)
    }
}

/// Why a socket could not be made or bound.
pub(crate) fn explain_socket_error(error: &io::Error) -> Failure {
    match error.raw_os_error() {
        Some(libc::EPERM | libc::EACCES) => Failure::Unprivileged,
        Some(libc::ENODEV | libc::ENXIO) => Failure::InterfaceDown,
        Some(libc::EADDRNOTAVAIL) => Failure::BadSource,
        _ => paths::failure_of_system(error),
    }
}

/// What this host lacked, if a thread for streams could not be started. A later try may succeed.
pub fn shortage_of(error: &io::Error) -> Shortage {
    match error.raw_os_error() {
        Some(libc::EMFILE | libc::ENFILE) => Shortage::Descriptors,
        Some(libc::ENOMEM) => Shortage::Memory,
        _ => Shortage::Threads,
    }
}

/// Why a packet did not leave.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SendError {
    #[error(transparent)]
    Failed(#[from] Failure),
    #[error("cannot send from UDP port {0}: {1}")]
    SourcePort(u16, io::Error),
    #[error("another stream sends from UDP port {0} to the same address and port")]
    SameFlow(u16),
    #[error("the VLAN device's parent is in another network namespace, so no priority can be set")]
    HiddenVlanParent,
    /// It is too early to say that the next hop does not answer.
    #[error("waiting for the next hop's link-layer address")]
    SeekingNeighbour,
}
