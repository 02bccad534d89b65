//! Turns what a stream or a sink has found into answered, lost or unmeasured.

use std::time::Instant;

use measure::stream::{Event, Running};
use mib::standing::TestKind;
use standing::{Culprit, StandingTest};

/// Tells `test` what `job` has found since the last call.
pub(crate) fn report(job: &Running, kind: TestKind, test: &StandingTest, now: Instant) {
    let mut results = job.results();
    let (stretches, events) = (results.take_stretches(), results.take_events());
    let outcomes = results.take_outcomes();
    let has_senders = results.sender_count() > 0;
    let destination = results.destination;
    let culprit = match results.name_error {
        None if results.is_refused_by_server => Culprit::Target,
        name_error => Culprit::of_name(name_error),
    };
    test.set_stale_address(results.is_address_stale);
    test.failed_in(results.failed_flow);
    for (number, totals) in (0..).zip(&results.flows) {
        if let Some(flow) = totals.flow {
            test.identify_flow(number, flow);
        }
    }
    let flow_probes = results.take_flow_probes();
    drop(results);

    if let Some(destination) = destination {
        test.trace_to(destination.ip);
    }

    if !flow_probes.is_empty() {
        test.count_flows(&flow_probes, now);
    }
    // The loss of a network is that of its senders.
    if !has_senders {
        for stretch in stretches {
            test.count(stretch.lost, stretch.answered, now);
        }
    }
    for event in events {
        match event {
            Event::Answered(at) => test.answered(at),
            Event::Lost(run) => {
                if let Some(router) = run.rejected_by {
                    test.rejected_by(router);
                }
                test.lost(run.count, run.first_sent..=run.last_sent, &run.cause);
            }
            Event::CannotRun { reason, at } => test.unmeasured(&reason, culprit, at),
            Event::Hindered { shortage, at } => test.hindered(&shortage, at),
            Event::Gap(at) => test.leave_gap(at),
            Event::Resumed => test.resumed(now),
            _ => {}
        }
    }

    // A sink's delays are of one way, and include the offset between two clocks.
    let has_round_trips = kind != TestKind::Sink;
    let round_trips = if has_round_trips {
        &outcomes.delays[..]
    } else {
        &[]
    };
    test.record(outcomes.answered, outcomes.lost, round_trips, now);
}
