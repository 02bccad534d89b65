//! The check of one name, which tests of several kinds may share.

use anyhow::{Result, bail, ensure};
use mib::objects::*;

use super::line::{Severity, StatusLine, Unit};
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::{Agent, columns};
use crate::standing::{Kind, Problem, Standing, State, Test};

pub(super) async fn check(
    standing: &Standing<'_>,
    name: &str,
    kind: Option<Kind>,
    group: Option<&str>,
) -> Result<StatusLine> {
    let kinds = kind.map_or(Kind::ALL.to_vec(), |kind| vec![kind]);
    let mut tests = standing.named(name, &kinds).await?;
    tests.retain(|test| group.is_none() || test.group.as_deref() == group);
    tests.sort_by_key(|test| test.kind);
    let Some(worst) = tests.iter().map(severity).max() else {
        standing.ensure_served().await?;
        bail!("there is no test called {name}");
    };
    ensure!(
        tests.windows(2).all(|pair| pair[0].kind != pair[1].kind),
        "several tests are called {name}; give one of {}",
        Vec::from_iter(tests.iter().map(Test::label)).join(", ")
    );

    let text = Vec::from_iter(tests.iter().map(describe)).join(", ");
    let mut line = StatusLine::new(worst, format!("{name}: {text}"));
    for test in &tests {
        let mut prefix = String::new();
        if tests.len() > 1 {
            prefix = format!("{}_", test.kind.word());
        }
        add_values(standing.agent, &mut line, test, &prefix).await?;
    }
    Ok(line)
}

fn severity(test: &Test) -> Severity {
    let problem = match test.verdict {
        Some(probe_test_state::OK) => return Severity::Ok,
        Some(_) => test.problem,
        None if matches!(test.state, State::Ok | State::Sending) => return Severity::Ok,
        None => Problem::from_results(test.state),
    };
    match problem {
        Some(Problem::Down) => Severity::Critical,
        Some(Problem::Lossy | Problem::Slow) => Severity::Warning,
        Some(Problem::CannotRun) | None => Severity::Unknown,
    }
}

fn describe(test: &Test) -> String {
    let direction = if test.kind == Kind::Sink {
        "from"
    } else {
        "to"
    };
    let target = or_dash(test.target.as_ref());
    let state = match test.verdict {
        Some(probe_test_state::OK) => "ok",
        Some(probe_test_state::WAITING) => "waiting for results",
        _ => test.state_word(),
    };
    let mut text = format!("{} {direction} {target} {state}", test.kind.word());
    if severity(test) != Severity::Ok && !test.remark().is_empty() {
        return format!("{text} ({})", test.remark());
    }
    if test.loss_percent.is_some() {
        text += &format!(", loss {}", test.loss());
    }
    if let Some(average) = test.average_ms {
        text += &format!(", {average} ms");
    }
    text
}

async fn add_values(agent: &Agent, line: &mut StatusLine, test: &Test, prefix: &str) -> Result<()> {
    let label = |name: &str| format!("{prefix}{name}");
    line.add(
        &label("rtt"),
        test.average_ms.map(Rtt::millis),
        Unit::Milliseconds,
    );
    line.add(
        &label("jitter"),
        test.jitter_ms.map(Rtt::millis),
        Unit::Milliseconds,
    );
    let loss = test
        .loss_percent
        .map(|loss| (loss * 1000.0).round() / 1000.0);
    line.add(&label("loss"), loss, Unit::Percent);
    line.add(&label("hops"), test.hops, Unit::Number);

    // Unlike the latest loss, these tell what happened between two checks.
    let (received, lost) = match test.kind {
        Kind::Ping => (PROBE_PING_TOTAL_RESPONSES, PROBE_PING_TOTAL_LOST),
        Kind::Stream => (PROBE_STREAM_RECEIVED, PROBE_STREAM_LOST),
        Kind::Sink => (PROBE_SINK_RECEIVED, PROBE_SINK_LOST),
        Kind::Trace => return Ok(()),
    };
    let mut wanted = columns![received, lost].to_vec();
    if test.kind == Kind::Stream {
        wanted.push(PROBE_STREAM_CERTIFICATE_DAYS.object);
    }
    let record = agent.get(&test.key.index, &wanted).await?;
    line.add(&label("received"), record.number(received), Unit::Counter);
    line.add(&label("lost"), record.number(lost), Unit::Counter);
    let days = record.integer(PROBE_STREAM_CERTIFICATE_DAYS);
    line.add(&label("certificate_days"), days, Unit::SignedNumber);
    Ok(())
}
