//! `outages`: the agent's log, and the availability that follows from it.

use std::collections::BTreeMap;

use anyhow::Result;
use jiff::SignedDuration;
use serde::Serialize;

use crate::output::{Output, or_dash};
use crate::past::{Coverage, Ending, KnownTest, Outage, Times, TimesInSeconds};
use crate::period::{Period, When};
use crate::snmp::Agent;
use crate::standing::{Filter, Subject};
use crate::{Outcome, units};

/// The flags of `outages`.
#[derive(clap::Args)]
pub(crate) struct Outages {
    /// Where to begin: a span ago, a date or a time, such as 24h, 2026-11-29 or 02:00 [default: the whole log]
    #[arg(short, long, value_name = "TIME", value_parser = When::parse_span_first)]
    since: Option<When>,
    /// Where to end, in the same forms [default: now]
    #[arg(long, value_name = "TIME", value_parser = When::parse_span_first)]
    until: Option<When>,
    #[command(flatten)]
    filter: Filter,
}

/// One test's share of time outside outages, as the JSON has it.
#[derive(Serialize)]
struct Availability {
    #[serde(flatten)]
    subject: Subject,
    #[serde(skip)]
    times: Times,
    /// The time up and down together.
    measured_s: f64,
    #[serde(flatten)]
    seconds: TimesInSeconds,
}

impl Outages {
    /// A listing succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let coverage = Coverage::read(agent).await?;
        let earliest = coverage.complete_since;
        let whole_log = |end| earliest.min(end - SignedDuration::from_secs(1));
        let mut period = Period::of_flags(
            self.since.as_ref(),
            self.until.as_ref(),
            coverage.now,
            whole_log,
        )?;
        let asked = self.since.as_ref().map(|_| period.span().start);
        let until = period.span().end;
        let since = period.span().start.max(earliest).min(until);
        period.since = since.as_second().try_into()?;
        let mut outages = Outage::read_all(agent, &self.filter, asked).await?;
        outages.retain(|outage| self.until.is_none() || outage.started < until);
        let tests = read_availability(agent, &self.filter, period, &outages).await?;

        let count = units::counted(outages.len(), "outage");
        let end = self
            .until
            .map(|_| format!(", until {}", units::time(until)));
        output.line(format!(
            "{count} since {}{}",
            units::time(since),
            end.unwrap_or_default()
        ))?;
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
            let has_maintenance = tests.iter().any(|test| test.times.maintenance > 0);
            let mut headings = vec![
                "TEST",
                "KIND",
                "TARGET",
                ">OUTAGES",
                ">DOWN",
                ">MEASURED",
                ">AVAILABLE",
            ];
            headings.extend(has_maintenance.then_some(">MAINTENANCE"));
            let rows = tests
                .iter()
                .map(|it| availability_cells(it, has_maintenance));
            output.table(&headings, rows)?;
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

/// For each test that has one of `outages`, and each standing test that `filter` names. The worst
/// come first.
async fn read_availability(
    agent: &Agent,
    filter: &Filter,
    period: Period,
    outages: &[Outage],
) -> Result<Vec<Availability>> {
    // The latest of a test's descriptions has its present group.
    let mut subjects = BTreeMap::new();
    for Outage { subject, .. } in outages {
        subjects.extend(subject.key.map(|key| (key, subject.clone())));
    }
    if !filter.is_empty() {
        let known = KnownTest::find(agent, filter).await?.into_iter();
        subjects.extend(
            known
                .filter(|it| !it.is_gone)
                .map(|it| (it.key, it.subject)),
        );
    }

    let keys = Vec::from_iter(subjects.keys().copied());
    let mut all = Vec::new();
    for (subject, times) in subjects
        .into_values()
        .zip(Times::read_all(agent, &keys, period).await?)
    {
        all.extend(times.map(|times| Availability {
            subject,
            times,
            measured_s: (times.up + times.down) as f64 / 1000.0,
            seconds: times.in_seconds(),
        }));
    }
    all.sort_by_cached_key(|test| test.subject.order());
    let percent = |test: &Availability| test.times.percent().unwrap_or(f64::INFINITY);
    all.sort_by(|one, other| percent(one).total_cmp(&percent(other)));
    Ok(all)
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

fn availability_cells(test: &Availability, has_maintenance: bool) -> Vec<String> {
    let times = test.times;
    let mut cells = vec![
        test.subject.label(),
        test.subject.kind.columns().word.to_owned(),
        test.subject.target.clone(),
        times.outages.to_string(),
        units::span(times.down / 1000),
        units::span((times.up + times.down) / 1000),
        times.percent_text(),
    ];
    cells.extend(has_maintenance.then(|| units::span(times.maintenance / 1000)));
    cells
}
