//! `path --flows` and `trace --flows`.

use std::collections::BTreeSet;

use lab::Capture;

use super::*;
use crate::command_line::{command_line, json};

/// The source ports of the packets to the server that have come to a host.
fn source_ports(capture: &Capture) -> BTreeSet<u64> {
    let mut ports = BTreeSet::new();
    for packet in capture.take() {
        if [SERVER, SERVER_V6].contains(&&*packet.destination.to_string()) {
            ports.insert(packet.word(0).into());
        }
    }
    ports
}

#[test]
fn path_names_the_dead_member_and_its_flows_in_both_families() {
    let fork = Fork::new();
    fork.kill_member();
    for (server, member) in [(SERVER, "10.0.6.2"), (SERVER_V6, "fd00:6::2")] {
        let at_member = Capture::start(&fork.members[1]);
        let arguments = format!("path --tcp -p 443 --flows 48 --count 2 {server}");
        let report = json(&fork.station, &arguments);
        assert_eq!(report["loss_only_via"], member, "{report}");

        let mut lost = BTreeSet::new();
        for flow in report["flows"].as_array().unwrap() {
            if flow["received"] == 0 {
                lost.insert(flow["source_port"].as_u64().unwrap());
            } else {
                assert_eq!(flow["received"], flow["sent"], "{flow}");
            }
        }
        assert_eq!(lost, source_ports(&at_member));
        let verdict = format!(
            "{} of 48 flows are lost, all through ecmp-b ({member}) at hop 3. \
             The others lose nothing.",
            lost.len()
        );
        assert_eq!(report["flows_verdict"], verdict);
    }
}

#[test]
fn trace_shows_each_branch_and_blames_none_of_a_healthy_fork() {
    let fork = Fork::new();
    let arguments = format!("trace --tcp -p 443 --flows 48 {SERVER}");
    let (status, text) = command_line(&fork.station, &arguments);
    assert_eq!(status, 0, "{text}");
    assert!(text.contains("No loss in 48 flows."), "{text}");
    let branches = text.lines().filter(|line| line.contains("ecmp-"));
    assert!(branches.count() >= 4, "{text}");
}

#[test]
fn udp_flows_show_no_loss_though_the_server_limits_its_errors() {
    let fork = Fork::new();
    let report = json(&fork.station, &format!("path --flows 8 --count 2 {SERVER}"));
    for flow in report["flows"].as_array().unwrap() {
        assert_eq!(flow["received"], flow["sent"], "{report}");
        assert_eq!(flow["hops"][4], SERVER, "{report}");
    }
    assert!(report["flows_verdict"].is_null(), "{report}");
}

#[test]
fn a_bad_link_of_a_bundle_or_on_the_way_back_blames_no_router() {
    let (station, hosts) = station_with(3);
    let arguments = "path --tcp -p 443 --flows 16 --count 3 10.0.3.2";
    for rule in [
        "tcp dport 443 tcp sport & 3 == 0 drop",
        "tcp sport 443 tcp dport & 3 == 0 drop",
    ] {
        hosts[1].firewall("forward", rule);
        let report = json(&station, arguments);
        let verdict = report["flows_verdict"].as_str().unwrap_or_default();
        assert!(verdict.starts_with("4 of 16 flows are lost"), "{report}");
        assert!(verdict.contains("The paths are the same"), "{report}");
        assert!(report["loss_only_via"].is_null(), "{report}");
    }
}

#[test]
fn a_member_that_answers_nothing_is_put_after_the_router_before_it() {
    let fork = Fork::new();
    fork.members[1].firewall("prerouting", &format!("ip daddr {SERVER} drop"));
    let arguments = format!("path --tcp -p 443 --flows 48 --count 2 {SERVER}");
    let (_, text) = command_line(&fork.station, &arguments);
    assert!(text.contains("are lost after 10.0.2.2 at hop 2."), "{text}");
}

#[test]
fn the_members_are_those_that_scamper_finds() {
    let fork = Fork::new();
    let scamper = format!("scamper -I 'tracelb -P tcp-sport -d 443 {SERVER}'");
    let theirs = fork.station.host.sh(&scamper);
    let arguments = format!("path --tcp -p 443 --flows 48 --count 1 {SERVER}");
    let report = json(&fork.station, &arguments);
    let mut ours = BTreeSet::new();
    for flow in report["flows"].as_array().unwrap() {
        ours.extend(
            flow["hops"]
                .as_array()
                .unwrap()
                .iter()
                .flat_map(|hop| hop.as_str()),
        );
    }
    // scamper stops at a confidence, and so may miss one.
    let links = theirs.lines().skip(1).flat_map(str::split_whitespace);
    let routers = BTreeSet::from_iter(links.filter(|word| word.starts_with("10.")));
    assert!(routers.len() >= 5 && routers.is_subset(&ours), "{theirs}");
    assert_eq!(ours.len(), 8, "{report}");
}
