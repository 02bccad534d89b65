//! The windows of planned work, and which of them are in force.

mod window;

use std::collections::BTreeMap;
use std::ops::Range;

use mib::objects::*;
use mib::{Change, Proposal, Readiness, Refusal};

use crate::spans::union;
use crate::subject::Subject;
use crate::wall_time::WallTime;
use window::Window;

const MAX_WINDOWS: usize = 1000;
/// No span is searched further back than this, which bounds the work of one request.
const LOOK_BACK_MILLIS: i64 = 3 * 366 * 86_400_000;

#[derive(Default)]
pub(crate) struct Windows {
    /// The active rows of probeMaintenanceTable.
    pub rows: BTreeMap<[u32; 1], Window>,
    /// The indexes of those that are in force, and for which times that is known to hold.
    in_force: Vec<u32>,
    settled: Range<WallTime>,
    has_lost_row: bool,
}

impl Windows {
    pub(crate) fn review(&self, proposal: &Proposal<'_>) -> Result<Readiness, Refusal> {
        for column in [PROBE_MAINTENANCE_FROM, PROBE_MAINTENANCE_UNTIL] {
            if !proposal.row.has(column) {
                return Ok(Readiness::Lacks(column.object));
            }
        }
        if proposal.will_be_active {
            Window::of(&proposal.row)?;
            let earlier = proposal
                .earlier
                .iter()
                .filter(|it| it.entry == PROBE_MAINTENANCE_ENTRY);
            if !proposal.was_active() && self.rows.len() + earlier.count() >= MAX_WINDOWS {
                let reason = format!("there can be {MAX_WINDOWS} windows at most");
                return Err(Refusal::new(mib::Status::RESOURCE_UNAVAILABLE, reason));
            }
        }
        Ok(Readiness::Ready)
    }

    /// A stored row can have become invalid, as when the host has lost its tz database.
    pub(crate) fn apply(&mut self, change: &Change) -> Result<(), Refusal> {
        let index = [change.index[0]];
        self.settled = Range::default();
        self.has_lost_row |= self.rows.remove(&index).is_some();
        if let Some(row) = change.row.as_deref().filter(|row| row.is_active()) {
            self.rows.insert(index, Window::of(row)?);
        }
        Ok(())
    }

    /// Whether a row has changed or gone since the last [`follow_clock`](Self::follow_clock).
    pub(crate) fn has_lost_row(&self) -> bool {
        self.has_lost_row
    }

    /// Returns whether [`of`](Self::of) may now have other answers.
    pub(crate) fn follow_clock(&mut self, now: WallTime) -> bool {
        if self.settled.contains(&now) {
            return false;
        }
        let before = std::mem::take(&mut self.in_force);
        self.settled = now..WallTime(i64::MAX);
        for (&[index], window) in &self.rows {
            let Some(next) = window.times_from(now).next() else {
                continue;
            };
            let is_in_force = next.start <= now;
            let changes = if is_in_force { next.end } else { next.start };
            self.settled.end = self.settled.end.min(changes);
            self.in_force.extend(is_in_force.then_some(index));
        }
        std::mem::take(&mut self.has_lost_row) || self.in_force != before
    }

    /// The index of a window that is in force, and covers `test`.
    pub(crate) fn of(&self, test: &Subject) -> Option<u32> {
        let covers = |index: &u32| {
            self.rows
                .get(&[*index])
                .is_some_and(|it| it.covers(Some(test)))
        };
        self.in_force.iter().copied().find(covers)
    }

    /// The parts of `span` in which `test` was in maintenance, in order.
    pub(crate) fn within(
        &self,
        test: Option<&Subject>,
        span: &Range<WallTime>,
    ) -> Vec<Range<WallTime>> {
        let span = span.start.max(WallTime(span.end.0 - LOOK_BACK_MILLIS))..span.end;
        let windows = self.rows.values().filter(|window| window.covers(test));
        let mut parts = Vec::from_iter(windows.flat_map(|window| window.within(&span)));
        parts.retain(|part| !part.is_empty());
        union(parts)
    }
}
