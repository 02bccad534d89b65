//! Turns the kernel's packet timestamps, which are wall-clock times, into monotonic ones.

use std::time::{Duration, Instant, SystemTime};

/// NTP slews both clocks alike, so their offset moves by more than this only in a step.
const TOLERANCE: Duration = Duration::from_micros(20);
/// How long before the previous look at the sockets a packet may have been stamped.
const GRACE: Duration = Duration::from_secs(1);

/// Both clocks at one moment.
#[derive(Clone, Copy)]
struct Anchor {
    instant: Instant,
    wall: SystemTime,
}

impl Anchor {
    fn now() -> Self {
        let read = || {
            let (before, wall) = (Instant::now(), SystemTime::now());
            let spread = before.elapsed();
            (
                spread,
                Self {
                    instant: before + spread / 2,
                    wall,
                },
            )
        };
        // A reading that was interrupted would look like a step.
        std::iter::repeat_with(read)
            .take(8)
            .find(|(spread, _)| *spread < TOLERANCE / 2)
            .unwrap_or_else(read)
            .1
    }

    fn instant_of(self, wall: SystemTime) -> Option<Instant> {
        match wall.duration_since(self.wall) {
            Ok(ahead) => self.instant.checked_add(ahead),
            Err(behind) => self.instant.checked_sub(behind.duration()),
        }
    }
}

pub(crate) struct Clock {
    /// The anchor in force, and the one from before the last step.
    anchors: [Anchor; 2],
    /// The last two looks at the sockets, the earlier first.
    looks: [Instant; 2],
}

impl Clock {
    pub(crate) fn new() -> Self {
        Self::starting_at(Anchor::now())
    }

    fn starting_at(anchor: Anchor) -> Self {
        Self {
            anchors: [anchor; 2],
            looks: [anchor.instant; 2],
        }
    }

    /// Call before each look at the sockets.
    pub(crate) fn follow_wall_clock(&mut self) {
        self.observe(Anchor::now());
    }

    /// `None` if no offset that the wall clock has had makes sense of the stamp.
    pub(crate) fn instant_of(&self, stamp: SystemTime) -> Option<Instant> {
        self.instant_as_of(stamp, Instant::now())
    }

    fn observe(&mut self, now: Anchor) {
        let is_steady =
            |expected: Instant| expected.max(now.instant) - expected.min(now.instant) <= TOLERANCE;
        if !self.anchors[0].instant_of(now.wall).is_some_and(is_steady) {
            self.anchors = [now, self.anchors[0]];
        }
        self.looks = [self.looks[1], now.instant];
    }

    fn instant_as_of(&self, stamp: SystemTime, now: Instant) -> Option<Instant> {
        let candidates = self.anchors.map(|anchor| anchor.instant_of(stamp));
        // The strict pass decides between the anchors where a step was shorter than the grace.
        [Duration::ZERO, GRACE].into_iter().find_map(|grace| {
            candidates
                .into_iter()
                .flatten()
                .find(|at| *at + grace >= self.looks[0] && *at <= now + TOLERANCE)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_from_either_side_of_a_step_keep_their_monotonic_time() {
        let start = Anchor::now();
        let ms = Duration::from_millis;
        for step in [3_600_000_i64, -3_600_000, 300, -300] {
            let stepped = |wall: SystemTime| {
                if step > 0 {
                    wall + ms(step.unsigned_abs())
                } else {
                    wall - ms(step.unsigned_abs())
                }
            };
            let mut clock = Clock::starting_at(start);
            let now = start.instant + ms(10);
            clock.observe(Anchor {
                instant: now,
                wall: stepped(start.wall + ms(10)),
            });
            assert_eq!(
                clock.instant_as_of(start.wall + ms(2), now),
                Some(start.instant + ms(2)),
                "{step}"
            );
            assert_eq!(
                clock.instant_as_of(stepped(start.wall + ms(7)), now),
                Some(start.instant + ms(7)),
                "{step}"
            );
            assert_eq!(clock.instant_as_of(start.wall + ms(99_000), now), None);
        }
    }
}
