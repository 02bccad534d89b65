//! What `path` says of loss and delay, and of links that are balanced by packet.

use std::time::Duration;

use super::*;
use crate::command_line::{command_line, json, number};
use crate::{addresses, start_trace, trace};

/// Hop 2 sends its packets through the first two members in a random order.
fn balanced_by_packet() -> Fork {
    let fork = Fork::new();
    fork.split.sh("ip route replace 10.0.20.0/24 via 10.0.5.2
         ip route add 10.0.20.0/24 via 10.0.6.2 table 7; ip rule add fwmark 1 table 7");
    let coin = format!("ip daddr {SERVER} meta mark set numgen random mod 2");
    fork.split.firewall("prerouting", &coin);
    fork
}

#[test]
fn loss_behind_links_that_are_balanced_by_packet_is_blamed_on_the_last_hop() {
    let mut fork = balanced_by_packet();
    fork.station.start_snmptrapd();
    fork.join.firewall(
        "forward",
        "icmp type echo-request numgen random mod 5 < 2 drop",
    );
    let settings = "traceRouteCtlType=probeTraceUsingIcmpEcho traceRouteCtlFrequency=1 \
                    traceRouteCtlProbesPerHop=1 probeTraceCtlTimeOutMs=200 \
                    traceRouteCtlTrapGeneration=pathChange";
    let row = start_trace(&fork.station, "spread", SERVER, settings);
    let is_both = |hop: &Vec<String>| hop.get(2).is_some_and(|others| !others.is_empty());
    lab::wait_for_value(
        "both",
        || row.below("probeTracePathOtherAddresses"),
        is_both,
    );
    row.wait_for("probeTraceLossBeginsAt", "5");

    row.set("traceRouteCtlAdminStatus=disabled");
    assert_eq!(row.get("probeTracePathChanges"), "0");
    assert!(fork.station.traps().is_empty());
    let sent: Vec<u64> = row.parse_below("probeTracePathSent");
    assert!(sent[2] >= row.number("traceRouteResultsTestAttempts"));
}

#[test]
fn an_outage_behind_links_that_are_balanced_by_packet_is_placed_behind_them() {
    let mut fork = balanced_by_packet();
    let config = format!(
        "[[ping]]\ntarget = '{SERVER}'\nevery = '1s'\ntimeout = '1s'\ntrace_on_failure = true"
    );
    crate::config::reload(&mut fork.station, &config);
    wait_for_states(&fork.station, &["ok"]);
    fork.server.host.fall_silent();
    wait_for_words(&fork.station, "probeOpenIncidentText", 1, "after 10.0.9.2");
}

#[test]
fn little_evidence_names_no_hop() {
    let (station, hosts) = station_with(4);
    hosts[1].firewall(
        "forward",
        "ip daddr 10.0.4.2 ip ttl 2 numgen inc mod 99 == 2 drop",
    );
    let arguments = "path --count 6 10.0.4.2";
    let report = json(&station, arguments);
    let target = &report["hops"][3];
    assert_eq!(number(target, "sent") - number(target, "received"), 1.0);
    assert!(report["loss_begins_at"].is_null(), "{report}");
    assert_eq!(report["loss_span"], serde_json::json!([1, 4]));
    assert!(number(&report, "rounds_needed") > 0.0);
}

/// The link to hop `distance` takes this long there and back, and a host lies behind it.
fn slow_link(distance: u8, round_trip: Duration) -> (Station, impl Sized) {
    let (station, mut hosts) = station_with(distance - 1);
    let (far, end) = (Host::router(), Host::router());
    let near = hosts.last().unwrap();
    let link = near.delayed_link(distance, &far, round_trip);
    near.route_lab(distance, 2);
    far.route_lab(distance, 1);
    far.link(distance + 1, &end);
    end.route_lab(distance + 1, 1);
    hosts.extend([far, end]);
    (station, (link, hosts))
}

#[test]
fn a_step_in_delay_is_put_at_the_hop_where_it_begins() {
    let (station, _network) = slow_link(3, Duration::from_millis(80));
    let report = json(&station, "path --count 5 10.0.4.2");
    assert_eq!(report["delay_begins_at"], 3, "{report}");
    assert!(number(&report, "delay_step_ms") > 70.0, "{report}");
    let (_, text) = command_line(&station, "path --count 5 10.0.2.2");
    assert!(!text.to_lowercase().contains("delay"), "{text}");
}

#[test]
fn path_reaches_a_target_three_seconds_away_without_being_told() {
    let (station, _network) = slow_link(2, Duration::from_secs(3));
    let report = json(&station, "path --count 2 10.0.3.2");
    assert_eq!(report["reached"], true, "{report}");
    assert_eq!(report["hops"][2]["loss_percent"], 0.0, "{report}");
}

#[test]
fn an_unspecified_source_means_any_for_every_method() {
    let (station, _hosts) = station_with(2);
    let families = [("ipv4", "10.0.2.2", "0.0.0.0"), ("ipv6", "fd00:2::2", "::")];
    let methods = [
        "traceRouteUsingUdpProbes",
        "probeTraceUsingIcmpEcho",
        "probeTraceUsingTcpSyn",
    ];
    for (family, target, any) in families {
        for method in methods {
            let settings = format!(
                "traceRouteCtlType={method} traceRouteCtlProbesPerHop=1 \
                 traceRouteCtlSourceAddress={any}"
            );
            let row = trace(&station, &format!("{family} {method}"), target, &settings);
            assert_eq!(row.get("traceRouteResultsTestSuccesses"), "1", "{method}");
            let hops = addresses(&row, "traceRouteHopsIpTgtAddress");
            assert_eq!(hops[1], target);
        }
    }
}

#[test]
fn one_lost_probe_of_a_router_is_not_called_its_limit_but_steady_loss_is() {
    for (rule, verdict) in [
        ("numgen inc mod 99 == 2", "Too few probes to tell whether"),
        ("numgen inc mod 3 != 0", "only limits its own answers"),
    ] {
        let (station, hosts) = station_with(3);
        hosts[1].firewall("output", &format!("icmp type time-exceeded {rule} drop"));
        let (_, text) = command_line(&station, "path --count 9 10.0.3.2");
        assert!(text.contains("No loss to the target."), "{text}");
        assert!(text.contains(verdict), "{text}");
    }
}
