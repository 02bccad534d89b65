//! `incidents`: what is broken and where, with one line for each cause.

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use serde::Serialize;

use crate::output::Output;
use crate::period::When;
use crate::snmp::Agent;
use crate::standing::{Incident, Standing, Subject};
use crate::{Outcome, standing, units};

const NO_SUMMARY: &str = "the agent shows no incidents: snmp-probed is not running, or the view \
                          hides SNMP-PROBE-MIB; see `snmp-probe doctor`";
const TOO_OLD: &str = "this agent is an older release without incidents; upgrade snmp-probed, \
                       or see `snmp-probe tests --problems`";

/// The flags of `incidents`.
#[derive(clap::Args)]
pub(crate) struct Incidents {
    /// Also those that have ended since then, such as 90m, 2026-11-29 or 02:00 [default: only the open ones]
    #[arg(short, long, value_name = "TIME", value_parser = When::parse_span_first)]
    since: Option<When>,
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
        let incidents = if let Some(when) = &self.since {
            let now = standing::agent_time(agent).await?.context(NO_SUMMARY)?;
            let start = when.before(now)?;
            since = Some(units::time(start));
            Incident::read_since(agent, start).await?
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
            let tests = Incident::read_tests(agent, &incidents).await?;
            let join = |(incident, tests)| IncidentWithTests { incident, tests };
            let incidents = Vec::from_iter(incidents.into_iter().zip(tests).map(join));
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
