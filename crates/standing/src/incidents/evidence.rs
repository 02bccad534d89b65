//! What incidents keep about each test.

use std::collections::BTreeMap;

use measure::NameError;
use mib::standing::TestState;

use super::onset::Onset;
use super::paths::{Atlas, Route};
use super::recent::{RecentDelay, RecentProbes};
use super::traces::{FlowTraced, Traced};
use crate::timeline::LogTime;

/// Whose fault it is that a test cannot run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Culprit {
    /// This host, or the test's own settings.
    #[default]
    Probe,
    /// The name servers fail.
    NameServers,
    /// The name servers answer, and have no address for the target's name.
    Name,
    /// The far end refuses the test.
    Target,
}

impl Culprit {
    /// Who is behind `error`. Without one it is this host.
    pub fn of_name(error: Option<NameError>) -> Self {
        match error {
            Some(NameError::NoAnswer | NameError::ServerFailure | NameError::Refused) => {
                Self::NameServers
            }
            Some(NameError::NoSuchName) => Self::Name,
            _ => Self::Probe,
        }
    }
}

#[derive(Default)]
pub(crate) struct Evidence {
    /// When the test was last answered, or 0 before the first answer.
    pub last_answer: LogTime,
    pub probes: RecentProbes,
    pub delay: RecentDelay,
    pub culprit: Culprit,
    /// The learnt path, which may lead to an address that the target's name no longer has.
    pub route: Option<Route>,
    /// When its path was last walked. `None` asks for a walk soon.
    pub walked_at: Option<LogTime>,
    /// When its first walk ended, if that met a silent hop.
    pub silence_found_at: LogTime,
    /// Whether its next walk must ask every hop, to tell a change of path from a fork.
    pub is_witness: bool,
    /// When each of its flows was last traced, by its number.
    pub traced_flows: BTreeMap<u16, FlowTraced>,
    /// The latest problem, kept until its incident ends. It is boxed, as few tests have one.
    pub trouble: Option<Box<Trouble>>,
}

impl Evidence {
    pub(super) fn set_route(&mut self, slot: usize, route: Option<Route>, atlas: &mut Atlas) {
        if let Some(old) = &self.route {
            atlas.destinations.remove(&(old.destination, slot));
        }
        if let Some(new) = &route {
            atlas.destinations.insert((new.destination, slot));
            atlas.moved.insert(slot);
        }
        self.route = route;
    }
}

/// A test's latest problem.
pub(crate) struct Trouble {
    pub problem: TestState,
    pub onset: Onset,
    /// The time that is shown as its beginning.
    pub started: LogTime,
    pub is_over: bool,
    /// Whether no review has seen it yet. An outage may begin and end between two.
    pub is_new: bool,
    /// Whether it has lasted at some time outside maintenance.
    pub is_unplanned: bool,
    /// When the latest lost probe of an outage was sent.
    pub last_lost: LogTime,
    pub traced: Option<Traced>,
    /// Whether its outage in the log lacks the trace of its incident.
    pub needs_finding: bool,
    pub seat: Option<Membership>,
    /// Since when the evidence has put it outside its incident.
    pub apart_since: Option<LogTime>,
    /// The indexes of its outages that follow it into another incident.
    pub outages: Vec<u32>,
}

/// A test's row in probeIncidentTestTable.
#[derive(Clone, Copy)]
pub(crate) struct Membership {
    pub incident: u32,
    pub position: usize,
}

impl Trouble {
    /// Stands in for the problem of an earlier test of this name, or of the last run.
    pub(super) fn past(seat: Option<Membership>) -> Self {
        Self {
            problem: TestState::Waiting,
            onset: Onset::default(),
            started: LogTime::default(),
            is_over: true,
            is_new: false,
            is_unplanned: false,
            last_lost: LogTime::default(),
            traced: None,
            needs_finding: false,
            seat,
            apart_since: None,
            outages: Vec::new(),
        }
    }

    /// The test stays in its incident, until the evidence says otherwise.
    pub(super) fn begin(&mut self, problem: TestState, onset: Onset, started: LogTime) {
        *self = Self {
            problem,
            onset,
            started,
            is_over: false,
            is_new: true,
            outages: std::mem::take(&mut self.outages),
            ..Self::past(self.seat)
        };
    }

    pub(crate) fn incident(&self) -> Option<u32> {
        self.seat.map(|seat| seat.incident)
    }
}
