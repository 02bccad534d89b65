//! Probes and replies as octets. Nothing here does I/O.

mod build;
mod extensions;
mod parse;
pub(crate) mod snmp;
#[cfg(test)]
mod tests;

use std::net::IpAddr;
use std::ops::Range;

pub(crate) use build::{append_probe, needs_ip_header};
pub(crate) use parse::{Unusable, echo_tag, key_of_frame, parse_icmp, parse_tcp};

use crate::probe::network::{Carrier, Key};
use crate::probe::plan::Method;

/// A flow's source port or ICMP identifier is this plus its number. It lies above Linux's
/// ephemeral ports, so that answers meet no other program's socket.
pub(crate) const FIRST_FLOW_PORT: u16 = 61440;
pub(crate) const FLOWS: u16 = 1024;
pub(crate) const FLOW_PORTS: Range<u16> = FIRST_FLOW_PORT..FIRST_FLOW_PORT + FLOWS;

const ICMP: u8 = 1;
const TCP: u8 = 6;
const UDP: u8 = 17;
const ICMPV6: u8 = 58;
const IPV4_HEADER_LEN: usize = 20;
const IPV6_HEADER_LEN: usize = 40;
/// UDP's header, and that of an ICMP echo.
const SHORT_HEADER_LEN: usize = 8;
/// A flow's probe needs this much data to set its own checksum.
const CHECKSUM_LEN: usize = 2;

/// The key of a probe, made from as much of `serial` as its method can carry.
pub(crate) fn key(method: Method, destination: IpAddr, serial: u32) -> Key {
    let in_flow = |flow: u16, low: u32| u32::from(flow_port(flow)) << 16 | low;
    let (carrier, tag) = match method {
        Method::IcmpEcho => (Carrier::Icmp, serial),
        Method::IcmpFlow { flow } => (Carrier::Icmp, in_flow(flow, serial % 0xffff)),
        // Neither a checksum nor an identification can be 0, and 0xffff is the other zero.
        Method::UdpFlow { flow, .. } => (Carrier::Udp, in_flow(flow, serial % 0xfffe + 1)),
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

/// How much data makes a UDP or ICMP probe a packet of `size` octets.
pub(crate) fn data_size_of_packet(size: u16, destination: IpAddr) -> u16 {
    let ip_header_len = if destination.is_ipv4() {
        IPV4_HEADER_LEN
    } else {
        IPV6_HEADER_LEN
    };
    size.saturating_sub((ip_header_len + SHORT_HEADER_LEN) as u16)
}

fn flow_port(flow: u16) -> u16 {
    FIRST_FLOW_PORT + flow % FLOWS
}
