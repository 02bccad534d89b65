//! The tests that stand in the agent's tables, in one shape for `tests` and `watch`.

mod ping;
mod stream;
mod trace;

use anyhow::{Result, ensure};
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::output::or_dash;
use crate::probe::Rtt;
use crate::snmp::{Agent, OWNER, split_strings};

pub(crate) use ping::history;
pub(crate) use stream::Totals;

/// One mark of a sparkline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sample {
    Answered(Rtt),
    Lost,
    NotSent,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(into = "&str")]
pub enum Kind {
    #[default]
    Ping,
    Trace,
    Stream,
}

impl From<Kind> for &str {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Ping => "ping",
            Kind::Trace => "trace",
            Kind::Stream => "stream",
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(into = "&str")]
pub enum State {
    Ok,
    Loss,
    Down,
    Unreached,
    /// The test could not run, which says nothing about the network.
    Error,
    /// A one-way stream, whose results are at its sink.
    Sending,
    Stopped,
    Pending,
    #[default]
    Unknown,
}

impl From<State> for &str {
    fn from(state: State) -> Self {
        match state {
            State::Ok => "ok",
            State::Loss => "loss",
            State::Down => "down",
            State::Unreached => "unreached",
            State::Error => "error",
            State::Sending => "sending",
            State::Stopped => "stopped",
            State::Pending => "pending",
            State::Unknown => "unknown",
        }
    }
}

impl State {
    fn of_counts(sent: Option<u64>, received: Option<u64>) -> Option<Self> {
        loss_percent(sent, received).map(|loss| match loss {
            0.0 => Self::Ok,
            100.0 => Self::Down,
            _ => Self::Loss,
        })
    }
}

fn loss_percent(sent: Option<u64>, received: Option<u64>) -> Option<f64> {
    let (sent, received) = sent.filter(|sent| *sent > 0).zip(received)?;
    Some(sent.saturating_sub(received) as f64 * 100.0 / sent as f64)
}

pub(crate) struct Key {
    pub kind: Kind,
    pub index: Vec<u32>,
}

#[derive(Default, Serialize)]
pub(crate) struct Test {
    #[serde(skip)]
    pub index: Vec<u32>,
    #[serde(skip)]
    pub totals: Option<Totals>,
    pub kind: Kind,
    pub owner: Option<String>,
    pub name: Option<String>,
    pub target: Option<Address>,
    /// Absent for a test that runs once.
    pub every_s: Option<f64>,
    pub state: State,
    pub sent: Option<u64>,
    pub received: Option<u64>,
    pub loss_percent: Option<f64>,
    pub average_ms: Option<Rtt>,
    pub jitter_ms: Option<Rtt>,
    pub resolution_ms: Option<f64>,
    pub hops: Option<u64>,
    pub failure: Option<String>,
}

impl Test {
    /// For a table that is indexed by owner and name.
    fn named(kind: Kind, index: &[u32]) -> Self {
        let text = |octets: Vec<u8>| String::from_utf8_lossy(&octets).into_owned();
        let (owner, name) = split_strings(index)
            .map(|[owner, name]| (text(owner), text(name)))
            .unzip();
        Self {
            index: index.to_vec(),
            kind,
            owner,
            name,
            ..Self::default()
        }
    }

    pub(crate) fn label(&self) -> String {
        format!(
            "{}/{}",
            or_dash(self.owner.as_ref()),
            or_dash(self.name.as_ref())
        )
    }

    /// Never rounded to none or all.
    pub(crate) fn loss(&self) -> String {
        or_dash(self.loss_percent.map(|loss| match loss {
            _ if loss > 0.0 && loss < 1.0 => "<1%".to_owned(),
            _ => format!("{}%", loss.floor()),
        }))
    }

    pub(crate) fn remark(&self) -> String {
        let hops = self
            .hops
            .map(|hops| format!("{hops} hop{}", if hops == 1 { "" } else { "s" }));
        self.failure.clone().or(hops).unwrap_or_default()
    }
}

pub(crate) async fn keys(agent: &Agent) -> Result<Vec<Key>> {
    let mut keys = Vec::new();
    for (kind, status) in [
        (Kind::Ping, PING_CTL_ROW_STATUS),
        (Kind::Trace, TRACE_ROUTE_CTL_ROW_STATUS),
        (Kind::Stream, SSPM_SOURCE_CONTROL_STATUS),
    ] {
        // The rows of a `snmp-probe ping` that is running just now are no standing tests.
        let is_standing = |index: &Vec<u32>| {
            split_strings(index).is_none_or(|[owner, _]| owner != OWNER.as_bytes())
        };
        let indexes = agent.indexes(status.object, &[]).await?;
        keys.extend(
            indexes
                .into_iter()
                .filter(is_standing)
                .map(|index| Key { kind, index }),
        );
    }
    // An agent that is gone must not read as one without tests.
    ensure!(
        !keys.is_empty()
            || agent.shows(PING_MIB.oid).await?
            || agent.shows(TRACE_ROUTE_MIB.oid).await?,
        "the agent shows neither DISMAN-PING-MIB nor DISMAN-TRACEROUTE-MIB; see `snmp-probe doctor`"
    );
    Ok(keys)
}

/// Leaves out the tests that have gone since their keys were read.
pub(crate) async fn read(agent: &Agent, keys: &[Key]) -> Result<Vec<Test>> {
    let mut tests = Vec::new();
    for run in keys.chunk_by(|a, b| a.kind == b.kind) {
        let indexes = Vec::from_iter(run.iter().map(|key| key.index.clone()));
        tests.extend(match run[0].kind {
            Kind::Ping => ping::read(agent, &indexes).await?,
            Kind::Stream => stream::read(agent, &indexes).await?,
            Kind::Trace => trace::read(agent, &indexes).await?,
        });
    }
    Ok(tests)
}
