//! What a repeating trace carries from one test to the next: its routers and its target's distance.

use super::*;
use crate::probe::plan::KnownHop;
use crate::probe::report::Update;

/// Three routers and the target. `second_hop` is given the time, and says who answers at TTL 2.
fn path(mut second_hop: impl FnMut(u64) -> Option<Address> + 'static) -> Simulation {
    Simulation::new(FAST, move |probe, now| {
        let reply = match probe.ttl.unwrap() {
            2 => second_hop(now).map(time_exceeded),
            ttl @ (1 | 3) => Some(time_exceeded(host(ttl))),
            _ => Some(port_unreachable(target())),
        };
        Vec::from_iter(reply.map(|reply| (1, reply)))
    })
}

fn every_ten_seconds() -> ProbePlan {
    ProbePlan {
        repeat: Some(Duration::from_secs(10)),
        ..trace(1, 30, 5)
    }
}

fn second_hop(router: u8) -> KnownHop {
    KnownHop::new(target().ip, 2, Some(host(router).ip))
}

/// How many probes have left beside those that were reported.
fn further_probes(simulation: &Simulation) -> usize {
    simulation.departures().len() - outcomes(simulation).count()
}

#[test]
fn both_routers_of_a_hop_that_is_balanced_by_packet_stay_known() {
    let mut missed = 0;
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut simulation = path(move |_| Some(host(random.u8(21..=22))));
        simulation.start(1, every_ten_seconds(), Start::Now);
        simulation.run_until(205_000);

        // The check ends when the router of the first test is heard again, and is never repeated.
        let first = outcomes(&simulation).find(|it| it.ttl == 2).unwrap().from;
        let first = KnownHop::new(target().ip, 2, first.map(|from| from.ip));
        let is_kept = simulation.notes == [Update::AlsoHeard(first)];
        missed += u32::from(!is_kept || further_probes(&simulation) >= 12);
        assert!(!reached(&simulation).contains(&false));
    }
    // Eleven more answers all come from the new router in one case of 2,048.
    assert!(missed <= 1, "{missed} of 200");
}

#[test]
fn a_router_that_has_replaced_another_is_taken_after_twelve_answers() {
    let mut simulation = path(|now| Some(host(if now < 25_000 { 21 } else { 22 })));
    simulation.start(1, every_ten_seconds(), Start::Now);
    simulation.run_until(24_000);
    assert_eq!(further_probes(&simulation), 0);
    simulation.run_until(205_000);
    assert_eq!(further_probes(&simulation), 11);
    assert_eq!(simulation.notes, []);
}

#[test]
fn a_path_that_changes_back_is_checked_again() {
    let is_changed = |now| (25_000..65_000).contains(&now);
    let mut simulation = path(move |now| Some(host(21 + u8::from(is_changed(now)))));
    simulation.start(1, every_ten_seconds(), Start::Now);
    simulation.run_until(205_000);
    assert_eq!(further_probes(&simulation), 2 * 11);
    assert_eq!(simulation.notes, []);
}

#[test]
fn a_single_trace_looks_for_the_router_that_its_plan_knows() {
    let mut answers = [22, 22, 23, 21].into_iter();
    let mut simulation = path(move |_| answers.next().map(host));
    let plan = ProbePlan {
        known_hops: vec![second_hop(21)],
        ..trace(1, 30, 5)
    };
    simulation.start(1, plan, Start::Now);
    simulation.run_until(60_000);
    let heard = [23, 21].map(|router| Update::AlsoHeard(second_hop(router)));
    assert_eq!(simulation.notes, heard);
    assert_eq!(reached(&simulation), [true]);
}

#[test]
fn the_check_of_a_hop_that_has_fallen_silent_ends_after_four_time_outs() {
    let mut answer = Some(host(22));
    let mut simulation = path(move |_| answer.take());
    let plan = ProbePlan {
        known_hops: vec![second_hop(21)],
        ..trace(1, 30, 5)
    };
    simulation.start(1, plan, Start::Now);
    simulation.run_until(60_000);
    assert_eq!(further_probes(&simulation), 4);
    assert_eq!(reached(&simulation), [true]);
}

/// Traces for two minutes with a time-out of 1 s. The second hop answers if `has_second_hop`.
fn trace_far(millis: u64, has_second_hop: bool, longest_wait: Option<u64>) -> Simulation {
    let mut simulation = Simulation::new(FAST, move |probe, _| match probe.ttl.unwrap() {
        1 => vec![(1, time_exceeded(host(1)))],
        2 if has_second_hop => vec![(millis, time_exceeded(host(2)))],
        2 => Vec::new(),
        _ => vec![(millis, Reply::new(target(), None))],
    });
    let plan = ProbePlan {
        method: Method::IcmpFlow { flow: 0 },
        longest_wait: longest_wait.map(Duration::from_secs),
        ..every_ten_seconds()
    };
    simulation.start(1, plan, Start::Now);
    simulation.run_until(120_000);
    simulation
}

#[test]
fn the_longest_wait_reaches_a_target_that_is_beyond_the_time_out() {
    let patient = trace_far(3000, true, Some(4));
    assert_eq!(reached(&patient)[..5], [true; 5]);
    assert_eq!(failures(&patient)[..15], [None; 15]);
    for outcome in outcomes(&patient).filter(|outcome| outcome.ttl > 1) {
        assert_eq!(outcome.rtt().unwrap().millis(), 3000);
    }
    assert_eq!(reached(&trace_far(3000, true, None))[..3], [false; 3]);
    assert_eq!(reached(&trace_far(5000, true, Some(4)))[..3], [false; 3]);
}

#[test]
fn a_silent_hop_before_a_near_target_costs_only_the_time_out() {
    let simulation = trace_far(10, false, Some(4));
    assert!(matches!(
        endings(&simulation)[0],
        (1000..1200, _, Ending::Reached { .. })
    ));
}
