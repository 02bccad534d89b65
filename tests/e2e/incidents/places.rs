//! Which tests share an incident, and where it is said to lie.

use lab::{Behaviour, Host, NameServer};

use super::*;
use crate::DAEMON;
use crate::config::reload;

const PLACE: &str = "probeIncidentPlace probeIncidentLastGoodHop probeIncidentFirstBadHop";

const OTHER_KINDS: &str = "
[[ping]]
name = 'by TCP'
group = 'east'
target = '10.0.128.1'
method = 'tcp'
every = '1s'
timeout = '1s'
trace_on_failure = true

[[traceroute]]
name = 'route'
group = 'east'
target = '10.0.128.2'
method = 'icmp'
every = '2s'
count = 1
timeout = '200ms'
max_hops = 5

[[stream]]
name = 'voice'
group = 'east'
type = 'icmp'
target = '10.0.128.3'
every = '100ms'
timeout = '1s'
trace_on_failure = true

[[sink]]
name = 'music'
group = 'east'
type = 'stamp-one-way'
source = '10.0.7.2'
every = '100ms'
";

#[test]
fn tests_of_every_kind_share_the_incident_of_their_cut() {
    let branches = Branches::start(OTHER_KINDS);
    let mut sender = Station::new(DAEMON).started();
    branches.agg_east.link(7, &sender.host);
    sender.host.route_lab(7, 1);
    let stream = "[[stream]]\ntarget = '10.0.1.1'\ntype = 'stamp-one-way'\nevery = '100ms'";
    reload(&mut sender, stream);
    let station = &branches.station;
    let states = || station.column("probeListedState");
    lab::wait_for_value("all to be well", states, |states| *states == ["ok"; 10]);

    branches.cut_east();
    let cut = branches.wait_for_incident(&format!("8 of 8 in east are down, {AFTER_CORE}"));
    assert_eq!(station.column("probeProblemIncident"), [&*cut.number; 8]);
    let mut kinds = row_of(station, &cut).below("probeIncidentTestKind");
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds, ["ping", "sink", "stream", "traceroute"]);
    assert!(station.traps().is_empty(), "no test asks for them");
}

#[test]
fn two_faults_at_once_are_two_incidents_and_a_dead_host_is_at_the_target() {
    let branches = Branches::start("");
    let station = &branches.station;
    branches.cut_east();
    branches.stop_gent();
    let cut = branches.wait_for_incident("4 of 4 in east");
    let host = branches.wait_for_incident("Gent is down, after agg-west (10.0.5.2)");
    assert_eq!(row_of(station, &cut).get(PLACE), "path 10.0.2.2 10.0.3.2");
    assert_eq!(row_of(station, &host).get(PLACE), "target 10.0.5.2 ");
    assert_eq!(station.get("probeIncidentsLogged.0"), "2");
}

#[test]
fn a_probe_that_is_cut_off_blames_no_router_behind_its_first() {
    let faults: [fn(&Branches); 2] = [
        |branches| branches.edge.firewall("prerouting", "drop"),
        |branches| drop(branches.station.host.sh("ip link set net1 down")),
    ];
    for fault in faults {
        let branches = Branches::start("");
        fault(&branches);
        let cut_off = branches.wait_for_incident("6 tests are down, at the probe");
        let row = row_of(&branches.station, &cut_off);
        assert_eq!(
            row.get("probeIncidentPlace probeIncidentLastGoodHop"),
            "probe "
        );
        assert_eq!(branches.station.get("probeIncidentsLogged.0"), "1");
    }
}

#[test]
fn a_silent_router_makes_the_span_wider() {
    let mut branches = Branches::start("");
    branches
        .core
        .firewall("output", "icmp type time-exceeded drop");
    branches.station.start_daemon();
    branches
        .station
        .row_at("0")
        .wait_for("probePathsLearnt", "6");
    branches.cut_east();
    branches.wait_for_incident(
        "4 of 4 in east are down, after edge (10.0.1.2) and before agg-east (10.0.3.2)",
    );
}

#[test]
fn a_cut_of_ipv6_alone_names_its_hops_of_that_family() {
    let pings = "[[ping]]\ntargets = ['fd00:3::2', 'fd00:4::1', 'fd00:4::2']\ngroup = 'v6'\n\
                 every = '1s'\ntimeout = '1s'\ntrace_on_failure = true";
    let branches = Branches::start(pings);
    branches.core.firewall("forward", "meta nfproto ipv6 drop");
    branches.wait_for_incident("3 of 3 in v6 are down, after fd00:2::2");
    assert_eq!(branches.station.get("probeIncidentsLogged.0"), "1");
}

#[test]
fn a_slow_link_is_one_incident_behind_the_last_router_whose_other_tests_are_well() {
    let shops = "[[ping]]\ntargets = '10.0.128.0/29'\ngroup = 'shops'\nevery = '1s'\n\
                 rtt_threshold = '200ms'\ntrace_on_failure = true";
    let branches = Branches::start(shops);
    // Only the way back is slow, so the hops stay as they are.
    let detour = Host::router();
    detour.remove_stateful_firewall();
    let round_trip = std::time::Duration::from_millis(800);
    let _slow = branches.agg_east.delayed_link(8, &detour, round_trip);
    detour.link(9, &branches.core);
    detour.route(1, 9, 2);
    detour.route_lab(8, 1);
    branches.agg_east.route(1, 8, 2);

    let slow = branches.wait_for_incident("6 of 6 in shops are slow, after core (10.0.2.2)");
    let row = row_of(&branches.station, &slow);
    assert_eq!(row.get("probeIncidentProblem"), "slow");
    assert_eq!(branches.station.get("probeIncidentsLogged.0"), "1");
}

#[test]
fn names_that_cannot_be_resolved_are_one_incident_at_the_name_servers() {
    let mut branches = Branches::start("");
    let server = NameServer::start(&branches.station.host, "127.0.0.1", "10.0.4.2 *.test");
    server.behave(Behaviour::Fail);
    let by_name = "[[ping]]\ntargets = ['a.test', 'b.test']\nevery = '1s'\n\
                   [[stream]]\ntarget = 'c.test'\ntype = 'icmp'\nevery = '1s'";
    reload(&mut branches.station, by_name);
    let names = branches.wait_for_incident("3 tests cannot run, at the name servers");
    let row = row_of(&branches.station, &names);
    assert_eq!(
        row.get("probeIncidentPlace probeIncidentProblem"),
        "names cannotRun"
    );
}

#[test]
fn a_service_that_is_filtered_at_its_host_is_at_the_target() {
    let web = "[[ping]]\nname = 'web'\ntarget = '10.0.4.11'\nmethod = 'tcp'\nevery = '1s'\n\
               timeout = '1s'\ntrace_on_failure = true";
    let branches = Branches::start(web);
    branches.east.firewall("input", "meta l4proto tcp drop");
    let web = branches.wait_for_incident("web is down");
    assert_eq!(
        row_of(&branches.station, &web).get(PLACE),
        "target 10.0.3.2 "
    );
}

#[test]
fn a_cut_that_hides_the_name_servers_is_one_incident_at_the_cut() {
    let mut branches = Branches::start("");
    let _server = NameServer::start(&branches.east, "10.0.4.2", "10.0.4.2 *.test");
    let resolv_conf = "nameserver 10.0.4.2\noptions timeout:1 attempts:1\n";
    branches.station.write("resolv.conf", resolv_conf);
    let config = std::fs::read_to_string(branches.station.path("config.toml")).unwrap();
    let keys = "group = 'east'\nevery = '1s'\ntimeout = '1s'\ntrace_on_failure = true";
    let by_name = format!(
        "[[ping]]\ntarget = 'a.test'\n{keys}\n\
         [[stream]]\ntarget = 'b.test'\ntype = 'icmp'\n{keys}\n\
         [[stream]]\ntarget = 'ns.test'\ntype = 'dns'\nparameter = 'c.test'\n{keys}\n"
    );
    reload(&mut branches.station, &(config + &by_name));
    let scalars = branches.station.row_at("0");
    scalars.wait_for("probePathsLearnt", "9");

    branches.cut_east();
    branches.wait_for_incident(&format!("7 of 7 in east are down, {AFTER_CORE}"));
    assert_eq!(scalars.get("probeIncidentsLogged"), "1");
}

#[test]
fn one_dead_router_of_two_equal_ones_blames_neither_the_other_nor_the_router_behind() {
    let shops = "[[ping]]\ntargets = '10.0.128.0/27'\ngroup = 'shops'\nevery = '1s'\n\
                 timeout = '1s'\ntrace_on_failure = true";
    let mut branches = Branches::start_learning(shops);
    let twin = Host::router();
    branches.core.link(8, &twin);
    twin.link(9, &branches.east);
    // The answers all come back through agg-east.
    twin.remove_stateful_firewall();
    branches.agg_east.remove_stateful_firewall();
    twin.route(1, 8, 1);
    twin.route_lab(9, 2);
    let equal_paths = "ip route add 10.0.128.0/27 nexthop via 10.0.3.2 nexthop via 10.0.8.2";
    branches.core.sh(equal_paths);
    branches.station.start_daemon();
    let scalars = branches.station.row_at("0");
    scalars.wait_for_at_least("probePathsLearnt", 18);
    scalars.wait_for("probePathsLearnt", "36");

    twin.firewall("prerouting", "drop");
    branches
        .wait_for_incident(" of 30 in shops are down, after core (10.0.2.2) and before 10.0.8.2");
    assert_eq!(scalars.get("probeIncidentsLogged"), "1");
}
