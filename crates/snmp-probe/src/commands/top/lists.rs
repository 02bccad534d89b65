//! The agent's short lists of the busiest IP hosts, conversations and protocols.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use mib::objects::*;
use mib::{Column, Counter32};
use serde::Serialize;

use crate::interrupt;
use crate::snmp::{Agent, Record, RowRequest, columns, is_temporary_owner, put};

/// The most that probeTopSize takes.
const MAX_RANKS: usize = 1000;

/// The columns of one set of lists.
pub(super) struct ListColumns {
    span: Column<u64>,
    reports: Column<Counter32>,
    size: Column<u32>,
    frames: Column<u64>,
    octets: Column<u64>,
    host: Column<String>,
    sent: CountColumns,
    received: CountColumns,
    source: Column<String>,
    destination: Column<String>,
    forward: CountColumns,
    reverse: CountColumns,
    protocol: Column<String>,
    of_protocol: CountColumns,
}

struct CountColumns {
    frames: Column<u64>,
    octets: Column<u64>,
}

const fn counts(frames: Column<u64>, octets: Column<u64>) -> CountColumns {
    CountColumns { frames, octets }
}

/// Since the row was made, or of a whole file.
pub(super) const TOTALS: ListColumns = ListColumns {
    span: PROBE_TOTAL_SPAN_US,
    reports: PROBE_TOTAL_REPORTS,
    size: PROBE_TOP_TOTAL_SIZE,
    frames: PROBE_TOTAL_FRAMES,
    octets: PROBE_TOTAL_OCTETS,
    host: PROBE_TOTAL_HOST_ADDRESS,
    sent: counts(PROBE_TOTAL_HOST_SENT_FRAMES, PROBE_TOTAL_HOST_SENT_OCTETS),
    received: counts(
        PROBE_TOTAL_HOST_RECEIVED_FRAMES,
        PROBE_TOTAL_HOST_RECEIVED_OCTETS,
    ),
    source: PROBE_TOTAL_PAIR_SOURCE,
    destination: PROBE_TOTAL_PAIR_DESTINATION,
    forward: counts(PROBE_TOTAL_PAIR_FRAMES, PROBE_TOTAL_PAIR_OCTETS),
    reverse: counts(
        PROBE_TOTAL_PAIR_REVERSE_FRAMES,
        PROBE_TOTAL_PAIR_REVERSE_OCTETS,
    ),
    protocol: PROBE_TOTAL_PROTOCOL_NAME,
    of_protocol: counts(PROBE_TOTAL_PROTOCOL_FRAMES, PROBE_TOTAL_PROTOCOL_OCTETS),
};

/// Of the last whole interval.
pub(super) const LAST_INTERVAL: ListColumns = ListColumns {
    span: PROBE_TOP_SPAN_US,
    reports: PROBE_TOP_REPORTS,
    size: PROBE_TOP_SIZE,
    frames: PROBE_TOP_FRAMES,
    octets: PROBE_TOP_OCTETS,
    host: PROBE_TOP_HOST_ADDRESS,
    sent: counts(PROBE_TOP_HOST_SENT_FRAMES, PROBE_TOP_HOST_SENT_OCTETS),
    received: counts(
        PROBE_TOP_HOST_RECEIVED_FRAMES,
        PROBE_TOP_HOST_RECEIVED_OCTETS,
    ),
    source: PROBE_TOP_PAIR_SOURCE,
    destination: PROBE_TOP_PAIR_DESTINATION,
    forward: counts(PROBE_TOP_PAIR_FRAMES, PROBE_TOP_PAIR_OCTETS),
    reverse: counts(PROBE_TOP_PAIR_REVERSE_FRAMES, PROBE_TOP_PAIR_REVERSE_OCTETS),
    protocol: PROBE_TOP_PROTOCOL_NAME,
    of_protocol: counts(PROBE_TOP_PROTOCOL_FRAMES, PROBE_TOP_PROTOCOL_OCTETS),
};

/// One ranking. It is also part of the JSON.
#[derive(Serialize)]
pub(super) struct Lists {
    /// Tells one ranking from the next.
    #[serde(skip)]
    pub report: Option<u64>,
    /// The length to which the agent cuts each list, if that has cost us rows.
    #[serde(skip)]
    pub cut_at: Option<usize>,
    pub ip_duration_s: f64,
    pub frames: Option<u64>,
    pub octets: Option<u64>,
    pub bits_per_second: Option<u64>,
    pub ip_talkers: Vec<Talker>,
    pub ip_conversations: Vec<Conversation>,
    pub protocols: Vec<Protocol>,
}

#[derive(Serialize)]
pub(super) struct Talker {
    pub address: String,
    pub sent_frames: Option<u64>,
    pub sent_octets: Option<u64>,
    pub sent_bits_per_second: Option<u64>,
    pub received_frames: Option<u64>,
    pub received_octets: Option<u64>,
    pub received_bits_per_second: Option<u64>,
}

/// Both directions between two addresses. The source has sent more.
#[derive(Serialize)]
pub(super) struct Conversation {
    pub source: String,
    pub destination: String,
    pub frames: Option<u64>,
    pub octets: Option<u64>,
    pub bits_per_second: Option<u64>,
    pub reverse_frames: Option<u64>,
    pub reverse_octets: Option<u64>,
    pub reverse_bits_per_second: Option<u64>,
}

#[derive(Serialize)]
pub(super) struct Protocol {
    pub name: String,
    pub frames: Option<u64>,
    pub octets: Option<u64>,
    pub bits_per_second: Option<u64>,
}

/// The lowest active row for this source that no run of this command will soon remove.
pub(super) async fn standing_row(agent: &Agent, data_source: &[u32]) -> Result<Option<u32>> {
    let wanted = columns![PROBE_TOP_DATA_SOURCE, PROBE_TOP_STATUS, PROBE_TOP_OWNER];
    let rows = agent.table(&[], wanted).await?;
    let row = rows.iter().find(|row| {
        row.oid(PROBE_TOP_DATA_SOURCE) == Some(data_source)
            && row.integer(PROBE_TOP_STATUS) == Some(row_status::ACTIVE)
            && !is_temporary_owner(&row.text(PROBE_TOP_OWNER).unwrap_or_default())
    });
    Ok(row.and_then(|row| row.index.first().copied()))
}

/// A row of our own, which counts from now.
pub(super) async fn create_row(
    agent: &Agent,
    data_source: &[u32],
    limit: usize,
    interval: Option<Duration>,
) -> Result<u32> {
    let size = limit.min(MAX_RANKS) as u32;
    let mut settings = vec![put(PROBE_TOP_DATA_SOURCE, data_source.to_vec())];
    match interval {
        Some(interval) => settings.extend([
            put(PROBE_TOP_INTERVAL_MS, interval.as_millis() as u32),
            put(PROBE_TOP_SIZE, size),
        ]),
        None => settings.push(put(PROBE_TOP_TOTAL_SIZE, size)),
    }
    let owner = Column::new(PROBE_TOP_OWNER.object);
    agent.create_entry(PROBE_TOP_STATUS, owner, &settings).await
}

impl ListColumns {
    /// The first `limit` rows of each list, all of one ranking. `None` while there is no ranking.
    pub(super) async fn read(
        &self,
        agent: &Agent,
        control: u32,
        limit: usize,
    ) -> Result<Option<Lists>> {
        const ATTEMPTS: usize = 5;
        for _ in 0..ATTEMPTS {
            let started = Instant::now();
            // Reading the span of the totals ranks them anew, so it comes first, and only once.
            let sums = columns![self.span, self.reports, self.size, self.frames, self.octets];
            let sums = agent.get(&[control], sums).await?;
            let Some(micros) = sums.number(self.span) else {
                return Ok(None);
            };
            let size = sums
                .number(self.size)
                .map_or(MAX_RANKS, |size| size as usize);
            let count = limit.min(size).min(MAX_RANKS);
            let mut lists = self.read_ranks(agent, control, count, micros).await?;
            if lists.report != sums.number(self.reports) {
                // Another reader may have had them ranked, and would be disturbed in turn.
                interrupt::pause(started.elapsed().mul_f64(1.0 + fastrand::f64())).await;
                interrupt::check()?;
                continue;
            }

            let longest = lists
                .ip_talkers
                .len()
                .max(lists.ip_conversations.len())
                .max(lists.protocols.len());
            lists.cut_at = (count < limit && longest == count).then_some(count);
            lists.frames = sums.number(self.frames);
            lists.octets = sums.number(self.octets);
            lists.bits_per_second = rate(lists.octets, micros);
            return Ok(Some(lists));
        }
        bail!(
            "the agent's lists change faster than they can be read; lower --limit, or with --live raise --interval"
        )
    }

    /// Without the sums. The report is the one that stood after the last row was read.
    async fn read_ranks(
        &self,
        agent: &Agent,
        control: u32,
        count: usize,
        micros: u64,
    ) -> Result<Lists> {
        let Self {
            sent,
            received,
            forward,
            reverse,
            of_protocol,
            ..
        } = self;
        let wanted = columns![
            self.host,
            sent.frames,
            sent.octets,
            received.frames,
            received.octets,
            self.source,
            self.destination,
            forward.frames,
            forward.octets,
            reverse.frames,
            reverse.octets,
            self.protocol,
            of_protocol.frames,
            of_protocol.octets,
        ];
        let ranks = Vec::from_iter((1..=count as u32).map(|rank| [control, rank]));
        let mut rows: Vec<RowRequest<'_>> = Vec::new();
        for rank in &ranks {
            rows.push((rank, wanted));
        }
        let index = [control];
        let reports = columns![self.reports];
        rows.push((&index, reports));
        let records = agent.get_rows(&rows).await?;

        let ranked = &records[..count];
        Ok(Lists {
            report: records[count].number(self.reports),
            cut_at: None,
            ip_duration_s: micros as f64 / 1e6,
            frames: None,
            octets: None,
            bits_per_second: None,
            ip_talkers: ranked
                .iter()
                .filter_map(|row| self.talker(row, micros))
                .collect(),
            ip_conversations: ranked
                .iter()
                .filter_map(|row| self.conversation(row, micros))
                .collect(),
            protocols: ranked
                .iter()
                .filter_map(|row| self.protocol(row, micros))
                .collect(),
        })
    }

    fn talker(&self, row: &Record, micros: u64) -> Option<Talker> {
        let counts = [
            self.sent.frames,
            self.sent.octets,
            self.received.frames,
            self.received.octets,
        ];
        Some(Talker::new(
            row.text(self.host)?,
            counts.map(|it| row.number(it)),
            micros,
        ))
    }

    fn conversation(&self, row: &Record, micros: u64) -> Option<Conversation> {
        let ends = [row.text(self.source)?, row.text(self.destination)?];
        let counts = [
            self.forward.frames,
            self.forward.octets,
            self.reverse.frames,
            self.reverse.octets,
        ];
        Some(Conversation::new(
            ends,
            counts.map(|it| row.number(it)),
            micros,
        ))
    }

    fn protocol(&self, row: &Record, micros: u64) -> Option<Protocol> {
        let counts = [self.of_protocol.frames, self.of_protocol.octets];
        Some(Protocol::new(
            row.text(self.protocol)?,
            counts.map(|it| row.number(it)),
            micros,
        ))
    }
}

impl Talker {
    pub(super) fn new(address: String, counts: [Option<u64>; 4], micros: u64) -> Self {
        let [sent_frames, sent_octets, received_frames, received_octets] = counts;
        Self {
            address,
            sent_frames,
            sent_octets,
            sent_bits_per_second: rate(sent_octets, micros),
            received_frames,
            received_octets,
            received_bits_per_second: rate(received_octets, micros),
        }
    }
}

impl Conversation {
    pub(super) fn new(
        [source, destination]: [String; 2],
        counts: [Option<u64>; 4],
        micros: u64,
    ) -> Self {
        let [frames, octets, reverse_frames, reverse_octets] = counts;
        Self {
            source,
            destination,
            frames,
            octets,
            bits_per_second: rate(octets, micros),
            reverse_frames,
            reverse_octets,
            reverse_bits_per_second: rate(reverse_octets, micros),
        }
    }
}

impl Protocol {
    pub(super) fn new(name: String, [frames, octets]: [Option<u64>; 2], micros: u64) -> Self {
        let bits_per_second = rate(octets, micros);
        Self {
            name,
            frames,
            octets,
            bits_per_second,
        }
    }
}

/// In bits a second. A file of one frame spans no time, and has none.
pub(super) fn rate(octets: Option<u64>, micros: u64) -> Option<u64> {
    let bits = u128::from(octets?) * 8;
    (bits * 1_000_000)
        .checked_div(micros.into())?
        .try_into()
        .ok()
}
