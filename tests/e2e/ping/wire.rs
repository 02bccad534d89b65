//! Every column has its effect on the wire.

use std::net::{TcpListener, UdpSocket};
use std::time::Duration;

use lab::{Capture, Host, Packet, Process, hex};

use crate::*;

const METHODS: [&str; 4] = [
    "pingIcmpEcho",
    "pingUdpEcho",
    "pingSnmpQuery",
    "pingTcpConnectionAttempt",
];

#[test]
fn every_size_is_answered_and_the_data_is_exactly_the_fill() {
    let (station, hosts) = station_with(1);
    let wire = Capture::start(&hosts[0]);
    for target in ["10.0.1.2", "fd00:1::2"] {
        for size in [0, 1, 1472, 1473, 65507] {
            let row = ping(
                &station,
                &format!("{target} {size}"),
                target,
                &format!("pingCtlDataSize={size} pingCtlDataFill=x:a1b2c3"),
            );
            assert_eq!(row.get(SENT_AND_ANSWERED), "1 1", "{target} {size}");
            let sent: Vec<u8> = wire
                .take()
                .into_iter()
                .flat_map(|fragment| fragment.payload)
                .collect();
            assert!(
                sent[8..]
                    .iter()
                    .eq([0xa1, 0xb2, 0xc3].iter().cycle().take(size)),
                "{target} {size}"
            );
        }
    }
}

#[test]
fn source_and_ds_field_reach_the_wire_with_every_method() {
    let (station, hosts) = station_with(1);
    station.host.sh("ip addr add 10.0.1.77/24 dev net1; ip addr add fd00:1::77/64 dev net1 nodad preferred_lft 0");
    let wire = Capture::start(&hosts[0]);
    for (target, source) in [("10.0.1.2", "10.0.1.77"), ("fd00:1::2", "fd00:1::77")] {
        for method in METHODS {
            ping(
                &station,
                &format!("{}{}", &method[4..8], target),
                target,
                &format!(
                    "pingCtlType={method} pingCtlSourceAddress={} pingCtlDSField=184",
                    hex(source)
                ),
            );
            let packets = wire.take();
            assert_eq!(
                (packets.len(), packets[0].source.to_string(), packets[0].tos),
                (1, source.to_owned(), 184),
                "{method}"
            );
        }
    }
    for source in ["10.0.1.78", "fd00:1::78"] {
        let row = ping(
            &station,
            source,
            &source.replace("78", "2"),
            &format!("pingCtlSourceAddress={source}"),
        );
        assert_eq!(row.below("pingProbeHistoryStatus"), ["invalidHostAddress"]);
    }
    assert!(wire.take().is_empty());
}

#[test]
fn if_index_picks_the_link_and_bypass_uses_no_gateway() {
    let (station, hosts) = station_with(2);
    let side = Host::default();
    station.host.link(7, &side);
    side.sh("ip addr add 10.0.2.2/32 dev lo; ip addr add fd00:2::2/128 dev lo");
    station.host.sh("ip route add 10.0.0.0/16 via 10.0.7.2 metric 9; ip route add fd00::/16 via fd00:7::2 metric 2000");
    let usual_wire = Capture::start(&hosts[0]);
    let side_wire = Capture::start(&side);
    let net7 = station.host.if_index("net7");
    for (far, near) in [("10.0.2.2", "10.0.1.2"), ("fd00:2::2", "fd00:1::2")] {
        for method in METHODS {
            let run = |case: &str, target: &str, setting: &str| {
                let row = ping(
                    &station,
                    &format!("{case}{}{target}", &method[4..8]),
                    target,
                    &format!("pingCtlType={method} {setting}"),
                );
                (
                    row.get("pingResultsSentProbes"),
                    usual_wire.take().len(),
                    side_wire.take().len(),
                    row,
                )
            };
            assert!(
                matches!(
                    run("side", far, &format!("pingCtlIfIndex={net7}")),
                    (_, 0, 1, _)
                ),
                "{method} {far}"
            );
            assert!(
                matches!(
                    run("near", near, "pingCtlByPassRouteTable=true"),
                    (_, 1, 0, _)
                ),
                "{method} {near}"
            );
            let (_, usual, side, row) = run("far", far, "pingCtlByPassRouteTable=true");
            assert_eq!(
                (usual, side, row.below("pingProbeHistoryStatus")),
                (0, 0, vec!["noRouteToTarget".into()]),
                "{method} {far}"
            );
        }
    }
}

#[test]
fn zoned_addresses_work() {
    let (station, hosts) = station_with(1);
    hosts[0].sh("ip addr add fe80::2/64 dev net1 nodad");
    let zone = station.host.if_index("net1");
    for (name, target, settings) in [
        (
            "ipv6z",
            format!("{}{zone:08x}", hex("fe80::2")),
            "pingCtlTargetAddressType=ipv6z".to_owned(),
        ),
        (
            "ipv4z",
            format!("{}{zone:08x}", hex("10.0.1.2")),
            "pingCtlTargetAddressType=ipv4z".to_owned(),
        ),
        (
            "text",
            "fe80::2%net1".to_owned(),
            "pingCtlType=pingTcpConnectionAttempt".to_owned(),
        ),
        (
            "ifIndex",
            "fe80::2".to_owned(),
            format!("pingCtlIfIndex={zone}"),
        ),
    ] {
        assert_eq!(
            ping(&station, name, &target, &settings).get(SENT_AND_ANSWERED),
            "1 1",
            "{name}"
        );
    }
    assert_eq!(
        ping(&station, "no zone", "fe80::2", "").below("pingProbeHistoryStatus"),
        ["unknownDestinationAddress"]
    );
    station.row("lab", "text").assert_refuses(
        "pingCtlIfIndex=1",
        "inconsistentValue",
        "pingCtlIfIndex",
    );
}

#[test]
fn udp_echo_sends_the_fill_to_port_7_or_the_chosen_one() {
    let (station, hosts) = station_with(1);
    for (target, port, setting) in [
        ("10.0.1.2", 7, ""),
        ("fd00:1::2", 7007, "probePingCtlPort=7007"),
    ] {
        let server = hosts[0].enter(|| UdpSocket::bind((target, port)).unwrap());
        server
            .set_read_timeout(Some(Duration::from_secs(30)))
            .unwrap();
        let row = start_ping(
            &station,
            target,
            target,
            &format!(
                "pingCtlType=pingUdpEcho pingCtlProbeCount=2 pingCtlDataSize=5 pingCtlDataFill=s:ab {setting}"
            ),
        );
        for _ in 0..2 {
            let mut buffer = [0; 99];
            let (length, peer) = server.recv_from(&mut buffer).unwrap();
            assert_eq!(&buffer[..length], b"ababa");
            for _ in 0..2 {
                assert_eq!(server.send_to(&buffer[..length], peer).unwrap(), 5);
            }
        }
        row.wait_for(&format!("{SENT_AND_ANSWERED} probePingDuplicates"), "2 2 2");

        drop(server);
        row.set("pingCtlAdminStatus=enabled");
        row.wait_for(SENT_AND_ANSWERED, "2 0");
        assert!(
            row.get("probePingLastFailure")
                .starts_with("port unreachable")
        );
    }
}

#[test]
fn the_snmp_method_is_answered_by_an_agent_whose_secrets_we_lack() {
    let (station, hosts) = station_with(1);
    let mut snmpd = hosts[0].command("snmpd");
    snmpd
        .env("MIBS", "")
        .env("SNMP_PERSISTENT_DIR", station.path("peer"));
    snmpd.args([
        "-f",
        "-Le",
        "-C",
        "-I",
        "-smux",
        "--rocommunity=secret",
        "udp:161,udp6:1161",
    ]);
    let mut snmpd = Process::spawn(&mut snmpd, &station.path("peer.log"));
    snmpd.wait_for_log("NET-SNMP version", 1);
    let wire = Capture::start(&hosts[0]);
    let ports_and_sizes = || {
        wire.take()
            .iter()
            .map(|packet: &Packet| (packet.word(2), packet.payload.len() - 8))
            .collect::<Vec<_>>()
    };

    assert_eq!(
        ping(&station, "v4", "10.0.1.2", "pingCtlType=pingSnmpQuery").get(SENT_AND_ANSWERED),
        "1 1"
    );
    assert!(matches!(ports_and_sizes()[..], [(161, ..100)]));
    let padded = ping(
        &station,
        "v6",
        "fd00:1::2",
        "pingCtlType=pingSnmpQuery probePingCtlPort=1161 pingCtlDataSize=700",
    );
    assert_eq!(
        (padded.get(SENT_AND_ANSWERED), ports_and_sizes()),
        ("1 1".into(), vec![(1161, 700)])
    );
}

#[test]
fn tcp_takes_a_connection_or_a_reset_as_an_answer_but_not_an_icmp_error() {
    let (station, hosts) = station_with(1);
    let _listener = hosts[0].enter(|| TcpListener::bind("[::]:7").unwrap());
    hosts[0].firewall(
        "input",
        "tcp dport 81 reject with icmpx port-unreachable; tcp dport 82 drop",
    );
    let wire = Capture::start(&hosts[0]);
    for target in ["10.0.1.2", "fd00:1::2"] {
        for (port, status) in [
            (0, "responseReceived"),
            (80, "responseReceived"),
            (81, "noRouteToTarget"),
            (82, "requestTimedOut"),
        ] {
            let settings = format!(
                "pingCtlType=pingTcpConnectionAttempt probePingCtlPort={port} pingCtlTimeOut=1"
            );
            assert_eq!(
                ping(&station, &format!("{target} {port}"), target, &settings)
                    .below("pingProbeHistoryStatus"),
                [status],
                "{target} {port}"
            );
            // A SYN of the other family's last test may have been sent again meanwhile.
            let mut packets = wire.take();
            packets.retain(|packet| packet.destination.to_string() == target);
            assert_eq!(packets[0].word(2), port.max(7));
        }
    }
}
