//! Works out how a probe can leave this host, or why it did not.

use std::io;
use std::net::{IpAddr, Ipv6Addr};

use nix::net::if_::if_nametoindex;

use super::routes::Routes;
use super::sys;
use crate::network::Path;
use crate::{Address, Failure, Interface, Kind, Method, Plan};

/// A plain ping asks the kernel nothing here: sending it tells as much.
pub fn find(routes: &mut Routes, plan: &Plan, destination: Address) -> Result<Path, Failure> {
    let source = plan.via.source.map(Address::canonical);
    let chosen = plan
        .via
        .interface
        .as_ref()
        .map_or(Some(0), Interface::index)
        .ok_or(Failure::InterfaceDown)?;
    let zones = [
        chosen,
        destination.zone,
        source.map_or(0, |source| source.zone),
    ];
    let interface = zones.into_iter().find(|zone| *zone != 0).unwrap_or(0);
    let mut path = Path {
        destination: destination.ip,
        source: source.map(|source| source.ip),
        interface,
        mtu: None,
    };

    if interface == 0 && needs_zone(destination.ip) {
        return Err(Failure::NoSuchDestination);
    }
    if interface != 0 && !sys::link(routes, interface).is_ok_and(|link| link.is_running) {
        return Err(Failure::InterfaceDown);
    }
    if let Some(Address { ip, .. }) = source
        && (ip.is_ipv4() != destination.ip.is_ipv4()
            || !routes.is_local(Address {
                ip,
                zone: interface,
            }))
    {
        return Err(Failure::BadSource);
    }
    if let IpAddr::V6(ip) = destination.ip
        && (plan.via.bypass_routes || interface != 0)
    {
        confine_ipv6(routes, &mut path, ip, plan.via.bypass_routes)?;
    }

    let discovers_mtu = matches!(plan.kind, Kind::Trace(hops) if hops.discover_mtu);
    // The checksums that we work out ourselves cover the source address.
    if discovers_mtu || matches!(plan.method, Method::UdpFlow { .. } | Method::TcpFlow { .. }) {
        let route = routes
            .get(&path)
            .map_err(|error| failure_of_route(&error))?;
        path.source = Some(path.source.or(route.source).ok_or(Failure::NoRoute)?);
        if discovers_mtu {
            path.mtu = sys::link(routes, route.interface)
                .ok()
                .map(|link| link.mtu.try_into().unwrap_or(u16::MAX));
        }
    }
    Ok(path)
}

/// Linux ignores SO_DONTROUTE for IPv6, and takes the interface as a mere hint once there is a
/// source address. So the route is checked here.
fn confine_ipv6(
    routes: &mut Routes,
    path: &mut Path,
    destination: Ipv6Addr,
    bypass: bool,
) -> Result<(), Failure> {
    if path.interface == 0 && !routes.is_local(path.destination.into()) {
        path.interface = attached_interface(destination).unwrap_or(0);
    }
    let route = routes.get(path).map_err(|error| failure_of_route(&error))?;
    let strays = path.interface != 0 && route.interface != path.interface && !route.is_local;
    if strays || (bypass && route.gateway.is_some()) {
        Err(Failure::NoRoute)
    } else {
        Ok(())
    }
}

fn attached_interface(destination: Ipv6Addr) -> Option<u32> {
    nix::ifaddrs::getifaddrs().ok()?.find_map(|own| {
        let (address, mask) = (
            own.address?.as_sockaddr_in6()?.ip(),
            own.netmask?.as_sockaddr_in6()?.ip(),
        );
        (address & mask == destination & mask)
            .then(|| if_nametoindex(own.interface_name.as_str()).ok())?
    })
}

pub fn needs_zone(ip: IpAddr) -> bool {
    matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local())
}

pub fn explain_send_error(routes: &mut Routes, path: &Path, error: &io::Error) -> Failure {
    match error.raw_os_error().unwrap_or(libc::EIO) {
        libc::EMSGSIZE => Failure::TooBig,
        libc::ENETDOWN | libc::ENODEV | libc::ENXIO => Failure::InterfaceDown,
        libc::EPERM => Failure::Prohibited,
        // One errno stands for several causes here, and the route tells them apart.
        errno @ (libc::ENETUNREACH
        | libc::EHOSTUNREACH
        | libc::EACCES
        | libc::EINVAL
        | libc::EADDRNOTAVAIL) => match routes.get(path) {
            Ok(route) if route.is_broadcast => Failure::NotUnicast,
            Ok(_) if errno == libc::EACCES => Failure::Prohibited,
            Ok(_) if errno == libc::EINVAL => failure_of_system(error),
            Ok(_) => Failure::NoRoute,
            Err(error) => failure_of_route(&error),
        },
        _ => failure_of_system(error),
    }
}

pub fn explain_stuck(routes: &mut Routes, path: &Path) -> Option<Failure> {
    let route = routes.get(path).ok()?;
    let link = sys::link(routes, route.interface).ok()?;
    if !link.is_running {
        return Some(Failure::InterfaceDown);
    }
    let next_hop = route.gateway.unwrap_or(path.destination);
    (link.has_neighbours && routes.is_unresolved(next_hop, route.interface))
        .then_some(Failure::NoNeighbour)
}

pub fn failure_of_system(error: &io::Error) -> Failure {
    Failure::System(error.raw_os_error().unwrap_or(libc::EIO) as u8)
}

pub fn failure_of_route(error: &io::Error) -> Failure {
    match error.raw_os_error() {
        // EINVAL is what a blackhole route gives.
        Some(libc::ENETUNREACH | libc::EHOSTUNREACH | libc::EINVAL) => Failure::NoRoute,
        Some(libc::EACCES) => Failure::Prohibited,
        _ => failure_of_system(error),
    }
}
