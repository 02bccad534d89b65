//! The scheduler and its tests' logic, on a virtual clock.

mod allowances;
mod balancing;
mod flows;
mod pings;
mod spreading;
mod traces;

use std::net::IpAddr;
use std::num::{NonZeroU8, NonZeroU32};
use std::time::Duration;

use crate::model::address::{Address, Target};
use crate::model::failure::Failure;
use crate::model::icmp::{Reply, icmp_error, v4};
use crate::model::job::JobId;
use crate::probe::plan::{Hops, Kind, Method, ProbePlan, Start};
use crate::probe::report::{Ending, Outcome, Report};
use crate::probe::simulation::Simulation;

const FAST: u32 = 1_000_000;

fn host(number: u8) -> Address {
    IpAddr::from([192, 0, 2, number]).into()
}

fn target() -> Address {
    host(200)
}

fn ping(count: u8, repeat_seconds: Option<u64>) -> ProbePlan {
    ProbePlan {
        timeout: Duration::from_secs(1),
        repeat: repeat_seconds.map(Duration::from_secs),
        ..ProbePlan::new(
            Target::Address(target()),
            Method::IcmpEcho,
            Kind::Ping { count },
        )
    }
}

fn trace(probes_per_hop: u8, last_ttl: u8, max_failures: u8) -> ProbePlan {
    let max_failures = NonZeroU8::new(max_failures);
    let hops = Hops {
        first_ttl: 1,
        last_ttl,
        probes_per_hop,
        max_failures,
        discover_mtu: false,
    };
    ProbePlan {
        method: Method::UdpFlow {
            flow: 0,
            port: 33434,
        },
        kind: Kind::Trace(hops),
        ..ping(1, None)
    }
}

fn outcomes(simulation: &Simulation) -> impl Iterator<Item = &Outcome> {
    simulation.reports.iter().filter_map(|(.., report)| {
        if let Report::Probe(it) = report {
            Some(it)
        } else {
            None
        }
    })
}

fn endings(simulation: &Simulation) -> Vec<(u64, u64, Ending)> {
    let ending = |(time, job, report): &(u64, JobId, Report)| match report {
        Report::Finished(ending) => Some((*time, job.0, *ending)),
        _ => None,
    };
    simulation.reports.iter().filter_map(ending).collect()
}

fn time_exceeded(from: Address) -> Reply {
    let error = icmp_error(true, v4::TIME_EXCEEDED, v4::CODE_IN_TRANSIT, 0);
    Reply::new(from, error)
}

fn port_unreachable(from: Address) -> Reply {
    let error = icmp_error(true, v4::UNREACHABLE, v4::CODE_PORT_UNREACHABLE, 0);
    Reply::new(from, error)
}

fn failures(simulation: &Simulation) -> Vec<Option<Failure>> {
    outcomes(simulation)
        .map(|outcome| outcome.failure)
        .collect()
}

/// For each test that has ended, whether it reached its target.
fn reached(simulation: &Simulation) -> Vec<bool> {
    let is_reached = |(_, _, ending)| matches!(ending, Ending::Reached { .. });
    endings(simulation).into_iter().map(is_reached).collect()
}
