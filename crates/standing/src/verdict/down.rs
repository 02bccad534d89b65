//! The rule for `down`, which also divides a test's time into up and down.

use std::time::{Duration, Instant};

/// Probes that were lost in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Losses {
    pub count: u64,
    /// When the first of them was sent, or was due.
    pub first_sent: Instant,
    /// When the last of them was given up.
    pub until: Instant,
}

#[derive(Debug, Default)]
pub(crate) struct Availability {
    pub up: Duration,
    pub down: Duration,
    /// `None` before the first result, and after a time without results.
    counted_until: Option<Instant>,
    /// The losses since the last answer.
    pub run: Option<Losses>,
    is_down: bool,
}

impl Availability {
    /// The losses of the present outage, if there is one.
    pub(crate) fn outage(&self) -> Option<Losses> {
        if self.is_down { self.run } else { None }
    }

    /// Ends a run of losses. One that was too short for an outage counts as up.
    pub(crate) fn answered(&mut self, at: Instant) {
        self.count_until(at);
        self.run = None;
        self.is_down = false;
    }

    pub(crate) fn lost(&mut self, losses: Losses, down_after: u32) {
        let run = self.run.get_or_insert(Losses { count: 0, ..losses });
        run.count = run.count.saturating_add(losses.count);
        run.until = run.until.max(losses.until);
        let run = *run;
        self.counted_until.get_or_insert(run.first_sent);

        if !self.is_down && run.count >= down_after.into() {
            self.count_until(run.first_sent);
            self.is_down = true;
        }
        if self.is_down {
            self.count_until(run.until);
        }
    }

    /// The time from the last result to the next is neither up nor down.
    pub(crate) fn interrupt(&mut self) {
        self.counted_until = None;
        self.run = None;
        self.is_down = false;
    }

    fn count_until(&mut self, moment: Instant) {
        let from = self.counted_until.unwrap_or(moment);
        let span = moment.saturating_duration_since(from);
        if self.is_down {
            self.down += span;
        } else {
            self.up += span;
        }
        self.counted_until = Some(from.max(moment));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One probe every ten seconds: `.` is answered, `x` is lost after 3 s, and `?` cannot be sent.
    fn seconds_up_and_down(probes: &str) -> (u64, u64) {
        let start = Instant::now();
        let mut availability = Availability::default();
        for (number, probe) in (0..).zip(probes.chars()) {
            let sent = start + Duration::from_secs(10 * number);
            let losses = Losses {
                count: 1,
                first_sent: sent,
                until: sent + Duration::from_secs(3),
            };
            match probe {
                '.' => availability.answered(sent),
                'x' => availability.lost(losses, 3),
                _ => availability.interrupt(),
            }
        }
        (availability.up.as_secs(), availability.down.as_secs())
    }

    #[test]
    fn an_outage_runs_from_its_first_lost_probe_to_the_next_answer() {
        assert_eq!(seconds_up_and_down("..xxx.."), (30, 30));
        assert_eq!(seconds_up_and_down("..xxxx"), (20, 33));
        assert_eq!(seconds_up_and_down("xxx."), (0, 30));
    }

    #[test]
    fn fewer_losses_in_a_row_are_no_outage() {
        assert_eq!(seconds_up_and_down(".x.xx.xx."), (80, 0));
        assert_eq!(seconds_up_and_down("..xx"), (10, 0));
    }

    #[test]
    fn time_without_results_is_neither_up_nor_down() {
        assert_eq!(seconds_up_and_down("..???.."), (20, 0));
        assert_eq!(seconds_up_and_down(".xxx???.."), (20, 23));
        assert_eq!(seconds_up_and_down("xx?x."), (10, 0));
    }
}
