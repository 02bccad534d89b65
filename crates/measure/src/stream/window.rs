//! The recent sequence numbers of one series of packets, and what became of each.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Results;

/// How long after its time-out a packet is still known as late or as a duplicate.
const REMEMBER_FOR: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Waiting,
    Received,
    Lost,
    Late,
}

#[derive(Clone, Copy)]
pub(crate) struct Slot {
    /// When it was sent, or at a sink when it was missed.
    pub since: Instant,
    pub status: Status,
    /// What the reflector numbered its reply.
    pub reflected_as: u32,
    delay: Option<i64>,
}

pub(crate) struct Window {
    first: u32,
    slots: VecDeque<Slot>,
    /// How many of the first slots are no longer waiting.
    settled: usize,
    /// The number after the highest that was received in time.
    expected: u32,
    timeout: Duration,
    capacity: usize,
}

impl Window {
    pub(crate) fn new(first: u32, timeout: Duration, capacity: usize) -> Self {
        Self {
            first,
            slots: VecDeque::new(),
            settled: 0,
            expected: first,
            timeout,
            capacity,
        }
    }

    /// The number that the next slot will have.
    pub(crate) fn next(&self) -> u32 {
        self.first.wrapping_add(self.slots.len() as u32)
    }

    pub(crate) fn open(&mut self, since: Instant) {
        self.slots.push_back(Slot {
            since,
            status: Status::Waiting,
            reflected_as: 0,
            delay: None,
        });
    }

    /// Uses up a number without a slot, for a one-way packet. Such a stream never opens one.
    pub(crate) fn skip_number(&mut self) {
        self.first = self.first.wrapping_add(1);
    }

    pub(crate) fn slot(&mut self, sequence: u32) -> Option<&mut Slot> {
        self.slots
            .get_mut(sequence.wrapping_sub(self.first) as usize)
    }

    /// Counts a packet as lost, if it was still waiting. Returns whether it was.
    pub(crate) fn lose(&mut self, sequence: u32, results: &mut Results) -> bool {
        let Some(slot) = self.slot(sequence) else {
            return false;
        };
        if slot.status != Status::Waiting {
            return false;
        }
        slot.status = Status::Lost;
        results.count(|counts| counts.lost += 1);
        true
    }

    /// Takes a packet, with its delay in microseconds. Returns whether that counts.
    pub(crate) fn arrive(
        &mut self,
        sequence: u32,
        at: Instant,
        delay: Option<i64>,
        results: &mut Results,
    ) -> bool {
        let timeout = self.timeout;
        if self
            .slot(sequence)
            .is_some_and(|slot| at > slot.since + timeout)
        {
            self.lose(sequence, results);
        }
        let Some(slot) = self.slot(sequence) else {
            return false;
        };
        match slot.status {
            Status::Waiting => {
                slot.status = Status::Received;
                slot.delay = delay;
            }
            Status::Lost => {
                slot.status = Status::Late;
                results.count(|counts| counts.late += 1);
                return false;
            }
            Status::Received | Status::Late => {
                results.count(|counts| counts.duplicated += 1);
                return false;
            }
        }
        // RFC 4737 section 3.3.
        let is_reordered = sequence.wrapping_sub(self.expected).cast_signed() < 0;
        if !is_reordered {
            self.expected = sequence.wrapping_add(1);
        }
        results.count(|counts| {
            counts.received += 1;
            counts.reordered += u64::from(is_reordered);
        });

        if let Some(delay) = delay {
            // Where clocks are far apart the delay is of no use, but its variation is.
            if let Ok(delay) = delay.try_into() {
                results.add_delay(delay);
            }
            for neighbour in [sequence.wrapping_sub(1), sequence.wrapping_add(1)] {
                if let Some(other) = self.slot(neighbour).and_then(|slot| slot.delay) {
                    results.add_variation(other.abs_diff(delay));
                }
            }
        }
        true
    }

    /// Loses what was overdue at `heard_until`, and hands the oldest slots to `retire`. Returns
    /// whether anything was lost.
    pub(crate) fn advance(
        &mut self,
        heard_until: Instant,
        results: &mut Results,
        mut retire: impl FnMut(Slot),
    ) -> bool {
        let mut has_lost = false;
        while let Some(slot) = self.slots.get(self.settled) {
            let is_overdue = slot.since + self.timeout <= heard_until
                || self.slots.len() - self.settled > self.capacity;
            if slot.status == Status::Waiting && !is_overdue {
                break;
            }
            has_lost |= self.lose(self.first.wrapping_add(self.settled as u32), results);
            self.settled += 1;
        }
        while self.settled > 0 {
            let is_crowded = self.slots.len() > self.capacity;
            let Some(slot) = self.slots.pop_front_if(|slot| {
                is_crowded || slot.since + self.timeout + REMEMBER_FOR <= heard_until
            }) else {
                break;
            };
            self.first = self.first.wrapping_add(1);
            self.settled -= 1;
            retire(slot);
        }
        self.slots.shrink_to(self.capacity + 1);
        if self.expected.wrapping_sub(self.first).cast_signed() < 0 {
            self.expected = self.first;
        }
        has_lost
    }

    /// When the oldest waiting packet is overdue, or else when the last slot can be forgotten.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        if let Some(waiting) = self.slots.get(self.settled) {
            return Some(waiting.since + self.timeout);
        }
        Some(self.slots.back()?.since + self.timeout + REMEMBER_FOR)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Counts;

    #[test]
    fn each_packet_has_one_status_across_the_wrap() {
        let start = Instant::now();
        let mut results = Results::default();
        let at = |millis| start + Duration::from_millis(millis);
        let mut window = Window::new(u32::MAX - 1, Duration::from_secs(1), 100);
        for number in 0..6 {
            window.open(at(number * 10));
        }
        // The second overtakes the first, and comes twice. The fourth is late, and the fifth lost.
        for (sequence, millis, delay) in [
            (u32::MAX, 30, 20),
            (u32::MAX - 1, 50, 50),
            (u32::MAX, 51, 41),
            (0, 60, 40),
            (3, 70, 20),
            (1, 1031, 1001),
        ] {
            window.arrive(sequence, at(millis), Some(delay), &mut results);
        }
        window.advance(at(1039), &mut results, drop);
        assert_eq!(
            (results.totals.lost, window.deadline()),
            (1, Some(at(1040)))
        );
        window.advance(at(1040), &mut results, drop);
        assert_eq!(
            results.totals,
            Counts {
                received: 4,
                lost: 2,
                unanswered: 0,
                duplicated: 1,
                reordered: 1,
                late: 1
            }
        );

        results.end_interval(false);
        let interval = results.last_interval.unwrap();
        assert_eq!(
            [interval.min, interval.mean, interval.max, interval.jitter],
            [20, 33, 50, 25].map(Some)
        );
        assert_eq!(
            (interval.loss_percent, interval.percentiles),
            (Some(33), [20, 50, 50].map(Some))
        );
        window.advance(at(6050), &mut results, drop);
        assert_eq!((window.deadline(), window.next()), (None, 4));
    }
}
