//! A report as one page, with no script and no link to anything outside it.

use std::cmp::Reverse;
use std::collections::HashSet;

use anyhow::Result;
use askama::Template;
use jiff::Timestamp;

use super::findings::{Findings, TestRow};
use super::svg::{HEIGHT, WIDTH};
use crate::output::{escape, or_dash};
use crate::past::FORMULA;
use crate::period::{self, Period};
use crate::snmp::Agent;
use crate::standing::{Filter, Incident, Subject};
use crate::{smoke, units};

const WORST_SHOWN: usize = 10;
const INCIDENTS_SHOWN: usize = 50;
/// So many labels fit below a graph on a phone.
const MOST_TICKS: u32 = 6;

/// The template escapes every text for HTML.
#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    findings: &'a Findings,
    probe: String,
    made: String,
    /// Each test comes with its position, which names its graph.
    worst: Vec<(usize, &'a TestRow)>,
    by_group: Vec<(String, Vec<(usize, &'a TestRow)>)>,
    incident_count: usize,
    /// Each has its start, its length and its sentence.
    incidents: Vec<[String; 3]>,
    /// Each label has its distance from the left, in percent.
    ticks: Vec<(String, String)>,
}

pub(super) async fn page(
    agent: &Agent,
    findings: &Findings,
    filter: &Filter,
    now: Timestamp,
) -> Result<String> {
    let mut incidents = read_incidents(agent, findings, filter).await?;
    let incident_count = incidents.len();
    incidents.sort_by_key(|incident| Reverse(incident.seconds));
    incidents.truncate(INCIDENTS_SHOWN);
    incidents.sort_by_key(|incident| incident.started);

    let page = Page {
        findings,
        probe: agent.system_name().await?,
        made: period::local_as(now, "%F %R %Z"),
        worst: worst(&findings.tests),
        by_group: by_group(&findings.tests),
        incident_count,
        incidents: incidents.iter().map(incident_cells).collect(),
        ticks: ticks(findings.period),
    };
    // A control in a name could still reorder the text around it.
    let lines = page.render()?;
    Ok(lines.lines().map(|line| escape(line) + "\n").collect())
}

/// Those of the period. Of a part of the tests, only those that hit one of them.
async fn read_incidents(
    agent: &Agent,
    findings: &Findings,
    filter: &Filter,
) -> Result<Vec<Incident>> {
    let span = findings.period.span();
    let mut incidents = Incident::read_since(agent, span.start).await?;
    incidents.retain(|it| it.started < span.end && it.merged_into.is_none());
    if !filter.is_empty() {
        let identity = |test: &Subject| (test.order(), test.target.clone());
        let shown: HashSet<_> = findings
            .tests
            .iter()
            .map(|it| identity(&it.subject))
            .collect();
        let members = Incident::read_tests(agent, &incidents).await?;
        let mut is_hit = members
            .iter()
            .map(|tests| tests.iter().any(|it| shown.contains(&identity(it))));
        incidents.retain(|_| is_hit.next() == Some(true));
    }
    Ok(incidents)
}

/// The least available, and then those with most loss. A test with neither fault is not among them.
fn worst(tests: &[TestRow]) -> Vec<(usize, &TestRow)> {
    let faults = |test: &TestRow| {
        let missing = 100.0 - test.figures.seconds.percent.unwrap_or(100.0);
        [missing, test.figures.probes.loss_percent.unwrap_or(0.0)]
    };
    let mut worst = Vec::from_iter(
        tests
            .iter()
            .enumerate()
            .filter(|(_, it)| faults(it) != [0.0; 2]),
    );
    worst.sort_by(|(_, one), (_, other)| {
        faults(other)
            .partial_cmp(&faults(one))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    worst.truncate(WORST_SHOWN);
    worst
}

/// The tests without a group come last.
fn by_group(tests: &[TestRow]) -> Vec<(String, Vec<(usize, &TestRow)>)> {
    let mut numbered = Vec::from_iter(tests.iter().enumerate());
    numbered.sort_by_key(|(_, test)| (test.subject.group.is_none(), test.subject.group.as_deref()));
    let has_groups = tests.iter().any(|test| test.subject.group.is_some());
    let mut groups = Vec::new();
    for members in
        numbered.chunk_by(|(_, one), (_, other)| one.subject.group == other.subject.group)
    {
        let heading = match &members[0].1.subject.group {
            Some(group) => format!("Tests in {group}"),
            None if has_groups => "Tests without a group".to_owned(),
            None => "Tests".to_owned(),
        };
        groups.push((heading, members.to_vec()));
    }
    groups
}

fn incident_cells(incident: &Incident) -> [String; 3] {
    [
        period::local_as(incident.started, "%F %R"),
        or_dash(incident.seconds.map(units::rough_span)),
        incident.description(),
    ]
}

fn ticks(period: Period) -> Vec<(String, String)> {
    /// Further right, a label would not fit.
    const LAST_PERCENT: f64 = 90.0;
    let mut ticks = Vec::new();
    for (time, label) in smoke::ticks(period, MOST_TICKS) {
        let percent = f64::from(time - period.since) * 100.0 / f64::from(period.seconds());
        ticks.extend((percent <= LAST_PERCENT).then(|| (format!("{percent:.1}"), label)));
    }
    ticks
}
