//! Sets aside, for each row, the most memory that it can come to take.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use mib::{Bookmark, Change, Entry, Index, Proposal, Refusal, Row, Status};
use tracing::warn;

/// A mebibyte, in octets.
pub const MIB: u64 = 1 << 20;
/// Unfinished rows count a little too, as each change to a channel looks at them all.
const MAX_UNFINISHED_COST: u64 = MIB / 8;

/// The octets that a valid row can come to take. 0 for the rows of another module.
type Costs = Box<dyn Fn(&Row) -> u64>;

/// One limit for the rows of several modules.
pub struct MemoryBudget {
    limit: Cell<u64>,
    total: Cell<u64>,
    costs: RefCell<Vec<Costs>>,
    /// By the name of the row's entry, and its index.
    held: RefCell<BTreeMap<(&'static str, Index), u64>>,
    pending: RefCell<Pending>,
}

/// What the rows that were reviewed before this one will take, and what they hold now.
#[derive(Default)]
struct Pending {
    bookmark: Bookmark,
    taken: u64,
    given_back: u64,
}

impl MemoryBudget {
    /// A budget of `limit` octets, in which every row is free until its costs are added.
    pub fn new(limit: u64) -> Self {
        Self {
            limit: Cell::new(limit),
            total: Cell::new(0),
            costs: RefCell::default(),
            held: RefCell::default(),
            pending: RefCell::default(),
        }
    }

    /// Rows that are past a lower limit stay.
    pub fn set_limit(&self, limit: u64) {
        self.limit.set(limit);
    }

    /// Each module calls this once. `costs` gives the octets of a valid row of its own, and 0 for
    /// any other row.
    pub fn add_costs(&self, costs: impl Fn(&Row) -> u64 + 'static) {
        self.costs.borrow_mut().push(Box::new(costs));
    }

    /// Refuses a row that asks for more than the rest of its SET leaves.
    pub fn review(&self, proposal: &Proposal<'_>) -> Result<(), Refusal> {
        let row = &proposal.row;
        let cost = self.cost(row, proposal.will_be_active);
        let more = cost.saturating_sub(self.held_by(row.entry(), row.index()));
        if more == 0 {
            return Ok(());
        }
        let mut pending = self.pending.borrow_mut();
        if !pending.bookmark.is_in(proposal.earlier) {
            *pending = Pending::default();
        }
        for change in pending.bookmark.read_on(proposal.earlier) {
            pending.taken += self.cost_after(change);
            pending.given_back += self.held_by(change.entry, &change.index);
        }
        let total = (self.total.get() + pending.taken).saturating_sub(pending.given_back);
        if total + more > self.limit.get() {
            let limit = self.limit.get() / MIB;
            let reason = format!("it would pass [rmon] memory_mib, which is {limit}");
            return Err(Refusal::new(Status::RESOURCE_UNAVAILABLE, reason));
        }
        Ok(())
    }

    /// Books a change. Stored and declared rows are booked even past the limit.
    pub fn apply(&self, change: &Change) {
        let key = (change.entry.name, Rc::clone(&change.index));
        let cost = self.cost_after(change);
        let mut held = self.held.borrow_mut();
        let before = if cost == 0 {
            held.remove(&key)
        } else {
            held.insert(key, cost)
        };
        let was_within_limit = self.total.get() <= self.limit.get();
        self.total
            .update(|total| total + cost - before.unwrap_or(0));
        if was_within_limit && self.total.get() > self.limit.get() {
            warn!(
                "monitored interfaces, files and stored rows take more than [rmon] memory_mib, \
                 which is {}; until it is raised, `top`, `capture` and managers get no new rows",
                self.limit.get() / MIB
            );
        }
    }

    fn held_by(&self, entry: &'static Entry, index: &Index) -> u64 {
        let key = (entry.name, Rc::clone(index));
        self.held.borrow().get(&key).copied().unwrap_or(0)
    }

    fn cost_after(&self, change: &Change) -> u64 {
        match &change.row {
            Some(row) => self.cost(row, row.is_active()),
            None => 0,
        }
    }

    fn cost(&self, row: &Row, is_valid: bool) -> u64 {
        let when_valid: u64 = self.costs.borrow().iter().map(|costs| costs(row)).sum();
        if is_valid {
            when_valid
        } else {
            when_valid.min(MAX_UNFINISHED_COST)
        }
    }
}
