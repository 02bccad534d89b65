//! The totals of each hop, and the verdict.

use anyhow::{Context, Result, bail};
use crossterm::style::Color;
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::commands::trace::request::Request;
use crate::output::{or_dash, table};
use crate::probe::{ROW_IS_GONE, Rtt, Status};
use crate::screen::{Charset, Line, Page, wrap};
use crate::snmp::{Agent, Record, RowRequest, Walk, columns};
use crate::units;

const HEADINGS: [&str; 8] = [
    ">HOP", "HOST", ">LOSS", ">SENT", ">LAST", ">AVG", ">BEST", ">WORST",
];
/// What the columns other than the host take, with times below a second.
const FIGURES_WIDTH: usize = 47;
const REPORT_WIDTH: usize = 80;

/// One reading of the path. It is also the JSON.
#[derive(Serialize)]
pub(super) struct Report {
    target: Address,
    address: Option<Address>,
    rounds: Option<u64>,
    pub reached: bool,
    /// Why the latest round did not reach the target.
    failure: Option<String>,
    path_changes: Option<u64>,
    loss_begins_at: Option<u64>,
    hops: Vec<Hop>,
}

#[derive(Serialize)]
struct Hop {
    ttl: u64,
    address: Option<String>,
    name: Option<String>,
    mpls: Option<String>,
    sent: Option<u64>,
    received: Option<u64>,
    loss_percent: Option<f64>,
    last_ms: Option<Rtt>,
    average_ms: Option<Rtt>,
    min_ms: Option<Rtt>,
    max_ms: Option<Rtt>,
}

impl Report {
    /// Only after the first round. It is an error if the test cannot run.
    pub(super) async fn read(agent: &Agent, row: &[u32], request: &Request) -> Result<Self> {
        let of_test = columns![
            TRACE_ROUTE_RESULTS_TEST_ATTEMPTS,
            TRACE_ROUTE_RESULTS_TEST_SUCCESSES,
            PROBE_TRACE_LAST_FAILURE,
            PROBE_TRACE_PATH_CHANGES,
            PROBE_TRACE_LOSS_BEGINS_AT,
        ];
        let of_hop = columns![
            PROBE_TRACE_PATH_ADDRESS,
            PROBE_TRACE_PATH_NAME,
            PROBE_TRACE_PATH_MPLS_LABELS,
            PROBE_TRACE_PATH_SENT,
            PROBE_TRACE_PATH_RESPONSES,
            PROBE_TRACE_PATH_TOTAL_RTT_US,
            PROBE_TRACE_PATH_LAST_RTT_US,
            PROBE_TRACE_PATH_MIN_RTT_US,
            PROBE_TRACE_PATH_MAX_RTT_US,
        ];
        anyhow::ensure!(
            agent.has_counter64(),
            "path needs SNMPv2c or SNMPv3, for its 64-bit counters"
        );
        let ttls = Walk::new(PROBE_TRACE_PATH_ADDRESS.object.oid, row);
        let (indexes, address) =
            tokio::try_join!(agent.indexes(ttls), request.address(agent, row))?;
        let mut rows: Vec<RowRequest<'_>> = vec![(row, of_test)];
        for index in &indexes {
            rows.push((index, of_hop));
        }
        let records = agent.get_rows(&rows).await?;

        let test = &records[0];
        let successes = test
            .number(TRACE_ROUTE_RESULTS_TEST_SUCCESSES)
            .context(ROW_IS_GONE)?;
        if indexes.is_empty() {
            match Status::of_last_trace_probe(agent, row).await? {
                Some(status) if !status.was_sent() => {
                    let reason = status.explain(agent, row, PROBE_TRACE_LAST_FAILURE).await?;
                    bail!("{}: {reason}", request.target);
                }
                _ if successes > 0 => {
                    bail!("the agent keeps no totals for hops; `trace` works without them")
                }
                _ => {}
            }
        }
        Ok(Self {
            target: request.target.clone(),
            address,
            rounds: test.number(TRACE_ROUTE_RESULTS_TEST_ATTEMPTS),
            reached: successes > 0,
            failure: test.nonempty_text(PROBE_TRACE_LAST_FAILURE),
            path_changes: test.number(PROBE_TRACE_PATH_CHANGES),
            loss_begins_at: test
                .number(PROBE_TRACE_LOSS_BEGINS_AT)
                .filter(|ttl| *ttl > 0),
            hops: records[1..].iter().filter_map(Hop::new).collect(),
        })
    }

    /// For a screen of `width` columns, or else with nothing cut.
    pub(super) fn page(&self, width: Option<usize>) -> Page {
        let mut hosts = Vec::new();
        for hop in &self.hops {
            hosts.push(match (&hop.name, &hop.address) {
                (Some(name), Some(address)) if width.is_none() => format!("{name} ({address})"),
                (Some(host), _) | (None, Some(host)) => host.clone(),
                (None, None) => "*".to_owned(),
            });
        }
        if let Some(width) = width {
            hosts = Charset::of_locale()
                .shorten_apart(&hosts, width.saturating_sub(FIGURES_WIDTH).max(15));
        }
        let mut texts = table(
            &HEADINGS,
            self.hops
                .iter()
                .zip(hosts)
                .map(|(hop, host)| hop.cells(host)),
        );

        let title = format!(
            "Path to {} ({})",
            self.target,
            or_dash(self.address.as_ref())
        );
        let mut header = vec![Line::plain(title)];
        for text in wrap(&self.verdict(), width.unwrap_or(REPORT_WIDTH)) {
            header.push(Line::plain(text));
        }
        header.extend([Line::plain(""), Line::plain(texts.remove(0))]);

        let mut rows = Vec::new();
        for (hop, text) in self.hops.iter().zip(texts) {
            let is_at_fault = self.loss_begins_at.is_some_and(|ttl| hop.ttl >= ttl);
            let color = if is_at_fault {
                Color::Red
            } else {
                Color::Reset
            };
            rows.push(Line { text, color });
            if let Some(labels) = &hop.mpls {
                rows.push(Line::plain(format!("       MPLS {labels}")));
            }
        }
        Page::whole(header, rows)
    }

    fn verdict(&self) -> String {
        let mut sentences = Vec::new();
        if !self.reached {
            sentences.push(match &self.failure {
                Some(failure) => format!("The target was not reached: {failure}."),
                None => "The target was not reached.".to_owned(),
            });
        }
        let has_loss = |hop: &Hop| hop.loss_percent > Some(0.0);
        if let Some(ttl) = self.loss_begins_at {
            sentences.push(format!(
                "Loss begins at hop {ttl}, or on the link before it."
            ));
        } else if self.reached && self.hops.last().is_some_and(has_loss) {
            sentences.push("No hop is to blame for recent loss.".to_owned());
        } else if self.reached {
            sentences.push("No loss to the target.".to_owned());
            if self.hops.iter().any(has_loss) {
                sentences.push("A hop that shows loss only limits its own answers.".to_owned());
            }
        }
        if self.path_changes > Some(0) {
            sentences.push("The path has changed, and the totals began again.".to_owned());
        }
        sentences.join(" ")
    }
}

impl Hop {
    /// `None` if the path has become shorter since its hops were listed.
    fn new(record: &Record) -> Option<Self> {
        let sent = Some(record.number(PROBE_TRACE_PATH_SENT)?);
        let received = record.number(PROBE_TRACE_PATH_RESPONSES);
        let total = record.number(PROBE_TRACE_PATH_TOTAL_RTT_US);
        let average = total
            .zip(received)
            .and_then(|(total, count)| total.checked_div(count));
        Some(Self {
            ttl: (*record.index.last()?).into(),
            address: record.nonempty_text(PROBE_TRACE_PATH_ADDRESS),
            name: record.nonempty_text(PROBE_TRACE_PATH_NAME),
            mpls: record.nonempty_text(PROBE_TRACE_PATH_MPLS_LABELS),
            sent,
            received,
            loss_percent: units::loss_percent(sent, received),
            last_ms: record.number(PROBE_TRACE_PATH_LAST_RTT_US).map(Rtt::Micros),
            average_ms: average.map(Rtt::Micros),
            min_ms: record.number(PROBE_TRACE_PATH_MIN_RTT_US).map(Rtt::Micros),
            max_ms: record.number(PROBE_TRACE_PATH_MAX_RTT_US).map(Rtt::Micros),
        })
    }

    fn cells(&self, host: String) -> Vec<String> {
        let mut cells = vec![
            self.ttl.to_string(),
            host,
            or_dash(self.loss_percent.map(units::loss)),
            or_dash(self.sent),
        ];
        for rtt in [self.last_ms, self.average_ms, self.min_ms, self.max_ms] {
            cells.push(or_dash(rtt.map(|rtt| format!("{:.2}", rtt.millis()))));
        }
        cells
    }
}
