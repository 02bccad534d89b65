//! `check`: a Nagios plug-in. It passes on the agent's verdicts, so one lost probe alerts nobody.

mod lead;
mod line;
mod named;

use std::io::{Write, stdout};

use anyhow::{Context, Result, ensure};
use mib::Value;
use mib::objects::*;
use mib::standing::{TestKind, TestState};

pub(crate) use self::line::Severity;
use self::line::{StatusLine, Unit};
use crate::output::{Output, or_dash};
use crate::snmp::{Agent, Walk, columns, text_of};
use crate::standing::{
    Counts, IN_MAINTENANCE, IncidentSizes, Key, STALE, Standing, incident_in, verdict_word,
};
use crate::{Outcome, flags, units};

const PROBLEMS_NAMED: usize = 5;

/// The flags of `check`.
#[derive(clap::Args)]
pub(crate) struct Check {
    /// A test's name, or OWNER/NAME [default: the whole probe]
    name: Option<String>,
    /// Only the tests of this group
    #[arg(short, long)]
    group: Option<String>,
    /// Only a test of this kind, where several have the name
    #[arg(short, long, requires = "name", value_parser = flags::kind())]
    kind: Option<TestKind>,
}

/// A row of probeProblemTable.
struct Troubled {
    index: Vec<u32>,
    key: Key,
    problem: TestState,
}

/// Prints an error as a plug-in must: as its one line.
pub(crate) fn report_error(message: &str) -> Outcome {
    print(&StatusLine::new(Severity::Unknown, message.to_owned()))
}

fn print(line: &StatusLine) -> Outcome {
    // The exit status tells the verdict even to a reader that has gone.
    let _ = writeln!(stdout(), "{line}");
    Outcome::Checked(line.severity)
}

impl Check {
    /// An error is left to [`report_error`].
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        ensure!(
            !output.is_json,
            "check prints a plug-in's line, and no JSON; see `tests --json`"
        );
        let standing = Standing::open(agent).await?;
        let line = match &self.name {
            Some(name) => named::check(&standing, name, self.kind, self.group.as_deref()).await?,
            None => self.check_all(&standing).await?,
        };
        Ok(print(&line))
    }

    async fn check_all(&self, standing: &Standing<'_>) -> Result<StatusLine> {
        let agent = standing.agent;
        let mut counts = standing.summary.context(
            "the agent shows no summary of its tests: snmp-probed is not running, or the view hides SNMP-PROBE-MIB",
        )?;
        let mut troubled = read_problems(agent).await?;
        let mut text = String::new();
        if let Some(group) = &self.group {
            let ranks = in_group(agent, PROBE_LISTED_GROUP, group).await?;
            counts.tests = ranks.len();
            if counts.stale > 0 {
                counts.stale = count_stale(agent, &ranks).await?;
            }
            ensure!(counts.tests > 0, "the group {group} has no standing test");
            let members = in_group(agent, PROBE_PROBLEM_GROUP, group).await?;
            troubled.retain(|test| members.binary_search(&test.index).is_ok());
            text = format!("{group}: ");
        }
        let planned = take_planned(agent, &mut troubled).await?;
        let mut incidents = if self.group.is_some() || planned > 0 {
            incidents_of(standing, &troubled).await?
        } else {
            standing.incident_sizes().await?
        };
        incidents.forget_recovering();
        text += &lead::name_incidents(agent, &incidents).await?;
        counts.problems = troubled.len();
        troubled.sort_by_key(|test| test.problem != TestState::Down);
        let named = name_some(agent, &troubled).await?;
        text += &format!("{}{named}", Counts { stale: 0, ..counts });
        if counts.stale > 0 {
            text += &format!("; {} {STALE}", counts.stale);
        }
        if planned > 0 {
            text += &format!("; {} {IN_MAINTENANCE}", units::counted(planned, "problem"));
        }

        let count = |problem| troubled.iter().filter(|it| it.problem == problem).count();
        let severity = match (counts.problems, count(TestState::Down)) {
            (0, _) if counts.stale == 0 => Severity::Ok,
            (_, 0) => Severity::Warning,
            _ => Severity::Critical,
        };
        let mut line = StatusLine::new(severity, text);
        for (label, value) in [
            ("tests", counts.tests),
            ("problems", counts.problems),
            ("down", count(TestState::Down)),
            ("lossy", count(TestState::Lossy)),
            ("slow", count(TestState::Slow)),
            ("cannot_run", count(TestState::CannotRun)),
        ] {
            line.add(label, Some(value), Unit::Number);
        }
        let count = standing.has_incidents().then_some(incidents.len());
        line.add("incidents", count, Unit::Number);
        Ok(line)
    }
}

async fn read_problems(agent: &Agent) -> Result<Vec<Troubled>> {
    let mut troubled = Vec::new();
    let note = |index: Vec<u32>, value| {
        if let Value::Integer(state) = value
            && let Some(problem) = TestState::from_number(state)
            && let Some(key) = Key::of_problem(&index)
        {
            troubled.push(Troubled {
                index,
                key,
                problem,
            });
        }
        true
    };
    agent.walk(Standing::problem_walk(), note).await?;
    Ok(troubled)
}

/// Takes out the tests that are in maintenance, and counts them.
async fn take_planned(agent: &Agent, troubled: &mut Vec<Troubled>) -> Result<usize> {
    if troubled.is_empty() {
        return Ok(0);
    }
    let planned = agent
        .indexes(Walk::new(PROBE_PROBLEM_MAINTENANCE.object.oid, &[]))
        .await?;
    let is_planned = |test: &mut Troubled| planned.binary_search(&test.index).is_ok();
    Ok(troubled.extract_if(.., is_planned).count())
}

async fn incidents_of(standing: &Standing<'_>, troubled: &[Troubled]) -> Result<IncidentSizes> {
    if !standing.has_incidents() {
        return Ok(IncidentSizes::default());
    }
    let indexes = Vec::from_iter(troubled.iter().map(|test| test.index.clone()));
    let wanted = columns![PROBE_PROBLEM_INCIDENT];
    let records = standing.agent.get_all(&indexes, wanted).await?;
    let id = |record| incident_in(record, PROBE_PROBLEM_INCIDENT);
    Ok(IncidentSizes::count(records.iter().filter_map(id)))
}

/// The indexes, in order, of the rows whose `column` holds `group`.
async fn in_group(
    agent: &Agent,
    column: mib::Column<String>,
    group: &str,
) -> Result<Vec<Vec<u32>>> {
    let mut indexes = Vec::new();
    let note = |index, value| {
        if text_of(&value).is_some_and(|text| text == group) {
            indexes.push(index);
        }
        true
    };
    agent.walk(Walk::new(column.object.oid, &[]), note).await?;
    Ok(indexes)
}

async fn count_stale(agent: &Agent, ranks: &[Vec<u32>]) -> Result<usize> {
    let records = agent
        .get_all(ranks, columns![PROBE_LISTED_STALE_ADDRESS])
        .await?;
    let stale = records
        .iter()
        .filter_map(|record| record.truth(PROBE_LISTED_STALE_ADDRESS));
    Ok(stale.filter(|is_stale| *is_stale).count())
}

/// Such as `: gw down, voice lossy`.
async fn name_some(agent: &Agent, troubled: &[Troubled]) -> Result<String> {
    let named = &troubled[..troubled.len().min(PROBLEMS_NAMED)];
    let indexes = Vec::from_iter(named.iter().map(|test| test.index.clone()));
    let records = agent
        .get_all(&indexes, columns![PROBE_PROBLEM_NAME])
        .await?;
    let mut text = String::new();
    for (test, record) in named.iter().zip(records) {
        let separator = if text.is_empty() { ":" } else { "," };
        let name = or_dash(record.text(PROBE_PROBLEM_NAME));
        let state = verdict_word(test.problem, test.key.kind);
        text += &format!("{separator} {name} {state}");
    }
    if troubled.len() > named.len() {
        text += &format!(", and {} more", troubled.len() - named.len());
    }
    Ok(text)
}
