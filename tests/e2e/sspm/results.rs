//! Streams and sinks report exactly what the lab does to their packets.

use std::net::SocketAddr;
use std::sync::mpsc::{Receiver, TryRecvError};
use std::time::Instant;

use super::*;

const FAST: &str = "Frequency=10000 TimeOut=1500000 probeStreamCtlInterval=1";

#[test]
fn loss_is_exact_and_has_its_direction() {
    for target in ["10.0.2.2", "fd00:2::2"] {
        let (near, router, far) = two_sites();
        // By the sender's number: out of the first fifty, five on the way out and three on the way back.
        router.firewall(
            "forward",
            "udp dport 862 @th,64,32 { 3, 4, 5, 20, 41 } drop; udp sport 862 @th,256,32 { 6, 30, 31 } drop",
        );
        let sink = sink(
            &far,
            1,
            &format!(
                "Type=2 SourceAddress={}",
                if target.contains(':') {
                    "fd00:1::1"
                } else {
                    "10.0.1.1"
                }
            ),
        );
        near.host.sh(&format!("traceroute -n -q1 {target}"));
        let row = stream(&near, 1, "Type=2", target, FAST);
        let sent = stop_after(&row, 60);
        assert_eq!(
            row.get("probeStreamReceived probeStreamLost probeStreamReordered probeStreamLate"),
            format!("{} 8 0 0", sent - 8)
        );
        row.wait_for("probeStreamLostForward probeStreamLostBackward", "5 3");
        let columns = "probeSinkReceived probeSinkLost sspmSinkLastSequenceNumber sspmSinkLastSequenceInvalid";
        sink.wait_for(columns, &format!("{} 5 {} 3", sent - 5, sent - 1));
    }
}

/// Carries packets to the far probe's reflector, until `stop`'s sender is dropped. `delays` gives
/// the milliseconds that each copy of a packet is held for, by the packet's number.
fn relay(socket: &UdpSocket, delays: fn(u32) -> &'static [u64], stop: &Receiver<()>) {
    let tick = Some(Duration::from_millis(1));
    socket.set_read_timeout(tick).unwrap();
    let mut buffer = [0; 2000];
    let mut sender: Option<SocketAddr> = None;
    let mut held: Vec<(Instant, Vec<u8>)> = Vec::new();
    while stop.try_recv() == Err(TryRecvError::Empty) {
        if let Ok((length, from)) = socket.recv_from(&mut buffer) {
            let packet = &buffer[..length];
            if from.port() == 862 {
                socket.send_to(packet, sender.unwrap()).unwrap();
                continue;
            }
            sender = Some(from);
            for delay in delays(u32::from_be_bytes(*packet.first_chunk().unwrap())) {
                held.push((
                    Instant::now() + Duration::from_millis(*delay),
                    packet.to_vec(),
                ));
            }
            held.sort_by_key(|(due, _)| *due);
        }
        let due_count = held.partition_point(|(due, _)| *due <= Instant::now());
        for (_, packet) in held.drain(..due_count) {
            socket.send_to(&packet, "10.0.2.2:862").unwrap();
        }
    }
}

#[test]
fn delay_reordering_duplicates_and_lateness_are_those_put_in() {
    let (near, router, far) = two_sites();
    let sink = sink(
        &far,
        1,
        "Type=2 SourceAddress=10.0.2.1 probeSinkCtlInterval=1",
    );
    let (_keep_going, stop) = std::sync::mpsc::channel();
    let delays = |number| match number {
        5 | 15 => &[700][..],
        8 => &[200, 200, 200],
        12 => &[3500],
        _ => &[200],
    };
    let socket = udp_socket(&router, "0.0.0.0:8620");
    std::thread::spawn(move || relay(&socket, delays, &stop));
    let row = stream(
        &near,
        1,
        "Type=2 Parameter=s:8620",
        "10.0.1.2",
        "Frequency=50000 TimeOut=2000000 probeStreamCtlInterval=2",
    );
    row.wait_for("probeStreamLate", "1");
    row.wait_for(
        "probeStreamIntervalLost probeStreamIntervalReordered",
        "0 0",
    );
    for column in ["MinRttUs", "P50RttUs", "ForwardDelayUs"] {
        assert!(
            (200_000..300_000).contains(&row.number(&format!("probeStream{column}"))),
            "{column}"
        );
    }
    assert!(
        row.number("probeStreamBackwardDelayUs") < 100_000
            && (400..442).contains(&row.number("probeStreamMos"))
    );
    assert!((200_000..300_000).contains(&sink.number("probeSinkMinDelayUs")));
    let sent = stop_after(&row, 0);
    assert_eq!(
        row.get("probeStreamReceived probeStreamLost probeStreamReordered probeStreamDuplicated"),
        format!("{} 1 2 2", sent - 1)
    );
    assert_eq!(
        sink.get("probeSinkLost probeSinkReordered probeSinkDuplicated probeSinkLate"),
        "1 2 2 1"
    );
    assert_eq!(
        row.get("probeStreamPeerSynchronised"),
        near.get("probeClockSynchronised.0")
    );
}

#[test]
fn a_one_way_stream_wraps_draws_no_answer_and_is_missed_when_it_stops() {
    let (near, _router, mut far) = two_sites();
    far.start_snmptrapd();
    let expected = "ExpectedFirstSequenceNum=4294967290 ExpectedRate=10000 probeSinkCtlInterval=1 probeSinkCtlLossThreshold=100";
    let sink = sink(
        &far,
        1,
        &format!("Type=3 SourceAddress=10.0.1.1 {expected}"),
    );
    let answers = lab::Capture::start(&near.host);
    let row = stream(
        &near,
        1,
        "Type=3",
        "10.0.2.2",
        "Frequency=10000 FirstSeqNum=4294967290",
    );
    let sent = stop_after(&row, 20);
    sink.wait_for(
        "probeSinkReceived probeSinkLost sspmSinkLastSequenceInvalid sspmSinkLastSequenceNumber",
        &format!("{sent} 0 0 {}", sent - 7),
    );
    assert_eq!(
        row.get("probeStreamReceived probeStreamLost probeStreamState"),
        "absent absent absent"
    );
    assert!(
        answers
            .take()
            .iter()
            .all(|packet| packet.source.is_loopback())
    );

    sink.wait_for("probeSinkLossAlarm", "true");
    assert!(
        sink.number("probeSinkOverdue") > 2 && far.wait_for_traps(1)[0] == "probeSinkLossCrossed"
    );
    row.set(&control("Enabled=true"));
    sink.wait_for("probeSinkLossAlarm sspmSinkLastSequenceInvalid", "false 0");
}

#[test]
fn thresholds_notify_once_each_way_and_the_failure_is_named() {
    let (mut near, router, _far) = two_sites();
    near.start_snmptrapd();
    router.firewall("forward", "reject with icmpx admin-prohibited");
    let row = stream(
        &near,
        1,
        "Type=1",
        "10.0.2.2",
        &format!("{FAST} probeStreamCtlLossThreshold=50 probeStreamCtlRttThresholdUs=1"),
    );
    assert_eq!(near.wait_for_traps(1), ["probeStreamLossCrossed"]);
    assert_eq!(
        row.get("probeStreamLastFailure"),
        "destination unreachable (ICMP type 3 code 13) from 10.0.1.2"
    );
    assert_eq!(
        row.get("probeStreamLoss probeStreamAverageRttUs probeStreamMos"),
        "100 absent 100"
    );
    router.firewall("forward", "accept");
    assert_eq!(
        near.wait_for_traps(3),
        [
            "probeStreamLossCrossed",
            "probeStreamRttCrossed",
            "probeStreamLossCleared"
        ]
    );
}

#[test]
fn a_name_is_resolved_anew_and_what_cannot_be_sent_is_no_loss() {
    let (near, router, _far) = two_sites();
    let wire = lab::Capture::start(&router);
    let _dns = lab::Dns::start(&near, "");
    near.write("hosts", "10.0.2.2 site.lab\n");
    let row = stream(&near, 1, "Type=1", "site.lab", FAST);
    row.wait_for("probeStreamLoss", "0");
    near.write("hosts", "10.0.1.2 site.lab\n");
    lab::wait_until("the new address", || {
        wire.take()
            .iter()
            .any(|packet| packet.destination.to_string() == "10.0.1.2")
    });
    near.write("hosts", "");
    row.wait_for(
        "probeStreamLoss probeStreamAverageRttUs probeStreamState probeStreamLastFailure",
        "absent absent cannotRun the target's name did not resolve: no such name",
    );
    assert!(row.number("probeStreamSkipped") > 0);
}

#[test]
fn answers_from_a_names_former_address_are_not_lost() {
    let station = crate::station();
    let _far = lab::Responder::start(&station.host, |packet| {
        Vec::from_iter((packet.protocol.0 == 1).then(|| (300, lab::echo_reply(packet))))
    });
    station.write("hosts", "10.0.99.2 site.lab\n");
    let row = stream(&station, 1, "Type=1", "site.lab", "Frequency=20000");
    row.wait_for_at_least("probeStreamReceived", 1);
    station.write("hosts", "10.0.99.3 site.lab\n");
    stop_after(&row, row.number("probeStreamSent") + 100);
    assert_eq!(row.get("probeStreamLost"), "0");
}

#[test]
fn a_fast_stream_asks_for_an_unknown_name_once_a_second() {
    let station = crate::station();
    let server = lab::NameServer::start(&station.host, "127.0.0.1", "");
    let started = Instant::now();
    stream(&station, 1, "Type=1", "unknown.lab.", "Frequency=5000")
        .wait_for_at_least("probeStreamSkipped", 300);
    let queries = server.queries_for("unknown.lab") as u64;
    assert!(
        (1..=started.elapsed().as_secs() + 1).contains(&queries),
        "{queries}"
    );
}
