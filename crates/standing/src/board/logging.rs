//! Keeps the log in step with each test's periods and outages.

use std::ops::Range;
use std::time::{Duration, Instant};

use tracing::debug;

use super::Board;
use crate::log::Outage;
use crate::timeline::LogTime;
use crate::verdict::Losses;

impl Board {
    /// Finds what the log knows of a listed test.
    pub(super) fn claim_key(&mut self, slot: usize) {
        let test = self.summary.get(slot);
        if let Some(key) = test.key {
            return self.log.ledger.describe(key, &test.subject);
        }
        if !test.is_listed {
            return;
        }
        let subject = &test.subject;
        let known = self.log.ledger.tests();
        let holder = known.get(&subject.key()).and_then(|it| it.slot);
        let is_twin =
            holder.is_some_and(|it| self.summary.get(it).subject.instance != subject.instance);
        let key = if is_twin || known.contains_key(&subject.key_with_instance()) {
            subject.key_with_instance()
        } else {
            subject.key()
        };

        // The test that it replaces may not have gone yet.
        if let Some(predecessor) = self.log.ledger.entry(key).slot {
            self.begin_afresh(predecessor, Instant::now());
        }
        self.log.ledger.entry(key).slot = Some(slot);
        let test = self.summary.get_mut(slot);
        test.key = Some(key);
        self.log.ledger.describe(key, &test.subject);
        test.is_period_logged = false;
        test.was_cut_short = self.log.was_cut_short(key);
    }

    /// Tells the log that a period has begun, unless it knows.
    pub(super) fn log_period(&mut self, slot: usize) {
        let test = self.summary.get_mut(slot);
        if !std::mem::replace(&mut test.is_period_logged, true)
            && let (Some(key), Some(since)) = (test.key, test.verdict.uptime.since)
        {
            self.log.ledger.open(key, since);
        }
    }

    /// The time from the test's last result to its next is unmeasured.
    pub(crate) fn leave_gap(&mut self, slot: usize, at: Instant) {
        self.check_for_stall(at);
        let test = self.summary.get_mut(slot);
        if let (Some(key), Some(until)) = (test.key, test.verdict.uptime.counted_until) {
            self.log.ledger.close(key, until);
            // After a crash, the part of the period that the outage lacks would count as up.
            if let Some(index) = test.log_index {
                self.log.store(index);
            }
        }
        test.is_period_logged = false;
        test.verdict.uptime.leave_gap(self.log.timeline.time_of(at));
    }

    /// `noticed` is the present time if the outage is new.
    pub(super) fn log_outage(
        &mut self,
        slot: usize,
        run: Losses,
        cause: String,
        noticed: Option<Instant>,
    ) {
        let length = self.measured_within(slot, run.first_sent..run.until);
        let test = self.summary.get_mut(slot);
        match (test.log_index, noticed) {
            (Some(index), _) => self.log.extend(index, run, length, cause),
            (None, Some(now)) if test.outage_key().is_some() => {
                let is_traced = test.trace.is_some() && self.incidents.can_trace;
                let mut outage = Outage::new(test, run, cause, is_traced);
                outage.extend(run, length);
                test.log_index = self.log.begin(outage, now);
            }
            (None, None) if test.outage_key().is_some() => {
                self.log.mark_incomplete_until(run.until)
            }
            (None, _) => {}
        }
    }

    pub(super) fn end_outage(&mut self, slot: usize, ending: i32, span: Range<LogTime>) {
        let length = self.measured_within(slot, span.clone());
        let test = self.summary.get_mut(slot);
        test.verdict.cause = None;
        debug!("{} is no longer down", test.subject);
        match test.log_index.take() {
            Some(index) => self.log.end(index, ending, span.end, length),
            None if test.outage_key().is_some() => self.log.mark_incomplete_until(span.end),
            None => {}
        }
    }

    fn measured_within(&self, slot: usize, span: Range<LogTime>) -> Duration {
        let test = self.summary.get(slot);
        let measured = test.key.and_then(|key| self.log.ledger.tests().get(&key));
        let open_until = test.verdict.uptime.counted_until;
        measured.map_or(Duration::ZERO, |measured| {
            measured.within(&span, open_until)
        })
    }
}
