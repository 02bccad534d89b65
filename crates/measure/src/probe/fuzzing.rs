//! Lets the fuzz targets reach the private parsers.

use std::net::IpAddr;

use crate::probe::wire;

/// Reads `input` as every kind of packet that can answer a probe.
pub fn answers(input: &[u8]) {
    for from in [IpAddr::from([192, 0, 2, 1]), IpAddr::from([0x20; 16])] {
        for has_ip_header in [false, true] {
            if let Ok((_, reply)) = wire::parse_icmp(input, from.into(), has_ip_header) {
                assert!(reply.labels.len() <= 6);
            }
        }
        let _ = wire::parse_tcp(input, from.into());
    }
    let _ = wire::key_of_frame(input);
    let _ = wire::echo_tag(input);
    wire::snmp::answers(1, input);
}
