//! Probes and replies as octets. Nothing here does I/O.

mod build;
mod extensions;
mod parse;
pub(crate) mod snmp;
#[cfg(test)]
mod tests;

use std::net::IpAddr;
use std::ops::Range;

pub(crate) use build::append_probe;
pub(crate) use parse::{Unusable, echo_tag, key_of_frame, parse_icmp, parse_tcp};

use crate::model::packet::{UDP_HEADER_LEN, ip_header_len};
use crate::probe::network::{Carrier, Key, Probe, UdpTag};
use crate::probe::plan::Method;

/// A flow's source port or ICMP identifier is this plus its number. It lies above Linux's
/// ephemeral ports, so that answers meet no other program's socket.
pub(crate) const FIRST_FLOW_PORT: u16 = 61440;
pub(crate) const FLOWS: u16 = 1024;
pub(crate) const FLOW_PORTS: Range<u16> = FIRST_FLOW_PORT..FIRST_FLOW_PORT + FLOWS;

/// A flow's probe needs this much data to set its own checksum.
pub(crate) const CHECKSUM_LEN: usize = 2;
/// With this much UDP data, a packet has the 576 octets that any IPv4 link in use takes whole.
pub(crate) const MAX_UNFRAGMENTED_DATA: u16 = 548;

/// The key of a probe, made from as much of `serial` as its method can carry.
pub(crate) fn key(probe: &Probe<'_>, serial: u32) -> Key {
    let destination = probe.path.destination;
    let join = |high: u16, low: u32| u32::from(high) << 16 | low;
    let (carrier, tag) = match probe.method {
        Method::IcmpEcho => (Carrier::Icmp, join(probe.identifier, serial & 0xffff)),
        Method::IcmpFlow { flow } => (Carrier::Icmp, join(flow_port(flow), serial % 0xffff)),
        Method::UdpFlow { flow, .. } => {
            let field = match destination {
                IpAddr::V4(_) => probe.udp_tag,
                IpAddr::V6(_) => UdpTag::Checksum,
            };
            // Neither a checksum nor an identification can be 0, and 0xffff is the other zero.
            let tag = join(flow_port(flow), serial % 0xfffe + 1);
            (Carrier::Udp(field), tag)
        }
        Method::TcpFlow { .. } => (Carrier::Tcp, serial),
        Method::UdpEcho { .. } | Method::SnmpQuery { .. } | Method::TcpConnect { .. } => {
            (Carrier::OwnSocket, serial)
        }
    };
    Key {
        destination,
        carrier,
        tag,
    }
}

/// Whether a UDP probe's key has the source port of this method's flow.
pub(crate) fn is_in_flow(key: Key, method: Method) -> bool {
    method.flow().map(flow_port) == Some((key.tag >> 16) as u16)
}

/// How much data makes a UDP or ICMP probe a packet of `size` octets. Their headers are as long.
pub(crate) fn data_size_of_packet(size: u16, destination: IpAddr) -> u16 {
    size.saturating_sub((ip_header_len(destination) + UDP_HEADER_LEN) as u16)
}

pub(crate) fn flow_port(flow: u16) -> u16 {
    FIRST_FLOW_PORT + flow % FLOWS
}
