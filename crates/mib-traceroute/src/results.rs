//! What a row's tests have found.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::rc::Rc;
use std::time::Instant;

use disman::{Cause, History, HistoryBudget, Names, Record, RepeatingTest};
use measure::probe::KnownHop;
use measure::{
    Address, Ending, Failure, Hops, Kind, NameError, Outcome, ProbePlan, Target, Update,
};
use mib::objects::*;
use mib::{Column, DateAndTime, Row, Series};
use standing::{Culprit, StandingTest};

use crate::control;
use crate::flows::FlowResults;
use crate::hop::Hop;
use crate::path::{KnownPath, Node, PathsByAddress};
use crate::totals::{PathTotals, Trace};

pub(crate) struct Results {
    /// `None` until a test has been started since the daemon was.
    pub progress: Option<Progress>,
    pub history: History<3, (Record, Option<Address>)>,
    pub hops: Series<1, Hop>,
    /// `None` until a test has run.
    pub totals: Option<PathTotals>,
    /// It is boxed, as few traces have several flows.
    pub flows: Option<Box<FlowResults>>,
    pub names: Names,
    pub standing: StandingTest,
    keeps_hops: bool,
    known_path: KnownPath,
    paths_by_address: PathsByAddress,
    /// What the path was traced with. A path found in another way is not compared with it.
    traced_with: Option<ProbePlan>,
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
    started: Option<Instant>,
    hops: Vec<Hop>,
    last_failure: Option<Cause>,
    last_time: DateAndTime,
}

impl Results {
    pub(crate) fn start(&mut self, resolved: Option<IpAddr>, now: Instant) {
        let progress = self.progress.get_or_insert_default();
        progress.ttl = 0;
        progress.probe = 0;
        progress.resolved = resolved.map(Address::from);
        if let (Some(flows), Some(ip)) = (&mut self.flows, resolved) {
            flows.aim_at(ip);
        }
        self.running = Running {
            started: Some(now),
            ..Running::default()
        };
        self.history.advance();
    }

    pub(crate) fn record(&mut self, outcome: &Outcome, name_error: Option<NameError>) {
        let record = Record::new(outcome);
        self.history.push(
            |index| [index, outcome.ttl.into(), outcome.number.into()],
            (record, outcome.from),
        );
        let progress = self.progress.get_or_insert_default();
        progress.ttl = outcome.ttl;
        progress.probe = outcome.number;
        self.running.last_time = record.time;
        // A router's rejection says more than the time-outs that its ICMP limit makes of later ones.
        let says_less =
            outcome.failure == Some(Failure::TimedOut) && self.running.last_failure.is_some();
        if let Some(cause) = Cause::of(outcome)
            && !says_less
        {
            self.running.last_failure = Some(cause.with_name_error(name_error));
        }

        let has_left = matches!(
            outcome.failure,
            None | Some(Failure::TimedOut | Failure::Rejected)
        );
        if !has_left {
            return;
        }
        let present = self.running.hops.pop_if(|hop| hop.ttl == outcome.ttl);
        let mut hop = present.unwrap_or_else(|| Hop::new(outcome.ttl));
        if outcome.failure.is_some() && outcome.from.is_some_and(|from| self.is_earlier_hop(from)) {
            hop.record_turned_back();
        } else {
            hop.record(outcome, record.time);
        }
        self.running.hops.push(hop);
    }

    /// Returns whether the path has changed.
    pub(crate) fn finish(&mut self, ending: Ending, extent: Hops, now: Instant) -> bool {
        let running = std::mem::take(&mut self.running);
        let could_run = !matches!(ending, Ending::GaveUp(failure) if !failure.is_loss());
        let at_target = running.hops.last().filter(|hop| hop.has_target());
        let last_hop = at_target.map_or(&[][..], |hop| &hop.rtts);
        let round_trip = last_hop.iter().flatten().next().map(|rtt| rtt.micros());
        let resolved = self.progress.as_ref().and_then(|it| it.resolved);
        let is_same_address = resolved.is_none_or(|it| self.paths_by_address.get(it.ip).is_some());
        let before = self.path_to_address().routers(extent.first_ttl);
        let has_changed = could_run && self.take_path(running.hops, ending, extent, now);
        let after = self.path_to_address().routers(extent.first_ttl);
        // A path that has moved among known routers is a change in history once it stays there.
        let mut pairs = before.iter().zip(&after);
        let has_settled = pairs.any(|(old, new)| old.is_some() && new.is_some() && old != new);
        if has_changed || (has_settled && is_same_address) {
            self.standing.record_path(before, after, now);
        }
        if could_run && let Some(flows) = &mut self.flows {
            flows.judge();
        }
        let is_shortage = running.last_failure.is_some_and(Cause::is_shortage);
        let reason = match (ending, running.last_failure) {
            (Ending::Reached { .. }, _) => String::new(),
            (Ending::GaveUp(_), Some(cause)) => cause.to_string(),
            (Ending::GaveUp(failure), None) => failure.to_string(),
            (Ending::OutOfHops | Ending::Done, _) => {
                "the target did not answer within the maximum TTL".to_owned()
            }
        };

        let is_reached = matches!(ending, Ending::Reached { .. });
        // History counts a whole trace as one probe, since a target limits its answers as routers do.
        if is_reached {
            self.standing.record(1, 0, round_trip.as_slice(), now);
            self.standing.answered(now);
        } else if could_run {
            self.standing.record(0, 1, &[], now);
            let span = running.started.unwrap_or(now)..=now;
            self.standing
                .lost(extent.probes_per_hop.into(), span, &reason);
        } else if is_shortage {
            self.standing.hindered(&reason, now);
        } else {
            let name_error = running.last_failure.and_then(Cause::name_error);
            self.standing
                .unmeasured(&reason, Culprit::of_name(name_error), now);
        }

        let progress = self.progress.get_or_insert_default();
        progress.attempts = progress.attempts.saturating_add(1);
        progress.successes = progress.successes.saturating_add(is_reached.into());
        progress.path_changes = progress.path_changes.saturating_add(has_changed.into());
        progress.last_failure = Some(reason);
        progress.path_mtu = match ending {
            Ending::Reached { path_mtu } => path_mtu,
            _ => None,
        };
        // RFC 4560 calls a path complete also if it ran to the maximum TTL.
        if !matches!(ending, Ending::GaveUp(_)) {
            progress.last_good_path = running.last_time;
        }
        has_changed
    }

    /// The hops whose names are shown.
    pub(crate) fn addresses_to_name(&self) -> Vec<Address> {
        let mut addresses: Vec<Address> = self.hops.iter().filter_map(|hop| hop.address).collect();
        if self.keeps_hops
            && let Some(totals) = &self.totals
        {
            addresses.extend(totals.hops.iter().filter_map(|hop| hop.address));
        }
        if self.keeps_hops
            && let Some(flows) = &self.flows
        {
            let hops = flows.paths().flat_map(|path| path.hops.iter().flatten());
            let distinct = BTreeSet::from_iter(hops.copied());
            addresses.extend(distinct.into_iter().map(Address::from));
        }
        addresses
    }

    /// What is known of the path to the address of the present test.
    fn path_to_address(&self) -> &KnownPath {
        let resolved = self.progress.as_ref().and_then(|it| it.resolved);
        let own = resolved.and_then(|address| self.paths_by_address.get(address.ip));
        own.unwrap_or(&self.known_path)
    }

    /// Whether `router` lies before the hop that is being recorded.
    fn is_earlier_hop(&self, router: Address) -> bool {
        let earlier = &self.running.hops;
        let known = self.known_path.position_of(Node::Router(router.ip));
        earlier.iter().any(|hop| hop.address == Some(router))
            || known.is_some_and(|position| position < earlier.len())
    }

    /// Returns whether the path has changed.
    fn take_path(
        &mut self,
        mut hops: Vec<Hop>,
        ending: Ending,
        extent: Hops,
        now: Instant,
    ) -> bool {
        let sightings: Vec<_> = hops.iter().map(Hop::sighting).collect();
        let differs = self.known_path.update(&sightings, now);
        // Another address of a name may well lie elsewhere.
        let progress = self.progress.as_ref();
        let has_changed = match progress.and_then(|progress| progress.resolved) {
            Some(address) => self.paths_by_address.update(address.ip, &sightings, now) && differs,
            None => differs,
        };

        if differs {
            self.totals = None;
        }
        let totals = self.totals.get_or_insert_with(|| PathTotals::new(now));
        totals.add(&Trace {
            hops: &hops,
            ending,
            first_ttl: extent.first_ttl,
            probes_per_hop: extent.probes_per_hop,
            path: &self.known_path,
        });

        hops.pop_if(|hop| !hop.was_tried());
        if self.keeps_hops && !hops.is_empty() {
            let indexes = self.known_path.indexes().map(|index| [index]);
            self.hops = indexes.zip(hops).collect();
        }
        has_changed
    }
}

impl RepeatingTest for Results {
    const MAX_CONCURRENT: Column<u32> = TRACE_ROUTE_MAX_CONCURRENT_REQUESTS;
    const ENABLED: Column<bool> = control::KIND.columns().enabled;

    fn new(budget: &Rc<HistoryBudget>, _: Instant) -> Self {
        Self {
            progress: None,
            history: History::new(budget),
            hops: Series::default(),
            totals: None,
            flows: None,
            names: Names::default(),
            standing: StandingTest::new(control::KIND),
            keeps_hops: false,
            known_path: KnownPath::default(),
            paths_by_address: PathsByAddress::default(),
            traced_with: None,
            running: Running::default(),
        }
    }

    fn plan(row: &Row) -> Option<ProbePlan> {
        control::plan(row)
    }

    fn configure(&mut self, row: &Row) {
        self.history.set_max_rows(row.get(TRACE_ROUTE_CTL_MAX_ROWS));
        self.keeps_hops = row.get(TRACE_ROUTE_CTL_CREATE_HOPS_ENTRIES);
        let plan = control::plan(row);
        let is_same_path = match (&self.traced_with, &plan) {
            (Some(old), Some(new)) => takes_same_path(old, new),
            _ => false,
        };
        if !is_same_path {
            self.known_path = KnownPath::default();
            self.paths_by_address = PathsByAddress::default();
            self.totals = None;
            self.flows = plan.as_ref().and_then(FlowResults::new);
        }
        if !is_same_path || !self.keeps_hops {
            self.hops = Series::default();
        }
        self.traced_with = plan;
    }

    fn reset(&mut self) {
        self.progress = Some(Progress::default());
        self.flows = self.traced_with.as_ref().and_then(FlowResults::new);
    }

    fn known_hops(&self, plan: &ProbePlan) -> Vec<KnownHop> {
        let Kind::Trace(Hops { first_ttl, .. }) = plan.kind else {
            return Vec::new();
        };
        match plan.target {
            Target::Address(target) => self.known_path.for_engine(target.canonical().ip, first_ttl),
            Target::Name(_) => {
                let paths = self.paths_by_address.iter();
                Vec::from_iter(paths.flat_map(|(ip, path)| path.for_engine(*ip, first_ttl)))
            }
        }
    }

    fn take_note(&mut self, update: &Update, now: Instant) {
        match (update, &mut self.flows) {
            (Update::AlsoHeard(heard), _) => {
                let mut hops = self.running.hops.iter_mut();
                if let Some(hop) = hops.find(|hop| hop.ttl == heard.ttl) {
                    hop.also_hear(heard.router.map_or(Node::Target, Node::Router));
                }
            }
            (Update::FlowPath(flow, path), Some(flows)) => {
                flows.flows.set_path(*flow, path.clone());
                self.standing.map_flow(*flow, path.clone());
            }
            (Update::Round(probes), Some(flows)) => {
                flows.count_round(probes);
                self.standing.count_round(probes, now);
            }
            _ => {}
        }
    }
}

fn takes_same_path(old: &ProbePlan, new: &ProbePlan) -> bool {
    let first_ttl = |plan: &ProbePlan| match plan.kind {
        Kind::Trace(hops) => Some(hops.first_ttl),
        Kind::Ping { .. } => None,
    };
    old.target == new.target
        && old.family == new.family
        && old.via == new.via
        && old.method == new.method
        && old.flows == new.flows
        && first_ttl(old) == first_ttl(new)
}
