//! hprAnrRoutingTable and hprNceTable.

use std::time::Instant;

use mib::objects::*;
use mib::{Bits, Columns, Counter32, View};

use crate::HprMib;
use crate::tracker::{Assigned, Endpoint};

/// The bits of HprNceTypes.
const CONTROL_POINT: u8 = 0;
const ROUTE_SETUP: u8 = 3;

struct LabelRow {
    is_link: bool,
    /// `None` while counting is off.
    packets: Option<u64>,
    counted_since: Instant,
}

pub(super) fn declare(view: &mut View<HprMib>) {
    view.table(label_columns(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, watch, tracker| {
            cursor.within(&tracker.labels.assigned, |cursor, label: &Assigned| {
                let counting = mib.label_counting;
                let row = LabelRow {
                    is_link: label.is_link,
                    packets: counting.is_on.then_some(label.packets),
                    counted_since: watch.instant(label.first_seen).max(counting.since),
                };
                cell(cursor, &row)
            })
        })
    });
    view.table(endpoint_columns(), |mib, cursor, cell| {
        mib.search(cursor, |cursor, _, tracker| {
            cursor.within(&tracker.labels.endpoints, cell)
        })
    });
}

fn label_columns() -> Columns<LabelRow> {
    use hpr_anr_type::{NCE, TG};
    Columns::<LabelRow>::default()
        .with(HPR_ANR_TYPE, |row| Some(if row.is_link { TG } else { NCE }))
        .with(HPR_ANR_OUT_TG_DEST, |row| (!row.is_link).then(Vec::new))
        .with(HPR_ANR_OUT_TG_NUM, |row| (!row.is_link).then_some(0))
        .with(HPR_ANR_PACKETS_RECEIVED, |row| row.packets.map(Counter32))
        .with(HPR_ANR_COUNTER_DISCON_TIME, |row| Some(row.counted_since))
}

fn endpoint_columns() -> Columns<Endpoint> {
    Columns::<Endpoint>::default()
        .with(HPR_NCE_INSTANCE_ID, |nce| nce.instance.map(Vec::from))
        .with(HPR_NCE_TYPE, |nce| {
            match (nce.is_control_point, nce.is_route_setup) {
                (true, true) => Some(Bits::of(&[CONTROL_POINT, ROUTE_SETUP])),
                (true, false) => Some(Bits::of(&[CONTROL_POINT])),
                (false, true) => Some(Bits::of(&[ROUTE_SETUP])),
                (false, false) => None,
            }
        })
}
