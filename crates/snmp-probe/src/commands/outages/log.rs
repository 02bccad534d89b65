//! The rows of probeOutageTable and probeRunTable.

use std::collections::HashSet;

use anyhow::{Context, Result};
use jiff::Timestamp;
use mib::objects::*;
use mib::standing::TestKind;
use mib::{Column, Object, Oid};
use serde::{Serialize, Serializer};

use crate::snmp::{Agent, Record, Walk, columns, time_of};
use crate::standing::{Filter, kind_as_word};

/// A test, as the log and the agent's list both name it.
#[derive(Clone, Serialize)]
pub(super) struct Subject {
    #[serde(serialize_with = "kind_as_word")]
    pub kind: TestKind,
    /// How its rows of probeAvailabilityTable begin. An older agent has none.
    #[serde(skip)]
    pub key: Option<[u32; 2]>,
    pub owner: String,
    pub name: String,
    pub group: Option<String>,
    pub target: String,
}

/// The columns of a table that name a test.
pub(super) struct SubjectColumns {
    pub kind: Column<i32>,
    pub owner: Column<String>,
    pub name: Column<String>,
    pub group: Column<String>,
    pub target: Column<String>,
    pub availability: Column<Oid>,
}

const OUTAGE_SUBJECT: SubjectColumns = SubjectColumns {
    kind: PROBE_OUTAGE_KIND,
    owner: PROBE_OUTAGE_OWNER,
    name: PROBE_OUTAGE_NAME,
    group: PROBE_OUTAGE_GROUP,
    target: PROBE_OUTAGE_TARGET,
    availability: PROBE_OUTAGE_AVAILABILITY,
};

impl SubjectColumns {
    /// These columns, and `others`.
    pub(super) fn and(&self, others: &[&'static Object]) -> Vec<&'static Object> {
        let own = columns![
            self.kind,
            self.owner,
            self.name,
            self.group,
            self.target,
            self.availability
        ];
        [own, others].concat()
    }

    /// `None` for a row that is gone, or that `filter` does not want.
    pub(super) fn read(&self, record: &Record, filter: &Filter) -> Option<Subject> {
        let subject = Subject {
            kind: TestKind::from_number(record.integer(self.kind)?)?,
            key: record.oid(self.availability).and_then(key_in),
            owner: record.text(self.owner)?,
            name: record.text(self.name)?,
            group: record.nonempty_text(self.group),
            target: record.text(self.target)?,
        };
        let group = subject.group.as_deref();
        let is_wanted = filter.accepts(&subject.label(), group, Some(&subject.target));
        is_wanted.then_some(subject)
    }
}

impl Subject {
    pub(super) fn label(&self) -> String {
        if self.owner.is_empty() {
            self.name.clone()
        } else {
            format!("{}/{}", self.owner, self.name)
        }
    }
}

fn key_in(pointer: &[u32]) -> Option<[u32; 2]> {
    let index = pointer.strip_prefix(PROBE_AVAILABILITY_UP.object.oid)?;
    index.first_chunk().copied()
}

/// One entry of the log, as the JSON has it.
#[derive(Serialize)]
pub(super) struct Outage {
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(serialize_with = "as_text")]
    pub started: Timestamp,
    #[serde(serialize_with = "as_text_or_null")]
    pub ended: Option<Timestamp>,
    pub duration_s: Option<u64>,
    pub ending: Option<Ending>,
    pub probes_lost: Option<u64>,
    pub cause: Option<String>,
    /// Whether the trace on failure reached the target. Absent without a finished trace.
    pub trace_reached: Option<bool>,
    pub last_hop: Option<String>,
    pub last_hop_ttl: Option<u64>,
}

/// A probeOutageEnding. In JSON it is the MIB's label.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Ending {
    Lasting,
    Answered,
    AgentStopped,
    TestStopped,
    CouldNotRun,
}

fn as_text<S: Serializer>(moment: &Timestamp, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{moment:.1}"))
}

fn as_text_or_null<S: Serializer>(
    moment: &Option<Timestamp>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match moment {
        Some(moment) => as_text(moment, serializer),
        None => serializer.serialize_none(),
    }
}

/// For which times the log can speak.
pub(super) struct Coverage {
    pub complete_since: Timestamp,
    /// By the agent's clock.
    pub now: Timestamp,
    /// Outages that did not reach the disk.
    pub lost: Option<u64>,
}

impl Coverage {
    pub(super) async fn read(agent: &Agent) -> Result<Self> {
        const NO_LOG: &str = "the agent shows no outage log; see `snmp-probe doctor`";
        let wanted = columns![PROBE_OUTAGES_COMPLETE_SINCE, PROBE_OUTAGES_LOST];
        let scalars = agent.get(&[0], wanted).await?;
        let complete_since = scalars.time(PROBE_OUTAGES_COMPLETE_SINCE).context(NO_LOG)?;
        let runs = agent.table(&[], columns![PROBE_RUN_END]).await?;
        let now = runs.last().and_then(|run| run.time(PROBE_RUN_END));
        Ok(Self {
            now: now.context(NO_LOG)?,
            complete_since,
            lost: scalars.number(PROBE_OUTAGES_LOST),
        })
    }
}

/// The outages that had not ended before `since`, oldest first.
pub(super) async fn read(
    agent: &Agent,
    filter: &Filter,
    since: Option<Timestamp>,
) -> Result<Vec<Outage>> {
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
    })
}
