//! Turns the kernel's packet timestamps, which are wall-clock times, into monotonic ones.

use std::time::{Duration, Instant, SystemTime};

/// NTP slews both clocks alike, so their offset moves by more than this only in a step.
const TOLERANCE: Duration = Duration::from_micros(20);
/// How long before the previous look at the sockets a packet may have been stamped.
const GRACE: Duration = Duration::from_secs(1);
const MAX_READINGS: u32 = 8;

/// Both clocks at one moment.
#[derive(Clone, Copy)]
struct Anchor {
    instant: Instant,
    wall: SystemTime,
}

impl Anchor {
    fn now() -> Self {
        // A reading that was interrupted would look like a step, so it is taken again.
        let mut tries = 0;
        loop {
            let before = Instant::now();
            let wall = SystemTime::now();
            let spread = before.elapsed();
            tries += 1;
            if spread < TOLERANCE / 2 || tries == MAX_READINGS {
                let instant = before + spread / 2;
                return Self { instant, wall };
            }
        }
    }

    fn instant_of(self, wall: SystemTime) -> Option<Instant> {
        match wall.duration_since(self.wall) {
            Ok(ahead) => self.instant.checked_add(ahead),
            Err(behind) => self.instant.checked_sub(behind.duration()),
        }
    }
}

pub(crate) struct Clock {
    anchor: Anchor,
    /// The anchor from before the last step.
    former_anchor: Anchor,
    /// When the sockets were last looked at.
    last_look: Instant,
    previous_look: Instant,
}

impl Clock {
    pub(crate) fn new() -> Self {
        Self::starting_at(Anchor::now())
    }

    fn starting_at(anchor: Anchor) -> Self {
        Self {
            anchor,
            former_anchor: anchor,
            last_look: anchor.instant,
            previous_look: anchor.instant,
        }
    }

    /// Call before each look at the sockets.
    pub(crate) fn follow_wall_clock(&mut self) {
        self.observe(Anchor::now());
    }

    /// `None` if no offset that the wall clock has had makes sense of the stamp.
    pub(crate) fn instant_of(&self, stamp: SystemTime) -> Option<Instant> {
        self.instant_as_of(stamp, self.previous_look, Instant::now())
    }

    /// Likewise for a socket that may have been passed over since `last_read`.
    pub(crate) fn instant_since(&self, stamp: SystemTime, last_read: Instant) -> Option<Instant> {
        self.instant_as_of(stamp, last_read.min(self.previous_look), Instant::now())
    }

    fn observe(&mut self, now: Anchor) {
        let is_steady =
            |expected: Instant| expected.max(now.instant) - expected.min(now.instant) <= TOLERANCE;
        if !self.anchor.instant_of(now.wall).is_some_and(is_steady) {
            self.former_anchor = self.anchor;
            self.anchor = now;
        }
        self.previous_look = self.last_look;
        self.last_look = now.instant;
    }

    fn instant_as_of(&self, stamp: SystemTime, earliest: Instant, now: Instant) -> Option<Instant> {
        // The strict pass decides between the anchors where a step was shorter than the grace.
        for grace in [Duration::ZERO, GRACE] {
            for anchor in [self.anchor, self.former_anchor] {
                if let Some(at) = anchor.instant_of(stamp)
                    && at + grace >= earliest
                    && at <= now + TOLERANCE
                {
                    return Some(at);
                }
            }
        }
        None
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
                clock.instant_as_of(start.wall + ms(2), start.instant, now),
                Some(start.instant + ms(2)),
                "{step}"
            );
            assert_eq!(
                clock.instant_as_of(stepped(start.wall + ms(7)), start.instant, now),
                Some(start.instant + ms(7)),
                "{step}"
            );
            assert_eq!(
                clock.instant_as_of(start.wall + ms(99_000), start.instant, now),
                None
            );
        }
    }
}
