//! What an echo reply or a reflection says of a stream. `None` is for one that makes no sense.

use std::time::{Duration, Instant};

use super::Results;
use super::direction::Directions;
use super::stamp::{Reflection, Timestamp};
use super::window::Window;
use crate::model::stats::Rtt;

pub(crate) fn count_echo(
    window: &mut Window,
    reply: &[u8],
    at: Instant,
    results: &mut Results,
) -> Option<()> {
    let &[0 | 129, .., high, low] = reply.first_chunk::<8>()? else {
        return None;
    };
    let sequence = window.next().wrapping_sub(
        (window.next() as u16)
            .wrapping_sub(u16::from_be_bytes([high, low]))
            .into(),
    );
    let round_trip = Rtt::from(at.saturating_duration_since(window.slot(sequence)?.since));
    window.arrive(sequence, at, Some(round_trip.micros().into()), results);
    Some(())
}

pub(crate) fn count_reflection(
    window: &mut Window,
    directions: &mut Directions,
    reply: &[u8],
    at: Instant,
    wall: Timestamp,
    results: &mut Results,
) -> Option<()> {
    let reflection = Reflection::read(reply)?;
    let Reflection {
        head,
        received,
        sender,
    } = reflection;
    let slot = window.slot(sender.sequence)?;
    // An echo of our own packet, or a reflector that claims to have held it for longer than it was away.
    let (away, held) = (
        at.saturating_duration_since(slot.since),
        Duration::from_nanos(reflection.held_nanos().try_into().ok()?),
    );
    let round_trip = Rtt::from(away.checked_sub(held)?);
    slot.reflected_as = head.sequence;
    directions.observe(sender.sequence, head.sequence);
    results.is_peer_synchronised = Some(head.is_synchronised());
    if window.arrive(
        sender.sequence,
        at,
        Some(round_trip.micros().into()),
        results,
    ) && head.comparable(received).is_some()
    {
        let [forward, backward] = [
            received.nanos_since(sender.sent),
            wall.nanos_since(head.sent),
        ]
        .map(|it| i32::try_from(it / 1000).ok());
        forward
            .zip(backward)
            .into_iter()
            .for_each(|delays| results.add_one_way(delays.into()));
    }
    Some(())
}
