//! The master's sysUpTime, against which TimeStamps are read.

use std::time::Instant;

/// One reading of sysUpTime, carried forward on the monotonic clock.
#[derive(Clone, Copy, Debug)]
pub struct Uptime {
    /// Hundredths of a second since the master started.
    pub ticks: u32,
    /// When it was read.
    pub at: Instant,
}

impl Uptime {
    /// The TimeStamp of `event`: zero if sysUpTime has restarted or wrapped since (RFC 2579).
    pub fn timestamp(&self, event: Instant, now: Instant) -> u32 {
        let then = self.unwrapped(event);
        let now = self.unwrapped(now);
        if then >> 32 == now >> 32 {
            then as u32
        } else {
            0
        }
    }

    fn unwrapped(&self, instant: Instant) -> i64 {
        let ahead = instant.saturating_duration_since(self.at).as_millis() / 10;
        let behind = self.at.saturating_duration_since(instant).as_millis() / 10;
        i64::from(self.ticks) + ahead as i64 - behind as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn timestamps_follow_the_master_and_are_zero_before_its_start_or_wrap() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let uptime = Uptime {
            ticks: 500,
            at: at(100),
        };
        assert_eq!(uptime.timestamp(at(102), at(200)), 700);
        assert_eq!(uptime.timestamp(at(98), at(200)), 300);
        assert_eq!(uptime.timestamp(at(90), at(200)), 0);

        let old = Uptime {
            ticks: u32::MAX - 199,
            at: at(0),
        };
        assert_eq!(old.timestamp(at(1), at(1)), u32::MAX - 99);
        assert_eq!(old.timestamp(at(1), at(5)), 0);
        assert_eq!(old.timestamp(at(3), at(5)), 100);
    }
}
