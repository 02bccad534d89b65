//! Lets the fuzz targets reach the private parsers.

use std::net::IpAddr;
use std::time::{Duration, Instant, SystemTime};

use super::sink::{Incoming, Sink};
use super::stamp::{Reflection, SENDER_LEN, TestPacket, Timestamp};
use super::tracker::{Arrival, Tracker};
use super::twamp::messages;
use super::{ReceiverPlan, Results, Shared};

const SECOND: Duration = Duration::from_secs(1);
const MAX_PACKET_LEN: usize = 64;

/// `input` is a series of packets for a sender and a sink. Each follows two octets: its length, and
/// one that gives the time since the last and where it is from.
pub fn packets(mut input: &[u8]) {
    let mut now = Instant::now();
    let wall = Timestamp::from(SystemTime::UNIX_EPOCH);
    let plan = ReceiverPlan {
        reflects: true,
        expected_period: Some(SECOND),
        first_sequence: 0,
        interval: SECOND,
        ..ReceiverPlan::new(IpAddr::from([192, 0, 2, 0]).into())
    };
    let mut sink = Sink::new(plan, true, Shared::default(), now);
    sink.listen(now);
    let mut tracker = Tracker::new(0, 2, 3 * SECOND, false, now);
    let mut results = Results::default();

    while let [length, choices, rest @ ..] = input {
        let length = (usize::from(*length) % MAX_PACKET_LEN).min(rest.len());
        let packet = &rest[..length];
        input = &rest[length..];

        tracker.sent(now, wall, &mut results);
        now += SECOND / 4 * u32::from(choices >> 4);
        let arrival = Arrival {
            at: now,
            wall,
            is_from_peer: choices & 1 == 0,
        };
        tracker.echo_reply(packet, now, &mut results);
        tracker.reflection((choices >> 1 & 1).into(), packet, arrival, &mut results);
        tracker.advance(now, &mut results);
        tracker.end_interval(false, &mut results);

        if let Some(test) = TestPacket::read(packet, wall) {
            let incoming = Incoming {
                sender: IpAddr::from([192, 0, 2, choices & 2]),
                port: (choices & 4).into(),
                packet: test,
                at: now,
                wall,
            };
            sink.take(incoming, choices & 8 == 0);
            check_reflection(packet, test, wall);
        }
        sink.advance(now, now);
    }
    let with_direction: u64 = results.lost_by_direction.iter().flatten().sum();
    assert!(results.totals.sent() <= u64::from(tracker.next()));
    assert!(with_direction <= results.totals.lost);
}

/// Only a short request may grow, and no sink may answer the reflection.
fn check_reflection(request: &[u8], test: TestPacket, wall: Timestamp) {
    let reflection = Reflection {
        head: test.head,
        received: wall,
        sender: test.head,
    };
    let mut answer = request.to_vec();
    reflection.write_over(&mut answer, test.session_id, 1);
    assert!(answer.len() <= request.len().max(SENDER_LEN));
    assert!(TestPacket::read(&answer, wall).is_none());
}

/// `input` is what a TWAMP server says, and also a TLS server's certificate.
pub fn server_messages(input: &[u8]) {
    super::apps::read_certificate(input);
    let _ = messages::check_banner(input);
    let read = || {
        let (greeting, rest) = input.split_first_chunk()?;
        messages::read_greeting(greeting).ok()?;
        let (server_start, rest) = rest.split_first_chunk()?;
        messages::read_server_start(server_start).ok()?;
        let (accept_session, rest) = rest.split_first_chunk()?;
        let port = messages::read_accept_session(accept_session).ok()?;
        messages::read_start_ack(rest.first_chunk()?).ok()?;
        Some(port)
    };
    assert_ne!(read(), Some(0));
}
