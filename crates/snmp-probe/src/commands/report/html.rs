//! A report as one page, with no script and no link to anything outside it.

use std::cmp::Reverse;
use std::collections::HashMap;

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
    /// So many more lay wholly within maintenance.
    planned_count: usize,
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
    let all = read_incidents(agent, findings, filter).await?;
    let planned_count = all.iter().filter(|(_, is_planned)| *is_planned).count();
    let unplanned = all.into_iter().filter(|(_, is_planned)| !is_planned);
    let mut incidents = Vec::from_iter(unplanned.map(|(incident, _)| incident));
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
        planned_count,
        incidents: incidents.iter().map(incident_cells).collect(),
        ticks: ticks(findings.period),
    };
    // A control in a name could still reorder the text around it.
    let lines = page.render()?;
    Ok(lines.lines().map(|line| escape(line) + "\n").collect())
}

/// Those of the period, each with whether it was in maintenance. Of a part of the tests, only
/// those that hit one of them.
async fn read_incidents(
    agent: &Agent,
    findings: &Findings,
    filter: &Filter,
) -> Result<Vec<(Incident, bool)>> {
    let span = findings.period.span();
    let mut all = Incident::read_since(agent, span.start).await?;
    all.retain(|it| it.started < span.end && it.merged_into.is_none());
    let was_planned = |test: &TestRow, incident: &Incident| {
        let lasted =
            incident.started.max(span.start)..incident.ended.unwrap_or(span.end).min(span.end);
        let mut windows = test.left_out.iter().filter(|it| it.is_maintenance);
        windows.any(|it| {
            i64::from(it.start) <= lasted.start.as_second()
                && lasted.end.as_second() <= it.end.into()
        })
    };
    // An incident may have thousands of tests, so they are read only where they matter.
    let needs_tests = |it: &Incident| {
        !filter.is_empty() || findings.tests.iter().any(|test| was_planned(test, it))
    };
    let (doubtful, plain): (Vec<_>, Vec<_>) = all.into_iter().partition(needs_tests);

    let identity = |test: &Subject| (test.order(), test.target.clone());
    let shown: HashMap<_, _> = findings
        .tests
        .iter()
        .map(|it| (identity(&it.subject), it))
        .collect();
    let mut incidents = Vec::from_iter(plain.into_iter().map(|incident| (incident, false)));
    let members = Incident::read_tests(agent, &doubtful).await?;
    for (incident, members) in doubtful.into_iter().zip(members) {
        let hit = Vec::from_iter(members.iter().filter_map(|it| shown.get(&identity(it))));
        let is_planned = !hit.is_empty() && hit.iter().all(|test| was_planned(test, &incident));
        if filter.is_empty() || !hit.is_empty() {
            incidents.push((incident, is_planned));
        }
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
