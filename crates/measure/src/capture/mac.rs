//! Ethernet addresses.

use super::headers::ETHERNET_HEADER_LEN;

/// The lowest bit of the first octet.
const GROUP_BIT: u64 = 1 << 40;

/// A MAC address. These sort as their octets do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mac(u64);

impl Mac {
    /// ff:ff:ff:ff:ff:ff.
    pub const BROADCAST: Self = Self(0xffff_ffff_ffff);

    /// The destination and the source that an Ethernet header begins with.
    #[inline]
    pub(super) fn of_header(header: &[u8; ETHERNET_HEADER_LEN]) -> (Self, Self) {
        // Two overlapping words take fewer instructions than twelve octets.
        let word_at = |at: usize| {
            header[at..]
                .first_chunk()
                .map_or(0, |word| u64::from_be_bytes(*word))
        };
        (Self(word_at(0) >> 16), Self(word_at(4) & Self::BROADCAST.0))
    }

    /// Whether it is a multicast address, or the broadcast address.
    pub fn is_group(self) -> bool {
        self.0 & GROUP_BIT != 0
    }

    pub(super) fn number(self) -> u64 {
        self.0
    }

    /// In the order of the wire.
    pub fn octets(self) -> [u8; 6] {
        let [_, _, octets @ ..] = self.0.to_be_bytes();
        octets
    }
}

impl From<[u8; 6]> for Mac {
    #[inline]
    fn from([a, b, c, d, e, f]: [u8; 6]) -> Self {
        Self(u64::from_be_bytes([0, 0, a, b, c, d, e, f]))
    }
}
