//! Where in the OID tree the daemon's objects are.

use subagent::Subtree;

use crate::objects::{
    HPR_MIB, LOOKUP_MIB, PING_MIB, REMOPS_MIB, RMON, SNMP_PROBE_MIB, TRACE_ROUTE_MIB,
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
