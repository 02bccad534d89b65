//! Sets aside, for each row, the most memory that it can come to take.

use std::collections::BTreeMap;
use std::rc::Rc;

use mib::objects::*;
use mib::{Change, Index, Proposal, Refusal, Row, Status};

const MIB: u64 = 1 << 20;

pub(crate) struct Memory {
    limit: u64,
    total: u64,
    by_row: BTreeMap<(&'static str, Index), u64>,
}

impl Memory {
    pub(crate) fn new(limit: u64) -> Self {
        Self {
            limit,
            total: 0,
            by_row: BTreeMap::new(),
        }
    }

    pub(crate) fn review(&self, proposal: &Proposal<'_>) -> Result<(), Refusal> {
        let held = |name, index: &Index| {
            self.by_row
                .get(&(name, Rc::clone(index)))
                .copied()
                .unwrap_or(0)
        };
        let after = |total: u64, change: &Change| {
            total + need_after(change) - held(change.entry.name, &change.index)
        };
        let (row, total) = (
            &proposal.row,
            proposal.earlier.iter().fold(self.total, after),
        );
        let more =
            need(row, proposal.will_be_active).saturating_sub(held(row.entry().name, row.index()));
        if more > 0 && total + more > self.limit {
            let reason = format!(
                "it would pass [rmon] memory_mib, which is {}",
                self.limit / MIB
            );
            return Err(Refusal::new(Status::RESOURCE_UNAVAILABLE, reason));
        }
        Ok(())
    }

    pub(crate) fn apply(&mut self, change: &Change) {
        let key = (change.entry.name, Rc::clone(&change.index));
        self.total -= self.by_row.remove(&key).unwrap_or(0);
        if let need @ 1.. = need_after(change) {
            self.total += need;
            self.by_row.insert(key, need);
        }
    }
}

fn need_after(change: &Change) -> u64 {
    change
        .row
        .as_deref()
        .map_or(0, |row| need(row, row.is_active()))
}

/// Unfinished rows count a little too, as each change to a channel looks at them all.
fn need(row: &Row, is_valid: bool) -> u64 {
    if is_valid {
        need_when_valid(row)
    } else {
        need_when_valid(row).min(MIB / 8)
    }
}

/// A row that looks at every frame counts for a MiB at least, which also bounds the work.
fn need_when_valid(row: &Row) -> u64 {
    match row.entry() {
        entry if entry == HISTORY_CONTROL_ENTRY => {
            MIB + 320 * row.get(HISTORY_CONTROL_BUCKETS_REQUESTED) as u64
        }
        entry if entry == HOST_CONTROL_ENTRY || entry == MATRIX_CONTROL_ENTRY => 7 * MIB,
        entry if entry == HOST_TOP_N_CONTROL_ENTRY => 2 * MIB,
        entry if entry == BUFFER_CONTROL_ENTRY => {
            MIB + 2 * crate::channels::octets_granted(row) as u64
        }
        entry if entry == EVENT_ENTRY => MIB / 4,
        entry if entry == ETHER_STATS_ENTRY || entry == CHANNEL_ENTRY || entry == FILTER_ENTRY => {
            MIB
        }
        _ => 0,
    }
}
