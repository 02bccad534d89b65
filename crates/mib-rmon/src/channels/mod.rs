//! The filter and capture groups: keeps each source's [`Switchboard`] as the rows describe it.

mod buffer;
mod filter;
mod switchboard;
mod view;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use measure::capture::{Captures, Source, Tap, Timeline, WHOLE_FRAMES};
use measure::lock;
use mib::objects::channel_accept_type::{ACCEPT_FAILED, ACCEPT_MATCHED};
use mib::objects::*;
use mib::{Change, Column, Context, Proposal, Readiness, Refusal, Row, Table, Value};
use tokio::sync::Notify;
use tracing::error;

pub(crate) use buffer::octets_granted;
pub(crate) use view::declare;

use crate::events::{Events, Firing};
use crate::watched::{SourceColumn, ticks};
use buffer::{Buffer, Shape};
use filter::Filter;
use switchboard::{Channel, Switchboard, Wiring};

const EVENTS: [Column<i32>; 3] = [
    CHANNEL_TURN_ON_EVENT_INDEX,
    CHANNEL_TURN_OFF_EVENT_INDEX,
    CHANNEL_EVENT_INDEX,
];

pub(crate) struct Channels {
    allows_payload: bool,
    column: SourceColumn,
    wake: Arc<Notify>,
    filters: Table<Rc<Row>>,
    channels: Table<ChannelRow>,
    buffers: Table<BufferRow>,
    boards: BTreeMap<Source, Board>,
    /// Of the boards that have gone. A buffer can outlive its board, and its IDs must go on rising.
    last_packet_id: u32,
}

struct ChannelRow {
    row: Rc<Row>,
    source: Option<Source>,
}

struct BufferRow {
    row: Rc<Row>,
    turned_on: Option<Instant>,
    buffer: Arc<Mutex<Buffer>>,
}

struct Board {
    tap: Tap<Switchboard>,
    plans: BTreeMap<u32, Plan>,
}

/// All that decides what a channel does with a given series of frames.
#[derive(PartialEq)]
struct Plan {
    wiring: Wiring,
    is_on: bool,
    event_status: i32,
    buffers: Vec<(u32, Shape)>,
}

impl Plan {
    fn new(row: &Row, filters: Vec<Filter>, buffers: Vec<(u32, Shape)>, events: &Events) -> Self {
        let [turn_on_event, turn_off_event, event] = EVENTS.map(|it| {
            Some(row.get(it))
                .filter(|it| events.is_valid(*it))
                .unwrap_or(0)
        });
        let accepts_failed = row.get(CHANNEL_ACCEPT_TYPE) == ACCEPT_FAILED;
        Self {
            wiring: Wiring {
                filters,
                accepts_failed,
                turn_on_event,
                turn_off_event,
                event,
            },
            is_on: row.get(CHANNEL_DATA_CONTROL) == channel_data_control::ON,
            event_status: row.get(CHANNEL_EVENT_STATUS),
            buffers,
        }
    }
}

impl Channels {
    pub(crate) fn new(allows_payload: bool, captures: &Rc<Captures>, wake: &Arc<Notify>) -> Self {
        let column = SourceColumn {
            object: CHANNEL_IF_INDEX.object,
            captures: Rc::clone(captures),
        };
        let (filters, channels, buffers, boards) = Default::default();
        Self {
            allows_payload,
            column,
            wake: Arc::clone(wake),
            filters,
            channels,
            buffers,
            boards,
            last_packet_id: 0,
        }
    }

    pub(crate) fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        let entry = proposal.row.entry();
        if entry == CHANNEL_ENTRY {
            proposal.row.start_at(CHANNEL_ACCEPT_TYPE, ACCEPT_MATCHED);
            EVENTS
                .into_iter()
                .for_each(|event| proposal.row.start_at(event, 0));
            let free = [
                CHANNEL_DATA_CONTROL.object,
                CHANNEL_EVENT_STATUS.object,
                CHANNEL_DESCRIPTION.object,
                CHANNEL_OWNER.object,
            ];
            proposal.freeze_while_active(&free)?;
            self.column.review(
                proposal,
                self.channels
                    .get(proposal.row.index())
                    .and_then(|it| it.source.as_ref()),
            )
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
        let (index, now) = (Rc::clone(&change.index), context.times.now);
        let is_valid = change.row.as_ref().is_some_and(|row| row.is_active());
        if change.entry == CHANNEL_ENTRY {
            let old = self.channels.remove(&index);
            let stays_valid = is_valid && old.as_ref().is_some_and(|old| old.row.is_active());
            let source =
                self.column
                    .follow(change, old.and_then(|old| old.source), stays_valid, context);
            self.channels.extend(
                change
                    .row
                    .clone()
                    .map(|row| (index, ChannelRow { row, source })),
            );
        } else if change.entry == FILTER_ENTRY {
            self.filters.remove(&index);
            self.filters
                .extend(change.row.clone().map(|row| (index, row)));
        } else {
            let old = self
                .buffers
                .remove(&index)
                .filter(|old| is_valid && old.turned_on.is_some());
            let (turned_on, buffer) = old
                .map_or((is_valid.then_some(now), Arc::default()), |old| {
                    (old.turned_on, old.buffer)
                });
            self.buffers.extend(change.row.clone().map(|row| {
                (
                    index,
                    BufferRow {
                        row,
                        turned_on,
                        buffer,
                    },
                )
            }));
        }
        if let Some(row) = change
            .row
            .as_ref()
            .filter(|_| is_valid && change.entry != CHANNEL_ENTRY && !self.allows_payload)
        {
            error!(
                "{row} is kept, but neither it nor its channel can run: [rmon] packet_capture is off"
            );
        }
        self.arrange(events, now);

        // Events move these two columns, so even a write of the stored value is news.
        let live = self
            .board_of(&change.index)
            .filter(|board| matches!(board.tap.timeline(), Timeline::Live(_)));
        if let Some((board, row)) = live.zip(change.row.as_ref())
            && let Some(channel) = board.tap.lock().channels.get_mut(&change.index[0])
        {
            if change.wrote(CHANNEL_DATA_CONTROL) {
                channel.switch(
                    row.get(CHANNEL_DATA_CONTROL) == channel_data_control::ON,
                    board.tap.timeline().at(now),
                );
            }
            if change.wrote(CHANNEL_EVENT_STATUS) {
                channel.event_status = row.get(CHANNEL_EVENT_STATUS);
            }
        }
    }

    /// Makes the boards agree with the rows. A file is read again if any of its channels changes.
    pub(crate) fn arrange(&mut self, events: &Events, now: Instant) {
        let wanted = self.plans(events);
        for (_, gone) in self
            .boards
            .extract_if(.., |source, _| !wanted.contains_key(source))
        {
            self.last_packet_id = self.last_packet_id.max(gone.tap.lock().last_packet_id);
        }
        self.buffers
            .values()
            .for_each(|it| lock(&it.buffer).reshape(Shape::of(&it.row)));
        for (source, plans) in wanted {
            let (timeline, depth) = (self.column.captures.timeline(&source), depth(&plans));
            let tap = match (self.boards.remove(&source), timeline) {
                (Some(board), Timeline::File) if board.plans == plans => board.tap,
                (Some(board), Timeline::Live(_)) => {
                    board.tap.set_depth(depth);
                    self.wire(&mut board.tap.lock(), &plans, timeline, now);
                    board.tap
                }
                _ => {
                    let mut board = Switchboard::new(self.last_packet_id, &self.wake);
                    self.wire(&mut board, &plans, timeline, now);
                    self.column.captures.attach(&source, board, depth)
                }
            };
            self.boards.insert(source, Board { tap, plans });
        }
    }

    pub(crate) fn take_firings(&self) -> Vec<Firing> {
        let mut firings = Vec::new();
        for (source, Board { tap, .. }) in &self.boards {
            let (raised, dropped) = {
                let mut board = tap.lock();
                (
                    std::mem::take(&mut board.raised),
                    std::mem::take(&mut board.raised_too_fast),
                )
            };
            tap.status().events_dropped += dropped;
            for raised in raised {
                let Some(ChannelRow { row, .. }) = self.channels.get(&[raised.channel][..]) else {
                    continue;
                };
                let objects = PROBE_CHANNEL_MATCH.varbinds(row.index(), |object| match object {
                    _ if object == CHANNEL_INDEX.object => {
                        Some(Value::Integer(raised.channel.cast_signed()))
                    }
                    _ if object == CHANNEL_MATCHES.object => {
                        Some(Value::Counter32(raised.matches as u32))
                    }
                    _ => row.value(object),
                });
                let (at, description) = (
                    ticks(tap.timeline(), raised.at),
                    format!("{row}: match {}", raised.matches),
                );
                let (notification, source) = (PROBE_CHANNEL_MATCH, Some(source.clone()));
                firings.push(Firing {
                    event: raised.event,
                    at,
                    description,
                    notification,
                    objects,
                    source,
                });
            }
        }
        firings
    }

    pub(crate) fn follow_event(&self, firing: &Firing, now: Instant) {
        for (_, Board { tap, .. }) in self
            .boards
            .iter()
            .filter(|(source, _)| firing.source.as_ref() != Some(source))
        {
            tap.lock().channels.values_mut().for_each(|channel| {
                channel.follow_events(|event| event == firing.event, tap.timeline().at(now))
            });
        }
    }

    fn board_of(&self, channel: &[u32]) -> Option<&Board> {
        self.boards
            .get(self.channels.get(channel)?.source.as_ref()?)
    }

    fn plans(&self, events: &Events) -> BTreeMap<Source, BTreeMap<u32, Plan>> {
        let (mut filters, mut buffers) =
            (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for row in self.filters.values().filter(|row| row.is_active()) {
            filters
                .entry(row.get(FILTER_CHANNEL_INDEX))
                .or_default()
                .push(Filter::new(row));
        }
        for row in self
            .buffers
            .values()
            .map(|it| &it.row)
            .filter(|row| row.is_active())
        {
            buffers
                .entry(row.get(BUFFER_CONTROL_CHANNEL_INDEX))
                .or_default()
                .push((row.index()[0], Shape::of(row)));
        }
        let mut plans: BTreeMap<Source, BTreeMap<u32, Plan>> = BTreeMap::new();
        for (index, ChannelRow { row, source }) in
            self.channels.iter().filter(|(_, it)| it.row.is_active())
        {
            let key = index[0].cast_signed();
            let (filters, buffers) = (
                filters.remove(&key).unwrap_or_default(),
                buffers.remove(&key).unwrap_or_default(),
            );
            let may_run = self.allows_payload || (filters.is_empty() && buffers.is_empty());
            if let Some(source) = source.clone().filter(|_| may_run) {
                plans
                    .entry(source)
                    .or_default()
                    .insert(index[0], Plan::new(row, filters, buffers, events));
            }
        }
        plans
    }

    fn wire(
        &mut self,
        board: &mut Switchboard,
        plans: &BTreeMap<u32, Plan>,
        timeline: Timeline,
        now: Instant,
    ) {
        board.channels.retain(|index, _| plans.contains_key(index));
        for (index, plan) in plans {
            let channel = board.channels.entry(*index).or_insert_with(|| {
                let mut channel = Channel::new(timeline.at(now));
                (channel.is_on, channel.event_status) = (plan.is_on, plan.event_status);
                channel
            });
            channel.wiring = plan.wiring.clone();
            channel.buffers.clear();
            for (index, shape) in &plan.buffers {
                let Some(row) = self.buffers.get_mut(&[*index][..]) else {
                    continue;
                };
                if let Timeline::File = timeline {
                    row.buffer = Arc::default();
                    lock(&row.buffer).reshape(*shape);
                }
                channel.buffers.push((
                    timeline.at(row.turned_on.unwrap_or(now)),
                    Arc::clone(&row.buffer),
                ));
            }
        }
    }
}

fn depth(plans: &BTreeMap<u32, Plan>) -> usize {
    let depths = plans.values().flat_map(|plan| {
        plan.wiring
            .filters
            .iter()
            .map(Filter::depth)
            .chain(plan.buffers.iter().map(|(_, shape)| shape.slice))
    });
    depths.max().unwrap_or(0).min(WHOLE_FRAMES)
}
