//! IP addresses, and pairs of them, as the keys of tables.

use std::hash::{Hash, Hasher};
use std::iter::once;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use measure::capture::Packet;

use crate::table::{Key, Order};

/// In the order of their protocolDirLocalIndex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    V4,
    V6,
}

impl Family {
    pub(crate) const ALL: [Self; 2] = [Self::V4, Self::V6];

    #[inline]
    pub(crate) fn of_ether_type(ether_type: u16) -> Option<Self> {
        match ether_type {
            Packet::IPV4 => Some(Self::V4),
            Packet::IPV6 => Some(Self::V6),
            _ => None,
        }
    }

    pub(crate) fn ether_type(self) -> u16 {
        match self {
            Self::V4 => Packet::IPV4,
            Self::V6 => Packet::IPV6,
        }
    }

    /// Its protocolDirLocalIndex.
    pub(crate) fn local_index(self) -> u32 {
        match self {
            Self::V4 => 1001,
            Self::V6 => 1002,
        }
    }

    fn address_len(self) -> usize {
        match self {
            Self::V4 => 4,
            Self::V6 => 16,
        }
    }
}

/// An address as a number. Two halves need less padding than a `u128`, and entries stay smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Number {
    high: u64,
    low: u64,
}

impl From<u128> for Number {
    #[inline]
    fn from(number: u128) -> Self {
        Self {
            high: (number >> 64) as u64,
            low: number as u64,
        }
    }
}

impl From<Number> for u128 {
    #[inline]
    fn from(number: Number) -> Self {
        (u128::from(number.high) << 64) | u128::from(number.low)
    }
}

/// A host. These sort as their indexes do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub family: Family,
    number: Number,
}

impl Address {
    pub(crate) fn octets(self) -> Vec<u8> {
        self.each_octet().collect()
    }

    pub(crate) fn ip(self) -> IpAddr {
        match self.family {
            Family::V4 => Ipv4Addr::from(self.number.low as u32).into(),
            Family::V6 => Ipv6Addr::from(u128::from(self.number)).into(),
        }
    }

    fn each_octet(self) -> impl Iterator<Item = u8> {
        let octets = u128::from(self.number).to_be_bytes();
        (octets.len() - self.family.address_len()..octets.len()).map(move |at| octets[at])
    }

    /// As an OCTET STRING in an index.
    fn string_arcs(self) -> impl Iterator<Item = u32> {
        once(self.family.address_len() as u32).chain(self.each_octet().map(u32::from))
    }
}

impl Hash for Address {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(self.number.into());
    }
}

impl Key for Address {
    const ORDERS: &[Order] = &[Order::Forward];

    fn reversed(self) -> Self {
        self
    }

    fn arcs(self) -> impl Iterator<Item = u32> {
        once(self.family.local_index()).chain(self.string_arcs())
    }
}

/// One direction of a conversation. These sort as their indexes in nlMatrixSDTable do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pair {
    pub family: Family,
    source: Number,
    destination: Number,
}

impl Pair {
    /// `None` if `ether_type` is not that of IP.
    #[inline]
    pub(crate) fn new(ether_type: u16, source: u128, destination: u128) -> Option<Self> {
        Some(Self {
            family: Family::of_ether_type(ether_type)?,
            source: source.into(),
            destination: destination.into(),
        })
    }

    #[inline]
    pub(crate) fn source(self) -> Address {
        Address {
            family: self.family,
            number: self.source,
        }
    }

    #[inline]
    pub(crate) fn destination(self) -> Address {
        self.reversed().source()
    }
}

impl Hash for Pair {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.family {
            Family::V4 => state.write_u64((self.source.low << 32) | self.destination.low),
            Family::V6 => {
                state.write_u128(self.source.into());
                state.write_u128(self.destination.into());
            }
        }
    }
}

impl Key for Pair {
    const ORDERS: &[Order] = &[Order::Forward, Order::Reverse];

    #[inline]
    fn reversed(self) -> Self {
        Self {
            family: self.family,
            source: self.destination,
            destination: self.source,
        }
    }

    fn arcs(self) -> impl Iterator<Item = u32> {
        self.source().arcs().chain(self.destination().string_arcs())
    }
}
