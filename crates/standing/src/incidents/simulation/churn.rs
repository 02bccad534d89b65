//! Faults, changes of route, reloads, restarts and odd reports, all at random and all at once.

use std::time::Duration;

use super::{Network, Settings, Simulation};
use crate::incidents::{Culprit, Incidents};

#[test]
fn under_any_churn_each_problem_has_one_incident_and_all_end_once_it_is_over() {
    let seeds = std::env::var("CHURN_SEEDS").map_or(20, |count| count.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut simulation = Simulation::new(Network::random(seed, 40));
        for host in 0..simulation.network.hosts.len() {
            let random = &mut simulation.network.random;
            let settings = Settings {
                period_seconds: random.choice([1, 1, 5, 30]).unwrap(),
                loss_threshold: random.choice([0, 20]).unwrap(),
                is_traced: random.u8(..4) > 0,
            };
            simulation.add_ping(host, settings);
        }
        for _ in 0..150 {
            simulation.disturb();
            let seconds = simulation.network.random.choice([0, 0, 1, 3, 10, 40]);
            simulation.run(seconds.unwrap());
            simulation.assert_lists_agree();
        }

        simulation.mend_everything();
        let is_over = |it: &Simulation| it.board.incidents.roster.open.is_empty();
        assert!(simulation.run_until(7200, is_over).is_some());
        for logged in simulation.incidents_after(0) {
            assert!(!logged.incident.is_lasting(), "{logged:?}");
            let ended = format!("Ended {}:", logged.index);
            let told = simulation.notifications.iter();
            let ends = told.filter(|line| line.starts_with(&ended)).count();
            assert_eq!(ends, usize::from(logged.incident.is_announced));
        }
    }
}

impl Simulation {
    fn disturb(&mut self) {
        let now = self.now();
        let (network, board) = (&mut self.network, &mut self.board);
        let router = network.random.usize(..network.routers.len());
        let slot = network.random.usize(..self.pings.len());
        let earlier = now - Duration::from_millis(network.random.u64(..=self.tick.min(9000)));
        let culprits = [Culprit::Probe, Culprit::NameServers, Culprit::Name];
        match network.random.u8(..19) {
            0 | 1 => network.routers[router].loss = 1.0,
            2 => network.routers[router].loss = network.random.f64(),
            3 => network.routers[router].extra_micros = 50_000,
            4 => network.routers[router].is_silent ^= true,
            5 if router > 0 => {
                network.routers[router].parent = Some(network.random.usize(..router))
            }
            5 | 6 => network.hosts[slot].is_dead ^= true,
            7 | 8 => self.mend_everything(),
            9 => {
                let culprit = network.random.choice(culprits).unwrap();
                board.cannot_run(slot, &"no address", culprit, now);
            }
            10 => board.hindered(slot, &"no descriptor", now),
            // A sink may report losses from before its last answer.
            11 => board.lost(slot, 5, earlier..=earlier, &"no packets came"),
            12 => board.stop(slot, now),
            13 => {
                board.stop(slot, now);
                board.list(slot);
            }
            14 => board
                .incidents
                .forget_path(slot, board.summary.get_mut(slot)),
            // Its name has another address, or none.
            15 => board.summary.get_mut(slot).address = Some(network.hosts[0].address),
            16 => board.summary.get_mut(slot).address = None,
            // A one-way stream is listed only while it cannot run.
            17 => board.summary.set_listed(slot, false),
            _ => self.restart(),
        }
    }

    fn mend_everything(&mut self) {
        for router in &mut self.network.routers {
            (router.loss, router.extra_micros) = (0.0, 0);
        }
        for (slot, host) in self.network.hosts.iter_mut().enumerate() {
            host.is_dead = false;
            self.board.list(slot);
        }
    }

    /// Only the log is kept.
    fn restart(&mut self) {
        let now = self.now();
        for slot in 0..self.pings.len() {
            self.board.stop(slot, now);
        }
        self.board.incidents = Incidents::resume(&self.board.log, now);
        self.board.incidents.can_trace = true;
        self.traces.clear();
        self.replies.clear();
        for slot in 0..self.pings.len() {
            self.board.list(slot);
        }
    }

    fn assert_lists_agree(&mut self) {
        let now = self.board.log.timeline.time_of(self.now());
        // A problem that follows on one that no review has seen waits for the next review.
        for _ in 0..2 {
            let board = &mut self.board;
            board
                .incidents
                .review(&mut board.summary, &mut board.log, now);
        }
        let logged = self.incidents_after(0);
        for (slot, test) in self.board.summary.listed() {
            if test.has_problem() {
                let index = test.incident().unwrap();
                let its = logged.iter().find(|it| it.index == index).unwrap();
                assert!(its.incident.is_lasting() && its.tests.contains(&slot));
            }
        }
    }
}
