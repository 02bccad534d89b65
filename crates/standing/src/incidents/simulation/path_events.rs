//! The changes of path that history takes from the learnt paths.
//!
//! ```text
//! probe - r0 - r1 - r3 - 10 hosts      r0 - r2 - r4 - 10 hosts
//! ```

use fastrand::Rng;
use mib::history::EventKind;

use super::{EVERY_SECOND, Network, Simulation};
use crate::timeline::LogTime;

fn site(same_as: Option<usize>) -> Simulation {
    let mut site = Simulation::new(Network::new(&[0, 0, 1, 2], Rng::with_seed(1)));
    site.network.routers[4].same_as = same_as;
    site.board.history.recorder.switch(true, LogTime(0));
    for router in [3, 4].repeat(10) {
        let host = site.network.add_host(router);
        site.add_ping(host, EVERY_SECOND);
    }
    site.learn_paths();
    site
}

fn events_of(site: &Simulation, slot: usize) -> Vec<EventKind> {
    let key = site.board.summary.get(slot).key.unwrap();
    let minutes = site.board.history.recorder.unwritten(key, LogTime(0));
    let events = minutes.into_iter().flat_map(|(_, notes)| notes.events);
    events.map(|(_, event)| event).collect()
}

#[test]
fn a_changed_route_is_one_event_of_each_test_behind_it() {
    let mut site = site(None);
    site.network.routers[3].parent = Some(2);
    site.run(1800);
    let hops = |routers: [usize; 3]| routers.map(|it| Some(Network::address_of(it))).to_vec();
    let change = [EventKind::Path {
        before: hops([0, 1, 3]),
        after: hops([0, 2, 3]),
    }];
    for slot in (0..20).step_by(2) {
        assert_eq!(events_of(&site, slot), change, "{slot}");
        assert_eq!(events_of(&site, slot + 1), []);
    }
}

#[test]
fn neither_equal_paths_nor_a_cut_nor_a_router_that_falls_silent_is_a_change() {
    let mut site = site(Some(3));
    site.run(1800);
    for loss in [1.0, 0.0] {
        site.network.routers[0].loss = loss;
        site.run(300);
    }
    for is_silent in [true, false] {
        site.network.routers[1].is_silent = is_silent;
        site.run(900);
    }
    for slot in 0..20 {
        assert_eq!(events_of(&site, slot), [], "{slot}");
    }
}
