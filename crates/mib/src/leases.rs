//! probeLeaseTable: rows that are destroyed when their manager stops renewing them.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU32;
use std::rc::Rc;
use std::time::{Duration, Instant};

use subagent::{Subtree, Value, VarBind};

use crate::objects::{
    PROBE_LEASE_ENTRY, PROBE_LEASE_SECONDS, PROBE_LEASE_STATUS, SNMP_PROBE_MIB, entry_status,
    row_status,
};
use crate::registry::Registry;
use crate::transaction::Transaction;
use crate::{Change, Context, Entry, Module, Proposal, Readiness, Refusal, Row, Syntax, View};

/// A lease's probeLeaseIndex.
pub(crate) type LeaseId = NonZeroU32;

/// Serves probeLeaseTable. The agent that it is added to destroys the rows of ended leases.
#[derive(Default)]
pub struct Leases {
    running: BTreeMap<LeaseId, Lease>,
    by_end: BTreeSet<(Instant, LeaseId)>,
    /// Those whose rows the agent has yet to destroy.
    pub(crate) ended: Vec<LeaseId>,
}

struct Lease {
    end: Instant,
    row: Rc<Row>,
}

impl Module for Leases {
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[PROBE_LEASE_ENTRY];

    fn view(_: &mut View<Self>) {}

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        if !proposal.will_be_active {
            let refusal = Refusal::inconsistent("a lease can only be active");
            return Err(refusal.blame(PROBE_LEASE_STATUS.object));
        }
        let mut earlier = proposal.earlier.iter();
        if earlier.any(|change| written_lease(change).is_some()) {
            return Err(Refusal::inconsistent("a SET may write only one lease"));
        }
        Ok(Readiness::Ready)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        let Some(id) = lease_at(&change.index) else {
            return;
        };
        if let Some(lease) = self.running.remove(&id) {
            self.by_end.remove(&(lease.end, id));
        }
        let Some(row) = change.row.clone() else {
            self.ended.push(id);
            return;
        };
        let end = context.times.now + Duration::from_secs(row.get(PROBE_LEASE_SECONDS).into());
        self.running.insert(id, Lease { end, row });
        self.by_end.insert((end, id));
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        while let Some(&(end, id)) = self.by_end.first()
            && end <= context.times.now
        {
            self.by_end.pop_first();
            if let Some(lease) = self.running.remove(&id) {
                context.remove(lease.row);
            }
            self.ended.push(id);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.by_end.first().map(|(end, _)| *end)
    }
}

fn lease_at(index: &[u32]) -> Option<LeaseId> {
    LeaseId::new(*index.first()?)
}

/// The lease that `change` creates or renews, if it does.
fn written_lease(change: &Change) -> Option<LeaseId> {
    if change.entry == PROBE_LEASE_ENTRY && change.row.is_some() {
        lease_at(&change.index)
    } else {
        None
    }
}

/// Gives the rows that a SET creates to the lease that it writes, if any.
///
/// A lease takes no other rows. So it can destroy only what snmpd has let its manager write.
pub(crate) fn attach_new_rows(transaction: &mut Transaction) {
    let Some(lease) = transaction.changes.iter().find_map(written_lease) else {
        return;
    };
    for (change, origin) in transaction.changes.iter_mut().zip(&transaction.origins) {
        if let Some(row) = &mut change.row
            && origin.before.is_none()
            && change.entry != PROBE_LEASE_ENTRY
        {
            Rc::make_mut(row).lease = Some(lease);
        }
    }
}

/// For each row of the `ended` leases, the varbind that destroys it. A row comes before those
/// that it may depend on.
pub(crate) fn removals(registry: &Registry, ended: &[LeaseId]) -> Vec<VarBind> {
    let ended = BTreeSet::from_iter(ended);
    let mut removals = Vec::new();
    for control in registry.controls.iter().rev() {
        let Some(status) = control.entry.status_column() else {
            continue;
        };
        let destroy = match status.syntax {
            Syntax::EntryStatus => entry_status::INVALID,
            _ => row_status::DESTROY,
        };
        for (index, row) in &control.rows {
            if row.lease.is_some_and(|lease| ended.contains(&lease)) {
                removals.push(VarBind {
                    name: [status.oid, index].concat(),
                    value: Value::Integer(destroy),
                });
            }
        }
    }
    removals
}
