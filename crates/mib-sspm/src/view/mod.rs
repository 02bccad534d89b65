//! The read-only columns.

mod sinks;
mod streams;

use measure::stream::{ClockState, Counts, Results};
use mib::objects::*;
use mib::{Column, Columns, View};

use crate::SspmMib;
use crate::kind::StreamType;
use crate::profile::{Profile, State};
use crate::sources::row::MIN_PERIOD_MICROS;

pub(crate) fn declare(view: &mut View<SspmMib>) {
    view.scalars(scalars());
    let capabilities = Columns::<StreamType>::default()
        .with(SSPM_CAPABILITIES_INSTANCE, |kind| Some(*kind as u32));
    view.table(capabilities, |_, cursor, cell| {
        cursor.within_numbered(StreamType::ALL.len(), |cursor, rank| {
            cell(cursor, &StreamType::ALL[rank])
        })
    });
    view.table(profiles(), |mib, cursor, cell| {
        cursor.within(&mib.profiles.rows, cell)
    });
    streams::declare(view);
    sinks::declare(view);
}

fn scalars() -> Columns<SspmMib> {
    Columns::<SspmMib>::default()
        .with(SSPM_GENERAL_CLOCK_RESOLUTION, |_| {
            Some(ClockState::now().resolution_micros)
        })
        .with(SSPM_GENERAL_CLOCK_MAX_SKEW, |_| {
            Some(ClockState::now().max_skew_seconds.cast_signed())
        })
        .with(SSPM_GENERAL_CLOCK_SOURCE, |_| {
            Some(ClockState::now().has_pulse.into())
        })
        .with(SSPM_GENERAL_MIN_FREQUENCY, |_| Some(MIN_PERIOD_MICROS))
        .with(PROBE_CLOCK_SYNCHRONISED, |_| {
            Some(ClockState::now().is_synchronised)
        })
        .with(PROBE_STAMP_STRAY_PACKETS, |mib| {
            Some(mib.services.streams.stray_packets())
        })
}

fn profiles() -> Columns<Profile> {
    Columns::<Profile>::default()
        .with(SSPM_SOURCE_PROFILE_PASSWORD, |_| Some(String::new()))
        .with(SSPM_SOURCE_PROFILE_STATUS, |profile| match profile.state {
            State::Failed(_) => Some(row_status::NOT_READY),
            _ => Some(profile.row.get(SSPM_SOURCE_PROFILE_STATUS)),
        })
        .with(PROBE_PROFILE_PROBLEM, |profile| match &profile.state {
            State::Failed(reason) => Some(reason.clone()),
            _ => Some(String::new()),
        })
        .with(PROBE_PROFILE_CA_FILE, |profile| {
            Some(profile.row.get(PROBE_PROFILE_CA_FILE))
        })
}

trait WithCounts {
    /// Adds one of the counts twice: as a total, and for the last interval.
    fn with_counts(
        self,
        total: Column<u64>,
        interval: Column<u32>,
        read: fn(&Counts) -> u64,
    ) -> Self;
}

impl WithCounts for Columns<Results> {
    fn with_counts(
        self,
        total: Column<u64>,
        interval: Column<u32>,
        read: fn(&Counts) -> u64,
    ) -> Self {
        self.with(total, move |results| Some(read(&results.totals)))
            .with(interval, move |results| {
                Some(gauge(read(&results.last_interval?.counts)))
            })
    }
}

fn gauge(number: impl TryInto<u32>) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}

fn clock_problem(results: &Results) -> Option<String> {
    let problem = results.clock_problem.map(|problem| problem.to_string());
    Some(problem.unwrap_or_default())
}
