//! The incidents of a period, and the tests that each has hit.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use jiff::Timestamp;
use mib::objects::*;

use super::{Filter, Incident, IncidentSizes, Subject, SubjectColumns};
use crate::snmp::{Agent, Walk, time_of};

const INCIDENT_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_INCIDENT_TEST_KIND,
    owner: PROBE_INCIDENT_TEST_OWNER,
    name: PROBE_INCIDENT_TEST_NAME,
    group: PROBE_INCIDENT_TEST_GROUP,
    target: PROBE_INCIDENT_TEST_TARGET,
    availability: None,
};

impl Incident {
    /// The incidents that had not ended before `since`, by number.
    ///
    /// The oldest may have ended last, so the column of ends is walked whole. The other columns are
    /// read only of the incidents that are wanted.
    pub(crate) async fn read_since(agent: &Agent, since: Timestamp) -> Result<Vec<Self>> {
        // These come first, so that one which ends meanwhile is not missed by both walks.
        let mut ids = BTreeSet::from_iter(IncidentSizes::read(agent).await?.ids());
        let note = |index: Vec<u32>, value| {
            if time_of(&value).is_some_and(|end| end >= since) {
                ids.extend(index.first());
            }
            true
        };
        let ends = Walk::new(PROBE_INCIDENT_END.object.oid, &[]);
        agent.walk(ends, note).await?;
        Self::read_all(agent, &Vec::from_iter(ids)).await
    }

    /// Gives the tests of each of `incidents`, by name.
    pub(crate) async fn read_tests(agent: &Agent, incidents: &[Self]) -> Result<Vec<Vec<Subject>>> {
        let walk = |incident: &Self| Walk::new(INCIDENT_SUBJECT.kind.object.oid, &[incident.id]);
        let walks = incidents.iter().map(walk).collect();
        let indexes = agent.indexes_of_all(walks).await?;

        let (wanted, everything) = (INCIDENT_SUBJECT.and(&[]), Filter::default());
        let mut by_incident: BTreeMap<u32, Vec<Subject>> = BTreeMap::new();
        for indexes in indexes.chunks(1000) {
            for record in agent.get_all(indexes, &wanted).await? {
                if let Some(id) = record.index.first()
                    && let Some(test) = INCIDENT_SUBJECT.read(&record, &everything)
                {
                    by_incident.entry(*id).or_default().push(test);
                }
            }
        }

        let mut all = Vec::new();
        for incident in incidents {
            let mut tests = by_incident.remove(&incident.id).unwrap_or_default();
            tests.sort_by_cached_key(Subject::order);
            all.push(tests);
        }
        Ok(all)
    }
}
