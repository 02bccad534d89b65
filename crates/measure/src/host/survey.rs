//! Tells what this host has to offer to tests, before they run.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use ipnet::IpNet;
use nix::sys::resource::{Resource, getrlimit};

use super::descriptors::Use;
use super::interface::Interface;
use super::names::{self, Family, NameError};
use super::neighbours::{self, Level};
use super::paths::{self, Egress};
use super::routes::{Routes, Traffic};
use crate::model::address::{Address, needs_zone};
use crate::model::failure::Failure;
use crate::model::path::Path;

/// Addresses that only a default route leads to (RFC 5737, RFC 3849). Nothing is sent to them.
const FAR_IPV4: Ipv4Addr = Ipv4Addr::new(203, 0, 113, 1);
const FAR_IPV6: Ipv6Addr = Ipv6Addr::new(0x2001, 0xdb8, 0xffff, 0, 0, 0, 0, 1);

/// Questions to the kernel, none of which waits or sends a packet.
pub struct Survey {
    routes: Routes,
}

impl Survey {
    /// It fails only for want of a socket.
    pub fn new() -> io::Result<Self> {
        Routes::new().map(|routes| Self { routes })
    }

    /// The hard limit on open files, and how many of them streams may take.
    pub fn descriptors() -> Option<(u64, u64)> {
        let (_, files) = getrlimit(Resource::RLIMIT_NOFILE).ok()?;
        Some((files, Use::Stream.share_of(files)))
    }

    /// The sysctl gc_thresh3, and how many neighbours tests may have under it.
    pub fn neighbours(family: Family) -> Option<(u32, u32)> {
        let is_v4 = family == Family::Ipv4;
        let level = Level::read(is_v4)?;
        let permanent = neighbours::count_permanent(is_v4);
        Some((level.limit, level.share().saturating_add(permanent)))
    }

    /// Why no name server gives a proper answer about `name`, if none does. Unlike the rest, this
    /// sends queries, and waits for each server for up to `patience`.
    pub fn name_servers(name: &str, patience: Duration) -> Option<NameError> {
        names::check_servers(name, patience)
    }

    /// The first of `names` that the hosts file lacks, and that a name server is asked for.
    pub fn first_name_in_dns<'a>(names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
        names::first_unlisted(names)
    }

    /// How many of `targets`, which are in order, are on this host's links in `family`.
    pub fn count_neighbours(&mut self, targets: &[IpAddr], family: Family) -> usize {
        let mut networks = Vec::from_iter(self.routes.addresses.list().iter().map(|it| it.network));
        networks.retain(|it| Family::of(it.addr()) == family && !it.addr().is_loopback());
        let mut count = 0;
        for network in IpNet::aggregate(&networks) {
            count += targets.partition_point(|ip| *ip <= network.broadcast());
            count -= targets.partition_point(|ip| *ip < network.network());
        }
        count
    }

    /// Whether this host has any address by which another could be reached.
    pub fn is_connected(&mut self) -> bool {
        let mut own = self
            .routes
            .addresses
            .list()
            .iter()
            .map(|it| it.network.addr());
        own.any(|ip| !ip.is_loopback() && !needs_zone(ip))
    }

    /// Whether the kernel has no route for a packet that leaves this way.
    pub fn lacks_route(
        &mut self,
        destination: Address,
        source: Option<Address>,
        interface: Option<&Interface>,
    ) -> bool {
        let egress = Egress {
            destination: destination.canonical(),
            source,
            interface: interface.and_then(Interface::index).unwrap_or(0),
            bypass_routes: false,
        };
        let Ok(path) = paths::find(&mut self.routes, &egress, Traffic::default()) else {
            return false;
        };
        let route = self.routes.get(&path);
        route.is_err_and(|error| paths::failure_of_route(&error) == Failure::NoRoute)
    }

    /// The router of the default route. A link-local one has its zone.
    pub fn gateway(&mut self, family: Family) -> Option<Address> {
        let far: IpAddr = match family {
            Family::Ipv4 => FAR_IPV4.into(),
            Family::Ipv6 => FAR_IPV6.into(),
        };
        let route = self.routes.get(&Path::to(far)).ok()?;
        let ip = route.gateway?;
        let zone = if needs_zone(ip) { route.interface } else { 0 };
        Some(Address { ip, zone })
    }
}
