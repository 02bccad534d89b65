//! The rows of probeOutageTable.

use std::collections::HashSet;

use anyhow::Result;
use jiff::Timestamp;
use mib::Oid;
use mib::objects::*;
use serde::Serialize;

use super::{TestKey, search};
use crate::period::Period;
use crate::snmp::{Agent, Record, Walk, columns, time_of};
use crate::standing::{Filter, Subject, SubjectColumns, incident_in};
use crate::units;

const EVERY_TEST: TestKey = [0, 0];

const OUTAGE_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_OUTAGE_KIND,
    owner: PROBE_OUTAGE_OWNER,
    name: PROBE_OUTAGE_NAME,
    group: PROBE_OUTAGE_GROUP,
    target: PROBE_OUTAGE_TARGET,
    availability: Some(PROBE_OUTAGE_AVAILABILITY),
};

/// One entry of the log, as the JSON has it.
#[derive(Serialize)]
pub(crate) struct Outage {
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(serialize_with = "units::time_in_tenths")]
    pub started: Timestamp,
    #[serde(serialize_with = "units::time_in_tenths_or_null")]
    pub ended: Option<Timestamp>,
    pub duration_s: Option<u64>,
    pub ending: Option<Ending>,
    pub probes_lost: Option<u64>,
    pub cause: Option<String>,
    /// Whether the trace on failure reached the target. Absent without a finished trace.
    pub trace_reached: Option<bool>,
    pub last_hop: Option<String>,
    pub last_hop_ttl: Option<u64>,
    pub incident: Option<u32>,
}

/// A probeOutageEnding. In JSON it is the MIB's label.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Ending {
    Lasting,
    Answered,
    AgentStopped,
    TestStopped,
    CouldNotRun,
}

impl Outage {
    /// Those that `filter` accepts and that had not ended before `since`, oldest first.
    pub(crate) async fn read_all(
        agent: &Agent,
        filter: &Filter,
        since: Option<Timestamp>,
    ) -> Result<Vec<Self>> {
        // An outage keeps the group that its test had then, so only the text finds its test.
        let tests = match &filter.text {
            Some(text) => search::find_keys(agent, &Filter::of_text(text)).await?,
            None => Some(vec![EVERY_TEST]),
        };
        let mut indexes = None;
        if let Some(tests) = tests {
            indexes = search::find_outages(agent, &tests, filter.group.as_deref(), since).await?;
        }
        match indexes {
            Some(indexes) => read_rows(agent, &indexes, filter).await,
            None => read_rows(agent, &walk_log(agent, since).await?, filter).await,
        }
    }

    /// Those of one test that reach into `period`, oldest first.
    pub(crate) async fn of_test(agent: &Agent, key: TestKey, period: Period) -> Result<Vec<Self>> {
        let span = period.span();
        let indexes = search::find_outages(agent, &[key], None, Some(span.start)).await?;
        let mut outages =
            read_rows(agent, &indexes.unwrap_or_default(), &Filter::default()).await?;
        outages.retain(|outage| outage.started < span.end);
        Ok(outages)
    }
}

/// An older agent cannot search, so all of its log is gone through.
async fn walk_log(agent: &Agent, since: Option<Timestamp>) -> Result<Vec<Oid>> {
    let mut too_old = HashSet::new();
    if let Some(since) = since {
        let note = |index, value| {
            if time_of(&value).is_some_and(|end| end < since) {
                too_old.insert(index);
            }
            true
        };
        let ends = Walk::new(PROBE_OUTAGE_END.object.oid, &[]);
        agent.walk(ends, note).await?;
    }
    let kinds = Walk::new(PROBE_OUTAGE_KIND.object.oid, &[]);
    let mut indexes = agent.indexes(kinds).await?;
    indexes.retain(|index| !too_old.contains(index));
    Ok(indexes)
}

async fn read_rows(agent: &Agent, indexes: &[Oid], filter: &Filter) -> Result<Vec<Outage>> {
    let wanted = OUTAGE_SUBJECT.and(columns![
        PROBE_OUTAGE_START,
        PROBE_OUTAGE_END,
        PROBE_OUTAGE_SECONDS,
        PROBE_OUTAGE_ENDING,
        PROBE_OUTAGE_PROBES_LOST,
        PROBE_OUTAGE_CAUSE,
        PROBE_OUTAGE_TRACE,
        PROBE_OUTAGE_LAST_HOP,
        PROBE_OUTAGE_LAST_HOP_TTL,
        PROBE_OUTAGE_INCIDENT,
    ]);
    let mut outages = Vec::new();
    for indexes in indexes.chunks(1000) {
        let records = agent.get_all(indexes, &wanted).await?;
        outages.extend(records.iter().filter_map(|record| outage(record, filter)));
    }
    outages.sort_by_key(|outage| outage.started);
    Ok(outages)
}

fn outage(record: &Record, filter: &Filter) -> Option<Outage> {
    let trace_reached = match record.integer(PROBE_OUTAGE_TRACE) {
        Some(probe_outage_trace::REACHED) => Some(true),
        Some(probe_outage_trace::FELL_SHORT) => Some(false),
        _ => None,
    };
    // Older entries have the target for their last hop, which is nothing to blame.
    let has_last_hop = trace_reached != Some(true);
    let last_hop = record.nonempty_text(PROBE_OUTAGE_LAST_HOP);
    let ttl = record.number(PROBE_OUTAGE_LAST_HOP_TTL);
    Some(Outage {
        subject: OUTAGE_SUBJECT.read(record, filter)?,
        started: record.time(PROBE_OUTAGE_START)?,
        ended: record.time(PROBE_OUTAGE_END),
        duration_s: record.number(PROBE_OUTAGE_SECONDS),
        ending: match record.integer(PROBE_OUTAGE_ENDING)? {
            probe_outage_ending::LASTING => Some(Ending::Lasting),
            probe_outage_ending::ANSWERED => Some(Ending::Answered),
            probe_outage_ending::AGENT_STOPPED => Some(Ending::AgentStopped),
            probe_outage_ending::TEST_STOPPED => Some(Ending::TestStopped),
            probe_outage_ending::COULD_NOT_RUN => Some(Ending::CouldNotRun),
            _ => None,
        },
        probes_lost: record.number(PROBE_OUTAGE_PROBES_LOST),
        cause: record.nonempty_text(PROBE_OUTAGE_CAUSE),
        trace_reached,
        last_hop: last_hop.filter(|_| has_last_hop),
        last_hop_ttl: ttl.filter(|ttl| *ttl > 0 && has_last_hop),
        incident: incident_in(record, PROBE_OUTAGE_INCIDENT),
    })
}
