//! `top`: RMON's host and matrix groups, ranked by octets.

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::value_parser;
use mib::objects::*;
use mib::{Column, Object, Oid};
use serde::Serialize;

use crate::output::{Output, or_dash};
use crate::snmp::host_objects::IF_INDEX;
use crate::snmp::{Agent, Record, columns, put, split_string, split_strings};
use crate::source::{POLL_INTERVAL, Source};
use crate::{Outcome, interrupt};

const DEFAULT_DURATION: Duration = Duration::from_secs(5);
const LONGEST_REPLAY: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
pub(crate) struct Top {
    /// An interface's name or ifIndex, or the name of a replayed file
    #[arg(value_name = "IFACE")]
    interface: String,
    /// Count afresh for this long [default: the totals of a monitored interface, or else 5]
    #[arg(short, long, value_name = "SECONDS", value_parser = super::seconds)]
    duration: Option<Duration>,
    /// How many talkers and conversations to show
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u16).range(1..))]
    limit: u16,
}

#[derive(Serialize)]
struct Talker {
    address: Option<String>,
    sent_octets: Option<u64>,
    sent_frames: Option<u64>,
    received_octets: Option<u64>,
    received_frames: Option<u64>,
}

#[derive(Serialize)]
struct Conversation {
    source: Option<String>,
    destination: Option<String>,
    octets: Option<u64>,
    frames: Option<u64>,
}

impl Top {
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let if_index = agent.interface(&self.interface).await?;
        let data_source = [IF_INDEX, &[if_index]].concat();
        let hosts = standing_row(
            agent,
            HOST_CONTROL_DATA_SOURCE,
            HOST_CONTROL_STATUS,
            &data_source,
        )
        .await?;
        let matrix = standing_row(
            agent,
            MATRIX_CONTROL_DATA_SOURCE,
            MATRIX_CONTROL_STATUS,
            &data_source,
        )
        .await?;
        let is_file = Source::read(agent, if_index).await?.is_file();
        ensure!(
            !is_file || self.duration.is_none(),
            "a replayed file is counted whole; leave out --duration"
        );
        let (hosts, matrix, duration) = match hosts.zip(matrix).filter(|_| self.duration.is_none())
        {
            Some((hosts, matrix)) => (hosts, matrix, None),
            None => {
                let settings = [put(HOST_CONTROL_DATA_SOURCE, data_source.clone())];
                let hosts = agent
                    .create_entry(HOST_CONTROL_STATUS, HOST_CONTROL_OWNER, &settings)
                    .await?;
                let settings = [put(MATRIX_CONTROL_DATA_SOURCE, data_source)];
                let matrix = agent
                    .create_entry(MATRIX_CONTROL_STATUS, MATRIX_CONTROL_OWNER, &settings)
                    .await?;
                (
                    hosts,
                    matrix,
                    Some(self.duration.unwrap_or(DEFAULT_DURATION)).filter(|_| !is_file),
                )
            }
        };
        let source = count(agent, if_index, duration).await?;
        let is_wide = agent
            .shows(&[HOST_HIGH_CAPACITY_OUT_OCTETS.object.oid, &[hosts]].concat())
            .await?;
        let talkers = self.talkers(agent, hosts, is_wide).await?;
        let conversations = self.conversations(agent, matrix, is_wide).await?;

        let period = match duration {
            Some(duration) => format!("in {} s", duration.as_secs_f64()),
            None if is_file => "in the whole file".to_owned(),
            None => "since monitoring began".to_owned(),
        };
        output.line(format!("Traffic on {} {period}", self.interface))?;
        let drops = source
            .drops
            .filter(|drops| *drops > 0)
            .map(|drops| format!("its capture has dropped {drops} frames"));
        let wraps = (!is_wide && !talkers.is_empty())
            .then(|| "these are 32-bit counters, and may have wrapped".to_owned());
        for warning in source.problem.iter().chain(&drops).chain(&wraps) {
            output.line(format!("Note: {warning}"))?;
        }
        output.line("")?;
        let rows = talkers.iter().map(|it| {
            let counts = [
                it.sent_octets,
                it.sent_frames,
                it.received_octets,
                it.received_frames,
            ]
            .map(or_dash);
            [or_dash(it.address.as_ref())]
                .into_iter()
                .chain(counts)
                .collect()
        });
        output.table(
            &[
                "TALKER",
                ">OCTETS SENT",
                ">FRAMES",
                ">OCTETS RECEIVED",
                ">FRAMES",
            ],
            rows,
        )?;
        output.line("")?;
        let rows = conversations.iter().map(|it| {
            vec![
                or_dash(it.source.as_ref()),
                or_dash(it.destination.as_ref()),
                or_dash(it.octets),
                or_dash(it.frames),
            ]
        });
        output.table(&["FROM", "TO", ">OCTETS", ">FRAMES"], rows)?;
        output.json(&serde_json::json!({
            "interface": self.interface, "if_index": if_index, "duration_s": duration.map(|it| it.as_secs_f64()),
            "counter_bits": (!talkers.is_empty()).then_some(if is_wide { 64 } else { 32 }),
            "problem": source.problem, "dropped_frames": source.drops,
            "talkers": talkers, "conversations": conversations,
        }))?;
        Ok(Outcome::Success)
    }

    async fn talkers(&self, agent: &Agent, control: u32, is_wide: bool) -> Result<Vec<Talker>> {
        let counters: &[&Object; 4] = match is_wide {
            true => columns![
                HOST_HIGH_CAPACITY_OUT_OCTETS,
                HOST_HIGH_CAPACITY_OUT_PKTS,
                HOST_HIGH_CAPACITY_IN_OCTETS,
                HOST_HIGH_CAPACITY_IN_PKTS
            ],
            false => columns![HOST_OUT_OCTETS, HOST_OUT_PKTS, HOST_IN_OCTETS, HOST_IN_PKTS],
        };
        let talker = |record: &Record| {
            let [sent_octets, sent_frames, received_octets, received_frames] =
                counters.map(|it| counter(record, it));
            let address = split_string(&record.index[1..]).map(|(address, _)| mac(&address));
            Talker {
                address,
                sent_octets,
                sent_frames,
                received_octets,
                received_frames,
            }
        };
        Ok(self
            .largest(agent, control, counters)
            .await?
            .iter()
            .map(talker)
            .collect())
    }

    async fn conversations(
        &self,
        agent: &Agent,
        control: u32,
        is_wide: bool,
    ) -> Result<Vec<Conversation>> {
        let counters: &[&Object; 2] = match is_wide {
            true => columns![MATRIX_SD_HIGH_CAPACITY_OCTETS, MATRIX_SD_HIGH_CAPACITY_PKTS],
            false => columns![MATRIX_SD_OCTETS, MATRIX_SD_PKTS],
        };
        let conversation = |record: &Record| {
            let [octets, frames] = counters.map(|it| counter(record, it));
            let (source, destination) = split_strings(&record.index[1..])
                .map(|[from, to]| (mac(&from), mac(&to)))
                .unzip();
            Conversation {
                source,
                destination,
                octets,
                frames,
            }
        };
        Ok(self
            .largest(agent, control, counters)
            .await?
            .iter()
            .map(conversation)
            .collect())
    }

    /// The rows in which the first of `counters` is largest. Only that column is walked.
    async fn largest(
        &self,
        agent: &Agent,
        control: u32,
        counters: &[&'static Object],
    ) -> Result<Vec<Record>> {
        let mut ranking = Vec::new();
        let note = |index: &[u32], value: async_snmp::Value| {
            ranking.push((Reverse(value.as_u64()), index.to_vec()));
            true
        };
        agent.walk(counters[0].oid, &[control], note).await?;
        ranking.sort();
        let indexes = Vec::from_iter(
            ranking
                .into_iter()
                .take(self.limit.into())
                .map(|(_, index)| index),
        );
        let mut records = agent.get_all(&indexes, counters).await?;
        records.sort_by_key(|record| Reverse(counter(record, counters[0])));
        Ok(records)
    }
}

/// The lowest valid row for this source, other than one that another run of this command will soon remove.
async fn standing_row(
    agent: &Agent,
    source: Column<Oid>,
    status: Column<i32>,
    wanted: &[u32],
) -> Result<Option<u32>> {
    let owner = if source.object == HOST_CONTROL_DATA_SOURCE.object {
        HOST_CONTROL_OWNER
    } else {
        MATRIX_CONTROL_OWNER
    };
    let rows = agent.table(&[], columns![source, status, owner]).await?;
    let is_standing = |row: &&Record| {
        let is_temporary = row
            .text(owner)
            .is_some_and(|owner| owner.starts_with(&format!("{} ", crate::snmp::OWNER)));
        row.oid(source) == Some(wanted)
            && row.integer(status) == Some(entry_status::VALID)
            && !is_temporary
    };
    Ok(rows
        .iter()
        .find(is_standing)
        .and_then(|row| row.index.first().copied()))
}

/// Waits for `duration`, or for a file to have been read.
async fn count(agent: &Agent, if_index: u32, duration: Option<Duration>) -> Result<Source> {
    let started = Instant::now();
    if let Some(duration) = duration {
        interrupt::pause(duration).await;
        interrupt::check()?;
    }
    loop {
        let source = Source::read(agent, if_index).await?.working()?;
        if !source.is_file() || source.is_read() {
            return Ok(source);
        }
        ensure!(
            started.elapsed() < LONGEST_REPLAY,
            "the agent is still reading {}",
            source.name
        );
        interrupt::pause(POLL_INTERVAL).await;
        interrupt::check()?;
    }
}

fn counter(record: &Record, object: &'static Object) -> Option<u64> {
    record.number(Column::<u64>::new(object))
}

fn mac(octets: &[u8]) -> String {
    Vec::from_iter(octets.iter().map(|octet| format!("{octet:02x}"))).join(":")
}
