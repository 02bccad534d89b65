//! What the terminal's smoke graph and the page's have in common: their columns, scales and colours.

use jiff::tz::TimeZone;
use jiff::{Span, ToSpan};
use mib::history::Sample;

use crate::period::{self, Period};

/// The positions in a sample's levels.
pub(crate) const LEAST: usize = 0;
pub(crate) const LOWER_QUARTILE: usize = 1;
pub(crate) const MEDIAN: usize = 2;
pub(crate) const UPPER_QUARTILE: usize = 3;
pub(crate) const P95: usize = 4;
pub(crate) const GREATEST: usize = 5;

/// How much of a sample was lost.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Loss {
    None,
    UnderOnePercent,
    UnderTenPercent,
    More,
    All,
}

impl Loss {
    pub(crate) fn of(sample: &Sample) -> Self {
        if sample.lost == 0 {
            Self::None
        } else if sample.lost >= sample.sent {
            Self::All
        } else if sample.lost >= sample.sent.div_ceil(10) {
            Self::More
        } else if sample.lost >= sample.sent.div_ceil(100) {
            Self::UnderTenPercent
        } else {
            Self::UnderOnePercent
        }
    }
}

/// The seconds of a sample, so that `period` has no more than so many `columns` of them. It is a
/// multiple of a width that the agent keeps.
pub(crate) fn step_for(period: Period, columns: usize) -> u32 {
    let least = period.seconds().div_ceil(columns as u32).max(1);
    let width = [3600, 300].into_iter().find(|width| least > width * 4 / 5);
    least.next_multiple_of(width.unwrap_or(60))
}

/// The round trip at the top of a graph, in milliseconds. A few spikes may go beyond it, so that
/// they do not flatten the rest. `None` without round trips.
pub(crate) fn top_of(samples: &[Sample]) -> Option<f64> {
    let column = |position: usize| {
        let mut levels = Vec::from_iter(samples.iter().filter_map(|it| Some(it.levels?[position])));
        levels.sort();
        levels
    };
    let (medians, high) = (column(MEDIAN), column(P95));
    let micros = medians
        .last()?
        .micros()
        .max(high[(high.len() - 1) * 9 / 10].micros());
    let least = micros * 1.1 / 1000.0;
    let power = 10_f64.powf(least.log10().floor());
    let mut round = [1.0, 1.2, 1.6, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0].into_iter();
    Some(power * round.find(|factor| factor * power >= least).unwrap_or(10.0))
}

/// Round times within `period`, no more than `most`, each with its label in the zone of this host.
pub(crate) fn ticks(period: Period, most: u32) -> Vec<(u32, String)> {
    const DAY: u32 = 86_400;
    const GAPS: [u32; 14] = [
        60,
        120,
        300,
        600,
        1800,
        3600,
        7200,
        10_800,
        21_600,
        43_200,
        DAY,
        2 * DAY,
        7 * DAY,
        14 * DAY,
    ];
    let least = period.seconds().div_ceil(most.max(1));
    let first_day = TimeZone::system().to_datetime(period.span().start).date();
    let (first, gap, format): (_, Span, _) = match GAPS.into_iter().find(|gap| *gap >= least) {
        Some(gap @ ..DAY) => (first_day, i64::from(gap).seconds(), "%R"),
        Some(gap) => (first_day, i64::from(gap / DAY).days(), "%b %-d"),
        None => (
            first_day.first_of_month(),
            i64::from(least.div_ceil(31 * DAY)).months(),
            "%b %Y",
        ),
    };

    let mut ticks = Vec::new();
    for local in first.at(0, 0, 0, 0).series(gap) {
        let moment = TimeZone::system().to_timestamp(local).ok();
        let seconds = moment.map_or(i64::MAX, |moment| moment.as_second());
        if seconds >= period.until.into() {
            break;
        }
        if seconds >= period.since.into() {
            let is_midnight = format == "%R" && local.time() == jiff::civil::Time::midnight();
            let format = if is_midnight { "%b %-d" } else { format };
            ticks.push((
                seconds as u32,
                period::local_as(period::moment(seconds as u32), format),
            ));
        }
    }
    ticks
}
