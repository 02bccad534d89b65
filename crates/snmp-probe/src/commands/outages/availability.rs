//! The share of the measured time in which a test was in no outage.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use anyhow::Result;
use jiff::Timestamp;
use mib::Oid;
use mib::objects::*;
use serde::Serialize;

use super::log::{Coverage, Outage, Subject, SubjectColumns};
use crate::snmp::{Agent, columns};
use crate::standing::{Filter, Standing};

/// More than the daemon's defaults allow. It bounds the memory that a wrong count could take.
const MAX_TESTS: usize = 500_000;
const BLOCK_LENGTH: usize = 100;

const LISTED_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_LISTED_KIND,
    instance: PROBE_LISTED_INSTANCE,
    owner: PROBE_LISTED_OWNER,
    name: PROBE_LISTED_NAME,
    group: PROBE_LISTED_GROUP,
    target: PROBE_LISTED_TARGET,
};

/// One test's share of time outside outages, as the JSON has it.
#[derive(Serialize)]
pub(super) struct Availability {
    #[serde(flatten)]
    pub subject: Subject,
    /// Those that fall in the measured time.
    pub outages: usize,
    /// The part of the span in which the agent ran and the test measured.
    pub measured_s: f64,
    pub down_s: f64,
    pub percent: Option<f64>,
}

/// One outage of a test.
#[derive(Clone)]
struct Downtime {
    span: Range<Timestamp>,
    is_sequel: bool,
}

/// For each standing test that `filter` names or, without a filter, that has one of `outages`.
/// The worst come first.
pub(super) async fn read(
    agent: &Agent,
    filter: &Filter,
    coverage: &Coverage,
    since: Timestamp,
    outages: &[Outage],
) -> Result<Vec<Availability>> {
    let mut periods: HashMap<_, Vec<Downtime>> = HashMap::new();
    for outage in outages {
        let period = Downtime {
            span: outage.started..outage.ended.unwrap_or(coverage.now),
            is_sequel: outage.is_sequel,
        };
        let identity = outage.subject.identity();
        periods.entry(identity).or_default().push(period);
    }

    let mut all = Vec::new();
    let mut seen = HashSet::new();
    let wanted = LISTED_SUBJECT.and(columns![
        PROBE_LISTED_WATCHED_SINCE,
        PROBE_LISTED_STATE,
        PROBE_LISTED_SINCE
    ]);
    let ranks = ranks(agent, filter, outages).await?;
    for record in agent.get_all(&ranks, &wanted).await? {
        let Some(subject) = LISTED_SUBJECT.read(&record, filter) else {
            continue;
        };
        let own = periods.get(&subject.identity()).cloned();
        let own = own.unwrap_or_default();
        // A test whose state changes moves in the list, and may be read twice.
        let is_new = seen.insert((subject.kind, subject.instance, subject.label()));
        if let Some(watched_since) = record.time(PROBE_LISTED_WATCHED_SINCE)
            && is_new
            && !(own.is_empty() && filter.is_empty())
        {
            let mut span = since.max(watched_since)..coverage.now;
            let is_waiting = record.integer(PROBE_LISTED_STATE) == Some(probe_test_state::WAITING);
            if is_waiting {
                span.end = record.time(PROBE_LISTED_SINCE).unwrap_or(span.end);
            }
            let mut test = Availability::new(subject, &span, &coverage.runs, &own);
            // Until its first verdict, the log does not tell whether an outage is going on.
            if is_waiting {
                test.percent = None;
            }
            all.push(test);
        }
    }
    let percent = |test: &Availability| test.percent.unwrap_or(f64::INFINITY);
    all.sort_by(|one, other| percent(one).total_cmp(&percent(other)));
    Ok(all)
}

/// Where in the agent's list the wanted tests may be.
async fn ranks(agent: &Agent, filter: &Filter, outages: &[Outage]) -> Result<Vec<Oid>> {
    let counts = Standing::open(agent).await?.summary.unwrap_or_default();
    let total = counts.tests.min(MAX_TESTS);
    if !filter.is_empty() {
        return Ok((1..=total as u32).map(|rank| vec![rank]).collect());
    }
    let wanted = BTreeSet::from_iter(outages.iter().map(|outage| outage.subject.name.clone()));
    if wanted.is_empty() {
        return Ok(Vec::new());
    }

    // The problems are in the order of their names, and so are the others. So the first names of
    // all blocks tell which blocks are worth reading.
    let problems = counts.problems.min(total);
    let mut candidates = Vec::new();
    for part in [1..problems + 1, problems + 1..total + 1] {
        let starts = Vec::from_iter(part.clone().step_by(BLOCK_LENGTH));
        let firsts = names_at(agent, &starts).await?;
        for (block, start) in starts.iter().enumerate() {
            let next_first = firsts.get(block + 1).and_then(Option::as_ref);
            let least = wanted
                .range(firsts[block].clone().unwrap_or_default()..)
                .next();
            if least.is_some_and(|least| next_first.is_none_or(|next| least <= next)) {
                candidates.extend(*start..part.end.min(start + BLOCK_LENGTH));
            }
        }
    }

    let mut ranks = Vec::new();
    for (rank, name) in candidates.iter().zip(names_at(agent, &candidates).await?) {
        if name.is_some_and(|name| wanted.contains(&name)) {
            ranks.push(vec![*rank as u32]);
        }
    }
    Ok(ranks)
}

async fn names_at(agent: &Agent, ranks: &[usize]) -> Result<Vec<Option<String>>> {
    let indexes = Vec::from_iter(ranks.iter().map(|rank| vec![*rank as u32]));
    let records = agent.get_all(&indexes, columns![PROBE_LISTED_NAME]).await?;
    let names = records.iter().map(|record| record.text(PROBE_LISTED_NAME));
    Ok(names.collect())
}

impl Availability {
    fn new(
        subject: Subject,
        span: &Range<Timestamp>,
        runs: &[Range<Timestamp>],
        outages: &[Downtime],
    ) -> Self {
        let running = Vec::from_iter(runs.iter().map(|run| overlap(run, span)));
        let running_ms = |period: &Range<Timestamp>| -> i64 {
            let parts = running.iter().map(|run| millis(&overlap(run, period)));
            parts.sum()
        };
        let mut measured_ms = running_ms(span);
        let mut down_ms = 0;
        let mut count = 0;
        let mut previous_end = span.start;
        for outage in outages {
            if outage.is_sequel {
                measured_ms -= running_ms(&(previous_end..outage.span.start));
            }
            let own = running_ms(&outage.span);
            down_ms += own;
            count += usize::from(own > 0);
            previous_end = outage.span.end;
        }
        let measured_ms = measured_ms.max(0);
        // Only a clock that was set back can make outages overlap.
        let down_ms = down_ms.min(measured_ms);
        Self {
            subject,
            outages: count,
            measured_s: measured_ms as f64 / 1000.0,
            down_s: down_ms as f64 / 1000.0,
            percent: (measured_ms > 0)
                .then(|| (measured_ms - down_ms) as f64 * 100.0 / measured_ms as f64),
        }
    }
}

/// It ends before it starts if there is none.
fn overlap(one: &Range<Timestamp>, other: &Range<Timestamp>) -> Range<Timestamp> {
    one.start.max(other.start)..one.end.min(other.end)
}

fn millis(period: &Range<Timestamp>) -> i64 {
    (period.end.as_millisecond() - period.start.as_millisecond()).max(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use mib::standing::TestKind;

    fn seconds(span: Range<i64>) -> Range<Timestamp> {
        let at = |second| Timestamp::from_second(second).unwrap();
        at(span.start)..at(span.end)
    }

    /// The daemon was stopped from second 150 to 950. Each outage says whether it is a sequel.
    fn since_second_100(outages: &[(Range<i64>, bool)]) -> Availability {
        let subject = Subject {
            kind: TestKind::Ping,
            instance: 0,
            owner: String::new(),
            name: String::new(),
            group: None,
            target: String::new(),
        };
        let runs = [seconds(0..150), seconds(950..1000)];
        let outages = Vec::from_iter(outages.iter().map(|(span, is_sequel)| Downtime {
            span: seconds(span.clone()),
            is_sequel: *is_sequel,
        }));
        Availability::new(subject, &seconds(100..1000), &runs, &outages)
    }

    #[test]
    fn time_when_the_agent_was_down_is_neither_up_nor_down() {
        let test = since_second_100(&[(10..20, false), (90..110, false), (985..1000, false)]);
        assert_eq!(
            (test.outages, test.measured_s, test.down_s, test.percent),
            (2, 100.0, 25.0, Some(75.0))
        );
    }

    #[test]
    fn neither_is_the_time_between_an_outage_and_its_sequel() {
        let test = since_second_100(&[(0..140, false), (960..1000, true)]);
        assert_eq!((test.measured_s, test.percent), (80.0, Some(0.0)));
    }
}
