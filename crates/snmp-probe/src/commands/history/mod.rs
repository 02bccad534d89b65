//! `history`: one test's round trips and loss over time, with its events.

mod events;
mod graph;

use std::io::{IsTerminal, Write, stdout};
use std::time::Duration;

use anyhow::{Result, bail};
use mib::history::{Event, EventKind, LeftOut, Sample};
use mib::standing::{DECLARED_OWNER, TestKind};
use serde_json::{Value, json};

use self::events::Entry;
use self::graph::{Graph, MARGIN};
use crate::output::Output;
use crate::past::{self, Coverage, KnownTest, Outage, ProbeFigures};
use crate::period::{self, Period, When};
use crate::smoke::{self, GREATEST, LEAST, LOWER_QUARTILE, MEDIAN, P95, UPPER_QUARTILE};
use crate::snmp::Agent;
use crate::standing::Filter;
use crate::{Outcome, flags, screen, units};

const USUAL_HOURS: i64 = 24;
const DAY: u32 = 86_400;

/// The flags of `history`.
#[derive(clap::Args)]
pub(crate) struct History {
    /// A test's name, OWNER/NAME or target
    name: String,
    /// Where to begin: a span ago, a date or a time, such as 3h, 2026-11-29 or 02:00 [default: 24h]
    #[arg(short, long, value_name = "TIME", value_parser = When::parse)]
    since: Option<When>,
    /// Where to end, in the same forms [default: now]
    #[arg(long, value_name = "TIME", value_parser = When::parse)]
    until: Option<When>,
    /// The test of this kind, where several have the name
    #[arg(short, long, value_parser = flags::kind())]
    kind: Option<TestKind>,
    /// The length of a sample, such as 1m, 5m or 1h [default: the finest that suits the period]
    #[arg(long, value_name = "SPAN", value_parser = flags::span)]
    step: Option<Duration>,
}

impl History {
    /// A listing succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let coverage = Coverage::read(agent).await?;
        let mut notes = coverage.history_notes()?;
        let usual_start = |end| coverage.start_of_last(USUAL_HOURS, end);
        let period = Period::of_flags(
            self.since.as_ref(),
            self.until.as_ref(),
            coverage.now,
            usual_start,
        )?;
        let test = self.choose(agent, &mut notes).await?;

        let columns = screen::width().saturating_sub(MARGIN + 1).clamp(20, 240);
        let step = self.step(period, (!output.is_json).then_some(columns));
        let samples = past::samples(agent, test.key, period, step).await?;
        let left_out = past::left_out(agent, &[test.key], period).await?.concat();
        let summaries = past::summaries(agent, &[test.key], period).await?;
        let figures = ProbeFigures::of(&summaries);
        let outages = Outage::of_test(agent, test.key, period).await?;
        let entries = events::entries(outages, &read_events(agent, &test, period).await?);

        let subject = &test.subject;
        output.line(format!(
            "{}, {}, {period}",
            subject.label(),
            subject.description()
        ))?;
        output.line(figures.sentence())?;
        for note in &notes {
            output.line(format!("Note: {note}"))?;
        }
        if !output.is_json && !samples.is_empty() {
            let has_color = stdout().is_terminal();
            let graph = Graph {
                period,
                samples: &samples,
                left_out: &left_out,
                columns,
                has_color,
            };
            writeln!(stdout(), "\n{}", graph.lines().join("\n"))?;
        }
        print_events(&entries, output)?;
        output.json(&json!({
            "test": subject,
            "since": units::time(period.span().start),
            "until": units::time(period.span().end),
            "notes": notes,
            "summary": figures,
            "samples": Vec::from_iter(samples.iter().map(sample_json)),
            "left_out": Vec::from_iter(left_out.iter().map(left_out_json)),
            "events": entries,
        }))?;
        Ok(Outcome::Success)
    }

    /// Of the tests that the name fits, it prefers one that has it as its name, that stands, that
    /// is declared, and that is no traceroute. The others are noted.
    async fn choose(&self, agent: &Agent, notes: &mut Vec<String>) -> Result<KnownTest> {
        let name = &self.name;
        let mut tests = KnownTest::find(agent, &Filter::of_text(name)).await?;
        let is_named =
            |test: &KnownTest| test.subject.name == *name || test.subject.label() == *name;
        tests.retain(|test| is_named(test) || test.subject.target == *name);
        tests.retain(|test| self.kind.is_none_or(|kind| test.subject.kind == kind));
        tests.sort_by_key(|test| {
            let (owner, kind) = (&test.subject.owner, test.subject.kind);
            (
                !is_named(test),
                test.is_gone,
                owner != DECLARED_OWNER,
                kind == TestKind::Trace,
                kind,
            )
        });
        let Some((chosen, others)) = tests.split_first() else {
            bail!(
                "there is no standing test called {name}, and no history of one; see `snmp-probe tests`"
            );
        };
        for KnownTest {
            subject, is_gone, ..
        } in others.iter().take(3)
        {
            let verb = if *is_gone { "was" } else { "is" };
            notes.push(format!(
                "there {verb} also {}, {}",
                subject.label(),
                subject.description()
            ));
        }
        Ok(chosen.clone())
    }

    /// A graph has no more samples than `columns`.
    fn step(&self, period: Period, columns: Option<usize>) -> u32 {
        let suitable = match (columns, period.seconds() / DAY) {
            (Some(columns), _) => smoke::step_for(period, columns),
            (None, ..=2) => 60,
            (None, 3..=35) => 300,
            (None, _) => 3600,
        };
        let least = if columns.is_some() { suitable } else { 60 };
        let asked = self
            .step
            .map(|step| step.as_secs().try_into().unwrap_or(u32::MAX));
        asked.unwrap_or(suitable).max(least)
    }
}

/// A test that has found no change of path is given those of a traceroute to its target, with that one's name.
async fn read_events(
    agent: &Agent,
    test: &KnownTest,
    period: Period,
) -> Result<Vec<(Event, Option<String>)>> {
    let is_path = |event: &Event| matches!(event.kind, EventKind::Path { .. });
    let own = past::events(agent, test.key, period).await?;
    let needs_paths = !own.iter().any(is_path) && test.subject.kind != TestKind::Trace;
    let mut events = Vec::from_iter(own.into_iter().map(|event| (event, None)));
    if needs_paths {
        let target = &test.subject.target;
        let others = KnownTest::find(agent, &Filter::of_text(target)).await?;
        let traces = others
            .iter()
            .filter(|it| it.subject.kind == TestKind::Trace && it.subject.target == *target);
        if let Some(trace) = traces.min_by_key(|trace| trace.is_gone) {
            let paths = past::events(agent, trace.key, period)
                .await?
                .into_iter()
                .filter(is_path);
            events.extend(paths.map(|event| (event, Some(trace.subject.label()))));
        }
    }
    Ok(events)
}

fn print_events(entries: &[Entry], output: Output) -> Result<()> {
    output.line("")?;
    if entries.is_empty() {
        return Ok(output.line("No outage, shift or change of path.")?);
    }
    let mut rows = Vec::new();
    for entry in entries {
        let (kind, lines) = entry.words();
        let mut lead = [period::local_as(entry.time, "%F %T"), kind.to_owned()];
        for line in lines {
            rows.push([&std::mem::take(&mut lead)[..], &[line]].concat());
        }
    }
    Ok(output.table(&["TIME", "EVENT", ""], rows)?)
}

fn sample_json(sample: &Sample) -> Value {
    let millis = |position: usize| {
        sample
            .levels
            .map(|levels| units::level_in_millis(levels[position]))
    };
    json!({
        "start": units::time(period::moment(sample.start)),
        "seconds": sample.seconds,
        "sent": sample.sent,
        "lost": sample.lost,
        "min_ms": millis(LEAST),
        "p25_ms": millis(LOWER_QUARTILE),
        "median_ms": millis(MEDIAN),
        "p75_ms": millis(UPPER_QUARTILE),
        "p95_ms": millis(P95),
        "max_ms": millis(GREATEST),
    })
}

fn left_out_json(part: &LeftOut) -> Value {
    json!({
        "start": units::time(period::moment(part.start)),
        "end": units::time(period::moment(part.end)),
        "reason": if part.is_maintenance { "maintenance" } else { "probe" },
    })
}
