//! Makes one incident of the problems that have one cause, and says where that lies.
//!
//! Once a second, a review brings the evidence up to date (`cases`), groups the problems afresh
//! (`group`), matches the groups with the incidents that last (`assign`), and has each of those
//! follow its group (`follow`). There is no I/O here but for `traces::Prober`.

mod assign;
mod cases;
mod evidence;
mod follow;
mod group;
mod life_cycle;
mod onset;
mod open;
mod paths;
mod place;
mod prefix;
mod recent;
#[cfg(test)]
mod simulation;
mod stray;
mod traces;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mib::standing::TestState;

use crate::log::{Finding, Log};
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;
pub use evidence::Culprit;
pub(crate) use evidence::{Evidence, Trouble};
use life_cycle::Flaps;
pub(crate) use open::Open;
use open::Roster;
use paths::{Atlas, Learner};
pub(crate) use paths::{Route, Step};
pub(crate) use place::{Place, PlaceKind};
use traces::{FailureTraces, FlowTraces, Orders, Reply, Traced};
pub(crate) use traces::{HopNames, Prober, trace_for};

const REVIEW_EVERY: Duration = Duration::from_secs(1);
/// So many outages are brought up to date at a time, so that no request waits long.
const OUTAGES_AT_ONCE: usize = 1000;

/// What an outage in the log has from its incident.
enum OutageNews {
    Incident(u32),
    Trace(Finding),
}

#[derive(Default)]
pub(crate) struct Incidents {
    /// Whether anybody carries out the orders.
    pub can_trace: bool,
    pub orders: Orders,
    pub atlas: Atlas,
    pub roster: Roster,
    learner: Learner,
    traces: FailureTraces,
    flow_traces: FlowTraces,
    flaps: Flaps,
    /// The changes that outages still await, each with the index of its outage.
    news: VecDeque<(u32, OutageNews)>,
    has_new_outage: bool,
    next_review: Option<Instant>,
}

impl Incidents {
    /// Takes up the incidents that lasted when the agent stopped. Their tests are listed later.
    pub(crate) fn resume(log: &Log, now: Instant) -> Self {
        Self {
            roster: Roster::resume(&log.incidents, log.timeline.time_of(now)),
            next_review: Some(now),
            ..Self::default()
        }
    }

    pub(crate) fn deadline(&self, summary: &Summary) -> Option<Instant> {
        let is_needed = summary.test_count() > 0 || !self.roster.open.is_empty();
        if self.news.is_empty() {
            self.next_review.filter(|_| is_needed)
        } else {
            Some(Instant::now())
        }
    }

    pub(crate) fn poll(&mut self, summary: &mut Summary, log: &mut Log, now: Instant) {
        let count = self.news.len().min(OUTAGES_AT_ONCE);
        for (outage, news) in self.news.drain(..count) {
            match news {
                OutageNews::Incident(incident) => log.set_incident(outage, incident),
                OutageNews::Trace(finding) => log.traced(outage, finding),
            }
        }
        if count > 0 || self.next_review.is_some_and(|due| now < due) {
            return;
        }

        self.next_review = Some(now + REVIEW_EVERY);
        let now = log.timeline.time_of(now);
        if self.can_trace {
            self.learner
                .poll(summary, &mut self.atlas, &mut self.orders, now);
            let has_spare_turns = self.traces.is_idle();
            self.flow_traces
                .poll(summary, &mut self.orders, has_spare_turns, now);
        }
        let has_new_outage = std::mem::take(&mut self.has_new_outage);
        if has_new_outage || summary.problem_count() > 0 || !self.roster.open.is_empty() {
            self.review(summary, log, now);
        }
    }

    pub(crate) fn take_reply(&mut self, reply: Reply, summary: &mut Summary, now: LogTime) {
        let (ticket, trail) = match reply {
            Reply::Name(address, name) => return self.orders.names.learn(address, name),
            Reply::Trail(ticket, trail) => (ticket, trail),
        };
        let reply = (ticket, &trail);
        if let Some((slot, traced)) = self.traces.take_trail(reply, summary, &self.atlas, now) {
            self.take_trace(slot, traced, summary);
        } else if !self.flow_traces.take_trail(ticket, &trail, summary) {
            let (atlas, orders) = (&mut self.atlas, &mut self.orders);
            self.learner.take_trail(reply, summary, atlas, orders, now);
        }
    }

    /// The test has just gone down. `by` is when the probe left that made it so.
    pub(crate) fn begin_outage(&mut self, slot: usize, test: &mut TestRecord, by: LogTime) {
        self.has_new_outage = true;
        // The hop may have been silent only because the fault came during the walk.
        if test.evidence.silence_found_at > test.evidence.last_answer {
            self.forget_path(slot, test);
        }
        cases::begin_trouble(test, TestState::Down, by, &self.roster);
        for hop in test.route().into_iter().flat_map(Route::hops) {
            hop.router.note_outage(test.trouble().onset);
        }
        if let (Some(outage), Some(incident)) = (test.log_index, test.trouble().incident()) {
            let news = OutageNews::Incident(incident);
            self.news.push_back((outage, news));
        }
    }

    /// Gives a test that has just been listed its old place in an incident, if it had one.
    pub(crate) fn welcome(&mut self, slot: usize, test: &mut TestRecord) {
        self.roster.welcome(slot, test);
    }

    /// Drops all that is known of a test that has stopped, or has another target.
    pub(crate) fn forget(&mut self, slot: usize, test: &mut TestRecord, log: &mut Log) {
        self.forget_path(slot, test);
        self.roster.leave(test, true, &mut log.incidents);
        test.evidence = Evidence::default();
    }

    /// A test that is no longer traced keeps no path, since nothing would keep that current.
    pub(crate) fn forget_path(&mut self, slot: usize, test: &mut TestRecord) {
        self.learner.forget(slot, &mut self.orders);
        self.flow_traces.forget(slot, &mut self.orders);
        test.evidence.traced_flows.clear();
        test.evidence.set_route(slot, None, &mut self.atlas);
        test.evidence.walked_at = None;
    }

    fn review(&mut self, summary: &mut Summary, log: &mut Log, now: LogTime) {
        let is_spreading = cases::follow_tests(summary, &mut self.roster, &self.atlas, now);
        self.join_mending_incidents(summary, &mut log.incidents, now);
        let cases = cases::gather(summary, &mut self.roster);
        let groups = group::group(&cases, summary, &self.atlas, now);
        let owners = self.assign(&groups, summary, &mut log.incidents, now);
        for (group, owner) in groups.iter().zip(owners) {
            if let Some(index) = owner {
                self.follow(index, group, summary, &mut log.incidents, now);
            }
        }
        for (need, index) in self.traces.start(summary, &mut self.orders, now) {
            if let Some(open) = self.roster.open.get_mut(&[index]) {
                open.note_trace(need, now);
            }
        }
        self.advance(summary, &mut log.incidents, is_spreading, now);
    }

    fn take_trace(&mut self, slot: usize, traced: Traced, summary: &mut Summary) {
        let evidence = &mut summary.get_mut(slot).evidence;
        let Some(trouble) = &mut evidence.trouble else {
            return;
        };
        let earlier = trouble.traced.replace(traced);
        let incident = trouble.incident();
        if traced.has_fallen_short() && !traced.is_on_route {
            evidence.walked_at = None;
        }

        // The fault has moved, so the traces of the incident's other tests are out of date.
        if earlier.is_some_and(|earlier| earlier.finding() != traced.finding())
            && let Some(open) = incident.and_then(|index| self.roster.open.get(&[index]))
        {
            for other in open.slots().filter(|other| *other != slot) {
                summary.get_mut(other).trouble_mut().traced = None;
            }
        }
    }
}
