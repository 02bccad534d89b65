//! `trace`: DISMAN-TRACEROUTE-MIB, printed as traceroute(8) would.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::value_parser;
use mib::objects::operation_response_status::{
    ARP_FAILURE, INTERFACE_INACTIVE_TO_TARGET, REQUEST_TIMED_OUT,
};
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::output::{Output, or_dash};
use crate::probe::{Polls, Rtt, Status, oper_status};
use crate::snmp::{Agent, Assignment, columns, put};
use crate::{Outcome, interrupt};

#[derive(clap::Args)]
pub(crate) struct Trace {
    /// An address, or a name that the probe resolves
    target: Address,
    /// The last TTL to try
    #[arg(short, long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u32).range(1..=255))]
    max_hops: u32,
    /// Probes for each hop
    #[arg(short, long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..=10))]
    queries: u32,
    /// How long each probe waits for its answer
    #[arg(short = 'W', long, value_name = "SECONDS", default_value_t = 3, value_parser = value_parser!(u32).range(1..=60))]
    wait: u32,
    /// Send ICMP echo requests instead of UDP
    #[arg(long, conflicts_with_all = ["tcp", "port"])]
    icmp: bool,
    /// Send TCP SYNs instead of UDP
    #[arg(long)]
    tcp: bool,
    /// The destination port [default: 33434, or 80 with --tcp]
    #[arg(short, long, value_parser = value_parser!(u32).range(1..=65_535))]
    port: Option<u32>,
}

#[derive(Serialize)]
struct Hop {
    ttl: u32,
    probes: Vec<Probe>,
}

#[derive(Serialize)]
struct Probe {
    status: Status,
    address: Option<Address>,
    rtt_ms: Option<Rtt>,
    icmp_type: Option<u64>,
    icmp_code: Option<u64>,
}

impl Trace {
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let row = agent
            .create_test(TRACE_ROUTE_CTL_ROW_STATUS, self.settings(agent).await?)
            .await?;
        let polls = Polls::new(Duration::from_secs(
            (self.max_hops * self.queries * (self.wait + 1)).into(),
        ));
        let mut address = self.target.ip().map(|_| self.target.clone());
        let (mut hops, mut seen, mut printed) = (Vec::<Hop>::new(), 0, 0);
        loop {
            let state = oper_status(
                agent,
                &row,
                TRACE_ROUTE_RESULTS_OPER_STATUS,
                TRACE_ROUTE_CTL_ROW_STATUS,
            )
            .await?;
            let is_over =
                state.is_some_and(|state| state != trace_route_results_oper_status::ENABLED);
            let indexes = agent
                .indexes(TRACE_ROUTE_PROBE_HISTORY_STATUS.object, &row)
                .await?;
            let is_whole = indexes
                .first()
                .is_none_or(|first| matches!(first[row.len()..], [_, 0..=1, 0..=1]));
            ensure!(
                is_whole,
                "the agent has dropped the first probes from its history; raise extra_history_rows"
            );
            for index in indexes
                .iter()
                .take((self.max_hops * self.queries) as usize)
                .skip(seen)
            {
                let &[_, ttl, _] = &index[row.len()..] else {
                    bail!("the agent's history has a malformed index")
                };
                let probe = read_probe(agent, index).await?;
                if !probe.status.was_sent() {
                    bail!(
                        "{}: {}",
                        self.target,
                        probe
                            .status
                            .explain(agent, &row, PROBE_TRACE_LAST_FAILURE)
                            .await?
                    );
                }
                if seen == 0 {
                    let (kind, octets) = (
                        TRACE_ROUTE_RESULTS_IP_TGT_ADDR_TYPE,
                        TRACE_ROUTE_RESULTS_IP_TGT_ADDR,
                    );
                    address = address.or(Address::read(
                        &agent.get(&row, columns![kind, octets]).await?,
                        kind,
                        octets,
                    ));
                    let resolved = or_dash(address.as_ref());
                    output.line(format!(
                        "traceroute to {} ({resolved}), {} hops max",
                        self.target, self.max_hops
                    ))?;
                }
                match hops.last_mut().filter(|hop| hop.ttl == ttl) {
                    Some(hop) => hop.probes.push(probe),
                    None => hops.push(Hop {
                        ttl,
                        probes: vec![probe],
                    }),
                }
                seen += 1;
            }
            let is_growing = !is_over
                && hops
                    .last()
                    .is_some_and(|hop| hop.probes.len() < self.queries as usize);
            for hop in hops
                .iter()
                .take(hops.len() - usize::from(is_growing))
                .skip(printed)
            {
                output.line(hop.line(address.as_ref().is_some_and(Address::is_ipv6)))?;
                printed += 1;
            }
            if is_over {
                break;
            }
            polls.pause().await?;
            interrupt::check()?;
        }

        let ending = agent
            .get(
                &row,
                columns![TRACE_ROUTE_RESULTS_TEST_SUCCESSES, PROBE_TRACE_LAST_FAILURE],
            )
            .await?;
        let reached = ending
            .number(TRACE_ROUTE_RESULTS_TEST_SUCCESSES)
            .context("the test's results are gone")?
            > 0;
        let failure = ending
            .text(PROBE_TRACE_LAST_FAILURE)
            .filter(|text| !text.is_empty());
        if !reached {
            let reason = failure
                .as_ref()
                .map_or(String::new(), |failure| format!(": {failure}"));
            output.line(format!("{} was not reached{reason}", self.target))?;
        }
        let resolution = Rtt::resolution(
            hops.iter()
                .flat_map(|hop| &hop.probes)
                .filter_map(|probe| probe.rtt_ms),
        );
        output.json(&serde_json::json!({
            "target": self.target, "address": address, "reached": reached, "failure": failure,
            "resolution_ms": resolution, "hops": hops,
        }))?;
        Ok(Outcome::of(reached))
    }

    async fn settings(&self, agent: &Agent) -> Result<Vec<Assignment>> {
        let target = self.target.assign(
            agent,
            TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
            TRACE_ROUTE_CTL_TARGET_ADDRESS,
        );
        let mut settings = Vec::from(target.await?);
        settings.extend([
            put(TRACE_ROUTE_CTL_MAX_TTL, self.max_hops),
            put(TRACE_ROUTE_CTL_PROBES_PER_HOP, self.queries),
            put(TRACE_ROUTE_CTL_TIME_OUT, self.wait),
            put(TRACE_ROUTE_CTL_MAX_ROWS, self.max_hops * self.queries),
            // The default of five time-outs would give up at the second silent router. This is five routers.
            put(TRACE_ROUTE_CTL_MAX_FAILURES, 5 * self.queries),
            put(TRACE_ROUTE_CTL_STORAGE_TYPE, storage_type::VOLATILE),
            put(
                TRACE_ROUTE_CTL_ADMIN_STATUS,
                trace_route_ctl_admin_status::ENABLED,
            ),
        ]);
        let method = self
            .icmp
            .then_some(PROBE_TRACE_USING_ICMP_ECHO)
            .or(self.tcp.then_some(PROBE_TRACE_USING_TCP_SYN));
        settings.extend(method.map(|method| put(TRACE_ROUTE_CTL_TYPE, method.to_vec())));
        settings.extend(
            self.port
                .or(self.tcp.then_some(80))
                .map(|port| put(TRACE_ROUTE_CTL_PORT, port)),
        );
        Ok(settings)
    }
}

async fn read_probe(agent: &Agent, index: &[u32]) -> Result<Probe> {
    let (kind, octets) = (
        TRACE_ROUTE_PROBE_HISTORY_H_ADDR_TYPE,
        TRACE_ROUTE_PROBE_HISTORY_H_ADDR,
    );
    let (micros, millis) = (
        PROBE_TRACE_HISTORY_RTT_US,
        TRACE_ROUTE_PROBE_HISTORY_RESPONSE,
    );
    let (icmp_type, icmp_code) = (PROBE_TRACE_HISTORY_ICMP_TYPE, PROBE_TRACE_HISTORY_ICMP_CODE);
    let wanted = columns![
        TRACE_ROUTE_PROBE_HISTORY_STATUS,
        kind,
        octets,
        micros,
        millis,
        icmp_type,
        icmp_code
    ];
    let record = agent.get(index, wanted).await?;
    let status = Status(
        record
            .integer(TRACE_ROUTE_PROBE_HISTORY_STATUS)
            .context("the test's history is gone")?,
    );
    Ok(Probe {
        status,
        address: Address::read(&record, kind, octets),
        rtt_ms: Rtt::read(&record, micros, millis).filter(|_| status.is_response()),
        icmp_type: record.number(icmp_type),
        icmp_code: record.number(icmp_code),
    })
}

impl Hop {
    fn line(&self, is_ipv6: bool) -> String {
        let (mut line, mut last) = (format!("{:2}", self.ttl), None);
        for probe in &self.probes {
            if let Some(address) = probe
                .address
                .as_ref()
                .filter(|address| last != Some(*address))
            {
                line += &format!("  {address}");
                last = Some(address);
            }
            line += &match probe.status.is_response() {
                true => format!("  {} ms", or_dash(probe.rtt_ms)),
                false => format!("  {}", probe.mark(is_ipv6)),
            };
        }
        line
    }
}

impl Probe {
    /// traceroute's mark for a failure. The types and codes are those of RFC 792, RFC 1812 and RFC 4443.
    fn mark(&self, is_ipv6: bool) -> &'static str {
        match (self.status.0, is_ipv6, self.icmp_type.zip(self.icmp_code)) {
            (REQUEST_TIMED_OUT, ..) => "*",
            (ARP_FAILURE, ..) | (_, false, Some((3, 1 | 7))) | (_, true, Some((1, 3))) => "!H",
            (INTERFACE_INACTIVE_TO_TARGET, ..)
            | (_, false, Some((3, 0 | 6)))
            | (_, true, Some((1, 0))) => "!N",
            (_, false, Some((3, 2))) => "!P",
            (_, false, Some((3, 4))) | (_, true, Some((2, _))) => "!F",
            (_, false, Some((3, 9 | 10 | 13))) | (_, true, Some((1, 1 | 5 | 6))) => "!X",
            _ => "!",
        }
    }
}
