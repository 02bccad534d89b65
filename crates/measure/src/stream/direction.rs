//! Tells a packet that was lost on its way out from one whose reply was, by the numbers that a
//! stateful reflector gives its replies (RFC 8762 section 4).

use std::collections::BTreeSet;

use super::window::{Slot, Status};

/// Further than this from where it should be, the reflector has started its numbers afresh.
const SLACK: u64 = 1024;
/// How many later packets may overtake one on its way out.
const MAX_OVERTAKERS: u32 = 32;
const MAX_SEEN: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct Directions {
    /// A stateless reflector copies our numbers, which would make every loss look backward.
    is_stateful: bool,
    /// The reflector has given its last two replies the same number, so its numbers say nothing.
    is_stuck: bool,
    /// Packets that never reached the reflector.
    lost_forward: u64,
    /// Packets whose reflection did not come back.
    lost_backward: u64,
    /// The reflector's numbers that have come and are not accounted for yet.
    seen: BTreeSet<u32>,
    /// The first of its numbers that is not accounted for.
    next: u32,
    lost_in_a_row: u64,
    /// Gaps in its numbers that no lost packet has been matched with yet.
    missing_replies: u64,
    /// The reply to the latest packet that has had one.
    newest: Option<Numbers>,
    /// What that was when the interval began, and how many replies have come since.
    interval_start: Option<Numbers>,
    interval_replies: u32,
}

/// Our number for a packet, and the reflector's for its reply.
#[derive(Clone, Copy)]
struct Numbers {
    ours: u32,
    theirs: u32,
}

impl Directions {
    pub(crate) fn new(is_stateful: bool) -> Self {
        Self {
            is_stateful,
            ..Self::default()
        }
    }

    /// Both ends number afresh from here on. The counts stay.
    pub(crate) fn restart(&mut self) {
        *self = Self {
            lost_forward: self.lost_forward,
            lost_backward: self.lost_backward,
            ..Self::new(self.is_stateful)
        };
    }

    /// Notes that the reflector gave our packet `ours` the number `theirs`.
    pub(crate) fn observe(&mut self, ours: u32, theirs: u32) {
        self.is_stateful |= ours != theirs;
        if self.seen.len() == MAX_SEEN {
            self.seen.clear();
        }
        if !self.is_behind(theirs) {
            self.seen.insert(theirs);
        }

        self.interval_replies = self.interval_replies.saturating_add(1);
        let numbers = Numbers { ours, theirs };
        let Some(newest) = &mut self.newest else {
            self.newest = Some(numbers);
            self.begin_interval();
            return;
        };
        if ours.wrapping_sub(newest.ours).cast_signed() > 0 {
            self.is_stuck = theirs == newest.theirs;
            *newest = numbers;
        }
    }

    /// Takes slots in order, once no more replies are to be expected for them.
    pub(crate) fn retire(&mut self, slot: Slot) {
        if slot.status == Status::Lost {
            self.lost_in_a_row += 1;
            return;
        }
        let lost = std::mem::take(&mut self.lost_in_a_row);
        let theirs = slot.reflected_as;
        let gap = theirs.wrapping_sub(self.next);
        let has_restarted_during_loss = u64::from(theirs) < lost;

        if u64::from(gap) <= lost + SLACK {
            for step in 0..gap {
                if !self.seen.remove(&self.next.wrapping_add(step)) {
                    self.missing_replies += 1;
                }
            }
            self.seen.remove(&theirs);
            self.next = theirs.wrapping_add(1);
        } else if !self.is_behind(theirs) || has_restarted_during_loss || self.is_stuck {
            // The reflector has started its numbers afresh, so these losses get no direction.
            self.missing_replies = 0;
            self.next = theirs.wrapping_add(1);
            return;
        }

        let backward = lost.min(self.missing_replies);
        self.missing_replies -= backward;
        self.lost_forward += lost - backward;
        self.lost_backward += backward;
    }

    /// Forward and backward loss, if the reflector's numbers can tell them apart.
    fn lost(&self) -> Option<[u64; 2]> {
        self.can_tell()
            .then_some([self.lost_forward, self.lost_backward])
    }

    /// The same for several flows to one reflector. One that has shown it to number its replies
    /// speaks for all.
    pub(crate) fn lost_in_all(flows: &[Self]) -> Option<[u64; 2]> {
        flows.iter().find_map(Self::lost)?;
        let forward = flows.iter().map(|flow| flow.lost_forward).sum();
        let backward = flows.iter().map(|flow| flow.lost_backward).sum();
        Some([forward, backward])
    }

    /// The share that the worse direction has lost since the last call. It is worked out from how
    /// far both ends' numbers have moved, since [`retire`](Self::retire) comes intervals later.
    pub(crate) fn end_interval(&mut self) -> Option<f64> {
        let first = self.interval_start?;
        let last = self.newest?;
        let replies = f64::from(self.interval_replies);
        self.begin_interval();

        let sent = f64::from(last.ours.wrapping_sub(first.ours));
        let reflected = f64::from(last.theirs.wrapping_sub(first.theirs));
        if !self.can_tell() || reflected == 0.0 || reflected > sent {
            return None;
        }
        Some(f64::max(1.0 - reflected / sent, 1.0 - replies / reflected))
    }

    fn begin_interval(&mut self) {
        self.interval_start = self.newest;
        self.interval_replies = 0;
    }

    fn can_tell(&self) -> bool {
        self.is_stateful && !self.is_stuck
    }

    /// Whether the number is just before the next, as that of an overtaken packet is.
    fn is_behind(&self, number: u32) -> bool {
        (1..=MAX_OVERTAKERS).contains(&self.next.wrapping_sub(number))
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;
    use crate::stream::stamp::Timestamp;
    use crate::stream::window::Window;

    /// The reflector's number for each of our packets, or -1 where nothing came back.
    fn directions(replies: &[i32]) -> Directions {
        let now = Instant::now();
        let mut directions = Directions::new(true);
        let mut window = Window::new(0, Duration::ZERO, 10_000);
        for (ours, theirs) in (0..).zip(replies) {
            window.open(now, Timestamp::ZERO);
            if let Ok(theirs) = u32::try_from(*theirs) {
                directions.observe(ours, theirs);
                window.slot(ours).unwrap().reflected_as = theirs;
                window.arrive(ours, now, None, |_| {});
            }
        }
        let later = window.end_of_memory(now);
        while window.settle_next(later).is_some() {}
        while let Some(slot) = window.forget_next(later) {
            directions.retire(slot);
        }
        directions
    }

    fn lost(replies: &[i32]) -> Option<[u64; 2]> {
        directions(replies).lost()
    }

    #[test]
    fn a_gap_in_the_reflectors_numbers_is_backward_loss() {
        assert_eq!(lost(&[0, -1, -1, 1, -1, 3]), Some([2, 1]));
        assert_eq!(lost(&[-1, -1, -1, 1, 2]), Some([2, 1]));
        assert_eq!(lost(&[0, 2, 1, -1, 3]), Some([1, 0]));
        assert_eq!(lost(&[0, 3, -1, 2, 4]), Some([0, 1]));
    }

    #[test]
    fn loss_around_a_restart_of_the_reflector_has_no_direction() {
        let replies = [Vec::from_iter(0..100), vec![-1, -1, 0, 1, -1, 3]].concat();
        assert_eq!(lost(&replies), Some([0, 1]));
    }

    #[test]
    fn a_reflector_that_numbers_every_reply_alike_gives_no_direction() {
        assert_eq!(lost(&[0, 0, -1, 0, 0]), None);
    }

    #[test]
    fn an_interval_has_the_loss_of_its_worse_direction() {
        let worse = |replies: &[i32]| directions(replies).end_interval();
        assert_eq!(worse(&[0, -1, 1, 2, 3]), Some(0.25));
        assert_eq!(
            worse(&[0, -1, -1, -1, 2, 3, 4, 5, -1]),
            Some(1.0 - 5.0 / 7.0)
        );
        assert_eq!(worse(&[0, -1, -1, 3, 4]), Some(0.5));
        assert_eq!(worse(&[50, 51, 0, 1]), None);
    }
}
