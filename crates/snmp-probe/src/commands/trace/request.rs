//! The flags that `trace` and `path` share, and the row that they ask for.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{ArgGroup, value_parser};
use mib::objects::*;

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
        let mut settings = self
            .packets
            .settings(agent, &PacketColumns::TRACE, target, wait)
            .await?;
        settings.extend(
            target
                .assign(
                    agent,
                    TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE,
                    TRACE_ROUTE_CTL_TARGET_ADDRESS,
                )
                .await?,
        );
        settings.extend([
            put(TRACE_ROUTE_CTL_MAX_TTL, self.max_hops),
            put(TRACE_ROUTE_CTL_PROBES_PER_HOP, queries),
            put(TRACE_ROUTE_CTL_MAX_ROWS, self.max_hops * queries),
            put(TRACE_ROUTE_CTL_MAX_FAILURES, MAX_SILENT_HOPS * queries),
            put(TRACE_ROUTE_CTL_STORAGE_TYPE, storage_type::VOLATILE),
            put(
                TRACE_ROUTE_CTL_ADMIN_STATUS,
                trace_route_ctl_admin_status::ENABLED,
            ),
        ]);
        if let Some(size) = self.size {
            settings.push(put(TRACE_ROUTE_CTL_DATA_SIZE, size));
        }

        let mut port = self.port;
        match self.method(usual_method) {
            Method::Udp => {}
            Method::Icmp => {
                ensure!(port.is_none(), "a port needs --udp or --tcp");
                settings.push(put(
                    TRACE_ROUTE_CTL_TYPE,
                    PROBE_TRACE_USING_ICMP_ECHO.to_vec(),
                ));
            }
            Method::Tcp => {
                port.get_or_insert(DEFAULT_TCP_PORT);
                settings.push(put(
                    TRACE_ROUTE_CTL_TYPE,
                    PROBE_TRACE_USING_TCP_SYN.to_vec(),
                ));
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
        } else {
            usual
        }
    }

    /// The address that the test in `row` goes to, once that is known.
    pub(crate) async fn address(&self, agent: &Agent, row: &[u32]) -> Result<Option<Address>> {
        if self.target.ip().is_some() {
            return Ok(Some(self.target.clone()));
        }
        let kind = TRACE_ROUTE_RESULTS_IP_TGT_ADDR_TYPE;
        let octets = TRACE_ROUTE_RESULTS_IP_TGT_ADDR;
        // `path` puts the name's address in its place.
        let asked_kind = TRACE_ROUTE_CTL_TARGET_ADDRESS_TYPE;
        let asked_octets = TRACE_ROUTE_CTL_TARGET_ADDRESS;
        let wanted = columns![kind, octets, asked_kind, asked_octets];
        let record = agent.get(row, wanted).await?;
        let asked = Address::read(&record, asked_kind, asked_octets);
        Ok(Address::read(&record, kind, octets).or(asked.filter(|asked| asked.ip().is_some())))
    }
}
