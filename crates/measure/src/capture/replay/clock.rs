//! Makes one timeline of a file's timestamps, of which a few may be wild.

use crate::capture::timeline::Nanos;

/// Interfaces and queues put frames out of order by less than this, which is not worth a word.
const SLACK: u64 = 1_000_000_000;

#[derive(Default)]
pub(super) struct FileClock {
    /// How many frames were given a time far from their own.
    pub mistimed: u64,
    /// Both in nanoseconds since 1970.
    first: Option<u64>,
    latest: u64,
}

impl FileClock {
    /// The time of the first frame, in nanoseconds since 1970.
    pub(super) fn wall_offset(&self) -> u64 {
        self.first.unwrap_or(0)
    }

    /// The time of a frame that is stamped `stamp`. `following` are the stamps of the next few.
    ///
    /// Time never goes back. So a stamp that is far ahead would drag all later frames with it, and
    /// is not believed if the next ones return to where the file was.
    pub(super) fn time_of(
        &mut self,
        stamp: Option<u64>,
        mut following: impl Iterator<Item = u64>,
    ) -> Nanos {
        if let Some(stamp) = stamp {
            let mut time = stamp.max(self.latest);
            if self.first.is_none() {
                // With nothing before it, it is wild only if no neighbour agrees with it.
                let earlier = following.next().filter(|next| next + SLACK < stamp);
                if let Some(next) = earlier
                    && following.all(|later| later + SLACK < stamp)
                {
                    time = next;
                }
            } else if stamp > self.latest + SLACK
                && following.any(|next| next + SLACK < stamp && next + SLACK >= self.latest)
            {
                time = self.latest;
            }
            self.mistimed += u64::from(time.abs_diff(stamp) > SLACK);
            self.first.get_or_insert(time);
            self.latest = time;
        }
        self.latest - self.wall_offset()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds that frames with these stamps get, and how many are told as mistimed.
    fn timed(seconds: &[u64]) -> (Vec<u64>, u64) {
        let stamps: Vec<u64> = seconds.iter().map(|second| second * SLACK).collect();
        let mut clock = FileClock::default();
        let mut times = Vec::new();
        for (position, stamp) in stamps.iter().enumerate() {
            let following = stamps[position + 1..].iter().copied();
            times.push(clock.time_of(Some(*stamp), following) / SLACK);
        }
        (times, clock.mistimed)
    }

    #[test]
    fn wild_stamps_move_no_other_frame() {
        assert_eq!(timed(&[100, 9000, 110, 120]), (vec![0, 0, 10, 20], 1));
        assert_eq!(timed(&[100, 9000, 9001, 120]), (vec![0, 0, 0, 20], 2));
        assert_eq!(timed(&[9000, 100, 110]), (vec![0, 0, 10], 1));
        assert_eq!(timed(&[100, 110, 0, 120]), (vec![0, 10, 10, 20], 1));
        assert_eq!(timed(&[100, 0, 110]), (vec![0, 0, 10], 1));
    }

    #[test]
    fn a_long_silence_is_believed() {
        assert_eq!(timed(&[100, 9000, 9010]), (vec![0, 8900, 8910], 0));
    }
}
