//! `report`: each test's and each group's availability, loss and round trips over a period.

mod csv;
mod findings;
mod html;
mod svg;
mod text;

use std::io::stdout;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use self::findings::Findings;
use crate::Outcome;
use crate::output::Output;
use crate::past::Coverage;
use crate::period::{Month, Period, When};
use crate::snmp::Agent;
use crate::standing::Filter;

const USUAL_HOURS: i64 = 30 * 24;

/// The flags of `report`.
#[derive(clap::Args)]
pub(crate) struct Report {
    /// A calendar month, such as 2026-11, or `last`
    #[arg(long, value_parser = Month::parse, conflicts_with_all = ["since", "until"])]
    month: Option<Month>,
    /// Where to begin: a span ago, a date or a time, such as 7d, 2026-11-29 or 02:00 [default: 30d]
    #[arg(short, long, value_name = "TIME", value_parser = When::parse)]
    since: Option<When>,
    /// Where to end, in the same forms [default: now]
    #[arg(long, value_name = "TIME", value_parser = When::parse)]
    until: Option<When>,
    #[command(flatten)]
    filter: Filter,
    /// Print CSV instead of text
    #[arg(long)]
    csv: bool,
    /// Write a page with the incidents and a graph for each test to this file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Report {
    /// A report succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        ensure!(
            !(self.csv && output.is_json),
            "give --csv or --json, not both"
        );
        let coverage = Coverage::read(agent).await?;
        let period = if let Some(month) = self.month {
            month.period(coverage.now)?
        } else {
            let usual_start = |end| coverage.start_of_last(USUAL_HOURS, end);
            Period::of_flags(
                self.since.as_ref(),
                self.until.as_ref(),
                coverage.now,
                usual_start,
            )?
        };
        let findings =
            Findings::read(agent, &self.filter, period, &coverage, self.html.is_some()).await?;

        if let Some(path) = &self.html {
            let page = html::page(agent, &findings, &self.filter, coverage.now).await?;
            std::fs::write(path, page)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        if self.csv {
            csv::write(&findings, stdout())?;
        } else if let Some(path) = &self.html {
            output.line(format!("Wrote {}: {}", path.display(), findings.title()))?;
        } else {
            text::print(&findings, output)?;
        }
        output.json(&findings.to_json())?;
        Ok(Outcome::Success)
    }
}
