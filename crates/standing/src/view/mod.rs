//! Joins the summary and the log to the agent.

mod availability;
mod incidents;
pub(crate) mod tables;

use std::time::Instant;

use mib::objects::SNMP_PROBE_MIB;
use mib::{Columns, Context, Entry, Module, Subtree, View};

use crate::board::StandingTests;
use crate::wall_time::WallTime;
use incidents::DatedIncident;
use tables::DatedOutage;

/// Serves probeSummary, probeOutages and probeIncidents, and sends their notifications.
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
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        tables::declare(view, |module| &module.tests.0);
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
