//! The board, with its verdicts and incidents, on a simulated network and a virtual clock.

mod churn;
mod figures;
mod network;
mod path_events;
mod scenarios;

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use measure::{Kind, Method, ProbePlan, Target};
use mib::objects::PROBE_INCIDENT_BEGAN;

use super::trace_for;
use super::traces::{Order, Reply, Ticket};
use crate::board::Board;
use crate::log::Incident;
use crate::summary::tests::standing;
use crate::verdict::Rules;
use crate::wall_time::WallTime;
use network::Network;

const TICK_MILLIS: u64 = 100;
const TICKS_A_SECOND: u64 = 1000 / TICK_MILLIS;
/// The timer wheel is longer than any period and time-out.
const WHEEL_TICKS: usize = 1024;
const TIMEOUT: Duration = Duration::from_secs(3);
/// The engine's pace for background probes with one TTL.
const LANE_GAP_MILLIS: u64 = 1100;

#[derive(Clone, Copy)]
struct Settings {
    period_seconds: u64,
    /// The threshold is in percent, or 0. A test with one is also slow 25 ms above its usual time.
    loss_threshold: u32,
    is_traced: bool,
}

const EVERY_SECOND: Settings = Settings {
    period_seconds: 1,
    loss_threshold: 0,
    is_traced: true,
};

/// A simulated ping, whose position in `pings` is its slot.
struct Ping {
    host: usize,
    period_ticks: u64,
    lost_in_a_row: u64,
    /// Whether its next turn is the time-out of a probe.
    is_timing_out: bool,
}

/// A logged incident, with the slots of its tests.
#[derive(Debug)]
struct Logged {
    index: u32,
    incident: Incident,
    tests: BTreeSet<usize>,
}

struct Simulation {
    network: Network,
    board: Board,
    epoch: (Instant, WallTime),
    tick: u64,
    pings: Vec<Ping>,
    wheel: Vec<Vec<usize>>,
    /// Traces and replies wait here, each with the millisecond at which it leaves or comes.
    traces: Vec<(u64, Ticket, ProbePlan)>,
    replies: Vec<(u64, Reply)>,
    lanes_free_at: [u64; 32],
    failure_traces: usize,
    /// The notifications so far, in the form `Began 3: its text`.
    notifications: Vec<String>,
}

impl Simulation {
    fn new(network: Network) -> Self {
        let mut board = Board::default();
        board.incidents.can_trace = true;
        let now = Instant::now();
        Self {
            network,
            board,
            epoch: (now, WallTime::of(now)),
            tick: 0,
            pings: Vec::new(),
            wheel: vec![Vec::new(); WHEEL_TICKS],
            traces: Vec::new(),
            replies: Vec::new(),
            lanes_free_at: [0; 32],
            failure_traces: 0,
            notifications: Vec::new(),
        }
    }

    /// Adds a ping that is named after its slot, in a group that is named after its router.
    fn add_ping(&mut self, host: usize, settings: Settings) -> usize {
        let address = self.network.hosts[host].address;
        let mut test = standing(self.pings.len().to_string());
        let mut subject = (*test.subject).clone();
        subject.target = address.to_string();
        subject.group = format!("r{}", self.network.hosts[host].router);
        test.rename(subject);
        let plan = ProbePlan::new(
            Target::Address(address.into()),
            Method::IcmpEcho,
            Kind::Ping { count: 1 },
        );
        test.trace = settings.is_traced.then(|| Box::new(trace_for(plan)));
        test.notifies_incidents = true;
        let rtt_threshold = self.network.usual_micros(host) + 25_000;
        let rules = Rules {
            loss_hundredths: 100 * settings.loss_threshold,
            round_trip_micros: rtt_threshold * settings.loss_threshold.min(1),
            ..test.verdict.rules
        };
        test.verdict.set_rules(rules, self.now());
        let slot = self.board.summary.add(test);
        self.board.list(slot);

        let period_ticks = settings.period_seconds * TICKS_A_SECOND;
        self.pings.push(Ping {
            host,
            period_ticks,
            lost_in_a_row: 0,
            is_timing_out: false,
        });
        let delay = self.network.random.u64(1..=period_ticks);
        self.schedule(slot, delay);
        slot
    }

    fn run(&mut self, seconds: u64) {
        for _ in 0..seconds * TICKS_A_SECOND {
            self.tick += 1;
            let now = self.now();
            for slot in std::mem::take(&mut self.wheel[self.tick as usize % WHEEL_TICKS]) {
                self.take_turn(slot, now);
            }
            self.serve_orders(now);
            self.board
                .poll(now, WallTime(self.epoch.1.0 + self.millis() as i64));
            for (notification, told) in self.board.log.incidents.take_notices() {
                let is_beginning = notification.oid == PROBE_INCIDENT_BEGAN.oid;
                let what = if is_beginning { "Began" } else { "Ended" };
                self.notifications
                    .push(format!("{what} {}: {}", told.index, told.text()));
            }
        }
    }

    /// Gives the seconds that it took, or `None` after `limit` of them.
    fn run_until(&mut self, limit: u64, is_done: impl Fn(&Self) -> bool) -> Option<u64> {
        (1..=limit).find(|_| {
            self.run(1);
            is_done(self)
        })
    }

    fn learn_paths(&mut self) -> u64 {
        let is_learnt = |simulation: &Self| {
            let mut tests = simulation.board.summary.listed();
            tests.all(|(_, test)| test.trace.is_none() || test.route().is_some())
        };
        self.run_until(7200, is_learnt)
            .expect("the paths are learnt")
    }

    fn incidents_after(&self, index: u32) -> Vec<Logged> {
        let mut logged = Vec::new();
        for (&[index], entry) in self.board.log.incidents.entries().range([index + 1]..) {
            let slots = entry
                .tests
                .iter()
                .map(|(_, test)| test.name.parse().unwrap());
            logged.push(Logged {
                index,
                incident: entry.incident.clone(),
                tests: slots.collect(),
            });
        }
        logged
    }

    fn millis(&self) -> u64 {
        self.tick * TICK_MILLIS
    }

    fn now(&self) -> Instant {
        self.epoch.0 + Duration::from_millis(self.millis())
    }

    fn schedule(&mut self, slot: usize, ticks: u64) {
        self.wheel[(self.tick + ticks) as usize % WHEEL_TICKS].push(slot);
    }

    /// Sends or gives up a probe. Like a real ping, the test then pauses for its period.
    fn take_turn(&mut self, slot: usize, now: Instant) {
        let ping = &mut self.pings[slot];
        let mut pause = ping.period_ticks;
        if std::mem::take(&mut ping.is_timing_out) {
            ping.lost_in_a_row += 1;
            self.board
                .lost(slot, 1, now - TIMEOUT..=now, &"no answer in time");
        } else if let Some(micros) = self.network.ping(ping.host) {
            self.board
                .count(slot, std::mem::take(&mut ping.lost_in_a_row), 1, now);
            self.board.time(slot, micros, 1, now);
            self.board.answered(slot, now);
        } else {
            ping.is_timing_out = true;
            pause = TIMEOUT.as_secs() * TICKS_A_SECOND;
        }
        self.schedule(slot, pause);
    }

    fn serve_orders(&mut self, now: Instant) {
        let millis = self.millis();
        for order in self.board.incidents.orders.take() {
            match order {
                Order::Trace(ticket, plan) => {
                    let start = self.turn_of(&plan);
                    self.traces.push((start, ticket, *plan));
                }
                Order::Stop(stopped) => self.traces.retain(|(_, ticket, _)| *ticket != stopped),
                Order::Name(address) => self
                    .replies
                    .push((millis, Reply::Name(address, name_of(address)))),
            }
        }
        for (_, ticket, plan) in self.traces.extract_if(.., |(start, ..)| *start <= millis) {
            let (trail, took) = self.network.trace(&plan, millis);
            self.replies
                .push((millis + took, Reply::Trail(ticket, trail)));
        }
        for (_, reply) in self.replies.extract_if(.., |(due, _)| *due <= millis) {
            let Board {
                incidents,
                summary,
                log,
                ..
            } = &mut self.board;
            incidents.take_reply(reply, summary, log.timeline.time_of(now));
        }
    }

    fn turn_of(&mut self, plan: &ProbePlan) -> u64 {
        let now = self.millis();
        let (Kind::Trace(hops), true) = (plan.kind, plan.is_background) else {
            self.failure_traces += 1;
            return now;
        };
        let free_at = &mut self.lanes_free_at[usize::from(hops.first_ttl)];
        let turn = now.max(*free_at);
        *free_at = turn + LANE_GAP_MILLIS;
        turn
    }
}

fn name_of(router: IpAddr) -> Option<String> {
    Some(format!("r{}", router.to_string().split('.').nth(2)?))
}
