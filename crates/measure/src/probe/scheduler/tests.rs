use std::num::NonZeroU8;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::icmp::Reply;
use crate::model::icmp::icmp_error;
use crate::probe::plan::{Hops, Kind, Method, Via};
use crate::probe::report::Ending;
use crate::probe::simulation::Simulation;

const FAST: u32 = 1_000_000;

fn host(number: u8) -> Address {
    IpAddr::from([192, 0, 2, number]).into()
}

fn target() -> Address {
    host(200)
}

fn ping(count: u8, repeat_seconds: Option<u64>) -> Plan {
    Plan {
        target: Target::Address(target()),
        via: Via::default(),
        method: Method::IcmpEcho,
        kind: Kind::Ping { count },
        size: 0,
        fill: Vec::new(),
        dont_fragment: false,
        timeout: Duration::from_secs(1),
        repeat: repeat_seconds.map(Duration::from_secs),
    }
}

fn trace(probes_per_hop: u8, last_ttl: u8, max_failures: u8) -> Plan {
    let max_failures = NonZeroU8::new(max_failures);
    let hops = Hops {
        first_ttl: 1,
        last_ttl,
        probes_per_hop,
        max_failures,
        discover_mtu: false,
    };
    Plan {
        method: Method::UdpFlow {
            flow: 0,
            port: 33434,
        },
        kind: Kind::Trace(hops),
        ..ping(1, None)
    }
}

/// The target answers the nth probe after each of the nth delays, and later probes like the last.
fn echoing(delays: &'static [&[u64]]) -> Simulation {
    let mut delays = delays.iter().chain(delays.last().into_iter().cycle());
    Simulation::new(FAST, move |_| {
        delays
            .next()
            .unwrap()
            .iter()
            .map(|it| (*it, Reply::new(target(), None)))
            .collect()
    })
}

/// `delays[hop][probe]` is when that probe is answered, if at all. The last hop is the target.
fn path(delays: Vec<Vec<Option<u64>>>) -> Simulation {
    let mut seen = [0; 256];
    Simulation::new(FAST, move |probe| {
        let ttl = usize::from(probe.ttl.unwrap());
        seen[ttl] += 1;
        let reply = match ttl < delays.len() {
            true => Reply::new(host(ttl as u8), icmp_error(true, 11, 0, 0)),
            false => Reply::new(target(), icmp_error(true, 3, 3, 0)),
        };
        Vec::from_iter(delays[ttl.min(delays.len()) - 1][seen[ttl] - 1].map(|delay| (delay, reply)))
    })
}

fn outcomes(simulation: &Simulation) -> impl Iterator<Item = &Outcome> {
    simulation.reports.iter().filter_map(|(.., report)| {
        if let Report::Probe(it) = report {
            Some(it)
        } else {
            None
        }
    })
}

fn endings(simulation: &Simulation) -> Vec<(u64, u64, Ending)> {
    let ending = |(time, job, report): &(u64, JobId, Report)| match report {
        Report::Finished(ending) => Some((*time, job.0, *ending)),
        _ => None,
    };
    simulation.reports.iter().filter_map(ending).collect()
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
                .filter(|it| it.2 == kind)
                .map(|it| it.0),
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
        Plan {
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
            .map(|it| it.failure)
            .collect::<Vec<_>>(),
        [Some(Failure::NoSlot), None, None]
    );
}

#[test]
fn the_rate_limit_delays_probes_and_loses_none() {
    let mut simulation = Simulation::new(10, |_| vec![(1, Reply::new(target(), None))]);
    (0..50).for_each(|id| simulation.start(id, ping(1, None), Start::Now));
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
    (0..3).for_each(|id| {
        simulation.start(
            id,
            Plan {
                size: 50_000 - 48,
                ..ping(1, None)
            },
            Start::Now,
        )
    });
    simulation.run_until(60_000);
    assert_eq!(simulation.departures(), [0, 50, 100]);
}

#[test]
fn silent_hops_cost_about_one_timeout_in_all() {
    let mut simulation = path(
        [Some(1), None, Some(1), None, Some(1), Some(1)]
            .map(|it| vec![it; 3])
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
                .map(|it| vec![it; 3])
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
        let (mut expected, mut in_a_row, mut is_reached) = (Vec::new(), 0, false);
        'run: for ttl in 1..=last_ttl {
            for number in 1..=per_hop {
                let hop = usize::from(ttl).min(delays.len());
                let delay = delays[hop - 1][usize::from(number) - 1].filter(|delay| *delay <= 1000);
                expected.push((ttl, number, delay));
                is_reached |= delay.is_some() && hop == delays.len();
                in_a_row = if delay.is_some() { 0 } else { in_a_row + 1 };
                if max_failures != 0 && in_a_row == max_failures {
                    break 'run;
                }
            }
            if is_reached {
                break;
            }
        }

        let mut simulation = path(delays);
        simulation.start(1, trace(per_hop, last_ttl, max_failures), Start::Now);
        simulation.run_until(600_000);
        let recorded = outcomes(&simulation).map(|it| (it.ttl, it.number, it.rtt().map(|rtt| rtt.millis().into())));
        prop_assert_eq!(recorded.collect::<Vec<_>>(), expected);
        let endings = Vec::from_iter(endings(&simulation).iter().map(|it| matches!(it.2, Ending::Reached { .. })));
        prop_assert_eq!(endings, [is_reached]);
    }
}
