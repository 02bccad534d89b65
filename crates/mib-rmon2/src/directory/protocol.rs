//! Protocols, and their identifiers (RFC 2895).

use measure::capture::{Ip, Packet};

use crate::address::Family;

/// The first layer of every identifier: any link layer, with any tags.
const ANY_LINK: u32 = 0x0100_0001;
const OCTETS_PER_LAYER: usize = 4;

/// The parts of protocolDirLocalIndex. They start at 1000, as SSPM's test types have the numbers
/// below. Pollers store them, so they never change.
mod local_index {
    pub(super) const LINK: u32 = 1000;
    /// Plus the IP protocol's number.
    pub(super) const OVER_IPV4: u32 = 4000;
    pub(super) const OVER_IPV6: u32 = 6000;
    /// Plus the port.
    pub(super) const IPV4_TCP: u32 = 100_000;
    pub(super) const IPV4_UDP: u32 = 200_000;
    pub(super) const IPV6_TCP: u32 = 300_000;
    pub(super) const IPV6_UDP: u32 = 400_000;
    /// Plus the EtherType.
    pub(super) const OTHER_NETWORK: u32 = 500_000;
}

/// Above every value of [`Protocol::local_index`].
pub(super) const FIRST_SPARE_LOCAL_INDEX: u32 = 1_000_000;

/// The protocols whose ports can be told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Transport {
    /// IP protocol 6.
    Tcp,
    /// IP protocol 17.
    Udp,
}

impl Transport {
    #[inline]
    pub(super) fn of_number(number: u8) -> Option<Self> {
        match number {
            Ip::TCP => Some(Self::Tcp),
            Ip::UDP => Some(Self::Udp),
            _ => None,
        }
    }

    pub(super) fn number(self) -> u8 {
        match self {
            Self::Tcp => Ip::TCP,
            Self::Udp => Ip::UDP,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Tcp => "tcp",
            Self::Udp => "udp",
        }
    }
}

/// A protocol, with all the layers below it. Each sorts after its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Protocol {
    /// Every frame.
    Link,
    /// By its EtherType.
    Network(u16),
    /// By its number in the IP header.
    OverIp(Family, u8),
    Port(Family, Transport, u16),
}

impl Protocol {
    /// The one that `index`, of protocolDirTable, would stand for.
    pub(crate) fn of_index(index: &[u32]) -> Option<Self> {
        let (&length, rest) = index.split_first()?;
        let mut layers = Vec::new();
        for arcs in rest.get(..length as usize)?.chunks(OCTETS_PER_LAYER) {
            layers.push(arcs.iter().fold(0_u32, |layer, arc| (layer << 8) | arc));
        }
        let family = |layer: u32| Family::of_ether_type(layer as u16);
        let protocol = match layers[..] {
            [_] => Self::Link,
            [_, network] => Self::Network(network as u16),
            [_, network, number] => Self::OverIp(family(network)?, number as u8),
            [_, network, number, port] => Self::Port(
                family(network)?,
                Transport::of_number(number as u8)?,
                port as u16,
            ),
            _ => return None,
        };
        // This also refuses other link layers, parameters, and numbers that were too large.
        (protocol.index() == index).then_some(protocol)
    }

    /// protocolDirID and protocolDirParameters.
    pub(crate) fn index(self) -> Vec<u32> {
        let layers = self.layers();
        let mut index = vec![(layers.len() * OCTETS_PER_LAYER) as u32];
        for layer in &layers {
            index.extend(layer.to_be_bytes().map(u32::from));
        }
        index.push(layers.len() as u32);
        index.extend(layers.iter().map(|_| 0));
        index
    }

    pub(crate) fn parent(self) -> Option<Self> {
        match self {
            Self::Link => None,
            Self::Network(_) => Some(Self::Link),
            Self::OverIp(family, _) => Some(Self::Network(family.ether_type())),
            Self::Port(family, transport, _) => Some(Self::OverIp(family, transport.number())),
        }
    }

    /// Its protocolDirLocalIndex, unless it has been removed and added again.
    pub(crate) fn local_index(self) -> u32 {
        use local_index::*;
        match self {
            Self::Link => LINK,
            Self::Network(ether_type) => match Family::of_ether_type(ether_type) {
                Some(family) => family.local_index(),
                None => OTHER_NETWORK + u32::from(ether_type),
            },
            Self::OverIp(Family::V4, number) => OVER_IPV4 + u32::from(number),
            Self::OverIp(Family::V6, number) => OVER_IPV6 + u32::from(number),
            Self::Port(family, transport, port) => {
                let first = match (family, transport) {
                    (Family::V4, Transport::Tcp) => IPV4_TCP,
                    (Family::V4, Transport::Udp) => IPV4_UDP,
                    (Family::V6, Transport::Tcp) => IPV6_TCP,
                    (Family::V6, Transport::Udp) => IPV6_UDP,
                };
                first + u32::from(port)
            }
        }
    }

    /// Whether a manager may add protocols below it.
    pub(super) fn is_extensible(self) -> bool {
        matches!(self, Self::OverIp(_, Ip::TCP | Ip::UDP))
    }

    /// Whether the host and matrix tables have its addresses.
    pub(super) fn has_addresses(self) -> bool {
        matches!(self, Self::Network(Packet::IPV4 | Packet::IPV6))
    }

    fn layers(self) -> Vec<u32> {
        let mut layers = self.parent().map_or(Vec::new(), Self::layers);
        layers.push(match self {
            Self::Link => ANY_LINK,
            Self::Network(ether_type) => ether_type.into(),
            Self::OverIp(_, number) => number.into(),
            Self::Port(_, _, port) => port.into(),
        });
        layers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_are_those_of_rfc_2895_and_no_others_are_taken() {
        let snmp = [
            16, 1, 0, 0, 1, 0, 0, 8, 0, 0, 0, 0, 17, 0, 0, 0, 161, 4, 0, 0, 0, 0,
        ];
        let protocol = Protocol::Port(Family::V4, Transport::Udp, 161);
        assert_eq!(Protocol::of_index(&snmp), Some(protocol));
        assert_eq!(
            Protocol::Network(Packet::IPV6).index(),
            [8, 1, 0, 0, 1, 0, 0, 134, 221, 2, 0, 0]
        );
        // Plain Ethernet, ICMP with a port, a port above 65535, a parameter, a wrong length.
        for (position, arc) in [(1, 0), (12, 1), (14, 1), (21, 128), (0, 15), (0, u32::MAX)] {
            let mut index = snmp;
            index[position] = arc;
            assert_eq!(Protocol::of_index(&index), None, "{index:?}");
        }
    }
}
