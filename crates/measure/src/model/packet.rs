//! What building any IP packet takes.

use std::net::IpAddr;

/// Without options.
pub(crate) const IPV4_HEADER_LEN: usize = 20;
/// Without extension headers.
pub(crate) const IPV6_HEADER_LEN: usize = 40;
pub(crate) const UDP_HEADER_LEN: usize = 8;
/// Of an echo request, an echo reply or an error, in either family.
pub(crate) const ICMP_HEADER_LEN: usize = 8;

/// The values of IPv4's protocol field and IPv6's next header.
pub(crate) mod protocol {
    pub(crate) const ICMP: u8 = 1;
    pub(crate) const TCP: u8 = 6;
    pub(crate) const UDP: u8 = 17;
    pub(crate) const ICMPV6: u8 = 58;
}

/// The length of the plain IP header of a packet to `destination`.
pub(crate) fn ip_header_len(destination: IpAddr) -> usize {
    match destination {
        IpAddr::V4(_) => IPV4_HEADER_LEN,
        IpAddr::V6(_) => IPV6_HEADER_LEN,
    }
}

/// The Internet checksum (RFC 1071) of `parts`, of which only the last may have an odd length.
pub(crate) fn checksum(parts: &[&[u8]]) -> u16 {
    let mut sum = 0_u64;
    for part in parts {
        let (words, rest) = part.as_chunks();
        for word in words {
            sum += u64::from(u16::from_be_bytes(*word));
        }
        if let [last] = *rest {
            sum += u64::from(u16::from_be_bytes([last, 0]));
        }
    }

    while sum > 0xffff {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    !(sum as u16)
}

/// Appends `size` octets of `fill`, repeated.
pub(crate) fn append_data(packet: &mut Vec<u8>, fill: &[u8], size: usize) {
    if fill.iter().all(|octet| *octet == 0) {
        packet.resize(packet.len() + size, 0);
    } else {
        packet.extend(fill.iter().cycle().take(size));
    }
}

/// Writes `word` at offset `at`, in network order.
pub(crate) fn put(packet: &mut [u8], at: usize, word: u16) {
    packet[at..at + 2].copy_from_slice(&word.to_be_bytes());
}
