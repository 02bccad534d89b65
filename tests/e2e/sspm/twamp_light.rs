//! TWAMP Light as peers really speak it, in both roles.

use std::net::SocketAddr;
use std::time::{Instant, SystemTime};

use super::*;
use crate::station_with;

const SECOND: u64 = 1 << 32;
const PTP_FORMAT: u16 = 0x4000;

/// The present in NTP's format.
pub(super) fn ntp_now() -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap();
    let fraction = u64::from(now.subsec_nanos()) * SECOND / 1_000_000_000;
    (now.as_secs() + 2_208_988_800) * SECOND + fraction
}

/// The present in PTP's format, on a time scale that is 37 leap seconds ahead.
fn ptp_now() -> u64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap();
    (now.as_secs() + 37) * SECOND + u64::from(now.subsec_nanos())
}

/// The 14 octets that every packet begins with (RFC 5357 section 4.1.2).
fn head(sequence: u32, time: u64, error: u16) -> Vec<u8> {
    [
        &sequence.to_be_bytes()[..],
        &time.to_be_bytes(),
        &error.to_be_bytes(),
    ]
    .concat()
}

/// A reflection that ends before the TTL.
pub(super) fn reflection(request: &[u8], received: u64, sent: u64, error: u16) -> Vec<u8> {
    let head = head(sequence_at(request, 0), sent, error);
    [&head[..], &[0; 2], &received.to_be_bytes(), &request[..14]].concat()
}

fn sequence_at(packet: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(*packet[at..].first_chunk().unwrap())
}

type Reflect = fn(&[u8]) -> Vec<u8>;

/// Answers on a thread of its own, until a minute has passed without a request.
pub(super) fn start_reflector(socket: UdpSocket, reflect: Reflect) {
    std::thread::spawn(move || {
        let mut buffer = [0; 2000];
        while let Ok((length, sender)) = socket.recv_from(&mut buffer) {
            let _ = socket.send_to(&reflect(&buffer[..length]), sender);
        }
    });
}

pub(super) fn honest(request: &[u8]) -> Vec<u8> {
    let now = ntp_now();
    reflection(request, now, now, 1)
}

fn exchange(socket: &UdpSocket, request: &[u8]) -> Vec<u8> {
    socket.send(request).unwrap();
    let mut reply = vec![0; 2000];
    let length = socket.recv(&mut reply).unwrap();
    reply.truncate(length);
    reply
}

fn connected(host: &Host, own: &str, sink: &str) -> UdpSocket {
    let socket = udp_socket(host, own);
    socket.connect(sink).unwrap();
    socket
}

#[test]
fn a_reply_that_matches_a_packet_is_received_whatever_its_clock_says() {
    // Each reflector, whether its round trips stay uncorrected, and a part of the reason.
    let reflectors: [(Reflect, bool, &str); 8] = [
        (honest, false, ""),
        (
            |request| {
                let ours = u64::from_be_bytes(*request[4..].first_chunk().unwrap());
                reflection(request, ntp_now(), ours, 1)
            },
            true,
            "our timestamp back",
        ),
        (|request| request.to_vec(), true, "our timestamp back"),
        (|request| reflection(request, 0, 0, 0), true, "empty"),
        (
            |request| reflection(request, ntp_now(), ntp_now() - SECOND, 1),
            true,
            "before",
        ),
        (
            |request| reflection(request, ntp_now(), ntp_now() + 99 * SECOND, 1),
            true,
            "for longer",
        ),
        (
            |request| reflection(request, ptp_now(), ptp_now(), PTP_FORMAT | 1),
            false,
            "PTP",
        ),
        (
            |request| reflection(request, 500 * SECOND, 500 * SECOND, 1),
            false,
            "35 minutes",
        ),
    ];
    let (station, hosts) = station_with(1);
    let mut rows = Vec::new();
    for (index, (reflect, ..)) in (1..).zip(reflectors) {
        let port = 20_000 + index;
        start_reflector(udp_socket(&hosts[0], &format!("0.0.0.0:{port}")), reflect);
        let settings = format!("Type=2 probeProfilePort={port}");
        let timing = "Frequency=100000 TimeOut=20000000 probeStreamCtlInterval=1";
        rows.push(stream(&station, index, &settings, "10.0.1.2", timing));
    }
    for (row, (_, is_uncorrected, reason)) in rows.iter().zip(reflectors) {
        row.wait_for_at_least("probeStreamIntervalReceived", 1);
        let sent = stop_after(row, 5);
        let uncorrected = if is_uncorrected { sent } else { 0 };
        let incomparable = if reason.is_empty() { 0 } else { sent };
        assert_eq!(
            row.get("probeStreamReceived probeStreamUncorrected probeStreamIncomparable probeStreamMalformedPackets"),
            format!("{sent} {uncorrected} {incomparable} 0"),
            "{reason}"
        );
        assert!(
            row.get("probeStreamClockProblem").contains(reason),
            "{reason}"
        );
        let has_delay = row.get("probeStreamForwardDelayUs") != "absent";
        assert_eq!(has_delay, reason.is_empty(), "{reason}");
    }
}

#[test]
fn a_reflector_may_answer_from_another_of_its_addresses() {
    let (station, hosts) = station_with(2);
    start_reflector(udp_socket(&hosts[0], "0.0.0.0:862"), honest);
    // The answers come from 10.0.1.2, which faces us.
    let row = stream(&station, 1, "Type=2", "10.0.2.1", "Frequency=50000");
    let sent = stop_after(&row, 3);
    assert_eq!(row.number("probeStreamReceived"), sent);
}

#[test]
fn short_requests_and_a_second_run_from_one_port_are_reflected_from_zero() {
    let (station, hosts) = station_with(1);
    let sink = sink(
        &station,
        1,
        "Type=2 SourceAddress=10.0.1.2 probeSinkCtlPort=20001",
    );
    let sender = connected(&hosts[0], "0.0.0.0:20000", "10.0.1.1:20001");
    for _run in 0..2 {
        for (sequence, padding) in (0..).zip([0, 8, 534, 8]) {
            let mut request = head(sequence, ntp_now(), 0x3fff);
            request.extend((0..padding).map(|_| fastrand::u8(1..)));
            let reply = exchange(&sender, &request);
            assert_eq!(reply.len(), request.len().max(44));
            assert_eq!(sequence_at(&reply, 0), sequence);
            assert_eq!(reply[14..16], [0, 0]);
            assert_eq!(reply[24..38], request[..14]);
        }
    }
    let counts = "probeSinkReceived probeSinkLost probeSinkDuplicated sspmSinkLastSequenceInvalid";
    assert_eq!(sink.get(counts), "8 0 0 0");
}

#[test]
fn session_identifiers_keep_sessions_apart_and_ptp_times_give_no_delay() {
    let (station, hosts) = station_with(1);
    let sink = sink(
        &station,
        1,
        "Type=2 SourceAddress=10.0.1.2 probeSinkCtlInterval=1",
    );
    let sender = connected(&hosts[0], "0.0.0.0:0", "10.0.1.1:862");
    let mut sequence = 0;
    lab::wait_until("an interval with jitter", || {
        for id in [7_u16, 8] {
            let head = head(sequence, ptp_now(), PTP_FORMAT | 1);
            let reply = exchange(&sender, &[&head[..], &id.to_be_bytes(), &[0; 28]].concat());
            assert_eq!(sequence_at(&reply, 0), sequence);
            assert_eq!(reply[14..16], id.to_be_bytes());
        }
        sequence += 1;
        sink.get("probeSinkJitterUs") != "absent"
    });
    assert_eq!(
        sink.get(
            "probeSinkReceived probeSinkIncomparable probeSinkDuplicated probeSinkAverageDelayUs"
        ),
        format!("{0} {0} 0 absent", 2 * sequence)
    );

    let far_end = udp_socket(&hosts[0], "0.0.0.0:862");
    stream(
        &station,
        1,
        "Type=3",
        "10.0.1.2",
        "probeStreamCtlSessionId=258",
    );
    let mut packet = [0; 44];
    far_end.recv(&mut packet).unwrap();
    assert_eq!(packet[14..16], [1, 2]);
}

#[test]
fn streams_share_a_source_port_unless_they_go_to_the_same_place() {
    let (station, hosts) = station_with(2);
    let senders = std::sync::Arc::new(std::sync::Mutex::new(Vec::<SocketAddr>::new()));
    for host in &hosts {
        let socket = udp_socket(host, "0.0.0.0:862");
        let senders = senders.clone();
        std::thread::spawn(move || {
            let mut request = [0; 44];
            while let Ok((_, sender)) = socket.recv_from(&mut request) {
                senders.lock().unwrap().push(sender);
                let _ = socket.send_to(&honest(&request), sender);
            }
        });
    }
    let start = |index, target, port: u16| {
        let settings = format!("Frequency=50000 probeStreamCtlSourcePort={port}");
        stream(&station, index, "Type=2", target, &settings)
    };
    let rows = [start(1, "10.0.1.2", 5009), start(2, "10.0.2.2", 5009)];
    rows[1].wait_for_at_least("probeStreamReceived", 1);
    let twin = start(3, "10.0.2.2", 5009);
    let taken = udp_socket(&station.host, "0.0.0.0:5010");
    let blocked = start(4, "10.0.2.2", 5010);
    for (row, reason) in [
        (&twin, "another stream sends"),
        (&blocked, "Address already in use"),
    ] {
        row.wait_for("probeStreamState probeStreamSent", "cannotRun 0");
        assert!(row.get("probeStreamLastFailure").contains(reason));
    }
    for row in &rows {
        let sent = stop_after(row, 10);
        assert_eq!(row.number("probeStreamReceived"), sent);
    }
    let expected: SocketAddr = "10.0.1.1:5009".parse().unwrap();
    assert!(
        senders
            .lock()
            .unwrap()
            .iter()
            .all(|sender| *sender == expected)
    );

    drop(taken);
    rows[1].set(&control("Status=destroy"));
    twin.wait_for("probeStreamState", "ok");
    blocked.wait_for("probeStreamState", "ok");
}

#[test]
fn a_sink_for_a_network_has_results_for_each_sender_that_no_narrower_sink_takes() {
    let (station, hosts) = station_with(1);
    hosts[0].sh("for n in 3 4; do ip addr add 10.0.1.$n/24 dev net1; done");
    let network = "Type=2 probeSinkCtlPrefixLength=16 SourceAddress";
    let wide = sink(&station, 1, &format!("{network}=10.0.0.0"));
    let narrow = sink(&station, 2, "Type=2 SourceAddress=10.0.1.4");
    sink(&station, 3, &format!("{network}=fd00::"));
    lab::wait_until("both families", || {
        station.host.sh("ss -Hlun sport = 862").lines().count() == 2
    });
    for (own, sink, sequences) in [
        ("10.0.1.3:0", "10.0.1.1:862", &[0, 1, 4][..]),
        ("10.0.1.2:0", "10.0.1.1:862", &[0, 1]),
        ("10.0.1.4:0", "10.0.1.1:862", &[0]),
        ("[fd00:1::2]:0", "[fd00:1::1]:862", &[0]),
    ] {
        let sender = connected(&hosts[0], own, sink);
        for sequence in sequences {
            exchange(&sender, &head(*sequence, ntp_now(), 1));
        }
    }
    wide.wait_for(
        "probeSinkSource probeSinkReceived probeSinkLost",
        "10.0.0.0/16 5 2",
    );
    assert_eq!(
        narrow.get("probeSinkSource probeSinkReceived"),
        "10.0.1.4 1"
    );
    assert_eq!(
        station.column("probeSenderSource"),
        ["10.0.1.2", "10.0.1.3", "fd00:1::2"]
    );
    assert_eq!(station.column("probeSenderReceived"), ["2", "3", "1"]);
    assert_eq!(station.get("probeSenderLost.1.1.4.10.0.1.3"), "2");
}

#[test]
fn short_requests_are_answered_within_the_rate_limit_and_a_flood_takes_bounded_room() {
    const MAX_SESSIONS: u64 = 8192;
    const SENDERS: u32 = 9000;
    let station = Station::new(DAEMON);
    station.write("config.toml", "[limits]\nprobes_per_second = 100");
    let station = station.started();
    let sink = sink(
        &station,
        1,
        "Type=2 SourceAddress=127.0.0.0 probeSinkCtlPrefixLength=8",
    );
    let steady = connected(&station.host, "127.0.0.1:0", "127.0.0.1:862");
    let mut sequence = 0;
    let mut expect_reflection = || {
        let request = [head(sequence, ntp_now(), 1), vec![0; 30]].concat();
        assert_eq!(sequence_at(&exchange(&steady, &request), 0), sequence);
        sequence += 1;
    };
    expect_reflection();

    let started = Instant::now();
    station.host.enter(|| {
        for number in 0..SENDERS {
            // It also keeps the flood from outrunning the daemon.
            if number % 500 == 0 {
                expect_reflection();
            }
            let address = std::net::Ipv4Addr::from_bits(0x7f01_0000 + number);
            let socket = UdpSocket::bind((address, 0)).unwrap();
            socket
                .send_to(&head(0, ntp_now(), 1), "127.0.0.1:862")
                .unwrap();
        }
    });
    expect_reflection();
    let allowed = 100 * (started.elapsed().as_secs() + 2);
    let answered = u64::from(SENDERS) - sink.number("probeSinkUnreflected");
    assert!((100..=allowed).contains(&answered), "{answered}");
    assert_eq!(
        sink.number("probeSinkSessionsRefused"),
        u64::from(SENDERS) + 1 - MAX_SESSIONS
    );
}

#[test]
fn what_a_sinks_socket_drops_is_counted_in_the_health_group() {
    let station = crate::station();
    sink(&station, 1, "Type=2 SourceAddress=127.0.0.1");
    let sender = connected(&station.host, "127.0.0.1:0", "127.0.0.1:862");
    let flooder = connected(&station.host, "127.0.0.2:0", "127.0.0.1:862");
    station.daemon().signal(lab::Signal::SIGSTOP);
    for _ in 0..400 {
        flooder.send(&[0; 60_000]).unwrap();
    }
    station.daemon().signal(lab::Signal::SIGCONT);
    // The kernel tells of drops with the next packet that it does not drop.
    lab::wait_until("the drops to be counted", || {
        sender.send(&[0; 44]).unwrap();
        station.get("probeHealthReceiveDrops.0") != "0"
    });
}

#[test]
fn one_sender_of_a_network_that_stops_reads_as_all_lost() {
    let station = Station::new(crate::DAEMON);
    station.write(
        "config.toml",
        "[[sink]]\nsource = '127.0.0.0/24'\nevery = '100ms'\nreport_every = '1s'",
    );
    let station = station.started();
    let [_steady, stopping] = [1, 2].map(|index| {
        let settings = format!("Frequency=100000 probeStreamCtlSourceAddress=127.0.0.{index}");
        stream(&station, index, "Type=2", "127.0.0.1", &settings)
    });
    let wait_for_losses = |expected: [&str; 2]| {
        let losses = || station.column("probeSenderLossHundredths");
        lab::wait_for_value("the senders' loss", losses, |losses| *losses == expected);
    };
    wait_for_losses(["0", "0"]);
    stopping.set("sspmSourceControlEnabled=false");
    wait_for_losses(["0", "10000"]);
}
