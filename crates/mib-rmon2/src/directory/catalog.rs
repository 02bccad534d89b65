//! The active protocols, laid out so that a frame's innermost one is found in a few steps.

use std::collections::BTreeMap;

use measure::capture::Packet;

use super::protocol::{Protocol, Transport};
use crate::address::Family;

/// A position in [`Catalog::protocols`].
pub(crate) type Position = u16;
/// That of [`Protocol::Link`]. In a table of ports, it means that the port is not known.
const LINK: Position = 0;

/// An active protocol.
#[derive(Clone, PartialEq)]
pub(crate) struct Listed {
    pub protocol: Protocol,
    pub local_index: u32,
    pub name: String,
}

/// It never changes, so capture threads share it without a lock. A change makes a new one.
pub(crate) struct Catalog {
    /// In the order of [`Protocol`], which has each after its parent.
    protocols: Vec<Listed>,
    /// By position.
    parents: Vec<Option<usize>>,
    /// The position of each protocolDirLocalIndex.
    pub positions: BTreeMap<[u32; 1], usize>,
    /// Those without IP addresses, by their EtherType.
    other_networks: Vec<(u16, Position)>,
    /// By [`Family`].
    families: [IpCatalog; 2],
}

struct IpCatalog {
    own: Position,
    /// By IP protocol number. An unknown one has `own`.
    over_ip: [Position; 256],
    /// By [`Transport`], and then by port, up to the highest that is known.
    ports: [Vec<Position>; 2],
}

impl Catalog {
    /// `protocols` are sorted, and have the parent of each.
    pub(super) fn new(protocols: Vec<Listed>) -> Self {
        let position_of = |protocol| {
            let found =
                protocols.binary_search_by_key(&protocol, |listed: &Listed| listed.protocol);
            found.ok()
        };
        let mut families = Family::ALL.map(|family| {
            let own = position_of(Protocol::Network(family.ether_type()));
            let own = own.map_or(LINK, |position| position as Position);
            IpCatalog {
                own,
                over_ip: [own; 256],
                ports: Default::default(),
            }
        });
        let mut parents = Vec::new();
        let mut positions = BTreeMap::new();
        let mut other_networks = Vec::new();
        for (position, listed) in (0..).zip(&protocols) {
            parents.push(listed.protocol.parent().and_then(position_of));
            positions.insert([listed.local_index], usize::from(position));
            match listed.protocol {
                Protocol::Link | Protocol::Network(Packet::IPV4 | Packet::IPV6) => {}
                Protocol::Network(ether_type) => other_networks.push((ether_type, position)),
                Protocol::OverIp(family, number) => {
                    families[family as usize].over_ip[usize::from(number)] = position;
                }
                Protocol::Port(family, transport, port) => {
                    let ports = &mut families[family as usize].ports[transport as usize];
                    ports.resize(usize::from(port), LINK);
                    ports.push(position);
                }
            }
        }
        Self {
            protocols,
            parents,
            positions,
            other_networks,
            families,
        }
    }

    pub(crate) fn protocols(&self) -> &[Listed] {
        &self.protocols
    }

    pub(crate) fn position_of(&self, protocol: Protocol) -> Option<usize> {
        self.protocols
            .binary_search_by_key(&protocol, |listed| listed.protocol)
            .ok()
    }

    pub(crate) fn parent_of(&self, position: usize) -> Option<usize> {
        self.parents[position]
    }

    /// What to call the frames that have this protocol, and no known one inside it.
    pub(crate) fn name_of_rest(&self, position: usize) -> String {
        let listed = &self.protocols[position];
        if listed.protocol == Protocol::Link {
            "other".to_owned()
        } else if listed.protocol.has_addresses() || listed.protocol.is_extensible() {
            format!("{}.other", listed.name)
        } else {
            listed.name.clone()
        }
    }

    /// The position of the innermost known protocol of `packet`.
    #[inline]
    pub(crate) fn classify(&self, packet: &Packet) -> usize {
        let position = match Family::of_ether_type(packet.ether_type) {
            Some(family) => self.families[family as usize].classify(packet),
            None => self
                .other_networks
                .iter()
                .find(|(ether_type, _)| *ether_type == packet.ether_type)
                .map_or(LINK, |(_, position)| *position),
        };
        position.into()
    }

    /// For a packet between two ports that are not known, gives the position of its transport and
    /// the lower port, which is likelier to be the server's.
    #[inline]
    pub(crate) fn unknown_port(&self, packet: &Packet) -> Option<(Position, u16)> {
        let family = &self.families[Family::of_ether_type(packet.ether_type)? as usize];
        let (number, ports) = (packet.protocol?, packet.ports?);
        let transport = family.over_ip[usize::from(number)];
        let is_unknown = Transport::of_number(number).is_some()
            && transport != family.own
            && family.classify(packet) == transport;
        is_unknown.then_some((transport, ports.source.min(ports.destination)))
    }
}

impl IpCatalog {
    #[inline]
    fn classify(&self, packet: &Packet) -> Position {
        let Some(number) = packet.protocol else {
            return self.own;
        };
        if let Some(transport) = Transport::of_number(number)
            && let Some(ports) = packet.ports
        {
            // Where both are known, the lower is likelier to be the server's.
            let lower = ports.source.min(ports.destination);
            let higher = ports.source.max(ports.destination);
            for port in [lower, higher] {
                match self.ports[transport as usize].get(usize::from(port)) {
                    None | Some(&LINK) => {}
                    Some(position) => return *position,
                }
            }
        }
        self.over_ip[usize::from(number)]
    }
}
