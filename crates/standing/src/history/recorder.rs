//! Gathers what all tests find in the present minute. It has no I/O, and is told the time.

use std::ops::Range;
use std::time::Duration;

use mib::history::{EventKind, Hops, Level};
use rustc_hash::FxHashMap;

use super::notes::{Notes, Traffic};
use super::paths::NotedPath;
use super::sample::{MINUTE, stretch};
use super::shifts::ShiftDetector;
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// The detector sees one round trip in this time, so that a shift has lasted 20 s at the least.
const SHIFT_SPACING: Duration = Duration::from_secs(4);
/// A sink has counted the packets that an outage took within this time of its end.
const COUNTED_WITHIN: Duration = Duration::from_secs(15);

/// A minute, or the part of one before or after a cut.
#[derive(Default)]
pub(crate) struct Minute {
    pub span: Range<LogTime>,
    pub notes: FxHashMap<TestKey, Notes>,
}

/// What history remembers of one test from one probe to the next.
#[derive(Default)]
pub(crate) struct Recent {
    shifts: ShiftDetector<LogTime>,
    next_for_shifts: LogTime,
    /// The losses that have been recorded before a sink could count them.
    lost_ahead: u64,
    /// When the first packet came after the last of those.
    answered_again: Option<LogTime>,
    pub(super) path: Option<NotedPath>,
}

/// The default is switched off.
#[derive(Default)]
pub(crate) struct Recorder {
    is_on: bool,
    open: Minute,
    finished: Vec<Minute>,
}

impl Recorder {
    pub(crate) fn switch(&mut self, is_on: bool, now: LogTime) {
        if is_on != self.is_on {
            *self = Self::default();
            self.is_on = is_on;
            self.open.span = now..stretch(now, MINUTE).end;
        }
    }

    /// Takes the outcomes of some probes. Returns whether they complete a shift.
    pub(crate) fn add_probes(
        &mut self,
        (key, recent): (TestKey, &mut Recent),
        [answered, lost]: [u64; 2],
        round_trips: &[u32],
        now: LogTime,
    ) -> bool {
        let lost = recent.not_yet_recorded(answered, lost, now);
        if answered + lost == 0 && round_trips.is_empty() {
            return false;
        }
        let Some(notes) = self.notes_of(key, now) else {
            return false;
        };
        notes.tally.sent += answered + lost;
        notes.tally.lost += lost;
        for micros in round_trips {
            notes.tally.round_trips.add(Level::of_micros(*micros), 1);
        }
        let shift = round_trips
            .last()
            .and_then(|it| recent.find_shift(*it, now));
        let has_shifted = shift.is_some();
        if let Some((time, event)) = shift {
            notes.add_event(time, event);
        }
        has_shifted
    }

    /// Takes the packets that are overdue at a sink. It counts them only when the next one comes.
    pub(crate) fn add_overdue(
        &mut self,
        (key, recent): (TestKey, &mut Recent),
        count: u64,
        now: LogTime,
    ) {
        if let Some(notes) = self.notes_of(key, now) {
            notes.tally.sent += count;
            notes.tally.lost += count;
            recent.lost_ahead += count;
            recent.answered_again = None;
        }
    }

    pub(crate) fn add_path(&mut self, key: TestKey, before: Hops, after: Hops, now: LogTime) {
        if let Some(notes) = self.notes_of(key, now) {
            notes.add_event(now, EventKind::Path { before, after });
        }
    }

    pub(crate) fn add_traffic(&mut self, key: TestKey, traffic: Traffic) {
        // It comes just after the end of its minute, and should be written with that.
        let middle = LogTime(traffic.start.midpoint(traffic.end));
        if let Some(notes) = self.notes_of(key, middle) {
            notes.traffic.push(traffic);
        }
    }

    /// Finishes the minute if it is over.
    pub(crate) fn advance(&mut self, now: LogTime) {
        if self.is_on && now >= self.open.span.end {
            self.begin(stretch(now, MINUTE));
        }
    }

    /// Finishes the part of the minute so far, so that what follows can be told from it.
    pub(crate) fn cut(&mut self, now: LogTime) {
        self.advance(now);
        if self.is_on && now > self.open.span.start {
            let end = std::mem::replace(&mut self.open.span.end, now);
            self.begin(now..end);
        }
    }

    /// When the minute ends, if anything has been noted in it.
    pub(crate) fn due(&self) -> Option<LogTime> {
        (!self.open.notes.is_empty()).then_some(self.open.span.end)
    }

    pub(crate) fn take_finished(&mut self) -> Vec<Minute> {
        std::mem::take(&mut self.finished)
    }

    /// Gives what has not been handed to the archive yet, oldest first.
    pub(crate) fn unwritten(&self, key: TestKey, now: LogTime) -> Vec<(Range<LogTime>, Notes)> {
        let mut parts = Vec::new();
        for Minute { span, notes } in self.finished.iter().chain([&self.open]) {
            if let Some(notes) = notes.get(&key) {
                parts.push((span.start..span.end.min(now), notes.clone()));
            }
        }
        parts
    }

    pub(super) fn notes_of(&mut self, key: TestKey, now: LogTime) -> Option<&mut Notes> {
        self.advance(now);
        self.is_on.then(|| self.open.notes.entry(key).or_default())
    }

    fn begin(&mut self, span: Range<LogTime>) {
        let mut notes = FxHashMap::default();
        notes.reserve(self.open.notes.len());
        let ended = std::mem::replace(&mut self.open, Minute { span, notes });
        if !ended.notes.is_empty() {
            self.finished.push(ended);
        }
    }
}

impl Recent {
    fn not_yet_recorded(&mut self, answered: u64, lost: u64, now: LogTime) -> u64 {
        // A sender that has begun anew leaves some that are never counted.
        if answered > 0 && now.since(*self.answered_again.get_or_insert(now)) > COUNTED_WITHIN {
            self.lost_ahead = 0;
        }
        let recorded = lost.min(self.lost_ahead);
        self.lost_ahead -= recorded;
        lost - recorded
    }

    fn find_shift(&mut self, micros: u32, now: LogTime) -> Option<(LogTime, EventKind)> {
        if now < self.next_for_shifts && !self.shifts.is_learning() {
            return None;
        }
        self.next_for_shifts = now.plus(SHIFT_SPACING);
        let shift = self.shifts.add(now, micros)?;
        let event = EventKind::Shift {
            from_micros: shift.from_micros,
            to_micros: shift.to_micros,
        };
        Some((shift.mark, event))
    }
}
