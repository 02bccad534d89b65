//! How the tracker finds a connection: by either TCID, by its row, and by its other direction.

use super::labels::LabelIndex;
use super::{Connection, Index, MAX_CONNECTIONS, Slot, Tracker, Way, has_local_tcid};
use crate::wire::{Label, Node, Packet};

/// So that a flood of one TCID from many neighbours costs little for each packet.
const MAX_SHARING_A_TCID: usize = 8;

/// A direction that was picked up without its setup, under what a status report of it would say.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Unpaired {
    peer: Node,
    way: Way,
    next_expected: u32,
    slot: Slot,
}

impl Tracker {
    /// The connection of `packet`. `None` if it is new, and there is no room.
    pub(super) fn find_or_add(
        &mut self,
        way: Way,
        peer: Node,
        packet: &Packet<'_>,
    ) -> Option<Slot> {
        if let Some(slot) = self.find(way, peer, packet) {
            if packet.setup.is_none() || self.connection(slot)?.is_retried_by(way, packet) {
                return Some(slot);
            }
            // The TCID is used again, for a new connection.
            self.remove(slot);
        }
        if self.free_slots.is_empty() && self.connections.len() < MAX_CONNECTIONS {
            self.free_slots.push(self.connections.len() as Slot);
            self.connections.push(None);
        }
        let slot = self.free_slots.pop()?;
        let mut connection = Box::new(Connection::new(peer, self.now));
        connection.link_ends_seen = self.links.ends();
        self.connections[slot as usize] = Some(connection);
        Some(slot)
    }

    /// The one direction that a status report in `packet` can be about.
    pub(super) fn other_direction(
        &self,
        connection: &Connection,
        way: Way,
        packet: &Packet<'_>,
    ) -> Option<Slot> {
        if !connection.needs_pairing() {
            return None;
        }
        let first = Unpaired {
            peer: connection.peer,
            way: way.opposite(),
            next_expected: packet.status?.next_expected,
            slot: 0,
        };
        let last = Unpaired {
            slot: Slot::MAX,
            ..first
        };
        only(self.unpaired.range(first..=last)).map(|unpaired| unpaired.slot)
    }

    /// Removes what passed for a connection of the node's own, until a packet that had come in
    /// with `labels` was seen to leave again.
    pub(super) fn remove_mistaken(&mut self, tcid: u64, labels: Label) {
        let as_local = self.by_local_tcid.get(&tcid).copied();
        let as_remote = self.with_remote_tcid(tcid).take(MAX_SHARING_A_TCID);
        let mistaken = as_local.into_iter().chain(as_remote).find(|slot| {
            self.connection(*slot)
                .is_some_and(|connection| connection.local.nce == Some(labels))
        });
        if let Some(slot) = mistaken {
            self.remove(slot);
        }
    }

    pub(super) fn remove(&mut self, slot: Slot) -> Option<Box<Connection>> {
        let connection = self.unlist(slot)?;
        self.free_slots.push(slot);
        Some(connection)
    }

    /// Puts a connection into its slot and the indexes. Another that had one of its TCIDs is gone.
    pub(super) fn list(&mut self, slot: Slot, connection: Box<Connection>) {
        if let Some(tcid) = connection.local_tcid {
            if let Some(&other) = self.by_local_tcid.get(&tcid) {
                self.remove(other);
            }
            self.by_local_tcid.insert(tcid, slot);
        }
        if let Some(tcid) = connection.remote_tcid {
            if let Some(&other) = self.by_remote_tcid.get(&(tcid, connection.peer)) {
                self.remove(other);
            }
            self.by_remote_tcid.insert((tcid, connection.peer), slot);
        }
        if let Some(index) = row_index(&connection) {
            self.rows.insert(index, slot);
        }
        self.unpaired.extend(unpaired(&connection, slot));
        self.connections[slot as usize] = Some(connection);
    }

    /// Takes a connection out of the indexes, so that its keys can change. Its slot stays reserved.
    pub(super) fn unlist(&mut self, slot: Slot) -> Option<Box<Connection>> {
        let connection = self.connections[slot as usize].take()?;
        if let Some(tcid) = connection.local_tcid {
            self.by_local_tcid.remove(&tcid);
        }
        if let Some(tcid) = connection.remote_tcid {
            self.by_remote_tcid.remove(&(tcid, connection.peer));
        }
        if let Some(index) = row_index(&connection) {
            self.rows.remove(&index);
        }
        for direction in unpaired(&connection, slot) {
            self.unpaired.remove(&direction);
        }
        Some(connection)
    }

    fn find(&self, way: Way, peer: Node, packet: &Packet<'_>) -> Option<Slot> {
        if has_local_tcid(way, packet) {
            return self.by_local_tcid.get(&packet.tcid).copied();
        }
        match self.by_remote_tcid.get(&(packet.tcid, peer)) {
            Some(slot) => Some(*slot),
            // A new path may lead through another neighbour.
            None if packet.announces_path() => only(self.with_remote_tcid(packet.tcid)),
            None => None,
        }
    }

    fn with_remote_tcid(&self, tcid: u64) -> impl Iterator<Item = Slot> {
        let lowest_node = Node::Mac(Default::default());
        self.by_remote_tcid
            .range((tcid, lowest_node)..)
            .take_while(move |((other, _), _)| *other == tcid)
            .map(|(_, slot)| *slot)
    }
}

/// A TCID has a fixed size, and so no length before it.
pub(super) fn row_index(connection: &Connection) -> Option<Index> {
    let nce = LabelIndex::of(&connection.local.nce?);
    let tcid = connection.local_tcid?.to_be_bytes().map(u32::from);
    Some([nce.arcs(), &tcid].concat().into())
}

fn unpaired(connection: &Connection, slot: Slot) -> Vec<Unpaired> {
    let mut directions = Vec::new();
    for way in [Way::Sent, Way::Received] {
        if connection.needs_pairing()
            && let Some(flow) = connection.flow(way)
        {
            directions.extend([flow.next, flow.asked_at].map(|next_expected| Unpaired {
                peer: connection.peer,
                way,
                next_expected,
                slot,
            }));
        }
    }
    directions
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let first = items.next()?;
    items.next().is_none().then_some(first)
}
