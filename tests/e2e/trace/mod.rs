mod changes;
mod paths;
mod results;
mod wire;

use lab::{Host, Packet, Row};

const METHODS: [&str; 3] = [
    "traceRouteUsingUdpProbes",
    "probeTraceUsingIcmpEcho",
    "probeTraceUsingTcpSyn",
];

/// For a test of dozens of traces in a row, which would take minutes at one answer a second.
fn lift_icmp_rate_limits(hosts: &[Host]) {
    for host in hosts {
        host.lift_icmp_rate_limit();
    }
}

fn hops(row: &Row) -> Vec<String> {
    crate::addresses(row, "traceRouteHopsIpTgtAddress")
}

pub(crate) fn run_again(row: &Row) {
    row.set("traceRouteCtlAdminStatus=enabled");
    row.wait_for("traceRouteResultsOperStatus", "completed");
}

/// A quote of 128 octets, and an RFC 4950 stack of the labels 16004 and 299776.
pub(crate) fn with_labels(probe: &Packet) -> Vec<u8> {
    let mut body = probe.octets.clone();
    body.resize(128, 0);
    let mut extensions = vec![
        0x20, 0, 0, 0, 0, 12, 1, 1, 0x03, 0xe8, 0x4a, 0x01, 0x49, 0x30, 0x01, 0xff,
    ];
    let sum = etherparse::checksum::Sum16BitWords::new()
        .add_slice(&extensions)
        .ones_complement();
    extensions[2..4].copy_from_slice(&sum.to_ne_bytes());
    [body, extensions].concat()
}
