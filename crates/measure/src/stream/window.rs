//! The recent sequence numbers of one series of packets, and what became of each.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::figures::Observation;
use super::stamp::Timestamp;

/// How long after its time-out a packet is still known as late or as a duplicate.
const REMEMBER_FOR: Duration = Duration::from_secs(5);
/// How many packets that waited for a neighbour may be found to have left together.
const MAX_QUEUED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Waiting,
    Received,
    Lost,
    Late,
    /// It turned out that it could not be sent.
    Skipped,
}

#[derive(Clone, Copy)]
pub(crate) struct Slot {
    /// When it was sent, or at a sink when it was missed.
    pub since: Instant,
    /// Whether `since` is the kernel's time.
    pub has_departed: bool,
    pub status: Status,
    /// The number of its flow, which is 0 where there is only one.
    pub flow: u16,
    /// The time that we wrote into a STAMP packet.
    pub stamp: Timestamp,
    /// What the reflector numbered its reply.
    pub reflected_as: u32,
    /// In microseconds.
    pub delay: Option<i64>,
}

/// A slot whose outcome is known, as are those of all before it.
pub(crate) struct Settled {
    pub slot: Slot,
    /// Whether it was lost just now, which the caller has to count.
    pub has_timed_out: bool,
}

pub(crate) struct Window {
    first: u32,
    slots: VecDeque<Slot>,
    /// How many of the first slots have been handed out as settled.
    settled: usize,
    /// The number after the highest that was received in time.
    expected: u32,
    /// The same for each flow, if several take turns. Their paths differ, so a packet is compared
    /// only with those of its own flow.
    expected_in_flows: Vec<u32>,
    timeout: Duration,
    capacity: usize,
    /// Each slot is given its outcome by a request that keeps the time-out itself.
    pub awaits_outcomes: bool,
}

impl Window {
    pub(crate) fn new(first: u32, timeout: Duration, capacity: usize) -> Self {
        Self {
            first,
            slots: VecDeque::new(),
            settled: 0,
            expected: first,
            expected_in_flows: Vec::new(),
            timeout,
            capacity,
            awaits_outcomes: false,
        }
    }

    /// Has so many flows take turns.
    pub(crate) fn with_flows(mut self, count: u16) -> Self {
        if count > 1 {
            self.expected_in_flows = vec![self.first; count.into()];
        }
        self
    }

    /// The number that the next slot will have.
    pub(crate) fn next(&self) -> u32 {
        self.first.wrapping_add(self.slots.len() as u32)
    }

    pub(crate) fn open(&mut self, since: Instant, stamp: Timestamp) {
        self.open_in_flow(0, since, stamp);
    }

    pub(crate) fn open_in_flow(&mut self, flow: u16, since: Instant, stamp: Timestamp) {
        self.slots.push_back(Slot {
            flow,
            since,
            has_departed: false,
            status: Status::Waiting,
            stamp,
            reflected_as: 0,
            delay: None,
        });
    }

    /// Uses up a number without a slot, for a one-way packet. Such a stream never opens one.
    pub(crate) fn skip_number(&mut self) {
        self.first = self.first.wrapping_add(1);
    }

    pub(crate) fn slot(&mut self, sequence: u32) -> Option<&mut Slot> {
        let position = sequence.wrapping_sub(self.first);
        self.slots.get_mut(position as usize)
    }

    /// Takes the kernel's time for a packet that has left. The stamp does not say which, but a
    /// packet leaves as it is sent, or together with all that waited for the same neighbour.
    pub(crate) fn depart(&mut self, flow: u16, at: Instant) {
        let stride = self.expected_in_flows.len().max(1);
        let latest = self.slots.iter_mut().rev().take(MAX_QUEUED * stride);
        let mut newest_first = latest.filter(|slot| slot.flow == flow);
        let leaving = newest_first
            .find(|slot| slot.since <= at && slot.status == Status::Waiting && !slot.has_departed);
        if let Some(slot) = leaving {
            slot.since = at;
            slot.has_departed = true;
        }
    }

    /// Gives a packet its outcome, if it was still waiting. Returns whether it was.
    pub(crate) fn give_up(&mut self, sequence: u32, status: Status) -> bool {
        match self.slot(sequence) {
            Some(slot) if slot.status == Status::Waiting => {
                slot.status = status;
                true
            }
            _ => false,
        }
    }

    /// Takes a packet, with its delay in microseconds. Returns whether it counts as received.
    pub(crate) fn arrive(
        &mut self,
        sequence: u32,
        at: Instant,
        delay: Option<i64>,
        mut observe: impl FnMut(Observation),
    ) -> bool {
        let timeout = (!self.awaits_outcomes).then_some(self.timeout);
        let Some(slot) = self.slot(sequence) else {
            return false;
        };
        if slot.status == Status::Waiting
            && timeout.is_some_and(|timeout| at > slot.since + timeout)
        {
            slot.status = Status::Lost;
            observe(Observation::Lost(1));
        }
        match slot.status {
            Status::Waiting => {
                slot.status = Status::Received;
                slot.delay = delay;
            }
            Status::Lost => {
                slot.status = Status::Late;
                observe(Observation::Late);
                return false;
            }
            Status::Received | Status::Late => {
                observe(Observation::Duplicated);
                return false;
            }
            Status::Skipped => return false,
        }
        let flow = usize::from(slot.flow);
        let stride = self.expected_in_flows.len().max(1) as u32;
        let expected = self.expected_in_flows.get_mut(flow);
        let expected = expected.unwrap_or(&mut self.expected);
        // RFC 4737 section 3.3.
        let is_reordered = sequence.wrapping_sub(*expected).cast_signed() < 0;
        if !is_reordered {
            *expected = sequence.wrapping_add(1);
        }
        observe(Observation::Received { is_reordered });

        if let Some(delay) = delay {
            // Where clocks are far apart the delay is of no use, but its variation is.
            if let Ok(delay) = delay.try_into() {
                observe(Observation::Delay(delay));
            }
            for neighbour in [sequence.wrapping_sub(stride), sequence.wrapping_add(stride)] {
                if let Some(other) = self.slot(neighbour).and_then(|slot| slot.delay) {
                    observe(Observation::Variation(other.abs_diff(delay)));
                }
            }
        }
        true
    }

    /// The oldest slot that has its outcome, or was overdue at `heard_until`.
    pub(crate) fn settle_next(&mut self, heard_until: Instant) -> Option<Settled> {
        let is_crowded = self.slots.len() - self.settled > self.capacity;
        let slot = self.slots.get_mut(self.settled)?;
        let has_timed_out = slot.status == Status::Waiting;
        if has_timed_out {
            if !is_crowded && (self.awaits_outcomes || heard_until < slot.since + self.timeout) {
                return None;
            }
            slot.status = Status::Lost;
        }
        self.settled += 1;
        Some(Settled {
            slot: *slot,
            has_timed_out,
        })
    }

    /// The packets that will be lost if they are settled at `heard_until`, with their numbers.
    pub(crate) fn overdue(&self, heard_until: Instant) -> impl Iterator<Item = (u32, Slot)> {
        let unsettled = self.slots.range(self.settled..).zip(self.settled as u32..);
        unsettled
            .take_while(move |(slot, _)| slot.since + self.timeout <= heard_until)
            .filter(|(slot, _)| slot.status == Status::Waiting)
            .map(|(slot, position)| (self.first.wrapping_add(position), *slot))
    }

    /// Removes the oldest settled slot, if no more is to be heard of it or there is no room.
    pub(crate) fn forget_next(&mut self, heard_until: Instant) -> Option<Slot> {
        let oldest = self.slots.front()?;
        let is_old = oldest.since + self.timeout + REMEMBER_FOR <= heard_until;
        if self.settled == 0 || !(is_old || self.slots.len() > self.capacity) {
            self.slots.shrink_to(self.capacity + 1);
            return None;
        }
        let expected = self.expected_in_flows.get_mut(usize::from(oldest.flow));
        let expected = expected.unwrap_or(&mut self.expected);
        self.first = self.first.wrapping_add(1);
        self.settled -= 1;
        if expected.wrapping_sub(self.first).cast_signed() < 0 {
            *expected = self.first;
        }
        self.slots.pop_front()
    }

    pub(crate) fn is_waiting(&self) -> bool {
        self.settled < self.slots.len()
    }

    /// A time by which every slot that is open at `now` is settled and forgotten.
    pub(crate) fn end_of_memory(&self, now: Instant) -> Instant {
        now + self.timeout + REMEMBER_FOR
    }

    /// When the oldest waiting packet is overdue, or else when the last slot can be forgotten.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        if let Some(waiting) = self.slots.get(self.settled) {
            return (!self.awaits_outcomes).then_some(waiting.since + self.timeout);
        }
        Some(self.end_of_memory(self.slots.back()?.since))
    }
}
