//! One module for each command.

mod generate;
mod lookup;
mod ping;
mod trace;

use std::time::Duration;

use anyhow::Result;

use crate::output::Output;
use crate::snmp::{Access, Agent};
use crate::{Outcome, interrupt};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Ping a target from the probe
    Ping(ping::Ping),
    /// Trace the path from the probe to a target
    Trace(trace::Trace),
    /// Look up a name or an address, as the probe's host does
    Lookup(lookup::Lookup),
    /// Write the manual pages and shell completions
    #[command(hide = true)]
    Generate(generate::Generate),
}

impl Command {
    pub async fn run(self, access: &Access, output: Output) -> Result<Outcome> {
        match self {
            Self::Ping(it) => with_agent(access, async |agent| it.run(agent, output).await).await,
            Self::Trace(it) => with_agent(access, async |agent| it.run(agent, output).await).await,
            Self::Lookup(it) => with_agent(access, async |agent| it.run(agent, output).await).await,
            Self::Generate(it) => it.run(access, output),
        }
    }
}

/// However `command` ends, the rows that it has made are removed.
async fn with_agent(access: &Access, command: impl AsyncFnOnce(&Agent) -> Result<Outcome>) -> Result<Outcome> {
    let agent = access.connect().await?;
    interrupt::catch()?;
    let outcome = command(&agent).await;
    match (outcome, agent.remove_own_rows().await) {
        (outcome, Ok(())) => outcome,
        (Ok(_), Err(removal)) => Err(removal),
        (Err(error), Err(removal)) => Err(anyhow::anyhow!("{error:#}; {removal}, if it exists")),
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|it| (0.01..=86_400.0).contains(it));
    seconds.map(Duration::from_secs_f64).ok_or("give seconds, from 0.01 to 86400")
}
