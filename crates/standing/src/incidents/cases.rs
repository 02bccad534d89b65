//! Brings the evidence up to date, and picks the problems that are to be grouped.

use std::net::IpAddr;

use mib::standing::TestState;

use super::evidence::Trouble;
use super::group::{Case, Symptom};
use super::onset::Onset;
use super::open::{Open, Roster};
use super::paths::Atlas;
use crate::record::TestRecord;
use crate::summary::Summary;
use crate::timeline::LogTime;

/// A round trip that is just past its threshold takes this many probes to make a test slow.
const PROBES_TO_BE_SLOW: u64 = 30;

/// Tells the routers of the latest answers, and notes which problems have begun or ended.
/// Returns whether more tests are about to go down.
pub(super) fn follow_tests(
    summary: &mut Summary,
    roster: &mut Roster,
    atlas: &Atlas,
    now: LogTime,
) -> bool {
    let mut is_spreading = false;
    for test in summary.tests_mut() {
        clear_routers(test, atlas);
        let problem = test.has_problem().then_some(test.state);
        let losses = test.verdict.uptime.run.map_or(0, |run| run.count);
        is_spreading |= losses >= 2 && test.is_listed && test.state != TestState::Down;

        if let Some(trouble) = &mut test.evidence.trouble
            && !trouble.is_over
            && problem != Some(trouble.problem)
        {
            trouble.is_over = true;
            let is_back = trouble.problem == TestState::Down && test.verdict.has_answered;
            if is_back && let Some(open) = roster.open_of(trouble) {
                open.last_recovery = Some(now);
            }
        }
        let trouble = test.evidence.trouble.as_ref();
        if let Some(problem) = problem
            && trouble.is_none_or(|trouble| trouble.is_over && !trouble.is_new)
        {
            begin_trouble(test, problem, now, roster);
        }
    }
    notice_mends(roster, atlas, now);
    is_spreading
}

pub(super) fn begin_trouble(
    test: &mut TestRecord,
    problem: TestState,
    by: LogTime,
    roster: &Roster,
) {
    let evidence = &test.evidence;
    let (after, started) = match (problem, test.verdict.uptime.outage()) {
        (TestState::Down, Some(run)) => (evidence.last_answer, run.first_sent),
        (TestState::Lossy, _) => {
            let started = Symptom::start_of_loss(test);
            (started.minus(by.since(started)), by)
        }
        (TestState::Slow, _) => (by.minus(evidence.probes.time_of(PROBES_TO_BE_SLOW)), by),
        _ => (evidence.last_answer, by),
    };
    let trouble = test
        .evidence
        .trouble
        .get_or_insert_with(|| Box::new(Trouble::past(None)));
    // An outage that has been told keeps its number.
    let open = trouble
        .incident()
        .and_then(|index| roster.open.get(&[index]));
    if open.is_some_and(|open| open.is_established) {
        trouble.outages.clear();
    }
    // A sink of a network hears from some senders while it learns that another was silent.
    let after = after.min(by);
    trouble.begin(problem, Onset { after, by }, started);
    trouble.is_unplanned = test.window.is_none();
    if problem == TestState::Down {
        trouble.last_lost = by;
        trouble.outages.extend(test.log_index);
        trouble.needs_finding = test.trace.is_some();
    }
}

/// The problems whose evidence is current. Counts the members of each incident meanwhile.
pub(super) fn gather<'a>(summary: &'a Summary, roster: &mut Roster) -> Vec<Case<'a>> {
    for open in roster.open.values_mut() {
        open.case_count = 0;
        open.is_waiting_for_trace = false;
    }
    let mut cases = Vec::new();
    for (slot, test) in summary.listed() {
        let Some(trouble) = test.evidence.trouble.as_deref() else {
            continue;
        };
        if let Some(open) = roster.open_of(trouble) {
            if !is_current(test, trouble, open) {
                continue;
            }
            open.case_count += 1;
        }
        cases.push(Case {
            slot,
            test,
            trouble,
        });
    }
    cases
}

/// Whether the problem of an incident's test says anything about its cause now.
fn is_current(test: &TestRecord, trouble: &Trouble, open: &Open) -> bool {
    if trouble.is_over {
        // A lone short outage may yet turn out to be part of heavy loss.
        return trouble.is_new || !open.is_established && open.member_count() == 1;
    }
    match trouble.problem {
        // After a mend, a test with a long period is down only for want of a probe.
        TestState::Down => !open.has_mended_since(trouble.last_lost),
        // A rise that is over, or has become usual, cannot be looked for in other tests.
        TestState::Slow => {
            trouble.is_new || !open.is_established || test.evidence.delay.has_risen()
        }
        _ => true,
    }
}

/// A test that was not down yet may be the first to be answered through a mended cut.
fn notice_mends(roster: &mut Roster, atlas: &Atlas, now: LogTime) {
    for open in roster.open.values_mut() {
        let is_passed = |(address, seen_at): &mut (IpAddr, LogTime)| {
            let router = atlas.router(*address);
            router.is_some_and(|router| router.answered_at.get() > *seen_at)
        };
        if open.traced_cut.take_if(is_passed).is_some() {
            open.last_recovery = Some(now);
        }
    }
}

fn clear_routers(test: &TestRecord, atlas: &Atlas) {
    // An outage that was over before it was seen must not clear its own path.
    let answered_at = match &test.evidence.trouble {
        Some(trouble) if trouble.is_new => trouble.onset.after,
        _ => test.evidence.last_answer,
    };
    // A sink hears of the way in, which may be another.
    if test.subject.kind.columns().source.is_some() {
        atlas.probe.answered_at.update(|at| at.max(answered_at));
    }
    // The answers may have come by other flows than the one whose path was learnt.
    let Some(route) = test.route().filter(|_| test.verdict.fork().is_none()) else {
        return;
    };
    for hop in route.hops() {
        hop.router.answered_at.update(|at| at.max(answered_at));
    }
    if route.is_whole() {
        let last = route
            .last_hop
            .as_ref()
            .map_or(&atlas.probe, |hop| &hop.router);
        last.target_answered_at.update(|at| at.max(answered_at));
    }
}
