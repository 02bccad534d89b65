//! `hpr`: the connections of HPR-MIB.

use anyhow::{Result, ensure};
use mib::objects::hpr_rtp_state::*;
use mib::objects::*;
use mib::split_string;
use serde::Serialize;

use crate::Outcome;
use crate::output::{Output, or_dash};
use crate::snmp::{Agent, Record, columns};

#[derive(Serialize)]
struct Connection {
    local_nce: Option<String>,
    local_tcid: Option<String>,
    remote_tcid: Option<String>,
    partner: Option<String>,
    topic: Option<String>,
    state: Option<&'static str>,
    up_s: Option<f64>,
    rtt_ms: Option<u64>,
    sent_packets: Option<u64>,
    received_packets: Option<u64>,
    sent_octets: Option<u64>,
    received_octets: Option<u64>,
    retransmitted_packets: Option<u64>,
    gaps: Option<u64>,
}

/// Lists the connections. One that is not counted has dashes for its counts.
pub(crate) async fn run(agent: &Agent, output: Output) -> Result<Outcome> {
    ensure!(
        agent.shows(HPR_MIB.oid).await?,
        "the agent shows no HPR-MIB; see `snmp-probe doctor`"
    );
    let node = agent
        .get(&[0], columns![HPR_NODE_CP_NAME])
        .await?
        .text(HPR_NODE_CP_NAME);
    let wanted = columns![
        HPR_RTP_STATE,
        HPR_RTP_REM_TCID,
        HPR_RTP_REM_CP_NAME,
        HPR_RTP_TOPIC,
        HPR_RTP_UP_TIME,
        HPR_RTP_SM_RD_TRIP_DELAY,
        HPR_RTP_SEND_PACKETS,
        HPR_RTP_RECV_PACKETS,
        HPR_RTP_SEND_BYTES,
        HPR_RTP_RECV_BYTES,
        HPR_RTP_RETR_PACKETS,
        HPR_RTP_DETECT_GAPS,
    ];
    let connections = Vec::from_iter(agent.table(&[], wanted).await?.iter().map(Connection::new));

    output.line(format!(
        "HPR connections of {}: {}",
        node.as_deref().unwrap_or("the node"),
        connections.len()
    ))?;
    if !connections.is_empty() {
        let rows = connections.iter().map(Connection::cells);
        output.table(
            &[
                "TCID",
                "PARTNER",
                "TOPIC",
                "STATE",
                ">SENT",
                ">RECEIVED",
                ">RESENT",
                ">RTT ms",
            ],
            rows,
        )?;
    }
    output.json(&serde_json::json!({ "node": node, "connections": connections }))?;
    Ok(Outcome::Success)
}

impl Connection {
    fn cells(&self) -> Vec<String> {
        vec![
            or_dash(self.local_tcid.as_ref()),
            or_dash(self.partner.as_ref()),
            or_dash(self.topic.as_ref()),
            or_dash(self.state),
            or_dash(self.sent_packets),
            or_dash(self.received_packets),
            or_dash(self.retransmitted_packets),
            or_dash(self.rtt_ms),
        ]
    }

    fn new(record: &Record) -> Self {
        // A TCID has a fixed size, and so no length before it in the index.
        let (local_nce, local_tcid) = split_string(&record.index)
            .map(|(nce, tcid)| (hex(&nce), hex(tcid)))
            .unzip();
        Self {
            local_nce,
            local_tcid,
            remote_tcid: record.octets(HPR_RTP_REM_TCID).map(hex),
            partner: record.text(HPR_RTP_REM_CP_NAME),
            topic: record
                .text(HPR_RTP_TOPIC)
                .map(|topic| topic.trim_end_matches(' ').to_owned()),
            state: record.integer(HPR_RTP_STATE).map(|state| match state {
                RTP_LISTENING => "listening",
                RTP_CALLING => "calling",
                RTP_CONNECTED => "connected",
                RTP_PATH_SWITCHING => "switching",
                RTP_DISCONNECTING => "disconnecting",
                _ => "other",
            }),
            up_s: record
                .number(HPR_RTP_UP_TIME)
                .map(|ticks| ticks as f64 / 100.0),
            rtt_ms: record.number(HPR_RTP_SM_RD_TRIP_DELAY),
            sent_packets: record.number(HPR_RTP_SEND_PACKETS),
            received_packets: record.number(HPR_RTP_RECV_PACKETS),
            sent_octets: record.number(HPR_RTP_SEND_BYTES),
            received_octets: record.number(HPR_RTP_RECV_BYTES),
            retransmitted_packets: record.number(HPR_RTP_RETR_PACKETS),
            gaps: record.number(HPR_RTP_DETECT_GAPS),
        }
    }
}

fn hex<T: std::fmt::UpperHex>(octets: &[T]) -> String {
    octets.iter().map(|octet| format!("{octet:02X}")).collect()
}
