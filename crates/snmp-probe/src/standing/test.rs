//! A test of any kind, with its latest results.

use mib::Column;
use mib::objects::probe_test_state;
use serde::Serialize;

use super::{Key, Kind, Totals};
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::Record;
use crate::units;

/// One mark of a sparkline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sample {
    Answered(Rtt),
    Lost,
    NotSent,
}

/// What the latest results show.
#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(into = "&str")]
pub(crate) enum State {
    Ok,
    Loss,
    Down,
    Unreached,
    /// The test could not run, which says nothing about the network.
    Error,
    /// A one-way stream, whose results are at its sink.
    Sending,
    Stopped,
    Pending,
    #[default]
    Unknown,
}

impl From<State> for &str {
    fn from(state: State) -> Self {
        match state {
            State::Ok => "ok",
            State::Loss => "loss",
            State::Down => "down",
            State::Unreached => "unreached",
            State::Error => "error",
            State::Sending => "sending",
            State::Stopped => "stopped",
            State::Pending => "pending",
            State::Unknown => "unknown",
        }
    }
}

impl State {
    /// Absent if nothing was sent.
    pub(super) fn of_loss(percent: Option<f64>) -> Option<Self> {
        Some(match percent? {
            0.0 => Self::Ok,
            100.0 => Self::Down,
            _ => Self::Loss,
        })
    }
}

/// Why a test needs a person. One lost probe is no problem. In JSON it is the MIB's label.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Problem {
    Down,
    Lossy,
    Slow,
    CannotRun,
}

impl Problem {
    /// From a ProbeTestState.
    pub(crate) fn from_state(state: i32) -> Option<Self> {
        match state {
            probe_test_state::DOWN => Some(Self::Down),
            probe_test_state::LOSSY => Some(Self::Lossy),
            probe_test_state::SLOW => Some(Self::Slow),
            probe_test_state::CANNOT_RUN => Some(Self::CannotRun),
            _ => None,
        }
    }

    /// For a test that the agent does not judge.
    pub(crate) fn from_results(state: State) -> Option<Self> {
        match state {
            State::Down | State::Unreached => Some(Self::Down),
            State::Loss => Some(Self::Lossy),
            State::Error => Some(Self::CannotRun),
            _ => None,
        }
    }

    /// For a column of states.
    pub(crate) fn word(self, kind: Kind) -> &'static str {
        match self {
            Self::Down if kind == Kind::Trace => "unreached",
            Self::Down => "down",
            Self::Lossy => "lossy",
            Self::Slow => "slow",
            Self::CannotRun => "error",
        }
    }
}

/// It is also the JSON.
#[derive(Default, Serialize)]
pub(crate) struct Test {
    #[serde(skip)]
    pub key: Key,
    /// The agent's ProbeTestState. Only a test of its summary has one.
    #[serde(skip)]
    pub verdict: Option<i32>,
    #[serde(skip)]
    pub totals: Option<Totals>,
    /// A ping's latest probes, oldest first.
    #[serde(skip)]
    pub recent: Option<Vec<Sample>>,
    pub kind: Kind,
    pub owner: Option<String>,
    pub name: Option<String>,
    pub group: Option<String>,
    pub target: Option<String>,
    /// Absent for a test that runs once.
    pub every_s: Option<f64>,
    pub state: State,
    pub problem: Option<Problem>,
    pub since: Option<String>,
    pub reason: Option<String>,
    pub sent: Option<u64>,
    pub received: Option<u64>,
    pub loss_percent: Option<f64>,
    pub average_ms: Option<Rtt>,
    pub jitter_ms: Option<Rtt>,
    pub resolution_ms: Option<f64>,
    pub hops: Option<u64>,
    pub failure: Option<String>,
}

/// What tests sort by: the order of the agent's own list.
pub(crate) type Order = (Option<String>, Option<String>, Key);

impl Test {
    /// With what all kinds have alike.
    pub(super) fn new(kind: Kind, record: &Record, verdict: Column<i32>) -> Self {
        let key = Key {
            kind,
            index: record.index.clone(),
        };
        let (owner, name) = key.names().map(|[owner, name]| (owner, name)).unzip();
        Self {
            key,
            verdict: record.integer(verdict),
            kind,
            owner,
            name,
            group: record.nonempty_text(kind.table().group),
            ..Self::default()
        }
    }

    /// Sets the problem. A stream's figures are of its last whole interval, so the verdict may be newer.
    pub(super) fn judge(&mut self, has_summary: bool) {
        if !has_summary {
            self.problem = Problem::from_results(self.state);
            return;
        }
        self.problem = self.verdict.and_then(Problem::from_state);
        match self.problem {
            Some(Problem::Down) if self.kind == Kind::Trace => self.state = State::Unreached,
            Some(Problem::Down) => self.state = State::Down,
            Some(Problem::CannotRun) => self.state = State::Error,
            _ => {}
        }
    }

    /// By name, and then by owner.
    pub(crate) fn order(&self) -> Order {
        (self.name.clone(), self.owner.clone(), self.key.clone())
    }

    /// `owner/name`. A sink has no owner.
    pub(crate) fn label(&self) -> String {
        let name = or_dash(self.name.as_ref());
        match &self.owner {
            Some(owner) => format!("{owner}/{name}"),
            None => name,
        }
    }

    /// For a column of states. Losses that are too few for an outage do not read as one.
    pub(crate) fn state_word(&self) -> &'static str {
        match (self.problem, self.state) {
            (Some(Problem::Lossy), _) if self.verdict.is_none() => State::Loss.into(),
            (Some(problem), _) => problem.word(self.kind),
            (None, State::Down | State::Unreached) if self.verdict.is_some() => State::Loss.into(),
            (None, state) => state.into(),
        }
    }

    /// For a column.
    pub(crate) fn loss(&self) -> String {
        or_dash(self.loss_percent.map(units::loss))
    }

    /// What is wrong, or else the length of a trace.
    pub(crate) fn remark(&self) -> String {
        let reason = self.reason.clone().or(self.failure.clone());
        let hops = self.hops.map(|hops| units::counted(hops as usize, "hop"));
        let remark = reason.or(hops).unwrap_or_default();
        match &self.since {
            Some(since) => format!("since {since}: {remark}"),
            None => remark,
        }
    }
}
