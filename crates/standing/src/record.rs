//! What is known of one standing test.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use measure::ProbePlan;
use mib::standing::TestState;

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
    /// The trace that an outage sets off. Boxed, as few tests have one.
    pub trace: Option<Box<ProbePlan>>,
    /// The address that the target's name last had.
    pub resolved: Option<IpAddr>,
    /// The router that has answered the present run of losses with an error.
    pub rejected_by: Option<IpAddr>,
    /// The index of the present outage, if the log has it.
    pub log_index: Option<u32>,
    /// The log knows the test by this key, while its time is logged.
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
            subject: Arc::new(subject),
            verdict: Verdict::default(),
            state: TestState::Waiting,
            since: WallTime::of(now),
            is_listed: false,
            notifies: false,
            trace: None,
            resolved: None,
            rejected_by: None,
            log_index: None,
            key: None,
            is_period_logged: false,
            has_stale_address: false,
            was_cut_short: false,
        }
    }

    /// Whether it has a row in probeProblemTable.
    pub(crate) fn has_problem(&self) -> bool {
        self.is_listed && self.state.is_problem()
    }

    /// Whether its outages go into the log.
    pub(crate) fn is_logged(&self) -> bool {
        self.is_listed && self.subject.kind.columns().outages.is_some()
    }
}
