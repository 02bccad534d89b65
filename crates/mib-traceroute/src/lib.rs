//! DISMAN-TRACEROUTE-MIB (RFC 4560), and the traceroute tables of SNMP-PROBE-MIB.

#![forbid(unsafe_code)]

mod blame;
mod compat;
mod control;
mod delay;
mod flows;
mod hop;
mod path;
mod results;
mod totals;
mod view;

use disman::{HopNames, Services, Test, Tests};
use measure::{Ending, Report};
use mib::objects::trace_route_ctl_trap_generation::{PATH_CHANGE, TEST_COMPLETION, TEST_FAILURE};
use mib::objects::*;
use mib::{
    Change, Columns, Context, Entry, Module, Object, Proposal, Readiness, Refusal, Subtree, View,
};
use standing::StandingTests;

use control::{EGRESS, KIND};
use results::{Progress, Results};

/// Runs the tests of traceRouteCtlTable, and serves their results.
pub struct TraceRouteMib {
    tests: Tests<Results>,
    hop_names: HopNames,
    progress_columns: Columns<Progress>,
    standing: StandingTests,
}

impl TraceRouteMib {
    /// A module without rows. The agent hands it the stored ones.
    pub fn new(services: &Services) -> Self {
        Self {
            tests: Tests::new(services),
            hop_names: HopNames::new(services),
            progress_columns: view::progress(),
            standing: StandingTests::default(),
        }
    }

    /// Lists its standing tests in this summary. Call it before the agent takes the module.
    pub fn with_standing(mut self, standing: &StandingTests) -> Self {
        self.standing = standing.clone();
        self
    }

    /// Sets what traceRouteMaxConcurrentRequests is until a manager writes it.
    pub fn set_concurrent_tests(&mut self, tests: u32) {
        self.tests.set_concurrent_tests(tests);
    }
}

impl Module for TraceRouteMib {
    const SUBTREE: Subtree = TRACE_ROUTE_MIB;
    const ENTRIES: &[&Entry] = &[DISMAN_TRACEROUTE_MIB_SCALARS, TRACE_ROUTE_CTL_ENTRY];

    fn view(view: &mut View<Self>) {
        let limit = |mib: &Self| mib.tests.max_concurrent();
        view.scalars(Columns::default().always(TRACE_ROUTE_MAX_CONCURRENT_REQUESTS, limit));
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
        if let Some(mut gone) = self.tests.apply(change, context) {
            self.hop_names.retain(&mut gone.state.names, |_| false);
        }
        if let Some(test) = self.tests.rows.get_mut(&change.index) {
            let (row, standing) = (&test.row, &mut test.state.standing);
            let target = EGRESS.target_text(row);
            standing.configure(&self.standing, row, target, || None, context.times.now);
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.tests
            .poll(context, |test, report, context| match report {
                Report::Started { resolved } => {
                    test.state.start(*resolved, context.times.now);
                    if let Some(ip) = resolved {
                        test.state.standing.trace_to(*ip);
                    }
                }
                Report::Probe(outcome) => test.state.record(outcome, test.name_error),
                Report::Finished(ending) => {
                    let has_changed =
                        test.state
                            .finish(*ending, control::hops(&test.row), context.times.now);
                    test.state
                        .standing
                        .set_stale_address(test.has_stale_address);
                    name_hops(&mut self.hop_names, test, context);
                    notify(&self.progress_columns, test, *ending, has_changed, context);
                }
                Report::Duplicate | Report::Late => {}
            });
        for answer in self.hop_names.take_answers() {
            if let Some(test) = self.tests.rows.get_mut(&answer.index) {
                test.state.names.learn(&answer, context.times.now);
            }
        }
    }
}

fn name_hops(hop_names: &mut HopNames, test: &mut Test<Results>, context: &Context<'_>) {
    let addresses = test.state.addresses_to_name();
    let names = &mut test.state.names;
    hop_names.retain(names, |address| addresses.contains(&address));
    for address in addresses {
        hop_names.ask(test.row.index(), names, address, context.times.now);
    }
}

fn notify(
    columns: &Columns<Progress>,
    test: &Test<Results>,
    ending: Ending,
    has_changed: bool,
    context: &mut Context<'_>,
) {
    if test.state.standing.is_in_maintenance() {
        return;
    }
    let is_reached = matches!(ending, Ending::Reached { .. });
    let wanted = test.row.get(TRACE_ROUTE_CTL_TRAP_GENERATION);
    for (is_due, bit, notification) in [
        (has_changed, PATH_CHANGE, TRACE_ROUTE_PATH_CHANGE),
        (!is_reached, TEST_FAILURE, TRACE_ROUTE_TEST_FAILED),
        (is_reached, TEST_COMPLETION, TRACE_ROUTE_TEST_COMPLETED),
    ] {
        if is_due && wanted.contains(bit) {
            context.notify(notification, test.row.index(), |object, times| {
                test.row
                    .value(object)
                    .or_else(|| columns.read(object, test.state.progress.as_ref()?, times))
            });
        }
    }
}
