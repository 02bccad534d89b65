//! The totals of each hop, and the verdict.

use anyhow::{Context, Result, bail};
use crossterm::style::Color;
use mib::objects::*;
use serde::Serialize;

use crate::address::Address;
use crate::commands::trace::flows::FlowReport;
use crate::commands::trace::request::Request;
use crate::output::{escape, or_dash, table};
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
const NEGLIGIBLE_CHANCE: f64 = 0.01;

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
    /// The first and the last TTL at which loss may begin.
    loss_span: Option<[u64; 2]>,
    rounds_needed: Option<u64>,
    delay_begins_at: Option<u64>,
    delay_step_ms: Option<Rtt>,
    hops: Vec<Hop>,
    #[serde(flatten)]
    flows: Option<FlowReport>,
}

#[derive(Serialize)]
struct Hop {
    ttl: u64,
    address: Option<String>,
    other_addresses: Vec<String>,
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
            PROBE_TRACE_LOSS_FIRST_HOP,
            PROBE_TRACE_LOSS_LAST_HOP,
            PROBE_TRACE_LOSS_TESTS_NEEDED,
            PROBE_TRACE_DELAY_BEGINS_AT,
            PROBE_TRACE_DELAY_STEP_US,
        ];
        let of_hop = columns![
            PROBE_TRACE_PATH_ADDRESS,
            PROBE_TRACE_PATH_OTHER_ADDRESSES,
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
        let mut flows = None;
        if request.flows.is_some() {
            flows = Some(FlowReport::read(agent, row).await?);
        }
        let [first, last] =
            [PROBE_TRACE_LOSS_FIRST_HOP, PROBE_TRACE_LOSS_LAST_HOP].map(|it| test.number(it));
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
            loss_span: first.zip(last).map(<[u64; 2]>::from),
            rounds_needed: test.number(PROBE_TRACE_LOSS_TESTS_NEEDED),
            delay_begins_at: test.number(PROBE_TRACE_DELAY_BEGINS_AT),
            delay_step_ms: test.number(PROBE_TRACE_DELAY_STEP_US).map(Rtt::Micros),
            hops: records[1..].iter().filter_map(Hop::new).collect(),
            flows,
        })
    }

    /// For a screen of `width` columns, or else with nothing cut.
    pub(super) fn page(&self, width: Option<usize>) -> Page {
        let title = format!(
            "Path to {} ({})",
            self.target,
            or_dash(self.address.as_ref())
        );
        let mut header = vec![Line::plain(title)];
        let mut rows = match &self.flows {
            Some(flows) => {
                let lines = wrap(&flows.verdict(), width.unwrap_or(usize::MAX));
                header.extend(lines.into_iter().map(Line::plain));
                flows.lines()
            }
            None => self.hop_lines(width),
        };
        for verdict in [self.verdict_on_loss(), self.verdict_on_delay()]
            .iter()
            .flatten()
        {
            let lines = wrap(verdict, width.unwrap_or(REPORT_WIDTH));
            header.extend(lines.into_iter().map(Line::plain));
        }
        header.extend([Line::plain(""), rows.remove(0)]);
        Page::whole(header, rows)
    }

    /// The table of hops, with its heading first.
    fn hop_lines(&self, width: Option<usize>) -> Vec<Line> {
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

        let mut rows = vec![Line::plain(texts.remove(0))];
        for (hop, text) in self.hops.iter().zip(texts) {
            let is_at_fault = self.loss_begins_at.is_some_and(|ttl| hop.ttl >= ttl);
            let color = if is_at_fault {
                Color::Red
            } else {
                Color::Reset
            };
            rows.push(Line { text, color });
            for other in &hop.other_addresses {
                rows.push(Line::plain(format!("     {}", escape(other))));
            }
            if let Some(labels) = &hop.mpls {
                rows.push(Line::plain(format!("       MPLS {labels}")));
            }
        }
        rows
    }

    /// `None` if the verdict on the flows has said it all.
    fn verdict_on_loss(&self) -> Option<String> {
        if self
            .flows
            .as_ref()
            .is_some_and(|flows| !flows.has_even_loss())
        {
            return None;
        }
        let mut sentences = Vec::new();
        if !self.reached {
            sentences.push(match &self.failure {
                Some(failure) => format!("The target was not reached: {failure}."),
                None => "The target was not reached.".to_owned(),
            });
        }
        // With flows, the hops are those of the first alone.
        let speaks_for_all = self.reached && self.flows.is_none();
        let has_loss = |hop: &Hop| hop.loss_percent > Some(0.0);
        if let Some(place) = self.place_of_loss() {
            sentences.push(place);
        } else if speaks_for_all && self.hops.last().is_some_and(has_loss) {
            sentences.push("No hop is to blame for recent loss.".to_owned());
        } else if speaks_for_all {
            sentences.push("No loss to the target.".to_owned());
            if self.may_have_missed_loss() {
                let doubt = "Too few probes to tell whether a hop's loss carries through.";
                sentences.push(doubt.to_owned());
            } else if self.hops.iter().any(has_loss) {
                sentences.push("A hop that shows loss only limits its own answers.".to_owned());
            }
        }
        if self.path_changes > Some(0) {
            sentences.push("The path has changed, and the totals began again.".to_owned());
        }
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }

    /// Whether the hops behind one that has loss could have escaped the same loss by chance.
    fn may_have_missed_loss(&self) -> bool {
        let mut answers_behind = 0;
        for hop in self.hops.iter().rev() {
            let loss = hop.loss_percent.unwrap_or(0.0) / 100.0;
            if loss == 0.0 {
                answers_behind += hop.received.unwrap_or(0);
            } else if (1.0 - loss).powf(answers_behind as f64) > NEGLIGIBLE_CHANCE {
                return true;
            }
        }
        false
    }

    fn place_of_loss(&self) -> Option<String> {
        // An older agent gives no span.
        let [first, last] = self.loss_span.or(self.loss_begins_at.map(|ttl| [ttl; 2]))?;
        let is_whole_path = first == 1 && self.hops.last().is_some_and(|hop| hop.ttl == last);
        let place = match self.loss_begins_at {
            Some(_) if first == last => {
                format!("Loss begins at hop {last}, or on the link before it.")
            }
            Some(_) => format!(
                "Loss begins between hops {first} and {last}, of which only the last answers."
            ),
            None if is_whole_path => "Too few probes to tell where the loss begins.".to_owned(),
            None => format!("Loss begins between hops {first} and {last}."),
        };
        Some(match self.rounds_needed {
            Some(rounds) => format!(
                "{place} About {} should tell.",
                units::counted(rounds as usize, "more round")
            ),
            None => place,
        })
    }

    fn verdict_on_delay(&self) -> Option<String> {
        let (ttl, step) = self.delay_begins_at.zip(self.delay_step_ms)?;
        Some(format!(
            "A delay of {:.0} ms begins at hop {ttl}, and carries through to the target.",
            step.millis()
        ))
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
        let others = record
            .text(PROBE_TRACE_PATH_OTHER_ADDRESSES)
            .unwrap_or_default();
        Some(Self {
            ttl: (*record.index.last()?).into(),
            address: record.nonempty_text(PROBE_TRACE_PATH_ADDRESS),
            other_addresses: Vec::from_iter(others.split_whitespace().map(str::to_owned)),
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
