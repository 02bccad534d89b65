//! Lets the fuzz targets reach the private parsers.

use std::time::{Duration, Instant, SystemTime};

use super::answers::{count_echo, count_reflection};
use super::direction::Directions;
use super::sink::Sink;
use super::stamp::{Reflection, SENDER_LEN};
use super::window::Window;
use super::{Results, Shared, SinkPlan};

/// `input` is a series of packets, a second apart.
pub fn packets(input: &[u8]) {
    let (mut now, second, wall) = (
        Instant::now(),
        Duration::from_secs(1),
        SystemTime::UNIX_EPOCH.into(),
    );
    let sender = std::net::IpAddr::from([192, 0, 2, 1]).into();
    let plan = SinkPlan {
        sender,
        reflects: true,
        expected_period: Some(second),
        first_sequence: 0,
        interval: second,
    };
    let (mut sink, mut window) = (
        Sink::new(plan, Shared::default(), now),
        Window::new(0, 3 * second, 20),
    );
    let (mut results, mut directions) = (Results::default(), Directions::default());
    for packet in input.chunks(SENDER_LEN) {
        window.open(now);
        now += second;
        count_echo(&mut window, packet, now, &mut results);
        count_reflection(
            &mut window,
            &mut directions,
            packet,
            now,
            wall,
            &mut results,
        );
        window.advance(now, &mut results, |slot| directions.retire(slot));
        if let Some(reflection) = Reflection::read(packet).filter(|it| !it.is_loop(wall)) {
            sink.take(
                packet[15].into(),
                reflection.head,
                now,
                wall,
                packet[14] == 0,
            );
            reflection.write_over(&mut packet.to_vec(), 1);
        }
        sink.advance(now, now);
    }
    assert!(
        results.totals.sent() <= u64::from(window.next())
            && directions.lost_forward + directions.lost_backward <= results.totals.lost
    );
}
