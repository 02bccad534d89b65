//! One look at the tests of a ping.

use anyhow::{Context, Result};
use mib::Oid;
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::icmp::IcmpError;
use crate::output::or_dash;
use crate::probe::{ROW_IS_GONE, Rtt, Status};
use crate::snmp::{Agent, Record, Walk, columns};

/// One row of pingCtlTable.
#[derive(Clone)]
pub(super) struct Test {
    pub row: Oid,
    /// The sequence number of its first probe.
    pub first: usize,
    pub count: usize,
    /// How many of its probes have been read.
    pub seen: usize,
}

/// What is new in a test.
pub(super) struct Reading {
    pub row: Oid,
    pub is_running: bool,
    /// What the target's name resolved to.
    pub address: Option<Address>,
    /// All of the test's so far. Absent if the agent does not count them.
    pub duplicates: Option<u64>,
    pub probes: Vec<Probe>,
}

/// A probe that has ended.
#[derive(Serialize)]
pub(super) struct Probe {
    pub sequence: usize,
    pub status: Status,
    pub rtt_ms: Option<Rtt>,
    icmp_type: Option<u64>,
    icmp_code: Option<u64>,
    /// The router that sent the ICMP error.
    responder: Option<String>,
    next_hop_mtu: Option<u64>,
}

/// A reading for each of `tests`. They share their requests.
pub(super) async fn read(agent: &Agent, tests: &[Test]) -> Result<Vec<Reading>> {
    let rows = Vec::from_iter(tests.iter().map(|test| test.row.clone()));
    let wanted = columns![
        PING_CTL_ROW_STATUS,
        PING_RESULTS_OPER_STATUS,
        PING_RESULTS_IP_TARGET_ADDRESS_TYPE,
        PING_RESULTS_IP_TARGET_ADDRESS,
        PROBE_PING_DUPLICATES,
    ];
    // Read before the history, so that a test that has ended is seen whole.
    let mut readings = Vec::new();
    for record in agent.get_all(&rows, wanted).await? {
        record.integer(PING_CTL_ROW_STATUS).context(ROW_IS_GONE)?;
        let state = record.integer(PING_RESULTS_OPER_STATUS);
        readings.push(Reading {
            // Some agents show the state only a while after the row is made.
            is_running: state.is_none_or(|state| state == ping_results_oper_status::ENABLED),
            address: Address::read(
                &record,
                PING_RESULTS_IP_TARGET_ADDRESS_TYPE,
                PING_RESULTS_IP_TARGET_ADDRESS,
            ),
            duplicates: record.number(PROBE_PING_DUPLICATES),
            probes: Vec::new(),
            row: record.index,
        });
    }

    let indexes = new_history(agent, tests).await?;
    let wanted = columns![
        PING_PROBE_HISTORY_STATUS,
        PING_PROBE_HISTORY_RESPONSE,
        PROBE_PING_HISTORY_RTT_US,
        PROBE_PING_HISTORY_ICMP_TYPE,
        PROBE_PING_HISTORY_ICMP_CODE,
        PROBE_PING_HISTORY_RESPONDER,
        PROBE_PING_HISTORY_NEXT_HOP_MTU,
    ];
    let records = agent.get_all(&indexes, wanted).await?;
    for (test, reading) in tests.iter().zip(&mut readings) {
        let own = records
            .iter()
            .filter(|record| record.index.starts_with(&test.row));
        for (record, sequence) in own.zip(test.first + test.seen..) {
            reading.probes.push(Probe::new(record, sequence)?);
        }
    }
    Ok(readings)
}

/// The indexes of the probes that have not been read yet.
async fn new_history(agent: &Agent, tests: &[Test]) -> Result<Vec<Oid>> {
    let open = Vec::from_iter(tests.iter().filter(|test| test.seen < test.count));
    let column = PING_PROBE_HISTORY_STATUS.object.oid;
    let mut walks = Vec::from_iter(open.iter().map(|test| Walk::new(column, &test.row)));
    let longest = open.iter().map(|test| test.count).max().unwrap_or(0);
    while !walks.iter().all(Walk::is_done) {
        agent.advance(&mut walks, longest + 1).await?;
    }

    let mut indexes = Vec::new();
    for (test, walk) in open.iter().zip(walks) {
        let new = walk.found.into_iter().take(test.count).skip(test.seen);
        indexes.extend(new.map(|(index, _)| index));
    }
    Ok(indexes)
}

impl Probe {
    fn new(record: &Record, sequence: usize) -> Result<Self> {
        let status = record.integer(PING_PROBE_HISTORY_STATUS);
        let status = Status(status.context("the test's history is gone")?);
        let mut rtt_ms = None;
        if status.is_response() {
            rtt_ms = Rtt::read(
                record,
                PROBE_PING_HISTORY_RTT_US,
                PING_PROBE_HISTORY_RESPONSE,
            );
        }
        Ok(Self {
            sequence,
            status,
            rtt_ms,
            icmp_type: record.number(PROBE_PING_HISTORY_ICMP_TYPE),
            icmp_code: record.number(PROBE_PING_HISTORY_ICMP_CODE),
            responder: record.nonempty_text(PROBE_PING_HISTORY_RESPONDER),
            next_hop_mtu: record.number(PROBE_PING_HISTORY_NEXT_HOP_MTU),
        })
    }

    /// `target` is the address that it was sent to.
    pub(super) fn line(&self, target: &Address) -> String {
        let sequence = self.sequence;
        if self.status.is_response() {
            return format!(
                "reply from {target}: seq={sequence} time={} ms",
                or_dash(self.rtt_ms)
            );
        }
        let Some((kind, code)) = self.icmp_type.zip(self.icmp_code) else {
            return format!("seq={sequence}: {}", self.status.words());
        };

        let is_ipv6 = target.is_ipv6();
        let error = IcmpError {
            is_ipv6,
            kind,
            code,
        };
        let mut line = format!("seq={sequence}: {}", error.words());
        if let Some(mtu) = self.next_hop_mtu {
            line += &format!(" for an MTU of {mtu}");
        }
        if let Some(router) = &self.responder {
            line += &format!(", from {router}");
        }
        format!("{line} (ICMP type {kind}, code {code})")
    }
}
