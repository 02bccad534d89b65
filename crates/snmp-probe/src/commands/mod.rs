//! One module for each command.

mod capture;
pub(crate) mod check;
mod doctor;
mod generate;
mod history;
mod hpr;
mod incidents;
mod list;
mod lookup;
mod outages;
mod path;
mod ping;
mod report;
mod setup;
mod top;
mod trace;
mod watch;

use anyhow::{Result, anyhow};

use crate::output::Output;
use crate::snmp::{Access, Agent};
use crate::{Outcome, interrupt};

/// What the user asks for.
#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Ping a target from the probe
    Ping(ping::Ping),
    /// Trace the path from the probe to a target
    Trace(trace::Trace),
    /// Show loss and delay at each hop to a target, and where loss begins
    Path(path::Path),
    /// Look up a name or an address, as the probe's host does
    Lookup(lookup::Lookup),
    /// List what is broken and where, with one line for each cause
    Incidents(incidents::Incidents),
    /// List the standing tests with their latest results, problems first
    Tests(list::List),
    /// Show the standing tests live, with sparklines
    Watch(watch::Watch),
    /// List the logged outages, and the availability that follows from them
    Outages(outages::Outages),
    /// Show a test's round trips and loss over time, with its outages, shifts and changes of path
    History(history::History),
    /// Give each test's and group's availability over a period, as text, CSV or a page
    Report(report::Report),
    /// Check a test, a group or the whole probe, as a Nagios plug-in
    Check(check::Check),
    /// Show the talkers, conversations and protocols on an interface of the probe
    Top(top::Top),
    /// Capture frames on an interface of the probe, and download them as pcapng
    Capture(capture::Capture),
    /// List the HPR connections of the watched node
    Hpr,
    /// Make an SNMPv3 user and a view for the probe's MIBs, on this host
    #[command(after_help = setup::AFTER_HELP)]
    Setup(setup::Setup),
    /// Check each link from this manager to a packet, and say how to mend a broken one
    Doctor(doctor::Doctor),
    /// Write the manual pages and shell completions
    #[command(hide = true)]
    Generate(generate::Generate),
}

impl Command {
    /// Connects to the agent, if the command needs one, and runs the command.
    pub(crate) async fn run(self, access: &Access, output: Output) -> Result<Outcome> {
        let has_count = matches!(
            self,
            Self::Ping(_) | Self::Path(_) | Self::Watch(_) | Self::Capture(_)
        );
        let run = Run { access, has_count };
        match self {
            Self::Ping(ping) => {
                run.on_agent(async |agent| ping.run(agent, output).await)
                    .await
            }
            Self::Trace(trace) => {
                run.on_agent(async |agent| trace.run(agent, output).await)
                    .await
            }
            Self::Path(path) => {
                run.on_agent(async |agent| path.run(agent, output).await)
                    .await
            }
            Self::Lookup(lookup) => {
                run.on_agent(async |agent| lookup.run(agent, output).await)
                    .await
            }
            Self::Incidents(log) => {
                run.on_agent(async |agent| log.run(agent, output).await)
                    .await
            }
            Self::Tests(list) => {
                run.on_agent(async |agent| list.run(agent, output).await)
                    .await
            }
            Self::Watch(watch) => {
                run.on_agent(async |agent| watch.run(agent, output).await)
                    .await
            }
            Self::Outages(log) => {
                run.on_agent(async |agent| log.run(agent, output).await)
                    .await
            }
            Self::History(history) => {
                run.on_agent(async |agent| history.run(agent, output).await)
                    .await
            }
            Self::Report(report) => {
                run.on_agent(async |agent| report.run(agent, output).await)
                    .await
            }
            Self::Check(check) => {
                run.on_agent(async |agent| check.run(agent, output).await)
                    .await
            }
            Self::Top(top) => {
                run.on_agent(async |agent| top.run(agent, output).await)
                    .await
            }
            Self::Capture(capture) => {
                run.on_agent(async |agent| capture.run(agent, output).await)
                    .await
            }
            Self::Hpr => {
                run.on_agent(async |agent| hpr::run(agent, output).await)
                    .await
            }
            Self::Setup(setup) => setup.run(access, output),
            Self::Doctor(doctor) => doctor.run(access, output).await,
            Self::Generate(generate) => generate.run(access, output),
        }
    }
}

/// One run of a command that needs an agent.
struct Run<'a> {
    access: &'a Access,
    /// Whether the command has `--count`, for which ping(8) and its kin have `-c`.
    has_count: bool,
}

impl Run<'_> {
    async fn on_agent(
        self,
        command: impl AsyncFnOnce(&Agent) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let connecting = async { Agent::connect(&self.access.contact().await?).await };
        let agent = connecting.await.map_err(|error| self.with_hint(error))?;
        cleaning_up(&agent, command(&agent)).await
    }

    fn with_hint(&self, error: anyhow::Error) -> anyhow::Error {
        match &self.access.community {
            Some(number) if self.has_count && number.parse::<u32>().is_ok() => {
                anyhow!("{error:#}. -c gives the SNMP community; did you mean --count {number}?")
            }
            _ => error,
        }
    }
}

/// However `work` ends, the rows that it has made are removed.
async fn cleaning_up<T>(agent: &Agent, work: impl Future<Output = Result<T>>) -> Result<T> {
    interrupt::catch()?;
    let outcome = work.await;
    match (outcome, agent.remove_own_rows().await) {
        (outcome, Ok(())) => outcome,
        (Ok(_), Err(removal)) => Err(removal),
        (Err(error), Err(removal)) => Err(anyhow!("{error:#}; {removal}, if it exists")),
    }
}
