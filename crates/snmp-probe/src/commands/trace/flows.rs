//! The flows of a trace, as `trace` and `path` show them: each branch, and the agent's verdict.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use crossterm::style::Color;
use mib::objects::*;
use serde::Serialize;

use crate::output::{or_dash, table};
use crate::probe::{ROW_IS_GONE, Rtt};
use crate::screen::Line;
use crate::snmp::{Agent, Record, Walk, columns, text_of};
use crate::units;

const HEADINGS: [&str; 6] = [">FLOWS", ">LOSS", ">SENT", ">AVG", ">HOP", "HOST"];

/// The fields that `--flows` adds to the JSON.
#[derive(Serialize)]
pub(crate) struct FlowReport {
    flows: Vec<Flow>,
    loss_only_via: Option<String>,
    /// The agent's words, if some flows lose clearly more than the others.
    flows_verdict: Option<String>,
    #[serde(skip)]
    names: BTreeMap<String, String>,
}

#[derive(Serialize)]
struct Flow {
    source_port: Option<u64>,
    sent: u64,
    received: u64,
    loss_percent: Option<f64>,
    average_ms: Option<Rtt>,
    bad: bool,
    hops: Vec<Option<String>>,
    #[serde(skip)]
    rtt_micros: u64,
}

/// Flows that take one path, and fare alike.
struct Branch<'a> {
    hops: Vec<Option<&'a str>>,
    is_bad: bool,
    flows: Vec<&'a Flow>,
}

impl FlowReport {
    /// Call it only after a test has ended.
    pub(crate) async fn read(agent: &Agent, row: &[u32]) -> Result<Self> {
        let of_flow = columns![
            PROBE_TRACE_FLOW_SOURCE_PORT,
            PROBE_TRACE_FLOW_SENT,
            PROBE_TRACE_FLOW_RESPONSES,
            PROBE_TRACE_FLOW_TOTAL_RTT_US,
            PROBE_TRACE_FLOW_IS_BAD,
        ];
        let records = agent.table(row, of_flow).await?;
        let flows: Option<Vec<Flow>> = records.iter().map(Flow::new).collect();
        let mut flows = flows.context(ROW_IS_GONE)?;

        // Each router's name is asked for once, under the first index that has it.
        let mut first_indexes = BTreeMap::new();
        let walk = Walk::new(PROBE_TRACE_FLOW_HOP_ADDRESS.object.oid, row);
        agent
            .walk(walk, |index, value| {
                let address = text_of(&value).filter(|address| !address.is_empty());
                if let [.., number, _ttl] = index[..]
                    && let Some(flow) = flows.get_mut(number as usize)
                {
                    flow.hops.push(address.clone());
                }
                if let Some(address) = address {
                    first_indexes.entry(address).or_insert(index);
                }
                true
            })
            .await?;
        let indexes = Vec::from_iter(first_indexes.values().cloned());
        let named = agent
            .get_all(&indexes, columns![PROBE_TRACE_FLOW_HOP_NAME])
            .await?;
        let mut names = BTreeMap::new();
        for (address, record) in first_indexes.into_keys().zip(named) {
            if let Some(name) = record.nonempty_text(PROBE_TRACE_FLOW_HOP_NAME) {
                names.insert(address, name);
            }
        }

        let verdict = columns![PROBE_TRACE_FLOWS_VERDICT, PROBE_TRACE_LOSS_ONLY_VIA];
        let verdict = agent.get(row, verdict).await?;
        Ok(Self {
            flows,
            loss_only_via: verdict.nonempty_text(PROBE_TRACE_LOSS_ONLY_VIA),
            flows_verdict: verdict.nonempty_text(PROBE_TRACE_FLOWS_VERDICT),
            names,
        })
    }

    /// Whether the flows have loss that the agent cannot put down to some of them.
    pub(crate) fn has_even_loss(&self) -> bool {
        self.flows_verdict.is_none() && self.flows.iter().any(|flow| flow.received < flow.sent)
    }

    pub(crate) fn verdict(&self) -> String {
        if let Some(verdict) = &self.flows_verdict {
            return verdict.clone();
        }
        let sent: u64 = self.flows.iter().map(|flow| flow.sent).sum();
        let received: u64 = self.flows.iter().map(|flow| flow.received).sum();
        let flows = units::counted(self.flows.len(), "flow");
        let loss = if received == sent {
            format!("No loss in {flows}.")
        } else if received == 0 {
            "No flow is answered.".to_owned()
        } else {
            let lost = sent.saturating_sub(received);
            format!(
                "{lost} of {sent} probes were lost, and the counts single out none of the {flows}."
            )
        };
        if self.flows.len() > 1 && self.branches().len() == 1 {
            format!("{loss} All take the same path.")
        } else {
            loss
        }
    }

    /// The table's heading, the hops that all flows share, and then each branch, the bad first.
    pub(crate) fn lines(&self) -> Vec<Line> {
        let branches = self.branches();
        let trunk = shared_hops(&branches);
        let mut rows = Vec::new();
        let mut colors = vec![Color::Reset];
        let mut add = |flows: &[&Flow], hops: &[Option<&str>], first_ttl: usize, color| {
            let mut figures = figures_of(flows);
            for (ttl, hop) in (first_ttl..).zip(hops) {
                let blank = vec![String::new(); figures.len()];
                let mut cells = std::mem::replace(&mut figures, blank);
                cells.extend([ttl.to_string(), self.host(*hop)]);
                rows.push(cells);
                colors.push(color);
            }
        };
        add(&Vec::from_iter(&self.flows), &trunk, 1, Color::Reset);
        for branch in branches.iter().filter(|_| branches.len() > 1) {
            let mut own = branch.hops[trunk.len().min(branch.hops.len())..].to_vec();
            let is_cut_off = branch.flows.iter().all(|flow| flow.received == 0);
            if is_cut_off || own.is_empty() {
                own.push(None);
            }
            let color = if branch.is_bad {
                Color::Red
            } else {
                Color::Reset
            };
            add(&branch.flows, &own, trunk.len() + 1, color);
        }
        let texts = table(&HEADINGS, rows).into_iter();
        Vec::from_iter(texts.zip(colors).map(|(text, color)| Line { text, color }))
    }

    fn host(&self, address: Option<&str>) -> String {
        match (address, address.and_then(|address| self.names.get(address))) {
            (Some(address), Some(name)) => format!("{name} ({address})"),
            (Some(address), None) => address.to_owned(),
            (None, _) => "*".to_owned(),
        }
    }

    /// A flow with a silent hop joins the branch that fits it, if only one does.
    fn branches(&self) -> Vec<Branch<'_>> {
        let mut flows = Vec::from_iter(&self.flows);
        flows.sort_by_key(|flow| flow.hops.iter().filter(|hop| hop.is_none()).count());
        let mut branches: Vec<Branch<'_>> = Vec::new();
        for flow in flows {
            let hops = Vec::from_iter(flow.hops.iter().map(Option::as_deref));
            let fitting = (0..branches.len()).filter(|it| branches[*it].fits(flow, &hops));
            let fitting = Vec::from_iter(fitting);
            let equal = fitting.iter().find(|it| branches[**it].hops == hops);
            match (equal, &fitting[..]) {
                (Some(position), _) | (None, [position]) => branches[*position].flows.push(flow),
                (None, _) => branches.push(Branch {
                    hops,
                    is_bad: flow.bad,
                    flows: vec![flow],
                }),
            }
        }
        branches.sort_by(|one, other| (other.is_bad, &one.hops).cmp(&(one.is_bad, &other.hops)));
        branches
    }
}

impl Flow {
    /// `None` if the row has gone since its flows were listed.
    fn new(record: &Record) -> Option<Self> {
        let sent = record.number(PROBE_TRACE_FLOW_SENT)?;
        let received = record.number(PROBE_TRACE_FLOW_RESPONSES)?;
        let rtt_micros = record.number(PROBE_TRACE_FLOW_TOTAL_RTT_US)?;
        Some(Self {
            source_port: record.number(PROBE_TRACE_FLOW_SOURCE_PORT),
            sent,
            received,
            loss_percent: units::loss_percent(Some(sent), Some(received)),
            average_ms: rtt_micros.checked_div(received).map(Rtt::Micros),
            bad: record.truth(PROBE_TRACE_FLOW_IS_BAD)?,
            hops: Vec::new(),
            rtt_micros,
        })
    }
}

impl Branch<'_> {
    fn fits(&self, flow: &Flow, hops: &[Option<&str>]) -> bool {
        let mut pairs = self.hops.iter().zip(hops);
        self.is_bad == flow.bad
            && self.hops.len() == hops.len()
            && pairs.all(|(own, its)| its.is_none() || its == own)
    }
}

/// The hops before the branches part. Several branches each keep their last hop.
fn shared_hops<'a>(branches: &[Branch<'a>]) -> Vec<Option<&'a str>> {
    let shortest = branches.iter().map(|branch| branch.hops.len()).min();
    let kept = usize::from(branches.len() > 1);
    let mut shared = Vec::new();
    for position in 0..shortest.unwrap_or(0).saturating_sub(kept) {
        let mut routers = branches.iter().filter_map(|branch| branch.hops[position]);
        let first = routers.next();
        if routers.any(|other| Some(other) != first) {
            break;
        }
        shared.push(first);
    }
    shared
}

/// The count, the loss, the probes and the mean round trip of these flows.
fn figures_of(flows: &[&Flow]) -> Vec<String> {
    let sum = |figure: fn(&Flow) -> u64| {
        flows
            .iter()
            .fold(0, |sum: u64, flow| sum.saturating_add(figure(flow)))
    };
    let (sent, received) = (sum(|flow| flow.sent), sum(|flow| flow.received));
    let average = sum(|flow| flow.rtt_micros).checked_div(received);
    vec![
        flows.len().to_string(),
        or_dash(units::loss_percent(Some(sent), Some(received)).map(units::loss)),
        sent.to_string(),
        or_dash(average.map(|micros| format!("{:.2}", Rtt::Micros(micros).millis()))),
    ]
}
