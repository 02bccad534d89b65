//! The labels with which packets reach the node: its own endpoints, and the links that it forwards on.

use std::collections::BTreeMap;

use measure::capture::Nanos;

use super::{CONTROL_POINT_TOPIC, ROUTE_SETUP_TOPIC, SECOND, Table};
use crate::wire::{End, Label, Name, Packet};

/// Of each table here.
const MAX_LABELS: usize = 4096;
const MAX_LABEL_LEN: usize = 8;
const FORGET_AFTER: Nanos = 3600 * SECOND;
/// How long the answer to a setup that was passing through may take.
const ANSWER_WITHIN: Nanos = 300 * SECOND;
const RECENT_PACKETS: usize = 256;
const MAX_ROUTE_LEN: usize = 64;

/// A label that the node has given out: a row of hprAnrRoutingTable.
#[derive(Default)]
pub struct Assigned {
    /// Otherwise it stands for an endpoint in the node.
    pub is_link: bool,
    /// Those that came in with it.
    pub packets: u64,
    /// When its counts began.
    pub first_seen: Nanos,
    last_seen: Nanos,
}

/// A network connection endpoint (NCE) of the node: a row of hprNceTable.
#[derive(Default)]
pub struct Endpoint {
    /// Changes when the endpoint starts again.
    pub instance: Option<[u8; 4]>,
    /// It has had a connection between control points.
    pub is_control_point: bool,
    /// It has had a connection for route setup.
    pub is_route_setup: bool,
}

/// Labels carry no lengths, so what a packet brings counts as one endpoint until more is known.
#[derive(Default)]
pub struct Labels {
    /// Under their index in hprAnrRoutingTable.
    pub assigned: Table<Assigned>,
    /// Under their index in hprNceTable.
    pub endpoints: Table<Endpoint>,
    /// How many have been in `assigned`.
    pub ever_seen: u64,
    /// What packets bring that are known to go on to another node, with when each was last seen.
    passing: BTreeMap<Label, Nanos>,
    /// By their TCID, the callers whose setups were seen to leave the node but not to come in.
    passing_callers: BTreeMap<u64, PassingCaller>,
    /// The latest packet to come in, for each of some TCIDs.
    recent: Vec<Arrival>,
}

struct PassingCaller {
    nce: Option<Label>,
    called_at: Nanos,
}

#[derive(Default)]
struct Arrival {
    tcid: u64,
    sequence: u32,
    labels: Vec<u8>,
}

/// A packet that came in, and left with a label less.
pub(super) struct Forwarded {
    /// All the labels that it had, if they are short enough to have passed for one.
    pub came_with: Option<Label>,
}

pub(super) struct TableFull;

/// A label as a part of an index, without an allocation.
pub(super) struct LabelIndex([u32; 1 + MAX_LABEL_LEN]);

impl LabelIndex {
    pub(super) fn of(label: &Label) -> Self {
        let mut arcs = [label.len() as u32; 1 + MAX_LABEL_LEN];
        for (arc, octet) in arcs[1..].iter_mut().zip(label.iter()) {
            *arc = u32::from(*octet);
        }
        Self(arcs)
    }

    pub(super) fn arcs(&self) -> &[u32] {
        &self.0[..=self.0[0] as usize]
    }
}

impl Labels {
    /// Counts a packet that comes in, and gives the endpoint that it is for, if that is the node's.
    pub(super) fn receive(
        &mut self,
        packet: &Packet<'_>,
        at: Nanos,
    ) -> Result<Option<Label>, TableFull> {
        if !packet.has_senders_tcid {
            self.learn_from_answer(packet, at);
        }
        if self.receive_passing(packet, at) {
            return Ok(None);
        }
        let Some(label) = Label::new(packet.labels) else {
            return Ok(None);
        };
        if let Some(last_seen) = self.passing.get_mut(&label) {
            *last_seen = at;
            return Ok(None);
        }
        let assigned = self.find_or_add(&label, at).ok_or(TableFull)?;
        assigned.packets += 1;
        assigned.last_seen = at;
        Ok((!assigned.is_link).then_some(label))
    }

    /// Notes a packet that comes in and may leave again. If its first label is that of a known
    /// link, it is counted there, and the result is true.
    pub(super) fn receive_passing(&mut self, packet: &Packet<'_>, at: Nanos) -> bool {
        self.recent.resize_with(RECENT_PACKETS, Arrival::default);
        let arrival = &mut self.recent[packet.tcid as usize % RECENT_PACKETS];
        arrival.tcid = packet.tcid;
        arrival.sequence = packet.sequence;
        packet.labels[..packet.labels.len().min(MAX_ROUTE_LEN)].clone_into(&mut arrival.labels);

        let prefixes = (1..packet.labels.len()).map_while(|end| Label::new(&packet.labels[..end]));
        for prefix in prefixes {
            if let Some(link) = self.find(&prefix)
                && link.is_link
            {
                link.packets += 1;
                link.last_seen = at;
                return true;
            }
        }
        false
    }

    /// Whether `packet`, which is leaving, is one that has just come in.
    pub(super) fn forward(&mut self, packet: &Packet<'_>, at: Nanos) -> Option<Forwarded> {
        let arrival = self.recent.get(packet.tcid as usize % RECENT_PACKETS)?;
        if arrival.tcid != packet.tcid || arrival.sequence != packet.sequence {
            return None;
        }
        let link = Label::new(arrival.labels.strip_suffix(packet.labels)?)?;
        let came_with = Label::new(&arrival.labels);
        if self.find(&link).is_none_or(|known| !known.is_link) {
            let mistaken = came_with.and_then(|labels| self.withdraw(&labels));
            self.add_link(&link, mistaken.map_or(1, |label| label.packets), at);
        }
        Some(Forwarded { came_with })
    }

    /// Records what a setup has shown: whether packets with these `labels` go on to another node.
    pub(super) fn set_passing(&mut self, labels: &[u8], is_passing: bool, at: Nanos) {
        let Some(label) = Label::new(labels) else {
            return;
        };
        if !is_passing || self.is_endpoint(&label) {
            self.passing.remove(&label);
        } else if self.passing.len() < MAX_LABELS {
            self.passing.insert(label, at);
            self.withdraw(&label);
        }
    }

    pub(super) fn is_passing(&self, label: &Label) -> bool {
        self.passing.contains_key(label)
    }

    /// Another node's setup has left. Its answer will come in with that node's `tcid`.
    pub(super) fn expect_passing(&mut self, tcid: u64, nce: Option<Label>, at: Nanos) {
        if self.passing_callers.len() < MAX_LABELS {
            let caller = PassingCaller { nce, called_at: at };
            self.passing_callers.insert(tcid, caller);
        }
    }

    pub(super) fn learn_endpoint(&mut self, end: &End, topic: Option<Name>, at: Nanos) {
        let Some(nce) = end.nce else { return };
        if self.find_or_add(&nce, at).is_none() {
            return;
        }
        self.passing.remove(&nce);
        let index = LabelIndex::of(&nce).arcs().into();
        let endpoint = self.endpoints.entry(index).or_default();
        endpoint.instance = end.instance.or(endpoint.instance);
        endpoint.is_control_point |= topic.as_deref() == Some(CONTROL_POINT_TOPIC);
        endpoint.is_route_setup |= topic.as_deref() == Some(ROUTE_SETUP_TOPIC);
    }

    /// An endpoint stays while it has a connection, however idle.
    pub(super) fn keep(&mut self, nce: &Label, now: Nanos) {
        if let Some(assigned) = self.find(nce) {
            assigned.last_seen = now;
        }
    }

    pub(super) fn sweep(&mut self, now: Nanos) {
        let age = |then: Nanos| now.saturating_sub(then);
        self.assigned
            .retain(|_, label| age(label.last_seen) < FORGET_AFTER);
        self.endpoints
            .retain(|index, _| self.assigned.contains_key(index));
        self.passing
            .retain(|_, last_seen| age(*last_seen) < FORGET_AFTER);
        self.passing_callers
            .retain(|_, caller| age(caller.called_at) < ANSWER_WITHIN);
    }

    /// The answer to a passing setup has the caller's NCE last, and the way to it before that.
    fn learn_from_answer(&mut self, packet: &Packet<'_>, at: Nanos) {
        let Some(caller) = self.passing_callers.get(&packet.tcid) else {
            return;
        };
        let is_answer = caller
            .nce
            .is_none_or(|nce| packet.labels.len() > nce.len() && packet.labels.ends_with(&nce));
        if is_answer {
            self.passing_callers.remove(&packet.tcid);
            self.set_passing(packet.labels, true, at);
        }
    }

    fn is_endpoint(&self, label: &Label) -> bool {
        self.endpoints.contains_key(LabelIndex::of(label).arcs())
    }

    fn add_link(&mut self, label: &Label, packets: u64, at: Nanos) {
        if let Some(link) = self.find_or_add(label, at) {
            link.is_link = true;
            link.packets += packets;
        }
    }

    /// Takes back several labels that together passed for an endpoint.
    fn withdraw(&mut self, labels: &Label) -> Option<Assigned> {
        let mistaken = self.assigned.remove(LabelIndex::of(labels).arcs())?;
        self.ever_seen -= 1;
        Some(mistaken)
    }

    fn find(&mut self, label: &Label) -> Option<&mut Assigned> {
        self.assigned.get_mut(LabelIndex::of(label).arcs())
    }

    fn find_or_add(&mut self, label: &Label, at: Nanos) -> Option<&mut Assigned> {
        if self.find(label).is_none() && self.assigned.len() < MAX_LABELS {
            let assigned = Assigned {
                first_seen: at,
                last_seen: at,
                ..Assigned::default()
            };
            let index = LabelIndex::of(label).arcs().into();
            self.assigned.insert(index, assigned);
            self.ever_seen += 1;
        }
        self.find(label)
    }
}
