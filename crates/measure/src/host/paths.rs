//! Works out how a packet can leave this host, or why it did not.

use std::io;
use std::net::IpAddr;
use std::num::NonZeroU32;
use std::time::Instant;

use socket2::{Domain, Socket, Type};

use super::interface::is_running;
use super::routes::{Neighbour, RouteQuery, Routes, Traffic};
use super::sys;
use crate::model::address::{Address, needs_zone};
use crate::model::failure::Failure;
use crate::model::path::Path;
use crate::model::shortage::Shortage;

/// What a test says about the way that its packets leave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Egress {
    pub destination: Address,
    pub source: Option<Address>,
    /// Wins over the addresses' zones, unless it is 0.
    pub interface: u32,
    /// Use no gateway.
    pub bypass_routes: bool,
}

/// Checks the zone, the interface and the source. The route is left to the kernel, which chooses
/// it for each packet: a test that names none of these costs no system call here.
pub(crate) fn find(
    routes: &mut Routes,
    egress: &Egress,
    traffic: Traffic,
) -> Result<Path, Failure> {
    let source = egress.source.map(Address::canonical);
    let interfaces = [
        egress.interface,
        egress.destination.zone,
        source.map_or(0, |source| source.zone),
    ];
    // As for bind(2), the unspecified address of the target's family leaves the choice to the kernel.
    let is_any =
        |ip: &IpAddr| ip.is_unspecified() && ip.is_ipv4() == egress.destination.ip.is_ipv4();
    let mut path = Path {
        source: source.map(|source| source.ip).filter(|ip| !is_any(ip)),
        interface: interfaces
            .into_iter()
            .find(|index| *index != 0)
            .unwrap_or(0),
        ..Path::to(egress.destination.ip)
    };

    if path.interface == 0 && needs_zone(path.destination) {
        return Err(Failure::NoSuchDestination);
    }
    if path.interface != 0 && !is_running(routes, path.interface) {
        return Err(Failure::InterfaceDown);
    }
    if let Some(source) = path.source {
        check_source(routes, &mut path, source)?;
    }
    if egress.bypass_routes {
        avoid_gateways(routes, &mut path, traffic)?;
    }
    Ok(path)
}

/// The source address that the kernel would give this packet.
pub(crate) fn choose_source(routes: &mut Routes, query: RouteQuery) -> Result<IpAddr, Failure> {
    if let Some(source) = query.path.source {
        return Ok(source);
    }
    match routes.get(query) {
        Ok(route) => route.source.ok_or(Failure::NoRoute),
        Err(error) if query.path.destination.is_ipv4() => Err(failure_of_route(&error)),
        // Where IPv6 has routes only for certain sources, the kernel picks a source and looks
        // again. It does so for a socket, but not for a query.
        Err(error) => source_of_ipv6_socket(query).map_err(|_| failure_of_route(&error)),
    }
}

/// Holds a packet back if its target would take one of the last entries of the neighbour table.
pub(crate) fn spare_neighbours(
    routes: &mut Routes,
    query: RouteQuery,
    now: Instant,
) -> Result<(), Shortage> {
    let target = query.path.destination;
    if routes.neighbour_table(target).has_ample_room(now) {
        return Ok(());
    }
    let Ok(route) = routes.get(query) else {
        return Ok(());
    };
    let needs_entry = route.gateway.is_none()
        && !route.is_local
        && routes.neighbour_state(target, route.interface) == Neighbour::Absent
        && sys::link(routes, route.interface).is_ok_and(|link| link.has_neighbours);
    if needs_entry && !routes.neighbour_table(target).admit_entry(now) {
        return Err(Shortage::of_neighbours(target.is_ipv4()));
    }
    Ok(())
}

/// What an error of `send` means.
pub(crate) fn explain_send_error(
    routes: &mut Routes,
    query: impl Into<RouteQuery>,
    error: &io::Error,
) -> Failure {
    let query = query.into();
    let errno = error.raw_os_error().unwrap_or(libc::EIO);
    if errno == libc::EPERM && routes.sysctls.was_conntrack_full(Instant::now()) {
        return Shortage::Conntrack.into();
    }
    let destination = query.path.destination;
    if [libc::ENOBUFS, libc::EINVAL].contains(&errno)
        && routes.neighbour_table(destination).has_just_overflowed()
    {
        return Shortage::of_neighbours(destination.is_ipv4()).into();
    }
    match errno {
        // A UDP socket that has no port yet says so.
        libc::EAGAIN => Shortage::Ports.into(),
        libc::EMSGSIZE => Failure::TooBig,
        libc::ENETDOWN | libc::ENODEV | libc::ENXIO => Failure::InterfaceDown,
        libc::EPERM => Failure::Prohibited,
        // One errno stands for several causes here, and the route tells them apart.
        errno @ (libc::ENETUNREACH
        | libc::EHOSTUNREACH
        | libc::EACCES
        | libc::EINVAL
        | libc::EADDRNOTAVAIL) => match routes.get(query) {
            Ok(route) if route.is_broadcast => Failure::NotUnicast,
            Ok(_) if errno == libc::EACCES => Failure::Prohibited,
            Ok(_) if errno == libc::EINVAL => failure_of_system(error),
            Ok(route)
                if errno == libc::EADDRNOTAVAIL && route.source.or(query.path.source).is_some() =>
            {
                Shortage::Ports.into()
            }
            Ok(_) => Failure::NoRoute,
            Err(error) => failure_of_route(&error),
        },
        _ => failure_of_system(error),
    }
}

/// Why a packet that the kernel took may still be inside this host.
pub(crate) fn explain_stuck(routes: &mut Routes, query: impl Into<RouteQuery>) -> Option<Failure> {
    let query = query.into();
    let route = routes.get(query).ok()?;
    let link = sys::link(routes, route.interface).ok()?;
    if !link.is_running {
        return Some(Failure::InterfaceDown);
    }
    let next_hop = route.gateway.unwrap_or(query.path.destination);
    let is_stuck = link.has_neighbours
        && routes.neighbour_state(next_hop, route.interface) != Neighbour::Resolved;
    is_stuck.then_some(Failure::NoNeighbour)
}

/// The table of the kernel's that may have swallowed a packet which was handed over at `sent`, and
/// not seen to leave. A TCP socket never tells of a departure, so its packet `may_have_left`.
pub(crate) fn shortage_of_silence(
    routes: &mut Routes,
    query: RouteQuery,
    sent: Instant,
    may_have_left: bool,
) -> Option<Shortage> {
    let destination = query.path.destination;
    let is_conntrack_full = may_have_left && routes.sysctls.was_conntrack_full(sent);
    let has_overflowed = routes.neighbour_table(destination).has_overflowed(sent);
    if !is_conntrack_full && !has_overflowed {
        return None;
    }
    let route = routes.get(query).ok()?;
    let next_hop = route.gateway.unwrap_or(destination);
    match routes.neighbour_state(next_hop, route.interface) {
        // Unlike ARP, a solicitation needs an entry of its own, for the group that it is sent to.
        Neighbour::Unresolved if has_overflowed && next_hop.is_ipv6() => {
            Some(Shortage::NeighboursV6)
        }
        Neighbour::Unresolved => None,
        Neighbour::Resolved if may_have_left && !is_conntrack_full => None,
        Neighbour::Resolved | Neighbour::Absent if is_conntrack_full => Some(Shortage::Conntrack),
        Neighbour::Resolved | Neighbour::Absent => {
            Some(Shortage::of_neighbours(next_hop.is_ipv4()))
        }
    }
}

/// An error that says nothing about the network.
pub(crate) fn failure_of_system(error: &io::Error) -> Failure {
    match error.raw_os_error().unwrap_or(libc::EIO) {
        libc::ENFILE => Shortage::Descriptors.into(),
        libc::EAGAIN => Shortage::Buffers.into(),
        // Some of these are shortages by themselves.
        errno => Failure::System(errno as u8),
    }
}

/// What an error of [`Routes::get`] means.
pub(crate) fn failure_of_route(error: &io::Error) -> Failure {
    match error.raw_os_error() {
        // EINVAL is what a blackhole route gives.
        Some(libc::ENETUNREACH | libc::EHOSTUNREACH | libc::EINVAL) => Failure::NoRoute,
        Some(libc::EACCES) => Failure::Prohibited,
        _ => failure_of_system(error),
    }
}

/// An address in a VRF is local only in that VRF's table, and takes its packets into the VRF.
fn check_source(routes: &mut Routes, path: &mut Path, source: IpAddr) -> Result<(), Failure> {
    if source.is_ipv4() != path.destination.is_ipv4() {
        return Err(Failure::BadSource);
    }
    let is_local = routes.is_local(Address {
        ip: source,
        zone: path.interface,
    });
    if is_local {
        return Ok(());
    }
    if path.interface != 0 {
        return Err(Failure::BadSource);
    }
    path.interface = *routes
        .vrfs_of_address(source)
        .first()
        .ok_or(Failure::BadSource)?;
    Ok(())
}

/// Names the attached network's interface, with which IPv4 needs no route at all. IPv6 does need
/// one, and ignores SO_DONTROUTE, so there the route is checked.
fn avoid_gateways(routes: &mut Routes, path: &mut Path, traffic: Traffic) -> Result<(), Failure> {
    let has_direct_route = |routes: &mut Routes, path: Path| {
        let route = routes.get(RouteQuery { path, traffic });
        route.is_ok_and(|route| route.gateway.is_none())
    };
    if has_direct_route(routes, *path) {
        return Ok(());
    }
    if let Some(own) = routes.addresses.beside(path.destination, path.interface) {
        path.interface = own.interface;
        path.source = path.source.or(Some(own.network.addr()));
    }
    if path.destination.is_ipv6() && !has_direct_route(routes, *path) {
        return Err(Failure::NoRoute);
    }
    Ok(())
}

/// Connecting a UDP socket sends nothing.
fn source_of_ipv6_socket(query: RouteQuery) -> io::Result<IpAddr> {
    const DISCARD_PORT: u16 = 9;
    let socket = Socket::new(Domain::IPV6, Type::DGRAM, None)?;
    socket.set_tclass_v6(query.traffic.tos.into())?;
    if let Some(interface) = NonZeroU32::new(query.path.interface) {
        socket.bind_device_by_index_v6(Some(interface))?;
    }
    let destination = Address {
        ip: query.path.destination,
        zone: query.path.interface,
    };
    socket.connect(&destination.with_port(DISCARD_PORT).into())?;
    let local = socket.local_addr()?.as_socket();
    Ok(local.ok_or(io::ErrorKind::InvalidData)?.ip())
}
