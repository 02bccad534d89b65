//! Checks that many of RMON's tables make of a proposed row.

use mib::{Column, Proposal, Readiness, Refusal, Status};

/// Refuses a value below `least` in any of `columns`. Many of RMON's sizes and times are plain
/// Integer32, so their syntax does not.
pub fn refuse_below(
    least: i32,
    columns: &[Column<i32>],
    proposal: &Proposal<'_>,
) -> Result<(), Refusal> {
    for column in columns {
        if proposal.row.get(*column) < least {
            let reason = format!("{} is below {least}", column.object.name);
            return Err(Refusal::new(Status::WRONG_VALUE, reason).blame(column.object));
        }
    }
    Ok(())
}

/// The readiness of a row that lacks nothing but perhaps `column`.
pub fn needs<T>(column: Column<T>, proposal: &Proposal<'_>) -> Readiness {
    if proposal.row.has(column) {
        Readiness::Ready
    } else {
        Readiness::Lacks(column.object)
    }
}
