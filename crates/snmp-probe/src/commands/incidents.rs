//! `incidents`: what is broken and where, with one line for each cause.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use mib::objects::*;
use serde::Serialize;

use crate::output::Output;
use crate::snmp::{Agent, Walk, time_of};
use crate::standing::{Filter, Incident, IncidentSizes, Standing, Subject, SubjectColumns};
use crate::{Outcome, flags, standing, units};

const NO_SUMMARY: &str = "the agent shows no incidents: snmp-probed is not running, or the view \
                          hides SNMP-PROBE-MIB; see `snmp-probe doctor`";
const TOO_OLD: &str = "this agent is an older release without incidents; upgrade snmp-probed, \
                       or see `snmp-probe tests --problems`";

const INCIDENT_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_INCIDENT_TEST_KIND,
    owner: PROBE_INCIDENT_TEST_OWNER,
    name: PROBE_INCIDENT_TEST_NAME,
    group: PROBE_INCIDENT_TEST_GROUP,
    target: PROBE_INCIDENT_TEST_TARGET,
    availability: None,
};

/// The flags of `incidents`.
#[derive(clap::Args)]
pub(crate) struct Incidents {
    /// Also those that have ended within this span, such as 90m, 24h or 30d [default: only the open ones]
    #[arg(short, long, value_name = "SPAN", value_parser = flags::span)]
    since: Option<Duration>,
}

/// One of the JSON's `incidents`.
#[derive(Serialize)]
struct IncidentWithTests {
    #[serde(flatten)]
    incident: Incident,
    tests: Vec<Subject>,
}

impl Incidents {
    /// A listing succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let standing = Standing::open(agent).await?;
        let summary = standing.summary.context(NO_SUMMARY)?;
        if !standing.has_incidents() {
            bail!(TOO_OLD);
        }

        let mut since = None;
        let incidents = if let Some(span) = self.since {
            let now = standing::agent_time(agent).await?.context(NO_SUMMARY)?;
            let start = now.checked_sub(span)?;
            since = Some(units::time(start));
            read_since(agent, start).await?
        } else {
            Incident::read_open(agent, &standing.incident_sizes().await?.ids()).await?
        };

        output.line(match &since {
            Some(since) => title_since(&incidents, since),
            None => title_of_open(&incidents, summary.tests),
        })?;
        let captions = Incident::captions(&incidents, Timestamp::now());
        for (caption, incident) in captions.iter().zip(&incidents) {
            output.line(format!("{caption}  {}", incident.description()))?;
        }
        // An incident may have thousands of tests, and the text has no use for them.
        if output.is_json {
            let incidents = with_tests(agent, incidents).await?;
            output.json(&serde_json::json!({ "since": since, "incidents": incidents }))?;
        }
        Ok(Outcome::Success)
    }
}

fn title_of_open(incidents: &[Incident], tests: usize) -> String {
    let tests = units::counted(tests, "test");
    if incidents.is_empty() {
        return format!("No open incidents, {tests}");
    }
    let count = units::counted(incidents.len(), "incident");
    let problems: usize = incidents.iter().map(|incident| incident.problems).sum();
    format!("{count}, {problems} of {tests}")
}

fn title_since(incidents: &[Incident], since: &str) -> String {
    if incidents.is_empty() {
        return format!("No incidents since {since}");
    }
    let count = units::counted(incidents.len(), "incident");
    let open = incidents.iter().filter(|it| it.is_open()).count();
    match open {
        0 => format!("{count} since {since}"),
        _ => format!("{count} since {since}, {open} still open"),
    }
}

/// The incidents that had not ended before `since`, by number.
///
/// The oldest may have ended last, so the column of ends is walked whole. The other columns are
/// read only of the incidents that are wanted.
async fn read_since(agent: &Agent, since: Timestamp) -> Result<Vec<Incident>> {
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
    Incident::read_all(agent, &Vec::from_iter(ids)).await
}

async fn with_tests(agent: &Agent, incidents: Vec<Incident>) -> Result<Vec<IncidentWithTests>> {
    let walk = |incident: &Incident| Walk::new(INCIDENT_SUBJECT.kind.object.oid, &[incident.id]);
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
        all.push(IncidentWithTests { incident, tests });
    }
    Ok(all)
}
