//! The network-layer host group: traffic by IP address.

use measure::capture::{Batch, Sink};
use mib::objects::*;
use mib::{Columns, Row, Ticks, View};

use crate::Rmon2Mib;
use crate::address::Address;
use crate::amount::Amount;
use crate::halves::{Halves, WithHalves};
use crate::hl_control::{HlControl, admit};
use crate::stamp::Stamp;
use crate::table::{Entry, MAX_ENTRIES, Order, Table};
use crate::traffic::{Counts, Traffic};

pub(crate) const CONTROL: HlControl = HlControl {
    data_source: HL_HOST_CONTROL_DATA_SOURCE,
    dropped_frames: HL_HOST_CONTROL_NL_DROPPED_FRAMES,
    inserts: HL_HOST_CONTROL_NL_INSERTS,
    deletes: HL_HOST_CONTROL_NL_DELETES,
    max_desired: HL_HOST_CONTROL_NL_MAX_DESIRED_ENTRIES,
    application_counters: [
        HL_HOST_CONTROL_AL_DROPPED_FRAMES,
        HL_HOST_CONTROL_AL_INSERTS,
        HL_HOST_CONTROL_AL_DELETES,
    ],
    application_max_desired: HL_HOST_CONTROL_AL_MAX_DESIRED_ENTRIES,
    owner: HL_HOST_CONTROL_OWNER,
    rows_per_entry: 1,
};

/// Counts frames by IP address, for one row of hlHostControlTable.
pub struct Hosts(pub(crate) Table<Address, HostCounts>);

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct HostCounts {
    pub sent: Traffic,
    pub received: Traffic,
    /// The frames that it sent to a broadcast or multicast MAC address. The column has 32 bits.
    sent_to_groups: u32,
    /// Then `sent_to_groups` is not known.
    was_seen_without_mac: bool,
}

impl HostCounts {
    #[inline]
    fn count_sent(&mut self, amount: &impl Amount) {
        self.sent += amount.traffic();
        match amount.is_to_group() {
            Some(true) => {
                let frames = amount.traffic().frames as u32;
                self.sent_to_groups = self.sent_to_groups.wrapping_add(frames);
            }
            Some(false) => {}
            None => self.was_seen_without_mac = true,
        }
    }

    #[inline]
    fn count_received(&mut self, amount: &impl Amount) {
        self.received += amount.traffic();
        if amount.is_to_group().is_none() {
            self.was_seen_without_mac = true;
        }
    }
}

impl Counts for HostCounts {
    fn octets(&self) -> u64 {
        self.sent.octets + self.received.octets
    }

    fn since(self, earlier: Self) -> Self {
        Self {
            sent: self.sent.since(earlier.sent),
            received: self.received.since(earlier.received),
            ..Self::default()
        }
    }
}

impl Hosts {
    pub(crate) fn for_row(row: &Row) -> Self {
        Self(Table::new(CONTROL.capacity(row)))
    }

    fn count<A: Amount>(&mut self, amounts: &[A], now: Stamp) {
        let source = |amount: &A| Some(amount.pair()?.source());
        self.0
            .count_all(amounts, source, HostCounts::count_sent, now);
        let destination = |amount: &A| Some(amount.pair()?.destination());
        self.0
            .count_all(amounts, destination, HostCounts::count_received, now);
    }
}

/// One that keeps as many addresses as any can.
impl Default for Hosts {
    fn default() -> Self {
        Self(Table::new(MAX_ENTRIES))
    }
}

impl Sink for Hosts {
    fn take(&mut self, batch: &Batch<'_>) {
        if admit(&mut self.0, batch) {
            let now = Stamp::now();
            self.count(batch.flows, now);
            self.count(batch.packets, now);
        }
    }

    fn takes_flows(&self) -> bool {
        true
    }

    fn wants_packets(&self) -> bool {
        true
    }
}

type Host = Entry<Address, HostCounts>;

pub(crate) fn declare(view: &mut View<Rmon2Mib>) {
    let control = CONTROL.columns(|hosts: &Hosts| hosts.0.turnover);
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, cell)
    });

    declare_where(view, columns(), |_| true);
    let to_groups = Columns::<Host>::default().with(NL_HOST_OUT_MAC_NON_UNICAST_PKTS, |host| {
        Some(host.counts.sent_to_groups)
    });
    declare_where(view, to_groups, |counts| !counts.was_seen_without_mac);
}

fn declare_where(
    view: &mut View<Rmon2Mib>,
    columns: Columns<Host>,
    has_columns: fn(&HostCounts) -> bool,
) {
    view.table(columns, move |mib, cursor, cell| {
        cursor.within(&mib.hosts.rows, |cursor, row| {
            let table = &mut row.counting_tap()?.lock().0;
            table.within_time_filter(cursor, Order::Forward, has_columns, cell)
        })
    });
}

fn columns() -> Columns<Host> {
    let frames_in = Halves(
        NL_HOST_IN_PKTS,
        NL_HOST_HIGH_CAPACITY_IN_OVERFLOW_PKTS,
        NL_HOST_HIGH_CAPACITY_IN_PKTS,
    );
    let frames_out = Halves(
        NL_HOST_OUT_PKTS,
        NL_HOST_HIGH_CAPACITY_OUT_OVERFLOW_PKTS,
        NL_HOST_HIGH_CAPACITY_OUT_PKTS,
    );
    let octets_in = Halves(
        NL_HOST_IN_OCTETS,
        NL_HOST_HIGH_CAPACITY_IN_OVERFLOW_OCTETS,
        NL_HOST_HIGH_CAPACITY_IN_OCTETS,
    );
    let octets_out = Halves(
        NL_HOST_OUT_OCTETS,
        NL_HOST_HIGH_CAPACITY_OUT_OVERFLOW_OCTETS,
        NL_HOST_HIGH_CAPACITY_OUT_OCTETS,
    );
    Columns::<Host>::default()
        .with_count_in(frames_in, |host| host.counts.received.frames)
        .with_count_in(frames_out, |host| host.counts.sent.frames)
        .with_count_in(octets_in, |host| host.counts.received.octets)
        .with_count_in(octets_out, |host| host.counts.sent.octets)
        .with(NL_HOST_CREATE_TIME, |host| {
            Some(Ticks::At(host.created.instant()))
        })
}
