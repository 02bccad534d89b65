//! Opens incidents, tells of them once they have formed, and ends them once their fault stays away.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::time::Duration;

use mib::objects::probe_incident_ending::{AGENT_STOPPED, RECOVERED, TESTS_STOPPED};
use mib::standing::TestState;
use rustc_hash::FxHashMap;

use super::Incidents;
use super::group::{Group, Key};
use super::open::Open;
use crate::log::{Incident, IncidentLog, TestList};
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;

/// An incident forms until it has its place and has ceased to grow, within these bounds.
const FORMING: RangeInclusive<Duration> = Duration::from_secs(5)..=Duration::from_secs(20);
const WITHOUT_GROWTH: Duration = Duration::from_secs(3);
/// It ends when it has had no problem for twice its longest lull, within these bounds.
const QUIET: RangeInclusive<Duration> = Duration::from_secs(30)..=Duration::from_secs(900);
/// Loss that shows only as short outages goes on between them, so it is taken to have such lulls.
const LULL_BETWEEN_OUTAGES: Duration = Duration::from_secs(120);
const MAX_FLAPS: usize = 1000;

/// The causes of the latest incidents, each with its end. If one comes back, its next lull is waited out.
#[derive(Default)]
pub(super) struct Flaps(VecDeque<(Key, LogTime)>);

impl Flaps {
    fn note(&mut self, key: Key, end: LogTime) {
        self.0.truncate(MAX_FLAPS - 1);
        self.0.push_front((key, end));
    }

    fn lull_before(&self, key: Option<&Key>, start: LogTime) -> Duration {
        let last = self.0.iter().find(|(its, _)| Some(its) == key);
        let lull = last.map(|(_, end)| start.since(*end));
        lull.filter(|lull| lull <= QUIET.end()).unwrap_or_default()
    }
}

/// How the tests of one incident are doing.
#[derive(Default)]
struct Roll {
    problems: usize,
    /// How many of them are in maintenance.
    planned: usize,
    /// Whether one has the incident's problem, or has had it since the last review.
    is_failing: bool,
    /// Some have had no result yet, or are losing probes.
    is_undecided: bool,
    /// Whether the latest problem of one is another than an outage.
    has_more_than_outages: bool,
    notifies: bool,
    start: Option<LogTime>,
}

impl Incidents {
    /// `None` once the numbers are used up.
    pub(super) fn open_incident(
        &mut self,
        group: &Group,
        test: &TestRecord,
        log: &mut IncidentLog,
        now: LogTime,
    ) -> Option<u32> {
        let mut incident = Incident::new(test.trouble().started, now);
        incident.relocate(group.problem, group.place, test);
        let index = log.begin(incident)?;
        let open = Open::new(index, group.key.clone(), now);
        self.roster.open.insert([index], open);
        Some(index)
    }

    /// Ends a review. `is_spreading` while more tests are about to go down.
    pub(super) fn advance(
        &mut self,
        summary: &mut Summary,
        log: &mut IncidentLog,
        is_spreading: bool,
        now: LogTime,
    ) {
        let mut group_sizes = GroupSizes::default();
        let mut over = Vec::new();
        for (&[index], open) in &mut self.roster.open {
            let problem = log.entries()[&[index]].incident.problem;
            let roll = call_roll(open, problem, summary);
            open.problem_count = roll.problems;
            open.is_planned = roll.problems > 0 && roll.planned == roll.problems;
            if std::mem::take(&mut open.has_new_list) {
                let who = who(&log.entries()[&[index]].tests, &mut group_sizes, summary);
                log.change(index, |incident| incident.who = who);
            }
            let incident = &log.entries()[&[index]].incident;
            let hops = incident.place.hops().into_iter().flatten();
            let mut lacks_name = false;
            for hop in hops {
                self.orders.name(hop, now);
                lacks_name |= self.orders.names.is_awaited(hop);
            }
            let is_unsure = lacks_name || is_spreading || open.is_waiting_for_trace;
            if !open.is_established && has_formed(open, incident, is_unsure, now) {
                open.is_established = true;
                let lull = self.flaps.lull_before(open.key.as_ref(), incident.start);
                open.longest_lull = open.longest_lull.max(lull);
            }
            open.was_down |= open.is_established && problem == TestState::Down;

            log.change(index, |incident| {
                incident.name_hops(&self.orders.names);
                // A test that joins later may have had its problem for long, for another cause.
                if !incident.is_established {
                    incident.start = incident.start.min(roll.start.unwrap_or(now));
                }
                incident.is_established = open.is_established;
                incident.notifies |= roll.notifies;
            });
            if roll.is_failing {
                log.extend(index, now);
            }
            if !open.is_planned && std::mem::take(&mut open.has_moved) {
                log.announce_again(index);
            }
            log.announce(index);
            if has_ended(open, problem, &roll, now) {
                over.push(index);
            }
        }
        for index in over {
            self.end(index, summary, log);
        }
    }

    fn end(&mut self, index: u32, summary: &mut Summary, log: &mut IncidentLog) {
        let Some(open) = self.roster.remove(index) else {
            return;
        };
        for slot in open.slots() {
            summary.get_mut(slot).evidence.trouble = None;
        }
        let ending = if open.member_count() == 0 {
            TESTS_STOPPED
        } else if open.is_of_last_run {
            AGENT_STOPPED
        } else {
            RECOVERED
        };
        if let Some(key) = open.key {
            self.flaps.note(key, log.entries()[&[index]].incident.end);
        }
        log.end(index, ending);
    }
}

fn call_roll(open: &Open, problem: TestState, summary: &mut Summary) -> Roll {
    // Loss or delay that outlasts an outage is no sign of its cause.
    let counts = |its: TestState| problem != TestState::Down || its == TestState::Down;
    let mut roll = Roll::default();
    for slot in open.slots() {
        let test = summary.get_mut(slot);
        let (has_problem, is_in_window) = (test.has_problem(), test.window.is_some());
        roll.problems += usize::from(has_problem);
        roll.is_failing |= has_problem && counts(test.state);
        let is_waiting = test.is_listed && test.state == TestState::Waiting;
        roll.is_undecided |= is_waiting || test.verdict.uptime.run.is_some_and(|run| run.count > 1);
        // After a restart, a test is ok until its flows have proved their fork again.
        if open.is_of_last_run
            && let Some(flows) = &test.verdict.flows
        {
            roll.is_undecided |= problem == TestState::Lossy && flows.is_undecided();
        }
        roll.planned += usize::from(has_problem && is_in_window);
        let notifies = test.notifies_incidents;
        let trouble = test.trouble_mut();
        roll.has_more_than_outages |= trouble.problem != TestState::Down;
        trouble.is_unplanned |= has_problem && !is_in_window;
        roll.notifies |= notifies && trouble.is_unplanned;
        let is_new = std::mem::take(&mut trouble.is_new);
        roll.is_failing |= is_new && counts(trouble.problem);
        if trouble.problem.is_problem() && !open.is_of_last_run {
            roll.start = roll.start.into_iter().chain([trouble.started]).min();
        }
    }
    roll
}

fn has_formed(open: &Open, incident: &Incident, is_unsure: bool, now: LogTime) -> bool {
    // Loss and delay are placed by other tests' probes, which takes all the time there is.
    let is_gradual = matches!(incident.problem, TestState::Lossy | TestState::Slow)
        && !incident.place.is_of_traced_flows();
    let is_growing = now.since(open.grew_at) < WITHOUT_GROWTH;
    let bound = if is_unsure || is_gradual || is_growing {
        FORMING.end()
    } else {
        FORMING.start()
    };
    now.since(open.opened_at) >= *bound
}

fn has_ended(open: &mut Open, problem: TestState, roll: &Roll, now: LogTime) -> bool {
    if roll.is_failing {
        let lull = open.quiet_since.take().filter(|_| !open.is_of_last_run);
        open.longest_lull = open
            .longest_lull
            .max(lull.map_or(Duration::ZERO, |it| now.since(it)));
        open.is_of_last_run = false;
        return false;
    }
    let quiet_for = now.since(*open.quiet_since.get_or_insert(now));
    if roll.is_undecided {
        return quiet_for >= *QUIET.end();
    }
    let mut lull = open.longest_lull;
    if problem == TestState::Lossy && !roll.has_more_than_outages && open.member_count() > 0 {
        lull = lull.max(LULL_BETWEEN_OUTAGES);
    }
    quiet_for >= (2 * lull).clamp(*QUIET.start(), *QUIET.end())
}

/// How many listed tests each group has. They are counted when first needed.
#[derive(Default)]
struct GroupSizes(FxHashMap<String, usize>);

impl GroupSizes {
    fn of(&mut self, group: &str, summary: &Summary) -> usize {
        if self.0.is_empty() {
            let mut sizes: FxHashMap<&str, usize> = FxHashMap::default();
            for (_, test) in summary.listed() {
                *sizes.entry(&test.subject.group).or_default() += 1;
            }
            self.0.extend(
                sizes
                    .into_iter()
                    .map(|(group, size)| (group.to_owned(), size)),
            );
        }
        self.0.get(group).copied().unwrap_or(0)
    }
}

/// The subject of an incident's sentence.
fn who(tests: &TestList, group_sizes: &mut GroupSizes, summary: &Summary) -> String {
    let count = tests.len();
    let Some((_, first)) = tests.iter().next() else {
        return "0 tests".to_owned();
    };
    if count == 1 {
        first.name.clone()
    } else if tests.iter().all(|(_, test)| test.target == first.target) {
        format!("{count} tests of {}", first.target)
    } else if !first.group.is_empty() && tests.iter().all(|(_, test)| test.group == first.group) {
        let size = group_sizes.of(&first.group, summary).max(count);
        format!("{count} of {size} in {}", first.group)
    } else {
        format!("{count} tests")
    }
}
