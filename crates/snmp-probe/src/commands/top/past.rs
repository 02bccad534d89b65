//! `top --at`: the lists of one minute in the past.

use anyhow::{Context, Result, bail};
use mib::objects::*;
use mib::string_index;
use serde_json::json;

use super::lists::{Conversation, Lists, Protocol, Talker, rate};
use super::{Top, layout, source_json};
use crate::output::Output;
use crate::past::Coverage;
use crate::period::{self, When};
use crate::snmp::{Agent, Record, columns};
use crate::source::Source;
use crate::units;

/// The agent keeps so many rows of each list.
const RANKS: usize = 10;

pub(super) async fn run(
    top: &Top,
    when: &When,
    agent: &Agent,
    output: Output,
    if_index: u32,
    source: &Source,
) -> Result<()> {
    let coverage = Coverage::read(agent).await?;
    let mut notes = coverage.history_notes()?;
    let moment = when.before(coverage.now).context("--at")?;
    let seconds = moment.as_second().try_into().unwrap_or(0);
    let index = [string_index(source.name.as_bytes()), vec![seconds]].concat();
    let wanted = columns![
        PROBE_PAST_TOP_START,
        PROBE_PAST_TOP_TOTALS,
        PROBE_PAST_TOP_HOSTS,
        PROBE_PAST_TOP_PAIRS,
        PROBE_PAST_TOP_PORTS,
    ];
    let record = agent.get(&index, wanted).await?;
    let Some(start) = record.time(PROBE_PAST_TOP_START) else {
        notes.push(
            "it keeps each minute that is over for two days, on the interfaces of [rmon] monitor with `ip_tables = true`".to_owned(),
        );
        bail!(
            "the agent has no lists of {} at {}; {}",
            source.name,
            period::local(moment),
            notes.join("; ")
        );
    };
    let lists = lists_in(&record, top.limit.into()).context("the agent's lists make no sense")?;

    output.line(format!(
        "Traffic on {} in the {:.0} s from {}: {}",
        top.interface,
        lists.ip_duration_s,
        period::local(start),
        layout::rate(lists.bits_per_second)
    ))?;
    if usize::from(top.limit) > RANKS {
        output.line(format!("Note: the lists of the past end at {RANKS} rows"))?;
    }
    for line in layout::tables(&lists, None) {
        output.line(line)?;
    }
    let mut json = source_json(top, if_index, source, Some(&lists))?;
    // What the source says of itself is about the present.
    for field in ["problem", "notes", "dropped_frames"] {
        json[field] = json!(null);
    }
    json["start"] = json!(units::time(start));
    json["duration_s"] = json!(lists.ip_duration_s);
    super::merge(&mut json, serde_json::to_value(super::MacLists::default())?);
    Ok(output.json(&json)?)
}

fn lists_in(record: &Record, limit: usize) -> Option<Lists> {
    let ([micros, frames, octets], _) = numbers_before(&record.text(PROBE_PAST_TOP_TOTALS)?)?;
    let mut lists = Lists {
        report: None,
        cut_at: None,
        ip_duration_s: micros as f64 / 1e6,
        frames: Some(frames),
        octets: Some(octets),
        bits_per_second: rate(Some(octets), micros),
        ip_talkers: Vec::new(),
        ip_conversations: Vec::new(),
        protocols: Vec::new(),
    };
    for line in record.text(PROBE_PAST_TOP_HOSTS)?.lines().take(limit) {
        let (counts, address) = numbers_before(line)?;
        lists
            .ip_talkers
            .push(Talker::new(address, counts.map(Some), micros));
    }
    for line in record.text(PROBE_PAST_TOP_PAIRS)?.lines().take(limit) {
        let (counts, ends) = numbers_before(line)?;
        let (source, destination) = ends.split_once(' ')?;
        let ends = [source, destination].map(str::to_owned);
        lists
            .ip_conversations
            .push(Conversation::new(ends, counts.map(Some), micros));
    }
    for line in record.text(PROBE_PAST_TOP_PORTS)?.lines().take(limit) {
        let (counts, name) = numbers_before(line)?;
        lists
            .protocols
            .push(Protocol::new(name, counts.map(Some), micros));
    }
    Some(lists)
}

/// Gives the numbers that `line` begins with, and the rest of it.
fn numbers_before<const N: usize>(line: &str) -> Option<([u64; N], String)> {
    let mut fields = line.splitn(N + 1, ' ');
    let mut numbers = [0; N];
    for number in &mut numbers {
        *number = fields.next()?.parse().ok()?;
    }
    Some((numbers, fields.next().unwrap_or_default().to_owned()))
}
