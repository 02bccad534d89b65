//! The objects of probeTop.

use std::time::Duration;

use measure::capture::Nanos;
use mib::objects::*;
use mib::{Column, Columns, Cursor, Value, View};
use rmon::ControlRow;

use super::report::{List, Report};
use super::tables::Tables;
use super::{Lists, Totals};
use crate::Rmon2Mib;
use crate::address::Address;
use crate::hosts::HostCounts;
use crate::matrix::Conversation;
use crate::traffic::Traffic;

/// A reading of the totals begins with probeTotalSpanUs, which ranks them anew if they are older.
const TOTALS_AGE_AT_FIRST_READ: Duration = Duration::from_millis(100);
/// The rest of the reading may take this long, and still sees the same ranking.
const TOTALS_AGE_WHILE_READ: Duration = Duration::from_secs(10);
const NANOS_PER_MICROSECOND: u64 = 1000;

/// A row of a list, with the time that it covers.
struct Ranked<T> {
    row: T,
    span: Nanos,
}

type Host = Ranked<(Address, HostCounts)>;
type Pair = Ranked<Conversation>;
type Protocol = Ranked<(String, Traffic)>;

/// Which of a row's two reports a table shows.
#[derive(Clone, Copy)]
enum Scope {
    LastInterval,
    Totals,
}

trait WithTraffic<T> {
    /// Adds the frames, the octets and, if the table has it, the bit rate of some traffic.
    fn with_traffic(
        self,
        counts: [Column<u64>; 2],
        rate: Option<Column<u64>>,
        read: fn(&T) -> Traffic,
    ) -> Self;
}

impl<T: 'static> WithTraffic<T> for Columns<Ranked<T>> {
    fn with_traffic(
        self,
        [frames, octets]: [Column<u64>; 2],
        rate: Option<Column<u64>>,
        read: fn(&T) -> Traffic,
    ) -> Self {
        let columns = self
            .with(frames, move |ranked| Some(read(&ranked.row).frames))
            .with(octets, move |ranked| Some(read(&ranked.row).octets));
        match rate {
            Some(rate) => columns.with(rate, move |ranked| {
                read(&ranked.row).bits_per_second(ranked.span)
            }),
            None => columns,
        }
    }
}

pub(crate) fn declare(view: &mut View<Rmon2Mib>) {
    let control = ControlRow::<Tables>::data_source_column(PROBE_TOP_DATA_SOURCE)
        .with(PROBE_TOP_SOURCE_NAME, |top| {
            Some(top.tap.as_ref()?.status().name.clone())
        });
    view.table(control, |mib, cursor, cell| {
        cursor.within(&mib.tops.control.rows, cell)
    });
    let reports = Columns::<Lists>::default().with_count(PROBE_TOP_REPORTS, |lists| lists.reports);
    view.table(reports, |mib, cursor, cell| {
        cursor.within(&mib.tops.lists, cell)
    });

    declare_last_interval(view);
    declare_totals(view);
}

fn declare_last_interval(view: &mut View<Rmon2Mib>) {
    let sums = Columns::<Report>::default()
        .with(PROBE_TOP_SPAN_US, |report| {
            Some(report.protocols.span / NANOS_PER_MICROSECOND)
        })
        .with(PROBE_TOP_FRAMES, |report| Some(report.traffic.frames))
        .with(PROBE_TOP_OCTETS, |report| Some(report.traffic.octets))
        .with(PROBE_TOP_BIT_RATE, |report| {
            report.traffic.bits_per_second(report.protocols.span)
        })
        .with(PROBE_TOP_ACTIVE_HOSTS, |report| {
            Some(report.hosts.active as u32)
        })
        .with(PROBE_TOP_ACTIVE_PAIRS, |report| {
            Some(report.pairs.active as u32)
        });
    view.table(sums, |mib, cursor, cell| {
        within_last_intervals(mib, cursor, cell)
    });

    let hosts = Columns::<Host>::default()
        .with(PROBE_TOP_HOST_ADDRESS, |host| text(host.row.0))
        .with_traffic(
            [PROBE_TOP_HOST_SENT_FRAMES, PROBE_TOP_HOST_SENT_OCTETS],
            Some(PROBE_TOP_HOST_SENT_BIT_RATE),
            |(_, counts)| counts.sent,
        )
        .with_traffic(
            [
                PROBE_TOP_HOST_RECEIVED_FRAMES,
                PROBE_TOP_HOST_RECEIVED_OCTETS,
            ],
            Some(PROBE_TOP_HOST_RECEIVED_BIT_RATE),
            |(_, counts)| counts.received,
        );
    declare_list(view, Scope::LastInterval, hosts, |report| &report.hosts);

    let pairs = Columns::<Pair>::default()
        .with(PROBE_TOP_PAIR_SOURCE, |pair| text(pair.row.pair.source()))
        .with(PROBE_TOP_PAIR_DESTINATION, |pair| {
            text(pair.row.pair.destination())
        })
        .with_traffic(
            [PROBE_TOP_PAIR_FRAMES, PROBE_TOP_PAIR_OCTETS],
            Some(PROBE_TOP_PAIR_BIT_RATE),
            |row| row.forward,
        )
        .with_traffic(
            [PROBE_TOP_PAIR_REVERSE_FRAMES, PROBE_TOP_PAIR_REVERSE_OCTETS],
            Some(PROBE_TOP_PAIR_REVERSE_BIT_RATE),
            |row| row.reverse,
        );
    declare_list(view, Scope::LastInterval, pairs, |report| &report.pairs);

    let protocols = Columns::<Protocol>::default()
        .with(PROBE_TOP_PROTOCOL_NAME, |protocol| {
            Some(protocol.row.0.clone())
        })
        .with_traffic(
            [PROBE_TOP_PROTOCOL_FRAMES, PROBE_TOP_PROTOCOL_OCTETS],
            Some(PROBE_TOP_PROTOCOL_BIT_RATE),
            |(_, traffic)| *traffic,
        );
    declare_list(view, Scope::LastInterval, protocols, |report| {
        &report.protocols
    });
}

fn declare_totals(view: &mut View<Rmon2Mib>) {
    let span = Columns::<Totals>::default().with(PROBE_TOTAL_SPAN_US, |totals| {
        Some(totals.report.protocols.span / NANOS_PER_MICROSECOND)
    });
    view.table(span, |mib, cursor, cell| {
        within_totals(mib, cursor, TOTALS_AGE_AT_FIRST_READ, cell)
    });
    let sums = Columns::<Totals>::default()
        .with_count(PROBE_TOTAL_REPORTS, |totals| totals.number)
        .with(PROBE_TOTAL_FRAMES, |totals| {
            Some(totals.report.traffic.frames)
        })
        .with(PROBE_TOTAL_OCTETS, |totals| {
            Some(totals.report.traffic.octets)
        })
        .with(PROBE_TOTAL_HOSTS, |totals| {
            Some(totals.report.hosts.active as u32)
        })
        .with(PROBE_TOTAL_PAIRS, |totals| {
            Some(totals.report.pairs.active as u32)
        });
    view.table(sums, |mib, cursor, cell| {
        within_totals(mib, cursor, TOTALS_AGE_WHILE_READ, cell)
    });

    let hosts = Columns::<Host>::default()
        .with(PROBE_TOTAL_HOST_ADDRESS, |host| text(host.row.0))
        .with_traffic(
            [PROBE_TOTAL_HOST_SENT_FRAMES, PROBE_TOTAL_HOST_SENT_OCTETS],
            None,
            |(_, counts)| counts.sent,
        )
        .with_traffic(
            [
                PROBE_TOTAL_HOST_RECEIVED_FRAMES,
                PROBE_TOTAL_HOST_RECEIVED_OCTETS,
            ],
            None,
            |(_, counts)| counts.received,
        );
    declare_list(view, Scope::Totals, hosts, |report| &report.hosts);

    let pairs = Columns::<Pair>::default()
        .with(PROBE_TOTAL_PAIR_SOURCE, |pair| text(pair.row.pair.source()))
        .with(PROBE_TOTAL_PAIR_DESTINATION, |pair| {
            text(pair.row.pair.destination())
        })
        .with_traffic(
            [PROBE_TOTAL_PAIR_FRAMES, PROBE_TOTAL_PAIR_OCTETS],
            None,
            |row| row.forward,
        )
        .with_traffic(
            [
                PROBE_TOTAL_PAIR_REVERSE_FRAMES,
                PROBE_TOTAL_PAIR_REVERSE_OCTETS,
            ],
            None,
            |row| row.reverse,
        );
    declare_list(view, Scope::Totals, pairs, |report| &report.pairs);

    let protocols = Columns::<Protocol>::default()
        .with(PROBE_TOTAL_PROTOCOL_NAME, |protocol| {
            Some(protocol.row.0.clone())
        })
        .with_traffic(
            [PROBE_TOTAL_PROTOCOL_FRAMES, PROBE_TOTAL_PROTOCOL_OCTETS],
            None,
            |(_, traffic)| *traffic,
        );
    declare_list(view, Scope::Totals, protocols, |report| &report.protocols);
}

fn declare_list<T: Clone + 'static>(
    view: &mut View<Rmon2Mib>,
    scope: Scope,
    columns: Columns<Ranked<T>>,
    list_of: fn(&Report) -> &List<T>,
) {
    view.table(columns, move |mib, cursor, cell| {
        let within_list = |cursor: &mut Cursor<'_>, report: &Report| {
            let list = list_of(report);
            cursor.within_numbered(list.rows.len(), |cursor, rank| {
                let ranked = Ranked {
                    row: list.rows[rank].clone(),
                    span: list.span,
                };
                cell(cursor, &ranked)
            })
        };
        match scope {
            Scope::LastInterval => within_last_intervals(mib, cursor, within_list),
            Scope::Totals => within_totals(mib, cursor, TOTALS_AGE_WHILE_READ, |cursor, totals| {
                within_list(cursor, &totals.report)
            }),
        }
    });
}

fn within_last_intervals(
    mib: &Rmon2Mib,
    cursor: &mut Cursor<'_>,
    visit: impl Fn(&mut Cursor<'_>, &Report) -> Option<Value>,
) -> Option<Value> {
    cursor.within(&mib.tops.lists, |cursor, lists| {
        visit(cursor, lists.last_interval.as_ref()?)
    })
}

fn within_totals(
    mib: &Rmon2Mib,
    cursor: &mut Cursor<'_>,
    max_age: Duration,
    visit: impl Fn(&mut Cursor<'_>, &Totals) -> Option<Value>,
) -> Option<Value> {
    cursor.within(&mib.tops.control.rows, |cursor, top| {
        top.counting_tap()?;
        let lists = mib.tops.lists.get(top.row.index())?;
        // A GetNext that only passes this row by must not change the ranking under its reader.
        let is_passing = cursor.is_after();
        let max_age = if is_passing {
            TOTALS_AGE_WHILE_READ
        } else {
            max_age
        };
        lists.refresh_totals(top, mib.groups(), max_age, cursor.times().now);
        visit(cursor, lists.totals.borrow().as_ref()?)
    })
}

fn text(address: Address) -> Option<String> {
    Some(address.ip().to_string())
}
