//! One direction of a connection.

use crate::wire::Packet;

/// Past this many, the oldest is taken to have been filled.
const MAX_HOLES: usize = 16;

/// What one direction has carried, since it was first seen or counting was switched on.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    /// With the repeats.
    pub packets: u64,
    /// Of transport headers and data.
    pub octets: u64,
    /// Packets whose data had been seen before.
    pub repeats: u64,
    /// In the other direction's data, each once.
    pub gaps_reported: u64,
    /// Of adaptive rate-based flow control.
    pub rate_requests: u64,
    /// Status requests that were sent again.
    pub short_request_timeouts: u64,
    /// Status requests that followed a silence.
    pub liveness_timeouts: u64,
}

/// The sequence numbers and the counts of one direction.
#[derive(Default)]
pub struct Flow {
    /// What hprRtpTable shows of it.
    pub counts: Counts,
    /// The sequence number after the highest seen.
    pub next: u32,
    /// That after the last packet which asked for status. Its report will name one of the two.
    pub asked_at: u32,
    holes: Vec<Hole>,
    last_gap: Option<u32>,
}

/// Data that has not been seen, though later data has.
struct Hole {
    first: u32,
    span: u32,
}

impl Flow {
    pub(super) fn starting_with(packet: &Packet<'_>) -> Self {
        Self {
            next: packet.sequence,
            asked_at: packet.sequence,
            ..Self::default()
        }
    }

    /// Returns whether the packet has data beyond all that was seen before.
    pub(super) fn count(&mut self, packet: &Packet<'_>) -> bool {
        let next_before = self.next;
        if !self.mark_seen(packet.sequence, packet.span) {
            self.counts.repeats += 1;
        }
        if packet.asks_for_status {
            self.asked_at = self.next;
        }
        if let Some(status) = packet.status
            && status.reports_gap
            && self.last_gap != Some(status.next_expected)
        {
            self.counts.gaps_reported += 1;
            self.last_gap = Some(status.next_expected);
        }
        self.counts.packets += 1;
        self.counts.octets += u64::from(packet.length);
        self.counts.rate_requests += u64::from(packet.asks_for_rate);
        packet.span > 0 && self.next != next_before
    }

    /// False if the data had been seen already.
    fn mark_seen(&mut self, first: u32, span: u32) -> bool {
        let ahead = first.wrapping_sub(self.next);
        if ahead.cast_signed() >= 0 {
            self.add_hole(self.next, ahead);
            self.next = first.wrapping_add(span);
            return true;
        }
        let holds_first = |hole: &Hole| first.wrapping_sub(hole.first) < hole.span;
        let Some(position) = self.holes.iter().position(holds_first) else {
            return span == 0;
        };
        let hole = self.holes.remove(position);
        let before = first.wrapping_sub(hole.first);
        let after = (hole.span - before).saturating_sub(span);
        self.add_hole(hole.first, before);
        self.add_hole(first.wrapping_add(span), after);
        true
    }

    fn add_hole(&mut self, first: u32, span: u32) {
        if span == 0 {
            return;
        }
        if self.holes.len() == MAX_HOLES {
            self.holes.remove(0);
        }
        self.holes.push(Hole { first, span });
    }
}
