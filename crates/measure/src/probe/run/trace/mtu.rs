//! Finds the path MTU, by shrinking an unfragmented probe to what routers name (RFC 1191, 8201).

use std::time::Instant;

use super::SIDE_SLOT;
use crate::model::failure::Failure;
use crate::model::icmp::IcmpKind;
use crate::probe::report::{Ending, Outcome};
use crate::probe::run::{PROBE_GAP, Request};

const MAX_TIMEOUTS: u8 = 3;
const MAX_PROBES: u8 = 16;
/// A route may add headers of its own, such as MPLS labels. They come in words of this many octets.
const HEADER_WORD: u16 = 4;
const MAX_HEADER_WORDS: u8 = 64;
/// RFC 791.
const SMALLEST_MTU: u16 = 68;

pub(super) struct MtuSearch {
    size: u16,
    probes: u8,
    timeouts: u8,
    header_words: u8,
    pub due: Option<Instant>,
}

impl MtuSearch {
    pub(super) fn new(first_hop_mtu: u16, now: Instant) -> Self {
        Self {
            size: first_hop_mtu,
            probes: 0,
            timeouts: 0,
            header_words: 0,
            due: Some(now + PROBE_GAP),
        }
    }

    pub(super) fn send(&mut self, ttl: u8) -> Request {
        self.due = None;
        self.probes += 1;
        Request {
            slot: SIDE_SLOT,
            ttl: Some(ttl),
            packet_size: Some(self.size),
            ..Request::default()
        }
    }

    /// The trace's ending, once the search is over.
    pub(super) fn settle(&mut self, outcome: &Outcome, is_reached: bool) -> Option<Ending> {
        if is_reached {
            let path_mtu = Some(self.size.into());
            return Some(Ending::Reached { path_mtu });
        }

        // The kernel does not say by how much. No packet has left, so this costs the path nothing.
        if outcome.failure == Some(Failure::TooBig) && self.header_words < MAX_HEADER_WORDS {
            self.header_words += 1;
            self.probes -= 1;
            self.size = self.size.saturating_sub(HEADER_WORD).max(SMALLEST_MTU);
            self.due = Some(outcome.at + PROBE_GAP);
            return None;
        }

        let too_big = outcome.icmp.filter(|icmp| icmp.kind == IcmpKind::TooBig);
        let goes_on = match too_big {
            Some(icmp) if (SMALLEST_MTU..self.size).contains(&icmp.mtu) => {
                self.size = icmp.mtu;
                true
            }
            _ => {
                self.timeouts += 1;
                outcome.failure == Some(Failure::TimedOut) && self.timeouts < MAX_TIMEOUTS
            }
        };
        if !goes_on || self.probes == MAX_PROBES {
            return Some(Ending::Reached { path_mtu: None });
        }
        self.due = Some(outcome.at + PROBE_GAP);
        None
    }
}
