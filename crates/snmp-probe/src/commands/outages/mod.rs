//! `outages`: the agent's log, and the availability that follows from it.

mod availability;
mod log;

use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;

use self::availability::Availability;
use self::log::{Coverage, Ending, Outage};
use crate::output::{Output, or_dash};
use crate::snmp::Agent;
use crate::standing::Filter;
use crate::{Outcome, flags, units};

/// The flags of `outages`.
#[derive(clap::Args)]
pub(crate) struct Outages {
    /// How far to look back, such as 90m, 24h or 30d [default: the whole log]
    #[arg(short, long, value_name = "SPAN", value_parser = flags::span)]
    since: Option<Duration>,
    #[command(flatten)]
    filter: Filter,
}

impl Outages {
    /// A listing succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let coverage = Coverage::read(agent).await?;
        // The agent takes a span in whole seconds.
        let until = Timestamp::from_second(coverage.now.as_second() + 1)?;
        let asked = self.since.map(|span| until.checked_sub(span)).transpose()?;
        let earliest = coverage.complete_since;
        let since = asked.unwrap_or(earliest).max(earliest);
        let outages = log::read(agent, &self.filter, asked).await?;
        let tests = availability::read(agent, &self.filter, since..until, &outages).await?;

        let count = units::counted(outages.len(), "outage");
        output.line(format!("{count} since {}", units::time(since)))?;
        if asked.is_some_and(|asked| asked < since) {
            output.line("Note: the log reaches back no further")?;
        }
        if let Some(lost @ 1..) = coverage.lost {
            let lost = units::counted(lost as usize, "outage");
            output.line(format!("Note: the agent could not store {lost}"))?;
        }
        if outages.iter().any(|outage| outage.subject.key.is_none()) {
            output.line("Note: this agent is too old to give availability; upgrade snmp-probed")?;
        }
        if !outages.is_empty() {
            output.line("")?;
            let has_incidents = outages.iter().any(|outage| outage.incident.is_some());
            let mut headings = vec!["STARTED", ">LASTED", "TEST", "TARGET", "LAST HOP"];
            headings.extend(has_incidents.then_some(">INCIDENT"));
            headings.push("CAUSE");
            let rows = outages.iter().map(|it| outage_cells(it, has_incidents));
            output.table(&headings, rows)?;
        }
        if !tests.is_empty() {
            output.line("")?;
            let headings = [
                "TEST",
                "KIND",
                "TARGET",
                ">OUTAGES",
                ">DOWN",
                ">MEASURED",
                ">AVAILABLE",
            ];
            output.table(&headings, tests.iter().map(availability_cells))?;
        }
        output.json(&serde_json::json!({
            "since": units::time(since),
            "until": units::time(until),
            "lost": coverage.lost,
            "outages": outages,
            "availability": tests,
        }))?;
        Ok(Outcome::Success)
    }
}

fn outage_cells(outage: &Outage, has_incidents: bool) -> Vec<String> {
    let ending = match outage.ending {
        Some(Ending::Lasting) => " (still down)",
        Some(Ending::AgentStopped) => " (until the agent stopped)",
        Some(Ending::TestStopped) => " (until the test was stopped)",
        Some(Ending::CouldNotRun) => " (until the test could not run)",
        Some(Ending::Answered) | None => "",
    };
    let trace = match outage.trace_reached {
        Some(true) => "; the trace reached the target",
        _ => "",
    };
    let mut cells = vec![
        units::time(outage.started),
        or_dash(outage.duration_s.map(units::span)),
        outage.subject.label(),
        outage.subject.target.clone(),
        or_dash(outage.last_hop.as_ref()),
    ];
    cells.extend(has_incidents.then(|| or_dash(outage.incident)));
    cells.push(or_dash(outage.cause.as_ref()) + ending + trace);
    cells
}

fn availability_cells(test: &Availability) -> Vec<String> {
    // Rounded down, so that a test with an outage never reads 100%.
    let percent = test
        .percent
        .map(|percent| (percent * 1000.0).floor() / 1000.0);
    vec![
        test.subject.label(),
        test.subject.kind.columns().word.to_owned(),
        test.subject.target.clone(),
        test.outages.to_string(),
        units::span(test.down_s as u64),
        units::span(test.measured_s as u64),
        or_dash(percent.map(|percent| format!("{percent:.3}%"))),
    ]
}
