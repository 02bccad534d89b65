//! What building any IP packet takes.

/// The Internet checksum (RFC 1071) of `parts`, of which only the last may have an odd length.
pub(crate) fn checksum(parts: &[&[u8]]) -> u16 {
    let words = parts.iter().flat_map(|part| part.chunks(2));
    let mut sum: u64 = words
        .map(|word| u64::from(word[0]) << 8 | u64::from(word.get(1).copied().unwrap_or(0)))
        .sum();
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
