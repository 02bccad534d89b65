//! DISMAN-PING-MIB (RFC 4560), and the ping tables of SNMP-PROBE-MIB.

#![forbid(unsafe_code)]

mod compat;
mod control;
mod notifications;
mod reporter;
mod results;
mod view;

use disman::{Services, Tests};
use measure::Report;
use mib::objects::*;
use mib::{
    Change, Columns, Context, Entry, Module, Object, Proposal, Readiness, Refusal, Subtree, View,
};
use standing::StandingTests;

use control::{EGRESS, KIND};
use notifications::Notifier;
use results::Results;

/// Runs the tests of pingCtlTable, and serves their results.
pub struct PingMib {
    tests: Tests<Results>,
    notifier: Notifier,
    standing: StandingTests,
}

impl PingMib {
    /// A module without rows. The agent hands it the stored ones.
    pub fn new(services: &Services) -> Self {
        Self {
            tests: Tests::new(services),
            notifier: Notifier::new(),
            standing: StandingTests::default(),
        }
    }

    /// Lists its standing tests in this summary. Call it before the agent takes the module.
    pub fn with_standing(mut self, standing: &StandingTests) -> Self {
        self.standing = standing.clone();
        self
    }

    /// Sets what pingMaxConcurrentRequests is until a manager writes it.
    pub fn set_concurrent_tests(&mut self, tests: u32) {
        self.tests.set_concurrent_tests(tests);
    }
}

impl Module for PingMib {
    const SUBTREE: Subtree = PING_MIB;
    const ENTRIES: &[&Entry] = &[DISMAN_PING_MIB_SCALARS, PING_CTL_ENTRY];

    fn view(view: &mut View<Self>) {
        let limit = |mib: &Self| mib.tests.max_concurrent();
        view.scalars(Columns::default().always(PING_MAX_CONCURRENT_REQUESTS, limit));
        view.each(|mib| &mib.tests.rows, view::declare);
    }

    fn can_change_in_place(column: &Object) -> bool {
        KIND.columns().free().contains(&column)
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        if proposal.row.entry().is_scalars() {
            return Ok(Readiness::Ready);
        }
        control::review(proposal)?;
        self.tests.review_row(&EGRESS, proposal)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.tests.apply(change, context);
        if let Some(test) = self.tests.rows.get_mut(&change.index) {
            let (row, standing) = (&test.row, &mut test.state.reporter.standing);
            let target = EGRESS.target_text(row);
            let probes = || control::plan(row);
            standing.configure(&self.standing, row, target, probes, context.times.now);
            standing.notify(row, context);
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.tests.poll(context, |test, report, context| {
            test.state
                .record(report, test.name_error, context.times.now);
            if let Report::Finished(_) = report {
                test.state
                    .reporter
                    .standing
                    .set_stale_address(test.has_stale_address);
            }
            self.notifier.follow(test, report, context);
        });
    }
}
