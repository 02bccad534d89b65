//! What a file of history is about. Its name says all of it.

use std::ops::Range;

use crate::timeline::LogTime;

/// The kinds of file, the finest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    /// One minute, with every round trip's level.
    Journal,
    /// One hour, with samples of every width.
    Minutes,
    /// One day, with samples of five minutes.
    FiveMinutes,
    /// One day, with samples of an hour.
    Hours,
}

impl Tier {
    pub(crate) const ALL: [Self; 4] =
        [Self::Journal, Self::Minutes, Self::FiveMinutes, Self::Hours];

    /// How many files are kept. They are counted and not dated, so that a clock that is far ahead
    /// cannot make them all expire. The journal's go as they are merged.
    pub(super) fn files_kept(self) -> usize {
        match self {
            Self::Journal => usize::MAX,
            Self::Minutes => 48,
            Self::FiveMinutes => 35,
            Self::Hours => 400,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Journal => "journal",
            Self::Minutes => "1m",
            Self::FiveMinutes => "5m",
            Self::Hours => "1h",
        }
    }
}

/// They sort by tier, and then by age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Segment {
    pub tier: Tier,
    pub start: LogTime,
    pub end: LogTime,
}

impl Segment {
    pub(crate) fn span(self) -> Range<LogTime> {
        self.start..self.end
    }

    pub(super) fn file_name(self) -> String {
        format!("{}_{}_{}", self.tier.word(), self.start.0, self.end.0)
    }

    /// `None` for a file that is not ours.
    pub(super) fn of_file_name(name: &str) -> Option<Self> {
        /// This is beyond the year 30,000, and leaves room for any sum of times.
        const LATEST: i64 = 1 << 50;
        let mut parts = name.split('_');
        let word = parts.next()?;
        let mut time = || {
            parts
                .next()?
                .parse()
                .ok()
                .filter(|it| (0..LATEST).contains(it))
        };
        let segment = Self {
            tier: Tier::ALL.into_iter().find(|tier| tier.word() == word)?,
            start: LogTime(time()?),
            end: LogTime(time()?),
        };
        (segment.file_name() == name).then_some(segment)
    }
}
