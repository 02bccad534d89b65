//! Asks the kernel about routes and neighbours. It answers within the call, so nothing waits.

use std::io;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use netlink_packet_route::link::LinkMessage;
use netlink_packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourMessage, NeighbourState,
};
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteMessage, RouteType, RouteVia,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage};
use netlink_sys::Socket;
use rustc_hash::FxHashMap;

use super::addresses::OwnAddresses;
use super::neighbours::NeighbourTable;
use super::netlink;
use super::stacking::Stacking;
use super::sysctl::Sysctls;
use crate::model::address::{Address, needs_zone};
use crate::model::path::Path;

/// How long a link is taken to stay in its VRF, since every packet may ask.
const KEEP_STACKING_FOR: Duration = Duration::from_secs(1);
/// The part of the TOS octet that no route depends on (RFC 3168).
const ECN_BITS: u8 = 0b11;

/// A netlink socket, for one thread's questions.
pub(crate) struct Routes {
    socket: Socket,
    pub(super) addresses: OwnAddresses,
    pub sysctls: Sysctls,
    neighbours_v4: NeighbourTable,
    neighbours_v6: NeighbourTable,
    stackings: FxHashMap<u32, Stacking>,
    stackings_since: Instant,
}

/// What the kernel knows of a next hop.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Neighbour {
    /// The table has no entry for it.
    Absent,
    /// It is being looked for, or was not found.
    Unresolved,
    Resolved,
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
        Ok(Self {
            socket: netlink::open()?,
            addresses: OwnAddresses::default(),
            sysctls: Sysctls::default(),
            neighbours_v4: NeighbourTable::new(true),
            neighbours_v6: NeighbourTable::new(false),
            stackings: FxHashMap::default(),
            stackings_since: Instant::now(),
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

    /// Whether the address is this host's, in the VRF of its zone.
    pub(crate) fn is_local(&mut self, address: Address) -> bool {
        // A lookup of the route would also find the default VRF's addresses.
        if !needs_zone(address.ip)
            && let Some(vrf) = self.stacking(address.zone).vrf
        {
            return self.vrfs_of_address(address.ip).contains(&vrf);
        }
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

    /// The VRF devices of the interfaces that have this address.
    pub(super) fn vrfs_of_address(&mut self, ip: IpAddr) -> Vec<u32> {
        let mut interfaces = Vec::new();
        for own in self.addresses.list() {
            if own.network.addr() == ip {
                interfaces.push(own.interface);
            }
        }
        let stackings = interfaces.into_iter().map(|index| self.stacking(index));
        stackings.filter_map(|stacking| stacking.vrf).collect()
    }

    /// An index of 0, or one that no link has, is part of nothing.
    pub(crate) fn stacking(&mut self, index: u32) -> Stacking {
        if index == 0 {
            return Stacking::default();
        }
        if self.stackings_since.elapsed() > KEEP_STACKING_FOR {
            self.stackings.clear();
            self.stackings_since = Instant::now();
        }
        if let Some(known) = self.stackings.get(&index) {
            return *known;
        }
        let stacking = self.link(index).as_ref().map(Stacking::of);
        *self
            .stackings
            .entry(index)
            .or_insert(stacking.unwrap_or_default())
    }

    pub(super) fn link(&self, index: u32) -> Option<LinkMessage> {
        let mut request = LinkMessage::default();
        request.header.index = index;
        match self.ask(RouteNetlinkMessage::GetLink(request)) {
            Ok(RouteNetlinkMessage::NewLink(link)) => Some(link),
            _ => None,
        }
    }

    pub(super) fn neighbour_table(&mut self, next_hop: IpAddr) -> &mut NeighbourTable {
        if next_hop.is_ipv4() {
            &mut self.neighbours_v4
        } else {
            &mut self.neighbours_v6
        }
    }

    pub(super) fn neighbour_state(&mut self, neighbour: IpAddr, interface: u32) -> Neighbour {
        match self.ask_about_neighbour(neighbour, interface) {
            Ok(answer) => match answer.header.state {
                NeighbourState::Incomplete | NeighbourState::Failed => Neighbour::Unresolved,
                _ => Neighbour::Resolved,
            },
            Err(error) if error.kind() == io::ErrorKind::NotFound => Neighbour::Absent,
            Err(_) => Neighbour::Resolved,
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

    fn ask(&self, request: RouteNetlinkMessage) -> io::Result<RouteNetlinkMessage> {
        netlink::ask(&self.socket, request)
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
