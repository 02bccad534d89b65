//! This host's own addresses, and the networks that they attach it to.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use ipnet::IpNet;
use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::net::if_::if_nametoindex;
use nix::sys::socket::SockaddrStorage;

/// Listing the addresses is slow on a host with many, and thousands of tests may ask in a second.
const KEEP_FOR: Duration = Duration::from_millis(200);

/// The list of addresses, read when it is needed.
#[derive(Default)]
pub(crate) struct OwnAddresses {
    list: Vec<OwnAddress>,
    read_at: Option<Instant>,
}

#[derive(Clone, Copy)]
pub(crate) struct OwnAddress {
    /// The address, with the length of its network's prefix.
    pub network: IpNet,
    pub interface: u32,
}

impl OwnAddresses {
    pub(crate) fn list(&mut self) -> &[OwnAddress] {
        if self.read_at.is_none_or(|at| at.elapsed() > KEEP_FOR) {
            let entries = getifaddrs().into_iter().flatten();
            self.list = entries.filter_map(own_address).collect();
            self.read_at = Some(Instant::now());
        }
        &self.list
    }

    /// Our address in the smallest attached network that holds `destination`. An `interface`
    /// other than 0 limits the search.
    pub(crate) fn beside(&mut self, destination: IpAddr, interface: u32) -> Option<OwnAddress> {
        self.list()
            .iter()
            .filter(|own| interface == 0 || own.interface == interface)
            .filter(|own| own.network.contains(&destination))
            .max_by_key(|own| own.network.prefix_len())
            .copied()
    }
}

fn own_address(entry: InterfaceAddress) -> Option<OwnAddress> {
    let network = IpNet::with_netmask(ip_of(&entry.address?)?, ip_of(&entry.netmask?)?).ok()?;
    let interface = if_nametoindex(entry.interface_name.as_str()).ok()?;
    Some(OwnAddress { network, interface })
}

fn ip_of(address: &SockaddrStorage) -> Option<IpAddr> {
    match address.as_sockaddr_in() {
        Some(v4) => Some(v4.ip().into()),
        None => Some(address.as_sockaddr_in6()?.ip().into()),
    }
}
