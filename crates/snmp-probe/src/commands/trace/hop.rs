//! The probes of one TTL, and their line.

use anyhow::{Context, Result, bail};
use mib::Oid;
use mib::objects::operation_response_status::{
    ARP_FAILURE, INTERFACE_INACTIVE_TO_TARGET, REQUEST_TIMED_OUT,
};
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::icmp::IcmpError;
use crate::output::or_dash;
use crate::probe::{Rtt, Status};
use crate::snmp::{Agent, columns};

#[derive(Serialize)]
pub(super) struct Hop {
    pub ttl: u32,
    /// The label stack that it quoted.
    pub mpls: Option<String>,
    pub probes: Vec<Probe>,
}

#[derive(Serialize)]
pub(super) struct Probe {
    #[serde(skip)]
    pub ttl: u32,
    pub status: Status,
    pub address: Option<Address>,
    pub name: Option<String>,
    pub rtt_ms: Option<Rtt>,
    icmp_type: Option<u64>,
    icmp_code: Option<u64>,
    next_hop_mtu: Option<u64>,
}

/// Rows of traceRouteProbeHistoryTable.
pub(super) async fn read_probes(agent: &Agent, indexes: &[Oid]) -> Result<Vec<Probe>> {
    let wanted = columns![
        TRACE_ROUTE_PROBE_HISTORY_STATUS,
        TRACE_ROUTE_PROBE_HISTORY_H_ADDR_TYPE,
        TRACE_ROUTE_PROBE_HISTORY_H_ADDR,
        TRACE_ROUTE_PROBE_HISTORY_RESPONSE,
        PROBE_TRACE_HISTORY_RTT_US,
        PROBE_TRACE_HISTORY_ICMP_TYPE,
        PROBE_TRACE_HISTORY_ICMP_CODE,
        PROBE_TRACE_HISTORY_NEXT_HOP_MTU,
    ];
    let mut probes = Vec::new();
    for record in agent.get_all(indexes, wanted).await? {
        let &[.., ttl, _probe_number] = &record.index[..] else {
            bail!("the agent's history has a malformed index");
        };
        let status = record.integer(TRACE_ROUTE_PROBE_HISTORY_STATUS);
        let status = Status(status.context("the test's history is gone")?);
        let mut rtt_ms = None;
        if status.is_response() {
            rtt_ms = Rtt::read(
                &record,
                PROBE_TRACE_HISTORY_RTT_US,
                TRACE_ROUTE_PROBE_HISTORY_RESPONSE,
            );
        }
        probes.push(Probe {
            ttl,
            status,
            address: Address::read(
                &record,
                TRACE_ROUTE_PROBE_HISTORY_H_ADDR_TYPE,
                TRACE_ROUTE_PROBE_HISTORY_H_ADDR,
            ),
            name: None,
            rtt_ms,
            icmp_type: record.number(PROBE_TRACE_HISTORY_ICMP_TYPE),
            icmp_code: record.number(PROBE_TRACE_HISTORY_ICMP_CODE),
            next_hop_mtu: record.number(PROBE_TRACE_HISTORY_NEXT_HOP_MTU),
        });
    }
    Ok(probes)
}

impl Hop {
    pub(super) fn line(&self, is_ipv6: bool) -> String {
        let mut line = format!("{:2}", self.ttl);
        let mut last = None;
        for probe in &self.probes {
            if let Some(address) = &probe.address
                && last != Some(address)
            {
                line += &match &probe.name {
                    Some(name) => format!("  {name} ({address})"),
                    None => format!("  {address}"),
                };
                last = Some(address);
            }
            if probe.status.is_response() {
                line += &format!("  {} ms", or_dash(probe.rtt_ms));
            } else {
                line += &format!("  {}", probe.mark(is_ipv6));
            }
            if let Some(mtu) = probe.next_hop_mtu {
                line += &format!("-{mtu}");
            }
        }
        line
    }
}

impl Probe {
    /// traceroute's mark for a failure.
    fn mark(&self, is_ipv6: bool) -> &'static str {
        match (self.status.0, self.icmp_type.zip(self.icmp_code)) {
            (REQUEST_TIMED_OUT, _) => "*",
            (ARP_FAILURE, _) => "!H",
            (INTERFACE_INACTIVE_TO_TARGET, _) => "!N",
            (_, Some((kind, code))) => IcmpError {
                is_ipv6,
                kind,
                code,
            }
            .mark(),
            (_, None) => "!",
        }
    }
}
