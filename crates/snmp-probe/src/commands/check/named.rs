//! The check of one name, which several tests may share.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use mib::objects::*;
use mib::standing::{TestKind, TestState};

use super::line::{Severity, StatusLine, Unit};
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::{Agent, columns};
use crate::standing::{Incident, IncidentSizes, Standing, State, Test, direction};

pub(super) async fn check(
    standing: &Standing<'_>,
    name: &str,
    kind: Option<TestKind>,
    group: Option<&str>,
) -> Result<StatusLine> {
    let kinds = kind.map_or(TestKind::ALL.to_vec(), |kind| vec![kind]);
    let mut tests = standing.named(name, &kinds).await?;
    tests.retain(|test| group.is_none() || test.group.as_deref() == group);
    tests.sort_by_key(|test| test.key.clone());
    let Some(worst) = tests.iter().map(severity).max() else {
        standing.ensure_served().await?;
        bail!("there is no test called {name}");
    };
    // Tests of one kind that no longer name would tell apart are judged together.
    let has_twin = |test: &Test| tests.iter().filter(|other| other.kind == test.kind).count() > 1;
    let choices = BTreeSet::from_iter(tests.iter().filter(|test| has_twin(test)).map(Test::label));
    if choices.len() > 1 && !choices.contains(name) {
        let choices = Vec::from_iter(choices).join(", ");
        bail!("several tests are called {name}; give one of {choices}");
    }

    let mut line = StatusLine::new(worst, format!("{name}: "));
    let mut texts = Vec::new();
    for test in &tests {
        let mut title = test.kind.columns().word.to_owned();
        if let (true, [index]) = (has_twin(test), &test.key.index[..]) {
            title += &format!(" {index}");
        }
        let mut prefix = String::new();
        if tests.len() > 1 {
            prefix = title.replace(' ', "_") + "_";
        }
        texts.push(format!("{title} {}", describe(test)));
        add_values(standing.agent, &mut line, test, &prefix).await?;
    }
    line.text += &texts.join(", ");
    let incidents = IncidentSizes::count(tests.iter().filter_map(|test| test.incident));
    for incident in Incident::read_open(standing.agent, &incidents.ids()).await? {
        line.text += &format!("; {}", incident.mention());
    }
    Ok(line)
}

fn severity(test: &Test) -> Severity {
    if test.maintenance {
        return Severity::Ok;
    }
    match test.judged() {
        Some(TestState::Ok) if test.stale_address => Severity::Warning,
        Some(TestState::Ok) => Severity::Ok,
        Some(TestState::Down) => Severity::Critical,
        Some(TestState::Lossy | TestState::Slow) => Severity::Warning,
        _ => Severity::Unknown,
    }
}

fn describe(test: &Test) -> String {
    let direction = direction(test.kind);
    let target = or_dash(test.target.as_ref());
    let mut text = format!("{direction} {target} {}", test.state_word());
    if (severity(test) != Severity::Ok || test.maintenance) && !test.remark().is_empty() {
        return format!("{text} ({})", test.remark());
    }
    if test.results.loss_percent.is_some() {
        text += &format!(", loss {}", test.loss());
    }
    if let Some(average) = test.results.average_ms {
        text += &format!(", {average} ms");
    }
    text
}

/// A test has the same values in every state. Those that it can never have are left out.
async fn add_values(agent: &Agent, line: &mut StatusLine, test: &Test, prefix: &str) -> Result<()> {
    let label = |name: &str| format!("{prefix}{name}");
    let results = &test.results;
    let Some(counts) = &test.kind.columns().outages else {
        line.add(&label("hops"), results.hops, Unit::Number);
        return Ok(());
    };
    if results.state == State::Sending {
        return Ok(());
    }
    let mut wanted = columns![counts.received, counts.lost].to_vec();
    match test.kind {
        TestKind::Ping => wanted.push(PING_CTL_PROBE_COUNT.object),
        TestKind::Stream => wanted.push(PROBE_STREAM_CERTIFICATE_DAYS.object),
        _ => {}
    }
    let record = agent.get(&test.key.index, &wanted).await?;

    if test.kind.columns().round_trip.is_some() {
        let rtt = results.average_ms.map(Rtt::millis);
        line.add(&label("rtt"), rtt, Unit::Milliseconds);
    }
    if record.number(PING_CTL_PROBE_COUNT) != Some(1) {
        let jitter = results.jitter_ms.map(Rtt::millis);
        line.add(&label("jitter"), jitter, Unit::Milliseconds);
    }
    let rounded = |loss: f64| (loss * 1000.0).round() / 1000.0;
    let loss = results.loss_percent.map(rounded);
    line.add(&label("loss"), loss, Unit::Percent);
    // Unlike the latest loss, these tell what happened between two checks.
    for (name, column) in [("received", counts.received), ("lost", counts.lost)] {
        line.add(&label(name), record.number(column), Unit::Counter);
    }
    if let days @ Some(_) = record.integer(PROBE_STREAM_CERTIFICATE_DAYS) {
        line.add(&label("certificate_days"), days, Unit::SignedNumber);
    }
    Ok(())
}
