//! The rows of probeBlockTable.

use anyhow::{Context, Result, ensure};
use mib::history::{Event, Item, LeftOut, Sample, SpanSummary, read_page};
use mib::objects::*;
use mib::{Column, Oid};

use super::TestKey;
use crate::period::Period;
use crate::snmp::Agent;

const MINUTE: u32 = 60;
const LEAST_ROOM: usize = 512;
const SUMMARY_OCTETS: usize = 416;
/// This is more than a test has in 400 days. It ends the reading of an agent that never does.
const MAX_ITEMS: usize = 200_000;
const UNREADABLE: &str = "the agent could not read its history; its log says why";
const GARBLED: &str = "the agent's history makes no sense";

/// A test's samples of `step` seconds, or coarser ones where the agent has no others.
pub(crate) async fn samples(
    agent: &Agent,
    key: TestKey,
    period: Period,
    step: u32,
) -> Result<Vec<Sample>> {
    all_pages(agent, PROBE_BLOCK_SAMPLES, key, period, step).await
}

/// A test's shifts and changes of path.
pub(crate) async fn events(agent: &Agent, key: TestKey, period: Period) -> Result<Vec<Event>> {
    all_pages(agent, PROBE_BLOCK_EVENTS, key, period, MINUTE).await
}

/// Reads each test's times in maintenance and in outages at the probe.
pub(crate) async fn left_out(
    agent: &Agent,
    keys: &[TestKey],
    period: Period,
) -> Result<Vec<Vec<LeftOut>>> {
    let indexes = short_indexes(keys, period);
    let pages = agent
        .get_blocks(PROBE_BLOCK_LEFT_OUT, &indexes, LEAST_ROOM)
        .await?;
    let mut all = Vec::new();
    for (key, page) in keys.iter().zip(pages) {
        let (mut parts, since) = read_page(&page.context(UNREADABLE)?).context(GARBLED)?;
        if since != 0 {
            let rest = Period { since, ..period };
            parts.extend(
                all_pages::<LeftOut>(agent, PROBE_BLOCK_LEFT_OUT, *key, rest, MINUTE).await?,
            );
        }
        all.push(parts);
    }
    Ok(all)
}

/// Reads the sum of each test's probes in `period`.
pub(crate) async fn summaries(
    agent: &Agent,
    keys: &[TestKey],
    period: Period,
) -> Result<Vec<SpanSummary>> {
    let indexes = short_indexes(keys, period);
    let blocks = agent
        .get_blocks(PROBE_BLOCK_SUMMARY, &indexes, SUMMARY_OCTETS)
        .await?;
    let read = |block: Option<Vec<u8>>| {
        SpanSummary::from_octets(&block.context(UNREADABLE)?).context(GARBLED)
    };
    blocks.into_iter().map(read).collect()
}

async fn all_pages<T: Item>(
    agent: &Agent,
    column: Column<Vec<u8>>,
    key: TestKey,
    mut period: Period,
    step: u32,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    loop {
        let page = agent
            .get_page(column, |room| index(key, period, step, room))
            .await?;
        let (more, next) = read_page(&page.context(UNREADABLE)?).context(GARBLED)?;
        items.extend(more);
        if next == 0 || next >= period.until {
            return Ok(items);
        }
        ensure!(next > period.since && items.len() < MAX_ITEMS, GARBLED);
        period.since = next;
    }
}

/// Gives an index for each test, with so little room that many blocks fit one answer.
fn short_indexes(keys: &[TestKey], period: Period) -> Vec<Oid> {
    let short = |key: &TestKey| index(*key, period, MINUTE, LEAST_ROOM);
    keys.iter().map(short).collect()
}

fn index([high, low]: TestKey, period: Period, step: u32, room: usize) -> Oid {
    vec![high, low, period.since, period.until, step, room as u32]
}
