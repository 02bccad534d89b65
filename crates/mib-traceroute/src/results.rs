//! What a row's tests have found.

use std::net::IpAddr;
use std::rc::Rc;
use std::time::Instant;

use disman::{Cause, Control, History, HistoryBudget, Names, Record, TestState};
use measure::{Address, Ending, MplsLabel, Outcome, Plan, Summary};
use mib::objects::{TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES, TRACE_ROUTE_CTL_MAX_ROWS};
use mib::{DateAndTime, Row, Series};

use crate::control;
use crate::path::{KnownPath, Sighting};

pub(crate) struct Results {
    /// `None` until a test has been started since the daemon was.
    pub progress: Option<Progress>,
    pub history: History<3, (Record, Option<Address>)>,
    pub hops: Series<1, Hop>,
    pub names: Names,
    keeps_hops: bool,
    known_path: KnownPath,
    /// What the path was traced with. A path found in another way is not compared with it.
    traced_with: Option<Plan>,
    running: Running,
}

/// A traceRouteResultsEntry.
#[derive(Default)]
pub(crate) struct Progress {
    pub ttl: u8,
    pub probe: u8,
    pub resolved: Option<Address>,
    pub attempts: u32,
    pub successes: u32,
    pub path_changes: u32,
    pub last_good_path: DateAndTime,
    pub path_mtu: Option<u32>,
    pub last_failure: Option<String>,
}

#[derive(Default)]
struct Running {
    hops: Vec<Hop>,
    last_failure: Option<Cause>,
    last_time: DateAndTime,
}

#[derive(Default)]
pub(crate) struct Hop {
    pub ttl: u8,
    pub address: Option<Address>,
    pub summary: Summary,
    pub last_good: DateAndTime,
    pub labels: Box<[MplsLabel]>,
    responders: Vec<IpAddr>,
}

impl Results {
    pub(crate) fn start(&mut self, resolved: Option<IpAddr>) {
        let progress = self.progress.get_or_insert_default();
        (progress.ttl, progress.probe, progress.resolved) = (0, 0, resolved.map(Address::from));
        self.running = Running::default();
        self.history.advance();
    }

    pub(crate) fn record(&mut self, outcome: &Outcome) {
        let record = Record::new(outcome);
        self.history.push(
            |index| [index, outcome.ttl.into(), outcome.number.into()],
            (record, outcome.from),
        );
        let progress = self.progress.get_or_insert_default();
        (progress.ttl, progress.probe) = (outcome.ttl, outcome.number);
        self.running.last_time = record.time;
        self.running.last_failure = Cause::of(outcome).or(self.running.last_failure);

        // A probe that never left found no hop, and a router that rejects one is not at its TTL.
        if outcome
            .failure
            .is_some_and(|failure| failure != measure::Failure::TimedOut)
        {
            return;
        }
        let hops = &mut self.running.hops;
        let mut hop = hops
            .pop_if(|hop| hop.ttl == outcome.ttl)
            .unwrap_or_else(|| Hop {
                ttl: outcome.ttl,
                ..Hop::default()
            });
        hop.summary.add(outcome.rtt());
        if let Some(from) = outcome.from {
            hop.last_good = record.time;
            hop.responders.push(from.ip);
            if hop.address.is_none() {
                (hop.address, hop.labels) = (Some(from), outcome.labels.clone());
            }
        }
        hops.push(hop);
    }

    /// Returns whether the path has changed.
    pub(crate) fn finish(&mut self, ending: Ending) -> bool {
        let Running {
            hops,
            last_failure,
            last_time,
        } = std::mem::take(&mut self.running);
        let is_reached = matches!(ending, Ending::Reached { .. });
        let sightings: Vec<_> = hops
            .iter()
            .map(|hop| Sighting {
                ttl: hop.ttl,
                addresses: &hop.responders,
            })
            .collect();
        let has_changed = self.known_path.update(&sightings, is_reached);
        if self.keeps_hops {
            self.hops = self
                .known_path
                .indexes()
                .map(|index| [index])
                .zip(hops)
                .collect();
        }

        let progress = self.progress.get_or_insert_default();
        progress.attempts = progress.attempts.saturating_add(1);
        progress.successes = progress.successes.saturating_add(is_reached.into());
        progress.path_changes = progress.path_changes.saturating_add(has_changed.into());
        (progress.path_mtu, progress.last_failure) = match ending {
            Ending::Reached { path_mtu } => (path_mtu, Some(String::new())),
            Ending::GaveUp(failure) => (
                None,
                Some(last_failure.map_or(failure.to_string(), |cause| cause.to_string())),
            ),
            Ending::OutOfHops | Ending::Done => (
                None,
                Some("the target did not answer within the maximum TTL".to_owned()),
            ),
        };
        // RFC 4560 calls a path complete also if it ran to the maximum TTL.
        if !matches!(ending, Ending::GaveUp(_)) {
            progress.last_good_path = last_time;
        }
        has_changed
    }
}

impl TestState for Results {
    const CONTROL: Control = control::CONTROL;

    fn new(budget: &Rc<HistoryBudget>, _: Instant) -> Self {
        Self {
            progress: None,
            history: History::new(budget),
            hops: Series::default(),
            names: Names::default(),
            keeps_hops: false,
            known_path: KnownPath::default(),
            traced_with: None,
            running: Running::default(),
        }
    }

    fn plan(row: &Row) -> Option<Plan> {
        control::plan(row)
    }

    fn configure(&mut self, row: &Row) {
        self.history.set_max_rows(row.get(TRACE_ROUTE_CTL_MAX_ROWS));
        self.keeps_hops = row.get(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES);
        let plan = control::plan(row);
        if !self
            .traced_with
            .as_ref()
            .zip(plan.as_ref())
            .is_some_and(|(old, new)| takes_same_path(old, new))
        {
            self.known_path = KnownPath::default();
            self.hops = Series::default();
        } else if !self.keeps_hops {
            self.hops = Series::default();
        }
        self.traced_with = plan;
    }

    fn reset(&mut self) {
        self.progress = Some(Progress::default());
    }
}

fn takes_same_path(old: &Plan, new: &Plan) -> bool {
    let first_ttl = |plan: &Plan| match plan.kind {
        measure::Kind::Trace(hops) => Some(hops.first_ttl),
        measure::Kind::Ping { .. } => None,
    };
    (&old.target, &old.via, old.method, first_ttl(old))
        == (&new.target, &new.via, new.method, first_ttl(new))
}
