//! A test of any kind, with the agent's verdict and its latest results.

use mib::standing::{TestKind, TestState};
use serde::{Serialize, Serializer};

use super::filter::Filter;
use super::key::Key;
use super::results::{Results, State};
use crate::output::or_dash;
use crate::units;

/// What is said of tests that go to their name's last good address.
pub(crate) const STALE: &str = "on a stale address, as the name servers fail";

/// What is said of tests that are in a window of planned work.
pub(crate) const IN_MAINTENANCE: &str = "in maintenance";

/// The word that stands before a test's target, which for a sink is its source.
pub(crate) fn direction(kind: TestKind) -> &'static str {
    if kind == TestKind::Sink { "from" } else { "to" }
}

/// One row of `tests`, as the JSON has it.
#[derive(Serialize)]
pub(crate) struct Test {
    #[serde(skip)]
    pub key: Key,
    #[serde(serialize_with = "kind_as_word")]
    pub kind: TestKind,
    pub owner: Option<String>,
    pub name: Option<String>,
    /// A stream or a sink without a name has its index for one here, and its target in the summary.
    #[serde(skip)]
    pub is_unnamed: bool,
    pub group: Option<String>,
    pub target: Option<String>,
    /// Absent for a test that runs once.
    pub every_s: Option<f64>,
    /// Only a test of the agent's summary has one.
    #[serde(serialize_with = "state_as_label")]
    pub verdict: Option<TestState>,
    #[serde(serialize_with = "state_as_label")]
    pub problem: Option<TestState>,
    pub since: Option<String>,
    pub reason: Option<String>,
    /// The number of the incident that its problem belongs to.
    pub incident: Option<u32>,
    pub stale_address: bool,
    /// Whether it is in a window of planned work.
    pub maintenance: bool,
    #[serde(flatten)]
    pub results: Results,
}

/// What tests sort by: the order of the agent's own list.
pub(crate) type Order = (Option<String>, Option<String>, Key);

impl Test {
    /// Sets the problem. A stream's figures are of its last whole interval, so the verdict may be newer.
    pub(super) fn judge(&mut self, has_summary: bool) {
        let judged = if has_summary {
            self.verdict
        } else {
            self.judged()
        };
        self.problem = judged.filter(|state| state.is_problem());
        match self.verdict {
            Some(TestState::Down) if self.kind == TestKind::Trace => {
                self.results.state = State::Unreached
            }
            Some(TestState::Down) => self.results.state = State::Down,
            Some(TestState::CannotRun) => self.results.state = State::Error,
            _ => {}
        }
    }

    /// The agent's verdict. This is the one fallback for a test without: its latest results.
    pub(crate) fn judged(&self) -> Option<TestState> {
        self.verdict.or(match self.results.state {
            State::Ok | State::Sending => Some(TestState::Ok),
            State::Loss => Some(TestState::Lossy),
            State::Down | State::Unreached => Some(TestState::Down),
            State::Error => Some(TestState::CannotRun),
            State::Stopped | State::Pending | State::Unknown => None,
        })
    }

    /// By name, and then by owner.
    pub(crate) fn order(&self) -> Order {
        (self.name.clone(), self.owner.clone(), self.key.clone())
    }

    /// `owner/name`, or the name alone of a sink that a manager made.
    pub(crate) fn label(&self) -> String {
        self.with_owner(&or_dash(self.name.as_ref()))
    }

    /// Whether `tests`, the summary or a notification calls it that, with or without its owner.
    pub(super) fn is_called(&self, wanted: &str) -> bool {
        let target = self.target.iter().filter(|_| self.is_unnamed);
        let mut names = self.name.iter().chain(target);
        names.any(|name| name == wanted || self.with_owner(name) == wanted)
    }

    /// Whether `filter` accepts it.
    pub(crate) fn passes(&self, filter: &Filter) -> bool {
        filter.accepts(&self.label(), self.group.as_deref(), self.target.as_deref())
    }

    /// For a column of states.
    pub(crate) fn state_word(&self) -> &'static str {
        match self.verdict {
            Some(verdict) => verdict_word(verdict, self.kind),
            None => self.results.state.into(),
        }
    }

    /// For a column.
    pub(crate) fn loss(&self) -> String {
        or_dash(self.results.loss_percent.map(units::loss))
    }

    /// What is wrong, or else the length of a trace.
    pub(crate) fn remark(&self) -> String {
        let reason = self.reason.clone().or(self.results.failure.clone());
        let length = |hops: u64| units::counted(hops as usize, "hop");
        let stale = self.stale_address.then(|| STALE.to_owned());
        let parts = reason
            .or(self.results.hops.map(length))
            .into_iter()
            .chain(stale)
            .chain(self.maintenance.then(|| IN_MAINTENANCE.to_owned()));
        let remark = Vec::from_iter(parts).join("; ");
        match &self.since {
            Some(since) => format!("since {since}: {remark}"),
            None => remark,
        }
    }

    fn with_owner(&self, name: &str) -> String {
        match &self.owner {
            Some(owner) => format!("{owner}/{name}"),
            None => name.to_owned(),
        }
    }
}

/// How the screen spells a verdict.
pub(crate) fn verdict_word(verdict: TestState, kind: TestKind) -> &'static str {
    match verdict {
        TestState::Down if kind == TestKind::Trace => "unreached",
        TestState::CannotRun => "error",
        TestState::Waiting => "pending",
        _ => verdict.label(),
    }
}

pub(super) fn kind_as_word<S: Serializer>(kind: &TestKind, to: S) -> Result<S::Ok, S::Error> {
    kind.columns().word.serialize(to)
}

pub(super) fn state_as_label<S: Serializer>(
    state: &Option<TestState>,
    to: S,
) -> Result<S::Ok, S::Error> {
    state.map(TestState::label).serialize(to)
}
