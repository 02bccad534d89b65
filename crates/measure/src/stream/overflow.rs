//! Tells when a socket has dropped packets for want of room.

use socket2::Socket;

use super::SharedState;
use crate::host::sys::{self, Message};

/// What the kernel may charge for a packet beside its data.
const PACKET_OVERHEAD: usize = 4096;
/// Less than a socket with the default buffer holds when it is full.
const CROWDED: usize = 128 << 10;

/// The kernel counts damaged packets with those that found no room, and they are the network's
/// loss. So drops are an overflow only if much was waiting to be read.
#[derive(Default)]
pub(super) struct Overflows {
    /// How many packets the socket has dropped in its life.
    drops: u32,
    /// The room that the packets of the present reading took.
    backlog: usize,
}

impl Overflows {
    /// Takes each packet that is read, and says whether an overflow came just before it.
    pub(super) fn precedes(&mut self, message: &Message<'_>, state: &SharedState) -> bool {
        self.backlog += message.data.len() + PACKET_OVERHEAD;
        message
            .drops
            .is_some_and(|total| self.take_total(total, state))
    }

    /// Says whether an overflow came after the last packet that was read.
    pub(super) fn end_reading(&mut self, socket: &Socket, state: &SharedState) -> bool {
        let has_overflowed = self.backlog >= CROWDED
            && sys::dropped_packets(socket).is_ok_and(|total| self.take_total(total, state));
        self.backlog = 0;
        has_overflowed
    }

    fn take_total(&mut self, total: u32, state: &SharedState) -> bool {
        // A packet that has waited in the queue tells an older total.
        let more = total.wrapping_sub(self.drops);
        if more.cast_signed() <= 0 {
            return false;
        }
        self.drops = total;
        if let Some(health) = state.health.get() {
            health.receive_drops.add(more.into());
        }
        self.backlog >= CROWDED
    }
}
