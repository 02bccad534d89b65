//! Pings and traces with several flows, over a path that forks.

use std::collections::HashMap;
use std::ops::Range;

use super::*;
use crate::model::flow::{FlowProbe, NUMBERED_PORTS};
use crate::model::fork::{Flows, Fork, ForkPlace, Proof};
use crate::probe::report::Update;

const MEMBERS: u8 = 4;
const MEMBER_TTL: u8 = 3;
const TARGET_TTL: u8 = 5;
const TCP: Method = Method::TcpFlow { flow: 0, port: 443 };
const UDP: Method = Method::UdpFlow {
    flow: 0,
    port: 33434,
};

/// Two routers, four equal members, one more router and the target.
#[derive(Clone)]
struct Site {
    seed: u64,
    /// What the first member loses of the probes with `first_lossy_ttl` or more.
    member_loss: f64,
    first_lossy_ttl: u8,
    /// What is lost on the link to the second router.
    common_loss: f64,
    /// When there is any loss, in milliseconds.
    faulty: Range<u64>,
    rtt: u64,
}

const HEALTHY: Site = Site {
    seed: 0,
    member_loss: 0.0,
    first_lossy_ttl: MEMBER_TTL + 1,
    common_loss: 0.0,
    faulty: 0..u64::MAX,
    rtt: 2,
};

/// The member still answers, and forwards nothing.
const DEAD_MEMBER: Site = Site {
    member_loss: 1.0,
    ..HEALTHY
};

fn member(number: u8) -> Address {
    host(30 + number)
}

fn first_member() -> ForkPlace {
    ForkPlace::Members {
        ttl: MEMBER_TTL,
        routers: vec![member(0).ip],
    }
}

impl Site {
    /// The member that each flow is hashed to.
    fn members(&self) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(self.seed);
        Vec::from_iter((0..256).map(|_| random.u8(..MEMBERS)))
    }

    fn flows_of_first_member(&self, count: u16) -> Vec<u16> {
        let members = self.members();
        Vec::from_iter((0..count).filter(|flow| members[usize::from(*flow)] == 0))
    }

    /// Each host gains one ICMP error a second, and keeps six, as Linux does.
    fn simulate(&self) -> Simulation {
        // This decides the order of the flows in a round.
        fastrand::seed(self.seed);
        let (site, members) = (self.clone(), self.members());
        let mut random = fastrand::Rng::with_seed(!self.seed);
        let mut buckets: HashMap<IpAddr, (u64, u64)> = HashMap::new();
        Simulation::new(FAST, move |probe, now| {
            let ttl = probe.ttl.unwrap_or(u8::MAX);
            let flow = probe.flow.unwrap().source_port - NUMBERED_PORTS.start;
            let through = members[usize::from(flow)];
            let is_lost = (ttl >= 2 && random.f64() < site.common_loss)
                || (through == 0 && ttl >= site.first_lossy_ttl && random.f64() < site.member_loss);
            if is_lost && site.faulty.contains(&now) {
                return Vec::new();
            }
            let reply = match ttl {
                MEMBER_TTL => time_exceeded(member(through)),
                ..TARGET_TTL => time_exceeded(host(ttl)),
                TARGET_TTL.. => match probe.method {
                    Method::UdpFlow { .. } => port_unreachable(target()),
                    _ => return vec![(site.rtt, Reply::new(target(), None))],
                },
            };
            let (tokens, filled_at) = buckets.entry(reply.from.ip).or_insert((6000, now));
            *tokens = (*tokens + now - *filled_at).min(6000);
            *filled_at = now;
            if *tokens < 1000 {
                return Vec::new();
            }
            *tokens -= 1000;
            vec![(site.rtt, reply)]
        })
    }

    /// Runs ten tests of the plan that `path --flows` has by default.
    fn survey(&self, method: Method, flows: u16) -> Simulation {
        let plan = ProbePlan {
            method,
            flows,
            repeat: Some(Duration::from_secs(1)),
            longest_wait: Some(Duration::from_secs(4)),
            ..trace(1, 30, 5)
        };
        let mut simulation = self.simulate();
        simulation.start(1, plan, Start::Now);
        for second in 1..2000 {
            simulation.run_until(second * 1000);
            if rounds(&simulation).len() >= 10 {
                return simulation;
            }
        }
        panic!("the tests of seed {} do not end", self.seed);
    }

    /// Pings in one of 16 flows each second.
    fn ping_until(&self, millis: u64) -> Simulation {
        let plan = ProbePlan {
            method: Method::TcpConnect { port: 443 },
            flows: 16,
            ..ping(1, Some(1))
        };
        let mut simulation = self.simulate();
        simulation.start(1, plan, Start::Now);
        simulation.run_until(millis);
        simulation
    }
}

fn rounds(simulation: &Simulation) -> Vec<&[FlowProbe]> {
    Vec::from_iter(simulation.notes.iter().filter_map(|note| match note {
        Update::Round(probes) => Some(&probes[..]),
        _ => None,
    }))
}

fn lost_flows(round: &[FlowProbe]) -> Vec<u16> {
    let lost = round.iter().filter(|probe| probe.rtt.is_none());
    let mut flows = Vec::from_iter(lost.map(|probe| probe.flow));
    flows.sort_unstable();
    flows
}

/// Judges after each round, as the traceroute MIB does, and gives the last verdict.
fn verdict(simulation: &Simulation, count: u16) -> Option<Fork> {
    let mut flows = Flows::new(count);
    let mut fork = None;
    for note in &simulation.notes {
        match note {
            Update::FlowPath(flow, path) => flows.set_path(*flow, path.clone()),
            Update::Round(probes) => {
                for probe in probes {
                    flows.add(*probe);
                }
                if fork.is_some_and(|fork| flows.has_mended(&fork)) {
                    flows.forget_probes();
                }
                fork = flows.find_fork(Proof::ForALook);
            }
            _ => {}
        }
    }
    fork
}

/// Gives the share of runs with 32 flows whose verdict `counts`. `FORK_SEEDS` sets their number.
fn share_of_runs(case: &str, site: &Site, counts: impl Fn(&Fork) -> bool) -> f64 {
    let seeds = std::env::var("FORK_SEEDS").map_or(100, |seeds| seeds.parse().unwrap());
    let (mut counted, mut millis) = (0, Vec::new());
    for seed in 0..seeds {
        let site = Site {
            seed,
            ..site.clone()
        };
        let simulation = site.survey(TCP, 32);
        counted += u32::from(verdict(&simulation, 32).is_some_and(|fork| counts(&fork)));
        millis.push(endings(&simulation)[9].0);
    }
    millis.sort_unstable();
    let median = millis[millis.len() / 2] / 1000;
    println!("{case}: {counted} of {seeds} runs, which take {median} s in the median");
    f64::from(counted) / seeds as f64
}

#[test]
fn a_survey_names_a_dead_member() {
    let is_named = |fork: &Fork| fork.place == first_member();
    assert!(share_of_runs("dead member named", &DEAD_MEMBER, is_named) >= 0.98);
}

#[test]
fn a_survey_names_a_member_that_loses_30_percent_before_or_behind_it() {
    for first_lossy_ttl in [MEMBER_TTL, MEMBER_TTL + 1] {
        let site = Site {
            member_loss: 0.3,
            first_lossy_ttl,
            ..HEALTHY
        };
        let case = format!("member named, with 30% loss from TTL {first_lossy_ttl} on");
        assert!(share_of_runs(&case, &site, |fork| fork.place == first_member()) >= 0.9);
    }
}

fn assert_seldom_blamed(common_losses: [f64; 2]) {
    for common_loss in common_losses {
        let site = Site {
            common_loss,
            ..HEALTHY
        };
        let case = format!("healthy fork blamed, with a common loss of {common_loss}");
        assert!(share_of_runs(&case, &site, |_| true) < 0.01);
    }
}

#[test]
fn a_survey_does_not_blame_a_healthy_fork() {
    assert_seldom_blamed([0.0, 0.01]);
}

#[test]
fn a_survey_does_not_blame_a_fork_for_loss_that_all_flows_have() {
    assert_seldom_blamed([0.05, 0.3]);
}

#[test]
fn a_member_that_does_not_answer_is_placed_behind_the_last_router_that_does() {
    let site = Site {
        first_lossy_ttl: MEMBER_TTL,
        ..DEAD_MEMBER
    };
    let fork = verdict(&site.survey(TCP, 32), 32).unwrap();
    assert_eq!(fork.bad_flows, site.flows_of_first_member(32));
    let ends_at = Some((2, host(2).ip));
    assert_eq!(fork.place, ForkPlace::SamePath { ends_at });
}

#[test]
fn a_survey_finds_the_path_of_every_flow_in_spite_of_the_routers_limits() {
    let members = HEALTHY.members();
    let mut traced = Vec::new();
    for note in HEALTHY.survey(TCP, 32).notes {
        if let Update::FlowPath(flow, path) = note {
            let through = member(members[usize::from(flow)]);
            let hops = [host(1), host(2), through, host(4), target()];
            assert_eq!(path.hops, hops.map(|hop| Some(hop.ip)), "flow {flow}");
            assert!(path.is_whole);
            traced.push(flow);
        }
    }
    traced[..32].sort_unstable();
    assert_eq!(traced[..32], Vec::from_iter(0..32));
}

#[test]
fn flows_of_udp_lose_nothing_to_the_limit_of_the_target() {
    for (seed, (flows, rtt)) in (0..).zip([(4, 2), (16, 2), (32, 2), (16, 150), (32, 150)]) {
        let site = Site {
            seed,
            rtt,
            ..HEALTHY
        };
        for round in rounds(&site.survey(UDP, flows)) {
            assert_eq!(round.len(), usize::from(flows));
            assert_eq!(lost_flows(round), [], "{flows} flows, {rtt} ms");
        }
    }
}

#[test]
fn flows_of_udp_name_a_dead_member_in_spite_of_the_limit_of_the_target() {
    for seed in 0..10 {
        let site = Site {
            seed,
            ..DEAD_MEMBER
        };
        let simulation = site.survey(UDP, 32);
        for round in rounds(&simulation) {
            assert_eq!(lost_flows(round), site.flows_of_first_member(32), "{seed}");
        }
        assert_eq!(verdict(&simulation, 32).unwrap().place, first_member());
    }
}

#[test]
fn a_ping_on_a_healthy_path_takes_its_flows_in_turn_and_sends_nothing_more() {
    let simulation = HEALTHY.ping_until(100_500);
    let sent = simulation.departures().len() as u16;
    assert!(sent > 32);
    let in_turn = (0..sent).map(|number| Update::InFlow(number % 16));
    assert_eq!(simulation.notes, Vec::from_iter(in_turn));
}

#[test]
fn a_ping_that_meets_a_dead_member_checks_all_flows_once_and_that_proves_it() {
    let simulation = DEAD_MEMBER.ping_until(600_000);
    let dead_flows = DEAD_MEMBER.flows_of_first_member(16);
    let mut flows = Flows::new(16);
    assert_eq!(rounds(&simulation).len(), 4);
    for round in rounds(&simulation) {
        assert_eq!((round.len(), lost_flows(round)), (16, dead_flows.clone()));
        for probe in round {
            flows.add(*probe);
        }
    }
    let fork = flows.find_fork(Proof::ForAnAlarm).unwrap();
    assert_eq!(fork.bad_flows, dead_flows);
}

#[test]
fn one_lost_ping_costs_one_more_probe() {
    let site = Site {
        common_loss: 1.0,
        faulty: 0..500,
        ..HEALTHY
    };
    let simulation = site.ping_until(60_500);
    let failures = failures(&simulation);
    assert_eq!(failures.iter().flatten().count(), 1);
    assert_eq!(simulation.departures().len(), failures.len() + 1);
    assert!(rounds(&simulation).is_empty());
}

#[test]
fn an_outage_costs_a_ping_two_rounds_however_long_it_lasts() {
    let site = Site {
        common_loss: 1.0,
        faulty: 20_000..u64::MAX,
        ..HEALTHY
    };
    let simulation = site.ping_until(600_000);
    let lost = rounds(&simulation).into_iter().map(lost_flows);
    assert_eq!(Vec::from_iter(lost), vec![Vec::from_iter(0..16); 2]);
}

#[test]
fn a_ping_on_a_lossy_path_has_at_most_four_rounds_in_half_a_minute() {
    let site = Site {
        common_loss: 0.3,
        ..HEALTHY
    };
    let rounds = rounds(&site.ping_until(600_000)).len();
    assert!((4..=4 * 20).contains(&rounds), "{rounds} rounds");
}
