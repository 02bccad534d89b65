//! The flags that shape the probes of `ping`, `trace` and `path`, and the columns that they set.

use std::time::Duration;

use anyhow::{Result, ensure};
use mib::Column;
use mib::objects::*;

use crate::address::Address;
use crate::flags;
use crate::snmp::{Agent, Assignment, put};

/// How probes leave the probe's host.
#[derive(clap::Args, Default)]
pub(crate) struct Packets {
    /// Use IPv4
    #[arg(short = '4', long, conflicts_with = "ipv6")]
    ipv4: bool,
    /// Use IPv6
    #[arg(short = '6', long)]
    ipv6: bool,
    /// Send from this address of the probe
    #[arg(short = 'S', long, value_name = "ADDRESS")]
    source: Option<Address>,
    /// Send through this interface of the probe, or from this address
    #[arg(short = 'I', long, value_name = "IFACE")]
    interface: Option<String>,
    /// The DS field: a number up to 255, or a name such as ef
    #[arg(short = 'Q', long, value_name = "VALUE", value_parser = flags::ds_field)]
    tos: Option<u8>,
    /// The DS field by its code point: a number up to 63, or a name such as af41
    #[arg(long, value_name = "VALUE", value_parser = flags::code_point, conflicts_with = "tos")]
    dscp: Option<u8>,
    /// Let nobody fragment the probes
    #[arg(short = 'F', long)]
    dont_fragment: bool,
}

/// The columns that ping and traceroute both have.
pub(crate) struct PacketColumns {
    family: Column<i32>,
    source_type: Column<i32>,
    source: Column<Vec<u8>>,
    if_index: Column<i32>,
    ds_field: Column<u32>,
    dont_fragment: Column<bool>,
    wait_seconds: Column<u32>,
    wait_millis: Column<u32>,
}

impl PacketColumns {
    /// Those of pingCtlTable.
    pub(crate) const PING: Self = Self {
        family: PROBE_PING_CTL_FAMILY,
        source_type: PING_CTL_SOURCE_ADDRESS_TYPE,
        source: PING_CTL_SOURCE_ADDRESS,
        if_index: PING_CTL_IF_INDEX,
        ds_field: PING_CTL_DS_FIELD,
        dont_fragment: PROBE_PING_CTL_DONT_FRAGMENT,
        wait_seconds: PING_CTL_TIME_OUT,
        wait_millis: PROBE_PING_CTL_TIME_OUT_MS,
    };
    /// Those of traceRouteCtlTable.
    pub(crate) const TRACE: Self = Self {
        family: PROBE_TRACE_CTL_FAMILY,
        source_type: TRACE_ROUTE_CTL_SOURCE_ADDRESS_TYPE,
        source: TRACE_ROUTE_CTL_SOURCE_ADDRESS,
        if_index: TRACE_ROUTE_CTL_IF_INDEX,
        ds_field: TRACE_ROUTE_CTL_DS_FIELD,
        dont_fragment: TRACE_ROUTE_CTL_DONT_FRAGMENT,
        wait_seconds: TRACE_ROUTE_CTL_TIME_OUT,
        wait_millis: PROBE_TRACE_CTL_TIME_OUT_MS,
    };
}

impl Packets {
    /// Writes a column of SNMP-PROBE-MIB only where a flag needs it, so that other agents work too.
    pub(crate) async fn settings(
        &self,
        agent: &Agent,
        columns: &PacketColumns,
        target: &Address,
        wait: Duration,
    ) -> Result<Vec<Assignment>> {
        let mut source = self.source.clone();
        let mut settings = Vec::new();
        if let Some(interface) = &self.interface {
            // As in ping(8), -I takes an address too.
            if let Ok(ip) = interface.parse() {
                ensure!(source.is_none(), "-I and --source both give a source");
                source = Some(Address::Ip(ip));
            } else {
                let if_index = agent.interface(interface).await?;
                settings.push(put(columns.if_index, if_index.cast_signed()));
            }
        }

        let addresses = [Some(target), source.as_ref()];
        let wants_ipv4 = self.ipv4 || addresses.into_iter().flatten().any(Address::is_ipv4);
        let wants_ipv6 = self.ipv6 || addresses.into_iter().flatten().any(Address::is_ipv6);
        ensure!(
            !(wants_ipv4 && wants_ipv6),
            "the target, the source, and -4 or -6 must all be of one version of IP"
        );
        if let Some(source) = &source {
            ensure!(
                source.ip().is_some(),
                "the source {source} is not an address"
            );
            settings.extend(
                source
                    .assign(agent, columns.source_type, columns.source)
                    .await?,
            );
        }
        if target.ip().is_none() && self.ipv4 {
            settings.push(put(columns.family, probe_family::IPV4));
        }
        if target.ip().is_none() && self.ipv6 {
            settings.push(put(columns.family, probe_family::IPV6));
        }

        if let Some(field) = self.tos.or(self.dscp) {
            settings.push(put(columns.ds_field, field.into()));
        }
        if self.dont_fragment {
            settings.push(put(columns.dont_fragment, true));
        }
        if wait.subsec_millis() == 0 {
            settings.push(put(columns.wait_seconds, wait.as_secs() as u32));
        } else {
            settings.push(put(columns.wait_millis, wait.as_millis() as u32));
        }
        Ok(settings)
    }
}
