//! All channels of one source, on its capture thread. They are one sink, so that an event which
//! one raises switches the others before the next frame.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use measure::capture::{Batch, Frame, Nanos, Sink};
use measure::lock;
use mib::objects::channel_event_status::{EVENT_FIRED, EVENT_READY};
use tokio::sync::Notify;

use super::buffer::{Buffer, Packet};
use super::filter::Filter;

/// Events that the agent's thread has yet to log and notify.
const MAX_RAISED: usize = 1000;

/// What the rows say of a channel. Events that are not valid are 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Wiring {
    pub filters: Vec<Filter>,
    pub accepts_failed: bool,
    pub turn_on_event: i32,
    pub turn_off_event: i32,
    pub event: i32,
}

#[derive(Default)]
pub(crate) struct Channel {
    pub wiring: Wiring,
    /// Each with the time when it was turned on.
    pub buffers: Vec<(Nanos, Arc<Mutex<Buffer>>)>,
    pub event_status: i32,
    pub matches: u64,
    pub is_on: bool,
    since: Nanos,
    /// Frames come a little late. Those from before the last switch find it as it was.
    switched_at: Nanos,
    was_on: bool,
}

impl Channel {
    pub(crate) fn new(since: Nanos) -> Self {
        Self {
            since,
            ..Self::default()
        }
    }

    pub(crate) fn switch(&mut self, is_on: bool, at: Nanos) {
        (self.was_on, self.is_on, self.switched_at) = (self.is_on, is_on, at);
    }

    /// It switches once at most, however many events fire together.
    pub(crate) fn follow_events(&mut self, has_fired: impl Fn(i32) -> bool, at: Nanos) {
        let awaited = if self.is_on {
            self.wiring.turn_off_event
        } else {
            self.wiring.turn_on_event
        };
        if awaited != 0 && has_fired(awaited) {
            self.switch(!self.is_on, at);
        }
    }

    /// Returns whether it raises its event.
    fn take(&mut self, frame: &Frame, data: &[u8], id: u32) -> bool {
        let status = u8::from(!frame.is_good);
        let is_matched = self
            .wiring
            .filters
            .iter()
            .any(|filter| filter.matches(data, status.into()));
        if frame.at < self.since || is_matched == self.wiring.accepts_failed {
            return false;
        }
        self.matches += 1;
        if !(if frame.at < self.switched_at {
            self.was_on
        } else {
            self.is_on
        }) {
            return false;
        }
        for (since, buffer) in self.buffers.iter().filter(|(since, _)| frame.at >= *since) {
            lock(buffer).add(data, |data| Packet {
                id,
                after: frame.at - since,
                length: frame.length,
                status,
                data,
            });
        }
        let raises = self.wiring.event != 0 && self.event_status != EVENT_FIRED;
        if raises && self.event_status == EVENT_READY {
            self.event_status = EVENT_FIRED;
        }
        raises
    }
}

pub(crate) struct Raised {
    pub channel: u32,
    pub event: i32,
    pub matches: u64,
    pub at: Nanos,
}

pub(crate) struct Switchboard {
    pub channels: BTreeMap<u32, Channel>,
    pub raised: Vec<Raised>,
    pub raised_too_fast: u64,
    pub last_packet_id: u32,
    wake: Arc<Notify>,
}

impl Switchboard {
    pub(crate) fn new(last_packet_id: u32, wake: &Arc<Notify>) -> Self {
        Self {
            channels: BTreeMap::new(),
            raised: Vec::new(),
            raised_too_fast: 0,
            last_packet_id,
            wake: Arc::clone(wake),
        }
    }
}

impl Sink for Switchboard {
    fn take(&mut self, batch: &Batch<'_>) {
        let mut events: Vec<Raised> = Vec::new();
        for frame in batch.frames {
            self.last_packet_id = self.last_packet_id.wrapping_add(1);
            for (index, channel) in &mut self.channels {
                if channel.take(frame, batch.data(frame), self.last_packet_id) {
                    events.push(Raised {
                        channel: *index,
                        event: channel.wiring.event,
                        matches: channel.matches,
                        at: frame.at,
                    });
                }
            }
            if events.is_empty() {
                continue;
            }
            events.sort_by_key(|raised| raised.event);
            let has_fired = |event| {
                events
                    .binary_search_by_key(&event, |raised| raised.event)
                    .is_ok()
            };
            self.channels
                .values_mut()
                .for_each(|channel| channel.follow_events(has_fired, frame.at));
            let kept = events.len().min(MAX_RAISED - self.raised.len());
            self.raised_too_fast += (events.len() - kept) as u64;
            self.raised.extend(events.drain(..).take(kept));
        }
        if batch.has_drops {
            self.channels
                .values()
                .flat_map(|channel| &channel.buffers)
                .for_each(|(_, buffer)| lock(buffer).has_loss = true);
        }
        if !self.raised.is_empty() {
            self.wake.notify_one();
        }
    }
}
