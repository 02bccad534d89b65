//! Control vectors: an octet of length, an octet of key, and a value.

use super::{Skip, field};

pub(super) const HEADER_LEN: usize = 2;

pub(super) mod key {
    pub(in crate::wire) const NODE_NAME: u8 = 0x00;
    pub(in crate::wire) const NETWORK_NAME: u8 = 0x03;
    pub(in crate::wire) const NCE: u8 = 0x26;
    pub(in crate::wire) const TOPIC: u8 = 0x28;
    pub(in crate::wire) const ROUTE_SELECTION: u8 = 0x2b;
    pub(in crate::wire) const CLASS_OF_SERVICE: u8 = 0x2c;
    pub(in crate::wire) const NCE_INSTANCE: u8 = 0x39;
    pub(in crate::wire) const PROCEDURE: u8 = 0x60;
    pub(in crate::wire) const SWITCHING: u8 = 0x83;
    pub(in crate::wire) const RETURN_ROUTE: u8 = 0x85;
}

/// Vectors that follow each other.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a> {
    pub octets: &'a [u8],
    alignment: usize,
}

impl<'a> Vectors<'a> {
    /// As in a transport header: each is padded to four octets, but perhaps the last.
    pub(super) fn padded(octets: &'a [u8]) -> Self {
        Self {
            octets,
            alignment: 4,
        }
    }

    /// As in a message.
    pub(super) fn packed(octets: &'a [u8]) -> Self {
        Self {
            octets,
            alignment: 1,
        }
    }

    /// Takes the first vector off, and gives it with its length and key.
    pub(super) fn pop(&mut self) -> Result<&'a [u8], Skip> {
        let [length] = field(self.octets, 0)?;
        let length = usize::from(length);
        if length < HEADER_LEN || length > self.octets.len() {
            return Err(Skip::Malformed);
        }
        let vector = &self.octets[..length];
        let next = length.next_multiple_of(self.alignment);
        self.octets = self.octets.get(next..).unwrap_or_default();
        Ok(vector)
    }

    /// The first vector that has `key`, with its length and key.
    pub(super) fn find(mut self, key: u8) -> Result<Option<&'a [u8]>, Skip> {
        while self.octets.first().is_some_and(|length| *length != 0) {
            let vector = self.pop()?;
            if vector[1] == key {
                return Ok(Some(vector));
            }
        }
        Ok(None)
    }

    /// Likewise, without the length and key.
    pub(super) fn value(self, key: u8) -> Result<Option<&'a [u8]>, Skip> {
        Ok(self.find(key)?.map(|vector| &vector[HEADER_LEN..]))
    }
}

/// The hops of a route, as a route selection control vector (RSCV) or a return route lists them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RouteVector<'a> {
    pub hop_count: u8,
    /// The descriptors of the links, one after another.
    pub hops: &'a [u8],
}

impl<'a> RouteVector<'a> {
    pub(super) fn of_rscv(value: &'a [u8]) -> Option<Self> {
        let (&[hop_count, _current_hop], hops) = value.split_first_chunk()?;
        Some(Self { hop_count, hops })
    }

    pub(super) fn of_return_route(value: &'a [u8]) -> Option<Self> {
        let (&[_flags, hop_count], hops) = value.split_first_chunk()?;
        Some(Self { hop_count, hops })
    }

    /// What comes before the hops in the RSCV of this route, at the route's start.
    pub(crate) fn rscv_header(&self) -> [u8; 4] {
        // The hops came out of a vector with a header of the same size, so the length fits.
        let length = (4 + self.hops.len()) as u8;
        [length, key::ROUTE_SELECTION, self.hop_count, 0]
    }
}
