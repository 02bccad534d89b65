//! Makes the agent's declared rows those of the configuration.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use measure::TargetPolicy;
use mib::objects::*;
use mib::{Agent, Entry, Row};
use tracing::{error, info};

use crate::config::Config;

/// The tables that the configuration has rows in.
const ENTRIES: [&Entry; 5] = [
    PING_CTL_ENTRY,
    TRACE_ROUTE_CTL_ENTRY,
    SSPM_SOURCE_PROFILE_ENTRY,
    SSPM_SOURCE_CONTROL_ENTRY,
    SSPM_SINK_ENTRY,
];

/// Tests that have not changed run on. `config` has been checked, so each of its tests makes a row.
pub(crate) fn apply(config: &Config, agent: &mut Agent, policy: &TargetPolicy, now: Instant) {
    policy.replace(config.targets.lists());
    let pings = config.ping.iter().filter_map(|test| test.ping(policy).ok());
    let mut rows: Vec<Row> = pings
        .chain(
            config
                .traceroute
                .iter()
                .filter_map(|test| test.traceroute(policy).ok()),
        )
        .collect();

    let mut indexes = Indexes::new(
        agent,
        &[SSPM_SOURCE_CONTROL_ENTRY, SSPM_SOURCE_PROFILE_ENTRY],
        |row| row.get(PROBE_STREAM_CTL_NAME),
    );
    for stream in &config.stream {
        rows.extend(
            indexes
                .take(stream.name().get_ref().clone())
                .and_then(|index| stream.rows(index, policy).ok())
                .into_iter()
                .flatten(),
        );
    }
    let key = |row: &Row| (row.get(SSPM_SINK_SOURCE_ADDRESS), row.get(SSPM_SINK_TYPE));
    let mut indexes = Indexes::new(agent, &[SSPM_SINK_ENTRY], key);
    rows.extend(config.sink.iter().filter_map(|sink| {
        sink.row(indexes.take(key(&sink.row(1, policy).ok()?))?, policy)
            .ok()
    }));

    let (started, stopped) = agent.declare(&ENTRIES, rows, now);
    if started + stopped > 0 {
        info!("the configuration has added {started} rows and removed {stopped}");
    }
}

/// SSPM's rows are numbered. A declared one keeps its number, and a new one takes the highest free.
struct Indexes<K> {
    known: BTreeMap<K, u32>,
    taken: BTreeSet<u32>,
    untried: std::ops::Range<u32>,
}

impl<K: Ord> Indexes<K> {
    fn new(agent: &Agent, entries: &[&Entry], key: impl Fn(&Row) -> K) -> Self {
        let known = agent
            .rows(entries[0])
            .filter(|row| row.is_declared())
            .map(|row| (key(row), row.index()[0]))
            .collect();
        let taken = entries
            .iter()
            .flat_map(|entry| agent.rows(entry))
            .map(|row| row.index()[0])
            .collect();
        Self {
            known,
            taken,
            untried: 1..65_536,
        }
    }

    fn take(&mut self, key: K) -> Option<u32> {
        let index = self
            .known
            .get(&key)
            .copied()
            .or_else(|| self.untried.rfind(|index| !self.taken.contains(index)));
        index.or_else(|| {
            error!("a declared stream or sink cannot run: its table has no index left");
            None
        })
    }
}
