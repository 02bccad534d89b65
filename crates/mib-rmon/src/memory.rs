//! The most memory that each kind of row can come to take.

use mib::Row;
use mib::objects::*;
use rmon::MIB;

use crate::channels::octets_granted;

/// Of a history sample, with the slack of the queue that holds it.
const SAMPLE_OCTETS: u64 = 360;
/// Of a full host or matrix table, with its sorted orders.
const TABLE_OCTETS: u64 = 7 * MIB;

/// A row that looks at every frame counts for a MiB at least, which also bounds the work.
pub(crate) fn cost(row: &Row) -> u64 {
    let entry = row.entry();
    if entry == HISTORY_CONTROL_ENTRY {
        MIB + SAMPLE_OCTETS * row.get(HISTORY_CONTROL_BUCKETS_REQUESTED) as u64
    } else if entry == HOST_CONTROL_ENTRY || entry == MATRIX_CONTROL_ENTRY {
        TABLE_OCTETS
    } else if entry == HOST_TOP_N_CONTROL_ENTRY {
        2 * MIB
    } else if entry == BUFFER_CONTROL_ENTRY {
        MIB + 2 * octets_granted(row) as u64
    } else if entry == EVENT_ENTRY {
        MIB / 4
    } else if [ETHER_STATS_ENTRY, CHANNEL_ENTRY, FILTER_ENTRY].contains(&entry) {
        MIB
    } else {
        0
    }
}
