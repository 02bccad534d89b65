//! Every column of a profile has its effect on the wire.

use lab::{Capture, Packet};

use super::*;
use crate::station_with;

fn first_packet(wire: &Capture, is_wanted: impl Fn(&Packet) -> bool) -> Packet {
    lab::wait_for("a packet", || wire.take().into_iter().find(&is_wanted))
}

#[test]
fn header_fields_reach_the_wire_with_every_type() {
    let (station, hosts) = station_with(1);
    let types = [
        "1",
        "2",
        "3",
        "4 Parameter=s:7",
        "5 Parameter=s:a.lab",
        "6 Parameter=s:http://a.lab/",
        "7 Parameter=s:a@b",
        "8 Parameter=s:a.b",
        "9",
    ];
    let wire = Capture::start(&hosts[0]);
    let mut ttls = 100..;
    for kind in types {
        for (target, label, no_frag) in [
            ("10.0.1.2", 0, true),
            ("10.0.1.2", 0, false),
            ("fd00:1::2", 0xabcde, false),
            ("fd00:1::2", 0, false),
        ] {
            let ttl = ttls.next().unwrap();
            let row = stream(
                &station,
                ttl,
                &format!("Type={kind} TOS=184 TTL={ttl} FlowLabel={label} NoFrag={no_frag}"),
                target,
                "",
            );
            let packet = first_packet(&wire, |packet| u32::from(packet.ttl) == ttl);
            assert_eq!(
                (packet.tos, packet.flow_label, packet.dont_fragment),
                (184, label, no_frag),
                "{kind} {target}"
            );
            row.set(&control("Status=destroy"));
        }
    }
}

#[test]
fn packets_have_their_size_and_fill_and_leave_by_their_interface() {
    let (station, hosts) = station_with(1);
    let wire = Capture::start(&hosts[0]);
    for (index, (kind, header_len)) in (1..).zip([(1, 8), (2, 52)]) {
        stream(
            &station,
            index,
            &format!(
                "Type={kind} PacketSize={} PacketFillValue=s:abc",
                200 + index
            ),
            "10.0.1.2",
            "",
        );
        let packet = first_packet(&wire, |packet| packet.payload.len() == 200 + index as usize);
        assert!(
            packet.payload[header_len..]
                .iter()
                .zip(b"abc".iter().cycle())
                .all(|(one, other)| one == other)
        );
    }
    stream(
        &station,
        3,
        "Type=1 PacketSize=300 PacketFillType=random",
        "10.0.1.2",
        "Frequency=50000",
    );
    let [one, next] = [(); 2].map(|()| {
        first_packet(&wire, |packet| packet.payload.len() == 300)
            .payload
            .split_off(8)
    });
    assert_ne!(one, next);
    stream(&station, 4, "Type=1 PacketSize=65515", "fd00:1::2", "")
        .wait_for_at_least("probeStreamReceived", 1);
    let narrow = stream(
        &station,
        5,
        "Type=1 PacketSize=2000 NoFrag=true",
        "10.0.1.2",
        "",
    );
    lab::wait_until("the refusal", || {
        narrow.get("probeStreamLastFailure").contains("too big")
    });

    let side = Host::default();
    station.host.link(7, &side);
    side.sh("ip addr add 10.0.1.2/32 dev lo");
    let side_wire = Capture::start(&side);
    stream(
        &station,
        6,
        "Type=2 TTL=77",
        "10.0.1.2",
        &format!("Src={}", station.host.if_index("net7")),
    );
    first_packet(&side_wire, |packet| packet.ttl == 77);
}

#[test]
fn a_source_route_leads_through_its_hops() {
    let (station, hosts) = station_with(2);
    let wire = Capture::start(&hosts[0]);
    let route = |hop: &str, length| {
        format!(
            "Type=3 LooseSrcRteFill={} LooseSrcRteLen={length}",
            lab::hex(hop)
        )
    };
    stream(&station, 1, &route("10.0.1.2", 4), "10.0.2.2", "");
    let packet = first_packet(&wire, |packet| packet.destination.to_string() == "10.0.1.2");
    // RFC 791: the option, its length and pointer, and what is still to come.
    assert_eq!(packet.octets[20..28], [1, 131, 7, 4, 10, 0, 2, 2]);

    stream(&station, 2, &route("fd00:1::2", 16), "fd00:2::2", "");
    let packet = first_packet(&wire, |packet| {
        packet.destination.to_string() == "fd00:1::2" && packet.octets[6] == 43
    });
    // RFC 8754: type 4, one segment left, and the last segment first.
    assert_eq!(
        (&packet.octets[42..44], lab::hex("fd00:2::2")),
        (
            &[4, 1][..],
            packet.octets[48..64]
                .iter()
                .fold("x:".to_owned(), |text, octet| format!("{text}{octet:02x}"))
        )
    );

    // An ICMP datagram socket would leave the route out.
    station
        .host
        .sh("echo 0 0 >/proc/sys/net/ipv4/ping_group_range");
    stream(
        &station,
        3,
        &route("fd00:1::2", 16).replace("Type=3", "Type=1 TTL=77"),
        "fd00:2::2",
        "",
    );
    assert_eq!(first_packet(&wire, |packet| packet.ttl == 77).octets[6], 43);
}

#[test]
fn tshark_sees_the_tag_and_decodes_twamp_test_packets() {
    let (near, router, far) = two_sites();
    let _sinks = [(1, "10.0.1.1"), (2, "fd00:1::1")]
        .map(|(index, sender)| sink(&far, index, &format!("Type=2 SourceAddress={sender}")));
    let _dumpcap = start_dumpcap(&near, &router);
    // Priority 5 and no VLAN, which a host takes as untagged.
    for (index, (kind, target)) in (1..).zip([
        (2, "10.0.2.2"),
        (2, "fd00:2::2"),
        (1, "10.0.2.2"),
        (1, "fd00:2::2"),
    ]) {
        let row = stream(
            &near,
            index,
            &format!("Type={kind} 8021Tagging=40960 TTL=9"),
            target,
            "Frequency=100000 FirstSeqNum=500",
        );
        row.wait_for_at_least("probeStreamReceived", 3);
        assert_eq!(row.get("probeStreamDuplicated"), "0");
    }
    stream(
        &near,
        5,
        "Type=3 8021Tagging=7",
        "10.0.2.2",
        "Frequency=100000",
    )
    .wait_for_at_least("probeStreamSent", 5);
    let decoded = |filter: &str, fields: &str| {
        lab::wait_for(filter, || decode(&near, filter, fields).into_iter().next())
    };
    assert_eq!(
        decoded(
            "ip && udp.dstport == 862 && twamp.test.seq_number == 501",
            "vlan.priority vlan.id"
        ),
        "5\t0"
    );
    assert_eq!(
        decoded(
            "ip && udp.srcport == 862 && twamp.test.sender_seq_number == 501",
            "twamp.test.sender_ttl udp.length"
        ),
        "8\t52"
    );
    assert_eq!(
        decoded("vlan.id == 7", "vlan.priority udp.dstport"),
        "0\t862"
    );
}

#[test]
fn even_gaps_do_not_drift_and_poisson_gaps_vary_as_much_as_their_mean() {
    let (station, hosts) = station_with(1);
    let wire = Capture::start(&hosts[0]);
    let rows = [(1, "deterministic"), (2, "poisson")].map(|(index, spacing)| {
        stream(
            &station,
            index,
            &format!("Type=3 TTL={index}"),
            "10.0.1.2",
            &format!("Frequency=5000 SamplingDist={spacing}"),
        )
    });
    for row in &rows {
        stop_after(row, 600);
    }
    let packets = wire.take();
    let gaps = |ttl| {
        let stamps = packets
            .iter()
            .filter(|packet| packet.ttl == ttl)
            .map(|packet| u64::from_be_bytes(packet.payload[12..20].try_into().unwrap()));
        let stamps: Vec<u64> = stamps.collect();
        Vec::from_iter(
            stamps
                .windows(2)
                .map(|pair| (pair[1] - pair[0]) as f64 / 2_f64.powi(32) / 0.005),
        )
    };
    // However late single packets are, the earliest ones keep to one grid.
    let phases = Vec::from_iter(
        gaps(1)
            .iter()
            .scan(0.0, |time, gap| Some(std::mem::replace(time, *time + gap))),
    );
    let skipped = rows[0].number("probeStreamSkipped") as f64;
    let earliest = |range: std::ops::Range<usize>| {
        range
            .map(|number| phases[number] - number as f64)
            .fold(f64::MAX, f64::min)
    };
    assert!((earliest(500..599) - earliest(0..100)).abs() < 0.5 + skipped);
    // Of exponential gaps, 39% are below half the mean and 14% above twice the mean.
    let gaps = gaps(2);
    let share =
        |test: fn(&&f64) -> bool| gaps.iter().filter(test).count() as f64 / gaps.len() as f64;
    assert!(share(|gap| **gap < 0.5) > 0.25 && share(|gap| **gap > 2.0) > 0.06);
}
