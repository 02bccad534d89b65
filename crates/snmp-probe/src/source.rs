//! The state of a capture, where the agent has SNMP-PROBE-MIB to tell it.

use std::time::Duration;

use anyhow::{Result, bail};
use mib::objects::probe_source_state::{FAILED, REPLAYED, REPLAYING, WAITING};
use mib::objects::*;

use crate::snmp::{Agent, columns};

/// The pause between two looks at a capture.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// An interface or a file whose frames the agent counts.
pub(crate) struct Source {
    pub name: String,
    state: Option<i32>,
    pub problem: Option<String>,
    /// What the agent has had to guess about the frames.
    pub notes: Option<String>,
    /// False for a tunnel or loopback, which has no MAC tables.
    pub has_ethernet: bool,
    /// The agent has read none of its frames.
    is_unreadable: bool,
    /// Since the capture began, which may have been for another row.
    pub drops: Option<u64>,
}

impl Source {
    /// An agent that does not tell gives a source with no state and no problem.
    pub(crate) async fn read(agent: &Agent, if_index: u32) -> Result<Self> {
        let wanted = columns![
            PROBE_SOURCE_NAME,
            PROBE_SOURCE_STATE,
            PROBE_SOURCE_PROBLEM,
            PROBE_SOURCE_NOTES,
            PROBE_SOURCE_HAS_ETHERNET,
            PROBE_SOURCE_DROPS
        ];
        let record = agent.get(&[if_index], wanted).await?;
        let state = record.integer(PROBE_SOURCE_STATE);
        let mut problem = record.nonempty_text(PROBE_SOURCE_PROBLEM);
        if problem.is_none() && state == Some(WAITING) {
            problem = Some("the interface is down or gone".to_owned());
        }
        let has_ethernet = record.truth(PROBE_SOURCE_HAS_ETHERNET);
        Ok(Self {
            notes: record.nonempty_text(PROBE_SOURCE_NOTES),
            has_ethernet: has_ethernet != Some(false),
            is_unreadable: state == Some(REPLAYED) && has_ethernet.is_none() && problem.is_some(),
            name: record
                .text(PROBE_SOURCE_NAME)
                .unwrap_or_else(|| format!("ifIndex {if_index}")),
            state,
            problem,
            drops: record.number(PROBE_SOURCE_DROPS),
        })
    }

    /// An error for a source that sees nothing, which must not pass for a quiet one.
    pub(crate) fn working(self) -> Result<Self> {
        if matches!(self.state, Some(WAITING | FAILED)) || self.is_unreadable {
            bail!(
                "cannot capture on {}: {}",
                self.name,
                self.problem
                    .as_deref()
                    .unwrap_or("the agent gives no reason")
            );
        }
        Ok(self)
    }

    /// What the reader of its counts should be told.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.problem.iter().chain(&self.notes).cloned().collect()
    }

    /// Whether it is a replayed file.
    pub(crate) fn is_file(&self) -> bool {
        matches!(self.state, Some(REPLAYING | REPLAYED))
    }

    /// Whether it is a file that has been read to its end, for every row.
    pub(crate) fn is_read(&self) -> bool {
        self.state == Some(REPLAYED)
    }
}
