//! The binary form of an InetAddress (RFC 4001).

use std::net::IpAddr;

use crate::objects::inet_address_type::{IPV4, IPV4Z, IPV6, IPV6Z};

/// The InetAddressType of `ip`, with or without a zone.
pub fn address_type(ip: IpAddr, has_zone: bool) -> i32 {
    match (ip.is_ipv4(), has_zone) {
        (true, false) => IPV4,
        (true, true) => IPV4Z,
        (false, false) => IPV6,
        (false, true) => IPV6Z,
    }
}

/// The address in network order, and then its zone.
pub fn encode(ip: IpAddr, zone: Option<u32>) -> Vec<u8> {
    let mut octets = match ip {
        IpAddr::V4(ip) => ip.octets().to_vec(),
        IpAddr::V6(ip) => ip.octets().to_vec(),
    };
    octets.extend(zone.into_iter().flat_map(u32::to_be_bytes));
    octets
}

/// The address and its zone. The length tells the type.
pub fn decode(octets: &[u8]) -> Option<(IpAddr, Option<u32>)> {
    let zone = octets.last_chunk().copied().map(u32::from_be_bytes);
    match octets.len() {
        4 => Some((IpAddr::from(*octets.first_chunk::<4>()?), None)),
        8 => Some((IpAddr::from(*octets.first_chunk::<4>()?), zone)),
        16 => Some((IpAddr::from(*octets.first_chunk::<16>()?), None)),
        20 => Some((IpAddr::from(*octets.first_chunk::<16>()?), zone)),
        _ => None,
    }
}
