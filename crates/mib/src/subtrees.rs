//! Where in the OID tree the daemon's objects are.

use subagent::{Oid, Subtree};

use crate::Object;

use crate::objects::{
    HPR_MIB, LOOKUP_MIB, PING_MIB, REMOPS_MIB, RMON, SNMP_PROBE_MIB, TABLE_ENTRY_OIDS,
    TRACE_ROUTE_MIB,
};

/// Subtrees that together hold every object of the daemon, as a view in snmpd.conf must name them.
/// RMON's also holds RMON2, the 64-bit tables and SSPM-MIB.
pub const SERVED_SUBTREES: &[Subtree] = &[
    PING_MIB,
    TRACE_ROUTE_MIB,
    LOOKUP_MIB,
    REMOPS_MIB,
    Subtree {
        name: "RMON-MIB",
        oid: RMON.oid,
    },
    HPR_MIB,
    SNMP_PROBE_MIB,
];

/// What to register with snmpd for `objects`, which are in OID order: each table's entry, and
/// each scalar.
///
/// snmpd passes over a region only if the region's *parent* is outside the manager's view.
/// Otherwise it fetches every instance, just to drop it. With these regions, any view that hides
/// a table hides the parent of its region.
pub(crate) fn regions(objects: impl Iterator<Item = &'static Object>) -> Vec<Oid> {
    let mut regions = Vec::new();
    for object in objects {
        let parent = &object.oid[..object.oid.len() - 1];
        let is_column = TABLE_ENTRY_OIDS.contains(&parent);
        regions.push(if is_column { parent } else { object.oid }.to_vec());
    }
    regions.dedup();
    regions
}
