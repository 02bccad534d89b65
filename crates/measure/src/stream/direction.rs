//! Tells a packet that was lost on its way out from one whose reply was, by the numbers that a
//! stateful reflector gives its replies (RFC 8762 section 4).

use std::collections::BTreeSet;

use super::window::{Fate, Slot};

/// Further than this from where it should be, the reflector has started its numbers afresh.
const SLACK: u64 = 1024;
const MAX_HEARD: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct Directions {
    /// A stateless reflector copies our numbers, which would make every loss look backward.
    pub is_stateful: bool,
    /// Forward, and backward.
    pub lost: [u64; 2],
    /// The reflector's numbers that have come and are not accounted for yet.
    heard: BTreeSet<u32>,
    /// The first of its numbers that is not accounted for.
    next: u32,
    lost_in_a_row: u64,
    missing_replies: u64,
}

impl Directions {
    pub(crate) fn hear(&mut self, ours: u32, theirs: u32) {
        self.is_stateful |= ours != theirs;
        if self.heard.len() == MAX_HEARD {
            self.heard.clear();
        }
        if !self.is_behind(theirs) {
            self.heard.insert(theirs);
        }
    }

    /// Takes slots in order, once no more replies are to be expected for them.
    pub(crate) fn retire(&mut self, slot: Slot) {
        if slot.fate == Fate::Lost {
            return self.lost_in_a_row += 1;
        }
        let lost = std::mem::take(&mut self.lost_in_a_row);
        let (ahead, after) = (
            slot.reflected_as.wrapping_sub(self.next),
            slot.reflected_as.wrapping_add(1),
        );
        if u64::from(ahead) <= lost + SLACK {
            let missing = (0..=ahead)
                .filter(|step| !self.heard.remove(&self.next.wrapping_add(*step)) && *step != ahead)
                .count();
            (self.missing_replies, self.next) = (self.missing_replies + missing as u64, after);
        } else if !self.is_behind(slot.reflected_as) || lost > 0 && slot.reflected_as < lost as u32
        {
            // These losses get no direction.
            return (self.missing_replies, self.next) = (0, after);
        }
        let backward = lost.min(self.missing_replies);
        self.missing_replies -= backward;
        self.lost = [self.lost[0] + lost - backward, self.lost[1] + backward];
    }

    /// As one is that was overtaken on its way out.
    fn is_behind(&self, number: u32) -> bool {
        (1..=32).contains(&self.next.wrapping_sub(number))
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
        let (now, mut results, mut directions) =
            (Instant::now(), Results::default(), Directions::default());
        let mut window = Window::new(0, Duration::ZERO, 10_000);
        for (ours, theirs) in (0..).zip(replies) {
            window.open(now);
            if let Ok(theirs) = u32::try_from(*theirs) {
                directions.hear(ours, theirs);
                window.slot(ours).unwrap().reflected_as = theirs;
                window.arrive(ours, now, None, &mut results);
            }
        }
        window.advance(now + Duration::from_secs(9), &mut results, |slot| {
            directions.retire(slot)
        });
        directions.lost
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
