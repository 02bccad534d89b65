//! Reads any span of one test's history, from whichever files have it best.

use std::io;
use std::ops::Range;
use std::time::Duration;

use mib::history::EventKind;

use super::archive::{Segment, Shelf, Tier};
use super::notes::{Notes, Traffic};
use super::sample::{DAY, HOUR, MINUTE, Sample, Tally, WIDTHS, join, samples_of, stretch};
use crate::spans::overlap;
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// A minute is cut up to a second after a window has begun, and still lies before it.
const SLACK: Duration = Duration::from_secs(2);

pub(crate) struct Reader<'a> {
    pub shelf: &'a mut Shelf,
    pub key: TestKey,
    /// What is in no file yet, oldest first.
    pub unwritten: Vec<(Range<LogTime>, Notes)>,
}

impl Reader<'_> {
    /// The samples that reach into `span`, each of `step` milliseconds if there are such. It may
    /// stop once it has more than `enough`, and then the last may be incomplete.
    pub(crate) fn samples(
        mut self,
        span: &Range<LogTime>,
        step: i64,
        enough: usize,
    ) -> io::Result<Vec<Sample>> {
        let list = WIDTHS.iter().rposition(|width| *width <= step).unwrap_or(0);
        let width = WIDTHS[list];
        let in_a_step = (step / width).max(1);
        let origin = stretch(span.start, width).start;
        let span = origin..stretch(LogTime(span.end.0 - 1), width).end;

        let mut samples = Vec::new();
        for (segment, until) in self.finest_files(&span, width) {
            let lists = self.shelf.record(segment, self.key)?.samples.into_iter();
            let finest = lists
                .skip(list)
                .find(|it| !it.is_empty())
                .unwrap_or_default();
            let is_wanted = |it: &Sample| !overlap(&it.span, &(span.start..until)).is_empty();
            samples.extend(finest.into_iter().filter(is_wanted));
            if samples.len() as i64 / in_a_step > enough as i64 {
                return Ok(join(&samples, origin, in_a_step * width));
            }
        }
        let journal = self.journal(&span)?;
        let tallies = Vec::from_iter(journal.iter().map(|(span, it)| (span.start, &it.tally)));
        samples.extend(samples_of(&tallies, width));
        Ok(join(&samples, origin, in_a_step * width))
    }

    /// All probes of `span` but those of the samples that reach into `left_out`, which is in order.
    /// Whole days, recent whole hours and the journal are exact, and the rest is estimated.
    pub(crate) fn tally(
        mut self,
        span: &Range<LogTime>,
        left_out: &[Range<LogTime>],
    ) -> io::Result<Tally> {
        let is_clear = |part: &Range<LogTime>| {
            let first = left_out.partition_point(|it| it.end <= part.start);
            let near = left_out[first..]
                .iter()
                .take_while(|it| it.start < part.end);
            near.map(|it| length(&overlap(it, part))).sum::<Duration>()
                <= SLACK.min(length(part) / 2)
        };
        let is_whole = |part: &Range<LogTime>| overlap(part, span) == *part && is_clear(part);
        let counts = |part: &Range<LogTime>| {
            2 * length(&overlap(part, span)) >= length(part).min(length(span)) && is_clear(part)
        };

        let mut sum = Tally::default();
        let days = self.shelf.segments(Tier::Hours);
        let whole_days = Vec::from_iter(days.filter(|day| is_whole(&day.span())));
        for day in &whole_days {
            sum.merge(&self.shelf.record(*day, self.key)?.notes.tally);
        }
        for (segment, until) in self.finest_files(span, MINUTE) {
            if whole_days
                .iter()
                .any(|day| day.span().contains(&segment.start))
            {
                continue;
            }
            let record = self.shelf.record(segment, self.key)?;
            if segment.tier == Tier::Minutes && is_whole(&segment.span()) {
                sum.merge(&record.notes.tally);
                continue;
            }
            let finest = record.samples.iter().find(|it| !it.is_empty());
            for sample in finest.into_iter().flatten() {
                if sample.span.start < until && counts(&sample.span) {
                    sum.add_estimate(sample);
                }
            }
        }
        for (part, notes) in self.journal(span)? {
            if counts(&part) {
                sum.merge(&notes.tally);
            }
        }
        Ok(sum)
    }

    /// The events of `span`, in order. It may stop once it has more than `enough`.
    pub(crate) fn events(
        mut self,
        span: &Range<LogTime>,
        enough: usize,
    ) -> io::Result<Vec<(LogTime, EventKind)>> {
        // A shift is in the file of the time when it was found, which for a slow test is much later.
        let found_in = span.start..LogTime(span.end.0.saturating_add(DAY));
        let merged_until = self.shelf.end_of(Tier::Hours);
        let hours = self
            .shelf
            .segments(Tier::Minutes)
            .filter(|it| it.start >= merged_until);
        let mut files = Vec::from_iter(self.shelf.segments(Tier::Hours).chain(hours));
        files.retain(|file| !overlap(&file.span(), &found_in).is_empty());

        let mut events = Vec::new();
        for file in files {
            events.extend(self.shelf.record(file, self.key)?.notes.events);
            events.retain(|(time, _)| span.contains(time));
            if events.len() > enough {
                break;
            }
        }
        for (_, notes) in self.journal(&found_in)? {
            events.extend(
                notes
                    .events
                    .into_iter()
                    .filter(|(time, _)| span.contains(time)),
            );
        }
        events.sort_by_key(|(time, _)| *time);
        Ok(events)
    }

    /// The lists that were counted at `time`, or else later in its minute.
    pub(crate) fn traffic(mut self, time: LogTime) -> io::Result<Option<Traffic>> {
        let filed_in = time..LogTime(time.0.saturating_add(3 * MINUTE));
        let mut all = Vec::new();
        for file in Vec::from_iter(self.shelf.segments(Tier::Minutes)) {
            if !overlap(&file.span(), &filed_in).is_empty() {
                all.extend(self.shelf.record(file, self.key)?.notes.traffic);
            }
        }
        for (_, notes) in self.journal(&(stretch(time, MINUTE).start..filed_in.end))? {
            all.extend(notes.traffic);
        }
        // The lists of a minute begin and end a moment after it.
        let asked = time.0 + SLACK.as_millis() as i64 / 4;
        let minute_end = stretch(time, MINUTE).end.0;
        Ok(all
            .into_iter()
            .find(|it| it.end > asked && it.start < minute_end))
    }

    /// The merged files that reach into `span`, oldest first. Each comes with the time from which
    /// a finer one takes over, or the span ends.
    fn finest_files(&self, span: &Range<LogTime>, width: i64) -> Vec<(Segment, LogTime)> {
        let mut files = Vec::new();
        let mut until = span.end;
        for tier in [Tier::Minutes, Tier::FiveMinutes, Tier::Hours] {
            if tier == Tier::FiveMinutes && width == HOUR {
                continue;
            }
            let own = self.shelf.segments(tier).rev();
            let wanted = own.filter(|it| !overlap(&it.span(), &(span.start..until)).is_empty());
            files.extend(wanted.map(|segment| (segment, until)));
            let oldest = self.shelf.segments(tier).next();
            until = oldest.map_or(until, |oldest| oldest.start.min(until));
        }
        files.reverse();
        files
    }

    /// The minutes that reach into `span` and have not been merged, oldest first.
    fn journal(&mut self, span: &Range<LogTime>) -> io::Result<Vec<(Range<LogTime>, Notes)>> {
        let is_wanted = |part: &Range<LogTime>| part.start < span.end && part.end > span.start;
        let mut minutes = Vec::new();
        for file in Vec::from_iter(self.shelf.segments(Tier::Journal)) {
            if is_wanted(&file.span()) {
                minutes.push((file.span(), self.shelf.record(file, self.key)?.notes));
            }
        }
        minutes.extend(self.unwritten.drain(..).filter(|(part, _)| is_wanted(part)));
        Ok(minutes)
    }
}

fn length(span: &Range<LogTime>) -> Duration {
    span.end.since(span.start)
}
