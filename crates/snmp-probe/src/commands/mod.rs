//! One module for each command.

mod capture;
mod doctor;
mod generate;
mod hpr;
mod list;
mod lookup;
mod ping;
mod setup;
mod top;
mod trace;
mod watch;

use std::time::Duration;

use anyhow::Result;

use crate::output::Output;
use crate::snmp::{Access, Agent};
use crate::{Outcome, interrupt};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Ping a target from the probe
    Ping(ping::Ping),
    /// Trace the path from the probe to a target
    Trace(trace::Trace),
    /// Look up a name or an address, as the probe's host does
    Lookup(lookup::Lookup),
    /// List the standing tests, with their latest results
    Tests,
    /// Show the standing tests live, with sparklines
    Watch(watch::Watch),
    /// Show the talkers and conversations on an interface of the probe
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
        match self {
            Self::Ping(command) => {
                with_agent(access, async |agent| command.run(agent, output).await).await
            }
            Self::Trace(command) => {
                with_agent(access, async |agent| command.run(agent, output).await).await
            }
            Self::Lookup(command) => {
                with_agent(access, async |agent| command.run(agent, output).await).await
            }
            Self::Tests => with_agent(access, async |agent| list::run(agent, output).await).await,
            Self::Watch(command) => {
                with_agent(access, async |agent| command.run(agent, output).await).await
            }
            Self::Top(command) => {
                with_agent(access, async |agent| command.run(agent, output).await).await
            }
            Self::Capture(command) => {
                with_agent(access, async |agent| command.run(agent, output).await).await
            }
            Self::Hpr => with_agent(access, async |agent| hpr::run(agent, output).await).await,
            Self::Setup(command) => command.run(access, output),
            Self::Doctor(command) => command.run(access, output).await,
            Self::Generate(command) => command.run(access, output),
        }
    }
}

async fn with_agent(
    access: &Access,
    command: impl AsyncFnOnce(&Agent) -> Result<Outcome>,
) -> Result<Outcome> {
    let agent = access.connect().await?;
    cleaning_up(&agent, command(&agent)).await
}

/// However `work` ends, the rows that it has made are removed.
async fn cleaning_up<T>(agent: &Agent, work: impl Future<Output = Result<T>>) -> Result<T> {
    interrupt::catch()?;
    let outcome = work.await;
    match (outcome, agent.remove_own_rows().await) {
        (outcome, Ok(())) => outcome,
        (Ok(_), Err(removal)) => Err(removal),
        (Err(error), Err(removal)) => Err(anyhow::anyhow!("{error:#}; {removal}, if it exists")),
    }
}

/// Parses a flag's time, such as `0.5` or `2s`.
pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.strip_suffix('s').unwrap_or(text).parse() {
        Ok(seconds @ 0.01..=86_400.0) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("give seconds, from 0.01 to 86400"),
    }
}
