//! The host group.

use measure::capture::{Batch, Mac, Sink};
use mib::objects::*;
use mib::{Columns, View};
use rmon::ControlRow;

use crate::RmonMib;
use crate::amount::Amount;
use crate::lru_table::{Entry, LruTable};
use crate::table_control::ControlColumns;

/// An address in an index: its length, and its octets.
pub(crate) const ADDRESS_ARCS: usize = 7;

/// The sink of one hostControlEntry. Only a good frame makes a host known (RFC 2819).
#[derive(Default)]
pub struct Hosts {
    pub(crate) table: LruTable<Mac, HostCounts>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct HostCounts {
    pub in_packets: u64,
    pub out_packets: u64,
    pub in_octets: u64,
    pub out_octets: u64,
    pub out_errors: u64,
    pub out_broadcasts: u64,
    pub out_multicasts: u64,
}

impl Hosts {
    fn count(&mut self, amounts: impl Iterator<Item = Amount> + Clone) {
        let table = &mut self.table;
        let sources = table.hints(amounts.clone().map(|amount| amount.source));
        let destinations = table.hints(amounts.clone().map(|amount| amount.destination));
        for ((amount, source), destination) in amounts.zip(sources).zip(destinations) {
            if let Some(sender) = table.touch(amount.source, source, amount.is_good, amount.at) {
                sender.out_packets += amount.frames;
                sender.out_octets += amount.octets;
                if !amount.is_good {
                    sender.out_errors += amount.frames;
                } else if amount.destination == Mac::BROADCAST {
                    sender.out_broadcasts += amount.frames;
                } else if amount.destination.is_group() {
                    sender.out_multicasts += amount.frames;
                }
            }
            if amount.is_good
                && let Some(receiver) =
                    table.touch(amount.destination, destination, true, amount.at)
            {
                receiver.in_packets += amount.frames;
                receiver.in_octets += amount.octets;
            }
        }
    }
}

impl Sink for Hosts {
    fn take(&mut self, batch: &Batch<'_>) {
        self.count(Amount::of_flows(batch));
        self.count(Amount::of_frames(batch));
    }

    fn takes_flows(&self) -> bool {
        true
    }
}

/// An address as a part of an index.
pub(crate) fn arcs(address: Mac) -> [u32; ADDRESS_ARCS] {
    let [a, b, c, d, e, f] = address.octets();
    [6, a, b, c, d, e, f].map(u32::from)
}

struct Shown {
    control: i32,
    position: usize,
    host: Entry<Mac, HostCounts>,
}

impl Shown {
    fn new(control: &ControlRow<Hosts>, hosts: &[Entry<Mac, HostCounts>], position: usize) -> Self {
        Self {
            control: control.index(),
            position,
            host: hosts[position],
        }
    }
}

/// hostTable and hostTimeTable have the same columns under other names.
macro_rules! columns {
    (
        address: $address:ident,
        creation_order: $order:ident,
        index: $index:ident,
        errors: $errors:ident,
        broadcasts: $broadcasts:ident,
        multicasts: $multicasts:ident,
        $($field:ident: $low:ident $high:ident $whole:ident,)*
    ) => {
        Columns::<Shown>::default()
            .with($address, |shown| Some(shown.host.key.octets().to_vec()))
            .with($order, |shown| Some(shown.position as i32 + 1))
            .with($index, |shown| Some(shown.control))
            .with_count($errors, |shown| shown.host.counts.out_errors)
            .with_count($broadcasts, |shown| shown.host.counts.out_broadcasts)
            .with_count($multicasts, |shown| shown.host.counts.out_multicasts)
            $(.with_halves([$low, $high], $whole, |shown| shown.host.counts.$field))*
    };
}

pub(crate) fn declare(view: &mut View<RmonMib>) {
    declare_control(view);
    declare_by_address(view);
    declare_by_time(view);
    declare_ranking(view);
}

fn declare_control(view: &mut View<RmonMib>) {
    let names = ControlColumns {
        index: HOST_CONTROL_INDEX,
        data_source: HOST_CONTROL_DATA_SOURCE,
        table_size: HOST_CONTROL_TABLE_SIZE,
        last_delete_time: HOST_CONTROL_LAST_DELETE_TIME,
        dropped_frames: HOST_CONTROL_DROPPED_FRAMES,
        create_time: HOST_CONTROL_CREATE_TIME,
    };
    let columns = names.of(|hosts: &Hosts| &hosts.table);
    view.table(columns, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, cell)
    });
}

fn declare_by_address(view: &mut View<RmonMib>) {
    let columns = columns! {
        address: HOST_ADDRESS,
        creation_order: HOST_CREATION_ORDER,
        index: HOST_INDEX,
        errors: HOST_OUT_ERRORS,
        broadcasts: HOST_OUT_BROADCAST_PKTS,
        multicasts: HOST_OUT_MULTICAST_PKTS,
        in_packets: HOST_IN_PKTS
            HOST_HIGH_CAPACITY_IN_OVERFLOW_PKTS HOST_HIGH_CAPACITY_IN_PKTS,
        out_packets: HOST_OUT_PKTS
            HOST_HIGH_CAPACITY_OUT_OVERFLOW_PKTS HOST_HIGH_CAPACITY_OUT_PKTS,
        in_octets: HOST_IN_OCTETS
            HOST_HIGH_CAPACITY_IN_OVERFLOW_OCTETS HOST_HIGH_CAPACITY_IN_OCTETS,
        out_octets: HOST_OUT_OCTETS
            HOST_HIGH_CAPACITY_OUT_OVERFLOW_OCTETS HOST_HIGH_CAPACITY_OUT_OCTETS,
    };
    view.table(columns, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, |cursor, control| {
            let mut hosts = control.counting_tap()?.lock();
            let (entries, order) = hosts.table.sorted(0, |address| address);
            let position = |rank: usize| usize::from(order[rank]);
            cursor.within_ranks(
                order.len(),
                |rank| arcs(entries[position(rank)].key),
                |cursor, rank| cell(cursor, &Shown::new(control, entries, position(rank))),
            )
        })
    });
}

fn declare_by_time(view: &mut View<RmonMib>) {
    let columns = columns! {
        address: HOST_TIME_ADDRESS,
        creation_order: HOST_TIME_CREATION_ORDER,
        index: HOST_TIME_INDEX,
        errors: HOST_TIME_OUT_ERRORS,
        broadcasts: HOST_TIME_OUT_BROADCAST_PKTS,
        multicasts: HOST_TIME_OUT_MULTICAST_PKTS,
        in_packets: HOST_TIME_IN_PKTS
            HOST_TIME_HIGH_CAPACITY_IN_OVERFLOW_PKTS HOST_TIME_HIGH_CAPACITY_IN_PKTS,
        out_packets: HOST_TIME_OUT_PKTS
            HOST_TIME_HIGH_CAPACITY_OUT_OVERFLOW_PKTS HOST_TIME_HIGH_CAPACITY_OUT_PKTS,
        in_octets: HOST_TIME_IN_OCTETS
            HOST_TIME_HIGH_CAPACITY_IN_OVERFLOW_OCTETS HOST_TIME_HIGH_CAPACITY_IN_OCTETS,
        out_octets: HOST_TIME_OUT_OCTETS
            HOST_TIME_HIGH_CAPACITY_OUT_OVERFLOW_OCTETS HOST_TIME_HIGH_CAPACITY_OUT_OCTETS,
    };
    view.table(columns, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, |cursor, control| {
            let hosts = control.counting_tap()?.lock();
            let entries = hosts.table.entries();
            cursor.within_numbered(entries.len(), |cursor, position| {
                cell(cursor, &Shown::new(control, entries, position))
            })
        })
    });
}

fn declare_ranking(view: &mut View<RmonMib>) {
    let columns = Columns::<Mac>::default().with(PROBE_HOST_RANK_ADDRESS, |address| {
        Some(address.octets().to_vec())
    });
    view.table(columns, |mib, cursor, cell| {
        let now = cursor.times().now;
        cursor.within(&mib.hosts.rows, |cursor, control| {
            let mut hosts = control.counting_tap()?.lock();
            let ranking = hosts.table.heaviest(|counts| counts.out_octets, now);
            cursor.within_numbered(ranking.len(), |cursor, rank| cell(cursor, &ranking[rank]))
        })
    });
}

#[cfg(test)]
mod tests {
    use measure::capture::{Batcher, Captured, FlowTable};

    use super::*;

    fn in_order_of_creation(hosts: &Hosts) -> Vec<(Mac, HostCounts)> {
        let entries = hosts.table.entries().iter();
        entries.map(|entry| (entry.key, entry.counts)).collect()
    }

    #[test]
    fn flows_count_as_their_frames_do() {
        let mut by_frame = Hosts::default();
        let mut by_flow = Hosts::default();
        let mut flows = FlowTable::default();
        let mut batcher = Batcher::new(1500);
        for number in 0..200_usize {
            let host = (number % 7) as u8;
            let destination = [[0xff; 6], [1; 6], [2; 6]][number % 3];
            let header = [&destination[..], &[4, 0, 0, 0, 0, host], &[0x88, 0xb5]].concat();
            let is_bad = number > 100 && number % 11 == 0;
            batcher.push(Captured {
                at: 0,
                data: &header,
                length: if is_bad { 2000 } else { 60 + number },
                is_as_sent: true,
            });
            batcher.flush(0, |batch| {
                by_frame.take(batch);
                assert_eq!(flows.gather(batch), !is_bad);
                if is_bad {
                    flows.flush(|gathered| by_flow.take(gathered));
                    by_flow.take(batch);
                }
            });
        }
        flows.flush(|gathered| by_flow.take(gathered));
        assert_eq!(
            in_order_of_creation(&by_flow),
            in_order_of_creation(&by_frame)
        );
    }
}
