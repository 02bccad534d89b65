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
    pub is_stateful: bool,
    /// Packets that never reached the reflector.
    pub lost_forward: u64,
    /// Packets whose reflection did not come back.
    pub lost_backward: u64,
    /// The reflector's numbers that have come and are not accounted for yet.
    seen: BTreeSet<u32>,
    /// The first of its numbers that is not accounted for.
    next: u32,
    lost_in_a_row: u64,
    /// Gaps in its numbers that no lost packet has been matched with yet.
    missing_replies: u64,
}

impl Directions {
    /// Notes that the reflector gave our packet `ours` the number `theirs`.
    pub(crate) fn observe(&mut self, ours: u32, theirs: u32) {
        self.is_stateful |= ours != theirs;
        if self.seen.len() == MAX_SEEN {
            self.seen.clear();
        }
        if !self.is_behind(theirs) {
            self.seen.insert(theirs);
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
        } else if !self.is_behind(theirs) || has_restarted_during_loss {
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
    pub(crate) fn lost(&self) -> Option<[u64; 2]> {
        self.is_stateful
            .then_some([self.lost_forward, self.lost_backward])
    }

    /// Whether the number is just before the next, as that of an overtaken packet is.
    fn is_behind(&self, number: u32) -> bool {
        (1..=MAX_OVERTAKERS).contains(&self.next.wrapping_sub(number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Results;
    use crate::stream::window::Window;
    use std::time::{Duration, Instant};

    /// The reflector's number for each of our packets, or -1 where nothing came back.
    fn lost(replies: &[i32]) -> [u64; 2] {
        let now = Instant::now();
        let mut results = Results::default();
        let mut directions = Directions::default();
        let mut window = Window::new(0, Duration::ZERO, 10_000);
        for (ours, theirs) in (0..).zip(replies) {
            window.open(now);
            if let Ok(theirs) = u32::try_from(*theirs) {
                directions.observe(ours, theirs);
                window.slot(ours).unwrap().reflected_as = theirs;
                window.arrive(ours, now, None, &mut results);
            }
        }
        window.advance(now + Duration::from_secs(9), &mut results, |slot| {
            directions.retire(slot)
        });
        [directions.lost_forward, directions.lost_backward]
    }

    #[test]
    fn a_gap_in_the_reflectors_numbers_is_backward_loss() {
        assert_eq!(lost(&[0, -1, -1, 1, -1, 3]), [2, 1]);
        assert_eq!(lost(&[-1, -1, -1, 1, 2]), [2, 1]);
        assert_eq!(lost(&[0, 2, 1, -1, 3]), [1, 0]);
        assert_eq!(lost(&[0, 3, -1, 2, 4]), [0, 1]);
    }

    #[test]
    fn loss_around_a_restart_of_the_reflector_has_no_direction() {
        assert_eq!(
            lost(&[Vec::from_iter(0..100), vec![-1, -1, 0, 1, -1, 3]].concat()),
            [0, 1]
        );
    }
}
