//! Our address, verdict and path against those of getent, ping and traceroute, at sites that are
//! built from a seed.
//!
//! `DIFFERENTIAL_SEEDS=7,100..400` chooses other seeds than the few that always run.

mod network;
mod resolver;
mod smokeping;
mod tools;

use std::sync::Mutex;
use std::thread;

use fastrand::Rng;
use lab::Station;

use self::network::{Network, Steering};
use self::resolver::Resolver;
use crate::names::getent;
use crate::{DAEMON, UNPRIVILEGED};

/// 108 has a source address without CAP_NET_RAW, and 116 a narrow link, both in IPv6.
const USUAL_SEEDS: &str = "0..8,108,116";
/// A site mostly waits for time-outs.
const SITES_AT_ONCE: usize = 3;

/// What is asked of the daemon and of the host's tools alike.
#[derive(Debug)]
struct Question {
    /// What the daemon is given: a name, or the address.
    target: String,
    address: String,
    steering: Steering,
    data_size: u16,
    method: Method,
    max_ttl: u8,
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Udp,
    Icmp,
    Tcp,
}

#[derive(Debug, PartialEq)]
struct Findings {
    address: String,
    verdict: Verdict,
    /// Without the silent hops at its end.
    path: Vec<String>,
    is_reached: bool,
}

#[derive(Debug, PartialEq)]
enum Verdict {
    Answered,
    Rejected,
    Silent,
    /// The statuses of probes that fared differently, which no site here gives a cause for.
    Mixed(Vec<String>),
}

#[test]
fn we_find_what_getent_ping_and_traceroute_find() {
    let seeds = Mutex::new(chosen_seeds().into_iter());
    let next_seed = || seeds.lock().unwrap().next();
    let differences = Mutex::new(Vec::new());
    thread::scope(|scope| {
        for _ in 0..SITES_AT_ONCE {
            scope.spawn(|| {
                while let Some(seed) = next_seed() {
                    if let Err(difference) = compare(seed) {
                        println!("seed {seed}: {difference}\n");
                        differences.lock().unwrap().push(seed);
                    }
                }
            });
        }
    });
    let differences = differences.into_inner().unwrap();
    assert!(differences.is_empty(), "seeds that differ: {differences:?}");
}

fn chosen_seeds() -> Vec<u64> {
    let list = std::env::var("DIFFERENTIAL_SEEDS").unwrap_or_else(|_| USUAL_SEEDS.to_owned());
    let number = |text: &str| -> u64 { text.parse().expect("seeds such as 7,100..400") };
    let mut seeds = Vec::new();
    for item in list.split(',') {
        match item.split_once("..") {
            Some((start, end)) => seeds.extend(number(start)..number(end)),
            None => seeds.push(number(item)),
        }
    }
    seeds
}

fn compare(seed: u64) -> Result<(), String> {
    let mut rng = Rng::with_seed(seed);
    let network = Network::draw(&mut rng);
    let resolver = Resolver::draw(&mut rng);
    let is_privileged = rng.u8(..5) > 0;
    let site = format!("{network:?}\n{resolver:?}\nprivileged: {is_privileged}");

    let mut station = Station::new(DAEMON);
    let mut methods = &[Method::Udp, Method::Icmp, Method::Tcp][..];
    if !is_privileged {
        station.host.sysctl("ipv4.ping_group_range=0\t0");
        station.wrapper = UNPRIVILEGED.to_owned();
        methods = &[Method::Icmp];
    }
    let built = network.build(&station.host);
    let _servers = resolver.build(&station, network.length);
    let station = station.started();

    let (target, address) = match getent(&station, resolver.name) {
        Some(address) => (resolver.name.to_owned(), address),
        None => {
            if let Some(found) = tools::our_address(&station, resolver.name) {
                return Err(format!("{site}\nwe found {found}, and getent nothing"));
            }
            let address = target_address(network.length, rng.bool(), 2);
            (address.clone(), address)
        }
    };
    let question = Question {
        target,
        address,
        steering: network.steering,
        data_size: pick(&mut rng, &[0, 56, 1400, 3000]),
        method: pick(&mut rng, methods),
        max_ttl: network.length + 1,
    };

    // The daemon goes first, on cold caches and under the routers' limits. The tools then show the
    // network as it is, without the gaps that those limits would leave in their output.
    let ours = tools::ours(&station, &question);
    for host in &built.hosts {
        host.lift_icmp_rate_limit();
    }
    let theirs = tools::theirs(&station, &question);
    if ours != theirs {
        return Err(format!(
            "{site}\n{question:?}\nours:   {ours:?}\ntheirs: {theirs:?}"
        ));
    }
    println!("seed {seed} agrees: {ours:?}");
    Ok(())
}

/// The target has the addresses numbered 2 and 3 on the last network.
fn target_address(network: u8, is_ipv6: bool, number: u8) -> String {
    if is_ipv6 {
        format!("fd00:{network}::{number}")
    } else {
        format!("10.0.{network}.{number}")
    }
}

/// An item that is listed twice comes twice as often.
fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}
