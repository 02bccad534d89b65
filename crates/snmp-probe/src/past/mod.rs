//! What the agent remembers, for `outages`, `history` and `report`.

mod availability;
mod blocks;
mod figures;
mod outages;
mod search;

use anyhow::{Context, Result};
use jiff::Timestamp;
use mib::objects::*;

pub(crate) use self::availability::{FORMULA, Times, TimesInSeconds};
pub(crate) use self::blocks::{events, left_out, samples, summaries};
pub(crate) use self::figures::ProbeFigures;
pub(crate) use self::outages::{Ending, Outage};
pub(crate) use self::search::KnownTest;
use crate::snmp::{Agent, columns};
use crate::standing::agent_time;

/// The first two numbers of a test's index in the tables of the past.
pub(crate) type TestKey = [u32; 2];

/// Tells for which times the agent can speak, and what it has failed to keep.
pub(crate) struct Coverage {
    /// The log of outages is whole from here on.
    pub complete_since: Timestamp,
    /// When the first run that it remembers began.
    pub first_run: Timestamp,
    /// The end of the present second, by the agent's clock.
    pub now: Timestamp,
    /// So many outages did not reach the disk.
    pub lost: Option<u64>,
    /// What a reader of history should know. `None` if the agent is too old to have any.
    history_notes: Option<Vec<String>>,
}

impl Coverage {
    pub(crate) async fn read(agent: &Agent) -> Result<Self> {
        const NO_LOG: &str = "the agent shows no outage log; see `snmp-probe doctor`";
        let wanted = columns![
            PROBE_OUTAGES_COMPLETE_SINCE,
            PROBE_OUTAGES_LOST,
            PROBE_HISTORY_LIMIT,
            PROBE_HISTORY_FILES_DROPPED,
            PROBE_HISTORY_PROBLEM,
        ];
        let records = agent
            .get_rows(&[(&[0], wanted), (&[1], columns![PROBE_RUN_START])])
            .await?;
        let scalars = &records[0];
        let complete_since = scalars.time(PROBE_OUTAGES_COMPLETE_SINCE).context(NO_LOG)?;
        let now = agent_time(agent).await?.context(NO_LOG)?;

        let mut notes = Vec::new();
        let limit = scalars.number(PROBE_HISTORY_LIMIT);
        if limit == Some(0) {
            notes.push("the agent keeps no history, as its [history] max_mib is 0".to_owned());
        } else if scalars.number(PROBE_HISTORY_FILES_DROPPED) > Some(0) {
            notes.push(
                "history is short of room, so its finest and oldest samples go early".to_owned(),
            );
        }
        let problem = scalars.nonempty_text(PROBE_HISTORY_PROBLEM);
        notes
            .extend(problem.map(|it| format!("history may have gaps; its last failure was: {it}")));
        Ok(Self {
            complete_since,
            first_run: records[1].time(PROBE_RUN_START).unwrap_or(complete_since),
            now: Timestamp::from_second(now.as_second() + 1)?,
            lost: scalars.number(PROBE_OUTAGES_LOST),
            history_notes: limit.map(|_| notes),
        })
    }

    /// It is an error if the agent has no history.
    pub(crate) fn history_notes(&self) -> Result<Vec<String>> {
        let notes = self.history_notes.clone();
        notes.context("this agent is an older release without history; upgrade snmp-probed")
    }

    /// The start of a period that ends at `end`, and has these `hours` or what the agent has run of them.
    pub(crate) fn start_of_last(&self, hours: i64, end: Timestamp) -> Timestamp {
        let start = end - jiff::SignedDuration::from_hours(hours);
        if self.first_run < end {
            start.max(self.first_run)
        } else {
            start
        }
    }
}
