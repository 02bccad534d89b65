//! A tree of routers with hosts on them, its faults, and how it answers traces.

use std::net::IpAddr;

use fastrand::Rng;
use measure::{Kind, ProbePlan, Target};

use crate::incidents::paths::Step;
use crate::incidents::traces::{SILENT_HOPS, Trail, TrailEnd};

/// Of every probe, of a test or of a trace.
const BACKGROUND_LOSS: f64 = 0.005;
/// Linux's allowance of ICMP errors holds six, and gains one in this many milliseconds.
const ERROR_GAP: u64 = 1000;
const MAX_DEPTH: usize = 10;

#[derive(Clone, Default)]
pub(super) struct Router {
    /// The first router has none.
    pub parent: Option<usize>,
    pub is_silent: bool,
    /// Equal paths meet again where one router answers with the address of this other one.
    pub same_as: Option<usize>,
    /// The faults of the link that leads to it. A cut loses 1.0.
    pub loss: f64,
    pub extra_micros: u32,
    allowance_full_at: u64,
}

pub(super) struct Host {
    pub address: IpAddr,
    pub router: usize,
    pub is_dead: bool,
}

pub(super) struct Network {
    pub routers: Vec<Router>,
    pub hosts: Vec<Host>,
    pub random: Rng,
}

impl Network {
    /// `parents` has the parent of each router but the first.
    pub(super) fn new(parents: &[usize], random: Rng) -> Self {
        let mut routers = vec![Router::default()];
        routers.extend(parents.iter().map(|parent| Router {
            parent: Some(*parent),
            ..Router::default()
        }));
        Self {
            routers,
            hosts: Vec::new(),
            random,
        }
    }

    /// From 10 to `max_hosts` hosts, as many trees in each power of ten. One router in seven is silent.
    pub(super) fn random(seed: u64, max_hosts: usize) -> Self {
        let mut network = Self::new(&[], Rng::with_seed(seed));
        let hosts = (10.0 * (max_hosts as f64 / 10.0).powf(network.random.f64())) as usize;
        let routers = network.random.usize(5..=(5 + hosts / 4).min(200));
        while network.routers.len() < routers {
            let parent = network.random.usize(..network.routers.len());
            if network.way_to(parent).count() < MAX_DEPTH {
                network.routers.push(Router {
                    parent: Some(parent),
                    is_silent: network.random.u8(..7) == 0,
                    ..Router::default()
                });
            }
        }
        for _ in 0..hosts {
            let router = network.random.usize(1..routers);
            network.add_host(router);
        }
        network
    }

    pub(super) fn add_host(&mut self, router: usize) -> usize {
        let number = self
            .hosts
            .iter()
            .filter(|host| host.router == router)
            .count();
        self.hosts.push(Host {
            address: [
                10,
                router as u8,
                (number / 250) as u8,
                (number % 250) as u8 + 1,
            ]
            .into(),
            router,
            is_dead: false,
        });
        self.hosts.len() - 1
    }

    pub(super) fn address_of(router: usize) -> IpAddr {
        [172, 16, router as u8, 1].into()
    }

    /// From `router` back to the first.
    pub(super) fn way_to(&self, router: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(router), |router| self.routers[*router].parent)
    }

    pub(super) fn hosts_behind(&self, router: usize) -> Vec<usize> {
        let is_behind = |host: &usize| self.way_to(self.hosts[*host].router).any(|it| it == router);
        (0..self.hosts.len()).filter(is_behind).collect()
    }

    /// The round trip without jitter or faults.
    pub(super) fn usual_micros(&self, host: usize) -> u32 {
        2000 * self.way_to(self.hosts[host].router).count() as u32
    }

    /// `None` if the probe is lost.
    pub(super) fn ping(&mut self, host: usize) -> Option<u32> {
        let micros = self.round_trip(self.hosts[host].router)?;
        (!self.hosts[host].is_dead).then_some(micros)
    }

    /// Gives the trail, and the milliseconds that the engine would take for it.
    pub(super) fn trace(&mut self, plan: &ProbePlan, now: u64) -> (Trail, u64) {
        let (Kind::Trace(hops), Target::Address(target)) = (plan.kind, &plan.target) else {
            panic!("{plan:?} is not a trace to an address");
        };
        let host = self
            .hosts
            .iter()
            .position(|it| it.address == target.ip)
            .unwrap();
        let mut way = Vec::from_iter(self.way_to(self.hosts[host].router));
        way.reverse();
        let (mut trail, mut millis, mut silent) = (Trail::default(), 0, 0);
        for ttl in hops.first_ttl..=hops.last_ttl {
            let router = way.get(usize::from(ttl) - 1).copied();
            let mut ask = |delay| match router {
                Some(router) => self.draw_error(router, now + millis + delay),
                None => self.ping(host).is_some(),
            };
            let answers = (0..hops.probes_per_hop).filter(|_| ask(0)).count();
            // The engine asks a silent hop once more.
            let is_answered = answers > 0 || ask(2050);
            millis += if answers > 0 { 50 } else { 2050 };
            silent = if is_answered { 0 } else { silent + 1 };
            let address = |it: usize| Self::address_of(self.routers[it].same_as.unwrap_or(it));
            match router.filter(|_| is_answered).map(address) {
                Some(address) => trail.steps.push(Step { ttl, address }),
                None if is_answered => trail.end = TrailEnd::Reached,
                None => {}
            }
            if trail.end == TrailEnd::Reached || silent == SILENT_HOPS {
                break;
            }
        }
        (trail, millis)
    }

    fn draw_error(&mut self, router: usize, now: u64) -> bool {
        let has_arrived = self.round_trip(router).is_some();
        let router = &mut self.routers[router];
        let full_at = router.allowance_full_at.max(now) + ERROR_GAP;
        let is_sent = has_arrived && !router.is_silent && full_at <= now + 6 * ERROR_GAP;
        if is_sent {
            router.allowance_full_at = full_at;
        }
        is_sent
    }

    fn round_trip(&mut self, router: usize) -> Option<u32> {
        let (mut arrives, mut micros) = (1.0 - BACKGROUND_LOSS, 0);
        for router in self.way_to(router) {
            arrives *= 1.0 - self.routers[router].loss;
            micros += 2000 + self.routers[router].extra_micros;
        }
        (self.random.f64() < arrives).then(|| micros + self.random.u32(..2000))
    }
}
