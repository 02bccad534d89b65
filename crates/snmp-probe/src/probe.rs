//! What ping, trace and lookup share: a row of our own, the wait for it, and the outcome of a probe.

use std::fmt;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mib::objects::TRACE_ROUTE_PROBE_HISTORY_STATUS;
use mib::objects::operation_response_status::*;
use mib::{Column, Value};
use serde::{Serialize, Serializer};

use crate::interrupt;
use crate::snmp::{Agent, Record, Walk};

/// The error for a row of ours that has vanished.
pub(crate) const ROW_IS_GONE: &str = "the test's row is gone: the agent restarted, a manager removed it, or this command was suspended for too long";
const SHORTEST_PAUSE: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);

/// Paces the polls of a running test: fast at first, so that a short test is seen to end at once.
#[derive(Clone, Copy)]
pub(crate) struct Polls {
    started: Instant,
    patience: Duration,
}

impl Polls {
    /// `probing` is the longest that the test's probes can take.
    pub(crate) fn new(probing: Duration) -> Self {
        const FOR_NAME_RESOLUTION: Duration = Duration::from_secs(90);
        Self {
            started: Instant::now(),
            patience: probing + FOR_NAME_RESOLUTION,
        }
    }

    /// Waits until the next poll is due. It is an error if the test should have ended long ago.
    pub(crate) async fn pause(&self) -> Result<()> {
        let elapsed = self.started.elapsed();
        ensure!(
            elapsed < self.patience,
            "the agent has not finished the test after {} s",
            elapsed.as_secs()
        );
        interrupt::pause((elapsed / 5).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)).await;
        Ok(())
    }
}

/// The OperStatus of a test, which some agents show only a while after its row is made.
pub(crate) async fn oper_status(
    agent: &Agent,
    row: &[u32],
    status: Column<i32>,
    row_status: Column<i32>,
) -> Result<Option<i32>> {
    let record = agent.get(row, &[status.object, row_status.object]).await?;
    record.integer(row_status).context(ROW_IS_GONE)?;
    Ok(record.integer(status))
}

/// A round trip, which remembers how finely the agent gave it. In JSON it is milliseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rtt {
    Micros(u64),
    Millis(u64),
}

impl Rtt {
    /// From SNMP-PROBE-MIB, or else from the standard column. Only for a probe that was answered.
    pub(crate) fn read(record: &Record, micros: Column<u32>, millis: Column<u32>) -> Option<Self> {
        record
            .number(micros)
            .map(Self::Micros)
            .or(record.number(millis).map(Self::Millis))
    }

    /// In milliseconds, however it was given.
    pub(crate) fn millis(self) -> f64 {
        match self {
            Self::Micros(micros) => micros as f64 / 1000.0,
            Self::Millis(millis) => millis as f64,
        }
    }

    /// The step of the coarsest of these, in milliseconds.
    pub(crate) fn resolution(all: impl IntoIterator<Item = Self>) -> Option<f64> {
        all.into_iter()
            .map(|rtt| {
                if matches!(rtt, Self::Micros(_)) {
                    0.001
                } else {
                    1.0
                }
            })
            .reduce(f64::max)
    }
}

impl fmt::Display for Rtt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Micros(_) => write!(f, "{:.3}", self.millis()),
            Self::Millis(millis) => millis.fmt(f),
        }
    }
}

impl Serialize for Rtt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.millis())
    }
}

/// An OperationResponseStatus. In JSON it is the MIB's label.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Status(pub i32);

impl Status {
    /// Whether the probe was answered. In a trace, a time exceeded is an answer.
    pub(crate) fn is_response(self) -> bool {
        self.0 == RESPONSE_RECEIVED
    }

    /// Any other status says nothing about the network, and so is no loss.
    pub(crate) fn was_sent(self) -> bool {
        matches!(
            self.0,
            RESPONSE_RECEIVED
                | REQUEST_TIMED_OUT
                | NO_ROUTE_TO_TARGET
                | ARP_FAILURE
                | INTERFACE_INACTIVE_TO_TARGET
        )
    }

    /// What happened, for a person.
    pub(crate) fn words(self) -> &'static str {
        let (_, words) = self.label_and_words();
        words
    }

    fn label_and_words(self) -> (&'static str, &'static str) {
        match self.0 {
            RESPONSE_RECEIVED => ("responseReceived", "answered"),
            INTERNAL_ERROR => ("internalError", "the agent lacks a privilege or a resource"),
            REQUEST_TIMED_OUT => ("requestTimedOut", "no answer in time"),
            UNKNOWN_DESTINATION_ADDRESS => (
                "unknownDestinationAddress",
                "the address is unspecified or needs a zone",
            ),
            NO_ROUTE_TO_TARGET => ("noRouteToTarget", "unreachable"),
            INTERFACE_INACTIVE_TO_TARGET => ("interfaceInactiveToTarget", "the interface is down"),
            ARP_FAILURE => ("arpFailure", "the next hop does not answer"),
            MAX_CONCURRENT_LIMIT_REACHED => (
                "maxConcurrentLimitReached",
                "the agent runs too many tests already",
            ),
            UNABLE_TO_RESOLVE_DNS_NAME => (
                "unableToResolveDnsName",
                "the probe cannot resolve the name",
            ),
            INVALID_HOST_ADDRESS => (
                "invalidHostAddress",
                "the agent does not allow the target or the source",
            ),
            _ => ("unknown", "failed for an unknown reason"),
        }
    }

    /// That of the latest probe in a trace's history.
    pub(crate) async fn of_last_trace_probe(agent: &Agent, row: &[u32]) -> Result<Option<Self>> {
        let mut last = None;
        let walk = Walk::new(TRACE_ROUTE_PROBE_HISTORY_STATUS.object.oid, row);
        agent
            .walk(walk, |_, value| {
                if let Value::Integer(status) = value {
                    last = Some(Self(status));
                }
                true
            })
            .await?;
        Ok(last)
    }

    /// The error for a test that could not begin, with the agent's own words if it has any.
    pub(crate) async fn explain(
        self,
        agent: &Agent,
        row: &[u32],
        last_failure: Column<String>,
    ) -> Result<String> {
        let record = agent.get(row, &[last_failure.object]).await?;
        Ok(match record.nonempty_text(last_failure) {
            Some(detail) => format!("{} ({detail})", self.words()),
            None => self.words().to_owned(),
        })
    }
}

impl Serialize for Status {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (label, _) = self.label_and_words();
        serializer.serialize_str(label)
    }
}
