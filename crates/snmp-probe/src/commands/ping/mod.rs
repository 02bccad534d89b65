//! `ping`: DISMAN-PING-MIB, printed as ping(8) would.

mod reading;
mod series;
mod summary;

use std::time::Duration;

use anyhow::Result;
use clap::{ArgGroup, value_parser};
use mib::objects::*;

use self::series::Series;
use self::summary::Summary;
use crate::address::Address;
use crate::output::Output;
use crate::packets::{PacketColumns, Packets};
use crate::snmp::{Agent, Assignment, put};
use crate::{Outcome, flags};

const DEFAULT_SIZE: u32 = 56;

/// The flags of `ping`.
#[derive(clap::Args)]
#[command(group = ArgGroup::new("method"))]
pub(crate) struct Ping {
    /// An address, or a name that the probe resolves
    target: Address,
    /// How many probes to send
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..=1_000_000))]
    count: u32,
    /// Time from one probe to the next [default: each leaves when the last has ended]
    #[arg(short, long, value_name = "SECONDS", value_parser = flags::seconds)]
    interval: Option<Duration>,
    /// Octets of data in each probe [default: 56]
    #[arg(short, long, value_name = "OCTETS", value_parser = value_parser!(u32).range(..=65_507))]
    size: Option<u32>,
    /// How long each probe waits for its answer
    #[arg(short = 'W', long, value_name = "SECONDS", default_value = "3", value_parser = flags::wait)]
    wait: Duration,
    /// Send UDP to an echo service instead of ICMP
    #[arg(long, group = "method")]
    udp: bool,
    /// Open a TCP connection instead. A reset is an answer too
    #[arg(long, group = "method", conflicts_with_all = ["size", "dont_fragment"])]
    tcp: bool,
    /// Ask an SNMP agent for its engine ID instead
    #[arg(long, group = "method")]
    snmp: bool,
    /// The destination port [default: 7, or 161 with --snmp]
    #[arg(short, long, requires = "method", value_parser = value_parser!(u32).range(1..=65_535))]
    port: Option<u32>,
    #[command(flatten)]
    packets: Packets,
}

impl Ping {
    /// A short ping that prints nothing. Tells whether `target` answered.
    pub(crate) async fn is_answered(agent: &Agent, target: &Address) -> Result<bool> {
        let ping = Self {
            target: target.clone(),
            count: 2,
            interval: None,
            size: None,
            wait: Duration::from_secs(2),
            udp: false,
            tcp: false,
            snmp: false,
            port: None,
            packets: Packets::default(),
        };
        // Lines are not printed where JSON is wanted, and this prints no JSON.
        let quiet = Output { is_json: true };
        Ok(ping.measure(agent, quiet).await?.received > 0)
    }

    /// Fails as a measurement if no probe is answered.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let summary = self.measure(agent, output).await?;
        for line in summary.lines() {
            output.line(line)?;
        }
        output.json(&summary)?;
        Ok(Outcome::of(summary.received > 0))
    }

    async fn measure(&self, agent: &Agent, output: Output) -> Result<Summary> {
        let settings = self.settings(agent).await?;
        Series::new(self, agent, output, settings)
            .await?
            .run()
            .await
    }

    fn data_size(&self) -> u32 {
        if self.tcp {
            0
        } else {
            self.size.unwrap_or(DEFAULT_SIZE)
        }
    }

    /// All but the target and the number of probes.
    async fn settings(&self, agent: &Agent) -> Result<Vec<Assignment>> {
        let columns = &PacketColumns::PING;
        let mut settings = self
            .packets
            .settings(agent, columns, &self.target, self.wait)
            .await?;
        settings.extend([
            put(PING_CTL_DATA_SIZE, self.data_size()),
            put(PING_CTL_STORAGE_TYPE, storage_type::VOLATILE),
            put(PING_CTL_ADMIN_STATUS, ping_ctl_admin_status::ENABLED),
        ]);
        for (is_chosen, method) in [
            (self.udp, PING_UDP_ECHO),
            (self.tcp, PING_TCP_CONNECTION_ATTEMPT),
            (self.snmp, PING_SNMP_QUERY),
        ] {
            if is_chosen {
                settings.push(put(PING_CTL_TYPE, method.to_vec()));
            }
        }
        if let Some(port) = self.port {
            settings.push(put(PROBE_PING_CTL_PORT, port));
        }
        Ok(settings)
    }
}
