//! Works out how a probe can leave this host.

use std::net::{IpAddr, Ipv6Addr};

use nix::net::if_::if_nametoindex;

use crate::host::interface::Interface;
use crate::host::paths::failure_of_route;
use crate::host::routes::Routes;
use crate::host::sys;
use crate::model::address::Address;
use crate::model::address::needs_zone;
use crate::model::failure::Failure;
use crate::model::path::Path;
use crate::probe::plan::{Kind, Method, Plan};

/// A plain ping asks the kernel nothing here: sending it tells as much.
pub(crate) fn find(
    routes: &mut Routes,
    plan: &Plan,
    destination: Address,
) -> Result<Path, Failure> {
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
