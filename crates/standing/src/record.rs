//! What is known of one standing test.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use measure::model::{Flow, FlowProbe};
use measure::{ProbePlan, Target};
use mib::standing::TestState;

use crate::history::Recent;
use crate::incidents::{Evidence, Route, Trouble};
use crate::subject::{Subject, TestKey};
use crate::verdict::Verdict;
use crate::wall_time::WallTime;

pub(crate) struct TestRecord {
    pub subject: Arc<Subject>,
    pub verdict: Verdict,
    /// What the verdict was when it was last reviewed, and since when it has been that.
    pub state: TestState,
    pub since: WallTime,
    /// A test that is paused or leased is neither in the summary nor in the log.
    pub is_listed: bool,
    /// Whether an outage sends notifications.
    pub notifies: bool,
    pub notifies_incidents: bool,
    /// The index of the window of maintenance that it is in.
    pub window: Option<u32>,
    pub evidence: Evidence,
    pub recent: Recent,
    /// The trace that learns its path, and that an outage sets off. Boxed, as few tests have one.
    pub trace: Option<Box<ProbePlan>>,
    /// The target's address, or the one that its name last had.
    pub address: Option<IpAddr>,
    /// The router that has answered the present run of losses with an error.
    pub rejected_by: Option<IpAddr>,
    /// The flow in which its latest probe went unanswered, if a trace can take it.
    pub failed_flow: Option<Flow>,
    /// The index of the present outage, if the log has it.
    pub log_index: Option<u32>,
    /// The log knows the test by this key, while it is listed.
    pub key: Option<TestKey>,
    /// Whether the log knows that the present period has begun.
    pub is_period_logged: bool,
    /// It goes to its name's last good address, since the name cannot be looked up.
    pub has_stale_address: bool,
    /// Its last outage ended without an answer, and it has had no result since.
    pub was_cut_short: bool,
}

impl TestRecord {
    pub(crate) fn new(subject: Subject, now: Instant) -> Self {
        Self {
            address: subject.address(),
            subject: Arc::new(subject),
            verdict: Verdict::default(),
            state: TestState::Waiting,
            since: WallTime::of(now),
            is_listed: false,
            notifies: false,
            notifies_incidents: false,
            window: None,
            evidence: Evidence::default(),
            recent: Recent::default(),
            trace: None,
            rejected_by: None,
            failed_flow: None,
            log_index: None,
            key: None,
            is_period_logged: false,
            has_stale_address: false,
            was_cut_short: false,
        }
    }

    pub(crate) fn rename(&mut self, subject: Subject) {
        self.address = subject.address().or(self.address);
        self.subject = Arc::new(subject);
    }

    /// The test's learnt path, if that leads to its present address.
    pub(crate) fn route(&self) -> Option<&Route> {
        let route = self.evidence.route.as_ref();
        route.filter(|route| Some(route.destination) == self.address)
    }

    /// Gives the address that the test last went to, and a trace to that address.
    pub(crate) fn aimed_trace(&self) -> Option<(IpAddr, ProbePlan)> {
        let (address, mut plan) = (self.address?, self.trace.as_deref()?.clone());
        if let Target::Name(_) = plan.target {
            plan.target = Target::Address(address.into());
        }
        Some((address, plan))
    }

    /// Takes the outcomes of probes in its flows, in the order of sending.
    pub(crate) fn count_flows(&mut self, probes: &[FlowProbe]) {
        let Some(flows) = &mut self.verdict.flows else {
            return;
        };
        // The fault may have come with new routes, so the flows are traced afresh.
        if flows.count(probes) && self.trace.is_some() {
            flows.flows.doubt_paths();
            flows.locate_fork();
            self.evidence.traced_flows.clear();
        }
    }

    /// Takes the outcomes of one probe in every flow.
    pub(crate) fn count_round(&mut self, probes: &[FlowProbe]) {
        self.count_flows(probes);
        if let Some(flows) = &mut self.verdict.flows {
            flows.note_round(probes);
        }
    }

    /// The incident of its present problem.
    pub(crate) fn incident(&self) -> Option<u32> {
        let trouble = self.evidence.trouble.as_ref();
        trouble
            .filter(|trouble| self.has_problem() && !trouble.is_over)?
            .incident()
    }

    /// The test's latest problem. Panics unless the test is in a group or an incident.
    pub(crate) fn trouble(&self) -> &Trouble {
        self.evidence
            .trouble
            .as_ref()
            .expect("a member has had a problem")
    }

    pub(crate) fn trouble_mut(&mut self) -> &mut Trouble {
        self.evidence
            .trouble
            .as_mut()
            .expect("a member has had a problem")
    }

    /// Whether it has a row in probeProblemTable.
    pub(crate) fn has_problem(&self) -> bool {
        self.is_listed && self.state.is_problem()
    }

    /// Gives the test's key, if its outages go into the log.
    pub(crate) fn outage_key(&self) -> Option<TestKey> {
        self.key.filter(|_| self.subject.has_outages())
    }
}
