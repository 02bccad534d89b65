//! One incident, and its sentence.

use mib::objects::probe_incident_ending::LASTING;
use mib::standing::TestState;

use crate::incidents::{HopNames, Place, PlaceKind};
use crate::record::TestRecord;
use crate::timeline::LogTime;

/// A sentence must keep its addresses. If it is longer than this, the hops go without their names.
const MAX_SENTENCE_OCTETS: usize = 255;
const MAX_WHO_OCTETS: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Incident {
    pub start: LogTime,
    /// The latest time when one of its tests had a problem.
    pub end: LogTime,
    /// The probeIncidentEnding.
    pub ending: i32,
    pub merged_into: Option<u32>,
    pub problem: TestState,
    /// The subject of its sentence, as in `60 of 60 in east`.
    pub who: String,
    /// Why one of its tests fails.
    pub cause: String,
    pub place: Place,
    /// The names of the last good hop and the first bad one, or empty.
    pub hop_names: [String; 2],
    pub is_established: bool,
    pub notifies: bool,
    /// Whether probeIncidentBegan has been sent.
    pub is_announced: bool,
}

impl Incident {
    pub(crate) fn new(start: LogTime, now: LogTime) -> Self {
        Self {
            start,
            end: now,
            ending: LASTING,
            merged_into: None,
            problem: TestState::Down,
            who: String::new(),
            cause: String::new(),
            place: Place::default(),
            hop_names: Default::default(),
            is_established: false,
            notifies: false,
            is_announced: false,
        }
    }

    pub(crate) fn is_lasting(&self) -> bool {
        self.ending == LASTING
    }

    /// Whether its tests are down for a cause that is no fault of the network's.
    pub(crate) fn is_outage_at_probe(&self) -> bool {
        self.problem == TestState::Down && self.place.kind == PlaceKind::Probe
    }

    /// `test` is one of its own.
    pub(crate) fn relocate(&mut self, problem: TestState, place: Place, test: &TestRecord) {
        for ((name, old), new) in self
            .hop_names
            .iter_mut()
            .zip(self.place.hops())
            .zip(place.hops())
        {
            if old != new {
                name.clear();
            }
        }
        (self.problem, self.place) = (problem, place);
        let verdict = &test.verdict;
        let cause = match problem {
            TestState::Down => verdict.cause.as_deref(),
            TestState::CannotRun => verdict.obstacle.as_deref(),
            _ => None,
        };
        cause.unwrap_or_default().clone_into(&mut self.cause);
    }

    pub(crate) fn name_hops(&mut self, names: &HopNames) {
        for (name, hop) in self.hop_names.iter_mut().zip(self.place.hops()) {
            if let Some(known) = hop.and_then(|address| names.get(address)) {
                known.clone_into(name);
            }
        }
    }

    pub(super) fn sentence(&self, test_count: usize) -> String {
        let who = &self.who[..self.who.floor_char_boundary(MAX_WHO_OCTETS)];
        let verb = match (self.problem, self.is_lasting(), test_count) {
            (TestState::CannotRun, true, _) => "cannot run".to_owned(),
            (TestState::CannotRun, false, _) => "could not run".to_owned(),
            (problem, true, 1) => format!("is {}", problem.label()),
            (problem, true, _) => format!("are {}", problem.label()),
            (problem, false, 1) => format!("was {}", problem.label()),
            (problem, false, _) => format!("were {}", problem.label()),
        };
        let with_names = format!("{who} {verb}, {}", self.place_in_words(true));
        if with_names.len() <= MAX_SENTENCE_OCTETS {
            with_names
        } else {
            format!("{who} {verb}, {}", self.place_in_words(false))
        }
    }

    fn place_in_words(&self, has_names: bool) -> String {
        let [good, bad] = [0, 1].map(|side| {
            let (address, name) = (self.place.hops()[side]?, &self.hop_names[side]);
            let is_named = has_names && !name.is_empty();
            Some(if is_named {
                format!("{name} ({address})")
            } else {
                address.to_string()
            })
        });
        let place = match (self.place.kind, good, bad) {
            (PlaceKind::Probe, _, Some(bad)) => {
                return format!("at the probe: no answer from its first router, {bad}");
            }
            (PlaceKind::Probe, _, None) => "at the probe",
            (PlaceKind::Names, ..) => "at the name servers",
            (PlaceKind::SomeFlows, _, Some(bad)) => {
                let ttl = self.place.first_bad.map_or(0, |step| step.ttl);
                return format!("only in the flows through {bad} at hop {ttl}");
            }
            (PlaceKind::SomeFlows, Some(good), None) => {
                return format!("only in some flows, after {good}");
            }
            (PlaceKind::SomeFlows, None, None) => "only in some flows",
            (PlaceKind::SomeFlowsOfOnePath, Some(good), _) => {
                return format!(
                    "only in some flows, after {good}; the paths are the same up to there: a \
                     bundle, a silent member or the way back"
                );
            }
            (PlaceKind::SomeFlowsOfOnePath, None, _) => {
                "only in some flows; the paths are the same: a bundle of links, or the way back"
            }
            (_, Some(good), Some(bad)) => return format!("after {good} and before {bad}"),
            (_, Some(good), None) => return format!("after {good}"),
            (_, None, Some(bad)) => return format!("before {bad}"),
            (PlaceKind::Target, None, None) => "at the target",
            (PlaceKind::Path, None, None) => "at a place that is not known",
        };
        if self.cause.is_empty() {
            place.to_owned()
        } else {
            format!("{place}: {}", self.cause)
        }
    }
}
