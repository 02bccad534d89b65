//! Addresses, and targets that may still be names.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};

/// What a test is aimed at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// An address, which needs no resolving.
    Address(Address),
    /// A host name, which is resolved for each test.
    Name(String),
}

/// A name is quoted and escaped, so that it stays text in a log.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(Address { ip, zone: 0 }) => write!(f, "{ip}"),
            Self::Address(Address { ip, zone }) => write!(f, "{ip}%{zone}"),
            Self::Name(name) => write!(f, "{name:?}"),
        }
    }
}

/// An IP address with its zone (RFC 4007).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// The address without its zone.
    pub ip: IpAddr,
    /// An interface index, or 0.
    pub zone: u32,
}

impl Address {
    /// The socket address, in which an IPv6 zone becomes the scope.
    pub fn with_port(self, port: u16) -> SocketAddr {
        match self.ip {
            IpAddr::V4(ip) => (ip, port).into(),
            IpAddr::V6(ip) => SocketAddrV6::new(ip, port, 0, self.zone).into(),
        }
    }

    /// An IPv4-mapped address is probed, and judged, as the IPv4 address that it stands for.
    pub fn canonical(self) -> Self {
        Self {
            ip: self.ip.to_canonical(),
            ..self
        }
    }
}

impl From<IpAddr> for Address {
    fn from(ip: IpAddr) -> Self {
        Self { ip, zone: 0 }
    }
}

impl From<SocketAddr> for Address {
    fn from(socket: SocketAddr) -> Self {
        match socket {
            SocketAddr::V4(_) => socket.ip().into(),
            SocketAddr::V6(v6) => Self {
                ip: socket.ip(),
                zone: v6.scope_id(),
            },
        }
    }
}

/// Gives the address that leaves the choice to the kernel.
pub(crate) fn unspecified(is_v4: bool) -> IpAddr {
    if is_v4 {
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    }
}

/// Whether the address means nothing without an interface.
pub(crate) fn needs_zone(ip: IpAddr) -> bool {
    matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local())
}
