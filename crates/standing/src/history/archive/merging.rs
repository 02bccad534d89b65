//! Merges the files of an hour or a day into one, a few tests at a time.

use std::collections::BTreeMap;
use std::io;
use std::ops::{Range, RangeInclusive};

use super::file::Draft;
use super::record::Record;
use super::segment::{Segment, Tier};
use super::shelf::{Shelf, WriteError};
use crate::history::sample::{DAY, HOUR, WIDTHS, samples_of, stretch};
use crate::subject::TestKey;
use crate::timeline::LogTime;

/// A step reads about this much, which takes some milliseconds.
const OCTETS_IN_A_STEP: u64 = 512 << 10;

pub(super) struct Merging {
    target: Segment,
    sources: Vec<Segment>,
    draft: Draft,
    /// The keys are hashes, so equal parts of their range have about as many tests.
    steps: Range<u64>,
}

impl Merging {
    /// Begins the next merge that is due at `now`, if there is one.
    pub(super) fn begin(shelf: &mut Shelf, now: LogTime) -> Result<Option<Self>, WriteError> {
        let tiers = [Tier::Minutes, Tier::Hours, Tier::FiveMinutes];
        let Some((tier, sources)) = tiers
            .into_iter()
            .find_map(|it| Some((it, due(shelf, it, now)?)))
        else {
            return Ok(None);
        };
        let size = shelf.size_of(&sources);
        // An hour has 73 samples, of which the file of a day takes one or twelve.
        let likely_size = if tier == Tier::Minutes {
            size
        } else {
            size / 4
        };
        shelf.make_room(tier, likely_size)?;
        // That may have cost some of the sources.
        let Some(sources) = due(shelf, tier, now) else {
            return Self::begin(shelf, now);
        };

        let target = Segment {
            tier,
            start: stretch(sources[0].start, HOUR).start,
            end: period(tier, sources[0]).end,
        };
        let draft = shelf.begin(target)?;
        shelf.reserved = likely_size;
        let steps = 0..size.div_ceil(OCTETS_IN_A_STEP);
        Ok(Some(Self {
            target,
            sources,
            draft,
            steps,
        }))
    }

    /// Does a part of the work, and gives what is left.
    pub(super) fn step(mut self, shelf: &mut Shelf) -> io::Result<Option<Self>> {
        let Some(step) = self.steps.next() else {
            shelf.finish(self.target, self.draft)?;
            return Ok(None);
        };
        let keys = keys_of(step, self.steps.end);
        let mut by_test: BTreeMap<TestKey, Vec<(LogTime, Record)>> = BTreeMap::new();
        for source in &self.sources {
            for (key, record) in shelf.read(*source, &keys)? {
                by_test.entry(key).or_default().push((source.start, record));
            }
        }
        for (key, parts) in by_test {
            let record = merge(parts, self.target.tier);
            if record != Record::default() {
                self.draft.add(key, &record.to_octets(self.target.start))?;
            }
        }
        Ok(Some(self))
    }
}

/// The sources of the tier's next file, once they are an hour old. Until then, a summary can have
/// each minute's own round trips.
fn due(shelf: &Shelf, tier: Tier, now: LogTime) -> Option<Vec<Segment>> {
    let finer = if tier == Tier::Minutes {
        Tier::Journal
    } else {
        Tier::Minutes
    };
    let merged_until = shelf.end_of(tier);
    let mut sources = Vec::from_iter(shelf.segments(finer).filter(|it| it.start >= merged_until));
    let period = period(tier, *sources.first()?);
    sources.retain(|source| period.contains(&source.start));
    (now.0 >= period.end.0 + HOUR).then_some(sources)
}

/// The hour or the day whose file of `tier` takes in `source`.
fn period(tier: Tier, source: Segment) -> Range<LogTime> {
    stretch(source.start, if tier == Tier::Minutes { HOUR } else { DAY })
}

fn keys_of(step: u64, steps: u64) -> RangeInclusive<TestKey> {
    let first = |step: u64| (u128::from(step) << u64::BITS) / u128::from(steps);
    (first(step) as u64).into()..=((first(step + 1) - 1) as u64).into()
}

/// `parts` are in order, each with the start of its file.
fn merge(parts: Vec<(LogTime, Record)>, tier: Tier) -> Record {
    let mut whole = Record::default();
    if tier == Tier::Minutes {
        let tallies = Vec::from_iter(parts.iter().map(|(start, it)| (*start, &it.notes.tally)));
        whole.samples = WIDTHS.map(|width| samples_of(&tallies, width));
    }
    let [_, all_five_minutes, all_hours] = &mut whole.samples;
    for (_, Record { notes, samples }) in parts {
        let [_, five_minutes, hours] = samples;
        match tier {
            Tier::Journal | Tier::Minutes => whole.notes.traffic.extend(notes.traffic),
            Tier::Hours => all_hours.extend(hours),
            Tier::FiveMinutes => {
                all_five_minutes.extend(five_minutes);
                continue;
            }
        }
        whole.notes.tally.merge(&notes.tally);
        for (time, event) in notes.events {
            whole.notes.add_event(time, event);
        }
    }
    whole.notes.tally.round_trips.fold_tails();
    whole
}
