//! Works out why a packet did not leave this host.

use std::io;

use super::routes::Routes;
use super::sys;
use crate::model::failure::Failure;
use crate::model::path::Path;

pub(crate) fn explain_send_error(routes: &mut Routes, path: &Path, error: &io::Error) -> Failure {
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

pub(crate) fn explain_stuck(routes: &mut Routes, path: &Path) -> Option<Failure> {
    let route = routes.get(path).ok()?;
    let link = sys::link(routes, route.interface).ok()?;
    if !link.is_running {
        return Some(Failure::InterfaceDown);
    }
    let next_hop = route.gateway.unwrap_or(path.destination);
    (link.has_neighbours && routes.is_unresolved(next_hop, route.interface))
        .then_some(Failure::NoNeighbour)
}

pub(crate) fn failure_of_system(error: &io::Error) -> Failure {
    Failure::System(error.raw_os_error().unwrap_or(libc::EIO) as u8)
}

pub(crate) fn failure_of_route(error: &io::Error) -> Failure {
    match error.raw_os_error() {
        // EINVAL is what a blackhole route gives.
        Some(libc::ENETUNREACH | libc::EHOSTUNREACH | libc::EINVAL) => Failure::NoRoute,
        Some(libc::EACCES) => Failure::Prohibited,
        _ => failure_of_system(error),
    }
}
