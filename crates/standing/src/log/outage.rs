//! One entry of the log.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use mib::objects::probe_outage_ending::LASTING;
use mib::objects::probe_outage_trace::{NOT_ASKED, PENDING};

use crate::record::TestRecord;
use crate::subject::{Subject, TestKey};
use crate::timeline::LogTime;
use crate::verdict::Losses;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outage {
    pub subject: Arc<Subject>,
    pub key: TestKey,
    pub start: LogTime,
    /// While it lasts, the latest time when the test was known to be down.
    pub end: LogTime,
    /// The part of that time which was measured.
    pub length: Duration,
    /// The probeOutageEnding.
    pub ending: i32,
    pub probes_lost: u32,
    pub cause: String,
    pub trace: Finding,
    pub incident: Option<u32>,
    /// Whether that incident was at the probe. It is set only once the log has dropped the incident.
    pub was_at_probe: bool,
    /// The probeOutageIsSequel.
    pub is_sequel: bool,
    pub notifies: bool,
    /// Whether probeOutageBegan has been sent.
    pub is_announced: bool,
    /// The length that was last given to the store.
    pub stored_length: Duration,
    /// Whether a write of it has failed, which is counted only once.
    pub is_counted_lost: bool,
    /// Whether the file holds some version of it.
    pub is_in_file: bool,
}

impl Outage {
    pub(crate) fn new(test: &TestRecord, run: Losses, cause: String, is_traced: bool) -> Self {
        Self {
            subject: Arc::clone(&test.subject),
            key: test.key.unwrap_or_default(),
            start: run.first_sent,
            end: run.first_sent,
            length: Duration::ZERO,
            ending: LASTING,
            probes_lost: 0,
            cause,
            trace: Finding::without_hop(if is_traced { PENDING } else { NOT_ASKED }),
            incident: None,
            was_at_probe: false,
            is_sequel: test.was_cut_short,
            notifies: test.notifies && test.window.is_none(),
            is_announced: false,
            stored_length: Duration::ZERO,
            is_counted_lost: false,
            is_in_file: false,
        }
    }

    /// `run` is all its losses so far.
    pub(crate) fn extend(&mut self, run: Losses, length: Duration) {
        self.end = run.until.max(self.start);
        self.length = length;
        self.probes_lost = run.count.try_into().unwrap_or(u32::MAX);
    }

    pub(crate) fn is_lasting(&self) -> bool {
        self.ending == LASTING
    }
}

/// What the trace on failure has found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Finding {
    /// The probeOutageTrace.
    pub outcome: i32,
    pub last_hop: Option<IpAddr>,
    /// 0 if it is not known.
    pub ttl: u8,
}

impl Finding {
    pub(crate) fn without_hop(outcome: i32) -> Self {
        Self {
            outcome,
            last_hop: None,
            ttl: 0,
        }
    }

    pub(crate) fn last_hop_text(&self) -> String {
        self.last_hop.map(|ip| ip.to_string()).unwrap_or_default()
    }
}
