//! The filter and capture groups: keeps the channels running as the rows describe them.

mod buffer;
mod filter;
mod live;
mod plan;
mod recorded;
mod switchboard;
mod throttle;
mod view;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use measure::capture::{Captures, Source, Tap};
use measure::lock;
use mib::objects::channel_accept_type::ACCEPT_MATCHED;
use mib::objects::*;
use mib::{Cause, Change, Context, Object, Proposal, Readiness, Refusal, Row, Table, Value};
use rmon::{SourceColumn, ticks};
use tokio::sync::Notify;
use tracing::error;

pub(crate) use buffer::octets_granted;
pub(crate) use view::declare;

use crate::events::{Events, Firing};
use buffer::{Buffer, Shape};
use filter::Filter;
use live::LiveChannels;
use plan::{Plan, Plans, Switches};
use recorded::RecordedChannels;
use switchboard::{Raised, Switchboard};
use throttle::Throttle;

/// Frames can move a channel's switches far faster than a disk should be written.
const STORE_PERIOD: Duration = Duration::from_secs(1);

pub(crate) struct Channels {
    allows_payload: bool,
    column: SourceColumn,
    filters: Table<Rc<Row>>,
    channels: Table<ChannelRow>,
    buffers: Table<BufferRow>,
    live: LiveChannels,
    recorded: RecordedChannels,
    /// That of the files, when the channels were last arranged.
    generation: u64,
    next_store: Option<Instant>,
    has_unstored_switches: bool,
}

struct ChannelRow {
    row: Rc<Row>,
    source: Option<Source>,
    /// As the channel would start now: as written, or as events have left them.
    stored: Switches,
    throttle: Throttle,
}

struct BufferRow {
    row: Rc<Row>,
    turned_on: Option<Instant>,
    buffer: Arc<Mutex<Buffer>>,
}

impl Channels {
    pub(crate) fn new(allows_payload: bool, captures: &Rc<Captures>, wake: &Arc<Notify>) -> Self {
        Self {
            allows_payload,
            column: SourceColumn::new(CHANNEL_IF_INDEX.object, captures),
            filters: Table::new(),
            channels: Table::new(),
            buffers: Table::new(),
            live: LiveChannels::new(captures, wake),
            recorded: RecordedChannels::new(captures, wake),
            generation: captures.generation(),
            next_store: None,
            has_unstored_switches: false,
        }
    }

    /// Turning it off also erases what the buffers hold.
    pub(crate) fn allow_payload(&mut self, allows_payload: bool, events: &Events, now: Instant) {
        if !allows_payload {
            for row in self.buffers.values_mut() {
                row.buffer = Arc::default();
            }
        }
        self.allows_payload = allows_payload;
        self.arrange(events, now);
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let entry = proposal.row.entry();
        if entry == CHANNEL_ENTRY {
            self.review_channel(proposal)
        } else if !self.allows_payload {
            Err(Refusal::inconsistent(
                "filters and buffers expose payload, and need [rmon] packet_capture = true",
            ))
        } else if entry == FILTER_ENTRY {
            filter::review(proposal)
        } else {
            buffer::review(proposal)
        }
    }

    pub(crate) fn apply(&mut self, change: &Change, events: &Events, context: &mut Context<'_>) {
        let now = context.times.now;
        if change.entry == CHANNEL_ENTRY {
            self.apply_channel(change, context);
        } else {
            self.apply_filter_or_buffer(change, now);
        }
        self.arrange(events, now);
        // A SET has cleared the row's note.
        self.next_store = None;
        self.store_switches(context);
    }

    /// Makes the running channels agree with the rows.
    pub(crate) fn arrange(&mut self, events: &Events, now: Instant) {
        for row in self.buffers.values() {
            lock(&row.buffer).reshape(Shape::of(&row.row));
        }
        let mut on_interfaces = self.plans(events);
        let on_files =
            on_interfaces.extract_if(.., |source, _| matches!(source, Source::Replay(_)));
        let on_files: BTreeMap<Source, Plans> = on_files.collect();
        self.live.arrange(&on_interfaces, &self.buffers, now);
        self.recorded.arrange(&on_files, &mut self.buffers);
    }

    /// Starts afresh the channels whose file has come, gone or changed.
    pub(crate) fn renew_stale(&mut self, events: &Events, now: Instant) {
        let generation = self.column.captures().generation();
        if self.generation == generation {
            return;
        }
        self.generation = generation;
        for channel in self.channels.values_mut() {
            if channel.source.is_none() {
                channel.source = self.column.replay_of(&channel.row);
            }
        }
        self.arrange(events, now);
    }

    /// The events that frames have raised since the last call.
    pub(crate) fn take_firings(&mut self, events: &Events, now: Instant) -> Vec<Firing> {
        let mut firings = Vec::new();
        for tap in self.live.taps().chain(self.recorded.taps()) {
            let (all_raised, mut dropped) = tap.lock().take_raised();
            for raised in all_raised {
                let Some(channel) = self.channels.get_mut(&[raised.channel][..]) else {
                    continue;
                };
                let mut firing = channel.firing(&raised, tap);
                if events.notifies(raised.event) && !channel.throttle.admits(now) {
                    firing.notification = None;
                    dropped += 1;
                }
                firings.push(firing);
            }
            if dropped > 0 {
                tap.status().events_dropped += dropped;
            }
        }
        firings
    }

    /// Lets an event switch the channels on interfaces. A file's time is not the event's.
    pub(crate) fn follow_event(&self, firing: &Firing, now: Instant) {
        self.live.follow_event(firing, now);
    }

    /// Writes the switches that events have moved into their rows' notes, so that a restart finds
    /// them so.
    pub(crate) fn store_switches(&mut self, context: &mut Context<'_>) {
        let now = context.times.now;
        let may_store = self.next_store.is_none_or(|next| now >= next);
        self.has_unstored_switches = false;
        for (name, index, switches) in self.live.switches() {
            let Some(channel) = self.channels.get_mut(&[index][..]) else {
                continue;
            };
            if switches == channel.stored {
                continue;
            }
            if may_store {
                context.note(&channel.row, &switches.to_note(name));
                channel.stored = switches;
                self.next_store = Some(now + STORE_PERIOD);
            } else {
                self.has_unstored_switches = true;
            }
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        if self.has_unstored_switches {
            self.next_store
        } else {
            None
        }
    }

    fn review_channel(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        proposal.row.start_at(CHANNEL_ACCEPT_TYPE, ACCEPT_MATCHED);
        proposal.row.start_at(CHANNEL_TURN_ON_EVENT_INDEX, 0);
        proposal.row.start_at(CHANNEL_TURN_OFF_EVENT_INDEX, 0);
        proposal.row.start_at(CHANNEL_EVENT_INDEX, 0);
        proposal.freeze_while_active(&[
            CHANNEL_DATA_CONTROL.object,
            CHANNEL_EVENT_STATUS.object,
            CHANNEL_DESCRIPTION.object,
            CHANNEL_OWNER.object,
        ])?;
        let channel = self.channels.get(proposal.row.index());
        let known = channel.and_then(|channel| channel.source.as_ref());
        self.column.review(proposal, known)
    }

    fn apply_channel(&mut self, change: &Change, context: &mut Context<'_>) {
        let now = context.times.now;
        let old = self.channels.remove(&change.index);
        let Some(row) = &change.row else { return };
        let stays_valid = row.is_active() && old.as_ref().is_some_and(|old| old.row.is_active());
        let known = old.and_then(|old| old.source);
        let source = self.column.follow(change, known, stays_valid, context);

        let written = Switches::of(row);
        let stored = match &change.cause {
            Cause::Restored { note: Some(note) } => Switches::from_note(note).unwrap_or(written),
            _ => written,
        };
        let channel = ChannelRow {
            row: Rc::clone(row),
            source,
            stored,
            throttle: Throttle::new(now),
        };
        if stays_valid {
            self.move_switches(&channel, change, now);
        }
        self.channels.insert(Rc::clone(&change.index), channel);
    }

    /// Events move these two columns, so even a write of the stored value is news.
    fn move_switches(&mut self, channel: &ChannelRow, change: &Change, now: Instant) {
        let index = change.index[0];
        let Some(tap) = self.tap_of(channel) else {
            return;
        };
        let mut board = tap.lock();
        let Some(running) = board.channels.get_mut(&index) else {
            return;
        };
        let before = running.switches;
        if change.wrote(CHANNEL_DATA_CONTROL) {
            running.switch(channel.stored.is_on, tap.timeline().at(now));
        }
        if change.wrote(CHANNEL_EVENT_STATUS) {
            running.switches.event_status = channel.stored.event_status;
        }
        let lets_more_through = running.switches.let_more_through_than(before);
        drop(board);
        if lets_more_through {
            self.recorded.read_again(index);
        }
    }

    fn apply_filter_or_buffer(&mut self, change: &Change, now: Instant) {
        let index = Rc::clone(&change.index);
        let Some(row) = change.row.clone() else {
            if change.entry == FILTER_ENTRY {
                self.filters.remove(&index);
            } else {
                self.buffers.remove(&index);
            }
            return;
        };
        if row.is_active() && !self.allows_payload {
            error!(
                "{row} is kept, but neither it nor its channel can run: \
                 [rmon] packet_capture is off"
            );
        }
        if change.entry == FILTER_ENTRY {
            self.filters.insert(index, row);
            return;
        }
        let buffer = match self.buffers.remove(&index) {
            Some(old) if old.row.is_active() && row.is_active() => BufferRow { row, ..old },
            _ => BufferRow {
                turned_on: row.is_active().then_some(now),
                row,
                buffer: Arc::default(),
            },
        };
        self.buffers.insert(index, buffer);
    }

    /// The switchboard on which the channel counts, if it runs.
    fn tap_of(&self, channel: &ChannelRow) -> Option<&Tap<Switchboard>> {
        match channel.source.as_ref()? {
            Source::Replay(_) => self.recorded.tap(channel.row.index()[0]),
            interface => self.live.tap(interface),
        }
    }

    fn plans(&self, events: &Events) -> BTreeMap<Source, Plans> {
        let mut by_channel = Plans::new();
        for (index, channel) in &self.channels {
            if channel.row.is_active() {
                by_channel.insert(index[0], Plan::new(&channel.row, channel.stored, events));
            }
        }
        for row in self.filters.values().filter(|row| row.is_active()) {
            if let Some(plan) = by_channel.get_mut(&row.get(FILTER_CHANNEL_INDEX).cast_unsigned()) {
                plan.wiring.filters.push(Filter::new(row));
            }
        }
        for (index, BufferRow { row, .. }) in &self.buffers {
            let channel = row.get(BUFFER_CONTROL_CHANNEL_INDEX).cast_unsigned();
            if row.is_active()
                && let Some(plan) = by_channel.get_mut(&channel)
            {
                plan.buffers.insert(index[0], Shape::of(row));
            }
        }

        let mut by_source: BTreeMap<Source, Plans> = BTreeMap::new();
        for (index, plan) in by_channel {
            if let Some(source) = &self.channels[&[index][..]].source
                && (self.allows_payload || !plan.reads_payload())
            {
                let plans = by_source.entry(source.clone()).or_default();
                plans.insert(index, plan);
            }
        }
        by_source
    }
}

impl ChannelRow {
    fn firing(&self, raised: &Raised, tap: &Tap<Switchboard>) -> Firing {
        let row = &self.row;
        let read = |object: &Object| {
            if object == CHANNEL_INDEX.object {
                Some(Value::Integer(raised.channel.cast_signed()))
            } else if object == CHANNEL_MATCHES.object {
                Some(Value::Counter32(raised.matches as u32))
            } else {
                row.value(object)
            }
        };
        Firing {
            event: raised.event,
            at: ticks(tap.timeline(), raised.at),
            description: format!("{row}: match {}", raised.matches),
            notification: Some(PROBE_CHANNEL_MATCH),
            objects: PROBE_CHANNEL_MATCH.varbinds(row.index(), read),
            source: self.source.clone(),
        }
    }
}
