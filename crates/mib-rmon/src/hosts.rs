//! The host group.

use measure::capture::{Batch, Mac, Sink};
use mib::objects::*;
use mib::{Columns, Ticks, View};

use crate::RmonMib;
use crate::roster::{Entry, Roster};
use crate::watched::{Watched, ticks};

#[derive(Default)]
pub struct Hosts(pub(crate) Roster<Mac, HostCounts>);

#[derive(Clone, Copy, Default)]
pub(crate) struct HostCounts {
    pub in_packets: u64,
    pub out_packets: u64,
    pub in_octets: u64,
    pub out_octets: u64,
    pub out_errors: u64,
    pub out_broadcasts: u64,
    pub out_multicasts: u64,
}

impl Sink for Hosts {
    fn take(&mut self, batch: &Batch<'_>) {
        let sources = self.0.guess(batch.frames.iter().map(|frame| frame.source));
        let destinations = self
            .0
            .guess(batch.frames.iter().map(|frame| frame.destination));
        for ((frame, source), destination) in batch.frames.iter().zip(sources).zip(destinations) {
            if let Some(sender) = self.0.touch(frame.source, source, frame.is_good, frame.at) {
                sender.out_packets += 1;
                sender.out_octets += u64::from(frame.length);
                match frame.destination {
                    _ if !frame.is_good => sender.out_errors += 1,
                    Mac::BROADCAST => sender.out_broadcasts += 1,
                    group if group.is_group() => sender.out_multicasts += 1,
                    _ => {}
                }
            }
            if frame.is_good
                && let Some(receiver) = self.0.touch(frame.destination, destination, true, frame.at)
            {
                receiver.in_packets += 1;
                receiver.in_octets += u64::from(frame.length);
            }
        }
    }
}

/// An address as a part of an index.
pub(crate) fn arcs(address: Mac) -> [u32; 7] {
    let [a, b, c, d, e, f] = address.octets();
    [6, a, b, c, d, e, f].map(u32::from)
}

struct Shown {
    control: i32,
    position: usize,
    host: Entry<Mac, HostCounts>,
}

/// hostTable and hostTimeTable have the same columns under other names.
macro_rules! columns {
    ($address:ident $order:ident $index:ident $errors:ident $broadcasts:ident $multicasts:ident
     $($field:ident: $low:ident $high:ident $whole:ident)*) => {
        Columns::<Shown>::default()
            .with($address, |it| Some(it.host.key.octets().to_vec()))
            .with($order, |it| Some(it.position as i32 + 1))
            .with($index, |it| Some(it.control))
            .with_count($errors, |it| it.host.counts.out_errors)
            .with_count($broadcasts, |it| it.host.counts.out_broadcasts)
            .with_count($multicasts, |it| it.host.counts.out_multicasts)
            $(.with_halves([$low, $high], $whole, |it| it.host.counts.$field))*
    };
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    let control = Watched::<Hosts>::columns(HOST_CONTROL_INDEX, HOST_CONTROL_DATA_SOURCE)
        .with(HOST_CONTROL_TABLE_SIZE, |it| {
            Some(
                it.tap
                    .as_ref()
                    .map_or(0, |tap| tap.lock().0.entries().len() as i32),
            )
        })
        .with(HOST_CONTROL_LAST_DELETE_TIME, |it| {
            it.tap
                .as_ref()
                .and_then(|tap| Some(ticks(tap.timeline(), tap.lock().0.last_removal?)))
                .or(Some(Ticks::NEVER))
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, cell)
    });

    let by_address = columns!(
        HOST_ADDRESS HOST_CREATION_ORDER HOST_INDEX HOST_OUT_ERRORS HOST_OUT_BROADCAST_PKTS HOST_OUT_MULTICAST_PKTS
        in_packets: HOST_IN_PKTS HOST_HIGH_CAPACITY_IN_OVERFLOW_PKTS HOST_HIGH_CAPACITY_IN_PKTS
        out_packets: HOST_OUT_PKTS HOST_HIGH_CAPACITY_OUT_OVERFLOW_PKTS HOST_HIGH_CAPACITY_OUT_PKTS
        in_octets: HOST_IN_OCTETS HOST_HIGH_CAPACITY_IN_OVERFLOW_OCTETS HOST_HIGH_CAPACITY_IN_OCTETS
        out_octets: HOST_OUT_OCTETS HOST_HIGH_CAPACITY_OUT_OVERFLOW_OCTETS HOST_HIGH_CAPACITY_OUT_OCTETS
    );
    view.table(by_address, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, |cursor, row| {
            let mut hosts = row.tap.as_ref()?.lock();
            let (entries, order) = hosts.0.sorted(0, |address| address);
            let position = |rank: usize| usize::from(order[rank]);
            cursor.within_ranks(
                order.len(),
                |rank| arcs(entries[position(rank)].key),
                |cursor, rank| {
                    cell(
                        cursor,
                        &Shown {
                            control: row.index(),
                            position: position(rank),
                            host: entries[position(rank)],
                        },
                    )
                },
            )
        })
    });

    let by_time = columns!(
        HOST_TIME_ADDRESS HOST_TIME_CREATION_ORDER HOST_TIME_INDEX
        HOST_TIME_OUT_ERRORS HOST_TIME_OUT_BROADCAST_PKTS HOST_TIME_OUT_MULTICAST_PKTS
        in_packets: HOST_TIME_IN_PKTS HOST_TIME_HIGH_CAPACITY_IN_OVERFLOW_PKTS HOST_TIME_HIGH_CAPACITY_IN_PKTS
        out_packets: HOST_TIME_OUT_PKTS HOST_TIME_HIGH_CAPACITY_OUT_OVERFLOW_PKTS HOST_TIME_HIGH_CAPACITY_OUT_PKTS
        in_octets: HOST_TIME_IN_OCTETS HOST_TIME_HIGH_CAPACITY_IN_OVERFLOW_OCTETS HOST_TIME_HIGH_CAPACITY_IN_OCTETS
        out_octets: HOST_TIME_OUT_OCTETS HOST_TIME_HIGH_CAPACITY_OUT_OVERFLOW_OCTETS HOST_TIME_HIGH_CAPACITY_OUT_OCTETS
    );
    view.table(by_time, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, |cursor, row| {
            let hosts = row.tap.as_ref()?.lock();
            cursor.within_numbered(hosts.0.entries().len(), |cursor, position| {
                cell(
                    cursor,
                    &Shown {
                        control: row.index(),
                        position,
                        host: hosts.0.entries()[position],
                    },
                )
            })
        })
    });
}
