//! `ping`: DISMAN-PING-MIB, printed as ping(8) would.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::value_parser;
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::output::{Output, or_dash};
use crate::probe::{Polls, Rtt, Status, oper_status};
use crate::snmp::{Agent, Assignment, columns, put};
use crate::{Outcome, interrupt};

/// The most that pingCtlProbeCount takes. A longer ping is several tests.
const PROBES_PER_TEST: u32 = 15;

#[derive(clap::Args)]
pub(crate) struct Ping {
    /// An address, or a name that the probe resolves
    pub target: Address,
    /// How many probes to send
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub count: u32,
    /// Pause between probes [default: each leaves when the last has ended]
    #[arg(short, long, value_name = "SECONDS", value_parser = super::seconds)]
    pub interval: Option<Duration>,
    /// Octets of data in each probe
    #[arg(short, long, value_name = "OCTETS", default_value_t = 56, value_parser = value_parser!(u32).range(..=65_507))]
    pub size: u32,
    /// How long each probe waits for its answer
    #[arg(short = 'W', long, value_name = "SECONDS", default_value_t = 3, value_parser = value_parser!(u32).range(1..=60))]
    pub wait: u32,
    /// Send through this interface of the probe
    #[arg(short = 'I', long, value_name = "IFACE")]
    pub interface: Option<String>,
}

#[derive(Serialize)]
struct Probe {
    sequence: usize,
    status: Status,
    rtt_ms: Option<Rtt>,
    icmp_type: Option<u64>,
    icmp_code: Option<u64>,
}

#[derive(Default)]
struct Progress {
    address: Option<Address>,
    probes: Vec<Probe>,
}

#[derive(Serialize)]
pub(crate) struct Summary {
    target: Address,
    address: Option<Address>,
    sent: usize,
    pub received: usize,
    loss_percent: f64,
    min_ms: Option<f64>,
    average_ms: Option<f64>,
    max_ms: Option<f64>,
    stddev_ms: Option<f64>,
    resolution_ms: Option<f64>,
    probes: Vec<Probe>,
}

impl Ping {
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let summary = self.measure(agent, |line| output.line(line)).await?;
        let (sent, received, loss_percent) = (
            summary.sent,
            summary.received,
            (summary.loss_percent * 1e4).round() / 1e4,
        );
        output.line("")?;
        output.line(format!("--- {} ping statistics ---", self.target))?;
        output.line(format!(
            "{sent} packets transmitted, {received} received, {loss_percent}% packet loss"
        ))?;
        if let (Some(min), Some(average), Some(max)) =
            (summary.min_ms, summary.average_ms, summary.max_ms)
        {
            output.line(match summary.stddev_ms {
                Some(deviation) => format!("rtt min/avg/max/mdev = {min:.3}/{average:.3}/{max:.3}/{deviation:.3} ms"),
                None => {
                    format!("rtt min/avg/max = {min:.0}/{average:.0}/{max:.0} ms (the agent gives whole milliseconds)")
                }
            })?;
        }
        output.json(&summary)?;
        Ok(Outcome::of(received > 0))
    }

    pub(crate) async fn measure(
        &self,
        agent: &Agent,
        print: impl Fn(String) -> std::io::Result<()>,
    ) -> Result<Summary> {
        let mut progress = Progress {
            address: self.target.ip().map(|_| self.target.clone()),
            ..Progress::default()
        };
        let mut settings = vec![
            put(PING_CTL_DATA_SIZE, self.size),
            put(PING_CTL_TIME_OUT, self.wait),
            put(PING_CTL_STORAGE_TYPE, storage_type::VOLATILE),
            put(PING_CTL_ADMIN_STATUS, ping_ctl_admin_status::ENABLED),
        ];
        if let Some(name) = &self.interface {
            settings.push(put(
                PING_CTL_IF_INDEX,
                agent.interface(name).await?.cast_signed(),
            ));
        }
        let per_test = if self.interval.is_some() {
            1
        } else {
            PROBES_PER_TEST
        };
        for done in (0..self.count).step_by(per_test as usize) {
            if done > 0 {
                agent.remove_own_rows().await?;
                // The agent keeps this gap within a test.
                interrupt::pause(self.interval.unwrap_or(Duration::from_millis(20))).await;
            }
            if interrupt::is_pending() {
                break;
            }
            self.test(
                agent,
                settings.clone(),
                per_test.min(self.count - done),
                &mut progress,
                &print,
            )
            .await?;
        }
        ensure!(
            !progress.probes.is_empty(),
            "interrupted before a probe had ended"
        );
        Ok(Summary::new(self.target.clone(), progress))
    }

    async fn test(
        &self,
        agent: &Agent,
        mut settings: Vec<Assignment>,
        count: u32,
        progress: &mut Progress,
        print: impl Fn(String) -> std::io::Result<()>,
    ) -> Result<()> {
        // Once the name is resolved, every further test goes to that same address.
        let target = progress.address.as_ref().unwrap_or(&self.target);
        settings.extend(
            target
                .assign(agent, PING_CTL_TARGET_ADDRESS_TYPE, PING_CTL_TARGET_ADDRESS)
                .await?,
        );
        settings.push(put(PING_CTL_PROBE_COUNT, count));
        let row = agent.create_test(PING_CTL_ROW_STATUS, settings).await?;
        let (polls, mut seen) = (
            Polls::new(Duration::from_secs((count * self.wait).into())),
            0,
        );
        loop {
            // Read before the history, so that a test that has ended is seen whole.
            let state =
                oper_status(agent, &row, PING_RESULTS_OPER_STATUS, PING_CTL_ROW_STATUS).await?;
            let mut indexes = agent
                .indexes(PING_PROBE_HISTORY_STATUS.object, &row)
                .await?;
            indexes.truncate(count as usize);
            for index in indexes.iter().skip(seen) {
                let probe = read_probe(agent, index, progress.probes.len() + 1).await?;
                if !probe.status.was_sent() {
                    bail!(
                        "{}: {}",
                        self.target,
                        probe
                            .status
                            .explain(agent, &row, PROBE_PING_LAST_FAILURE)
                            .await?
                    );
                }
                if progress.probes.is_empty() {
                    let (kind, octets) = (
                        PING_RESULTS_IP_TARGET_ADDRESS_TYPE,
                        PING_RESULTS_IP_TARGET_ADDRESS,
                    );
                    if progress.address.is_none() {
                        progress.address = Address::read(
                            &agent.get(&row, columns![kind, octets]).await?,
                            kind,
                            octets,
                        );
                    }
                    print(format!(
                        "PING {} ({}): {} data bytes",
                        self.target,
                        or_dash(progress.address.as_ref()),
                        self.size
                    ))?;
                }
                print(probe.line(progress.address.as_ref().unwrap_or(&self.target)))?;
                progress.probes.push(probe);
                seen += 1;
            }
            if seen == count as usize || interrupt::is_pending() {
                return Ok(());
            }
            let is_running = state.is_none_or(|state| state == ping_results_oper_status::ENABLED);
            ensure!(
                is_running,
                "the agent ended the test after {seen} of {count} probes"
            );
            polls.pause().await?;
        }
    }
}

async fn read_probe(agent: &Agent, index: &[u32], sequence: usize) -> Result<Probe> {
    let (micros, millis) = (PROBE_PING_HISTORY_RTT_US, PING_PROBE_HISTORY_RESPONSE);
    let (icmp_type, icmp_code) = (PROBE_PING_HISTORY_ICMP_TYPE, PROBE_PING_HISTORY_ICMP_CODE);
    let record = agent
        .get(
            index,
            columns![
                PING_PROBE_HISTORY_STATUS,
                micros,
                millis,
                icmp_type,
                icmp_code
            ],
        )
        .await?;
    let status = Status(
        record
            .integer(PING_PROBE_HISTORY_STATUS)
            .context("the test's history is gone")?,
    );
    let rtt_ms = Rtt::read(&record, micros, millis).filter(|_| status.is_response());
    Ok(Probe {
        sequence,
        status,
        rtt_ms,
        icmp_type: record.number(icmp_type),
        icmp_code: record.number(icmp_code),
    })
}

impl Probe {
    fn line(&self, from: &Address) -> String {
        let (sequence, words) = (self.sequence, self.status.words());
        match self.icmp_type.zip(self.icmp_code) {
            _ if self.status.is_response() => {
                format!(
                    "reply from {from}: seq={sequence} time={} ms",
                    or_dash(self.rtt_ms)
                )
            }
            Some((kind, code)) => {
                format!("seq={sequence}: {words} (ICMP type {kind}, code {code})")
            }
            None => format!("seq={sequence}: {words}"),
        }
    }
}

impl Summary {
    fn new(target: Address, Progress { address, probes }: Progress) -> Self {
        let round = |number: f64| (number * 1000.0).round() / 1000.0;
        let times = Vec::from_iter(
            probes
                .iter()
                .filter_map(|probe| probe.rtt_ms.map(Rtt::millis)),
        );
        let mean = |sum: f64| (!times.is_empty()).then(|| sum / times.len() as f64);
        let average = mean(times.iter().sum());
        let variance = average
            .and_then(|average| mean(times.iter().map(|time| (time - average).powi(2)).sum()));
        let resolution_ms = Rtt::resolution(probes.iter().filter_map(|probe| probe.rtt_ms));
        let (sent, received) = (
            probes.len(),
            probes
                .iter()
                .filter(|probe| probe.status.is_response())
                .count(),
        );
        Self {
            target,
            address,
            sent,
            received,
            loss_percent: (sent - received) as f64 * 100.0 / sent as f64,
            min_ms: times.iter().copied().reduce(f64::min),
            average_ms: average.map(round),
            max_ms: times.iter().copied().reduce(f64::max),
            // Whole milliseconds would make a fast link look perfectly steady.
            stddev_ms: variance
                .filter(|_| resolution_ms < Some(1.0))
                .map(|variance| round(variance.sqrt())),
            resolution_ms,
            probes,
        }
    }
}
