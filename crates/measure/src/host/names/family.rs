//! The choice between IPv4 and IPv6.

use std::net::IpAddr;

/// The version of IP to which a name's addresses are limited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// Only A records count.
    Ipv4,
    /// Only AAAA records count.
    Ipv6,
}

impl Family {
    /// The family in which packets to `ip` travel. For an IPv4-mapped address that is IPv4.
    pub fn of(ip: IpAddr) -> Self {
        match ip.to_canonical() {
            IpAddr::V4(_) => Self::Ipv4,
            IpAddr::V6(_) => Self::Ipv6,
        }
    }
}
