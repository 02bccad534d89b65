//! Each hop's totals, since the path last changed.

use std::time::Instant;

use measure::{Address, Ending, MplsLabel, Rtt};

use crate::blame::{self, Window};
use crate::hop::Hop;

/// A row's part of probeTracePathTable.
pub(crate) struct PathTotals {
    /// From the first TTL on.
    pub hops: Vec<HopTotals>,
    pub since: Instant,
    pub loss_begins_at: Option<u8>,
    target_position: Option<usize>,
}

#[derive(Default)]
pub(crate) struct HopTotals {
    pub ttl: u8,
    pub address: Option<Address>,
    pub labels: Box<[MplsLabel]>,
    pub sent: u64,
    pub responses: u64,
    pub rtt_micros: u64,
    pub min: Option<Rtt>,
    pub max: Option<Rtt>,
    pub last: Option<Rtt>,
    window: Window,
}

/// One test that has ended.
pub(crate) struct Trace<'a> {
    /// Empty if no probe left this host.
    pub hops: &'a [Hop],
    pub ending: Ending,
    pub first_ttl: u8,
    pub probes_per_hop: u8,
    /// Where among the hops the target is, if it has ever answered on this path.
    pub target_position: Option<usize>,
}

impl PathTotals {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            hops: Vec::new(),
            since: now,
            loss_begins_at: None,
            target_position: None,
        }
    }

    pub(crate) fn add(&mut self, trace: &Trace<'_>) {
        // The target has moved to where a silent hop was, and must not inherit its loss.
        if let (Some(before), Some(now)) = (self.target_position, trace.target_position)
            && now < before
        {
            self.hops.truncate(now);
        }
        self.target_position = trace.target_position;

        for (position, hop) in trace.hops.iter().enumerate() {
            if position == self.hops.len() {
                self.hops.push(HopTotals {
                    ttl: hop.ttl,
                    ..HopTotals::default()
                });
            }
            self.hops[position].add(hop);
        }
        // A trace that gave up sent nothing to the hops further on, and could not have reached them.
        for hop in self.hops.iter_mut().skip(trace.hops.len()) {
            for _ in 0..trace.probes_per_hop {
                hop.window.add(true);
            }
        }

        self.loss_begins_at = match trace.target_position {
            Some(position) => {
                // Later probes that the target answered tell nothing new.
                self.hops.truncate(position + 1);
                let heard = self.hops.iter().filter(|hop| hop.responses > 0);
                let windows: Vec<_> = heard.map(|hop| (hop.ttl, hop.window)).collect();
                blame::loss_begins_at(&windows)
            }
            None => self.first_unheard(trace),
        };
    }

    /// On a path whose target has never answered, loss begins behind the last hop that does.
    fn first_unheard(&self, trace: &Trace<'_>) -> Option<u8> {
        let Some(last) = self.hops.iter().rposition(|hop| hop.window.has_answer()) else {
            return Some(trace.first_ttl);
        };
        if trace.ending == Ending::OutOfHops && last + 1 == self.hops.len() {
            return None;
        }
        self.hops[last].ttl.checked_add(1)
    }
}

impl HopTotals {
    fn add(&mut self, hop: &Hop) {
        let is_stranger =
            hop.only_rejects() && self.address.is_some_and(|own| Some(own) != hop.address);
        if hop.address.is_some() && !is_stranger {
            self.address = hop.address;
            self.labels.clone_from(&hop.labels);
        }
        for rtt in &hop.rtts {
            self.count(if is_stranger { None } else { *rtt });
        }
    }

    fn count(&mut self, rtt: Option<Rtt>) {
        self.sent += 1;
        self.window.add(rtt.is_none());
        let Some(rtt) = rtt else { return };
        self.responses += 1;
        self.rtt_micros = self.rtt_micros.wrapping_add(rtt.micros().into());
        self.min = Some(self.min.map_or(rtt, |min| min.min(rtt)));
        self.max = self.max.max(Some(rtt));
        self.last = Some(rtt);
    }
}
