//! Probes and replies as octets. Nothing here does I/O.

mod build;
mod extensions;
mod parse;
pub(crate) mod snmp;
#[cfg(test)]
mod tests;

use std::net::IpAddr;

pub(crate) use build::append_probe;
pub(crate) use parse::{Unusable, echo_tag, key_of_frame, parse_icmp, parse_tcp};

use crate::model::packet::{UDP_HEADER_LEN, ip_header_len};
use crate::probe::network::{Carrier, Key, Probe, UdpTag};
use crate::probe::plan::{Method, ProbePlan};

/// A flow's probe needs this much data to set its own checksum.
pub(crate) const CHECKSUM_LEN: usize = 2;
/// With this much UDP data, a packet has the 576 octets that any IPv4 link in use takes whole.
pub(crate) const MAX_UNFRAGMENTED_DATA: u16 = 548;

/// The key of a probe, made from as much of `serial` as its method can carry.
pub(crate) fn key(probe: &Probe<'_>, serial: u32) -> Key {
    let destination = probe.path.destination;
    let join = |high: u16, low: u32| u32::from(high) << 16 | low;
    let source_port = source_port(probe);
    let (carrier, tag) = match probe.method {
        Method::IcmpEcho => (Carrier::Icmp, join(probe.identifier, serial & 0xffff)),
        Method::IcmpFlow { .. } => (Carrier::Icmp, join(source_port, serial % 0xffff)),
        Method::UdpFlow { .. } => {
            let field = match destination {
                IpAddr::V4(_) => probe.udp_tag,
                IpAddr::V6(_) => UdpTag::Checksum,
            };
            // Neither a checksum nor an identification can be 0, and 0xffff is the other zero.
            let tag = join(source_port, serial % 0xfffe + 1);
            (Carrier::Udp(field), tag)
        }
        Method::TcpFlow { .. } => (Carrier::Tcp, serial),
        Method::UdpEcho { .. } | Method::SnmpQuery { .. } | Method::TcpConnect { .. } => {
            let of_flow = probe.flow.map(|flow| join(source_port, flow.port.into()));
            (Carrier::OwnSocket, of_flow.unwrap_or(serial))
        }
    };
    Key {
        destination,
        carrier,
        tag,
    }
}

/// Whether a UDP probe's key has the source port of one of the plan's flows.
pub(crate) fn is_in_flow(key: Key, plan: &ProbePlan) -> bool {
    let mut flows = (0..plan.flows.max(1)).filter_map(|number| plan.flow_of(number));
    flows.any(|flow| flow.source_port == (key.tag >> 16) as u16)
}

/// How much data makes a UDP or ICMP probe a packet of `size` octets. Their headers are as long.
pub(crate) fn data_size_of_packet(size: u16, destination: IpAddr) -> u16 {
    size.saturating_sub((ip_header_len(destination) + UDP_HEADER_LEN) as u16)
}

/// The source port or the ICMP identifier of a probe of a flow method.
fn source_port(probe: &Probe<'_>) -> u16 {
    probe.flow.map_or(0, |flow| flow.source_port)
}
