//! Small helpers for reading and refusing the columns of profiles, streams and sinks.

use std::time::Duration;

use mib::standing::TestKind;
use mib::{Column, Refusal, Row};

/// The number of a profile, a stream or a sink.
pub(crate) fn instance(row: &Row) -> u32 {
    row.index()[0]
}

/// A column of SspmMicroSeconds.
pub(crate) fn duration(row: &Row, column: Column<u32>) -> Duration {
    Duration::from_micros(row.get(column).into())
}

/// A text column, unless it is empty.
pub(crate) fn text(row: &Row, column: Column<String>) -> Option<String> {
    Some(row.get(column)).filter(|text| !text.is_empty())
}

/// A loss threshold is given in percent or in hundredths, and not in both.
pub(crate) fn refuse_two_loss_thresholds(row: &Row, kind: TestKind) -> Result<(), Refusal> {
    if let Some(loss) = &kind.columns().loss
        && let Some((hundredths, _)) = loss.fine
        && row.get(loss.limit) != 0
        && row.get(hundredths) != 0
    {
        let complaint = format!("cannot go with {}", loss.limit.object.name);
        return Err(hundredths.refuse(complaint).blame(loss.limit.object));
    }
    Ok(())
}
