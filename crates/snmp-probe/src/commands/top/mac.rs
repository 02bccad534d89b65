//! RMON's host and matrix groups, ranked by octets.

use std::cmp::Reverse;

use anyhow::Result;
use mib::objects::*;
use mib::split_string;
use mib::{Column, Object, Oid};
use serde::Serialize;

use crate::output::{or_dash, table};
use crate::snmp::{
    Agent, Record, Walk, columns, is_temporary_owner, number_of, put, split_strings,
};

/// The length of the agent's rankings.
const RANKED_ROWS: usize = 100;

/// A row of hostControlTable, and one of matrixControlTable.
#[derive(Clone, Copy)]
pub(super) struct MacRows {
    hosts: u32,
    matrix: u32,
}

/// It is also part of the JSON.
#[derive(Default, Serialize)]
pub(super) struct MacLists {
    /// Absent without a talker.
    pub counter_bits: Option<u8>,
    talkers: Vec<Talker>,
    conversations: Vec<Conversation>,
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

/// RMON's counters, or their twins in HC-RMON-MIB.
struct Counters {
    bits: u8,
    sent_octets: &'static Object,
    sent_frames: &'static Object,
    received_octets: &'static Object,
    received_frames: &'static Object,
    pair_octets: &'static Object,
    pair_frames: &'static Object,
}

const NARROW: Counters = Counters {
    bits: 32,
    sent_octets: HOST_OUT_OCTETS.object,
    sent_frames: HOST_OUT_PKTS.object,
    received_octets: HOST_IN_OCTETS.object,
    received_frames: HOST_IN_PKTS.object,
    pair_octets: MATRIX_SD_OCTETS.object,
    pair_frames: MATRIX_SD_PKTS.object,
};
const WIDE: Counters = Counters {
    bits: 64,
    sent_octets: HOST_HIGH_CAPACITY_OUT_OCTETS.object,
    sent_frames: HOST_HIGH_CAPACITY_OUT_PKTS.object,
    received_octets: HOST_HIGH_CAPACITY_IN_OCTETS.object,
    received_frames: HOST_HIGH_CAPACITY_IN_PKTS.object,
    pair_octets: MATRIX_SD_HIGH_CAPACITY_OCTETS.object,
    pair_frames: MATRIX_SD_HIGH_CAPACITY_PKTS.object,
};

impl MacRows {
    /// Those of a monitored source, or any others that will stay.
    pub(super) async fn standing(agent: &Agent, data_source: &[u32]) -> Result<Option<Self>> {
        let (hosts, matrix) = tokio::try_join!(
            standing_row(
                agent,
                data_source,
                HOST_CONTROL_DATA_SOURCE,
                HOST_CONTROL_STATUS,
                HOST_CONTROL_OWNER
            ),
            standing_row(
                agent,
                data_source,
                MATRIX_CONTROL_DATA_SOURCE,
                MATRIX_CONTROL_STATUS,
                MATRIX_CONTROL_OWNER
            ),
        )?;
        Ok(hosts
            .zip(matrix)
            .map(|(hosts, matrix)| Self { hosts, matrix }))
    }

    /// Rows of our own, which count from now.
    pub(super) async fn create(agent: &Agent, data_source: &[u32]) -> Result<Self> {
        let settings = [put(HOST_CONTROL_DATA_SOURCE, data_source.to_vec())];
        let hosts = agent
            .create_entry(HOST_CONTROL_STATUS, HOST_CONTROL_OWNER, &settings)
            .await?;
        let settings = [put(MATRIX_CONTROL_DATA_SOURCE, data_source.to_vec())];
        let matrix = agent
            .create_entry(MATRIX_CONTROL_STATUS, MATRIX_CONTROL_OWNER, &settings)
            .await?;
        Ok(Self { hosts, matrix })
    }

    /// The `limit` hosts that have sent most, and the largest conversations.
    pub(super) async fn read(self, agent: &Agent, limit: usize) -> Result<MacLists> {
        let wide_column = [WIDE.sent_octets.oid, &[self.hosts]].concat();
        let is_wide = agent.has_counter64() && agent.shows(&wide_column).await?;
        let counters = if is_wide { WIDE } else { NARROW };

        let mut lists = MacLists::default();
        let wanted = [
            counters.sent_octets,
            counters.sent_frames,
            counters.received_octets,
            counters.received_frames,
        ];
        let ranking = &[PROBE_HOST_RANK_ADDRESS];
        let indexes = largest(agent, self.hosts, ranking, counters.sent_octets, limit).await?;
        for record in agent.get_all(&indexes, &wanted).await? {
            lists.counter_bits = Some(counters.bits);
            lists.talkers.push(Talker {
                address: split_string(&record.index[1..]).map(|(address, _)| mac(&address)),
                sent_octets: counter(&record, counters.sent_octets),
                sent_frames: counter(&record, counters.sent_frames),
                received_octets: counter(&record, counters.received_octets),
                received_frames: counter(&record, counters.received_frames),
            });
        }

        let ranking = &[PROBE_MATRIX_RANK_SOURCE, PROBE_MATRIX_RANK_DEST];
        let indexes = largest(agent, self.matrix, ranking, counters.pair_octets, limit).await?;
        for record in agent
            .get_all(&indexes, &[counters.pair_octets, counters.pair_frames])
            .await?
        {
            let ends = split_strings(&record.index[1..]);
            let (source, destination) = ends.map(|[from, to]| (mac(&from), mac(&to))).unzip();
            lists.conversations.push(Conversation {
                source,
                destination,
                octets: counter(&record, counters.pair_octets),
                frames: counter(&record, counters.pair_frames),
            });
        }
        // Counting has gone on since they were ranked.
        lists
            .talkers
            .sort_by_key(|talker| Reverse(talker.sent_octets));
        lists.conversations.sort_by_key(|pair| Reverse(pair.octets));
        Ok(lists)
    }
}

impl MacLists {
    /// Two tables, with an empty line before each.
    pub(super) fn tables(&self) -> Vec<String> {
        let talkers = self.talkers.iter().map(|talker| {
            vec![
                or_dash(talker.address.as_ref()),
                or_dash(talker.sent_octets),
                or_dash(talker.sent_frames),
                or_dash(talker.received_octets),
                or_dash(talker.received_frames),
            ]
        });
        let conversations = self.conversations.iter().map(|pair| {
            vec![
                or_dash(pair.source.as_ref()),
                or_dash(pair.destination.as_ref()),
                or_dash(pair.octets),
                or_dash(pair.frames),
            ]
        });
        let mut lines = vec![String::new()];
        lines.extend(table(
            &[
                "MAC TALKER",
                ">OCTETS SENT",
                ">FRAMES",
                ">OCTETS RECEIVED",
                ">FRAMES",
            ],
            talkers,
        ));
        lines.push(String::new());
        lines.extend(table(
            &["MAC FROM", "TO", ">OCTETS", ">FRAMES"],
            conversations,
        ));
        lines
    }
}

/// The lowest valid row for this source that no run of this command will soon remove.
async fn standing_row(
    agent: &Agent,
    wanted: &[u32],
    data_source: Column<Oid>,
    status: Column<i32>,
    owner: Column<Vec<u8>>,
) -> Result<Option<u32>> {
    let rows = agent
        .table(&[], columns![data_source, status, owner])
        .await?;
    let row = rows.iter().find(|row| {
        row.oid(data_source) == Some(wanted)
            && row.integer(status) == Some(entry_status::VALID)
            && !is_temporary_owner(&row.text(owner).unwrap_or_default())
    });
    Ok(row.and_then(|row| row.index.first().copied()))
}

/// The indexes at which `column` is largest. They come from the agent's ranking, in which the
/// columns `addresses` make up an index, or else from a walk of the whole column.
async fn largest(
    agent: &Agent,
    control: u32,
    addresses: &[Column<Vec<u8>>],
    column: &Object,
    limit: usize,
) -> Result<Vec<Oid>> {
    let mut indexes = Vec::new();
    if limit <= RANKED_ROWS {
        let ranks = Vec::from_iter((1..=limit as u32).map(|rank| vec![control, rank]));
        let wanted = Vec::from_iter(addresses.iter().map(|address| address.object));
        for record in agent.get_all(&ranks, &wanted).await? {
            let parts = addresses
                .iter()
                .map(|address| record.octets(*address).map(mib::string_index));
            let Some(parts) = parts.collect::<Option<Vec<Oid>>>() else {
                break;
            };
            let index = [vec![control], parts.concat()].concat();
            // The ranking may have been made anew between two requests.
            if !indexes.contains(&index) {
                indexes.push(index);
            }
        }
    }
    if !indexes.is_empty() {
        return Ok(indexes);
    }

    let mut ranking = Vec::new();
    let note = |index, value| {
        ranking.push((Reverse(number_of(&value)), index));
        true
    };
    agent.walk(Walk::new(column.oid, &[control]), note).await?;
    ranking.sort();
    Ok(ranking
        .into_iter()
        .take(limit)
        .map(|(_, index)| index)
        .collect())
}

fn counter(record: &Record, object: &'static Object) -> Option<u64> {
    record.number(Column::<u64>::new(object))
}

fn mac(octets: &[u8]) -> String {
    Vec::from_iter(octets.iter().map(|octet| format!("{octet:02x}"))).join(":")
}
