//! The columns of filters, channels and buffers that are not simply as written.

use std::rc::Rc;
use std::time::Instant;

use measure::lock;
use mib::objects::buffer_control_full_status::{FULL, SPACE_AVAILABLE};
use mib::objects::channel_data_control::{OFF, ON};
use mib::objects::*;
use mib::{Columns, Counter32, Row, Ticks, View};

use super::buffer::Packet;
use super::plan::Switches;
use super::{BufferRow, ChannelRow, Channels, octets_granted};
use crate::RmonMib;

const NANOS_PER_MILLI: u64 = 1_000_000;
const LAST_IF_INDEX: u32 = 65_535;

struct ShownChannel {
    index: i32,
    if_index: Option<i32>,
    switches: Switches,
    matches: Option<u64>,
    dropped_frames: Option<u64>,
    created: Option<Instant>,
}

impl ShownChannel {
    fn new(channels: &Channels, channel: &ChannelRow) -> Self {
        let row = &channel.row;
        let mut shown = Self {
            index: row.get(CHANNEL_INDEX),
            if_index: row.has(CHANNEL_IF_INDEX).then(|| row.get(CHANNEL_IF_INDEX)),
            switches: channel.stored,
            matches: (!row.is_active()).then_some(0),
            dropped_frames: None,
            created: None,
        };
        let Some(tap) = channels.tap_of(channel) else {
            return shown;
        };
        if let present @ 1..=LAST_IF_INDEX = tap.status().if_index {
            shown.if_index = Some(present.cast_signed());
        }
        let is_counting = tap.is_counting();
        if let Some(running) = tap.lock().channels.get(&row.index()[0]) {
            shown.switches = running.switches;
            shown.created = Some(running.created);
            if is_counting {
                shown.matches = Some(running.matches);
                shown.dropped_frames = Some(tap.dropped_frames() - running.dropped_before);
            }
        }
        shown
    }
}

struct ShownPacket {
    buffer: u32,
    index: u32,
    /// With its download slice for data.
    packet: Packet,
}

impl ShownPacket {
    fn new(buffer: &Row, index: u32, packet: &Packet) -> Self {
        let offset = buffer.get(BUFFER_CONTROL_DOWNLOAD_OFFSET) as usize;
        let size = buffer.get(BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE) as usize;
        let rest = packet.data.get(offset..).unwrap_or_default();
        let data = rest[..size.min(rest.len())].into();
        Self {
            buffer: buffer.index()[0],
            index,
            packet: Packet { data, ..*packet },
        }
    }
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let filters =
        Columns::<Rc<Row>>::default().with(FILTER_INDEX, |row| Some(row.get(FILTER_INDEX)));
    view.table(filters, |mib, cursor, cell| {
        cursor.within(&mib.channels.filters, cell)
    });
    view.table(channel_columns(), |mib, cursor, cell| {
        cursor.within(&mib.channels.channels, |cursor, channel| {
            cell(cursor, &ShownChannel::new(&mib.channels, channel))
        })
    });
    view.table(buffer_columns(), |mib, cursor, cell| {
        cursor.within(&mib.channels.buffers, cell)
    });
    view.table(packet_columns(), |mib, cursor, cell| {
        cursor.within(&mib.channels.buffers, |cursor, buffer| {
            cursor.within(&lock(&buffer.buffer).packets, |cursor, (index, packet)| {
                cell(cursor, &ShownPacket::new(&buffer.row, *index, packet))
            })
        })
    });
}

fn channel_columns() -> Columns<ShownChannel> {
    Columns::<ShownChannel>::default()
        .with(CHANNEL_INDEX, |channel| Some(channel.index))
        .with(CHANNEL_IF_INDEX, |channel| channel.if_index)
        .with(CHANNEL_DATA_CONTROL, |channel| {
            Some(if channel.switches.is_on { ON } else { OFF })
        })
        .with(CHANNEL_EVENT_STATUS, |channel| {
            Some(channel.switches.event_status)
        })
        .with(CHANNEL_MATCHES, |channel| channel.matches.map(Counter32))
        .with(CHANNEL_DROPPED_FRAMES, |channel| {
            channel.dropped_frames.map(Counter32)
        })
        .with(CHANNEL_CREATE_TIME, |channel| {
            channel.created.map(Ticks::At)
        })
}

fn buffer_columns() -> Columns<BufferRow> {
    Columns::<BufferRow>::default()
        .with(BUFFER_CONTROL_INDEX, |control| {
            Some(control.row.get(BUFFER_CONTROL_INDEX))
        })
        .with(BUFFER_CONTROL_FULL_STATUS, |control| {
            let is_full = lock(&control.buffer).is_full;
            Some(if is_full { FULL } else { SPACE_AVAILABLE })
        })
        .with(BUFFER_CONTROL_MAX_OCTETS_GRANTED, |control| {
            // A request of -1, for all there is, is answered with -1.
            let requested = control.row.get(BUFFER_CONTROL_MAX_OCTETS_REQUESTED);
            Some(requested.min(octets_granted(&control.row) as i32))
        })
        .with(BUFFER_CONTROL_CAPTURED_PACKETS, |control| {
            Some(lock(&control.buffer).packets.len() as i32)
        })
        .with(BUFFER_CONTROL_TURN_ON_TIME, |control| {
            Some(control.turned_on.map_or(Ticks::NEVER, Ticks::At))
        })
}

fn packet_columns() -> Columns<ShownPacket> {
    Columns::<ShownPacket>::default()
        .with(CAPTURE_BUFFER_CONTROL_INDEX, |shown| {
            Some(shown.buffer.cast_signed())
        })
        .with(CAPTURE_BUFFER_INDEX, |shown| {
            Some(shown.index.cast_signed())
        })
        .with(CAPTURE_BUFFER_PACKET_ID, |shown| {
            Some(shown.packet.id.cast_signed() & i32::MAX)
        })
        .with(CAPTURE_BUFFER_PACKET_DATA, |shown| {
            Some(shown.packet.data.to_vec())
        })
        .with(CAPTURE_BUFFER_PACKET_LENGTH, |shown| {
            shown.packet.length.try_into().ok()
        })
        .with(CAPTURE_BUFFER_PACKET_TIME, |shown| {
            (shown.packet.after / NANOS_PER_MILLI).try_into().ok()
        })
        .with(CAPTURE_BUFFER_PACKET_STATUS, |shown| {
            Some(shown.packet.status.into())
        })
        .with(CAPTURE_BUFFER_PACKET_HIGH_CAPACITY_TIME, |shown| {
            Some((shown.packet.after % NANOS_PER_MILLI) as i32)
        })
}
