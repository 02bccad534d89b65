//! Checks that many of RMON's tables make of a proposed row.

use mib::{Column, Proposal, Readiness, Refusal};

/// Refuses a value below `least` in any of `columns`. Many of RMON's sizes and times are plain
/// Integer32, so their syntax does not.
pub fn refuse_below(
    least: i32,
    columns: &[Column<i32>],
    proposal: &Proposal<'_>,
) -> Result<(), Refusal> {
    for column in columns {
        if proposal.row.get(*column) < least {
            return Err(column.refuse_value(format!("is below {least}")));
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
