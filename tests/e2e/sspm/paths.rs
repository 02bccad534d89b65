//! Streams leave as the kernel would send them, and ordinary networks do not read as loss.

use lab::Capture;

use super::twamp_light::{honest, start_reflector};
use super::*;
use crate::station_with;

#[test]
fn a_source_address_or_an_interface_chooses_the_uplink_with_every_kind_of_socket() {
    let station = crate::station();
    let uplinks = lab::Uplinks::new(&station.host);
    let backup = Capture::start(&uplinks.backup);
    station.write("hosts", "10.0.2.2 site.lab\nfd00:2::2 site.lab\n");
    let types = [
        "1",
        "2",
        "2 8021Tagging=0",
        "4 Parameter=s:7",
        "5 Parameter=s:a.lab",
        "9",
    ];
    let mut ttls = 100..;
    for kind in types {
        for (settings, source) in [
            ("probeStreamCtlSourceAddress=10.0.3.1", "10.0.3.1"),
            ("probeStreamCtlSourceAddress=fd00:3::1", "fd00:3::1"),
            (
                "probeStreamCtlInterface=net3 probeStreamCtlFamily=ipv6",
                "fd00:3::1",
            ),
        ] {
            let ttl = ttls.next().unwrap();
            let profile = format!("Type={kind} TTL={ttl}");
            let settings = format!("{settings} Frequency=200000");
            let row = stream(&station, ttl, &profile, "site.lab", &settings);
            let packet = lab::wait_for(&format!("{profile} {settings}"), || {
                let mut packets = backup.take().into_iter();
                packets.find(|packet| u32::from(packet.ttl) == ttl)
            });
            assert_eq!(packet.source.to_string(), source, "{profile} {settings}");
            row.set(&control("Status=destroy"));
        }
    }
    let foreign = stream(
        &station,
        1,
        "Type=1",
        "10.0.2.2",
        "probeStreamCtlSourceAddress=10.0.9.9",
    );
    foreign.wait_for(
        "probeStreamState probeStreamSent probeStreamLastFailure",
        "cannotRun 0 the source address is not one of this host's",
    );
}

#[test]
fn streams_and_sinks_follow_an_interface_that_is_made_again() {
    let mut station = crate::station();
    let peer = Host::default();
    let connect = |station: &Station| {
        station.host.link(1, &peer);
        station.host.sh("ip addr add fe80::1/64 dev net1 nodad");
        peer.sh("ip addr add fe80::42/64 dev net1 nodad");
    };
    let timing = "Frequency=100000 TimeOut=1000000";
    let by_zone = stream(&station, 1, "Type=1", "fe80::42%net1", timing);
    let sink = sink(&station, 1, "Type=3 SourceAddress=fe80::42%net1");
    by_zone.wait_for(
        "probeStreamTarget probeStreamLastFailure",
        "fe80::42%net1 the outgoing interface is down or does not exist",
    );
    connect(&station);
    let settings = format!("{timing} Src={}", station.host.if_index("net1"));
    let rows = [
        by_zone,
        stream(&station, 2, "Type=1", "10.0.1.2", &settings),
    ];
    let expect = |state| {
        for row in &rows {
            row.wait_for("probeStreamState", state);
        }
    };
    expect("ok");

    station.host.sh("ip link del net1");
    expect("down");
    connect(&station);
    expect("ok");
    let zone = peer.if_index("net1");
    let sender = udp_socket(&peer, &format!("[fe80::42%{zone}]:0"));
    lab::wait_until("the sink to hear its sender", || {
        sender
            .send_to(&[0; 44], format!("[fe80::1%{zone}]:862"))
            .unwrap();
        sink.number("probeSinkReceived") > 0
    });
    station.start_daemon();
    expect("ok");
}

#[test]
fn a_narrow_link_and_an_anycast_target_cost_no_packet() {
    let (station, hosts) = station_with(3);
    hosts[0].narrow(2, &hosts[1], 1280);
    start_reflector(udp_socket(&hosts[2], "[::]:862"), honest);
    station.host.sh("traceroute -n -q1 fd00:3::2");
    for (index, (settings, target)) in (1..).zip([
        ("Type=1 PacketSize=1400", "fd00:2::2"),
        ("Type=2 PacketSize=1400", "fd00:3::2"),
        ("Type=1", "fd00:1::"),
    ]) {
        let row = stream(&station, index, settings, target, "Frequency=600000000");
        row.wait_for("probeStreamSent", "1");
        assert_eq!(
            row.get("probeStreamReceived probeStreamLastFailure"),
            "1 ",
            "{target}"
        );
    }
}

#[test]
fn a_firewall_that_drops_the_first_icmp_identifier_is_no_lasting_outage() {
    let (station, hosts) = station_with(1);
    let wire = Capture::start(&hosts[0]);
    let row = stream(
        &station,
        1,
        "Type=1 TTL=77",
        "10.0.1.2",
        "Frequency=200000 TimeOut=1000000",
    );
    let request = lab::wait_for("a request", || {
        wire.take().into_iter().find(|packet| packet.ttl == 77)
    });
    hosts[0].firewall("input", &format!("icmp id {} drop", request.word(4)));
    row.wait_for("probeStreamState", "down");
    row.wait_for("probeStreamState", "ok");
}

#[test]
fn a_lost_syn_is_loss_and_no_round_trip_of_a_second() {
    let (station, hosts) = station_with(1);
    let _server = hosts[0].enter(|| std::net::TcpListener::bind("0.0.0.0:80").unwrap());
    hosts[0].firewall("input", "tcp flags syn numgen inc mod 100 == 0 drop");
    let timing = "Frequency=600000000 TimeOut=20000000";
    let unlucky = stream(
        &station,
        1,
        "Type=4 probeProfilePort=80",
        "10.0.1.2",
        timing,
    );
    unlucky.wait_for("probeStreamLost probeStreamLastRttUs", "1 absent");
    let lucky = stream(
        &station,
        2,
        "Type=4 probeProfilePort=80",
        "10.0.1.2",
        timing,
    );
    lucky.wait_for("probeStreamReceived", "1");
}

#[test]
fn the_wait_for_a_neighbour_is_no_part_of_a_round_trip() {
    let (station, hosts) = station_with(1);
    hosts[0].sysctl("ipv4.conf.net1.arp_ignore=8");
    station.host.sysctl("ipv4.neigh.net1.mcast_solicit=60");
    let timing = "Frequency=600000000 TimeOut=60000000";
    let row = stream(&station, 1, "Type=1", "10.0.1.2", timing);
    row.wait_for("sspmSourceControlLastSeqNum", "0");
    // The kernel asks again after a second.
    hosts[0].sysctl("ipv4.conf.net1.arp_ignore=0");
    row.wait_for("probeStreamReceived", "1");
    assert!(row.number("probeStreamLastRttUs") < 500_000);
}

#[test]
fn a_tagged_stream_skips_while_it_looks_for_its_neighbour_and_loses_only_after_that() {
    let (station, hosts) = station_with(1);
    hosts[0].sysctl("ipv4.conf.net1.arp_ignore=8");
    let row = stream(
        &station,
        1,
        "Type=1 8021Tagging=40960",
        "10.0.1.2",
        "Frequency=50000",
    );
    row.wait_for_at_least("probeStreamLost", 1);
    // Half a second holds ten packets.
    assert!(row.number("probeStreamSkipped") >= 9);
    row.wait_for(
        "probeStreamLastFailure",
        "the next hop does not answer ARP or neighbour discovery",
    );
    hosts[0].sysctl("ipv4.conf.net1.arp_ignore=0");
    row.wait_for("probeStreamState", "ok");
}
