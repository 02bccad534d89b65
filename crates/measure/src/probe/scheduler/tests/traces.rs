//! What a trace records, and where it ends.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// `delays[hop][probe]` is when that probe is answered, if at all. The last hop is the target.
/// Further probes meet silence.
fn path(delays: Vec<Vec<Option<u64>>>) -> Simulation {
    let mut seen = [0; 256];
    Simulation::new(FAST, move |probe, _| {
        let ttl = probe.ttl.unwrap();
        let hop = usize::from(ttl).min(delays.len());
        let number = seen[usize::from(ttl)];
        seen[usize::from(ttl)] += 1;
        let reply = if hop < delays.len() {
            time_exceeded(host(ttl))
        } else {
            port_unreachable(target())
        };
        let delay = delays[hop - 1].get(number).copied().flatten();
        Vec::from_iter(delay.map(|delay| (delay, reply)))
    })
}

#[test]
fn before_giving_up_it_asks_each_silent_hop_again_one_at_a_time() {
    let mut simulation = path(vec![vec![Some(1); 3], Vec::new(), Vec::new(), Vec::new()]);
    simulation.start(1, trace(3, 30, 5), Start::Now);
    simulation.run_until(60_000);
    let departures = simulation.departures();
    assert_eq!(departures.len(), 3 + 5 + 2, "{departures:?}");
    assert!(
        departures[7..]
            .windows(2)
            .all(|pair| pair[1] - pair[0] >= 1000)
    );
    assert_eq!(failures(&simulation)[3..], [Some(Failure::TimedOut); 5]);
    assert_eq!(reached(&simulation), [false]);
}

#[test]
fn a_hop_that_answers_when_asked_again_has_lost_nothing() {
    let mut simulation = Simulation::new(FAST, |probe, now| match probe.ttl.unwrap() {
        _ if now < 500 => Vec::new(),
        ttl @ 1..3 => vec![(1, time_exceeded(host(ttl)))],
        _ => vec![(1, port_unreachable(target()))],
    });
    simulation.start(1, trace(3, 30, 5), Start::Now);
    simulation.run_until(60_000);
    let ttls: Vec<u8> = outcomes(&simulation).map(|outcome| outcome.ttl).collect();
    assert_eq!(ttls, [1, 2, 2, 2, 3, 3, 3]);
    assert_eq!(failures(&simulation), [None; 7]);
    assert_eq!(reached(&simulation), [true]);
}

#[test]
fn a_port_unreachable_from_another_address_is_checked_with_one_echo_request() {
    for (answer_to_echo, is_target) in [
        (Some(Reply::new(target(), None)), true),
        (None, true),
        (Some(port_unreachable(host(2))), false),
        (Some(time_exceeded(host(2))), false),
        (Some(time_exceeded(host(9))), true),
    ] {
        let mut simulation = Simulation::new(FAST, move |probe, _| {
            let reply = match (probe.method, probe.ttl) {
                (Method::IcmpFlow { .. }, _) => answer_to_echo.clone(),
                (_, Some(1)) => Some(time_exceeded(host(1))),
                _ => Some(port_unreachable(host(2))),
            };
            Vec::from_iter(reply.map(|reply| (1, reply)))
        });
        simulation.start(1, trace(3, 30, 5), Start::Now);
        simulation.run_until(60_000);
        assert_eq!(reached(&simulation), [is_target]);
        assert_eq!(simulation.departures().len(), 3 + 3 + 1);
        let failure = (!is_target).then_some(Failure::Rejected);
        assert_eq!(failures(&simulation)[3..], [failure; 3]);
    }
}

#[test]
fn silent_hops_cost_about_one_timeout_in_all() {
    let mut simulation = path(
        [Some(1), None, Some(1), None, Some(1), Some(1)]
            .map(|hop| vec![hop; 3])
            .to_vec(),
    );
    simulation.start(1, trace(3, 30, 5), Start::Now);
    simulation.run_until(60_000);
    assert!(
        matches!(
            endings(&simulation)[..],
            [(1000..=1200, 1, Ending::Reached { .. })]
        ),
        "{:?}",
        endings(&simulation)
    );
}

#[test]
fn a_trace_that_gives_up_at_its_last_ttl_has_tried_them_all() {
    for (last_ttl, expected) in [
        (3, Ending::OutOfHops),
        (4, Ending::GaveUp(Failure::TimedOut)),
    ] {
        let mut simulation = path(
            [Some(1), None, None, None, None]
                .map(|hop| vec![hop; 3])
                .to_vec(),
        );
        simulation.start(1, trace(3, last_ttl, 5), Start::Now);
        simulation.run_until(60_000);
        assert_eq!(endings(&simulation)[0].2, expected);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2925), failure_persistence: None, ..ProptestConfig::with_cases(500) })]

    #[test]
    fn a_trace_records_what_a_sequential_run_would(
        delays in vec(vec(proptest::option::weighted(0.6, 1..1300_u64), 10), 1..9),
        per_hop in 1..=10_u8,
        last_ttl in 1..12_u8,
        max_failures in 0..8_u8,
    ) {
        // What the sequential run does not send is not answered, so asking again changes nothing.
        let mut heard = delays.clone();
        let mut expected = Vec::new();
        let mut in_a_row = 0;
        let mut is_reached = false;
        'run: for ttl in 1..=last_ttl {
            for number in 1..=per_hop {
                let hop = usize::from(ttl).min(delays.len());
                let delay = delays[hop - 1][usize::from(number) - 1].filter(|delay| *delay <= 1000);
                expected.push((ttl, number, delay));
                is_reached |= delay.is_some() && hop == delays.len();
                in_a_row = if delay.is_some() { 0 } else { in_a_row + 1 };
                if max_failures != 0 && in_a_row == max_failures {
                    heard[hop - 1].truncate(number.into());
                    break 'run;
                }
            }
            if is_reached {
                break;
            }
        }

        for delays in &mut heard {
            delays.truncate(per_hop.into());
        }

        // Every host has shown that it has no limit, so that no time-out is in doubt.
        let mut simulation = path(heard);
        let now = simulation.network.now;
        for from in (1..9).map(host).chain([target()]) {
            for _ in 0..100 {
                simulation.scheduler.allowances.spend(from.ip, target().ip, Some(1), now);
            }
        }
        simulation.run_until(100);
        simulation.start(1, trace(per_hop, last_ttl, max_failures), Start::Now);
        simulation.run_until(500_000);
        let recorded = outcomes(&simulation).map(|outcome| (outcome.ttl, outcome.number, outcome.rtt().map(|rtt| rtt.millis().into())));
        prop_assert_eq!(recorded.collect::<Vec<_>>(), expected);
        let endings = Vec::from_iter(endings(&simulation).iter().map(|ending| matches!(ending.2, Ending::Reached { .. })));
        prop_assert_eq!(endings, [is_reached]);
    }
}
