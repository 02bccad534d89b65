//! Answers test packets.

use std::io;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant, SystemTime};

use socket2::Socket;

use super::Incoming;
use crate::host::sys::{self, Envelope, Message};
use crate::model::path::Path;
use crate::stream::SharedState;
use crate::stream::stamp::{self, Head, Reflection};

const ECN_BITS: u8 = 3;

/// How a request is answered.
#[derive(Clone, Copy)]
pub(super) struct WayBack<'a> {
    pub socket: &'a Socket,
    /// The VRF that it came in by.
    pub vrf: Option<u32>,
}

/// One serves all sinks.
pub(super) struct Reflector {
    /// What our packets say of our clock.
    pub error_estimate: u16,
    /// When the short reflections so far would have been sent, at the permitted rate.
    paid_until: Instant,
    packet: Vec<u8>,
}

impl Reflector {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            error_estimate: 0,
            paid_until: now,
            packet: Vec::new(),
        }
    }

    /// `sequence` is the reflection's own number.
    pub(super) fn reflect(
        &mut self,
        WayBack { socket, vrf }: WayBack<'_>,
        request: &Message<'_>,
        incoming: Incoming,
        sequence: u32,
        state: &SharedState,
    ) -> io::Result<()> {
        let Some(own_address) = request.own_address else {
            return Err(io::Error::other(
                "it sent to a broadcast or multicast address",
            ));
        };
        state
            .policy
            .check(incoming.sender)
            .map_err(io::Error::other)?;
        if stamp::is_short(request.data) && !self.may_amplify(incoming.at, state) {
            return Err(io::Error::other(
                "short requests come faster than [limits] probes_per_second",
            ));
        }

        let reflection = Reflection {
            head: Head {
                sequence,
                sent: SystemTime::now().into(),
                error: self.error_estimate,
            },
            received: incoming.wall,
            sender: incoming.packet.head,
        };
        request.data.clone_into(&mut self.packet);
        reflection.write_over(&mut self.packet, incoming.packet.session_id, request.ttl);
        let zone = request.peer.map(|peer| peer.zone).filter(|zone| *zone != 0);
        let envelope = Envelope {
            path: Path {
                source: Some(own_address),
                interface: zone.or(vrf).unwrap_or(0),
                ..Path::to(incoming.sender)
            },
            port: incoming.port,
            tos: request.tos & !ECN_BITS,
            ttl: Some(u8::MAX),
            flow_label: None,
        };
        sys::send_batch(socket, [(&envelope, &self.packet[..])].into_iter())?;
        Ok(())
    }

    /// Takes one reflection from an allowance that holds a second's worth.
    fn may_amplify(&mut self, now: Instant, state: &SharedState) -> bool {
        const BURST: Duration = Duration::from_secs(1);
        let per_second = state.short_reflections_per_second.load(Ordering::Relaxed);
        let paid_until = self.paid_until.max(now) + BURST / per_second.max(1);
        let is_allowed = paid_until <= now + BURST;
        if is_allowed {
            self.paid_until = paid_until;
        }
        is_allowed
    }
}
