//! The agent's incidents, for `incidents`, `watch` and `check`. Their sentences are the agent's own.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use jiff::Timestamp;
use jiff::tz::Offset;
use mib::objects::*;
use mib::standing::TestState;
use serde::Serialize;

use super::test::{IN_MAINTENANCE, state_as_label};
use crate::output::{or_dash, table};
use crate::snmp::{Agent, Record, Walk, columns, number_of};
use crate::units;

/// A row of probeIncidentTable, with its row of probeOpenIncidentTable, as the JSON has it.
#[derive(Serialize)]
pub(crate) struct Incident {
    pub id: u32,
    #[serde(serialize_with = "units::time_in_tenths")]
    pub started: Timestamp,
    #[serde(serialize_with = "units::time_in_tenths_or_null")]
    pub ended: Option<Timestamp>,
    pub seconds: Option<u64>,
    #[serde(serialize_with = "state_as_label")]
    pub problem: Option<TestState>,
    pub place: Option<Place>,
    pub last_good_hop: Option<String>,
    pub last_good_hop_name: Option<String>,
    pub first_bad_hop: Option<String>,
    pub first_bad_hop_name: Option<String>,
    pub text: String,
    /// Absent once it has ended.
    pub phase: Option<Phase>,
    pub ending: Option<IncidentEnding>,
    pub merged_into: Option<u64>,
    /// How many of its tests have a problem now.
    #[serde(skip)]
    pub problems: usize,
}

/// A ProbeIncidentPlace. In JSON it is the MIB's label.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Place {
    Probe,
    Path,
    Target,
    Names,
}

/// A probeOpenIncidentPhase. In JSON it is the MIB's label.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Phase {
    Forming,
    Established,
    Recovering,
    Maintenance,
}

/// A probeIncidentEnding. In JSON it is the MIB's label.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum IncidentEnding {
    Lasting,
    Recovered,
    AgentStopped,
    TestsStopped,
    Merged,
}

impl Incident {
    /// Reads the incidents with these numbers, in that order, without those that have gone.
    pub(crate) async fn read_all(agent: &Agent, ids: &[u32]) -> Result<Vec<Self>> {
        // The two tables have one index, so one request gives both rows as of one moment.
        let wanted = columns![
            PROBE_INCIDENT_START,
            PROBE_INCIDENT_END,
            PROBE_INCIDENT_SECONDS,
            PROBE_INCIDENT_ENDING,
            PROBE_INCIDENT_MERGED_INTO,
            PROBE_INCIDENT_PROBLEM,
            PROBE_INCIDENT_PLACE,
            PROBE_INCIDENT_LAST_GOOD_HOP,
            PROBE_INCIDENT_LAST_GOOD_HOP_NAME,
            PROBE_INCIDENT_FIRST_BAD_HOP,
            PROBE_INCIDENT_FIRST_BAD_HOP_NAME,
            PROBE_INCIDENT_TEXT,
            PROBE_OPEN_INCIDENT_PHASE,
            PROBE_OPEN_INCIDENT_TESTS,
        ];
        let indexes = Vec::from_iter(ids.iter().map(|id| vec![*id]));
        let records = agent.get_all(&indexes, wanted).await?;
        Ok(records.iter().filter_map(Self::of).collect())
    }

    /// As [`read_all`](Self::read_all), but also without those that have ended meanwhile.
    pub(crate) async fn read_open(agent: &Agent, ids: &[u32]) -> Result<Vec<Self>> {
        let mut incidents = Self::read_all(agent, ids).await?;
        incidents.retain(Self::is_open);
        Ok(incidents)
    }

    /// Whether it lasts. One that is recovering does.
    pub(crate) fn is_open(&self) -> bool {
        self.ended.is_none()
    }

    /// Its number and its sentence, for running text.
    pub(crate) fn mention(&self) -> String {
        format!("incident {}: {}", self.id, self.text)
    }

    /// Its sentence, and then how it has ended or that it is recovering.
    pub(crate) fn description(&self) -> String {
        let note = match self.ending {
            Some(IncidentEnding::Recovered) => "recovered",
            Some(IncidentEnding::AgentStopped) => "until the agent stopped",
            Some(IncidentEnding::TestsStopped) => "until its tests were stopped",
            Some(IncidentEnding::Merged) => &format!("merged into {}", or_dash(self.merged_into)),
            Some(IncidentEnding::Lasting) | None => match self.phase {
                Some(Phase::Recovering) => "recovering",
                Some(Phase::Maintenance) => IN_MAINTENANCE,
                Some(Phase::Forming | Phase::Established) | None => return self.text.clone(),
            },
        };
        format!("{} ({note})", self.text)
    }

    /// The number, the start and the length of each, lined up to stand before its description.
    pub(crate) fn captions(incidents: &[Self], now: Timestamp) -> Vec<String> {
        let today = Offset::UTC.to_datetime(now).date();
        let mut rows = Vec::new();
        for incident in incidents {
            let start = Offset::UTC.to_datetime(incident.started);
            let format = if start.date() == today { "%T" } else { "%F %T" };
            rows.push(vec![
                incident.id.to_string(),
                start.strftime(format).to_string(),
                or_dash(incident.seconds.map(units::rough_span)),
            ]);
        }
        // These columns have no headings.
        table(&[">"; 3], rows).split_off(1)
    }

    fn of(record: &Record) -> Option<Self> {
        let problem = record.integer(PROBE_INCIDENT_PROBLEM);
        Some(Self {
            id: *record.index.first()?,
            started: record.time(PROBE_INCIDENT_START)?,
            ended: record.time(PROBE_INCIDENT_END),
            seconds: record.number(PROBE_INCIDENT_SECONDS),
            problem: problem.and_then(TestState::from_number),
            place: match record.integer(PROBE_INCIDENT_PLACE) {
                Some(probe_incident_place::PROBE) => Some(Place::Probe),
                Some(probe_incident_place::PATH) => Some(Place::Path),
                Some(probe_incident_place::TARGET) => Some(Place::Target),
                Some(probe_incident_place::NAMES) => Some(Place::Names),
                _ => None,
            },
            last_good_hop: record.nonempty_text(PROBE_INCIDENT_LAST_GOOD_HOP),
            last_good_hop_name: record.nonempty_text(PROBE_INCIDENT_LAST_GOOD_HOP_NAME),
            first_bad_hop: record.nonempty_text(PROBE_INCIDENT_FIRST_BAD_HOP),
            first_bad_hop_name: record.nonempty_text(PROBE_INCIDENT_FIRST_BAD_HOP_NAME),
            text: record.text(PROBE_INCIDENT_TEXT)?,
            phase: match record.integer(PROBE_OPEN_INCIDENT_PHASE) {
                Some(probe_open_incident_phase::FORMING) => Some(Phase::Forming),
                Some(probe_open_incident_phase::ESTABLISHED) => Some(Phase::Established),
                Some(probe_open_incident_phase::RECOVERING) => Some(Phase::Recovering),
                Some(probe_open_incident_phase::MAINTENANCE) => Some(Phase::Maintenance),
                _ => None,
            },
            ending: match record.integer(PROBE_INCIDENT_ENDING) {
                Some(probe_incident_ending::LASTING) => Some(IncidentEnding::Lasting),
                Some(probe_incident_ending::RECOVERED) => Some(IncidentEnding::Recovered),
                Some(probe_incident_ending::AGENT_STOPPED) => Some(IncidentEnding::AgentStopped),
                Some(probe_incident_ending::TESTS_STOPPED) => Some(IncidentEnding::TestsStopped),
                Some(probe_incident_ending::MERGED) => Some(IncidentEnding::Merged),
                _ => None,
            },
            merged_into: record.number(PROBE_INCIDENT_MERGED_INTO),
            problems: record.number(PROBE_OPEN_INCIDENT_TESTS).unwrap_or(0) as usize,
        })
    }
}

/// Some open incidents by number, each with a count of its tests that have a problem.
#[derive(Default)]
pub(crate) struct IncidentSizes(BTreeMap<u32, usize>);

impl IncidentSizes {
    /// Reads those of all open incidents. One that is recovering has the size 0.
    pub(crate) async fn read(agent: &Agent) -> Result<Self> {
        let mut sizes = BTreeMap::new();
        let note = |index: Vec<u32>, value| {
            if let (&[id], Some(tests)) = (&index[..], number_of(&value)) {
                sizes.insert(id, tests as usize);
            }
            true
        };
        let walk = Walk::new(PROBE_OPEN_INCIDENT_TESTS.object.oid, &[]);
        agent.walk(walk, note).await?;
        Ok(Self(sizes))
    }

    /// Counts how often each number comes in `ids`, which has one for each test with a problem.
    pub(crate) fn count(ids: impl IntoIterator<Item = u32>) -> Self {
        let mut sizes = BTreeMap::new();
        for id in ids {
            *sizes.entry(id).or_default() += 1;
        }
        Self(sizes)
    }

    /// Drops the incidents in which no test has a problem now.
    pub(crate) fn forget_recovering(&mut self) {
        self.0.retain(|_, size| *size > 0);
    }

    /// How many incidents there are.
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Their numbers, in rising order.
    pub(crate) fn ids(&self) -> Vec<u32> {
        self.0.keys().copied().collect()
    }

    /// The numbers of the `count` largest, so that many lone problems cannot hide a cut.
    pub(crate) fn largest(&self, count: usize) -> Vec<u32> {
        let mut ids = self.ids();
        ids.sort_by_key(|id| Reverse(self.0[id]));
        ids.truncate(count);
        ids
    }
}

/// The incident's number in a column that names one, such as probeProblemIncident.
pub(crate) fn incident_in(record: &Record, column: mib::Column<u32>) -> Option<u32> {
    record.number(column)?.try_into().ok()
}

/// Such as `and 2 more incidents`.
pub(crate) fn more_incidents(count: usize) -> String {
    format!("and {}", units::counted(count, "more incident"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn incident(id: u32, started: &str, seconds: u64) -> Incident {
        Incident {
            id,
            started: started.parse().unwrap(),
            ended: None,
            seconds: Some(seconds),
            problem: Some(TestState::Down),
            place: Some(Place::Target),
            last_good_hop: None,
            last_good_hop_name: None,
            first_bad_hop: None,
            first_bad_hop_name: None,
            text: "a is down".to_owned(),
            phase: Some(Phase::Established),
            ending: Some(IncidentEnding::Lasting),
            merged_into: None,
            problems: 1,
        }
    }

    #[test]
    fn a_caption_has_the_date_unless_that_is_today_in_utc() {
        let now = "2026-12-24T11:42:15Z".parse().unwrap();
        let today = || incident(41, "2026-12-24T11:38:10Z", 245);
        assert_eq!(Incident::captions(&[today()], now), ["41  11:38:10  4m"]);
        let yesterday = incident(9, "2026-12-24T00:30:00+01:00", 43_935);
        assert_eq!(
            Incident::captions(&[yesterday, today()], now),
            [
                " 9  2026-12-23 23:30:00  12h 12m",
                "41             11:38:10       4m"
            ]
        );
    }

    #[test]
    fn a_merged_incident_names_the_one_that_took_it_over() {
        let merged = Incident {
            ending: Some(IncidentEnding::Merged),
            merged_into: Some(7),
            ..incident(9, "2026-12-24T11:38:10Z", 30)
        };
        assert_eq!(merged.description(), "a is down (merged into 7)");
    }

    #[test]
    fn the_largest_incidents_lead_and_then_the_oldest() {
        let sizes = IncidentSizes::count([4, 9, 2, 9, 7, 9, 3, 7]);
        assert_eq!(sizes.largest(3), [9, 7, 2]);
    }
}
