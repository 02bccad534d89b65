//! Tells history what the tests have found.

use std::time::Instant;

use mib::history::Hops;

use super::Board;

impl Board {
    pub(crate) fn record(
        &mut self,
        slot: usize,
        outcomes: [u64; 2],
        round_trips: &[u32],
        at: Instant,
    ) {
        self.check_for_stall(at);
        let test = self.summary.get_mut(slot);
        let Some(key) = test.key else { return };
        let time = self.log.timeline.time_of(at);
        let recorder = &mut self.history.recorder;
        if recorder.add_probes((key, &mut test.recent), outcomes, round_trips, time) {
            // The round trip has shifted, so the path may have changed.
            test.evidence.walked_at = None;
        }
    }

    pub(crate) fn record_path(&mut self, slot: usize, before: Hops, after: Hops, at: Instant) {
        if let Some(key) = self.summary.get(slot).key {
            let time = self.log.timeline.time_of(at);
            self.history.recorder.add_path(key, before, after, time);
        }
    }

    pub(super) fn poll_history(&mut self, now: Instant) {
        let time = self.log.timeline.time_of(now);
        for slot in self.incidents.atlas.take_moved() {
            let Some(route) = self.summary.find(slot).and_then(|it| it.route().cloned()) else {
                continue;
            };
            let test = self.summary.get_mut(slot);
            if let Some(key) = test.key {
                let recorder = &mut self.history.recorder;
                recorder.follow_route((key, &mut test.recent), &route, time);
            }
        }
        self.history.poll(time, now);
    }

    pub(super) fn history_deadline(&self) -> Option<Instant> {
        Some(self.log.timeline.instant_of(self.history.recorder.due()?))
    }
}
