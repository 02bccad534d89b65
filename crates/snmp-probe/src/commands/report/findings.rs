//! The figures of a report, whichever way it is shown.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use mib::history::{LeftOut, SpanSummary};
use serde::Serialize;
use serde_json::json;

use super::svg::{self, Plot};
use crate::output::or_dash;
use crate::past::{self, Coverage, FORMULA, KnownTest, ProbeFigures, Times, TimesInSeconds};
use crate::period::{self, Period};
use crate::progress::Progress;
use crate::snmp::Agent;
use crate::standing::{Filter, Subject};
use crate::{smoke, units};

/// The progress bar moves after so many tests.
const TESTS_AT_ONCE: usize = 32;

pub(super) struct Findings {
    pub period: Period,
    pub notes: Vec<String>,
    /// The tests and the groups are in the order of their names.
    pub tests: Vec<TestRow>,
    pub groups: Vec<GroupRow>,
    pub total: GroupRow,
}

#[derive(Serialize)]
pub(super) struct TestRow {
    #[serde(flatten)]
    pub subject: Subject,
    /// Whether it has stopped or been removed since.
    pub gone: bool,
    #[serde(flatten)]
    pub figures: Figures,
    #[serde(skip)]
    summary: SpanSummary,
    #[serde(skip)]
    pub plot: Option<Plot>,
    /// This is read only for a plot.
    #[serde(skip)]
    pub left_out: Vec<LeftOut>,
}

#[derive(Serialize)]
pub(super) struct GroupRow {
    pub name: String,
    pub tests: usize,
    #[serde(flatten)]
    pub figures: Figures,
}

/// What a test and a group have alike.
#[derive(Serialize)]
pub(super) struct Figures {
    #[serde(skip)]
    pub times: Option<Times>,
    #[serde(flatten)]
    pub seconds: TimesInSeconds,
    #[serde(flatten)]
    pub probes: ProbeFigures,
}

impl Findings {
    /// With `has_plots`, each test is drawn as well.
    pub(super) async fn read(
        agent: &Agent,
        filter: &Filter,
        period: Period,
        coverage: &Coverage,
        has_plots: bool,
    ) -> Result<Self> {
        let mut notes = coverage.history_notes()?;
        if coverage.complete_since > period.span().start.max(coverage.first_run) {
            let since = period::local(coverage.complete_since);
            notes.push(format!(
                "the log of outages reaches back only to {since}, so the time before is unmeasured"
            ));
        }
        let known = KnownTest::find(agent, filter).await?;
        ensure!(!known.is_empty() || filter.is_empty(), "no test matches");

        let mut tests = Vec::new();
        let mut progress = Progress::default();
        for (number, batch) in known.chunks(TESTS_AT_ONCE).enumerate() {
            progress.show_bar("Reading", number * TESTS_AT_ONCE, known.len(), "tests");
            tests.extend(read_tests(agent, batch, period, has_plots).await?);
        }

        let mut by_group: BTreeMap<&str, Vec<&TestRow>> = BTreeMap::new();
        for test in &tests {
            if let Some(group) = &test.subject.group {
                by_group.entry(group).or_default().push(test);
            }
        }
        let groups = by_group
            .iter()
            .map(|(name, tests)| GroupRow::of(name, tests))
            .collect();
        let total = GroupRow::of("all tests", &Vec::from_iter(&tests));
        Ok(Self {
            period,
            notes,
            tests,
            groups,
            total,
        })
    }

    /// Such as `5 tests from 2026-11-01 00:00:00 CET until 2026-12-01 00:00:00 CET`.
    pub(super) fn title(&self) -> String {
        format!(
            "{} {}",
            units::counted(self.tests.len(), "test"),
            self.period
        )
    }

    pub(super) fn to_json(&self) -> serde_json::Value {
        json!({
            "since": units::time(self.period.span().start),
            "until": units::time(self.period.span().end),
            "formula": FORMULA,
            "notes": self.notes,
            "tests": self.tests,
            "groups": self.groups,
            "total": self.total,
        })
    }
}

/// A test that is gone is left out, unless it ran in the period.
async fn read_tests(
    agent: &Agent,
    known: &[KnownTest],
    period: Period,
    has_plots: bool,
) -> Result<Vec<TestRow>> {
    let keys = Vec::from_iter(known.iter().map(|test| test.key));
    let times = Times::read_all(agent, &keys, period).await?;
    let summaries = past::summaries(agent, &keys, period).await?;
    let mut left_out = Vec::new();
    if has_plots {
        left_out = past::left_out(agent, &keys, period).await?;
    }

    let step = smoke::step_for(period, svg::COLUMNS);
    let mut rows = Vec::new();
    for (position, (test, summary)) in known.iter().zip(summaries).enumerate() {
        let times = times[position];
        if test.is_gone && summary.sent == 0 && times.and_then(Times::percent).is_none() {
            continue;
        }
        let mut plot = None;
        if let Some(left_out) = left_out.get(position) {
            let samples = past::samples(agent, test.key, period, step).await?;
            plot = Some(Plot::new(period, &samples, left_out));
        }
        rows.push(TestRow {
            subject: test.subject.clone(),
            gone: test.is_gone,
            figures: Figures::new(times, ProbeFigures::of([&summary])),
            summary,
            plot,
            left_out: left_out.get(position).cloned().unwrap_or_default(),
        });
    }
    Ok(rows)
}

impl GroupRow {
    fn of(name: &str, tests: &[&TestRow]) -> Self {
        let mut sum: Option<Times> = None;
        for times in tests.iter().filter_map(|test| test.figures.times) {
            *sum.get_or_insert_default() += times;
        }
        Self {
            name: name.to_owned(),
            tests: tests.len(),
            figures: Figures::new(
                sum,
                ProbeFigures::of(tests.iter().map(|test| &test.summary)),
            ),
        }
    }
}

impl Figures {
    fn new(times: Option<Times>, probes: ProbeFigures) -> Self {
        let seconds = times.map(Times::in_seconds).unwrap_or_default();
        Self {
            times,
            seconds,
            probes,
        }
    }

    /// Gives availability, time up, down, in maintenance and unmeasured, loss, median and 95th percentile.
    pub(super) fn cells(&self) -> [String; 8] {
        let span =
            |part: fn(Times) -> u64| or_dash(self.times.map(|it| units::span(part(it) / 1000)));
        let [median, p95] = self.probes.round_trip_texts();
        [
            or_dash(self.times.map(Times::percent_text)),
            span(|times| times.up),
            span(|times| times.down),
            span(|times| times.maintenance),
            span(|times| times.unmeasured),
            self.probes.loss_text(),
            median,
            p95,
        ]
    }
}
