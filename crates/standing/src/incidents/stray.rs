//! When a test leaves its incident.
//!
//! Evidence is briefly misleading around each fault and each mend. So a test leaves an established
//! incident only once its own later probes have borne that out.

use std::time::Duration;

use mib::standing::TestState;

use super::group::is_lossy_since;
use super::open::Open;
use crate::record::TestRecord;
use crate::timeline::LogTime;

/// How long loss or delay must point elsewhere before that is believed.
const PERSISTENCE: Duration = Duration::from_secs(30);

/// A test whose group is not that of its incident.
pub(super) struct Stray<'a> {
    pub test: &'a TestRecord,
    pub incident: &'a Open,
    /// How many of the incident's tests are in the group, if the incident could go on as that.
    pub companions: Option<usize>,
    pub since: LogTime,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Stay,
    Alone,
    /// All the tests of its incident go, which ends that.
    Together,
}

impl Stray<'_> {
    /// The group has `problem`, and `owner` is its incident so far.
    pub(super) fn judge(&self, problem: TestState, owner: Option<&Open>, now: LogTime) -> Move {
        let (incident, trouble) = (self.incident, self.test.trouble());
        let is_forming = !incident.is_established;
        let is_down = problem == TestState::Down;
        let is_merge = self
            .companions
            .is_some_and(|count| is_forming || incident.is_mostly(count));

        let is_unsettled = is_forming && (is_merge || incident.last_recovery.is_none());
        let has_met_known_fault = trouble.is_new && owner.is_some_and(|it| it.is_established);
        let is_wider_loss = is_merge && !is_down && now.since(self.since) >= PERSISTENCE;
        let is_worse = is_down && !incident.was_down && trouble.last_lost > trouble.onset.by;
        let is_proven = bears_out(self.test, problem, self.since, now);
        let leaves = is_unsettled || has_met_known_fault || is_wider_loss || is_worse || is_proven;
        if !leaves {
            Move::Stay
        } else if is_merge {
            Move::Together
        } else {
            Move::Alone
        }
    }
}

/// Whether the test's own probes show that it has had `problem` after `since`.
pub(super) fn bears_out(
    test: &TestRecord,
    problem: TestState,
    since: LogTime,
    now: LogTime,
) -> bool {
    let has_persisted = now.since(since) >= PERSISTENCE;
    let delay = &test.evidence.delay;
    match problem {
        TestState::Down => test.trouble().last_lost > since,
        TestState::Lossy => {
            has_persisted && (test.verdict.fork().is_some() || is_lossy_since(test, since))
        }
        TestState::Slow => {
            let is_past = delay.latest_micros >= test.verdict.rules.round_trip_micros;
            has_persisted && is_past && delay.latest_at > since
        }
        _ => true,
    }
}
