//! Probes take the route and the source that the kernel would give them.

use std::net::IpAddr;

use lab::{Capture, Host, Uplinks};

use super::{TRACE_METHODS, assert_clean_path};
use crate::*;

const BACKUP_PATHS: [(&str, [&str; 2]); 2] = [
    ("10.0.3.1", ["10.0.3.2", "10.0.2.2"]),
    ("fd00:3::1", ["fd00:3::2", "fd00:2::2"]),
];

/// Runs every method with these columns, in which `X` stands for the table's prefix. All must go
/// through the backup router, and come from `source`.
#[track_caller]
fn assert_takes_backup(
    station: &Station,
    uplinks: &Uplinks,
    (source, path): (&str, [&str; 2]),
    columns: &str,
) {
    let target = path[1];
    let capture = Capture::start(&uplinks.backup);
    let assert_seen = |method: &str| {
        let mut packets = capture.take();
        packets.retain(|packet| packet.destination == target.parse::<IpAddr>().unwrap());
        let mut sources: Vec<String> = packets
            .iter()
            .map(|packet| packet.source.to_string())
            .collect();
        sources.dedup();
        assert_eq!(sources, [source], "{method} {columns}");
    };
    for method in ["pingIcmpEcho", "pingTcpConnectionAttempt"] {
        let settings = format!("pingCtlType={method} {}", columns.replace('X', "pingCtl"));
        let row = ping(station, "backup", target, &settings);
        assert_eq!(row.get(SENT_AND_ANSWERED), "1 1", "{settings}");
        assert_seen(method);
        row.set("pingCtlRowStatus=destroy");
    }
    for method in TRACE_METHODS {
        if station.wrapper == UNPRIVILEGED && method != "probeTraceUsingIcmpEcho" {
            continue;
        }
        let settings = format!(
            "traceRouteCtlType={method} traceRouteCtlProbesPerHop=1 {}",
            columns.replace('X', "traceRouteCtl")
        );
        let row = trace(station, "backup", target, &settings);
        assert_clean_path(&row, &path);
        assert_seen(method);
        row.set("traceRouteCtlRowStatus=destroy");
    }
}

#[test]
fn a_rule_on_the_ds_field_chooses_the_uplink_and_its_address() {
    let station = station();
    let uplinks = Uplinks::new(&station.host);
    station.host.steer("tos 0x10", 3);
    for backup in BACKUP_PATHS {
        assert_takes_backup(&station, &uplinks, backup, "XDSField=16");
    }
}

#[test]
fn the_interface_and_the_source_of_a_backup_uplink_are_obeyed() {
    let station = station();
    let uplinks = Uplinks::new(&station.host);
    let interface = format!("XIfIndex={}", station.host.if_index("net3"));
    for backup in BACKUP_PATHS {
        let source = format!("XSourceAddress={}", backup.0);
        assert_takes_backup(&station, &uplinks, backup, &source);
        assert_takes_backup(&station, &uplinks, backup, &interface);
    }

    // Without rules, the backup is a route with a worse metric, which only an interface selects.
    station.host.sh("for family in -4 -6; do
            ip $family rule del table 3; ip $family rule del table 3
        done
        ip route add 10.0.0.0/16 via 10.0.3.2 metric 2000
        ip route add fd00::/16 via fd00:3::2 metric 2000");
    for backup in BACKUP_PATHS {
        let columns = format!("{interface} XSourceAddress={}", backup.0);
        assert_takes_backup(&station, &uplinks, backup, &columns);
    }
}

#[test]
fn the_backup_uplink_is_also_chosen_without_raw_sockets() {
    let mut station = Station::new(DAEMON);
    station.host.sysctl("ipv4.ping_group_range=0\t0");
    station.wrapper = UNPRIVILEGED.to_owned();
    let station = station.started();
    let uplinks = Uplinks::new(&station.host);
    station.host.steer("tos 0x10", 3);
    let interface = format!("XIfIndex={}", station.host.if_index("net3"));
    for backup in BACKUP_PATHS {
        let source = format!("XSourceAddress={}", backup.0);
        let both = format!("{interface} {source}");
        for columns in [&source, &interface, &both, "XDSField=16"] {
            assert_takes_backup(&station, &uplinks, backup, columns);
        }
    }
}

#[test]
fn ipv6_finds_a_source_where_all_routes_depend_on_one() {
    let (station, _hosts) = station_with(2);
    station.host.sh("ip route del fd00::/16
        ip route add fd00::/16 via fd00:1::2 table 9
        ip -6 rule add from fd00:1::/64 table 9
        ping -c 1 fd00:2::2");
    let row = trace(&station, "source", "fd00:2::2", "");
    assert_clean_path(&row, &["fd00:1::2", "fd00:2::2"]);
}

#[test]
fn a_test_waits_for_its_interface_and_follows_it_by_name() {
    let station = Station::new(DAEMON);
    station.write(
        "config.toml",
        "[[ping]]\nname = 'zoned'\ntarget = 'fe80::42%net1'\nevery = '1s'\ntimeout = '1s'",
    );
    let station = station.started();
    let last_status = |row: &Row| row.below("pingProbeHistoryStatus").pop();
    let wait_for_status = |row: &Row, status: &str| {
        let is_it = |last: &Option<String>| last.as_deref() == Some(status);
        lab::wait_for_value(status, || last_status(row), is_it);
    };
    let router = Host::router();
    let plug_in = || {
        station.host.link(1, &router);
        router.sh("ip addr add fe80::42/64 dev net1 nodad");
    };
    let declared = station.row("config", "zoned");
    wait_for_status(&declared, "interfaceInactiveToTarget");

    plug_in();
    let index = station.host.if_index("net1");
    let settings = format!("pingCtlIfIndex={index} pingCtlFrequency=1 pingCtlTimeOut=1");
    let by_index = start_ping(&station, "index", "10.0.1.2", &settings);
    for row in [&declared, &by_index] {
        wait_for_status(row, "responseReceived");
    }

    station.host.sh("ip link del net1");
    for row in [&declared, &by_index] {
        wait_for_status(row, "interfaceInactiveToTarget");
    }
    plug_in();
    assert_ne!(station.host.if_index("net1"), index);
    for row in [&declared, &by_index] {
        wait_for_status(row, "responseReceived");
    }
}

#[test]
fn bypassing_the_routes_reaches_an_attached_network_that_has_none() {
    let (station, _router) = station_with(1);
    // With no route back, even a loose filter would drop the answers.
    station.host.remove_reverse_path_filter();
    station.host.sh("ip route flush table main");

    let row = ping(&station, "routed", "10.0.1.2", "");
    assert_eq!(row.below("pingProbeHistoryStatus"), ["noRouteToTarget"]);
    for method in ["pingIcmpEcho", "pingTcpConnectionAttempt"] {
        let settings = format!("pingCtlType={method} pingCtlByPassRouteTable=true");
        let row = ping(&station, method, "10.0.1.2", &settings);
        assert_eq!(row.get(SENT_AND_ANSWERED), "1 1", "{method}");
    }
    for method in TRACE_METHODS {
        let settings = format!("traceRouteCtlType={method} traceRouteCtlByPassRouteTable=true");
        let row = trace(&station, method, "10.0.1.2", &settings);
        assert_clean_path(&row, &["10.0.1.2"]);
    }
}

#[test]
fn a_name_gets_its_ipv6_address_on_an_uplink_that_has_no_ipv4() {
    let station = station();
    let _uplinks = lab::Uplinks::new(&station.host);
    station.host.sh("ip -4 addr flush dev net3");
    station.write("hosts", "10.0.2.2 far.test\nfd00:2::2 far.test\n");
    station.host.sh("ping -c 1 -I net3 fd00:2::2");

    let row = ping(&station, "six", "far.test", "probePingCtlInterface=net3");
    assert_eq!(row.get(SENT_AND_ANSWERED), "1 1");
    let settings = "Frequency=100000 probeStreamCtlInterface=net3";
    let stream = sspm::stream(&station, 1, "Type=1", "far.test", settings);
    stream.wait_for_at_least("probeStreamReceived", 1);
}
