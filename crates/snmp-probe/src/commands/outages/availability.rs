//! Each test's availability over a span, as the agent works it out.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use jiff::Timestamp;
use mib::objects::*;
use mib::{Column, Oid};
use serde::Serialize;

use super::log::Outage;
use crate::snmp::{Agent, Record, columns};
use crate::standing::{Filter, Standing, Subject, SubjectColumns};

/// More than the daemon's defaults allow. It bounds the memory that a wrong count could take.
const MAX_TESTS: usize = 500_000;

const LISTED_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_LISTED_KIND,
    owner: PROBE_LISTED_OWNER,
    name: PROBE_LISTED_NAME,
    group: PROBE_LISTED_GROUP,
    target: PROBE_LISTED_TARGET,
    availability: Some(PROBE_LISTED_AVAILABILITY),
};

/// One test's share of time outside outages, as the JSON has it.
#[derive(Serialize)]
pub(super) struct Availability {
    #[serde(flatten)]
    pub subject: Subject,
    /// Those that fall in the measured time.
    pub outages: u64,
    /// The time up and down together.
    pub measured_s: f64,
    pub up_s: f64,
    pub down_s: f64,
    pub unmeasured_s: f64,
    pub percent: Option<f64>,
}

/// For each test that has one of `outages`, and each standing test that `filter` names. The worst
/// come first.
pub(super) async fn read(
    agent: &Agent,
    filter: &Filter,
    span: Range<Timestamp>,
    outages: &[Outage],
) -> Result<Vec<Availability>> {
    let mut subjects = Vec::from_iter(outages.iter().map(|outage| outage.subject.clone()));
    if !filter.is_empty() {
        subjects.extend(listed(agent, filter).await?);
    }
    let seconds = [span.start, span.end].map(|time| time.as_second().try_into().unwrap_or(0));
    // The latest of a test's descriptions has its present group.
    let mut by_index = BTreeMap::new();
    for subject in subjects {
        if let Some(key) = subject.key {
            by_index.insert([key, seconds].concat(), subject);
        }
    }

    let (indexes, subjects): (Vec<Oid>, Vec<Subject>) = by_index.into_iter().unzip();
    let wanted = columns![
        PROBE_AVAILABILITY_UP,
        PROBE_AVAILABILITY_UP_MS,
        PROBE_AVAILABILITY_DOWN,
        PROBE_AVAILABILITY_DOWN_MS,
        PROBE_AVAILABILITY_UNMEASURED,
        PROBE_AVAILABILITY_UNMEASURED_MS,
        PROBE_AVAILABILITY_OUTAGES,
    ];
    let mut all = Vec::new();
    for (record, subject) in agent.get_all(&indexes, wanted).await?.iter().zip(subjects) {
        all.extend(Availability::read(subject, record));
    }
    all.sort_by_cached_key(|test| test.subject.order());
    let percent = |test: &Availability| test.percent.unwrap_or(f64::INFINITY);
    all.sort_by(|one, other| percent(one).total_cmp(&percent(other)));
    Ok(all)
}

async fn listed(agent: &Agent, filter: &Filter) -> Result<Vec<Subject>> {
    let counts = Standing::open(agent).await?.summary.unwrap_or_default();
    let ranks = Vec::from_iter((1..=counts.tests.min(MAX_TESTS) as u32).map(|rank| vec![rank]));
    let records = agent.get_all(&ranks, &LISTED_SUBJECT.and(&[])).await?;
    let subjects = records
        .iter()
        .filter_map(|record| LISTED_SUBJECT.read(record, filter));
    Ok(subjects.collect())
}

impl Availability {
    fn read(subject: Subject, record: &Record) -> Option<Self> {
        let millis = |seconds: Column<u32>, rest: Column<u32>| {
            Some(record.number(seconds)? as f64 * 1000.0 + record.number(rest)? as f64)
        };
        let up = millis(PROBE_AVAILABILITY_UP, PROBE_AVAILABILITY_UP_MS)?;
        let down = millis(PROBE_AVAILABILITY_DOWN, PROBE_AVAILABILITY_DOWN_MS)?;
        let unmeasured = millis(
            PROBE_AVAILABILITY_UNMEASURED,
            PROBE_AVAILABILITY_UNMEASURED_MS,
        )?;
        let measured = up + down;
        Some(Self {
            subject,
            outages: record.number(PROBE_AVAILABILITY_OUTAGES)?,
            measured_s: measured / 1000.0,
            up_s: up / 1000.0,
            down_s: down / 1000.0,
            unmeasured_s: unmeasured / 1000.0,
            percent: (measured > 0.0).then(|| up * 100.0 / measured),
        })
    }
}
