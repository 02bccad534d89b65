//! `watch`: the standing tests, again and again. On a screen, only the rows that show are read.

mod catalog;
mod lead;
mod page;
mod sparkline;

use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;

use self::catalog::Catalog;
use self::lead::Lead;
use self::sparkline::Histories;
use crate::output::Output;
use crate::screen::{Charset, Live, Page, Viewport};
use crate::snmp::Agent;
use crate::standing::{Counts, Detail, Filter, Incident, IncidentSizes, Standing};
use crate::{Outcome, flags, interrupt, units};

/// Up to this many tests, one reading can find them all, also those that the summary leaves out.
const FEW_TESTS: usize = 50;
const PRINTED_WIDTH: usize = 80;

/// The flags of `watch`.
#[derive(clap::Args)]
pub(crate) struct Watch {
    /// Pause between readings
    #[arg(short, long, value_name = "SECONDS", default_value = "2", value_parser = flags::seconds)]
    interval: Duration,
    /// Stop after this many readings [default: at q or Ctrl-C]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    #[command(flatten)]
    filter: Filter,
}

/// What a watch on a screen keeps from one reading to the next.
struct Watcher<'a> {
    agent: &'a Agent,
    is_filtered: bool,
    catalog: Catalog,
    histories: Histories,
}

impl Watch {
    /// An interrupt is how it is meant to end.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let result = if Live::is_possible(output) {
            self.on_screen(agent).await
        } else {
            self.in_sequence(agent, output).await
        };
        if !interrupt::is_pending() {
            result?;
        }
        Ok(Outcome::Success)
    }

    async fn in_sequence(&self, agent: &Agent, output: Output) -> Result<()> {
        let mut histories = Histories::default();
        for reading in 0..self.count.unwrap_or(u64::MAX) {
            if reading > 0 {
                interrupt::pause(self.interval).await;
                output.line("")?;
            }
            interrupt::check()?;
            let standing = Standing::open(agent).await?;
            let tests = standing.all(&self.filter).await?;
            let counts = Counts::of(&tests);
            let sizes = if self.filter.is_empty() {
                standing.incident_sizes().await?
            } else {
                IncidentSizes::count(tests.iter().filter_map(|test| test.incident))
            };
            if output.is_json {
                let incidents = Incident::read_open(agent, &sizes.ids()).await?;
                output.json(&serde_json::json!({
                    "time": units::time(Timestamp::now()),
                    "incidents": standing.has_incidents().then_some(incidents),
                    "problems": counts.problems,
                    "tests": tests,
                }))?;
            } else {
                histories.note(&tests);
                let lead = Lead::read(agent, &sizes).await?.whole_lines();
                let title = title(agent, counts);
                page::lay_out(title, lead, &tests, &histories, PRINTED_WIDTH).print(output)?;
            }
        }
        Ok(())
    }

    async fn on_screen(&self, agent: &Agent) -> Result<()> {
        let mut watcher = Watcher {
            agent,
            is_filtered: !self.filter.is_empty(),
            catalog: Catalog::new(self.filter.clone()),
            histories: Histories::default(),
        };
        let live = Live {
            interval: self.interval,
            count: self.count,
            noun: "tests",
            legend: format!("; {} is loss", sparkline::loss_mark(Charset::of_locale())),
        };
        live.show(async |viewport| watcher.read(viewport).await)
            .await
    }
}

impl Watcher<'_> {
    async fn read(&mut self, viewport: Viewport) -> Result<Page> {
        let first = viewport.first;
        let rows = viewport.height.saturating_sub(page::HEADER_LINES).max(1);
        let listed_rows = if self.is_filtered { 0 } else { rows };
        let (standing, mut listed) =
            Standing::open_at(self.agent, first..first.saturating_add(listed_rows)).await?;
        standing.ensure_served().await?;

        let is_large = |counts: &Counts| counts.tests > FEW_TESTS && !self.is_filtered;
        let listed_counts = standing.summary.filter(is_large);
        if listed_counts.is_none() {
            self.catalog.update(&standing).await?;
        }
        let sizes = if self.is_filtered {
            self.catalog.incident_sizes()
        } else {
            standing.incident_sizes().await?
        };
        let lead = Lead::read(self.agent, &sizes).await?.fitted_lines(viewport);
        let rows = rows.saturating_sub(lead.len()).max(1);

        let mut is_partial = false;
        let (mut tests, counts) = match listed_counts {
            Some(counts) => {
                listed.truncate(rows);
                (standing.read(&listed, Detail::Results).await?, counts)
            }
            None => {
                let tests = standing
                    .read(&self.catalog.page(first, rows), Detail::Results)
                    .await?;
                self.catalog.note(&tests);
                is_partial = self.catalog.is_partial();
                let mut counts = self.catalog.counts();
                if let Some(summary) = standing.summary.filter(|_| !self.is_filtered) {
                    counts.stale = summary.stale;
                }
                (tests, counts)
            }
        };
        standing.find_traces_that_cannot_run(&mut tests).await?;
        self.histories.note(&tests);

        let mut title = title(self.agent, counts);
        if is_partial {
            title += " so far";
        }
        Ok(Page {
            first,
            total: counts.tests,
            is_partial,
            ..page::lay_out(title, lead, &tests, &self.histories, viewport.width)
        })
    }
}

fn title(agent: &Agent, counts: Counts) -> String {
    format!(
        "{}  {}  {counts}",
        agent.address(),
        units::time(Timestamp::now())
    )
}
