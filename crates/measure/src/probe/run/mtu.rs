//! Finds the path MTU, by shrinking an unfragmented probe to what routers name (RFC 1191, 8201).

use std::time::Instant;

use super::{PROBE_GAP, Shot};
use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::probe::report::{Ending, Outcome};

/// Above the slots of a trace, some of whose probes may still be out.
const SLOT: u16 = u16::MAX;
const MAX_TIMEOUTS: u8 = 3;
const MAX_PROBES: u8 = 16;
/// RFC 791.
const SMALLEST_MTU: u16 = 68;

pub(crate) struct MtuSearch {
    size: u16,
    probes: u8,
    timeouts: u8,
    due: Option<Instant>,
}

impl MtuSearch {
    pub(crate) fn new(first_hop_mtu: u16, now: Instant) -> Self {
        Self {
            size: first_hop_mtu,
            probes: 0,
            timeouts: 0,
            due: Some(now + PROBE_GAP),
        }
    }

    pub(crate) fn due(&self) -> Option<Instant> {
        self.due
    }

    pub(crate) fn shoot(&mut self, ttl: u8) -> Shot {
        self.due = None;
        self.probes += 1;
        Shot {
            slot: SLOT,
            ttl: Some(ttl),
            packet_size: Some(self.size),
        }
    }

    /// The trace's ending, once the search is over.
    pub(crate) fn settle(
        &mut self,
        slot: u16,
        outcome: &Outcome,
        is_reached: bool,
    ) -> Option<Ending> {
        if slot != SLOT {
            return None;
        }
        let goes_on = match outcome.icmp {
            _ if is_reached => false,
            Some(icmp)
                if icmp.kind == IcmpKind::TooBig
                    && (SMALLEST_MTU..self.size).contains(&icmp.mtu) =>
            {
                self.size = icmp.mtu;
                true
            }
            _ => {
                self.timeouts += 1;
                outcome.failure == Some(Failure::TimedOut) && self.timeouts < MAX_TIMEOUTS
            }
        };
        self.due = (goes_on && self.probes < MAX_PROBES).then(|| outcome.at + PROBE_GAP);
        self.due.is_none().then_some(Ending::Reached {
            path_mtu: is_reached.then_some(self.size.into()),
        })
    }
}
