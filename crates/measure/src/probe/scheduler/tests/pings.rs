//! The life cycle of a test, and what a ping makes of its replies.

use std::cell::RefCell;
use std::rc::Rc;

use super::*;
use crate::host::names::{NameError, Resolved};
use crate::model::Shortage;
use crate::model::icmp::v6;
use crate::probe::report::Update;

/// The target answers the nth probe after each of the nth delays, and later probes like the last.
fn echoing(delays: &'static [&[u64]]) -> Simulation {
    let mut delays = delays.iter().chain(delays.last().into_iter().cycle());
    Simulation::new(FAST, move |_, _| {
        delays
            .next()
            .unwrap()
            .iter()
            .map(|delay| (*delay, Reply::new(target(), None)))
            .collect()
    })
}

#[test]
fn a_probe_follows_the_last_ones_outcome_and_at_least_20_ms_after_it() {
    let mut simulation = echoing(&[&[1], &[300], &[], &[1]]);
    simulation.start(1, ping(4, None), Start::Now);
    simulation.run_until(60_000);
    assert_eq!(simulation.departures(), [0, 20, 320, 1320]);
    let rtts: Vec<_> = outcomes(&simulation)
        .map(|outcome| outcome.rtt().map(|rtt| rtt.micros()))
        .collect();
    assert_eq!(rtts, [Some(1000), Some(300_000), None, Some(1000)]);
    assert_eq!(simulation.scheduler.deadline(), None);
}

#[test]
fn the_period_counts_from_the_end_of_a_test_until_it_is_stopped() {
    let mut simulation = echoing(&[&[400]]);
    simulation.start(1, ping(1, Some(10)), Start::Now);
    simulation.run_until(25_000);
    simulation.stop(1);
    simulation.run_until(60_000);
    assert_eq!(simulation.departures(), [0, 10_400, 20_800]);
}

#[test]
fn duplicate_and_late_replies_are_no_responses() {
    let mut simulation = echoing(&[&[5, 6], &[1500], &[]]);
    simulation.start(1, ping(3, None), Start::Now);
    simulation.run_until(60_000);
    let failures: Vec<_> = outcomes(&simulation)
        .map(|outcome| outcome.failure)
        .collect();
    assert_eq!(
        failures,
        [None, Some(Failure::TimedOut), Some(Failure::TimedOut)]
    );
    let times_of = |kind| {
        Vec::from_iter(
            simulation
                .reports
                .iter()
                .filter(|report| report.2 == kind)
                .map(|report| report.0),
        )
    };
    assert_eq!(
        [times_of(Report::Duplicate), times_of(Report::Late)],
        [[6], [1520]]
    );
}

#[test]
fn at_the_limit_a_new_test_fails_a_repeat_waits_and_a_name_holds_no_slot() {
    let mut simulation = echoing(&[&[500]]);
    simulation.scheduler.set_limit(0, NonZeroU32::new(1));
    simulation.start(
        0,
        ProbePlan {
            target: Target::Name("stuck".to_owned()),
            ..ping(1, None)
        },
        Start::Now,
    );
    simulation.start(1, ping(1, None), Start::Now);
    simulation.start(2, ping(1, None), Start::Now);
    simulation.start(3, ping(1, None), Start::After(Duration::ZERO));
    simulation.run_until(60_000);
    assert_eq!(
        endings(&simulation),
        [
            (0, 2, Ending::Done),
            (500, 1, Ending::Done),
            (1000, 3, Ending::Done)
        ]
    );
    assert_eq!(
        outcomes(&simulation)
            .map(|outcome| outcome.failure)
            .collect::<Vec<_>>(),
        [Some(Failure::NoSlot), None, None]
    );
}

#[test]
fn the_rate_limit_delays_probes_and_loses_none() {
    let mut simulation = Simulation::new(10, |_, _| vec![(1, Reply::new(target(), None))]);
    for id in 0..50 {
        simulation.start(id, ping(1, None), Start::Now);
    }
    simulation.run_until(60_000);
    assert_eq!(
        simulation.departures(),
        Vec::from_iter((0..50).map(|n| n * 100))
    );
    assert_eq!(
        outcomes(&simulation)
            .filter(|outcome| outcome.rtt().is_some())
            .count(),
        50
    );
}

#[test]
fn large_probes_are_held_to_the_limit_on_bits() {
    let mut simulation = echoing(&[&[1]]);
    for id in 0..3 {
        let plan = ProbePlan {
            size: 50_000 - 48,
            ..ping(1, None)
        };
        simulation.start(id, plan, Start::Now);
    }
    simulation.run_until(60_000);
    assert_eq!(simulation.departures(), [0, 50, 100]);
}

#[test]
fn the_identifier_changes_after_a_test_with_no_answer_and_only_then() {
    let identifiers = Rc::new(RefCell::new(Vec::new()));
    let seen = Rc::clone(&identifiers);
    let mut is_answered = [false, false, true, false, true, true].into_iter();
    let mut simulation = Simulation::new(FAST, move |probe, _| {
        seen.borrow_mut().push(probe.identifier);
        match is_answered.next() {
            Some(true) => vec![(1, Reply::new(target(), None))],
            _ => Vec::new(),
        }
    });
    simulation.start(1, ping(2, Some(10)), Start::Now);
    simulation.run_until(25_000);
    let identifiers = identifiers.borrow();
    let is_as_before: Vec<bool> = identifiers
        .windows(2)
        .map(|pair| pair[0] == pair[1])
        .collect();
    assert_eq!(is_as_before, [true, false, true, true, true]);
}

#[test]
fn a_reply_from_another_address_counts_in_ipv6_alone() {
    for (asked, answering, expected) in [
        ("2001:db8::", "2001:db8::1", None),
        ("192.0.2.1", "192.0.2.2", Some(Failure::TimedOut)),
    ] {
        let address = |text: &str| Address::from(text.parse::<IpAddr>().unwrap());
        let reply = Reply::new(address(answering), None);
        let mut simulation = Simulation::new(FAST, move |_, _| vec![(1, reply.clone())]);
        let plan = ProbePlan {
            target: Target::Address(address(asked)),
            ..ping(1, None)
        };
        simulation.start(1, plan, Start::Now);
        simulation.run_until(60_000);
        assert_eq!(failures(&simulation), [expected], "{asked}");
    }
}

#[test]
fn a_probe_that_may_be_fragmented_is_sent_again_once_for_each_narrower_link() {
    let rejected = Some(Failure::Rejected);
    for (mtus, dont_fragment, sent, expected) in [
        (vec![1280], false, 2, None),
        (vec![1400, 1280], false, 3, None),
        (vec![1280, 1280], false, 2, rejected),
        (vec![1404, 1403, 1402, 1401], false, 4, rejected),
        (vec![1280], true, 1, rejected),
    ] {
        let mut mtus = mtus.into_iter();
        let mut simulation = Simulation::new(FAST, move |_, _| {
            let reply = match mtus.next() {
                Some(mtu) => Reply::new(host(1), icmp_error(false, v6::PACKET_TOO_BIG, 0, mtu)),
                None => Reply::new(target(), None),
            };
            vec![(1, reply)]
        });
        let plan = ProbePlan {
            dont_fragment,
            ..ping(1, None)
        };
        simulation.start(1, plan, Start::Now);
        simulation.run_until(60_000);
        assert_eq!(failures(&simulation), [expected]);
        assert_eq!(simulation.departures().len(), sent);
    }
}

#[test]
fn a_reply_that_our_own_socket_may_have_dropped_is_no_loss() {
    let mut simulation = echoing(&[&[], &[1]]);
    simulation.network.overflows_until = Some(500);
    simulation.start(1, ping(1, None), Start::Now);
    simulation.run_until(60_000);
    assert_eq!(failures(&simulation), [None]);

    let mut simulation = echoing(&[&[]]);
    simulation.network.overflows_until = Some(60_000);
    simulation.start(1, ping(3, None), Start::Now);
    simulation.run_until(60_000);
    assert_eq!(failures(&simulation), [Some(Shortage::Buffers.into())]);
    assert!(!Failure::from(Shortage::Buffers).is_loss());
}

#[test]
fn a_test_tells_why_its_address_is_stale_or_missing() {
    let found = |stale| {
        Some(Ok(Resolved {
            address: target(),
            stale,
        }))
    };
    let mut simulation = echoing(&[&[1]]);
    let plan = ProbePlan {
        target: Target::Name("gateway".to_owned()),
        ..ping(1, Some(10))
    };
    simulation.start(1, plan, Start::After(Duration::ZERO));
    for (resolution, until) in [
        (found(Some(NameError::NoAnswer)), 5_000),
        (found(None), 15_000),
        (Some(Err(NameError::NoSuchName)), 25_000),
    ] {
        simulation.network.resolution = resolution;
        simulation.run_until(until);
    }
    assert_eq!(
        failures(&simulation),
        [None, None, Some(Failure::Unresolved)]
    );
    assert_eq!(
        simulation.notes,
        [
            Update::StaleAddress(NameError::NoAnswer),
            Update::Unresolved(NameError::NoSuchName)
        ]
    );
}
