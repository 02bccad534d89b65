//! What one test has found at one TTL.

use measure::{Address, IcmpKind, MplsLabel, Outcome, Rtt, Summary};
use mib::DateAndTime;

use crate::path::{Node, Sighting};

#[derive(Default)]
pub(crate) struct Hop {
    pub ttl: u8,
    /// The first who answered.
    pub address: Option<Address>,
    pub summary: Summary,
    pub last_good: DateAndTime,
    pub labels: Box<[MplsLabel]>,
    /// Each probe's round trip, in order.
    pub rtts: Vec<Option<Rtt>>,
    /// The probes that a router before this hop rejected.
    turned_back: usize,
    /// A router that only rejects probes is not among these. Its TTL is too uncertain to tell a
    /// path change by.
    nodes: Vec<Node>,
}

impl Hop {
    pub(crate) fn new(ttl: u8) -> Self {
        Self {
            ttl,
            ..Self::default()
        }
    }

    /// Takes a probe that this hop answered, or that timed out.
    pub(crate) fn record(&mut self, outcome: &Outcome, time: DateAndTime) {
        let Some(from) = outcome.from else {
            self.count(None);
            return;
        };
        self.count(outcome.elapsed);
        self.last_good = time;
        if self.address.is_none() {
            self.address = Some(from);
            self.labels = outcome.labels.clone();
        }
        if outcome.failure.is_none() {
            let is_router = outcome
                .icmp
                .is_some_and(|icmp| icmp.kind == IcmpKind::TtlExceeded);
            self.nodes.push(if is_router {
                Node::Router(from.ip)
            } else {
                Node::Target
            });
        }
    }

    /// Takes an answer to a further probe, which counts only for the path.
    pub(crate) fn also_hear(&mut self, node: Node) {
        self.nodes.push(node);
    }

    pub(crate) fn has_target(&self) -> bool {
        self.nodes.contains(&Node::Target)
    }

    /// Takes a probe that a router before this hop rejected.
    pub(crate) fn record_turned_back(&mut self) {
        self.count(None);
        self.turned_back += 1;
    }

    /// Whether any probe may have come this far.
    pub(crate) fn was_tried(&self) -> bool {
        self.turned_back < self.rtts.len()
    }

    /// Whether its only answers were rejections.
    pub(crate) fn only_rejects(&self) -> bool {
        self.address.is_some() && self.nodes.is_empty()
    }

    pub(crate) fn sighting(&self) -> Sighting<'_> {
        Sighting {
            nodes: &self.nodes,
            probes: self.summary.sent,
        }
    }

    fn count(&mut self, rtt: Option<Rtt>) {
        self.summary.add(rtt);
        self.rtts.push(rtt);
    }
}
