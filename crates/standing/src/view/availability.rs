//! probeAvailabilityTable, whose rows are worked out from the span in their index.

use std::cell::RefCell;
use std::time::Duration;

use mib::objects::*;
use mib::{Column, Columns, Cursor, Oid, View};

use crate::board::Board;
use crate::log::Availability;
use crate::subject::TestKey;
use crate::wall_time::WallTime;

/// The span from the beginning of the log until now. A walk shows no other.
const WHOLE_LOG: [u32; 2] = [0, 0];

pub(super) fn declare<M: 'static>(view: &mut View<M>, board: fn(&M) -> &RefCell<Board>) {
    view.table(columns(), move |module, cursor, cell| {
        let board = board(module).borrow();
        let log = &board.log;
        cursor.within(log.ledger.tests(), |cursor, test| {
            if test.subject.as_ref().is_some_and(|it| !it.has_outages()) {
                return None;
            }
            let index = span_index(cursor);
            let [since, until] = index.map(WallTime::of_seconds);
            let span = match index {
                [0, 0] => log.whole_span(),
                [0, _] => log.whole_span().start..until,
                [_, 0] => since..log.whole_span().end,
                [_, _] => since..until,
            };
            cursor.at(&index, |cursor| {
                cell(cursor, &board.availability(test, span))
            })
        })
    });
}

/// The VariablePointer to a test's figures over the whole log.
pub(super) fn pointer(key: TestKey) -> Oid {
    [PROBE_AVAILABILITY_UP.object.oid, &key.0, &WHOLE_LOG].concat()
}

fn span_index(cursor: &Cursor<'_>) -> [u32; 2] {
    match *cursor.remaining() {
        [since, until] if !cursor.is_after() => [since, until],
        _ => WHOLE_LOG,
    }
}

fn columns() -> Columns<Availability> {
    type Time = ([Column<u32>; 2], fn(&Availability) -> Duration);
    let times: [Time; 3] = [
        ([PROBE_AVAILABILITY_UP, PROBE_AVAILABILITY_UP_MS], |it| {
            it.up
        }),
        (
            [PROBE_AVAILABILITY_DOWN, PROBE_AVAILABILITY_DOWN_MS],
            |it| it.down,
        ),
        (
            [
                PROBE_AVAILABILITY_UNMEASURED,
                PROBE_AVAILABILITY_UNMEASURED_MS,
            ],
            |it| it.unmeasured,
        ),
    ];
    let mut columns = Columns::<Availability>::default();
    for ([seconds, millis], time) in times {
        columns = columns
            .always(seconds, move |row| whole_seconds(time(row)))
            .always(millis, move |row| time(row).subsec_millis());
    }
    let maintenance = |row: &Availability| Some(row.maintenance).filter(|it| !it.is_zero());
    columns
        .always(PROBE_AVAILABILITY_OUTAGES, |row| row.outages)
        .with(PROBE_AVAILABILITY_MAINTENANCE, move |row| {
            maintenance(row).map(whole_seconds)
        })
        .with(PROBE_AVAILABILITY_MAINTENANCE_MS, move |row| {
            Some(maintenance(row)?.subsec_millis())
        })
}

pub(super) fn whole_seconds(span: Duration) -> u32 {
    span.as_secs().try_into().unwrap_or(u32::MAX)
}
