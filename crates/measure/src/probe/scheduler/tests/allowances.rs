//! Traces behind routers that limit their ICMP errors.

use std::collections::HashMap;

use super::*;

/// Three routers, and the targets behind them.
#[derive(Clone, Copy)]
struct Site {
    /// The milliseconds in which a host gains one error, as net.ipv4.icmp_ratelimit has them.
    rate_limit: u64,
    rtt: u64,
    targets_are_one_host: bool,
    silent_ttl: Option<u8>,
    /// What is lost on the link to the second router.
    loss: f64,
}

const ORDINARY: Site = Site {
    rate_limit: 1000,
    rtt: 1,
    targets_are_one_host: false,
    silent_ttl: None,
    loss: 0.0,
};

impl Site {
    /// Each host has a bucket as Linux keeps it: of time, and six errors deep.
    fn simulate(self) -> Simulation {
        let mut buckets: HashMap<IpAddr, (u64, u64)> = HashMap::new();
        let mut random = fastrand::Rng::with_seed(1812);
        Simulation::new(FAST, move |probe, now| {
            let ttl = probe.ttl.unwrap();
            if Some(ttl) == self.silent_ttl || (ttl >= 2 && random.f64() < self.loss) {
                return Vec::new();
            }
            let reply = match ttl {
                1..=3 => time_exceeded(host(ttl)),
                _ => port_unreachable(probe.path.destination.into()),
            };
            let is_shared = ttl > 3 && self.targets_are_one_host;
            let owner = if is_shared { target() } else { reply.from };
            let full = 6 * self.rate_limit;
            let (tokens, filled_at) = buckets.entry(owner.ip).or_insert((full, now));
            *tokens = full.min(*tokens + now - *filled_at);
            *filled_at = now;
            if *tokens < self.rate_limit {
                return Vec::new();
            }
            *tokens -= self.rate_limit;
            vec![(self.rtt, reply)]
        })
    }
}

fn trace_to(number: u64, timeout_seconds: u64) -> ProbePlan {
    ProbePlan {
        target: Target::Address(host(100 + number as u8)),
        timeout: Duration::from_secs(timeout_seconds),
        ..trace(3, 30, 5)
    }
}

/// The share of the reported probes of this TTL that were lost.
fn loss_at(simulation: &Simulation, ttl: u8) -> f64 {
    let at_ttl: Vec<&Outcome> = outcomes(simulation)
        .filter(|outcome| outcome.ttl == ttl)
        .collect();
    let lost = at_ttl
        .iter()
        .filter(|outcome| outcome.failure.is_some())
        .count();
    lost as f64 / at_ttl.len() as f64
}

#[test]
fn traces_in_a_row_get_every_answer() {
    let mut simulation = ORDINARY.simulate();
    let mut now = 0;
    for id in 0..5 {
        simulation.start(id, trace_to(0, 60), Start::Now);
        while endings(&simulation).len() <= id as usize {
            now += 100;
            simulation.run_until(now);
        }
    }
    assert_eq!(reached(&simulation), [true; 5]);
    assert_eq!(failures(&simulation), [None; 5 * 4 * 3]);
    assert!(now < 20_000, "no probe waits out its time-out: {now} ms");
}

#[test]
fn twenty_traces_at_once_all_reach_their_target_and_report_no_loss() {
    for rate_limit in [1000, 250, 100] {
        for (targets, targets_are_one_host) in [(1, false), (20, false), (20, true)] {
            for (rtt, timeout) in [(1, 3), (1, 1), (150, 3)] {
                let site = Site {
                    rate_limit,
                    rtt,
                    targets_are_one_host,
                    ..ORDINARY
                };
                let mut simulation = site.simulate();
                for id in 0..20 {
                    simulation.start(id, trace_to(id % targets, timeout), Start::Now);
                    simulation.run_until(id * 3);
                }
                simulation.run_until(60_000);

                let case = format!("{rate_limit} {targets} {targets_are_one_host} {rtt} {timeout}");
                let lost = failures(&simulation).iter().flatten().count();
                assert_eq!((reached(&simulation), lost), (vec![true; 20], 0), "{case}");
            }
        }
    }
}

#[test]
fn errors_about_other_traffic_say_nothing_of_the_targets() {
    let site = Site {
        targets_are_one_host: true,
        ..ORDINARY
    };
    let mut simulation = site.simulate();
    let now = simulation.network.now;
    let elsewhere = IpAddr::from([198, 51, 100, 1]);
    for _ in 0..100 {
        let allowances = &mut simulation.scheduler.allowances;
        allowances.spend(host(99).ip, host(99).ip, None, now);
        allowances.spend(elsewhere, elsewhere, Some(9), now);
    }
    for id in 0..10 {
        simulation.start(id, trace_to(id, 3), Start::Now);
    }
    simulation.run_until(60_000);
    assert_eq!(reached(&simulation), [true; 10]);
    assert_eq!(loss_at(&simulation, 4), 0.0);
}

#[test]
fn repeating_traces_that_want_more_than_there_is_share_it_evenly() {
    for silent_ttl in [None, Some(2)] {
        let site = Site {
            silent_ttl,
            ..ORDINARY
        };
        let mut simulation = site.simulate();
        for id in 0..10 {
            let plan = ProbePlan {
                repeat: Some(Duration::from_secs(1)),
                ..trace_to(id % 3, 3)
            };
            simulation.start(id, plan, Start::After(Duration::from_millis(20 * id)));
        }
        // Long enough for what has been learnt to be forgotten twice.
        simulation.run_until(1_500_000);

        assert!(!reached(&simulation).contains(&false));
        for ttl in 1..=4 {
            let expected = if Some(ttl) == silent_ttl { 1.0 } else { 0.0 };
            assert_eq!(loss_at(&simulation, ttl), expected, "TTL {ttl}");
        }
        let endings = endings(&simulation);
        for id in 0..10 {
            let tests = endings.iter().filter(|(_, job, _)| *job == id).count();
            assert!(tests >= 50, "{tests} tests of {id}");
        }
    }
}

#[test]
fn loss_on_a_link_is_reported_whether_or_not_the_routers_have_a_limit() {
    for rate_limit in [0, 1000] {
        let site = Site {
            rate_limit,
            loss: 0.2,
            ..ORDINARY
        };
        let mut simulation = site.simulate();
        let plan = ProbePlan {
            repeat: Some(Duration::from_secs(1)),
            ..trace_to(0, 1)
        };
        simulation.start(1, plan, Start::Now);
        simulation.run_until(2_000_000);

        assert_eq!(loss_at(&simulation, 1), 0.0);
        for ttl in 2..=4 {
            let loss = loss_at(&simulation, ttl);
            assert!((0.17..0.23).contains(&loss), "{loss} at {ttl}");
        }
    }
}

#[test]
fn an_answer_that_takes_over_a_second_is_not_lost_in_a_crowd() {
    let site = Site {
        rate_limit: 0,
        rtt: 1500,
        ..ORDINARY
    };
    let mut simulation = site.simulate();
    for id in 0..50 {
        simulation.start(id, trace_to(0, 3), Start::Now);
        simulation.run_until(id * 100);
    }
    simulation.run_until(60_000);
    assert_eq!(reached(&simulation), [true; 50]);
    assert_eq!(failures(&simulation).iter().flatten().count(), 0);
}

#[test]
fn routers_without_a_limit_slow_no_trace() {
    let site = Site {
        rate_limit: 0,
        ..ORDINARY
    };
    let mut simulation = site.simulate();
    for id in 0..100 {
        simulation.start(id, trace_to(0, 3), Start::Now);
    }
    simulation.run_until(200);
    assert_eq!(reached(&simulation), [true; 100]);
    assert_eq!(failures(&simulation), [None; 100 * 4 * 3]);
}

/// Starts 30 background probes of the third router, with the numbers from 100 on.
fn start_background(simulation: &mut Simulation) {
    for number in 0..30 {
        let mut plan = trace_to(number, 1);
        plan.is_background = true;
        plan.kind = Kind::Trace(Hops {
            first_ttl: 3,
            last_ttl: 3,
            probes_per_hop: 1,
            max_failures: None,
            discover_mtu: false,
        });
        simulation.start(100 + number, plan, Start::Now);
    }
}

#[test]
fn background_probes_leave_a_router_its_whole_allowance() {
    let mut simulation = ORDINARY.simulate();
    start_background(&mut simulation);
    simulation.run_until(40_000);
    assert_eq!(failures(&simulation), [None; 30]);
    let departures = simulation.departures();
    assert_eq!(departures.len(), 30);
    assert!(departures.windows(2).all(|pair| pair[1] - pair[0] > 1000));
}

#[test]
fn background_probes_yield_to_a_busy_trace_which_loses_nothing() {
    let mut simulation = ORDINARY.simulate();
    let mut busy = trace_to(50, 3);
    busy.repeat = Some(Duration::from_secs(2));
    simulation.start(1, busy, Start::Now);
    simulation.run_until(500);
    start_background(&mut simulation);
    simulation.run_until(60_000);
    let background = endings(&simulation).into_iter().filter(|it| it.1 >= 100);
    assert!((3..=6).contains(&background.count()));
    let has_loss = |(_, job, report): &(u64, JobId, Report)| {
        job.0 == 1 && matches!(report, Report::Probe(outcome) if outcome.failure.is_some())
    };
    assert!(!simulation.reports.iter().any(has_loss));
}
