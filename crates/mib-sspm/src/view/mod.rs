//! The read-only columns.

mod shared;
pub(crate) mod sinks;
pub(crate) mod streams;

use measure::stream::ClockState;
use mib::objects::*;
use mib::{Columns, View};

use crate::kind::StreamType;
use crate::profile::{Profile, State};
use crate::sources::row::MIN_PERIOD_MICROS;

/// The clock and the capabilities, which are the host's.
pub(crate) fn declare_general<M: 'static>(view: &mut View<M>) {
    view.scalars(scalars());
    let capabilities =
        Columns::<StreamType>::default().always(SSPM_CAPABILITIES_INSTANCE, |kind| *kind as u32);
    view.table(capabilities, |_, cursor, cell| {
        cursor.within_numbered(StreamType::ALL.len(), |cursor, rank| {
            cell(cursor, &StreamType::ALL[rank])
        })
    });
}

fn scalars<M: 'static>() -> Columns<M> {
    Columns::default()
        .always(SSPM_GENERAL_CLOCK_RESOLUTION, |_| {
            ClockState::now().resolution_micros
        })
        .always(SSPM_GENERAL_CLOCK_MAX_SKEW, |_| {
            ClockState::now().max_skew_seconds.cast_signed()
        })
        .always(SSPM_GENERAL_CLOCK_SOURCE, |_| {
            ClockState::now().has_pulse.into()
        })
        .always(SSPM_GENERAL_MIN_FREQUENCY, |_| MIN_PERIOD_MICROS)
        .always(PROBE_CLOCK_SYNCHRONISED, |_| {
            ClockState::now().is_synchronised
        })
}

pub(crate) fn declare_profile(view: &mut View<Profile>) {
    let columns = Columns::<Profile>::default()
        .always(SSPM_SOURCE_PROFILE_PASSWORD, |_| String::new())
        .with(SSPM_SOURCE_PROFILE_STATUS, |profile| match profile.state {
            State::Failed(_) => Some(row_status::NOT_READY),
            _ => Some(profile.row.get(SSPM_SOURCE_PROFILE_STATUS)),
        })
        .with(PROBE_PROFILE_PROBLEM, |profile| match &profile.state {
            State::Failed(reason) => Some(reason.clone()),
            _ => Some(String::new()),
        })
        .always(PROBE_PROFILE_CA_FILE, |profile| {
            profile.row.get(PROBE_PROFILE_CA_FILE)
        });
    view.columns(columns);
}
