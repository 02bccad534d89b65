//! Single faults on one small network, with what is told of each.
//!
//! ```text
//! probe - r0 - r1 - r2 - 60 hosts      r1 - r3 - 40 hosts      r3 - r4 - 10 hosts
//! ```

use std::cell::Cell;
use std::ops::Range;
use std::panic::catch_unwind;

use fastrand::Rng;
use mib::objects::probe_outage_trace::FELL_SHORT;

use super::{EVERY_SECOND, Network, Settings, Simulation};

const CORE: usize = 1;
const EAST: usize = 2;
const WEST: usize = 3;
const FAR_WEST: usize = 4;
const WEST_HOSTS: Range<usize> = 60..100;
const EAST_IS_CUT: &str =
    "60 of 60 in r2 are down, after r1 (172.16.1.1) and before r2 (172.16.2.1)";

thread_local! {
    static SEED: Cell<u64> = const { Cell::new(7) };
}

/// Plays a scenario whose outcome hangs on which probes are lost by chance. One run in ten may fail,
/// as when another host loses three probes in a row.
fn with_many_seeds(scenario: fn()) {
    let fails = |seed: &u64| {
        SEED.set(*seed);
        catch_unwind(scenario).is_err()
    };
    let failed = Vec::from_iter((1..=20).filter(fails));
    assert!(failed.len() <= 2, "it fails with the seeds {failed:?}");
}

fn site_with(settings: impl Fn(usize) -> Settings) -> Simulation {
    let mut simulation = Simulation::new(Network::new(
        &[0, CORE, CORE, WEST],
        Rng::with_seed(SEED.get()),
    ));
    for (router, count) in [(EAST, 60), (WEST, 40), (FAR_WEST, 10)] {
        for _ in 0..count {
            let host = simulation.network.add_host(router);
            simulation.add_ping(host, settings(host));
        }
    }
    simulation
}

fn site() -> Simulation {
    let mut simulation = site_with(|_| EVERY_SECOND);
    simulation.learn_paths();
    simulation
}

impl Simulation {
    /// Sets the loss on the link to `router`, and runs on.
    fn lose(&mut self, router: usize, loss: f64, seconds: u64) {
        self.network.routers[router].loss = loss;
        self.run(seconds);
    }

    /// The notifications since the last call, with the incidents numbered from 1 as they appear.
    fn told(&mut self) -> Vec<String> {
        let logged = self.incidents_after(0);
        let renumber = |line: String| {
            let (head, text) = line.split_once(": ").unwrap();
            let (what, index) = head.split_once(' ').unwrap();
            let rank = logged.iter().position(|it| it.index.to_string() == index);
            format!("{what} {}: {text}", rank.unwrap() + 1)
        };
        self.notifications.drain(..).map(renumber).collect()
    }
}

#[test]
fn a_cut_is_one_incident_with_one_trace_and_two_notifications() {
    let mut site = site();
    site.lose(EAST, 1.0, 30);
    assert_eq!(site.told(), [format!("Began 1: {EAST_IS_CUT}")]);
    assert_eq!(site.failure_traces, 1);
    let index = site.incidents_after(0)[0].index;
    let outages = site.board.log.outages();
    assert_eq!(outages.len(), 60);
    for outage in outages.values() {
        assert_eq!(
            (outage.incident, outage.trace.outcome),
            (Some(index), FELL_SHORT)
        );
        assert_eq!(outage.trace.last_hop, Some(Network::address_of(CORE)));
    }
    site.run(3600);
    site.lose(EAST, 0.0, 40);
    assert_eq!(
        site.told(),
        [format!("Ended 1: {}", EAST_IS_CUT.replace("are", "were"))]
    );
}

#[test]
fn two_hundred_paths_behind_one_router_are_learnt_within_five_minutes() {
    for is_silent in [false, true] {
        let mut simulation = Simulation::new(Network::new(&[0, 1], Rng::with_seed(1)));
        simulation.network.routers[2].is_silent = is_silent;
        for _ in 0..200 {
            let host = simulation.network.add_host(2);
            simulation.add_ping(host, EVERY_SECOND);
        }
        assert!(simulation.learn_paths() < 270);
    }
}

#[test]
fn a_dead_host_keeps_its_own_incident_through_a_cut_before_it() {
    let mut site = site();
    site.network.hosts[5].is_dead = true;
    site.run(60);
    site.lose(EAST, 1.0, 60);
    site.lose(EAST, 0.0, 60);
    let told = site.told();
    assert_eq!(told[0], "Began 1: 5 is down, after r2 (172.16.2.1)");
    assert!(told[1].starts_with("Began 2: 59 of 60 in r2 are down, after r1"));
    assert!(
        told[2].starts_with("Ended 2") && told.len() == 3,
        "{told:?}"
    );
}

#[test]
fn a_host_that_stays_dead_after_the_mend_becomes_an_incident_of_its_own() {
    let mut site = site();
    site.lose(EAST, 1.0, 60);
    site.network.hosts[5].is_dead = true;
    site.lose(EAST, 0.0, 60);
    let ended = format!("Ended 1: {}", EAST_IS_CUT.replace("are", "were"));
    assert_eq!(
        site.told()[1..],
        ["Began 2: 5 is down, after r2 (172.16.2.1)", &ended]
    );
}

#[test]
fn a_flapping_link_is_one_incident_or_two_if_its_lulls_are_long() {
    with_many_seeds(|| {
        for (lull, incidents) in [(5, 1), (20, 1), (120, 2)] {
            let mut site = site();
            for _ in 0..10 {
                site.lose(EAST, 1.0, 20);
                site.lose(EAST, 0.0, lull);
            }
            site.run(600);
            let told = site.told();
            assert_eq!(told.len(), 2 * incidents, "{told:#?}");
            assert_eq!(site.incidents_after(0).len(), incidents);
        }
    });
}

#[test]
fn tests_that_go_down_only_after_a_short_cut_is_mended_belong_to_it() {
    with_many_seeds(|| {
        for seconds in [25, 30, 35, 40] {
            let mut site = site_with(|host| Settings {
                period_seconds: if host % 10 == 0 { 1 } else { 10 },
                ..EVERY_SECOND
            });
            site.learn_paths();
            site.lose(EAST, 1.0, seconds);
            site.lose(EAST, 0.0, 120);
            let told = site.told();
            assert_eq!(told.len(), 2, "{told:#?}");
        }
    });
}

#[test]
fn short_outages_under_heavy_loss_are_one_lossy_incident_with_or_without_thresholds_or_paths() {
    for (loss, loss_threshold, is_traced) in [
        (0.4, 5, true),
        (0.4, 0, true),
        (0.15, 0, true),
        (0.6, 5, true),
        (0.4, 5, false),
    ] {
        let mut site = site_with(|_| Settings {
            loss_threshold,
            is_traced,
            ..EVERY_SECOND
        });
        site.learn_paths();
        site.run(200);
        site.lose(EAST, loss, 900);
        let told = site.told();
        assert!(
            told.len() == 1 && told[0].contains("in r2 are lossy"),
            "{loss} {loss_threshold}: {told:#?}"
        );
        assert_eq!(told[0].contains("after r1"), is_traced);
        let index = site.incidents_after(0)[0].index;
        site.run(2);
        let mut outages = site.board.log.outages().values().rev().skip(5);
        assert!(outages.len() > 20 && outages.all(|it| it.incident == Some(index)));
        site.lose(EAST, 0.0, 900);
        assert_eq!(site.told().len(), 1);
    }
}

#[test]
fn a_lossy_link_that_is_then_cut_is_told_as_an_outage() {
    with_many_seeds(|| {
        let mut site = site_with(|_| Settings {
            loss_threshold: 5,
            ..EVERY_SECOND
        });
        site.learn_paths();
        site.lose(EAST, 0.1, 600);
        let told = site.told();
        assert_eq!(told.len(), 1, "{told:#?}");
        site.lose(EAST, 1.0, 150);
        let told = site.told();
        assert!(
            told.iter()
                .any(|it| it.starts_with("Began 2") && it.contains("down, after r1")),
            "{told:#?}"
        );
        assert!(
            told.len() == 2 && told.iter().any(|it| it.starts_with("Ended 1")),
            "{told:#?}"
        );
    });
}

#[test]
fn a_cut_that_moves_is_told_again_under_its_number() {
    let mut site = site_with(|host| Settings {
        is_traced: host >= 100,
        ..EVERY_SECOND
    });
    site.learn_paths();
    site.lose(FAR_WEST, 1.0, 25);
    site.run(5);
    assert!(site.told()[0].ends_with("after r3 (172.16.3.1) and before r4 (172.16.4.1)"));

    // Without tests on the way, only another trace can show it.
    let mut chain = Simulation::new(Network::new(&[0, 1, 2], Rng::with_seed(1)));
    for _ in 0..5 {
        let host = chain.network.add_host(3);
        chain.add_ping(host, EVERY_SECOND);
    }
    chain.learn_paths();
    chain.lose(2, 1.0, 30);
    chain.network.routers[3].loss = 1.0;
    chain.lose(2, 0.0, 60);
    chain.lose(1, 1.0, 120);
    let after = |hop: u8| format!("Began 1: 5 of 5 in r3 are down, after r{hop} (172.16.{hop}.1)");
    let told = chain.told();
    let places = Vec::from_iter(told.iter().map(|it| it.split(" and ").next().unwrap()));
    assert_eq!(places, [after(1), after(2), after(0)]);
}

#[test]
fn a_silent_first_router_with_nothing_answered_is_at_the_probe() {
    let mut site = site();
    site.lose(0, 1.0, 30);
    let expected =
        "110 tests are down, at the probe: no answer from its first router, r0 (172.16.0.1)";
    assert_eq!(site.told(), [format!("Began 1: {expected}")]);
}

#[test]
fn all_the_hosts_of_one_router_are_one_incident_after_it() {
    let mut site = site();
    for host in WEST_HOSTS {
        site.network.hosts[host].is_dead = true;
    }
    site.run(30);
    assert_eq!(
        site.told(),
        ["Began 1: 40 of 40 in r3 are down, after r3 (172.16.3.1)"]
    );
}

#[test]
fn a_cut_before_the_paths_are_learnt_is_one_incident_and_two_cuts_are_two() {
    with_many_seeds(|| {
        for learning in [0, 3, 10, 30, 60] {
            let mut site = site_with(|_| EVERY_SECOND);
            site.run(learning);
            site.lose(EAST, 1.0, 40);
            let told = site.told();
            assert!(
                told.len() == 1 && told[0].contains("60 of 60 in r2 are down, after r1"),
                "{told:#?}"
            );

            let mut site = site_with(|_| EVERY_SECOND);
            site.run(learning);
            site.network.routers[FAR_WEST].loss = 1.0;
            site.lose(EAST, 1.0, 60);
            let told = site.told().join("\n");
            assert_eq!(told.lines().count(), 2, "{learning}: {told}");
            assert!(
                told.contains("60 of 60 in r2 are down, after r1"),
                "{learning}: {told}"
            );
            assert!(
                told.contains("10 of 10 in r4 are down, after r3"),
                "{learning}: {told}"
            );
        }
    });
}

#[test]
fn tests_without_traces_that_fail_together_share_an_incident_without_a_place() {
    let mut site = site_with(|_| Settings {
        is_traced: false,
        ..EVERY_SECOND
    });
    site.run(10);
    site.lose(EAST, 1.0, 60);
    site.network.hosts[70].is_dead = true;
    site.run(30);
    let nowhere = "down, at a place that is not known: no answer in time";
    let expected = [
        format!("Began 1: 60 of 60 in r2 are {nowhere}"),
        format!("Began 2: 70 is {nowhere}"),
    ];
    assert_eq!(site.told(), expected);
}

#[test]
fn a_changed_route_is_learnt_and_until_then_blames_no_router_of_the_old_one() {
    for (seconds_since_change, expected) in [
        (0, "after r3 (172.16.3.1)"),
        (400, "after r3 (172.16.3.1) and before r2 (172.16.2.1)"),
    ] {
        let mut site = site();
        site.network.routers[EAST].parent = Some(WEST);
        site.run(seconds_since_change);
        site.lose(EAST, 1.0, 40);
        assert_eq!(
            site.told(),
            [format!("Began 1: 60 of 60 in r2 are down, {expected}")]
        );
    }
}
