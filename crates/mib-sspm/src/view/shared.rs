//! The columns that a stream and a sink both have.

use measure::stream::{Counts, Results};
use mib::{Column, Columns};

/// Each count as a total and for the last interval, which a stream and a sink both have.
pub(super) struct CountColumns {
    pub received: (Column<u64>, Column<u32>),
    pub lost: (Column<u64>, Column<u32>),
    pub duplicated: (Column<u64>, Column<u32>),
    pub reordered: (Column<u64>, Column<u32>),
    pub late: (Column<u64>, Column<u32>),
    pub loss: Column<u32>,
    pub loss_hundredths: Column<u32>,
    pub malformed: Column<u64>,
}

impl CountColumns {
    pub(super) fn columns(self) -> Columns<Results> {
        let mut columns = Columns::<Results>::default();
        columns = with_count(columns, self.received, |counts| counts.received);
        columns = with_count(columns, self.lost, |counts| counts.lost);
        columns = with_count(columns, self.duplicated, |counts| counts.duplicated);
        columns = with_count(columns, self.reordered, |counts| counts.reordered);
        with_count(columns, self.late, |counts| counts.late)
            .with(self.loss, |results| results.last_interval?.loss_percent)
            .with(self.loss_hundredths, |results| {
                results.last_interval?.loss_hundredths()
            })
            .always(self.malformed, |results| results.malformed)
    }
}

pub(super) fn with_count(
    columns: Columns<Results>,
    (total, interval): (Column<u64>, Column<u32>),
    read: fn(&Counts) -> u64,
) -> Columns<Results> {
    columns
        .always(total, move |results| read(&results.totals))
        .with(interval, move |results| {
            Some(gauge(read(&results.last_interval?.counts)))
        })
}

pub(super) fn gauge(number: impl TryInto<u32>) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}

pub(super) fn clock_problem(results: &Results) -> Option<String> {
    let problem = results.clock_problem.map(|problem| problem.to_string());
    Some(problem.unwrap_or_default())
}
