//! The rule for `down`, which also divides a test's time into up and down.

use std::time::Duration;

use crate::timeline::LogTime;

/// Probes that were lost in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Losses {
    pub count: u64,
    /// When the first of them was sent, or was due.
    pub first_sent: LogTime,
    /// When the last of them was given up.
    pub until: LogTime,
}

#[derive(Debug, Default)]
pub(crate) struct Uptime {
    /// These two count from the daemon's start.
    pub up: Duration,
    pub down: Duration,
    /// When the present period of measuring began. `None` after a time without results.
    pub since: Option<LogTime>,
    /// How far that period is known to be up or down. A few losses leave it open which.
    pub counted_until: Option<LogTime>,
    /// The losses since the last answer.
    pub run: Option<Losses>,
    is_down: bool,
    /// A result that is told late does not reach back into a gap.
    last_gap: LogTime,
}

impl Uptime {
    /// The losses of the present outage, if there is one.
    pub(crate) fn outage(&self) -> Option<Losses> {
        if self.is_down { self.run } else { None }
    }

    /// Ends a run of losses. One that was too short for an outage counts as up.
    pub(crate) fn answered(&mut self, at: LogTime) {
        self.count_until(at);
        self.forget_losses();
    }

    pub(crate) fn lost(&mut self, losses: Losses, down_after: u32) {
        let run = self.run.get_or_insert(Losses { count: 0, ..losses });
        run.count = run.count.saturating_add(losses.count);
        run.until = run.until.max(losses.until);
        let run = *run;
        self.since
            .get_or_insert(losses.first_sent.max(self.last_gap));

        if !self.is_down && run.count >= down_after.into() {
            self.count_until(run.first_sent);
            self.is_down = true;
        }
        if self.is_down {
            self.count_until(run.until);
        }
    }

    /// The time from the last result to the next is neither up nor down. The losses still count.
    pub(crate) fn leave_gap(&mut self, at: LogTime) {
        self.last_gap = at;
        self.since = None;
        self.counted_until = None;
    }

    pub(crate) fn forget_losses(&mut self) {
        self.run = None;
        self.is_down = false;
    }

    fn count_until(&mut self, moment: LogTime) {
        let since = *self.since.get_or_insert(moment.max(self.last_gap));
        let from = self.counted_until.unwrap_or(since);
        if self.is_down {
            self.down += moment.since(from);
        } else {
            self.up += moment.since(from);
        }
        self.counted_until = Some(from.max(moment));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One probe every ten seconds: `.` is answered, and `x` is lost after 3 s. `?` cannot be sent,
    /// and `!` meets a limit of this host's.
    fn seconds_up_and_down(probes: &str) -> (u64, u64) {
        let mut uptime = Uptime::default();
        for (number, probe) in (0..).zip(probes.chars()) {
            let sent = LogTime(10_000 * number);
            let losses = Losses {
                count: 1,
                first_sent: sent,
                until: LogTime(sent.0 + 3000),
            };
            match probe {
                '.' => uptime.answered(sent),
                'x' => uptime.lost(losses, 3),
                _ => uptime.leave_gap(sent),
            }
            if probe == '?' {
                uptime.forget_losses();
            }
        }
        (uptime.up.as_secs(), uptime.down.as_secs())
    }

    #[test]
    fn a_limit_of_this_host_does_not_break_a_run_of_losses() {
        assert_eq!(seconds_up_and_down("x!x!xx."), (0, 20));
        assert_eq!(seconds_up_and_down("xxx!!x."), (0, 33));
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
