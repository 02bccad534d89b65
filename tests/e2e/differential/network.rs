//! A line of ordinary routers, with some of the parts and faults of real sites.

use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;
use lab::{DelayedLink, Host};

use super::pick;

/// The number of the second uplink's network. The next one joins its router to the target.
pub(super) const BACKUP: u8 = 10;
/// The DS field that policy routing sends by the second uplink.
pub(super) const STEERED_TOS: u8 = 0x10;

/// Links and routers are numbered by their distance: link `n` leads to router `n`.
#[derive(Debug)]
pub(super) struct Network {
    /// The target's distance.
    pub length: u8,
    pub steering: Steering,
    long_link: Option<u8>,
    narrow_link: Option<u8>,
    nat_router: Option<u8>,
    policing_router: Option<u8>,
    silent_router: Option<u8>,
    fault: Fault,
    faulty_router: u8,
}

/// What sends a test by the second uplink.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Steering {
    None,
    Source,
    Interface,
    Tos,
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    None,
    RouterDrops,
    RouterProhibits,
    /// iptables' default for REJECT, which looks like a target's answer to a UDP trace.
    RouterSaysPortUnreachable,
    TargetIsSilent,
    TargetIgnoresEcho,
}

/// Keeps a network in being.
pub(super) struct Built {
    pub hosts: Vec<Host>,
    _long_link: Option<DelayedLink>,
}

impl Network {
    pub(super) fn draw(rng: &mut Rng) -> Self {
        let length = rng.u8(2..=5);
        let links = 1..length + 1;
        let routers = 1..length;
        let steerings = [Steering::Source, Steering::Interface, Steering::Tos];
        let faults = [
            Fault::RouterDrops,
            Fault::RouterProhibits,
            Fault::RouterSaysPortUnreachable,
            Fault::TargetIsSilent,
            Fault::TargetIgnoresEcho,
        ];
        Self {
            length,
            steering: sometimes(rng, &steerings).unwrap_or(Steering::None),
            long_link: somewhere(rng, &links),
            narrow_link: somewhere(rng, &links),
            nat_router: somewhere(rng, &routers),
            policing_router: somewhere(rng, &routers),
            silent_router: somewhere(rng, &routers),
            fault: sometimes(rng, &faults).unwrap_or(Fault::None),
            faulty_router: rng.u8(routers),
        }
    }

    pub(super) fn build(&self, station: &Host) -> Built {
        let mut hosts = vec![station.clone()];
        let mut long_link = None;
        for n in 1..=self.length {
            let previous = hosts.last().unwrap();
            let next = Host::router();
            if self.long_link == Some(n) {
                long_link = Some(previous.delayed_link(n, &next, Duration::from_millis(40)));
            } else {
                previous.link(n, &next);
            }
            if self.narrow_link == Some(n) {
                previous.narrow(n, &next, 1280);
            }
            previous.route_lab(n, 2);
            for behind in 1..n {
                next.route(behind, n, 1);
            }
            hosts.push(next);
        }

        let n = self.length;
        let target = hosts.last().unwrap().clone();
        target.sh(&format!(
            "ip addr add 10.0.{n}.3/24 dev net{n}
             ip addr add fd00:{n}::3/64 dev net{n} nodad preferred_lft 0"
        ));
        if self.narrow_link.is_some() {
            // Else the target would spend its first long reply on learning the MTU of the way
            // back. That loss is the network's, and would hit whichever tool went first.
            target.sysctl(&format!("ipv6.conf.net{n}.mtu=1280"));
        }
        self.add_middleboxes(&hosts);
        self.add_fault(&hosts[usize::from(self.faulty_router)], &target);
        if self.steering != Steering::None {
            hosts.push(add_backup(station, &target));
        }
        Built {
            hosts,
            _long_link: long_link,
        }
    }

    fn add_middleboxes(&self, hosts: &[Host]) {
        if let Some(n) = self.nat_router {
            hosts[usize::from(n)].masquerade(n + 1);
        }
        if let Some(n) = self.policing_router {
            hosts[usize::from(n)].police(n, 500, 50);
        }
        if let Some(n) = self.silent_router {
            let rules = "icmp type time-exceeded drop; icmpv6 type time-exceeded drop";
            hosts[usize::from(n)].firewall("output", rules);
        }
    }

    fn add_fault(&self, router: &Host, target: &Host) {
        match self.fault {
            Fault::None => {}
            Fault::RouterDrops => router.firewall("forward", "drop"),
            Fault::RouterProhibits => {
                router.firewall("forward", "reject with icmpx admin-prohibited");
            }
            Fault::RouterSaysPortUnreachable => router.firewall("forward", "reject"),
            Fault::TargetIsSilent => target.fall_silent(),
            Fault::TargetIgnoresEcho => target.firewall(
                "input",
                "icmp type echo-request drop; icmpv6 type echo-request drop",
            ),
        }
    }
}

fn add_backup(station: &Host, target: &Host) -> Host {
    let router = Host::router();
    station.add_uplink(BACKUP, &router);
    station.steer(&format!("tos {STEERED_TOS:#x}"), BACKUP);
    router.link(BACKUP + 1, target);
    router.route_lab(BACKUP + 1, 2);
    target.route(BACKUP, BACKUP + 1, 1);
    router
}

/// One of `choices`, two times in five.
fn sometimes<T: Copy>(rng: &mut Rng, choices: &[T]) -> Option<T> {
    (rng.u8(..5) < 2).then(|| pick(rng, choices))
}

fn somewhere(rng: &mut Rng, places: &Range<u8>) -> Option<u8> {
    let places: Vec<u8> = places.clone().collect();
    sometimes(rng, &places)
}
