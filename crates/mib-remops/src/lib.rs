//! REMOPS-MIB (draft-ietf-disman-remops-mib-01): a thin view over the engine that serves RFC 4560.

#![forbid(unsafe_code)]

mod control;
mod operations;
mod results;
mod view;

use std::time::Instant;

use disman::Services;
use mib::objects::*;
use mib::{Change, Context, Entry, Module, Proposal, Readiness, Refusal, Subtree, View};

use operations::Operations;

/// Runs each row of the draft's two tables once, and serves its results.
pub struct RemopsMib {
    pings: Operations,
    traces: Operations,
}

impl RemopsMib {
    /// A module without rows.
    pub fn new(services: &Services) -> Self {
        Self {
            pings: Operations::new(&control::PING, services),
            traces: Operations::new(&control::TRACE, services),
        }
    }

    /// Sets what both MaxConcurrentRequests scalars are until a manager writes them. They cannot
    /// pass 100, and have no value for "no limit", which is 0 here.
    pub fn set_concurrent_tests(&mut self, tests: u32) {
        const MOST: u32 = 100;
        let tests = if tests == 0 { MOST } else { tests.min(MOST) };
        self.pings.set_concurrent_tests(tests);
        self.traces.set_concurrent_tests(tests);
    }
}

impl Module for RemopsMib {
    const SUBTREE: Subtree = REMOPS_MIB;
    const ENTRIES: &[&Entry] = &[
        REMOPS_MIB_SCALARS,
        REMOPS_PING_ENTRY,
        REMOPS_TRACE_ROUTE_ENTRY,
    ];

    fn view(view: &mut View<Self>) {
        view::declare(view);
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        if proposal.row.entry() == REMOPS_PING_ENTRY {
            self.pings.review(proposal)?;
        } else if proposal.row.entry() == REMOPS_TRACE_ROUTE_ENTRY {
            control::review_trace(proposal)?;
            self.traces.review(proposal)?;
        }
        Ok(Readiness::Ready)
    }

    fn apply(&mut self, change: &Change, _: &mut Context<'_>) {
        if let Some(scalars) = change.scalars() {
            self.pings.configure(scalars);
            self.traces.configure(scalars);
        } else if change.entry == REMOPS_PING_ENTRY {
            self.pings.apply(change);
        } else {
            self.traces.apply(change);
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.pings.poll(context);
        self.traces.poll(context);
    }

    fn deadline(&self) -> Option<Instant> {
        let deadlines = [self.pings.table.deadline(), self.traces.table.deadline()];
        deadlines.into_iter().flatten().min()
    }
}
