//! The columns of filters, channels and buffers that are not simply as written.

use std::rc::Rc;

use measure::lock;
use mib::objects::buffer_control_full_status::{FULL, SPACE_AVAILABLE};
use mib::objects::channel_data_control::{OFF, ON};
use mib::objects::*;
use mib::{Columns, Counter32, Row, Ticks, View};

use super::buffer::Packet;
use super::{BufferRow, octets_granted};
use crate::RmonMib;

const NANOS_PER_MILLI: u64 = 1_000_000;

/// What is `None` here reads as it was written.
struct ShownChannel {
    row: Rc<Row>,
    if_index: Option<i32>,
    running: Option<(bool, i32, u64)>,
}

struct ShownPacket {
    buffer: u32,
    index: u32,
    /// With its download slice for data.
    packet: Packet,
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let filters =
        Columns::<Rc<Row>>::default().with(FILTER_INDEX, |row| Some(row.get(FILTER_INDEX)));
    view.table(filters, |mib, cursor, cell| {
        cursor.within(&mib.channels.filters, cell)
    });

    let channels = Columns::<ShownChannel>::default()
        .with(CHANNEL_INDEX, |it| Some(it.row.get(CHANNEL_INDEX)))
        .with(CHANNEL_IF_INDEX, |it| {
            it.if_index.or(it
                .row
                .has(CHANNEL_IF_INDEX)
                .then(|| it.row.get(CHANNEL_IF_INDEX)))
        })
        .with(CHANNEL_DATA_CONTROL, |it| {
            Some(
                it.running
                    .map_or(it.row.get(CHANNEL_DATA_CONTROL), |(is_on, ..)| {
                        if is_on { ON } else { OFF }
                    }),
            )
        })
        .with(CHANNEL_EVENT_STATUS, |it| {
            Some(
                it.running
                    .map_or(it.row.get(CHANNEL_EVENT_STATUS), |(_, status, _)| status),
            )
        })
        .with(CHANNEL_MATCHES, |it| {
            it.running
                .map(|(.., matches)| matches)
                .or((!it.row.is_active()).then_some(0))
                .map(Counter32)
        });
    view.table(channels, |mib, cursor, cell| {
        cursor.within(&mib.channels.channels, |cursor, channel| {
            let (row, tap) = (
                Rc::clone(&channel.row),
                mib.channels
                    .board_of(channel.row.index())
                    .map(|board| &board.tap),
            );
            let if_index = tap
                .map(|tap| tap.status().if_index.cast_signed())
                .filter(|it| (1..=65_535).contains(it));
            let running = tap.and_then(|tap| {
                tap.lock()
                    .channels
                    .get(&row.index()[0])
                    .map(|it| (it.is_on, it.event_status, it.matches))
            });
            cell(
                cursor,
                &ShownChannel {
                    row,
                    if_index,
                    running,
                },
            )
        })
    });

    let buffers = Columns::<BufferRow>::default()
        .with(BUFFER_CONTROL_INDEX, |it| {
            Some(it.row.get(BUFFER_CONTROL_INDEX))
        })
        .with(BUFFER_CONTROL_FULL_STATUS, |it| {
            Some(if lock(&it.buffer).is_full {
                FULL
            } else {
                SPACE_AVAILABLE
            })
        })
        .with(BUFFER_CONTROL_MAX_OCTETS_GRANTED, |it| {
            Some(
                it.row
                    .get(BUFFER_CONTROL_MAX_OCTETS_REQUESTED)
                    .min(octets_granted(&it.row) as i32),
            )
        })
        .with(BUFFER_CONTROL_CAPTURED_PACKETS, |it| {
            Some(lock(&it.buffer).packets.len() as i32)
        })
        .with(BUFFER_CONTROL_TURN_ON_TIME, |it| {
            Some(it.turned_on.map_or(Ticks::NEVER, Ticks::At))
        });
    view.table(buffers, |mib, cursor, cell| {
        cursor.within(&mib.channels.buffers, cell)
    });

    let packets = Columns::<ShownPacket>::default()
        .with(CAPTURE_BUFFER_CONTROL_INDEX, |it| {
            Some(it.buffer.cast_signed())
        })
        .with(CAPTURE_BUFFER_INDEX, |it| Some(it.index.cast_signed()))
        .with(CAPTURE_BUFFER_PACKET_ID, |it| {
            Some(it.packet.id.cast_signed() & i32::MAX)
        })
        .with(CAPTURE_BUFFER_PACKET_DATA, |it| {
            Some(it.packet.data.to_vec())
        })
        .with(CAPTURE_BUFFER_PACKET_LENGTH, |it| {
            it.packet.length.try_into().ok()
        })
        .with(CAPTURE_BUFFER_PACKET_TIME, |it| {
            (it.packet.after / NANOS_PER_MILLI).try_into().ok()
        })
        .with(CAPTURE_BUFFER_PACKET_STATUS, |it| {
            Some(it.packet.status.into())
        })
        .with(CAPTURE_BUFFER_PACKET_HIGH_CAPACITY_TIME, |it| {
            Some((it.packet.after % NANOS_PER_MILLI) as i32)
        });
    view.table(packets, |mib, cursor, cell| {
        cursor.within(
            &mib.channels.buffers,
            |cursor, BufferRow { row, buffer, .. }| {
                let [offset, size] = [
                    BUFFER_CONTROL_DOWNLOAD_OFFSET,
                    BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE,
                ]
                .map(|it| row.get(it) as usize);
                cursor.within(&lock(buffer).packets, |cursor, (index, packet)| {
                    let data = packet
                        .data
                        .iter()
                        .skip(offset)
                        .take(size)
                        .copied()
                        .collect();
                    cell(
                        cursor,
                        &ShownPacket {
                            buffer: row.index()[0],
                            index: *index,
                            packet: Packet { data, ..*packet },
                        },
                    )
                })
            },
        )
    });
}
