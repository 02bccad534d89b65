//! Follows one node's connections from its packets. It has no I/O, and is told the time.

mod connection;
mod flow;
mod labels;

use std::collections::{BTreeMap, BTreeSet};

use measure::capture::{Batch, Nanos, Sink};

pub(crate) use connection::{Connection, State, Way};
pub(crate) use flow::Counts;
pub(crate) use labels::{Assigned, Endpoint};

use crate::wire::{self, Label, Name, Node, Packet, Skip};
use labels::{Labels, index_of};

pub(crate) const MAX_CONNECTIONS: usize = 65_536;
const FEW_CONNECTIONS: usize = 256;
const SWEEP_EVERY: Nanos = 10_000_000_000;

/// Unlike the agent's own, these can live on a capture thread.
type Index = Box<[u32]>;
type Table<T> = BTreeMap<Index, T>;
/// A position in `connections`.
type Slot = u32;
/// What a status report from the other direction would say: the peer, the direction, the next number.
type Clue = (Node, Way, u32, Slot);

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub packets: u64,
    pub malformed: u64,
    pub unrelated: u64,
    pub refused: u64,
    pub setups: u64,
}

#[derive(Default)]
pub struct Tracker {
    local: Vec<Node>,
    /// From the configuration. Setups that name another node at this end are only passing through.
    known_name: Option<Name>,
    pub learned_name: Option<Name>,
    pub now: Nanos,
    pub totals: Totals,
    pub labels: Labels,
    /// The connections whose local NCE and TCID are known.
    pub rows: Table<Slot>,
    connections: Vec<Option<Box<Connection>>>,
    free_slots: Vec<Slot>,
    by_local_tcid: BTreeMap<u64, Slot>,
    /// A remote TCID is unique only in its own node.
    by_remote_tcid: BTreeMap<(u64, Node), Slot>,
    /// Of the directions that were picked up without their setup, and are not paired yet.
    clues: BTreeSet<Clue>,
    next_sweep: Nanos,
}

impl Sink for Tracker {
    fn take(&mut self, batch: &Batch<'_>) {
        for frame in batch.frames {
            self.now = self.now.max(frame.at);
            // In a file, every frame can be due for a sweep. With many connections, a batch gets one.
            if self.connections.len() <= FEW_CONNECTIONS {
                self.advance(frame.at);
            }
            let macs = [frame.source, frame.destination].map(Node::Mac);
            match self.take_frame(
                batch.data(frame),
                frame.length as usize - 4,
                macs,
                batch.wall_offset,
            ) {
                Ok(()) => self.totals.packets += 1,
                Err(Skip::Malformed) => self.totals.malformed += 1,
                Err(Skip::Unrelated) => self.totals.unrelated += 1,
                Err(Skip::Other) => {}
            }
        }
        self.advance(batch.until);
    }
}

impl Tracker {
    pub fn new(local: Vec<Node>, known_name: Option<Name>) -> Self {
        Self {
            local,
            known_name,
            ..Self::default()
        }
    }

    pub fn connection(&self, slot: Slot) -> Option<&Connection> {
        self.connections.get(slot as usize)?.as_deref()
    }

    pub fn reset_connection_counts(&mut self) {
        let flows = self
            .connections
            .iter_mut()
            .flatten()
            .flat_map(|connection| connection.flows.iter_mut().flatten());
        flows.for_each(|flow| flow.counts = Counts::default());
    }

    fn advance(&mut self, now: Nanos) {
        self.now = self.now.max(now);
        if self.now < self.next_sweep {
            return;
        }
        self.next_sweep = self.now + SWEEP_EVERY;
        self.labels.sweep(self.now);
        // A flood leaves connections that never had an answer. Those give way to real ones.
        let is_crowded = self.connections.len() - self.free_slots.len() >= MAX_CONNECTIONS;
        for slot in 0..self.connections.len() as Slot {
            if self
                .connection(slot)
                .is_some_and(|it| it.is_over(self.now) || (is_crowded && !it.is_paired()))
            {
                self.remove(slot);
            }
        }
    }

    fn take_frame(
        &mut self,
        frame: &[u8],
        length: usize,
        macs: [Node; 2],
        wall_offset: u64,
    ) -> Result<(), Skip> {
        let carried = wire::unwrap(frame, length)?;
        let packet = Packet::parse(&carried)?;
        let is_local =
            |addresses: [Node; 2]| addresses.iter().any(|address| self.local.contains(address));
        if is_local([carried.to, macs[1]]) {
            match self.labels.receive(&packet, self.now) {
                Ok(Some(nce)) => {
                    self.follow(Way::Received, carried.from, Some(nce), &packet, wall_offset)
                }
                Ok(None) => {}
                Err(()) => self.totals.refused += 1,
            }
        } else if !is_local([carried.from, macs[0]]) {
            return Err(Skip::Unrelated);
        } else if let Some(labels) = self.labels.forward(&packet, self.now) {
            self.forget_forwarded(&packet, labels);
        } else {
            self.follow(Way::Sent, carried.to, None, &packet, wall_offset);
        }
        Ok(())
    }

    /// What looked like a connection of the node's own, when the packet came in with `labels`.
    fn forget_forwarded(&mut self, packet: &Packet<'_>, labels: Option<Label>) {
        let candidates = self
            .by_local_tcid
            .get(&packet.tcid)
            .copied()
            .into_iter()
            .chain(self.with_remote_tcid(packet.tcid).take(8));
        let is_mistaken = |slot: &Slot| {
            self.connection(*slot)
                .is_some_and(|it| labels.is_some() && it.local.nce == labels)
        };
        let mistaken = { candidates }.find(is_mistaken);
        if let Some(slot) = mistaken {
            self.remove(slot);
        }
    }

    /// `nce` is the endpoint that a received packet is for.
    fn follow(
        &mut self,
        way: Way,
        peer: Node,
        nce: Option<Label>,
        packet: &Packet<'_>,
        wall_offset: u64,
    ) {
        let own_name = packet.setup.and_then(|setup| if way == Way::Sent { setup.caller } else { setup.called }.name);
        if own_name
            .zip(self.known_name)
            .is_some_and(|(named, known)| named != known)
        {
            return;
        }
        let has_local_tcid = packet.has_senders_tcid == (way == Way::Sent);
        let mut slot = self.find(has_local_tcid, peer, packet);
        // A TCID may be used again for a new connection.
        if let Some(old) =
            slot.take_if(|slot| packet.setup.is_some() && !self.is_retried_by(*slot, way, packet))
        {
            self.remove(old);
        }
        let Some(slot) = slot.or_else(|| self.add(peer)) else {
            return self.totals.refused += 1;
        };
        let Some(known) = self.connection(slot) else {
            return;
        };

        // Nearly every packet changes nothing that a connection is found by.
        let is_settled = known.is_paired()
            && known.peer == peer
            && known.local.nce.is_some()
            && !matches!(known.state, State::Calling(_));
        if is_settled {
            return self.connections[slot as usize]
                .iter_mut()
                .for_each(|it| it.follow(way, packet, self.now, wall_offset));
        }
        let Some(mut connection) = self.unlist(slot) else {
            return;
        };
        connection.peer = peer;
        *(if has_local_tcid {
            &mut connection.local_tcid
        } else {
            &mut connection.remote_tcid
        }) = Some(packet.tcid);
        let announcers = if way == Way::Sent {
            &mut connection.local_tcid
        } else {
            &mut connection.remote_tcid
        };
        *announcers = announcers.or(packet.announced_tcid);
        connection.local.nce = connection.local.nce.or(nce);
        if packet.setup.is_some() && !connection.has_setup {
            connection.take_setup(way, packet);
        }
        // A setup that comes in may be passing through. One that the node sends or answers is its own.
        let is_first_word =
            way == Way::Sent && connection.has_setup && connection.flow(Way::Sent).is_none();
        if is_first_word {
            self.totals.setups += 1;
            self.learned_name = connection.local.name.or(self.learned_name);
            self.labels
                .learn_endpoint(&connection.local, connection.topic, self.now);
        }
        if let Some(other) = self
            .partner_of(&connection, way, packet)
            .and_then(|other| self.remove(other))
        {
            connection.absorb(*other);
        }
        connection.follow(way, packet, self.now, wall_offset);
        self.list(slot, connection);
    }

    fn find(&self, has_local_tcid: bool, peer: Node, packet: &Packet<'_>) -> Option<Slot> {
        if has_local_tcid {
            return self.by_local_tcid.get(&packet.tcid).copied();
        }
        // A new path may lead through another neighbour.
        let elsewhere = || {
            only(self.with_remote_tcid(packet.tcid))
                .filter(|_| packet.switching.is_some() && packet.setup.is_none())
        };
        self.by_remote_tcid
            .get(&(packet.tcid, peer))
            .copied()
            .or_else(elsewhere)
    }

    fn with_remote_tcid(&self, tcid: u64) -> impl Iterator<Item = Slot> {
        let from_first = self
            .by_remote_tcid
            .range((tcid, Node::Mac(Default::default()))..);
        from_first
            .take_while(move |((other, _), _)| *other == tcid)
            .map(|(_, slot)| *slot)
    }

    fn is_retried_by(&self, slot: Slot, way: Way, packet: &Packet<'_>) -> bool {
        self.connection(slot)
            .filter(|it| it.has_setup)
            .is_some_and(|it| match it.state {
                State::Calling(_) => true,
                State::Ended(_) => false,
                _ => it
                    .flow(way)
                    .is_none_or(|flow| flow.next <= packet.sequence.saturating_add(packet.span)),
            })
    }

    /// The one direction that this status report can be about.
    fn partner_of(&self, connection: &Connection, way: Way, packet: &Packet<'_>) -> Option<Slot> {
        let next = packet
            .status
            .filter(|_| !connection.is_paired() && !connection.has_setup)?
            .next_expected;
        let [first, last] =
            [0, Slot::MAX].map(|slot| (connection.peer, way.opposite(), next, slot));
        only(self.clues.range(first..=last).map(|(.., slot)| *slot))
    }

    fn add(&mut self, peer: Node) -> Option<Slot> {
        if self.free_slots.is_empty() && self.connections.len() < MAX_CONNECTIONS {
            self.free_slots.push(self.connections.len() as Slot);
            self.connections.push(None);
        }
        let slot = self.free_slots.pop()?;
        self.connections[slot as usize] = Some(Box::new(Connection::new(peer, self.now)));
        Some(slot)
    }

    fn remove(&mut self, slot: Slot) -> Option<Box<Connection>> {
        self.unlist(slot).inspect(|_| self.free_slots.push(slot))
    }

    /// Another connection that had one of its TCIDs is gone.
    fn list(&mut self, slot: Slot, connection: Box<Connection>) {
        let local = connection
            .local_tcid
            .and_then(|tcid| self.by_local_tcid.get(&tcid).copied());
        let remote = connection
            .remote_tcid
            .and_then(|tcid| self.by_remote_tcid.get(&(tcid, connection.peer)).copied());
        local
            .into_iter()
            .chain(remote)
            .for_each(|other| drop(self.remove(other)));
        self.by_local_tcid
            .extend(connection.local_tcid.map(|tcid| (tcid, slot)));
        self.by_remote_tcid.extend(
            connection
                .remote_tcid
                .map(|tcid| ((tcid, connection.peer), slot)),
        );
        self.rows
            .extend(row_index(&connection).map(|index| (index, slot)));
        self.clues.extend(clues(&connection, slot));
        self.connections[slot as usize] = Some(connection);
    }

    fn unlist(&mut self, slot: Slot) -> Option<Box<Connection>> {
        let connection = self.connections[slot as usize].take()?;
        connection
            .local_tcid
            .map(|tcid| self.by_local_tcid.remove(&tcid));
        connection
            .remote_tcid
            .map(|tcid| self.by_remote_tcid.remove(&(tcid, connection.peer)));
        row_index(&connection).map(|index| self.rows.remove(&index));
        for clue in clues(&connection, slot) {
            self.clues.remove(&clue);
        }
        Some(connection)
    }
}

/// A TCID has a fixed size, and so no length before it.
fn row_index(connection: &Connection) -> Option<Index> {
    let (nce, tcid) = (
        index_of(&connection.local.nce?),
        connection.local_tcid?.to_be_bytes(),
    );
    Some(nce.iter().copied().chain(tcid.map(u32::from)).collect())
}

fn clues(connection: &Connection, slot: Slot) -> impl Iterator<Item = Clue> {
    let ways = [Way::Sent, Way::Received]
        .into_iter()
        .filter(|_| !connection.is_paired() && !connection.has_setup);
    let numbers = ways.filter_map(|way| {
        connection
            .flow(way)
            .map(|flow| [(way, flow.next), (way, flow.asked_at)])
    });
    numbers
        .flatten()
        .map(move |(way, number)| (connection.peer, way, number, slot))
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

#[cfg(test)]
mod tests;
