//! One direction of a connection.

use measure::capture::Nanos;

use crate::wire::Packet;

const SECOND: Nanos = 1_000_000_000;
/// Past this many, the oldest is taken to have been filled.
const MAX_HOLES: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub packets: u64,
    pub octets: u64,
    pub repeats: u64,
    pub gaps_reported: u64,
    pub rate_requests: u64,
}

#[derive(Default)]
pub struct Flow {
    pub counts: Counts,
    /// The sequence number after the highest seen.
    pub next: u32,
    /// That after the last packet which asked for status. Its report will name one of the two.
    pub asked_at: u32,
    /// Each a first number and a count, of data that has not been seen.
    holes: Vec<(u32, u32)>,
    last_gap: Option<u32>,
}

impl Flow {
    pub fn starting_with(packet: &Packet<'_>) -> Self {
        Self {
            next: packet.sequence,
            asked_at: packet.sequence,
            ..Self::default()
        }
    }

    pub fn follow(&mut self, packet: &Packet<'_>) {
        let is_repeat = !self.is_new(packet.sequence, packet.span);
        if packet.asks_for_status {
            self.asked_at = self.next;
        }
        let gap = packet
            .status
            .filter(|status| status.reports_gap)
            .map(|status| status.next_expected);
        self.counts.packets += 1;
        self.counts.octets += u64::from(packet.length);
        self.counts.repeats += u64::from(is_repeat);
        self.counts.gaps_reported += u64::from(gap.is_some() && gap != self.last_gap);
        self.counts.rate_requests += u64::from(packet.asks_for_rate);
        self.last_gap = gap.or(self.last_gap);
    }

    fn is_new(&mut self, first: u32, span: u32) -> bool {
        let ahead = first.wrapping_sub(self.next);
        if ahead.cast_signed() >= 0 {
            self.add_hole(self.next, ahead);
            self.next = first.wrapping_add(span);
            return true;
        }
        let Some(position) = self
            .holes
            .iter()
            .position(|(start, count)| first.wrapping_sub(*start) < *count)
        else {
            return span == 0;
        };
        let (start, count) = self.holes.remove(position);
        let before = first.wrapping_sub(start);
        self.add_hole(start, before);
        self.add_hole(
            first.wrapping_add(span),
            (count - before).saturating_sub(span),
        );
        true
    }

    fn add_hole(&mut self, start: u32, count: u32) {
        if count > 0 {
            self.holes
                .drain(..usize::from(self.holes.len() == MAX_HOLES));
            self.holes.push((start, count));
        }
    }
}

/// Octets in each second since the first packet.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    start: Nanos,
    octets: u32,
    /// Of the second before `start`.
    previous: Option<u32>,
    /// The least and the most, of seconds that had any.
    extremes: Option<(u32, u32)>,
}

impl Rates {
    pub fn add(&mut self, octets: u32, at: Nanos) {
        *self = self.as_of(at);
        self.octets = self.octets.saturating_add(octets);
    }

    /// The last whole second's, the least and the most.
    pub fn read(&self, now: Nanos) -> Option<[u32; 3]> {
        let Self {
            previous, extremes, ..
        } = self.as_of(now);
        previous
            .zip(extremes)
            .map(|(last, (least, most))| [last, least, most])
    }

    fn as_of(mut self, now: Nanos) -> Self {
        let seconds = now.saturating_sub(self.start) / SECOND;
        if self.octets == 0 && self.previous.is_none() {
            self.start = now;
        } else if seconds > 0 {
            let octets = std::mem::take(&mut self.octets);
            let (least, most) = self.extremes.unwrap_or((octets, octets));
            self.extremes = Some((
                if octets == 0 {
                    least
                } else {
                    least.min(octets)
                },
                most.max(octets),
            ));
            self.previous = Some(if seconds == 1 { octets } else { 0 });
            self.start += seconds * SECOND;
        }
        self
    }
}
