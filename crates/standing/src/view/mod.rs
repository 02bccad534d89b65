//! Joins the summary and the log to the agent.

pub(crate) mod tables;

use std::time::Instant;

use mib::objects::SNMP_PROBE_MIB;
use mib::{Columns, Context, Entry, Module, Subtree, View};

use crate::board::StandingTests;
use crate::log::Outage;

/// Serves probeSummary and probeOutages, and sends the notifications of outages.
pub struct StandingMib {
    pub(crate) tests: StandingTests,
    outage_columns: Columns<Outage>,
}

impl StandingMib {
    /// Add it to the agent after the MIBs of tests, so that it sees their results in the same poll.
    pub fn new(tests: &StandingTests) -> Self {
        Self {
            tests: tests.clone(),
            outage_columns: tables::outage(),
        }
    }
}

impl Module for StandingMib {
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        tables::declare(view, |module| &module.tests.0);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        let mut board = self.tests.0.borrow_mut();
        board.poll(context.times.now);
        for notice in board.log.take_notices() {
            context.notify(notice.notification, &[notice.index], |object, times| {
                self.outage_columns.read(object, &notice.outage, times)
            });
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.tests.0.borrow().deadline()
    }
}
