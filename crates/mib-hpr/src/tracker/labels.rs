//! The labels with which packets reach the node: its own endpoints, and the links that it forwards on.

use measure::capture::Nanos;

use super::{Index, Table};
use crate::wire::{End, Label, Name, Packet};

const MAX_LABELS: usize = 4096;
const FORGET_AFTER: Nanos = 3_600_000_000_000;
const RECENT: usize = 256;
const MAX_ROUTE_LEN: usize = 64;

#[derive(Default)]
pub struct Assigned {
    pub is_link: bool,
    pub packets: u64,
    pub first_seen: Nanos,
    last_seen: Nanos,
}

#[derive(Default)]
pub struct Endpoint {
    pub instance: Option<[u8; 4]>,
    pub is_control_point: bool,
    pub is_route_setup: bool,
}

#[derive(Default)]
pub struct Labels {
    pub assigned: Table<Assigned>,
    pub endpoints: Table<Endpoint>,
    pub ever_seen: u64,
    /// The latest packet to come in for each of some TCIDs: its TCID and sequence number, and its labels.
    recent: Vec<((u64, u32), Vec<u8>)>,
}

/// An index part, with room for any label.
fn arcs(label: &[u8]) -> ([u32; 9], usize) {
    (
        std::array::from_fn(|at| {
            at.checked_sub(1).map_or(label.len() as u32, |at| {
                label.get(at).copied().unwrap_or(0).into()
            })
        }),
        label.len() + 1,
    )
}

pub(crate) fn index_of(label: &[u8]) -> Index {
    let (arcs, length) = arcs(label);
    arcs[..length].into()
}

impl Labels {
    /// Gives the endpoint that the packet is for, unless it is to be forwarded. `Err` if there is no room for it.
    pub fn receive(&mut self, packet: &Packet<'_>, at: Nanos) -> Result<Option<Label>, ()> {
        self.recent.resize_with(RECENT, Default::default);
        let (key, labels) = &mut self.recent[packet.tcid as usize % RECENT];
        *key = (packet.tcid, packet.sequence);
        packet.labels[..packet.labels.len().min(MAX_ROUTE_LEN)].clone_into(labels);

        let link = (1..packet.labels.len().min(9)).find(|length| {
            self.find(&packet.labels[..*length])
                .is_some_and(|it| it.is_link)
        });
        let Some(label) = Label::new(&packet.labels[..link.unwrap_or(packet.labels.len())]) else {
            return Ok(None);
        };
        let assigned = self.find_or_add(&label, at).ok_or(())?;
        assigned.packets += 1;
        assigned.last_seen = at;
        Ok((!assigned.is_link).then_some(label))
    }

    /// If `packet` is one that came in and is now leaving with a label less: the labels that it came with.
    pub fn forward(&mut self, packet: &Packet<'_>, at: Nanos) -> Option<Option<Label>> {
        let (key, labels) = self.recent.get(packet.tcid as usize % RECENT)?;
        let link = Label::new(
            labels
                .strip_suffix(packet.labels)
                .filter(|_| *key == (packet.tcid, packet.sequence))?,
        )?;
        let whole = Label::new(labels);
        if self.find(&link).is_none_or(|known| !known.is_link) {
            // Until now, all of its labels together passed for an endpoint.
            let mistaken = whole.and_then(|whole| self.assigned.remove(&index_of(&whole)));
            self.ever_seen -= u64::from(mistaken.is_some());
            if let Some(assigned) = self.find_or_add(&link, at) {
                assigned.is_link = true;
                assigned.packets += mistaken.map_or(1, |it| it.packets);
            }
        }
        Some(whole)
    }

    pub fn learn_endpoint(&mut self, end: &End, topic: Option<Name>, at: Nanos) {
        if let Some(nce) = end.nce.filter(|nce| self.find_or_add(nce, at).is_some()) {
            let endpoint = self.endpoints.entry(index_of(&nce)).or_default();
            endpoint.instance = end.instance.or(endpoint.instance);
            endpoint.is_control_point |= topic.as_deref() == Some(b"CPSVCMG");
            endpoint.is_route_setup |= topic.as_deref() == Some(b"RSETUP");
        }
    }

    pub fn sweep(&mut self, now: Nanos) {
        self.assigned
            .retain(|_, label| now.saturating_sub(label.last_seen) < FORGET_AFTER);
        self.endpoints
            .retain(|index, _| self.assigned.contains_key(index));
    }

    fn find(&mut self, label: &[u8]) -> Option<&mut Assigned> {
        let (arcs, length) = arcs(label);
        self.assigned.get_mut(&arcs[..length])
    }

    fn find_or_add(&mut self, label: &[u8], at: Nanos) -> Option<&mut Assigned> {
        if self.find(label).is_none() && self.assigned.len() < MAX_LABELS {
            self.assigned.insert(
                index_of(label),
                Assigned {
                    first_seen: at,
                    last_seen: at,
                    ..Assigned::default()
                },
            );
            self.ever_seen += 1;
        }
        self.find(label)
    }
}
