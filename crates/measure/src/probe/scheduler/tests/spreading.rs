//! Tests that fall due together do not stay together.

use super::*;

/// 500 packets a second with a burst of 50, before a target that answers in `rtt` milliseconds.
fn behind_policer(rtt: u64) -> Simulation {
    let mut tokens = 50.0_f64;
    let mut filled_at = 0;
    Simulation::new(FAST, move |_, now| {
        tokens = (tokens + (now - filled_at) as f64 / 2.0).min(50.0);
        filled_at = now;
        if tokens < 1.0 {
            return Vec::new();
        }
        tokens -= 1.0;
        vec![(rtt, Reply::new(target(), None))]
    })
}

/// The most departures in any 100 ms after `from`.
fn densest(simulation: &Simulation, from: u64) -> usize {
    let all = simulation.departures();
    let times = &all[all.partition_point(|time| *time < from)..];
    let in_window =
        |(index, start): (usize, &u64)| times[index..].partition_point(|time| *time < start + 100);
    times.iter().enumerate().map(in_window).max().unwrap()
}

#[test]
fn a_stall_causes_no_loss_behind_a_policer() {
    // With the long round trip, the stall also catches many tests between their probes.
    for (count, rtt) in [(1, 1), (2, 900)] {
        for stall in [700, 4000, 60_000] {
            let mut simulation = behind_policer(rtt);
            for id in 0..300 {
                let start = Start::After(Duration::from_millis(10 * id));
                simulation.start(id, ping(count, Some(3)), start);
            }
            simulation.run_until(10_000);
            simulation.stall(stall);
            simulation.run_until(stall + 70_000);

            let failures = failures(&simulation);
            assert!(failures.len() > 6500, "{}", failures.len());
            let lost = failures.iter().flatten().count();
            assert_eq!(lost, 0, "{count} probes, a stall of {stall} ms");
        }
    }
}

#[test]
fn tests_that_were_started_at_once_are_spread_from_their_first_repeat() {
    let mut simulation = Simulation::new(FAST, |_, _| vec![(1, Reply::new(target(), None))]);
    for id in 0..300 {
        simulation.start(id, ping(1, Some(30)), Start::Now);
    }
    simulation.run_until(200_000);
    assert!(densest(&simulation, 0) == 300 && densest(&simulation, 1000) <= 10);
}

#[test]
fn a_crowd_of_slow_tests_does_not_hold_up_a_quick_one() {
    let mut simulation = Simulation::new(FAST, |_, _| vec![(4, Reply::new(target(), None))]);
    simulation.start(0, ping(1, Some(1)), Start::Now);
    for id in 1..1000 {
        simulation.start(id, ping(1, Some(60)), Start::Now);
    }
    simulation.run_until(200_000);
    let quick = endings(&simulation)
        .into_iter()
        .filter(|(_, id, _)| *id == 0);
    let times: Vec<u64> = quick.map(|(time, ..)| time).collect();
    assert_eq!(times.len(), 200);
    assert!(times.windows(2).all(|pair| pair[1] - pair[0] <= 1008));
}

#[test]
fn tests_that_are_stopped_while_they_wait_leave_nothing_behind() {
    let mut simulation = Simulation::new(FAST, |_, _| vec![(1, Reply::new(target(), None))]);
    for id in 0..100 {
        simulation.start(id, ping(1, Some(10)), Start::Now);
    }
    simulation.run_until(10_500);
    let sent = simulation.departures().len();
    assert!((101..150).contains(&sent), "{sent}");
    for id in 0..100 {
        simulation.stop(id);
    }
    simulation.run_until(60_000);
    assert_eq!(simulation.departures().len(), sent);
    assert_eq!(simulation.scheduler.deadline(), None);
}
