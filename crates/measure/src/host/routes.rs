//! Asks the kernel about routes and neighbours. It answers within the call, so nothing waits.

use std::io;
use std::net::IpAddr;

use netlink_packet_core::{NLM_F_REQUEST, NetlinkMessage, NetlinkPayload};
use netlink_packet_route::link::{InfoKind, InfoPortKind, LinkAttribute, LinkInfo, LinkMessage};
use netlink_packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourMessage, NeighbourState,
};
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteMessage, RouteType, RouteVia,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage};
use netlink_sys::Socket;
use netlink_sys::protocols::NETLINK_ROUTE;

use super::addresses::OwnAddresses;
use crate::model::address::{Address, needs_zone};
use crate::model::path::Path;

/// Enough for the longest answer, which is a link's.
const ANSWER_LEN: usize = 16 << 10;
/// The part of the TOS octet that no route depends on (RFC 3168).
const ECN_BITS: u8 = 0b11;

/// A netlink socket, for one thread's questions.
pub(crate) struct Routes {
    socket: Socket,
    pub(super) addresses: OwnAddresses,
}

/// What `ip rule` can tell packets apart by, beside their path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traffic {
    pub tos: u8,
    pub protocol: Option<u8>,
    /// The ports are 0 where the kernel routes without them, as it does for a raw socket.
    pub source_port: u16,
    pub destination_port: u16,
}

/// A packet, as far as its route depends on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteQuery {
    pub path: Path,
    pub traffic: Traffic,
}

impl From<&Path> for RouteQuery {
    fn from(path: &Path) -> Self {
        Self {
            path: *path,
            traffic: Traffic::default(),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Route {
    /// The destination is this host.
    pub is_local: bool,
    pub is_broadcast: bool,
    pub interface: u32,
    pub gateway: Option<IpAddr>,
    /// The kernel's choice, for a packet that names none.
    pub source: Option<IpAddr>,
}

impl Routes {
    pub(crate) fn new() -> io::Result<Self> {
        let socket = Socket::new(NETLINK_ROUTE)?;
        socket.set_non_blocking(true)?;
        Ok(Self {
            socket,
            addresses: OwnAddresses::default(),
        })
    }

    /// The packet's route, from a socket that is bound to the path's interface if it has one.
    pub(crate) fn get(&mut self, query: impl Into<RouteQuery>) -> io::Result<Route> {
        let RouteQuery { path, traffic } = query.into();
        let route = self.look_up(path, traffic)?;

        // In a query that has a source, IPv6 takes the interface as a mere hint.
        let is_hint = path.destination.is_ipv6() && path.source.is_some() && path.interface != 0;
        if is_hint && route.interface != path.interface && !route.is_local {
            let path = Path {
                source: None,
                ..path
            };
            return self.look_up(path, traffic);
        }
        Ok(route)
    }

    /// As `ip route get` does.
    fn look_up(&mut self, path: Path, traffic: Traffic) -> io::Result<Route> {
        let mut request = RouteMessage::default();
        let (family, bits) = family_and_bits(path.destination);
        request.header.address_family = family;
        request.header.destination_prefix_length = bits;
        request
            .attributes
            .push(RouteAttribute::Destination(path.destination.into()));
        if let Some(source) = path.source {
            request.header.source_prefix_length = bits;
            request
                .attributes
                .push(RouteAttribute::Source(source.into()));
        }
        if path.interface != 0 {
            request.attributes.push(RouteAttribute::Oif(path.interface));
        }
        request.header.tos = traffic.tos & !ECN_BITS;
        if let Some(protocol) = traffic.protocol {
            request.attributes.extend([
                RouteAttribute::IpProto(protocol),
                RouteAttribute::Sport(traffic.source_port),
                RouteAttribute::Dport(traffic.destination_port),
            ]);
        }

        let RouteNetlinkMessage::NewRoute(answer) =
            self.ask(RouteNetlinkMessage::GetRoute(request))?
        else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        let mut route = Route {
            is_local: answer.header.kind == RouteType::Local,
            is_broadcast: answer.header.kind == RouteType::Broadcast,
            ..Route::default()
        };
        for attribute in answer.attributes {
            match attribute {
                RouteAttribute::Oif(interface) => route.interface = interface,
                RouteAttribute::Gateway(gateway) => route.gateway = ip_of(&gateway),
                RouteAttribute::Via(RouteVia::Inet6(gateway)) => {
                    route.gateway = Some(gateway.into())
                }
                RouteAttribute::PrefSource(source) => route.source = ip_of(&source),
                _ => {}
            }
        }
        Ok(route)
    }

    /// Whether the address is this host's: in the default VRF, or in that of its zone.
    pub(crate) fn is_local(&mut self, address: Address) -> bool {
        let mut is_local_from = |interface| {
            let path = Path {
                interface,
                ..Path::to(address.ip)
            };
            self.get(&path).is_ok_and(|route| route.is_local)
        };
        if needs_zone(address.ip) || address.zone == 0 {
            return is_local_from(address.zone);
        }
        is_local_from(0) || is_local_from(address.zone)
    }

    /// The VRF device of the first interface that has this address and is in a VRF.
    pub(super) fn vrf_of_address(&mut self, ip: IpAddr) -> Option<u32> {
        let mut interfaces = Vec::new();
        for own in self.addresses.list() {
            if own.network.addr() == ip {
                interfaces.push(own.interface);
            }
        }
        interfaces.into_iter().find_map(|index| {
            let mut request = LinkMessage::default();
            request.header.index = index;
            match self.ask(RouteNetlinkMessage::GetLink(request)) {
                Ok(RouteNetlinkMessage::NewLink(link)) => vrf_of_link(&link),
                _ => None,
            }
        })
    }

    /// Whether the kernel is still looking for this neighbour, has given up, or has even forgotten it.
    pub(crate) fn is_unresolved(&mut self, neighbour: IpAddr, interface: u32) -> bool {
        match self.ask_about_neighbour(neighbour, interface) {
            Ok(answer) => matches!(
                answer.header.state,
                NeighbourState::Incomplete | NeighbourState::Failed
            ),
            Err(error) => error.kind() == io::ErrorKind::NotFound,
        }
    }

    /// Its MAC address, and whether that is due to be confirmed.
    pub(crate) fn neighbour(
        &mut self,
        neighbour: IpAddr,
        interface: u32,
    ) -> Option<([u8; 6], bool)> {
        let answer = self.ask_about_neighbour(neighbour, interface).ok()?;
        answer
            .attributes
            .iter()
            .find_map(|attribute| match attribute {
                NeighbourAttribute::LinkLayerAddress(mac) => Some((
                    mac[..].try_into().ok()?,
                    answer.header.state == NeighbourState::Stale,
                )),
                _ => None,
            })
    }

    fn ask_about_neighbour(
        &mut self,
        neighbour: IpAddr,
        interface: u32,
    ) -> io::Result<NeighbourMessage> {
        let mut request = NeighbourMessage::default();
        request.header.family = family_and_bits(neighbour).0;
        request.header.ifindex = interface;
        request
            .attributes
            .push(NeighbourAttribute::Destination(match neighbour {
                IpAddr::V4(ip) => NeighbourAddress::Inet(ip),
                IpAddr::V6(ip) => NeighbourAddress::Inet6(ip),
            }));
        match self.ask(RouteNetlinkMessage::GetNeighbour(request))? {
            RouteNetlinkMessage::NewNeighbour(answer) => Ok(answer),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    /// Sends any request that has one answer.
    pub(crate) fn ask(&mut self, request: RouteNetlinkMessage) -> io::Result<RouteNetlinkMessage> {
        let mut request = NetlinkMessage::from(request);
        request.header.flags = NLM_F_REQUEST;
        request.finalize();
        let mut buffer = vec![0; request.buffer_len()];
        request.serialize(&mut buffer);
        self.socket.send(&buffer, 0)?;

        let mut buffer = Vec::with_capacity(ANSWER_LEN);
        self.socket.recv(&mut buffer, 0)?;
        match NetlinkMessage::deserialize(&buffer)
            .map_err(io::Error::other)?
            .payload
        {
            NetlinkPayload::InnerMessage(answer) => Ok(answer),
            NetlinkPayload::Error(error) => Err(error.to_io()),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }
}

/// The link itself if it is a VRF device, or its master if that is one.
fn vrf_of_link(link: &LinkMessage) -> Option<u32> {
    let mut master = None;
    let mut details: &[LinkInfo] = &[];
    for attribute in &link.attributes {
        match attribute {
            LinkAttribute::Controller(index) => master = Some(*index),
            LinkAttribute::LinkInfo(list) => details = list,
            _ => {}
        }
    }
    details.iter().find_map(|detail| match detail {
        LinkInfo::Kind(InfoKind::Vrf) => Some(link.header.index),
        LinkInfo::PortKind(InfoPortKind::Vrf) => master,
        _ => None,
    })
}

fn family_and_bits(ip: IpAddr) -> (AddressFamily, u8) {
    if ip.is_ipv4() {
        (AddressFamily::Inet, 32)
    } else {
        (AddressFamily::Inet6, 128)
    }
}

fn ip_of(address: &RouteAddress) -> Option<IpAddr> {
    match *address {
        RouteAddress::Inet(ip) => Some(ip.into()),
        RouteAddress::Inet6(ip) => Some(ip.into()),
        _ => None,
    }
}

impl std::os::fd::AsFd for Routes {
    fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
