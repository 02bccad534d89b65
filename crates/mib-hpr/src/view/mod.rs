//! The objects. What has no column here is what the wire does not show.

mod connections;
mod labels;
mod switches;

use measure::lock;
use mib::objects::hpr_anr_counter_state::{ACTIVE, NOT_ACTIVE};
use mib::objects::*;
use mib::{Columns, Counter32, Cursor, Value, View};

use crate::tracker::Totals;
use crate::{Counting, HprMib, Tracker, Watch};

pub(crate) fn declare(view: &mut View<HprMib>) {
    view.scalars(scalars());
    labels::declare(view);
    connections::declare(view);
    switches::declare(view);
}

impl HprMib {
    /// The first instance that `visit` finds in any tracker.
    fn search(
        &self,
        cursor: &mut Cursor<'_>,
        visit: impl Fn(&mut Cursor<'_>, &Watch, &mut Tracker) -> Option<Value>,
    ) -> Option<Value> {
        cursor.within_any(&self.watches, |cursor, watch| {
            visit(cursor, watch, &mut lock(&watch.tracker))
        })
    }

    /// Absent if nothing can be watched.
    fn total(&self, count: impl Fn(&Tracker) -> u64) -> Option<u64> {
        if !self.watches.iter().any(Watch::is_counting) {
            return None;
        }
        let counts = self
            .watches
            .iter()
            .map(|watch| count(&lock(&watch.tracker)));
        Some(counts.sum())
    }

    /// The configured name, or else what the interfaces have shown, or else a file.
    fn node_name(&self) -> Option<Vec<u8>> {
        let learned = || {
            let mut watches = self.watches.iter().rev();
            watches.find_map(|watch| lock(&watch.tracker).learned_name)
        };
        let name = self.settings.as_ref()?.cp_name.or_else(learned)?;
        Some(name.to_vec())
    }
}

fn scalars() -> Columns<HprMib> {
    let state = |counting: Counting| Some(if counting.is_on { ACTIVE } else { NOT_ACTIVE });
    let total =
        |count: fn(&Totals) -> u64| move |mib: &HprMib| mib.total(|tracker| count(&tracker.totals));
    Columns::<HprMib>::default()
        .with(HPR_NODE_CP_NAME, HprMib::node_name)
        .with(HPR_OPERATOR_PATH_SWITCH_SUPPORT, |_| {
            Some(hpr_operator_path_switch_support::NOT_SUPPORTED)
        })
        .with(HPR_ANRS_ASSIGNED, |mib| {
            mib.total(|tracker| tracker.labels.ever_seen).map(Counter32)
        })
        .with(HPR_ANR_COUNTER_STATE, move |mib| state(mib.label_counting))
        .with(HPR_ANR_COUNTER_STATE_TIME, |mib| {
            Some(mib.label_counting.since_by_calendar)
        })
        .with(HPR_RTP_GLOBE_CONN_SETUPS, |mib| {
            mib.total(|tracker| tracker.totals.setups).map(Counter32)
        })
        .with(HPR_RTP_GLOBE_CTR_STATE, move |mib| {
            state(mib.connection_counting)
        })
        .with(HPR_RTP_GLOBE_CTR_STATE_TIME, |mib| {
            Some(mib.connection_counting.since_by_calendar)
        })
        .with(PROBE_HPR_PACKETS, total(|totals| totals.packets))
        .with(
            PROBE_HPR_MALFORMED_PACKETS,
            total(|totals| totals.malformed),
        )
        .with(
            PROBE_HPR_UNRELATED_PACKETS,
            total(|totals| totals.unrelated),
        )
        .with(PROBE_HPR_REFUSED_PACKETS, total(|totals| totals.refused))
}
