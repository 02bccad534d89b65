//! `tests`: the standing tests, once.

use anyhow::Result;
use mib::standing::TestKind;

use crate::Outcome;
use crate::output::{Output, or_dash};
use crate::snmp::Agent;
use crate::standing::{Counts, Filter, Standing, Test};
use crate::units;

/// The flags of `tests`.
#[derive(clap::Args)]
pub(crate) struct List {
    /// Only the tests that are down, past a threshold, or unable to run
    #[arg(short, long)]
    problems: bool,
    #[command(flatten)]
    filter: Filter,
}

impl List {
    /// A listing succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let standing = Standing::open(agent).await?;
        let tests = if self.problems {
            standing.problems(&self.filter).await?
        } else {
            standing.all(&self.filter).await?
        };

        let mut counts = Counts::of(&tests);
        output.line(match standing.summary {
            Some(summary) if self.problems && self.filter.is_empty() => {
                counts.tests = summary.tests;
                counts.stale = summary.stale;
                counts.to_string()
            }
            _ if self.problems => units::counted(counts.problems, "problem"),
            _ if !tests.is_empty() => counts.to_string(),
            _ if self.filter.is_empty() => "There are no standing tests.".to_owned(),
            _ => "No test matches.".to_owned(),
        })?;
        if !tests.is_empty() {
            let has_groups = tests.iter().any(|test| test.group.is_some());
            let has_incidents = tests.iter().any(|test| test.incident.is_some());
            let mut headings = vec![
                "TEST", "KIND", "TARGET", ">EVERY", "STATE", ">LOSS", ">RTT ms",
            ];
            headings.extend(has_incidents.then_some(">INCIDENT"));
            headings.push("");
            if has_groups {
                headings.insert(1, "GROUP");
            }
            let rows = tests.iter().map(|it| cells(it, has_groups, has_incidents));
            output.table(&headings, rows)?;
        }
        output.json(&serde_json::json!({ "problems": counts.problems, "tests": tests }))?;
        Ok(Outcome::Success)
    }
}

fn cells(test: &Test, has_groups: bool, has_incidents: bool) -> Vec<String> {
    let every = match test.every_s {
        Some(seconds) => format!("{seconds}s"),
        None if test.kind == TestKind::Sink => "-".to_owned(),
        None => "once".to_owned(),
    };
    let mut cells = vec![
        test.label(),
        test.kind.columns().word.to_owned(),
        or_dash(test.target.as_ref()),
        every,
        test.state_word().to_owned(),
        test.loss(),
        or_dash(test.results.average_ms),
    ];
    cells.extend(has_incidents.then(|| or_dash(test.incident)));
    cells.push(test.remark());
    if has_groups {
        cells.insert(1, or_dash(test.group.as_ref()));
    }
    cells
}
