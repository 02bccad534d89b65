//! Joins the summary and the log to the agent.

mod availability;
mod history;
mod incidents;
mod search;
pub(crate) mod tables;

use std::time::Instant;

use mib::objects::{PROBE_MAINTENANCE_ENTRY, PROBE_MAINTENANCE_IN_FORCE, SNMP_PROBE_MIB};
use mib::{
    Change, Columns, Context, Entry, Module, Object, Proposal, Readiness, Refusal, Subtree, View,
};

use crate::board::StandingTests;
use crate::wall_time::WallTime;
use incidents::DatedIncident;
use tables::DatedOutage;

/// Serves the summary, the logs, history and maintenance, and sends their notifications.
pub struct StandingMib {
    pub(crate) tests: StandingTests,
    outage_columns: Columns<DatedOutage>,
    incident_columns: Columns<DatedIncident>,
}

impl StandingMib {
    /// Add it to the agent after the MIBs of tests, so that it sees their results in the same poll.
    pub fn new(tests: &StandingTests) -> Self {
        Self {
            tests: tests.clone(),
            outage_columns: tables::outage(),
            incident_columns: incidents::incident(),
        }
    }
}

impl Module for StandingMib {
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[PROBE_MAINTENANCE_ENTRY];

    fn view(view: &mut View<Self>) {
        tables::declare(view, |module| &module.tests.0);
        search::declare(view, |module| &module.tests.0);
        history::declare(view, |module| &module.tests.0);
        let in_force = Columns::default().always(PROBE_MAINTENANCE_IN_FORCE, |it: &bool| *it);
        view.table(in_force, |module, cursor, cell| {
            let windows = &module.tests.0.borrow().windows;
            let now = WallTime::of(cursor.times().now);
            cursor.within(&windows.rows, |cursor, window| {
                cell(cursor, &window.holds_at(now))
            })
        });
    }

    fn can_change_in_place(_: &Object) -> bool {
        true
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        self.tests.0.borrow().windows.review(proposal)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.tests
            .0
            .borrow_mut()
            .apply_window(change, context.times.now);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        let mut board = self.tests.0.borrow_mut();
        let now = context.times.now;
        board.poll(now, WallTime::of(now));
        for notice in board.log.take_notices() {
            let outage = DatedOutage::new(notice.outage, &board.log.timeline);
            context.notify(notice.notification, &[notice.index], |object, times| {
                self.outage_columns.read(object, &outage, times)
            });
        }
        for (notification, snapshot) in board.log.incidents.take_notices() {
            let index = [snapshot.index];
            let incident = DatedIncident::new(snapshot, &board.log.timeline);
            context.notify(notification, &index, |object, times| {
                self.incident_columns.read(object, &incident, times)
            });
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.tests.0.borrow().deadline()
    }
}

/// Takes a text, with its length before it, from the front of an index.
fn split_text(index: &[u32]) -> Option<(String, &[u32])> {
    let (octets, rest) = mib::split_string(index)?;
    Some((String::from_utf8(octets).ok()?, rest))
}
