//! How often random faults in random trees are told rightly. docs/incidents.md has the figures.

use std::collections::{BTreeMap, BTreeSet};

use mib::standing::TestState;

use super::{Logged, Network, Settings, Simulation};

const PERIODS: [u64; 6] = [1, 5, 10, 10, 30, 60];
const LOSS_THRESHOLDS: [u32; 3] = [0, 3, 5];
/// The slowest test is down after three minutes.
const OUTAGE_SECONDS: u64 = 300;
const DEGRADED_SECONDS: u64 = 1200;
/// Work rules out on lower seeds, so that the figures stay honest.
const UNSEEN_SEEDS: std::ops::Range<u64> = 2000..3000;

/// Each trial says whether it went right, or `None` if the tree has no room for it.
type Trial = fn(&mut Simulation) -> Option<bool>;

/// Loss comes last, as slow tests stay lossy for hours.
const FAULTS: [(&str, Trial); 5] = [
    ("one cut", |simulation| outages(simulation, 1, 0)),
    ("two cuts", |simulation| outages(simulation, 2, 0)),
    ("a cut and dead hosts", |simulation| {
        outages(simulation, 1, 3)
    }),
    ("50 ms more", |simulation| degraded(simulation, 0.0, 50_000)),
    ("10% loss", |simulation| degraded(simulation, 0.1, 0)),
];

#[test]
fn faults_in_a_few_small_trees_are_told_rightly() {
    for (fault, (right, tried)) in score(0..12, 100, &FAULTS) {
        assert!(
            tried >= 10 && right + 1 >= tried,
            "{fault}: {right} of {tried}"
        );
    }
}

#[test]
fn small_trees_without_a_fault_have_no_shared_incident() {
    let trial: Trial = |simulation| Some(stays_quiet(simulation, 3600));
    assert_eq!(score(0..4, 100, &[("none", trial)])["none"], (4, 4));
}

#[test]
#[ignore = "takes minutes in a release build"]
fn figures_of_faults() {
    let scores = score(UNSEEN_SEEDS, 2000, &FAULTS);
    println!("{scores:#?}");
    for ((fault, _), percent) in FAULTS.iter().zip([98, 95, 95, 90, 90]) {
        let (right, tried) = scores[fault];
        assert!(100 * right >= percent * tried, "{fault}");
    }
}

#[test]
#[ignore = "takes twenty minutes in a release build"]
fn figures_of_a_day_without_faults() {
    let trial: Trial = |simulation| Some(stays_quiet(simulation, 86_400));
    assert_eq!(
        score(UNSEEN_SEEDS, 2000, &[("none", trial)])["none"],
        (1000, 1000)
    );
}

/// How many of each trial went right, and how many were tried.
fn score(
    seeds: std::ops::Range<u64>,
    max_tests: usize,
    trials: &[(&'static str, Trial)],
) -> BTreeMap<&'static str, (u32, u32)> {
    let mut scores: BTreeMap<_, (u32, u32)> = BTreeMap::new();
    for seed in seeds {
        let mut simulation = Simulation::new(Network::random(seed, max_tests));
        for host in 0..simulation.network.hosts.len() {
            let random = &mut simulation.network.random;
            let settings = Settings {
                period_seconds: random.choice(PERIODS).unwrap(),
                loss_threshold: random.choice(LOSS_THRESHOLDS).unwrap(),
                is_traced: true,
            };
            simulation.add_ping(host, settings);
        }
        simulation.learn_paths();
        for (fault, trial) in trials {
            simulation.notifications.clear();
            let Some(is_right) = trial(&mut simulation) else {
                continue;
            };
            let (right, tried) = scores.entry(*fault).or_default();
            (*right, *tried) = (*right + u32::from(is_right), *tried + 1);
            if !is_right {
                let told = &simulation.notifications;
                println!("seed {seed}, {fault}: {:#?}", &told[..told.len().min(8)]);
            }
        }
    }
    scores
}

/// Cuts the links to so many routers, and kills up to `max_dead` hosts elsewhere: in half of the
/// trees all at once, and otherwise within a minute. Each fault must be exactly one incident, with
/// just its tests, in the whole log from before the faults until after their mend.
fn outages(simulation: &mut Simulation, cuts: usize, max_dead: usize) -> Option<bool> {
    let network = &mut simulation.network;
    let mut routers = Vec::from_iter(1..network.routers.len());
    network.random.shuffle(&mut routers);
    // Each fault is a router or none, and the hosts that it takes away.
    let mut faults: Vec<(Option<usize>, BTreeSet<usize>)> = Vec::new();
    let mut hit = BTreeSet::new();
    for router in routers {
        let behind = BTreeSet::from_iter(network.hosts_behind(router));
        let leaves_room = hit.len() + behind.len() < network.hosts.len() || cuts + max_dead == 1;
        if faults.len() < cuts && !behind.is_empty() && behind.is_disjoint(&hit) && leaves_room {
            hit.extend(&behind);
            faults.push((Some(router), behind));
        }
    }
    if faults.len() < cuts {
        return None;
    }
    let others = Vec::from_iter((0..network.hosts.len()).filter(|host| !hit.contains(host)));
    let dead_count = network.random.usize(max_dead.min(1)..=max_dead);
    let dead = network.random.choose_multiple(others, dead_count);
    faults.extend(dead.into_iter().map(|host| (None, BTreeSet::from([host]))));
    network.random.shuffle(&mut faults);

    let longest_pause = if network.random.bool() {
        0
    } else {
        60 / faults.len() as u64
    };
    let before = simulation.board.log.incidents.last_index;
    for is_broken in [true, false] {
        for (router, hosts) in &faults {
            let network = &mut simulation.network;
            match router {
                Some(router) => network.routers[*router].loss = f64::from(u8::from(is_broken)),
                None => network.hosts[*hosts.first()?].is_dead = is_broken,
            }
            let pause = network.random.u64(..=longest_pause);
            simulation.run(pause);
        }
        simulation.run(OUTAGE_SECONDS);
    }
    let mut logged = simulation.incidents_after(before);
    // So that the next trial's faults are not taken for flaps of these.
    simulation.run(900);

    // The loss that is everywhere gives a lone problem now and then.
    let is_faulty = |test: &usize| faults.iter().any(|(_, hosts)| hosts.contains(test));
    let is_outage = |it: &Logged| it.incident.problem == TestState::Down;
    logged.retain(|it| it.tests.len() > 1 || is_outage(it) && it.tests.iter().any(is_faulty));
    let is_told = |(router, hosts): &(Option<usize>, BTreeSet<usize>)| {
        let mut its = logged
            .iter()
            .filter(|it| it.tests == *hosts && !it.incident.is_lasting());
        its.any(|it| router.is_none_or(|router| holds_cut(&simulation.network, it, router)))
    };
    let is_right = logged.len() == faults.len() && faults.iter().all(is_told);
    if !is_right {
        let network = &simulation.network;
        for (router, hosts) in &faults {
            let way = router.map(|router| Vec::from_iter(network.way_to(router)));
            println!(
                "fault of {} tests, before routers {way:?}: {:?}",
                hosts.len(),
                hosts.first()
            );
        }
    }
    Some(is_right)
}

/// The last good hop must be the nearest one before the cut that answers.
fn holds_cut(network: &Network, logged: &Logged, router: usize) -> bool {
    let mut before = network.way_to(router).skip(1);
    let nearest = before.find(|it| !network.routers[*it].is_silent);
    let [last_good, first_bad] = logged.incident.place.hops();
    let is_behind = |other: usize| network.way_to(other).any(|it| it == router);
    let mut behind = (0..network.routers.len()).filter(|other| is_behind(*other));
    last_good == nearest.map(Network::address_of)
        && first_bad.is_none_or(|bad| behind.any(|it| Network::address_of(it) == bad))
}

/// After twenty minutes, the tests behind the link that have a problem must be in one incident,
/// with no other test. A link with no such test gives no trial.
fn degraded(simulation: &mut Simulation, loss: f64, extra_micros: u32) -> Option<bool> {
    let network = &mut simulation.network;
    let mut routers = Vec::from_iter(1..network.routers.len());
    routers.retain(|router| network.hosts_behind(*router).len() >= 3);
    let router = network.random.choice(routers)?;
    let behind = network.hosts_behind(router);
    (
        network.routers[router].loss,
        network.routers[router].extra_micros,
    ) = (loss, extra_micros);
    simulation.run(DEGRADED_SECONDS);

    let summary = &simulation.board.summary;
    let incidents = BTreeSet::from_iter(
        behind
            .iter()
            .filter_map(|slot| summary.get(*slot).incident()),
    );
    let others = summary.listed().filter(|(slot, _)| !behind.contains(slot));
    let has_stranger = !BTreeSet::from_iter(others.filter_map(|(_, test)| test.incident()))
        .is_disjoint(&incidents);
    let link = &mut simulation.network.routers[router];
    (link.loss, link.extra_micros) = (0.0, 0);
    if loss == 0.0 {
        simulation.run(DEGRADED_SECONDS);
    }
    (!incidents.is_empty()).then_some(incidents.len() == 1 && !has_stranger)
}

fn stays_quiet(simulation: &mut Simulation, seconds: u64) -> bool {
    simulation.run(seconds);
    let logged = simulation.incidents_after(0);
    logged.iter().all(|incident| incident.tests.len() == 1)
}
