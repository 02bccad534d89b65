//! How alike two addresses are. Neighbours in the address space mostly share their path.

use std::net::IpAddr;

/// The length of the common prefix, or 0 across families.
pub(super) fn shared_bits(one: IpAddr, other: IpAddr) -> u32 {
    match (one, other) {
        (IpAddr::V4(one), IpAddr::V4(other)) => (one.to_bits() ^ other.to_bits()).leading_zeros(),
        (IpAddr::V6(one), IpAddr::V6(other)) => (one.to_bits() ^ other.to_bits()).leading_zeros(),
        _ => 0,
    }
}

/// Whether they are in one /24, or one /64.
pub(super) fn share_subnet(one: IpAddr, other: IpAddr) -> bool {
    shared_bits(one, other) >= if one.is_ipv4() { 24 } else { 64 }
}
