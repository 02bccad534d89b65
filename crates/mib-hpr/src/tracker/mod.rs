//! Follows one node's connections from its packets. It has no I/O, and is told the time.

mod connection;
mod flow;
mod indexes;
mod labels;
mod links;
mod rates;
mod requests;
mod routes;
mod switch;

use std::collections::{BTreeMap, BTreeSet};

use measure::capture::{Batch, Frame, Nanos, Sink};
use mib::{Cursor, Value};

pub(crate) use connection::{Connection, State};
pub(crate) use flow::Counts;
pub(crate) use labels::{Assigned, Endpoint};
pub(crate) use rates::{Rates, SendRates};
pub(crate) use switch::{Cause, Switch};

use crate::wire::{self, Label, Name, Node, Packet, Payload, Setup, Skip};
use indexes::Unpaired;
use labels::{Labels, TableFull};
use links::Links;
use routes::Routes;

const SECOND: Nanos = 1_000_000_000;
const FCS_LEN: usize = 4;
const MAX_CONNECTIONS: usize = 65_536;
/// Up to this many, a sweep is cheap enough to be made between any two frames.
const FEW_CONNECTIONS: usize = 256;
const SWEEP_EVERY: Nanos = 10 * SECOND;
/// The topics of the connections between the control points and the route setup components of
/// adjacent nodes. These never pass through a node.
const CONTROL_POINT_TOPIC: &[u8] = b"CPSVCMG";
const ROUTE_SETUP_TOPIC: &[u8] = b"RSETUP";

/// Unlike the agent's own, these can live on a capture thread.
type Index = Box<[u32]>;
type Table<T> = BTreeMap<Index, T>;
/// A position in `connections`.
type Slot = u32;

/// A packet's direction, as the watched node sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    /// From the node.
    Sent,
    /// To the node.
    Received,
}

impl Way {
    /// The way of an answer.
    pub fn opposite(self) -> Self {
        match self {
            Self::Sent => Self::Received,
            Self::Received => Self::Sent,
        }
    }
}

/// One time on two clocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// On the source's timeline.
    pub at: Nanos,
    pub since_1970: Nanos,
}

/// What has become of the packets on HPR's ports and SAPs.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// Transport packets to or from the node.
    pub packets: u64,
    /// Those cut short, or with impossible lengths.
    pub malformed: u64,
    /// Link control, plain SNA, and the packets of other nodes.
    pub unrelated: u64,
    /// Those of a new connection or label, when its table was full.
    pub refused: u64,
    /// Setups that the node sent or answered, without their repeats.
    pub setups: u64,
}

/// What the frames of one timeline show of the watched node.
#[derive(Default)]
pub struct Tracker {
    local: Vec<Node>,
    /// From the configuration.
    known_name: Option<Name>,
    /// From a setup that cannot have been passing through.
    proven_name: Option<Name>,
    /// The node's name in the last setup that it sent or answered.
    pub learned_name: Option<Name>,
    /// The latest time that a batch has told.
    pub now: Nanos,
    wall_offset: u64,
    /// Since the tracker was made.
    pub totals: Totals,
    /// The labels with which packets reach the node.
    pub labels: Labels,
    links: Links,
    routes: Routes,
    /// The connections whose local NCE and TCID are known, under their index in hprRtpTable.
    pub rows: Table<Slot>,
    connections: Vec<Option<Box<Connection>>>,
    free_slots: Vec<Slot>,
    by_local_tcid: BTreeMap<u64, Slot>,
    /// A remote TCID is unique only in its own node.
    by_remote_tcid: BTreeMap<(u64, Node), Slot>,
    unpaired: BTreeSet<Unpaired>,
    next_sweep: Nanos,
    #[cfg(test)]
    sweeps: usize,
}

impl Sink for Tracker {
    fn take(&mut self, batch: &Batch<'_>) {
        self.wall_offset = batch.wall_offset;
        for frame in batch.frames {
            self.advance_to(frame.at);
            // In a file, every frame can be due for a sweep. With many connections, a batch gets one.
            if self.connections.len() <= FEW_CONNECTIONS {
                self.sweep_if_due();
            }
            match self.count_frame(frame, batch.data(frame)) {
                Ok(()) => self.totals.packets += 1,
                Err(Skip::Malformed) => self.totals.malformed += 1,
                Err(Skip::Unrelated) => self.totals.unrelated += 1,
                Err(Skip::Other) => {}
            }
        }
        self.advance_to(batch.until);
        self.sweep_if_due();
    }
}

impl Tracker {
    /// `local` are the node's addresses. A setup that names another node than `known_name` at
    /// this end is only passing through.
    pub fn new(local: Vec<Node>, known_name: Option<Name>) -> Self {
        Self {
            local,
            known_name,
            ..Self::default()
        }
    }

    /// The connection that a value of [`rows`](Self::rows) stands for.
    pub fn connection(&self, slot: Slot) -> Option<&Connection> {
        self.connections.get(slot as usize)?.as_deref()
    }

    /// Starts the counts of every connection again from zero.
    pub fn reset_connection_counts(&mut self) {
        for connection in self.connections.iter_mut().flatten() {
            for flow in connection.flows.iter_mut().flatten() {
                flow.counts = Counts::default();
            }
        }
    }

    /// Searches the connections that have a row, each as it is by now.
    pub(crate) fn within_rows(
        &mut self,
        cursor: &mut Cursor<'_>,
        visit: impl Fn(&mut Cursor<'_>, &Connection) -> Option<Value>,
    ) -> Option<Value> {
        cursor.within(&self.rows, |cursor, slot| {
            let connection = self.connections[*slot as usize].as_deref_mut()?;
            connection.catch_up(&self.links, self.now);
            visit(cursor, connection)
        })
    }

    fn advance_to(&mut self, time: Nanos) {
        self.now = self.now.max(time);
        self.links.end_unanswered(self.now);
    }

    fn moment(&self) -> Moment {
        Moment {
            at: self.now,
            since_1970: self.now.wrapping_add(self.wall_offset),
        }
    }

    fn sweep_if_due(&mut self) {
        if self.now < self.next_sweep {
            return;
        }
        self.next_sweep = self.now.saturating_add(SWEEP_EVERY);
        #[cfg(test)]
        {
            self.sweeps += 1;
        }
        // A flood leaves connections that never had an answer. Those give way to real ones.
        let is_crowded = self.connections.len() - self.free_slots.len() >= MAX_CONNECTIONS;
        for slot in 0..self.connections.len() as Slot {
            let Some(connection) = &mut self.connections[slot as usize] else {
                continue;
            };
            connection.catch_up(&self.links, self.now);
            let nce = connection.local.nce;
            if connection.has_expired(&self.links, self.now)
                || (is_crowded && !connection.is_paired())
                || nce.is_some_and(|nce| self.labels.is_passing(&nce))
            {
                self.remove(slot);
            } else if let Some(nce) = nce {
                self.labels.keep(&nce, self.now);
            }
        }
        self.labels.sweep(self.now);
        self.links.sweep(self.now);
        self.routes.sweep();
    }

    fn count_frame(&mut self, frame: &Frame, data: &[u8]) -> Result<(), Skip> {
        let carried = wire::unwrap(data, (frame.length as usize).saturating_sub(FCS_LEN))?;
        let is_local =
            |node, mac| self.local.contains(&node) || self.local.contains(&Node::Mac(mac));
        let direction = if is_local(carried.to, frame.destination) {
            Some((Way::Received, carried.from))
        } else if is_local(carried.from, frame.source) {
            Some((Way::Sent, carried.to))
        } else {
            None
        };
        match carried.payload {
            Payload::Control(control) => {
                if let Some((way, peer)) = direction {
                    self.links.follow(peer, way, control, self.moment());
                }
                Err(Skip::Unrelated)
            }
            Payload::Packet { octets, length } => {
                let packet = Packet::parse(octets, length)?;
                match direction.ok_or(Skip::Unrelated)? {
                    (Way::Received, peer) => self.receive(peer, &packet),
                    (Way::Sent, peer) => self.send(peer, &packet),
                }
                Ok(())
            }
        }
    }

    fn receive(&mut self, peer: Node, packet: &Packet<'_>) {
        if let Some(setup) = &packet.setup {
            let is_passing = self.is_another_node(setup.called.name, setup);
            self.labels.set_passing(packet.labels, is_passing, self.now);
            if is_passing {
                self.labels.receive_passing(packet, self.now);
                return;
            }
        }
        match self.labels.receive(packet, self.now) {
            Ok(Some(nce)) => self.follow(Way::Received, peer, Some(nce), packet),
            Ok(None) => {}
            Err(TableFull) => self.totals.refused += 1,
        }
    }

    fn send(&mut self, peer: Node, packet: &Packet<'_>) {
        if let Some(forwarded) = self.labels.forward(packet, self.now) {
            if let Some(labels) = forwarded.came_with {
                self.remove_mistaken(packet.tcid, labels);
            }
        } else if let Some(setup) = &packet.setup
            && self.is_another_node(setup.caller.name, setup)
        {
            self.labels
                .expect_passing(packet.tcid, setup.caller.nce, self.now);
        } else {
            self.follow(Way::Sent, peer, None, packet);
        }
    }

    /// Whether `name`, which `setup` has at the watched node's end, is not that node's.
    fn is_another_node(&self, name: Option<Name>, setup: &Setup) -> bool {
        let own_name = if is_between_neighbours(setup.topic) {
            self.known_name
        } else {
            self.known_name.or(self.proven_name)
        };
        name.zip(own_name).is_some_and(|(name, own)| name != own)
    }

    /// `nce` is the endpoint that a received packet is for.
    fn follow(&mut self, way: Way, peer: Node, nce: Option<Label>, packet: &Packet<'_>) {
        let Some(slot) = self.find_or_add(way, peer, packet) else {
            self.totals.refused += 1;
            return;
        };
        let now = self.moment();
        let route = self.routes.follow(way, packet);
        let Some(connection) = &mut self.connections[slot as usize] else {
            return;
        };
        connection.catch_up(&self.links, now.at);

        // Nearly every packet changes nothing that a connection is found by.
        if connection.is_identified() && connection.peer == peer {
            connection.count(way, packet, route, now);
        } else if let Some(mut connection) = self.unlist(slot) {
            connection.peer = peer;
            connection.local.nce = connection.local.nce.or(nce);
            self.identify(&mut connection, way, packet);
            connection.count(way, packet, route, now);
            self.list(slot, connection);
        }
    }

    /// Learns the TCIDs and the names of a connection that is out of the indexes.
    fn identify(&mut self, connection: &mut Connection, way: Way, packet: &Packet<'_>) {
        if has_local_tcid(way, packet) {
            connection.local_tcid = Some(packet.tcid);
        } else {
            connection.remote_tcid = Some(packet.tcid);
        }
        if let Some(announced) = packet.announced_tcid {
            if way == Way::Received {
                connection.remote_tcid.get_or_insert(announced);
            } else if connection.has_setup || !self.by_local_tcid.contains_key(&announced) {
                // Without a setup, this may be the TCID of a node further on, and equal one of ours.
                connection.local_tcid.get_or_insert(announced);
            }
        }
        if !connection.has_setup {
            connection.learn_setup(way, packet);
        }
        // A setup that comes in may be passing through. One that the node sends or answers is its own.
        if way == Way::Sent && connection.has_setup && connection.flow(Way::Sent).is_none() {
            self.totals.setups += 1;
            self.learned_name = connection.local.name.or(self.learned_name);
            if is_between_neighbours(connection.topic) {
                self.proven_name = connection.local.name.or(self.proven_name);
            }
            self.labels
                .learn_endpoint(&connection.local, connection.topic, self.now);
        }
        if let Some(slot) = self.other_direction(connection, way, packet)
            && let Some(other) = self.remove(slot)
        {
            connection.absorb(*other);
        }
    }
}

fn has_local_tcid(way: Way, packet: &Packet<'_>) -> bool {
    packet.has_senders_tcid == (way == Way::Sent)
}

fn is_between_neighbours(topic: Option<Name>) -> bool {
    matches!(
        topic.as_deref(),
        Some(CONTROL_POINT_TOPIC | ROUTE_SETUP_TOPIC)
    )
}

#[cfg(test)]
mod tests;
