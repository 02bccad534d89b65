//! DISMAN-PING-MIB (RFC 4560), and the ping tables of SNMP-PROBE-MIB.

#![forbid(unsafe_code)]

mod control;
mod notifications;
mod results;
mod view;

use disman::{Services, Tests};
use mib::objects::{DISMAN_PING_MIB_SCALARS, PING_CTL_ENTRY, PING_MIB};
use mib::{Change, Context, Entry, Module, Proposal, Readiness, Refusal, Subtree, View};

use notifications::Notifier;
use results::Results;

pub struct PingMib {
    tests: Tests<Results>,
    notifier: Notifier,
}

impl PingMib {
    pub fn new(services: &Services) -> Self {
        Self {
            tests: Tests::new(services),
            notifier: Notifier::new(),
        }
    }
}

impl Module for PingMib {
    const SUBTREE: Subtree = PING_MIB;
    const ENTRIES: &[&Entry] = &[DISMAN_PING_MIB_SCALARS, PING_CTL_ENTRY];

    fn view(view: &mut View<Self>) {
        view::declare(view);
    }

    fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        if proposal.row.entry().is_scalars() {
            return Ok(Readiness::Ready);
        }
        control::review(proposal)?;
        self.tests.review(proposal)
    }

    fn apply(&mut self, change: &Change, context: &mut Context<'_>) {
        self.tests.apply(change, context);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        self.tests.poll(context, |test, report, context| {
            test.state.record(report);
            self.notifier.follow(test, report, context);
        });
    }
}
