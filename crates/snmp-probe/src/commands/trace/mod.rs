//! `trace`: DISMAN-TRACEROUTE-MIB, printed as traceroute(8) would.

pub(super) mod flows;
mod hop;
mod names;
pub(super) mod request;

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::value_parser;
use mib::Oid;
use mib::objects::*;
use serde_json::Value;

use self::flows::FlowReport;
use self::hop::{Hop, Probe};
use self::names::Names;
use self::request::{Method, Request};
use crate::address::Address;
use crate::output::{Output, or_dash};
use crate::probe::{Polls, Rtt, oper_status};
use crate::screen::{Line, Page};
use crate::snmp::{Agent, Walk, columns, put};
use crate::{Outcome, flags, interrupt};

/// The flags of `trace`.
#[derive(clap::Args)]
pub(crate) struct Trace {
    /// Probes for each hop
    #[arg(short, long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..=10))]
    queries: u32,
    /// How long each probe waits for its answer
    #[arg(short = 'W', long, value_name = "SECONDS", default_value = "3", value_parser = flags::wait)]
    wait: Duration,
    #[command(flatten)]
    request: Request,
}

/// A trace that is under way.
struct Tracing<'a> {
    trace: &'a Trace,
    agent: &'a Agent,
    output: Output,
    row: Oid,
    address: Option<Address>,
    names: Names,
    hops: Vec<Hop>,
    printed_hops: usize,
}

impl Trace {
    /// Fails as a measurement if the target is not reached.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        ensure!(
            self.request.flows.is_none() || agent.has_counter64(),
            "--flows needs SNMPv2c or SNMPv3, for its 64-bit counters"
        );
        let mut settings = self
            .request
            .settings(agent, Method::Udp, self.queries, self.wait)
            .await?;
        // The hops table has the MPLS labels.
        if agent.shows(SNMP_PROBE_MIB.oid).await? {
            // But it also has the agent put names into its verdict on flows.
            let is_wanted = !(self.request.numeric && self.request.flows.is_some());
            settings.push(put(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES, is_wanted));
        } else {
            ensure!(
                self.request.flows.is_none(),
                "--flows needs SNMP-PROBE-MIB, which the agent does not show"
            );
        }
        let mut tracing = Tracing {
            trace: &self,
            agent,
            output,
            row: agent
                .create_test(TRACE_ROUTE_CTL_ROW_STATUS, settings)
                .await?,
            address: None,
            names: Names::default(),
            hops: Vec::new(),
            printed_hops: 0,
        };

        let for_hops = (self.wait + Duration::from_secs(1)) * self.most_probes();
        let polls = Polls::new(for_hops + self.request.time_for_flows(self.queries, self.wait));
        while !tracing.poll().await? {
            polls.pause().await?;
            interrupt::check()?;
        }
        tracing.finish().await
    }

    fn most_probes(&self) -> u32 {
        self.request.max_hops * self.queries
    }
}

impl Tracing<'_> {
    /// Prints the hops that are complete, and tells whether the test is over.
    async fn poll(&mut self) -> Result<bool> {
        // Read before the history, so that a test that has ended is seen whole.
        let state = oper_status(
            self.agent,
            &self.row,
            TRACE_ROUTE_RESULTS_OPER_STATUS,
            TRACE_ROUTE_CTL_ROW_STATUS,
        )
        .await?;
        let is_over = state.is_some_and(|state| state != trace_route_results_oper_status::ENABLED);

        let mut probes = self.new_probes().await?;
        if !self.trace.request.numeric {
            self.names.fill(self.agent, &mut probes).await;
        }
        for probe in probes {
            self.add(probe).await?;
        }

        let is_ipv6 = self.address.as_ref().is_some_and(Address::is_ipv6);
        while let Some(hop) = self.hops.get(self.printed_hops) {
            let is_last = self.printed_hops + 1 == self.hops.len();
            if is_last && !is_over && hop.probes.len() < self.trace.queries as usize {
                break;
            }
            self.output.line(hop.line(is_ipv6))?;
            self.printed_hops += 1;
        }
        Ok(is_over)
    }

    async fn new_probes(&self) -> Result<Vec<Probe>> {
        let history = Walk::new(TRACE_ROUTE_PROBE_HISTORY_STATUS.object.oid, &self.row);
        let mut indexes = self.agent.indexes(history).await?;
        // What follows the row in an index is the test's number, the TTL and the probe's number.
        let is_whole = indexes
            .first()
            .is_none_or(|first| matches!(first[self.row.len()..], [_, 0..=1, 0..=1]));
        ensure!(
            is_whole,
            "the agent has dropped the first probes from its history; raise extra_history_rows"
        );
        indexes.truncate(self.trace.most_probes() as usize);
        let seen = self.hops.iter().map(|hop| hop.probes.len()).sum::<usize>();
        hop::read_probes(self.agent, indexes.get(seen..).unwrap_or_default()).await
    }

    async fn add(&mut self, probe: Probe) -> Result<()> {
        let request = &self.trace.request;
        if !probe.status.was_sent() {
            let reason = probe
                .status
                .explain(self.agent, &self.row, PROBE_TRACE_LAST_FAILURE);
            bail!("{}: {}", request.target, reason.await?);
        }
        if self.hops.is_empty() {
            self.address = request.address(self.agent, &self.row).await?;
            self.output.line(format!(
                "traceroute to {} ({}), {} hops max",
                request.target,
                or_dash(self.address.as_ref()),
                request.max_hops
            ))?;
        }
        match self.hops.last_mut() {
            Some(hop) if hop.ttl == probe.ttl => hop.probes.push(probe),
            _ => self.hops.push(Hop {
                ttl: probe.ttl,
                mpls: None,
                probes: vec![probe],
            }),
        }
        Ok(())
    }

    /// The agent shows labels only when the test has ended, so they follow the hops.
    async fn print_labels(&mut self) -> Result<()> {
        let wanted = columns![PROBE_TRACE_HOP_MPLS_LABELS, PROBE_TRACE_HOP_TTL];
        for record in self.agent.table(&self.row, wanted).await? {
            let ttl = record.number(PROBE_TRACE_HOP_TTL);
            if let Some(labels) = record.nonempty_text(PROBE_TRACE_HOP_MPLS_LABELS)
                && let Some(hop) = self.hops.iter_mut().find(|hop| Some(hop.ttl.into()) == ttl)
            {
                self.output
                    .line(format!("MPLS at hop {}: {labels}", hop.ttl))?;
                hop.mpls = Some(labels);
            }
        }
        Ok(())
    }

    async fn finish(mut self) -> Result<Outcome> {
        self.print_labels().await?;
        let target = &self.trace.request.target;
        let wanted = columns![TRACE_ROUTE_RESULTS_TEST_SUCCESSES, PROBE_TRACE_LAST_FAILURE];
        let ending = self.agent.get(&self.row, wanted).await?;
        let successes = ending.number(TRACE_ROUTE_RESULTS_TEST_SUCCESSES);
        let reached = successes.context("the test's results are gone")? > 0;
        let failure = ending.nonempty_text(PROBE_TRACE_LAST_FAILURE);
        match &failure {
            _ if reached => {}
            Some(failure) => self
                .output
                .line(format!("{target} was not reached: {failure}"))?,
            None => self.output.line(format!("{target} was not reached"))?,
        }

        let probes = self.hops.iter().flat_map(|hop| &hop.probes);
        let mut json = serde_json::json!({
            "target": target,
            "address": self.address,
            "reached": reached,
            "failure": failure,
            "resolution_ms": Rtt::resolution(probes.filter_map(|probe| probe.rtt_ms)),
            "hops": self.hops,
        });
        if self.trace.request.flows.is_some() {
            let flows = FlowReport::read(self.agent, &self.row).await?;
            let header = ["", &flows.verdict(), ""].map(Line::plain);
            Page::whole(header.into(), flows.lines()).print(self.output)?;
            if let (Value::Object(all), Value::Object(more)) =
                (&mut json, serde_json::to_value(flows)?)
            {
                all.extend(more);
            }
        }
        self.output.json(&json)?;
        Ok(Outcome::of(reached))
    }
}
