//! Paths that fork. Every router keeps the kernel's limit on ICMP errors.

mod failed_flow;
mod looking;
mod standing_tests;
mod verdicts;

use lab::{Host, Station};

use crate::{DAEMON, station_with};

const SERVER: &str = "10.0.20.2";
const SERVER_V6: &str = "fd00:20::2";
const NAMES: &str = "10.0.5.2 ecmp-a\n10.0.6.2 ecmp-b\n10.0.7.2 ecmp-c\n10.0.8.2 ecmp-d\n\
                     fd00:5::2 ecmp-a\nfd00:6::2 ecmp-b\nfd00:7::2 ecmp-c\nfd00:8::2 ecmp-d\n";

/// Hop 2 spreads flows over the four members at hop 3, which meet at hop 4, before the server.
/// Answers come back by a link of their own.
struct Fork {
    station: Station,
    server: Station,
    split: Host,
    members: Vec<Host>,
    join: Host,
    _edge: Host,
}

impl Fork {
    fn new() -> Self {
        let (station, mut hosts) = station_with(2);
        station.write("hosts", NAMES);
        let (split, edge) = (hosts.remove(1), hosts.remove(0));
        let join = Host::router();
        let server = Station::new(DAEMON).started();
        join.link(20, &server.host);
        server.host.route_lab(20, 1);
        split.link(9, &join);
        join.route_lab(9, 1);

        let mut members = Vec::new();
        let (mut next_hops, mut next_hops_v6) = (String::new(), String::new());
        for n in 5..=8 {
            let member = Host::router();
            // It sees only one direction of each flow.
            member.remove_stateful_firewall();
            split.link(n, &member);
            member.link(n + 10, &join);
            member.route_lab(n, 1);
            member.route(20, n + 10, 2);
            next_hops += &format!(" nexthop via 10.0.{n}.2");
            next_hops_v6 += &format!(" nexthop via fd00:{n}::2");
            members.push(member);
        }
        // Addresses, protocol and ports. Policy 1 would take the hash that a veth brings along.
        for family in ["ipv4", "ipv6"] {
            split.sysctl(&format!(
                "{family}.fib_multipath_hash_policy=3 {family}.fib_multipath_hash_fields=0x37"
            ));
        }
        split.sh(&format!(
            "ip route add 10.0.20.0/24{next_hops}; ip route add fd00:20::/64{next_hops_v6}"
        ));
        Self {
            station,
            server,
            split,
            members,
            join,
            _edge: edge,
        }
    }

    /// The second member, ecmp-b, forwards nothing any more.
    fn kill_member(&self) {
        self.members[1].firewall("forward", "drop");
    }
}

/// Waits until the listed tests are in these states.
#[track_caller]
fn wait_for_states(station: &Station, expected: &[&str]) {
    let states = || station.column("probeListedState");
    lab::wait_for_value(&expected.join(" "), states, |states| states == expected);
}

/// Waits until `column` has so many values, all with `words`.
#[track_caller]
fn wait_for_words(station: &Station, column: &str, count: usize, words: &str) -> Vec<String> {
    let have_words =
        |texts: &Vec<String>| texts.len() == count && texts.iter().all(|text| text.contains(words));
    lab::wait_for_value(words, || station.column(column), have_words)
}
