//! What the rows say of one channel.

use std::collections::BTreeMap;

use measure::capture::WHOLE_FRAMES;
use mib::objects::channel_accept_type::ACCEPT_FAILED;
use mib::objects::channel_event_status::EVENT_FIRED;
use mib::objects::*;
use mib::{Column, Row};

use super::buffer::Shape;
use super::filter::Filter;
use crate::events::Events;

/// By channelIndex.
pub(super) type Plans = BTreeMap<u32, Plan>;

/// All that decides what a channel does with a given series of frames.
#[derive(Clone)]
pub(super) struct Plan {
    pub wiring: Wiring,
    /// As they are before the first frame.
    pub switches: Switches,
    /// By bufferControlIndex.
    pub buffers: BTreeMap<u32, Shape>,
}

/// Which frames a channel accepts, and its events. Those that are not valid are `None`.
#[derive(Clone)]
pub(super) struct Wiring {
    pub filters: Vec<Filter>,
    pub accepts_failed: bool,
    pub turn_on_event: Option<i32>,
    pub turn_off_event: Option<i32>,
    pub event: Option<i32>,
}

/// The two columns that both managers and events move.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Switches {
    pub is_on: bool,
    pub event_status: i32,
}

impl Plan {
    /// It has no filters and no buffers yet.
    pub(super) fn new(row: &Row, switches: Switches, events: &Events) -> Self {
        let event = |column: Column<i32>| {
            let index = row.get(column);
            events.is_valid(index).then_some(index)
        };
        Self {
            wiring: Wiring {
                filters: Vec::new(),
                accepts_failed: row.get(CHANNEL_ACCEPT_TYPE) == ACCEPT_FAILED,
                turn_on_event: event(CHANNEL_TURN_ON_EVENT_INDEX),
                turn_off_event: event(CHANNEL_TURN_OFF_EVENT_INDEX),
                event: event(CHANNEL_EVENT_INDEX),
            },
            switches,
            buffers: BTreeMap::new(),
        }
    }

    pub(super) fn reads_payload(&self) -> bool {
        !self.wiring.filters.is_empty() || !self.buffers.is_empty()
    }

    /// How much of each frame its filters and buffers need.
    pub(super) fn depth(&self) -> usize {
        let slices = self.buffers.values().map(|shape| shape.slice);
        slices
            .fold(self.wiring.depth(), usize::max)
            .min(WHOLE_FRAMES)
    }
}

impl Wiring {
    /// How much of each frame its filters need.
    pub(super) fn depth(&self) -> usize {
        let deepest = self.filters.iter().map(Filter::depth).max();
        deepest.unwrap_or(0).min(WHOLE_FRAMES)
    }

    pub(super) fn is_switched_by(&self, other: &Self) -> bool {
        other.event.is_some() && [self.turn_on_event, self.turn_off_event].contains(&other.event)
    }

    /// Whether it accepts other frames than `old` did, or has gained an event. Losing one is no
    /// reason to read a file again.
    pub(super) fn goes_beyond(&self, old: &Self) -> bool {
        let is_gained = |new: Option<i32>, old: Option<i32>| new.is_some() && new != old;
        self.filters != old.filters
            || self.accepts_failed != old.accepts_failed
            || is_gained(self.turn_on_event, old.turn_on_event)
            || is_gained(self.turn_off_event, old.turn_off_event)
            || is_gained(self.event, old.event)
    }
}

impl Switches {
    pub(super) fn of(row: &Row) -> Self {
        Self {
            is_on: row.get(CHANNEL_DATA_CONTROL) == channel_data_control::ON,
            event_status: row.get(CHANNEL_EVENT_STATUS),
        }
    }

    /// Whether the channel has been turned on, or its event made ready.
    pub(super) fn let_more_through_than(self, old: Self) -> bool {
        let is_readied = self.event_status != old.event_status && self.event_status != EVENT_FIRED;
        (self.is_on && !old.is_on) || is_readied
    }

    /// A row's note, such as `eth0 off 2`.
    pub(super) fn to_note(self, interface: &str) -> String {
        let control = if self.is_on { "on" } else { "off" };
        format!("{interface} {control} {}", self.event_status)
    }

    /// `None` if the note has the interface alone.
    pub(super) fn from_note(note: &str) -> Option<Self> {
        let mut words = note.split(' ').skip(1);
        Some(Self {
            is_on: words.next()? == "on",
            event_status: words.next()?.parse().ok()?,
        })
    }
}
