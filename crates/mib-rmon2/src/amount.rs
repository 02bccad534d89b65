//! What the host and matrix groups count: a packet, or a flow of them.

use measure::capture::{Flow, Packet};

use crate::address::Pair;
use crate::traffic::Traffic;

/// Frames between the same addresses.
pub(crate) trait Amount {
    /// `None` if they have no IP addresses.
    fn pair(&self) -> Option<Pair>;

    fn traffic(&self) -> Traffic;

    /// Whether they went to a broadcast or multicast MAC address. `None` on a link without those.
    fn is_to_group(&self) -> Option<bool>;
}

impl Amount for Packet {
    #[inline]
    fn pair(&self) -> Option<Pair> {
        if !self.has_addresses {
            return None;
        }
        Pair::new(self.ether_type, self.source, self.destination)
    }

    #[inline]
    fn traffic(&self) -> Traffic {
        Traffic {
            frames: 1,
            octets: self.length.into(),
        }
    }

    #[inline]
    fn is_to_group(&self) -> Option<bool> {
        self.is_to_group
    }
}

impl Amount for Flow {
    #[inline]
    fn pair(&self) -> Option<Pair> {
        Pair::new(self.ip_type, self.ip_source, self.ip_destination)
    }

    #[inline]
    fn traffic(&self) -> Traffic {
        Traffic {
            frames: self.frames.into(),
            octets: self.octets,
        }
    }

    #[inline]
    fn is_to_group(&self) -> Option<bool> {
        Some(self.destination.is_group())
    }
}
