//! Channels that see the same frames, on their capture thread. They are one sink, so that an event
//! which one raises switches the others before the next frame.

use std::collections::BTreeMap;
use std::mem::take;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use measure::capture::{Batch, Frame, Nanos, Sink};
use measure::lock;
use mib::objects::channel_event_status::{EVENT_FIRED, EVENT_READY};
use tokio::sync::Notify;

use super::buffer::{Buffer, Packet};
use super::plan::{Plan, Switches, Wiring};

/// Events that the agent's thread has yet to log and notify.
const MAX_RAISED: usize = 1000;
/// The bit of filterPktStatus and captureBufferPacketStatus for a frame that is too long.
const TOO_LONG: u8 = 1;

pub(super) struct Channel {
    pub wiring: Wiring,
    pub switches: Switches,
    pub outlets: Vec<Outlet>,
    /// Its events switch other channels of the board, but are neither logged nor notified.
    pub is_silent: bool,
    pub matches: u64,
    pub created: Instant,
    /// The board's dropped frames, when the channel joined it.
    pub dropped_before: u64,
    since: Nanos,
    /// Frames come a little late. Those from before the last switch find it as it was.
    switched_at: Nanos,
    was_on: bool,
}

/// A buffer, and when it was turned on.
pub(super) struct Outlet {
    pub since: Nanos,
    pub buffer: Arc<Mutex<Buffer>>,
}

impl Channel {
    /// It takes the frames from `since` on.
    pub(super) fn new(plan: &Plan, since: Nanos) -> Self {
        Self {
            wiring: plan.wiring.clone(),
            switches: plan.switches,
            outlets: Vec::new(),
            is_silent: false,
            matches: 0,
            created: Instant::now(),
            dropped_before: 0,
            since,
            switched_at: 0,
            was_on: false,
        }
    }

    pub(super) fn switch(&mut self, is_on: bool, at: Nanos) {
        self.was_on = self.switches.is_on;
        self.switches.is_on = is_on;
        self.switched_at = at;
    }

    /// It switches once at most, however many events fire together.
    pub(super) fn follow_events(&mut self, has_fired: impl Fn(i32) -> bool, at: Nanos) {
        let is_on = self.switches.is_on;
        let awaited = if is_on {
            self.wiring.turn_off_event
        } else {
            self.wiring.turn_on_event
        };
        if awaited.is_some_and(has_fired) {
            self.switch(!is_on, at);
        }
    }

    /// Returns the event that the frame raises.
    fn offer(&mut self, frame: &Frame, data: &[u8], id: u32) -> Option<i32> {
        let status = if frame.is_good { 0 } else { TOO_LONG };
        let mut filters = self.wiring.filters.iter();
        let is_matched = filters.any(|filter| filter.matches(data, status.into()));
        if frame.at < self.since || is_matched == self.wiring.accepts_failed {
            return None;
        }
        self.matches += 1;
        if !self.was_on_at(frame.at) {
            return None;
        }
        for outlet in &self.outlets {
            if let Some(after) = frame.at.checked_sub(outlet.since) {
                lock(&outlet.buffer).add(data, |data| Packet {
                    id,
                    after,
                    length: frame.length,
                    status,
                    data,
                });
            }
        }
        let event = self.wiring.event?;
        match self.switches.event_status {
            EVENT_FIRED => return None,
            EVENT_READY => self.switches.event_status = EVENT_FIRED,
            _ => {}
        }
        Some(event)
    }

    fn was_on_at(&self, time: Nanos) -> bool {
        if time < self.switched_at {
            self.was_on
        } else {
            self.switches.is_on
        }
    }
}

/// An event that a frame has raised.
pub(super) struct Raised {
    pub channel: u32,
    pub event: i32,
    pub matches: u64,
    pub at: Nanos,
}

pub(super) struct Switchboard {
    /// By channelIndex.
    pub channels: BTreeMap<u32, Channel>,
    pub last_packet_id: u32,
    raised: Vec<Raised>,
    raised_too_fast: u64,
    wake: Arc<Notify>,
}

impl Switchboard {
    pub(super) fn new(last_packet_id: u32, wake: &Arc<Notify>) -> Self {
        Self {
            channels: BTreeMap::new(),
            last_packet_id,
            raised: Vec::new(),
            raised_too_fast: 0,
            wake: Arc::clone(wake),
        }
    }

    /// The events since the last call, and how many more found no room.
    pub(super) fn take_raised(&mut self) -> (Vec<Raised>, u64) {
        (take(&mut self.raised), take(&mut self.raised_too_fast))
    }

    /// Adds the events that the frame raises to `fired`.
    fn offer(&mut self, frame: &Frame, data: &[u8], fired: &mut Vec<i32>) {
        self.last_packet_id = self.last_packet_id.wrapping_add(1);
        for (index, channel) in &mut self.channels {
            let Some(event) = channel.offer(frame, data, self.last_packet_id) else {
                continue;
            };
            fired.push(event);
            if channel.is_silent {
                continue;
            }
            if self.raised.len() == MAX_RAISED {
                self.raised_too_fast += 1;
                continue;
            }
            self.raised.push(Raised {
                channel: *index,
                event,
                matches: channel.matches,
                at: frame.at,
            });
        }
    }
}

impl Sink for Switchboard {
    fn take(&mut self, batch: &Batch<'_>) {
        let mut fired = Vec::new();
        for frame in batch.frames {
            self.offer(frame, batch.data(frame), &mut fired);
            if fired.is_empty() {
                continue;
            }
            fired.sort_unstable();
            for channel in self.channels.values_mut() {
                channel.follow_events(|event| fired.binary_search(&event).is_ok(), frame.at);
            }
            fired.clear();
        }
        if batch.has_drops {
            for outlet in self.channels.values().flat_map(|channel| &channel.outlets) {
                lock(&outlet.buffer).has_loss = true;
            }
        }
        if !self.raised.is_empty() {
            self.wake.notify_one();
        }
    }
}
