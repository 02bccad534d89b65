//! `path`: a repeating trace, with the agent's totals for each hop, as mtr(8) shows them.

mod report;

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use mib::Oid;
use mib::objects::*;

use self::report::Report;
use super::trace::request::{Method, Request};
use crate::output::Output;
use crate::probe::{Polls, ROW_IS_GONE};
use crate::progress::Progress;
use crate::screen::{Live, Viewport};
use crate::snmp::{Agent, Assignment, Refusal, columns, put};
use crate::{Outcome, flags, interrupt};

/// Without a terminal there is no key to end it.
const DEFAULT_ROUNDS: u64 = 10;
const USUAL_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(4);
const REFRESH_INTERVAL: Duration = Duration::from_millis(500);

/// The flags of `path`.
#[derive(clap::Args)]
pub(crate) struct Path {
    /// Print a report after this many probes to each hop [default: live in a terminal, or else 10]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1_000_000))]
    count: Option<u64>,
    /// Whole seconds between two rounds of probes
    #[arg(short, long, value_name = "SECONDS", default_value_t = 1, value_parser = value_parser!(u32).range(1..=3600))]
    interval: u32,
    /// How long each probe waits for its answer [default: 1, and up to 4 for a target that is far away]
    #[arg(short = 'W', long, value_name = "SECONDS", value_parser = flags::wait)]
    wait: Option<Duration>,
    #[command(flatten)]
    request: Request,
}

impl Path {
    /// Fails as a measurement if no round reaches the target.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        ensure!(
            agent.shows(SNMP_PROBE_MIB.oid).await?,
            "path needs SNMP-PROBE-MIB, which the agent does not show; `trace` works without it"
        );
        let mut settings = self
            .request
            .settings(agent, Method::Icmp, 1, self.wait.unwrap_or(USUAL_WAIT))
            .await?;
        settings.extend([
            put(TRACE_ROUTE_CTL_FREQUENCY, self.interval),
            // The agent looks up names only for its hops table.
            put(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES, !self.request.numeric),
        ]);
        let row = self.create_test(agent, settings).await?;
        if self.request.target.ip().is_none() {
            self.keep_to_first_address(agent, &row).await?;
        }

        let report = if self.count.is_none() && Live::is_possible(output) {
            self.show_live(agent, &row).await?
        } else {
            self.wait_for_rounds(agent, &row, self.count.unwrap_or(DEFAULT_ROUNDS))
                .await?;
            Report::read(agent, &row, &self.request).await?
        };
        report.page(None).print(output)?;
        output.json(&report)?;
        Ok(Outcome::of(report.reached))
    }

    async fn create_test(&self, agent: &Agent, settings: Vec<Assignment>) -> Result<Oid> {
        let status = TRACE_ROUTE_CTL_ROW_STATUS;
        if self.wait.is_none() {
            let longest = put(
                PROBE_TRACE_CTL_LONGEST_WAIT_MS,
                LONGEST_WAIT.as_millis() as u32,
            );
            let patient = [&settings[..], &[longest]].concat();
            match agent.create_test(status, patient).await {
                // An older agent lacks that column.
                Err(error) if Refusal::is_out_of_reach(&error) => {}
                created => return created,
            }
        }
        agent.create_test(status, settings).await
    }

    fn longest_round(&self) -> Duration {
        let wait = self.wait.unwrap_or(LONGEST_WAIT);
        wait * self.request.max_hops
            + self.request.time_for_flows(1, wait)
            + Duration::from_secs(self.interval.into())
    }

    /// Each round would resolve the name anew, and so mix the paths to all its addresses.
    async fn keep_to_first_address(&self, agent: &Agent, row: &[u32]) -> Result<()> {
        let polls = Polls::new(self.longest_round());
        let address = loop {
            let has_ended = rounds_ended(agent, row).await? > 0;
            match self.request.address(agent, row).await? {
                Some(address) => break address,
                None if has_ended => return Ok(()),
                None => polls.pause().await?,
            }
            interrupt::check()?;
        };
        let target = address
            .assign(
                agent,
                TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
                TRACE_ROUTE_CTL_TARGET_ADDRESS,
            )
            .await?;
        agent.set(row, &target).await
    }

    /// Gives the last report, which stays in the terminal.
    async fn show_live(&self, agent: &Agent, row: &[u32]) -> Result<Report> {
        self.wait_for_rounds(agent, row, 1).await?;
        let mut last = Report::read(agent, row, &self.request).await?;
        let live = Live {
            interval: REFRESH_INTERVAL,
            count: None,
            noun: "lines",
            legend: "; times are in ms".to_owned(),
        };
        live.show(async |viewport: Viewport| {
            last = Report::read(agent, row, &self.request).await?;
            Ok(last.page(Some(viewport.width)))
        })
        .await?;
        Ok(last)
    }

    /// An interrupt ends the wait early, once there is a round to report.
    async fn wait_for_rounds(&self, agent: &Agent, row: &[u32], wanted: u64) -> Result<()> {
        let longest_round = self.longest_round();
        let mut polls = Polls::new(longest_round);
        let mut progress = Progress::default();
        let mut rounds = 0;
        while rounds < wanted && !interrupt::is_pending() {
            progress.show(&format!("Probing: {rounds} of {wanted} rounds"));
            polls.pause().await?;
            let ended = rounds_ended(agent, row).await?;
            if ended > rounds {
                if rounds == 0 {
                    // This fails for a test that cannot run.
                    Report::read(agent, row, &self.request).await?;
                }
                rounds = ended;
                polls = Polls::new(longest_round);
            }
        }
        ensure!(rounds > 0, "interrupted before a round had ended");
        Ok(())
    }
}

async fn rounds_ended(agent: &Agent, row: &[u32]) -> Result<u64> {
    let state = columns![
        TRACE_ROUTE_CTL_ROW_STATUS,
        TRACE_ROUTE_RESULTS_TEST_ATTEMPTS
    ];
    let state = agent.get(row, state).await?;
    state
        .integer(TRACE_ROUTE_CTL_ROW_STATUS)
        .context(ROW_IS_GONE)?;
    Ok(state.number(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS).unwrap_or(0))
}
