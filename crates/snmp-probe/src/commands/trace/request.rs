//! The flags that `trace` and `path` share, and the row that they ask for.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{ArgGroup, value_parser};
use mib::objects::*;
use mib::standing::TestKind;

use crate::address::Address;
use crate::packets::{PacketColumns, Packets};
use crate::snmp::{Agent, Assignment, columns, put};

/// The silent hops in a row after which a trace gives up. The MIB's default is five probes.
const MAX_SILENT_HOPS: u32 = 5;
const DEFAULT_TCP_PORT: u32 = 80;

/// What the probes of a trace are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Udp,
    Icmp,
    Tcp,
}

/// Where a trace goes, and how.
#[derive(clap::Args)]
#[command(group = ArgGroup::new("method"))]
pub(crate) struct Request {
    /// An address, or a name that the probe resolves
    pub target: Address,
    /// The last TTL to try
    #[arg(short, long, value_name = "N", default_value_t = 30, value_parser = value_parser!(u32).range(1..=255))]
    pub max_hops: u32,
    /// Show no names of hops
    #[arg(short, long)]
    pub numeric: bool,
    /// Send UDP, as `trace` does by default
    #[arg(long, group = "method")]
    udp: bool,
    /// Send ICMP echo requests, as `path` does by default
    #[arg(long, group = "method", conflicts_with = "port")]
    icmp: bool,
    /// Send TCP SYNs
    #[arg(long, group = "method", conflicts_with = "size")]
    tcp: bool,
    /// The destination port [default: 33434, or 80 with --tcp]
    #[arg(short, long, value_parser = value_parser!(u32).range(1..=65_535))]
    port: Option<u32>,
    /// Octets of data in each probe [default: 0]
    #[arg(short, long, value_name = "OCTETS", value_parser = value_parser!(u32).range(..=65_507))]
    size: Option<u32>,
    /// Compare this many flows, to find one bad path among equal ones [default method: UDP]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=256))]
    pub flows: Option<u32>,
    #[command(flatten)]
    packets: Packets,
}

impl Request {
    /// The columns of a row that starts at once. `queries` is the probes for each hop.
    pub(crate) async fn settings(
        &self,
        agent: &Agent,
        usual_method: Method,
        queries: u32,
        wait: Duration,
    ) -> Result<Vec<Assignment>> {
        let target = &self.target;
        let (packets, columns) = (&self.packets, &PacketColumns::TRACE);
        let mut settings = packets.settings(agent, columns, target, wait).await?;
        let has = TestKind::Trace.columns();
        settings.extend(target.assign(agent, has.target.0, has.target.1).await?);
        settings.extend([
            put(TRACE_ROUTE_CTL_MAX_TTL, self.max_hops),
            put(TRACE_ROUTE_CTL_PROBES_PER_HOP, queries),
            put(TRACE_ROUTE_CTL_MAX_ROWS, self.max_hops * queries),
            put(TRACE_ROUTE_CTL_MAX_FAILURES, MAX_SILENT_HOPS * queries),
            put(TRACE_ROUTE_CTL_STORAGE_TYPE, storage_type::VOLATILE),
            put(has.enabled, true),
        ]);
        if let Some(size) = self.size {
            settings.push(put(TRACE_ROUTE_CTL_DATA_SIZE, size));
        }

        if let Some(flows) = self.flows {
            settings.push(put(PROBE_TRACE_CTL_FLOWS, flows));
        }

        let mut port = self.port;
        let method = |kind: &[u32]| put(TRACE_ROUTE_CTL_TYPE, kind.to_vec());
        match self.method(usual_method) {
            Method::Udp => {}
            Method::Icmp => {
                ensure!(port.is_none(), "a port needs --udp or --tcp");
                settings.push(method(PROBE_TRACE_USING_ICMP_ECHO));
            }
            Method::Tcp => {
                port.get_or_insert(DEFAULT_TCP_PORT);
                settings.push(method(PROBE_TRACE_USING_TCP_SYN));
            }
        }
        if let Some(port) = port {
            settings.push(put(TRACE_ROUTE_CTL_PORT, port));
        }
        Ok(settings)
    }

    fn method(&self, usual: Method) -> Method {
        if self.udp {
            Method::Udp
        } else if self.icmp {
            Method::Icmp
        } else if self.tcp {
            Method::Tcp
        } else if self.flows.is_some() {
            // Few routers tell flows of ICMP apart.
            Method::Udp
        } else {
            usual
        }
    }

    /// How much longer a test may take for its flows. A router answers one of them a second.
    pub(crate) fn time_for_flows(&self, queries: u32, wait: Duration) -> Duration {
        (wait + Duration::from_secs(2)) * self.flows.unwrap_or(0) * (queries + 1)
    }

    /// The address that the test in `row` goes to, once that is known.
    pub(crate) async fn address(&self, agent: &Agent, row: &[u32]) -> Result<Option<Address>> {
        if self.target.ip().is_some() {
            return Ok(Some(self.target.clone()));
        }
        let kind = TRACE_ROUTE_RESULTS_IP_TGT_ADDR_TYPE;
        let octets = TRACE_ROUTE_RESULTS_IP_TGT_ADDR;
        // `path` puts the name's address in its place.
        let (asked_kind, asked_octets) = TestKind::Trace.columns().target;
        let wanted = columns![kind, octets, asked_kind, asked_octets];
        let record = agent.get(row, wanted).await?;
        let asked = Address::read(&record, asked_kind, asked_octets);
        Ok(Address::read(&record, kind, octets).or(asked.filter(|asked| asked.ip().is_some())))
    }
}
