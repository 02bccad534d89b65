//! RMON2's 32-bit counters. They travel as Gauge32, so a wrap would read as a fall.

use mib::objects::*;
use mib::{Column, Oid};

/// Each with the same count in 64 bits, which also tells a wrap from a new start.
const WITH_WHOLE_COUNT: [(Column<u32>, Column<u64>); 10] = [
    (
        PROTOCOL_DIST_STATS_PKTS,
        PROTOCOL_DIST_STATS_HIGH_CAPACITY_PKTS,
    ),
    (
        PROTOCOL_DIST_STATS_OCTETS,
        PROTOCOL_DIST_STATS_HIGH_CAPACITY_OCTETS,
    ),
    (NL_HOST_IN_PKTS, NL_HOST_HIGH_CAPACITY_IN_PKTS),
    (NL_HOST_OUT_PKTS, NL_HOST_HIGH_CAPACITY_OUT_PKTS),
    (NL_HOST_IN_OCTETS, NL_HOST_HIGH_CAPACITY_IN_OCTETS),
    (NL_HOST_OUT_OCTETS, NL_HOST_HIGH_CAPACITY_OUT_OCTETS),
    (NL_MATRIX_SD_PKTS, NL_MATRIX_SD_HIGH_CAPACITY_PKTS),
    (NL_MATRIX_SD_OCTETS, NL_MATRIX_SD_HIGH_CAPACITY_OCTETS),
    (NL_MATRIX_DS_PKTS, NL_MATRIX_DS_HIGH_CAPACITY_PKTS),
    (NL_MATRIX_DS_OCTETS, NL_MATRIX_DS_HIGH_CAPACITY_OCTETS),
];

/// The instance from whose samples the change in `variable` can be worked out.
pub(super) fn sampled_for_change(variable: Oid) -> Oid {
    for (low_half, whole) in WITH_WHOLE_COUNT {
        if let Some(index) = variable.strip_prefix(low_half.object.oid) {
            return [whole.object.oid, index].concat();
        }
    }
    variable
}
