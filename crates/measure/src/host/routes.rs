//! Asks the kernel about routes and neighbours. It answers within the call, so nothing waits.

use std::io;
use std::net::IpAddr;

use netlink_packet_core::{NLM_F_REQUEST, NetlinkMessage, NetlinkPayload};
use netlink_packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourMessage, NeighbourState,
};
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteMessage, RouteType, RouteVia,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage};
use netlink_sys::Socket;
use netlink_sys::protocols::NETLINK_ROUTE;

use crate::model::address::Address;
use crate::model::address::needs_zone;
use crate::model::path::Path;

pub(crate) struct Routes {
    socket: Socket,
}

#[derive(Debug, Default)]
pub(crate) struct Route {
    pub is_local: bool,
    pub is_broadcast: bool,
    pub interface: u32,
    pub gateway: Option<IpAddr>,
    pub source: Option<IpAddr>,
}

impl Routes {
    pub(crate) fn new() -> io::Result<Self> {
        let socket = Socket::new(NETLINK_ROUTE)?;
        socket.set_non_blocking(true)?;
        Ok(Self { socket })
    }

    /// As `ip route get` does.
    pub(crate) fn get(&mut self, path: &Path) -> io::Result<Route> {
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

    pub(crate) fn is_local(&mut self, address: Address) -> bool {
        let interface = if needs_zone(address.ip) {
            address.zone
        } else {
            0
        };
        self.get(&Path {
            interface,
            ..Path::to(address.ip)
        })
        .is_ok_and(|route| route.is_local)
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

    pub(crate) fn ask(&mut self, request: RouteNetlinkMessage) -> io::Result<RouteNetlinkMessage> {
        let mut request = NetlinkMessage::from(request);
        request.header.flags = NLM_F_REQUEST;
        request.finalize();
        let mut buffer = vec![0; request.buffer_len()];
        request.serialize(&mut buffer);
        self.socket.send(&buffer, 0)?;

        let mut buffer = Vec::with_capacity(16 << 10);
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
