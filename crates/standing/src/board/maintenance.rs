//! Holds back what the tests in maintenance would tell, and tells what outlasts it.

use std::time::Instant;

use mib::Change;
use tracing::error;

use super::Board;
use crate::wall_time::WallTime;

impl Board {
    pub(crate) fn apply_window(&mut self, change: &Change, now: Instant) {
        if let Err(refusal) = self.windows.apply(change) {
            error!(
                "the maintenance window {} is left out: {refusal}",
                change.index[0]
            );
        }
        // A reload replaces a window in two steps, and no test must be let go between them.
        if !self.windows.has_lost_row() {
            self.follow_windows(now, WallTime::of(now));
        }
    }

    pub(super) fn follow_windows(&mut self, now: Instant, wall: WallTime) {
        if !self.windows.follow_clock(wall) {
            return;
        }
        let mut has_changed = false;
        for slot in self.summary.slots_in_use() {
            has_changed |= self.place_in_window(slot);
        }
        if has_changed {
            self.history.recorder.cut(self.log.timeline.time_of(now));
        }
    }

    /// Returns whether the test has entered or left maintenance.
    pub(super) fn place_in_window(&mut self, slot: usize) -> bool {
        let test = self.summary.get_mut(slot);
        let was_held = test.window.is_some();
        test.window = self.windows.of(&test.subject);
        let is_held = test.window.is_some();
        if was_held
            && !is_held
            && test.notifies
            && let Some(index) = test.log_index
        {
            self.log.tell_late(index);
        }
        was_held != is_held
    }
}
